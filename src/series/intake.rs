//! The first part of a build: from events in any order to counts by item and unit.
//!
//! An *event* is an item, a time and a count, which is NaN for an empty cell. Neither the items' numbers nor the units are known
//! until all events have been read, so they are kept and passed over up to three times:
//!
//! 1. to infer the calendar, unless the user or an older index gives it;
//! 2. to list the units that have events;
//! 3. to sort them by item and unit, and add them up.

use std::collections::BTreeSet;

use bytemuck::{Pod, Zeroable};

use super::Series;
use super::calendar::Calendar;
use super::settings::Settings;
use super::spacing::Spacing;
use super::units::{MAX_UNITS, Units};
use crate::base::error::{Error, Result};
use crate::indexing::context::BuildContext;
use crate::input::Name;
use crate::input::records::events::{EventSink, Events};
use crate::input::values::times::Time;
use crate::names::column::NameColumn;
use crate::names::dictionary::NamesEntry;
use crate::store::record::{Keyed, SplitBits, SplitFloat};
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::sort::records::Sorter;

/// Progress is reported once for so many events.
const EVENTS_PER_REPORT: u64 = 1 << 16;

/// A unit's total is taken to be at least this, so that its factor is finite.
const MIN_UNIT_TOTAL: f64 = 1e-300;

/// The outcome of the intake.
pub struct Counts {
    /// The names of the items, those of an older index included.
    pub names: NamesEntry,
    pub calendar: Calendar,
    /// The units of an older index, followed by the new ones.
    pub units: Units,
    /// For each node of an older index, the node that it has become. These rise.
    pub renumbered_old_nodes: SpillBuffer<u32>,
    /// The counts in the new units, by item and then by unit. Zeros are listed only where there can be gaps.
    pub new_counts: SpillBuffer<ItemCount>,
    /// The number of events that fell on an item and a unit which already had one.
    pub merged_events: u64,
}

/// One item's count in one unit.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct ItemCount {
    pub item: u32,
    pub unit: u32,
    pub count: SplitFloat,
}

/// The key by which events are sorted and added up.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct ItemAndUnit {
    item: u32,
    unit: u32,
}

/// The [`Time`] and the count of an event, as they were read.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct TimedCount {
    seconds: SplitBits,
    /// The days to add if the file turns out to write the month first.
    swap_days: i32,
    count: SplitFloat,
}

/// What is known of an input file once it has been read to its end.
struct InputFile {
    event_count: u64,
    /// Whether a date like 03/04 is in March.
    is_month_first: bool,
}

/// Takes the events as they are read.
pub struct Intake<'a> {
    context: &'a BuildContext<'a>,
    /// The index that is being extended.
    old: Option<&'a Series>,
    /// All names of that index, and then the item of each event.
    items: NameColumn<'a>,
    timed_counts: SpillWriter<TimedCount>,
    /// The files that have ended.
    files: Vec<InputFile>,
    events_in_current_file: u64,
}

impl EventSink for Intake<'_> {
    #[inline]
    fn event(&mut self, item: Name, time: Time, count: f64) -> Result<()> {
        self.events_in_current_file += 1;
        self.items.push(item)?;
        self.timed_counts.push(TimedCount {
            seconds: SplitBits::new(time.seconds as u64),
            swap_days: time.swap,
            count: SplitFloat::new(count),
        })
    }

    fn end_file(&mut self, is_month_first: bool) {
        let event_count = std::mem::take(&mut self.events_in_current_file);
        self.files.push(InputFile { event_count, is_month_first });
    }
}

impl<'a> Intake<'a> {
    /// Starts with no events, and with the names of the index that is being extended, if any.
    pub fn new(context: &'a BuildContext<'a>, old: Option<&'a Series>) -> Result<Self> {
        let mut items = context.name_column();
        if let Some(old) = old {
            old.dictionary.each(|_, name| items.push(name))?;
        }
        Ok(Self {
            context,
            old,
            items,
            timed_counts: context.spill_buffer(),
            files: Vec::new(),
            events_in_current_file: 0,
        })
    }

    /// Finds the units, numbers the items, and adds up the events.
    pub fn finish(self, settings: &Settings, events: &Events) -> Result<Counts> {
        let context = self.context;
        let log = EventLog { timed_counts: self.timed_counts.finish()?, files: self.files };
        let calendar = choose_calendar(&log, self.old, settings, events)?;
        let mut units = match self.old {
            Some(old) => old.table.units.clone(),
            None => Units::default(),
        };
        append_new_starts(&log, &calendar, settings, &mut units.starts)?;

        let (names, nodes) = self.items.finish()?;
        // Each event is counted once on its way into the sort, and once on its way out.
        context.stage("sorting by item", 2 * log.event_count(), "rows");
        let mut sorter = context.sorter(names.count(), log.event_count());
        let mut node_reader = nodes.reader();
        let mut next_node = || node_reader.take();

        let mut renumbered_old_nodes = context.spill_buffer();
        let old_item_count = self.old.map_or(0, |old| old.dictionary.count());
        for _ in 0..old_item_count {
            renumbered_old_nodes.push(next_node()?)?;
        }
        let listed = ListedUnits { calendar: &calendar, starts: &units.starts };
        push_events(context, &log, listed, settings, next_node, &mut sorter)?;

        // The events give their memory back before the sort needs it.
        drop(node_reader);
        drop((log, nodes));
        let (new_counts, merged_events) = add_up_events(context, sorter, settings, &mut units)?;

        Ok(Counts {
            names,
            calendar,
            units,
            renumbered_old_nodes: renumbered_old_nodes.finish()?,
            new_counts: new_counts.finish()?,
            merged_events,
        })
    }
}

/// The times and counts of all events, in the order in which they were read.
struct EventLog {
    timed_counts: SpillBuffer<TimedCount>,
    files: Vec<InputFile>,
}

impl EventLog {
    /// Returns the number of events.
    fn event_count(&self) -> u64 {
        self.timed_counts.len()
    }

    /// Passes each time and count to `visit`, with day and month in the order that its file has.
    fn each(&self, mut visit: impl FnMut(i64, f64) -> Result<()>) -> Result<()> {
        let mut reader = self.timed_counts.reader();
        for file in &self.files {
            for _ in 0..file.event_count {
                let event = reader.take()?;
                let time = Time { seconds: event.seconds.get() as i64, swap: event.swap_days };
                visit(time.settled(file.is_month_first), event.count.get())?;
            }
        }
        Ok(())
    }
}

/// Takes the calendar of the older index, or else that of the user's unit, or else infers one.
/// Fails if it is for dates and the times are numbered steps, or the other way round.
fn choose_calendar(
    log: &EventLog,
    old: Option<&Series>,
    settings: &Settings,
    events: &Events,
) -> Result<Calendar> {
    let calendar = match (old, settings.unit) {
        (Some(old), _) => old.table.entry.calendar,
        (None, Some(unit)) if events.has_steps => Calendar::for_steps(unit),
        (None, Some(unit)) => Calendar::for_dates(unit),
        (None, None) => {
            let mut spacing = Spacing::default();
            log.each(|time, _| {
                spacing.add(time);
                Ok(())
            })?;
            spacing.calendar(events)
        }
    };

    if calendar.has_steps != events.has_steps {
        let cause = "its times are of another sort than the index's";
        return Err(Error::bad_input(cause, "pass --time-format"));
    }
    if calendar.has_steps && !calendar.unit.is_bare {
        let cause = "the times read as numbered steps; give a number, or pass --time-format";
        return Err(Error::setting("unit", cause));
    }
    Ok(calendar)
}

/// Appends the starts of the units that have events to those of an older index, in order.
fn append_new_starts(
    log: &EventLog,
    calendar: &Calendar,
    settings: &Settings,
    starts: &mut Vec<i64>,
) -> Result<()> {
    let last_old_start = starts.last().copied();
    let mut new_starts = BTreeSet::new();
    // Times often come in runs, of which only the first needs the calendar.
    let mut last_listed_time = None;
    log.each(|time, count| {
        if last_listed_time == Some(time) {
            return Ok(());
        }
        let start = checked_unit_start(calendar, time, last_old_start)?;

        // Counts cannot be divided by a total of zero, so zeros alone make no unit unless raw.
        if settings.raw || count > 0.0 {
            last_listed_time = Some(time);
            new_starts.insert(start);
        }
        if starts.len() + new_starts.len() > MAX_UNITS {
            let cause = format!("it has over {MAX_UNITS} units of {}", calendar.unit_name());
            return Err(Error::bad_input(cause, "choose a longer --unit"));
        }
        Ok(())
    })?;

    starts.extend(new_starts);
    if starts.is_empty() {
        let remedy = "name the right column with --count";
        return Err(Error::bad_input("all its counts are zero", remedy));
    }
    Ok(())
}

/// Returns the start of the unit of a new event. Fails if that unit is not after those of an older
/// index, whose totals are final, or if the event contradicts an inferred unit.
#[inline]
fn checked_unit_start(calendar: &Calendar, time: i64, last_old_start: Option<i64>) -> Result<i64> {
    let start = calendar.unit_start(time);
    if let Some(last_old_start) = last_old_start
        && start <= last_old_start
    {
        let cause = format!(
            "it has a row for {}, and the units up to {} are closed",
            calendar.format_start(start),
            calendar.format_start(last_old_start)
        );
        return Err(Error::bad_input(cause, "leave such rows out, or build again from all files"));
    }
    if !calendar.admits(time) {
        let cause = format!(
            "the index's unit was inferred to be {}, and a row lies within that of {}",
            calendar.unit_name(),
            calendar.format_start(start)
        );
        return Err(Error::bad_input(cause, "build again with --unit"));
    }
    Ok(start)
}

/// The units of the index, as far as they are known before the events are added up.
#[derive(Clone, Copy)]
struct ListedUnits<'a> {
    calendar: &'a Calendar,
    starts: &'a [i64],
}

/// Pushes each event that has a count into the sort, but a zero only where it differs from a gap. `next_node`
/// gives their items in turn.
fn push_events(
    context: &BuildContext,
    log: &EventLog,
    ListedUnits { calendar, starts }: ListedUnits,
    settings: &Settings,
    mut next_node: impl FnMut() -> Result<u32>,
    sorter: &mut Sorter<Keyed<ItemAndUnit>>,
) -> Result<()> {
    // Times often come in runs, of which only the first needs a search for its unit.
    let mut previous_time = None;
    let mut unit = None;
    let mut passed = 0u64;
    log.each(|time, count| {
        if previous_time != Some(time) {
            previous_time = Some(time);
            // Only an event that adds nothing to a total can be in a unit that is not listed.
            unit = starts.binary_search(&calendar.unit_start(time)).ok();
        }
        passed += 1;
        if passed.is_multiple_of(EVENTS_PER_REPORT) {
            context.progress.advance(EVENTS_PER_REPORT);
        }

        let item = next_node()?;
        let is_stored = !count.is_nan() && (count != 0.0 || settings.has_gaps());
        match unit {
            Some(unit) if is_stored => {
                sorter.push(Keyed::new(ItemAndUnit { item, unit: unit as u32 }, count))
            }
            _ => Ok(()),
        }
    })
}

/// Adds up or averages the events of each item and unit. Returns [`Counts::new_counts`] and
/// [`Counts::merged_events`]. Also gives the new units, which have only their starts so far, their factors.
fn add_up_events(
    context: &BuildContext,
    sorter: Sorter<Keyed<ItemAndUnit>>,
    settings: &Settings,
    units: &mut Units,
) -> Result<(SpillWriter<ItemCount>, u64)> {
    let mut counts = context.spill_buffer();
    let mut totals = vec![0.0; units.count()];
    let mut merged_events = 0;
    sorter.sums(context.progress, |ItemAndUnit { item, unit }, sum, events| {
        totals[unit as usize] += sum;
        merged_events += events - 1;
        let mut count = if settings.averages { sum / events as f64 } else { sum };
        if !settings.is_lossless {
            count = f64::from(count as f32);
        }
        if !count.is_finite() {
            return Err(Error::bad_input("some counts add up to infinity", "scale them down"));
        }
        if count == 0.0 && !settings.has_gaps() {
            return Ok(());
        }
        // Adding zero turns −0 into 0.
        counts.push(ItemCount { item, unit, count: SplitFloat::new(count + 0.0) })
    })?;

    let old_unit_count = units.factors.len();
    for total in &totals[old_unit_count..] {
        units.factors.push(if settings.raw { 1.0 } else { 1.0 / total.max(MIN_UNIT_TOTAL) });
    }
    Ok((counts, merged_events))
}
