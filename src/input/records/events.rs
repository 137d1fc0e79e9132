//! Reads what happened when: from logs, tables of counts, wide tables and web servers' logs.

use std::collections::HashSet;

use super::time_parts;
use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::Lines;
use crate::input::dialect::{Kind, kind_of};
use crate::input::notes::Notes;
use crate::input::table::columns::{Titles, chosen};
use crate::input::table::grid::{Fields, Grid, Opened};
use crate::input::table::places::places;
use crate::input::values::numbers::Numbers;
use crate::input::values::times::{Clock, Time};
use crate::input::{Column, Format, LineError, Name, Parsed, Source, check_name, excerpt};

pub trait EventSink {
    /// The count is finite.
    fn event(&mut self, item: Name, time: Time, count: f64) -> Result<()>;

    /// Settles the times since the last call.
    fn end_file(&mut self, is_month_first: bool);
}

/// What a build of series says about its input.
pub struct Rules<'a> {
    pub clock: Clock,
    /// Columns and values. A row needs, for each column, one of its values.
    pub filters: &'a [(String, String)],
    /// Whether values are taken as they are, and may be negative.
    pub is_raw: bool,
}

#[derive(Default)]
pub struct Events {
    pub detected: Vec<String>,
    /// Whether times are plain numbers.
    pub has_steps: bool,
    /// Whether some file has no counts.
    pub has_log: bool,
}

/// Google Trends titles a column `term: (Region)`.
pub fn without_region(title: &str) -> &str {
    title
        .strip_suffix(')')
        .and_then(|title| title.rsplit_once(": ("))
        .map_or(title, |parts| parts.0.trim_end())
}

/// Google Trends writes `<1` for what is above zero and rounds to it.
pub fn count_of(numbers: Numbers, field: &[u8]) -> std::result::Result<f64, LineError> {
    let is_little =
        field.starts_with(b"<") && str::from_utf8(&field[1..]).is_ok_and(|rest| rest.trim() == "1");
    if is_little { Ok(0.5) } else { numbers.parse(field) }
}

pub fn read_events(
    sources: &[Source],
    rules: &Rules,
    sink: &mut impl EventSink,
    progress: &dyn Progress,
) -> Result<Events> {
    progress.stage("reading rows", Source::total_bytes(sources)?, Unit::Bytes);
    let (notes, mut events, mut steps, mut rows) =
        (Notes::new(progress), Events::default(), None, [0; 2]);
    for source in sources {
        let mut reader = Reader {
            source,
            rules,
            clock: rules.clock.clone(),
            sink,
            notes: &notes,
            rows: &mut rows,
            is_log: false,
        };
        let how = reader.file()?;
        let Reader { clock, is_log, .. } = reader;
        sink.end_file(
            clock.is_month_first().map_err(|fault| source.refuse(fault.cause, fault.remedy))?,
        );
        if clock.has_steps().is_some_and(|own| *steps.get_or_insert(own) != own) {
            return Err(source.refuse(
                "its times are of another sort than the other files'",
                "give all as dates, or all as steps",
            ));
        }
        events.has_log |= is_log;
        events.detected.extend(Some(how).filter(|how| !events.detected.contains(how)));
    }
    match rows {
        [0, 0] => {
            return Err(Source::refuse_all(
                sources,
                "there are no rows",
                "each line needs a time, an item and perhaps a count",
            ));
        }
        [0, _] => {
            return Err(Source::refuse_all(
                sources,
                "no row passes --where",
                "check the value's spelling and letter case",
            ));
        }
        [_, 0] => {}
        [_, others] => progress.note(&format!("rows left out by --where: {others}")),
    }
    if steps == Some(true) && !rules.clock.is_told() {
        progress
            .note("the times were read as numbered steps; pass --time-format if they are dates");
    }
    Ok(Events { has_steps: steps == Some(true), ..events })
}

struct Reader<'a, S> {
    source: &'a Source,
    rules: &'a Rules<'a>,
    clock: Clock,
    sink: &'a mut S,
    notes: &'a dyn Progress,
    /// Those that were taken, and those that a filter left out.
    rows: &'a mut [u64; 2],
    is_log: bool,
}

impl<S: EventSink> Reader<'_, S> {
    fn file(&mut self) -> Result<String> {
        let (reading, clock) = (&self.source.reading, &self.rules.clock);
        let opened = match (reading.format, Opened::new(self.source, self.notes)?) {
            (format, Opened::Text(blocks))
                if format == Some(Format::AccessLog)
                    || format.is_none() && is_access_log(&blocks) =>
            {
                return self.access_log(*blocks);
            }
            (None | Some(Format::Table | Format::Wide | Format::Parquet), opened) => opened,
            (Some(other), _) => {
                return Err(self.source.refuse(
                    format!("series cannot be read from {other}"),
                    "choose table, wide, access-log or parquet",
                ));
            }
        };
        let is_wide = reading.format == Some(Format::Wide);
        let is_header = |titles: &Titles| {
            let rest = titles.written().get(1..).unwrap_or_default();
            titles.has_all(&[Column::Time, Column::Item], reading)
                || !rest.is_empty()
                    && (is_wide
                        || titles.column(Column::Time, reading) == Some(0)
                        || rest.iter().all(|it| without_region(it) != it))
                || rest
                    .iter()
                    .filter(|title| title.parse::<f64>().is_err() && clock.accepts(title))
                    .take(2)
                    .count()
                    == 2
        };
        let grid = opened.grid(&is_header)?;
        if grid.width() == 0 {
            return Ok(grid.description());
        }
        let may_be_wide = is_wide
            || reading.format != Some(Format::Table) && reading.chosen(Column::Count).is_none();
        match grid.titles().filter(|_| may_be_wide).cloned() {
            Some(titles)
                if titles.written().iter().filter(|title| clock.accepts(title)).count() >= 2 =>
            {
                self.across(grid, &titles)
            }
            Some(titles)
                if is_wide
                    && !grid
                        .is_mostly(0, |it| clock.accepts(it) || Numbers::looks_like_one(it))
                    && titles.column(Column::Time, reading).is_none() =>
            {
                self.across(grid, &titles)
            }
            Some(titles) if is_wide || self.has_series_down(&grid, &titles) => {
                self.down(grid, &titles)
            }
            _ => self.long(grid),
        }
    }

    /// A long table may have numbers for items too, but then its times repeat.
    fn has_series_down(&self, grid: &Grid, titles: &Titles) -> bool {
        let time = titles.column(Column::Time, &self.source.reading).unwrap_or(0);
        let times: HashSet<&str> = grid.sample(time).collect();
        let holds_values = |column| {
            grid.sample(column)
                .all(|it| Numbers::looks_like_one(it) || is_missing(it.as_bytes()) || is_flag(it))
        };
        let has_regions = titles.written().iter().any(|title| without_region(title) != title);
        (has_regions
            || titles.column(Column::Item, &self.source.reading).is_none()
                && self.source.reading.chosen(Column::Item).is_none())
            && !times.is_empty()
            && (has_regions || times.len() == grid.sample(time).count())
            && (0..grid.width()).filter(|&column| column != time).all(holds_values)
    }

    fn note(&self, text: &str) {
        self.notes.note(&format!("{}: {text}", self.source));
    }

    /// Passes the rows that the filters accept to `visit`.
    fn each(
        &mut self,
        grid: &mut Grid,
        columns: &[usize],
        mut visit: impl FnMut(&mut Self, Fields) -> Parsed,
    ) -> Result<()> {
        let mut all = columns.to_vec();
        for (title, _) in self.rules.filters {
            let numbered =
                title.parse::<usize>().ok().filter(|number| (1..=grid.width()).contains(number));
            let column = numbered.map(|number| number - 1).or_else(|| grid.titles()?.named(title));
            all.push(column.ok_or_else(|| {
                self.source.refuse(
                    format!("it has no column {title:?} for --where"),
                    "give a title, or a number from 1",
                )
            })?);
        }
        let filters: Vec<_> = (columns.len()..).zip(self.rules.filters).collect();
        grid.each(&all, |field| {
            let allows = |column| {
                filters.iter().any(|&(at, filter)| {
                    all[at] == column && field(at).trim_ascii() == filter.1.as_bytes()
                })
            };
            let passes = all[columns.len()..].iter().all(|&column| allows(column));
            if passes {
                visit(self, field)?;
            }
            self.rows[usize::from(!passes)] += 1;
            Ok(())
        })
    }

    fn count(&self, numbers: Numbers, field: &[u8]) -> std::result::Result<f64, LineError> {
        match count_of(numbers, field)? {
            count if count < 0.0 && !self.rules.is_raw => Err(LineError::new(
                format!("the count {count} is negative"),
                "pass --raw if these are not counts",
            )),
            count if count.abs() > 1e30 => {
                Err(LineError::new(format!("{count:e} is beyond 1e30"), "scale the values down"))
            }
            count => Ok(count),
        }
    }

    fn long(&mut self, mut grid: Grid) -> Result<String> {
        let remedy = "name them with --time, --item and --count, or pass --input-format wide";
        let ([mut time, mut item], count) =
            places([Column::Time, Column::Item], Column::Count, &grid, self.source, remedy)?;
        let has_times = |column| {
            grid.sample(column).next().is_some()
                && grid.is_mostly(column, |it| self.clock.accepts(it))
        };
        if !has_times(time)
            && has_times(item)
            && [Column::Time, Column::Item]
                .iter()
                .all(|&it| self.source.reading.chosen(it).is_none())
        {
            (time, item) = (item, time);
        }
        let is_free = self.source.reading.chosen(Column::Time).is_none();
        let parts = if is_free { time_parts::of(&grid, &self.clock) } else { Vec::new() };
        if grid.titles().is_some() || grid.width() > 3 {
            let shown: Vec<_> = parts.iter().map(|part| grid.show(part.column)).collect();
            let count = count
                .map_or("each row counts 1".into(), |at| format!("{} as --count", grid.show(at)));
            self.note(&format!(
                "{} was taken as --time, {} as --item, and {count}",
                if shown.is_empty() { grid.show(time) } else { shown.join(" with ") },
                grid.show(item)
            ));
        }
        self.is_log = count.is_none();
        let (numbers, mut joined) =
            (grid.numbers(&self.source.reading, count.as_slice()), Vec::new());
        let columns: Vec<_> = [time, item, count.unwrap_or(item)]
            .into_iter()
            .chain(parts.iter().map(|part| part.column))
            .collect();
        self.each(&mut grid, &columns, |reader, field| {
            let time = if parts.is_empty() {
                field(0)
            } else {
                time_parts::join(&parts, |place| field(3 + place), &mut joined)
            };
            let count = if count.is_some() { reader.count(numbers, field(2))? } else { 1.0 };
            let (item, time) = (check_name(field(1))?, reader.clock.read(time)?);
            Ok(reader.sink.event(item, time, count)?)
        })?;
        Ok(grid.description())
    }

    /// A row for each time, and a column for each item.
    fn down(&mut self, grid: Grid, titles: &Titles) -> Result<String> {
        let time = chosen(Column::Time, Some(titles), grid.width(), self.source)?
            .or(titles.column(Column::Time, &self.source.reading))
            .unwrap_or(0);
        // pytrends adds a column that says whether a row is final.
        let is_series = |&at: &usize| {
            at != time
                && !titles.written()[at].is_empty()
                && !grid.sample(at).next().is_some_and(is_flag)
        };
        let columns: Vec<usize> = (0..grid.width()).filter(is_series).collect();
        let written: Vec<&str> = columns.iter().map(|&at| titles.written()[at].trim()).collect();
        let regions: HashSet<&str> =
            written.iter().map(|title| &title[without_region(title).len()..]).collect();
        let name = |title| {
            check_name(str::as_bytes(if regions.len() == 1 {
                without_region(title)
            } else {
                title
            }))
        };
        let items = written.iter().copied().map(name).collect::<std::result::Result<Vec<_>, _>>();
        let items = items.map_err(|fault| self.source.refuse(fault.cause, fault.remedy))?;
        self.note(&format!(
            "{} was taken as --time, and {} of its other columns as items",
            grid.show(time),
            items.len()
        ));
        if !self.rules.is_raw && !regions.contains("") {
            self.note("values from Google Trends are shares already, for which there is --raw");
        }
        self.wide(grid, time, &columns, |reader, label, counts| {
            let time = reader.clock.read(label)?;
            Ok(items
                .iter()
                .zip(counts)
                .try_for_each(|(&item, &count)| reader.sink.event(item, time, count))?)
        })
    }

    /// A row for each item, and a column for each time.
    fn across(&mut self, grid: Grid, titles: &Titles) -> Result<String> {
        let is_time = |at: &usize| {
            self.clock.accepts(&titles.written()[*at])
                || Numbers::looks_like_one(&titles.written()[*at])
        };
        let (columns, mut others): (Vec<usize>, Vec<usize>) = (0..grid.width()).partition(is_time);
        others.retain(|&at| grid.sample(at).next().is_some() || !titles.written()[at].is_empty());
        let named = chosen(Column::Item, Some(titles), grid.width(), self.source)?
            .or(titles.column(Column::Item, &self.source.reading));
        let item = named.or(others.first().copied().filter(|_| others.len() == 1));
        let item = item.ok_or_else(|| {
            self.source.refuse("it is not clear which column has the items", "name it with --item")
        })?;
        let times = columns
            .iter()
            .map(|&at| self.clock.read(titles.written()[at].as_bytes()))
            .collect::<std::result::Result<Vec<_>, _>>();
        let times = times.map_err(|fault| self.source.refuse(fault.cause, fault.remedy))?;
        self.note(&format!(
            "{} was taken as --item, and {} of its other columns as times",
            grid.show(item),
            times.len()
        ));
        self.wide(grid, item, &columns, |reader, label, counts| {
            let item = check_name(label)?;
            Ok(times
                .iter()
                .zip(counts)
                .try_for_each(|(&time, &count)| reader.sink.event(item, time, count))?)
        })
    }

    fn wide(
        &mut self,
        mut grid: Grid,
        label: usize,
        columns: &[usize],
        mut take: impl FnMut(&mut Self, &[u8], &[f64]) -> Parsed,
    ) -> Result<String> {
        let numbers = grid.numbers(&self.source.reading, columns);
        let (mut counts, mut missing) = (vec![0.0; columns.len()], 0u64);
        self.each(&mut grid, &[columns, &[label]].concat(), |reader, field| {
            for (at, count) in counts.iter_mut().enumerate() {
                missing += u64::from(is_missing(field(at)));
                *count =
                    if is_missing(field(at)) { 0.0 } else { reader.count(numbers, field(at))? };
            }
            take(reader, field(columns.len()), &counts)
        })?;
        if missing > 0 {
            self.note(&format!("cells that are empty or NA, and count as zero: {missing}"));
        }
        Ok(Format::Wide.to_string())
    }

    fn access_log(&mut self, blocks: Blocks) -> Result<String> {
        if !self.rules.filters.is_empty() {
            return Err(self.source.refuse(
                "an access log has no columns for --where",
                "filter it with grep, and pipe it in",
            ));
        }
        self.note("items are the paths that were asked for, without what follows a `?`");
        self.is_log = true;
        Lines::new(blocks).each(|line| {
            if kind_of(line.text, true) == Kind::Data {
                let wrong = || {
                    LineError::new(
                        format!("{} has no time and request", excerpt(line.text)),
                        "pass --skip-bad-lines",
                    )
                };
                let [time, path] = request(line.text).ok_or_else(wrong)?;
                self.sink.event(check_name(path)?, self.clock.read(time)?, 1.0)?;
                self.rows[0] += 1;
            }
            Ok(())
        })?;
        Ok(Format::AccessLog.to_string())
    }
}

fn is_missing(field: &[u8]) -> bool {
    matches!(field.trim_ascii(), b"" | b"NA")
}

fn is_flag(field: &str) -> bool {
    field.eq_ignore_ascii_case("true") || field.eq_ignore_ascii_case("false")
}

/// The time and the path in `host - user [time] "GET /path?query HTTP/1.1" ...`. A request that
/// is not HTTP, which every public server gets, has the path `-`.
fn request(line: &[u8]) -> Option<[&[u8]; 2]> {
    let start = memchr::memmem::find(line, b" [")? + 2;
    let (time, rest) = line[start..].split_at(memchr::memmem::find(&line[start..], b"] \"")?);
    let path = rest[3..].split(|&byte| byte == b'"').next()?.split(|&byte| byte == b' ').nth(1);
    let path = path
        .and_then(|path| path.split(|&byte| byte == b'?').next())
        .filter(|path| !path.is_empty());
    Some([time, path.unwrap_or(b"-")])
}

fn is_access_log(blocks: &Blocks) -> bool {
    let lines: Vec<_> =
        blocks.head_lines().filter(|line| kind_of(line.1, true) == Kind::Data).take(20).collect();
    2 * lines.iter().filter(|line| request(line.1).is_some()).count() > lines.len()
}
