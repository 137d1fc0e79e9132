//! Reads the text formats of GloVe and word2vec: a word and its numbers on each line, with spaces between them.
//!
//! They are no tables, since a word may be `#`, `"` or `,`, and nothing is quoted. word2vec's format, which fastText
//! and node2vec write too, starts with a line of the number of words and the length of a vector.

use super::CellSink;
use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::Lines;
use crate::input::{LineError, Name, check_name, excerpt, whole_number};

/// The number of first lines from which the format is told. It is a rule of thumb.
const SAMPLE_LINES: usize = 100;

/// Without word2vec's first line, a shorter vector could be a feature and a weight.
const MIN_GLOVE_LENGTH: usize = 3;

/// What the first lines of such a file show.
#[derive(Clone, Copy)]
pub struct Embeddings {
    /// The numbers in each vector.
    length: usize,
    /// The number of words, if the first line declares it.
    declared_words: Option<u64>,
}

/// Splits a line at its spaces.
fn fields(line: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    line.split(|&byte| byte == b' ').filter(|field| !field.is_empty())
}

/// Reads a finite number.
fn number(field: &[u8]) -> Option<f64> {
    str::from_utf8(field).ok()?.parse().ok().filter(|number: &f64| number.is_finite())
}

/// Counts the fields after the first, if all are numbers.
fn length_of(line: &[u8]) -> Option<usize> {
    fields(line).skip(1).try_fold(0, |length, field| number(field).map(|_| length + 1))
}

impl Embeddings {
    /// Recognises either format from the first lines of a file.
    pub fn detect(blocks: &Blocks) -> Option<Self> {
        let filled =
            blocks.head_lines().map(|line| line.text).filter(|line| !line.trim_ascii().is_empty());
        let lines: Vec<&[u8]> = filled.take(SAMPLE_LINES).collect();
        let (first, rest) = lines.split_first()?;
        // The last line may be cut off, and an odd word may hold a space.
        let mostly_have = |length: usize| {
            2 * rest.iter().filter(|line| length_of(line) == Some(length)).count() > rest.len()
        };

        if let [Some(words), Some(length)] = fields(first).map(whole_number).collect::<Vec<_>>()[..]
            && length > 1
            && mostly_have(length as usize)
        {
            return Some(Self { length: length as usize, declared_words: Some(words) });
        }

        let length = length_of(first).filter(|&length| length >= MIN_GLOVE_LENGTH)?;
        let mut words: Vec<&[u8]> = lines.iter().filter_map(|line| fields(line).next()).collect();
        let has_text = words.iter().any(|word| number(word).is_none());
        words.sort_unstable();
        words.dedup();
        let is_glove = has_text && 10 * words.len() >= 9 * lines.len() && mostly_have(length);
        is_glove.then_some(Self { length, declared_words: None })
    }

    /// Says how the file was understood.
    pub fn description(self) -> String {
        let format = if self.declared_words.is_some() { "word2vec" } else { "GloVe" };
        format!("{format}'s text, with {} numbers for a word", self.length)
    }

    /// Passes each word's numbers to the sink. The features are numbered from 0.
    pub fn read(self, blocks: Blocks, sink: &mut impl CellSink) -> Result<()> {
        let mut lines = Lines::new(blocks);
        let mut is_at_declaration = self.declared_words.is_some();
        let mut words = 0;
        let mut values = Vec::new();
        lines.each(|line| {
            if line.text.trim_ascii().is_empty() || std::mem::take(&mut is_at_declaration) {
                return Ok(());
            }
            words += 1;
            let word = self.parse(line.text, &mut values)?;
            let cells = (0..).map(Name::Number).zip(values.iter().copied());
            Ok(sink.vector(check_name(word)?, cells)?)
        })?;

        match self.declared_words {
            Some(declared) if declared != words => {
                lines.blocks.wrong_count(declared, words, "words")
            }
            _ => Ok(()),
        }
    }

    /// Replaces `values` by the numbers at the end of a line, and returns the word before them.
    fn parse<'a>(
        self,
        line: &'a [u8],
        values: &mut Vec<f64>,
    ) -> std::result::Result<&'a [u8], LineError> {
        let bad_line = || {
            let cause = format!("{} is not a word and {} numbers", excerpt(line), self.length);
            LineError::new(cause, "correct it, or pass --skip-bad-lines")
        };
        values.clear();
        let mut rest = line.trim_ascii_end();
        while values.len() < self.length {
            let space = memchr::memrchr(b' ', rest).ok_or_else(bad_line)?;
            values.push(number(&rest[space + 1..]).ok_or_else(bad_line)?);
            rest = rest[..space].trim_ascii_end();
        }
        values.reverse();

        // GloVe has a few words such as `. . .`, but one that ends in a real is a vector that is too long.
        let is_too_long = fields(rest)
            .skip(1)
            .last()
            .is_some_and(|last| last.contains(&b'.') && number(last).is_some());
        if is_too_long { Err(bad_line()) } else { Ok(rest.trim_ascii_start()) }
    }
}
