//! Reads a graph in JSON, as networkx, D3, graphology, Cytoscape, vis.js and the JSON Graph Format write it.
//!
//! ```text
//! {"directed": true, "nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": "a", "target": "b"}]}
//! ```
//!
//! An object of lists, such as `{"a": ["b", "c"]}`, is read as each node's targets. This module walks the file,
//! and [`document`] holds the nodes and the first links until it is known what those mean.

mod document;

use document::{Document, End, NodeRecord};

use super::feed::Feed;
use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::container::skipped::Skipped;
use crate::input::json::{JsonStream, each_field};
use crate::input::{LineError, Parsed, check_name, excerpt};

/// The keys of the objects that may hold the lists of nodes and links, and how deep those may lie.
const WRAPPER_KEYS: [&str; 4] = ["graph", "elements", "data", "options"];
const MAX_WRAPPERS: usize = 4;

/// The keys of the list of links.
const LINK_KEYS: [&str; 4] = ["links", "edges", "arcs", "relationships"];

/// The keys that say which node a record is, or which nodes it links and how.
#[rustfmt::skip]
const STRUCTURE_KEYS: [&str; 15] = [
    "id", "key", "name", "source", "from", "src", "start", "v", "target", "to", "dst", "end", "w", "directed",
    "undirected",
];

/// Passes the nodes and arcs of a file to `feed`. Its nodes and waiting links may take `memory` bytes.
pub fn read(blocks: Blocks, memory: usize, feed: &mut Feed) -> Result<()> {
    let source = blocks.source.clone();
    let progress = blocks.progress;
    let skipped = blocks.skipped.clone();
    let has_lists = is_object_of_lists(blocks.head());
    let mut stream = JsonStream::new(blocks);
    if stream.peek()? != Some(b'{') {
        return Err(source.refuse(
            "its JSON is no object",
            "pass --input-format json if it is an array of rows",
        ));
    }

    if has_lists {
        progress.note(&format!("{source}: each key is a node, with a list of its targets"));
        read_lists(&mut stream, &skipped, feed)?;
    } else {
        let document = Document::new(feed, &source, &skipped, memory);
        let mut reader =
            Reader { stream: &mut stream, skipped: &skipped, document, record: Vec::new() };
        reader.read_object(0)?;
        reader.document.finish(progress)?;
    }
    skipped.report(progress);
    stream.expect_end()
}

/// Tells whether a file starts with a list of plain values, under a key that node-link data does not have.
fn is_object_of_lists(head: &[u8]) -> bool {
    let start = head
        .iter()
        .copied()
        .filter(|byte| !byte.is_ascii_whitespace())
        .take(1000)
        .collect::<Vec<_>>();
    let Some(colon) = memchr::memmem::find(&start, b"\":") else { return false };
    let has_key =
        |key: &&str| memchr::memmem::find(head, format!("\"{key}\"").as_bytes()).is_some();
    matches!(start[colon + 2..], [b'[', next, ..] if !b"[{".contains(&next))
        && !LINK_KEYS.iter().any(has_key)
}

/// Reads an object that has each node's targets.
fn read_lists(stream: &mut JsonStream, skipped: &Skipped, feed: &mut Feed) -> Result<()> {
    let mut object = stream.enter()?;
    let mut keys = Vec::new();
    let mut item = Vec::new();
    while let Some(key) = stream.next_key(&mut object)? {
        if keys.len() < 2 {
            keys.push(key.clone());
        }
        if keys.len() == 2 && keys[1] == key && super::are_titles_of_arcs(&keys) {
            return Err(stream
                .bytes
                .source
                .refuse("its JSON has a list for each column", "write a record for each row"));
        }
        let mut declare = || feed.node(check_name(key.as_bytes())?);
        skipped.skip_if_bad(declare(), stream.bytes.line)?;

        let mut list = stream.enter()?;
        while stream.next_item(&mut list)? {
            stream.read_value(&mut item)?;
            skipped.skip_if_bad(add_target(&key, &item, feed), stream.bytes.line)?;
        }
    }
    Ok(())
}

/// Passes on the arc to one item of a node's list.
fn add_target(source: &str, item: &[u8], feed: &mut Feed) -> Parsed {
    if matches!(item, [b'[' | b'{', ..]) {
        return Err(
            LineError::new(format!("{} is no name", excerpt(item)), "list names alone").into()
        );
    }
    let mut target = String::new();
    each_field(item, &mut |_, field| target = field.text().into_owned())?;
    feed.arc(check_name(source.as_bytes())?, check_name(target.as_bytes())?)
}

/// Walks node-link data.
struct Reader<'a, 'b, 'c> {
    stream: &'b mut JsonStream<'a>,
    skipped: &'b Skipped,
    document: Document<'b, 'c>,
    /// The text of the current node or link.
    record: Vec<u8>,
}

impl Reader<'_, '_, '_> {
    /// Reads an object that lies within so many wrappers.
    fn read_object(&mut self, depth: usize) -> Result<()> {
        let mut object = self.stream.enter()?;
        while let Some(key) = self.stream.next_key(&mut object)? {
            match (key.as_str(), self.stream.peek()?) {
                ("nodes" | "vertices", Some(b'[' | b'{')) => self.read_nodes()?,
                (key, Some(b'[')) if LINK_KEYS.contains(&key) => self.read_links()?,
                (key, Some(b'{')) if WRAPPER_KEYS.contains(&key) && depth < MAX_WRAPPERS => {
                    self.read_object(depth + 1)?
                }
                ("directed" | "type", Some(b't' | b'f' | b'"')) => {
                    self.stream.read_value(&mut self.record)?;
                    match &self.record[..] {
                        b"true" | b"\"directed\"" => self.document.set_directed(true)?,
                        b"false" | b"\"undirected\"" => self.document.set_directed(false)?,
                        _ => {}
                    }
                }
                _ => self.stream.skip_value()?,
            }
        }
        Ok(())
    }

    /// Reads an array of nodes, or an object that has them by their ids.
    fn read_nodes(&mut self) -> Result<()> {
        let has_keys = self.stream.peek()? == Some(b'{');
        let mut nodes = self.stream.enter()?;
        loop {
            let key = if has_keys { self.stream.next_key(&mut nodes)? } else { None };
            if key.is_none() && (has_keys || !self.stream.next_item(&mut nodes)?) {
                self.document.has_all_nodes = true;
                return Ok(());
            }
            self.stream.read_value(&mut self.record)?;
            let mut node = NodeRecord { id: key, name: None, label: None };
            let parsed = each_field(&self.record, &mut |key, field| {
                let slot = match key.map(own_key) {
                    None | Some("id" | "key") => &mut node.id,
                    Some("name") => &mut node.name,
                    Some("label") => &mut node.label,
                    Some(_) => return,
                };
                slot.get_or_insert_with(|| field.text().into_owned());
            });
            let added = parsed.map_err(Into::into).and_then(|()| self.document.add_node(node));
            self.skipped.skip_if_bad(added, self.stream.bytes.line)?;
        }
    }

    /// Reads an array of links, each of which is an object or starts with its two ends.
    fn read_links(&mut self) -> Result<()> {
        let mut links = self.stream.enter()?;
        while self.stream.next_item(&mut links)? {
            self.stream.read_value(&mut self.record)?;
            let mut ends = [None, None];
            let mut positions = 0..usize::MAX;
            let mut weight = None;
            let weights = self.document.weights();
            let mut is_undirected = None;
            let parsed = each_field(&self.record, &mut |key, field| {
                let end = match key.map(own_key) {
                    None => {
                        let position = positions.next();
                        if position == Some(ends.len()) && !field.is_string() {
                            weight = Some(field.text().into_owned());
                        }
                        position.filter(|&position| position < ends.len())
                    }
                    Some(key)
                        if weights.is_attribute(key.as_bytes())
                            || weight.is_none() && weights.is_fallback(key.as_bytes()) =>
                    {
                        weight = Some(field.text().into_owned());
                        None
                    }
                    Some("source" | "from" | "src" | "start" | "source.id" | "v") => Some(0),
                    Some("target" | "to" | "dst" | "end" | "target.id" | "w") => Some(1),
                    Some(key @ ("directed" | "undirected")) => {
                        is_undirected = Some((field.text() == "true") == (key == "undirected"));
                        None
                    }
                    Some(_) => None,
                };
                // `start` and `end` may be times, so the usual keys replace what others have given.
                let is_usual =
                    key.map(own_key).is_some_and(|key| matches!(key, "source" | "target"));
                if let Some(end) = end.filter(|&end| is_usual || ends[end].is_none()) {
                    ends[end] =
                        Some(End { text: field.text().into_owned(), is_string: field.is_string() });
                }
            });
            let line = self.stream.bytes.line;
            let added = match (parsed, ends) {
                (Err(error), _) => Err(error.into()),
                (_, [Some(source), Some(target)]) => {
                    self.document.add_link([source, target], is_undirected, weight.as_deref(), line)
                }
                _ => Err(LineError::new(
                    "a link lacks its source or its target",
                    "complete or delete it",
                )
                .into()),
            };
            self.skipped.skip_if_bad(added, line)?;
        }
        Ok(())
    }
}

/// Returns a key without that of the object in which Cytoscape and graphology keep a record's own fields.
fn own_key(key: &str) -> &str {
    // Among graphology's attributes, a `source` or an `id` is not the record's own.
    let attribute = key.strip_prefix("attributes.").filter(|key| !STRUCTURE_KEYS.contains(key));
    attribute.or(key.strip_prefix("data.")).unwrap_or(key)
}
