//! Reads lists together with their [`weights`](super::weights).

use std::ops::Range;

use super::GROUP_NODES;
use super::reader::BaseReader;
use super::weights::{BLOCK_WEIGHTS, ListWeights, SUM_BYTES};
use crate::base::error::Result;
use crate::graph::links::{Comb, LocatedList, NeighbourLists, WeightSums, WeightedLists};
use crate::store::traffic;

/// The weights that are decoded before their neighbours are. It is a whole number of blocks.
const WINDOW_WEIGHTS: u32 = 16 * BLOCK_WEIGHTS;

impl BaseReader<'_> {
    /// Fills `weights` with those of a list from the index `first` on. Its weights must be written out.
    #[inline(always)]
    fn read_weights(&mut self, list: LocatedList, first: u32, weights: &mut [f64]) -> Result<()> {
        let form = list.weights.form;
        let mut offset = list.start.wrapping_add(list.bytes + u64::from(first) * form.width());
        traffic::count_bytes(weights.len() as u64 * form.width());
        for block in weights.chunks_mut(BLOCK_WEIGHTS as usize) {
            let len = block.len() * form.width() as usize;
            form.decode(self.stream.bytes(offset, len)?, block);
            offset = offset.wrapping_add(len as u64);
        }
        Ok(())
    }

    /// Does the same for a list whose weights may all be equal.
    pub(super) fn fill_weights(
        &mut self,
        list: LocatedList,
        first: u32,
        weights: &mut [f64],
    ) -> Result<()> {
        let Some(weight) = list.only_weight() else {
            return self.read_weights(list, first, weights);
        };
        weights.fill(weight);
        Ok(())
    }

    /// Returns the weight at an index below the degree.
    pub(super) fn weight_at(&mut self, list: LocatedList, index: u32) -> Result<f64> {
        let mut weight = [0.0];
        self.fill_weights(list, index, &mut weight)?;
        Ok(weight[0])
    }

    /// Adds up the weights before an index, which may be the degree.
    pub(super) fn weight_before(&mut self, list: LocatedList, index: u32) -> Result<f64> {
        if let Some(weight) = list.only_weight() {
            return Ok(f64::from(index) * weight);
        }
        let whole_blocks = index.saturating_sub(1) / BLOCK_WEIGHTS;
        let first = whole_blocks * BLOCK_WEIGHTS;
        let before =
            if first == 0 { 0.0 } else { self.read_sum(list, u64::from(whole_blocks) - 1)? };
        let block = &mut [0.0; BLOCK_WEIGHTS as usize][..(index - first) as usize];
        self.read_weights(list, first, block)?;
        Ok(block.iter().fold(before, |sum, weight| sum + weight))
    }

    /// Returns the index at which the sum of the weights of a list passes `point`, or else its last one. The
    /// list is not empty.
    pub(super) fn index_at_weight(&mut self, list: LocatedList, point: f64) -> Result<u32> {
        let (first, mut sum) = self.find_block(list, point)?;
        let len = BLOCK_WEIGHTS.min(list.degree - first);
        let block = &mut [0.0; BLOCK_WEIGHTS as usize][..len as usize];
        self.fill_weights(list, first, block)?;
        let slot = block.iter().position(|weight| {
            sum += weight;
            point < sum
        });
        Ok(first + slot.map_or(len - 1, |slot| slot as u32))
    }

    /// Reads one of the sums that follow the weights of a long list.
    #[inline(always)]
    fn read_sum(&mut self, list: LocatedList, number: u64) -> Result<f64> {
        let offset =
            list.bytes + u64::from(list.degree) * list.weights.form.width() + number * SUM_BYTES;
        Ok(f64::from_bits(self.stream.number(list.start.wrapping_add(offset), SUM_BYTES)?))
    }

    /// Finds the block in which the sum of a list's weights passes `point`, or else its last one. Returns the
    /// index of its first weight, and the sum of those before.
    fn find_block(&mut self, list: LocatedList, point: f64) -> Result<(u32, f64)> {
        if let Some(weight) = list.only_weight() {
            let first =
                ((point / weight) as u32).min(list.degree - 1) / BLOCK_WEIGHTS * BLOCK_WEIGHTS;
            return Ok((first, f64::from(first) * weight));
        }
        let mut low = 0;
        let mut high = list.degree.div_ceil(BLOCK_WEIGHTS);
        let mut before = 0.0;
        while low + 1 < high {
            let middle = low.midpoint(high);
            let sum = self.read_sum(list, u64::from(middle) - 1)?;
            if sum <= point {
                low = middle;
                before = sum;
            } else {
                high = middle;
            }
        }
        Ok((low * BLOCK_WEIGHTS, before))
    }
}

/// Returns a bit for each weight of a block on which the comb falls from `tooth` on, and moves that past them.
/// `sum` is the sum of the weights before the block.
#[inline(always)]
fn hits_in_block(block: &[f64], mut sum: f64, comb: Comb, tooth: &mut u32) -> u64 {
    if comb.teeth == 1 {
        let point = comb.point(0);
        let slot = block.iter().position(|weight| {
            sum += weight;
            point < sum
        });
        *tooth += u32::from(slot.is_some());
        return slot.map_or(0, |slot| 1 << slot);
    }
    // Whether a weight is hit cannot be predicted, so this has no branch on that.
    let mut hits = 0;
    for (slot, weight) in block.iter().enumerate() {
        sum += weight;
        let teeth_so_far = comb.teeth_below(sum);
        hits |= u64::from(teeth_so_far > *tooth) << slot;
        *tooth = teeth_so_far.max(*tooth);
    }
    hits
}

impl WeightedLists for BaseReader<'_> {
    #[inline(always)]
    fn sums(&mut self, list: LocatedList) -> Result<WeightSums> {
        if let Some(weight) = list.only_weight() {
            let total = f64::from(list.degree) * weight;
            return Ok(WeightSums { total, squares: total * weight });
        }
        if let count @ 2.. = list.weights.form.sum_count(list.degree) {
            return Ok(WeightSums {
                total: self.read_sum(list, count - 2)?,
                squares: self.read_sum(list, count - 1)?,
            });
        }

        let mut weights = std::mem::take(&mut self.weights);
        weights.resize(WINDOW_WEIGHTS as usize, 0.0);
        let own = &mut weights[..list.degree as usize];
        self.read_weights(list, 0, own)?;
        let sums = WeightSums {
            total: own.iter().sum(),
            squares: own.iter().map(|weight| weight * weight).sum(),
        };
        self.weights = weights;
        Ok(sums)
    }

    #[inline(always)]
    fn totals_of_page(&mut self, page: u32) -> Result<[f64; GROUP_NODES]> {
        if !self.lists.has_weights {
            return Ok(self.degrees_of_page(page)?.map(f64::from));
        }
        if page >= self.lists.groups {
            return Ok([0.0; _]);
        }
        let offset = self.table_place(page)?.weights_offset();
        let bytes = self.stream.bytes(offset, self.lists.weight_table_bytes())?;
        traffic::count_request(bytes.len() as u64);
        Ok(std::array::from_fn(|slot| ListWeights::read(bytes, GROUP_NODES, slot).total.get()))
    }

    #[inline(always)]
    fn each_weighted_in_range(
        &mut self,
        list: LocatedList,
        indexes: Range<u32>,
        mut visit: impl FnMut(u32, f64),
    ) -> Result<()> {
        if let Some(weight) = list.only_weight() {
            return self.each_in_range(
                list,
                indexes,
                #[inline(always)]
                |node| visit(node, weight),
            );
        }
        let mut weights = std::mem::take(&mut self.weights);
        weights.resize(WINDOW_WEIGHTS as usize, 0.0);
        for first in indexes.clone().step_by(WINDOW_WEIGHTS as usize) {
            let count = WINDOW_WEIGHTS.min(indexes.end - first);
            let window = &mut weights[..count as usize];
            self.read_weights(list, first, window)?;
            let mut unread = window.iter();
            self.each_in_range(
                list,
                first..first + count,
                #[inline(always)]
                |node| {
                    if let Some(&weight) = unread.next() {
                        visit(node, weight);
                    }
                },
            )?;
        }
        self.weights = weights;
        Ok(())
    }

    fn each_by_weight(
        &mut self,
        list: LocatedList,
        comb: Comb,
        mut visit: impl FnMut(u32, f64),
    ) -> Result<()> {
        if list.degree == 0 {
            return Ok(());
        }
        if let Some(weight) = list.only_weight().filter(|_| comb.teeth == 1) {
            let index = ((comb.point(0) / weight) as u32).min(list.degree - 1);
            visit(self.neighbour_at(list, index)?, comb.spacing);
            return Ok(());
        }

        let mut weights = [list.only_weight().unwrap_or_default(); BLOCK_WEIGHTS as usize];
        let mut nodes = [0; BLOCK_WEIGHTS as usize];
        let mut tooth = 0;
        while tooth < comb.teeth {
            let (first, sum) = self.find_block(list, comb.point(tooth))?;
            let len = BLOCK_WEIGHTS.min(list.degree - first);
            let block = &mut weights[..len as usize];
            if list.only_weight().is_none() {
                self.read_weights(list, first, block)?;
            }
            let mut hits = hits_in_block(block, sum, comb, &mut tooth);
            if hits == 0 {
                // Rounding has put the point just past the block's last neighbour.
                hits = 1 << (len - 1);
                tooth += 1;
            }

            let mut slot = hits.trailing_zeros() as usize;
            let indexes = first + hits.trailing_zeros()..first + hits.ilog2() + 1;
            self.each_in_range(
                list,
                indexes,
                #[inline(always)]
                |node| {
                    nodes[slot % nodes.len()] = node;
                    slot += 1;
                },
            )?;
            while hits != 0 {
                let slot = hits.trailing_zeros() as usize;
                visit(nodes[slot], block[slot].max(comb.spacing));
                hits &= hits - 1;
            }
        }
        Ok(())
    }

    fn weight_to(&mut self, list: LocatedList, node: u32) -> Result<f64> {
        self.search(list, node)?.map_or(Ok(0.0), |index| self.weight_at(list, index))
    }
}
