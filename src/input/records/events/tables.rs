//! Reads the events of a table, by the [`Shape`] that was detected for it.

use super::shape::{self, Long, RowPerItem, RowPerTime, Shape};
use super::time_parts::{self, TimePart};
use super::totals::{TotalRows, total_item};
use super::{EventSink, FileReader, FileSummary, RowFilter, parse_count};
use crate::base::error::Result;
use crate::input::records::totals::has_total_label;
use crate::input::table::columns::{ColumnTriple, find_by_number_or_title, repeats_a_pair};
use crate::input::table::{Opened, Outline, Quantity, Row, Table, TableHints, Titles};
use crate::input::values::numbers::{Numbers, is_missing};
use crate::input::values::times::Time;
use crate::input::{Column, Format, LineError, Name, Parsed, check_name, excerpt};

/// The largest size of a count. It leaves room for sums of many counts below the largest float, which is about 2e308.
const MAX_COUNT: f64 = 1e290;

/// Reads the time of each row, from one column or from several.
struct TimeColumns<'a> {
    column: usize,
    parts: &'a [TimePart],
    /// A buffer for the joined parts.
    joined: Vec<u8>,
}

impl<'a> TimeColumns<'a> {
    /// Takes the time from `parts`, or from `column` if there are none.
    fn new(column: usize, parts: &'a [TimePart]) -> Self {
        Self { column: parts.first().map_or(column, |part| part.column), parts, joined: Vec::new() }
    }

    /// Lists the columns.
    fn all(&self) -> impl Iterator<Item = usize> {
        std::iter::once(self.column).chain(self.parts.iter().skip(1).map(|part| part.column))
    }

    /// Names them for a note.
    fn show(&self, outline: &Outline) -> String {
        self.all().map(|column| outline.show(column)).collect::<Vec<_>>().join(" with ")
    }

    /// Returns the text of a row's time.
    #[inline]
    fn text<'t>(&'t mut self, row: Row<'t>) -> &'t [u8] {
        if self.parts.is_empty() {
            return row.get(self.column);
        }
        time_parts::join(self.parts, row, &mut self.joined);
        &self.joined
    }
}

/// Tells whether a row has a label such as `Grand total`, and no time in a column.
#[inline]
fn is_total_of_times(row: Row, time_column: usize) -> bool {
    !row.get(time_column).iter().any(u8::is_ascii_digit) && has_total_label(row)
}

/// What `--where` asks of one column.
struct ColumnFilter<'a> {
    column: usize,
    /// A row passes if it has one of these.
    values: Vec<&'a [u8]>,
}

impl ColumnFilter<'_> {
    /// Tells whether a row passes.
    fn allows(&self, row: Row) -> bool {
        self.values.contains(&row.get(self.column).trim_ascii())
    }
}

impl<'a, S: EventSink> FileReader<'a, S> {
    /// Detects the shape of a table, and passes its events to the sink.
    pub(super) fn read_table(&mut self, opened: Opened) -> Result<FileSummary> {
        let is_header =
            |titles: &Titles| shape::is_header(titles, self.source, &self.options.clock);
        let hints = TableHints { header_may_have_levels: true, ..TableHints::new(&is_header) };
        let mut table = opened.unless_json()?.into_table(hints)?;
        if table.outline.width == 0 {
            return Ok(FileSummary { description: table.description, lacks_counts: false });
        }
        if let Some(rows) = table.join_header_rows() {
            self.note(&format!("its header has {rows} rows, which were joined"));
        }

        match shape::detect(&table.outline, self.source, self.options)? {
            Shape::Long(long) => {
                self.read_long(&mut table, &long)?;
                let lacks_counts = long.columns.amount.is_none();
                return Ok(FileSummary { description: table.description, lacks_counts });
            }
            Shape::RowPerTime(wide) => self.read_row_per_time(&mut table, &wide)?,
            Shape::RowPerItem(wide) => self.read_row_per_item(&mut table, &wide)?,
        }
        self.events.has_wide_table = true;
        Ok(FileSummary { description: Format::Wide.to_string(), lacks_counts: false })
    }

    /// Reads a table with one event in each row.
    fn read_long(&mut self, table: &mut Table, long: &Long) -> Result<()> {
        let outline = &table.outline;
        let mut times = TimeColumns::new(long.columns.pair.first, &long.time_parts);
        if !ColumnTriple::go_without_saying(outline) {
            let item = outline.show(long.columns.pair.second);
            let count = long.columns.show_amount(Column::Count, outline);
            self.note(&format!(
                "{} was taken as --time, {item} as --item, and {count}",
                times.show(outline)
            ));
        }
        let time_column = times.column;
        let item_column = long.columns.pair.second;
        let count_column = long.columns.amount;
        let numbers = outline.numbers(&self.source.reading, count_column.as_slice());

        let quantity = count_column.map_or(Quantity::Count, |column| outline.quantity(column));
        let has_sums = quantity == Quantity::Count
            || (long.time_parts.is_empty() && repeats_a_pair(long.columns.pair, outline));
        self.events.has_measurement_title |= quantity == Quantity::Measurement;
        let allows_missing =
            self.options.knows_missing || (self.options.is_raw && quantity != Quantity::Count);

        let total_item = total_item(outline, long.columns, numbers);
        let is_total = |row: Row| {
            let item = row.get(item_column);
            is_total_of_times(row, time_column)
                || (item.is_empty() && row.get(time_column).is_empty())
                || total_item.as_ref().is_some_and(|total| total.as_bytes() == item.trim_ascii())
        };

        let mut columns = long.columns.all();
        columns.extend(times.all());
        self.each_passing_row(table, columns, is_total, |reader, row| {
            let count = match count_column.map(|column| row.get(column)) {
                Some(field) if is_missing(field) && !allows_missing => {
                    return Err(missing_count(field).into());
                }
                Some(field) => reader.checked_count(numbers, field)?,
                None => 1.0,
            };
            let item = check_name(row.get(item_column))?;
            let time = reader.clock.read(times.text(row))?;
            reader.events.has_reals |= !has_sums && is_real(count);
            Ok(reader.add_event(item, time, count)?)
        })
    }

    /// Reads a table with a row for each time, and a column for each item.
    fn read_row_per_time(&mut self, table: &mut Table, wide: &RowPerTime) -> Result<()> {
        let items: Vec<Name> = wide.items.iter().map(|item| Name::of(item.as_bytes())).collect();
        let mut times = TimeColumns::new(wide.time, &wide.time_parts);
        let title = times.show(&table.outline);
        self.note(&format!(
            "{title} was taken as --time, and {} of its other columns as items",
            items.len()
        ));
        self.note_left_out(&table.outline, &wide.left_out);
        if wide.is_from_trends && !self.options.is_raw {
            self.note("values from Google Trends are shares already, for which there is --raw");
        }

        let time_column = times.column;
        let is_total = |row: Row| is_total_of_times(row, time_column);
        self.each_wide_row(
            table,
            times.all().collect(),
            &wide.counts,
            is_total,
            |reader, row, counts| {
                let time = reader.clock.read(times.text(row))?;
                for (&item, &count) in items.iter().zip(counts) {
                    reader.add_event(item, time, count)?;
                }
                Ok(())
            },
        )
    }

    /// Reads a table with a row for each item, and a column for each time.
    fn read_row_per_item(&mut self, table: &mut Table, wide: &RowPerItem) -> Result<()> {
        let mut times = Vec::new();
        for title in &wide.times {
            let time = self.clock.read(title.as_bytes());
            times.push(time.map_err(|error| error.in_file(self.source))?);
        }
        let outline = &table.outline;
        self.note(&format!(
            "{} was taken as --item, and {} of its other columns as times",
            outline.show(wide.item),
            times.len()
        ));
        self.note_left_out(outline, &wide.left_out);

        let numbers = outline.numbers(&self.source.reading, &wide.counts);
        let mut totals = TotalRows::new(outline, wide.item, &wide.counts, numbers);
        let mut total_rows = 0;
        self.each_wide_row(
            table,
            vec![wide.item],
            &wide.counts,
            |_| false,
            |reader, row, counts| {
                let item = check_name(row.get(wide.item))?;
                if totals.is_total(row.get(wide.item), counts) {
                    total_rows += 1;
                    return Ok(());
                }
                for (&time, &count) in times.iter().zip(counts) {
                    reader.add_event(item, time, count)?;
                }
                Ok(())
            },
        )?;
        self.note_total_rows(total_rows);
        Ok(())
    }

    /// Passes each row of a wide table to `visit`, with its counts. A missing one is NaN.
    fn each_wide_row(
        &mut self,
        table: &mut Table,
        mut label_columns: Vec<usize>,
        count_columns: &[usize],
        is_total: impl Fn(Row) -> bool,
        mut visit: impl FnMut(&mut Self, Row, &[f64]) -> Parsed,
    ) -> Result<()> {
        let numbers = table.outline.numbers(&self.source.reading, count_columns);
        label_columns.extend_from_slice(count_columns);

        let mut counts = vec![0.0; count_columns.len()];
        self.each_passing_row(table, label_columns, is_total, |reader, row| {
            for (count, &column) in counts.iter_mut().zip(count_columns) {
                let field = row.get(column);
                *count = reader.checked_count(numbers, field)?;
                reader.events.has_reals |= is_real(*count) && !field.starts_with(b"<");
            }
            visit(reader, row, &counts)
        })
    }

    /// Passes the rows that are no totals and that `--where` allows to `visit`, which uses only `columns`.
    fn each_passing_row(
        &mut self,
        table: &mut Table,
        mut columns: Vec<usize>,
        is_total: impl Fn(Row) -> bool,
        mut visit: impl FnMut(&mut Self, Row) -> Parsed,
    ) -> Result<()> {
        let filters = self.column_filters(&table.outline)?;
        columns.extend(filters.iter().map(|filter| filter.column));

        let mut total_rows = 0;
        let is_left_out = |row: Row| {
            let is_total = is_total(row);
            total_rows += u64::from(is_total);
            is_total
        };
        table.each_complete_except(&columns, is_left_out, |row| {
            if filters.iter().all(|filter| filter.allows(row)) {
                visit(self, row)?;
                self.rows.taken += 1;
            } else {
                self.rows.filtered_out += 1;
            }
            Ok(())
        })?;
        self.note_total_rows(total_rows);
        Ok(())
    }

    /// Counts an event, and passes it to the sink.
    #[inline]
    fn add_event(&mut self, item: Name, time: Time, count: f64) -> Result<()> {
        self.events.empty_cells += u64::from(count.is_nan());
        self.events.value_count += u64::from(!count.is_nan());
        self.sink.event(item, time, count)
    }

    /// Says how many rows were totals, if any.
    fn note_total_rows(&self, count: u64) {
        if count > 0 {
            self.note(&format!("rows with a total, which are left out: {count}"));
        }
    }

    /// Names the columns of flags and totals, if there are any.
    fn note_left_out(&self, outline: &Outline, columns: &[usize]) {
        if !columns.is_empty() {
            let titles: Vec<String> = columns.iter().map(|&column| outline.show(column)).collect();
            self.note(&format!(
                "columns with flags or a total, which are left out: {}",
                titles.join(", ")
            ));
        }
    }

    /// Finds the columns that `--where` names, and gathers the values of each.
    fn column_filters(&self, outline: &Outline) -> Result<Vec<ColumnFilter<'a>>> {
        let mut filters: Vec<ColumnFilter> = Vec::new();
        for RowFilter { column: title, value } in self.options.filters {
            let Some(column) =
                find_by_number_or_title(title, outline.titles.as_ref(), outline.width)
            else {
                let cause = format!("it has no column {title:?} for --where");
                return Err(self.source.refuse(cause, "give a title, or a number from 1"));
            };
            match filters.iter_mut().find(|filter| filter.column == column) {
                Some(filter) => filter.values.push(value.as_bytes()),
                None => filters.push(ColumnFilter { column, values: vec![value.as_bytes()] }),
            }
        }
        Ok(filters)
    }

    /// Reads a count, and checks that it is in range. A missing one is NaN.
    fn checked_count(&self, numbers: Numbers, field: &[u8]) -> std::result::Result<f64, LineError> {
        if is_missing(field) {
            return Ok(f64::NAN);
        }
        let count = parse_count(numbers, field)?;
        if count < 0.0 && !self.options.is_raw {
            let cause = format!("the count {count} is negative");
            return Err(LineError::new(cause, "pass --raw if these are not counts"));
        }
        if count.abs() > MAX_COUNT {
            let cause = format!("{count:e} is beyond {MAX_COUNT:e}");
            return Err(LineError::new(cause, "scale the values down"));
        }
        Ok(count)
    }
}

/// Tells whether a value is negative or has a fraction.
#[inline]
fn is_real(value: f64) -> bool {
    !value.is_nan() && (value < 0.0 || value != value as u64 as f64)
}

/// Makes the error for a missing count, in a table that gives no hint of what that means.
#[cold]
fn missing_count(field: &[u8]) -> LineError {
    let cause = format!("{} is not a number", excerpt(field));
    LineError::new(
        cause,
        "correct it, or say what a missing value means with --missing zero or --missing skip",
    )
}
