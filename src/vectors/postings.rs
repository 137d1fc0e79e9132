//! The exact search, by prefix filtering.
//!
//! A row has its commonest features first. If the last feature that x and y share is f, then
//! x·y ≤ ‖x up to f‖ · ‖y up to f‖. Each feature lists its items by that norm, falling, so a
//! search stops in each list as soon as the product is too low, whatever the threshold. Common
//! features have small norms, and their long lists are hardly read. An entry also has a bit for
//! each feature before f, so only the part of x that y may share counts towards the bound.

use super::Matrix;
use crate::base::error::Result;
use crate::indexing::context::{BuildContext, chunks};
use crate::lsh::Duplicates;
use crate::lsh::seen::Seen;
use crate::names::Node;
use crate::store::array::{Ragged, RaggedEntry, RaggedWriter};

const UNIT: f64 = 65_535.0;

/// A cell of a row at length 1.
#[derive(Clone, Copy)]
struct Cell {
    feature: u32,
    size: f64,
    /// The norm of the cells before it, and with it.
    before: f64,
    through: f64,
    /// The bits of the features before it.
    signature: u32,
}

fn bit_of(feature: u32) -> u32 {
    feature.wrapping_mul(0x9E37_79B9) >> 27
}

/// `rest` is the square of what the vector has beside these cells.
fn cells(row: &[[u32; 2]], rest: f64) -> impl Iterator<Item = Cell> {
    let weight = |cell: &[u32; 2]| f64::from(f32::from_bits(cell[1]));
    let scale =
        1.0 / (rest + row.iter().map(|cell| weight(cell) * weight(cell)).sum::<f64>()).sqrt();
    row.iter().scan((0.0, 0.0, 0), move |(square, norm, bits): &mut (f64, f64, u32), cell| {
        let size = weight(cell).abs() * scale;
        *square += size * size;
        let before = std::mem::replace(norm, square.sqrt());
        let signature = std::mem::replace(bits, *bits | 1 << bit_of(cell[0]));
        Some(Cell { feature: cell[0], size, before, through: *norm, signature })
    })
}

/// An entry is a key, an item and a signature. The key's high half is how far the norm is below 1, and its low
/// half the weight's size; both are rounded so as to make a bound larger.
pub fn write(
    context: &BuildContext,
    rows: &Ragged,
    duplicates: &Duplicates,
    [items, features]: [u32; 2],
) -> Result<RaggedEntry> {
    context.stage("listing items by feature", items, "items");
    let (mut sorter, mut room) =
        (context.sorter::<[u32; 4]>(features, rows.values.len()), Vec::new());
    let round = |value: f64| ((value * UNIT) as u32 + 1).min(0xFFFF);
    for nodes in chunks(items, 4096) {
        rows.will_read(nodes.start.into()..nodes.end.into())?;
        context.progress.advance(nodes.len() as u64);
        for node in nodes {
            if duplicates.leads(Node(node))? {
                cells(rows.list(node.into(), &mut room)?.as_chunks().0, 0.0).try_for_each(
                    |cell| {
                        sorter.push([
                            cell.feature,
                            (0xFFFF - round(cell.through)) << 16 | round(cell.size),
                            node,
                            cell.signature,
                        ])
                    },
                )?;
            }
        }
    }
    let mut writer = RaggedWriter::create(&context.folder.join("postings"), 3)?;
    sorter.finish(|entries| {
        entries.iter().try_for_each(|entry| writer.write(entry[0].into(), &entry[1..]))
    })?;
    writer.finish(features.into())
}

/// The greatest key that can matter in a cell's list, if a search reads that at all.
fn last_key(cell: Cell, least: f64) -> Option<u32> {
    (cell.through >= least - 1e-9)
        .then(|| (0xFFFF - ((least / cell.through).min(1.0) * UNIT) as u32) << 16 | 0xFFFF)
}

/// For each byte of a signature and each value of it: the squares of the cells that it may hold.
struct Squares([[f32; 256]; 4]);

impl Squares {
    #[inline(always)]
    fn add(&mut self, cell: Cell) {
        // More than the rounding of a sum below 1.
        let (bit, square) = (bit_of(cell.feature), (cell.size * cell.size) as f32 + 2e-7);
        for (byte, sum) in (0u32..).zip(&mut self.0[bit as usize / 8]) {
            *sum += if byte & 1 << (bit % 8) != 0 { square } else { 0.0 };
        }
    }

    #[inline(always)]
    fn within(&self, signature: u32) -> f32 {
        let part = |place: usize| self.0[place][usize::from(signature.to_le_bytes()[place])];
        (part(0) + part(1)) + (part(2) + part(3))
    }
}

impl Matrix {
    /// The entries that [`Matrix::candidates`] would read, counted to a factor of two.
    pub(super) fn entries_to_read(&self, row: &[[u32; 2]], rest: f64, least: f64) -> Result<u64> {
        let mut total = 0;
        for cell in cells(row, rest) {
            let Some(last_key) = last_key(cell, least) else { continue };
            let (list, mut read) = (self.postings.range(cell.feature.into())?, 8);
            while list.start.saturating_add(read) < list.end
                && self.postings.values.get(list.start + read)?[0] <= last_key
            {
                read *= 2;
            }
            total += (read * 3 / 4).min(list.end.saturating_sub(list.start));
        }
        Ok(total)
    }

    /// Collects the items from `from` on that may score `least` with a row.
    #[inline(always)]
    pub(super) fn candidates(
        &self,
        row: &[[u32; 2]],
        rest: f64,
        least: f64,
        from: u32,
        seen: &mut Seen,
    ) -> Result<()> {
        seen.clear();
        let (mut squares, goal) = (Squares([[0.0; 256]; 4]), (least * UNIT) as f32 - 1.0);
        for cell in cells(row, rest) {
            let (size, before) = (cell.size as f32, (cell.before * cell.before) as f32);
            if let Some(last_key) = last_key(cell, least) {
                self.postings.values.pieces(
                    self.postings.range(cell.feature.into())?,
                    #[inline(always)]
                    |entries| {
                        let (entries, mut passing) = (entries.as_chunks::<3>().0, 0u64);
                        for (place, &[key, node, _]) in entries.iter().enumerate() {
                            passing |=
                                u64::from(may_reach(goal, size, before, key) & (node >= from))
                                    << (place % 64);
                        }
                        while passing != 0 {
                            let [key, node, signature] = entries[passing.trailing_zeros() as usize];
                            if may_reach(goal, size, squares.within(signature), key) {
                                seen.insert(node);
                            }
                            passing &= passing - 1;
                        }
                        Ok(entries.last().is_some_and(|entry| entry[0] <= last_key))
                    },
                )?;
            }
            squares.add(cell);
        }
        Ok(())
    }
}

/// The shared feature adds its product, and those before it at most that of their norms. `square`
/// is the square of the subject's.
#[inline(always)]
fn may_reach(goal: f32, size: f32, square: f32, key: u32) -> bool {
    let (norm, other) = ((0xFFFF - (key >> 16)) as i32 as f32, (key & 0xFFFF) as i32 as f32);
    let (missing, earlier) = (goal - size * other, (norm - other + 2.0) * (norm + other));
    (missing <= 0.0) | (missing * missing <= square * earlier)
}
