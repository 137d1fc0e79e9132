//! Compares one series, the subject, with the stored ones, in time that follows the counts that
//! are not zero.
//!
//! Let z be the subject *standardised*: less its mean, and brought to length 1. Since z sums to
//! zero, its correlation with a series y of T units is
//!
//! ```text
//! Σ z·y / √(Σ y² − (Σ y)² / T)
//! ```
//!
//! The zeros of y add nothing to these sums. Taking off the mean would fill in the zeros of the
//! subject, so z is held as `values` − `offset`, in which `values` keeps those zeros.

use std::ops::Range;

use super::index::{Table, unknown_unit};
use super::row::{Row, UnitCount};
use super::running::is_constant;
use crate::base::error::{Error, Result};
use crate::indexing::context::chunks;
use crate::input::LineError;
use crate::input::values::times::Clock;
use crate::lsh::finder::Sign;
use crate::lsh::planes::{Component, Planes};
use crate::lsh::{Duplicates, GivenVector, Space};
use crate::names::Node;
use crate::query::{Explanation, Part};

/// Scores are rounded to 12 decimals, so that series which are equally like the subject tie, and
/// are not ordered by the rounding of their sums.
const SCORE_SCALE: f64 = 1e12;

/// An exact search is taken to cost so many nanoseconds for each row, and one for each word. It is
/// a rule of thumb, on the scale of the model in [`crate::lsh`].
const EXACT_NANOS_PER_ROW: f64 = 15.0;

/// An exact search among more items than this asks the disk for its rows ahead of time. A smaller
/// index is likely to be in memory, where asking would only cost time.
const MAX_ITEMS_WITHOUT_READ_AHEAD: u32 = 1 << 20;

/// The number of rows that it asks for at a time.
const CHUNK_NODES: u32 = 1 << 16;

/// The [`Space`] of time series.
#[derive(Clone)]
pub struct SeriesSpace<'a> {
    table: &'a Table,
    /// This is −1 to turn every subject upside down, and else 1.
    sign: f64,
    /// There is one for each unit. Less `offset`, they are the standardised subject.
    values: Vec<f64>,
    offset: f64,
    /// The subject's frequencies that are not zero. `values` is zero in all other units.
    frequencies: Vec<UnitFrequency>,
    /// The remaining fields are buffers.
    counts: Vec<UnitCount>,
    components: Vec<Component>,
    read_buffer: Vec<u32>,
}

/// The subject's frequency in one unit.
#[derive(Clone, Copy)]
struct UnitFrequency {
    unit: u32,
    frequency: f64,
}

/// The subject in one unit, before and after it was standardised.
struct Point {
    frequency: f64,
    standardised: f64,
}

/// The three sums over the units from which a correlation follows.
#[derive(Default)]
struct Moments {
    /// The sum of the subject's `values` times the other series.
    product: f64,
    /// The sums of the other series and of its squares.
    sum: f64,
    square: f64,
}

impl Moments {
    /// Adds one unit.
    #[inline(always)]
    fn add(&mut self, subject_value: f64, other: f64) {
        self.product += subject_value * other;
        self.sum += other;
        self.square += other * other;
    }

    /// Returns the correlation by the formula in the module's header, or 0 for a constant series.
    #[inline(always)]
    fn correlation(&self, subject_offset: f64, unit_count: usize) -> f64 {
        let centred_product = self.product - subject_offset * self.sum;
        let centred_square = self.square - self.sum * self.sum / unit_count as f64;
        let score = centred_product / centred_square.sqrt();
        if !score.is_finite() {
            return 0.0;
        }
        ((score * SCORE_SCALE).round() / SCORE_SCALE).clamp(-1.0, 1.0)
    }
}

impl<'a> SeriesSpace<'a> {
    /// Makes a space that has no subject yet. A negative `sign` turns every subject upside down.
    pub fn new(table: &'a Table, sign: Sign) -> Self {
        Self {
            table,
            sign: sign.factor(),
            values: vec![0.0; table.units.count()],
            offset: 0.0,
            frequencies: Vec::new(),
            counts: Vec::new(),
            components: Vec::new(),
            read_buffer: Vec::new(),
        }
    }

    /// Forgets the subject. This touches only the units in which it was not zero.
    fn clear(&mut self) {
        for UnitFrequency { unit, .. } in self.frequencies.drain(..) {
            self.values[unit as usize] = 0.0;
        }
    }

    /// Sets `values` and `offset` from `frequencies`. It writes only the listed units, so
    /// [`Self::clear`] must have zeroed those of the last subject.
    fn standardise(&mut self) {
        let unit_count = self.values.len() as f64;
        let zero_count = unit_count - self.frequencies.len() as f64;
        let frequencies = self.frequencies.iter().map(|entry| entry.frequency);
        let mean = frequencies.clone().sum::<f64>() / unit_count;
        let square_of_listed: f64 = frequencies.map(|frequency| (frequency - mean).powi(2)).sum();
        let centred_square = square_of_listed + zero_count * mean * mean;
        let scale = self.sign / centred_square.sqrt();

        // A series without zeros is centred at once, since its mean may dwarf its changes.
        let shift = if zero_count == 0.0 { mean } else { 0.0 };
        for &UnitFrequency { unit, frequency } in &self.frequencies {
            self.values[unit as usize] = (frequency - shift) * scale;
        }
        self.offset = (mean - shift) * scale;
    }

    /// Returns the subject in every unit, including those in which it is zero.
    fn points(&self) -> Vec<Point> {
        let mut points: Vec<Point> = self
            .values
            .iter()
            .map(|value| Point { frequency: 0.0, standardised: value - self.offset })
            .collect();
        for &UnitFrequency { unit, frequency } in &self.frequencies {
            points[unit as usize].frequency = frequency;
        }
        points
    }

    /// Reads the times of a user's curve. They need not be written like those of the build's input.
    fn read_times(&self, curve: &[(String, f64)]) -> Result<Vec<i64>> {
        let entry = &self.table.entry;
        let format = if entry.calendar.has_steps { "steps" } else { "" };
        let mut clock = Clock::new(&entry.settings.timezone, format)?;

        let mut times = Vec::with_capacity(curve.len());
        for (text, _) in curve {
            times.push(clock.read(text.as_bytes()).map_err(bad_curve)?);
        }
        let is_month_first = clock.is_month_first().map_err(bad_curve)?;
        Ok(times.into_iter().map(|time| time.settled(is_month_first)).collect())
    }
}

/// Makes the error for a time of a user's curve that cannot be read.
fn bad_curve(error: LineError) -> Error {
    Error::BadInput {
        file: "the curve".into(),
        cause: error.cause,
        remedy: "write times like 2024-03-15",
    }
}

impl Space for SeriesSpace<'_> {
    const WHY_BLANK: &'static str = "its series is constant";

    fn load(&mut self, node: Node) -> Result<()> {
        self.clear();
        self.table.read_counts(node, &mut self.read_buffer, &mut self.counts)?;
        let units = &self.table.units;
        self.frequencies.extend(
            self.counts.iter().map(|&count| UnitFrequency {
                unit: count.unit,
                frequency: units.frequency(count),
            }),
        );
        self.standardise();
        Ok(())
    }

    /// The values in each unit add up, and are not divided by the unit's total.
    fn load_given(&mut self, curve: &[(String, f64)]) -> Result<GivenVector> {
        let Table { entry, units, .. } = self.table;
        let times = self.read_times(curve)?;

        // Dividing by the largest value keeps the sums and their squares finite.
        let largest = curve.iter().fold(f64::MIN_POSITIVE, |max, (_, value)| value.abs().max(max));
        let mut sums = vec![0.0; units.count()];
        let mut unmatched = 0;
        for (time, (_, value)) in times.into_iter().zip(curve) {
            match units.starts.binary_search(&entry.calendar.unit_start(time)) {
                Ok(unit) => sums[unit] += value / largest,
                Err(_) => unmatched += 1,
            }
        }

        self.clear();
        for (unit, &frequency) in (0..).zip(&sums) {
            if frequency != 0.0 {
                self.frequencies.push(UnitFrequency { unit, frequency });
            }
        }
        self.standardise();

        let min = sums.iter().copied().fold(sums[0], f64::min);
        let max = sums.iter().copied().fold(sums[0], f64::max);
        Ok(GivenVector { unmatched, has_direction: !is_constant(min, max) })
    }

    /// This projects −`offset` in every unit, and then adds the `values` that are not zero.
    fn project(&mut self, planes: &Planes, projections: &mut [f32]) {
        let projected_ones = self.table.projected_ones(planes, projections.len());
        for (projection, of_ones) in projections.iter_mut().zip(projected_ones) {
            *projection = -self.offset as f32 * of_ones;
        }

        let units = &self.table.units;
        self.components.clear();
        self.components.extend(self.frequencies.iter().map(|entry| Component {
            coordinate: units.coordinate(entry.unit),
            value: self.values[entry.unit as usize] as f32,
        }));
        planes.add_projections(&self.components, projections);
    }

    #[inline]
    fn score(&mut self, node: Node) -> Result<f64> {
        let rows = self.table.rows_for("this")?;
        let words = rows.list(node.0.into(), &mut self.read_buffer)?;
        let factors = self.table.units.factors.as_slice();
        // With equal lengths, one bounds check serves both lists.
        let values = &self.values[..factors.len()];

        let mut moments = Moments::default();
        match Row::new(words, factors.len()) {
            Row::Dense(counts) => {
                // A shift changes no correlation, and keeps a large mean from cancelling digits.
                let shift = f64::from(counts[0]) * factors[0];
                for unit in 0..counts.len() {
                    moments.add(values[unit], f64::from(counts[unit]) * factors[unit] - shift);
                }
            }
            Row::Sparse(counts) => {
                for &UnitCount { unit, count } in counts {
                    let Some(factor) = factors.get(unit as usize) else {
                        return Err(unknown_unit(rows));
                    };
                    moments.add(values[unit as usize], f64::from(count) * factor);
                }
            }
        }
        Ok(moments.correlation(self.offset, factors.len()))
    }

    #[inline]
    fn prefetch_location(&self, node: Node) {
        if let Some(rows) = &self.table.rows {
            rows.prefetch_location(node.0.into());
        }
    }

    #[inline]
    fn prefetch_vector(&self, node: Node) {
        if let Some(rows) = &self.table.rows {
            rows.prefetch_list(node.0.into());
        }
    }

    fn exact_cost(&mut self, _: f64) -> Result<f64> {
        let rows = self.table.rows_for("this")?;
        Ok(EXACT_NANOS_PER_ROW * rows.starts.len() as f64 + rows.values.len() as f64)
    }

    /// This scores every representative, whatever the score that is wanted.
    fn search_exactly(
        &mut self,
        _: f64,
        from: u32,
        duplicates: &Duplicates,
        mut visit: impl FnMut(Node, f64),
    ) -> Result<()> {
        // The list of starts ends with the end of the last row.
        let item_count = self.table.rows_for("--exact")?.starts.len().saturating_sub(1) as u32;
        for nodes in chunks(item_count, CHUNK_NODES).filter(|nodes| nodes.end > from) {
            if item_count > MAX_ITEMS_WITHOUT_READ_AHEAD {
                self.will_read(nodes.clone())?;
            }
            for node in (nodes.start.max(from)..nodes.end).map(Node) {
                if duplicates.is_representative(node)? {
                    visit(node, self.score(node)?);
                }
            }
        }
        Ok(())
    }

    /// The parts are the units. The other series is loaded to standardise it, and so replaces the
    /// subject.
    fn explain(&mut self, node: Node, explanation: &mut Explanation) -> Result<()> {
        let subject = self.points();
        self.load(node)?;
        let other = self.points();

        let score_of = |unit: usize| subject[unit].standardised * other[unit].standardised;
        let mut units: Vec<usize> = (0..subject.len()).collect();
        units.sort_by(|&left, &right| score_of(right).abs().total_cmp(&score_of(left).abs()));

        explanation.part_count = units.len() as u64;
        for unit in units.into_iter().take(Explanation::NAMED) {
            explanation.parts.push(Part {
                name: self.table.format_unit(unit),
                score: score_of(unit),
                values: [subject[unit].frequency, other[unit].frequency],
            });
        }
        Ok(())
    }

    fn will_read(&self, nodes: Range<u32>) -> Result<()> {
        match &self.table.rows {
            Some(rows) => rows.will_read(nodes.start.into()..nodes.end.into()),
            None => Ok(()),
        }
    }
}
