//! Holds arcs and their weights while they wait for the nodes of their names.
//!
//! The weights lie beside the arcs and in the same order, so a graph without weights pays nothing for them.

use crate::base::error::Result;
use crate::input::graph::NumberedArc;
use crate::store::record::SplitFloat;
use crate::store::spill::buffer::{SpillBuffer, SpillReader, SpillWriter};
use crate::store::spill::pool::SpillPool;

/// The arcs that one thread has read.
pub struct Part<A = SpillBuffer<NumberedArc>> {
    pub arcs: A,
    pub weights: Weights,
}

impl Part {
    /// Passes the arcs and their weights to `visit`, a page at a time.
    pub fn scan(&self, mut visit: impl FnMut(&[NumberedArc], &[f64]) -> Result<()>) -> Result<()> {
        let mut weights = self.weights.reader();
        self.arcs.scan(|arcs| visit(arcs, weights.take(arcs.len())?))
    }

    /// Does the same, and frees the arcs as it goes.
    pub fn drain(self, mut visit: impl FnMut(&[NumberedArc], &[f64]) -> Result<()>) -> Result<()> {
        let mut weights = self.weights.reader();
        self.arcs.drain(|arcs| visit(arcs, weights.take(arcs.len())?))
    }
}

/// Writes a [`Part`].
pub struct PartWriter {
    arcs: SpillWriter<NumberedArc>,
    weights: WeightWriter,
}

impl PartWriter {
    /// Starts without arcs.
    pub fn new(spill_pool: &SpillPool) -> Self {
        Self { arcs: SpillWriter::new(spill_pool), weights: WeightWriter::new(spill_pool) }
    }

    /// Appends arcs, with a weight for each or for none.
    pub fn extend(&mut self, arcs: &[NumberedArc], weights: &[f64]) -> Result<()> {
        self.weights.extend(weights)?;
        self.arcs.extend(arcs)
    }

    /// Returns all that was appended.
    pub fn finish(self) -> Result<Part> {
        Ok(Part { arcs: self.arcs.finish()?, weights: self.weights.finish()? })
    }
}

/// The weight of each of some arcs, or nothing if they have none.
pub struct Weights(SpillBuffer<SplitFloat>);

impl Weights {
    /// Tells whether the arcs have no weights.
    pub fn is_empty(&self) -> bool {
        self.0.len() == 0
    }

    /// Starts reading at the first arc.
    pub fn reader(&self) -> WeightReader<'_> {
        WeightReader { reader: (!self.is_empty()).then(|| self.0.reader()), taken: Vec::new() }
    }
}

/// Writes [`Weights`].
pub struct WeightWriter(SpillWriter<SplitFloat>);

impl WeightWriter {
    /// Starts without weights.
    pub fn new(spill_pool: &SpillPool) -> Self {
        Self(SpillWriter::new(spill_pool))
    }

    /// Appends weights.
    #[inline]
    pub fn extend(&mut self, weights: &[f64]) -> Result<()> {
        weights.iter().try_for_each(|&weight| self.0.push(SplitFloat::new(weight)))
    }

    /// Returns all that was appended.
    pub fn finish(self) -> Result<Weights> {
        self.0.finish().map(Weights)
    }
}

/// Reads [`Weights`] in step with their arcs.
pub struct WeightReader<'a> {
    reader: Option<SpillReader<'a, SplitFloat>>,
    taken: Vec<f64>,
}

impl WeightReader<'_> {
    /// Returns the weights of the next `count` arcs, or none if they have none.
    pub fn take(&mut self, count: usize) -> Result<&[f64]> {
        self.taken.clear();
        if let Some(reader) = &mut self.reader {
            reader.read_pieces(count as u64, |weights| {
                self.taken.extend(weights.iter().map(|weight| weight.get()));
                Ok(())
            })?;
        }
        Ok(&self.taken)
    }
}
