//! `simforest info`

use std::io::{self, Write};
use std::path::PathBuf;

use indicatif::HumanCount;
use simforest::{Bytes, Index};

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
    let (info, mut out) = (index.info(), io::stdout().lock());
    if args.json {
        serde_json::to_writer_pretty(&mut out, info).map_err(io::Error::from)?;
        return Ok(writeln!(out)?);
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
    let fingerprints =
        info.fingerprinted as f64 * f64::from(info.samples) * info.measures.len() as f64;
    let each = info.fingerprint_bytes as f64 / fingerprints;
    let lines = [
        ("kind", format!("{:?}", info.kind).to_lowercase()),
        ("items", items),
        ("arcs", HumanCount(info.arcs).to_string()),
        ("links", info.links.to_string()),
        ("measures", words::measures(info)),
        ("samples", samples),
        ("length", info.length.to_string()),
        ("seed", info.seed.to_string()),
        ("size", format!("{} ({each:.2} bytes per fingerprint)", Bytes(info.bytes))),
        ("format", info.format_version.to_string()),
    ];
    Ok(lines.iter().try_for_each(|(name, value)| writeln!(out, "{name:9} {value}"))?)
}
