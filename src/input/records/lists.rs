//! Reads lists of names: one to a row, in pairs, or each with an id. Any table format will do.

use std::path::Path;

use super::{first_list_lines, kind_of_line};
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::Lines;
use crate::input::dialect::{self, LineKind, Separator, Splitter, without_padding};
use crate::input::table::columns::{ColumnPair, Roles, choose_pair};
use crate::input::table::delimited::{check_other_words_are_numbers, stated_separator};
use crate::input::table::{Opened, Outline, Row, Table, TableHints, Titles};
use crate::input::{Column, LineError, Name, Parsed, Reading, Source, check_name, whole_number};

/// The number of first lines from which the separator of a list of names is guessed. It is a rule
/// of thumb, and only decides whether the first line is a header.
const SAMPLE_LINES: usize = 100;

/// The most lines of a title above the header of a list.
const MAX_CAPTION_LINES: usize = 3;

/// The two columns of a list of pairs.
const PAIR_ROLES: Roles =
    Roles { first: Column::Source, second: Column::Target, remedy: "title them source and target" };

/// The column in which `sim` and `related` write the score, after the two names.
const SCORE_COLUMN: usize = 2;

/// A list with one name in each row.
pub(super) enum NameList<'a> {
    /// The name is all of a line, or what comes before a tab. A line such as `#rust` is a name.
    Plain(Box<Lines<'a>>),
    /// The name is in one column of a table.
    Table { table: Box<Table<'a>>, column: usize },
}

impl<'a> NameList<'a> {
    /// Opens the list. Text is taken as a table only if it starts with a header.
    pub fn new(opened: Opened<'a>, reading: &Reading) -> Result<Self> {
        let is_header =
            |titles: &Titles| titles.len() > 1 && titles.has_all(&[Column::Item], reading);
        let mut table = match opened {
            Opened::Text(blocks) if !starts_with_header(&blocks, is_header) => {
                return Ok(Self::Plain(Box::new(Lines::new(*blocks))));
            }
            opened => opened.into_table(TableHints::new(&is_header))?,
        };

        let titles = table.outline.titles.as_ref();
        let column = titles.and_then(|titles| titles.column(Column::Item, reading)).unwrap_or(0);
        table.select(&[column])?;
        Ok(Self::Table { table: Box::new(table), column })
    }

    /// Returns what `take` makes of the next name, or None at the end.
    pub fn next<T>(&mut self, mut take: impl FnMut(Name) -> Parsed<T>) -> Result<Option<T>> {
        match self {
            Self::Table { table, column } => table.next(|row| take(check_name(row.get(*column))?)),
            Self::Plain(lines) => lines.find(|line| {
                if kind_of_line(line.text) == LineKind::Ignored {
                    return Ok(None);
                }
                let end = memchr::memchr(b'\t', line.text).unwrap_or(line.text.len());
                let name = check_name(without_padding(&line.text[..end]))?;
                take(name).map(Some)
            }),
        }
    }
}

/// Tells whether a list is a table: it states its separator, or its first line with several fields has known titles
/// and no number. Blanks do not count as a separator here, since names may have spaces.
fn starts_with_header(blocks: &Blocks, is_header: impl Fn(&Titles) -> bool) -> bool {
    let lines: Vec<&[u8]> = first_list_lines(blocks).take(SAMPLE_LINES).collect();
    if lines.first().is_some_and(|line| stated_separator(line).is_some()) {
        return true;
    }
    let mut splitter = Splitter::default();
    (0..lines.len().min(MAX_CAPTION_LINES + 1)).any(|position| {
        let separator = Separator::detect(&lines[position..]);
        let mut fields_of = |line: &[u8]| -> Vec<String> {
            let Ok(row) = splitter.split(line, separator) else { return Vec::new() };
            row.iter().map(|field| String::from_utf8_lossy(field).into_owned()).collect()
        };
        let is_caption =
            |line: &&[u8]| fields_of(line).iter().filter(|field| !field.is_empty()).count() <= 1;
        if separator == Separator::Blanks || !lines[..position].iter().all(is_caption) {
            return false;
        }
        let fields = fields_of(lines[position]);
        is_header(&Titles::new(&fields))
            && fields.iter().all(|field| whole_number(field.as_bytes()).is_none())
    })
}

/// Tells whether the first name of a list could be the title of its one column instead.
#[cfg(feature = "cli")]
pub fn may_be_title(name: &str) -> bool {
    let titles = Titles::new(&[name.into()]);
    titles.has_all(&[Column::Item], &Reading::new()) || crate::input::graph::is_title_of_nodes(name)
}

/// Reads a file with a name on each line, as it is needed. What follows a tab is ignored, and a
/// table with titles gives its column of items. The path `-` is standard input.
///
/// # Errors
///
/// Fails if the file cannot be opened. The iterator gives an error for a line that cannot be used,
/// unless `reading` skips bad lines.
///
/// # Examples
///
/// ```
/// use simforest::{Reading, read_names};
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("pages.csv");
/// std::fs::write(&path, "views,page\n12,news\n7,sport\n")?;
///
/// let names: Vec<String> = read_names(&path, &Reading::new(), &())?.collect::<Result<_, _>>()?;
/// assert_eq!(names, ["news", "sport"]);
/// # Ok(())
/// # }
/// ```
pub fn read_names<'a>(
    path: &Path,
    reading: &Reading,
    progress: &'a dyn Progress,
) -> Result<impl Iterator<Item = Result<String>> + Send + use<'a>> {
    let source = Source::new(path, &reading.for_lists());
    let mut names = NameList::new(Opened::recognised(&source, progress)?, &source.reading)?;
    Ok(std::iter::from_fn(move || names.next(|name| Ok(name.to_string())).transpose()))
}

/// Where the two names of a pair are in a row.
#[derive(Clone, Copy)]
struct PairColumns {
    columns: ColumnPair,
    /// Whether a name with a space in it would be cut in two.
    is_split_at_blanks: bool,
}

impl PairColumns {
    /// Returns the two names in a row.
    fn names(self, row: Row) -> Parsed<[String; 2]> {
        if row.len() < 2 {
            let cause = format!("{} has one field", row.excerpt());
            return Err(LineError::new(cause, "give two names on each line").into());
        }
        if self.is_split_at_blanks
            && let Some(line) = row.as_line()
        {
            check_other_words_are_numbers(line, self.columns)?;
        }

        let first = check_name(row.get(self.columns.first))?;
        let second = check_name(row.get(self.columns.second))?;
        Ok([first.to_string(), second.to_string()])
    }
}

/// Opens a table with two names in each row, and chooses their columns.
fn open_pairs<'a>(source: &Source, progress: &'a dyn Progress) -> Result<(Table<'a>, PairColumns)> {
    let is_header = |titles: &Titles| is_own_output(titles) || PAIR_ROLES.suit(titles, source);
    let table = Opened::recognised(source, progress)?.into_table(TableHints::new(&is_header))?;

    // Our own output starts with the two names, so its columns go by position.
    let outline = &table.outline;
    let titles = outline.titles.as_ref().filter(|titles| !is_own_output(titles));
    let columns = choose_pair(PAIR_ROLES, titles, outline.width, source)?;
    let is_split_at_blanks = outline.is_split_at_blanks();
    Ok((table, PairColumns { columns, is_split_at_blanks }))
}

/// Tells whether these are the titles that `sim` or `related` writes.
fn is_own_output(titles: &Titles) -> bool {
    titles.find(&["score"]) == Some(SCORE_COLUMN) && titles.find(&["a", "query"]) == Some(0)
}

/// Reads a table with two names in each row, as it is needed. Separators and headers are those of
/// an edge list, or of the output of `sim`. The path `-` is standard input.
///
/// # Errors
///
/// Fails if the file cannot be opened, or if it is not clear which columns hold the names. The
/// iterator gives an error for a row that cannot be used, unless `reading` skips bad lines.
///
/// # Examples
///
/// ```
/// use simforest::{Reading, read_pairs};
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("pairs.csv");
/// std::fs::write(&path, "target,source\nsport,news\n")?;
///
/// let pairs: Vec<_> = read_pairs(&path, &Reading::new(), &())?.collect::<Result<_, _>>()?;
/// assert_eq!(pairs, [["news", "sport"]]);
/// # Ok(())
/// # }
/// ```
pub fn read_pairs<'a>(
    path: &Path,
    reading: &Reading,
    progress: &'a dyn Progress,
) -> Result<impl Iterator<Item = Result<[String; 2]>> + Send + use<'a>> {
    let source = Source::new(path, &reading.for_lists());
    let (mut table, pair) = open_pairs(&source, progress)?;
    table.select(&[pair.columns.first, pair.columns.second])?;
    Ok(std::iter::from_fn(move || table.next(|row| pair.names(row)).transpose()))
}

/// Passes the query, the item and the score in each row to `visit`. They are the first three
/// columns, as `related` writes them.
pub fn each_score(source: &Source, mut visit: impl FnMut(String, String, f64)) -> Result<()> {
    let (mut table, pair) = open_pairs(source, &())?;
    let pair = PairColumns { columns: ColumnPair::FIRST_TWO, ..pair };

    table.each(&[pair.columns.first, pair.columns.second, SCORE_COLUMN], |row| {
        let Some(score) = finite_number(row.get(SCORE_COLUMN)) else {
            let cause = format!("{} has no score", row.excerpt());
            return Err(LineError::new(cause, "give query, item and score").into());
        };
        let [query, item] = pair.names(row)?;
        visit(query, item, score);
        Ok(())
    })
}

/// Reads a number as a program writes it, with a decimal point.
fn finite_number(field: &[u8]) -> Option<f64> {
    let number: f64 = str::from_utf8(field).ok()?.trim().parse().ok()?;
    number.is_finite().then_some(number)
}

/// A table of ids and their names, in either order.
pub struct IdList<'a> {
    table: Table<'a>,
    columns: IdColumns,
}

/// One row of an [`IdList`].
pub struct IdEntry<'a> {
    pub id: u32,
    pub name: Name<'a>,
    /// The number of the line or row that it is on.
    pub line: u64,
}

/// The columns of an [`IdList`].
#[derive(Clone, Copy, PartialEq, Eq)]
struct IdColumns {
    id: usize,
    name: usize,
}

/// The fields of one row of an [`IdList`].
struct IdFields<'a> {
    id: &'a [u8],
    name: &'a [u8],
}

impl IdColumns {
    const ID_FIRST: Self = Self { id: 0, name: 1 };
    const NAME_FIRST: Self = Self { id: 1, name: 0 };

    /// Finds both columns by their titles.
    fn by_titles(titles: &Titles) -> Option<Self> {
        let id = titles.find(&["id"])?;
        let name = titles.find(&["name", "label", "url", "title", "host"])?;
        Some(Self { id, name })
    }

    /// Takes the first two columns. The id comes first, unless the second column has more ids.
    fn by_content(outline: &Outline) -> Self {
        let is_id =
            |field: Option<&String>| field.is_some_and(|text| id_of(text.as_bytes()).is_some());
        let mut ids_first = 0;
        let mut ids_second = 0;
        for row in &outline.sample {
            // Between blanks, a name may have several words before its id.
            let second = if outline.is_split_at_blanks() { row.last() } else { row.get(1) };
            ids_first += usize::from(is_id(row.first()));
            ids_second += usize::from(is_id(second));
        }
        if ids_second > ids_first { Self::NAME_FIRST } else { Self::ID_FIRST }
    }

    /// Returns the two fields of a row.
    fn fields(self, row: Row) -> IdFields {
        IdFields { id: row.get(self.id), name: row.get(self.name) }
    }

    /// Does the same for a line of more than two words. The name is all but the id's word.
    fn fields_among_words(self, line: dialect::Row) -> IdFields {
        match self {
            Self::ID_FIRST => IdFields { id: line.get(0), name: line.rest(1) },
            Self::NAME_FIRST => {
                let all = line.rest(0);
                let id = line.get(line.len() - 1);
                IdFields { id, name: all[..all.len() - id.len()].trim_ascii_end() }
            }
            _ => IdFields { id: line.get(self.id), name: line.get(self.name) },
        }
    }
}

impl<'a> IdList<'a> {
    /// Opens the list, and tells its ids from its names by their titles or else by what they hold.
    pub fn open(source: &Source, progress: &'a dyn Progress) -> Result<Self> {
        let is_header = |titles: &Titles| IdColumns::by_titles(titles).is_some();
        let opened = Opened::recognised(source, progress)?;
        let mut table = opened.into_table(TableHints::new(&is_header))?;

        let titled = table.outline.titles.as_ref().and_then(IdColumns::by_titles);
        let columns = titled.unwrap_or_else(|| IdColumns::by_content(&table.outline));
        table.select(&[columns.id, columns.name])?;
        Ok(Self { table, columns })
    }

    /// Returns what `take` makes of the next entry, or `None` at the end.
    pub fn next<T>(&mut self, mut take: impl FnMut(IdEntry) -> T) -> Result<Option<T>> {
        let is_split_at_blanks = self.table.outline.is_split_at_blanks();
        self.table.next(|row| {
            let fields = match row.as_line() {
                Some(line) if is_split_at_blanks && line.len() > 2 => {
                    self.columns.fields_among_words(line)
                }
                _ => self.columns.fields(row),
            };
            let Some(id) = id_of(fields.id) else {
                let cause = format!("{} has no id, a number below 2^32", row.excerpt());
                return Err(
                    LineError::new(cause, "give an id and a name, with a tab between").into()
                );
            };
            Ok(take(IdEntry { id, name: check_name(fields.name)?, line: row.place }))
        })
    }
}

/// Reads an id: a number of 32 bits in its usual spelling.
fn id_of(field: &[u8]) -> Option<u32> {
    match Name::of(field) {
        Name::Number(number) => number.try_into().ok(),
        Name::Text(_) => None,
    }
}
