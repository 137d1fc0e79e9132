//! `simforest info`

use std::path::PathBuf;

use crate::{Bytes, GraphInfo, Index, Info, SeriesInfo, SketchInfo, TextInfo, VectorsInfo};
use indicatif::HumanCount;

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
    let mut facts = vec![("kind", info.kind.to_string()), ("items", items(info))];
    facts.extend(info.graph.iter().flat_map(graph));
    facts.extend(info.vectors.iter().flat_map(vectors));
    facts.extend(info.series.iter().flat_map(series));
    facts.extend(info.sketches.iter().flat_map(sketches));
    facts.extend(info.text.iter().flat_map(text));
    let each = |it: &GraphInfo| {
        it.fingerprint_bytes as f64 / (it.fingerprinted as f64 * f64::from(it.samples))
    };
    let each = info
        .graph
        .as_ref()
        .map_or(String::new(), |it| format!(" ({:.2} bytes per node and sample)", each(it)));
    facts.extend([
        ("seed", info.seed.to_string()),
        ("size", format!("{}{each}", Bytes(info.bytes))),
        ("format", info.format_version.to_string()),
    ]);
    Ok(write_facts(&facts)?)
}

type Facts = Vec<(&'static str, String)>;

fn items(info: &Info) -> String {
    let remark = match (&info.graph, &info.sketches) {
        (Some(it), _) if it.fingerprinted < info.items => {
            format!(" ({} with fingerprints)", HumanCount(it.fingerprinted))
        }
        (_, Some(it)) if it.left_out + it.blank > 0 => format!(
            " ({} left out, {} that match nothing)",
            HumanCount(it.left_out),
            HumanCount(it.blank)
        ),
        _ => String::new(),
    };
    format!("{}{remark}", HumanCount(info.items))
}

fn graph(info: &GraphInfo) -> Facts {
    let mut samples = info.samples.to_string();
    if info.samples < info.total_samples {
        let (first, last) = (info.first_sample + 1, info.first_sample + info.samples);
        samples += &format!(" (a shard: {first} to {last} of {})", info.total_samples);
    }
    vec![
        ("arcs", HumanCount(info.arcs).to_string()),
        (
            "links",
            format!("{}, {}", info.links, if info.has_links { "stored" } else { "not stored" }),
        ),
        ("measures", words::measures(info)),
        ("samples", samples),
        ("length", info.lengths.iter().map(u32::to_string).collect::<Vec<_>>().join(", ")),
    ]
}

fn vectors(info: &VectorsInfo) -> Facts {
    vec![
        ("features", HumanCount(info.features).to_string()),
        ("cells", HumanCount(info.cells).to_string()),
        ("weights", if info.tf_idf { "tf-idf" } else { "as given" }.into()),
    ]
}

fn series(info: &SeriesInfo) -> Facts {
    let SeriesInfo { unit, units, empty_units, first_unit, last_unit, timezone, .. } = info;
    let kept = [["series", "series"], ["sketches alone", "sketches and running sums"]]
        [usize::from(info.sketch_only)][usize::from(info.can_extend)];
    vec![
        ("units", format!("{units} of {unit}, and {empty_units} without rows")),
        ("times", format!("{first_unit} to {last_unit}, {timezone}")),
        ("values", if info.raw { "as given" } else { "shares of each unit's total" }.into()),
        ("kept", kept.into()),
    ]
}

fn sketches(info: &SketchInfo) -> Facts {
    let SketchInfo { sketch_bits, key_bits, tables, probe, flips, .. } = info;
    vec![
        ("sketches", format!("{sketch_bits} bits")),
        (
            "tables",
            format!(
                "{tables} of {key_bits} bits, probed {probe} with {}",
                words::counted(*flips, "flip")
            ),
        ),
        ("recall", words::recall(info)),
    ]
}

fn text(info: &TextInfo) -> Facts {
    let TextInfo { dimensions, window, weighting, distribution, variant, stop_words, .. } = info;
    vec![
        (
            "words",
            format!(
                "{} in {}",
                HumanCount(info.words),
                words::counted(info.paragraphs, "paragraph")
            ),
        ),
        (
            "contexts",
            format!("window {window}, {weighting}, {}", words::counted(*stop_words, "stop word")),
        ),
        ("vectors", format!("{dimensions} dimensions, {distribution}, {variant}")),
        ("counts", if info.can_extend { "kept" } else { "not kept" }.into()),
    ]
}
