//! What must be known of a series' past to filter it and to sketch it, when later units come.
//!
//! A sketch is that of the frequencies less their mean, and every new unit changes that mean. But projections are
//! linear. So it is enough to keep the projections of the plain frequencies and their sum, and to take the mean off
//! at the end. `formats/series.md` has the stored record.
//!
//! Projections have 32 bits, which would lose small changes of large values. So raw series are *anchored*: what is
//! projected is each value's distance from the first one, in *steps*, and a step is the first distance that is not
//! zero. The listed units are then projected too, to account for the anchor and for gaps.

use bytemuck::{Pod, Zeroable};

use super::row::{StoredCount, UnitCount};
use super::settings::{NARROW_ROUNDING_SHARE, Settings};
use super::tally::Tally;
use super::units::Units;
use crate::lsh::duplicates::Exclusion;
use crate::lsh::planes::{Component, Planes};
use crate::store::record::{Record, SplitBits};

/// The start of every stored record.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct RecordHead {
    total_count: SplitBits,
    value_sum: SplitBits,
    listed_units: u32,
    min_frequency: f32,
    max_frequency: f32,
}

/// What follows the projections in the record of an anchored series, before those of its listed units.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct AnchorHead {
    anchor: SplitBits,
    step: SplitBits,
    min_frequency: SplitBits,
    max_frequency: SplitBits,
}

/// Sums over the units of one item's series so far. One value serves item after item, each of which
/// starts with [`Self::reset`] or [`Self::restore`].
pub struct RunningSums {
    /// The index's settings, but lossless only if the series are anchored.
    settings: Settings,
    tally: Tally,
    /// A frequency is `anchor` + `step` × its *value*. Without an anchor the two are the same.
    anchor: f64,
    step: f64,
    /// The sum of the values, and their projections with their mean still in.
    value_sum: f64,
    projections: Vec<f32>,
    /// The projections of the series that is 1 in each listed unit. There are none without an anchor.
    projected_units: Vec<f32>,
    /// A buffer for the values that are being added.
    components: Vec<Component>,
}

/// Says whether the series of an index are anchored.
fn is_anchored(settings: &Settings) -> bool {
    settings.is_lossless && (settings.raw || settings.has_gaps())
}

/// Splits a number for a record.
fn split(number: f64) -> SplitBits {
    SplitBits::new(number.to_bits())
}

impl RunningSums {
    /// Returns the length of a stored record.
    pub fn record_words(settings: &Settings) -> usize {
        let planes = settings.sketch_bits as usize;
        let of_anchor = if is_anchored(settings) { AnchorHead::WORDS + planes } else { 0 };
        RecordHead::WORDS + planes + of_anchor
    }

    /// Makes the sums of a series without a past.
    pub fn new(settings: &Settings) -> Self {
        let planes = settings.sketch_bits as usize;
        let is_anchored = is_anchored(settings);
        Self {
            settings: Settings { is_lossless: is_anchored, ..settings.clone() },
            tally: Tally::default(),
            anchor: 0.0,
            step: 0.0,
            value_sum: 0.0,
            projections: vec![0.0; planes],
            projected_units: vec![0.0; if is_anchored { planes } else { 0 }],
            components: Vec::new(),
        }
    }

    /// Starts another series without a past.
    pub fn reset(&mut self) {
        self.tally = Tally::default();
        self.anchor = 0.0;
        self.step = 0.0;
        self.value_sum = 0.0;
        self.projections.fill(0.0);
        self.projected_units.fill(0.0);
    }

    /// Goes on from a stored record.
    pub fn restore(&mut self, record: &[u32]) {
        let (head, rest) = record.split_at(RecordHead::WORDS);
        let (projections, rest) = rest.split_at(self.projections.len());
        let head = RecordHead::from_words(head)[0];
        self.tally = Tally {
            total_count: head.total_count.value(),
            listed_units: head.listed_units,
            min_frequency: head.min_frequency.into(),
            max_frequency: head.max_frequency.into(),
        };
        self.value_sum = head.value_sum.value();
        self.projections.copy_from_slice(bytemuck::cast_slice(projections));

        if let Some((head, projected_units)) = rest.split_at_checked(AnchorHead::WORDS) {
            let head = AnchorHead::from_words(head)[0];
            self.anchor = head.anchor.value();
            self.step = head.step.value();
            self.tally.min_frequency = head.min_frequency.value();
            self.tally.max_frequency = head.max_frequency.value();
            self.projected_units.copy_from_slice(bytemuck::cast_slice(projected_units));
        }
    }

    /// Replaces `record` by the stored form of these sums.
    pub fn store(&self, record: &mut Vec<u32>) {
        let Tally { total_count, listed_units, min_frequency, max_frequency } = self.tally;
        let head = RecordHead {
            total_count: split(total_count),
            value_sum: split(self.value_sum),
            listed_units,
            min_frequency: min_frequency as f32,
            max_frequency: max_frequency as f32,
        };
        record.clear();
        record.extend_from_slice(head.words());
        record.extend_from_slice(bytemuck::cast_slice(&self.projections));

        if is_anchored(&self.settings) {
            let head = AnchorHead {
                anchor: split(self.anchor),
                step: split(self.step),
                min_frequency: split(min_frequency),
                max_frequency: split(max_frequency),
            };
            record.extend_from_slice(head.words());
            record.extend_from_slice(bytemuck::cast_slice(&self.projected_units));
        }
    }

    /// Adds the counts of later units. Two calls give the same bits as one with both lists, which
    /// is why an extended index equals one that was built at once.
    pub fn add(&mut self, counts: &[UnitCount], units: &Units, planes: &Planes) {
        let is_anchored = is_anchored(&self.settings);
        if is_anchored && self.tally.listed_units == 0 {
            self.anchor = counts.first().map_or(0.0, |&first| units.frequency(first));
        }
        self.tally.add(counts, units);
        if !is_anchored {
            self.tally.min_frequency = f64::from(self.tally.min_frequency as f32);
            self.tally.max_frequency = f64::from(self.tally.max_frequency as f32);
        }

        self.components.clear();
        for &count in counts {
            let frequency = units.frequency(count);
            let value = if is_anchored { self.steps_to(frequency) } else { frequency } as f32;
            self.value_sum += f64::from(value);
            self.components.push(Component { coordinate: units.coordinate(count.unit), value });
        }
        planes.add_projections(&self.components, &mut self.projections);

        if is_anchored {
            for component in &mut self.components {
                component.value = 1.0;
            }
            planes.add_projections(&self.components, &mut self.projected_units);
        }
    }

    /// Returns the steps from the anchor to a frequency. The first one that differs from it sets the step.
    fn steps_to(&mut self, frequency: f64) -> f64 {
        let distance = frequency - self.anchor;
        if self.step == 0.0 {
            // Against a step that is mere rounding, later distances could overflow.
            let least_step = NARROW_ROUNDING_SHARE * self.anchor.abs();
            self.step = if distance == 0.0 { 0.0 } else { distance.abs().max(least_step) };
        }
        if distance == 0.0 { 0.0 } else { distance / self.step }
    }

    /// Says why the series is excluded from an index of so many units, or returns `None` if it is not.
    pub fn exclusion(&self, unit_count: usize) -> Option<Exclusion> {
        self.tally.exclusion(&self.settings, unit_count)
    }

    /// Replaces `centred` by a multiple of the projections of the series less its mean, in an index of so many
    /// units. A gap counts as that mean. `projected_ones` comes from [`Units::project_ones`].
    pub fn centre_projections(
        &self,
        projected_ones: &[f32],
        unit_count: usize,
        centred: &mut Vec<f32>,
    ) {
        let listed_units = f64::from(self.tally.listed_units);
        let unlisted_units = unit_count as f64 - listed_units;
        // This is the value of an unlisted unit.
        let unlisted = if self.settings.has_gaps() {
            self.value_sum / listed_units.max(1.0)
        } else if self.anchor == 0.0 || unlisted_units == 0.0 {
            0.0
        } else if self.step == 0.0 {
            -self.anchor.signum()
        } else {
            -self.anchor / self.step
        };
        let mean = ((self.value_sum + unlisted * unlisted_units) / unit_count as f64) as f32;

        centred.clear();
        let pairs = self.projections.iter().zip(projected_ones);
        centred.extend(pairs.map(|(projection, of_ones)| projection - mean * of_ones));
        for ((projection, of_ones), of_listed) in
            centred.iter_mut().zip(projected_ones).zip(&self.projected_units)
        {
            *projection += unlisted as f32 * (of_ones - of_listed);
        }
    }
}
