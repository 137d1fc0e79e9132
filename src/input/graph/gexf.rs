//! Reads GEXF, which is Gephi's format. Nodes within nodes become part of the one graph, and times are not used.
//!
//! ```text
//! <gexf><graph defaultedgetype="directed">
//!   <nodes><node id="0" label="a"/></nodes>
//!   <edges><edge source="0" target="0"/></edges>
//! </graph></gexf>
//! ```

use quick_xml::events::{BytesStart, Event};

use super::feed::{Feed, LinkKind, WEIGHTS_UNUSED};
use super::labels::Labels;
use super::xml::{XmlReader, attribute};
use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::{LineError, Parsed};

/// Passes the nodes and arcs of a file to `feed`. Its labels may take `memory` bytes.
pub fn read(blocks: Blocks, memory: usize, feed: &mut Feed) -> Result<()> {
    let source = blocks.source.clone();
    let progress = blocks.progress;
    let skipped = blocks.skipped.clone();
    let mut document = Document {
        labels: Labels::new(feed, &source, memory),
        default_type: None,
        has_undirected_edges: false,
        has_weights: false,
    };

    let mut reader = XmlReader::new(blocks);
    let mut buffer = Vec::new();
    while let Some(event) = reader.next_event(&mut buffer)? {
        if let Event::Start(tag) = event {
            skipped.skip_if_bad(document.open(&tag), reader.line())?;
        }
    }

    skipped.report(progress);
    if document.has_undirected_edges {
        progress.note(&format!("{source}: its undirected edges count both ways"));
    }
    if document.has_weights {
        progress.note(&format!("{source}: {WEIGHTS_UNUSED}"));
    }
    document.labels.finish(progress)
}

/// The state of reading a document.
struct Document<'a, 'b> {
    labels: Labels<'a, 'b>,
    /// The type of an edge that has none of its own. Without one, the specification has it undirected.
    default_type: Option<String>,
    has_undirected_edges: bool,
    has_weights: bool,
}

impl Document<'_, '_> {
    /// Acts on a start tag.
    fn open(&mut self, tag: &BytesStart) -> Parsed {
        let required = |name| -> Parsed<String> {
            let missing =
                || LineError::new(format!("an element has no {name}"), "complete or delete it");
            Ok(attribute(tag, name)?.ok_or_else(missing)?)
        };
        match tag.local_name().into_inner() {
            "graph" => self.default_type = attribute(tag, "defaultedgetype")?,
            "node" => {
                let label = attribute(tag, "label")?;
                self.labels
                    .node(required("id")?.as_bytes(), label.as_deref().map(str::as_bytes))?;
            }
            "edge" => {
                let own_type = attribute(tag, "type")?;
                let edge_type = own_type.as_ref().or(self.default_type.as_ref());
                let both_ways =
                    !edge_type.is_some_and(|word| word.eq_ignore_ascii_case("directed"));
                self.has_undirected_edges |= both_ways;
                self.has_weights |= attribute(tag, "weight")?.is_some();
                let [source, target] = [required("source")?, required("target")?];
                self.labels.link(
                    source.as_bytes(),
                    target.as_bytes(),
                    LinkKind::undirected_if(both_ways),
                )?;
            }
            _ => {}
        }
        Ok(())
    }
}
