//! Reads edge lists on several threads. `docs/input.md` says what is accepted.

use byteorder::{ByteOrder, LittleEndian};

use super::blocks::{Block, Blocks, without_end};
use super::dialect::{FIRST_TWO, Kind, Separator, Splitter, kind_of};
use super::{Fault, Name, Source, check_name, excerpt};
use crate::error::{Error, Result};
use crate::parallel;
use crate::progress::{Progress, Unit};

/// Takes one thread's share of the arcs, in no particular order.
pub trait ArcSink: Send {
    /// Arcs as [source, target] whose names are both numbers of 32 bits.
    fn numbers(&mut self, arcs: &[[u32; 2]]) -> Result<()>;

    /// Any other arc.
    fn names(&mut self, source: Name, target: Name) -> Result<()>;
}

/// Edge lists, and how to read them.
#[derive(Debug, Clone)]
pub struct EdgeLists {
    pub sources: Vec<Source>,
    /// Whether lines that start with `#` or `%` may be comments.
    pub comments: bool,
    /// Whether every name must be a number of 32 bits.
    pub ids_only: bool,
}

/// Lines from which a file's separator is guessed.
const SAMPLE_LINES: usize = 1000;

/// The shape of one file's lines.
#[derive(Clone, Copy)]
struct Layout {
    separator: Separator,
    fields: usize,
    /// The line that `fields` was taken from.
    model_line: u64,
    has_header: bool,
    /// Those of the source and the target.
    columns: [usize; 2],
}

impl EdgeLists {
    /// Reads with a thread for each sink. Returns the number of lines that held an arc: at least 1.
    pub fn read(&self, sinks: &mut [impl ArcSink], progress: &dyn Progress) -> Result<u64> {
        progress.stage("reading arcs", Source::total_bytes(&self.sources)?, Unit::Bytes);
        let mut parsers: Vec<_> = sinks.iter_mut().map(|sink| Parser::new(self, sink)).collect();
        let mut files = self.sources.iter().enumerate();
        let mut current: Option<(usize, Blocks, Option<Layout>)> = None;
        let mut noted = Vec::new();
        parallel::share(
            &mut parsers,
            |parser| loop {
                let Some((file, blocks, layout)) = &mut current else {
                    let Some((file, source)) = files.next() else { return Ok(None) };
                    current = Some((file, Blocks::open(source, progress)?, None));
                    continue;
                };
                if !blocks.next(&mut parser.block)? {
                    current = None;
                    continue;
                }
                if layout.is_none() {
                    *layout = parser.detect(&self.sources[*file])?;
                    // Hundreds of parts of one graph get one note between them.
                    for note in layout.iter().flat_map(Layout::notes) {
                        if !noted.contains(&note) {
                            progress.note(&format!("{}: {note}", self.sources[*file]));
                            noted.push(note);
                        }
                    }
                }
                return Ok(Some((*file, *layout)));
            },
            |parser, (file, layout)| parser.parse(file, layout),
        )?;
        self.report(&parsers, progress)
    }

    fn report<S>(&self, parsers: &[Parser<S>], progress: &dyn Progress) -> Result<u64> {
        if let Some((file, line)) = parsers.iter().filter_map(|parser| parser.first_doubt).min() {
            let count: u64 = parsers.iter().map(|parser| parser.doubts).sum();
            progress.note(&format!(
                "lines like `#word` were taken as comments: {count}, the first at {}, line {line}; \
                 pass --no-comments if they are arcs",
                self.sources[file]
            ));
        }
        match parsers.iter().map(|parser| parser.arcs).sum() {
            0 => Err(Error::BadInput {
                file: self.sources.iter().map(Source::to_string).collect::<Vec<_>>().join(", "),
                cause: "there are no arcs".into(),
                remedy: "each line needs a source and a target, with a tab, a space or a comma between",
            }),
            arcs => Ok(arcs),
        }
    }
}

impl Layout {
    fn notes(&self) -> impl Iterator<Item = String> + use<> {
        let [source, target] = self.columns.map(|column| column + 1);
        let header = format!(
            "line {} was taken as a header, with the source in column {source} and the target in {target}",
            self.model_line
        );
        let extra = format!("only 2 of {} columns are used", self.fields);
        self.has_header.then_some(header).into_iter().chain((self.fields > 2).then_some(extra))
    }

    /// A third field is a weight, which some lines may lack. Beyond that, a line that differs
    /// means that the file is something else, such as an adjacency list.
    fn check_count(&self, count: usize, line: &[u8]) -> std::result::Result<(), Fault> {
        let (line, separator) = (|| excerpt(line), self.separator.name());
        if count < 2 {
            let others = if self.fields > 1 {
                format!(", in a file separated by {separator}")
            } else {
                String::new()
            };
            let cause = format!("{} has one field{others}", line());
            Err(Fault::new(
                cause,
                "give a source and a target with a tab, a space or a comma between",
            ))
        } else if count != self.fields && count.max(self.fields) > 3 {
            let (fields, model) = (self.fields, self.model_line);
            let cause = format!("{} has {count} fields, but line {model} has {fields}", line());
            Err(Fault::new(cause, "give one arc on each line"))
        } else {
            Ok(())
        }
    }
}

/// One thread's share of the reading.
struct Parser<'a, S> {
    lists: &'a EdgeLists,
    sink: &'a mut S,
    block: Block,
    splitter: Splitter,
    numbers: Vec<[u32; 2]>,
    arcs: u64,
    doubts: u64,
    first_doubt: Option<(usize, u64)>,
}

impl<'a, S: ArcSink> Parser<'a, S> {
    const BATCH: usize = 2048;

    fn new(lists: &'a EdgeLists, sink: &'a mut S) -> Self {
        let (block, splitter, numbers) = Default::default();
        Self { lists, sink, block, splitter, numbers, arcs: 0, doubts: 0, first_doubt: None }
    }

    /// None if the block has no data.
    fn detect(&mut self, source: &Source) -> Result<Option<Layout>> {
        let is_data = |(_, line): &(u64, &[u8])| kind_of(line, self.lists.comments) == Kind::Data;
        let (numbers, lines): (Vec<u64>, Vec<&[u8]>) =
            self.block.lines().filter(is_data).take(SAMPLE_LINES).unzip();
        let Some((&model_line, first)) = numbers.first().zip(lines.first()) else {
            return Ok(None);
        };
        let separator = Separator::detect(&lines);
        let header = self.splitter.header(first, separator);
        let (columns, fields) = match header {
            Some(header) => header,
            None => {
                let fields = self.splitter.split(first, separator, FIRST_TWO);
                (FIRST_TWO, fields.map_err(|fault| fault.at(source, model_line))?.count)
            }
        };
        Ok(Some(Layout { separator, fields, model_line, has_header: header.is_some(), columns }))
    }

    fn parse(&mut self, file: usize, layout: Option<Layout>) -> Result<()> {
        let block = std::mem::take(&mut self.block);
        let (text, padded) = (block.text(), block.padded());
        let plain = layout.filter(|layout| layout.fields <= 3 && layout.columns == FIRST_TWO);
        let separator = plain.map(|layout| layout.separator.byte());
        let (mut at, mut number) = (0, block.first_line);
        while at < text.len() {
            match separator.and_then(|separator| two_numbers(&padded[at..], separator)) {
                Some((arc, length)) => {
                    self.numbers.push(arc);
                    at += length;
                }
                None => {
                    let end = memchr::memchr(b'\n', &text[at..]).map_or(text.len(), |end| at + end);
                    self.parse_line(without_end(&text[at..end]), file, number, layout)?;
                    at = end + 1;
                }
            }
            number += 1;
            if self.numbers.len() == Self::BATCH || at >= text.len() {
                self.arcs += self.numbers.len() as u64;
                self.sink.numbers(&self.numbers)?;
                self.numbers.clear();
            }
        }
        self.block = block;
        Ok(())
    }

    fn parse_line(
        &mut self,
        line: &[u8],
        file: usize,
        number: u64,
        layout: Option<Layout>,
    ) -> Result<()> {
        let kind = kind_of(line, self.lists.comments);
        if kind == Kind::Doubtful {
            self.doubts += 1;
            self.first_doubt.get_or_insert((file, number));
        }
        let is_arc = |layout: &Layout| {
            kind == Kind::Data && !(layout.has_header && number == layout.model_line)
        };
        let Some(layout) = layout.filter(is_arc) else { return Ok(()) };
        let locate = |fault: Fault| fault.at(&self.lists.sources[file], number);
        let fields = self.splitter.split(line, layout.separator, layout.columns).map_err(locate)?;
        layout.check_count(fields.count, line).map_err(locate)?;
        let source = check_name(fields.pair[0]).map_err(locate)?;
        let target = check_name(fields.pair[1]).map_err(locate)?;
        match (source, target) {
            (Name::Number(source), Name::Number(target))
                if source.max(target) <= u32::MAX.into() =>
            {
                self.numbers.push([source as u32, target as u32]);
                Ok(())
            }
            _ if self.lists.ids_only => Err(locate(Fault::new(
                format!("{} is not two numbers below 2^32", excerpt(line)),
                "with --names, an edge list holds the ids from that list",
            ))),
            _ => {
                self.arcs += 1;
                self.sink.names(source, target)
            }
        }
    }
}

/// The fast path: a line of two numbers and nothing else. Returns them and the line's length.
#[inline(always)]
fn two_numbers(text: &[u8], separator: u8) -> Option<([u32; 2], usize)> {
    let text: &[u8; super::blocks::PADDING] = text.first_chunk()?;
    let (source, first) = leading_number(text)?;
    if text[first] != separator {
        return None;
    }
    let (target, second) = leading_number(&text[first + 1..])?;
    let end = first + 1 + second;
    let end = end + usize::from(text[end] == b'\r');
    (text[end] == b'\n').then_some(([source, target], end + 1))
}

/// Reads up to ten digits, eight of them at once. Returns their value and their number.
#[inline(always)]
fn leading_number(text: &[u8]) -> Option<(u32, usize)> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let digits = LittleEndian::read_u64(text) ^ (u64::from(b'0') * EACH);
    let others = (digits | digits.wrapping_add(0x76 * EACH)) & (0x80 * EACH);
    let mut count = (others.trailing_zeros() / 8) as usize;
    if count == 0 || (text[0] == b'0' && count > 1) {
        return None;
    }
    let digits = digits << (64 - 8 * count);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    let mut value = fours.wrapping_mul(10_000 << 32 | 1) >> 32;
    while (8..10).contains(&count) && text[count].is_ascii_digit() {
        value = value * 10 + u64::from(text[count] - b'0');
        count += 1;
    }
    Some((value.try_into().ok()?, count))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(3000))]
        #[test]
        fn the_fast_path_takes_just_the_lines_of_two_plain_numbers(
            line in "[0-9]{0,11}[\t\t /:]{1,2}[0-9]{0,11}(\r|\u{e9}|:|||)",
        ) {
            let number = |field: &str| field.parse::<u32>().ok().filter(|n| n.to_string() == field);
            let fields = line.trim_end_matches('\r').split_once('\t');
            let arc = fields.and_then(|(source, target)| Some([number(source)?, number(target)?]));
            let padded = format!("{line}\n{}", "7".repeat(32));
            prop_assert_eq!(two_numbers(padded.as_bytes(), b'\t'), arc.map(|arc| (arc, line.len() + 1)));
        }
    }
}
