//! Takes arcs from the rows of any listed table format, and says what the columns of a table of
//! arcs mean. Delimited text has the same columns, and a faster reader in [`super::edges`].

use super::feed::{Feed, LinkKind};
use crate::base::error::Result;
use crate::input::table::columns::{ColumnPair, Roles, choose_pair};
use crate::input::table::{RowSource, TableFile, TableFormat, TableHints, Titles, show_column};
use crate::input::{Column, check_name};

/// The two columns that every table of arcs has.
pub const ARC_ROLES: Roles = Roles {
    first: Column::Source,
    second: Column::Target,
    remedy: "name them with --source and --target",
};

/// A column that says of each row whether it is an undirected edge.
#[derive(Clone, Copy)]
pub struct DirectionColumn {
    /// The column's position in the table.
    pub column: usize,
    /// The values that mark a row as undirected, in any letter case.
    undirected_values: &'static [&'static str],
}

impl DirectionColumn {
    /// Finds such a column by its title. One titled `directed` comes before Gephi's `Type`.
    pub fn find(titles: &Titles) -> Option<Self> {
        if let Some(column) = titles.find(&["directed", "isdirected"]) {
            return Some(Self { column, undirected_values: &["false", "0", "no"] });
        }
        let column = titles.find(&["type", "direction"])?;
        Some(Self { column, undirected_values: &["undirected", "mutual"] })
    }

    /// Tells whether a field of this column marks its row as undirected.
    #[inline]
    pub fn is_undirected(self, field: &[u8]) -> bool {
        let field = field.trim_ascii();
        self.undirected_values.iter().any(|value| field.eq_ignore_ascii_case(value.as_bytes()))
    }
}

/// Words the note about rows that a [`DirectionColumn`] has marked.
pub fn undirected_rows_note(count: u64) -> String {
    format!("rows marked as undirected count both ways: {count}")
}

/// Passes an arc for each row of a table to `feed`.
pub fn read(format: &dyn TableFormat, file: TableFile, feed: &mut Feed) -> Result<()> {
    let source = file.source.clone();
    let progress = file.progress;
    let is_header = |titles: &Titles| ARC_ROLES.suit(titles, &source);
    let mut rows = format.open(file, TableHints::new(&is_header))?;

    let titles = rows.titles();
    let columns = choose_pair(ARC_ROLES, titles, rows.width(), &source)?;
    // Of a table with a schema, such as Parquet, only the two ends are read, as its note says.
    let has_schema = rows.declared_non_text().is_some();
    let direction = if has_schema { None } else { titles.and_then(DirectionColumn::find) };

    let from = show_column(titles, columns.first);
    let to = show_column(titles, columns.second);
    let has_unused_columns = rows.width() > 2 && direction.is_none();
    let unused = if has_unused_columns { "; no other column is used, and no weights" } else { "" };
    progress.note(&format!("{source}: arcs go from {from} to {to}{unused}"));

    let Some(direction) = direction else {
        return rows.each_name_pair(columns, &mut |from, to| feed.arc(from, to));
    };
    let undirected_rows = read_with_direction(&mut *rows, columns, direction, feed)?;
    if undirected_rows > 0 {
        progress.note(&format!("{source}: {}", undirected_rows_note(undirected_rows)));
    }
    Ok(())
}

/// Reads a table in which some rows may count both ways. Returns the number of those.
fn read_with_direction(
    rows: &mut dyn RowSource,
    columns: ColumnPair,
    direction: DirectionColumn,
    feed: &mut Feed,
) -> Result<u64> {
    let mut undirected_rows = 0;
    rows.select(&[columns.first, columns.second, direction.column])?;
    rows.each_row(&mut |row| {
        let source = check_name(row.get(columns.first))?;
        let target = check_name(row.get(columns.second))?;
        let both_ways = direction.is_undirected(row.get(direction.column));
        undirected_rows += u64::from(both_ways);
        feed.link(source, target, LinkKind::undirected_if(both_ways))
    })?;
    Ok(undirected_rows)
}
