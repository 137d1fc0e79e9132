//! Sizes as people write them.

use std::fmt;
use std::str::FromStr;

/// An amount of memory or disk. Parses from `512M`, `1.5GB` or `4096`; a unit is a power of 1024.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bytes(pub u64);

impl FromStr for Bytes {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let wrong = || format!("{text:?} is not a size; write it like 512M or 2G");
        let lower = text.trim().to_ascii_lowercase();
        let number = lower.trim_end_matches(char::is_alphabetic);
        let power = match &lower[number.len()..] {
            "" | "b" => 0,
            "k" | "kb" | "kib" => 1,
            "m" | "mb" | "mib" => 2,
            "g" | "gb" | "gib" => 3,
            "t" | "tb" | "tib" => 4,
            _ => return Err(wrong()),
        };
        let bytes = number.trim().parse::<f64>().map_err(|_| wrong())? * 1024f64.powi(power);
        if (0.0..1e18).contains(&bytes) { Ok(Self(bytes as u64)) } else { Err(wrong()) }
    }
}

impl fmt::Display for Bytes {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let power = (self.0.max(1).ilog(1024) as usize).min(4);
        let unit = ["B", "KiB", "MiB", "GiB", "TiB"][power];
        let decimals = usize::from(power > 0);
        write!(out, "{:.decimals$} {unit}", self.0 as f64 / 1024f64.powi(power as i32))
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
