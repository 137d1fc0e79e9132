//! Reads RDF's N-Triples and N-Quads. Each statement is an arc from its subject to its object.
//!
//! ```text
//! <http://example.org/lyon> <http://example.org/in> <http://example.org/france> .
//! ```
//!
//! A node is named by its IRI without the brackets, or by a blank node's label. A literal, such as a name or a
//! date, is no node.

use std::borrow::Cow;

use super::feed::Feed;
use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::Lines;
use crate::input::{LineError, check_name, excerpt};

/// Passes the nodes and arcs of a file to `feed`.
pub fn read(blocks: Blocks, feed: &mut Feed) -> Result<()> {
    let mut literals = 0u64;
    let mut lines = Lines::new(blocks);
    lines.each(|line| {
        let text = line.text.trim_ascii();
        if text.is_empty() || text.starts_with(b"#") {
            return Ok(());
        }
        let Some(Statement { subject, object }) = Statement::parse(text) else {
            let cause = format!("{} is no statement of N-Triples", excerpt(text));
            return Err(LineError::new(cause, "correct it, or convert Turtle to N-Triples").into());
        };
        let subject = unescape(subject);
        let Some(object) = object else {
            literals += 1;
            return feed.node(check_name(&subject)?);
        };
        feed.arc(check_name(&subject)?, check_name(&unescape(object))?)
    })?;
    if literals > 0 {
        lines.blocks.note(&format!("statements whose object is a literal give no arc: {literals}"));
    }
    Ok(())
}

/// Tells whether a line is a statement.
pub fn is_statement(line: &[u8]) -> bool {
    Statement::parse(line.trim_ascii()).is_some()
}

/// The two ends of a statement. Its object is `None` if it is a literal.
struct Statement<'a> {
    subject: &'a [u8],
    object: Option<&'a [u8]>,
}

impl<'a> Statement<'a> {
    /// Reads a line, which may name a graph before its full stop and have a comment after it.
    fn parse(mut line: &'a [u8]) -> Option<Self> {
        let subject = take_node(&mut line)?;
        take_node(&mut line)?;
        if line.starts_with(b"\"") {
            return Some(Self { subject, object: None });
        }
        let object = take_node(&mut line)?;
        take_node(&mut line);
        let rest = line.strip_prefix(b".")?.trim_ascii_start();
        matches!(rest, [] | [b'#', ..]).then_some(Self { subject, object: Some(object) })
    }
}

/// Takes an IRI or a blank node off the front of a line, with the blanks after it.
fn take_node<'a>(line: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (node, rest) = match *line {
        [b'<', inside @ ..] => {
            let end = memchr::memchr(b'>', inside)?;
            (&inside[..end], &inside[end + 1..])
        }
        [b'_', b':', ..] => {
            let word = line.split(|byte| byte.is_ascii_whitespace() || *byte == b'<').next()?;
            line.split_at(word.strip_suffix(b".").unwrap_or(word).len())
        }
        _ => return None,
    };
    *line = rest.trim_ascii_start();
    Some(node)
}

/// Replaces the escapes `\uXXXX` and `\UXXXXXXXX` by their characters. Any other backslash stays.
fn unescape(iri: &[u8]) -> Cow<'_, [u8]> {
    if !iri.contains(&b'\\') {
        return iri.into();
    }
    let mut pieces = iri.split(|&byte| byte == b'\\');
    let mut text = pieces.next().unwrap_or_default().to_vec();
    for piece in pieces {
        let len = if piece.starts_with(b"U") { 9 } else { 5 };
        let character_of = |escape: &[u8]| {
            let digits = str::from_utf8(escape).ok()?.strip_prefix(['u', 'U'])?;
            char::from_u32(u32::from_str_radix(digits, 16).ok()?)
        };
        let (character, rest) = match piece.get(..len).and_then(character_of) {
            Some(character) => (character, &piece[len..]),
            None => ('\\', piece),
        };
        text.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
        text.extend_from_slice(rest);
    }
    text.into()
}
