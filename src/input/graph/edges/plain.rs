//! The fast path for edge lists: a line of two numbers of 32 bits and nothing else.
//!
//! Eight bytes are loaded as one word, and their digits are found and added up in a few operations
//! on that word. Whatever is not exactly such a line is left to the general parser.

use byteorder::{ByteOrder, LittleEndian};

use crate::input::container::blocks::PADDING;

/// The number of digits that are read at once: the bytes of one word.
const WORD_DIGITS: usize = 8;

/// The most digits in a number of 32 bits.
const MAX_DIGITS: usize = 10;

/// A byte times this is a word with that byte in all eight places.
const EVERY_BYTE: u64 = 0x0101_0101_0101_0101;

/// A line of two numbers.
#[derive(Debug, PartialEq, Eq)]
pub struct PlainLine {
    /// The first number.
    pub source: u32,
    /// The second number.
    pub target: u32,
    /// The bytes of the line, with its line end.
    pub len: usize,
}

/// A number at the start of some text.
struct Number {
    value: u32,
    digits: usize,
}

/// Reads the line at the start of `text`, if it is two numbers with one `separator` between them.
/// The text must go on for [`PADDING`] bytes, of which those after the line may be anything.
#[inline(always)]
pub fn plain_line(text: &[u8], separator: u8) -> Option<PlainLine> {
    // With a fixed length, the compiler can drop the bounds checks below.
    let text: &[u8; PADDING] = text.first_chunk()?;

    let source = leading_number(text)?;
    if text[source.digits] != separator {
        return None;
    }
    let target = leading_number(&text[source.digits + 1..])?;

    let end = source.digits + 1 + target.digits;
    let end = end + usize::from(text[end] == b'\r');
    if text[end] != b'\n' {
        return None;
    }
    Some(PlainLine { source: source.value, target: target.value, len: end + 1 })
}

/// Reads up to ten digits. Returns None if there is no digit, if there is a leading zero, which
/// makes a name text, or if the value needs more than 32 bits.
#[inline(always)]
fn leading_number(text: &[u8]) -> Option<Number> {
    // The first character is the lowest byte. The XOR turns digits, and only them, into 0 to 9.
    let bytes = LittleEndian::read_u64(text) ^ (u64::from(b'0') * EVERY_BYTE);
    // Adding 0x76 sets the top bit of a byte from 10 up. A carry can spoil only later bytes.
    let non_digits = (bytes | bytes.wrapping_add(0x76 * EVERY_BYTE)) & (0x80 * EVERY_BYTE);
    let mut digits = (non_digits.trailing_zeros() / 8) as usize;
    if digits == 0 || (text[0] == b'0' && digits > 1) {
        return None;
    }

    // The shift drops what follows the number, and pads it to eight digits with leading zeros.
    // Each product then adds 10, 100 or 10,000 times a group to the group after it, and the mask
    // keeps every other sum: 0 0 0 1 2 3 4 5 becomes 00 01 23 45, then 0001 2345, then 12345.
    let padded = bytes << (64 - 8 * digits);
    let pairs = (padded.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    let mut value = fours.wrapping_mul(10_000 << 32 | 1) >> 32;

    while (WORD_DIGITS..MAX_DIGITS).contains(&digits) && text[digits].is_ascii_digit() {
        value = value * 10 + u64::from(text[digits] - b'0');
        digits += 1;
    }
    Some(Number { value: value.try_into().ok()?, digits })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Reads a line, given without its line feed, in the slow and obvious way.
    fn slow_plain_line(line: &str) -> Option<PlainLine> {
        let number =
            |field: &str| field.parse::<u32>().ok().filter(|value| value.to_string() == field);
        let (source, target) = line.trim_end_matches('\r').split_once('\t')?;
        Some(PlainLine { source: number(source)?, target: number(target)?, len: line.len() + 1 })
    }

    proptest! {
        #![proptest_config(crate::seeded(3000))]
        #[test]
        fn the_fast_path_takes_just_the_lines_of_two_plain_numbers(
            line in "[0-9]{0,11}[\t\t /:]{1,2}[0-9]{0,11}(\r|\u{e9}|:|||)",
        ) {
            let padded = format!("{line}\n{}", "7".repeat(PADDING));
            prop_assert_eq!(plain_line(padded.as_bytes(), b'\t'), slow_plain_line(&line));
        }
    }
}
