//! The last part of a build of vectors or series: from vectors to tables whose recall is known.
//!
//! A small index whose exact search is quick gets neither sketches nor tables. For any other, this draws a sample,
//! tunes a scheme on it, and fills the tables. Then it opens them like any reader and asks the queries of that
//! [`Sample`], so that the manifest says what the tables really find.

use super::contents::{QueryCosts, Unsketched};
use super::duplicates::DuplicatesEntry;
use super::finder::{Finder, SearchHints, Sign, Strategy, UNBOUNDED};
use super::keys::{Keys, Pairing};
use super::options::LshOptions;
use super::planes::Planes;
use super::sample::{Sample, draw_representatives};
use super::sketch::SKETCH_SLACK;
use super::sketched::{SketchedSpace, Sketcher, write_sketches};
use super::tune::Tuning;
use super::{Duplicates, Lsh, LshEntry, Space, cost, tables, tune};
use crate::base::error::Result;
use crate::indexing::context::BuildContext;
use crate::query::Engine;
use crate::store::array::{Array, ArrayEntry};

/// Only an index with at most so many stored values may do without tables. No exact search of it can take long,
/// whatever its lowest score, so a query's work stays bounded.
const MAX_VALUES_WITHOUT_TABLES: u64 = 1 << 22;

/// It does without them if a mean exact search takes at most the first of these nanoseconds, which tables
/// hardly beat, or if those of all items take at most the second, which is less than tuning would.
const QUICK_SEARCH_NANOS: f64 = 5e4;
const QUICK_SEARCHES_OF_ALL_NANOS: f64 = 2e8;

/// That mean is taken over so many items.
const COSTED_QUERIES: usize = 200;

/// Where gaps keep the tables from their recall, they are dropped if an exact search takes at most this long.
const BEARABLE_SEARCH_NANOS: f64 = 2e7;

/// What a kind of index has written before its tables can be.
pub struct TableInputs<S> {
    pub space: S,
    pub items: u32,
    pub stored: StoredItems,
    pub sketch_bits: u32,
    pub duplicates: DuplicatesEntry,
    /// The seed of the planes.
    pub seed: u64,
}

/// What has been written of each item.
pub enum StoredItems {
    /// Their vectors, which have so many values in all.
    Vectors { values: u64 },
    /// Their sketches alone. The space is then never read. Nothing can be tuned or measured, so the options
    /// must fix the scheme.
    Sketches(ArrayEntry),
}

/// Writes the sketches and tables that the index needs. Returns their part of the manifest.
pub fn write_tables(
    context: &BuildContext,
    inputs: TableInputs<impl Space>,
    options: &LshOptions,
) -> Result<LshEntry> {
    let duplicates = Duplicates::open(context.folder, &inputs.duplicates)?;
    let planes = Planes::new(inputs.seed);
    let sketch_bits = inputs.sketch_bits as usize;
    let sketches = match &inputs.stored {
        StoredItems::Sketches(sketches) => sketches.clone(),
        &StoredItems::Vectors { values } => {
            let is_small = values <= MAX_VALUES_WITHOUT_TABLES && !options.constrains_scheme();
            if is_small && inputs.is_exact_search_quick(&duplicates, options.threshold)? {
                return Ok(inputs.without_tables(options));
            }
            let sketcher = Sketcher::new(inputs.space.clone(), planes, sketch_bits);
            write_sketches(context, sketcher, inputs.items, &duplicates)?
        }
    };
    let sketched = SketchedSpace {
        space: inputs.space.clone(),
        planes,
        sketch_bits,
        sketches: Array::open(context.folder, &sketches, sketch_bits / 32)?,
        duplicates,
        representatives: inputs.duplicates.representatives,
    };
    let sample = match inputs.stored {
        StoredItems::Vectors { .. } => Sample::draw(context, &sketched, options.threshold)?,
        StoredItems::Sketches(_) => Sample::default(),
    };

    let entry = inputs.fill_and_measure(context, &sketched, sketches, &sample, options)?;
    let recall = entry.recall.unwrap_or(1.0);
    if recall >= options.recall || options.fixed_scheme().is_some() {
        return Ok(entry);
    }
    let has_gaps = sample.fidelity < 1.0;
    if has_gaps && !options.constrains_scheme() && sample.exact_cost <= BEARABLE_SEARCH_NANOS {
        context.progress.note(&format!(
            "with these gaps, tables would find only {recall:.3} of the pairs, so every search is exact; \
             a lower --recall keeps the tables"
        ));
        return Ok(inputs.without_tables(options));
    }
    let remedy = if has_gaps { "--exact misses none" } else { "try more --tables or --flips" };
    context.progress.note(&format!("the tables reach a recall of only {recall:.3}; {remedy}"));
    Ok(entry)
}

impl<S: Space> TableInputs<S> {
    /// Says whether tables would gain next to nothing on an exact search.
    fn is_exact_search_quick(&self, duplicates: &Duplicates, threshold: f64) -> Result<bool> {
        let mut space = self.space.clone();
        let queries = draw_representatives(self.items, duplicates, COSTED_QUERIES)?;
        let mut total_cost = 0.0;
        for &node in &queries {
            space.load(node)?;
            total_cost += space.exact_cost(threshold)?;
        }

        let mean_cost = total_cost / queries.len().max(1) as f64;
        let cost_of_all = mean_cost * f64::from(self.duplicates.representatives);
        Ok(mean_cost <= QUICK_SEARCH_NANOS || cost_of_all <= QUICK_SEARCHES_OF_ALL_NANOS)
    }

    /// Describes the index as one that is always searched exactly.
    fn without_tables(self, options: &LshOptions) -> LshEntry {
        let sizes = Unsketched { items: self.items, sketch_bits: self.sketch_bits };
        LshEntry::without_tables(options.threshold, sizes, self.duplicates)
    }

    /// Chooses a scheme, writes its tables, and asks them the queries of the sample.
    fn fill_and_measure(
        &self,
        context: &BuildContext,
        sketched: &SketchedSpace<S>,
        sketches: ArrayEntry,
        sample: &Sample,
        options: &LshOptions,
    ) -> Result<LshEntry> {
        let Tuning { scheme, pairing, tag_slack } = match options.fixed_scheme() {
            Some(scheme) => Tuning { scheme, pairing: Pairing::Nested, tag_slack: SKETCH_SLACK },
            None => tune::choose(context, sketched, sample, options)?,
        };
        let keys = Keys::paired(scheme, self.sketch_bits, pairing)?;
        let tables = tables::write(context, sketched, &keys)?;
        let mut entry = LshEntry {
            threshold: options.threshold,
            unsketched: None,
            sketches: Some(sketches),
            duplicates: self.duplicates.clone(),
            scheme,
            pairing,
            fidelity: sample.fidelity,
            tag_slack,
            slot_bits: tables.slot_bits,
            tables: Some(tables.lists),
            recall: None,
            sampled_pairs: sample.pairs(),
            costs: None,
        };

        let lsh = Lsh::open(context.folder, &entry, self.seed)?;
        let measured = measure(context, &lsh, self.space.clone(), sample)?;
        entry.recall = measured.recall;
        if !options.constrains_scheme() {
            entry.costs = Some(QueryCosts {
                by_tables: measured.cost.round(),
                exact: sample.exact_cost.round(),
            });
        }
        Ok(entry)
    }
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
