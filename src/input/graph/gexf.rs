//! Reads GEXF, which is Gephi's format. Nodes within nodes become part of the one graph, and times are not used.
//!
//! ```text
//! <gexf><graph defaultedgetype="directed">
//!   <nodes><node id="0" label="a"/></nodes>
//!   <edges><edge source="0" target="0"/></edges>
//! </graph></gexf>
//! ```

use quick_xml::events::{BytesStart, Event};

use super::feed::{Feed, LinkKind};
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
        is_declaring_for_edges: false,
        weight_key: None,
        open_edge: None,
    };

    let mut reader = XmlReader::new(blocks);
    let mut buffer = Vec::new();
    while let Some(event) = reader.next_event(&mut buffer)? {
        let handled = match event {
            Event::Start(tag) => document.open(&tag),
            Event::End(tag) if tag.local_name().into_inner() == "edge" => document.close_edge(),
            _ => Ok(()),
        };
        skipped.skip_if_bad(handled, reader.line())?;
    }

    skipped.report(progress);
    if document.has_undirected_edges {
        progress.note(&format!("{source}: its undirected edges count both ways"));
    }
    document.labels.finish(progress)
}

/// The state of reading a document.
struct Document<'a, 'b> {
    labels: Labels<'a, 'b>,
    /// The type of an edge that has none of its own. Without one, the specification has it undirected.
    default_type: Option<String>,
    has_undirected_edges: bool,
    /// Whether the attributes that are being declared are those of edges.
    is_declaring_for_edges: bool,
    /// The id of the declared attribute that holds the weights.
    weight_key: Option<String>,
    /// An edge is passed on when it ends, since its attributes lie inside it.
    open_edge: Option<Edge>,
}

/// What is known of an edge.
struct Edge {
    ends: [String; 2],
    kind: LinkKind,
    weight: Option<String>,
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
                let has_own_weight = self.labels.weights().is_attribute(b"weight");
                self.open_edge = Some(Edge {
                    ends: [required("source")?, required("target")?],
                    kind: LinkKind::undirected_if(both_ways),
                    weight: attribute(tag, "weight")?.filter(|_| has_own_weight),
                });
            }
            "attribute" => {
                let title = attribute(tag, "title")?.unwrap_or_default();
                if self.is_declaring_for_edges
                    && self.labels.weights().is_attribute(title.as_bytes())
                {
                    self.weight_key = attribute(tag, "id")?;
                }
            }
            "attributes" => {
                self.is_declaring_for_edges = attribute(tag, "class")?.as_deref() == Some("edge");
            }
            "attvalue" if self.weight_key.is_some() => {
                if let Some(edge) = &mut self.open_edge
                    && attribute(tag, "for")?.or(attribute(tag, "id")?) == self.weight_key
                {
                    edge.weight = attribute(tag, "value")?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Passes on the edge that has just ended, unless it was a bad one.
    fn close_edge(&mut self) -> Parsed {
        let Some(Edge { ends: [source, target], kind, weight }) = self.open_edge.take() else {
            return Ok(());
        };
        let weight = self.labels.weights().read(weight.as_deref().map(str::as_bytes))?;
        self.labels.link(source.as_bytes(), target.as_bytes(), kind, weight)
    }
}
