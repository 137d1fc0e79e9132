//! Reads adjacency lists: a node and then its targets on each line, which may have any length.

use super::feed::Feed;
use crate::base::error::Result;
use crate::input::container::blocks::{Blocks, Cut};
use crate::input::container::lines::Lines;
use crate::input::dialect::{Kind, Separator, kind_of};
use crate::input::{LineError, Name, check_name, excerpt};

/// Empty fields are padding, and quotes are not special.
pub fn names(line: &[u8], separator: Separator) -> impl Iterator<Item = &[u8]> + Clone {
    let is_end = move |&byte: &u8| {
        byte == separator.byte() || (separator == Separator::Blanks && byte == b'\t')
    };
    line.split(is_end).map(<[u8]>::trim_ascii).filter(|name| !name.is_empty())
}

/// Names with commas are common, so a mark must be in most lines, and those without any blank.
fn separator_of(blocks: &Blocks) -> Separator {
    let rows = blocks.head_lines().map(|(_, line)| line.trim_ascii());
    let rows: Vec<_> = rows.filter(|line| kind_of(line, true) == Kind::Data).take(1000).collect();
    let is_number = |word| matches!(Name::of(word), Name::Number(_));
    // In `1<TAB>2 3 4` and `1: 2 3 4` the spaces separate too.
    let is_numbers = rows
        .iter()
        .all(|line| names(line, Separator::Blanks).skip(1).all(is_number) && !line.contains(&b','));
    match Separator::detect(&rows) {
        Separator::Tab if is_numbers => Separator::Blanks,
        found => found,
    }
}

pub fn read(mut blocks: Blocks, feed: &mut Feed) -> Result<()> {
    let reading = blocks.source.reading.clone();
    let separator = reading.separator.unwrap_or_else(|| separator_of(&blocks));
    if matches!(separator, Separator::Blanks) {
        blocks.cut = Cut::Words;
    }
    // None in a comment.
    let (mut node, mut doubts, mut has_rows) = (None::<Vec<u8>>, 0, false);
    let mut lines = Lines::new(blocks);
    lines.each(|line| {
        let mut targets = names(line.text, separator);
        if line.starts {
            let kind = kind_of(line.text, !reading.no_comments);
            // networkx starts a file with its command line, as in `#./tool.py`.
            doubts += u64::from(kind == Kind::Doubtful && has_rows);
            node = targets.next().filter(|_| kind == Kind::Data).map(|name| {
                let number =
                    name.strip_suffix(b":").filter(|it| matches!(Name::of(it), Name::Number(_)));
                number.unwrap_or(name).into()
            });
        }
        let Some(source) = node.as_deref().map(check_name).transpose()? else { return Ok(()) };
        has_rows = true;
        if line.text.trim_ascii_end().ends_with(b"}") {
            let cause =
                format!("{} has attributes, as in a multiline adjacency list", excerpt(line.text));
            return Err(LineError::new(cause, "write it as an edge list").into());
        }
        targets.clone().try_for_each(|target| check_name(target).map(drop))?;
        if targets.clone().next().is_none() {
            return feed.node(source);
        }
        targets.try_for_each(|target| feed.link(source, Name::of(target), false))
    })?;
    if doubts > 0 {
        let note = format!(
            "lines like `#word` were taken as comments: {doubts}; pass --no-comments if they are lists"
        );
        lines.blocks.note(&note);
    }
    Ok(())
}
