//! Decides where the walks on a node go if the arcs have weights. `formats/randomness.md` specifies it.
//!
//! Each arc gets a *guide*, which is one word that its list's weights have been turned into:
//!
//! - For independent walks it is the sum of the weights up to the arc, as a share of the total, times 2^32.
//!   A walk takes the first arc whose guide is above a random word.
//! - For coupled walks it is the arc's *slowness*: the list's largest weight over its own, as an `f32`. Each
//!   node has a random *time* with an exponential distribution, which rises with its rank. A walk takes the
//!   in-neighbour whose time is least once it is multiplied by the slowness.

use super::pick::{Choice, StepRule};
use crate::base::cpu::{prefetch, with_best_instructions};
use crate::base::error::Result;
use crate::base::random::Key;
use crate::graph::arcs::resident::Resident;
use crate::graph::arcs::sorted::SortedArcs;
use crate::graph::arcs::{List, PADDING};
use crate::graph::fingerprints::walk::{BATCH, Step};
use crate::store::memory::Slab;
use crate::store::record::SplitFloat;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;

/// The nodes whose times are worked out together, which fill a vector.
const LANES: usize = 8;

/// The number of different words, as a float.
const WORDS: f64 = (1u64 << 32) as f64;

/// The coefficients of a polynomial that gives −ln(1 − x) / x to one part in 15,000, for x from 0 to a half.
const LOG_COEFFICIENTS: [f32; 5] = [1.000044, 0.495720, 0.397469, -0.066768, 0.757902];

/// Works out the guide of each arc, in two scans.
pub fn guides_of(
    arcs: &SortedArcs,
    rule: StepRule,
    spill_pool: &SpillPool,
) -> Result<SpillBuffer<u32>> {
    // The first scan finds the total or the largest weight of each list.
    let mut scales = SpillWriter::new(spill_pool);
    let mut node = None;
    let mut scale = 0.0f64;
    arcs.scan_weighted(|arcs, weights| {
        for (arc, weight) in arcs.iter().zip(weights) {
            if node.replace(arc.node).is_some_and(|last| last != arc.node) {
                scales.push(SplitFloat::new(std::mem::take(&mut scale)))?;
            }
            scale = if rule == StepRule::Coupled {
                scale.max(weight.get())
            } else {
                scale + weight.get()
            };
        }
        Ok(())
    })?;
    scales.push(SplitFloat::new(scale))?;
    let scales = scales.finish()?;

    let mut scales = scales.reader();
    let mut guides = SpillWriter::new(spill_pool);
    let mut node = None;
    let mut sum = 0.0;
    arcs.scan_weighted(|arcs, weights| {
        for (arc, weight) in arcs.iter().zip(weights) {
            if node.replace(arc.node) != Some(arc.node) {
                scale = scales.take()?.get();
                sum = 0.0;
            }
            sum += weight.get();
            guides.push(match rule {
                StepRule::Coupled => ((scale / weight.get()) as f32).to_bits(),
                StepRule::Independent => (sum / scale * WORDS) as u32,
            })?;
        }
        Ok(())
    })?;
    guides.finish()
}

/// Returns the time of the node with this rank, which is −ln(1 − rank / 2^32). It takes only operations that
/// every processor rounds alike.
#[inline(always)]
fn time_of(rank: u32) -> f32 {
    /// The bits of an `f32` that hold its fraction, and those of the number one half.
    const FRACTION_BITS: u32 = 23;
    const HALF: u32 = 0.5f32.to_bits();
    const SCALE: f32 = 1.0 / (1u32 << 31) as f32;

    // With 1 − u = m / 2^halvings and m from a half to 1, the time is halvings · ln 2 − ln m. A small u is
    // used as it is, since 1 − u would lose its digits.
    let low = ((rank >> 1) as i32 as f32 + 0.5) * SCALE;
    let rest = (((!rank >> 1) as i32 as f32 + 0.5) * SCALE).to_bits();
    let halvings = (HALF >> FRACTION_BITS) as i32 - (rest >> FRACTION_BITS) as i32;
    let reduced = 1.0 - f32::from_bits(rest & ((1 << FRACTION_BITS) - 1) | HALF);

    let is_low = rank as i32 >= 0;
    let x = if is_low { low } else { reduced };
    let whole = if is_low { 0.0 } else { halvings as f32 * std::f32::consts::LN_2 };
    let [first, second, third, fourth, fifth] = LOG_COEFFICIENTS;
    whole + x * (first + x * (second + x * (third + x * (fourth + x * fifth))))
}

/// When a node arrives in a race: the bits of its time above its rank. Those of numbers above zero rise with
/// them. So the earliest is the least, and of two at one time, the one of lower rank.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival(i64);

impl Arrival {
    const NEVER: Self = Self(i64::MAX);

    /// Returns the rank of the node.
    #[inline(always)]
    fn rank(self) -> u32 {
        self.0 as u32
    }

    /// Returns the first arrival among `len` nodes. Both slices must go on to a whole number of vectors.
    #[inline(always)]
    fn first_of(key: Key, nodes: &[u32], guides: &[u32], len: usize) -> Self {
        let mut firsts = [Self::NEVER.0; LANES / 2];
        let vectors = nodes.as_chunks::<LANES>().0.iter().zip(guides.as_chunks::<LANES>().0);
        for (number, (nodes, guides)) in vectors.take(len.div_ceil(LANES)).enumerate() {
            let used_lanes = (len - number * LANES).min(LANES) as i32;
            let mut arrivals = [0; LANES];
            for lane in 0..LANES {
                let rank = key.rank(nodes[lane]);
                let time = (time_of(rank) * f32::from_bits(guides[lane])).to_bits() as i32;
                let time = if (lane as i32) < used_lanes { time } else { i32::MAX };
                arrivals[lane] = i64::from(time) << u32::BITS | i64::from(rank);
            }
            for (lane, first) in firsts.iter_mut().enumerate() {
                *first = arrivals[lane].min(arrivals[lane + LANES / 2]).min(*first);
            }
        }
        Self(firsts.into_iter().fold(Self::NEVER.0, i64::min))
    }
}

impl Choice {
    /// Returns the random word with which the walks on a node draw.
    #[inline(always)]
    fn word_of(self, node: u32) -> u32 {
        self.key.draw(node, 1 << 32) as u32
    }

    /// Returns the in-neighbour that is chosen from a list that is not empty. `sources` and `guides` must end
    /// in [`PADDING`] spare words.
    #[inline(always)]
    fn pick_by_weight(self, list: List, sources: &[u32], guides: &[u32]) -> u32 {
        let len = list.len as usize;
        let sources = &sources[list.start..];
        let guides = &guides[list.start..];
        match self.rule {
            _ if len == 1 => sources[0],
            StepRule::Coupled => {
                self.key.node_of(Arrival::first_of(self.key, sources, guides, len).rank())
            }
            StepRule::Independent => {
                let word = self.word_of(list.node);
                sources[guides[..len - 1].partition_point(|&guide| guide <= word)]
            }
        }
    }

    /// Does the work of [`Self::pick_from_lists`], given the guides of the sources.
    pub fn pick_from_weighted_lists(
        self,
        lists: &[List],
        sources: &[u32],
        guides: &[u32],
        picks: &mut [u32],
    ) {
        with_best_instructions(
            #[inline(always)]
            || {
                for (&list, pick) in lists.iter().zip(picks) {
                    *pick = self.pick_by_weight(list, sources, guides);
                }
            },
        )
    }

    /// Does the work of [`Self::pick_from_hub`], given the guides of the hub's arcs.
    pub fn pick_from_weighted_hub(
        choices: &[Self],
        node: u32,
        sources: &SpillBuffer<u32>,
        guides: &SpillBuffer<u32>,
    ) -> Result<Vec<u32>> {
        let mut picks = vec![0; choices.len()];
        let mut arrivals = vec![Arrival::NEVER; choices.len()];
        let mut guide_reader = guides.reader();
        let mut page_sources = Vec::new();
        let mut page_guides = Vec::new();
        // An independent walk takes an arc of this page or a later one unless its word is below this.
        let mut guide_before = 0;
        sources.scan(|page| {
            let len = page.len();
            page.clone_into(&mut page_sources);
            page_sources.resize(len + PADDING, 0);
            page_guides.resize(len + PADDING, 0);
            guide_reader.read_exact(&mut page_guides[..len])?;

            for ((choice, pick), arrival) in choices.iter().zip(&mut picks).zip(&mut arrivals) {
                if choice.rule == StepRule::Coupled {
                    let on_page = with_best_instructions(
                        #[inline(always)]
                        || Arrival::first_of(choice.key, &page_sources, &page_guides, len),
                    );
                    *arrival = on_page.min(*arrival);
                    *pick = choice.key.node_of(arrival.rank());
                } else if choice.word_of(node) >= guide_before {
                    *pick = choice.pick_by_weight(
                        List { node, len: len as u32, start: 0 },
                        &page_sources,
                        &page_guides,
                    );
                }
            }
            guide_before = page_guides[len - 1];
            Ok(())
        })?;
        Ok(picks)
    }
}

/// Reads all guides into memory, with spare words after them.
pub fn load_guides(guides: &SpillBuffer<u32>) -> Result<Slab<u32>> {
    let len = guides.len() as usize;
    let mut resident = Slab::zeroed(len + PADDING)?;
    guides.reader().read_exact(&mut resident[..len])?;
    Ok(resident)
}

/// A step on a weighted graph in memory. It chooses only for the nodes that walks stand on.
pub struct WeightedStep<'a> {
    pub graph: &'a Resident,
    pub guides: &'a [u32],
    pub choice: Choice,
}

impl Step for WeightedStep<'_> {
    fn advance(&mut self, nodes: &mut [u32], nowhere: u32) -> Result<()> {
        let sources = self.graph.sources();
        // The lists may be scattered, so all are asked of the memory before any is read. Only those that have a
        // choice are kept, which needs no branch.
        let mut lists = [List::default(); BATCH];
        let mut slots = [0; BATCH];
        let mut firsts = [0; BATCH];
        let mut count = 0;
        for (slot, list) in self.graph.lists(nodes).enumerate() {
            prefetch(sources, list.start);
            prefetch(self.guides, list.start);
            firsts[slot] = if list.len == 0 { usize::MAX } else { list.start };
            lists[count] = list;
            slots[count] = slot as u16;
            count += usize::from(list.len > 1);
        }
        for (node, &first) in nodes.iter_mut().zip(&firsts) {
            *node = *sources.get(first).unwrap_or(&nowhere);
        }

        let mut picks = [0; BATCH];
        self.choice.pick_from_weighted_lists(&lists[..count], sources, self.guides, &mut picks);
        for (&slot, &pick) in slots[..count].iter().zip(&picks) {
            nodes[usize::from(slot)] = pick;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_minus_the_logarithm_of_what_its_rank_leaves() {
        let spread = (0..u32::MAX).step_by(1_000_003);
        for rank in spread.skip(1).chain([1 << 31, (1 << 31) - 1, u32::MAX - 100_000]) {
            let expected = -(-f64::from(rank) / WORDS).ln_1p();
            assert!((f64::from(time_of(rank)) / expected - 1.0).abs() < 7e-5, "{rank}");
        }
        assert!(time_of(0) > 0.0 && time_of(u32::MAX).is_finite());
    }
}
