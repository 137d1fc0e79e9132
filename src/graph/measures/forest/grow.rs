//! Grows the forests of one measure, from the graph in memory or from scans of its arcs.

use super::pick::{Choice, ResidentStep};
use super::sets::{Scan, Sets};
use crate::base::error::Result;
use crate::base::random::Sample;
use crate::graph::arcs::resident::Resident;
use crate::graph::fingerprints::block::Encoder;
use crate::graph::fingerprints::plan::Plan;
use crate::graph::fingerprints::writer::{BuildInputs, ColumnBuilder, FingerprintWriter, Grown};
use crate::store::spill::pool::SpillPool;

/// Grows the samples that are missing. Returns the number of scans that drew their steps.
pub fn grow(
    fingerprint_writer: &mut FingerprintWriter,
    build_inputs: &BuildInputs,
    samples_per_scan: u32,
    grown: Grown,
) -> Result<u32> {
    let BuildInputs { arcs, memory_plan, budget, progress, .. } = *build_inputs;
    let (spec, missing) = (&fingerprint_writer.spec.clone(), fingerprint_writer.missing());
    let encoder = |column_builder: &ColumnBuilder| {
        Encoder::new(spec.layout.frame_bytes(), column_builder.spill_pool)
    };
    if memory_plan.plan == Plan::Graph {
        let graph = &Resident::load(arcs, progress)?;
        let work = |column_builder: &mut ColumnBuilder, sample| {
            let steps =
                Choice::steps(spec, Sample(sample)).map(|choice| ResidentStep::new(graph, choice));
            Ok(vec![column_builder.plant((sample, 0), steps, encoder(column_builder))?])
        };
        fingerprint_writer.announce(progress);
        return fingerprint_writer.grow(build_inputs, missing, work, grown).map(|()| 0);
    }
    fingerprint_writer.announce(progress);
    let new_spill_pool = || SpillPool::new(&budget.tmp, memory_plan.set_page_bytes, 0);
    let linkers = &arcs.linkers(&new_spill_pool(), budget.memory / 2)?;
    for first in missing.clone().step_by(samples_per_scan as usize) {
        let batch = first..missing.end.min(first + samples_per_scan);
        let (tile_arcs, threads) = (memory_plan.tile_arcs, budget.threads);
        let scan = Scan { arcs, linkers, spill_pool: new_spill_pool(), tile_arcs, threads };
        let sets = Sets::draw(&scan, spec, batch.clone())?;
        let work = |column_builder: &mut ColumnBuilder, sample| {
            Ok(vec![column_builder.plant(
                (sample, 0),
                sets.steps(Sample(sample)),
                encoder(column_builder),
            )?])
        };
        fingerprint_writer.grow(build_inputs, batch, work, grown)?;
    }
    Ok((missing.len() as u32).div_ceil(samples_per_scan))
}
