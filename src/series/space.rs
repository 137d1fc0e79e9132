//! Compares one series, the subject, with the stored ones, in time that follows the counts that their rows list.

use std::ops::Range;

use super::index::{Table, unknown_unit};
use super::moments::Moments;
use super::pearson::Overlap;
use super::row::{Row, UnitCount};
use super::subject::{Subject, UnitFrequency};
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

/// The factor by which the values of a user's curve are scaled down, which is 2⁻⁴⁰.
const GIVEN_SCALE: f64 = 1.0 / (1u64 << 40) as f64;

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
    subject: Subject,
    /// The [`Space::fidelity`] of the subject that was projected last.
    fidelity: f64,
    /// The remaining fields are buffers.
    counts: Vec<UnitCount>,
    components: Vec<Component>,
    filled: Vec<f64>,
    overlap: Overlap,
    read_buffer: Vec<u32>,
}

impl<'a> SeriesSpace<'a> {
    /// Makes a space that has no subject yet. A negative `sign` turns every subject upside down.
    pub fn new(table: &'a Table, sign: Sign) -> Self {
        Self {
            table,
            sign: sign.factor(),
            subject: Subject::new(&table.entry.settings, table.units.count()),
            fidelity: 1.0,
            counts: Vec::new(),
            components: Vec::new(),
            filled: Vec::new(),
            overlap: Overlap::default(),
            read_buffer: Vec::new(),
        }
    }

    /// Fills `overlap` with the subject and a stored series, in all units or in those that both have. It stays
    /// empty if those are too few.
    #[cold]
    fn find_overlap(&mut self, node: Node) -> Result<()> {
        let Table { entry, units, .. } = self.table;
        self.table.read_counts(node, &mut self.read_buffer, &mut self.counts)?;
        let mut own = self.subject.listed.iter().peekable();
        let mut others = self.counts.iter().peekable();

        self.overlap.clear();
        for unit in 0..units.count() as u32 {
            let subject = own.next_if(|entry| entry.unit == unit).map(|entry| entry.frequency);
            let other =
                others.next_if(|entry| entry.unit == unit).map(|&count| units.frequency(count));
            if !entry.settings.has_gaps() || (subject.is_some() && other.is_some()) {
                self.overlap.push(unit, subject.unwrap_or(0.0), other.unwrap_or(0.0));
            }
        }
        if self.is_too_short(self.overlap.units.len()) {
            self.overlap.clear();
        }
        Ok(())
    }

    /// Says whether two series that share so many units have no score.
    #[inline]
    fn is_too_short(&self, shared_units: usize) -> bool {
        let settings = &self.table.entry.settings;
        settings.has_gaps() && shared_units < settings.least_overlap(self.table.units.count())
    }

    /// Scores a stored series for which [`Moments`] are not enough.
    #[cold]
    fn score_carefully(&mut self, node: Node) -> Result<f64> {
        self.find_overlap(node)?;
        let products =
            self.overlap.standardised_products(self.table.entry.settings.rounding_share());
        Ok(self.sign * products.sum::<f64>())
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
    fn why_blank(&self) -> &'static str {
        if self.table.entry.settings.has_gaps() {
            "its series is constant, or has too few values"
        } else {
            "its series is constant"
        }
    }

    fn load(&mut self, node: Node) -> Result<()> {
        self.table.read_counts(node, &mut self.read_buffer, &mut self.counts)?;
        // Only a damaged row has units that do not rise.
        if !self.counts.is_sorted_by(|earlier, later| earlier.unit < later.unit) {
            return Err(unknown_unit(self.table.rows_for("this")?));
        }
        let units = &self.table.units;
        let listed = self
            .counts
            .iter()
            .map(|&count| UnitFrequency { unit: count.unit, frequency: units.frequency(count) });
        self.subject.set(listed, self.sign);
        Ok(())
    }

    /// The values in each unit are merged as the build's were, and are not divided by the unit's total.
    fn load_given(&mut self, curve: &[(String, f64)]) -> Result<GivenVector> {
        let Table { entry, units, .. } = self.table;
        let times = self.read_times(curve)?;

        // A power of two changes no digit, and keeps the sums of the largest values finite.
        let largest = curve.iter().fold(0.0, |max, (_, value)| value.abs().max(max));
        let scale = if largest > 1.0 { GIVEN_SCALE } else { 1.0 };
        let mut sums = vec![0.0; units.count()];
        let mut value_counts = vec![0u32; units.count()];
        let mut unmatched = 0;
        for (time, (_, value)) in times.into_iter().zip(curve) {
            match units.starts.binary_search(&entry.calendar.unit_start(time)) {
                Ok(unit) => {
                    sums[unit] += value * scale;
                    value_counts[unit] += 1;
                }
                Err(_) => unmatched += 1,
            }
        }

        let settings = &entry.settings;
        let listed = (0..).zip(sums).zip(value_counts).filter_map(|((unit, sum), value_count)| {
            let is_listed = if settings.curves_have_gaps {
                value_count > 0
            } else {
                settings.has_gaps() || sum != 0.0
            };
            let frequency =
                if settings.averages { sum / f64::from(value_count.max(1)) } else { sum };
            is_listed.then_some(UnitFrequency { unit, frequency })
        });
        self.subject.set(listed, self.sign);
        Ok(GivenVector { unmatched, has_direction: self.subject.has_direction })
    }

    /// This projects −`offset` in every unit, and then adds the listed values. A series with gaps is filled first.
    fn project(&mut self, planes: &Planes, projections: &mut [f32]) {
        let projected_ones = self.table.projected_ones(planes, projections.len());
        for (projection, of_ones) in projections.iter_mut().zip(projected_ones) {
            *projection = -self.subject.offset as f32 * of_ones;
        }

        let units = &self.table.units;
        let component = |unit: u32, value: f64| Component {
            coordinate: units.coordinate(unit),
            value: value as f32,
        };
        self.components.clear();
        if self.subject.lacks_values() {
            self.fidelity = self.subject.fill_gaps(&mut self.filled);
            self.components
                .extend((0..).zip(&self.filled).map(|(unit, &value)| component(unit, value)));
        } else {
            self.fidelity = 1.0;
            let Subject { listed, values, .. } = &self.subject;
            self.components.extend(
                listed.iter().map(|entry| component(entry.unit, values[entry.unit as usize])),
            );
        }
        planes.add_projections(&self.components, projections);
    }

    fn fidelity(&self) -> f64 {
        self.fidelity
    }

    #[inline]
    fn score(&mut self, node: Node) -> Result<f64> {
        let rows = self.table.rows_for("this")?;
        let words = rows.list(node.0.into(), &mut self.read_buffer)?;
        let factors = self.table.units.factors.as_slice();
        let subject = &self.subject;

        let moments = match (Row::new(words, factors.len()), self.table.entry.settings.has_gaps()) {
            (Row::Narrow(row), false) => Moments::with_zeros(subject, row, factors),
            (Row::Wide(row), false) => Moments::with_zeros(subject, row, factors),
            (Row::Narrow(row), true) => Moments::with_gaps(subject, row, factors),
            (Row::Wide(row), true) => Moments::with_gaps(subject, row, factors),
        };
        let moments = moments.ok_or_else(|| unknown_unit(rows))?;
        let score = match moments.correlation() {
            _ if self.is_too_short(moments.n as usize) => 0.0,
            Some(score) => score,
            None => self.score_carefully(node)?,
        };
        // Only a damaged row gives a score that is not a number.
        Ok(if score.is_nan() {
            0.0
        } else {
            ((score * SCORE_SCALE).round() / SCORE_SCALE).clamp(-1.0, 1.0)
        })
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

    /// The parts are the units over which the two are compared.
    fn explain(&mut self, node: Node, explanation: &mut Explanation) -> Result<()> {
        self.find_overlap(node)?;
        let Overlap { units, subject, other } = self.overlap.clone();
        let rounding_share = self.table.entry.settings.rounding_share();
        let scores: Vec<f64> = self.overlap.standardised_products(rounding_share).collect();

        let mut places: Vec<usize> = (0..units.len()).collect();
        places.sort_by(|&left, &right| scores[right].abs().total_cmp(&scores[left].abs()));
        explanation.part_count = places.len() as u64;
        for place in places.into_iter().take(Explanation::NAMED) {
            explanation.parts.push(Part {
                name: self.table.format_unit(units[place] as usize),
                score: scores[place],
                values: [subject[place], other[place]],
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
