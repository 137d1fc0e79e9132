//! The exact search, by prefix filtering. See `formats/vectors.md`.
//!
//! Take the subject x and a stored row y, both at length 1, with their commonest features first.
//! A row's *prefix* at a feature is its part up to and with that feature. If f is the last feature
//! that the two share, then
//!
//! ```text
//! x·y  ≤  |x_f|·|y_f| + ‖x before f‖·‖y before f‖  ≤  ‖prefix of x at f‖·‖prefix of y at f‖
//! ```
//!
//! Each feature lists its items, as one *posting* each, by the norm of their prefix, falling. So a
//! search stops in each list as soon as the right-hand bound is too low, whatever the threshold.
//! For a score of 0.7, if the prefix of x has the norm 0.8, only those with a norm of 0.875 or more
//! are read. Common features have short prefixes, so their long lists are hardly read.
//!
//! The postings that are read must then pass the middle bound. Each also has a *signature*, with a
//! hashed bit for every feature before f. So only the part of x that y may share counts in it.

use std::path::Path;

use bytemuck::{Pod, Zeroable};

use super::row::{Cell, squared_norm};
use crate::base::error::Result;
use crate::indexing::context::{BuildContext, chunks};
use crate::lsh::Duplicates;
use crate::lsh::node_set::NodeSet;
use crate::names::Node;
use crate::store::array::{Ragged, RaggedEntry, RaggedWriter};
use crate::store::frames::Frames;
use crate::store::record::Record;

/// Norms and weights are stored in 16 bits, in which this stands for 1.
const FIXED_ONE: u32 = 0xFFFF;
const FIXED_SCALE: f64 = FIXED_ONE as f64;

/// A computed norm may be this far below the true one.
const NORM_ROUNDING: f64 = 1e-9;

/// This is more than the rounding of one addition of `f32`s whose sum is below 1.
const SUM_ROUNDING: f32 = 2e-7;

/// The number of rows that are read ahead from the disk while the postings are written.
const CHUNK_NODES: u32 = 4096;

/// A search asks for the starts of so many lists ahead of time. It is a rule of thumb.
const PREFETCHED_LISTS: usize = 6;

/// An estimate of a search first looks at this posting of a list, and then doubles the place.
const FIRST_SAMPLED_POSTING: u64 = 8;

/// What a feature's list holds for one item. Lists are in rising order.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Posting {
    key: PostingKey,
    node: u32,
    /// It has the [`signature_bit`] of each earlier feature of the item's row.
    signature: u32,
}

/// A posting on its way to its list.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct FeaturePosting {
    feature: u32,
    posting: Posting,
}

/// Two numbers of 16 bits. The high half is how far the norm of the prefix is below 1, so that
/// rising keys have falling norms. The low half is the size of the weight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
struct PostingKey(u32);

impl PostingKey {
    /// Packs two numbers that are in units of 1 / [`FIXED_ONE`].
    #[inline(always)]
    fn new(prefix_norm: u32, size: u32) -> Self {
        Self((FIXED_ONE - prefix_norm) << 16 | size)
    }

    /// Returns the norm of the prefix, in units of 1 / [`FIXED_ONE`]. The detour through `i32`
    /// lets a vector instruction convert it.
    #[inline(always)]
    fn prefix_norm(self) -> f32 {
        (FIXED_ONE - (self.0 >> 16)) as i32 as f32
    }

    /// Returns the size of the weight, in the same units.
    #[inline(always)]
    fn size(self) -> f32 {
        (self.0 & FIXED_ONE) as i32 as f32
    }
}

/// Turns a number up to 1 into 16 bits. It rounds up, which can only make a bound larger.
#[inline]
fn round_up(value: f64) -> u32 {
    ((value * FIXED_SCALE) as u32 + 1).min(FIXED_ONE)
}

/// Hashes a feature to one of the 32 bits of a signature. The factor is 2³² over the golden ratio.
/// The shift keeps the product's top five bits.
fn signature_bit(feature: u32) -> u32 {
    feature.wrapping_mul(0x9E37_79B9) >> 27
}

/// The prefix of a row at one of its features, with the row brought to length 1.
#[derive(Clone, Copy)]
struct Prefix {
    feature: u32,
    /// The size of that feature's weight.
    size: f64,
    /// The norm of the cells before that feature.
    norm_before: f64,
    /// The norm of those cells and that feature.
    norm: f64,
    /// The signature of the features before it.
    signature: u32,
}

impl Prefix {
    /// Returns the posting of this prefix, for the item whose row it is from.
    #[inline]
    fn posting(self, node: u32) -> Posting {
        let key = PostingKey::new(round_up(self.norm), round_up(self.size));
        Posting { key, node, signature: self.signature }
    }

    /// Returns the greatest key in the feature's list that can reach `min_score` with this prefix
    /// of the subject, or `None` if the list need not be read at all.
    #[inline]
    fn last_useful_key(self, min_score: f64) -> Option<PostingKey> {
        if self.norm >= min_score - NORM_ROUNDING {
            let min_other_norm = (min_score / self.norm).min(1.0);
            Some(PostingKey::new((min_other_norm * FIXED_SCALE) as u32, FIXED_ONE))
        } else {
            None
        }
    }
}

/// Lists the prefixes of a row, shortest first. `unmatched_square` is what the vector's squared
/// norm has beside these cells.
fn prefixes(row: &[Cell], unmatched_square: f64) -> impl Iterator<Item = Prefix> {
    let scale = 1.0 / (unmatched_square + squared_norm(row)).sqrt();
    let mut square = 0.0f64;
    let mut norm_before = 0.0;
    let mut signature = 0;
    row.iter().map(move |&Cell { feature, weight }| {
        let size = f64::from(weight).abs() * scale;
        square += size * size;
        let prefix = Prefix { feature, size, norm_before, norm: square.sqrt(), signature };

        norm_before = prefix.norm;
        signature |= 1 << signature_bit(feature);
        prefix
    })
}

/// Writes the list of each feature, from the rows of the representatives. This takes one sort.
pub fn write(
    context: &BuildContext,
    rows: &Ragged,
    duplicates: &Duplicates,
    item_count: u32,
    feature_count: u32,
) -> Result<RaggedEntry> {
    context.stage("listing items by feature", item_count, "items");
    let mut sorter = context.sorter::<FeaturePosting>(feature_count, rows.values.len());
    let mut read_buffer = Vec::new();
    for nodes in chunks(item_count, CHUNK_NODES) {
        rows.will_read(nodes.start.into()..nodes.end.into())?;
        context.progress.advance(nodes.len() as u64);
        for node in nodes {
            if !duplicates.is_representative(Node(node))? {
                continue;
            }
            let row = Cell::from_words(rows.list(node.into(), &mut read_buffer)?);
            // A stored row is its whole vector, so nothing is unmatched.
            for prefix in prefixes(row, 0.0) {
                let posting = prefix.posting(node);
                sorter.push(FeaturePosting { feature: prefix.feature, posting })?;
            }
        }
    }

    let mut writer = RaggedWriter::create(&context.folder.join("postings"), Posting::WORDS)?;
    sorter.finish(|sorted| {
        for FeaturePosting { feature, posting } in sorted {
            writer.write(u64::from(*feature), posting.words())?;
        }
        Ok(())
    })?;
    writer.finish(feature_count.into())
}

/// The postings of an open index.
pub struct Postings {
    lists: Ragged,
}

impl Postings {
    /// Maps the lists.
    pub fn open(folder: &Path, entry: &RaggedEntry) -> Result<Self> {
        Ok(Self { lists: Ragged::open(folder, entry, Posting::WORDS)? })
    }

    /// Lists the mapped files.
    pub fn files(&self) -> [&Frames; 2] {
        self.lists.files()
    }

    /// Counts, to a factor of two, the postings that [`Postings::collect_candidates`] would read.
    /// It reads only a logarithmic number of them.
    pub fn count_to_read(
        &self,
        row: &[Cell],
        unmatched_square: f64,
        min_score: f64,
    ) -> Result<u64> {
        let mut total = 0;
        for prefix in prefixes(row, unmatched_square) {
            let Some(last_key) = prefix.last_useful_key(min_score) else { continue };
            let list = self.lists.range(prefix.feature.into())?;

            let mut place = FIRST_SAMPLED_POSTING;
            while list.start.saturating_add(place) < list.end
                && self.key_at(list.start + place)? <= last_key
            {
                place *= 2;
            }
            // The search would stop between half of this place and all of it.
            total += (place * 3 / 4).min(list.end.saturating_sub(list.start));
        }
        Ok(total)
    }

    /// Reads the key of the posting at a position among all lists.
    #[inline(always)]
    fn key_at(&self, position: u64) -> Result<PostingKey> {
        Ok(PostingKey(self.lists.values.get(position)?[0]))
    }

    /// Replaces `candidates` by the items from the node `from` on that may reach `min_score` with
    /// a row. `unmatched_square` is what the vector's squared norm has beside that row.
    #[inline(always)]
    pub fn collect_candidates(
        &self,
        row: &[Cell],
        unmatched_square: f64,
        min_score: f64,
        from: u32,
        candidates: &mut NodeSet,
    ) -> Result<()> {
        candidates.clear();
        // One unit less allows for rounding.
        let goal = (min_score * FIXED_SCALE) as f32 - 1.0;
        let mut earlier_squares = SquaresBySignature::new();

        // The rarest features have the lists that are read, and are the least likely to be in the cache.
        let last_cells = &row[row.len().saturating_sub(PREFETCHED_LISTS)..];
        last_cells.iter().for_each(|cell| self.lists.prefetch_location(cell.feature.into()));
        for cell in last_cells {
            self.lists.values.prefetch(self.lists.range(cell.feature.into())?.start);
        }

        for prefix in prefixes(row, unmatched_square) {
            if let Some(last_key) = prefix.last_useful_key(min_score) {
                let size = prefix.size as f32;
                let square_before = (prefix.norm_before * prefix.norm_before) as f32;
                self.lists.values.pieces(
                    self.lists.range(prefix.feature.into())?,
                    #[inline(always)]
                    |frame| {
                        // A first pass without branches sets a bit for each posting that passes
                        // with all of the subject's earlier features. A frame has fewer than 64.
                        let postings = Posting::from_words(frame);
                        if postings.first().is_none_or(|first| first.key > last_key) {
                            return Ok(false);
                        }
                        let mut passing = 0u64;
                        for (place, posting) in postings.iter().enumerate() {
                            let passes = may_reach(goal, size, square_before, posting.key)
                                & (posting.node >= from);
                            passing |= u64::from(passes) << (place % 64);
                        }

                        // The few that did are tried again with only those that they may share.
                        while passing != 0 {
                            let posting = postings[passing.trailing_zeros() as usize];
                            let shared_square = earlier_squares.within(posting.signature);
                            if may_reach(goal, size, shared_square, posting.key) {
                                candidates.insert(posting.node);
                            }
                            // This clears the lowest bit that is set.
                            passing &= passing - 1;
                        }

                        let goes_on = postings.last().is_some_and(|last| last.key <= last_key);
                        Ok(goes_on)
                    },
                )?;
            }
            earlier_squares.add(prefix);
        }
        Ok(())
    }
}

/// Says whether |x_f|·|y_f| + ‖x before f‖·‖y before f‖ reaches `goal`, without a square root.
///
/// `size` is |x_f|, `square_before` is ‖x before f‖², and `key` describes y. The goal and y are in
/// units of 1 / [`FIXED_ONE`].
#[inline(always)]
fn may_reach(goal: f32, size: f32, square_before: f32, key: PostingKey) -> bool {
    let other_norm = key.prefix_norm();
    let other_size = key.size();
    let missing = goal - size * other_size;
    // This is norm² − size², with two units more since the size was rounded up.
    let other_square_before = (other_norm - other_size + 2.0) * (other_norm + other_size);
    (missing <= 0.0) | (missing * missing <= square_before * other_square_before)
}

/// Sums the subject's squared weights over the features that a signature may have, in eight look-ups.
struct SquaresBySignature {
    /// For each four bits of a signature and each value of those, the sum for the bits that are set there.
    by_nibble: [[f32; 16]; 8],
}

impl SquaresBySignature {
    /// Starts with no features.
    #[inline(always)]
    fn new() -> Self {
        Self { by_nibble: [[0.0; 16]; 8] }
    }

    /// Adds the last feature of a prefix.
    #[inline(always)]
    fn add(&mut self, prefix: Prefix) {
        let bit = signature_bit(prefix.feature);
        let square = (prefix.size * prefix.size) as f32 + SUM_ROUNDING;
        for (value, sum) in (0u32..).zip(&mut self.by_nibble[bit as usize / 4]) {
            *sum += if value & 1 << (bit % 4) != 0 { square } else { 0.0 };
        }
    }

    /// Returns at least the sum for the features whose bits the signature has.
    #[inline(always)]
    fn within(&self, signature: u32) -> f32 {
        let part =
            |nibble: usize| self.by_nibble[nibble][(signature >> (4 * nibble)) as usize % 16];
        ((part(0) + part(1)) + (part(2) + part(3))) + ((part(4) + part(5)) + (part(6) + part(7)))
    }
}
