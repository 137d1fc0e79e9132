//! SimRank from the stored links, with bounded work.
//!
//! s(u, v) is the sum over steps t and nodes w of c^t · h_t(u, w) · D(w) · h_t(v, w), where h_t is
//! the chance that a walk stands on w after t steps, and D is the [`diagonal`]. Going back along
//! the in-links from u gives its h. Coming forward along the out-links then gives every v's sum at
//! once. Both drop what is worth less than a threshold, so pruning only ever lowers a score.

use super::diagonal;
use super::diagonal::{Meeting, Rounds};
use crate::base::cpu::tuned;
use crate::base::error::Result;
use crate::base::scores::Scores;
use crate::graph::links::stored::{LinkReaders, ListReader, Place};
use crate::names::Node;

/// At effort 1: the first threshold, as a share of what one in-neighbour of the query is worth.
const FINEST: f64 = 0.003;
/// The arcs that a stage may follow before the threshold rises, and that a query may follow.
const USUAL_WORK: f64 = 3000.0;
const MAX_WORK: f64 = 500_000.0;
/// The rounds of walks for the diagonal.
const ROUNDS: f64 = 20.0;

/// What a list costs beside its members, in arcs.
const LIST_WORK: f64 = 8.0;

/// The part of what was dropped that the error allows for. It is set from measurements.
const DOUBT: f64 = 0.3;

#[derive(Clone, Copy)]
pub struct Settings {
    pub decay: f64,
    pub length: u8,
    pub effort: f64,
}

/// The half-width of a 95% interval around the scores of one query.
#[derive(Clone, Copy, Default)]
pub struct ErrorBound {
    /// As a share of the score.
    relative: f64,
    absolute: f64,
}

impl ErrorBound {
    pub fn of(&self, score: f64) -> f64 {
        self.relative * score + self.absolute
    }
}

/// Decides what is dropped, and keeps count of that and of the work.
struct Pruning {
    finest: f64,
    coarseness: f64,
    /// Low enough that no in-neighbour of the query is ever dropped.
    coarsest: f64,
    /// The arcs that a stage may follow at the finest threshold, and that all may still follow.
    usual_work: f64,
    work_left: f64,
    /// The sum over all levels of the most that one dropped entry was worth.
    largest_dropped: f64,
    /// The worth of all the walks that were dropped on the way back, as a share of the decay.
    lost: f64,
}

impl Pruning {
    fn new(degree: u32, Settings { decay, effort, .. }: Settings) -> Self {
        let one_source = decay / f64::from(degree.max(1));
        let coarsest = one_source * (1.0 - decay) / 8.0;
        Self {
            finest: (one_source * FINEST / effort).min(coarsest),
            coarsest,
            coarseness: 1.0,
            usual_work: USUAL_WORK * effort,
            work_left: MAX_WORK * effort,
            largest_dropped: 0.0,
            lost: 0.0,
        }
    }

    fn threshold(&self) -> f64 {
        self.finest * self.coarseness
    }

    /// Raises the threshold while the lists of the (worth, degree) pairs that pass it are too much
    /// work. What counts as too much rises with it, so that time and precision share the loss.
    fn coarsen(&mut self, lists: impl Iterator<Item = (f64, u32)> + Clone) {
        let work = |least: f64| -> f64 {
            lists
                .clone()
                .filter(|list| list.0 >= least)
                .map(|list| f64::from(list.1) + LIST_WORK)
                .sum()
        };
        while self.threshold() < self.coarsest
            && work(self.threshold()) > self.usual_work * self.coarseness
        {
            self.coarseness *= std::f64::consts::SQRT_2;
        }
    }

    /// Whether there is work left for this list.
    fn affords(&mut self, place: Place) -> bool {
        self.work_left -= f64::from(place.degree) + LIST_WORK;
        self.work_left >= 0.0
    }

    /// Entries dropped at one level take at most the largest of them from any score, and those that
    /// they would have led to take a share of what was lost.
    fn doubt(&self) -> ErrorBound {
        ErrorBound { relative: DOUBT * self.lost, absolute: DOUBT * self.largest_dropped }
    }
}

#[derive(Default)]
pub struct Push {
    /// The walks of the query and of a second node, level by level.
    meetings: [Vec<Meeting>; 2],
    scores: [Scores; 2],
    out_degrees: Vec<u32>,
    rounds: Rounds,
}

impl Push {
    /// The scores of all nodes with `node`, whose own means nothing. None if that takes too long.
    pub fn with_all(
        &mut self,
        node: Node,
        settings: Settings,
        links: &mut LinkReaders,
    ) -> Result<Option<(&Scores, ErrorBound)>> {
        let Self { meetings: [meetings, _], scores, out_degrees, rounds } = self;
        let Some(mut pruning) =
            go_back(node, settings, meetings, &mut scores[0], &mut links.inward)?
        else {
            return Ok(None);
        };
        out_degrees.clear();
        for one in meetings.iter() {
            out_degrees.push(links.outward.degree(one.place.node)?);
        }
        let lists = meetings
            .iter()
            .zip(out_degrees.iter())
            .map(|(one, &degree)| (one.worth * one.mass, degree));
        pruning.coarsen(lists.clone());
        // Spare the sampling if the way forward is sure to be too long.
        let sure = lists.filter(|list| list.0 >= pruning.threshold()).map(|list| f64::from(list.1));
        // A hub's out-neighbours are all different, and each costs far more than one more arc.
        let longest = sure.clone().fold(0.0, f64::max);
        if sure.sum::<f64>() + LIST_WORK * longest > pruning.work_left {
            return Ok(None);
        }
        let sampling = diagonal::correct(
            meetings,
            settings.decay,
            ROUNDS * settings.effort,
            rounds,
            &mut links.inward,
        )?;
        let is_done = tuned(
            #[inline(always)]
            || come_forward(meetings, settings.decay, &mut pruning, scores, links),
        )?;
        let doubt = pruning.doubt();
        Ok(is_done
            .then_some((&scores[0], ErrorBound { relative: doubt.relative + sampling, ..doubt })))
    }

    /// The score of two different nodes. None if that takes too long.
    pub fn of_pair(
        &mut self,
        pair: [Node; 2],
        settings: Settings,
        inward: &mut ListReader,
    ) -> Result<Option<(f64, ErrorBound)>> {
        let Self { meetings, scores: [scores, _], rounds, .. } = self;
        let (key, mut doubt) =
            (|one: &Meeting| (one.steps_left, one.place.node), ErrorBound::default());
        for (&node, meetings) in pair.iter().zip(meetings.iter_mut()) {
            let Some(pruning) = go_back(node, settings, meetings, scores, inward)? else {
                return Ok(None);
            };
            meetings.sort_unstable_by_key(key);
            doubt.relative += pruning.doubt().relative;
            doubt.absolute += pruning.doubt().absolute;
        }
        let [shared, other] = meetings;
        shared.retain_mut(|one| {
            let found = other.binary_search_by_key(&key(one), key);
            one.mass *= one.worth * found.map_or(0.0, |at| other[at].mass);
            one.importance = one.mass;
            found.is_ok()
        });
        doubt.relative +=
            diagonal::correct(shared, settings.decay, ROUNDS * settings.effort, rounds, inward)?;
        Ok(Some((shared.iter().fold(0.0, |sum, one| sum + one.mass), doubt)))
    }
}

/// Replaces `meetings` by where the walk from `node` may stand, step by step. None if the work ran
/// out.
fn go_back(
    node: Node,
    settings: Settings,
    meetings: &mut Vec<Meeting>,
    chances: &mut Scores,
    inward: &mut ListReader,
) -> Result<Option<Pruning>> {
    let Settings { decay, length, .. } = settings;
    let start = [Meeting {
        place: inward.place(node.0)?,
        steps_left: length,
        worth: 1.0,
        mass: 1.0,
        importance: 0.0,
    }];
    let (mut pruning, mut level) = (Pruning::new(start[0].place.degree, settings), 0);
    // Every in-neighbour's own list will be read.
    if LIST_WORK * f64::from(start[0].place.degree) > pruning.work_left {
        return Ok(None);
    }
    meetings.clear();
    for steps_left in (0..length).rev() {
        let standing = if steps_left + 1 == length { &start[..] } else { &meetings[level..] };
        let Some(worth) = standing.first().map(|one| one.worth * decay) else { break };
        if steps_left + 1 < length {
            pruning.coarsen(standing.iter().map(|one| (one.worth * one.mass, one.place.degree)));
        }
        chances.clear();
        let (mut moving, mut largest) = (0.0, 0.0f64);
        for one in standing.iter().filter(|one| one.place.degree > 0) {
            moving += one.mass;
            if one.worth * one.mass < pruning.threshold() {
                largest = largest.max(one.mass / f64::from(one.place.degree));
            } else if pruning.affords(one.place) {
                tuned(
                    #[inline(always)]
                    || inward.spread(one.place, one.mass / f64::from(one.place.degree), chances),
                )?;
            } else {
                return Ok(None);
            }
        }
        level = meetings.len();
        let dropped = chances.each_at_least(pruning.threshold() / worth, |node, mass| {
            meetings.push(Meeting {
                place: inward.place(node)?,
                steps_left,
                worth,
                mass,
                importance: worth * mass * mass,
            });
            moving -= mass;
            Ok(())
        })?;
        if dropped.max(largest) > 0.0 {
            pruning.largest_dropped += worth * dropped.max(largest);
            pruning.lost += worth / decay * moving.max(0.0);
        }
    }
    Ok(Some(pruning))
}

/// Leaves every node's score in `scores[0]`. False if the work ran out.
#[inline(always)]
fn come_forward(
    meetings: &[Meeting],
    decay: f64,
    pruning: &mut Pruning,
    scores: &mut [Scores; 2],
    links: &mut LinkReaders,
) -> Result<bool> {
    scores[0].clear();
    for level in meetings.chunk_by(|one, next| one.steps_left == next.steps_left).rev() {
        let ([current, next], worth) = (&mut *scores, level[0].worth);
        level.iter().for_each(|one| current.add_one(one.place.node, one.mass));
        next.clear();
        let dropped = current.each_at_least(
            pruning.threshold() / worth,
            #[inline(always)]
            |node, value| {
                let place = links.outward.place(node)?;
                if pruning.affords(place) {
                    links.outward.spread(place, decay * value, next)
                } else {
                    Ok(())
                }
            },
        )?;
        if pruning.work_left < 0.0 {
            return Ok(false);
        }
        pruning.largest_dropped += worth * dropped;
        for (number, page) in next.pages_mut() {
            let degrees = links.inward.degrees(number)?;
            for (sum, degree) in page.iter_mut().zip(degrees) {
                *sum /= f64::from(degree.max(1));
            }
        }
        scores.swap(0, 1);
    }
    Ok(true)
}
