//! `simforest info` says what an index holds, from its manifest.

use std::path::PathBuf;

use indicatif::HumanCount;

use super::Outcome;
use super::output::{Facts, Rounded, WEIGHT_DIGITS, write_json};
use super::words::{comma_list, counted, describe_recall};
use crate::{
    Bytes, GraphInfo, Index, Info, Links, SeriesInfo, Sides, SketchInfo, TextInfo, Updates,
    VectorsInfo, Weights,
};

/// The arguments of `simforest info`.
#[derive(clap::Args)]
pub struct Args {
    /// The index
    index: PathBuf,
    /// Write one JSON object
    #[arg(long)]
    json: bool,
}

/// Opens the index, and writes its description as facts or as JSON.
pub fn run(args: &Args) -> Outcome {
    let index = Index::open(&args.index)?;
    if args.json {
        write_json(index.info())?;
    } else {
        facts_of(index.info()).write()?;
    }
    Ok(())
}

/// Lists the facts that every index has, around those of its kind.
fn facts_of(info: &Info) -> Facts {
    let mut facts = Facts::default();
    facts.add("kind", info.kind);
    facts.add("items", describe_items(info));

    if let Some(graph) = &info.graph {
        add_graph(&mut facts, graph);
    }
    if let Some(vectors) = &info.vectors {
        add_vectors(&mut facts, vectors);
    }
    if let Some(series) = &info.series {
        add_series(&mut facts, series);
    }
    if let Some(sketches) = &info.sketches {
        add_sketches(&mut facts, sketches);
    }
    if let Some(text) = &info.text {
        add_text(&mut facts, text);
    }

    if let Some(updates) = info.updates {
        add_updates(&mut facts, updates, info);
    }

    facts.add("seed", info.seed);
    facts.add("size", describe_size(info));
    facts.add("format", info.format_version);
    facts
}

/// Adds what has changed since the build or the last compaction.
fn add_updates(facts: &mut Facts, updates: Updates, info: &Info) {
    let Updates { count, added, removed, changed, new_names, segments } = updates;
    let noun = if info.graph.is_some() { "arc" } else { "item" };
    let summary = format!(
        "{} in {}: {} added, {} removed, {} changed; {}",
        HumanCount(count),
        counted(segments, "segment"),
        counted(added, noun),
        HumanCount(removed),
        HumanCount(changed),
        counted(new_names, "new name"),
    );
    facts.add("updates", summary);

    if let Some(graph) = info.graph.as_ref().filter(|graph| !graph.measures.is_empty()) {
        let behind = added.saturating_add(removed).saturating_add(changed);
        let percent = Rounded::new(100.0 * behind as f64 / graph.arcs.max(1) as f64, 2);
        let arcs = counted(behind, "arc");
        facts.add("behind", format!("the fingerprints lack the changes of {arcs} ({percent}%); `update --compact` renews them"));
    }
}

/// Gives the number of items, with a remark if some of them cannot be found.
fn describe_items(info: &Info) -> String {
    let items = HumanCount(info.items);
    if let Some(graph) = &info.graph
        && !graph.measures.is_empty()
        && graph.fingerprinted < info.items
    {
        return format!("{items} ({} with fingerprints)", HumanCount(graph.fingerprinted));
    }
    if let Some(sketches) = &info.sketches
        && sketches.left_out + sketches.blank > 0
    {
        let left_out = HumanCount(sketches.left_out);
        let blank = HumanCount(sketches.blank);
        return format!("{items} ({left_out} left out, {blank} that match nothing)");
    }
    items.to_string()
}

/// Gives the size of the index and, for a graph with fingerprints, that of one of them.
fn describe_size(info: &Info) -> String {
    let size = Bytes(info.bytes);
    let Some(graph) = &info.graph else { return size.to_string() };
    if graph.measures.is_empty() {
        return size.to_string();
    }

    let fingerprints = graph.fingerprinted as f64 * f64::from(graph.samples);
    let bytes_each = graph.fingerprint_bytes as f64 / fingerprints;
    format!("{size} ({bytes_each:.2} bytes per node and sample)")
}

/// Adds the facts of a graph's index.
fn add_graph(facts: &mut Facts, graph: &GraphInfo) {
    facts.add("arcs", HumanCount(graph.arcs));
    if let Some(weights) = graph.weights {
        facts.add("weights", describe_weights(weights));
    }
    if let Some(sides) = graph.sides {
        facts.add("sides", describe_sides(sides));
    }
    if graph.measures.is_empty() {
        let direction = if graph.links == Links::Both { "without" } else { "with" };
        facts.add("links", format!("stored {direction} their direction, and no fingerprints"));
    } else {
        add_fingerprints(facts, graph);
    }

    facts.add("order", format!("by {}", graph.order));
    facts.add("answers", comma_list(&graph.available_measures));
    match graph.default_measure {
        Some(measure) => facts.add("default", measure),
        None => facts.add("default", "none, so a query needs --measure"),
    }
}

/// Gives the range of a graph's weights, and their scale.
pub fn describe_weights(weights: Weights) -> String {
    let [min, max] = [weights.min, weights.max].map(|weight| Rounded::new(weight, WEIGHT_DIGITS));
    format!("from {min} to {max}, on a {} scale", weights.scale)
}

/// Says how many nodes each side of a graph has.
pub fn describe_sides(sides: Sides) -> String {
    format!("{} and {}", counted(sides.sources, "source"), counted(sides.targets, "target"))
}

/// Adds the facts of a graph's fingerprints.
fn add_fingerprints(facts: &mut Facts, graph: &GraphInfo) {
    let stored = if graph.has_links { "stored" } else { "not stored" };
    let mut samples = graph.samples.to_string();
    if graph.samples < graph.total_samples {
        // The manifest counts samples from 0, and people count them from 1.
        let first = graph.first_sample + 1;
        let last = graph.first_sample + graph.samples;
        samples += &format!(" (a shard: {first} to {last} of {})", graph.total_samples);
    }

    facts.add("links", format!("{}, {stored}", graph.links));
    facts.add("measures", comma_list(&graph.measures));
    facts.add("samples", samples);
    facts.add("length", comma_list(&graph.lengths));
}

/// Adds the facts of an index of sparse vectors.
fn add_vectors(facts: &mut Facts, vectors: &VectorsInfo) {
    facts.add("features", HumanCount(vectors.features));
    facts.add("cells", HumanCount(vectors.cells));
    facts.add("weights", if vectors.tf_idf { "tf-idf" } else { "as given" });
    if let Some(tokens) = vectors.tokens {
        facts.add("tokens", tokens);
    }
}

/// Adds the facts of an index of series.
fn add_series(facts: &mut Facts, series: &SeriesInfo) {
    let SeriesInfo { unit, units, empty_units, first_unit, last_unit, timezone, .. } = series;
    let kept = if !series.sketch_only {
        "series"
    } else if series.can_extend {
        "sketches and running sums"
    } else {
        "sketches alone"
    };

    facts.add("units", format!("{units} of {unit}, and {empty_units} without rows"));
    facts.add("times", format!("{first_unit} to {last_unit}, {timezone}"));
    facts.add("values", if series.raw { "as given" } else { "shares of each unit's total" });
    match series.min_overlap {
        Some(units) => {
            facts.add("missing", format!("skipped, and a pair must share {units} units"))
        }
        None => facts.add("missing", "zero"),
    }
    facts.add("kept", kept);
}

/// Adds the facts of the sketches and hash tables that vectors and series have.
fn add_sketches(facts: &mut Facts, sketches: &SketchInfo) {
    let SketchInfo { sketch_bits, key_bits, tables, probe, .. } = sketches;
    let flips = counted(sketches.flips, "flip");
    if *tables == 0 {
        facts.add("tables", "none, since every search is exact");
        facts.add("recall", describe_recall(sketches));
        return;
    }

    facts.add("sketches", format!("{sketch_bits} bits"));
    facts.add("tables", format!("{tables} of {key_bits} bits, probed {probe} with {flips}"));
    facts.add("recall", describe_recall(sketches));
}

/// Adds the facts of an index of text.
fn add_text(facts: &mut Facts, text: &TextInfo) {
    let TextInfo { dimensions, window, weighting, distribution, variant, .. } = text;
    let paragraphs = counted(text.paragraphs, "paragraph");
    let stop_words = counted(text.stop_words, "stop word");

    facts.add("words", format!("{} in {paragraphs}", HumanCount(text.words)));
    facts.add("contexts", format!("window {window}, {weighting}, {stop_words}"));
    facts.add("vectors", format!("{dimensions} dimensions, {distribution}, {variant}"));
    facts.add("counts", if text.can_extend { "kept" } else { "not kept" });
}
