//! One source of rows for every table format.
//!
//! A table is read in three steps, whatever it holds:
//!
//! 1. [`Opened`] finds the file's format in [`FORMATS`]. A file that no format claims is text. Its
//!    reader may know it as something else, such as GML, and otherwise it is [`delimited`] text.
//! 2. The format's [`RowSource`] gives titles and a sample of the first rows. These make an
//!    [`Outline`], from which the rules in [`columns`] choose the columns.
//! 3. A [`Table`] passes each [`Row`] to the code that gives it a meaning.
//!
//! # Adding a table format
//!
//! Write a module in this folder that implements [`TableFormat`] and [`RowSource`], declare it
//! below, and add it to [`FORMATS`]. Every kind of index and every list can then read it.
//! `example.rs` is a whole text format to copy from, and
//! `parquet/` is a binary one. A format that just gives one row after another can leave the rest
//! to [`buffered`], as [`json`] does.

mod amounts;
mod arrow;
mod buffered;
pub mod columns;
pub mod delimited;
#[cfg(test)]
mod example;
mod format;
mod header;
mod json;
mod levels;
pub mod numpy;
mod outline;
mod parquet;
mod reader;
mod row;
#[cfg(feature = "spreadsheets")]
mod spreadsheet;
mod titles;

pub use amounts::Quantity;
pub use buffered::BufferedRows;
pub use format::{RowSource, SAMPLE_ROWS, Sample, TableFile, TableFormat, TableHints};
pub use header::SampledRow;
pub use outline::Outline;
pub use reader::{Opened, Table};
pub use row::Row;
pub use titles::{Titles, show_column, split_into_words};

use crate::input::{Format, Source};

/// The table formats that a file's first bytes or its name give away. They are asked in this order.
///
/// Delimited text is not among them because nothing gives it away: it is what is left when these
/// and a reader's own text formats have all declined.
pub const FORMATS: &[&dyn TableFormat] = &[
    &parquet::Parquet,
    &arrow::Arrow,
    &numpy::Numpy,
    #[cfg(feature = "spreadsheets")]
    &spreadsheet::Spreadsheet,
    &json::JsonLines,
    &json::JsonArray,
    #[cfg(test)]
    &example::Ampersands,
];

/// Returns the first of [`FORMATS`] that claims a file which starts with the bytes `head`.
pub fn recognise(source: &Source, head: &[u8]) -> Option<&'static dyn TableFormat> {
    FORMATS.iter().copied().find(|listed| listed.recognises(source, head))
}

/// Returns the one of [`FORMATS`] that the user means by `format`, if it is one of them.
pub fn listed(format: Format) -> Option<&'static dyn TableFormat> {
    FORMATS.iter().copied().find(|listed| listed.name() == format.name())
}
