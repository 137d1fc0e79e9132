//! Reads lists of names: one to a line, in pairs, or each with an id.

use std::path::Path;

use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::Lines;
use crate::input::dialect::{Kind, Row, Separator, Splitter, kind_of, without_padding};
use crate::input::table::columns::{Titles, two_columns};
use crate::input::table::delimited::Table;
use crate::input::table::layout::TableHints;
use crate::input::{
    Column, LineError, Name, Parsed, Reading, Source, check_name, excerpt, whole_number,
};

/// Names, one to a line or in a titled column of a table.
pub enum Names<'a> {
    /// All of a line, or what comes before a tab. A line such as `#rust` is a name here.
    Plain(Lines<'a>),
    Titled(Box<Table<'a>>, usize),
}

impl<'a> Names<'a> {
    pub fn new(blocks: Blocks<'a>) -> Result<Self> {
        let reading = blocks.source.reading.clone();
        let is_header =
            |titles: &Titles| titles.len() > 1 && titles.has_all(&[Column::Item], &reading);
        let rows = blocks.head_lines().filter(|(_, line)| kind_of(line, true) != Kind::Ignored);
        let rows: Vec<&[u8]> = rows.map(|(_, line)| line).take(100).collect();
        let (separator, mut splitter) = (Separator::detect(&rows), Splitter::default());
        let is_titled = |line: &&[u8]| {
            let text = |field: &[u8]| String::from_utf8_lossy(field).into_owned();
            let fields =
                splitter.split(line, separator).map(|row| row.iter().map(text).collect::<Vec<_>>());
            fields.is_ok_and(|fields| {
                is_header(&Titles::new(&fields))
                    && fields.iter().all(|field| whole_number(field.as_bytes()).is_none())
            })
        };
        if separator == Separator::Blanks || !rows.iter().take(1).any(is_titled) {
            return Ok(Self::Plain(Lines::new(blocks)));
        }
        let table =
            Table::new(blocks, TableHints { is_header: &is_header, doubts_are_comments: false })?;
        let titles = table.layout.titles.as_ref();
        let column = titles.and_then(|titles| titles.column(Column::Item, &reading));
        Ok(Self::Titled(Box::new(table), column.unwrap_or(0)))
    }

    /// What `take` makes of the next name.
    pub fn next<T>(&mut self, mut take: impl FnMut(Name) -> Parsed<T>) -> Result<Option<T>> {
        match self {
            Self::Titled(table, column) => table.next(|row| take(check_name(row.get(*column))?)),
            Self::Plain(lines) => lines.find(|line| {
                if kind_of(line.text, true) == Kind::Ignored {
                    return Ok(None);
                }
                let end = memchr::memchr(b'\t', line.text).unwrap_or(line.text.len());
                take(check_name(without_padding(&line.text[..end]))?).map(Some)
            }),
        }
    }
}

/// Reads a file with a name on each line, as it is needed. What follows a tab is ignored, and a
/// table with a header gives its column of items. The path `-` is standard input.
pub fn read_names<'a>(
    path: &Path,
    reading: &Reading,
    progress: &'a dyn Progress,
) -> Result<impl Iterator<Item = Result<String>> + Send + use<'a>> {
    let mut names = Names::new(Blocks::open(&Source::new(path, &reading.for_lists()), progress)?)?;
    Ok(std::iter::from_fn(move || names.next(|name| Ok(name.to_string())).transpose()))
}

/// A table whose rows start with two names, and the columns of those.
fn pair_table<'a>(source: &Source, progress: &'a dyn Progress) -> Result<(Table<'a>, [usize; 2])> {
    let ends = [Column::Source, Column::Target];
    // What `sim` and `related` write.
    let is_ours =
        |titles: &Titles| titles.find("score") == Some(2) && titles.find("a query") == Some(0);
    let is_header = |titles: &Titles| is_ours(titles) || titles.has_all(&ends, &source.reading);
    let hints = TableHints { is_header: &is_header, doubts_are_comments: false };
    let table = Table::new(Blocks::open(source, progress)?, hints)?;
    let titles = table.layout.titles.as_ref().filter(|titles| !is_ours(titles));
    let columns =
        two_columns(ends, titles, table.layout.fields, source, "title them source and target")?;
    Ok((table, columns))
}

/// Reads a file with two names on each line, as it is needed. Separators and headers are those of
/// an edge list, or of the output of `sim`.
pub fn read_pairs<'a>(
    path: &Path,
    reading: &Reading,
    progress: &'a dyn Progress,
) -> Result<impl Iterator<Item = Result<[String; 2]>> + Send + use<'a>> {
    let (mut table, columns) = pair_table(&Source::new(path, &reading.for_lists()), progress)?;
    let separator = table.layout.separator;
    Ok(std::iter::from_fn(move || table.next(|row| two_names(row, columns, separator)).transpose()))
}

fn two_names(row: Row, columns: [usize; 2], separator: Separator) -> Parsed<[String; 2]> {
    if row.len() < 2 {
        let cause = format!("{} has one field", excerpt(row.line));
        return Err(LineError::new(cause, "give two names on each line").into());
    }
    crate::input::graph::check_words(row, columns, separator)?;
    let [one, other] = columns.map(|column| check_name(row.get(column)));
    Ok([one?.to_string(), other?.to_string()])
}

/// Passes the two names and the score in each row to `visit`.
pub fn each_score(source: &Source, mut visit: impl FnMut(String, String, f64)) -> Result<()> {
    let (mut table, _) = pair_table(source, &())?;
    let separator = table.layout.separator;
    table.each(|row| {
        let score =
            str::from_utf8(row.get(2)).ok().and_then(|text| text.trim().parse::<f64>().ok());
        let cause = || format!("{} has no score", excerpt(row.line));
        let score = score.filter(|score| score.is_finite());
        let score = score.ok_or_else(|| LineError::new(cause(), "give query, item and score"))?;
        let [query, item] = two_names(row, [0, 1], separator)?;
        visit(query, item, score);
        Ok(())
    })
}

/// A file of ids and names, in either order.
pub struct IdList<'a> {
    table: Table<'a>,
    /// Those of the id and the name.
    columns: [usize; 2],
}

impl<'a> IdList<'a> {
    pub fn open(source: &Source, progress: &'a dyn Progress) -> Result<Self> {
        let titled =
            |titles: &Titles| Some([titles.find("id")?, titles.find("name label url title host")?]);
        let hints = TableHints {
            is_header: &|titles| titled(titles).is_some(),
            doubts_are_comments: false,
        };
        let table = Table::new(Blocks::open(source, progress)?, hints)?;
        let is_blanks = table.layout.separator == Separator::Blanks;
        let ids_in = |pick: &dyn Fn(&Vec<String>) -> Option<&String>| {
            table
                .layout
                .sample
                .iter()
                .filter_map(pick)
                .filter(|id| id_of(id.as_bytes()).is_some())
                .count()
        };
        let second = ids_in(&|row| if is_blanks { row.last() } else { row.get(1) });
        let usual = if second > ids_in(&|row| row.first()) { [1, 0] } else { [0, 1] };
        let columns = table.layout.titles.as_ref().and_then(titled).unwrap_or(usual);
        Ok(Self { table, columns })
    }

    /// What `take` makes of the next id and its name, and their line.
    pub fn next<T>(&mut self, mut take: impl FnMut(u32, Name) -> T) -> Result<Option<(T, u64)>> {
        let (columns, is_blanks) = (self.columns, self.table.layout.separator == Separator::Blanks);
        let found = self.table.next(|row| {
            // Between blanks, the name is all but the id's word.
            let [id, name] = match (is_blanks && row.len() > 2, columns) {
                (true, [0, 1]) => [row.get(0), row.rest(1)],
                (true, [1, 0]) => {
                    let (all, id) = (row.rest(0), row.get(row.len() - 1));
                    [id, all[..all.len() - id.len()].trim_ascii_end()]
                }
                _ => columns.map(|column| row.get(column)),
            };
            let cause = || format!("{} has no id, a number below 2^32", excerpt(row.line));
            let remedy = "give an id and a name, with a tab between";
            Ok(take(id_of(id).ok_or_else(|| LineError::new(cause(), remedy))?, check_name(name)?))
        })?;
        Ok(found.map(|found| (found, self.table.lines.number)))
    }
}

fn id_of(field: &[u8]) -> Option<u32> {
    match Name::of(field) {
        Name::Number(number) => number.try_into().ok(),
        Name::Text(_) => None,
    }
}
