//! Reads GraphML. Nested graphs become part of the one graph, and ports part of their nodes.

use std::io::{self, BufRead, BufReader, Read};

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::feed::{Feed, WEIGHTS_UNUSED};
use super::labels::Labels;
use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::container::stream::Stream;
use crate::input::{LineError, MAX_NAME_BYTES, MAX_NESTING, ParseError, Parsed, Source};

/// The most in one tag, or between two. yEd embeds pictures.
const MAX_TOKEN_BYTES: usize = 16 << 20;

/// Counts lines, and ends a token that is too long, which the XML parser would hold whole.
struct Metered<'a> {
    text: BufReader<Stream<'a>>,
    line: u64,
    token_bytes: usize,
}

impl Read for Metered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Metered<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.token_bytes > MAX_TOKEN_BYTES { Ok(&[]) } else { self.text.fill_buf() }
    }

    fn consume(&mut self, count: usize) {
        self.line += memchr::memchr_iter(b'\n', &self.text.buffer()[..count]).count() as u64;
        self.token_bytes += count;
        self.text.consume(count);
    }
}

/// An element that is open.
enum Open {
    Graph {
        is_directed: bool,
    },
    Node {
        id: Option<String>,
        label: Option<String>,
    },
    /// The data of a node's label.
    Label(String),
    /// Other data, and all inside it.
    Foreign,
    Other,
}

struct Document<'a, 'b> {
    labels: Labels<'a, 'b>,
    source: Source,
    open: Vec<Open>,
    /// The id of the key that holds labels, and whether its name is `label` and not just `name`.
    label_key: Option<(String, bool)>,
    graphs: u32,
    has_weights: bool,
    has_undirected: bool,
}

pub fn read(blocks: Blocks, memory: usize, feed: &mut Feed) -> Result<()> {
    let (source, progress, skipped) =
        (blocks.source.clone(), blocks.progress, blocks.skipped.clone());
    let (line, text) = blocks.into_stream();
    let mut reader = quick_xml::Reader::from_reader(Metered {
        text: BufReader::new(text),
        line,
        token_bytes: 0,
    });
    reader.config_mut().expand_empty_elements = true;
    let mut document = Document {
        labels: Labels::new(feed, &source, memory),
        source: source.clone(),
        open: Vec::new(),
        label_key: None,
        graphs: 0,
        has_weights: false,
        has_undirected: false,
    };
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer);
        let (line, bytes) =
            (reader.get_ref().line, std::mem::take(&mut reader.get_mut().token_bytes));
        let broken = |cause: String| {
            Err(LineError::new(cause, "is the file cut off, or not GraphML?").at(&source, line))
        };
        match event {
            _ if bytes > MAX_TOKEN_BYTES => {
                return broken("a tag or a text is over 16 MiB long".into());
            }
            Err(quick_xml::Error::Io(error)) => {
                let copy = error.raw_os_error().map(io::Error::from_raw_os_error);
                return Err(
                    source.read_error(copy.unwrap_or_else(|| io::Error::other(error.to_string())))
                );
            }
            Err(error) => return broken(error.to_string().chars().take(200).collect()),
            Ok(Event::Eof) if document.open.is_empty() => break,
            Ok(Event::Eof) => return broken("an element is not closed".into()),
            Ok(Event::Start(tag))
                if document.open.len() == MAX_NESTING || tag.name().0.len() > 1000 =>
            {
                return broken(format!(
                    "elements are nested over {MAX_NESTING} deep, or a name is too long"
                ));
            }
            Ok(event) => skipped.judge(document.take(&event), line)?,
        };
    }
    skipped.report(progress);
    let notes = [
        (document.has_undirected, "its undirected edges count both ways"),
        (document.has_weights, WEIGHTS_UNUSED),
    ];
    notes
        .iter()
        .filter(|note| note.0)
        .for_each(|note| progress.note(&format!("{source}: {}", note.1)));
    document.labels.finish(progress)
}

fn attribute(tag: &BytesStart, name: &str) -> Parsed<Option<String>> {
    let malformed =
        |error: quick_xml::Error| LineError::new(error.to_string(), "correct the attribute");
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| malformed(error.into()))?;
        if attribute.key.0 == name {
            let mut value = attribute
                .normalized_value(XmlVersion::Implicit1_0)
                .map_err(malformed)?
                .into_owned();
            // It stays too long for a name, and does not fill the stack of open elements.
            value.truncate(
                (MAX_NAME_BYTES + 1..value.len())
                    .find(|&at| value.is_char_boundary(at))
                    .unwrap_or(value.len()),
            );
            value.shrink_to_fit();
            return Ok(Some(value));
        }
    }
    Ok(None)
}

impl Document<'_, '_> {
    fn take(&mut self, event: &Event) -> Parsed {
        match (event, self.open.last_mut()) {
            (Event::Start(tag), _) => {
                let (open, outcome) = match self.start(tag) {
                    Ok(open) => (open, Ok(())),
                    Err(parse_error) => (Open::Foreign, Err(parse_error)),
                };
                self.open.push(open);
                return outcome;
            }
            (Event::End(_), _) => return self.end(),
            (_, Some(Open::Label(label))) if label.len() > MAX_NAME_BYTES => {}
            (Event::Text(text), Some(Open::Label(label))) => label.push_str(text),
            (Event::CData(text), Some(Open::Label(label))) => label.push_str(text),
            (Event::GeneralRef(name), Some(Open::Label(label))) => {
                let entity = format!("&{};", &**name);
                label.push_str(
                    &quick_xml::escape::unescape(&entity).unwrap_or(entity.as_str().into()),
                );
            }
            _ => {}
        }
        Ok(())
    }

    fn start(&mut self, tag: &BytesStart) -> Parsed<Open> {
        let fault = |cause| Err(ParseError::Line(LineError::new(cause, "complete or delete it")));
        Ok(match (tag.local_name().into_inner(), self.open.last()) {
            (_, Some(Open::Foreign | Open::Label(_))) => Open::Foreign,
            ("key", _) => self.key(tag).map(|()| Open::Foreign)?,
            ("graph", _) => {
                self.graphs += u32::from(self.open.len() <= 1);
                if self.graphs > 1 {
                    return Err(self
                        .source
                        .refuse("it holds several graphs", "keep one in the file")
                        .into());
                }
                Open::Graph {
                    is_directed: attribute(tag, "edgedefault")?.as_deref() != Some("undirected"),
                }
            }
            ("node", _) => Open::Node { id: attribute(tag, "id")?, label: None },
            ("edge", Some(&Open::Graph { is_directed })) => {
                let Some((source, target)) =
                    attribute(tag, "source")?.zip(attribute(tag, "target")?)
                else {
                    return fault("an edge lacks its source or its target");
                };
                let is_directed = attribute(tag, "directed")?
                    .map_or(is_directed, |own| own == "true" || own == "1");
                self.has_undirected |= !is_directed;
                self.labels.link([source.as_bytes(), target.as_bytes()], !is_directed)?;
                Open::Other
            }
            ("edge", _) => return fault("an edge lies outside a graph"),
            ("locator", _) => {
                let cause = "a locator refers to a part of the graph in another file";
                return Err(LineError::new(cause, "copy that part into this one").into());
            }
            ("hyperedge", _) => {
                return Err(LineError::new("it has a hyperedge", "turn it into edges").into());
            }
            ("data", Some(Open::Node { .. }))
                if attribute(tag, "key")?
                    .is_some_and(|key| self.label_key.as_ref().is_some_and(|own| own.0 == key)) =>
            {
                Open::Label(String::new())
            }
            ("data" | "desc", _) => Open::Foreign,
            _ => Open::Other,
        })
    }

    fn key(&mut self, tag: &BytesStart) -> Parsed {
        let (owner, name) = (attribute(tag, "for")?, attribute(tag, "attr.name")?);
        match (owner.as_deref().unwrap_or("all"), name.unwrap_or_default().to_lowercase().as_str())
        {
            ("edge" | "all", "weight") => self.has_weights = true,
            ("node" | "all", name @ ("label" | "name"))
                if !matches!(self.label_key, Some((_, true))) =>
            {
                self.label_key = attribute(tag, "id")?.map(|id| (id, name == "label"));
            }
            _ => {}
        }
        Ok(())
    }

    fn end(&mut self) -> Parsed {
        match (self.open.pop(), self.open.last_mut()) {
            (Some(Open::Label(text)), Some(Open::Node { label, .. })) => {
                *label =
                    Some(text.trim().into()).filter(|text: &String| text.len() <= MAX_NAME_BYTES);
            }
            (Some(Open::Node { id: Some(id), label }), _) => {
                self.labels.node(id.as_bytes(), label.as_deref().map(str::as_bytes))?;
            }
            (Some(Open::Node { .. }), _) => {
                return Err(LineError::new("a node has no id", "give it one").into());
            }
            _ => {}
        }
        Ok(())
    }
}
