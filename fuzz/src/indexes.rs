//! Small indexes of every kind, each of which is built when a target first needs it.
//!
//! The items of all but the graph are `w0` to `w19`.

use std::convert::Infallible;
use std::path::PathBuf;
use std::sync::LazyLock;

use simforest::{Crawl, GraphBuilder, Measure, SeriesBuilder, TextBuilder, VectorsBuilder};

use crate::{FOLDER, write_file};

/// The number of nodes in the graph.
const NODES: u32 = 60;

/// Only this many nodes get fingerprints, so that the index has a file of members.
const MEMBERS: u32 = 55;

/// The number of items in each index that is not of a graph.
const ITEMS: u32 = 20;

/// The number of rows from which each of those is built.
const ROWS: u32 = 120;

/// An index of a graph with every kind of file. [`node_name`] gives the names of its nodes.
pub static GRAPH_INDEX: LazyLock<PathBuf> = LazyLock::new(|| {
    let mut edges = String::new();
    let add_arcs = |source, targets: &[u32]| {
        for &target in targets {
            edges += &format!("{} {}\n", node_name(source), node_name(target));
        }
        Ok::<(), Infallible>(())
    };
    Crawl::new(NODES, 4.0, 1).unwrap().arcs(add_arcs).unwrap();
    let members: String = (0..MEMBERS).map(|node| node_name(node) + "\n").collect();

    let path = FOLDER.join("index");
    GraphBuilder::new([write_file("edges", edges.as_bytes())])
        .only(write_file("only", members.as_bytes()))
        .measures([Measure::SimRank, Measure::PSimRank, Measure::XJaccard])
        .order(simforest::Order::Links)
        .samples(2)
        .length(3)
        .build(&path)
        .unwrap();
    path
});

/// An index of sparse vectors.
pub static VECTORS_INDEX: LazyLock<PathBuf> = LazyLock::new(|| {
    let input = write_rows("a", |row| format!("w{} w{} {}\n", row.item, row.position, row.weight));
    let path = FOLDER.join("vectors");
    VectorsBuilder::new([input]).tf_idf(true).build(&path).unwrap();
    path
});

/// An index of series, which keeps their values.
pub static SERIES_INDEX: LazyLock<PathBuf> = LazyLock::new(|| {
    let path = FOLDER.join("series");
    series_builder().build(&path).unwrap();
    path
});

/// An index of the same series, which keeps only their sketches.
pub static SKETCH_ONLY_INDEX: LazyLock<PathBuf> = LazyLock::new(|| {
    let path = FOLDER.join("sketches");
    series_builder().sketch_only(true).key_bits(8).build(&path).unwrap();
    path
});

/// An index of text.
pub static TEXT_INDEX: LazyLock<PathBuf> = LazyLock::new(|| {
    let input = write_rows("c", |row| format!("w{} w{} w{}\n", row.item, row.position, row.weight));
    let path = FOLDER.join("text");
    TextBuilder::new([input]).dimensions(8).keep_counts(true).build(&path).unwrap();
    path
});

/// Returns the name of a node in [`GRAPH_INDEX`].
pub fn node_name(node: u32) -> String {
    format!("http://n{node}.example/")
}

/// Writes daily counts for nine days of March 2024, and returns a builder that reads them.
fn series_builder() -> SeriesBuilder {
    let input =
        write_rows("b", |row| format!("2024-03-0{},w{},{}\n", row.position, row.item, row.weight));
    SeriesBuilder::new([input])
}

/// The numbers in one line of input.
struct Row {
    item: u32,
    /// The feature or the day, from 1 to 9.
    position: u32,
    /// The weight or the count, from 1 to 7.
    weight: u32,
}

/// Writes a file of arbitrary but fixed rows, each spelled by `line_of`, and returns its path.
fn write_rows(name: &str, line_of: fn(Row) -> String) -> PathBuf {
    let mut text = String::new();
    for number in 0..ROWS {
        text += &line_of(Row {
            item: number % ITEMS,
            position: number * number / 7 % 9 + 1,
            weight: number % 7 + 1,
        });
    }
    write_file(name, text.as_bytes())
}
