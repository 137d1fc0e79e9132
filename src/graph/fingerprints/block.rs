//! The encoding of a labelled sequence in blocks of fixed size. See `formats/forest.md`.
//!
//! A block can be read without any other. It has a control byte for each token, then the tokens'
//! extra bits. Its staircase sums up the labels of the blocks before it, so that a meeting time
//! needs just the blocks of the two nodes, however far apart they are.

use std::hint::select_unpredictable as select;
use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian};

use super::NEVER;
use crate::base::cpu::tuned;
use crate::base::error::Result;
use crate::base::scores::Runs;
use crate::store::frames::CHECKSUM_BYTES;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;
use crate::store::varint;

pub const SMALL_FRAME: usize = 256;
pub const LARGE_FRAME: usize = 1024;

/// Control bytes below this are runs: 1 to 32 members, each one above the last, labelled 1.
const NEAR: u8 = 32;
/// From [`NEAR`] up to this: one member, 2 to 33 above the last, labelled 1.
/// From this up: a label slot in the high half, less 4, and the width of the gap in the low half.
const FAR: u8 = 64;
/// Slot 0 is [`NEVER`], the next ones are their own label, and this one has it in 8 extra bits.
const LONG_LABEL: u32 = 11;

/// The blocks of one column, as frames with room for their checksums.
pub struct Encoded {
    pub blocks: u32,
    pub frames: SpillBuffer<[u32; 1]>,
}

/// Takes the [member, label] pairs of a column in order.
pub trait Sequence {
    /// Also replaces each label by what the member's row is to say, which is not zero.
    fn extend(&mut self, entries: &mut [[u32; 2]]) -> Result<()>;

    fn finish(self) -> Result<Encoded>;
}

/// A sequence that marks each member with the number of its block, from 1.
pub struct Encoder {
    frames: SpillWriter<[u32; 1]>,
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

/// Some entries, each as a token of its own: its control byte, and how many extra bits and which.
struct Singles {
    controls: [u32; Self::AT_ONCE],
    bits: [u32; Self::AT_ONCE],
    extra: [u64; Self::AT_ONCE],
}

impl Singles {
    const AT_ONCE: usize = 32;
    const EMPTY: Self = Self { controls: [0; _], bits: [0; _], extra: [0; _] };

    /// With no branch, and nothing carried from entry to entry, the compiler uses vectors.
    #[inline(always)]
    fn work_out(&mut self, last_member: u32, entries: &[[u32; 2]]) {
        let (mut members, mut labels) = ([last_member; Self::AT_ONCE + 1], [0; Self::AT_ONCE]);
        for ((member, label), entry) in members[1..].iter_mut().zip(&mut labels).zip(entries) {
            [*member, *label] = *entry;
        }
        for (at, label) in labels.into_iter().enumerate() {
            let gap = members[at + 1].wrapping_sub(members[at]);
            let zigzag = (gap << 1) ^ ((gap as i32) >> 31) as u32;
            let width = (zigzag | 1).ilog2() / 2;
            let slot = select(label == u32::from(NEVER), 0, label.min(LONG_LABEL));
            let label_bits = select(slot == LONG_LABEL, 8, 0);
            let far = u64::from(zigzag) << label_bits | u64::from(label & ((1 << label_bits) - 1));
            let near = select(gap == 1, 0, gap.wrapping_add(u32::from(NEAR) - 2));
            let is_near = (label == 1) & (gap.wrapping_sub(1) < 33);
            self.controls[at] = select(is_near, near, u32::from(FAR) + (slot << 4 | width));
            self.bits[at] = select(is_near, 0, 2 * width + 2 + label_bits);
            self.extra[at] = select(is_near, 0, far);
        }
    }
}

impl Sequence for Encoder {
    fn extend(&mut self, mut entries: &mut [[u32; 2]]) -> Result<()> {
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

    fn finish(mut self) -> Result<Encoded> {
        if self.open.tokens > 0 {
            self.close()?;
        }
        Ok(Encoded { blocks: self.blocks, frames: self.frames.finish()? })
    }
}

impl Encoder {
    pub fn new(frame_bytes: usize, spill_pool: &SpillPool) -> Self {
        Self {
            frames: SpillWriter::new(spill_pool),
            frame: vec![0; frame_bytes],
            blocks: 0,
            stairs: Vec::new(),
            header: 3,
            open: Open::EMPTY,
            controls: [0; _],
            extra: [0; _],
        }
    }

    /// Takes entries until the block is full, and returns how many.
    #[inline(always)]
    fn fill(&mut self, entries: &mut [[u32; 2]]) -> usize {
        let (mut singles, mut taken) = (Singles::EMPTY, 0);
        for entries in entries.chunks_mut(Singles::AT_ONCE) {
            singles.work_out(self.open.last_member, entries);
            let count = self.pack(&singles, entries.len());
            let mut top_label = self.open.top_label.into();
            for [_, label] in &mut entries[..count] {
                top_label = std::mem::replace(label, self.blocks + 1).max(top_label);
            }
            self.open.top_label = top_label as u8;
            taken += count;
            if count < entries.len() {
                break;
            }
            self.open.last_member = entries[count - 1][0];
        }
        taken
    }

    /// Appends as many of the first `count` as fit, joining runs, and returns how many.
    #[inline(always)]
    fn pack(&mut self, singles: &Singles, count: usize) -> usize {
        let room = 8 * (self.frame.len() - CHECKSUM_BYTES - self.header);
        let Open { mut tokens, mut bits, mut pending, mut last_control, .. } = self.open;
        let mut taken = 0;
        while taken < count.min(Singles::AT_ONCE) {
            let (control, width) = (singles.controls[taken] as u8, singles.bits[taken] as usize);
            let extends = (control == 0) & (last_control < NEAR - 1);
            if 8 * (tokens + usize::from(!extends)) + bits + width > room {
                break;
            }
            tokens += usize::from(!extends);
            last_control = select(extends, last_control.wrapping_add(1), control);
            self.controls[(tokens - 1) % LARGE_FRAME] = last_control;
            let word = pending | singles.extra[taken] << (bits % 8);
            LittleEndian::write_u64(&mut self.extra[bits / 8 % LARGE_FRAME..], word);
            pending = word >> ((bits % 8 + width) & 56);
            bits += width;
            taken += 1;
        }
        self.open = Open { tokens, bits, pending, last_control, ..self.open };
        taken
    }

    fn close(&mut self) -> Result<()> {
        let Open { tokens, bits, top_label, .. } = std::mem::replace(&mut self.open, Open::EMPTY);
        LittleEndian::write_u16(&mut self.frame, tokens as u16);
        let (controls, extra) = self.frame[self.header..].split_at_mut(tokens);
        controls.copy_from_slice(&self.controls[..tokens]);
        extra[..bits.div_ceil(8)].copy_from_slice(&self.extra[..bits.div_ceil(8)]);
        self.frames.extend_mapped(self.frame.as_chunks().0, |&word| [u32::from_ne_bytes(word)])?;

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
#[repr(align(16))]
struct Meaning {
    /// The extra bits in all, and how many of them, the lowest, are a label.
    bits: u8,
    label_bits: u8,
    label_mask: u8,
    gap_mask: u32,
    label: u8,
    gap: u8,
    len: u8,
}

static MEANINGS: [Meaning; 256] = {
    let mut table =
        [Meaning { bits: 0, label_bits: 0, label_mask: 0, gap_mask: 0, label: 1, gap: 1, len: 1 };
            256];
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
            let gap_bits = 2 * (byte % 16) + 2;
            (meaning.gap, meaning.bits) = (0, gap_bits + meaning.label_bits);
            meaning.gap_mask = u32::MAX >> (32 - gap_bits);
            meaning.label_mask = ((1u32 << meaning.label_bits) - 1) as u8;
        }
        control += 1;
    }
    table
};

/// A block whose header has been read.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    stairs: &'a [u8],
    tokens: usize,
    /// The control bytes, and then the extra bits.
    body: &'a [u8],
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
        let tokens = usize::from(u16::from_le_bytes([low, high]));
        (tokens <= rest.len() && rest.len() <= LARGE_FRAME).then_some(Self {
            stairs,
            tokens,
            body: rest,
        })
    }

    /// The largest label in the `count` blocks before this one; 0 if there are none.
    pub fn top_label_before(&self, count: u32) -> u8 {
        let mut rest = self.stairs;
        let mut stairs =
            std::iter::from_fn(|| Some((*rest.split_off_first()?, varint::read(&mut rest).ok()?)));
        stairs.find(|&(_, distance)| distance <= count.into()).map_or(0, |(label, _)| label)
    }
}

/// A block, decoded as far as it is needed. A token is consecutive members: the first has the
/// token's label, and the others 1.
pub struct Tokens {
    /// The tokens that are decoded, out of how many.
    count: usize,
    total: usize,
    /// The next extra bit, and the last member so far.
    bit: usize,
    last: u32,
    firsts: [u32; MAX_TOKENS],
    lens: [u8; MAX_TOKENS],
    labels: [u8; MAX_TOKENS],
    /// The control bytes and then the extra bits, with room to read a whole word anywhere.
    bytes: [u8; LARGE_FRAME + 8],
}

pub const MAX_TOKENS: usize = LARGE_FRAME;

impl Default for Tokens {
    fn default() -> Self {
        Self {
            count: 0,
            total: 0,
            bit: 0,
            last: 0,
            firsts: [0; _],
            lens: [0; _],
            labels: [0; _],
            bytes: [0; _],
        }
    }
}

impl Tokens {
    const AT_ONCE: usize = 32;

    pub fn start(&mut self, block: Block) {
        self.bytes[..block.body.len()].copy_from_slice(block.body);
        (self.count, self.total, self.bit, self.last) = (0, block.tokens, 8 * block.tokens, 0);
    }

    /// Decodes some more tokens; false if there are none. Every kind of token takes the same few
    /// instructions, with no branch to mispredict.
    #[inline(always)]
    pub fn decode_more(&mut self) -> bool {
        let (start, end) = (self.count, self.total.min(self.count + Self::AT_ONCE).min(MAX_TOKENS));
        let (mut bit, mut last) = (self.bit, self.last);
        for at in start..end {
            let meaning = &MEANINGS[usize::from(self.bytes[at])];
            let word = LittleEndian::read_u64(&self.bytes[bit / 8 % LARGE_FRAME..]) >> (bit % 8);
            let zigzag = (word >> meaning.label_bits) as u32 & meaning.gap_mask;
            let first = last
                .wrapping_add(meaning.gap.into())
                .wrapping_add((zigzag >> 1) ^ (zigzag & 1).wrapping_neg());
            (self.firsts[at], self.lens[at]) = (first, meaning.len);
            self.labels[at] = meaning.label | word as u8 & meaning.label_mask;
            (bit, last) =
                (bit + usize::from(meaning.bits), first.wrapping_add(u32::from(meaning.len) - 1));
        }
        (self.count, self.bit, self.last) = (end, bit, last);
        start < end
    }

    pub fn decode_all(&mut self) {
        tuned(
            #[inline(always)]
            || while self.decode_more() {},
        );
    }

    /// Those of the decoded tokens.
    pub fn labels(&self) -> &[u8] {
        &self.labels[..self.count]
    }

    /// The first member and the length of each of these tokens.
    pub fn runs(&self, range: Range<usize>) -> Runs<'_> {
        (&self.firsts[range.clone()], &self.lens[range])
    }

    /// Decodes up to the token that holds a member, and returns its index.
    #[inline(always)]
    pub fn find(&mut self, member: u32) -> Option<usize> {
        let mut start = 0;
        while start < self.count || self.decode_more() {
            // Testing a whole group without stopping lets the compiler use vectors.
            let (firsts, lens) = self.runs(start..start + Self::AT_ONCE);
            let mut holders = 0u32;
            for at in 0..Self::AT_ONCE {
                holders |= u32::from(member.wrapping_sub(firsts[at]) < lens[at].into()) << at;
            }
            if holders != 0 {
                return Some(start + holders.trailing_zeros() as usize)
                    .filter(|&at| at < self.count);
            }
            start += Self::AT_ONCE;
        }
        None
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
            let mut marked = entries.clone();
            let mut encoder = Encoder::new(frame_bytes, &SpillPool::new(&std::env::temp_dir(), 256, 1 << 20));
            marked.chunks_mut(77).for_each(|some| encoder.extend(some).unwrap());
            let encoded = encoder.finish().unwrap();
            let mut words = vec![[0]; encoded.blocks as usize * frame_bytes / 4];
            encoded.frames.reader().read_exact(&mut words).unwrap();
            let frames = bytemuck::cast_slice(&words).chunks(frame_bytes);

            let (mut found, mut tops) = (Vec::new(), Vec::<u8>::new());
            for (number, frame) in (1..).zip(frames) {
                let block = Block::new(&frame[..frame_bytes - CHECKSUM_BYTES]).unwrap();
                for count in 0..=tops.len() {
                    let top = tops[tops.len() - count..].iter().copied().max().unwrap_or(0);
                    prop_assert_eq!(block.top_label_before(count as u32), top);
                }
                let mut tokens = Tokens::default();
                tokens.start(block);
                tokens.decode_all();
                tops.push(*tokens.labels().iter().max().unwrap());
                let (firsts, lens) = tokens.runs(0..tokens.labels().len());
                for ((&first, &len), &label) in firsts.iter().zip(lens).zip(tokens.labels()) {
                    for index in 0..u32::from(len) {
                        prop_assert_eq!(marked[found.len()][1], number);
                        let label = if index == 0 { label.into() } else { 1 };
                        found.push([first.wrapping_add(index), label]);
                    }
                }
            }
            prop_assert_eq!(found, entries);
        }
    }
}
