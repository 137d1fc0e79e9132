//! What must be known of a series' past to filter it and to sketch it, when later units come.
//!
//! A sketch is that of the frequencies less their mean, and every new unit changes that mean. But
//! projections are linear. So it is enough to keep the projections of the plain frequencies and
//! their sum, and to take the mean off at the end. `formats/series.md` has the stored record.

use bytemuck::{Pod, Zeroable};

use super::row::UnitCount;
use super::settings::Settings;
use super::units::Units;
use crate::lsh::duplicates::Exclusion;
use crate::lsh::planes::{Component, Planes};
use crate::store::record::{Record, SplitBits};

/// Counts are stored in 32 bits, so a change below this share of their size is rounding.
const ROUNDING_SHARE: f64 = 1e-6;

/// Says whether a series whose values lie between these two is constant but for rounding.
pub fn is_constant(min: f64, max: f64) -> bool {
    max - min <= ROUNDING_SHARE * max.abs().max(min.abs())
}

/// The start of a stored record, which the projections follow. The fields are those of
/// [`RunningSums`], with each `f64` split into its bits.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct RecordHead {
    total_count: SplitBits,
    frequency_sum: SplitBits,
    active_units: u32,
    min_frequency: f32,
    max_frequency: f32,
}

/// Sums over the units of one item's series so far. One value serves item after item, each of which
/// starts with [`Self::reset`] or [`Self::restore`].
#[derive(Default)]
pub struct RunningSums {
    /// The sum of the sizes of its counts.
    total_count: f64,
    frequency_sum: f64,
    /// The number of units in which it is not zero, and its extreme frequencies in those.
    active_units: u32,
    min_frequency: f32,
    max_frequency: f32,
    /// The projections of its frequencies, with their mean still in.
    projections: Vec<f32>,
    /// A buffer for the frequencies that are being added.
    components: Vec<Component>,
}

impl RunningSums {
    /// Returns the length of a stored record, for sketches of so many bits.
    pub fn record_words(sketch_bits: usize) -> usize {
        RecordHead::WORDS + sketch_bits
    }

    /// Starts a series without a past, to be projected on so many planes. With none, the sums serve
    /// only to filter it.
    pub fn reset(&mut self, plane_count: usize) {
        self.set_head(RecordHead::zeroed());
        self.projections.clear();
        self.projections.resize(plane_count, 0.0);
    }

    /// Goes on from a stored record, to be projected on so many planes.
    pub fn restore(&mut self, record: &[u32], plane_count: usize) {
        let (head, projections) = record.split_at(RecordHead::WORDS);
        self.set_head(RecordHead::from_words(head)[0]);
        self.projections.clear();
        self.projections.extend_from_slice(bytemuck::cast_slice(projections));
        self.projections.resize(plane_count, 0.0);
    }

    /// Sets all sums but the projections.
    fn set_head(&mut self, head: RecordHead) {
        self.total_count = f64::from_bits(head.total_count.get());
        self.frequency_sum = f64::from_bits(head.frequency_sum.get());
        self.active_units = head.active_units;
        self.min_frequency = head.min_frequency;
        self.max_frequency = head.max_frequency;
    }

    /// Replaces `record` by the stored form of these sums.
    pub fn store(&self, record: &mut Vec<u32>) {
        let head = RecordHead {
            total_count: SplitBits::new(self.total_count.to_bits()),
            frequency_sum: SplitBits::new(self.frequency_sum.to_bits()),
            active_units: self.active_units,
            min_frequency: self.min_frequency,
            max_frequency: self.max_frequency,
        };
        record.clear();
        record.extend_from_slice(head.words());
        record.extend_from_slice(bytemuck::cast_slice(&self.projections));
    }

    /// Adds the counts of later units. Two calls give the same bits as one with both lists, which
    /// is why an extended index equals one that was built at once.
    pub fn add(&mut self, counts: &[UnitCount], units: &Units, planes: &Planes) {
        self.components.clear();
        for &count in counts {
            let frequency = units.frequency(count) as f32;
            if self.active_units == 0 {
                self.min_frequency = frequency;
                self.max_frequency = frequency;
            } else {
                self.min_frequency = self.min_frequency.min(frequency);
                self.max_frequency = self.max_frequency.max(frequency);
            }
            self.total_count += f64::from(count.count.abs());
            self.frequency_sum += f64::from(frequency);
            self.active_units = self.active_units.saturating_add(1);

            let coordinate = units.coordinate(count.unit);
            self.components.push(Component { coordinate, value: frequency });
        }
        planes.add_projections(&self.components, &mut self.projections);
    }

    /// Says why the series is excluded from the hash tables of an index of so many units, or
    /// returns `None` if it is not.
    pub fn exclusion(&self, settings: &Settings, unit_count: usize) -> Option<Exclusion> {
        if self.total_count < settings.min_total() || self.active_units < settings.min_units {
            return Some(Exclusion::LeftOut);
        }

        let mut min = f64::from(self.min_frequency);
        let mut max = f64::from(self.max_frequency);
        let has_zeros = (self.active_units as usize) < unit_count;
        if has_zeros {
            min = min.min(0.0);
            max = max.max(0.0);
        }
        is_constant(min, max).then_some(Exclusion::Blank)
    }

    /// Returns the projections of the series less its mean over so many units.
    /// `projected_ones` comes from [`Units::project_ones`].
    pub fn centred_projections(
        &self,
        projected_ones: &[f32],
        unit_count: usize,
    ) -> impl Iterator<Item = f32> {
        let mean = (self.frequency_sum / unit_count as f64) as f32;
        let pairs = self.projections.iter().zip(projected_ones);
        pairs.map(move |(projection, of_ones)| projection - mean * of_ones)
    }
}
