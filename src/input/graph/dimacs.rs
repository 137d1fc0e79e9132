//! Reads the graphs of the DIMACS challenges: `p KIND nodes lines`, and then `a` for an arc or `e`
//! for an edge. `c` starts a comment.

use super::feed::{Feed, WEIGHTS_UNUSED, name_of, numbered};
use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::Lines;
use crate::input::dialect::words;
use crate::input::{LineError, declared_count, excerpt, whole_number};

const KINDS: [&str; 8] = ["sp", "max", "min", "asn", "edge", "edges", "col", "mat"];

/// The nodes and the lines of links. None for a comment.
fn problem(line: &[u8]) -> std::result::Result<Option<(u32, u64)>, LineError> {
    let refuse = || {
        LineError::new(
            format!("{} is not a problem line", excerpt(line)),
            "it needs `p sp nodes arcs` or the like",
        )
    };
    match words(line).take(5).collect::<Vec<_>>()[..] {
        [] | [[b'c', ..], ..] => Ok(None),
        [b"p", kind, nodes, links]
            if KINDS.iter().any(|known| kind.eq_ignore_ascii_case(known.as_bytes())) =>
        {
            Ok(Some((declared_count(Some(nodes))?, whole_number(links).ok_or_else(refuse)?)))
        }
        _ => Err(refuse()),
    }
}

pub fn is_dimacs(blocks: &Blocks) -> bool {
    matches!(blocks.head_lines().find_map(|(_, line)| problem(line).transpose()), Some(Ok(_)))
}

pub fn read(blocks: Blocks, feed: &mut Feed) -> Result<()> {
    let mut lines = Lines::new(blocks);
    let (nodes, declared) = lines.require("problem line", problem)?;
    let (mut found, mut has_weights) = (0, false);
    lines.each(|line| {
        let mut fields = words(line.text);
        match fields.next() {
            // The last four give nodes their supplies, weights or places.
            None | Some([b'c', ..] | b"n" | b"d" | b"v" | b"x") => Ok(()),
            Some(kind @ (b"a" | b"e")) => {
                let ends = [numbered(fields.next(), nodes)?, numbered(fields.next(), nodes)?];
                (found, has_weights) = (found + 1, has_weights || fields.next().is_some());
                feed.link(name_of(ends[0]), name_of(ends[1]), kind == b"e")
            }
            _ => {
                let cause = format!("{} is not a DIMACS line", excerpt(line.text));
                Err(LineError::new(cause, "start it with a, e or c").into())
            }
        }
    })?;
    if found != declared {
        lines.blocks.wrong_count(declared, found, "links")?;
    }
    if has_weights {
        lines.blocks.note(WEIGHTS_UNUSED);
    }
    feed.nodes(1, nodes)
}
