//! Reads GDF, the format of GUESS that Gephi writes. It is a table of nodes, and then one of edges.
//!
//! ```text
//! nodedef>name VARCHAR,label VARCHAR
//! n1,'Smith, Ann'
//! edgedef>node1 VARCHAR,node2 VARCHAR,directed BOOLEAN
//! n1,n1,true
//! ```
//!
//! An edge is undirected unless it says otherwise.

use super::feed::{Feed, LinkKind};
use super::labels::Labels;
use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::Lines;
use crate::input::{LineError, Parsed, excerpt};

/// The length of `nodedef>` and of `edgedef>`.
const KEYWORD_BYTES: usize = 8;

/// The table that is being read, with its columns.
#[derive(Clone, Copy)]
enum Section {
    Start,
    Nodes { name: usize, label: Option<usize> },
    Edges { ends: [usize; 2], directed: Option<usize>, is_directed_by_default: bool },
}

/// Passes the nodes and arcs of a file to `feed`. Its labels may take `memory` bytes.
pub fn read(blocks: Blocks, memory: usize, feed: &mut Feed) -> Result<()> {
    let mut labels = Labels::new(feed, &blocks.source, memory);
    let mut section = Section::Start;
    let mut has_undirected_edges = false;
    let mut weight_column = None;

    let mut lines = Lines::new(blocks);
    lines.each(|line| -> Parsed {
        let text = line.text.trim_ascii();
        let (keyword, rest) = text.split_at(KEYWORD_BYTES.min(text.len()));
        if keyword.eq_ignore_ascii_case(b"nodedef>") || keyword.eq_ignore_ascii_case(b"edgedef>") {
            let definitions = fields_of(rest);
            weight_column =
                column_called(&definitions, &labels.weights().attribute().to_lowercase());
            section = Section::of(keyword[0].eq_ignore_ascii_case(&b'n'), &definitions);
            return Ok(());
        }

        let fields = fields_of(text);
        let field = |column: usize| fields.get(column).copied().unwrap_or_default();
        match section {
            _ if text.is_empty() => Ok(()),
            Section::Start if text.starts_with(b"#") => Ok(()),
            Section::Start => {
                Err(LineError::new(format!("{} comes before nodedef>", excerpt(text)), "delete it")
                    .into())
            }
            Section::Nodes { name, label } => labels.node(field(name), label.map(field)),
            Section::Edges { ends: [source, target], directed, is_directed_by_default } => {
                let stated = directed.map(field).filter(|word| !word.is_empty());
                let both_ways = !stated
                    .map_or(is_directed_by_default, |word| word.eq_ignore_ascii_case(b"true"));
                has_undirected_edges |= both_ways;
                let weight = labels
                    .weights()
                    .read(weight_column.map(field).filter(|text| !text.is_empty()))?;
                labels.link(
                    field(source),
                    field(target),
                    LinkKind::undirected_if(both_ways),
                    weight,
                )
            }
        }
    })?;

    if has_undirected_edges {
        lines.blocks.note("its undirected edges count both ways");
    }
    labels.finish(lines.blocks.progress)
}

impl Section {
    /// Starts a table whose columns have these definitions, such as `directed BOOLEAN DEFAULT true`.
    fn of(has_nodes: bool, definitions: &[&[u8]]) -> Self {
        let column = |title| column_called(definitions, title);
        if has_nodes {
            return Self::Nodes { name: column("name").unwrap_or(0), label: column("label") };
        }
        let directed = column("directed");
        Self::Edges {
            ends: [column("node1").unwrap_or(0), column("node2").unwrap_or(1)],
            directed,
            is_directed_by_default: directed
                .is_some_and(|column| definitions[column].to_ascii_lowercase().ends_with(b" true")),
        }
    }
}

/// Finds the definition that starts with a title.
fn column_called(definitions: &[&[u8]], title: &str) -> Option<usize> {
    let title_of = |definition: &[u8]| {
        definition.split(|&byte| byte == b' ').next().map(<[u8]>::to_ascii_lowercase)
    };
    definitions
        .iter()
        .position(|definition| title_of(definition).as_deref() == Some(title.as_bytes()))
}

/// Splits a line at its commas. A field in either kind of quote ends at the first such quote before a comma.
fn fields_of(mut line: &[u8]) -> Vec<&[u8]> {
    let mut fields = Vec::new();
    // After one search for a closing quote has failed, no other is made. That keeps the work linear.
    let mut may_close = true;
    loop {
        line = line.trim_ascii_start();
        let ends_field = |at: &usize| {
            line[*at] == line[0] && matches!(line[at + 1..].trim_ascii_start(), [] | [b',', ..])
        };
        let is_quoted = may_close && matches!(line, [b'"' | b'\'', ..]);
        let closing = if is_quoted { (1..line.len()).find(ends_field) } else { None };
        may_close &= !is_quoted || closing.is_some();

        let after_quotes = closing.unwrap_or(0);
        let comma = memchr::memchr(b',', &line[after_quotes..]).map(|at| after_quotes + at);
        fields.push(match closing {
            Some(closing) => &line[1..closing],
            None => line[..comma.unwrap_or(line.len())].trim_ascii_end(),
        });
        let Some(comma) = comma else { return fields };
        line = &line[comma + 1..];
    }
}
