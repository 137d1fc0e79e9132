//! Tells comments from data, finds what separates the fields of a file, and splits a line.

use std::ops::Range;

use super::{LineError, Name, excerpt};

/// What a line is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Data,
    /// Blank, or clearly a comment.
    Ignored,
    /// A comment mark with a word glued to it, as in `#rust`: a comment, but it could be data.
    Doubtful,
}

/// `comments` says whether lines that start with `#` or `%` may be comments.
pub fn kind_of(line: &[u8], comments: bool) -> Kind {
    // A URL escape has a decimal digit, or capitals, or another escape after it: `%be` is a word.
    let is_escape = |digits: [u8; 2], rest: &[u8]| {
        digits.iter().all(u8::is_ascii_hexdigit)
            && (!digits.iter().all(u8::is_ascii_lowercase) || rest.starts_with(b"%"))
    };
    match line.trim_ascii_start() {
        blank if blank.iter().all(|byte| b",;|\t \x1A".contains(byte)) => Kind::Ignored,
        _ if !comments => Kind::Data,
        &[b'%', high, low, ref rest @ ..] if is_escape([high, low], rest) => Kind::Data,
        [b'#' | b'%'] | [b'#' | b'%', b' ' | b'\t' | b'#' | b'%' | b'-' | b'=', ..] => {
            Kind::Ignored
        }
        [b'#' | b'%', ..] => Kind::Doubtful,
        _ => Kind::Data,
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Separator {
    Tab,
    /// A comma, a semicolon, a bar or the like, with CSV's quoting.
    Mark(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

impl Separator {
    pub fn of(byte: u8) -> Option<Self> {
        match byte {
            b'\t' => Some(Self::Tab),
            b' ' => Some(Self::Blanks),
            b'"' | b'\n' | b'\r' | 0 => None,
            _ => (byte.is_ascii() && !byte.is_ascii_alphanumeric()).then_some(Self::Mark(byte)),
        }
    }

    /// The one that suits the most of these data lines. On a tie, the rarest in names wins.
    pub fn detect(lines: &[&[u8]]) -> Self {
        let suited = |separator: &Self| lines.iter().filter(|line| separator.suits(line)).count();
        [Self::Blanks, Self::Mark(b','), Self::Mark(b'|'), Self::Mark(b';'), Self::Tab]
            .into_iter()
            .max_by_key(suited)
            .unwrap_or(Self::Tab)
    }

    /// Whether commas, and not those of decimals or prose, would split these lines just as well.
    pub fn has_rival(self, lines: &[&[u8]]) -> bool {
        let bare_commas = |line: &[u8]| {
            let is_bare = |three: &&[u8]| {
                let is_decimal = three[0].is_ascii_digit() && three[2].is_ascii_digit();
                three[1] == b',' && !is_decimal && !b" _".contains(&three[2])
            };
            if line.contains(&b'"') { 0 } else { line.windows(3).filter(is_bare).count() }
        };
        let count = lines.first().map_or(0, |line| bare_commas(line));
        matches!(self, Self::Mark(b';' | b'|'))
            && count > 0
            && lines.iter().all(|line| bare_commas(line) == count)
    }

    fn suits(self, line: &[u8]) -> bool {
        let line = line.trim_ascii();
        // `1 2<TAB>0.5` and `1 2 0,5` are arcs with weights, not arcs from `1 2`.
        let is_several = |name| words(name).count() > 1 && words(name).all(is_number);
        let splits_well = || !pieces(line, self.byte()).take(2).any(is_several);
        match self {
            Self::Tab => memchr::memchr(b'\t', line).is_some() && splits_well(),
            // `1 2 {'a': 1, 'b': 2}` is how networkx writes attributes.
            Self::Mark(mark) => {
                let end = memchr::memmem::find(line, b" {").filter(|_| line.ends_with(b"}"));
                let mut is_quoted = false;
                let has_mark = line[..end.unwrap_or(line.len())].iter().any(|&byte| {
                    is_quoted ^= byte == b'"';
                    byte == mark && !is_quoted
                });
                has_mark && splits_well()
            }
            Self::Blanks => words(line).nth(1).is_some(),
        }
    }

    pub fn byte(self) -> u8 {
        match self {
            Self::Tab => b'\t',
            Self::Mark(mark) => mark,
            Self::Blanks => b' ',
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Tab => "tabs",
            Self::Mark(b';') => "semicolons",
            Self::Mark(b'|') => "bars",
            Self::Mark(b',') => "commas",
            Self::Mark(_) => "marks",
            Self::Blanks => "spaces",
        }
    }
}

/// Between tabs, spaces belong to a name, but they only pad a number.
pub fn without_padding(field: &[u8]) -> &[u8] {
    let bare = field.trim_ascii();
    if bare.len() < field.len() && matches!(Name::of(bare), Name::Number(_)) { bare } else { field }
}

pub fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(|&byte| byte == b' ' || byte == b'\t').filter(|word| !word.is_empty())
}

fn is_number(word: &[u8]) -> bool {
    is_numeric(word) && str::from_utf8(word).is_ok_and(|word| word.parse::<f64>().is_ok())
}

/// A number, a date or a time.
pub fn is_numeric(word: &[u8]) -> bool {
    word.iter().any(u8::is_ascii_digit)
        && !word[0].is_ascii_alphabetic()
        && word.iter().all(|byte| byte.is_ascii_digit() || b"+-.,eE:T/Z%".contains(byte))
}

/// Where the record at the start of `text` ends: at its first line feed outside quotes.
/// None if a quoted field is not closed, or no line feed follows.
pub fn record_end(text: &[u8], mark: u8) -> Option<usize> {
    let mut at = 0;
    loop {
        at += memchr::memchr2(b'"', b'\n', &text[at..])?;
        if text[at] == b'\n' {
            return Some(at);
        }
        let before = text[..at].iter().rfind(|&&byte| byte != b' ');
        at += 1;
        if before.is_none_or(|&byte| byte == mark) && !text.starts_with(b"# ") {
            at += closing_quote(&text[at..])? + 1;
        }
    }
}

/// Two quotes in a row stand for one.
fn closing_quote(inside: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += memchr::memchr(b'"', &inside[at..])?;
        if inside.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

/// The fields of one line.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub line: &'a [u8],
    text: &'a [u8],
    spans: &'a [Range<usize>],
}

impl<'a> Row<'a> {
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    /// Empty if the line has no such field.
    #[inline]
    pub fn get(&self, column: usize) -> &'a [u8] {
        self.spans.get(column).map_or(&[], |span| without_padding(&self.text[span.clone()]))
    }

    pub fn iter(self) -> impl Iterator<Item = &'a [u8]> {
        (0..self.len()).map(move |column| self.get(column))
    }

    /// Whether all its fields are empty, as in `"",""`.
    pub fn is_blank(&self) -> bool {
        self.spans.iter().all(Range::is_empty)
    }

    /// A field and all that follow it.
    pub fn rest(&self, column: usize) -> &'a [u8] {
        let ends = self.spans.get(column).zip(self.spans.last());
        ends.map_or(&[], |(first, last)| &self.text[first.start..last.end])
    }
}

/// One thread's room for splitting lines.
#[derive(Default)]
pub struct Splitter {
    unquoted: Vec<u8>,
    spans: Vec<Range<usize>>,
}

impl Splitter {
    #[inline]
    pub fn split<'a>(&'a mut self, line: &'a [u8], by: Separator) -> Result<Row<'a>, LineError> {
        self.spans.clear();
        if by != Separator::Tab && memchr::memchr(b'"', line).is_some() {
            self.unquote(line, by)?;
            return Ok(Row { line, text: &self.unquoted, spans: &self.spans });
        }
        let span = |field: &[u8]| {
            let start = field.as_ptr().addr() - line.as_ptr().addr();
            start..start + field.len()
        };
        match by {
            Separator::Tab => self.spans.extend(pieces(line, b'\t').map(span)),
            Separator::Mark(mark) => {
                self.spans.extend(pieces(line, mark).map(|field| span(field.trim_ascii())));
            }
            Separator::Blanks => self.spans.extend(words(line).map(span)),
        }
        Ok(Row { line, text: line, spans: &self.spans })
    }

    /// Spaces around a field are dropped, unless they are inside its quotes. CSV libraries take
    /// any text after a closing quote, or none at all, and would misread such a line in silence.
    /// Between blanks, a quote that does not enclose a whole field is part of it.
    fn unquote(&mut self, line: &[u8], by: Separator) -> Result<(), LineError> {
        let refuse = |what| {
            LineError::new(format!("a quote in {} {what}", excerpt(line)), "quote whole fields")
        };
        let is_blanks = by == Separator::Blanks;
        let is_end = |byte: &u8| *byte == by.byte() || (is_blanks && *byte == b'\t');
        self.unquoted.clear();
        let (mut rest, mut may_close) = (Some(line.trim_ascii_end()), true);
        while let Some(mut text) = rest.map(<[u8]>::trim_ascii_start) {
            let (start, mut is_quoted) = (self.unquoted.len(), false);
            if let Some(inside) = text.strip_prefix(b"\"").filter(|_| may_close) {
                let end = closing_quote(inside);
                may_close = end.is_some();
                match end.filter(|end| !is_blanks || inside.get(end + 1).is_none_or(is_end)) {
                    Some(end) => {
                        let mut is_second = false;
                        self.unquoted.extend(inside[..end].iter().filter(|&&byte| {
                            is_second = byte == b'"' && !is_second;
                            !is_second
                        }));
                        (text, is_quoted) = (&inside[end + 1..], true);
                    }
                    None if is_blanks => {}
                    None => return Err(refuse("is not closed")),
                }
            }
            let end = text.iter().position(is_end);
            let bare = text[..end.unwrap_or(text.len())].trim_ascii();
            if is_quoted && !bare.is_empty() {
                return Err(refuse("has text after it"));
            }
            self.unquoted.extend_from_slice(bare);
            self.spans.push(start..self.unquoted.len());
            self.unquoted.push(b' ');
            rest = end.map(|end| &text[end + 1..]);
        }
        Ok(())
    }
}

fn pieces(line: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    let ends = memchr::memchr_iter(separator, line).chain([line.len()]);
    ends.map(move |end| &line[std::mem::replace(&mut start, end + 1)..end])
}
