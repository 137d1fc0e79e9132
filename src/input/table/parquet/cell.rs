//! One decoded value of a Parquet file.

use parquet::data_type::ByteArray;

use crate::input::{LineError, Name, check_name};

/// A double holds every whole number below this exactly: 2⁵³.
const EXACT_DOUBLE_LIMIT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// A value in one row and one column.
pub enum Cell {
    /// The row has no value here.
    Null,
    /// An integer, wide enough for both signed and unsigned columns. Times are integers too.
    Whole(i128),
    /// A float or a double.
    Real(f64),
    /// Text, which shares the memory of its page.
    Text(ByteArray),
}

impl Cell {
    /// Returns the value as a name. A whole number is the same name whatever its type, and a
    /// negative one is spelt into `buffer`.
    #[inline]
    pub fn name<'a>(&'a self, buffer: &'a mut itoa::Buffer) -> Result<Name<'a>, LineError> {
        let whole = match *self {
            Self::Text(ref text) => return check_name(text.data()),
            Self::Whole(whole) => whole,
            Self::Real(real) if real.fract() == 0.0 && real.abs() < EXACT_DOUBLE_LIMIT => {
                real as i128
            }
            Self::Real(real) => {
                let cause = format!("{real} is not a name");
                return Err(LineError::new(cause, "store names as text or integers"));
            }
            Self::Null => {
                return Err(LineError::new("a name is null", "fill it in or delete the row"));
            }
        };

        match u64::try_from(whole) {
            Ok(number) => Ok(Name::Number(number)),
            Err(_) => Ok(Name::Text(buffer.format(whole).as_bytes())),
        }
    }
}
