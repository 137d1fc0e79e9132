//! Tells comments from data, finds what separates the fields of a file, and splits a line.

use csv_core::ReadFieldResult;

use super::{Fault, Name, excerpt};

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
        blank if blank.iter().all(|&byte| byte == b',') => Kind::Ignored,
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
    /// With CSV's quoting.
    Comma,
    /// Any run of spaces and tabs.
    Blanks,
}

impl Separator {
    /// The one that suits the most of these data lines. Tabs win over commas, and those over blanks.
    pub fn detect(lines: &[&[u8]]) -> Self {
        let suited = |separator: &Self| lines.iter().filter(|line| separator.suits(line)).count();
        [Self::Blanks, Self::Comma, Self::Tab].into_iter().max_by_key(suited).unwrap_or(Self::Tab)
    }

    fn suits(self, line: &[u8]) -> bool {
        let line = line.trim_ascii();
        match self {
            // `1 2<TAB>0.5` is an arc with a weight, not an arc from `1 2`.
            Self::Tab => memchr::memchr(b'\t', line).is_some_and(|_| {
                let mut names = line.split(|&byte| byte == b'\t').take(2);
                !names.any(|name| words(name).count() > 1 && words(name).all(is_numeric))
            }),
            // `1 2 {'a': 1, 'b': 2}` is how networkx writes attributes.
            Self::Comma => line.iter().take_while(|&&byte| byte != b'{').any(|&byte| byte == b','),
            Self::Blanks => words(line).nth(1).is_some(),
        }
    }

    pub fn byte(self) -> u8 {
        match self {
            Self::Tab => b'\t',
            Self::Comma => b',',
            Self::Blanks => b' ',
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Tab => "tabs",
            Self::Comma => "commas",
            Self::Blanks => "spaces",
        }
    }
}

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|&byte| byte == b' ' || byte == b'\t').filter(|word| !word.is_empty())
}

fn is_numeric(word: &[u8]) -> bool {
    word.iter().any(u8::is_ascii_digit)
        && word.iter().all(|byte| byte.is_ascii_digit() || b"+-.eE:T/Z".contains(byte))
}

/// The first two fields of a line, and how many it has. Missing ones are empty.
pub struct Fields<'a> {
    pub pair: [&'a [u8]; 2],
    pub count: usize,
}

impl<'a> Fields<'a> {
    fn collect(fields: impl Iterator<Item = &'a [u8]>) -> Self {
        let mut all = Self { pair: [b""; 2], count: 0 };
        for field in fields {
            if let Some(slot) = all.pair.get_mut(all.count) {
                *slot = field;
            }
            all.count += 1;
        }
        all
    }
}

/// One thread's room for splitting lines.
pub struct Splitter {
    csv: csv_core::Reader,
    unquoted: Vec<u8>,
    ends: Vec<usize>,
}

impl Default for Splitter {
    fn default() -> Self {
        Self { csv: csv_core::Reader::new(), unquoted: Vec::new(), ends: Vec::new() }
    }
}

impl Splitter {
    pub fn split<'a>(&'a mut self, line: &'a [u8], by: Separator) -> Result<Fields<'a>, Fault> {
        match by {
            Separator::Tab => {
                let mut fields = Fields::collect(pieces(line, b'\t'));
                // Spaces belong to a name, but they only pad a number.
                for field in &mut fields.pair {
                    let bare = field.trim_ascii();
                    if bare.len() < field.len() && matches!(Name::of(bare), Name::Number(_)) {
                        *field = bare;
                    }
                }
                Ok(fields)
            }
            Separator::Comma if memchr::memchr(b'"', line).is_some() => self.unquote(line),
            Separator::Comma => Ok(Fields::collect(pieces(line, b',').map(<[u8]>::trim_ascii))),
            Separator::Blanks => {
                let extra = || words(line).skip(2).take_while(|word| !word.starts_with(b"{"));
                if !extra().all(is_numeric) {
                    let cause = format!("{} has more than two names", excerpt(line));
                    return Err(Fault::new(cause, "if names hold spaces, put a tab between them"));
                }
                Ok(Fields::collect(words(line).take(2).chain(extra())))
            }
        }
    }

    /// Spaces around a field are dropped, unless they are inside its quotes.
    fn unquote<'a>(&'a mut self, line: &[u8]) -> Result<Fields<'a>, Fault> {
        self.unquoted.resize(self.unquoted.len().max(line.len() + 1), 0);
        self.ends.clear();
        let (mut rest, mut used) = (Some(line), 0);
        while let Some(text) = rest.map(<[u8]>::trim_ascii) {
            let out = &mut self.unquoted[used..];
            if text.starts_with(b"\"") {
                self.csv.reset();
                let (state, read, written) = self.csv.read_field(text, out);
                rest = Some(&text[read..]);
                if state != (ReadFieldResult::Field { record_end: false }) {
                    let closed = self.csv.read_field(b",", &mut out[written..]).0;
                    if read < text.len() || closed == ReadFieldResult::InputEmpty {
                        let cause = format!("a quote in {} is not closed", excerpt(line));
                        return Err(Fault::new(cause, "close it on the same line"));
                    }
                    rest = None;
                }
                used += written;
            } else {
                let end = memchr::memchr(b',', text);
                let field = text[..end.unwrap_or(text.len())].trim_ascii();
                out[..field.len()].copy_from_slice(field);
                used += field.len();
                rest = end.map(|end| &text[end + 1..]);
            }
            self.ends.push(used);
        }
        let starts = std::iter::once(&0).chain(&self.ends);
        Ok(Fields::collect(starts.zip(&self.ends).map(|(&start, &end)| &self.unquoted[start..end])))
    }
}

fn pieces(line: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    let ends = memchr::memchr_iter(separator, line).chain([line.len()]);
    ends.map(move |end| &line[std::mem::replace(&mut start, end + 1)..end])
}
