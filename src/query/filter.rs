//! Decides which nodes may be hits, from a query's `among`, `exclude` and `prefix`.
//!
//! Nodes are numbered in the order of their names: first the names that are numbers, by value, and
//! then all others, by their bytes. So the text names with a prefix are one range of nodes, and
//! need not be read. Numbers with a prefix (1, 12, 120 ...) are scattered, so those are spelt out.

use std::ops::Range;
use std::sync::Arc;

use super::Query;
use crate::base::error::Result;
use crate::input::Name;
use crate::names::dictionary::{Dictionary, LookupBuffers};
use crate::names::{Node, spellings};

/// No UTF-8 has this byte, so a prefix followed by it sorts after every name with that prefix.
const AFTER_ALL_TEXT: u8 = 255;

/// No text name sorts before this one.
const LOWEST_TEXT: &[u8] = &[1];

/// A query's conditions on hits, in terms of nodes. It is cheap to clone.
#[derive(Clone)]
pub struct Filter {
    /// The only nodes that may be hits, in rising order, if the query lists them.
    pub among: Option<Arc<[Node]>>,
    /// The nodes of the query's nominees, in rising order, if it has any.
    pub nominees: Option<Arc<[Node]>>,
    /// The nodes that may not be hits, in rising order, if the query lists any.
    excluded: Option<Arc<[Node]>>,
    /// The nodes whose names are text and have the prefix. Without a prefix, it is all nodes.
    with_prefix: Range<u32>,
    /// It is set if the prefix is all digits, and so can match names that are numbers too.
    digit_prefix: Option<DigitPrefix>,
}

/// A prefix that a number may start with.
#[derive(Clone)]
struct DigitPrefix {
    digits: Arc<str>,
    /// The first node whose name is not a number.
    first_text_node: u32,
}

impl Filter {
    /// Looks up the names of the query's `among` and `exclude`, and its prefix. Names that the
    /// dictionary lacks are ignored.
    pub fn new(dictionary: &Dictionary, query: &Query) -> Result<Self> {
        let buffers = &mut LookupBuffers::default();
        let among = match &query.among {
            Some(names) => Some(sorted_nodes(dictionary, names, buffers)?),
            None => None,
        };

        let nominees = match &query.nominees {
            Some(names) => Some(sorted_nodes(dictionary, names, buffers)?),
            None => None,
        };

        let excluded = match &query.exclude {
            Some(names) => Some(sorted_nodes(dictionary, names, buffers)?),
            None => None,
        };

        let prefix = query.prefix.as_bytes();
        if prefix.is_empty() {
            return Ok(Self {
                among,
                nominees,
                excluded,
                with_prefix: 0..dictionary.count(),
                digit_prefix: None,
            });
        }
        let past_prefix = [prefix, &[AFTER_ALL_TEXT]].concat();
        let start = first_node_from(dictionary, prefix, buffers)?;
        let end = first_node_from(dictionary, &past_prefix, buffers)?;
        let first_text_node = first_node_from(dictionary, LOWEST_TEXT, buffers)?;

        let digit_prefix = if prefix.iter().all(u8::is_ascii_digit) {
            Some(DigitPrefix { digits: query.prefix.as_str().into(), first_text_node })
        } else {
            None
        };
        Ok(Self { among, nominees, excluded, with_prefix: start..end, digit_prefix })
    }

    /// Says whether `node` may be a hit. It may overwrite `name_buffer` with the node's name.
    pub fn admits(
        &self,
        dictionary: &Dictionary,
        node: Node,
        buffers: &mut LookupBuffers,
        name_buffer: &mut String,
    ) -> Result<bool> {
        if let Some(among) = &self.among
            && among.binary_search(&node).is_err()
        {
            return Ok(false);
        }
        if let Some(excluded) = &self.excluded
            && excluded.binary_search(&node).is_ok()
        {
            return Ok(false);
        }
        if let Some(prefix) = &self.digit_prefix
            && node.0 < prefix.first_text_node
        {
            dictionary.name(node, buffers, name_buffer)?;
            return Ok(name_buffer.starts_with(&*prefix.digits));
        }
        Ok(self.with_prefix.contains(&node.0))
    }
}

/// Gives the nodes of those names that the dictionary has, each once, in rising order.
fn sorted_nodes(
    dictionary: &Dictionary,
    names: &[String],
    buffers: &mut LookupBuffers,
) -> Result<Arc<[Node]>> {
    let mut nodes = Vec::new();
    for name in names {
        match dictionary.search(Name::of(name.as_bytes()), buffers)? {
            Ok(node) => nodes.push(node),
            Err(_) => nodes.extend(spellings::find(dictionary, name, buffers)?),
        }
    }
    nodes.sort_unstable();
    nodes.dedup();
    Ok(nodes.into())
}

/// Gives the number of the first node whose name is `text` or sorts after it.
fn first_node_from(
    dictionary: &Dictionary,
    text: &[u8],
    buffers: &mut LookupBuffers,
) -> Result<u32> {
    match dictionary.search(Name::Text(text), buffers)? {
        Ok(Node(number)) | Err(number) => Ok(number),
    }
}
