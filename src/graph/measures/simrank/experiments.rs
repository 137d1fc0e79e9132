//! Estimates the mean SimRank of two different in-neighbours of a node, for the [`super::diagonal`].
//!
//! An *experiment* starts independent walks on the node's in-neighbours. Every two walks that start on
//! different ones are a *pair*, so 64 walks give about 2,000. At each step, the share of the pairs that meet
//! for the first time is an estimate without bias. Later steps are worth less, so fewer walks take them.
//! With weights, the walks are drawn to their starts by those, and so is each step.
//!
//! The experiments of a [`Batch`] take each step together, so that their lists are read in one round. Each
//! has random numbers of its own, so its estimates do not depend on the others.

use crate::base::error::Result;
use crate::base::random::{fraction, mix, scale};
use crate::graph::links::{LocatedList, Part, WeightedLists};

/// The most walks in an experiment, which is the number of bits in a word.
pub const MAX_WALKS: usize = 64;

/// From step to step, the walks shrink by the decay to this power.
const THINNING: f64 = 0.5;

/// They never shrink to fewer than this.
const MIN_THINNED_WALKS: usize = 4;

/// The second walk of a weighted experiment is drawn this often by weight, and that often in all.
const MAX_DRAWS_BY_WEIGHT: u32 = 8;
const MAX_DRAWS: u32 = 40;

/// The most experiments that run together, which bounds the memory of a batch.
const MAX_BATCH_LEN: usize = 1024;

/// Stands for the node of a walk that has come to a node without in-links. No node has this number.
const ENDED: u32 = u32::MAX;

/// What an experiment is to do.
#[derive(Clone, Copy)]
pub struct ExperimentPlan {
    /// The number by which the caller knows it.
    pub label: usize,
    /// The node whose in-neighbours are compared. It has at least two.
    pub in_list: LocatedList,
    /// The walks at the start, from 2 to [`MAX_WALKS`].
    pub walks: usize,
    /// The steps that they take from the in-neighbours on.
    pub steps: usize,
    pub seed: u64,
}

/// What one step of an experiment has found.
#[derive(Clone, Copy)]
pub struct Meetings {
    pub label: usize,
    /// The walks at the start of the experiment.
    pub walks: usize,
    /// The steps that were taken before this one.
    pub steps_done: usize,
    /// The share of the pairs that have met at this step, and not before.
    pub share: f64,
}

/// Experiments that wait to be run.
#[derive(Default)]
pub struct Batch {
    /// The share of the walks that take the next step too.
    kept_share: f64,
    is_weighted: bool,
    experiments: Vec<Experiment>,
    /// The walks of all experiments, one experiment after another.
    walks: Vec<Walk>,
}

impl Batch {
    /// Prepares for walks with this decay, and forgets the experiments that a failed query has left.
    pub fn start(&mut self, decay: f64, is_weighted: bool) {
        self.is_weighted = is_weighted;
        self.kept_share = decay.powf(THINNING);
        self.experiments.clear();
        self.walks.clear();
    }

    /// Starts an experiment. If that fills the batch, it finishes it.
    pub fn add(
        &mut self,
        plan: ExperimentPlan,
        inward: &mut impl WeightedLists,
        note: &mut impl FnMut(Meetings),
    ) -> Result<()> {
        let mut experiment = Experiment {
            plan,
            rng: Rng(mix(plan.seed)),
            first_walk: self.walks.len(),
            walking: plan.walks,
        };
        if self.is_weighted {
            experiment.start_by_weight(&mut self.walks, inward)?;
        } else {
            experiment.start(&mut self.walks, inward)?;
        }
        self.experiments.push(experiment);
        if self.experiments.len() == MAX_BATCH_LEN {
            self.finish(inward, note)?;
        }
        Ok(())
    }

    /// Runs all experiments to their ends, and passes each step with a meeting to `note`.
    pub fn finish(
        &mut self,
        inward: &mut impl WeightedLists,
        note: &mut impl FnMut(Meetings),
    ) -> Result<()> {
        let Self { kept_share, is_weighted, experiments, walks } = self;
        let mut steps_done = 0;
        let mut walking_share = 1.0;
        while !experiments.is_empty() {
            let walking = experiments.iter().flat_map(|experiment| &walks[experiment.range()]);
            inward.fetch(walking.map(|walk| walk.node).filter(|&node| node != ENDED), Part::Lists);
            walking_share *= *kept_share;

            for experiment in experiments.iter_mut() {
                let ExperimentPlan { label, walks: at_start, .. } = experiment.plan;
                let share =
                    experiment.step(&mut walks[experiment.range()], *is_weighted, inward)?;
                if share > 0.0 {
                    note(Meetings { label, walks: at_start, steps_done, share });
                }
                let thinned = (at_start as f64 * walking_share).ceil() as usize;
                experiment.walking = thinned.max(MIN_THINNED_WALKS).min(at_start);
            }
            steps_done += 1;
            experiments.retain(|experiment| {
                steps_done < experiment.plan.steps && can_meet(&walks[experiment.range()])
            });
        }
        walks.clear();
        Ok(())
    }
}

/// One walk of an experiment.
#[derive(Clone, Copy)]
struct Walk {
    node: u32,
    /// A bit for each earlier walk of the experiment that it has not met yet.
    unmet: u64,
    /// The number of earlier walks that have started on other nodes.
    pairs: u32,
}

impl Walk {
    /// Starts a walk that makes pairs with the earlier ones in `unmet`.
    fn new(node: u32, unmet: u64) -> Self {
        Self { node, unmet, pairs: unmet.count_ones() }
    }
}

/// Returns whether any two of an experiment's walks can still meet for the first time.
fn can_meet(walks: &[Walk]) -> bool {
    let mut earlier_alive = 0;
    let mut found = 0;
    for (walk, number) in walks.iter().zip(0..).filter(|(walk, _)| walk.node != ENDED) {
        found |= walk.unmet & earlier_alive;
        earlier_alive |= 1 << number;
    }
    found != 0
}

/// An experiment that is under way.
struct Experiment {
    plan: ExperimentPlan,
    rng: Rng,
    /// Where its walks start in the batch, and how many of them still walk.
    first_walk: usize,
    walking: usize,
}

impl Experiment {
    /// Appends its walks. They go to different in-neighbours in a random order, and then to the same ones
    /// again if there are more walks than those. So the first few walks are a fair sample too.
    fn start(&mut self, walks: &mut Vec<Walk>, inward: &mut impl WeightedLists) -> Result<()> {
        let plan = self.plan;
        debug_assert!((2..=MAX_WALKS).contains(&plan.walks) && plan.in_list.degree > 1);
        let mut indexes = [0; MAX_WALKS];
        let indexes = &mut indexes[..plan.walks.min(plan.in_list.degree as usize)];
        self.rng.choose_different(plan.in_list.degree, indexes);

        for number in 0..plan.walks {
            let all_earlier = (1 << number) - 1;
            walks.push(match number.checked_sub(indexes.len()) {
                None => Walk::new(inward.neighbour_at(plan.in_list, indexes[number])?, all_earlier),
                Some(twin_number) => {
                    let twin = walks[self.first_walk + twin_number];
                    let after_twin = all_earlier & !((2 << twin_number) - 1);
                    Walk::new(twin.node, twin.unmet | after_twin)
                }
            });
        }
        Ok(())
    }

    /// Appends its walks, each on an in-neighbour that is drawn by weight. The second is drawn until it differs
    /// from the first, so that there is a pair. If one link outweighs all others, their weights are given up.
    fn start_by_weight(
        &mut self,
        walks: &mut Vec<Walk>,
        inward: &mut impl WeightedLists,
    ) -> Result<()> {
        let list = self.plan.in_list;
        for number in 0..self.plan.walks {
            let earlier = &walks[self.first_walk..];
            let mut node = inward.draw(list, self.rng.fraction())?;
            for draws in 1..MAX_DRAWS {
                if number != 1 || node != earlier[0].node {
                    break;
                }
                node = if draws < MAX_DRAWS_BY_WEIGHT {
                    inward.draw(list, self.rng.fraction())?
                } else {
                    inward.neighbour_at(list, self.rng.below(list.degree))?
                };
            }
            let elsewhere =
                earlier.iter().enumerate().map(|(bit, walk)| u64::from(walk.node != node) << bit);
            walks.push(Walk::new(node, elsewhere.sum()));
        }
        Ok(())
    }

    /// Returns the places of its walks in the batch.
    fn range(&self) -> std::ops::Range<usize> {
        self.first_walk..self.first_walk + self.walking
    }

    /// Moves each walk to a random in-neighbour. Returns the share of the pairs that first meet there.
    #[inline(always)]
    fn step(
        &mut self,
        walks: &mut [Walk],
        is_weighted: bool,
        inward: &mut impl WeightedLists,
    ) -> Result<f64> {
        let mut nodes = [ENDED; MAX_WALKS];
        let mut meetings = 0;
        for (number, walk) in walks.iter_mut().enumerate().filter(|(_, walk)| walk.node != ENDED) {
            let list = inward.locate(walk.node)?;
            if list.degree == 0 {
                walk.node = ENDED;
                continue;
            }
            walk.node = if is_weighted {
                inward.draw(list, self.rng.fraction())?
            } else {
                inward.neighbour_at(list, self.rng.below(list.degree))?
            };
            nodes[number] = walk.node;

            let earlier = nodes[..number].iter().enumerate();
            let here =
                earlier.fold(0, |bits, (bit, &node)| bits | u64::from(node == walk.node) << bit);
            meetings += (here & walk.unmet).count_ones();
            walk.unmet &= !here;
        }
        let pairs: u32 = walks.iter().map(|walk| walk.pairs).sum();
        Ok(f64::from(meetings) / f64::from(pairs.max(1)))
    }
}

/// The SplitMix64 generator.
struct Rng(u64);

impl Rng {
    /// Returns the next state.
    fn advance(&mut self) -> u64 {
        /// The generator's increment: 2^64 over the golden ratio.
        const INCREMENT: u64 = 0x9E37_79B9_7F4A_7C15;
        self.0 = self.0.wrapping_add(INCREMENT);
        self.0
    }

    /// Returns a uniform number below `count`.
    fn below(&mut self, count: u32) -> u32 {
        scale(mix(self.advance()), count.into()) as u32
    }

    /// Returns a uniform number from 0 up to 1.
    fn fraction(&mut self) -> f64 {
        fraction(self.advance())
    }

    /// Fills `chosen` with different numbers below `count`, in a random order. It samples in Floyd's way,
    /// and shuffles as it goes.
    fn choose_different(&mut self, count: u32, chosen: &mut [u32]) {
        for (taken, last) in (count - chosen.len() as u32..count).enumerate() {
            let drawn = self.below(last + 1);
            chosen[taken] = if chosen[..taken].contains(&drawn) { last } else { drawn };
            chosen.swap(taken, self.below(taken as u32 + 1) as usize);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::links::NeighbourLists;

    #[test]
    fn the_mean_share_of_each_step_is_the_chance_on_paper() {
        const SEEDS: u64 = 4000;
        // Node 0 has the in-neighbours 1, 2 and 3. The walks from 1 and 2 meet on 4 with the chance 1/2, and
        // otherwise on 6 a step later. The walk from 3 ends at once, so one pair in three can meet at all.
        let mut inward: Vec<Vec<u32>> =
            vec![vec![1, 2, 3], vec![4], vec![4, 5], vec![], vec![6], vec![6], vec![6]];
        let in_list = inward.locate(0).unwrap();
        for (walks, is_weighted) in
            [(2, false), (5, false), (MAX_WALKS, false), (2, true), (MAX_WALKS, true)]
        {
            let mut means = [0.0; 4];
            let mut note = |met: Meetings| means[met.steps_done] += met.share / SEEDS as f64;
            let mut batch = Batch::default();
            batch.start(0.3, is_weighted);
            for seed in 0..SEEDS {
                let plan = ExperimentPlan { label: 0, in_list, walks, steps: 4, seed };
                batch.add(plan, &mut inward, &mut note).unwrap();
            }
            batch.finish(&mut inward, &mut note).unwrap();

            assert!(means[..2].iter().all(|mean| (mean - 1.0 / 6.0).abs() < 0.015), "{means:?}");
            assert_eq!(means[2..], [0.0; 2]);
        }
    }
}
