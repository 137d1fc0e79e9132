//! Takes arcs from the formats that hold other data too: matrices and Parquet tables.

use super::ENDS;
use super::feed::{Feed, WEIGHTS_UNUSED, name_of};
use super::matrix::Matrix;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::Source;
use crate::input::container::blocks::Blocks;
use crate::input::container::source::Content;
use crate::input::table::columns::two_columns;
use crate::input::table::parquet::Parquet;

/// Entry (i, j) is an arc from i to j.
pub fn read_matrix(blocks: Blocks, feed: &mut Feed) -> Result<()> {
    let mut matrix = Matrix::open(blocks)?;
    let ([rows, columns], mut zeros) = (matrix.size, 0u64);
    matrix.each(|[row, column], value| {
        zeros += u64::from(value == 0.0);
        match rows == columns {
            true => Ok(feed.numbers([row, column])?),
            false => feed.link_sides(name_of(row), name_of(column), false),
        }
    })?;
    let notes = [
        (matrix.has_values(), WEIGHTS_UNUSED),
        (zeros > 0, &format!("entries that are stored as zeros count as arcs: {zeros}")),
        (rows != columns, "it is not square, so its nodes are named row:N and column:N"),
    ];
    notes.iter().filter(|note| note.0).for_each(|note| matrix.lines.blocks.note(note.1));
    if rows == columns { feed.nodes(1, rows) } else { Ok(()) }
}

pub fn read_parquet(
    source: &Source,
    content: Content,
    feed: &mut Feed,
    progress: &dyn Progress,
) -> Result<()> {
    let table = Parquet::open(source, content, progress)?;
    let (titles, remedy) = (&table.titles, "name them with --source and --target");
    let columns = two_columns(ENDS, Some(titles), titles.len(), source, remedy)?;
    let [from, to] = columns.map(|column| titles.show(column));
    let others = if titles.len() > 2 { "; no other column is used, and no weights" } else { "" };
    progress.note(&format!("{source}: arcs go from {from} to {to}{others}"));
    let [mut one, mut other] = [String::new(), String::new()];
    table.each(&columns, |cells| {
        feed.link(cells[0].name(&mut one)?, cells[1].name(&mut other)?, false)
    })
}
