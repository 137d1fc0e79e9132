//! Reads some columns of a Parquet file, a few thousand rows at a time.

use std::fmt::Write;
use std::fs::File;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::{ByteArray, DataType};
use parquet::file::reader::{FileReader, SerializedFileReader};

use super::columns::Titles;
use super::parquet_limits::{CheckedFile, CheckedPages};
use crate::base::error::{IoContext, Result};
use crate::base::progress::Progress;
use crate::input::container::skipped::Skipped;
use crate::input::container::source::Content;
use crate::input::values::times::{DAY, spell};
use crate::input::{LineError, Name, Parsed, Source, check_name};
use crate::store::spill::pool::nameless_file;

const BATCH: usize = 4096;

pub fn is_parquet(head: &[u8]) -> bool {
    head.starts_with(b"PAR1")
        && head.get(4).is_some_and(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace())
}

#[derive(Clone, Default)]
pub enum Cell {
    #[default]
    Null,
    Whole(i128),
    Real(f64),
    Text(ByteArray),
}

impl Cell {
    /// A whole number is the same name whatever its type. `room` may be used for its spelling.
    #[inline]
    pub fn name<'a>(&'a self, room: &'a mut String) -> std::result::Result<Name<'a>, LineError> {
        let whole = match *self {
            Self::Text(ref text) => return check_name(text.data()),
            Self::Whole(whole) => whole,
            Self::Real(real) if real.fract() == 0.0 && real.abs() < 2f64.powi(53) => real as i128,
            Self::Real(real) => {
                return Err(LineError::new(
                    format!("{real} is not a name"),
                    "store names as text or integers",
                ));
            }
            Self::Null => {
                return Err(LineError::new("a name is null", "fill it in or delete the row"));
            }
        };
        Ok(u64::try_from(whole).map(Name::Number).unwrap_or_else(|_| {
            room.clear();
            let _ = write!(room, "{whole}");
            Name::Text(room.as_bytes())
        }))
    }
}

/// Times since 1970.
pub enum Ticks {
    Days,
    Clock { per_second: i64, is_utc: bool },
}

impl Ticks {
    /// In ISO 8601.
    pub fn spell(&self, count: i64) -> String {
        match *self {
            Self::Days => spell(count.saturating_mul(DAY), true),
            Self::Clock { per_second, is_utc } => {
                spell(count.div_euclid(per_second), false) + if is_utc { "Z" } else { "" }
            }
        }
    }
}

pub struct Parquet<'a> {
    pub titles: Titles,
    file: SerializedFileReader<CheckedFile>,
    source: &'a Source,
    progress: &'a dyn Progress,
}

/// The parquet crate panics at some kinds of damage.
fn guarded<T>(source: &Source, read: impl FnOnce() -> parquet::errors::Result<T>) -> Result<T> {
    let outcome = crate::base::error::expecting_panics(|| catch_unwind(AssertUnwindSafe(read)));
    let cause = match outcome {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "its pages do not agree with each other".into(),
    };
    let remedy = "fetch it again, or write it again with snappy, gzip, lz4 or zstd";
    Err(source
        .refuse(format!("it is cut off, damaged or packed in an unknown way ({cause})"), remedy))
}

impl<'a> Parquet<'a> {
    /// The format is read from its end, so what comes from a pipe or an archive is copied first.
    pub fn open(
        source: &'a Source,
        mut content: Content,
        progress: &'a dyn Progress,
    ) -> Result<Self> {
        let file = if content.was_packed || source.stamp()?.is_none() {
            let (folder, mut buffer) = (std::env::temp_dir(), vec![0; 1 << 16]);
            let mut copy = nameless_file(&folder)?;
            loop {
                match io::Read::read(&mut content.stream, &mut buffer)
                    .map_err(|error| source.read_error(error))?
                {
                    0 => break copy,
                    count => io::Write::write_all(&mut copy, &buffer[..count])
                        .while_to("write scratch data in", &folder)?,
                }
            }
        } else {
            File::open(source.path()).while_to("read", source.path())?
        };
        let file = guarded(source, || SerializedFileReader::new(CheckedFile(file)))?;
        let columns = file.metadata().file_metadata().schema_descr().columns();
        let titles: Vec<_> = columns.iter().map(|column| column.path().string()).collect();
        Ok(Self { titles: Titles::new(&titles), file, source, progress })
    }

    /// Passes the cells of each row to `visit`. Errors give a row's number as its line.
    pub fn each(&self, columns: &[usize], mut visit: impl FnMut(&[Cell]) -> Parsed) -> Result<()> {
        let unsigned =
            columns.iter().map(|&column| self.is_unsigned(column)).collect::<Result<Vec<_>>>()?;
        let (skipped, mut row, mut cells) = (Skipped::new(self.source), 0, Vec::new());
        for group in 0..self.file.num_row_groups() {
            let group = guarded(self.source, || self.file.get_row_group(group))?;
            let reader = |&column: &usize| {
                let pages = CheckedPages(group.get_column_page_reader(column)?);
                Ok(get_column_reader(
                    group.metadata().column(column).column_descr_ptr(),
                    Box::new(pages),
                ))
            };
            let open = || columns.iter().map(reader).collect();
            let mut readers: Vec<ColumnReader> = guarded(self.source, open)?;
            let mut left = group.metadata().num_rows().max(0) as usize;
            while left > 0 {
                let count = left.min(BATCH);
                cells.clear();
                cells.resize(count * columns.len(), Cell::Null);
                for (at, (reader, &is_unsigned)) in readers.iter_mut().zip(&unsigned).enumerate() {
                    let slots = cells[at..].iter_mut().step_by(columns.len());
                    guarded(self.source, || fill(reader, is_unsigned, count, slots))?;
                }
                for cells in cells.chunks(columns.len()) {
                    row += 1;
                    skipped.judge(visit(cells), row)?;
                }
                left -= count;
            }
            self.progress.advance(
                guarded(self.source, || Ok(group.metadata().compressed_size()))?.max(0) as u64,
            );
        }
        skipped.report(self.progress);
        Ok(())
    }

    fn column(&self, column: usize) -> Option<&parquet::schema::types::ColumnDescPtr> {
        self.file.metadata().file_metadata().schema_descr().columns().get(column)
    }

    pub fn holds_numbers(&self, column: usize) -> bool {
        self.column(column).is_some_and(|kind| kind.physical_type() != Type::BYTE_ARRAY)
    }

    /// What its numbers count, if they are times.
    pub fn ticks(&self, column: usize) -> Option<Ticks> {
        let kind = self.column(column)?;
        let (per_second, is_utc) = match (kind.logical_type_ref(), kind.converted_type()) {
            (_, ConvertedType::DATE) => return Some(Ticks::Days),
            (Some(LogicalType::Timestamp(time)), _) => match time.unit {
                TimeUnit::MILLIS => (1000, time.is_adjusted_to_u_t_c),
                TimeUnit::MICROS => (1_000_000, time.is_adjusted_to_u_t_c),
                TimeUnit::NANOS => (1_000_000_000, time.is_adjusted_to_u_t_c),
            },
            (_, ConvertedType::TIMESTAMP_MILLIS) => (1000, true),
            (_, ConvertedType::TIMESTAMP_MICROS) => (1_000_000, true),
            _ => (kind.physical_type() == Type::INT96).then_some((1, true))?,
        };
        Some(Ticks::Clock { per_second, is_utc })
    }

    /// Refuses a column that holds anything but single numbers or texts.
    fn is_unsigned(&self, column: usize) -> Result<bool> {
        use ConvertedType::{DECIMAL, UINT_8, UINT_16, UINT_32, UINT_64};
        let kind = self.column(column).filter(|kind| {
            let is_scaled = kind.converted_type() == DECIMAL
                && (kind.type_scale() != 0 || kind.physical_type() == Type::BYTE_ARRAY);
            let is_odd = matches!(kind.physical_type(), Type::BOOLEAN | Type::FIXED_LEN_BYTE_ARRAY);
            kind.max_rep_level() == 0 && !is_scaled && !is_odd
        });
        let cause = || {
            format!(
                "the column {} holds lists, decimals, flags or bytes, which are not read",
                self.titles.show(column)
            )
        };
        let kind = kind.ok_or_else(|| {
            self.source.refuse(cause(), "cast it to text or to double, with one value in each row")
        })?;
        Ok(matches!(kind.converted_type(), UINT_8 | UINT_16 | UINT_32 | UINT_64))
    }
}

fn fill<'a>(
    reader: &mut ColumnReader,
    is_unsigned: bool,
    count: usize,
    slots: impl Iterator<Item = &'a mut Cell>,
) -> parquet::errors::Result<()> {
    match reader {
        ColumnReader::Int32ColumnReader(reader) => fill_as(reader, count, slots, |n| {
            Cell::Whole(if is_unsigned { (n as u32).into() } else { n.into() })
        }),
        ColumnReader::Int64ColumnReader(reader) => fill_as(reader, count, slots, |n| {
            Cell::Whole(if is_unsigned { (n as u64).into() } else { n.into() })
        }),
        ColumnReader::Int96ColumnReader(reader) => {
            fill_as(reader, count, slots, |time| Cell::Whole(time.to_seconds().into()))
        }
        ColumnReader::FloatColumnReader(reader) => {
            fill_as(reader, count, slots, |real| Cell::Real(real.into()))
        }
        ColumnReader::DoubleColumnReader(reader) => fill_as(reader, count, slots, Cell::Real),
        ColumnReader::ByteArrayColumnReader(reader) => fill_as(reader, count, slots, Cell::Text),
        _ => Err(parquet::errors::ParquetError::General(
            "a column has another type than declared".into(),
        )),
    }
}

fn fill_as<'a, T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    count: usize,
    slots: impl Iterator<Item = &'a mut Cell>,
    cell: impl Fn(T::T) -> Cell,
) -> parquet::errors::Result<()> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    if reader.read_records(count, Some(&mut levels), None, &mut values)?.0 != count {
        return Err(parquet::errors::ParquetError::EOF("a column is too short".into()));
    }
    // Only the rows at the highest level have values. A column that cannot be null has no levels.
    let top = levels.iter().copied().max().filter(|_| values.len() < count);
    let present = slots.enumerate().filter(|(row, _)| top.is_none_or(|top| levels[*row] == top));
    present.zip(values).for_each(|((_, slot), value)| *slot = cell(value));
    Ok(())
}
