//! Reads numbers with a decimal point or a decimal comma, and with their thousands marked.

use crate::input::{LineError, Reading, excerpt};

/// The decimal mark of one file, if it is known.
#[derive(Clone, Copy)]
pub struct Numbers {
    mark: Option<char>,
    /// Whether a point may stand between thousands, as it does where semicolons part the fields.
    doubts_points: bool,
}

impl Numbers {
    /// The user's mark, or that of the first field that can be read in only one way.
    pub fn new<'a>(reading: &Reading, mut sample: impl Iterator<Item = &'a str> + Clone) -> Self {
        let only = |text: &str, [mark, other]: [char; 2]| {
            with_mark(text, mark).is_some() && with_mark(text, other).is_none()
        };
        let comma = sample.clone().any(|text| only(text, [',', '.'])).then_some(',');
        let mark =
            reading.decimal.or(sample.any(|text| only(text, ['.', ','])).then_some('.')).or(comma);
        Self { mark, doubts_points: false }
    }

    pub fn doubting_points(self, doubts_points: bool) -> Self {
        Self { doubts_points, ..self }
    }

    pub fn looks_like_one(text: &str) -> bool {
        text.starts_with("<1") || with_mark(text, '.').or(with_mark(text, ',')).is_some()
    }

    /// A finite number.
    #[inline]
    pub fn parse(self, field: &[u8]) -> Result<f64, LineError> {
        if (1..=15).contains(&field.len()) && field.iter().all(u8::is_ascii_digit) {
            return Ok(
                field.iter().fold(0, |number, digit| 10 * number + i64::from(digit - b'0')) as f64
            );
        }
        let text = str::from_utf8(field).unwrap_or_default().trim();
        let fault =
            |what: &str, remedy| Err(LineError::new(format!("{} {what}", excerpt(field)), remedy));
        let number = match self.mark {
            None if text.contains(',') || self.doubts_points && text.contains('.') => {
                match [with_mark(text, '.'), with_mark(text, ',')] {
                    [Some(_), Some(_)] => {
                        return fault(
                            "could have a decimal mark or thousands",
                            "say which mark is decimal with --decimal",
                        );
                    }
                    [one, other] => one.or(other),
                }
            }
            mark => with_mark(text, mark.unwrap_or('.')),
        };
        match number {
            Some(number) if number.is_finite() => Ok(number),
            Some(_) => fault("is not a finite number", "correct it, or pass --skip-bad-lines"),
            None => fault("is not a number", "correct it, or pass --decimal or --skip-bad-lines"),
        }
    }
}

/// The other of point and comma, a space or an apostrophe may stand between groups of three digits.
fn with_mark(text: &str, mark: char) -> Option<f64> {
    if let Some(number) = text.parse().ok().filter(|_| mark == '.' || !text.contains('.')) {
        return Some(number);
    }
    text.find(|c: char| c.is_ascii_digit())?;
    let (whole, fraction) = text.split_once(mark).unwrap_or((text, "0"));
    let groups: Vec<&str> = whole.split(['.', ',', ' ', '\'', '\u{A0}', '\u{202F}']).collect();
    let first = groups[0].trim_start_matches(['-', '+']);
    let is_grouped = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    (groups.len() == 1 || is_grouped)
        .then(|| format!("{}.{fraction}", groups.concat()).parse().ok())?
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_other_numbers_of_a_file_decide_a_doubtful_one() {
        let read = |text: &str, sample: &[&str]| {
            Numbers::new(&Reading::new(), sample.iter().copied()).parse(text.as_bytes()).ok()
        };
        assert_eq!(read("1,234", &["1", "1,234"]), None);
        assert_eq!(read("1,234", &["0,5"]), Some(1.234));
        assert_eq!(read("1,234", &["1,000,000"]), Some(1234.0));
        assert_eq!(read("1.234", &["0,5"]), Some(1234.0));
        assert_eq!(read("1.234", &[]), Some(1.234));
        assert_eq!(read("-1 234,5", &[]), Some(-1234.5));
        assert_eq!(
            [read("NaN", &[]), read("inf", &[]), read("", &[]), read("1,23,4", &[])],
            [None; 4]
        );
        assert_eq!([read("-", &[]), read(".", &[]), read(",", &["0,5"])], [None; 3]);
    }
}
