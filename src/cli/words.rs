//! Writes numbers, names and descriptions for people, and reads numbers as people write them.

use std::borrow::Cow;

use indicatif::HumanCount;

use crate::{Bytes, Info, Links, SketchInfo};

/// The letters that may end a count, and their factors. `b` is for billion.
const COUNT_SUFFIXES: [(char, f64); 4] = [('k', 1e3), ('m', 1e6), ('g', 1e9), ('b', 1e9)];

/// A count must be below this, which is a round number that fits 64 bits.
const COUNT_LIMIT: f64 = 1e18;

/// Writes a count and its noun, such as `1 arc` or `4,592 nodes`.
pub fn counted(count: impl Into<u64>, noun: &str) -> String {
    let count = count.into();
    let plural = if count == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", HumanCount(count))
}

/// Joins some values by commas, as in `simrank, psimrank`.
pub fn comma_list(values: &[impl ToString]) -> String {
    values.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

/// Returns what a node's neighbours in a direction are called.
pub fn neighbours_noun(links: Links) -> &'static str {
    match links {
        Links::In => "in-neighbours",
        Links::Out => "out-neighbours",
        Links::Both => "neighbours",
    }
}

/// Says what recall the build measured for its tables, and from which score.
pub fn describe_recall(sketches: &SketchInfo) -> String {
    let threshold = sketches.threshold;
    match sketches.recall {
        _ if sketches.tables == 0 => format!("1 by exact search, from {threshold}"),
        Some(recall) => {
            let pairs = counted(sketches.sampled_pairs, "sampled pair");
            format!("{recall:.3} on {pairs} from {threshold}")
        }
        None => format!("not measured from {threshold}"),
    }
}

/// Sums up an index in one line, for the end of a build, an extension or a merge.
pub fn describe_index(info: &Info) -> String {
    let mut parts = vec![counted(info.items, item_noun(info))];
    if let Some(graph) = &info.graph {
        parts.push(counted(graph.arcs, "arc"));
        if graph.measures.is_empty() {
            parts.push("links alone".into());
        } else {
            let samples = counted(graph.samples, "sample");
            parts.push(format!("{samples} of {}", comma_list(&graph.measures)));
        }
    }
    if let Some(vectors) = &info.vectors {
        parts.push(counted(vectors.features, "feature"));
        parts.push(counted(vectors.cells, "cell"));
    }
    if let Some(series) = &info.series {
        parts.push(format!("{} of {}", counted(series.units, "unit"), series.unit));
    }
    if let Some(text) = &info.text {
        parts.push(counted(text.words, "word"));
        parts.push(counted(text.dimensions, "dimension"));
    }
    if let Some(sketches) = &info.sketches
        && sketches.recall.is_some()
    {
        parts.push(format!("recall {}", describe_recall(sketches)));
    }
    parts.push(Bytes(info.bytes).to_string());
    parts.join(", ")
}

/// Returns what the items of an index are called.
fn item_noun(info: &Info) -> &'static str {
    if info.graph.is_some() {
        "node"
    } else if info.text.is_some() {
        "term"
    } else {
        "item"
    }
}

/// Replaces control characters by escapes, so that a name cannot steer a terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(char::is_control) {
        return text.into();
    }

    let mut escaped = String::new();
    for character in text.chars() {
        if character.is_control() {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped.into()
}

/// Parses `1000000`, `1,000,000`, `1e6` or `1M`. The units are powers of 1000.
pub fn parse_count(text: &str) -> Result<u64, String> {
    let plain = text.replace([',', '_'], "").to_ascii_lowercase();
    match parse_with_suffix(&plain) {
        Some(count) if (0.0..COUNT_LIMIT).contains(&count) => Ok(count.round() as u64),
        _ => Err("write it like 250000 or 78.6M".into()),
    }
}

/// Parses a number that may end in one of [`COUNT_SUFFIXES`].
fn parse_with_suffix(text: &str) -> Option<f64> {
    for (suffix, factor) in COUNT_SUFFIXES {
        if let Some(number) = text.strip_suffix(suffix) {
            return Some(number.parse::<f64>().ok()? * factor);
        }
    }
    text.parse().ok()
}
