//! The encoding of a labelled sequence in blocks of fixed size. See `formats/forest.md`.
//!
//! A block can be read without any other. It has a control byte for each token, then the tokens'
//! extra bits. Its staircase sums up the labels of the blocks before it, so that a meeting time
//! needs just the blocks of the two nodes, however far apart they are.

use byteorder::{ByteOrder, LittleEndian};

use super::NEVER;
use crate::cpu::tuned;
use crate::error::Result;
use crate::store::frames::CHECKSUM_BYTES;
use crate::store::varint;

const SMALL_FRAME: usize = 256;
const LARGE_FRAME: usize = 1024;

/// A query decodes half a block per sample, and a row takes a bit more each time the number of
/// blocks doubles. So small graphs get small blocks, unless the staircase needs the room.
pub fn frame_bytes(members: u32, length: u32) -> usize {
    if members > 1 << 22 || length > 24 { LARGE_FRAME } else { SMALL_FRAME }
}

/// Control bytes below this are runs: 1 to 32 members, each one above the last, labelled 1.
const NEAR: u8 = 32;
/// From [`NEAR`] up to this: one member, 2 to 33 above the last, labelled 1.
/// From this up: a label slot in the high half, less 4, and the width of the gap in the low half.
const FAR: u8 = 64;
/// Slot 0 is [`NEVER`], the next ones are their own label, and this one has it in 8 extra bits.
const LONG_LABEL: u32 = 11;

/// Consecutive members. The first has `label`, and the others 1.
#[derive(Debug, Clone, Copy, Default)]
pub struct Token {
    pub first: u32,
    pub len: u8,
    pub label: u8,
}

impl Token {
    pub fn holds(&self, member: u32) -> bool {
        member.wrapping_sub(self.first) < self.len.into()
    }
}

/// Writes the blocks of one sample.
pub struct Encoder<W> {
    /// Gets each block, as a frame with room for its checksum.
    write: W,
    frame: Vec<u8>,
    blocks: u32,
    /// Falling labels, each with the last block that has one so large.
    stairs: Vec<(u8, u32)>,
    /// The bytes of the frame before the control bytes.
    header: usize,
    open: Open,
    controls: [u8; LARGE_FRAME],
    extra: [u8; LARGE_FRAME + 8],
}

/// The state of the block being filled.
#[derive(Clone, Copy)]
struct Open {
    tokens: usize,
    bits: usize,
    /// The extra bits after the last whole byte.
    pending: u64,
    last_member: u32,
    last_control: u8,
    top_label: u8,
}

impl Open {
    const EMPTY: Self =
        Self { tokens: 0, bits: 0, pending: 0, last_member: 0, last_control: FAR, top_label: 0 };
}

impl<W: FnMut(&[u8]) -> Result<()>> Encoder<W> {
    pub fn new(frame_bytes: usize, write: W) -> Self {
        Self {
            write,
            frame: vec![0; frame_bytes],
            blocks: 0,
            stairs: Vec::new(),
            header: 3,
            open: Open::EMPTY,
            controls: [0; _],
            extra: [0; _],
        }
    }

    /// Adds [member, label] pairs, and replaces each label by the number of its block, from 1.
    pub fn extend(&mut self, mut entries: &mut [[u32; 2]]) -> Result<()> {
        loop {
            let taken = tuned(
                #[inline(always)]
                || self.fill(entries),
            );
            entries = &mut entries[taken..];
            if entries.is_empty() {
                return Ok(());
            }
            self.close()?;
        }
    }

    /// Returns the number of blocks.
    pub fn finish(mut self) -> Result<u32> {
        if self.open.tokens > 0 {
            self.close()?;
        }
        Ok(self.blocks)
    }

    /// Takes entries until the block is full, and returns how many. Which kind of token comes next
    /// is hard to predict, so all kinds are worked out and one is selected without a branch.
    #[inline(always)]
    fn fill(&mut self, entries: &mut [[u32; 2]]) -> usize {
        use std::hint::select_unpredictable as select;
        let room = 8 * (self.frame.len() - CHECKSUM_BYTES - self.header);
        let (mut open, mut taken) = (self.open, 0);
        for entry in entries {
            let [member, label] = *entry;
            let gap = member.wrapping_sub(open.last_member);
            let zigzag = (gap << 1) ^ ((gap as i32) >> 31) as u32;
            let width = (zigzag | 1).ilog2() / 2;
            let slot = select(label == u32::from(NEVER), 0, label.min(LONG_LABEL));
            let label_bits = select(slot == LONG_LABEL, 8, 0);
            let far_bits =
                u64::from(zigzag) << label_bits | u64::from(label & ((1 << label_bits) - 1));

            let is_near = (label == 1) & (gap.wrapping_sub(1) < 33);
            let extends = (label == 1) & (gap == 1) & (open.last_control < NEAR - 1);
            let fresh = select(gap == 1, 0, (gap as u8).wrapping_add(NEAR - 2));
            let near = select(extends, open.last_control.wrapping_add(1), fresh);
            let control = select(is_near, near, FAR + (slot << 4 | width) as u8);
            let tokens = open.tokens + usize::from(!extends);
            let bits = open.bits + select(is_near, 0, 2 * width + 2 + label_bits) as usize;
            if 8 * tokens + bits > room {
                break;
            }

            self.controls[(tokens - 1) % LARGE_FRAME] = control;
            let word = open.pending | select(is_near, 0, far_bits) << (open.bits % 8);
            LittleEndian::write_u64(&mut self.extra[open.bits / 8 % LARGE_FRAME..], word);
            let pending = word >> (8 * (bits / 8 - open.bits / 8));
            let top_label = open.top_label.max(label as u8);
            open = Open {
                tokens,
                bits,
                pending,
                last_member: member,
                last_control: control,
                top_label,
            };
            entry[1] = self.blocks + 1;
            taken += 1;
        }
        self.open = open;
        taken
    }

    fn close(&mut self) -> Result<()> {
        let Open { tokens, bits, top_label, .. } = std::mem::replace(&mut self.open, Open::EMPTY);
        LittleEndian::write_u16(&mut self.frame, tokens as u16);
        let (controls, extra) = self.frame[self.header..].split_at_mut(tokens);
        controls.copy_from_slice(&self.controls[..tokens]);
        extra[..bits.div_ceil(8)].copy_from_slice(&self.extra[..bits.div_ceil(8)]);
        (self.write)(&self.frame)?;

        self.stairs.retain(|&(label, _)| label > top_label);
        self.stairs.push((top_label, self.blocks));
        self.blocks += 1;
        let frame_bytes = self.frame.len();
        self.frame.clear();
        self.frame.extend([0, 0, self.stairs.len() as u8]);
        for &(label, block) in &self.stairs {
            self.frame.push(label);
            varint::put(&mut self.frame, (self.blocks - block).into());
        }
        self.header = self.frame.len();
        self.frame.resize(frame_bytes, 0);
        Ok(())
    }
}

/// What a control byte means.
#[derive(Clone, Copy)]
struct Meaning {
    /// The extra bits in all, and how many of them, the lowest, are a label.
    bits: u8,
    label_bits: u8,
    label: u8,
    gap: u8,
    len: u8,
}

static MEANINGS: [Meaning; 256] = {
    let mut table = [Meaning { bits: 0, label_bits: 0, label: 1, gap: 1, len: 1 }; 256];
    let mut control = 0;
    while control < 256 {
        let (meaning, byte) = (&mut table[control], control as u8);
        if byte < NEAR {
            meaning.len = byte + 1;
        } else if byte < FAR {
            meaning.gap = byte - NEAR + 2;
        } else {
            (meaning.label, meaning.label_bits) = match (byte - FAR) >> 4 {
                0 => (NEVER, 0),
                slot if slot as u32 == LONG_LABEL => (0, 8),
                slot => (slot, 0),
            };
            (meaning.gap, meaning.bits) = (0, 2 * (byte % 16) + 2 + meaning.label_bits);
        }
        control += 1;
    }
    table
};

/// A block being read. As an iterator it gives the tokens.
pub struct Block<'a> {
    stairs: &'a [u8],
    controls: std::slice::Iter<'a, u8>,
    payload: &'a [u8],
    /// Of the next extra bit, from the start of the payload.
    bit: usize,
    last_member: u32,
}

impl<'a> Block<'a> {
    /// None if the header does not fit the payload.
    pub fn new(payload: &'a [u8]) -> Option<Self> {
        let (&[low, high, steps], after_counts) = payload.split_first_chunk()?;
        let mut rest = after_counts;
        for _ in 0..steps {
            rest.split_off_first()?;
            varint::read(&mut rest).ok()?;
        }
        let stairs = &after_counts[..after_counts.len() - rest.len()];
        let controls = rest.split_off(..usize::from(u16::from_le_bytes([low, high])))?.iter();
        let bit = 8 * (payload.len() - rest.len());
        (payload.len() >= 8).then_some(Self { stairs, controls, payload, bit, last_member: 0 })
    }

    /// The largest label in the `count` blocks before this one; 0 if there are none.
    pub fn top_label_before(&self, count: u32) -> u8 {
        let mut rest = self.stairs;
        let mut stairs =
            std::iter::from_fn(|| Some((*rest.split_off_first()?, varint::read(&mut rest).ok()?)));
        stairs.find(|&(_, distance)| distance <= count.into()).map_or(0, |(label, _)| label)
    }
}

impl Iterator for Block<'_> {
    type Item = Token;

    #[inline(always)]
    fn next(&mut self) -> Option<Token> {
        let meaning = MEANINGS[usize::from(*self.controls.next()?)];
        // Near the end of the payload, the word is read from further back.
        let byte = (self.bit / 8).min(self.payload.len() - 8);
        let word = LittleEndian::read_u64(&self.payload[byte..])
            .wrapping_shr((self.bit - 8 * byte) as u32);
        let extra = word & ((1 << meaning.bits) - 1);
        self.bit += usize::from(meaning.bits);
        let zigzag = (extra >> meaning.label_bits) as u32;
        let label = meaning.label | (extra & ((1 << meaning.label_bits) - 1)) as u8;
        let gap = ((zigzag >> 1) ^ (zigzag & 1).wrapping_neg()).wrapping_add(meaning.gap.into());
        let first = self.last_member.wrapping_add(gap);
        self.last_member = first.wrapping_add(u32::from(meaning.len) - 1);
        Some(Token { first, len: meaning.len, label })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(100))]
        #[test]
        fn blocks_give_back_their_entries_and_the_top_label_of_any_stretch(
            moves in prop::collection::vec(
                (
                    prop_oneof![5 => Just(1u32), 2 => 0..40u32, 1 => any::<u32>()],
                    prop_oneof![200 => Just(1u32), 20 => 2..5u32, 2 => 5..25u32, 1 => Just(255)],
                    prop_oneof![Just(1usize), 1..80usize],
                ),
                0..600,
            ),
            frame_bytes in prop::sample::select(vec![SMALL_FRAME, LARGE_FRAME]),
        ) {
            let (mut entries, mut member) = (Vec::new(), 0u32);
            for (gap, label, times) in moves {
                for _ in 0..if label == 1 { times } else { 1 } {
                    member = member.wrapping_add(gap);
                    entries.push([member, label]);
                }
            }
            let (mut frames, mut marked) = (Vec::new(), entries.clone());
            let mut encoder = Encoder::new(frame_bytes, |frame| {
                frames.push(frame[..frame_bytes - CHECKSUM_BYTES].to_vec());
                Ok(())
            });
            marked.chunks_mut(77).for_each(|some| encoder.extend(some).unwrap());
            prop_assert_eq!(encoder.finish().unwrap() as usize, frames.len());

            let (mut found, mut tops) = (Vec::new(), Vec::<u8>::new());
            for (number, frame) in (1..).zip(&frames) {
                let block = Block::new(frame).unwrap();
                for count in 0..=tops.len() {
                    let top = tops[tops.len() - count..].iter().copied().max().unwrap_or(0);
                    prop_assert_eq!(block.top_label_before(count as u32), top);
                }
                tops.push(Block::new(frame).unwrap().map(|token| token.label).max().unwrap());
                for token in block {
                    for index in 0..u32::from(token.len) {
                        prop_assert_eq!(marked[found.len()][1], number);
                        let label = if index == 0 { token.label.into() } else { 1 };
                        found.push([token.first.wrapping_add(index), label]);
                    }
                }
            }
            prop_assert_eq!(found, entries);
        }
    }
}
