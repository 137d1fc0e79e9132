//! Reads XML as a stream of events, with line numbers and in bounded memory.

use std::io::{self, BufRead, BufReader, Read};

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use crate::base::error::{Error, Result};
use crate::input::container::blocks::{Blocks, count_lines};
use crate::input::container::stream::Stream;
use crate::input::{LineError, MAX_NAME_BYTES, MAX_NESTING, Parsed, Source};

/// The most bytes in one tag, or between two. It is generous because yEd embeds pictures.
const MAX_TOKEN_BYTES: usize = 16 << 20;

/// The longest name of an element. The parser keeps the names of all open elements in memory.
const MAX_ELEMENT_NAME_BYTES: usize = 1000;

/// The most that is shown of a message from the parser, which may quote a huge token.
const MAX_MESSAGE_CHARS: usize = 200;

/// A position in an XML file.
pub struct XmlReader<'a> {
    parser: quick_xml::Reader<CountingReader<'a>>,
    source: Source,
    /// The number of open elements.
    depth: usize,
}

impl<'a> XmlReader<'a> {
    /// Starts at the beginning of a file. An empty element will give a start and an end.
    pub fn new(blocks: Blocks<'a>) -> Self {
        let source = blocks.source.clone();
        let (line, text) = blocks.into_stream();
        let text = CountingReader { text: BufReader::new(text), line, token_bytes: 0 };
        let mut parser = quick_xml::Reader::from_reader(text);
        parser.config_mut().expand_empty_elements = true;
        Self { parser, source, depth: 0 }
    }

    /// Returns the number of the line on which the last event ended.
    pub fn line(&self) -> u64 {
        self.parser.get_ref().line
    }

    /// Returns the next event, whose text is in `buffer`, or `None` at the end of the document.
    #[inline]
    pub fn next_event<'b>(&mut self, buffer: &'b mut Vec<u8>) -> Result<Option<Event<'b>>> {
        buffer.clear();
        let outcome = self.parser.read_event_into(buffer);
        let token_bytes = std::mem::take(&mut self.parser.get_mut().token_bytes);
        if token_bytes > MAX_TOKEN_BYTES {
            return Err(self.syntax_error("a tag or a text is over 16 MiB long"));
        }

        let event = outcome.map_err(|error| self.parser_error(error))?;
        match &event {
            Event::Eof if self.depth == 0 => return Ok(None),
            Event::Eof => return Err(self.syntax_error("an element is not closed")),
            Event::Start(tag) => {
                let name_bytes = tag.name().into_inner().len();
                if self.depth == MAX_NESTING || name_bytes > MAX_ELEMENT_NAME_BYTES {
                    return Err(self.syntax_error(format!(
                        "elements are nested over {MAX_NESTING} deep, or a name is too long"
                    )));
                }
                self.depth += 1;
            }
            Event::End(_) => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        Ok(Some(event))
    }

    /// Turns an error of the parser into one that names the file.
    fn parser_error(&self, error: quick_xml::Error) -> Error {
        let quick_xml::Error::Io(shared) = error else {
            let message: String = error.to_string().chars().take(MAX_MESSAGE_CHARS).collect();
            return self.syntax_error(message);
        };
        // The parser only shares its I/O error, so an equal one is made.
        let copy = match shared.raw_os_error() {
            Some(code) => io::Error::from_raw_os_error(code),
            None => io::Error::other(shared.to_string()),
        };
        self.source.read_error(copy)
    }

    /// Makes the error for broken XML at the current line.
    fn syntax_error(&self, cause: impl Into<String>) -> Error {
        LineError::new(cause, "is the file cut off, or of another format?")
            .at(&self.source, self.line())
    }
}

/// Returns the value of the attribute `name`, if `tag` has it.
pub fn attribute(tag: &BytesStart, name: &str) -> Parsed<Option<String>> {
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| attribute_error(error.into()))?;
        if attribute.key.into_inner() == name {
            let value = attribute.normalized_value(XmlVersion::Implicit1_0);
            return Ok(Some(limit_length(value.map_err(attribute_error)?.into_owned())));
        }
    }
    Ok(None)
}

/// Cuts a huge value, so that open elements cannot fill the memory. It stays too long for a name.
fn limit_length(mut value: String) -> String {
    if let Some(end) = (MAX_NAME_BYTES + 1..value.len()).find(|&end| value.is_char_boundary(end)) {
        value.truncate(end);
    }
    value.shrink_to_fit();
    value
}

/// Makes the error for a malformed attribute.
fn attribute_error(error: quick_xml::Error) -> LineError {
    LineError::new(error.to_string(), "correct the attribute")
}

/// Counts lines. It also feigns the end of the file inside a token that is too long, which the
/// parser would otherwise hold whole.
struct CountingReader<'a> {
    text: BufReader<Stream<'a>>,
    line: u64,
    /// The bytes that have been read for the current event.
    token_bytes: usize,
}

impl Read for CountingReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for CountingReader<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.token_bytes > MAX_TOKEN_BYTES { Ok(&[]) } else { self.text.fill_buf() }
    }

    fn consume(&mut self, count: usize) {
        self.line += count_lines(&self.text.buffer()[..count]);
        self.token_bytes += count;
        self.text.consume(count);
    }
}
