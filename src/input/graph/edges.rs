//! Reads tables of arcs, on several threads.

use byteorder::{ByteOrder, LittleEndian};

use super::ENDS;
use super::feed::Feed;
use crate::base::error::Result;
use crate::base::parallel;
use crate::input::container::blocks::{Block, Blocks, PADDING};
use crate::input::container::skipped::Skipped;
use crate::input::dialect::{Kind, Row, Separator, Splitter, is_numeric, words};
use crate::input::table::columns::{Titles, two_columns};
use crate::input::table::layout::{Layout, TableHints};
use crate::input::{LineError, Parsed, check_name, excerpt, whole_number};

/// What the lines of one file mean.
struct Meaning {
    layout: Layout,
    /// Those of the source and the target.
    columns: [usize; 2],
    /// A column, and the values in it that mark a row as undirected.
    undirected: Option<(usize, &'static [&'static str])>,
    /// Whether the comments at the top say that all rows are, or that the graph has two sides.
    both_ways: bool,
    has_sides: bool,
    /// Whether the header or the user has said which columns to use.
    is_told: bool,
}

/// Returns how the file was understood.
pub fn read(mut blocks: Blocks, feeds: &mut [Feed]) -> Result<String> {
    let meaning = Meaning::detect(&mut blocks)?;
    meaning.notes().iter().for_each(|note| blocks.note(note));
    let (skipped, threads) =
        (blocks.skipped.clone(), if blocks.head_is_all() { 1 } else { feeds.len() });
    let mut parsers: Vec<_> = feeds[..threads].iter_mut().map(Parser::new).collect();
    parallel::share(
        &mut parsers,
        |parser| Ok(blocks.next(&mut parser.block)?.then_some(())),
        |parser, ()| parser.parse(&meaning, &skipped),
    )?;
    skipped.report(blocks.progress);
    let sum = |count: fn(&Parser) -> u64| parsers.iter().map(count).sum::<u64>();
    if let Some(line) = parsers.iter().filter_map(|parser| parser.first_doubt).min() {
        blocks.note(&format!(
            "lines like `#word` were taken as comments: {}; line {line} is the first; \
             pass --no-comments if they are arcs",
            sum(|parser| parser.doubts)
        ));
    }
    if let marked @ 1.. = sum(|parser| parser.undirected) {
        blocks.note(&format!("rows marked as undirected count both ways: {marked}"));
    }
    if meaning.may_start_with_sizes(sum(|parser| parser.rows)) {
        blocks.note("its first row was taken as an arc; pass --skip-lines if that gives its size");
    }
    let header = if meaning.layout.has_header() { " and a header" } else { "" };
    Ok(format!("a table with {}{header}", meaning.layout.separator.name()))
}

impl Meaning {
    fn detect(blocks: &mut Blocks) -> Result<Self> {
        let source = blocks.source.clone();
        let is_header = |titles: &Titles| titles.has_all(&ENDS, &source.reading);
        let layout = Layout::detect(
            blocks,
            TableHints { is_header: &is_header, doubts_are_comments: true },
        )?;
        let (titles, remedy) = (layout.titles.as_ref(), "name them with --source and --target");
        let columns = match layout.sample.is_empty() {
            true => [0, 1],
            false => two_columns(ENDS, titles, layout.fields, &source, remedy)?,
        };
        let marks: [(_, &[_]); 2] = [
            ("directed isdirected", &["false", "0", "no"]),
            ("type direction", &["undirected", "mutual"]),
        ];
        let undirected =
            marks.into_iter().find_map(|(title, values)| Some((titles?.find(title)?, values)));
        let top = blocks
            .head_lines()
            .take_while(|&(number, line)| layout.kind_of(number, line) != Kind::Data);
        let top: Vec<_> =
            top.take(10).map(|(_, line)| words(line).take(3).collect::<Vec<_>>()).collect();
        let both_ways = top.iter().any(|line| {
            matches!(line[..], [b"%", b"sym", ..] | [b"#", b"Undirected", b"graph:" | b"graph"])
        });
        let has_sides = top.iter().any(|line| matches!(line[..], [b"%", b"bip", ..]));
        let is_told =
            titles.is_some() || ENDS.iter().all(|&end| source.reading.chosen(end).is_some());
        Ok(Self { layout, columns, undirected, both_ways, has_sides, is_told })
    }

    fn notes(&self) -> Vec<String> {
        let (Self { layout, columns, .. }, mut notes) = (self, self.layout.notes.clone());
        if let Some(titles) = &layout.titles {
            let ([source, target], line) =
                (columns.map(|column| titles.show(column)), layout.model_line);
            if layout.has_header() {
                notes.push(format!(
                    "line {line} was taken as a header, with arcs from {source} to {target}"
                ));
            } else if *columns != [0, 1] {
                notes.push(format!(
                    "arcs go from {source} to {target}, as the comment above them says"
                ));
            }
        }
        if layout.fields > 2
            && !layout.sample.iter().all(|row| row.iter().skip(2).all(String::is_empty))
        {
            notes.push(format!("only 2 of {} columns are used, and no weights", layout.fields));
        }
        let all = |column: usize, ending: &str| {
            let is_such =
                |row: &Vec<String>| whole_number(row.get(column)?.strip_suffix(ending)?.as_bytes());
            !layout.sample.is_empty() && layout.sample.iter().all(|row| is_such(row).is_some())
        };
        if (0..2).any(|side| all(columns[side], "") && all(columns[1 - side], ".0")) {
            notes.push("one column has names like 1 and the other like 1.0, which are different nodes; write both as integers".into());
        }
        notes.extend(
            self.both_ways.then(|| "it is marked as undirected, so rows count both ways".into()),
        );
        notes.extend(
            self.has_sides.then(|| "it has two sets of nodes, named row:N and column:N".into()),
        );
        notes
    }

    /// Whether the first of this many rows could say how many nodes there are, and how many arcs.
    fn may_start_with_sizes(&self, rows: u64) -> bool {
        let first = self.layout.sample.first().filter(|_| self.layout.titles.is_none());
        rows > 3 && first.and_then(|row| whole_number(row.last()?.as_bytes())) == Some(rows - 1)
    }

    /// The separator, if lines of two plain numbers need nothing but parsing.
    fn plain(&self) -> Option<u8> {
        let is_plain =
            self.layout.fields <= 3 && self.columns == [0, 1] && !self.both_ways && !self.has_sides;
        is_plain.then_some(self.layout.separator.byte())
    }

    /// A row may lack a weight or, under a header, its last cells. Beyond that, a row that
    /// differs means that a name has been split, or that the file is something else.
    fn check_count(&self, row: Row) -> std::result::Result<(), LineError> {
        let Layout { fields, model_line, separator, .. } = self.layout;
        let (count, needed) = (row.len(), self.columns[0].max(self.columns[1]) + 1);
        if count < 2 {
            let others = format!(", in a file separated by {}", separator.name());
            let cause = format!(
                "{} has one field{}",
                excerpt(row.line),
                if fields > 1 { &others } else { "" }
            );
            return Err(LineError::new(
                cause,
                "give a source and a target with a tab, a space or a comma between",
            ));
        }
        if separator == Separator::Blanks && !(self.is_told && count == fields) {
            check_words(row, self.columns, separator)?;
        }
        let has_attributes =
            separator == Separator::Blanks && row.iter().skip(2).any(|word| word.starts_with(b"{"));
        let fits = match count.cmp(&fields) {
            std::cmp::Ordering::Equal => true,
            std::cmp::Ordering::Less => count >= needed && (self.is_told || fields == 3),
            std::cmp::Ordering::Greater => {
                row.iter().skip(fields).all(<[u8]>::is_empty)
                    || (count == 3 && is_numeric(row.get(2)))
            }
        };
        if fits || has_attributes {
            return Ok(());
        }
        let cause =
            format!("{} has {count} fields, but line {model_line} has {fields}", excerpt(row.line));
        Err(LineError::new(cause, "give one arc on each line, or pass --input-format adjacency"))
    }
}

/// Between blanks, all but the two names must be numbers, or networkx's `{…}`.
pub fn check_words(
    row: Row,
    columns: [usize; 2],
    separator: Separator,
) -> std::result::Result<(), LineError> {
    let mut fields =
        row.iter().enumerate().take_while(|(at, word)| *at < 2 || !word.starts_with(b"{"));
    if separator != Separator::Blanks
        || fields.all(|(at, word)| columns.contains(&at) || is_numeric(word))
    {
        return Ok(());
    }
    let cause =
        format!("{} has more than two names, or names with spaces in them", excerpt(row.line));
    // Some other line has kept tabs from being taken as the separator.
    let remedy = if row.line.trim_ascii().contains(&b'\t') {
        "pass --separator tab, with --skip-lines for any title; or else --source and --target"
    } else {
        "put a tab between the names, or pass --source and --target, or --input-format adjacency"
    };
    Err(LineError::new(cause, remedy))
}

/// One thread's share of a file.
struct Parser<'a, 'b> {
    feed: &'a mut Feed<'b>,
    block: Block,
    splitter: Splitter,
    rows: u64,
    undirected: u64,
    doubts: u64,
    first_doubt: Option<u64>,
}

impl<'a, 'b> Parser<'a, 'b> {
    fn new(feed: &'a mut Feed<'b>) -> Self {
        let (block, splitter) = Default::default();
        Self { feed, block, splitter, rows: 0, undirected: 0, doubts: 0, first_doubt: None }
    }

    fn parse(&mut self, meaning: &Meaning, skipped: &Skipped) -> Result<()> {
        let block = std::mem::take(&mut self.block);
        let (len, padded, plain) = (block.text().len(), block.padded(), meaning.plain());
        let (mut at, mut number) = (0, block.first_line);
        while at < len {
            if let Some(separator) = plain.filter(|_| number >= meaning.layout.first_line) {
                let first = number;
                while let Some((arc, length)) =
                    two_numbers(&padded[at..], separator).filter(|_| at < len)
                {
                    self.feed.numbers(arc)?;
                    (at, number) = (at + length, number + 1);
                }
                self.rows += number - first;
            }
            if at < len {
                let (line, next, lines) = block.record(at);
                skipped.judge(self.parse_line(line, number, meaning), number)?;
                (at, number) = (next, number + lines);
            }
        }
        self.block = block;
        Ok(())
    }

    fn parse_line(&mut self, line: &[u8], number: u64, meaning: &Meaning) -> Parsed {
        match meaning.layout.kind_of(number, line) {
            Kind::Data => {}
            Kind::Ignored => return Ok(()),
            Kind::Doubtful => {
                self.doubts += 1;
                self.first_doubt.get_or_insert(number);
                return Ok(());
            }
        }
        let row = self.splitter.split(line, meaning.layout.separator)?;
        if row.is_blank() {
            return Ok(());
        }
        meaning.check_count(row)?;
        let [source, target] = meaning.columns.map(|column| check_name(row.get(column)));
        let (source, target) = (source?, target?);
        let is_marked = meaning.undirected.is_some_and(|(column, values)| {
            values
                .iter()
                .any(|value| row.get(column).trim_ascii().eq_ignore_ascii_case(value.as_bytes()))
        });
        (self.rows, self.undirected) = (self.rows + 1, self.undirected + u64::from(is_marked));
        match meaning.has_sides {
            true => self.feed.link_sides(source, target, false),
            false => self.feed.link(source, target, meaning.both_ways || is_marked),
        }
    }
}

/// The fast path: a line of two numbers and nothing else. Returns them and the line's length.
#[inline(always)]
fn two_numbers(text: &[u8], separator: u8) -> Option<([u32; 2], usize)> {
    let text: &[u8; PADDING] = text.first_chunk()?;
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
