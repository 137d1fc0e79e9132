//! Numbers and names as people read and write them.

use std::borrow::Cow;

use indicatif::HumanCount;
use simforest::{Bytes, Info};

/// `1 arc`, `4,592 nodes`.
pub fn counted(count: impl Into<u64>, thing: &str) -> String {
    let count = count.into();
    format!("{} {thing}{}", HumanCount(count), if count == 1 { "" } else { "s" })
}

pub fn measures(info: &Info) -> String {
    info.measures.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

/// The start of the line that ends a build or a merge.
pub fn in_brief(info: &Info) -> String {
    let (nodes, arcs) = (counted(info.items, "node"), counted(info.arcs, "arc"));
    let samples = counted(info.samples, "sample");
    format!("{nodes}, {arcs}, {samples} of {}, {}", measures(info), Bytes(info.bytes))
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
