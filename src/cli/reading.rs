//! The flags that say how to read input files.

use crate::{Column, Format, Reading};

use super::optional::set;

/// For any text.
#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub struct ListFlags {
    /// The encoding of the text, such as cp1251 [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Count the lines that cannot be used, and go on
    #[arg(long)]
    skip_bad_lines: bool,
}

/// For a table.
#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub struct TextFlags {
    #[command(flatten)]
    list: ListFlags,
    /// The format, such as table, mtx or parquet [default: detected]
    #[arg(long, value_name = "F")]
    input_format: Option<Format>,
    /// What lies between fields: tab, space, or a character [default: detected]
    #[arg(long, value_name = "C", alias = "delimiter", value_parser = parse_separator)]
    separator: Option<char>,
    /// The first row has the titles of the columns [default: detected]
    #[arg(long)]
    header: bool,
    /// The first row is data
    #[arg(long, conflicts_with = "header")]
    no_header: bool,
    /// Leave out this many lines at the top of each file
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    skip_lines: u64,
    /// Read lines that start with # or % as data
    #[arg(long)]
    no_comments: bool,
}

/// For a graph.
#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub struct GraphFlags {
    /// The column of the nodes that arcs leave, by title or by number from 1
    #[arg(long, value_name = "COLUMN")]
    source: Option<String>,
    /// The column of the nodes that arcs enter
    #[arg(long, value_name = "COLUMN")]
    target: Option<String>,
    /// Name the nodes of Pajek, GML and GraphML by their ids, not their labels
    #[arg(long)]
    ids: bool,
    #[command(flatten)]
    pub text: TextFlags,
}

/// For a table with weights or counts.
#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub struct NumberFlags {
    /// The decimal mark: a point or a comma [default: detected]
    #[arg(long, value_name = "C")]
    decimal: Option<char>,
    #[command(flatten)]
    text: TextFlags,
}

/// For counts over time.
#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub struct SeriesFlags {
    /// The column of the times, by title or by number from 1
    #[arg(long, value_name = "COLUMN")]
    time: Option<String>,
    /// The column of the items
    #[arg(long, value_name = "COLUMN")]
    item: Option<String>,
    /// The column of the counts
    #[arg(long, value_name = "COLUMN")]
    count: Option<String>,
    /// dmy, mdy, ymd, epoch, excel, steps, or a pattern such as %d.%m.%Y [default: detected]
    #[arg(long, value_name = "F")]
    pub time_format: Option<String>,
    #[command(flatten)]
    numbers: NumberFlags,
}

fn parse_separator(text: &str) -> Result<char, String> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        "comma" => Ok(','),
        "semicolon" => Ok(';'),
        "bar" | "pipe" => Ok('|'),
        _ => text.parse().map_err(|_| "give tab, space, or one character".into()),
    }
}

/// Chooses the columns that were given.
pub fn with_columns(reading: Reading, columns: &[(Column, &Option<String>)]) -> Reading {
    let choose = |reading, &(column, which): &(Column, &Option<String>)| {
        set(reading, which.as_ref(), |reading: Reading, which| reading.column(column, which))
    };
    columns.iter().fold(reading, choose)
}

impl ListFlags {
    pub fn reading(&self) -> crate::Result<Reading> {
        let reading = Reading::new().skip_bad_lines(self.skip_bad_lines);
        self.encoding.iter().try_fold(reading, |reading, name| reading.encoding(name))
    }
}

impl TextFlags {
    /// The part that holds for every file of a command.
    pub fn for_lists(&self) -> crate::Result<Reading> {
        self.list.reading()
    }

    pub fn reading(&self) -> crate::Result<Reading> {
        let reading = self.for_lists()?.skip_lines(self.skip_lines).comments(!self.no_comments);
        let reading =
            set(reading, (self.header || self.no_header).then_some(self.header), Reading::header);
        self.separator
            .into_iter()
            .try_fold(set(reading, self.input_format, Reading::format), Reading::separator)
    }
}

impl GraphFlags {
    pub fn reading(&self) -> crate::Result<Reading> {
        let columns = [(Column::Source, &self.source), (Column::Target, &self.target)];
        Ok(with_columns(self.text.reading()?.labels(!self.ids), &columns))
    }
}

impl NumberFlags {
    pub fn reading(&self) -> crate::Result<Reading> {
        self.decimal.into_iter().try_fold(self.text.reading()?, Reading::decimal)
    }
}

impl SeriesFlags {
    pub fn reading(&self) -> crate::Result<Reading> {
        let columns =
            [(Column::Time, &self.time), (Column::Item, &self.item), (Column::Count, &self.count)];
        Ok(with_columns(self.numbers.reading()?, &columns))
    }
}
