//! From the sketches of a space to tables whose recall is known.

use super::duplicates::DuplicatesEntry;
use super::finder::{Finder, SearchHints};
use super::options::LshOptions;
use super::planes::Planes;
use super::scheme::Keys;
use super::sketch::SKETCH_SLACK;
use super::sketched::Sketched;
use super::tune;
use super::tune::Sample;
use super::{Duplicates, Lsh, LshEntry, Space, tables};
use crate::base::error::Result;
use crate::indexing::context::BuildContext;
use crate::query::Engine;
use crate::store::array::{Array, ArrayEntry};

/// Tunes and writes the tables. `space` is read only if `has_vectors`; else the scheme must be fixed.
pub fn build(
    context: &BuildContext,
    (space, has_vectors): (impl Space, bool),
    (sketches, duplicates): (ArrayEntry, DuplicatesEntry),
    lsh_options: &LshOptions,
    seed: u64,
) -> Result<LshEntry> {
    let sketched = Sketched {
        space,
        planes: Planes::new(seed),
        bits: 32 * sketches.width as usize,
        sketches: Array::open(context.folder, &sketches, sketches.width as usize)?,
        duplicates: Duplicates::open(context.folder, &duplicates)?,
        representatives: duplicates.representatives,
    };
    let sample = if has_vectors {
        Sample::draw(context, &sketched, lsh_options.threshold)?
    } else {
        Sample::default()
    };
    let (scheme, tag_slack) = match lsh_options.fixed() {
        Some(scheme) => (scheme, SKETCH_SLACK),
        None => tune::choose(context, &sketched, &sample, lsh_options)?,
    };
    let (tables, slot_bits) =
        tables::write(context, &sketched, &Keys::new(scheme, sketched.bits as u32)?)?;
    let (threshold, sampled_pairs) = (lsh_options.threshold, sample.pairs());
    let mut entry = LshEntry {
        threshold,
        sketches,
        duplicates,
        scheme,
        tag_slack,
        slot_bits,
        tables,
        recall: None,
        sampled_pairs,
        costs: None,
    };
    let (found, cost) =
        measure(context, &Lsh::open(context.folder, &entry, seed)?, sketched.space, &sample)?;
    entry.recall = (sampled_pairs > 0).then(|| found as f64 / sampled_pairs as f64);
    let is_free = lsh_options.key_bits.or(lsh_options.tables).or(lsh_options.flips).is_none()
        && lsh_options.probe.is_none();
    entry.costs = is_free.then_some([cost.round(), sample.exact_cost.round()]);
    if let Some(recall) =
        entry.recall.filter(|&recall| recall < lsh_options.recall && lsh_options.fixed().is_none())
    {
        context.progress.note(&format!(
            "the tables reach a recall of only {recall:.3}; try more --tables or --flips"
        ));
    }
    Ok(entry)
}

/// The pairs of the sample that the tables find, and the mean cost of a query.
fn measure(
    context: &BuildContext,
    lsh: &Lsh,
    space: impl Space,
    sample: &Sample,
) -> Result<(u64, f64)> {
    context.stage("measuring recall", sample.queries.len() as u64, "queries");
    let hints = SearchHints { exact: Some(false), has_vectors: true, sign: 1.0, effort: 1.0 };
    let (mut finder, mut found, mut cost) = (Finder::new(lsh, space, hints), 0, 0.0);
    for query in &sample.queries {
        finder.load(query.node)?;
        finder.search_tables(lsh.entry.threshold, 0, u64::MAX)?;
        found +=
            finder.found.iter().filter(|hit| hit.0 != query.node).count().min(query.pairs as usize)
                as u64;
        cost += tune::cost(lsh.count(), lsh.entry.scheme.tables, finder.reads());
        context.progress.advance(1);
    }
    Ok((found, cost / sample.queries.len().max(1) as f64))
}
