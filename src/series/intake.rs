//! From rows in any order to counts by item and unit.

use std::collections::BTreeSet;

use super::calendar::{Calendar, Spacing};
use super::{MAX_UNITS, Series, Settings, Units};
use crate::base::error::{Error, Result};
use crate::indexing::context::BuildContext;
use crate::input::Name;
use crate::input::records::events::{EventSink, Events};
use crate::input::values::times::Time;
use crate::names::column::NameColumn;
use crate::names::dictionary::NamesEntry;
use crate::store::array::{join, split};
use crate::store::record::Keyed;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::sort::records::{number_of, words_of};

pub struct Intake<'a> {
    context: &'a BuildContext<'a>,
    /// The index that is extended. Its names come first among the items.
    old: Option<&'a Series>,
    items: NameColumn<'a>,
    /// A time in three words, and a count in two.
    rows: SpillWriter<[u32; 5]>,
    /// For each file: its rows, and whether its months come first.
    files: Vec<(u64, bool)>,
    unsettled: u64,
}

impl EventSink for Intake<'_> {
    #[inline]
    fn event(&mut self, item: Name, time: Time, count: f64) -> Result<()> {
        let ([low, high], [first, second]) = (split(time.seconds as u64), words_of(count));
        self.unsettled += 1;
        self.items.push(item)?;
        self.rows.push([low, high, time.swap as u32, first, second])
    }

    fn end_file(&mut self, is_month_first: bool) {
        self.files.push((std::mem::take(&mut self.unsettled), is_month_first));
    }
}

pub struct Counted {
    pub names: NamesEntry,
    pub calendar: Calendar,
    /// The old ones and the new.
    pub units: Units,
    /// The node that each old node has become.
    pub old_nodes: SpillBuffer<[u32; 1]>,
    /// [item, unit, count] for the new units, in order, without zeros.
    pub cells: SpillBuffer<[u32; 3]>,
}

struct Rows(SpillBuffer<[u32; 5]>, Vec<(u64, bool)>);

impl Rows {
    fn each(&self, mut visit: impl FnMut(i64, f64) -> Result<()>) -> Result<()> {
        let mut reader = self.0.reader();
        self.1.iter().try_for_each(|&(rows, is_month_first)| {
            (0..rows).try_for_each(|_| {
                let [low, high, swap, first, second] = reader.take()?;
                visit(
                    Time { seconds: join(low, high) as i64, swap: swap as i32 }
                        .settled(is_month_first),
                    number_of([first, second]),
                )
            })
        })
    }
}

impl<'a> Intake<'a> {
    pub fn new(context: &'a BuildContext<'a>, old: Option<&'a Series>) -> Result<Self> {
        let mut items = NameColumn::new(context);
        old.iter().try_for_each(|old| old.dictionary.each(|_, name| items.push(name)))?;
        Ok(Self {
            context,
            old,
            items,
            rows: context.spill_buffer(),
            files: Vec::new(),
            unsettled: 0,
        })
    }

    pub fn count(self, settings: &Settings, events: &Events) -> Result<Counted> {
        let (context, rows) = (self.context, Rows(self.rows.finish()?, self.files));
        let calendar = calendar_for(&rows, self.old, settings, events)?;
        let mut units = self.old.map(|old| old.table.units.clone()).unwrap_or_default();
        let closed = units.starts.len();
        add_starts(&rows, &calendar, settings.raw, &mut units.starts)?;

        let ((names, nodes), mut old_nodes) = (self.items.finish()?, context.spill_buffer());
        context.stage("sorting by item", 2 * rows.0.len(), "rows");
        let (mut reader, mut sorter) =
            (nodes.reader(), context.sorter::<Keyed<[u32; 2]>>(names.count(), rows.0.len()));
        (0..self.old.map_or(0, |old| old.dictionary.count()))
            .try_for_each(|_| old_nodes.push(reader.take()?))?;
        let (mut known, mut passed) = ((None, 0), 0u64);
        rows.each(|time, count| {
            if known.0 != Some(time) {
                known = (
                    Some(time),
                    units.starts.partition_point(|&start| start <= time).saturating_sub(1) as u32,
                );
            }
            passed += 1;
            if passed % 65_536 == 0 {
                context.progress.advance(65_536);
            }
            let [item] = reader.take()?;
            if count == 0.0 { Ok(()) } else { sorter.push(Keyed::new([item, known.1], count)) }
        })?;
        drop(reader);
        drop((rows, nodes));

        let (mut cells, mut totals) = (context.spill_buffer(), vec![0.0; units.starts.len()]);
        sorter.sums(context.progress, |[item, unit], count, _| {
            totals[unit as usize] += count;
            match count as f32 {
                0.0 => Ok(()),
                count if count.is_finite() => cells.push([item, unit, count.to_bits()]),
                _ => Err(Error::bad_input("some counts add up to over 1e38", "scale them down")),
            }
        })?;
        units.factors.extend(
            totals[closed..]
                .iter()
                .map(|total| if settings.raw { 1.0 } else { 1.0 / total.max(1e-300) }),
        );
        Ok(Counted {
            names,
            calendar,
            units,
            old_nodes: old_nodes.finish()?,
            cells: cells.finish()?,
        })
    }
}

fn calendar_for(
    rows: &Rows,
    old: Option<&Series>,
    settings: &Settings,
    events: &Events,
) -> Result<Calendar> {
    let calendar = match (old, settings.unit) {
        (Some(old), _) => old.table.entry.calendar,
        (_, Some(unit)) => Calendar::new(unit, events.has_steps),
        _ => {
            let mut spacing = Spacing::default();
            rows.each(|time, _| {
                spacing.add(time);
                Ok(())
            })?;
            spacing.calendar(events.has_steps, events.has_log)
        }
    };
    if calendar.has_steps != events.has_steps {
        return Err(Error::bad_input(
            "its times are of another sort than the index's",
            "pass --time-format",
        ));
    }
    if calendar.suits_its_times() {
        Ok(calendar)
    } else {
        Err(Error::setting(
            "unit",
            "the times read as numbered steps; give a number, or pass --time-format",
        ))
    }
}

/// Appends the units that have rows. Where counts are shared out, a unit needs more than zeros.
fn add_starts(rows: &Rows, calendar: &Calendar, is_raw: bool, starts: &mut Vec<i64>) -> Result<()> {
    let (mut new, mut known) = (BTreeSet::new(), None);
    rows.each(|time, count| {
        if known == Some(time) {
            return Ok(());
        }
        let start = calendar.start(time);
        if let Some(&last) = starts.last().filter(|&&last| start <= last) {
            let cause = format!(
                "it has a row for {}, and the units up to {} are closed",
                calendar.spell(start),
                calendar.spell(last)
            );
            return Err(Error::bad_input(
                cause,
                "leave such rows out, or build again from all files",
            ));
        } else if !calendar.fits(time) {
            let cause = format!(
                "the index's unit was inferred to be {}, and a row lies within that of {}",
                calendar.unit_name(),
                calendar.spell(start)
            );
            return Err(Error::bad_input(cause, "build again with --unit"));
        }
        if is_raw || count != 0.0 {
            known = Some(time);
            new.insert(start);
        }
        let too_many = || {
            Error::bad_input(
                format!("it has over {MAX_UNITS} units of {}", calendar.unit_name()),
                "choose a longer --unit",
            )
        };
        if starts.len() + new.len() > MAX_UNITS { Err(too_many()) } else { Ok(()) }
    })?;
    starts.extend(new);
    if starts.is_empty() {
        Err(Error::bad_input("all its counts are zero", "name the right column with --count"))
    } else {
        Ok(())
    }
}
