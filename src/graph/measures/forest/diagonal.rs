//! The one part of refined SimRank that is sampled.
//!
//! Two walks that stand on w with k steps left may meet again. D_k(w), which is 1 less the worth of
//! that, keeps them from being counted twice. With d in-links and decay c it is
//! 1 − c/d − c (1 − 1/d) x, where x is the mean SimRank of two different in-neighbours.

use crate::base::error::Result;
use crate::base::random::{mix, scale};
use crate::graph::links::stored::{ListReader, Place};

/// Walks that start together. Every pair of them is a trial.
const WALKS: usize = 8;

/// Meetings after this many steps are worth too little to wait for, as a share of the first.
const MIN_WORTH: f64 = 0.1;

/// One round's estimate of x varies about as much as the mean of this many independent trials.
const TRIALS: f64 = 8.0;

/// A node gets a round for every so many steps at which walks may stand on it.
const STAY: u8 = 12;

/// Buffers that are kept from query to query.
#[derive(Default)]
pub struct Rounds {
    /// For each meeting, the sum of its estimates and their number.
    sums: Vec<(f64, f64)>,
    /// A node, the steps left there, and the index of that meeting.
    by_node: Vec<(u32, u8, u32)>,
}

/// Walks that stand on a node after some steps.
#[derive(Clone, Copy)]
pub struct Meeting {
    pub place: Place,
    pub steps_left: u8,
    /// The decay to the power of the steps taken.
    pub worth: f64,
    /// What [`correct`] multiplies by D.
    pub mass: f64,
    /// How much of the answer rests on this, by which the rounds are shared out.
    pub importance: f64,
}

impl Meeting {
    /// Whether x can be other than zero.
    fn is_open(&self) -> bool {
        self.place.degree > 1 && self.steps_left > 1
    }
}

/// One estimate of x.
fn round(meeting: &Meeting, decay: f64, seed: u64, inward: &mut ListReader) -> Result<f64> {
    let mut state = mix(seed);
    let mut draw = |count: u32| {
        state = state.wrapping_add(0x9E37_79B9_7F4A_7C15);
        scale(mix(state), count.into()) as u32
    };
    // All in-neighbours if they are few, and otherwise as many different ones as there are walks.
    let (degree, mut groups) = (meeting.place.degree, [(0, 1); WALKS]);
    let (walks, mut indexes) = (WALKS.min(degree as usize), [u32::MAX; WALKS]);
    for (at, last) in (degree - walks as u32..degree).enumerate() {
        let index = draw(last + 1);
        indexes[at] = if indexes.contains(&index) { last } else { index };
        groups[at].0 = inward.member(meeting.place, indexes[at])?;
    }
    let (mut count, mut worth, mut sum) = (walks, 1.0, 0.0);
    for _ in 1..meeting.steps_left {
        if count < 2 || worth < MIN_WORTH {
            break;
        }
        worth *= decay;
        for at in 0..std::mem::take(&mut count) {
            let (place, size) = (inward.place(groups[at].0)?, groups[at].1);
            if place.degree == 0 {
                continue;
            }
            let node = inward.member(place, draw(place.degree))?;
            if let Some((_, there)) = groups[..count].iter_mut().find(|group| group.0 == node) {
                sum += worth * f64::from(size * *there);
                *there += size;
            } else {
                groups[count] = (node, size);
                count += 1;
            }
        }
    }
    Ok(sum / (walks * (walks - 1) / 2) as f64)
}

impl Rounds {
    /// On a long walk, slight chances add up where they stay, as in a clique that nothing links to.
    /// Its members' scores rest on its x, which is far from the usual one. So all the meetings on
    /// one node share some more rounds.
    fn add_for_stays(
        &mut self,
        meetings: &[Meeting],
        decay: f64,
        inward: &mut ListReader,
    ) -> Result<()> {
        if meetings.iter().all(|one| one.steps_left <= STAY) {
            return Ok(());
        }
        self.by_node.clear();
        let open = meetings.iter().zip(0..).filter(|(one, _)| one.is_open());
        self.by_node.extend(open.map(|(one, index)| (one.place.node, one.steps_left, index)));
        self.by_node.sort_unstable();
        for stays in self.by_node.chunk_by(|one, next| one.0 == next.0) {
            let (node, _, earliest) = stays[stays.len() - 1];
            let (count, mut sum) = (stays.len() / usize::from(STAY), 0.0);
            for number in 0..count as u64 {
                let seed = u64::from(node) << 32 | number;
                sum += round(&meetings[earliest as usize], decay, seed, inward)?;
            }
            for &(.., index) in stays {
                let own = &mut self.sums[index as usize];
                *own = (own.0 + sum, own.1 + count as f64);
            }
        }
        Ok(())
    }
}

/// Multiplies each mass by its D, in about `rounds` rounds of walks. Returns the half-width of a
/// 95% interval for a score made of these meetings, as a share of that score.
pub fn correct(
    meetings: &mut [Meeting],
    decay: f64,
    rounds: f64,
    taken: &mut Rounds,
    inward: &mut ListReader,
) -> Result<f64> {
    let importance = |open: bool| {
        meetings.iter().filter(|one| one.is_open() == open).map(|one| one.importance).sum::<f64>()
    };
    let (open, total) = (importance(true), importance(true) + importance(false));
    // Where little is open, few rounds will do.
    let rounds_per_unit = rounds / (open.sqrt() * total.sqrt()).max(f64::MIN_POSITIVE.sqrt());
    let (mut owed, mut pooled) = (0.5, (0.0, 0.0));
    taken.sums.clear();
    for meeting in meetings.iter() {
        let mut own = (0.0, 0.0);
        owed += if meeting.is_open() { meeting.importance * rounds_per_unit } else { 0.0 };
        while owed >= 1.0 {
            let seed = u64::from(meeting.place.node) << 32
                | u64::from(meeting.steps_left) << 24
                | own.1 as u64;
            own = (own.0 + round(meeting, decay, seed, inward)?, own.1 + 1.0);
            owed -= 1.0;
        }
        pooled = (pooled.0 + own.0, pooled.1 + own.1);
        taken.sums.push(own);
    }
    taken.add_for_stays(meetings, decay, inward)?;

    // A node with few rounds of its own leans on the others: neighbours are much alike.
    const LEANING: f64 = 0.5;
    let (usual, mut doubt) = (pooled.0 / pooled.1.max(1.0), 0.0);
    // The extra meeting keeps the spread above zero when none was seen.
    let spread = (decay * (usual + decay / TRIALS / (pooled.1 + 1.0)) / TRIALS).sqrt();
    for (meeting, &(sum, count)) in meetings.iter_mut().zip(&taken.sums) {
        let degree = f64::from(meeting.place.degree);
        if degree == 0.0 || meeting.steps_left == 0 {
            continue;
        }
        let mut diagonal = 1.0 - decay / degree;
        if meeting.is_open() {
            let share = decay * (1.0 - 1.0 / degree);
            diagonal -= share * (sum + LEANING * usual) / (count + LEANING);
            doubt += meeting.importance * share * spread / (count + 1.0).sqrt() / diagonal;
        }
        meeting.mass *= diagonal;
    }
    Ok(if doubt > 0.0 { 2.0 * doubt / total } else { 0.0 })
}
