//! Reads items with their paths in a tree of categories: from the ODP dump, a table, or KONECT's
//! files with one path on each line.

use super::category::Category;
use super::lists::Names;
use super::odp;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::Lines;
use crate::input::dialect::{Kind, Separator, kind_of};
use crate::input::table::columns::{Titles, two_columns};
use crate::input::table::delimited::Table;
use crate::input::table::layout::TableHints;
use crate::input::{Column, LineError, Name, Source, check_name, excerpt};

/// Passes each item and category to `visit`. Returns the number of records that were left out.
pub fn each_category(
    source: &Source,
    progress: &dyn Progress,
    mut visit: impl FnMut(Name, Category) -> Result<()>,
) -> Result<u64> {
    let blocks = Blocks::open(source, progress)?;
    if odp::is_dump(blocks.head()) {
        return odp::read(blocks, &mut visit);
    }
    let (skipped, mut blank) = (blocks.skipped.clone(), 0);
    let mut take = |item: Name, path: &[u8], separator| {
        let path = str::from_utf8(path).map_err(|_| {
            LineError::new(format!("{} is not UTF-8", excerpt(path)), "pass --encoding")
        })?;
        let category = Category { path, separator };
        blank += u64::from(category.levels().next().is_none());
        Ok(category.levels().next().map_or(Ok(()), |_| visit(item, category))?)
    };
    if let Some(separator) = separator_of_lone_paths(&blocks) {
        blocks.note("line 1 was taken as the category of node 1, and so on; if the nodes count from 0, put a column of them in front");
        let mut node = 0;
        Lines::new(blocks).each(|line| {
            if node == 0 && line.text.starts_with(b"%") {
                return Ok(());
            }
            node += 1;
            take(Name::Number(node), line.text, separator)
        })?;
    } else {
        let wanted = [Column::Item, Column::Category];
        let is_header = |titles: &Titles| titles.has_all(&wanted, &source.reading);
        let mut table =
            Table::new(blocks, TableHints { is_header: &is_header, doubts_are_comments: false })?;
        let (layout, remedy) = (&table.layout, "name them with --item and --category");
        let [item, path] =
            two_columns(wanted, layout.titles.as_ref(), layout.fields, source, remedy)?;
        if layout.fields > 2 {
            let [item, path] = [item, path].map(|column| {
                layout
                    .titles
                    .as_ref()
                    .map_or((column + 1).to_string(), |titles| titles.show(column))
            });
            progress.note(&format!(
                "{source}: of {} columns, {item} was taken as --item and {path} as --category",
                layout.fields
            ));
        }
        let has_slash =
            layout.sample.iter().any(|row| row.get(path).is_some_and(|it| it.contains('/')));
        let is_rest = layout.separator == Separator::Blanks && layout.titles.is_none() && path == 1;
        table.each(|row| {
            if row.len() <= item.max(path) {
                let cause = format!("{} has no category", excerpt(row.line));
                return Err(
                    LineError::new(cause, "give an item and its path, with a tab between").into()
                );
            }
            let path = if is_rest { row.rest(path) } else { row.get(path) };
            take(check_name(row.get(item))?, path, if has_slash { '/' } else { '.' })
        })?;
    }
    if blank > 0 {
        progress.note(&format!("{source}: rows with an empty category: {blank}"));
    }
    Ok(skipped.count() + blank)
}

/// What lies between levels, if line i of the file is the path of node i.
fn separator_of_lone_paths(blocks: &Blocks) -> Option<char> {
    let lines = blocks.head_lines().map(|(_, line)| line);
    let lines: Vec<_> =
        lines.filter(|line| kind_of(line, true) != Kind::Ignored).take(1000).collect();
    let lacks = |bytes: &[u8]| {
        lines.iter().all(|line| !line.trim_ascii().iter().any(|byte| bytes.contains(byte)))
    };
    let is_path = |line: &&[u8]| line.starts_with(b"/") && line.trim_ascii().ends_with(b"/");
    let file = blocks.source.path().file_name().unwrap_or_default().to_string_lossy();
    let is_konect = file.starts_with("ent.") || lines.iter().all(is_path);
    (lacks(b"\t ,;|") || (is_konect && lacks(b"\t"))).then(|| if lacks(b"/") { '.' } else { '/' })
}

/// Passes the items of a list, a table or the ODP dump to `visit`.
pub fn each_item(
    source: &Source,
    progress: &dyn Progress,
    mut visit: impl FnMut(Name) -> Result<()>,
) -> Result<()> {
    let blocks = Blocks::open(source, progress)?;
    if odp::is_dump(blocks.head()) {
        return odp::read(blocks, &mut |name, _| visit(name)).map(drop);
    }
    let mut names = Names::new(blocks)?;
    while names.next(|name| Ok(visit(name)?))?.is_some() {}
    Ok(())
}
