//! Finds the shape of delimited text from its first lines: the separator, the header and the width.

use crate::base::error::Result;
use crate::input::container::blocks::{Blocks, Cut, HeadLine};
use crate::input::dialect::{Comments, LineKind, Separator, Splitter, kind_of};
use crate::input::excerpt;
use crate::input::table::header::{SampledRow, find_header};
use crate::input::table::{SAMPLE_ROWS, Sample, TableHints, Titles};

/// The number of first rows that vote on the width of a table without a header. It is a rule of
/// thumb: enough to outvote a few bad lines.
const VOTING_ROWS: usize = 20;

/// What the first lines of a file have shown. It tells later lines apart without more guessing.
#[derive(Debug, Clone)]
pub struct Layout {
    /// What lies between the fields.
    pub separator: Separator,
    /// The titles from the header, or from a comment above the first row.
    pub titles: Option<Titles>,
    /// The number of fields in a row.
    pub width: usize,
    /// The line from which the width was taken: the header, or else a typical row.
    pub width_line: u64,
    /// The first rows, as they would be read. `DelimitedRows::sample` takes them out.
    pub sample: Sample,
    /// What to tell the user, if lines above the header were left out.
    pub caption_note: Option<String>,
    /// Rows start on this line or later.
    pub first_line: u64,
    /// The header as it is written. Files that were joined repeat it.
    header: Option<Vec<u8>>,
    /// Whether lines that start with `#` or `%` may be comments.
    comments: Comments,
    /// Whether a line that could also be a row, such as `#word`, is one of them.
    ambiguous_lines_are_comments: bool,
}

impl Layout {
    /// Detects the layout from the head of `blocks`, and tells `blocks` where records end.
    pub fn detect(blocks: &mut Blocks, hints: TableHints) -> Result<Self> {
        let mut layout = Self {
            separator: Separator::Tab,
            titles: None,
            width: 0,
            width_line: 0,
            sample: Sample::new(),
            caption_note: None,
            first_line: 0,
            header: None,
            comments: Comments::of(&blocks.source.reading),
            ambiguous_lines_are_comments: hints.ambiguous_lines_are_comments,
        };

        layout.detect_separator(blocks)?;
        if let Separator::Mark(mark) = layout.separator {
            blocks.cut = Cut::Records(mark);
        }
        layout.detect_columns(blocks, hints)?;
        Ok(layout)
    }

    /// Tells whether a line is a row, something to leave out, or a comment that could be a row. The
    /// last comes only if `ambiguous_lines_are_comments` is set: otherwise such a line is a row.
    #[inline]
    pub fn kind_of(&self, number: u64, line: &[u8]) -> LineKind {
        if number < self.first_line || self.header.as_deref() == Some(line) {
            return LineKind::Ignored;
        }
        match kind_of(line, self.comments) {
            LineKind::Data => LineKind::Data,
            LineKind::Ignored if !self.has_shape_of_row(line) => LineKind::Ignored,
            _ if self.ambiguous_lines_are_comments => LineKind::Ambiguous,
            _ => LineKind::Data,
        }
    }

    /// Tells whether a row was left out as a header. Titles in a comment do not count.
    pub fn has_header(&self) -> bool {
        self.header.is_some()
    }

    /// Says how the file was understood, such as `a table with tabs`.
    pub fn description(&self) -> String {
        format!("a table with {}", self.separator.name())
    }

    /// Tells whether a line that starts like a comment has the fields of a row, as `#####,u20,160`
    /// has.
    #[cold]
    fn has_shape_of_row(&self, line: &[u8]) -> bool {
        if self.separator == Separator::Blanks || self.width <= 1 {
            return false;
        }
        let first_field = line.split(|&byte| byte == self.separator.byte()).next().unwrap_or(line);
        let is_prose = first_field.iter().find(|byte| !b"#%".contains(byte)) == Some(&b' ');
        let has_content = line.iter().any(|byte| byte.is_ascii_alphanumeric() || !byte.is_ascii());
        !is_prose && has_content && self.fields_of(line).len() == self.width
    }

    /// Returns the first lines that are rows by what is known so far, each with its number.
    fn first_rows<'a>(&self, blocks: &'a Blocks) -> impl Iterator<Item = HeadLine<'a>> {
        let is_row = |line: &HeadLine| self.kind_of(line.number, line.text) == LineKind::Data;
        blocks.head_lines().filter(is_row).take(SAMPLE_ROWS)
    }

    /// Splits a line into text. A line that cannot be split has no fields.
    fn fields_of(&self, line: &[u8]) -> Vec<String> {
        match Splitter::default().split(line, self.separator) {
            Ok(row) => {
                row.iter().map(|field| String::from_utf8_lossy(field).into_owned()).collect()
            }
            Err(_) => Vec::new(),
        }
    }

    /// Takes the user's separator, or else the one that the file states, or else the likeliest.
    fn detect_separator(&mut self, blocks: &Blocks) -> Result<()> {
        let mut stated = None;
        let first_row = self.first_rows(blocks).next();
        if let Some(HeadLine { number, text }) = first_row
            && let Some(separator) = stated_separator(text)
        {
            stated = Some(separator);
            self.first_line = number + 1;
        }
        if let Some(separator) = blocks.source.reading.separator.or(stated) {
            self.separator = separator;
            return Ok(());
        }

        let lines: Vec<&[u8]> = self.first_rows(blocks).map(|line| line.text).collect();
        self.separator = Separator::detect(&lines);
        if self.separator.has_rival(&lines) {
            let cause =
                format!("both commas and {} could separate its fields", self.separator.name());
            return Err(blocks.source.refuse(cause, "say which with --separator"));
        }
        Ok(())
    }

    /// Finds the titles and the width, and keeps the rows below the header as the sample. The
    /// separator must have been detected.
    fn detect_columns(&mut self, blocks: &Blocks, hints: TableHints) -> Result<()> {
        let mut rows: Vec<SampledRow> = self
            .first_rows(blocks)
            .map(|HeadLine { number: line, text }| SampledRow {
                line,
                text,
                fields: self.fields_of(text),
            })
            .collect();

        if let Some(position) = find_header(&rows, hints, &blocks.source)? {
            self.take_header(&rows, position);
            rows.drain(..=position);
        } else if let Some(model) = typical_row(&rows) {
            self.width = model.fields.len();
            self.width_line = model.line;
            if blocks.source.reading.header.is_none() {
                self.titles = self.titles_in_comment(blocks, rows[0].line, hints);
            }
        }

        self.sample = rows.into_iter().map(|row| row.fields).collect();
        Ok(())
    }

    /// Takes the row at `position` as the header, and any rows above it as a caption.
    fn take_header(&mut self, rows: &[SampledRow], position: usize) {
        let header = &rows[position];
        if position > 0 {
            let caption = excerpt(rows[0].text);
            let line = header.line;
            self.caption_note =
                Some(format!("what comes above line {line} was taken as a title: {caption}"));
        }

        let mut titles = header.fields.clone();
        if have_untitled_row_numbers(&rows[position + 1..], titles.len()) {
            titles.insert(0, String::new());
        }

        self.titles = Some(Titles::new(&titles));
        self.header = Some(header.text.to_vec());
        self.width = titles.len();
        self.width_line = header.line;
        self.first_line = header.line + 1;
    }

    /// Returns the titles in a comment just above the first row, as SNAP and numpy write them.
    fn titles_in_comment(
        &self,
        blocks: &Blocks,
        first_row_line: u64,
        hints: TableHints,
    ) -> Option<Titles> {
        let line = blocks.head_lines().find(|line| line.number + 1 >= first_row_line)?;
        let comment = line.text.strip_prefix(b"#")?.trim_ascii_start();
        let titles = Titles::new(&self.fields_of(comment));

        let fits = self.comments == Comments::Allowed
            && titles.len() == self.width
            && (hints.is_header)(&titles);
        fits.then_some(titles)
    }
}

/// Reads Excel's line `sep=;`, which it may have quoted, or padded with more separators.
pub fn stated_separator(line: &[u8]) -> Option<Separator> {
    const PREFIX: &[u8] = b"sep=";

    let line = line.strip_prefix(b"\"").unwrap_or(line);
    let (start, rest) = line.split_at_checked(PREFIX.len())?;
    let (&mark, padding) = rest.split_first()?;
    let is_padding = padding.iter().all(|&byte| byte == mark || byte == b'"');
    if start.eq_ignore_ascii_case(PREFIX) && is_padding { Separator::of(mark) } else { None }
}

/// Tells whether each row starts with its number from 1, and has one field more than there are
/// titles. R writes its row names so.
fn have_untitled_row_numbers(rows: &[SampledRow], title_count: usize) -> bool {
    let is_numbered = |(row, number): (&SampledRow, u64)| {
        row.fields.len() == title_count + 1
            && !row.fields[title_count].is_empty()
            && row.fields[0] == number.to_string()
    };
    !rows.is_empty() && rows.iter().zip(1..).all(is_numbered)
}

/// Returns the earliest row with the commonest width among the first few, so that one bad line at
/// the top does not become the model for all the others.
fn typical_row<'a, 'b>(rows: &'a [SampledRow<'b>]) -> Option<&'a SampledRow<'b>> {
    let voters = &rows[..rows.len().min(VOTING_ROWS)];
    let votes = |row: &&SampledRow| {
        voters.iter().filter(|voter| voter.fields.len() == row.fields.len()).count()
    };
    // On a tie `max_by_key` takes the last, so the rows go in backwards.
    voters.iter().rev().max_by_key(votes)
}
