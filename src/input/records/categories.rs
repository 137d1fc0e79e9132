//! Reads items with their paths in a tree of categories: from the ODP dump, from a table, or from
//! KONECT's files, which have one path on each line and no items.

use super::category::Category;
use super::lists::NameList;
use super::{first_list_lines, odp};
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::Lines;
use crate::input::table::columns::{ColumnPair, Roles, choose_pair};
use crate::input::table::{Opened, Outline, SAMPLE_ROWS, TableHints, Titles};
use crate::input::{Column, LineError, Name, Parsed, Source, check_name, excerpt};

/// The two columns of a table of categories.
const CATEGORY_ROLES: Roles = Roles {
    first: Column::Item,
    second: Column::Category,
    remedy: "name them with --item and --category",
};

/// Passes each item and category to `visit`. Returns the number of records that were left out,
/// because they are bad or their category is empty.
pub fn each_category(
    source: &Source,
    progress: &dyn Progress,
    mut visit: impl FnMut(Name, Category) -> Result<()>,
) -> Result<u64> {
    let opened = match Opened::recognised(source, progress)? {
        Opened::Text(blocks) if odp::is_dump(blocks.head()) => {
            return odp::read(*blocks, &mut visit);
        }
        opened => opened,
    };

    let mut reader = CategoryReader { visit, empty_categories: 0 };
    let skipped_rows = match opened {
        Opened::Text(blocks) if has_lone_paths(&blocks) => reader.read_lone_paths(*blocks)?,
        opened => reader.read_table(opened, source, progress)?,
    };

    let empty = reader.empty_categories;
    if empty > 0 {
        progress.note(&format!("{source}: rows with an empty category: {empty}"));
    }
    Ok(skipped_rows + empty)
}

/// Passes on the items of one file that have a category, and counts the others.
struct CategoryReader<V> {
    visit: V,
    empty_categories: u64,
}

impl<V: FnMut(Name, Category) -> Result<()>> CategoryReader<V> {
    /// Takes one item and its path, whose levels have `separator` between them.
    fn take(&mut self, item: Name, path: &[u8], separator: char) -> Parsed {
        let Ok(path) = str::from_utf8(path) else {
            let cause = format!("{} is not UTF-8", excerpt(path));
            return Err(LineError::new(cause, "pass --encoding").into());
        };

        let category = Category { path, separator };
        if category.levels().next().is_none() {
            self.empty_categories += 1;
            return Ok(());
        }
        Ok((self.visit)(item, category)?)
    }

    /// Reads a file in which line i is the path of node i. Returns the number of skipped lines.
    fn read_lone_paths(&mut self, blocks: Blocks) -> Result<u64> {
        blocks.note(
            "line 1 was taken as the category of node 1, and so on; if the nodes count from 0, \
             put a column of them in front",
        );
        let separator = level_separator(first_list_lines(&blocks).take(SAMPLE_ROWS));

        let mut node = 0;
        let mut lines = Lines::new(blocks);
        lines.each(|line| {
            let is_leading_comment = node == 0 && line.text.starts_with(b"%");
            if is_leading_comment {
                return Ok(());
            }
            node += 1;
            self.take(Name::Number(node), line.text, separator)
        })?;
        Ok(lines.blocks.skipped.count())
    }

    /// Reads a table of items and paths. Returns the number of skipped rows.
    fn read_table(
        &mut self,
        opened: Opened,
        source: &Source,
        progress: &dyn Progress,
    ) -> Result<u64> {
        let is_header = |titles: &Titles| CATEGORY_ROLES.suit(titles, source);
        let mut table = opened.into_table(TableHints::new(&is_header))?;
        let outline = &table.outline;
        let columns = choose_pair(CATEGORY_ROLES, outline.titles.as_ref(), outline.width, source)?;
        if outline.width > 2 {
            progress.note(&format!("{source}: {}", columns_note(columns, outline)));
        }

        let item_column = columns.first;
        let path_column = columns.second;
        let separator = level_separator(outline.values(path_column).map(str::as_bytes));
        // Between blanks, a path that follows its item may have spaces in it.
        let path_fills_line =
            outline.is_split_at_blanks() && outline.titles.is_none() && path_column == 1;

        table.each(&[item_column, path_column], |row| {
            if row.len() <= item_column.max(path_column) {
                let cause = format!("{} has no category", row.excerpt());
                let remedy = "give an item and its path, with a tab between";
                return Err(LineError::new(cause, remedy).into());
            }
            let path = match row.as_line() {
                Some(line) if path_fills_line => line.rest(path_column),
                _ => row.get(path_column),
            };
            self.take(check_name(row.get(item_column))?, path, separator)
        })?;
        Ok(table.skipped_rows())
    }
}

/// Says which columns were chosen, by their titles or else by their numbers.
fn columns_note(columns: ColumnPair, outline: &Outline) -> String {
    let show = |column: usize| match &outline.titles {
        Some(titles) => titles.show(column),
        None => (column + 1).to_string(),
    };
    let item = show(columns.first);
    let path = show(columns.second);
    format!("of {} columns, {item} was taken as --item and {path} as --category", outline.width)
}

/// Returns what lies between the levels of these paths: a slash if any has one, and else a point.
fn level_separator<'a>(mut paths: impl Iterator<Item = &'a [u8]>) -> char {
    if paths.any(|path| path.contains(&b'/')) { '/' } else { '.' }
}

/// Tells whether each line is a path alone. In KONECT's files a path may have spaces and commas.
fn has_lone_paths(blocks: &Blocks) -> bool {
    let lines: Vec<&[u8]> = first_list_lines(blocks).take(SAMPLE_ROWS).collect();
    let file_name = blocks.source.path().file_name().unwrap_or_default().to_string_lossy();
    let is_between_slashes =
        |line: &&[u8]| line.starts_with(b"/") && line.trim_ascii().ends_with(b"/");
    let is_konect = file_name.starts_with("ent.") || lines.iter().all(is_between_slashes);

    let separators: &[u8] = if is_konect { b"\t" } else { b"\t ,;|" };
    let has_fields = |line: &&[u8]| line.trim_ascii().iter().any(|byte| separators.contains(byte));
    !lines.iter().any(has_fields)
}

/// Passes the items of a list, a table or the ODP dump to `visit`.
pub fn each_item(
    source: &Source,
    progress: &dyn Progress,
    mut visit: impl FnMut(Name) -> Result<()>,
) -> Result<()> {
    match Opened::recognised(source, progress)? {
        Opened::Text(blocks) if odp::is_dump(blocks.head()) => {
            odp::read(*blocks, &mut |name, _| visit(name))?;
        }
        opened => {
            let mut names = NameList::new(opened, &source.reading)?;
            while names.next(|name| Ok(visit(name)?))?.is_some() {}
        }
    }
    Ok(())
}
