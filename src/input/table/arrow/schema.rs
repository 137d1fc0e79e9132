//! The types of Arrow's columns. The numbers of fields and types are those of Arrow's `Schema.fbs`.

use super::flatbuffer::Table;
use crate::input::table::buffered::MAX_COLUMNS;

/// How deep lists and records may lie within each other.
const MAX_DEPTH: usize = 16;

/// How the values of a column are stored, and what they mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ValueType {
    Whole {
        bytes: usize,
        is_signed: bool,
    },
    Real {
        bytes: usize,
    },
    Decimal {
        bytes: usize,
        places: u8,
    },
    /// They are days since 1970 in four bytes, or milliseconds in eight.
    Date {
        bytes: usize,
    },
    Timestamp {
        ticks_per_second: i64,
        is_utc: bool,
    },
    /// They are ticks since midnight.
    TimeOfDay {
        bytes: usize,
        ticks_per_second: i64,
    },
    Flag,
    /// Sixteen bytes each.
    Uuid,
    /// Offsets of so many bytes lead into the text, or into the values of the child.
    Text {
        offset_bytes: usize,
    },
    List {
        offset_bytes: usize,
    },
    /// Each value holds a short text, or says where in the further buffers a longer one is.
    TextView,
    /// It is not read, and has so many buffers.
    Other {
        buffers: usize,
    },
}

impl ValueType {
    /// Returns the number of its buffers, without the further ones of a view.
    pub fn buffer_count(self) -> usize {
        match self {
            Self::Text { .. } => 3,
            Self::Other { buffers } => buffers,
            _ => 2,
        }
    }

    /// Interprets a type by its number in the union `Type`, and its details.
    fn of(number: i64, details: Option<Table>) -> Option<Self> {
        let detail = |field, bytes| details?.number(field, bytes);
        let other = |buffers| Self::Other { buffers };
        Some(match number {
            2 => whole(details?)?,
            3 => match detail(0, 2) {
                Some(1) => Self::Real { bytes: 4 },
                Some(2) => Self::Real { bytes: 8 },
                _ => other(2),
            },
            4 | 5 => Self::Text { offset_bytes: 4 },
            19 | 20 => Self::Text { offset_bytes: 8 },
            23 | 24 => Self::TextView,
            6 => Self::Flag,
            7 => match (detail(2, 4).unwrap_or(128), detail(1, 4).unwrap_or(0).try_into()) {
                (bits @ (32 | 64 | 128), Ok(places)) => {
                    Self::Decimal { bytes: bits as usize / 8, places }
                }
                _ => other(2),
            },
            // The default unit is the millisecond.
            8 => Self::Date { bytes: if detail(0, 2) == Some(0) { 4 } else { 8 } },
            9 => Self::TimeOfDay {
                bytes: if detail(1, 4) == Some(64) { 8 } else { 4 },
                ticks_per_second: 1000i64.pow(detail(0, 2).unwrap_or(1).clamp(0, 3) as u32),
            },
            10 => Self::Timestamp {
                ticks_per_second: 1000i64.pow(detail(0, 2).unwrap_or(0).clamp(0, 3) as u32),
                is_utc: details?.string(1).is_some_and(|zone| !zone.is_empty()),
            },
            12 => Self::List { offset_bytes: 4 },
            21 => Self::List { offset_bytes: 8 },
            15 if detail(0, 4) == Some(16) => Self::Uuid,
            // These are nulls and runs, records and lists of one length, and views of lists.
            1 | 22 => other(0),
            13 | 16 => other(1),
            25 | 26 => other(3),
            // A dense union has one buffer more than a sparse one.
            14 => other(if detail(0, 2) == Some(1) { 2 } else { 1 }),
            // These are intervals, bytes of one length, maps and durations.
            11 | 15 | 17 | 18 => other(2),
            _ => return None,
        })
    }
}

/// Interprets the table `Int`.
fn whole(details: Table) -> Option<ValueType> {
    let bits = details.number(0, 4).filter(|bits| [8, 16, 32, 64].contains(bits))?;
    Some(ValueType::Whole { bytes: bits as usize / 8, is_signed: details.number(1, 1) == Some(1) })
}

/// The dictionary into which a column's stored numbers point.
#[derive(Clone, Copy)]
pub struct DictionaryUse {
    pub id: i64,
    pub index_type: ValueType,
}

/// A column, or the values within a column of lists or records.
pub struct Field {
    pub title: String,
    pub value_type: ValueType,
    pub dictionary: Option<DictionaryUse>,
    pub children: Vec<Field>,
}

impl Field {
    /// Reads the columns of the table `Schema`. Returns `None` if it is damaged, too large or big-endian.
    pub fn all_of(schema: Table) -> Option<Vec<Self>> {
        let mut fields_left = MAX_COLUMNS;
        let fields =
            schema.tables(1).map(|field| Self::read(field?, 0, &mut fields_left)).collect();
        if schema.number(0, 2).unwrap_or(0) == 0 { fields } else { None }
    }

    /// Reads the table `Field`.
    fn read(field: Table, depth: usize, fields_left: &mut usize) -> Option<Self> {
        /// A title is cut to this many bytes, since all fields may share one long string.
        const MAX_TITLE_BYTES: usize = 1000;

        *fields_left = fields_left.checked_sub(1).filter(|_| depth < MAX_DEPTH)?;
        let dictionary = match field.table(4) {
            Some(encoding) => Some(DictionaryUse {
                id: encoding.number(0, 8).unwrap_or(0),
                index_type: encoding
                    .table(1)
                    .map_or(Some(ValueType::Whole { bytes: 4, is_signed: true }), whole)?,
            }),
            None => None,
        };
        let title = field.string(0).unwrap_or_default();
        Some(Self {
            title: String::from_utf8_lossy(&title[..title.len().min(MAX_TITLE_BYTES)]).into_owned(),
            value_type: ValueType::of(field.number(2, 1)?, field.table(3))?,
            dictionary,
            children: field
                .tables(5)
                .map(|child| Self::read(child?, depth + 1, fields_left))
                .collect::<Option<_>>()?,
        })
    }

    /// Tells whether its values can be written as text. Those of a list must be single values.
    pub fn can_be_read(&self) -> bool {
        match (self.value_type, &self.children[..]) {
            (ValueType::List { .. }, [child]) => {
                self.dictionary.is_none() && child.children.is_empty() && child.can_be_read()
            }
            (ValueType::List { .. } | ValueType::Other { .. }, _) => false,
            _ => true,
        }
    }

    /// Finds the field, among itself and its children, whose values are in a dictionary.
    pub fn with_dictionary(&self, id: i64) -> Option<&Self> {
        if self.dictionary.is_some_and(|dictionary| dictionary.id == id) {
            return Some(self);
        }
        self.children.iter().find_map(|child| child.with_dictionary(id))
    }
}
