//! Numbers and names as people read and write them.

use std::borrow::Cow;

use crate::{Bytes, GraphInfo, Info, SketchInfo};
use indicatif::HumanCount;

/// `1 arc`, `4,592 nodes`.
pub fn counted(count: impl Into<u64>, thing: &str) -> String {
    let count = count.into();
    format!("{} {thing}{}", HumanCount(count), if count == 1 { "" } else { "s" })
}

pub fn measures(graph: &GraphInfo) -> String {
    graph.measures.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

pub fn recall(sketches: &SketchInfo) -> String {
    let SketchInfo { threshold, sampled_pairs, .. } = *sketches;
    let measured = |recall| {
        format!("{recall:.3} on {} from {threshold}", counted(sampled_pairs, "sampled pair"))
    };
    sketches.recall.map_or_else(|| format!("not measured from {threshold}"), measured)
}

/// The start of the line that ends a build or a merge.
pub fn in_brief(info: &Info) -> String {
    let items = counted(
        info.items,
        if info.graph.is_some() {
            "node"
        } else if info.text.is_some() {
            "term"
        } else {
            "item"
        },
    );
    let parts = [
        Some(items),
        info.graph.as_ref().map(|it| {
            format!(
                "{}, {} of {}",
                counted(it.arcs, "arc"),
                counted(it.samples, "sample"),
                measures(it)
            )
        }),
        info.vectors.as_ref().map(|it| {
            format!("{}, {}", counted(it.features, "feature"), counted(it.cells, "cell"))
        }),
        info.series.as_ref().map(|it| format!("{} of {}", counted(it.units, "unit"), it.unit)),
        info.text.as_ref().map(|it| {
            format!("{}, {}", counted(it.words, "word"), counted(it.dimensions, "dimension"))
        }),
        info.sketches
            .as_ref()
            .filter(|it| it.recall.is_some())
            .map(|it| format!("recall {}", recall(it))),
        Some(Bytes(info.bytes).to_string()),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// Control characters become escapes, so that a name cannot steer a terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(char::is_control) {
        return text.into();
    }
    let shown = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    text.chars().map(shown).collect::<String>().into()
}

/// Parses `1000000`, `1,000,000`, `1e6` or `1M`. The units are powers of 1000.
pub fn parse_count(text: &str) -> Result<u64, String> {
    let plain = text.replace([',', '_'], "").to_ascii_lowercase();
    let units = [("k", 1e3), ("m", 1e6), ("g", 1e9), ("b", 1e9), ("", 1.0)];
    let scaled =
        |(unit, factor): (&str, f64)| Some(plain.strip_suffix(unit)?.parse::<f64>().ok()? * factor);
    let count = units.into_iter().find_map(scaled).filter(|count| (0.0..1e18).contains(count));
    count.map(|count| count.round() as u64).ok_or_else(|| "write it like 250000 or 78.6M".into())
}
