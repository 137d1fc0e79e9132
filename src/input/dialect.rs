//! Tells comments from data, finds what separates the fields of a file, and splits a line.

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
        blank if blank.iter().all(|byte| b",;".contains(byte)) => Kind::Ignored,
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
    /// A comma, a semicolon or a bar, with CSV's quoting.
    Mark(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

impl Separator {
    /// The one that suits the most of these data lines. On a tie, the rarest in names wins.
    pub fn detect(lines: &[&[u8]]) -> Self {
        let suited = |separator: &Self| lines.iter().filter(|line| separator.suits(line)).count();
        [Self::Blanks, Self::Mark(b','), Self::Mark(b'|'), Self::Mark(b';'), Self::Tab]
            .into_iter()
            .max_by_key(suited)
            .unwrap_or(Self::Tab)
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
            Self::Mark(mark) => {
                let mut is_quoted = false;
                line.iter().take_while(|&&byte| byte != b'{').any(|&byte| {
                    is_quoted ^= byte == b'"';
                    byte == mark && !is_quoted
                })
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
            Self::Mark(_) => "commas",
            Self::Blanks => "spaces",
        }
    }
}

/// Between tabs, spaces belong to a name, but they only pad a number.
pub fn without_padding(field: &[u8]) -> &[u8] {
    let bare = field.trim_ascii();
    if bare.len() < field.len() && matches!(Name::of(bare), Name::Number(_)) { bare } else { field }
}

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|&byte| byte == b' ' || byte == b'\t').filter(|word| !word.is_empty())
}

fn is_numeric(word: &[u8]) -> bool {
    word.iter().any(u8::is_ascii_digit)
        && word.iter().all(|byte| byte.is_ascii_digit() || b"+-.eE:T/Z".contains(byte))
}

/// The usual places of the two names in a line.
pub const FIRST_TWO: [usize; 2] = [0, 1];

/// Two fields of a line, and how many it has. Missing ones are empty.
pub struct Fields<'a> {
    pub pair: [&'a [u8]; 2],
    pub count: usize,
}

impl<'a> Fields<'a> {
    fn collect(fields: impl Iterator<Item = &'a [u8]>, columns: [usize; 2]) -> Self {
        let mut all = Self { pair: [b""; 2], count: 0 };
        for field in fields {
            for (slot, column) in all.pair.iter_mut().zip(columns) {
                *slot = if column == all.count { field } else { slot };
            }
            all.count += 1;
        }
        all
    }
}

const SOURCE_WORDS: [&str; 9] =
    ["source", "src", "from", "start", "tail", "fromnode", "node1", "id1", "prev"];
const TARGET_WORDS: [&str; 11] =
    ["target", "dst", "to", "end", "head", "tonode", "node2", "id2", "curr", "dest", "destination"];

/// Whether a column's title is one of `words`, as in `Source`, `from_id` or `:START_ID(Page)`.
fn is_titled(field: &[u8], words: &[&str]) -> bool {
    let letters = field.iter().take_while(|&&byte| byte != b'(');
    let letters = letters.filter(|byte| !b":_- ".contains(byte));
    let title: Vec<u8> = letters.map(u8::to_ascii_lowercase).collect();
    let mut rests = words.iter().filter_map(|word| title.strip_prefix(word.as_bytes()));
    rests.any(|rest| matches!(rest, b"" | b"id" | b"url" | b"node" | b"name"))
}

/// One thread's room for splitting lines.
#[derive(Default)]
pub struct Splitter {
    unquoted: Vec<u8>,
    ends: Vec<usize>,
}

impl Splitter {
    /// The fields in these two columns.
    pub fn split<'a>(
        &'a mut self,
        line: &'a [u8],
        by: Separator,
        columns: [usize; 2],
    ) -> Result<Fields<'a>, Fault> {
        match by {
            Separator::Tab => {
                let fields = Fields::collect(pieces(line, b'\t'), columns);
                Ok(Fields { pair: fields.pair.map(without_padding), ..fields })
            }
            Separator::Mark(mark) if memchr::memchr(b'"', line).is_some() => {
                Ok(Fields::collect(self.unquote(line, mark)?, columns))
            }
            Separator::Mark(mark) => {
                Ok(Fields::collect(pieces(line, mark).map(<[u8]>::trim_ascii), columns))
            }
            Separator::Blanks => {
                let fields = || {
                    words(line)
                        .enumerate()
                        .take_while(|(at, word)| *at < 2 || !word.starts_with(b"{"))
                };
                if !fields().all(|(at, word)| columns.contains(&at) || is_numeric(word)) {
                    let cause = format!("{} has more than two names", excerpt(line));
                    return Err(Fault::new(cause, "if names hold spaces, put a tab between them"));
                }
                Ok(Fields::collect(fields().map(|(_, word)| word), columns))
            }
        }
    }

    /// If the line is a header: the columns of the source and the target, and how many there are.
    pub fn header(&mut self, line: &[u8], by: Separator) -> Option<([usize; 2], usize)> {
        let titles: Vec<&[u8]> = match by {
            Separator::Tab => pieces(line, b'\t').collect(),
            Separator::Mark(mark) => self.unquote(line, mark).ok()?.collect(),
            Separator::Blanks => words(line).collect(),
        };
        let column = |words| titles.iter().position(|title| is_titled(title, words));
        Some(([column(&SOURCE_WORDS)?, column(&TARGET_WORDS)?], titles.len()))
    }

    /// Spaces around a field are dropped, unless they are inside its quotes. CSV libraries take
    /// any text after a closing quote, or none at all, and would misread such a line in silence.
    fn unquote<'a>(
        &'a mut self,
        line: &[u8],
        mark: u8,
    ) -> Result<impl Iterator<Item = &'a [u8]> + use<'a>, Fault> {
        let refuse = |what| {
            Fault::new(
                format!("a quote in {} {what}", excerpt(line)),
                "quote whole fields, on one line",
            )
        };
        self.unquoted.clear();
        self.ends.clear();
        let mut rest = Some(line);
        while let Some(text) = rest.map(<[u8]>::trim_ascii_start) {
            let mut after = text;
            while let Some(inside) = after.strip_prefix(b"\"") {
                let end = memchr::memchr(b'"', inside).ok_or_else(|| refuse("is not closed"))?;
                after = &inside[end + 1..];
                // Two quotes in a row stand for one.
                self.unquoted
                    .extend_from_slice(&inside[..end + usize::from(after.starts_with(b"\""))]);
            }
            let comma = memchr::memchr(mark, after);
            let bare = after[..comma.unwrap_or(after.len())].trim_ascii();
            if after.len() < text.len() && !bare.is_empty() {
                return Err(refuse("has text after it"));
            }
            self.unquoted.extend_from_slice(bare);
            self.ends.push(self.unquoted.len());
            rest = comma.map(|comma| &after[comma + 1..]);
        }
        let starts = std::iter::once(&0).chain(&self.ends);
        Ok(starts.zip(&self.ends).map(|(&start, &end)| &self.unquoted[start..end]))
    }
}

fn pieces(line: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    let ends = memchr::memchr_iter(separator, line).chain([line.len()]);
    ends.map(move |end| &line[std::mem::replace(&mut start, end + 1)..end])
}
