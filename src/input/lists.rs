//! Reads lists of names: one to a line, in pairs, or each with an id.

use std::path::Path;

use super::blocks::{Block, Blocks, without_end};
use super::dialect::{FIRST_TWO, Kind, Separator, Splitter, kind_of, without_padding};
use super::{Fault, Name, Source, check_name, excerpt};
use crate::error::Result;
use crate::progress::Progress;

/// The data lines of one file.
struct Lines<'a> {
    blocks: Blocks<'a>,
    block: Block,
    at: usize,
    /// The number of the line last given.
    number: u64,
}

impl<'a> Lines<'a> {
    fn open(source: &Source, progress: &'a dyn Progress) -> Result<Self> {
        let (mut blocks, mut block) = (Blocks::open(source, progress)?, Block::default());
        blocks.next(&mut block)?;
        Ok(Self { blocks, block, at: 0, number: 0 })
    }

    /// The range of the next line in the block. A line such as `#rust` is data here.
    fn next(&mut self) -> Result<Option<std::ops::Range<usize>>> {
        loop {
            let Some(length) = memchr::memchr(b'\n', &self.block.text()[self.at..]) else {
                self.at = 0;
                match self.blocks.next(&mut self.block)? {
                    true => continue,
                    false => return Ok(None),
                }
            };
            let start = self.at;
            (self.at, self.number) = (start + length + 1, self.number + 1);
            let line = without_end(&self.block.text()[start..self.at]);
            if kind_of(line, true) != Kind::Ignored {
                return Ok(Some(start..start + line.len()));
            }
        }
    }
}

impl Lines<'_> {
    /// What `parse` makes of the next line. A fault is located.
    fn parse_next<'s, T>(
        &'s mut self,
        parse: impl FnOnce(&'s [u8]) -> std::result::Result<T, Fault>,
    ) -> Result<Option<T>> {
        let Some(range) = self.next()? else { return Ok(None) };
        parse(&self.block.text()[range])
            .map(Some)
            .map_err(|fault| fault.at(&self.blocks.source, self.number))
    }

    /// Some of the first data lines.
    fn sample(&self) -> Vec<&[u8]> {
        let lines = self
            .block
            .lines()
            .map(|(_, line)| line)
            .filter(|line| kind_of(line, true) != Kind::Ignored);
        lines.take(1000).collect()
    }
}

/// All of a line, or what comes before a tab.
fn first_name(line: &[u8]) -> std::result::Result<Name<'_>, Fault> {
    check_name(without_padding(&line[..memchr::memchr(b'\t', line).unwrap_or(line.len())]))
}

/// Passes the name on each line to `visit`.
pub fn each_name(
    source: &Source,
    progress: &dyn Progress,
    mut visit: impl FnMut(Name) -> Result<()>,
) -> Result<()> {
    let mut lines = Lines::open(source, progress)?;
    while let Some(name) = lines.parse_next(first_name)? {
        visit(name)?;
    }
    Ok(())
}

/// Reads a file with a name on each line, as it is needed. What follows a tab is ignored.
/// The path `-` is standard input.
pub fn read_names(
    path: impl AsRef<Path>,
) -> Result<impl Iterator<Item = Result<String>> + Send + 'static> {
    let mut lines = Lines::open(&Source::new(path.as_ref()), &())?;
    Ok(std::iter::from_fn(move || {
        lines.parse_next(|line| Ok(first_name(line)?.to_string())).transpose()
    }))
}

/// Reads a file with two names on each line, as it is needed. Separators and headers are those of
/// an edge list, or of the output of `sim`.
pub fn read_pairs(
    path: impl AsRef<Path>,
) -> Result<impl Iterator<Item = Result<[String; 2]>> + Send + 'static> {
    let (mut lines, mut splitter) =
        (Lines::open(&Source::new(path.as_ref()), &())?, Splitter::default());
    let sample = lines.sample();
    let separator = Separator::detect(&sample);
    let header = sample.first().and_then(|&line| match line {
        b"a,b,score,error" => Some(FIRST_TWO),
        _ => Some(splitter.header(line, separator)?.0),
    });
    let columns = header.unwrap_or(FIRST_TWO);
    if header.is_some() {
        lines.next()?;
    }
    Ok(std::iter::from_fn(move || {
        lines.parse_next(|line| two_names(&mut splitter, line, separator, columns)).transpose()
    }))
}

fn two_names(
    splitter: &mut Splitter,
    line: &[u8],
    separator: Separator,
    columns: [usize; 2],
) -> std::result::Result<[String; 2], Fault> {
    let fields = splitter.split(line, separator, columns)?;
    if fields.count < 2 {
        return Err(Fault::new(
            format!("{} has one field", excerpt(line)),
            "give two names on each line",
        ));
    }
    Ok([check_name(fields.pair[0])?.to_string(), check_name(fields.pair[1])?.to_string()])
}

/// Passes the two names and the score on each line to `visit`. Tabs separate them.
pub fn each_score(source: &Source, mut visit: impl FnMut(String, String, f64)) -> Result<()> {
    let (mut lines, mut splitter) = (Lines::open(source, &())?, Splitter::default());
    let mut parse = |line: &[u8]| {
        let third =
            line.split(|&byte| byte == b'\t').nth(2).and_then(|field| str::from_utf8(field).ok());
        let score = third
            .and_then(|text| text.trim().parse::<f64>().ok())
            .filter(|score| score.is_finite());
        let no_score = || {
            Fault::new(
                format!("{} has no score", excerpt(line)),
                "give query, item and score, with tabs between",
            )
        };
        Ok((
            score.ok_or_else(no_score)?,
            two_names(&mut splitter, line, Separator::Tab, FIRST_TWO)?,
        ))
    };
    while let Some((score, [query, item])) = lines.parse_next(&mut parse)? {
        visit(query, item, score);
    }
    Ok(())
}

/// A file of ids and names, in either order.
pub struct IdList<'a> {
    source: &'a Source,
    lines: Lines<'a>,
    splitter: Splitter,
    separator: Separator,
    id_field: usize,
    /// The number of the header line, if there is one.
    header: Option<u64>,
}

impl<'a> IdList<'a> {
    pub fn open(source: &'a Source, progress: &'a dyn Progress) -> Result<Self> {
        let (lines, mut splitter) = (Lines::open(source, progress)?, Splitter::default());
        let data = lines.block.lines().filter(|(_, line)| kind_of(line, true) != Kind::Ignored);
        let (numbers, sample): (Vec<u64>, Vec<&[u8]>) = data.take(1000).unzip();
        let separator = Separator::detect(&sample);
        let mut has_id = |line: &[u8], field: usize| {
            split(&mut splitter, line, separator, field).is_ok_and(|pair| id_of(pair[0]).is_some())
        };
        let mut ids_in = |field| sample.iter().filter(|line| has_id(line, field)).count();
        let id_field = usize::from(ids_in(1) > ids_in(0));
        let is_titled = sample.first().is_some_and(|line| !line.iter().any(u8::is_ascii_digit));
        let header = numbers.first().copied().filter(|_| is_titled && sample.len() > 1);
        if let Some(line) = header {
            progress.note(&format!("{source}: line {line} was taken as a header"));
        }
        Ok(Self { source, lines, splitter, separator, id_field, header })
    }

    /// The next id, its name, and their line.
    pub fn next(&mut self) -> Result<Option<(u32, Name<'_>, u64)>> {
        let mut range = self.lines.next()?;
        if self.header == Some(self.lines.number) && range.is_some() {
            range = self.lines.next()?;
        }
        let Some(range) = range else { return Ok(None) };
        let (line, number) = (&self.lines.block.text()[range], self.lines.number);
        let locate = |fault: Fault| fault.at(self.source, number);
        let [id, name] =
            split(&mut self.splitter, line, self.separator, self.id_field).map_err(locate)?;
        let id = id_of(id).ok_or_else(|| {
            let cause = format!("{} has no id, a number below 2^32", excerpt(line));
            locate(Fault::new(cause, "give an id and a name, with a tab between"))
        })?;
        Ok(Some((id, check_name(name).map_err(locate)?, number)))
    }
}

/// The id and the name. Between blanks, the name is all but the id's word.
fn split<'a>(
    splitter: &'a mut Splitter,
    line: &'a [u8],
    separator: Separator,
    id_field: usize,
) -> std::result::Result<[&'a [u8]; 2], Fault> {
    let pair = if separator == Separator::Blanks {
        let line = line.trim_ascii();
        let mut blanks = (0..line.len()).filter(|&at| line[at].is_ascii_whitespace());
        let cut = if id_field == 0 { blanks.next() } else { blanks.next_back() };
        <[&[u8]; 2]>::from(line.split_at(cut.unwrap_or(line.len()))).map(<[u8]>::trim_ascii)
    } else {
        splitter.split(line, separator, FIRST_TWO)?.pair
    };
    Ok([pair[id_field], pair[1 - id_field]])
}

fn id_of(field: &[u8]) -> Option<u32> {
    match Name::of(field) {
        Name::Number(number) => number.try_into().ok(),
        Name::Text(_) => None,
    }
}
