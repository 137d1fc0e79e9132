//! What a user may say about input files, in place of what would be detected.

use std::fmt;
use std::str::FromStr;

use encoding_rs::Encoding;

use super::dialect::Separator;
use crate::base::error::{Error, Result};

/// The format of an input file. `docs/inputs.md` describes each.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Text in columns: TSV, CSV, SNAP, KONECT and the like.
    Table,
    /// A node and then its targets on each line.
    Adjacency,
    /// Matrix Market.
    MatrixMarket,
    /// A Pajek network.
    Pajek,
    /// A METIS graph.
    Metis,
    /// A graph of the DIMACS challenges on cliques, flows or shortest paths.
    Dimacs,
    /// Graph Modelling Language.
    Gml,
    /// GraphML.
    GraphMl,
    /// Apache Parquet.
    Parquet,
    /// WebGraph's BVGraph.
    BvGraph,
    /// A label and then `index:value` pairs on each line, for vectors.
    Libsvm,
    /// A table with a column for each series, or for each time.
    Wide,
    /// A web server's log in the common or the combined format, for series of its paths.
    AccessLog,
}

impl Format {
    /// Each with its name as a flag's value, and in prose.
    const ALL: &[(Self, &str, &str)] = &[
        (Self::Table, "table", "a table"),
        (Self::Adjacency, "adjacency", "adjacency lists"),
        (Self::MatrixMarket, "mtx", "Matrix Market"),
        (Self::Pajek, "pajek", "Pajek"),
        (Self::Metis, "metis", "METIS"),
        (Self::Dimacs, "dimacs", "DIMACS"),
        (Self::Gml, "gml", "GML"),
        (Self::GraphMl, "graphml", "GraphML"),
        (Self::Parquet, "parquet", "Parquet"),
        (Self::BvGraph, "bvgraph", "BVGraph"),
        (Self::Libsvm, "libsvm", "libsvm"),
        (Self::Wide, "wide", "a wide table"),
        (Self::AccessLog, "access-log", "an access log"),
    ];
}

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(Self::ALL.iter().find(|row| row.0 == *self).map_or("", |row| row.2))
    }
}

impl FromStr for Format {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let lower = text.to_ascii_lowercase();
        let name = match lower.as_str() {
            "edges" | "edgelist" | "csv" | "tsv" | "snap" | "konect" => "table",
            "adjlist" => "adjacency",
            "svmlight" | "svm" => "libsvm",
            "matrix-market" | "matrixmarket" => "mtx",
            name => name,
        };
        let names: Vec<&str> = Self::ALL.iter().map(|row| row.1).collect();
        let found = Self::ALL.iter().find(|row| row.1 == name);
        found.map(|row| row.0).ok_or_else(|| format!("choose from {}", names.join(", ")))
    }
}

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
    /// Its value.
    Weight,
    /// When a row happened.
    Time,
    /// How often it did.
    Count,
}

impl Column {
    pub fn flag(self) -> &'static str {
        match self {
            Self::Source => "source",
            Self::Target => "target",
            Self::Item => "item",
            Self::Category => "category",
            Self::Feature => "feature",
            Self::Weight => "weight",
            Self::Time => "time",
            Self::Count => "count",
        }
    }
}

/// How to read input files. Whatever is not set is detected, file by file.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Reading {
    pub format: Option<Format>,
    pub encoding: Option<&'static Encoding>,
    pub separator: Option<Separator>,
    pub header: Option<bool>,
    pub skip_lines: u64,
    pub columns: Vec<(Column, String)>,
    pub decimal: Option<char>,
    pub no_comments: bool,
    pub no_labels: bool,
    pub skips_bad_lines: bool,
}

impl Reading {
    /// Detects everything, and stops at a bad line.
    pub fn new() -> Self {
        Self::default()
    }

    /// The format of the files.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// The encoding of text that has no byte-order mark, by a name such as `windows-1251`.
    pub fn encoding(self, name: &str) -> Result<Self> {
        let find = |name: &str| Encoding::for_label_no_replacement(name.as_bytes());
        let encoding = find(name).or_else(|| find(&name.replace(['-', '_'], "")));
        let cause = || format!("{name:?} is not known; try utf-8, utf-16le, cp1252 or shift_jis");
        let encoding = encoding.ok_or_else(|| Error::setting("encoding", cause()))?;
        Ok(Self { encoding: Some(encoding), ..self })
    }

    /// What lies between the fields of a table. A space stands for any run of blanks.
    pub fn separator(self, separator: char) -> Result<Self> {
        let found = u8::try_from(separator).ok().and_then(Separator::of);
        let cause = || format!("{separator:?} cannot be one; use a tab, a space or punctuation");
        let separator = found.ok_or_else(|| Error::setting("separator", cause()))?;
        Ok(Self { separator: Some(separator), ..self })
    }

    /// The decimal mark of weights and counts: a point or a comma.
    pub fn decimal(self, mark: char) -> Result<Self> {
        match mark {
            '.' | ',' => Ok(Self { decimal: Some(mark), ..self }),
            _ => Err(Error::setting("decimal", "must be a point or a comma")),
        }
    }

    /// Whether the first row of a table has the titles of its columns.
    pub fn header(self, header: bool) -> Self {
        Self { header: Some(header), ..self }
    }

    /// Leaves out this many lines at the top of each file.
    pub fn skip_lines(self, skip_lines: u64) -> Self {
        Self { skip_lines, ..self }
    }

    /// Chooses a column by its title, or by its number from 1.
    pub fn column(mut self, column: Column, which: impl Into<String>) -> Self {
        self.columns.retain(|chosen| chosen.0 != column);
        self.columns.push((column, which.into()));
        self
    }

    /// Whether lines that start with `#` or `%` may be comments, as they are by default.
    pub fn comments(self, comments: bool) -> Self {
        Self { no_comments: !comments, ..self }
    }

    /// Whether nodes in Pajek, GML and GraphML are named by their labels, as by default, or by ids.
    pub fn labels(self, labels: bool) -> Self {
        Self { no_labels: !labels, ..self }
    }

    /// Whether a line that cannot be used is counted in a note, and not an error.
    pub fn skip_bad_lines(self, skips_bad_lines: bool) -> Self {
        Self { skips_bad_lines, ..self }
    }

    pub fn chosen(&self, column: Column) -> Option<&str> {
        self.columns.iter().find(|chosen| chosen.0 == column).map(|chosen| chosen.1.as_str())
    }

    const OF_SERIES: [Column; 3] = [Column::Time, Column::Item, Column::Count];

    pub(crate) fn series_columns(&self) -> [Option<String>; 3] {
        Self::OF_SERIES.map(|column| self.chosen(column).map(String::from))
    }

    /// Takes those of an earlier reading, where none is chosen.
    pub(crate) fn or_series_columns(mut self, earlier: &[Option<String>; 3]) -> Self {
        for (column, which) in Self::OF_SERIES.into_iter().zip(earlier) {
            let which = which.clone().filter(|_| self.chosen(column).is_none());
            self.columns.extend(which.map(|which| (column, which)));
        }
        self
    }

    /// Whether the user has said something that only a table has.
    pub fn describes_a_table(&self) -> bool {
        self.header.is_some() || !self.columns.is_empty()
    }

    /// The part that also holds for the lists that come with the main files.
    pub(crate) fn for_lists(&self) -> Self {
        Self { encoding: self.encoding, skips_bad_lines: self.skips_bad_lines, ..Self::default() }
    }
}
