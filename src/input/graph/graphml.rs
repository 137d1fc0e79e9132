//! Reads GraphML. Nested graphs become part of the one graph, and ports become part of their nodes.
//!
//! ```text
//! <graphml>
//!   <key id="d0" for="node" attr.name="label"/>
//!   <graph edgedefault="directed">
//!     <node id="n0"><data key="d0">a</data></node>
//!     <edge source="n0" target="n0"/>
//!   </graph>
//! </graphml>
//! ```
//!
//! The [`super::xml`] module gives the events. This one keeps a stack of the open elements, and passes a
//! node or an edge on when it closes, because its label or its weight lies inside it.

use quick_xml::events::{BytesStart, Event};

use super::feed::{Feed, LinkKind};
use super::labels::Labels;
use super::xml::{XmlReader, attribute};
use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::{LineError, MAX_NAME_BYTES, ParseError, Parsed, Source};

/// Passes the nodes and arcs of a file to `feed`. Its labels may take `memory` bytes.
pub fn read(blocks: Blocks, memory: usize, feed: &mut Feed) -> Result<()> {
    let source = blocks.source.clone();
    let progress = blocks.progress;
    let skipped = blocks.skipped.clone();
    let mut document = Document {
        labels: Labels::new(feed, &source, memory),
        source: source.clone(),
        open_elements: Vec::new(),
        label_key: None,
        top_level_graphs: 0,
        weight_keys: Vec::new(),
        default_weight: None,
        has_undirected_edges: false,
        has_unstated_edges: false,
    };

    let mut reader = XmlReader::new(blocks);
    let mut buffer = Vec::new();
    while let Some(event) = reader.next_event(&mut buffer)? {
        skipped.skip_if_bad(document.handle(&event), reader.line())?;
    }

    skipped.report(progress);
    if document.has_undirected_edges {
        progress.note(&format!("{source}: its undirected edges count both ways"));
    }
    if document.has_unstated_edges {
        progress.note(&format!("{source}: it has no edgedefault, so edges were taken as directed; pass --links both if they are not"));
    }
    document.labels.finish(progress)
}

/// An element that is open.
enum Element {
    /// A `<graph>`, with the default direction of its edges.
    Graph { is_directed: Option<bool> },
    /// A `<node>`, with what is known of it so far.
    Node { id: Option<String>, label: Option<String> },
    /// The `<data>` or yEd's drawn element that holds a node's label, with its text so far.
    Label { text: String, is_drawn: bool },
    /// An `<edge>`, with its weight if that has been read.
    Edge { ends: [String; 2], kind: LinkKind, weight: Option<String> },
    /// A `<key>` of the weights.
    WeightKey,
    /// The `<data>` that holds an edge's weight, or the `<default>` of such a key, with its text so far.
    Weight { text: String },
    /// A node's other `<data>`, or an element within it. yEd puts a `<NodeLabel>` there.
    Drawing,
    /// An element that is ignored with all inside it, such as other data.
    Ignored,
    /// Any other element. Those inside it are still read.
    Other,
}

/// The `<key>` under which nodes have their labels.
struct LabelKey {
    id: String,
    /// Whether it is called `label`. One that is called `name` gives way to a later key.
    is_final: bool,
}

/// The state of reading a document.
struct Document<'a, 'b> {
    labels: Labels<'a, 'b>,
    source: Source,
    /// The open elements, from the root down.
    open_elements: Vec<Element>,
    label_key: Option<LabelKey>,
    /// The number of graphs that do not lie inside another.
    top_level_graphs: u32,
    /// The ids of the keys under which edges have their weights. networkx writes one for each type of number.
    weight_keys: Vec<String>,
    /// The weight of an edge that has none of its own, if such a key gives one.
    default_weight: Option<String>,
    has_undirected_edges: bool,
    /// Whether an edge has been taken as directed, although nothing says so.
    has_unstated_edges: bool,
}

impl Document<'_, '_> {
    /// Handles the next event of the XML.
    fn handle(&mut self, event: &Event) -> Parsed {
        match event {
            Event::Start(tag) => self.open(tag),
            Event::End(_) => self.close(),
            _ => {
                if let Some(Element::Label { text, .. } | Element::Weight { text }) =
                    self.open_elements.last_mut()
                {
                    append_text(event, text);
                }
                Ok(())
            }
        }
    }

    /// Opens an element. A bad one is opened too, as ignored, so that it can be skipped.
    fn open(&mut self, tag: &BytesStart) -> Parsed {
        match self.interpret(tag) {
            Ok(element) => {
                self.open_elements.push(element);
                Ok(())
            }
            Err(error) => {
                self.open_elements.push(Element::Ignored);
                Err(error)
            }
        }
    }

    /// Acts on a start tag, and returns the element that it opens.
    fn interpret(&mut self, tag: &BytesStart) -> Parsed<Element> {
        let parent = self.open_elements.last();
        if let Some(Element::Ignored | Element::Label { .. } | Element::Weight { .. }) = parent {
            return Ok(Element::Ignored);
        }
        if let Some(Element::Drawing) = parent {
            let is_label = tag.local_name().into_inner() == "NodeLabel";
            return Ok(if is_label {
                Element::Label { text: String::new(), is_drawn: true }
            } else {
                Element::Drawing
            });
        }
        let is_in_node = matches!(parent, Some(Element::Node { .. }));
        let is_in_edge = matches!(parent, Some(Element::Edge { .. }));
        let is_in_weight_key = matches!(parent, Some(Element::WeightKey));

        match tag.local_name().into_inner() {
            "key" => self.open_key(tag),
            "graph" => self.open_graph(tag),
            "node" => Ok(Element::Node { id: attribute(tag, "id")?, label: None }),
            "edge" => self.open_edge(tag),
            "data" if is_in_node && self.has_label_key(tag)? => {
                Ok(Element::Label { text: String::new(), is_drawn: false })
            }
            "data" if is_in_node => Ok(Element::Drawing),
            "data"
                if is_in_edge
                    && attribute(tag, "key")?
                        .is_some_and(|key| self.weight_keys.contains(&key)) =>
            {
                Ok(Element::Weight { text: String::new() })
            }
            "default" if is_in_weight_key => Ok(Element::Weight { text: String::new() }),
            "data" | "desc" => Ok(Element::Ignored),
            "locator" => Err(bad_element(
                "a locator refers to a part of the graph in another file",
                "copy that part into this one",
            )),
            "hyperedge" => Err(bad_element("it has a hyperedge", "turn it into edges")),
            _ => Ok(Element::Other),
        }
    }

    /// Handles a `<key>`, which may declare that edges have weights or that nodes have labels.
    fn open_key(&mut self, tag: &BytesStart) -> Parsed<Element> {
        let domain = attribute(tag, "for")?;
        let domain = domain.as_deref().unwrap_or("all");
        let name = attribute(tag, "attr.name")?.unwrap_or_default().to_lowercase();

        if matches!(domain, "edge" | "all") && self.labels.weights().is_attribute(name.as_bytes()) {
            self.weight_keys.extend(attribute(tag, "id")?);
            return Ok(Element::WeightKey);
        }
        let holds_labels = matches!(domain, "node" | "all") && (name == "label" || name == "name");
        if holds_labels && !self.label_key.as_ref().is_some_and(|key| key.is_final) {
            let is_final = name == "label";
            self.label_key = attribute(tag, "id")?.map(|id| LabelKey { id, is_final });
        }
        Ok(Element::Ignored)
    }

    /// Handles a `<graph>`. Only one may lie directly under the root.
    fn open_graph(&mut self, tag: &BytesStart) -> Parsed<Element> {
        if self.open_elements.len() <= 1 {
            self.top_level_graphs += 1;
        }
        if self.top_level_graphs > 1 {
            return Err(self
                .source
                .refuse("it holds several graphs", "keep one in the file")
                .into());
        }
        let is_directed = attribute(tag, "edgedefault")?.map(|word| word != "undirected");
        Ok(Element::Graph { is_directed })
    }

    /// Handles the start of an `<edge>`.
    fn open_edge(&mut self, tag: &BytesStart) -> Parsed<Element> {
        const REMEDY: &str = "complete or delete it";
        let Some(&Element::Graph { is_directed: by_default }) = self.open_elements.last() else {
            return Err(bad_element("an edge lies outside a graph", REMEDY));
        };
        let source = attribute(tag, "source")?;
        let target = attribute(tag, "target")?;
        let Some((source, target)) = source.zip(target) else {
            return Err(bad_element("an edge lacks its source or its target", REMEDY));
        };

        let is_directed = match attribute(tag, "directed")? {
            Some(value) => value == "true" || value == "1",
            None => {
                self.has_unstated_edges |= by_default.is_none();
                by_default.unwrap_or(true)
            }
        };
        let both_ways = !is_directed;
        self.has_undirected_edges |= both_ways;
        Ok(Element::Edge {
            ends: [source, target],
            kind: LinkKind::undirected_if(both_ways),
            weight: None,
        })
    }

    /// Returns whether a `<data>` refers to the key of labels.
    fn has_label_key(&self, tag: &BytesStart) -> Parsed<bool> {
        let Some(id) = attribute(tag, "key")? else { return Ok(false) };
        Ok(self.label_key.as_ref().is_some_and(|key| key.id == id))
    }

    /// Closes the innermost element. A label goes to its node and a weight to its edge, and those are passed on.
    fn close(&mut self) -> Parsed {
        match self.open_elements.pop() {
            Some(Element::Label { text, is_drawn }) => {
                let mut outer = self.open_elements.iter_mut().rev();
                let node = outer.find(|element| !matches!(element, Element::Drawing));
                let text = text.trim();
                // Of the labels that are drawn, the first that has any text counts.
                if let Some(Element::Node { label, .. }) = node
                    && (!is_drawn || label.is_none() && !text.is_empty())
                {
                    *label = (text.len() <= MAX_NAME_BYTES).then(|| text.to_owned());
                }
                Ok(())
            }
            Some(Element::Weight { text }) => {
                match self.open_elements.last_mut() {
                    Some(Element::Edge { weight, .. }) => *weight = Some(text),
                    _ => self.default_weight = Some(text),
                }
                Ok(())
            }
            Some(Element::Edge { ends: [source, target], kind, weight }) => {
                let text = weight.as_ref().or(self.default_weight.as_ref());
                let weight = self.labels.weights().read(text.map(String::as_bytes))?;
                self.labels.link(source.as_bytes(), target.as_bytes(), kind, weight)
            }
            Some(Element::Node { id: Some(id), label }) => {
                self.labels.node(id.as_bytes(), label.as_deref().map(str::as_bytes))
            }
            Some(Element::Node { id: None, .. }) => {
                Err(bad_element("a node has no id", "give it one"))
            }
            _ => Ok(()),
        }
    }
}

/// Appends the text of `event`, if it has any, to a text that is not too long already.
fn append_text(event: &Event, label: &mut String) {
    if label.len() > MAX_NAME_BYTES {
        return;
    }
    match event {
        Event::Text(text) => label.push_str(text),
        Event::CData(text) => label.push_str(text),
        Event::GeneralRef(name) => {
            // An entity that is not known stays as it is written.
            let entity = format!("&{};", &**name);
            label.push_str(quick_xml::escape::unescape(&entity).as_deref().unwrap_or(&entity));
        }
        _ => {}
    }
}

/// Makes the error for an element that cannot be used, and may be skipped.
fn bad_element(cause: &str, remedy: &'static str) -> ParseError {
    LineError::new(cause, remedy).into()
}
