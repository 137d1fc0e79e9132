//! Decodes one column of a Parquet file into cells, and spells those as text.

use std::io::Write;

use byteorder::{BigEndian, ByteOrder};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::RowGroupReader;
use parquet::schema::types::ColumnDescPtr;

use super::cell::Cell;
use super::limits::CheckedPages;
use crate::input::values::ids::{spell_decimal, spell_uuid};
use crate::input::values::times::{self, DAY};

/// The most digits of a decimal, which are the most that 128 bits hold.
const MAX_DECIMAL_DIGITS: i32 = 38;

/// What the stored values of a column mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ColumnType {
    /// They are text, reals or signed integers, and mean what they say.
    Plain,
    /// They are stored as signed integers, whose bits are to be read as unsigned.
    Unsigned,
    /// They are whole numbers of the last of so many decimal places, as integers or as bytes.
    Decimal { places: u8 },
    /// They are the sixteen bytes of a UUID.
    Uuid,
    /// They are days since 1970.
    Date,
    /// They are ticks since 1970, in UTC or on a clock without a zone.
    Timestamp { ticks_per_second: i64, is_utc: bool },
    /// They are ticks since midnight.
    TimeOfDay { ticks_per_second: i64 },
    /// They are true or false. A sample shows them, so that such a column can be passed over.
    Flag,
}

impl ColumnType {
    /// Interprets a column's declaration. Returns None for lists, decimals of over 38 digits and raw bytes.
    pub fn of(declared: &ColumnDescPtr) -> Option<Self> {
        use ConvertedType::{UINT_8, UINT_16, UINT_32, UINT_64};

        let stored = declared.physical_type();
        let converted = declared.converted_type();
        let is_list = declared.max_rep_level() != 0;
        if is_list {
            return None;
        }
        if converted == ConvertedType::DECIMAL {
            let places = declared.type_scale().try_into().ok()?;
            return (declared.type_precision() <= MAX_DECIMAL_DIGITS)
                .then_some(Self::Decimal { places });
        }
        if stored == Type::FIXED_LEN_BYTE_ARRAY {
            return matches!(declared.logical_type_ref(), Some(LogicalType::Uuid))
                .then_some(Self::Uuid);
        }

        let in_utc = |ticks_per_second| Self::Timestamp { ticks_per_second, is_utc: true };
        let of_day = |unit: &TimeUnit| Self::TimeOfDay { ticks_per_second: ticks_per_second(unit) };
        Some(match (declared.logical_type_ref(), converted) {
            _ if stored == Type::BOOLEAN => Self::Flag,
            (_, ConvertedType::DATE) => Self::Date,
            (Some(LogicalType::Timestamp(time)), _) => Self::Timestamp {
                ticks_per_second: ticks_per_second(&time.unit),
                is_utc: time.is_adjusted_to_u_t_c,
            },
            (Some(LogicalType::Time(time)), _) => of_day(&time.unit),
            (_, ConvertedType::TIME_MILLIS) => of_day(&TimeUnit::MILLIS),
            (_, ConvertedType::TIME_MICROS) => of_day(&TimeUnit::MICROS),
            (_, ConvertedType::TIMESTAMP_MILLIS) => in_utc(ticks_per_second(&TimeUnit::MILLIS)),
            (_, ConvertedType::TIMESTAMP_MICROS) => in_utc(ticks_per_second(&TimeUnit::MICROS)),
            // The old 96-bit timestamps are turned into seconds as they are decoded.
            _ if stored == Type::INT96 => in_utc(1),
            (_, UINT_8 | UINT_16 | UINT_32 | UINT_64) => Self::Unsigned,
            _ => Self::Plain,
        })
    }

    /// Makes the cell for a value that is stored as bytes. A malformed one is null.
    fn cell_of(self, bytes: ByteArray) -> Cell {
        match (self, bytes.data()) {
            (Self::Decimal { .. }, number) if (1..=size_of::<i128>()).contains(&number.len()) => {
                Cell::Whole(BigEndian::read_int128(number, number.len()))
            }
            (Self::Decimal { .. }, _) => Cell::Null,
            (Self::Uuid, uuid) => uuid
                .try_into()
                .map_or(Cell::Null, |uuid| Cell::Text(spell_uuid(uuid).into_bytes().into())),
            _ => Cell::Text(bytes),
        }
    }
}

/// Returns how many of a unit make a second.
fn ticks_per_second(unit: &TimeUnit) -> i64 {
    match unit {
        TimeUnit::MILLIS => 1000,
        TimeUnit::MICROS => 1_000_000,
        TimeUnit::NANOS => 1_000_000_000,
    }
}

/// Goes through one column, and holds the cells that it decoded last.
pub struct ColumnCursor {
    /// The column's position in the table.
    pub column: usize,
    column_type: ColumnType,
    /// The decoder for the current row group, once one has been started.
    reader: Option<ColumnReader>,
    cells: Vec<Cell>,
}

impl ColumnCursor {
    /// Makes a cursor that stands before the first row group.
    pub fn new(column: usize, column_type: ColumnType) -> Self {
        Self { column, column_type, reader: None, cells: Vec::new() }
    }

    /// Moves to the first row of a row group.
    pub fn start_group(&mut self, group: &dyn RowGroupReader) -> Result<()> {
        let declared = group.metadata().column(self.column).column_descr_ptr();
        let pages = CheckedPages::new(group.get_column_page_reader(self.column)?, &declared);
        self.reader = Some(get_column_reader(declared, Box::new(pages)));
        Ok(())
    }

    /// Replaces the cells by those of the next `count` rows of the current group.
    pub fn decode(&mut self, count: usize) -> Result<()> {
        let is_unsigned = self.column_type == ColumnType::Unsigned;
        let column_type = self.column_type;
        let cells = &mut self.cells;
        cells.clear();

        match self.reader.as_mut().expect("a row group has been started") {
            ColumnReader::Int32ColumnReader(reader) => decode_as(reader, count, cells, |number| {
                Cell::Whole(if is_unsigned { (number as u32).into() } else { number.into() })
            }),
            ColumnReader::Int64ColumnReader(reader) => decode_as(reader, count, cells, |number| {
                Cell::Whole(if is_unsigned { (number as u64).into() } else { number.into() })
            }),
            ColumnReader::Int96ColumnReader(reader) => {
                decode_as(reader, count, cells, |time| Cell::Whole(time.to_seconds().into()))
            }
            ColumnReader::FloatColumnReader(reader) => {
                decode_as(reader, count, cells, |real| Cell::Real(real.into()))
            }
            ColumnReader::DoubleColumnReader(reader) => decode_as(reader, count, cells, Cell::Real),
            ColumnReader::ByteArrayColumnReader(reader) => {
                decode_as(reader, count, cells, |bytes| column_type.cell_of(bytes))
            }
            ColumnReader::BoolColumnReader(reader) => decode_as(reader, count, cells, |flag| {
                Cell::Text(if flag { "true" } else { "false" }.into())
            }),
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                decode_as(reader, count, cells, |bytes| column_type.cell_of(bytes.into()))
            }
        }
    }

    /// Tells whether its cells are names as they are, and need not be spelt first.
    pub fn holds_names(&self) -> bool {
        use ColumnType::{Decimal, Plain, Unsigned, Uuid};
        matches!(self.column_type, Plain | Unsigned | Uuid | Decimal { places: 0 })
    }

    /// Returns the cells that were decoded last, one for each row.
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// Replaces `text` by the cell at `position`, as delimited text would have it.
    #[inline]
    pub fn spell(&self, position: usize, text: &mut Vec<u8>) {
        text.clear();
        match self.cells[position] {
            Cell::Null => {}
            Cell::Text(ref bytes) => text.extend_from_slice(bytes.data()),
            Cell::Whole(whole) => self.spell_whole(whole, text),
            Cell::Real(real) => write!(text, "{real}").expect("a vector takes any bytes"),
        }
    }

    /// Appends an integer to `text`: in ISO 8601 if the column holds times, and else in digits.
    fn spell_whole(&self, whole: i128, text: &mut Vec<u8>) {
        match self.column_type {
            ColumnType::Date => {
                let seconds = (whole as i64).saturating_mul(DAY);
                text.extend_from_slice(times::spell_date(seconds).as_bytes());
            }
            ColumnType::Timestamp { ticks_per_second, is_utc } => {
                let seconds = (whole as i64).div_euclid(ticks_per_second);
                text.extend_from_slice(times::spell_date_time(seconds).as_bytes());
                if is_utc {
                    text.push(b'Z');
                }
            }
            ColumnType::TimeOfDay { ticks_per_second } => {
                text.extend_from_slice(
                    times::spell_time_of_day(whole as i64 / ticks_per_second).as_bytes(),
                );
            }
            ColumnType::Decimal { places } => {
                text.extend_from_slice(spell_decimal(whole, places).as_bytes())
            }
            _ => text.extend_from_slice(itoa::Buffer::new().format(whole).as_bytes()),
        }
    }
}

/// Decodes `count` rows of one stored type, and appends a cell for each to `cells`.
///
/// Parquet stores no value for a null. It gives each row a definition level instead, and only the
/// rows at the highest level have values: the levels `1 0 1` and the values `a b` are `a null b`.
fn decode_as<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    count: usize,
    cells: &mut Vec<Cell>,
    to_cell: impl Fn(T::T) -> Cell,
) -> Result<()> {
    let mut levels = Vec::new();
    let mut values = Vec::new();
    let (rows_read, ..) = reader.read_records(count, Some(&mut levels), None, &mut values)?;
    if rows_read != count {
        return Err(ParquetError::EOF("a column is too short".into()));
    }

    let has_nulls = values.len() < count;
    let mut values = values.into_iter().map(to_cell);
    if has_nulls && let Some(&highest) = levels.iter().max() {
        for &level in &levels[..count] {
            let value = if level == highest { values.next() } else { None };
            cells.push(value.unwrap_or(Cell::Null));
        }
    } else {
        cells.extend(values);
        cells.resize_with(count, || Cell::Null);
    }
    Ok(())
}
