//! Reads what happened when, for series. An event is an item, a time and a count.
//!
//! A table is read in two steps. [`shape`] describes how its events are arranged, from its titles
//! and first rows, and [`tables`] reads the rows by that description. [`access_log`] reads the logs
//! of web servers.

mod access_log;
mod shape;
mod tables;
mod time_parts;
mod totals;

use serde::{Deserialize, Serialize};

use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};
use crate::input::notes::Notes;
use crate::input::table::Opened;
use crate::input::values::numbers::Numbers;
use crate::input::values::times::{Clock, Time};
use crate::input::{Format, LineError, Name, Source, add_description};

/// The count that stands for `<1`, which Google Trends writes for a share above zero and below one.
const LESS_THAN_ONE: f64 = 0.5;

/// Takes the events of some files, in no particular order.
pub trait EventSink {
    /// Takes one event. Its count is finite, or NaN if it is missing.
    fn event(&mut self, item: Name, time: Time, count: f64) -> Result<()>;

    /// Settles the times since the last call, now that the order of days and months is known. Until
    /// then each [`Time`] holds both of its readings.
    fn end_file(&mut self, is_month_first: bool);
}

/// A value of `--where`: a column, and a value that a row may have in it. A manifest has it as a
/// list of those two.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(from = "(String, String)", into = "(String, String)")]
pub struct RowFilter {
    pub column: String,
    pub value: String,
}

impl From<(String, String)> for RowFilter {
    fn from((column, value): (String, String)) -> Self {
        Self { column, value }
    }
}

impl From<RowFilter> for (String, String) {
    fn from(filter: RowFilter) -> Self {
        (filter.column, filter.value)
    }
}

/// What a build of series says about its input.
pub struct EventOptions<'a> {
    /// How times are read. Each file gets a copy, which learns from that file.
    pub clock: Clock,
    /// The columns and values of `--where`. A row needs, for each column, one of its values.
    pub filters: &'a [RowFilter],
    /// Whether values are taken as they are, and may be negative.
    pub is_raw: bool,
    /// Whether the user or an earlier build has said what a missing value means.
    pub knows_missing: bool,
    /// Whether rows count 1 beside a column of numbers with an unknown title. An index of format 1 counted them
    /// so, and its extensions must agree with it.
    pub ignores_unknown_amounts: bool,
}

/// What was learnt about the files of some series.
#[derive(Default)]
pub struct Events {
    /// Each way in which a file was understood, such as `a wide table`.
    pub detected: Vec<String>,
    /// Whether times are *steps*: whole numbers that have no place in the calendar.
    pub has_steps: bool,
    /// Whether some file has no counts, so that each of its rows counts 1. Any such file is called
    /// a log here, and not only that of a web server.
    pub has_log: bool,
    /// The number of values in tables, and of cells that have none.
    pub value_count: u64,
    pub empty_cells: u64,
    /// Whether some file is a wide table, which has a cell for every zero.
    has_wide_table: bool,
    /// Whether some column of values has a title such as `price`.
    has_measurement_title: bool,
    /// Whether some value is negative or has a fraction, in a table that does not look like one of sums.
    has_reals: bool,
}

impl Events {
    /// Says whether the values are probably prices or readings, and not traffic.
    pub fn look_like_measurements(&self) -> bool {
        self.has_measurement_title || self.has_reals
    }

    /// Says whether an item's absence at some time is more likely a gap than a zero, if values are raw.
    pub fn may_lack_values(&self) -> bool {
        !self.has_log
            && (self.has_wide_table || self.empty_cells > 0 || self.look_like_measurements())
    }

    /// Says whether it is plain that several values of one unit do not add up.
    pub fn are_readings(&self) -> bool {
        self.has_measurement_title || self.empty_cells > 0
    }
}

/// The rows of all files so far.
#[derive(Default)]
struct RowCounts {
    /// The rows that gave events.
    taken: u64,
    /// The rows that `--where` left out.
    filtered_out: u64,
}

/// How one file was understood.
struct FileSummary {
    /// The words for it, such as `a table with tabs`.
    description: String,
    /// Whether the file has no counts.
    lacks_counts: bool,
}

/// Reads one file. [`tables`] and [`access_log`] each add their part.
struct FileReader<'a, S> {
    source: &'a Source,
    options: &'a EventOptions<'a>,
    /// The clock that learns how this file writes its times.
    clock: Clock,
    sink: &'a mut S,
    progress: &'a dyn Progress,
    rows: &'a mut RowCounts,
    events: &'a mut Events,
}

/// Passes the events of all files to `sink`. It is an error if there are none, or if some files
/// have dates and others numbered steps.
pub fn read_events(
    sources: &[Source],
    options: &EventOptions,
    sink: &mut impl EventSink,
    progress: &dyn Progress,
) -> Result<Events> {
    progress.stage("reading rows", Source::total_bytes(sources)?, Unit::Bytes);
    let notes = Notes::new(progress);
    let mut events = Events::default();
    let mut rows = RowCounts::default();
    // This is None until some file has had a time.
    let mut has_steps = None;

    for source in sources {
        let clock = options.clock.clone();
        let mut reader = FileReader {
            source,
            options,
            clock,
            sink,
            progress: &notes,
            rows: &mut rows,
            events: &mut events,
        };
        let file = reader.read()?;
        let clock = reader.clock;

        let is_month_first = clock.is_month_first().map_err(|error| error.in_file(source))?;
        sink.end_file(is_month_first);
        if let Some(file_has_steps) = clock.has_steps()
            && *has_steps.get_or_insert(file_has_steps) != file_has_steps
        {
            let cause = "its times are of another sort than the other files'";
            return Err(source.refuse(cause, "give all as dates, or all as steps"));
        }
        events.has_log |= file.lacks_counts;
        add_description(&mut events.detected, file.description);
    }

    rows.report(sources, progress)?;
    events.has_steps = has_steps == Some(true);
    if events.has_steps && !options.clock.has_format() {
        progress
            .note("the times were read as numbered steps; pass --time-format if they are dates");
    }
    Ok(events)
}

impl RowCounts {
    /// Says how many rows were left out. It is an error if none was taken.
    fn report(&self, sources: &[Source], progress: &dyn Progress) -> Result<()> {
        if self.taken == 0 && self.filtered_out == 0 {
            let remedy = "each line needs a time, an item and perhaps a count";
            return Err(Source::refuse_all(sources, "there are no rows", remedy));
        }
        if self.taken == 0 {
            let remedy = "check the value's spelling and letter case";
            return Err(Source::refuse_all(sources, "no row passes --where", remedy));
        }
        if self.filtered_out > 0 {
            progress.note(&format!("rows left out by --where: {}", self.filtered_out));
        }
        Ok(())
    }
}

impl<S: EventSink> FileReader<'_, S> {
    /// Reads the file as an access log or as a table.
    fn read(&mut self) -> Result<FileSummary> {
        let opened = Opened::new(self.source, self.progress)?;
        match (self.source.reading.format, opened) {
            (Some(Format::AccessLog), Opened::Text(blocks)) => self.read_access_log(*blocks),
            (None, Opened::Text(blocks)) if access_log::is_access_log(&blocks) => {
                self.read_access_log(*blocks)
            }
            (Some(format), _) if !format.is_table() && format != Format::Wide => {
                let cause = format!("series cannot be read from {format}");
                Err(self.source.refuse(cause, "choose table, wide, access-log or parquet"))
            }
            (_, opened) => self.read_table(opened),
        }
    }

    /// Tells the user something about this file.
    fn note(&self, text: &str) {
        self.progress.note(&format!("{}: {text}", self.source));
    }
}

/// Returns the term in a title like `term: (Region)`, as Google Trends writes it. Any other title
/// is returned whole.
pub fn without_region(title: &str) -> &str {
    match title.strip_suffix(')').and_then(|title| title.rsplit_once(": (")) {
        Some((term, _region)) => term.trim_end(),
        None => title,
    }
}

/// Reads a count: a number, or Google Trends' `<1`.
pub(super) fn parse_count(numbers: Numbers, field: &[u8]) -> std::result::Result<f64, LineError> {
    if let Some(bound) = field.strip_prefix(b"<")
        && str::from_utf8(bound).is_ok_and(|bound| bound.trim() == "1")
    {
        return Ok(LESS_THAN_ONE);
    }
    numbers.parse(field)
}
