//! Reads the graphs of the DIMACS challenges. Nodes are counted from 1.
//!
//! ```text
//! c A comment, and then the problem line: its kind, 3 nodes and 2 links.
//! p sp 3 2
//! a 1 2 7
//! e 2 3
//! ```
//!
//! An `a` line is an arc, and an `e` line is an edge, which counts both ways.

use super::feed::{Feed, LinkKind, name_of, parse_node_number};
use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::Lines;
use crate::input::dialect::words;
use crate::input::{LineError, declared_count, excerpt, whole_number};

/// The kinds of problem whose files hold a graph.
const PROBLEM_KINDS: [&str; 8] = ["sp", "max", "min", "asn", "edge", "edges", "col", "mat"];

/// The size that the problem line declares.
struct Problem {
    nodes: u32,
    /// The number of `a` and `e` lines.
    links: u64,
}

impl Problem {
    /// Parses the problem line. It returns `None` for a comment or an empty line.
    fn parse(line: &[u8]) -> std::result::Result<Option<Self>, LineError> {
        // A fifth word is enough to show that there are too many.
        let fields: Vec<_> = words(line).take(5).collect();
        if let [] | [[b'c', ..], ..] = fields[..] {
            return Ok(None);
        }

        if let [b"p", kind, nodes, links] = fields[..]
            && PROBLEM_KINDS.iter().any(|known| kind.eq_ignore_ascii_case(known.as_bytes()))
        {
            let nodes = declared_count(Some(nodes))?;
            if let Some(links) = whole_number(links) {
                return Ok(Some(Self { nodes, links }));
            }
        }
        let cause = format!("{} is not a problem line", excerpt(line));
        Err(LineError::new(cause, "it needs `p sp nodes arcs` or the like"))
    }
}

/// Returns whether the first line after any comments is a problem line.
pub fn is_dimacs(blocks: &Blocks) -> bool {
    let first = blocks.head_lines().find_map(|line| Problem::parse(line.text).transpose());
    matches!(first, Some(Ok(_)))
}

/// Passes the nodes and arcs of a file to `feed`.
pub fn read(blocks: Blocks, feed: &mut Feed) -> Result<()> {
    let mut lines = Lines::new(blocks);
    let problem = lines.require("problem line", Problem::parse)?;

    let mut links = 0;
    lines.each(|line| {
        let mut fields = words(line.text);
        let kind = match fields.next() {
            Some(b"a") => LinkKind::Directed,
            Some(b"e") => LinkKind::Undirected,
            None | Some([b'c', ..]) => return Ok(()),
            // These lines give nodes their supplies, weights or coordinates.
            Some(b"n" | b"d" | b"v" | b"x") => return Ok(()),
            Some(_) => {
                let cause = format!("{} is not a DIMACS line", excerpt(line.text));
                return Err(LineError::new(cause, "start it with a, e or c").into());
            }
        };

        let source = parse_node_number(fields.next(), problem.nodes)?;
        let target = parse_node_number(fields.next(), problem.nodes)?;
        links += 1;
        // In a problem of least cost, a lower bound and a capacity come before the cost.
        let weight = feed.weights.read(fields.last())?;
        feed.link(name_of(source), name_of(target), kind, weight)
    })?;

    if links != problem.links {
        lines.blocks.wrong_count(problem.links, links, "links")?;
    }
    feed.nodes(1, problem.nodes)
}
