//! Where the walks on a node go in one step of one sample.

use super::{Recipe, minhash};
use crate::cpu::Kernel;
use crate::error::Result;
use crate::graph::List;
use crate::graph::resident::Resident;
use crate::measure::Measure;
use crate::random::{Key, Sample};
use crate::store::queue::Queue;

/// The most nodes that a [`Step`] is asked about at once.
pub const BATCH: usize = 512;

/// One step of one sample. Nodes are asked about in rising order.
pub trait Step {
    /// Replaces each node by the in-neighbour that its walks move to, or by `nowhere`.
    fn advance(&mut self, nodes: &mut [u32], nowhere: u32) -> Result<()>;
}

/// The random choice of one step.
#[derive(Clone, Copy)]
pub struct Choice {
    key: Key,
    is_coupled: bool,
}

impl Choice {
    /// Those of steps 1 to the length.
    pub fn steps(recipe: &Recipe, sample: Sample) -> impl Iterator<Item = Self> + use<> {
        let is_coupled = recipe.measure == Measure::PSimRank;
        let keys = Key::steps(recipe.seed, recipe.measure.code(), sample);
        keys.take(recipe.length as usize).map(move |key| Self { key, is_coupled })
    }

    /// Fills `out` with a member of each list. No list may be empty.
    pub fn of_lists(self, lists: &[List], sources: &[u32], out: &mut [u32]) {
        if self.is_coupled {
            return minhash::least_members(Kernel::best(), self.key, lists, sources, out);
        }
        for (list, out) in lists.iter().zip(out) {
            *out = sources[list.start + self.key.draw(list.node, list.len.into()) as usize];
        }
    }

    /// What each of the choices takes from one long list, in one pass over it.
    pub fn of_hub(choices: &[Self], node: u32, sources: &Queue<1>) -> Result<Vec<u32>> {
        let (mut picks, mut before) = (vec![0; choices.len()], 0);
        sources.scan(|members| {
            let members = members.as_flattened();
            for (&Self { key, is_coupled }, pick) in choices.iter().zip(&mut picks) {
                if is_coupled {
                    let so_far = if before == 0 { u32::MAX } else { key.rank(*pick) };
                    *pick = key.node_of(minhash::least_rank(key, members).min(so_far));
                } else if let Some(index) = key.draw(node, sources.len()).checked_sub(before) {
                    *pick = members.get(index as usize).copied().unwrap_or(0);
                }
            }
            before += members.len() as u64;
            Ok(())
        })?;
        Ok(picks)
    }
}

/// A step that chooses as it goes, for just the nodes that walks stand on.
pub struct ResidentStep<'a> {
    graph: &'a Resident,
    choice: Choice,
    /// The lists that leave a choice, and where in the batch their nodes are.
    lists: [List; BATCH],
    slots: [u16; BATCH],
    picks: [u32; BATCH],
}

impl<'a> ResidentStep<'a> {
    pub fn new(graph: &'a Resident, choice: Choice) -> Self {
        let lists = [List::default(); BATCH];
        Self { graph, choice, lists, slots: [0; BATCH], picks: [0; BATCH] }
    }
}

impl Step for ResidentStep<'_> {
    fn advance(&mut self, nodes: &mut [u32], nowhere: u32) -> Result<()> {
        let (sources, mut count) = (self.graph.sources(), 0);
        // Reading each list's first member also brings the list into the cache.
        for (slot, list) in self.graph.lists(nodes).enumerate() {
            let first = sources[list.start];
            self.picks[slot] = if list.len == 0 { nowhere } else { first };
            (self.lists[count], self.slots[count]) = (list, slot as u16);
            count += usize::from(list.len > 1);
        }
        nodes.copy_from_slice(&self.picks[..nodes.len()]);
        self.choice.of_lists(&self.lists[..count], sources, &mut self.picks[..count]);
        for (&slot, &pick) in self.slots[..count].iter().zip(&self.picks) {
            nodes[usize::from(slot)] = pick;
        }
        Ok(())
    }
}
