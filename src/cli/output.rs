//! Writes results to standard output: pairs of names and their scores in four formats, facts, and JSON.

use std::fmt;
use std::io::{self, BufWriter, IsTerminal, Stdout, Write};

use clap::ValueEnum;

use super::words::printable;

/// The size of the buffer for rows, which is that of a pipe on Linux.
const BUFFER_BYTES: usize = 64 << 10;

/// A longer table is aligned so many rows at a time, which bounds its memory.
const MAX_HELD_ROWS: usize = 10_000;

/// No column is padded to more characters, so that one very long name does not push every row off
/// the screen.
const MAX_COLUMN_WIDTH: usize = 100;

/// The significant digits of numbers that a program will read, which are about those of an `f32`.
const FULL_DIGITS: i32 = 7;

/// The significant digits of an arc's weight, which are all that an index keeps.
pub const WEIGHT_DIGITS: i32 = FULL_DIGITS;

/// The significant digits of a score in a table, which a person will read.
const TABLE_SCORE_DIGITS: i32 = 4;

/// The significant digits of a score's error in a table.
const TABLE_ERROR_DIGITS: i32 = 2;

/// The powers of ten within which a number is written without an exponent. Below them the zeros are
/// hard to count, and above them an `f64` no longer holds every whole number.
const PLAIN_EXPONENTS: std::ops::RangeInclusive<i32> = -6..=15;

/// The title of a column of weights.
const WEIGHT_TITLE: &str = "weight";

/// How rows are written.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// Aligned columns; the default on a terminal
    Table,
    /// Tab-separated, without a header; the default in a pipe
    Tsv,
    /// Comma-separated, with a header
    Csv,
    /// One JSON object on each line
    Jsonl,
}

/// The cells of one line of a table.
struct TableRow {
    first_name: String,
    second_name: String,
    score: String,
    error: String,
    drawing: String,
}

/// The numbers that follow the two names of a row.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Numbers {
    None,
    Score,
    ScoreAndError,
}

impl Numbers {
    /// Gives the cell for a table's column of scores, which is empty if the rows have none.
    fn score_cell(self, content: impl fmt::Display) -> String {
        if self == Self::None { String::new() } else { content.to_string() }
    }

    /// Gives the cell for a table's column of errors, which is empty if the rows have none.
    fn error_cell(self, content: impl fmt::Display) -> String {
        if self == Self::ScoreAndError { content.to_string() } else { String::new() }
    }
}

/// Writes rows of two names, and perhaps a score and its error. [`Rows::finish`] must end them.
pub struct Rows {
    out: BufWriter<Stdout>,
    format: Format,
    /// The titles of the two names' columns, which are also their keys in JSON.
    titles: [&'static str; 2],
    numbers: Numbers,
    /// The title of the first number.
    score_title: &'static str,
    /// The rows of a table, which are held back until their widths are known.
    held_rows: Vec<TableRow>,
    is_header_written: bool,
}

impl Rows {
    /// Starts rows whose two names have these titles. Without a format, a terminal gets a table
    /// and anything else gets tabs.
    pub fn new(format: Option<Format>, titles: [&'static str; 2]) -> Self {
        let default_format = if io::stdout().is_terminal() { Format::Table } else { Format::Tsv };
        Self {
            out: BufWriter::with_capacity(BUFFER_BYTES, io::stdout()),
            format: format.unwrap_or(default_format),
            titles,
            numbers: Numbers::ScoreAndError,
            score_title: "score",
            held_rows: Vec::new(),
            is_header_written: false,
        }
    }

    /// Starts rows of `a`, `b` and `score`, without errors.
    pub fn of_pairs(format: Option<Format>) -> Self {
        Self { numbers: Numbers::Score, ..Self::new(format, ["a", "b"]) }
    }

    /// Starts rows of two names with these titles, and no numbers.
    pub fn of_names(format: Option<Format>, titles: [&'static str; 2]) -> Self {
        Self { numbers: Numbers::None, ..Self::new(format, titles) }
    }

    /// Starts rows of two names with these titles, and a weight in the place of a score.
    pub fn of_weights(format: Option<Format>, titles: [&'static str; 2]) -> Self {
        Self { numbers: Numbers::Score, score_title: WEIGHT_TITLE, ..Self::new(format, titles) }
    }

    /// Says whether the rows are a table, which is the only format that shows drawings.
    pub fn is_table(&self) -> bool {
        self.format == Format::Table
    }

    /// Adds a row. Rows that have no column for the error ignore it.
    pub fn add(&mut self, names: [&str; 2], score: f64, error: f64) -> io::Result<()> {
        self.add_drawn(names, score, error, String::new())
    }

    /// Adds a row to rows that [`Rows::of_names`] has started.
    pub fn add_names(&mut self, names: [&str; 2]) -> io::Result<()> {
        debug_assert!(self.numbers == Numbers::None);
        let unwritten = 0.0;
        self.add(names, unwritten, unwritten)
    }

    /// Adds a row that ends in a drawing if the format is a table.
    pub fn add_drawn(
        &mut self,
        names: [&str; 2],
        score: f64,
        error: f64,
        drawing: String,
    ) -> io::Result<()> {
        match self.format {
            Format::Table => self.hold_table_row(names, score, error, drawing),
            Format::Tsv => self.write_tsv_row(names, score, error),
            Format::Csv => self.write_csv_row(names, score, error),
            Format::Jsonl => self.write_json_row(names, score, error),
        }
    }

    /// Writes whatever is held back. CSV gets its header even if there were no rows.
    pub fn finish(mut self) -> io::Result<()> {
        match self.format {
            Format::Table if !self.held_rows.is_empty() => self.write_held_rows()?,
            Format::Csv => self.write_csv_header_once()?,
            _ => {}
        }
        self.out.flush()
    }

    /// Writes a line with tabs between its cells.
    fn write_tsv_row(&mut self, names: [&str; 2], score: f64, error: f64) -> io::Result<()> {
        let [first, second] = names;
        write_tsv_cell(&mut self.out, first)?;
        self.out.write_all(b"\t")?;
        write_tsv_cell(&mut self.out, second)?;
        self.write_numbers("\t", score, "\t", error)?;
        self.out.write_all(b"\n")
    }

    /// Writes a line with commas between its cells, after the header if it is the first.
    fn write_csv_row(&mut self, names: [&str; 2], score: f64, error: f64) -> io::Result<()> {
        self.write_csv_header_once()?;
        let [first, second] = names;
        write_csv_cell(&mut self.out, first)?;
        self.out.write_all(b",")?;
        write_csv_cell(&mut self.out, second)?;
        self.write_numbers(",", score, ",", error)?;
        self.out.write_all(b"\n")
    }

    /// Writes a line with one JSON object.
    fn write_json_row(&mut self, names: [&str; 2], score: f64, error: f64) -> io::Result<()> {
        let [first_key, second_key] = self.titles;
        let [first, second] = names;
        write!(self.out, "{{\"{first_key}\":")?;
        serde_json::to_writer(&mut self.out, first)?;
        write!(self.out, ",\"{second_key}\":")?;
        serde_json::to_writer(&mut self.out, second)?;
        let before_score =
            if self.score_title == WEIGHT_TITLE { ",\"weight\":" } else { ",\"score\":" };
        self.write_numbers(before_score, score, ",\"error\":", error)?;
        self.out.write_all(b"}\n")
    }

    /// Writes those of the score and the error that the rows have, each after its separator.
    fn write_numbers(
        &mut self,
        before_score: &str,
        score: f64,
        before_error: &str,
        error: f64,
    ) -> io::Result<()> {
        if self.numbers != Numbers::None {
            write!(self.out, "{before_score}{}", Rounded::new(score, FULL_DIGITS))?;
        }
        if self.numbers == Numbers::ScoreAndError {
            write!(self.out, "{before_error}{}", Rounded::new(error, FULL_DIGITS))?;
        }
        Ok(())
    }

    /// Writes the titles as a line of CSV, unless that has been done.
    fn write_csv_header_once(&mut self) -> io::Result<()> {
        if self.is_header_written {
            return Ok(());
        }
        self.is_header_written = true;

        let [first, second] = self.titles;
        let score = self.score_title;
        match self.numbers {
            Numbers::None => writeln!(self.out, "{first},{second}"),
            Numbers::Score => writeln!(self.out, "{first},{second},{score}"),
            Numbers::ScoreAndError => writeln!(self.out, "{first},{second},{score},error"),
        }
    }

    /// Holds back a row of a table, and writes the held rows once there are enough.
    fn hold_table_row(
        &mut self,
        [first_name, second_name]: [&str; 2],
        score: f64,
        error: f64,
        drawing: String,
    ) -> io::Result<()> {
        let digits =
            if self.score_title == WEIGHT_TITLE { WEIGHT_DIGITS } else { TABLE_SCORE_DIGITS };
        self.held_rows.push(TableRow {
            first_name: printable(first_name).into(),
            second_name: printable(second_name).into(),
            score: self.numbers.score_cell(Rounded::new(score, digits)),
            error: self.numbers.error_cell(Rounded::new(error, TABLE_ERROR_DIGITS)),
            drawing,
        });

        if self.held_rows.len() == MAX_HELD_ROWS {
            self.write_held_rows()?;
        }
        Ok(())
    }

    /// Aligns and writes the held rows, under the titles if they are the first.
    fn write_held_rows(&mut self) -> io::Result<()> {
        if !self.is_header_written {
            self.is_header_written = true;
            self.held_rows.insert(0, self.table_header());
        }

        let first_width = self.column_width(|row| &row.first_name);
        let second_width = self.column_width(|row| &row.second_name);
        let score_width = self.column_width(|row| &row.score);
        let error_width = self.column_width(|row| &row.error);
        for row in self.held_rows.drain(..) {
            let line = format!(
                "{:first_width$}  {:second_width$}  {:score_width$}  {:error_width$}  {}",
                row.first_name, row.second_name, row.score, row.error, row.drawing
            );
            writeln!(self.out, "{}", line.trim_end())?;
        }
        Ok(())
    }

    /// Returns the titles as a row of the table.
    fn table_header(&self) -> TableRow {
        let [first, second] = self.titles;
        TableRow {
            first_name: first.into(),
            second_name: second.into(),
            score: self.numbers.score_cell(self.score_title),
            error: self.numbers.error_cell("error"),
            drawing: String::new(),
        }
    }

    /// Returns the width to which one column of the held rows is padded.
    fn column_width(&self, cell_of: impl Fn(&TableRow) -> &String) -> usize {
        max_width(self.held_rows.iter().map(cell_of)).min(MAX_COLUMN_WIDTH)
    }
}

/// Returns the number of characters in the longest of some cells, or 0 if there is none.
fn max_width<'a>(cells: impl Iterator<Item = &'a String>) -> usize {
    cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
}

/// Writes a value as indented JSON.
pub fn write_json(value: &impl serde::Serialize) -> io::Result<()> {
    writeln!(io::stdout(), "{}", serde_json::to_string_pretty(value)?)
}

/// Named values in order, such as `samples  100`.
#[derive(Default)]
pub struct Facts {
    facts: Vec<Fact>,
}

/// One line of [`Facts`].
struct Fact {
    name: String,
    value: String,
}

impl Facts {
    /// Appends a fact.
    pub fn add(&mut self, name: &str, value: impl fmt::Display) {
        self.facts.push(Fact { name: name.into(), value: value.to_string() });
    }

    /// Writes each fact on a line, with the values aligned.
    pub fn write(&self) -> io::Result<()> {
        let width = max_width(self.facts.iter().map(|fact| &fact.name));
        for Fact { name, value } in &self.facts {
            writeln!(io::stdout(), "{name:width$}  {}", printable(value))?;
        }
        Ok(())
    }

    /// Returns a row of two cells for each fact, as a table on a page takes them.
    pub fn to_rows(&self) -> Vec<Vec<String>> {
        self.facts.iter().map(|fact| vec![fact.name.clone(), fact.value.clone()]).collect()
    }
}

/// Writes rows of cells in aligned columns. The rows may differ in length.
pub fn write_columns(rows: &[Vec<String>]) -> io::Result<()> {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let widths: Vec<usize> = (0..columns)
        .map(|column| max_width(rows.iter().filter_map(|row| row.get(column))))
        .collect();

    for row in rows {
        let mut line = String::new();
        for (cell, &width) in row.iter().zip(&widths) {
            line += &format!("{cell:width$}  ");
        }
        writeln!(io::stdout(), "{}", printable(line.trim_end()))?;
    }
    Ok(())
}

/// Writes a name in which a backslash escapes each tab, line end and backslash.
fn write_tsv_cell(out: &mut impl Write, name: &str) -> io::Result<()> {
    if !name
        .bytes()
        .fold(false, |needs_escape, byte| needs_escape | (byte < b' ') | (byte == b'\\'))
    {
        return out.write_all(name.as_bytes());
    }
    for piece in name.as_bytes().split_inclusive(|byte| b"\t\n\r\\".contains(byte)) {
        let escape: &[u8] = match piece.last() {
            Some(b'\t') => b"\\t",
            Some(b'\n') => b"\\n",
            Some(b'\r') => b"\\r",
            Some(b'\\') => b"\\\\",
            _ => return out.write_all(piece),
        };
        out.write_all(&piece[..piece.len() - 1])?;
        out.write_all(escape)?;
    }
    Ok(())
}

/// Writes a name, with quotes if a reader could split or trim the name. A
/// name that a spreadsheet would run as a formula gets an apostrophe in front.
fn write_csv_cell(out: &mut impl Write, name: &str) -> io::Result<()> {
    let guard = if is_formula(name) { "'" } else { "" };
    let needs_quotes = name.contains([',', ';', '"', '\t', '\n', '\r']) || name.trim() != name;
    if needs_quotes {
        write!(out, "\"{guard}{}\"", name.replace('"', "\"\""))
    } else {
        write!(out, "{guard}{name}")
    }
}

/// Says whether a spreadsheet could take a name for a formula. A negative integer is harmless.
fn is_formula(name: &str) -> bool {
    let is_negative_integer =
        name.strip_prefix('-').is_some_and(|rest| rest.parse::<u64>().is_ok());
    let starts_like_formula =
        name.trim_start().starts_with(['=', '+', '-', '@']) || name.starts_with(['\t', '\r']);
    starts_like_formula && !is_negative_integer
}

/// Shows a number with at most so many significant digits: with two, 2/3 is `0.67`. Only
/// a tiny or a huge number gets an exponent.
pub struct Rounded {
    value: f64,
    digits: i32,
}

impl Rounded {
    /// Prepares to show `value` with at most `digits` significant digits, which is at least 1.
    pub fn new(value: f64, digits: i32) -> Self {
        Self { value, digits }
    }
}

impl fmt::Display for Rounded {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { value, digits } = *self;
        if value == 0.0 {
            return out.write_str("0");
        }

        // Most scores lie here, and the digits of a whole number are far quicker to write.
        if digits == FULL_DIGITS && (value == 1.0 || (0.1..0.999).contains(&value)) {
            let mut buffer = itoa::Buffer::new();
            let fraction =
                buffer.format((value * 10f64.powi(digits)).round() as u64).trim_end_matches('0');
            out.write_str(if value < 1.0 { "0." } else { "" })?;
            return out.write_str(fraction);
        }

        let exponent = value.abs().log10().floor() as i32;
        if !PLAIN_EXPONENTS.contains(&exponent) {
            // One of the digits stands before the decimal point.
            return write!(out, "{value:.*e}", digits as usize - 1);
        }

        // The scale moves the wanted digits in front of the decimal point.
        let scale = 10f64.powi(digits - 1 - exponent);
        ((value * scale).round() / scale).fmt(out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scores_have_seven_significant_digits() {
        let cases = [
            (0.8 * 0.5, "0.4"),
            (1.0, "1"),
            (0.5f64.sqrt(), "0.7071068"),
            (0.99999999, "1"),
            (-2.0 / 3.0, "-0.6666667"),
            (2.0 / 3e3, "0.0006666667"),
            (1.23456789e-9, "1.234568e-9"),
        ];
        for (value, text) in cases {
            assert_eq!(Rounded::new(value, 7).to_string(), text);
        }
    }
}
