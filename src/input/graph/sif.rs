//! Reads Cytoscape's SIF. A line has a node, a relation and any number of targets, or a node alone.
//!
//! If the file has a tab, tabs separate the fields and names may have spaces. Otherwise spaces do.

use super::adjacency::names;
use super::feed::Feed;
use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::Lines;
use crate::input::dialect::Separator;
use crate::input::{LineError, Name, check_name, excerpt};

/// Passes the nodes and arcs of a file to `feed`.
pub fn read(blocks: Blocks, feed: &mut Feed) -> Result<()> {
    let has_tabs = blocks.head_lines().any(|line| line.text.trim_ascii().contains(&b'\t'));
    let detected = if has_tabs { Separator::Tab } else { Separator::Blanks };
    let separator = blocks.source.reading.separator.unwrap_or(detected);

    Lines::new(blocks).each(|line| {
        let mut fields = names(line.text, separator);
        let Some(source) = fields.next() else { return Ok(()) };
        let source = check_name(source)?;
        if fields.next().is_none() {
            return feed.node(source);
        }
        if fields.clone().next().is_none() {
            let cause = format!("{} has a node and a relation, and no target", excerpt(line.text));
            return Err(LineError::new(cause, "complete it, or pass --input-format table").into());
        }
        // All names are checked first, so that a line with a bad one leaves no arcs behind.
        fields.clone().try_for_each(|target| check_name(target).map(drop))?;
        fields.try_for_each(|target| feed.arc(source, Name::of(target)))
    })
}
