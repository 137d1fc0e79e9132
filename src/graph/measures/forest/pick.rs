//! Decides where the walks on a node go in one step of one sample.
//!
//! The choice is a pure function of the seed, the sample, the step and the node's in-neighbours,
//! as `formats/randomness.md` specifies. So every plan makes the same one.

use std::hint::select_unpredictable;

use super::minhash;
use crate::base::cpu::{Kernel, prefetch};
use crate::base::error::Result;
use crate::base::random::{Key, Sample};
use crate::graph::arcs::List;
use crate::graph::arcs::resident::Resident;
use crate::graph::fingerprints::FingerprintSpec;
use crate::graph::fingerprints::walk::{BATCH, Step};
use crate::store::spill::buffer::SpillBuffer;

/// How a walk chooses among the in-neighbours of the node that it stands on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StepRule {
    /// Each node draws one of its in-neighbours, whatever other nodes draw.
    Independent,
    /// All nodes take the in-neighbour that comes first in one random order of the nodes. So two
    /// nodes agree with the Jaccard coefficient of their lists.
    Coupled,
}

/// The random choice of one step of one sample.
#[derive(Clone, Copy)]
pub struct Choice {
    pub(super) key: Key,
    pub(super) rule: StepRule,
}

impl Choice {
    /// Yields the choices of a sample's steps, from 1 to the length.
    pub fn of_all_steps(
        rule: StepRule,
        spec: &FingerprintSpec,
        sample: Sample,
    ) -> impl Iterator<Item = Self> + use<> {
        let keys = Key::steps(spec.seed, spec.layout.code, sample);
        keys.take(spec.layout.length as usize).map(move |key| Self { key, rule })
    }

    /// Fills `picks` with the in-neighbour that is chosen from each list. No list may be empty.
    /// `sources` must end in [`PADDING`](crate::graph::arcs::PADDING) spare words.
    pub fn pick_from_lists(self, lists: &[List], sources: &[u32], picks: &mut [u32]) {
        debug_assert!(lists.iter().all(|list| list.len > 0));
        match self.rule {
            StepRule::Coupled => {
                minhash::first_in_order(Kernel::best(), self.key, lists, sources, picks)
            }
            StepRule::Independent => {
                for (list, pick) in lists.iter().zip(picks) {
                    let index = self.key.draw(list.node, list.len.into()) as usize;
                    *pick = sources[list.start + index];
                }
            }
        }
    }

    /// Returns what each of the choices picks from the list of one hub, in one pass over it.
    pub fn pick_from_hub(
        choices: &[Self],
        node: u32,
        sources: &SpillBuffer<u32>,
    ) -> Result<Vec<u32>> {
        let mut picks = vec![0; choices.len()];
        let mut passed = 0;
        sources.scan(|page| {
            for (&Self { key, rule }, pick) in choices.iter().zip(&mut picks) {
                match rule {
                    StepRule::Coupled => {
                        let earlier_rank = if passed == 0 { u32::MAX } else { key.rank(*pick) };
                        *pick = key.node_of(minhash::min_rank(key, page).min(earlier_rank));
                    }
                    StepRule::Independent => {
                        let index_in_page = key.draw(node, sources.len()).checked_sub(passed);
                        if let Some(&source) =
                            index_in_page.and_then(|index| page.get(index as usize))
                        {
                            *pick = source;
                        }
                    }
                }
            }
            passed += page.len() as u64;
            Ok(())
        })?;
        Ok(picks)
    }
}

/// Makes a step's choice for a batch of nodes whose lists are in memory.
///
/// The lists may be scattered, so the work has two passes: [`Chooser::prepare`] asks the memory for
/// all that is needed, and [`Chooser::pick`] uses it once it has arrived.
pub struct Chooser {
    choice: Choice,
    /// For each node of the batch, the index of its pick among the sources, or `usize::MAX` if it
    /// has no in-links. The min-hash kernel overrides this for the nodes in `kernel_lists`.
    indexes: [usize; BATCH],
    /// The lists that need the min-hash kernel: those of coupled walks that have a real choice.
    kernel_lists: [List; BATCH],
    /// For each of those lists, the place of its node in the batch.
    kernel_slots: [u16; BATCH],
    /// For each of those lists, what the kernel picked.
    kernel_picks: [u32; BATCH],
    /// The number of those lists.
    kernel_count: usize,
}

impl Chooser {
    /// Makes the buffers for one step.
    pub fn new(choice: Choice) -> Self {
        Self {
            choice,
            indexes: [0; BATCH],
            kernel_lists: [List::default(); BATCH],
            kernel_slots: [0; BATCH],
            kernel_picks: [0; BATCH],
            kernel_count: 0,
        }
    }

    /// Takes the lists of a batch, and starts fetching the sources that [`Self::pick`] will read.
    #[inline(always)]
    pub fn prepare(&mut self, lists: impl Iterator<Item = List>, sources: &[u32]) {
        let key = self.choice.key;
        let is_coupled = self.choice.rule == StepRule::Coupled;
        let mut count = 0;
        for (slot, (list, index)) in lists.zip(&mut self.indexes).enumerate() {
            let offset = if is_coupled { 0 } else { key.draw(list.node, list.len.into()) as usize };
            prefetch(sources, list.start + offset);
            *index = select_unpredictable(list.len == 0, usize::MAX, list.start + offset);
            if is_coupled {
                // Every list is written, but only one with a choice is kept. That needs no branch.
                self.kernel_lists[count] = list;
                self.kernel_slots[count] = slot as u16;
                count += usize::from(list.len > 1);
            }
        }
        self.kernel_count = count;
    }

    /// Fills `picks` with the pick from each list of the batch, or `nowhere` for an empty list.
    /// [`Self::prepare`] must have taken that batch, with the same `sources`.
    #[inline(always)]
    pub fn pick(&mut self, sources: &[u32], nowhere: u32, picks: &mut [u32]) {
        for (pick, &index) in picks.iter_mut().zip(&self.indexes) {
            *pick = *sources.get(index).unwrap_or(&nowhere);
        }

        let count = self.kernel_count;
        self.choice.pick_from_lists(
            &self.kernel_lists[..count],
            sources,
            &mut self.kernel_picks[..count],
        );
        for (&slot, &pick) in self.kernel_slots[..count].iter().zip(&self.kernel_picks) {
            picks[usize::from(slot)] = pick;
        }
    }
}

/// A step on a graph in memory. It chooses only for the nodes that walks stand on.
pub struct ResidentStep<'a> {
    graph: &'a Resident,
    chooser: Chooser,
}

impl<'a> ResidentStep<'a> {
    /// Makes the step that follows one choice.
    pub fn new(graph: &'a Resident, choice: Choice) -> Self {
        Self { graph, chooser: Chooser::new(choice) }
    }
}

impl Step for ResidentStep<'_> {
    fn advance(&mut self, nodes: &mut [u32], nowhere: u32) -> Result<()> {
        self.chooser.prepare(self.graph.lists(nodes), self.graph.sources());
        self.chooser.pick(self.graph.sources(), nowhere, nodes);
        Ok(())
    }
}
