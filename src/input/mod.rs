//! Bytes to records: [`source`] unpacks, [`blocks`] cuts at line ends, [`dialect`] splits a line,
//! and [`edges`] and [`lists`] say what its fields mean.

mod blocks;
mod dialect;
pub mod edges;
pub mod lists;
mod source;

pub use source::Source;

/// The longest name, in bytes.
pub const MOST_NAME_BYTES: usize = 65_535;

/// A name as it was read. A number stands for its usual decimal spelling, so `007` is text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Name<'a> {
    Number(u64),
    Text(&'a [u8]),
}

impl<'a> Name<'a> {
    #[inline]
    pub fn of(bytes: &'a [u8]) -> Self {
        let push_digit = |number: u64, byte: &u8| {
            let digit = byte.is_ascii_digit().then(|| u64::from(byte - b'0'))?;
            number.checked_mul(10)?.checked_add(digit)
        };
        match bytes {
            [] | [b'0', _, ..] => Self::Text(bytes),
            _ => bytes.iter().try_fold(0, push_digit).map_or(Self::Text(bytes), Self::Number),
        }
    }
}

impl std::fmt::Display for Name<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Number(number) => number.fmt(out),
            Self::Text(bytes) => String::from_utf8_lossy(bytes).fmt(out),
        }
    }
}

/// Why a line cannot be used. Whoever knows the file and the line makes an error of it.
#[derive(Debug)]
pub struct Fault {
    pub cause: String,
    pub remedy: &'static str,
}

impl Fault {
    pub fn new(cause: impl Into<String>, remedy: &'static str) -> Self {
        Self { cause: cause.into(), remedy }
    }

    pub fn at(self, source: &Source, line: u64) -> crate::error::Error {
        let Self { cause, remedy } = self;
        crate::error::Error::BadLine { file: source.to_string(), line, cause, remedy }
    }
}

/// Refuses what cannot be a name.
fn check_name(bytes: &[u8]) -> Result<Name<'_>, Fault> {
    let name = Name::of(bytes);
    if let Name::Number(_) = name {
        Ok(name)
    } else if bytes.is_empty() {
        Err(Fault::new("a name is empty", "fill it in or delete the line"))
    } else if bytes.len() > MOST_NAME_BYTES {
        let cause = format!("a name has {} bytes, and the limit is {MOST_NAME_BYTES}", bytes.len());
        Err(Fault::new(cause, "shorten it or delete the line"))
    } else if memchr::memchr2(0, b'\r', bytes).is_some() {
        let cause = format!("{} holds a NUL or a carriage return", excerpt(bytes));
        Err(Fault::new(cause, "save the file as UTF-8 text with one kind of line end"))
    } else if std::str::from_utf8(bytes).is_err() {
        let cause = format!("{} is not UTF-8", excerpt(bytes));
        Err(Fault::new(cause, "convert the file, for instance with iconv"))
    } else {
        Ok(name)
    }
}

/// The start of some input, quoted and escaped for a message.
fn excerpt(bytes: &[u8]) -> String {
    const SHOWN: usize = 60;
    let more = if bytes.len() > SHOWN { "…" } else { "" };
    format!("{:?}{more}", String::from_utf8_lossy(&bytes[..bytes.len().min(SHOWN)]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_usual_spelling_of_a_number_is_a_number() {
        assert_eq!(Name::of(b"0"), Name::Number(0));
        assert_eq!(Name::of(b"18446744073709551615"), Name::Number(u64::MAX));
        for text in ["007", "+7", "-7", "7.0", "18446744073709551616", "7 "] {
            assert_eq!(Name::of(text.as_bytes()), Name::Text(text.as_bytes()));
        }
    }
}
