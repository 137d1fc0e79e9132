//! SimRank from the stored links, with bounded work.
//!
//! The score s(u, v) is the sum over steps t and nodes w of
//!
//! ```text
//! c^t · h_t(u, w) · D(w) · h_t(v, w)
//! ```
//!
//! where c is the decay, h_t(u, w) is the chance that a walk from u stands on w after t steps, and
//! D is the [`diagonal`]. A [`Visit`] is one such (t, w): its `worth` is c^t, and its `mass` starts
//! as h_t(u, w).
//!
//! Going back along the in-links from u gives its visits. Coming forward from those along the
//! out-links then gives the sum for every v at once. Both ways drop what is worth less than the
//! threshold of [`Pruning`], which only ever lowers a score.

use super::diagonal::{Diagonal, Visit};
use super::pruning::{ErrorBound, LIST_WORK, PendingList, Pruning, PushSettings};
use crate::base::cpu::with_best_instructions;
use crate::base::error::Result;
use crate::base::scores::Scores;
use crate::graph::links::allowance::{PageAllowance, Side};
use crate::graph::links::{LinkReaders, NeighbourLists, Part};
use crate::graph::measures::candidates::Coverage;
use crate::names::order::Place;
use crate::query::Score;

/// What can be said of the way forward before it is tried.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Outlook {
    MayFit,
    TooMuchWork,
}

/// Works out SimRank from the links, and keeps its buffers from query to query.
pub struct Push {
    settings: PushSettings,
    /// The visits of the query's walk, step by step.
    visits: Vec<Visit>,
    /// The visits of the second node of a pair.
    other_visits: Vec<Visit>,
    /// The out-degree of the node of each of `visits`.
    out_degrees: Vec<u32>,
    /// The values at the current step, by node. On the way back they are chances of standing there,
    /// and on the way forward they end up as the scores.
    current: Scores,
    /// The values at the next step.
    next: Scores,
    diagonal: Diagonal,
    pages: PageAllowance,
}

impl Push {
    /// Makes empty buffers for queries with these settings.
    pub fn new(settings: PushSettings, pages: PageAllowance) -> Self {
        Self {
            settings,
            visits: Vec::new(),
            other_visits: Vec::new(),
            out_degrees: Vec::new(),
            current: Scores::default(),
            next: Scores::default(),
            diagonal: Diagonal::new(settings),
            pages,
        }
    }

    /// Returns what the last [`Self::score_all`] found. The query's own score means nothing. They
    /// are valid only if that call gave an error bound, and until the next query of either sort.
    pub fn scores(&self) -> &Scores {
        &self.current
    }

    /// Scores all nodes with `node`, and returns the error of those [`Self::scores`]. Returns
    /// `None` if that is too much work.
    pub fn score_all(
        &mut self,
        node: Place,
        links: &mut LinkReaders,
    ) -> Result<Option<ErrorBound>> {
        let Self { settings, visits, current, pages, .. } = self;
        pages.reset();
        let way_back = go_back(node, *settings, visits, current, pages, &mut links.inward)?;
        let Some(mut pruning) = way_back else { return Ok(None) };
        if self.plan_way_forward(&mut pruning, &mut links.outward)? == Outlook::TooMuchWork {
            return Ok(None);
        }

        let sampling_error = self.diagonal.apply(&mut self.visits, &mut links.inward)?;
        let coverage = with_best_instructions(
            #[inline(always)]
            || self.come_forward(&mut pruning, links),
        )?;

        let mut error_bound = pruning.error_bound();
        error_bound.relative += sampling_error;
        Ok((coverage == Coverage::Whole).then_some(error_bound))
    }

    /// Raises the threshold to suit the out-links of the visits. Says whether the way forward is
    /// sure to be too much work even so, which spares the sampling of the diagonal.
    fn plan_way_forward(
        &mut self,
        pruning: &mut Pruning,
        outward: &mut impl NeighbourLists,
    ) -> Result<Outlook> {
        self.out_degrees.clear();
        let nodes = self.visits.iter().map(|visit| visit.in_list.node);
        if !self.pages.try_charge(Side::Outward, nodes.clone()) {
            return Ok(Outlook::TooMuchWork);
        }
        outward.fetch(nodes, Part::Degrees);
        for visit in &self.visits {
            self.out_degrees.push(outward.degree(visit.in_list.node)?);
        }
        let with_degrees = self.visits.iter().zip(&self.out_degrees);
        let lists = with_degrees
            .map(|(visit, &degree)| PendingList { worth: visit.worth * visit.mass, degree });
        pruning.coarsen(lists.clone());

        let kept = lists.filter(|list| list.worth >= pruning.threshold());
        let degrees = kept.map(|list| f64::from(list.degree));
        // A hub's out-neighbours are all different, so each will cost a list of its own.
        let longest = degrees.clone().fold(0.0, f64::max);
        let min_work = degrees.sum::<f64>() + LIST_WORK * longest;
        Ok(if min_work <= pruning.work_left { Outlook::MayFit } else { Outlook::TooMuchWork })
    }

    /// Carries the mass of the visits forward along the out-links, from the last step to the first,
    /// and leaves every node's score in `current`. If the work ran out it returns
    /// [`Coverage::Partial`], and `current` means nothing.
    ///
    /// This is Horner's rule: the visits of each step join what has come from the later steps, and
    /// all of it moves one step nearer to the nodes that are scored.
    #[inline(always)]
    fn come_forward(&mut self, pruning: &mut Pruning, links: &mut LinkReaders) -> Result<Coverage> {
        let Self { settings, visits, current, next, pages, .. } = self;
        let decay = settings.decay;
        current.clear();
        for step in visits.chunk_by(|one, other| one.steps_left == other.steps_left).rev() {
            let worth = step[0].worth;
            for visit in step {
                current.add_one(visit.in_list.node, visit.mass);
            }

            next.clear();
            let min_value = pruning.threshold() / worth;
            if !pages.try_charge(Side::Outward, current.members_at_least(min_value)) {
                return Ok(Coverage::Partial);
            }
            links.outward.fetch(current.members_at_least(min_value), Part::Lists);
            let largest_dropped = current.each_at_least(
                min_value,
                #[inline(always)]
                |node, value| {
                    let list = links.outward.locate(node)?;
                    if pruning.try_charge(list) {
                        links.outward.add_to_list(list, decay * value, next)?;
                    }
                    Ok(())
                },
            )?;
            if pruning.work_left < 0.0 || !pages.try_charge(Side::Inward, next.page_starts()) {
                return Ok(Coverage::Partial);
            }
            pruning.largest_dropped += worth * largest_dropped;

            // A walk takes each of its node's in-links with the chance 1 / in-degree.
            if step[0].steps_left + 1 == settings.length {
                links.inward.fetch(next.page_starts(), Part::Degrees);
            } else {
                links.fetch_in_degrees_before_out_links(next.page_starts());
            }
            for (page_number, sums) in next.pages_mut() {
                let degrees = links.inward.degrees_of_page(page_number)?;
                for (sum, degree) in sums.iter_mut().zip(degrees) {
                    *sum /= f64::from(degree.max(1));
                }
            }
            std::mem::swap(current, next);
        }
        Ok(Coverage::Whole)
    }

    /// Scores two different nodes from the visits that their walks share. Returns `None` if that is
    /// too much work.
    pub fn score_pair(
        &mut self,
        one: Place,
        other: Place,
        inward: &mut impl NeighbourLists,
    ) -> Result<Option<Score>> {
        let Self { settings, visits, other_visits, current, diagonal, pages, .. } = self;
        pages.reset();
        let step_and_node = |visit: &Visit| (visit.steps_left, visit.in_list.node);

        let mut error_bound = ErrorBound::default();
        for (node, visits) in [(one, &mut *visits), (other, &mut *other_visits)] {
            let Some(pruning) = go_back(node, *settings, visits, current, pages, inward)? else {
                return Ok(None);
            };
            visits.sort_unstable_by_key(step_and_node);
            error_bound.relative += pruning.error_bound().relative;
            error_bound.absolute += pruning.error_bound().absolute;
        }

        // The mass of a shared visit becomes its whole term of the sum, but for the diagonal.
        visits.retain_mut(|visit| {
            let Ok(index) = other_visits.binary_search_by_key(&step_and_node(visit), step_and_node)
            else {
                return false;
            };
            visit.mass *= visit.worth * other_visits[index].mass;
            visit.importance = visit.mass;
            true
        });
        error_bound.relative += diagonal.apply(visits, inward)?;

        let score = visits.iter().fold(0.0, |sum, visit| sum + visit.mass);
        Ok(Some(error_bound.around(score)))
    }
}

/// Replaces `visits` by where a walk from `node` may stand, step by step. `chances` is working
/// space. Returns the account of what was dropped, or `None` if the work ran out.
fn go_back(
    node: Place,
    settings: PushSettings,
    visits: &mut Vec<Visit>,
    chances: &mut Scores,
    pages: &mut PageAllowance,
    inward: &mut impl NeighbourLists,
) -> Result<Option<Pruning>> {
    let PushSettings { decay, length, .. } = settings;
    inward.fetch([node.0].into_iter(), Part::Lists);
    let in_list = inward.locate(node.0)?;
    let origin = [Visit { in_list, steps_left: length, worth: 1.0, mass: 1.0, importance: 0.0 }];
    let mut pruning = Pruning::new(in_list.degree, settings);
    // The list of every in-neighbour will be looked up, so a hub can give up at once.
    if LIST_WORK * f64::from(in_list.degree) > pruning.work_left {
        return Ok(None);
    }

    visits.clear();
    let mut last_step_start = 0;
    for steps_left in (0..length).rev() {
        let is_first_step = steps_left + 1 == length;
        let standing = if is_first_step { &origin[..] } else { &visits[last_step_start..] };
        let Some(first) = standing.first() else { break };
        let worth = first.worth * decay;
        if !is_first_step {
            pruning.coarsen(standing.iter().map(Visit::pending_in_list));
        }
        let Some(step) = take_step(standing, &mut pruning, chances, inward)? else {
            return Ok(None);
        };

        // The chances that are worth enough become the visits of this step.
        last_step_start = visits.len();
        let mut lost_mass = step.moving_mass;
        let min_mass = pruning.threshold() / worth;
        if !pages.try_charge(Side::Inward, chances.members_at_least(min_mass)) {
            return Ok(None);
        }
        inward.fetch(chances.members_at_least(min_mass), Part::Lists);
        let largest_unkept = chances.each_at_least(min_mass, |node, mass| {
            let in_list = inward.locate(node)?;
            visits.push(Visit {
                in_list,
                steps_left,
                worth,
                mass,
                // This is the visit's term of the sum for a node whose walk is just like the
                // query's.
                importance: worth * mass * mass,
            });
            lost_mass -= mass;
            Ok(())
        })?;

        let largest_dropped = largest_unkept.max(step.largest_unsent);
        if largest_dropped > 0.0 {
            pruning.largest_dropped += worth * largest_dropped;
            pruning.lost_walks += worth / decay * lost_mass.max(0.0);
        }
    }
    Ok(Some(pruning))
}

/// What one step back has moved, and what it has not.
struct StepTaken {
    /// The mass of all walks that could move, whether they were followed or dropped.
    moving_mass: f64,
    /// The most that a dropped visit would have sent to one in-neighbour.
    largest_unsent: f64,
}

/// Replaces `chances` by where the walks of the `standing` visits go next, leaving out the visits
/// that are worth too little. Returns `None` if the work ran out.
#[inline(always)]
fn take_step(
    standing: &[Visit],
    pruning: &mut Pruning,
    chances: &mut Scores,
    inward: &mut impl NeighbourLists,
) -> Result<Option<StepTaken>> {
    chances.clear();
    let mut step = StepTaken { moving_mass: 0.0, largest_unsent: 0.0 };
    for visit in standing.iter().filter(|visit| visit.in_list.degree > 0) {
        step.moving_mass += visit.mass;
        let mass_per_arc = visit.mass / f64::from(visit.in_list.degree);
        if visit.worth * visit.mass < pruning.threshold() {
            step.largest_unsent = step.largest_unsent.max(mass_per_arc);
        } else if pruning.try_charge(visit.in_list) {
            with_best_instructions(
                #[inline(always)]
                || inward.add_to_list(visit.in_list, mass_per_arc, chances),
            )?;
        } else {
            return Ok(None);
        }
    }
    Ok(Some(step))
}
