//! The encoding of a labelled sequence in blocks of fixed size. `formats/forest.md` specifies it.
//!
//! A block holds *tokens*. A token is one member with its label, or a *run* of consecutive members
//! that are all labelled 1. It is stored as a *control byte*, and for a far member some *extra
//! bits*. Its *gap* is its first member less the last member before it, or less 0 at the start of
//! a block.
//!
//! ```text
//! member   label   gap   token                control byte         extra bits
//!    5     never    5    a far member         64 + 16·0 + 1 = 65   the zigzag of 5, in 4 bits
//!    6       1      1    a run of two         1
//!    7       1      1
//!   10       1      3    a near member        32 + (3 − 2) = 33
//!    9       2     −1    a far member         64 + 16·2 + 0 = 96   the zigzag of −1, in 2 bits
//! ```
//!
//! A block has a header, then all control bytes, and then all extra bits. It can be read without
//! any other block. The header's *stairs* give the largest label in any number of blocks before it,
//! so a meeting time needs just the blocks of the two members, however far apart they are. If the
//! earlier blocks' largest labels are 9, 4, 7 and 2, then the stairs are 9 at distance 4, 7 at
//! distance 2, and 2 at distance 1.

mod decode;
mod encode;

use bytemuck::{Pod, Zeroable};

use crate::base::error::Result;
use crate::store::spill::buffer::SpillBuffer;
pub use decode::{Block, MAX_TOKENS, Tokens};
pub use encode::Encoder;

/// The bytes of a block and its checksum in most indexes.
/// [`Layout::frame_bytes`](super::Layout::frame_bytes) chooses between the two sizes.
pub const SMALL_FRAME: usize = 256;
/// The bytes of a block and its checksum in an index of many members or of long walks.
pub const LARGE_FRAME: usize = 1024;

/// A header starts with the number of tokens in two bytes, and the number of stairs in one.
const COUNT_BYTES: usize = 3;

/// The length of a buffer in which a `u64` can be read or written at any byte of a block.
const PADDED_FRAME: usize = LARGE_FRAME + size_of::<u64>();

/// A control byte x below this is a run of x + 1 members.
const FIRST_NEAR: u8 = 32;
/// A control byte from [`FIRST_NEAR`] to below this is a near member. From this one up it is a far
/// member, and is `FIRST_FAR + (label code << WIDTH_CODE_BITS) + width code`.
const FIRST_FAR: u8 = 64;

/// The gap that the control byte [`FIRST_NEAR`] stands for. A gap of 1 makes a run.
const MIN_NEAR_GAP: u8 = 2;
/// The gap that the last near control byte stands for.
const MAX_NEAR_GAP: u8 = MIN_NEAR_GAP + (FIRST_FAR - FIRST_NEAR - 1);

/// The bits of a far control byte that hold its width code. [`gap_bits`] says what the code means.
const WIDTH_CODE_BITS: u32 = 4;
/// The label code of [`NEVER`](super::NEVER). The codes from 1 to 10 are their own label.
const NEVER_CODE: u32 = 0;
/// The label code which says that the label is in the extra bits, before the gap.
const LONG_LABEL_CODE: u32 = 11;
/// The extra bits that such a label takes.
const LONG_LABEL_BITS: u32 = u8::BITS;

/// Returns the number of extra bits that hold a far member's gap, from 2 to 32.
#[inline(always)]
const fn gap_bits(width_code: u32) -> u32 {
    2 * width_code + 2
}

/// Maps the gaps 0, −1, 1, −2, 2 and so on, taken modulo 2³², to 0, 1, 2, 3, 4 and so on. A short
/// gap in either direction then needs few bits.
#[inline(always)]
fn to_zigzag(gap: u32) -> u32 {
    let ones_if_negative = ((gap as i32) >> 31) as u32;
    (gap << 1) ^ ones_if_negative
}

/// Undoes [`to_zigzag`].
#[inline(always)]
fn from_zigzag(zigzag: u32) -> u32 {
    let ones_if_negative = (zigzag & 1).wrapping_neg();
    (zigzag >> 1) ^ ones_if_negative
}

/// One member of a labelled sequence.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Entry {
    pub member: u32,
    /// The step at which the member met the one before it, or [`NEVER`](super::NEVER). Encoding
    /// overwrites it with the member's mark: see [`Sequence::extend`].
    pub label: u32,
}

/// The blocks of one column.
pub struct Encoded {
    /// The number of blocks.
    pub blocks: u32,
    /// The bytes of their frames, four to a word. Each frame ends in zeros where its checksum goes.
    pub frames: SpillBuffer<u32>,
}

/// Takes the entries of one column in order, and encodes them as blocks.
pub trait Sequence {
    /// Appends entries. It replaces each label by the
    /// member's *mark*, which is what the member's row will hold, and is never zero.
    fn extend(&mut self, entries: &mut [Entry]) -> Result<()>;

    /// Ends the last block, and returns all of them.
    fn finish(self) -> Result<Encoded>;
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::scores::Runs;
    use crate::graph::fingerprints::NEVER;
    use crate::store::frames::CHECKSUM_BYTES;
    use crate::store::spill::pool::SpillPool;

    /// Returns the frames of `entries`, end to end, and leaves marks in place of their labels.
    fn encode(entries: &mut [Entry], frame_bytes: usize) -> Vec<u8> {
        let spill_pool = SpillPool::new(&std::env::temp_dir(), 256, 1 << 20);
        let mut encoder = Encoder::new(frame_bytes, &spill_pool);
        for batch in entries.chunks_mut(77) {
            encoder.extend(batch).unwrap();
        }
        let encoded = encoder.finish().unwrap();

        let mut words = vec![0; encoded.blocks as usize * frame_bytes / 4];
        encoded.frames.reader().read_exact(&mut words).unwrap();
        bytemuck::cast_slice(&words).to_vec()
    }

    /// Returns the entries that a block holds.
    fn decode(block: Block) -> Vec<Entry> {
        let mut tokens = Tokens::default();
        tokens.start(block);
        tokens.decode_all();

        let mut entries = Vec::new();
        let Runs { firsts, lengths: lens } = tokens.runs(0..tokens.labels().len());
        for ((&first, &len), &label) in firsts.iter().zip(lens).zip(tokens.labels()) {
            for index in 0..u32::from(len) {
                let label = if index == 0 { label.into() } else { 1 };
                entries.push(Entry { member: first.wrapping_add(index), label });
            }
        }
        entries
    }

    /// Makes the entries of a sequence with runs, near and far members, and labels of every kind.
    fn sequences() -> impl Strategy<Value = Vec<Entry>> {
        let gaps = prop_oneof![5 => Just(1u32), 2 => 0..40u32, 1 => any::<u32>()];
        let labels = prop_oneof![200 => Just(1u32), 20 => 2..5u32, 2 => 5..25u32, 1 => Just(255)];
        let repeats = prop_oneof![Just(1usize), 1..80usize];
        prop::collection::vec((gaps, labels, repeats), 0..600).prop_map(|pieces| {
            let mut entries = Vec::new();
            let mut member = 0u32;
            for (gap, label, repeats) in pieces {
                let repeats = if label == 1 { repeats } else { 1 };
                for _ in 0..repeats {
                    member = member.wrapping_add(gap);
                    entries.push(Entry { member, label });
                }
            }
            entries
        })
    }

    #[test]
    fn the_worked_example_gives_its_bytes() {
        let mut entries = [
            Entry { member: 5, label: NEVER.into() },
            Entry { member: 6, label: 1 },
            Entry { member: 7, label: 1 },
            Entry { member: 10, label: 1 },
            Entry { member: 9, label: 2 },
        ];
        let frame = encode(&mut entries, SMALL_FRAME);
        assert_eq!(frame[..COUNT_BYTES], [4, 0, 0]);
        assert_eq!(frame[COUNT_BYTES..][..5], [65, 1, 33, 96, 0b01_1010]);
    }

    proptest! {
        #![proptest_config(crate::seeded(100))]
        #[test]
        fn blocks_give_back_their_entries_and_the_top_label_of_any_stretch(
            entries in sequences(),
            frame_bytes in prop::sample::select(vec![SMALL_FRAME, LARGE_FRAME]),
        ) {
            let mut marked = entries.clone();
            let frames = encode(&mut marked, frame_bytes);

            let mut found = Vec::new();
            let mut top_labels = Vec::new();
            for (number, frame) in (1..).zip(frames.chunks(frame_bytes)) {
                let block = Block::new(&frame[..frame_bytes - CHECKSUM_BYTES]).unwrap();
                for count in 0..=top_labels.len() {
                    let latest = &top_labels[top_labels.len() - count..];
                    let expected = latest.iter().copied().max().unwrap_or(0);
                    prop_assert_eq!(block.top_label_before(count as u32), expected);
                }

                let decoded = decode(block);
                top_labels.push(decoded.iter().map(|entry| entry.label as u8).max().unwrap());
                for entry in decoded {
                    prop_assert_eq!(marked[found.len()].label, number);
                    found.push(entry);
                }
            }
            prop_assert_eq!(found, entries);
        }
    }
}
