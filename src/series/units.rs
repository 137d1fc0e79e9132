//! The list of the units of time that an index has, in memory and in its file.

use bytemuck::{Pod, Zeroable};

use super::contents::Span;
use super::row::UnitCount;
use crate::base::error::Result;
use crate::indexing::context::BuildContext;
use crate::lsh::planes::{Component, Planes};
use crate::store::array::{Array, ArrayEntry, ArrayWriter};
use crate::store::record::{Record, SplitBits};

/// The most units of an index. A query holds a few numbers for each in memory.
pub const MAX_UNITS: usize = 1 << 18;

/// What the file holds for one unit.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct StoredUnit {
    /// The bits of an `i64`.
    start: SplitBits,
    /// The bits of an `f64`.
    factor: SplitBits,
}

/// The units that had events, in order. A unit's number is its place in both lists.
#[derive(Clone, Default)]
pub struct Units {
    /// The second, or the step, at which each unit starts.
    pub starts: Vec<i64>,
    /// What a count in each unit is multiplied by to give a frequency.
    pub factors: Vec<f64>,
}

impl Units {
    /// Reads the whole file of units.
    pub fn read(file: &Array) -> Result<Self> {
        if !(1..=MAX_UNITS as u64).contains(&file.len()) {
            return Err(file.file.damaged("it has no units, or too many"));
        }
        let mut buffer = Vec::new();
        let stored = StoredUnit::from_words(file.slice(0..file.len(), &mut buffer)?);
        Ok(Self {
            starts: stored.iter().map(|unit| unit.start.get() as i64).collect(),
            factors: stored.iter().map(|unit| f64::from_bits(unit.factor.get())).collect(),
        })
    }

    /// Writes the file of units.
    pub fn write(&self, context: &BuildContext) -> Result<ArrayEntry> {
        debug_assert_eq!(self.starts.len(), self.factors.len());
        let mut writer = ArrayWriter::create(&context.folder.join("units"), StoredUnit::WORDS)?;
        for (&start, factor) in self.starts.iter().zip(&self.factors) {
            let unit = StoredUnit {
                start: SplitBits::new(start as u64),
                factor: SplitBits::new(factor.to_bits()),
            };
            writer.write(unit.words())?;
        }
        writer.finish()
    }

    /// Returns the number of units.
    #[inline]
    pub fn count(&self) -> usize {
        self.starts.len()
    }

    /// Returns the starts of the first unit and the last. There must be at least one.
    pub fn span(&self) -> Span {
        Span { first: self.starts[0], last: self.starts[self.count() - 1] }
    }

    /// Turns a count into a frequency.
    #[inline]
    pub fn frequency(&self, count: UnitCount) -> f64 {
        count.count * self.factors[count.unit as usize]
    }

    /// Returns a unit's coordinate in the hyperplanes. It is the unit's start and not its number,
    /// so that it does not depend on which other units there are.
    #[inline]
    pub fn coordinate(&self, unit: u32) -> u64 {
        self.starts[unit as usize] as u64
    }

    /// Projects the series that is 1 in every unit. Taking a mean off a series takes that mean
    /// times these off its projections, so a sparse series can be centred without filling it in.
    pub fn project_ones(&self, planes: &Planes, sketch_bits: usize) -> Vec<f32> {
        let ones: Vec<Component> = (0..self.count() as u32)
            .map(|unit| Component { coordinate: self.coordinate(unit), value: 1.0 })
            .collect();
        let mut projections = vec![0.0; sketch_bits];
        planes.add_projections(&ones, &mut projections);
        projections
    }
}
