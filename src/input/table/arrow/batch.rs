//! The buffers of a batch of Arrow's rows, and the text of their values.
//!
//! A batch lists one *node* for each field, depth first, and then the buffers of each. Everything here returns
//! `None` if the data does not agree with its description.

use std::collections::HashMap;
use std::io::{Read, Write};

use byteorder::{ByteOrder, LittleEndian};

use super::flatbuffer::{Table, signed_at};
use super::schema::{Field, ValueType};
use crate::input::values::ids::{spell_decimal, spell_uuid};
use crate::input::values::times::{self, DAY};

/// The most bytes in the text of a list.
const MAX_LIST_BYTES: usize = 1 << 20;

/// A view takes this many bytes, and holds a text of up to twelve itself.
const VIEW_BYTES: usize = 16;
const MAX_INLINE_BYTES: usize = 12;

/// The values of each dictionary, by its id, in the pieces in which they came.
pub type Dictionaries = HashMap<i64, Vec<Array>>;

/// The values of one field in one batch.
pub struct Array {
    pub len: usize,
    value_type: ValueType,
    /// The id of the dictionary into which its numbers point.
    dictionary: Option<i64>,
    /// The first has a bit for each value that is not null, or is empty if none is null.
    buffers: Vec<Vec<u8>>,
    children: Vec<Array>,
}

/// Takes one array after another from the table `RecordBatch` and its body.
pub struct Batch<'a> {
    nodes: Box<dyn Iterator<Item = [i64; 2]> + 'a>,
    buffers: Box<dyn Iterator<Item = [i64; 2]> + 'a>,
    view_buffer_counts: Box<dyn Iterator<Item = [i64; 1]> + 'a>,
    compression: Option<Table<'a>>,
    body: &'a [u8],
    /// The bytes that may still be unpacked.
    pub bytes_left: usize,
}

impl<'a> Batch<'a> {
    /// Starts at the first array.
    pub fn new(description: Table<'a>, body: &'a [u8], bytes_left: usize) -> Self {
        Self {
            nodes: Box::new(description.records(1)),
            buffers: Box::new(description.records(2)),
            compression: description.table(3),
            view_buffer_counts: Box::new(description.records(4)),
            body,
            bytes_left,
        }
    }

    /// Takes the array of a column. Unless it `is_wanted`, its buffers are left empty.
    pub fn column(&mut self, field: &Field, is_wanted: bool) -> Option<Array> {
        match field.dictionary {
            Some(dictionary) => {
                let indexes = self.array(dictionary.index_type, &[], is_wanted)?;
                Some(Array { dictionary: Some(dictionary.id), ..indexes })
            }
            None => self.array(field.value_type, &field.children, is_wanted),
        }
    }

    /// Takes an array of plain values.
    pub fn array(
        &mut self,
        value_type: ValueType,
        children: &[Field],
        is_wanted: bool,
    ) -> Option<Array> {
        let [len, _null_count] = self.nodes.next()?;
        let mut buffer_count = value_type.buffer_count();
        if value_type == ValueType::TextView {
            buffer_count =
                buffer_count.checked_add(self.view_buffer_counts.next()?[0].try_into().ok()?)?;
        }
        Some(Array {
            len: len.try_into().ok()?,
            value_type,
            dictionary: None,
            buffers: (0..buffer_count).map(|_| self.buffer(is_wanted)).collect::<Option<_>>()?,
            children: children
                .iter()
                .map(|child| self.column(child, is_wanted))
                .collect::<Option<_>>()?,
        })
    }

    /// Takes the next buffer, and unpacks it.
    fn buffer(&mut self, is_wanted: bool) -> Option<Vec<u8>> {
        let [offset, len] = self.buffers.next()?.map(|number| usize::try_from(number).ok());
        let stored = self.body.get(offset?..)?.get(..len?)?;
        if !is_wanted || stored.is_empty() {
            return Some(Vec::new());
        }

        // A packed buffer starts with its length, which is −1 if packing was not worth it.
        let (len, stream): (usize, Box<dyn Read>) = match self.compression {
            None => (stored.len(), Box::new(stored)),
            Some(compression) => match (signed_at(stored, 0, 8)?, &stored[8..]) {
                (-1, plain) => (plain.len(), Box::new(plain)),
                (len, packed) if compression.number(0, 1) == Some(1) => {
                    (len.try_into().ok()?, Box::new(zstd::Decoder::with_buffer(packed).ok()?))
                }
                (len, packed) => {
                    (len.try_into().ok()?, Box::new(lz4_flex::frame::FrameDecoder::new(packed)))
                }
            },
        };
        self.bytes_left = self.bytes_left.checked_sub(len)?;
        let mut buffer = Vec::new();
        (stream.take(len as u64).read_to_end(&mut buffer).ok()? == len).then_some(buffer)
    }
}

impl Array {
    /// Appends a value to `text` as delimited text would have it. A list is written in JSON.
    pub fn spell(
        &self,
        index: usize,
        dictionaries: &Dictionaries,
        text: &mut Vec<u8>,
    ) -> Option<()> {
        let validity = self.buffers.first().filter(|_| index < self.len)?;
        if !validity.is_empty() && !bit_at(validity, index)? {
            return Some(());
        }
        if let Some(id) = self.dictionary {
            let mut index = usize::try_from(self.whole(index)?).ok()?;
            for piece in dictionaries.get(&id)? {
                match index.checked_sub(piece.len) {
                    Some(later) => index = later,
                    None => return piece.spell(index, dictionaries, text),
                }
            }
            return None;
        }

        let written = match self.value_type {
            ValueType::Whole { .. } => {
                text.write_all(itoa::Buffer::new().format(self.whole(index)?).as_bytes())
            }
            ValueType::Real { bytes: 4 } => {
                write!(text, "{}", LittleEndian::read_f32(self.fixed(index, 4)?))
            }
            ValueType::Real { .. } => {
                write!(text, "{}", LittleEndian::read_f64(self.fixed(index, 8)?))
            }
            ValueType::Decimal { bytes, places } => {
                let unscaled = LittleEndian::read_int128(self.fixed(index, bytes)?, bytes);
                write!(text, "{}", spell_decimal(unscaled, places))
            }
            ValueType::Date { bytes } => {
                let count = self.signed(index, bytes)?;
                write!(
                    text,
                    "{}",
                    times::spell_date(if bytes == 4 { count * DAY } else { count / 1000 })
                )
            }
            ValueType::Timestamp { ticks_per_second, is_utc } => {
                let time =
                    times::spell_date_time(self.signed(index, 8)?.div_euclid(ticks_per_second));
                write!(text, "{time}{}", if is_utc { "Z" } else { "" })
            }
            ValueType::TimeOfDay { bytes, ticks_per_second } => {
                write!(
                    text,
                    "{}",
                    times::spell_time_of_day(self.signed(index, bytes)? / ticks_per_second)
                )
            }
            ValueType::Flag => write!(text, "{}", bit_at(&self.buffers[1], index)?),
            ValueType::Uuid => {
                write!(text, "{}", spell_uuid(self.fixed(index, 16)?.try_into().ok()?))
            }
            ValueType::Text { offset_bytes } => {
                text.write_all(self.buffers[2].get(self.range(index, offset_bytes)?)?)
            }
            ValueType::TextView => text.write_all(self.viewed(index)?),
            ValueType::List { offset_bytes } => {
                return self.children.first()?.spell_list(
                    self.range(index, offset_bytes)?,
                    dictionaries,
                    text,
                );
            }
            ValueType::Other { .. } => return None,
        };
        written.ok()
    }

    /// Appends some of its values to `text` as an array of strings in JSON.
    fn spell_list(
        &self,
        indexes: std::ops::Range<usize>,
        dictionaries: &Dictionaries,
        text: &mut Vec<u8>,
    ) -> Option<()> {
        let mut item = Vec::new();
        text.push(b'[');
        for index in indexes.clone() {
            if index > indexes.start {
                text.push(b',');
            }
            item.clear();
            self.spell(index, dictionaries, &mut item).filter(|()| text.len() <= MAX_LIST_BYTES)?;
            serde_json::to_writer(&mut *text, str::from_utf8(&item).ok()?).ok()?;
        }
        text.push(b']');
        Some(())
    }

    /// Returns the bytes of a value, if all have so many.
    fn fixed(&self, index: usize, bytes: usize) -> Option<&[u8]> {
        self.buffers.get(1)?.get(index.checked_mul(bytes)?..)?.get(..bytes)
    }

    /// Returns such a value as a number with a sign.
    fn signed(&self, index: usize, bytes: usize) -> Option<i64> {
        signed_at(self.fixed(index, bytes)?, 0, bytes)
    }

    /// Returns a value of an array of whole numbers.
    fn whole(&self, index: usize) -> Option<i128> {
        let ValueType::Whole { bytes, is_signed } = self.value_type else { return None };
        let unsigned = LittleEndian::read_uint(self.fixed(index, bytes)?, bytes);
        Some(if is_signed { self.signed(index, bytes)?.into() } else { unsigned.into() })
    }

    /// Returns the range from one offset to the next.
    fn range(&self, index: usize, offset_bytes: usize) -> Option<std::ops::Range<usize>> {
        let offset = |index| usize::try_from(self.signed(index, offset_bytes)?).ok();
        Some(offset(index)?..offset(index + 1)?)
    }

    /// Returns the text of a view, which has its length, its start, the number of its buffer, and its offset.
    fn viewed(&self, index: usize) -> Option<&[u8]> {
        let view = self.fixed(index, VIEW_BYTES)?;
        let [len, _, buffer, offset] =
            [0, 4, 8, 12].map(|at| LittleEndian::read_u32(&view[at..]) as usize);
        if len <= MAX_INLINE_BYTES {
            return Some(&view[4..][..len]);
        }
        self.buffers.get(2 + buffer)?.get(offset..)?.get(..len)
    }
}

/// Returns one bit of a bitmap.
fn bit_at(bits: &[u8], index: usize) -> Option<bool> {
    Some(bits.get(index / 8)? >> (index % 8) & 1 == 1)
}
