//! The way back of a [push](super::push): where a walk from the query may stand, step by step.
//!
//! A node whose chance is worth less than the threshold gets no visit. But many such chances together may be
//! most of the walk, and flow together again, as from the leaves of a star. So a sample of them moves on, each
//! with the mass of those around it. A node that moves on, for itself or for others, is a *carrier*.

use super::pruning::{LIST_WORK, PendingList, Pruning, PushSettings};
use crate::base::error::Result;
use crate::base::random::mix;
use crate::base::scores::{MemberSum, Scores};
use crate::graph::links::allowance::{PageAllowance, Side};
use crate::graph::links::{LocatedList, Part, WeightedLists};
use crate::names::order::Place;

/// A picked node with more in-links than this does not move on. Its walk is lost.
const MAX_PICKED_DEGREE: u32 = 1024;

/// The thresholds follow from the query's lightest in-link, unless that has less than the mean weight over this.
const MAX_LIGHTNESS: f64 = 4.0;

/// A node on which a walk may stand after some steps.
#[derive(Clone, Copy)]
pub struct Visit {
    /// The node, with its in-links.
    pub in_list: LocatedList,
    /// The in-degree, or with weights their [breadth](crate::graph::links::WeightSums::breadth).
    pub breadth: f64,
    /// The steps that the walk may still take.
    pub steps_left: u8,
    /// The decay to the power of the steps taken.
    pub worth: f64,
    /// The chance of standing here.
    pub chance: f64,
    /// At first that chance, which the [diagonal](super::diagonal) multiplies by D. For a pair, it is
    /// first replaced by the visit's whole term of the score.
    pub mass: f64,
    /// The standard deviation of the mass, from the sampling of D.
    pub deviation: f64,
    /// How much of the answer rests on this visit.
    pub importance: f64,
}

impl Visit {
    /// Describes the in-links of this visit as work that may be pruned.
    fn pending_in_list(&self) -> PendingList {
        PendingList { worth: self.worth * self.mass, list: self.in_list }
    }

    /// Returns whether two walks from here are able to part, and then to meet again.
    pub fn needs_sampling(&self) -> bool {
        self.in_list.degree > 1 && self.steps_left > 1
    }
}

/// A node from which the walk moves on, and the mass that it takes along.
#[derive(Clone, Copy)]
struct Carrier {
    in_list: LocatedList,
    mass: f64,
}

/// Picks one of the dropped entries for each *load* of their mass. This is systematic sampling.
struct Picker {
    load: f64,
    /// The mass that is left until the next pick.
    until_next: f64,
}

impl Picker {
    /// Passes over an entry. Returns whether it is picked, and so carries a load or its own mass if that is more.
    #[inline(always)]
    fn picks(&mut self, mass: f64) -> bool {
        self.until_next -= mass.min(self.load);
        let is_picked = self.until_next < 0.0;
        if is_picked {
            self.until_next += self.load;
        }
        is_picked
    }

    /// Appends the picks among the chances below `min_mass`, each with its mass.
    #[inline(always)]
    fn pick_below(&mut self, min_mass: f64, chances: &Scores, picked: &mut Vec<MemberSum>) {
        for (first, sums) in chances.pages() {
            let dropped = sums.map(|sum| if sum < min_mass { sum } else { 0.0 });
            // Most pages have no pick, and adding them up in four parts takes vector steps only.
            let (parts, _) = dropped.as_chunks::<4>();
            let by_lane = [0, 1, 2, 3].map(|lane| parts.iter().map(|part| part[lane]).sum::<f64>());
            let on_page = (by_lane[0] + by_lane[2]) + (by_lane[1] + by_lane[3]);
            if on_page <= self.until_next.min(self.load) {
                self.until_next -= on_page;
                continue;
            }
            for (member, mass) in (first..=u32::MAX).zip(dropped) {
                if self.picks(mass) {
                    picked.push(MemberSum { sum: mass.max(self.load), member });
                }
            }
        }
    }
}

/// Follows walks back, and keeps its buffers from query to query.
#[derive(Default)]
pub struct WayBack {
    /// The chance of standing on each node after the current step.
    chances: Scores,
    picked: Vec<MemberSum>,
    /// The nodes that move at the next step.
    carriers: Vec<Carrier>,
}

impl WayBack {
    /// Replaces `visits` by where a walk from `node` may stand, step by step. Returns the account of what was
    /// dropped, or `None` if the work ran out.
    #[inline(always)]
    pub fn follow(
        &mut self,
        node: Place,
        settings: PushSettings,
        visits: &mut Vec<Visit>,
        pages: &mut PageAllowance,
        inward: &mut impl WeightedLists,
    ) -> Result<Option<Pruning>> {
        inward.fetch([node.0].into_iter(), Part::Lists);
        let in_list = inward.locate(node.0)?;
        // The list of every in-neighbour will be looked up, so a hub can give up at once.
        if LIST_WORK * f64::from(in_list.degree) > settings.max_work {
            return Ok(None);
        }

        let mut degree = f64::from(in_list.degree);
        if settings.is_weighted && in_list.degree > 0 {
            let mut lightest = f64::MAX;
            inward.each_weighted(in_list, |_, weight| lightest = lightest.min(weight))?;
            degree = (in_list.total_weight() / lightest).min(MAX_LIGHTNESS * degree);
        }
        let mut pruning = Pruning::new(degree, settings);

        visits.clear();
        self.carriers.clear();
        self.carriers.push(Carrier { in_list, mass: 1.0 });
        let mut worth = 1.0;
        for steps_left in (0..settings.length).rev() {
            worth *= settings.decay;
            if self.carriers.is_empty() {
                break;
            }
            if !self.move_carriers(&mut pruning, settings, inward)? {
                return Ok(None);
            }

            let load = if steps_left == 0 { f64::MAX } else { pruning.load() / worth };
            let phase =
                mix(u64::from(node.0) << 8 | u64::from(steps_left)) as f64 / u64::MAX as f64;
            let mut picker = Picker { load, until_next: phase * load };
            let min_mass = pruning.threshold() / worth;
            self.picked.clear();
            picker.pick_below(min_mass, &self.chances, &mut self.picked);

            let picked = self.picked.iter().map(|picked| picked.member);
            let nodes = self.chances.members_at_least(min_mass).chain(picked);
            if !pages.try_charge(Side::Inward, nodes.clone()) {
                return Ok(None);
            }
            pruning.bound_by(pages, settings);
            inward.fetch(nodes, Part::Lists);

            // The chances that are worth enough become the visits of this step.
            let step_start = visits.len();
            let largest_dropped = self.chances.each_at_least(min_mass, |node, mass| {
                let in_list = inward.locate(node)?;
                // This is the visit's term of the sum for a node whose walk is just like the query's.
                let importance = worth * mass * mass;
                let breadth = if settings.is_weighted {
                    inward.sums(in_list)?.breadth()
                } else {
                    in_list.degree.into()
                };
                visits.push(Visit {
                    in_list,
                    breadth,
                    steps_left,
                    worth,
                    chance: mass,
                    mass,
                    deviation: 0.0,
                    importance,
                });
                Ok(())
            })?;
            pruning.largest_dropped += worth * largest_dropped;
            if steps_left > 0 {
                self.choose_carriers(&visits[step_start..], worth, picker, &mut pruning, inward)?;
            }
        }
        Ok(Some(pruning))
    }

    /// Replaces `chances` by where the carriers go. Returns false if the work ran out.
    #[inline(always)]
    fn move_carriers(
        &mut self,
        pruning: &mut Pruning,
        settings: PushSettings,
        inward: &mut impl WeightedLists,
    ) -> Result<bool> {
        self.chances.clear();
        for Carrier { in_list, mass } in self.carriers.drain(..) {
            if !pruning.try_charge(in_list) {
                return Ok(false);
            }
            if settings.is_weighted {
                inward.add_by_weight(in_list, mass / in_list.total_weight(), &mut self.chances)?;
            } else {
                let mass_per_arc = mass / f64::from(in_list.degree.max(1));
                inward.add_to_list(in_list, mass_per_arc, &mut self.chances)?;
            }
        }
        Ok(true)
    }

    /// Makes carriers of the visits of a step that are worth their lists, of a sample of the others, and of
    /// the picked chances.
    #[inline(always)]
    fn choose_carriers(
        &mut self,
        visits: &[Visit],
        worth: f64,
        mut picker: Picker,
        pruning: &mut Pruning,
        inward: &mut impl WeightedLists,
    ) -> Result<()> {
        pruning.coarsen(visits.iter().map(Visit::pending_in_list));
        for &Visit { in_list, mass, .. } in visits.iter().filter(|visit| visit.in_list.degree > 0) {
            if worth * mass >= pruning.threshold() {
                self.carriers.push(Carrier { in_list, mass });
            } else if picker.picks(mass) {
                self.picked.push(MemberSum { sum: mass.max(picker.load), member: in_list.node });
            }
        }

        for &MemberSum { sum: mass, member: node } in &self.picked {
            let in_list = inward.locate(node)?;
            if in_list.degree > MAX_PICKED_DEGREE {
                pruning.lost_walks += worth * mass;
            } else if in_list.degree > 0 {
                pruning.carried_variance += (worth * mass).powi(2);
                self.carriers.push(Carrier { in_list, mass });
            }
        }
        Ok(())
    }
}
