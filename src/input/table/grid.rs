//! Rows of text fields, from a table or from Parquet alike.

use std::fmt::Write;

use super::columns::Titles;
use super::delimited::Table;
use super::layout::TableHints;
use super::parquet::{Cell, Parquet, is_parquet};
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::container::blocks::Blocks;
use crate::input::dialect::Separator;
use crate::input::values::numbers::Numbers;
use crate::input::{Format, LineError, Parsed, Reading, Source, excerpt};

/// A file whose kind is known as far as its bytes tell.
pub enum Opened<'a> {
    Parquet(Box<Parquet<'a>>),
    Text(Box<Blocks<'a>>),
}

impl<'a> Opened<'a> {
    pub fn new(source: &'a Source, progress: &'a dyn Progress) -> Result<Self> {
        let content = source.open(progress)?;
        Ok(
            match source
                .reading
                .format
                .filter(|&format| format != Format::Wide)
                .map_or(is_parquet(&content.head), |format| format == Format::Parquet)
            {
                true => Self::Parquet(Parquet::open(source, content, progress)?.into()),
                false => Self::Text(Blocks::of(source, content, progress)?.into()),
            },
        )
    }

    pub fn grid(self, is_header: &dyn Fn(&Titles) -> bool) -> Result<Grid<'a>> {
        Ok(match self {
            Self::Parquet(parquet) => Grid::Parquet(parquet),
            Self::Text(blocks) if is_json(blocks.head()) => {
                return Err(blocks
                    .source
                    .refuse("it is JSON", "turn it into a table, as with jq's @tsv"));
            }
            Self::Text(blocks) => Grid::Table(
                Table::new(*blocks, TableHints { is_header, doubts_are_comments: false })?.into(),
            ),
        })
    }
}

fn is_json(head: &[u8]) -> bool {
    let start =
        head.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).take(3).collect::<Vec<_>>();
    start.starts_with(b"{\"") || start == b"[{\""
}

pub enum Grid<'a> {
    Parquet(Box<Parquet<'a>>),
    Table(Box<Table<'a>>),
}

/// The fields of a row that were asked for.
pub type Fields<'a> = &'a dyn Fn(usize) -> &'a [u8];

impl Grid<'_> {
    pub fn titles(&self) -> Option<&Titles> {
        match self {
            Self::Parquet(parquet) => Some(&parquet.titles),
            Self::Table(table) => table.layout.titles.as_ref(),
        }
    }

    pub fn width(&self) -> usize {
        match self {
            Self::Parquet(parquet) => parquet.titles.len(),
            Self::Table(table) => table.layout.fields,
        }
    }

    /// A column in the first rows of a table, without its empty fields.
    pub fn sample(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        let rows = if let Self::Table(table) = self { &table.layout.sample[..] } else { &[] };
        rows.iter()
            .filter_map(move |row| row.get(column))
            .map(|field| field.trim())
            .filter(|field| !field.is_empty())
    }

    /// How to read the numbers of these columns.
    pub fn numbers(&self, reading: &Reading, columns: &[usize]) -> Numbers {
        let has_semicolons =
            matches!(self, Self::Table(table) if table.layout.separator == Separator::Mark(b';'));
        Numbers::new(reading, columns.iter().flat_map(|&column| self.sample(column)))
            .doubting_points(has_semicolons)
    }

    /// Whether nearly all of a column's sample passes a test. In Parquet: whether it holds numbers.
    pub fn is_mostly(&self, column: usize, test: impl Fn(&str) -> bool) -> bool {
        if let Self::Parquet(parquet) = self {
            return parquet.holds_numbers(column);
        }
        let (all, passing) =
            (self.sample(column).count(), self.sample(column).filter(|field| test(field)).count());
        passing > 0 && passing >= all - all.div_ceil(20).min(all / 2)
    }

    /// A column, for a message.
    pub fn show(&self, column: usize) -> String {
        self.titles().map_or(format!("column {}", column + 1), |titles| titles.show(column))
    }

    pub fn description(&self) -> String {
        match self {
            Self::Parquet(_) => Format::Parquet.to_string(),
            Self::Table(table) => format!("a table with {}", table.layout.separator.name()),
        }
    }

    /// Passes each row to `visit`, which gets the field of `columns[n]` by asking for n.
    #[inline]
    pub fn each(
        &mut self,
        columns: &[usize],
        mut visit: impl FnMut(Fields) -> Parsed,
    ) -> Result<()> {
        let (width, last) = (self.width(), columns.iter().copied().max().unwrap_or(0));
        match self {
            Self::Table(table) => {
                let separator = table.layout.separator;
                table.each(|row| {
                    // A row with more fields has a separator inside a name or a number.
                    let is_long =
                        row.len() > width && row.iter().skip(width).any(|field| !field.is_empty());
                    if is_long || row.len() <= last {
                        let cause = format!(
                            "{} should have {width} fields, and has {}",
                            excerpt(row.line),
                            row.len()
                        );
                        let is_tabbed = separator == Separator::Tab;
                        let remedy = if is_tabbed {
                            "correct it, or pass --skip-bad-lines"
                        } else {
                            "quote names that hold the separator, or use tabs"
                        };
                        return Err(LineError::new(cause, remedy).into());
                    }
                    visit(&|place| row.get(columns[place]))
                })
            }
            Self::Parquet(parquet) => {
                let mut texts = vec![String::new(); columns.len()];
                let clocks: Vec<_> = columns.iter().map(|&column| parquet.ticks(column)).collect();
                parquet.each(columns, |cells| {
                    for ((cell, text), ticks) in cells.iter().zip(&mut texts).zip(&clocks) {
                        text.clear();
                        let _ = match (cell, ticks) {
                            (&Cell::Whole(count), Some(ticks)) => {
                                write!(text, "{}", ticks.spell(count as i64))
                            }
                            (Cell::Whole(whole), _) => write!(text, "{whole}"),
                            (Cell::Real(real), _) => write!(text, "{real}"),
                            _ => Ok(()),
                        };
                    }
                    visit(&|place| {
                        if let Cell::Text(text) = &cells[place] {
                            text.data()
                        } else {
                            texts[place].as_bytes()
                        }
                    })
                })
            }
        }
    }
}
