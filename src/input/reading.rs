//! What a user may say about input files, in place of what would be detected.

use serde::{Deserialize, Serialize};

use encoding_rs::Encoding;

use super::Format;
use super::dialect::Separator;
use crate::base::error::{Error, Result};

/// What a column of a table holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// The node that an arc leaves.
    Source,
    /// The node that an arc enters.
    Target,
    /// The thing that a row is about.
    Item,
    /// An item's path in a tree of categories.
    Category,
    /// A coordinate of an item's vector.
    Feature,
    /// The value of that coordinate, or the weight of an arc in a [weighted](crate::GraphBuilder::weighted) graph.
    Weight,
    /// When a row happened.
    Time,
    /// How often it happened.
    Count,
    /// A text whose tokens are an item's features.
    Text,
}

impl Column {
    /// Returns the flag that chooses this column, without its dashes.
    pub(super) fn flag(self) -> &'static str {
        match self {
            Self::Source => "source",
            Self::Target => "target",
            Self::Item => "item",
            Self::Category => "category",
            Self::Feature => "feature",
            Self::Weight => "weight",
            Self::Time => "time",
            Self::Count => "count",
            Self::Text => "text",
        }
    }
}

/// The columns that the user chose for an index of series. Its manifest has them as a list of
/// three, in the order of the fields.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(from = "[Option<String>; 3]", into = "[Option<String>; 3]")]
pub(crate) struct SeriesColumns {
    time: Option<String>,
    item: Option<String>,
    count: Option<String>,
}

impl From<[Option<String>; 3]> for SeriesColumns {
    fn from([time, item, count]: [Option<String>; 3]) -> Self {
        Self { time, item, count }
    }
}

impl From<SeriesColumns> for [Option<String>; 3] {
    fn from(columns: SeriesColumns) -> Self {
        [columns.time, columns.item, columns.count]
    }
}

/// Whether a cell of targets is a list.
#[derive(Debug, Clone, Copy, Default)]
pub(super) enum Splitting {
    #[default]
    Detected,
    /// It is one, with this byte between its names.
    At(u8),
    Never,
}

/// The user's choice of one column.
#[derive(Debug, Clone)]
struct ChosenColumn {
    role: Column,
    /// A title, or a number from 1.
    choice: String,
}

/// How to read input files. Whatever is not set is detected, file by file.
///
/// # Examples
///
/// ```
/// use simforest::{Column, GraphBuilder, Index, Query, Reading};
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let folder = tempfile::tempdir()?;
/// let edges = folder.path().join("links.csv");
/// std::fs::write(&edges, "page;linked from\nnews;home\nsport;home\n")?;
///
/// let reading = Reading::new()
///     .encoding("utf-8")?
///     .separator(';')?
///     .decimal(',')?
///     .column(Column::Source, "linked from")
///     .column(Column::Target, "page");
/// let path = folder.path().join("index");
/// GraphBuilder::new([&edges]).reading(reading).build(&path)?;
///
/// let hits = Index::open(&path)?.related("news", &Query::new())?;
/// assert_eq!(hits[0].item, "sport");
/// # Ok(())
/// # }
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Reading {
    /// The format of the files.
    pub(super) format: Option<Format>,
    /// The encoding of text that has no byte-order mark.
    pub(super) encoding: Option<&'static Encoding>,
    /// What lies between the fields of delimited text.
    pub(super) separator: Option<Separator>,
    /// Whether the first row of a table is its header.
    pub(super) header: Option<bool>,
    /// The number of lines to leave out at the top of each file.
    pub(super) skip_lines: u64,
    /// At most one choice for each role.
    columns: Vec<ChosenColumn>,
    /// The decimal mark: a point or a comma.
    pub(super) decimal: Option<char>,
    /// Whether lines that start with `#` or `%` are always data.
    pub(super) no_comments: bool,
    /// Whether nodes are named by their ids even where they have labels.
    pub(super) no_labels: bool,
    /// Whether a bad line is counted in a note, and is not an error.
    pub(super) skips_bad_lines: bool,
    /// Whether the sources and the targets of a graph are different things.
    pub(crate) two_sided: Option<bool>,
    pub(super) splitting: Splitting,
    /// The member of an archive, and the sheet of a workbook, that hold the data.
    pub(super) member: Option<String>,
    #[cfg_attr(not(feature = "spreadsheets"), allow(dead_code))]
    pub(super) sheet: Option<String>,
}

impl Reading {
    /// Makes the default, which detects everything and stops at a bad line.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the format of the files.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Sets the encoding of text that has no byte-order mark, by a name such as `windows-1251`.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Setting`] if no encoding has this name.
    pub fn encoding(self, name: &str) -> Result<Self> {
        let find = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
        let Some(encoding) = find(name).or_else(|| find(&name.replace(['-', '_'], ""))) else {
            let cause = format!("{name:?} is not known; try utf-8, utf-16le, cp1252 or shift_jis");
            return Err(Error::setting("encoding", cause));
        };
        Ok(Self { encoding: Some(encoding), ..self })
    }

    /// Sets what lies between the fields of a table. A space stands for any run of blanks.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Setting`] for a letter, a digit, a double quote, a line break, a NUL, or a
    /// character outside ASCII.
    pub fn separator(self, separator: char) -> Result<Self> {
        let Some(found) = u8::try_from(separator).ok().and_then(Separator::of) else {
            let cause = format!("{separator:?} cannot be one; use a tab, a space or punctuation");
            return Err(Error::setting("separator", cause));
        };
        Ok(Self { separator: Some(found), ..self })
    }

    /// Sets the decimal mark of weights and counts.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Setting`] unless the mark is a point or a comma.
    pub fn decimal(self, mark: char) -> Result<Self> {
        match mark {
            '.' | ',' => Ok(Self { decimal: Some(mark), ..self }),
            _ => Err(Error::setting("decimal", "must be a point or a comma")),
        }
    }

    /// Says whether the first row of a table has the titles of its columns.
    pub fn header(self, header: bool) -> Self {
        Self { header: Some(header), ..self }
    }

    /// Leaves out this many lines at the top of each file.
    pub fn skip_lines(self, skip_lines: u64) -> Self {
        Self { skip_lines, ..self }
    }

    /// Chooses a column by its title, or by its number from 1.
    pub fn column(mut self, column: Column, which: impl Into<String>) -> Self {
        self.columns.retain(|chosen| chosen.role != column);
        self.columns.push(ChosenColumn { role: column, choice: which.into() });
        self
    }

    /// Says whether lines that start with `#` or `%` may be comments, as they are by default.
    pub fn comments(self, comments: bool) -> Self {
        Self { no_comments: !comments, ..self }
    }

    /// Says whether nodes in a format that has labels are named by those, as they are by
    /// default, or by their ids.
    pub fn labels(self, labels: bool) -> Self {
        Self { no_labels: !labels, ..self }
    }

    /// Says whether a line that cannot be used is counted in a note, and is not an error.
    pub fn skip_bad_lines(self, skips_bad_lines: bool) -> Self {
        Self { skips_bad_lines, ..self }
    }

    /// Says whether the sources and the targets of a graph are different things, such as users and items. If
    /// they are and some name is on both sides, each source is named `TITLE:NAME`, by the title of its column.
    pub fn two_sided(self, two_sided: bool) -> Self {
        Self { two_sided: Some(two_sided), ..self }
    }

    /// Says that each cell of a graph's targets is a list with this mark between its names, or with `None`
    /// that each is one name.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Setting`] unless the mark is a space, a tab or punctuation in ASCII.
    pub fn split(self, mark: Option<char>) -> Result<Self> {
        let splitting = match mark {
            None => Splitting::Never,
            Some(mark @ (' ' | '\t')) => Splitting::At(mark as u8),
            Some(mark) if mark.is_ascii_punctuation() => Splitting::At(mark as u8),
            Some(mark) => {
                return Err(Error::setting(
                    "split",
                    format!("{mark:?} is no space or punctuation"),
                ));
            }
        };
        Ok(Self { splitting, ..self })
    }

    /// Names the member of a zip or tar archive that holds the data, with or without its folders.
    pub fn member(self, name: impl Into<String>) -> Self {
        Self { member: Some(name.into()), ..self }
    }

    /// Names the sheet of a workbook that holds the data.
    pub fn sheet(self, name: impl Into<String>) -> Self {
        Self { sheet: Some(name.into()), ..self }
    }

    /// Returns the title or the number by which the user chose the column for a role.
    pub(crate) fn chosen(&self, role: Column) -> Option<&str> {
        let chosen = self.columns.iter().find(|chosen| chosen.role == role)?;
        Some(&chosen.choice)
    }

    /// Forgets the user's choice of the column for a role.
    pub(crate) fn without_column(mut self, role: Column) -> Self {
        self.columns.retain(|chosen| chosen.role != role);
        self
    }

    /// Returns the user's choices for the time, the item and the count, for an index to remember.
    pub(crate) fn series_columns(&self) -> SeriesColumns {
        let choice = |role| self.chosen(role).map(String::from);
        SeriesColumns {
            time: choice(Column::Time),
            item: choice(Column::Item),
            count: choice(Column::Count),
        }
    }

    /// Takes over the [`Self::series_columns`] of an earlier build, for roles that have no choice.
    pub(crate) fn or_series_columns(mut self, earlier: &SeriesColumns) -> Self {
        let SeriesColumns { time, item, count } = earlier;
        for (role, choice) in [(Column::Time, time), (Column::Item, item), (Column::Count, count)] {
            if let Some(choice) = choice
                && self.chosen(role).is_none()
            {
                self = self.column(role, choice);
            }
        }
        self
    }

    /// Tells whether the user has said something that only a table has: a header or a column.
    pub(super) fn describes_a_table(&self) -> bool {
        self.header.is_some() || !self.columns.is_empty()
    }

    /// Does the same for a graph, whose weights may be an attribute in other formats too.
    pub(super) fn describes_a_table_of_arcs(&self) -> bool {
        self.header.is_some() || self.columns.iter().any(|chosen| chosen.role != Column::Weight)
    }

    /// Returns the settings that also hold for the lists that come with the main files.
    pub(crate) fn for_lists(&self) -> Self {
        Self { encoding: self.encoding, skips_bad_lines: self.skips_bad_lines, ..Self::default() }
    }
}
