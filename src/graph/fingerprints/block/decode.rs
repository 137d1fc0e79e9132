//! Reads blocks: the header as a [`Block`], and then as many [`Tokens`] as a query needs.
//!
//! A table says what each control byte means, so every kind of token takes the same few
//! instructions, with no branch to mispredict. Any bytes decode to something without a panic.
//!
//! The [parent module](super) defines tokens, control bytes, gaps and stairs.

use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian};

use super::{
    COUNT_BYTES, FIRST_FAR, FIRST_NEAR, LARGE_FRAME, LONG_LABEL_BITS, LONG_LABEL_CODE,
    MIN_NEAR_GAP, NEVER_CODE, PADDED_FRAME, WIDTH_CODE_BITS, from_zigzag, gap_bits,
};
use crate::base::cpu::with_best_instructions;
use crate::base::scores::Runs;
use crate::graph::fingerprints::NEVER;
use crate::store::varint;

/// No block has more tokens than this, since each takes at least a byte.
pub const MAX_TOKENS: usize = LARGE_FRAME;

/// The tokens that are decoded or searched together. [`Tokens::find`] has a bit of a `u32` for
/// each.
const BATCH: usize = u32::BITS as usize;

/// What a control byte means. A token's gap and its label each have a part that is given here and
/// a part in the extra bits, and one of the two parts is always zero.
///
/// The alignment makes the size a power of two, so that a shift finds a meaning in the table.
#[derive(Clone, Copy)]
#[repr(align(16))]
struct Meaning {
    /// The number of the token's extra bits.
    extra_bits: u8,
    /// How many of those, the lowest, are its label. The others are the zigzag of its gap.
    label_bits: u8,
    /// It has as many ones as the label has extra bits.
    label_mask: u8,
    /// It has as many ones as the gap has extra bits.
    gap_mask: u32,
    /// The label, or 0 if that is in the extra bits.
    label: u8,
    /// The gap, or 0 if that is in the extra bits.
    gap: u8,
    /// The number of members.
    len: u8,
}

impl Meaning {
    /// A run of one member, which has no extra bits.
    const SHORTEST_RUN: Self =
        Self { extra_bits: 0, label_bits: 0, label_mask: 0, gap_mask: 0, label: 1, gap: 1, len: 1 };

    /// Works out what a control byte means.
    const fn of(control: u8) -> Self {
        if control < FIRST_NEAR {
            return Self { len: control + 1, ..Self::SHORTEST_RUN };
        }
        if control < FIRST_FAR {
            return Self { gap: control - FIRST_NEAR + MIN_NEAR_GAP, ..Self::SHORTEST_RUN };
        }

        let codes = (control - FIRST_FAR) as u32;
        let label_code = codes >> WIDTH_CODE_BITS;
        let gap_bits = gap_bits(codes % (1 << WIDTH_CODE_BITS));
        let label_bits = if label_code == LONG_LABEL_CODE { LONG_LABEL_BITS } else { 0 };
        let label = match label_code {
            NEVER_CODE => NEVER,
            LONG_LABEL_CODE => 0,
            _ => label_code as u8,
        };
        Self {
            extra_bits: (label_bits + gap_bits) as u8,
            label_bits: label_bits as u8,
            label_mask: ((1u32 << label_bits) - 1) as u8,
            gap_mask: u32::MAX >> (u32::BITS - gap_bits),
            label,
            gap: 0,
            len: 1,
        }
    }
}

/// The meaning of every control byte.
static MEANINGS: [Meaning; 256] = {
    let mut table = [Meaning::SHORTEST_RUN; 256];
    let mut control = 0;
    while control < table.len() {
        table[control] = Meaning::of(control as u8);
        control += 1;
    }
    table
};

/// A block whose header has been read.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    /// For each stair, farthest first, a byte for its label and a varint for its distance.
    stairs: &'a [u8],
    /// The number of tokens.
    tokens: usize,
    /// The control bytes, and then the extra bits.
    body: &'a [u8],
}

impl<'a> Block<'a> {
    /// Reads the header of a frame's payload. Returns `None` if the header does not fit the
    /// payload.
    pub fn new(payload: &'a [u8]) -> Option<Self> {
        let (counts, after_counts) = payload.split_first_chunk::<COUNT_BYTES>()?;
        let [tokens_low, tokens_high, stair_count] = *counts;
        let tokens = usize::from(u16::from_le_bytes([tokens_low, tokens_high]));

        let mut body = after_counts;
        for _ in 0..stair_count {
            body.split_off_first()?;
            varint::read(&mut body).ok()?;
        }
        let stairs = &after_counts[..after_counts.len() - body.len()];

        if tokens > body.len() || body.len() > LARGE_FRAME {
            return None;
        }
        Some(Self { stairs, tokens, body })
    }

    /// Returns the largest label in the `count` blocks before this one, or 0 if there are none.
    pub fn top_label_before(&self, count: u32) -> u8 {
        // The labels fall as the stairs come nearer, so the first within reach has the largest.
        let mut rest = self.stairs;
        while let Some(&label) = rest.split_off_first()
            && let Ok(distance) = varint::read(&mut rest)
        {
            if distance <= count.into() {
                return label;
            }
        }
        0
    }
}

/// The tokens of one block, decoded from its start as far as they are needed.
///
/// A token is one or more consecutive members. The first has the token's label, and the others
/// have the label 1. One value serves for block after block, and never allocates.
pub struct Tokens {
    /// The number of tokens that are decoded.
    decoded: usize,
    /// The number of tokens in the block.
    total: usize,
    /// The bit of `bytes` at which the next token's extra bits start.
    next_bit: usize,
    /// The member that the next token's gap is counted from.
    last_member: u32,
    /// The first member of each decoded token.
    firsts: [u32; MAX_TOKENS],
    /// The number of members in each.
    lens: [u8; MAX_TOKENS],
    /// The label of each.
    labels: [u8; MAX_TOKENS],
    /// A copy of the block's control bytes and extra bits.
    bytes: [u8; PADDED_FRAME],
}

impl Default for Tokens {
    fn default() -> Self {
        Self {
            decoded: 0,
            total: 0,
            next_bit: 0,
            last_member: 0,
            firsts: [0; _],
            lens: [0; _],
            labels: [0; _],
            bytes: [0; _],
        }
    }
}

impl Tokens {
    /// Forgets the block before, and starts on `block` with no token decoded.
    pub fn start(&mut self, block: Block) {
        self.bytes[..block.body.len()].copy_from_slice(block.body);
        self.decoded = 0;
        self.total = block.tokens;
        self.next_bit = 8 * block.tokens;
        self.last_member = 0;
    }

    /// Decodes the next [`BATCH`] tokens, or all that are left. Returns whether there were any.
    #[inline(always)]
    pub fn decode_more(&mut self) -> bool {
        let start = self.decoded;
        // The limit `MAX_TOKENS` and the remainder by `LARGE_FRAME` spare bounds checks.
        let end = self.total.min(start + BATCH).min(MAX_TOKENS);
        let mut bit = self.next_bit;
        let mut last_member = self.last_member;
        for at in start..end {
            let meaning = &MEANINGS[usize::from(self.bytes[at])];
            // The word starts with this token's extra bits, and the masks cut off all that follows.
            let word = LittleEndian::read_u64(&self.bytes[bit / 8 % LARGE_FRAME..]) >> (bit % 8);
            let zigzag = (word >> meaning.label_bits) as u32 & meaning.gap_mask;
            let first =
                last_member.wrapping_add(meaning.gap.into()).wrapping_add(from_zigzag(zigzag));

            self.firsts[at] = first;
            self.lens[at] = meaning.len;
            self.labels[at] = meaning.label | (word as u8 & meaning.label_mask);

            bit += usize::from(meaning.extra_bits);
            last_member = first.wrapping_add(u32::from(meaning.len) - 1);
        }
        self.decoded = end;
        self.next_bit = bit;
        self.last_member = last_member;
        start < end
    }

    /// Decodes the rest of the block.
    pub fn decode_all(&mut self) {
        with_best_instructions(
            #[inline(always)]
            || while self.decode_more() {},
        );
    }

    /// Returns the labels of the tokens that are decoded so far.
    pub fn labels(&self) -> &[u8] {
        &self.labels[..self.decoded]
    }

    /// Returns the first member and the length of each token in `range`. Those of a token that is
    /// not decoded yet are left over from an earlier block.
    pub fn runs(&self, range: Range<usize>) -> Runs<'_> {
        Runs { firsts: &self.firsts[range.clone()], lengths: &self.lens[range] }
    }

    /// Decodes as far as the token that holds `member`, and returns its index. Returns `None` if
    /// the block does not have the member.
    #[inline(always)]
    pub fn find(&mut self, member: u32) -> Option<usize> {
        let mut start = 0;
        while start < self.decoded || self.decode_more() {
            // Testing a whole batch without stopping lets the compiler use vectors. A member below
            // the token's first wraps round to a large number, so one comparison tests both ends.
            let Runs { firsts, lengths: lens } = self.runs(start..start + BATCH);
            let mut holders = 0u32;
            for at in 0..BATCH {
                let holds = member.wrapping_sub(firsts[at]) < lens[at].into();
                holders |= u32::from(holds) << at;
            }

            if holders != 0 {
                // The last batch may reach into tokens that are left over from an earlier block.
                let index = start + holders.trailing_zeros() as usize;
                return (index < self.decoded).then_some(index);
            }
            start += BATCH;
        }
        None
    }
}
