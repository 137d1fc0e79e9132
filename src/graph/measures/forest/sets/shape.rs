//! What all in-edge sets of a scan have in common: which lists are long, and the short ones whole.
//!
//! Each node has a *code* of four bits: the length of its list if that is short, and [`LONG`]
//! otherwise. Eight codes make a word, and the words of [`SEGMENT_NODES`] nodes a *segment*.

use std::hint::select_unpredictable;

use crate::base::error::Result;
use crate::graph::arcs::List;
use crate::graph::arcs::tiles::Piece;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;

/// The longest list that a shape holds whole. Its length takes the three low bits of a code.
pub const MAX_SHORT: u32 = 7;

/// The code of a longer list, which is the high bit alone.
pub const LONG: u32 = 8;

pub const CODE_BITS: u32 = 4;
pub const CODES_PER_WORD: u32 = u32::BITS / CODE_BITS;

/// The nodes whose lists a step unpacks at once. Their short lists fit the processor's cache.
pub const SEGMENT_NODES: u32 = 2048;
pub const SEGMENT_WORDS: usize = (SEGMENT_NODES / CODES_PER_WORD) as usize;

/// A short list is copied as this many words whatever its length, which takes one instruction.
const COPIED_WORDS: usize = 8;

/// The codes of all nodes, and their short lists.
pub struct Shape {
    /// The words of codes, in whole segments.
    pub codes: SpillBuffer<u32>,
    /// The in-neighbours in the short lists, end to end.
    pub short_lists: SpillBuffer<u32>,
}

/// What the nodes of some codes have in a shape and in a set.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    /// The in-neighbours in their short lists.
    pub short_sources: u32,
    /// Their long lists, each of which has one pick in a set.
    pub long_lists: u32,
}

impl Counts {
    /// Adds up the eight codes of a word.
    #[inline(always)]
    pub fn of(codes: u32) -> Self {
        Self {
            // The three low bits of each code are a short length, and the high bit is `LONG`.
            short_sources: sum_of_nibbles(codes & 0x7777_7777),
            long_lists: sum_of_nibbles(codes >> 3 & 0x1111_1111),
        }
    }

    /// Adds two counts.
    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self {
            short_sources: self.short_sources + other.short_sources,
            long_lists: self.long_lists + other.long_lists,
        }
    }
}

/// Adds up eight numbers of four bits, each below 8. Neighbours are first added into bytes, and the
/// multiplication then gathers the sum of the four bytes in the top one.
#[inline(always)]
fn sum_of_nibbles(nibbles: u32) -> u32 {
    let bytes = (nibbles + (nibbles >> 4)) & 0x0F0F_0F0F;
    bytes.wrapping_mul(0x0101_0101) >> 24
}

/// Writes a shape from the pieces of a scan.
pub struct ShapeWriter {
    codes: SpillWriter<u32>,
    short_lists: SpillWriter<u32>,
    /// The longest list that it holds whole.
    max_short: u32,
    /// The word of codes that is being filled.
    word: u32,
    /// The number of words before it.
    word_number: u32,
    /// The long lists of the last piece.
    long_lists: Vec<List>,
    /// Working space for the short lists of a piece.
    short_sources: Vec<u32>,
}

impl ShapeWriter {
    /// Starts a shape at node 0. It has no room for weights, so with those only a list of one is short.
    pub fn new(spill_pool: &SpillPool, is_weighted: bool) -> Self {
        Self {
            max_short: if is_weighted { 1 } else { MAX_SHORT },
            codes: SpillWriter::new(spill_pool),
            short_lists: SpillWriter::new(spill_pool),
            word: 0,
            word_number: 0,
            long_lists: Vec::new(),
            short_sources: Vec::new(),
        }
    }

    /// Returns the lists of the last piece that every set needs a pick from.
    pub fn long_lists(&self) -> &[List] {
        &self.long_lists
    }

    /// Takes the lists of a piece. A node that `is_wanted` refuses gets an empty one.
    pub fn add(&mut self, piece: &Piece, is_wanted: impl FnMut(u32) -> Result<bool>) -> Result<()> {
        match *piece {
            Piece::Tile { lists, sources } => self.add_lists(lists, sources, is_wanted),
            // A shape keeps nothing of a long list but its code, so any long list can stand in.
            Piece::Hub { node, .. } => {
                self.add_lists(&[List { node, len: LONG, start: 0 }], &[0; COPIED_WORDS], is_wanted)
            }
        }
    }

    /// Writes the code of each list, copies the short ones, and remembers the long ones.
    fn add_lists(
        &mut self,
        lists: &[List],
        sources: &[u32],
        mut is_wanted: impl FnMut(u32) -> Result<bool>,
    ) -> Result<()> {
        self.short_sources.resize(sources.len(), 0);
        self.long_lists.resize(lists.len(), List::default());
        let mut short_count = 0;
        let mut long_count = 0;
        for &list in lists {
            let len = if is_wanted(list.node)? { list.len } else { 0 };
            let code = select_unpredictable(len > self.max_short, LONG, len);
            self.skip_to_word(list.node / CODES_PER_WORD)?;
            self.word |= code << (CODE_BITS * (list.node % CODES_PER_WORD));

            // Whether a list is short cannot be predicted. So it is written as both kinds, and
            // only the count of its own kind moves on.
            let first_sources = &sources[list.start..][..COPIED_WORDS];
            self.short_sources[short_count..][..COPIED_WORDS].copy_from_slice(first_sources);
            self.long_lists[long_count] = list;
            short_count += (code % LONG) as usize;
            long_count += (code / LONG) as usize;
        }
        self.long_lists.truncate(long_count);
        self.short_lists.extend(&self.short_sources[..short_count])
    }

    /// Writes out words of codes until the one with this number is being filled.
    #[inline(always)]
    fn skip_to_word(&mut self, number: u32) -> Result<()> {
        while self.word_number < number {
            self.codes.push(std::mem::take(&mut self.word))?;
            self.word_number += 1;
        }
        Ok(())
    }

    /// Fills up the last segment of a graph with so many nodes.
    pub fn finish(mut self, nodes: u32) -> Result<Shape> {
        self.skip_to_word(nodes.div_ceil(SEGMENT_NODES) * SEGMENT_WORDS as u32)?;
        Ok(Shape { codes: self.codes.finish()?, short_lists: self.short_lists.finish()? })
    }
}
