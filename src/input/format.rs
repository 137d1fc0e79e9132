//! The formats of input files, and what they are called.

use std::fmt;
use std::str::FromStr;

use super::table;

/// The format of an input file. `docs/inputs.md` describes each.
///
/// # Examples
///
/// ```
/// use simforest::Format;
///
/// assert_eq!("mtx".parse(), Ok(Format::MatrixMarket));
/// assert_eq!("CSV".parse(), Ok(Format::Table));
/// assert_eq!(Format::MatrixMarket.to_string(), "Matrix Market");
/// ```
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
    /// A table with a column for each series, for each time, or for each feature of a vector.
    Wide,
    /// A web server's log in the common or the combined format, for series of its paths.
    AccessLog,
    /// JSON Lines: a record on each line.
    JsonLines,
    /// One JSON array of records.
    Json,
    /// A workbook of Excel or LibreOffice. It needs the feature `spreadsheets`.
    Spreadsheet,
    /// A file or a stream of Apache Arrow, or Feather.
    Arrow,
    /// An array of numpy, or a sparse matrix of scipy.
    Numpy,
    /// A graph in JSON, as a list of nodes and one of links.
    NodeLink,
    /// Gephi's GEXF.
    Gexf,
    /// GDF, with `nodedef>` and `edgedef>`.
    Gdf,
    /// Graphviz's DOT.
    Dot,
    /// RDF's N-Triples or N-Quads.
    NTriples,
    /// Cytoscape's SIF.
    Sif,
    /// A row of all sources, and one of all targets.
    EdgeIndex,
}

/// What a format is called.
#[derive(Clone, Copy)]
struct FormatNames {
    format: Format,
    /// The value of `--input-format`.
    name: &'static str,
    /// The words for it in a message.
    title: &'static str,
}

/// The names of the variants of [`Format`], in the order in which they are offered to the user.
const VARIANTS: &[FormatNames] = &[
    FormatNames { format: Format::Table, name: "table", title: "a table" },
    FormatNames { format: Format::Adjacency, name: "adjacency", title: "adjacency lists" },
    FormatNames { format: Format::MatrixMarket, name: "mtx", title: "Matrix Market" },
    FormatNames { format: Format::Pajek, name: "pajek", title: "Pajek" },
    FormatNames { format: Format::Metis, name: "metis", title: "METIS" },
    FormatNames { format: Format::Dimacs, name: "dimacs", title: "DIMACS" },
    FormatNames { format: Format::Gml, name: "gml", title: "GML" },
    FormatNames { format: Format::GraphMl, name: "graphml", title: "GraphML" },
    FormatNames { format: Format::Parquet, name: "parquet", title: "Parquet" },
    FormatNames { format: Format::BvGraph, name: "bvgraph", title: "BVGraph" },
    FormatNames { format: Format::Libsvm, name: "libsvm", title: "libsvm" },
    FormatNames { format: Format::Wide, name: "wide", title: "a wide table" },
    FormatNames { format: Format::AccessLog, name: "access-log", title: "an access log" },
    FormatNames { format: Format::JsonLines, name: "jsonl", title: "JSON Lines" },
    FormatNames { format: Format::Json, name: "json", title: "JSON" },
    FormatNames { format: Format::Spreadsheet, name: "spreadsheet", title: "a spreadsheet" },
    FormatNames { format: Format::Arrow, name: "arrow", title: "Arrow" },
    FormatNames { format: Format::Numpy, name: "npy", title: "a numpy array" },
    FormatNames { format: Format::NodeLink, name: "node-link", title: "node-link JSON" },
    FormatNames { format: Format::Gexf, name: "gexf", title: "GEXF" },
    FormatNames { format: Format::Gdf, name: "gdf", title: "GDF" },
    FormatNames { format: Format::Dot, name: "dot", title: "DOT" },
    FormatNames { format: Format::NTriples, name: "n-triples", title: "N-Triples" },
    FormatNames { format: Format::Sif, name: "sif", title: "SIF" },
    FormatNames {
        format: Format::EdgeIndex,
        name: "edge-index",
        title: "two rows of sources and targets",
    },
];

impl Format {
    /// Looks up what the format is called.
    fn names(self) -> Option<&'static FormatNames> {
        VARIANTS.iter().find(|names| names.format == self)
    }

    /// Returns the format's name as a value of `--input-format`.
    pub(super) fn name(self) -> &'static str {
        self.names().map_or("", |names| names.name)
    }

    /// Tells whether this is delimited text or another table format.
    pub(super) fn is_table(self) -> bool {
        self == Self::Table || table::listed(self).is_some()
    }
}

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(self.names().map_or("", |names| names.title))
    }
}

impl FromStr for Format {
    type Err = String;

    /// Reads a format's name, or a common other name for it, in any letter case.
    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.to_ascii_lowercase();
        let name = match lower.as_str() {
            "edges" | "edgelist" | "csv" | "tsv" | "snap" | "konect" => "table",
            "adjlist" => "adjacency",
            "svmlight" | "svm" => "libsvm",
            "matrix-market" | "matrixmarket" => "mtx",
            "ndjson" => "jsonl",
            "xlsx" | "xls" | "ods" => "spreadsheet",
            "feather" => "arrow",
            "npz" => "npy",
            "nt" | "ntriples" => "n-triples",
            name => name,
        };
        if let Some(names) = VARIANTS.iter().find(|names| names.name == name) {
            return Ok(names.format);
        }

        let choices: Vec<&str> = VARIANTS.iter().map(|names| names.name).collect();
        Err(format!("choose from {}", choices.join(", ")))
    }
}
