//! Reads libsvm files, in which each line is one vector: `label qid:7 3:0.5 9:2 # comment`.

use super::CellSink;
use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::Lines;
use crate::input::dialect::{LineKind, words};
use crate::input::records::{first_data_lines, kind_of_line};
use crate::input::values::numbers::Numbers;
use crate::input::{LineError, Name, Reading, excerpt, whole_number};

/// The number of first lines from which the format is told. It is a rule of thumb.
const SAMPLE_LINES: usize = 100;

/// Tells whether more than three quarters of the first entries are like `3:0.5`. The share is a
/// rule of thumb, which lets a few bad entries pass.
pub fn is_libsvm(blocks: &Blocks) -> bool {
    let is_number =
        |text: &[u8]| str::from_utf8(text).is_ok_and(|text| text.parse::<f64>().is_ok());

    let mut all = 0;
    let mut well_formed = 0;
    for word in first_data_lines(blocks).take(SAMPLE_LINES).flat_map(entries) {
        all += 1;
        if index_and_value(word).is_some_and(|(_, value)| is_number(value)) {
            well_formed += 1;
        }
    }
    4 * well_formed > 3 * all
}

/// Passes each line's cells to `sink`. The item is the row's number: `rows` counts on from file to
/// file, and through bad lines.
pub fn read(blocks: Blocks, rows: &mut u64, sink: &mut impl CellSink) -> Result<()> {
    blocks.note("items are the rows, numbered from 1; labels are not used");
    // The format's decimal mark is always a point, as in this sample.
    let numbers = Numbers::new(&Reading::new(), ["0.5"].into_iter());

    let mut cells = Vec::new();
    Lines::new(blocks).each(|line| {
        if kind_of_line(line.text) != LineKind::Data {
            return Ok(());
        }
        *rows += 1;

        // The whole line is parsed first, so that a bad one leaves no cells behind.
        cells.clear();
        for word in entries(line.text) {
            let Some((index, value)) = index_and_value(word) else {
                let cause = format!("{} is not index:value", excerpt(word));
                return Err(LineError::new(cause, "correct it, or pass --input-format").into());
            };
            cells.push((index, numbers.parse(value)?));
        }
        for &(index, weight) in &cells {
            sink.cell(Name::Number(*rows), Name::Number(index), weight)?;
        }
        Ok(())
    })
}

/// Returns the words of a line that should be `index:value`: not its label, `qid` or comment.
fn entries(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    let before_comment = words(line).take_while(|word| !word.starts_with(b"#"));
    before_comment.enumerate().filter_map(|(position, word)| {
        let is_label = position == 0 && !word.contains(&b':');
        if is_label || word.starts_with(b"qid:") { None } else { Some(word) }
    })
}

/// Splits `index:value` into the index and the text of the value.
fn index_and_value(word: &[u8]) -> Option<(u64, &[u8])> {
    let colon = word.iter().position(|&byte| byte == b':')?;
    let index = whole_number(&word[..colon])?;
    Some((index, &word[colon + 1..]))
}
