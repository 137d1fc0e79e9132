//! The last part of a build of vectors or series: from sketches to tables whose recall is known.
//!
//! It draws a sample, tunes a scheme on it, and fills the tables. Then it opens them like any
//! reader and asks the queries of that [`Sample`], so that the manifest says what the tables really
//! find.

use super::contents::QueryCosts;
use super::duplicates::DuplicatesEntry;
use super::finder::{Finder, SearchHints, Sign, Strategy, UNBOUNDED};
use super::keys::Keys;
use super::options::LshOptions;
use super::planes::Planes;
use super::sample::Sample;
use super::sketch::SKETCH_SLACK;
use super::sketched::SketchedSpace;
use super::tune::Tuning;
use super::{Duplicates, Lsh, LshEntry, Space, cost, tables, tune};
use crate::base::error::Result;
use crate::indexing::context::BuildContext;
use crate::query::Engine;
use crate::store::array::{Array, ArrayEntry};

/// What a kind of index has written before its tables can be.
pub struct TableInputs<S> {
    pub space: S,
    /// Without vectors, the space is never read. Nothing can be tuned or measured then, so the
    /// options must fix the scheme.
    pub has_vectors: bool,
    pub sketches: ArrayEntry,
    pub duplicates: DuplicatesEntry,
    /// The seed of the planes that made the sketches.
    pub seed: u64,
}

/// Tunes, writes and measures the tables. Returns their part of the manifest.
pub fn write_tables(
    context: &BuildContext,
    inputs: TableInputs<impl Space>,
    options: &LshOptions,
) -> Result<LshEntry> {
    let TableInputs { space, has_vectors, sketches, duplicates, seed } = inputs;
    let fixed_scheme = options.fixed_scheme();
    let sketch_words = sketches.width as usize;
    let sketched = SketchedSpace {
        space,
        planes: Planes::new(seed),
        sketch_bits: 32 * sketch_words,
        sketches: Array::open(context.folder, &sketches, sketch_words)?,
        duplicates: Duplicates::open(context.folder, &duplicates)?,
        representatives: duplicates.representatives,
    };

    let sample = if has_vectors {
        Sample::draw(context, &sketched, options.threshold)?
    } else {
        Sample::default()
    };
    let Tuning { scheme, tag_slack } = match fixed_scheme {
        Some(scheme) => Tuning { scheme, tag_slack: SKETCH_SLACK },
        None => tune::choose(context, &sketched, &sample, options)?,
    };

    let keys = Keys::new(scheme, sketched.sketch_bits as u32)?;
    let tables = tables::write(context, &sketched, &keys)?;
    let mut entry = LshEntry {
        threshold: options.threshold,
        sketches,
        duplicates,
        scheme,
        tag_slack,
        slot_bits: tables.slot_bits,
        tables: tables.lists,
        recall: None,
        sampled_pairs: sample.pairs(),
        costs: None,
    };

    let lsh = Lsh::open(context.folder, &entry, seed)?;
    let measured = measure(context, &lsh, sketched.space, &sample)?;
    entry.recall = measured.recall;
    if !options.constrains_scheme() {
        entry.costs =
            Some(QueryCosts { by_tables: measured.cost.round(), exact: sample.exact_cost.round() });
    }
    if let Some(recall) = measured.recall
        && recall < options.recall
        && fixed_scheme.is_none()
    {
        context.progress.note(&format!(
            "the tables reach a recall of only {recall:.3}; try more --tables or --flips"
        ));
    }
    Ok(entry)
}

/// How the tables did on the sample.
struct Measurement {
    /// The share of the true pairs that they found, if there were any.
    recall: Option<f64>,
    /// The mean nanoseconds of a query, as modelled from its reads.
    cost: f64,
}

/// Asks the tables each query of the sample.
fn measure(
    context: &BuildContext,
    lsh: &Lsh,
    space: impl Space,
    sample: &Sample,
) -> Result<Measurement> {
    context.stage("measuring recall", sample.queries.len() as u64, "queries");
    let hints = SearchHints {
        strategy: Strategy::Tables,
        has_vectors: true,
        sign: Sign::Positive,
        effort: 1.0,
    };
    let mut finder = Finder::new(lsh, space, hints);

    let mut found_pairs = 0;
    let mut total_cost = 0.0;
    for query in &sample.queries {
        finder.load(query.node)?;
        finder.search_tables(lsh.entry.threshold, 0, UNBOUNDED)?;

        // The tables may find a pair that the sample's scan missed. That does not count.
        let others = finder.found.iter().filter(|found| found.node != query.node).count();
        found_pairs += query.pairs.min(others as u64);
        total_cost += cost::of_table_search(lsh.count(), lsh.entry.scheme.tables, finder.reads());
        context.progress.advance(1);
    }

    let true_pairs = sample.pairs();
    Ok(Measurement {
        recall: (true_pairs > 0).then(|| found_pairs as f64 / true_pairs as f64),
        cost: total_cost / sample.queries.len().max(1) as f64,
    })
}
