//! Estimates the mean SimRank of two different in-neighbours of a node, for the [`super::diagonal`].
//!
//! An *experiment* starts a few walks on different in-neighbours. Its estimate is the mean worth of
//! the first meeting over all pairs of them. The experiments of a [`Batch`] take each step together,
//! so that their lists are read in one round. Each has random numbers of its own, so its estimate does
//! not depend on the others.

use super::diagonal::Visit;
use crate::base::error::Result;
use crate::base::random::{mix, scale};
use crate::graph::links::{LocatedList, NeighbourLists, Part};

/// The walks that start together in an experiment. Every pair of them is a trial.
const WALKS_PER_EXPERIMENT: usize = 8;

/// An experiment ends once a meeting would be worth less than this share of one at its start.
const MIN_WORTH: f64 = 0.1;

/// The most experiments that run together. A query of the usual effort has far fewer.
const MAX_BATCH_LEN: usize = 256;

/// Experiments that wait to be run.
pub struct Batch {
    decay: f64,
    experiments: Vec<Experiment>,
}

impl Batch {
    /// Makes an empty batch for walks with this decay.
    pub fn new(decay: f64) -> Self {
        Self { decay, experiments: Vec::new() }
    }

    /// Starts an experiment on a visit's in-neighbours. If that fills the batch, it finishes it.
    pub fn add(
        &mut self,
        label: usize,
        visit: &Visit,
        seed: u64,
        inward: &mut impl NeighbourLists,
        note: &mut impl FnMut(usize, f64),
    ) -> Result<()> {
        self.experiments.push(Experiment::start(label, visit, seed, inward)?);
        if self.experiments.len() == MAX_BATCH_LEN {
            self.finish(inward, note)?;
        }
        Ok(())
    }

    /// Runs all experiments to their ends, and passes the label and the estimate of each to `note`.
    pub fn finish(
        &mut self,
        inward: &mut impl NeighbourLists,
        note: &mut impl FnMut(usize, f64),
    ) -> Result<()> {
        let mut worth = 1.0;
        while worth >= MIN_WORTH && self.experiments.iter().any(Experiment::is_running) {
            worth *= self.decay;
            let running = self.experiments.iter().filter(|experiment| experiment.is_running());
            let groups =
                running.flat_map(|experiment| &experiment.groups[..experiment.group_count]);
            inward.fetch(groups.map(|group| group.node), Part::Lists);
            for experiment in
                self.experiments.iter_mut().filter(|experiment| experiment.is_running())
            {
                experiment.step(worth, inward)?;
            }
        }
        for experiment in self.experiments.drain(..) {
            note(experiment.label, experiment.sum / experiment.pairs as f64);
        }
        Ok(())
    }

    /// Forgets the experiments that a failed query has left.
    pub fn clear(&mut self) {
        self.experiments.clear();
    }
}

/// Walks of one experiment that have met, and now move together.
#[derive(Clone, Copy)]
struct Group {
    node: u32,
    walks: u32,
}

/// An experiment that is under way.
struct Experiment {
    /// The number by which the caller knows it.
    label: usize,
    rng: Rng,
    /// The first `group_count` groups are still walking.
    groups: [Group; WALKS_PER_EXPERIMENT],
    group_count: usize,
    steps_left: u8,
    /// The number of pairs of walks, and the worth of their meetings so far.
    pairs: usize,
    sum: f64,
}

impl Experiment {
    /// Puts the walks on different in-neighbours of the visit's node, which takes the first step.
    fn start(
        label: usize,
        visit: &Visit,
        seed: u64,
        inward: &mut impl NeighbourLists,
    ) -> Result<Self> {
        let mut rng = Rng(mix(seed));
        let walks = WALKS_PER_EXPERIMENT.min(visit.in_list.degree as usize);
        let mut groups = [Group { node: 0, walks: 1 }; WALKS_PER_EXPERIMENT];
        start_walks(visit.in_list, &mut groups[..walks], &mut rng, inward)?;
        Ok(Self {
            label,
            rng,
            groups,
            group_count: walks,
            steps_left: visit.steps_left - 1,
            pairs: walks * (walks - 1) / 2,
            sum: 0.0,
        })
    }

    /// Returns whether any walks can still meet.
    fn is_running(&self) -> bool {
        self.group_count > 1 && self.steps_left > 0
    }

    /// Moves each group to a random in-neighbour, where a meeting has this worth.
    #[inline(always)]
    fn step(&mut self, worth: f64, inward: &mut impl NeighbourLists) -> Result<()> {
        self.steps_left -= 1;
        // The groups that have moved are written over the front of those that have yet to.
        for index in 0..std::mem::take(&mut self.group_count) {
            let moving = self.groups[index];
            let list = inward.locate(moving.node)?;
            if list.degree == 0 {
                continue;
            }
            let node = inward.neighbour_at(list, self.rng.below(list.degree))?;
            let moved = &mut self.groups[..self.group_count];
            if let Some(met) = moved.iter_mut().find(|group| group.node == node) {
                self.sum += worth * f64::from(moving.walks * met.walks);
                met.walks += moving.walks;
            } else {
                self.groups[self.group_count] = Group { node, walks: moving.walks };
                self.group_count += 1;
            }
        }
        Ok(())
    }
}

/// The SplitMix64 generator.
struct Rng(u64);

impl Rng {
    /// Returns a uniform number below `count`.
    fn below(&mut self, count: u32) -> u32 {
        /// The generator's increment: 2^64 over the golden ratio.
        const INCREMENT: u64 = 0x9E37_79B9_7F4A_7C15;
        self.0 = self.0.wrapping_add(INCREMENT);
        scale(mix(self.0), count.into()) as u32
    }
}

/// Puts each group on a different random neighbour of a list, by Floyd's way of sampling without
/// replacement.
#[inline(always)]
fn start_walks(
    list: LocatedList,
    groups: &mut [Group],
    rng: &mut Rng,
    inward: &mut impl NeighbourLists,
) -> Result<()> {
    let mut taken = [u32::MAX; WALKS_PER_EXPERIMENT];
    for (walk, last) in (list.degree - groups.len() as u32..list.degree).enumerate() {
        let index = rng.below(last + 1);
        taken[walk] = if taken.contains(&index) { last } else { index };
        groups[walk].node = inward.neighbour_at(list, taken[walk])?;
    }
    Ok(())
}
