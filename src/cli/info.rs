//! `simforest info`

use std::path::PathBuf;

use indicatif::HumanCount;
use simforest::{Bytes, Index};

use super::output::{write_facts, write_json};
use super::{Outcome, words};

#[derive(clap::Args)]
pub struct Args {
    /// The index
    index: PathBuf,
    /// Write one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Outcome {
    let index = Index::open(&args.index)?;
    let info = index.info();
    if args.json {
        return Ok(write_json(info)?);
    }
    let mut items = HumanCount(info.items).to_string();
    if info.fingerprinted < info.items {
        items += &format!(" ({} with fingerprints)", HumanCount(info.fingerprinted));
    }
    let mut samples = info.samples.to_string();
    if info.samples < info.total_samples {
        let (first, last) = (info.first_sample + 1, info.first_sample + info.samples);
        samples += &format!(" (a shard: {first} to {last} of {})", info.total_samples);
    }
    let fingerprints = info.fingerprinted as f64 * f64::from(info.samples);
    let each = info.fingerprint_bytes as f64 / fingerprints;
    let lines = [
        ("kind", format!("{:?}", info.kind).to_lowercase()),
        ("items", items),
        ("arcs", HumanCount(info.arcs).to_string()),
        (
            "links",
            format!("{}, {}", info.links, if info.has_links { "stored" } else { "not stored" }),
        ),
        ("measures", words::measures(info)),
        ("samples", samples),
        ("length", info.lengths.iter().map(u32::to_string).collect::<Vec<_>>().join(", ")),
        ("seed", info.seed.to_string()),
        ("size", format!("{} ({each:.2} bytes per node and sample)", Bytes(info.bytes))),
        ("format", info.format_version.to_string()),
    ];
    Ok(write_facts(&lines)?)
}
