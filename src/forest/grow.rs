//! Grows the forests of one measure, from the graph in memory or from scans of its arcs.

use super::pick::{Choice, ResidentStep};
use super::sets::{Scan, Sets};
use crate::error::Result;
use crate::fingerprints::block::Encoder;
use crate::fingerprints::nursery::{Ground, Grown, Nursery, Planter};
use crate::fingerprints::plan::Plan;
use crate::graph::resident::Resident;
use crate::random::Sample;
use crate::store::spool::Spool;

/// Grows the samples that are missing. Returns the number of scans that drew their steps.
pub fn grow(
    nursery: &mut Nursery,
    ground: &Ground,
    samples_per_scan: u32,
    grown: Grown,
) -> Result<u32> {
    let Ground { arcs, division, budget, progress, .. } = *ground;
    let (recipe, missing) = (&nursery.recipe.clone(), nursery.missing());
    let encoder = |planter: &Planter| Encoder::new(recipe.layout.frame_bytes(), planter.spool);
    if division.plan == Plan::Graph {
        let graph = &Resident::load(arcs, progress)?;
        let work = |planter: &mut Planter, sample| {
            let steps = Choice::steps(recipe, Sample(sample))
                .map(|choice| ResidentStep::new(graph, choice));
            Ok(vec![planter.plant((sample, 0), steps, encoder(planter))?])
        };
        nursery.announce(progress);
        return nursery.grow(ground, missing, work, grown).map(|()| 0);
    }
    nursery.announce(progress);
    let new_spool = || Spool::new(&budget.tmp, division.set_page_bytes, 0);
    let linkers = &arcs.linkers(&new_spool(), budget.memory / 2)?;
    for first in missing.clone().step_by(samples_per_scan as usize) {
        let batch = first..missing.end.min(first + samples_per_scan);
        let (tile_arcs, threads) = (division.tile_arcs, budget.threads);
        let scan = Scan { arcs, linkers, spool: new_spool(), tile_arcs, threads };
        let sets = Sets::draw(&scan, recipe, batch.clone())?;
        let work = |planter: &mut Planter, sample| {
            Ok(vec![planter.plant((sample, 0), sets.steps(Sample(sample)), encoder(planter))?])
        };
        nursery.grow(ground, batch, work, grown)?;
    }
    Ok((missing.len() as u32).div_ceil(samples_per_scan))
}
