//! Where the walks on a node go in one step of one sample.

use std::hint::select_unpredictable;

use super::minhash;
use crate::base::cpu::{Kernel, prefetch};
use crate::base::error::Result;
use crate::base::random::{Key, Sample};
use crate::graph::List;
use crate::graph::arcs::resident::Resident;
use crate::graph::fingerprints::FingerprintSpec;
use crate::graph::fingerprints::walk::{BATCH, Step};
use crate::info::Measure;
use crate::store::spill::buffer::SpillBuffer;

/// The random choice of one step.
#[derive(Clone, Copy)]
pub struct Choice {
    key: Key,
    is_coupled: bool,
}

impl Choice {
    /// Those of steps 1 to the length.
    pub fn steps(spec: &FingerprintSpec, sample: Sample) -> impl Iterator<Item = Self> + use<> {
        let is_coupled = spec.layout.measure == Measure::PSimRank;
        let keys = Key::steps(spec.seed, spec.layout.measure.code(), sample);
        keys.take(spec.layout.length as usize).map(move |key| Self { key, is_coupled })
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
    pub fn of_hub(
        choices: &[Self],
        node: u32,
        sources: &SpillBuffer<[u32; 1]>,
    ) -> Result<Vec<u32>> {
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

/// Makes a step's choice for a batch of nodes whose lists are in memory.
pub struct Chooser {
    choice: Choice,
    /// For each node, where among the sources its pick is, unless it takes the kernel to tell.
    places: [usize; BATCH],
    /// The lists for the kernel, and where in the batch their nodes are.
    lists: [List; BATCH],
    slots: [u16; BATCH],
    picks: [u32; BATCH],
    /// The number of those lists.
    count: usize,
}

impl Chooser {
    pub fn new(choice: Choice) -> Self {
        let (places, lists) = ([0; BATCH], [List::default(); BATCH]);
        Self { choice, places, lists, slots: [0; BATCH], picks: [0; BATCH], count: 0 }
    }

    /// Takes the lists of a batch. They may be scattered in memory, so they are only asked for
    /// here.
    #[inline(always)]
    pub fn aim(&mut self, lists: impl Iterator<Item = List>, sources: &[u32]) {
        let (Choice { key, is_coupled }, mut count) = (self.choice, 0);
        for (slot, (list, place)) in lists.zip(&mut self.places).enumerate() {
            let index = if is_coupled { 0 } else { key.draw(list.node, list.len.into()) as usize };
            prefetch(sources, list.start + index);
            *place = select_unpredictable(list.len == 0, usize::MAX, list.start + index);
            if is_coupled {
                (self.lists[count], self.slots[count]) = (list, slot as u16);
                count += usize::from(list.len > 1);
            }
        }
        self.count = count;
    }

    /// Fills `out` with the pick from each list of the batch, or `nowhere` for an empty one.
    #[inline(always)]
    pub fn pick(&mut self, sources: &[u32], nowhere: u32, out: &mut [u32]) {
        for (node, &place) in out.iter_mut().zip(&self.places) {
            *node = *sources.get(place).unwrap_or(&nowhere);
        }
        self.choice.of_lists(&self.lists[..self.count], sources, &mut self.picks[..self.count]);
        for (&slot, &pick) in self.slots[..self.count].iter().zip(&self.picks) {
            out[usize::from(slot)] = pick;
        }
    }
}

/// A step on a graph in memory: it chooses for just the nodes that walks stand on.
pub struct ResidentStep<'a> {
    graph: &'a Resident,
    chooser: Chooser,
}

impl<'a> ResidentStep<'a> {
    pub fn new(graph: &'a Resident, choice: Choice) -> Self {
        Self { graph, chooser: Chooser::new(choice) }
    }
}

impl Step for ResidentStep<'_> {
    fn advance(&mut self, nodes: &mut [u32], nowhere: u32) -> Result<()> {
        self.chooser.aim(self.graph.lists(nodes), self.graph.sources());
        self.chooser.pick(self.graph.sources(), nowhere, nodes);
        Ok(())
    }
}
