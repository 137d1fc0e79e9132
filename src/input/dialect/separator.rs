//! Finds what separates the fields of a file, from a sample of its lines.

use super::{is_numeric, split_at_byte, words};

/// The byte that Hive puts between fields.
const HIVE_MARK: u8 = 1;

/// What separates the fields of a line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Separator {
    /// One tab. Quotes and spaces are part of a field.
    Tab,
    /// A comma, a semicolon, a bar or the like, with CSV's quoting.
    Mark(u8),
    /// Any run of spaces and tabs.
    Blanks,
    /// Two colons, as in MovieLens. Quotes are part of a field.
    Colons,
}

impl Separator {
    /// The separators that are detected, from the most common inside names to the rarest.
    const CANDIDATES: [Self; 7] = [
        Self::Blanks,
        Self::Mark(b','),
        Self::Mark(b'|'),
        Self::Mark(b';'),
        Self::Colons,
        Self::Mark(HIVE_MARK),
        Self::Tab,
    ];

    /// Returns the separator that `byte` stands for, unless it cannot be one.
    pub fn of(byte: u8) -> Option<Self> {
        match byte {
            b'\t' => Some(Self::Tab),
            b' ' => Some(Self::Blanks),
            b'"' | b'\n' | b'\r' | 0 => None,
            _ if byte.is_ascii() && !byte.is_ascii_alphanumeric() => Some(Self::Mark(byte)),
            _ => None,
        }
    }

    /// Returns the separator that suits the most of these data lines.
    /// On a tie, the one that is rarest inside names wins.
    pub fn detect(lines: &[&[u8]]) -> Self {
        let suited = |separator: &Self| lines.iter().filter(|line| separator.suits(line)).count();
        // Of equal maxima, `max_by_key` returns the last.
        Self::CANDIDATES.into_iter().max_by_key(suited).unwrap_or(Self::Tab)
    }

    /// Returns whether this is a semicolon or a bar, and commas would split the lines just as well.
    pub fn has_rival(self, lines: &[&[u8]]) -> bool {
        if !matches!(self, Self::Mark(b';' | b'|')) {
            return false;
        }
        let Some(first_line) = lines.first() else { return false };
        let commas = count_separating_commas(first_line);
        commas > 0 && lines.iter().all(|line| count_separating_commas(line) == commas)
    }

    /// Returns whether this splits `line` into two or more plausible fields.
    fn suits(self, line: &[u8]) -> bool {
        let line = line.trim_ascii();
        let occurs = match self {
            Self::Blanks => return words(line).nth(1).is_some(),
            // Names of C++ and addresses of IPv6 have two colons too, but not between plain numbers.
            Self::Colons => {
                let is_number =
                    |field: &[u8]| !field.is_empty() && field.iter().all(u8::is_ascii_digit);
                let mut pieces = line.split(|&byte| byte == b':');
                return pieces.next().is_some_and(is_number)
                    && pieces.next() == Some(b"")
                    && pieces.next().is_some_and(is_number);
            }
            Self::Tab => memchr::memchr(b'\t', line).is_some(),
            Self::Mark(mark) => occurs_outside_quotes(mark, without_attributes(line)),
        };
        // `1 2<TAB>0.5` and `1 2 0,5` are arcs with weights, and not arcs from a node named `1 2`.
        occurs && !split_at_byte(line, self.byte()).take(2).any(is_several_numbers)
    }

    /// Returns whether `byte` ends a field that is not quoted.
    #[inline]
    pub fn ends_field(self, byte: u8) -> bool {
        byte == self.byte() || (self == Self::Blanks && byte == b'\t')
    }

    /// Returns the separating byte, which for blanks is a space.
    pub fn byte(self) -> u8 {
        match self {
            Self::Tab => b'\t',
            Self::Mark(mark) => mark,
            Self::Blanks => b' ',
            Self::Colons => b':',
        }
    }

    /// Returns the plural by which messages call it, as in `a table with tabs`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Tab => "tabs",
            Self::Mark(b';') => "semicolons",
            Self::Mark(b'|') => "bars",
            Self::Mark(b',') => "commas",
            Self::Mark(_) => "marks",
            Self::Blanks => "spaces",
            Self::Colons => "double colons",
        }
    }
}

/// Counts the commas that could separate fields. Those in `0,5`, `Paris, Texas` and `Paris,_Texas`
/// could not, and a line with quotes counts as having none.
fn count_separating_commas(line: &[u8]) -> usize {
    if line.contains(&b'"') {
        return 0;
    }
    let mut count = 0;
    for window in line.windows(3) {
        if let [before, b',', after] = window {
            let is_decimal = before.is_ascii_digit() && after.is_ascii_digit();
            let is_prose = b" _".contains(after);
            count += usize::from(!is_decimal && !is_prose);
        }
    }
    count
}

/// Drops the attributes that networkx writes after an arc, as in `1 2 {'a': 1, 'b': 2}`.
fn without_attributes(line: &[u8]) -> &[u8] {
    match memchr::memmem::find(line, b" {") {
        Some(start) if line.ends_with(b"}") => &line[..start],
        _ => line,
    }
}

/// Returns whether `line` has `mark` after an even number of quotes.
fn occurs_outside_quotes(mark: u8, line: &[u8]) -> bool {
    let mut is_quoted = false;
    for &byte in line {
        if byte == b'"' {
            is_quoted = !is_quoted;
        }
        if byte == mark && !is_quoted {
            return true;
        }
    }
    false
}

/// Returns whether `field` is two or more numbers with blanks between them.
fn is_several_numbers(field: &[u8]) -> bool {
    words(field).count() > 1 && words(field).all(is_number)
}

/// Returns whether `word` is a number in digits, and so not `inf` or `NaN`.
fn is_number(word: &[u8]) -> bool {
    is_numeric(word) && str::from_utf8(word).is_ok_and(|word| word.parse::<f64>().is_ok())
}
