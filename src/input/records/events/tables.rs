//! Reads the events of a table, by the [`Shape`] that was detected for it.

use super::shape::{self, Long, RowPerItem, RowPerTime, Shape};
use super::{EventSink, FileReader, FileSummary, RowFilter, is_missing, parse_count, time_parts};
use crate::base::error::Result;
use crate::input::table::columns::{ColumnTriple, find_by_number_or_title};
use crate::input::table::{Opened, Outline, Row, Table, TableHints, Titles};
use crate::input::values::numbers::Numbers;
use crate::input::{Column, Format, LineError, Name, Parsed, check_name};

/// The largest size of a count. It leaves room for sums of many counts below the largest float of
/// 32 bits, which is about 3e38.
const MAX_COUNT: f64 = 1e30;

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
        let mut table = opened.unless_json()?.into_table(TableHints::new(&is_header))?;
        if table.outline.width == 0 {
            return Ok(FileSummary { description: table.description, lacks_counts: false });
        }

        match shape::detect(&table.outline, self.source, &self.options.clock)? {
            Shape::Long(long) => {
                self.read_long(&mut table, &long)?;
                let lacks_counts = long.columns.amount.is_none();
                return Ok(FileSummary { description: table.description, lacks_counts });
            }
            Shape::RowPerTime(wide) => self.read_row_per_time(&mut table, &wide)?,
            Shape::RowPerItem(wide) => self.read_row_per_item(&mut table, &wide)?,
        }
        Ok(FileSummary { description: Format::Wide.to_string(), lacks_counts: false })
    }

    /// Reads a table with one event in each row.
    fn read_long(&mut self, table: &mut Table, long: &Long) -> Result<()> {
        if !ColumnTriple::go_without_saying(&table.outline) {
            self.note(&long_note(long, &table.outline));
        }
        let time_column = long.columns.pair.first;
        let item_column = long.columns.pair.second;
        let count_column = long.columns.amount;
        let numbers = table.outline.numbers(&self.source.reading, count_column.as_slice());

        let mut columns = long.columns.all();
        columns.extend(long.time_parts.iter().map(|part| part.column));
        let mut joined_time = Vec::new();
        self.each_passing_row(table, columns, |reader, row| {
            let count = match count_column {
                Some(column) => reader.checked_count(numbers, row.get(column))?,
                None => 1.0,
            };
            let item = check_name(row.get(item_column))?;
            let time = if long.time_parts.is_empty() {
                reader.clock.read(row.get(time_column))?
            } else {
                time_parts::join(&long.time_parts, row, &mut joined_time);
                reader.clock.read(&joined_time)?
            };
            Ok(reader.sink.event(item, time, count)?)
        })
    }

    /// Reads a table with a row for each time, and a column for each item.
    fn read_row_per_time(&mut self, table: &mut Table, wide: &RowPerTime) -> Result<()> {
        let items: Vec<Name> = wide.items.iter().map(|item| Name::of(item.as_bytes())).collect();
        let title = table.outline.show(wide.time);
        self.note(&format!(
            "{title} was taken as --time, and {} of its other columns as items",
            items.len()
        ));
        if wide.is_from_trends && !self.options.is_raw {
            self.note("values from Google Trends are shares already, for which there is --raw");
        }

        self.each_wide_row(table, wide.time, &wide.counts, |reader, label, counts| {
            let time = reader.clock.read(label)?;
            for (&item, &count) in items.iter().zip(counts) {
                reader.sink.event(item, time, count)?;
            }
            Ok(())
        })
    }

    /// Reads a table with a row for each item, and a column for each time.
    fn read_row_per_item(&mut self, table: &mut Table, wide: &RowPerItem) -> Result<()> {
        let mut times = Vec::new();
        for title in &wide.times {
            let time = self.clock.read(title.as_bytes());
            times.push(time.map_err(|error| error.in_file(self.source))?);
        }
        let title = table.outline.show(wide.item);
        self.note(&format!(
            "{title} was taken as --item, and {} of its other columns as times",
            times.len()
        ));

        self.each_wide_row(table, wide.item, &wide.counts, |reader, label, counts| {
            let item = check_name(label)?;
            for (&time, &count) in times.iter().zip(counts) {
                reader.sink.event(item, time, count)?;
            }
            Ok(())
        })
    }

    /// Passes the label and the counts of each row of a wide table to `visit`. A cell without a
    /// value counts as zero.
    fn each_wide_row(
        &mut self,
        table: &mut Table,
        label_column: usize,
        count_columns: &[usize],
        mut visit: impl FnMut(&mut Self, &[u8], &[f64]) -> Parsed,
    ) -> Result<()> {
        let numbers = table.outline.numbers(&self.source.reading, count_columns);
        let mut columns = count_columns.to_vec();
        columns.push(label_column);

        let mut counts = vec![0.0; count_columns.len()];
        let mut missing_cells = 0u64;
        self.each_passing_row(table, columns, |reader, row| {
            for (count, &column) in counts.iter_mut().zip(count_columns) {
                let field = row.get(column);
                if is_missing(field) {
                    missing_cells += 1;
                    *count = 0.0;
                } else {
                    *count = reader.checked_count(numbers, field)?;
                }
            }
            visit(reader, row.get(label_column), &counts)
        })?;

        if missing_cells > 0 {
            self.note(&format!("cells that are empty or NA, and count as zero: {missing_cells}"));
        }
        Ok(())
    }

    /// Passes the rows that `--where` allows to `visit`, which uses only `columns`.
    fn each_passing_row(
        &mut self,
        table: &mut Table,
        mut columns: Vec<usize>,
        mut visit: impl FnMut(&mut Self, Row) -> Parsed,
    ) -> Result<()> {
        let filters = self.column_filters(&table.outline)?;
        columns.extend(filters.iter().map(|filter| filter.column));

        table.each_complete(&columns, |row| {
            if filters.iter().all(|filter| filter.allows(row)) {
                visit(self, row)?;
                self.rows.taken += 1;
            } else {
                self.rows.filtered_out += 1;
            }
            Ok(())
        })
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

    /// Reads a count, and checks that it is in range.
    fn checked_count(&self, numbers: Numbers, field: &[u8]) -> std::result::Result<f64, LineError> {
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

/// Says which columns of a long table were chosen.
fn long_note(long: &Long, outline: &Outline) -> String {
    let parts: Vec<String> = long.time_parts.iter().map(|part| outline.show(part.column)).collect();
    let time =
        if parts.is_empty() { outline.show(long.columns.pair.first) } else { parts.join(" with ") };
    let item = outline.show(long.columns.pair.second);
    let count = long.columns.show_amount(Column::Count, outline);
    format!("{time} was taken as --time, {item} as --item, and {count}")
}
