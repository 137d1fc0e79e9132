//! Parses and prints sizes the way people write them, such as `512M`.

use std::fmt;
use std::str::FromStr;

/// The names that sizes are printed with. The unit at index n is 1024^n bytes.
const UNIT_NAMES: [&str; 5] = ["B", "KiB", "MiB", "GiB", "TiB"];

/// A parsed size must be below this. It is a round number that is far above any real machine, and
/// low enough that a few such sizes can be added within 64 bits.
const MAX_PARSED_BYTES: f64 = 1e18;

/// An amount of memory or disk. It parses from text such as `512M`, `1.5GB` or `4096`, in which
/// every unit is a power of 1024.
///
/// # Examples
///
/// ```
/// use simforest::Bytes;
///
/// let size: Bytes = "1.5GB".parse().unwrap();
/// assert_eq!(size, Bytes(1536 * 1024 * 1024));
/// assert_eq!(size.to_string(), "1.5 GiB");
/// assert!("plenty".parse::<Bytes>().is_err());
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bytes(pub u64);

impl FromStr for Bytes {
    type Err = String;

    /// Parses a number that may be followed by a unit, in upper or lower case.
    ///
    /// # Errors
    ///
    /// Returns a message for the user if the text is not a number, if its unit is unknown, or if
    /// the size is negative or reaches 10^18 bytes.
    fn from_str(text: &str) -> Result<Self, String> {
        parse_size(text).ok_or_else(|| format!("{text:?} is not a size; write it like 512M or 2G"))
    }
}

/// Parses a size, or returns `None` if the text is not one.
fn parse_size(text: &str) -> Option<Bytes> {
    let lowercase = text.trim().to_ascii_lowercase();
    let number = lowercase.trim_end_matches(char::is_alphabetic);
    let unit = &lowercase[number.len()..];

    let power = match unit {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 1,
        "m" | "mb" | "mib" => 2,
        "g" | "gb" | "gib" => 3,
        "t" | "tb" | "tib" => 4,
        _ => return None,
    };
    let number: f64 = number.trim().parse().ok()?;
    let bytes = number * 1024f64.powi(power);

    if (0.0..MAX_PARSED_BYTES).contains(&bytes) { Some(Bytes(bytes as u64)) } else { None }
}

impl fmt::Display for Bytes {
    /// Prints the size in the largest unit that it reaches, as in `900 B` or `1.5 GiB`.
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self(bytes) = *self;
        let power = (bytes.max(1).ilog(1024) as usize).min(UNIT_NAMES.len() - 1);
        let amount = bytes as f64 / 1024f64.powi(power as i32);
        let decimals = if power == 0 { 0 } else { 1 };
        write!(out, "{amount:.decimals$} {}", UNIT_NAMES[power])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_parse_with_any_usual_unit() {
        for (text, bytes) in [("64M", 64 << 20), ("1.5 gb", 3 << 29), ("2KiB", 2048), ("7", 7)] {
            assert_eq!(text.parse(), Ok(Bytes(bytes)));
        }
        for text in ["", "G", "-1G", "2X", "nan", "1e30"] {
            assert!(text.parse::<Bytes>().is_err(), "{text}");
        }
    }
}
