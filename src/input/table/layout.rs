//! Finds the shape of a table from its first lines: the separator, any title, and the header.

use std::collections::HashSet;

use super::columns::Titles;
use crate::base::error::Result;
use crate::input::container::blocks::{Blocks, Cut};
use crate::input::dialect::{Kind, Separator, Splitter, is_numeric, kind_of};
use crate::input::{LineError, excerpt};

/// The lines from which a layout is guessed.
const SAMPLE_LINES: usize = 1000;

/// The most lines above a header, comments and empty lines apart.
const MAX_TITLE_LINES: usize = 10;

/// What one kind of table is like.
#[derive(Clone, Copy)]
pub struct TableHints<'a> {
    /// Whether these would be the titles of such a table.
    pub is_header: &'a dyn Fn(&Titles) -> bool,
    /// Whether a line like `#word` is a comment.
    pub doubts_are_comments: bool,
}

#[derive(Debug, Clone)]
pub struct Layout {
    pub separator: Separator,
    pub titles: Option<Titles>,
    /// The number of fields, and the line that it was taken from.
    pub fields: usize,
    pub model_line: u64,
    /// The first of the rows, as they would be read.
    pub sample: Vec<Vec<String>>,
    /// What was taken for something other than a row.
    pub notes: Vec<String>,
    /// Rows start on this line or later.
    pub first_line: u64,
    /// As written. Files that were joined repeat it.
    header: Option<Vec<u8>>,
    comments: bool,
    doubts_are_comments: bool,
}

/// A line of the sample.
struct Sampled<'a> {
    number: u64,
    text: &'a [u8],
    fields: Vec<String>,
}

impl Sampled<'_> {
    fn width(&self) -> usize {
        self.fields.iter().filter(|field| !field.is_empty()).count()
    }
}

impl Layout {
    /// Also tells `blocks` where records end.
    pub fn detect(blocks: &mut Blocks, hints: TableHints) -> Result<Self> {
        let reading = blocks.source.reading.clone();
        let mut layout = Self {
            separator: Separator::Tab,
            titles: None,
            fields: 0,
            model_line: 0,
            sample: Vec::new(),
            notes: Vec::new(),
            first_line: 0,
            header: None,
            comments: !reading.no_comments,
            doubts_are_comments: hints.doubts_are_comments,
        };
        let stated = layout.rows(blocks).next().and_then(|(at, line)| Some((at, stated(line)?)));
        layout.first_line = stated.map_or(0, |(line, _)| line + 1);
        let given = reading.separator.or(stated.map(|(_, separator)| separator));
        let lines: Vec<&[u8]> = layout.rows(blocks).map(|(_, line)| line).collect();
        layout.separator = given.unwrap_or_else(|| Separator::detect(&lines));
        if given.is_none() && layout.separator.has_rival(&lines) {
            let cause =
                format!("both commas and {} could separate its fields", layout.separator.name());
            return Err(blocks.source.refuse(cause, "say which with --separator"));
        }
        if let Separator::Mark(mark) = layout.separator {
            blocks.cut = Cut::Records(mark);
        }
        layout.read_sample(blocks, hints)?;
        Ok(layout)
    }

    #[inline]
    pub fn kind_of(&self, number: u64, line: &[u8]) -> Kind {
        match kind_of(line, self.comments) {
            _ if number < self.first_line || self.header.as_deref() == Some(line) => Kind::Ignored,
            Kind::Data => Kind::Data,
            Kind::Ignored if !self.has_shape_of_row(line) => Kind::Ignored,
            _ if self.doubts_are_comments => Kind::Doubtful,
            _ => Kind::Data,
        }
    }

    /// Whether a line that starts like a comment has the fields of a row, as `#####,u20,160` has.
    #[cold]
    fn has_shape_of_row(&self, line: &[u8]) -> bool {
        let first = line.split(|&byte| byte == self.separator.byte()).next().unwrap_or(line);
        let is_prose = first.iter().find(|byte| !b"#%".contains(byte)) == Some(&b' ');
        self.separator != Separator::Blanks
            && self.fields > 1
            && !is_prose
            && line.iter().any(|byte| byte.is_ascii_alphanumeric() || !byte.is_ascii())
            && self.fields_of(line).len() == self.fields
    }

    fn rows<'a>(&self, blocks: &'a Blocks) -> impl Iterator<Item = (u64, &'a [u8])> {
        let is_row = |&(number, line): &(u64, &[u8])| self.kind_of(number, line) == Kind::Data;
        blocks.head_lines().filter(is_row).take(SAMPLE_LINES)
    }

    fn fields_of(&self, line: &[u8]) -> Vec<String> {
        let text = |field: &[u8]| String::from_utf8_lossy(field).into_owned();
        let mut splitter = Splitter::default();
        splitter
            .split(line, self.separator)
            .map_or(Vec::new(), |row| row.iter().map(text).collect())
    }

    fn read_sample(&mut self, blocks: &Blocks, hints: TableHints) -> Result<()> {
        let sampled = |(number, text)| Sampled { number, text, fields: self.fields_of(text) };
        let mut rows: Vec<Sampled> = self.rows(blocks).map(sampled).collect();
        let header = match blocks.source.reading.header {
            Some(has_header) => Some(0).filter(|_| has_header && !rows.is_empty()),
            None => {
                find_header(&rows, hints).map_err(|(fault, at)| fault.at(&blocks.source, at))?
            }
        };
        if let Some(at) = header {
            let Sampled { number, text, fields } = &rows[at];
            if at > 0 {
                let title = excerpt(rows[0].text);
                self.notes
                    .push(format!("what comes above line {number} was taken as a title: {title}"));
            }
            // R gives the column of row names no title.
            let has_one_more = |row: &Sampled| {
                row.fields.len() == fields.len() + 1
                    && row.fields.last().is_some_and(|last| !last.is_empty())
            };
            let has_row_names = rows.len() > at + 1
                && rows[at + 1..]
                    .iter()
                    .zip(1..)
                    .all(|(row, count)| has_one_more(row) && row.fields[0] == count.to_string());
            let fields = &[&[String::new()][..has_row_names.into()], fields].concat();
            (self.titles, self.header) = (Some(Titles::new(fields)), Some(text.to_vec()));
            (self.fields, self.model_line, self.first_line) = (fields.len(), *number, number + 1);
            rows.drain(..=at);
        } else if let Some(first) = rows.first() {
            // One bad line at the top must not become the model for all the others.
            let like = |row: &&Sampled| {
                rows.iter().take(20).filter(|other| other.fields.len() == row.fields.len()).count()
            };
            let model = rows.iter().take(20).rev().max_by_key(like).unwrap_or(first);
            (self.fields, self.model_line) = (model.fields.len(), model.number);
            if blocks.source.reading.header.is_none() {
                self.titles = self.commented_header(blocks, first.number, hints);
            }
        }
        self.sample = rows.into_iter().map(|row| row.fields).collect();
        Ok(())
    }

    /// Titles in a comment just above the first row, as SNAP and numpy write them.
    fn commented_header(&self, blocks: &Blocks, first: u64, hints: TableHints) -> Option<Titles> {
        let (_, line) = blocks.head_lines().find(|(number, _)| number + 1 >= first)?;
        let titles = Titles::new(&self.fields_of(line.strip_prefix(b"#")?.trim_ascii_start()));
        (self.comments && titles.len() == self.fields && (hints.is_header)(&titles))
            .then_some(titles)
    }

    /// Whether the first row was left out as a header.
    pub fn has_header(&self) -> bool {
        self.header.is_some()
    }
}

/// Excel's `sep=;`, which it may have padded with more separators.
fn stated(line: &[u8]) -> Option<Separator> {
    let line = line.strip_prefix(b"\"").unwrap_or(line);
    match line.split_at_checked(4)? {
        (start, [mark, rest @ ..]) if start.eq_ignore_ascii_case(b"sep=") => {
            Separator::of(*mark).filter(|_| rest.iter().all(|byte| byte == mark || *byte == b'"'))
        }
        _ => None,
    }
}

/// The header's place among the rows. A fault comes with its line.
fn find_header(
    rows: &[Sampled],
    hints: TableHints,
) -> std::result::Result<Option<usize>, (LineError, u64)> {
    let top = || rows.iter().enumerate().take(MAX_TITLE_LINES + 1);
    let known = top().find(|(_, row)| (hints.is_header)(&Titles::new(&row.fields)));
    if let Some((at, row)) = known {
        let is_title =
            |line: &Sampled| line.width() < row.width() || is_unlike(&line.fields, &rows[at + 1..]);
        if rows[..at].iter().all(is_title) {
            return Ok(Some(at));
        } else if at <= 2 {
            let cause =
                format!("{} looks like a header, but is not the first row", excerpt(row.text));
            let remedy = "pass --skip-lines for the lines above it, or --no-header if it is data";
            return Err((LineError::new(cause, remedy), row.number));
        }
    }
    if starts_with_index(rows) {
        return Ok(Some(0));
    }
    let first = top().find(|(_, row)| row.width() > 1);
    Ok(first.filter(|(at, row)| is_unlike(&row.fields, &rows[at + 1..])).map(|(at, _)| at))
}

/// pandas and R leave the title of their first column empty, and give each row its own name there.
fn starts_with_index(rows: &[Sampled]) -> bool {
    let [first, rest @ ..] = rows else { return false };
    let names: HashSet<_> = rest.iter().filter_map(|row| row.fields.first()).collect();
    first.fields.first().is_some_and(String::is_empty)
        && first.width() + 1 == first.fields.len()
        && rest.len() >= 2
        && names.len() == rest.len()
        && rest
            .iter()
            .all(|row| row.fields.len() == first.fields.len() && !row.fields[0].is_empty())
}

/// Whether these are all words, and one stands above a column of numbers or of URLs.
fn is_unlike(titles: &[String], rows: &[Sampled]) -> bool {
    let is_value = |field: &str| {
        field.split(' ').all(|word| is_numeric(word.as_bytes())) || field.contains("://")
    };
    let stands_out = |(column, title): (usize, &String)| {
        let mut below = rows.iter().filter_map(|row| row.fields.get(column));
        let values = below.clone().filter(|field| is_value(field)).count();
        let is_word = title.contains(char::is_alphabetic) && !title.starts_with('{');
        is_word
            && values >= 2
            && (values >= rows.len() - rows.len() / 20
                || below.all(|field| field.is_empty() || is_value(field))
                    && 2 * values > rows.len())
    };
    let recurs = |title: &String| {
        !title.is_empty()
            && rows.iter().any(|row| row.fields.contains(title) && row.fields != titles)
    };
    !titles.iter().any(|title| is_value(title) || recurs(title))
        && titles.iter().enumerate().any(stands_out)
}
