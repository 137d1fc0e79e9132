//! Standard output: rows of two names, a score and its error in four formats, and single facts.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};

use clap::ValueEnum;

use super::words::printable;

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

pub struct Rows {
    out: BufWriter<Stdout>,
    format: Format,
    keys: [&'static str; 2],
    has_errors: bool,
    /// The cells of a table, held back until their widths are known.
    table: Vec<[String; 5]>,
    has_header: bool,
}

impl Rows {
    /// A longer table is aligned this many rows at a time.
    const TABLE_ROWS: usize = 10_000;

    /// `keys` are the titles of the two names.
    pub fn new(format: Option<Format>, keys: [&'static str; 2]) -> Self {
        let usual = if io::stdout().is_terminal() { Format::Table } else { Format::Tsv };
        let out = BufWriter::with_capacity(64 << 10, io::stdout());
        Self {
            out,
            format: format.unwrap_or(usual),
            keys,
            has_errors: true,
            table: Vec::new(),
            has_header: false,
        }
    }

    /// Rows of `a`, `b` and `score`.
    pub fn of_pairs(format: Option<Format>) -> Self {
        Self { has_errors: false, ..Self::new(format, ["a", "b"]) }
    }

    pub fn is_table(&self) -> bool {
        self.format == Format::Table
    }

    pub fn add(&mut self, names: [&str; 2], score: f64, error: f64) -> io::Result<()> {
        self.add_drawn(names, score, error, String::new())
    }

    /// Only a table shows the drawing.
    pub fn add_drawn(
        &mut self,
        names: [&str; 2],
        score: f64,
        error: f64,
        drawing: String,
    ) -> io::Result<()> {
        let (before_error, end) = match self.format {
            Format::Table => {
                let [left, right] = names.map(|name| printable(name).into());
                let error =
                    if self.has_errors { Digits(error, 2).to_string() } else { String::new() };
                self.table.push([left, right, Digits(score, 4).to_string(), error, drawing]);
                return if self.table.len() == Self::TABLE_ROWS {
                    self.write_table()
                } else {
                    Ok(())
                };
            }
            Format::Tsv => {
                for name in names {
                    write_tsv_cell(&mut self.out, name)?;
                    self.out.write_all(b"\t")?;
                }
                ("\t", "\n")
            }
            Format::Csv => {
                self.write_csv_header()?;
                names.iter().try_for_each(|name| write_csv_cell(&mut self.out, name))?;
                (",", "\n")
            }
            Format::Jsonl => {
                for ((opening, key), name) in ['{', ','].into_iter().zip(self.keys).zip(names) {
                    write!(self.out, "{opening}\"{key}\":")?;
                    serde_json::to_writer(&mut self.out, name)?;
                }
                self.out.write_all(b",\"score\":")?;
                (",\"error\":", "}\n")
            }
        };
        write!(self.out, "{}", Digits(score, 7))?;
        if self.has_errors {
            write!(self.out, "{before_error}{}", Digits(error, 7))?;
        }
        self.out.write_all(end.as_bytes())
    }

    pub fn finish(mut self) -> io::Result<()> {
        match self.format {
            Format::Table if !self.table.is_empty() => self.write_table()?,
            Format::Csv => self.write_csv_header()?,
            _ => {}
        }
        self.out.flush()
    }

    fn titles(&self) -> [&'static str; 5] {
        [self.keys[0], self.keys[1], "score", if self.has_errors { "error" } else { "" }, ""]
    }

    fn write_csv_header(&mut self) -> io::Result<()> {
        let titles = self.titles();
        match std::mem::replace(&mut self.has_header, true) {
            true => Ok(()),
            false => writeln!(self.out, "{}", titles.join(",").trim_end_matches(',')),
        }
    }

    fn write_table(&mut self) -> io::Result<()> {
        if !std::mem::replace(&mut self.has_header, true) {
            self.table.insert(0, self.titles().map(String::from));
        }
        let width = |column: usize| self.table.iter().map(|row| row[column].chars().count()).max();
        // One very long name should not push every row off the screen.
        let [first, second, third, fourth] =
            [0, 1, 2, 3].map(|column| width(column).unwrap_or(0).min(100));
        for [left, right, score, error, drawing] in self.table.drain(..) {
            let line = format!(
                "{left:first$}  {right:second$}  {score:third$}  {error:fourth$}  {drawing}"
            );
            writeln!(self.out, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

pub fn write_json(value: &impl serde::Serialize) -> io::Result<()> {
    writeln!(io::stdout(), "{}", serde_json::to_string_pretty(value)?)
}

/// A name and a value on each line, aligned.
pub fn write_facts(facts: &[(&str, String)]) -> io::Result<()> {
    let width = facts.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    facts
        .iter()
        .try_for_each(|(name, value)| writeln!(io::stdout(), "{name:width$}  {}", printable(value)))
}

/// Rows of cells, aligned.
pub fn write_columns(rows: &[Vec<String>]) -> io::Result<()> {
    let width = |column| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell: &String| cell.chars().count())
            .max()
    };
    rows.iter().try_for_each(|row| {
        let cells = row
            .iter()
            .enumerate()
            .map(|(column, cell)| format!("{cell:0$}  ", width(column).unwrap_or(0)));
        writeln!(io::stdout(), "{}", printable(cells.collect::<String>().trim_end()))
    })
}

/// A backslash escapes a tab, a line end or itself.
fn write_tsv_cell(out: &mut impl Write, name: &str) -> io::Result<()> {
    for piece in name.as_bytes().split_inclusive(|byte| b"\t\n\r\\".contains(byte)) {
        let (plain, escape): (_, &[u8]) = match piece {
            [plain @ .., b'\t'] => (plain, b"\\t"),
            [plain @ .., b'\n'] => (plain, b"\\n"),
            [plain @ .., b'\r'] => (plain, b"\\r"),
            [plain @ .., b'\\'] => (plain, b"\\\\"),
            plain => (plain, b""),
        };
        out.write_all(plain)?;
        out.write_all(escape)?;
    }
    Ok(())
}

/// A name that a spreadsheet would run as a formula gets an apostrophe in front.
fn write_csv_cell(out: &mut impl Write, name: &str) -> io::Result<()> {
    let is_number = name.strip_prefix('-').is_some_and(|rest| rest.parse::<u64>().is_ok());
    let is_formula =
        name.trim_start().starts_with(['=', '+', '-', '@']) || name.starts_with(['\t', '\r']);
    let guard = if is_formula && !is_number { "'" } else { "" };
    if name.contains([',', ';', '"', '\t', '\n', '\r']) || name.trim() != name {
        write!(out, "\"{guard}{}\",", name.replace('"', "\"\""))
    } else {
        write!(out, "{guard}{name},")
    }
}

/// A number with at most this many significant digits, and no exponent unless it is tiny.
pub struct Digits(pub f64, pub i32);

impl std::fmt::Display for Digits {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self(value, digits) = *self;
        if value == 0.0 {
            return out.write_str("0");
        }
        let exponent = value.abs().log10().floor() as i32;
        if !(-6..=15).contains(&exponent) {
            return write!(out, "{value:.*e}", digits as usize - 1);
        }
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
            (-2.0 / 3.0, "-0.6666667"),
            (2.0 / 3e3, "0.0006666667"),
            (1.23456789e-9, "1.234568e-9"),
        ];
        for (value, text) in cases {
            assert_eq!(Digits(value, 7).to_string(), text);
        }
    }
}
