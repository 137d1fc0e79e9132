//! Rebuilds each node's list of targets from the parts in which BVGraph stores it:
//!
//! 1. its *degree*, which is the length of the list;
//! 2. a *reference* to one of the last few lists, and *blocks* that say which of its targets to
//!    copy;
//! 3. *intervals* of consecutive targets;
//! 4. the *residuals*, which are all other targets, as the gaps between them.

use super::bits::{BitReader, DecodeError, Decoded};
use super::properties::Properties;

/// The memory that is reckoned for a target in the window: its own 4 bytes, as much again of spare
/// capacity, and as much for sorting.
const BYTES_PER_TARGET: u64 = 12;

/// The targets that the window may hold under any budget.
const MIN_WINDOW_TARGETS: u64 = 1 << 20;

/// A reused list keeps twice its length and this much capacity, so that short ones do not
/// reallocate.
const SPARE_CAPACITY: usize = 64;

/// Decodes the lists of a graph in the order of their nodes.
pub struct ListDecoder<'a> {
    bits: BitReader<'a>,
    properties: Properties,
    /// The latest lists, to which the next may refer. A node's is at its number modulo the length.
    window: Vec<Vec<u32>>,
    /// How many more targets the window may hold.
    free_targets: u64,
}

impl<'a> ListDecoder<'a> {
    /// Starts before the list of node 0. The window may take `memory` bytes.
    pub fn new(bits: BitReader<'a>, properties: Properties, memory: usize) -> Self {
        let window = vec![Vec::new(); properties.window_size + 1];
        let free_targets = (memory as u64 / BYTES_PER_TARGET).max(MIN_WINDOW_TARGETS);
        Self { bits, properties, window, free_targets }
    }

    /// Returns the bits that have not been read.
    pub fn into_bits(self) -> BitReader<'a> {
        self.bits
    }

    /// Returns the sorted targets of `node`, which must be the next node.
    pub fn next_list(&mut self, node: u32) -> Decoded<&[u32]> {
        let degree = self.bits.read(self.properties.codes.degrees)?;
        if degree > self.properties.nodes.into() {
            return Err(DecodeError::Damaged);
        }

        // The new list takes over the memory of the oldest.
        let slot = node as usize % self.window.len();
        let mut list = std::mem::take(&mut self.window[slot]);
        let available = self.free_targets + list.len() as u64;
        self.free_targets = available.checked_sub(degree).ok_or(DecodeError::TooLarge)?;
        list.clear();
        list.shrink_to(2 * degree as usize + SPARE_CAPACITY);

        if degree > 0 && self.properties.window_size > 0 {
            self.copy_blocks(node, &mut list)?;
        }
        let mut missing = degree.checked_sub(list.len() as u64).ok_or(DecodeError::Damaged)?;
        if missing > 0 && self.properties.min_interval > 0 {
            missing = self.add_intervals(node, missing, &mut list)?;
        }
        self.add_residuals(node, missing, &mut list)?;

        // The three parts are each in order, and the stable sort merges such runs quickly.
        list.sort();
        self.window[slot] = list;
        Ok(&self.window[slot])
    }

    /// Appends the targets that are copied from an earlier list, if there is a reference to one.
    /// The blocks are copied and skipped in turn, and what is left after them is one more block.
    fn copy_blocks(&mut self, node: u32, list: &mut Vec<u32>) -> Decoded<()> {
        let codes = self.properties.codes;
        let lists_back = self.bits.read(codes.references)?;
        if lists_back == 0 {
            return Ok(());
        }
        if lists_back > self.properties.window_size as u64 || lists_back > node.into() {
            return Err(DecodeError::Damaged);
        }

        let slot = (node as usize - lists_back as usize) % self.window.len();
        let mut rest = &self.window[slot][..];
        let mut is_copied = true;
        for block in 0..self.bits.read(codes.block_counts)? {
            // Only the first block can be empty, so the others store their length minus one.
            let len = self.bits.read(codes.blocks)? + u64::from(block > 0);
            let targets = rest.split_off(..len as usize).ok_or(DecodeError::Damaged)?;
            if is_copied {
                list.extend_from_slice(targets);
            }
            is_copied = !is_copied;
        }
        if is_copied {
            list.extend_from_slice(rest);
        }
        Ok(())
    }

    /// Appends the intervals, and returns how many of the `missing` targets are still missing.
    fn add_intervals(&mut self, node: u32, mut missing: u64, list: &mut Vec<u32>) -> Decoded<u64> {
        let code = self.properties.codes.intervals;
        let mut end = 0;
        for interval in 0..self.bits.read(code)? {
            // Two intervals never touch, so the gap between them is stored minus one.
            let start = if interval == 0 {
                self.bits.read_relative_to(node, code)?
            } else {
                end + 1 + self.bits.read(code)?
            };
            end = start + self.properties.min_interval + self.bits.read(code)?;
            if end > self.properties.nodes.into() {
                return Err(DecodeError::Damaged);
            }
            missing = missing.checked_sub(end - start).ok_or(DecodeError::Damaged)?;
            list.extend(start as u32..end as u32);
        }
        Ok(missing)
    }

    /// Appends `count` residuals.
    fn add_residuals(&mut self, node: u32, count: u64, list: &mut Vec<u32>) -> Decoded<()> {
        let code = self.properties.codes.residuals;
        let nodes = u64::from(self.properties.nodes);
        let mut target = 0;
        for residual in 0..count {
            target = if residual == 0 {
                self.bits.read_relative_to(node, code)?
            } else {
                target + 1 + self.bits.read(code)?
            };
            if target >= nodes {
                return Err(DecodeError::Damaged);
            }
            list.push(target as u32);
        }
        Ok(())
    }
}
