//! Reads numbers with a decimal point or a decimal comma, and with their thousands marked.
//!
//! `1,234` is 1.234 in a file that also has `0,5`, and 1234 in one that also has `1,000,000`.
//! If nothing in the file's sample shows its decimal mark, such a field is an error.

use crate::input::{LineError, Reading, excerpt};

/// A whole number of up to this many digits is below 2^53, and so exact as a float.
const MAX_EXACT_DIGITS: usize = 15;

/// What may stand between groups of three digits. The last two are no-break spaces.
const THOUSANDS_MARKS: [char; 6] = ['.', ',', ' ', '\'', '\u{A0}', '\u{202F}'];

/// Reads the numbers of one file.
#[derive(Clone, Copy)]
pub struct Numbers {
    /// The decimal mark, if it is known.
    decimal_mark: Option<char>,
    /// Whether a point may stand between thousands, as it does where semicolons separate fields.
    points_are_ambiguous: bool,
}

impl Numbers {
    /// Takes the user's decimal mark, or else the one that some field of `sample` cannot be read
    /// without. If there are fields of both kinds, the point wins.
    pub fn new<'a>(reading: &Reading, sample: impl Iterator<Item = &'a str> + Clone) -> Self {
        let decimal_mark = reading.decimal.or_else(|| detect_decimal_mark(sample));
        Self { decimal_mark, points_are_ambiguous: false }
    }

    /// Sets whether `1.234` is ambiguous too, as long as the decimal mark is not known.
    pub fn with_ambiguous_points(self, points_are_ambiguous: bool) -> Self {
        Self { points_are_ambiguous, ..self }
    }

    /// Returns whether `text` is a number with either decimal mark, or Google Trends' `<1`.
    pub fn looks_like_one(text: &str) -> bool {
        text.starts_with("<1") || parse_with(text, '.').is_some() || parse_with(text, ',').is_some()
    }

    /// Returns the finite number in `field`.
    #[inline]
    pub fn parse(self, field: &[u8]) -> Result<f64, LineError> {
        if let Some(number) = parse_plain_digits(field) {
            return Ok(number);
        }

        let text = str::from_utf8(field).unwrap_or_default().trim();
        let number = match self.decimal_mark {
            Some(mark) => parse_with(text, mark),
            None if self.may_be_ambiguous(text) => {
                let with_point = parse_with(text, '.');
                let with_comma = parse_with(text, ',');
                if with_point.is_some() && with_comma.is_some() {
                    let remedy = "say which mark is decimal with --decimal";
                    return Err(error(field, "could have a decimal mark or thousands", remedy));
                }
                with_point.or(with_comma)
            }
            None => parse_with(text, '.'),
        };

        let Some(number) = number else {
            let remedy = "correct it, or pass --decimal or --skip-bad-lines";
            return Err(error(field, "is not a number", remedy));
        };
        if !number.is_finite() {
            let remedy = "correct it, or pass --skip-bad-lines";
            return Err(error(field, "is not a finite number", remedy));
        }
        Ok(number)
    }

    /// Returns whether `text` has a mark that could be decimal or stand between thousands.
    #[inline]
    fn may_be_ambiguous(self, text: &str) -> bool {
        text.contains(',') || (self.points_are_ambiguous && text.contains('.'))
    }
}

/// Tells whether a field stands for no value, as spreadsheets, R, pandas and statistical offices write that.
#[inline]
pub fn is_missing(field: &[u8]) -> bool {
    const WORDS: [&str; 11] =
        ["", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "-", ".", ".."];

    let field = field.trim_ascii();
    !field.last().is_some_and(u8::is_ascii_digit)
        && WORDS.iter().any(|word| field.eq_ignore_ascii_case(word.as_bytes()))
}

/// Makes the error that says what is wrong with `field`.
#[cold]
fn error(field: &[u8], problem: &str, remedy: &'static str) -> LineError {
    LineError::new(format!("{} {problem}", excerpt(field)), remedy)
}

/// Returns the decimal mark that some field of `sample` can only be read with.
fn detect_decimal_mark<'a>(sample: impl Iterator<Item = &'a str>) -> Option<char> {
    let mut mark = None;
    for text in sample {
        let fits_point = parse_with(text, '.').is_some();
        let fits_comma = parse_with(text, ',').is_some();
        if fits_point && !fits_comma {
            return Some('.');
        }
        if fits_comma && !fits_point {
            mark = Some(',');
        }
    }
    mark
}

/// Reads a short run of digits, which most fields are, faster than the general parser does.
#[inline]
fn parse_plain_digits(field: &[u8]) -> Option<f64> {
    if !(1..=MAX_EXACT_DIGITS).contains(&field.len()) || !field.iter().all(u8::is_ascii_digit) {
        return None;
    }
    let number = field.iter().fold(0, |number, digit| 10 * number + i64::from(digit - b'0'));
    Some(number as f64)
}

/// Reads `text` with this decimal mark. Any other of [`THOUSANDS_MARKS`] may group its digits.
fn parse_with(text: &str, decimal_mark: char) -> Option<f64> {
    if let Ok(number) = text.parse()
        && (decimal_mark == '.' || !text.contains('.'))
    {
        return Some(number);
    }
    if !text.bytes().any(|byte| byte.is_ascii_digit()) {
        return None;
    }

    let (whole, fraction) = text.split_once(decimal_mark).unwrap_or((text, "0"));
    let groups: Vec<&str> = whole.split(THOUSANDS_MARKS).collect();
    if groups.len() > 1 && !are_thousands(&groups) {
        return None;
    }
    format!("{}.{fraction}", groups.concat()).parse().ok()
}

/// Returns whether `groups` have the lengths of thousands, as in `-12`, `345`, `678`.
fn are_thousands(groups: &[&str]) -> bool {
    let first = groups[0].trim_start_matches(['-', '+']);
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Reads `text` in a file whose other numbers are `sample`.
    fn read(text: &str, sample: &[&str]) -> Option<f64> {
        Numbers::new(&Reading::new(), sample.iter().copied()).parse(text.as_bytes()).ok()
    }

    #[test]
    fn the_other_numbers_of_a_file_decide_an_ambiguous_one() {
        assert_eq!(read("1,234", &["1", "1,234"]), None);
        assert_eq!(read("1,234", &["0,5"]), Some(1.234));
        assert_eq!(read("1,234", &["1,000,000"]), Some(1234.0));
        assert_eq!(read("1.234", &["0,5"]), Some(1234.0));
        assert_eq!(read("1.234", &[]), Some(1.234));
        assert_eq!(read("-1 234,5", &[]), Some(-1234.5));
    }

    #[test]
    fn anything_but_a_finite_number_is_refused() {
        for text in ["NaN", "inf", "", "1,23,4", "-", "."] {
            assert_eq!(read(text, &[]), None, "{text}");
        }
        assert_eq!(read(",", &["0,5"]), None);
    }
}
