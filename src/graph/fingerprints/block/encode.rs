//! Packs the entries of a sequence into blocks.
//!
//! It takes two loops for each batch of entries. The first works out each entry's token as if it
//! stood alone, which the compiler does with vector instructions. The second, in which each turn
//! depends on the one before, joins runs and appends the bits until the block is full.
//!
//! The [parent module](super) defines tokens, control bytes, gaps and stairs. A block's *top label*
//! is its largest.

use std::hint::select_unpredictable as select;

use byteorder::{ByteOrder, LittleEndian};

use super::{
    COUNT_BYTES, Encoded, Entry, FIRST_FAR, FIRST_NEAR, LARGE_FRAME, LONG_LABEL_BITS,
    LONG_LABEL_CODE, MAX_NEAR_GAP, MIN_NEAR_GAP, NEVER_CODE, PADDED_FRAME, Sequence,
    WIDTH_CODE_BITS, gap_bits, to_zigzag,
};
use crate::base::cpu::with_best_instructions;
use crate::base::error::Result;
use crate::graph::fingerprints::NEVER;
use crate::store::frames::CHECKSUM_BYTES;
use crate::store::spill::buffer::SpillWriter;
use crate::store::spill::pool::SpillPool;
use crate::store::varint;

/// The entries whose tokens are worked out together. It is a rule of thumb: a batch should fill
/// several vectors, but the part of it that no longer fits the block is worked out again.
const BATCH: usize = 32;

/// The control byte of a run of one member.
const SHORTEST_RUN: u8 = 0;
/// The control byte of a run that can take no more members.
const LONGEST_RUN: u8 = FIRST_NEAR - 1;

/// A [`Sequence`] that marks each member with the number of its block, counted from 1.
pub struct Encoder {
    /// The frames of the blocks that are closed.
    frames: SpillWriter<u32>,
    /// The number of those blocks.
    blocks: u32,
    /// The closed blocks whose top label is above that of every later one, so their labels fall.
    stairs: Vec<Stair>,
    /// The frame of the open block. Until the block is closed, it holds only the stairs and their
    /// number, and zeros elsewhere.
    frame: Vec<u8>,
    /// The bytes of that frame before the control bytes.
    header_bytes: usize,
    open: OpenBlock,
    /// The control bytes of the open block.
    controls: [u8; LARGE_FRAME],
    /// The extra bits of the open block. They wait here, because their place in the frame depends
    /// on the final number of control bytes.
    extra: [u8; PADDED_FRAME],
}

/// The last block that has a label as large as `label`.
#[derive(Clone, Copy)]
struct Stair {
    label: u8,
    /// The number of the block, counted from 0.
    block: u32,
}

/// How far the block that is being filled has come.
#[derive(Clone, Copy)]
struct OpenBlock {
    /// The number of tokens, and so of control bytes.
    tokens: usize,
    /// The number of extra bits.
    bits: usize,
    /// The extra bits after the last whole byte.
    pending: u64,
    /// The member that the next gap is counted from.
    last_member: u32,
    /// The control byte of the last token, which says whether that is a run.
    last_control: u8,
    /// The largest label so far.
    top_label: u8,
}

impl OpenBlock {
    /// A block without tokens. Its last control byte is no run's, so there is none to extend.
    const EMPTY: Self = Self {
        tokens: 0,
        bits: 0,
        pending: 0,
        last_member: 0,
        last_control: FIRST_FAR,
        top_label: 0,
    };
}

/// A batch of entries, each as a token of its own. The arrays are parallel.
struct SingleTokens {
    controls: [u32; BATCH],
    /// The number of each token's extra bits.
    extra_widths: [u32; BATCH],
    /// Each token's extra bits, at the low end of a word.
    extra: [u64; BATCH],
}

impl SingleTokens {
    const EMPTY: Self = Self { controls: [0; _], extra_widths: [0; _], extra: [0; _] };

    /// Computes the tokens of at most [`BATCH`] entries that follow `last_member`. The items of the
    /// arrays beyond those entries mean nothing.
    ///
    /// The main loop has a fixed length and no branch, and carries nothing from one entry to the
    /// next. That lets the compiler use vectors.
    #[inline(always)]
    fn compute(&mut self, last_member: u32, entries: &[Entry]) {
        let mut members = [last_member; BATCH + 1];
        let mut labels = [0; BATCH];
        for ((member, label), entry) in members[1..].iter_mut().zip(&mut labels).zip(entries) {
            *member = entry.member;
            *label = entry.label;
        }

        for (at, label) in labels.into_iter().enumerate() {
            let gap = members[at + 1].wrapping_sub(members[at]);

            // Any entry can be written as a far member.
            let zigzag = to_zigzag(gap);
            // A width code stands for two bits more than the last. The `| 1` lets a gap of 0 have a
            // log.
            let width_code = (zigzag | 1).ilog2() / 2;
            let is_never = label == u32::from(NEVER);
            let label_code = select(is_never, NEVER_CODE, label.min(LONG_LABEL_CODE));
            let label_bits = select(label_code == LONG_LABEL_CODE, LONG_LABEL_BITS, 0);
            let long_label = label & ((1 << label_bits) - 1);
            let far_extra = u64::from(zigzag) << label_bits | u64::from(long_label);
            let far_control = u32::from(FIRST_FAR) + (label_code << WIDTH_CODE_BITS | width_code);

            // With the label 1 and a gap from 1 to `MAX_NEAR_GAP`, a control byte is enough.
            let near_control = gap.wrapping_add(u32::from(FIRST_NEAR - MIN_NEAR_GAP));
            let short_control = select(gap == 1, u32::from(SHORTEST_RUN), near_control);
            let is_short = (label == 1) & (gap.wrapping_sub(1) < u32::from(MAX_NEAR_GAP));

            self.controls[at] = select(is_short, short_control, far_control);
            self.extra_widths[at] = select(is_short, 0, gap_bits(width_code) + label_bits);
            self.extra[at] = select(is_short, 0, far_extra);
        }
    }
}

impl Sequence for Encoder {
    fn extend(&mut self, mut entries: &mut [Entry]) -> Result<()> {
        loop {
            let taken = with_best_instructions(
                #[inline(always)]
                || self.fill_block(entries),
            );
            entries = &mut entries[taken..];
            if entries.is_empty() {
                return Ok(());
            }
            self.close_block()?;
        }
    }

    fn finish(mut self) -> Result<Encoded> {
        if self.open.tokens > 0 {
            self.close_block()?;
        }
        Ok(Encoded { blocks: self.blocks, frames: self.frames.finish()? })
    }
}

impl Encoder {
    /// Starts a column whose frames have `frame_bytes` bytes, and are kept in `spill_pool`.
    pub fn new(frame_bytes: usize, spill_pool: &SpillPool) -> Self {
        debug_assert!(frame_bytes <= LARGE_FRAME && frame_bytes.is_multiple_of(size_of::<u32>()));
        Self {
            frames: SpillWriter::new(spill_pool),
            blocks: 0,
            stairs: Vec::new(),
            frame: vec![0; frame_bytes],
            header_bytes: COUNT_BYTES,
            open: OpenBlock::EMPTY,
            controls: [0; _],
            extra: [0; _],
        }
    }

    /// Adds entries to the open block until it is full, and replaces their labels by the block's
    /// number. Returns how many it took.
    #[inline(always)]
    fn fill_block(&mut self, entries: &mut [Entry]) -> usize {
        let mut singles = SingleTokens::EMPTY;
        let mut taken = 0;
        for batch in entries.chunks_mut(BATCH) {
            singles.compute(self.open.last_member, batch);
            let count = self.append_tokens(&singles, batch.len());

            let mut top_label = u32::from(self.open.top_label);
            for entry in &mut batch[..count] {
                top_label = entry.label.max(top_label);
                // Marks count the blocks from 1, since 0 stands for a member that is alone.
                entry.label = self.blocks + 1;
            }
            self.open.top_label = top_label as u8;

            taken += count;
            if count < batch.len() {
                break;
            }
            self.open.last_member = batch[count - 1].member;
        }
        taken
    }

    /// Appends as many of the first `count` tokens as fit the open block, joining those that make
    /// a run. Returns how many it took.
    #[inline(always)]
    fn append_tokens(&mut self, singles: &SingleTokens, count: usize) -> usize {
        let capacity_bits = 8 * (self.frame.len() - CHECKSUM_BYTES - self.header_bytes);
        let OpenBlock { mut tokens, mut bits, mut pending, mut last_control, .. } = self.open;
        let mut taken = 0;
        // The `min` and the remainders by `LARGE_FRAME` change nothing, but spare bounds checks.
        while taken < count.min(BATCH) {
            let control = singles.controls[taken] as u8;
            let width = singles.extra_widths[taken] as usize;
            let extends_run = (control == SHORTEST_RUN) & (last_control < LONGEST_RUN);
            if 8 * (tokens + usize::from(!extends_run)) + bits + width > capacity_bits {
                break;
            }

            // A run grows by counting up its control byte, which is then written over the old one.
            tokens += usize::from(!extends_run);
            last_control = select(extends_run, last_control.wrapping_add(1), control);
            self.controls[(tokens - 1) % LARGE_FRAME] = last_control;

            // At most 7 pending bits and 40 new ones make one word, which is always written whole.
            let word = pending | singles.extra[taken] << (bits % 8);
            LittleEndian::write_u64(&mut self.extra[bits / 8 % LARGE_FRAME..], word);
            // The mask rounds the bits in the word down to whole bytes, which are now final.
            pending = word >> ((bits % 8 + width) & 0b11_1000);
            bits += width;
            taken += 1;
        }
        self.open = OpenBlock { tokens, bits, pending, last_control, ..self.open };
        taken
    }

    /// Completes the frame of the open block, appends it to the column, and opens the next block.
    fn close_block(&mut self) -> Result<()> {
        let block = std::mem::replace(&mut self.open, OpenBlock::EMPTY);
        let extra_bytes = block.bits.div_ceil(8);
        LittleEndian::write_u16(&mut self.frame, block.tokens as u16);
        let (controls, extra) = self.frame[self.header_bytes..].split_at_mut(block.tokens);
        controls.copy_from_slice(&self.controls[..block.tokens]);
        extra[..extra_bytes].copy_from_slice(&self.extra[..extra_bytes]);

        let (words, _) = self.frame.as_chunks();
        self.frames.extend_mapped(words, |&word| u32::from_ne_bytes(word))?;

        self.stairs.retain(|stair| stair.label > block.top_label);
        self.stairs.push(Stair { label: block.top_label, block: self.blocks });
        self.blocks += 1;
        self.start_frame();
        Ok(())
    }

    /// Clears the frame, and writes the header of the next block, with no tokens so far.
    fn start_frame(&mut self) {
        let frame_bytes = self.frame.len();
        self.frame.clear();
        // The two zeros keep the place of the number of tokens.
        self.frame.extend([0, 0, self.stairs.len() as u8]);
        for stair in &self.stairs {
            let distance = self.blocks - stair.block;
            self.frame.push(stair.label);
            varint::put(&mut self.frame, distance.into());
        }
        self.header_bytes = self.frame.len();
        self.frame.resize(frame_bytes, 0);
    }
}
