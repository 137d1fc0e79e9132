//! Describes how the events of a table are arranged. It reads no rows, and makes no notes.
//!
//! ```text
//! long               a row for each time    a row for each item
//! date,item,count    date,a,b               item,2024-03,2024-04
//! 2024-03,a,5        2024-03,5,7            a,5,6
//! 2024-03,b,7        2024-04,6,8            b,7,8
//! ```

use std::collections::HashSet;

use super::time_parts::{self, TimePart};
use super::totals::total_column;
use super::{EventOptions, without_region};
use crate::base::error::Result;
use crate::input::records::totals::may_be_total;
use crate::input::table::columns::{
    ColumnTriple, Roles, choose_triple, chosen_by_user, settle_spare_amounts,
};
use crate::input::table::{Outline, Quantity, Titles};
use crate::input::values::numbers::{Numbers, is_missing};
use crate::input::values::times::Clock;
use crate::input::{Column, Format, Source, check_name};

/// The two columns that every long table has.
const EVENT_ROLES: Roles = Roles {
    first: Column::Time,
    second: Column::Item,
    remedy: "name them with --time, --item and --count, or pass --input-format wide",
};

/// The fewest titles that must be times to show a row for each item. One could be chance.
const MIN_TIME_TITLES: usize = 2;

/// A long table has no more columns than this beside its times, as a rule of thumb.
const MAX_LONG_TABLE_COLUMNS: usize = 4;

/// How the events of a table are arranged, and in which columns.
pub enum Shape {
    /// Each row is one event.
    Long(Long),
    /// Each row is a time, and each column an item.
    RowPerTime(RowPerTime),
    /// Each row is an item, and each column a time.
    RowPerItem(RowPerItem),
}

/// The columns of a long table.
pub struct Long {
    /// The columns of the time, the item and the count.
    pub columns: ColumnTriple,
    /// The columns that are joined to make the time. If there are none, it has one column.
    pub time_parts: Vec<TimePart>,
}

/// The columns of a wide table with a row for each time.
pub struct RowPerTime {
    /// The column of the times.
    pub time: usize,
    /// The columns that are joined to make the time. If there are none, it has one column.
    pub time_parts: Vec<TimePart>,
    /// The columns of flags and of totals, which are no items.
    pub left_out: Vec<usize>,
    /// The columns of counts.
    pub counts: Vec<usize>,
    /// The item of each of those columns. Each is a valid name.
    pub items: Vec<String>,
    /// Whether every item's title names a region, as those of Google Trends do.
    pub is_from_trends: bool,
}

/// The columns of a wide table with a row for each item.
pub struct RowPerItem {
    /// The column of the items.
    pub item: usize,
    /// The columns of counts.
    pub counts: Vec<usize>,
    /// The time of each of those columns, as it is written.
    pub times: Vec<String>,
    /// The columns of totals.
    pub left_out: Vec<usize>,
}

/// Tells whether these would be the titles of a table of events, in any of its shapes.
pub fn is_header(titles: &Titles, source: &Source, clock: &Clock) -> bool {
    if EVENT_ROLES.suit(titles, source) {
        return true;
    }
    let [_, others @ ..] = titles.written() else { return false };
    if others.is_empty() {
        return false;
    }

    let is_date = |title: &&String| title.parse::<f64>().is_err() && clock.accepts(title);
    source.reading.format == Some(Format::Wide)
        || titles.column(Column::Time, &source.reading) == Some(0)
        || others.iter().all(|title| has_region(title))
        || others.iter().filter(is_date).take(MIN_TIME_TITLES).count() == MIN_TIME_TITLES
}

/// Finds the shape of a table. A schema decides the columns of a long one, unless the first rows cannot be read
/// by it.
pub fn detect(outline: &Outline, source: &Source, options: &EventOptions) -> Result<Shape> {
    let clock = &options.clock;
    let names_time = source.reading.chosen(Column::Time).is_some();
    let time_parts = if names_time { Vec::new() } else { time_parts::find(outline, clock) };
    let detector = Detector { outline, source, clock, time_parts: &time_parts };

    let mut shape = detector.shape();
    let looks_wide = matches!(shape, Ok(Shape::RowPerTime(_)));
    if let Some(schema) = outline.schema_only()
        && let Ok(by_schema) = (Detector { outline: &schema, ..detector }).shape()
        && by_schema.can_read_sample(outline, clock)
        && (!looks_wide || by_schema.may_have_numbered_items(outline))
    {
        shape = Ok(by_schema);
    }

    match shape? {
        Shape::Long(Long { columns, time_parts }) if !options.ignores_unknown_amounts => {
            let columns =
                settle_spare_amounts(columns, EVENT_ROLES, Column::Count, outline, source)?;
            Ok(Shape::Long(Long { columns, time_parts }))
        }
        shape => Ok(shape),
    }
}

impl Shape {
    /// Tells whether a table of times and numbers could well be long, as `date,sku,sold` is and `date,a,b` is not.
    fn may_have_numbered_items(&self, outline: &Outline) -> bool {
        let Self::Long(Long { columns, .. }) = self else { return false };
        let items = outline.values(columns.pair.second);
        let are_ids = items.clone().all(|item| item.bytes().all(|byte| byte.is_ascii_digit()));
        let has_one_item = items.collect::<HashSet<_>>().len() == 1;
        let is_amount = |column| outline.quantity(column) != Quantity::Unknown;
        let has_amount_title = columns.amount.is_none_or(|column| {
            is_amount(column)
                || outline
                    .titles
                    .as_ref()
                    .is_some_and(|titles| titles.named("value") == Some(column))
        });
        are_ids && (has_one_item || has_amount_title)
    }

    /// Tells whether the sample has some time where this shape expects times, and no flags where it
    /// expects counts.
    fn can_read_sample(&self, outline: &Outline, clock: &Clock) -> bool {
        let has_a_time = |column| {
            let is_time = |text: &str| clock.clone().read(text.as_bytes()).is_ok();
            outline.values(column).next().is_none() || outline.values(column).any(is_time)
        };
        let has_flags =
            |columns: &[usize]| columns.iter().any(|&column| holds_flags(outline, column));

        match self {
            Self::Long(Long { columns, time_parts }) => {
                (!time_parts.is_empty() || has_a_time(columns.pair.first))
                    && !has_flags(columns.amount.as_slice())
            }
            Self::RowPerTime(wide) => has_a_time(wide.time) && !has_flags(&wide.counts),
            Self::RowPerItem(_) => true,
        }
    }
}

/// What the rules look at.
#[derive(Clone, Copy)]
struct Detector<'a> {
    outline: &'a Outline,
    source: &'a Source,
    clock: &'a Clock,
    /// The columns that make up the time, if it has several.
    time_parts: &'a [TimePart],
}

impl Detector<'_> {
    /// Applies the rules in order. The first that holds decides.
    fn shape(&self) -> Result<Shape> {
        let Some(titles) = &self.outline.titles else { return self.long() };

        if self.user_says_long() {
            self.long()
        } else if self.titles_are_times(titles) {
            self.row_per_item(titles)
        } else if self.user_says_wide() {
            if self.has_time_column(titles) {
                self.row_per_time(titles)
            } else {
                self.row_per_item(titles)
            }
        } else if self.has_only_counts_beside_times(titles) {
            self.row_per_time(titles)
        } else {
            self.long()
        }
    }

    /// Tells whether the user has passed `--input-format wide`.
    fn user_says_wide(&self) -> bool {
        self.source.reading.format == Some(Format::Wide)
    }

    /// Tells whether the user has asked for a plain table, or named its one column of counts.
    fn user_says_long(&self) -> bool {
        let reading = &self.source.reading;
        let names_counts = reading.chosen(Column::Count).is_some();
        reading.format == Some(Format::Table) || (names_counts && !self.user_says_wide())
    }

    /// Tells whether several titles are times.
    fn titles_are_times(&self, titles: &Titles) -> bool {
        titles.written().iter().filter(|title| self.clock.accepts(title)).count() >= MIN_TIME_TITLES
    }

    /// Tells whether the first column holds times or steps, or some column is titled as the time.
    fn has_time_column(&self, titles: &Titles) -> bool {
        let is_time_or_step =
            |text: &str| self.clock.accepts(text) || Numbers::looks_like_one(text);
        self.outline.holds_mostly(0, is_time_or_step)
            || titles.column(Column::Time, &self.source.reading).is_some()
    }

    /// Tells whether all columns but the time hold counts. A long table whose items are numbers
    /// looks the same, but it has a title or a flag for its items, or else its times repeat.
    fn has_only_counts_beside_times(&self, titles: &Titles) -> bool {
        let reading = &self.source.reading;
        let time = titles.column(Column::Time, reading).unwrap_or(0);
        if self.outline.values(time).next().is_none() {
            return false;
        }

        let time_columns = self.time_columns(time);
        let others: Vec<usize> =
            (0..self.outline.width).filter(|column| !time_columns.contains(column)).collect();
        let times = self
            .outline
            .sample
            .iter()
            .map(|row| time_columns.iter().map(|&column| row.get(column)).collect());
        let times: Vec<Vec<Option<&String>>> = times.collect();
        let times_repeat = times.iter().collect::<HashSet<_>>().len() < times.len();

        let has_regions = titles.written().iter().any(|title| has_region(title));
        let is_id =
            |&column: &usize| titles.ends_with_id(column) || titles.named("store") == Some(column);
        let has_items = titles.column(Column::Item, reading).is_some()
            || reading.chosen(Column::Item).is_some()
            || (others.len() <= MAX_LONG_TABLE_COLUMNS && others.iter().any(is_id));
        if !has_regions && (has_items || times_repeat) {
            return false;
        }

        let is_cell = |text: &str| {
            Numbers::looks_like_one(text) || is_missing(text.as_bytes()) || is_flag(text)
        };
        others.iter().all(|&column| self.outline.values(column).all(is_cell))
    }

    /// Lists the parts of the time, or else its one column.
    fn time_columns(&self, time: usize) -> Vec<usize> {
        if self.time_parts.is_empty() {
            vec![time]
        } else {
            self.time_parts.iter().map(|part| part.column).collect()
        }
    }

    /// Chooses the columns of a long table.
    fn long(&self) -> Result<Shape> {
        let mut columns = choose_triple(EVENT_ROLES, Column::Count, self.outline, self.source)?;
        let names_time = self.source.reading.chosen(Column::Time).is_some();
        let names_item = self.source.reading.chosen(Column::Item).is_some();

        // What the columns hold counts for more than their order or their titles.
        let pair = &mut columns.pair;
        if !names_time
            && !names_item
            && !self.holds_times(pair.first)
            && self.holds_times(pair.second)
        {
            std::mem::swap(&mut pair.first, &mut pair.second);
        }

        Ok(Shape::Long(Long { columns, time_parts: self.time_parts.to_vec() }))
    }

    /// Tells whether a column's sample is mostly times, and not just small numbers.
    fn holds_times(&self, column: usize) -> bool {
        self.outline.values(column).next().is_some()
            && self.outline.holds_mostly(column, |text| self.clock.accepts(text))
    }

    /// Chooses the columns of a table with a row for each time, and names its items.
    fn row_per_time(&self, titles: &Titles) -> Result<Shape> {
        let time = self.column_for(Column::Time, titles)?.unwrap_or(0);
        let written = titles.written();
        let time_columns = self.time_columns(time);
        let is_titled =
            |column: &usize| !time_columns.contains(column) && !written[*column].is_empty();
        // pytrends adds a column of flags, which say whether a row is final.
        let is_flag =
            |&column: &usize| holds_flags(self.outline, column) || written[column] == "isPartial";
        let (mut left_out, mut counts): (Vec<usize>, Vec<usize>) =
            (0..self.outline.width).filter(is_titled).partition(is_flag);

        let numbers = self.outline.numbers(&self.source.reading, &counts);
        if let Some(total) = total_column(self.outline, &counts, numbers) {
            counts.retain(|&column| column != total);
            left_out.push(total);
        }

        // A region tells items apart only if they do not all have the same.
        let item_titles: Vec<&str> = counts.iter().map(|&column| written[column].trim()).collect();
        let regions: HashSet<&str> =
            item_titles.iter().map(|title| &title[without_region(title).len()..]).collect();
        let mut items = Vec::new();
        for title in item_titles {
            let item = if regions.len() == 1 { without_region(title) } else { title };
            check_name(item.as_bytes()).map_err(|error| error.in_file(self.source))?;
            items.push(item.to_owned());
        }

        let is_from_trends = !regions.contains("");
        let time_parts = self.time_parts.to_vec();
        Ok(Shape::RowPerTime(RowPerTime {
            time,
            time_parts,
            left_out,
            counts,
            items,
            is_from_trends,
        }))
    }

    /// Chooses the columns of a table with a row for each item.
    fn row_per_item(&self, titles: &Titles) -> Result<Shape> {
        let mut counts = Vec::new();
        let mut times = Vec::new();
        let mut totals = Vec::new();
        let mut other_columns = Vec::new();
        for (column, title) in titles.written().iter().enumerate() {
            if self.clock.accepts(title) || Numbers::looks_like_one(title) {
                counts.push(column);
                times.push(title.clone());
            } else if may_be_total(title.as_bytes()) {
                totals.push(column);
            } else if !title.is_empty() || self.outline.values(column).next().is_some() {
                other_columns.push(column);
            }
        }

        let item = match (self.column_for(Column::Item, titles)?, &other_columns[..]) {
            (Some(column), _) | (None, &[column]) => column,
            _ => {
                let cause = "it is not clear which column has the items";
                return Err(self.source.refuse(cause, "name it with --item"));
            }
        };
        Ok(Shape::RowPerItem(RowPerItem { item, counts, times, left_out: totals }))
    }

    /// Returns the column that the user chose for a role, or else the one with a usual title.
    fn column_for(&self, role: Column, titles: &Titles) -> Result<Option<usize>> {
        let chosen = chosen_by_user(role, Some(titles), self.outline.width, self.source)?;
        Ok(chosen.or_else(|| titles.column(role, &self.source.reading)))
    }
}

/// Tells whether a title is like `term: (Region)`.
fn has_region(title: &str) -> bool {
    without_region(title) != title
}

/// Tells whether a column's first value is true or false.
fn holds_flags(outline: &Outline, column: usize) -> bool {
    outline.values(column).next().is_some_and(is_flag)
}

/// Tells whether a field is `true` or `false`, in any letter case.
fn is_flag(field: &str) -> bool {
    field.eq_ignore_ascii_case("true") || field.eq_ignore_ascii_case("false")
}
