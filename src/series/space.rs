//! Compares one series with the stored ones, in time that follows the counts that are not zero.

use super::Table;
use super::running::is_constant;
use crate::base::error::{Error, Result};
use crate::indexing::context::chunks;
use crate::lsh::planes::Planes;
use crate::lsh::{Duplicates, Found, Space};
use crate::names::Node;
use crate::query::{Explanation, Part};

#[derive(Clone)]
pub struct SeriesSpace<'a> {
    table: &'a Table,
    /// −1 turns every subject upside down.
    sign: f64,
    /// For each unit. Less `offset`, these have mean 0 and length 1.
    values: Vec<f64>,
    offset: f64,
    /// The subject's frequencies. `values` is zero in all other units.
    cells: Vec<(u32, f64)>,
    counts: Vec<(u32, f32)>,
    weighted: Vec<(u64, f32)>,
    room: Vec<u32>,
}

impl<'a> SeriesSpace<'a> {
    pub fn new(table: &'a Table, sign: f64) -> Self {
        let (cells, counts, weighted, room) = Default::default();
        Self {
            table,
            sign,
            values: vec![0.0; table.units.starts.len()],
            offset: 0.0,
            cells,
            counts,
            weighted,
            room,
        }
    }

    fn clear(&mut self) {
        self.cells.drain(..).for_each(|cell| self.values[cell.0 as usize] = 0.0);
    }

    /// A series without zeros is centred at once, since its mean may dwarf its changes.
    fn take_cells(&mut self) {
        let units = self.values.len() as f64;
        let mean = self.cells.iter().map(|cell| cell.1).sum::<f64>() / units;
        let zeros = units - self.cells.len() as f64;
        let square = self.cells.iter().map(|cell| (cell.1 - mean).powi(2)).sum::<f64>()
            + zeros * mean * mean;
        let (scale, shift) = (self.sign / square.sqrt(), if zeros == 0.0 { mean } else { 0.0 });
        self.cells
            .iter()
            .for_each(|&(unit, value)| self.values[unit as usize] = (value - shift) * scale);
        self.offset = (mean - shift) * scale;
    }

    /// For each unit: the subject's frequency, and its part of the centred series of length 1.
    fn spread(&self) -> Vec<[f64; 2]> {
        let mut all: Vec<_> = self.values.iter().map(|value| [0.0, value - self.offset]).collect();
        self.cells.iter().for_each(|&(unit, value)| all[unit as usize][0] = value);
        all
    }
}

impl Space for SeriesSpace<'_> {
    const BLANK: &'static str = "its series is constant";

    fn load(&mut self, node: Node) -> Result<()> {
        self.clear();
        self.table.counts(node, &mut self.room, &mut self.counts)?;
        let factors = &self.table.units.factors;
        self.cells.extend(
            self.counts
                .iter()
                .map(|&(unit, count)| (unit, f64::from(count) * factors[unit as usize])),
        );
        self.take_cells();
        Ok(())
    }

    fn load_given(&mut self, given: &[(String, f64)]) -> Result<(usize, bool)> {
        let Table { entry, units, .. } = self.table;
        let refuse = |fault: crate::input::LineError| Error::BadInput {
            file: "the curve".into(),
            cause: fault.cause,
            remedy: "write times like 2024-03-15",
        };
        // Its times need not be spelt like those of the build's input.
        let mut clock = crate::input::values::times::Clock::new(
            &entry.settings.timezone,
            if entry.calendar.has_steps { "steps" } else { "" },
        )?;
        let times = given
            .iter()
            .map(|cell| clock.read(cell.0.as_bytes()).map_err(refuse))
            .collect::<Result<Vec<_>>>()?;
        let (is_month_first, mut sums, mut unmatched) =
            (clock.is_month_first().map_err(refuse)?, vec![0.0; units.starts.len()], 0);
        let largest =
            given.iter().fold(f64::MIN_POSITIVE, |largest, cell| cell.1.abs().max(largest));
        for (time, cell) in times.into_iter().zip(given) {
            match units.starts.binary_search(&entry.calendar.start(time.settled(is_month_first))) {
                Ok(unit) => sums[unit] += cell.1 / largest,
                Err(_) => unmatched += 1,
            }
        }
        self.clear();
        self.cells.extend((0..).zip(sums.iter().copied()).filter(|cell| cell.1 != 0.0));
        self.take_cells();
        let ends =
            sums.iter().fold([sums[0]; 2], |[least, most], &sum| [least.min(sum), most.max(sum)]);
        Ok((unmatched, !is_constant(ends)))
    }

    fn project(&mut self, planes: &Planes, sums: &mut [f32]) {
        let units = &self.table.units;
        let all = self.table.plane_sums.get_or_init(|| units.plane_sums(planes, sums.len()));
        sums.iter_mut().zip(all).for_each(|(sum, all)| *sum = -self.offset as f32 * all);
        self.weighted.clear();
        self.weighted.extend(self.cells.iter().map(|cell| {
            (units.starts[cell.0 as usize] as u64, self.values[cell.0 as usize] as f32)
        }));
        planes.add(&self.weighted, sums);
    }

    #[inline]
    fn score(&mut self, node: Node) -> Result<f64> {
        let rows = self.table.rows_for("this")?;
        let (row, factors) = (rows.list(node.0.into(), &mut self.room)?, &self.table.units.factors);
        let (values, frequency) = (&self.values[..factors.len()], |count, factor| {
            f64::from(f32::from_bits(count)) * factor
        });
        let [mut product, mut sum, mut square] = [0.0; 3];
        let mut add = |own: f64, other: f64| {
            (product, sum, square) = (product + own * other, sum + other, square + other * other)
        };
        if row.len() == factors.len() {
            let shift = frequency(row[0], factors[0]);
            (0..row.len())
                .for_each(|unit| add(values[unit], frequency(row[unit], factors[unit]) - shift));
        } else {
            for &[unit, count] in row.as_chunks().0 {
                let factor = factors.get(unit as usize).ok_or_else(|| {
                    rows.values.file.damaged("it has a unit that the index lacks")
                })?;
                add(values[unit as usize], frequency(count, *factor));
            }
        }
        let score =
            (product - self.offset * sum) / (square - sum * sum / factors.len() as f64).sqrt();
        // Rounding must not order series that are equally like the subject.
        Ok(if score.is_finite() { ((score * 1e12).round() / 1e12).clamp(-1.0, 1.0) } else { 0.0 })
    }

    #[inline]
    fn prefetch(&self, node: Node, is_located: bool) {
        self.table.rows.iter().for_each(|rows| rows.prefetch(node.0.into(), is_located));
    }

    fn exact_cost(&mut self, _: f64) -> Result<f64> {
        self.table
            .rows_for("this")
            .map(|rows| 15.0 * rows.starts.len() as f64 + rows.values.len() as f64)
    }

    fn exact(
        &mut self,
        _: f64,
        from: u32,
        duplicates: &Duplicates,
        mut visit: impl FnMut(Found),
    ) -> Result<()> {
        let count = self.table.rows_for("--exact")?.starts.len().saturating_sub(1) as u32;
        for nodes in chunks(count, 1 << 16).filter(|nodes| nodes.end > from) {
            if count > 1 << 20 {
                self.will_read(nodes.clone())?;
            }
            for node in (nodes.start.max(from)..nodes.end).map(Node) {
                if duplicates.leads(node)? {
                    visit((node, self.score(node)?));
                }
            }
        }
        Ok(())
    }

    fn explain(&mut self, node: Node, explanation: &mut Explanation) -> Result<()> {
        let own = self.spread();
        self.load(node)?;
        let part = |(unit, (own, other)): (usize, (&[f64; 2], [f64; 2]))| {
            (unit, own[1] * other[1], [own[0], other[0]])
        };
        let mut parts: Vec<_> = own.iter().zip(self.spread()).enumerate().map(part).collect();
        parts.sort_by(|left, right| right.1.abs().total_cmp(&left.1.abs()));
        explanation.part_count = parts.len() as u64;
        let name = |unit: usize| self.table.entry.calendar.spell(self.table.units.starts[unit]);
        explanation.parts.extend(
            parts.into_iter().take(Explanation::NAMED).map(|(unit, score, values)| Part {
                name: name(unit),
                score,
                values,
            }),
        );
        Ok(())
    }

    fn will_read(&self, nodes: std::ops::Range<u32>) -> Result<()> {
        self.table
            .rows
            .iter()
            .try_for_each(|rows| rows.will_read(nodes.start.into()..nodes.end.into()))
    }
}
