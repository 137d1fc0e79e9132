//! The flags that say how to read input files.
//!
//! The groups nest, so that a verb offers only the flags that suit its input: [`ListFlags`] lie
//! within [`TextFlags`], those within [`GraphFlags`] and [`NumberFlags`], and the last within
//! [`SeriesFlags`]. Each group turns into the library's [`Reading`].

use super::optional::set;
use super::{Failure, Outcome};
use crate::{Column, Format, GraphBuilder, Index, Reading, WeightScale};

/// The flags for any file of text.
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

/// The flags for a table.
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
    /// The member of a zip or tar archive that holds the data [default: detected]
    #[arg(long, value_name = "NAME")]
    member: Option<String>,
    /// The sheet of a workbook that holds the data [default: detected]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

/// The flags for a graph.
#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub struct GraphFlags {
    /// The column of the nodes that arcs leave, by title or by number from 1
    #[arg(long, value_name = "COLUMN")]
    source: Option<String>,
    /// The column of the nodes that arcs enter
    #[arg(long, value_name = "COLUMN")]
    target: Option<String>,
    /// Use the weights of the arcs. Repeats add up, and without a column of weights each counts 1
    #[arg(long)]
    weighted: bool,
    /// The column or the attribute of the weights, or none to count repeats; implies --weighted
    #[arg(long, value_name = "COLUMN")]
    weight: Option<String>,
    /// linear, or log for ln(1 + weight), which tames counts; implies --weighted
    #[arg(long, value_name = "SCALE")]
    weight_scale: Option<WeightScale>,
    /// The decimal mark of the weights: a point or a comma [default: detected]
    #[arg(long, value_name = "C")]
    decimal: Option<char>,
    /// Name nodes by their ids, in a format that also has labels
    #[arg(long)]
    ids: bool,
    /// Sources and targets are different things, such as users and items [default: detected]
    #[arg(long)]
    two_sided: bool,
    /// Sources and targets are the same things, whatever their titles and links suggest
    #[arg(long, conflicts_with = "two_sided")]
    one_sided: bool,
    /// Each cell of targets is a list, with this between its names [default: detected]
    #[arg(long, value_name = "C", value_parser = parse_separator)]
    split: Option<char>,
    /// Each cell of targets is one name
    #[arg(long, conflicts_with = "split")]
    no_split: bool,
    #[command(flatten)]
    pub text: TextFlags,
}

/// The flags for a table with weights or counts.
#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub struct NumberFlags {
    /// The decimal mark: a point or a comma [default: detected]
    #[arg(long, value_name = "C")]
    decimal: Option<char>,
    #[command(flatten)]
    text: TextFlags,
}

/// The flags for counts over time.
#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub struct SeriesFlags {
    /// The column of the times, by title or by number from 1
    #[arg(long, value_name = "COLUMN")]
    time: Option<String>,
    /// The column of the items
    #[arg(long, value_name = "COLUMN")]
    item: Option<String>,
    /// The column of the counts or values, or none to count the rows
    #[arg(long, value_name = "COLUMN")]
    count: Option<String>,
    /// dmy, mdy, ymd, epoch, excel, steps, or a pattern such as %d.%m.%Y [default: detected]
    #[arg(long, value_name = "F")]
    pub time_format: Option<String>,
    #[command(flatten)]
    numbers: NumberFlags,
}

/// Parses a separator, which is one character or the name of one that is awkward in a shell.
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

/// Says which column of the input has a role, if the user gave its title or number.
pub fn with_column(reading: Reading, role: Column, title_or_number: Option<&str>) -> Reading {
    match title_or_number {
        Some(column) => reading.column(role, column),
        None => reading,
    }
}

impl ListFlags {
    /// Returns how to read a list. It fails if the encoding is unknown.
    pub fn reading(&self) -> crate::Result<Reading> {
        let reading = Reading::new().skip_bad_lines(self.skip_bad_lines);
        match &self.encoding {
            Some(name) => reading.encoding(name),
            None => Ok(reading),
        }
    }
}

impl TextFlags {
    /// Returns how to read the lists beside the main input. Only the flags that hold for every
    /// file of a command apply to them.
    pub fn for_lists(&self) -> crate::Result<Reading> {
        self.list.reading()
    }

    /// Returns how to read a table. What the user did not say is left to be detected.
    pub fn reading(&self) -> crate::Result<Reading> {
        let mut reading = self.for_lists()?.skip_lines(self.skip_lines).comments(!self.no_comments);
        if self.header || self.no_header {
            reading = reading.header(self.header);
        }
        if let Some(format) = self.input_format {
            reading = reading.format(format);
        }
        if let Some(separator) = self.separator {
            reading = reading.separator(separator)?;
        }
        reading = set(reading, self.member.as_deref(), Reading::member);
        Ok(set(reading, self.sheet.as_deref(), Reading::sheet))
    }
}

impl GraphFlags {
    /// Tells whether any flag asks for weights.
    fn is_weighted(&self) -> bool {
        self.weighted || self.weight.is_some() || self.weight_scale.is_some()
    }

    /// Has a builder read its graph as the flags say.
    pub fn apply(&self, builder: GraphBuilder) -> crate::Result<GraphBuilder> {
        let builder = builder.reading(self.reading()?).weighted(self.is_weighted());
        Ok(set(builder, self.weight_scale, GraphBuilder::weight_scale))
    }

    /// Fails if the flags ask for weights that an index was not built with.
    pub fn check_weights(&self, index: &Index) -> Outcome {
        let built = index
            .info()
            .graph
            .as_ref()
            .and_then(|graph| graph.weights)
            .map(|weights| weights.scale);
        if self.is_weighted() && (built.is_none() || self.weight_scale.or(built) != built) {
            return Err(Failure::report(
                "this index does not have those weights; pass the flag to `index graph`",
            ));
        }
        Ok(())
    }

    /// Returns how to read a graph.
    pub fn reading(&self) -> crate::Result<Reading> {
        let mut reading = self.text.reading()?.labels(!self.ids);
        reading = with_column(reading, Column::Weight, self.weight.as_deref());
        if let Some(mark) = self.decimal {
            reading = reading.decimal(mark)?;
        }
        reading = with_column(reading, Column::Source, self.source.as_deref());
        reading = with_column(reading, Column::Target, self.target.as_deref());
        if self.two_sided || self.one_sided {
            reading = reading.two_sided(self.two_sided);
        }
        if self.split.is_some() || self.no_split {
            reading = reading.split(self.split)?;
        }
        Ok(reading)
    }
}

impl NumberFlags {
    /// Returns how to read a table with numbers.
    pub fn reading(&self) -> crate::Result<Reading> {
        let reading = self.text.reading()?;
        match self.decimal {
            Some(mark) => reading.decimal(mark),
            None => Ok(reading),
        }
    }
}

impl SeriesFlags {
    /// Returns how to read counts over time. The time format is no part of it, since an index
    /// stores that as a setting.
    pub fn reading(&self) -> crate::Result<Reading> {
        let mut reading = self.numbers.reading()?;
        reading = with_column(reading, Column::Time, self.time.as_deref());
        reading = with_column(reading, Column::Item, self.item.as_deref());
        reading = with_column(reading, Column::Count, self.count.as_deref());
        Ok(reading)
    }
}
