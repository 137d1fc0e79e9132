//! From the sketches of a space to tables whose recall is known.

use super::finder::{Finder, Manner};
use super::planes::Planes;
use super::scheme::Keys;
use super::sketch::SKETCH_SLACK;
use super::sketched::Sketched;
use super::tune::{self, Sample};
use super::twins::TwinsEntry;
use super::wish::Wish;
use super::{Lsh, LshEntry, Space, Twins, tables};
use crate::error::Result;
use crate::query::Engine;
use crate::site::Site;
use crate::store::array::{Array, ArrayEntry};

/// Tunes and writes the tables. `space` is read only if `has_vectors`; else the scheme must be fixed.
pub fn build(
    site: &Site,
    (space, has_vectors): (impl Space, bool),
    (sketches, twins): (ArrayEntry, TwinsEntry),
    wish: &Wish,
    seed: u64,
) -> Result<LshEntry> {
    let sketched = Sketched {
        space,
        planes: Planes::new(seed),
        bits: 32 * sketches.width as usize,
        sketches: Array::open(site.folder, &sketches, sketches.width as usize)?,
        twins: Twins::open(site.folder, &twins)?,
        leading: twins.leading,
    };
    let sample = if has_vectors {
        Sample::draw(site, &sketched, wish.threshold)?
    } else {
        Sample::default()
    };
    let (scheme, tag_slack) = match wish.fixed() {
        Some(scheme) => (scheme, SKETCH_SLACK),
        None => tune::choose(site, &sketched, &sample, wish)?,
    };
    let (tables, slot_bits) =
        tables::write(site, &sketched, &Keys::new(scheme, sketched.bits as u32)?)?;
    let (threshold, sampled_pairs) = (wish.threshold, sample.pairs());
    let mut entry = LshEntry {
        threshold,
        sketches,
        twins,
        scheme,
        tag_slack,
        slot_bits,
        tables,
        recall: None,
        sampled_pairs,
        costs: None,
    };
    let (found, cost) =
        measure(site, &Lsh::open(site.folder, &entry, seed)?, sketched.space, &sample)?;
    entry.recall = (sampled_pairs > 0).then(|| found as f64 / sampled_pairs as f64);
    let is_free = wish.key_bits.or(wish.tables).or(wish.flips).is_none() && wish.probe.is_none();
    entry.costs = is_free.then_some([cost.round(), sample.exact_cost.round()]);
    if let Some(recall) =
        entry.recall.filter(|&recall| recall < wish.recall && wish.fixed().is_none())
    {
        site.progress.note(&format!(
            "the tables reach a recall of only {recall:.3}; try more --tables or --flips"
        ));
    }
    Ok(entry)
}

/// The pairs of the sample that the tables find, and the mean cost of a query.
fn measure(site: &Site, lsh: &Lsh, space: impl Space, sample: &Sample) -> Result<(u64, f64)> {
    site.stage("measuring recall", sample.queries.len() as u64, "queries");
    let manner = Manner { exact: Some(false), has_vectors: true, sign: 1.0, effort: 1.0 };
    let (mut finder, mut found, mut cost) = (Finder::new(lsh, space, manner), 0, 0.0);
    for query in &sample.queries {
        finder.load(query.node)?;
        finder.search_tables(lsh.entry.threshold, 0, u64::MAX)?;
        found +=
            finder.found.iter().filter(|hit| hit.0 != query.node).count().min(query.pairs as usize)
                as u64;
        cost += tune::cost(lsh.count(), lsh.entry.scheme.tables, finder.reads());
        site.progress.advance(1);
    }
    Ok((found, cost / sample.queries.len().max(1) as f64))
}
