//! Grows the forests of one measure, from the graph in memory or from scans of its arcs.

use super::pick::{Choice, ResidentStep, StepRule};
use super::sets::{InEdgeSets, Scan};
use super::weighted::{WeightedStep, guides_of, load_guides};
use crate::base::error::Result;
use crate::base::random::Sample;
use crate::graph::arcs::resident::Resident;
use crate::graph::fingerprints::FingerprintSpec;
use crate::graph::fingerprints::block::{Encoded, Encoder};
use crate::graph::fingerprints::plan::Plan;
use crate::graph::fingerprints::walk::Step;
use crate::graph::fingerprints::writer::{
    BuildInputs, ColumnBuilder, FingerprintWriter, OnColumnWritten,
};
use crate::store::spill::buffer::SpillBuffer;
use crate::store::spill::pool::SpillPool;

/// Grows the samples that `writer` lacks. Returns the number of scans that drew their steps.
pub fn grow(
    rule: StepRule,
    writer: &mut FingerprintWriter,
    inputs: &BuildInputs,
    samples_per_scan: u32,
    on_column_written: OnColumnWritten,
) -> Result<u32> {
    let BuildInputs { arcs, memory_plan, budget, .. } = *inputs;
    let spill_pool = SpillPool::new(&budget.tmp, memory_plan.set_page_bytes, 0);
    let guides = arcs.facts.weights.map(|_| guides_of(arcs, rule, &spill_pool)).transpose()?;
    if memory_plan.plan == Plan::Graph {
        grow_in_memory(rule, guides, writer, inputs, on_column_written)?;
        return Ok(0);
    }
    grow_by_scans(rule, guides.as_ref(), writer, inputs, samples_per_scan, on_column_written)
}

/// Loads the graph, and lets the walks choose their steps as they go.
fn grow_in_memory(
    rule: StepRule,
    guides: Option<SpillBuffer<u32>>,
    writer: &mut FingerprintWriter,
    inputs: &BuildInputs,
    on_column_written: OnColumnWritten,
) -> Result<()> {
    let spec = &writer.spec.clone();
    let graph = &Resident::load(inputs.arcs, inputs.progress)?;
    let guides = guides.map(|guides| load_guides(&guides)).transpose()?;
    let grow_sample = |builder: &mut ColumnBuilder, sample| {
        let choices = Choice::of_all_steps(rule, spec, Sample(sample));
        if let Some(guides) = &guides {
            let steps = choices.map(|choice| WeightedStep { graph, guides, choice });
            return build_forest(builder, spec, Sample(sample), steps);
        }
        let steps = choices.map(|choice| ResidentStep::new(graph, choice));
        build_forest(builder, spec, Sample(sample), steps)
    };
    writer.announce(inputs.progress);
    writer.grow(inputs, writer.missing_samples(), grow_sample, on_column_written)
}

/// Draws the steps of a batch of samples in one scan of the arcs, walks them, and goes on with the
/// next batch. Returns the number of scans.
fn grow_by_scans(
    rule: StepRule,
    guides: Option<&SpillBuffer<u32>>,
    writer: &mut FingerprintWriter,
    inputs: &BuildInputs,
    samples_per_scan: u32,
    on_column_written: OnColumnWritten,
) -> Result<u32> {
    let BuildInputs { arcs, memory_plan, budget, progress, .. } = *inputs;
    let spec = &writer.spec.clone();
    let missing = writer.missing_samples();
    writer.announce(progress);

    // These pools keep nothing in memory, since the walkers have it.
    let new_spill_pool = || SpillPool::new(&budget.tmp, memory_plan.set_page_bytes, 0);
    // No walker exists yet, so the bitmap's window may take half of the budget.
    let out_link_bitmap = &arcs.out_link_bitmap(&new_spill_pool(), budget.memory / 2)?;

    for first in missing.clone().step_by(samples_per_scan as usize) {
        let batch = first..missing.end.min(first + samples_per_scan);
        let scan = Scan {
            arcs,
            guides,
            out_link_bitmap,
            spill_pool: new_spill_pool(),
            tile_arcs: memory_plan.tile_arcs,
            threads: budget.threads,
        };
        let sets = InEdgeSets::draw(&scan, rule, spec, batch.clone())?;
        let grow_sample = |builder: &mut ColumnBuilder, sample| {
            build_forest(builder, spec, Sample(sample), sets.steps(Sample(sample)))
        };
        writer.grow(inputs, batch, grow_sample, on_column_written)?;
    }
    Ok((missing.len() as u32).div_ceil(samples_per_scan))
}

/// Walks the steps of one sample, and encodes its forest as the sample's only column.
fn build_forest(
    builder: &mut ColumnBuilder,
    spec: &FingerprintSpec,
    sample: Sample,
    steps: impl Iterator<Item = impl Step>,
) -> Result<Vec<Encoded>> {
    let encoder = Encoder::new(spec.layout.frame_bytes(), builder.spill_pool);
    Ok(vec![builder.build_column(sample, 0, steps, encoder)?])
}
