//! Reads arcs that are written as two rows, of their sources and of their targets, as PyTorch Geometric has them.

use super::adjacency::names;
use super::feed::{Feed, NumberedArc};
use crate::base::error::Result;
use crate::input::container::blocks::{Blocks, Cut};
use crate::input::container::lines::Lines;
use crate::input::dialect::{Comments, LineKind, Separator, kind_of};
use crate::input::{LineError, excerpt};

/// Passes the arcs of a file to `feed`. Its first row may take `memory` bytes.
pub fn read(mut blocks: Blocks, memory: usize, feed: &mut Feed) -> Result<()> {
    let source = blocks.source.clone();
    let separator = source.reading.separator.unwrap_or_else(|| Separator::detect(&[blocks.head()]));
    if matches!(separator, Separator::Blanks | Separator::Tab) {
        blocks.cut = Cut::Words;
    }
    let refuse = |cause| source.refuse(cause, "save it transposed, with an arc on each line");

    let mut sources = Vec::new();
    let mut targets_read = 0;
    let mut rows = 0;
    Lines::new(blocks).each(|line| {
        if kind_of(line.text, Comments::Allowed) != LineKind::Data {
            return Ok(());
        }
        rows += u32::from(line.starts);
        for word in names(line.text, separator) {
            // A number that is left out would shift all after it, so this cannot be skipped.
            let Some(id) = id_of(word) else {
                let error = LineError::new(
                    format!("{} is no number below 2^32", excerpt(word)),
                    "correct it",
                );
                return Err(error.at(&source, line.number).into());
            };
            match sources.get(targets_read) {
                _ if rows == 1 => sources.push(id),
                Some(&source) if rows == 2 => feed.numbers(NumberedArc { source, target: id })?,
                _ => return Err(refuse("it is not two rows of one length").into()),
            }
            targets_read += usize::from(rows == 2);
        }
        if 2 * size_of_val(&sources[..]) > memory {
            return Err(refuse("its first row does not fit in --memory").into());
        }
        Ok(())
    })?;
    if targets_read == sources.len() {
        Ok(())
    } else {
        Err(refuse("it is not two rows of one length"))
    }
}

/// Reads a node's number, which numpy may have written as a real.
pub fn id_of(word: &[u8]) -> Option<u32> {
    let number: f64 = str::from_utf8(word).ok()?.parse().ok()?;
    (number == f64::from(number as u32)).then_some(number as u32)
}
