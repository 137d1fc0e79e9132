//! Takes a graph from a Matrix Market file: entry (i, j) is an arc from i to j.

use super::feed::{Feed, LinkKind, name_of};
use super::matrix::{Cell, Matrix, Shape};
use crate::base::error::Result;
use crate::input::container::blocks::Blocks;

/// Passes each entry to `feed` as an arc. A square matrix has one node for each row, with arcs or
/// without. Any other has two sets of nodes, its rows and its columns.
pub fn read(blocks: Blocks, feed: &mut Feed) -> Result<()> {
    let mut matrix = Matrix::open(blocks)?;
    let Shape { rows, columns, .. } = matrix.shape;
    let is_square = rows == columns;

    let mut zeros = 0u64;
    matrix.each(|Cell { row, column }, value| {
        let weight = feed.weights.of_entry(value)?;
        zeros += u64::from(value == 0.0 && weight != 0.0);
        if is_square {
            return feed.link(name_of(row), name_of(column), LinkKind::Directed, weight);
        }
        feed.arc_between_sides(name_of(row), name_of(column), weight)
    })?;

    let blocks = &matrix.lines.blocks;
    if zeros > 0 {
        blocks.note(&format!("entries that are stored as zeros count as arcs: {zeros}"));
    }
    if !is_square {
        blocks.note("it is not square, so its nodes are named row:N and column:N");
        return Ok(());
    }
    feed.nodes(1, rows)
}
