//! Reads GML: keys with values, where a value is a word, a string, or a list in brackets.

use std::io::{BufReader, Bytes, Read};
use std::iter::Peekable;

use super::feed::{Feed, WEIGHTS_UNUSED};
use super::labels::Labels;
use crate::base::error::{Error, Result};
use crate::input::container::blocks::Blocks;
use crate::input::container::skipped::Skipped;
use crate::input::container::stream::Stream;
use crate::input::{LineError, MAX_NAME_BYTES, MAX_NESTING, Source, excerpt};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Token {
    Word,
    Text,
    Open,
    Close,
    End,
}

struct Scanner<'a> {
    source: Source,
    bytes: Peekable<Bytes<BufReader<Stream<'a>>>>,
    line: u64,
    /// The last key, and its value. One that is too long for a name is cut.
    key: Vec<u8>,
    value: Vec<u8>,
}

impl Scanner<'_> {
    fn fault(&self, cause: impl Into<String>) -> Error {
        LineError::new(cause, "is the file cut off, or not GML?").at(&self.source, self.line)
    }

    fn next_if(&mut self, is_wanted: impl Fn(u8) -> bool) -> Result<Option<u8>> {
        let byte = self.bytes.next_if(|byte| byte.as_ref().map_or(true, |&byte| is_wanted(byte)));
        let byte = byte.transpose().map_err(|error| self.source.read_error(error))?;
        self.line += u64::from(byte == Some(b'\n'));
        Ok(byte)
    }

    fn gather(&mut self, is_part: impl Fn(u8) -> bool) -> Result<()> {
        while let Some(byte) = self.next_if(&is_part)? {
            if self.value.len() <= 8 * MAX_NAME_BYTES {
                self.value.push(byte);
            }
        }
        Ok(())
    }

    fn token(&mut self) -> Result<Token> {
        loop {
            self.value.clear();
            match self.next_if(|_| true)? {
                None => return Ok(Token::End),
                Some(b'[') => return Ok(Token::Open),
                Some(b']') => return Ok(Token::Close),
                Some(b'#') => self.gather(|byte| byte != b'\n')?,
                Some(b'"') => {
                    self.gather(|byte| byte != b'"')?;
                    let end = self.next_if(|_| true)?;
                    return end
                        .map(|_| Token::Text)
                        .ok_or_else(|| self.fault("a string is not closed"));
                }
                Some(byte) if byte.is_ascii_whitespace() => {}
                Some(byte) => {
                    self.value.push(byte);
                    self.gather(|byte| !byte.is_ascii_whitespace() && !b"[]\"".contains(&byte))?;
                    return Ok(Token::Word);
                }
            }
        }
    }

    /// Reads a key and the start of its value. None at `end`, which ends the enclosing list.
    fn pair(&mut self, end: Token) -> Result<Option<Token>> {
        match self.token()? {
            token if token == end => return Ok(None),
            Token::Word if self.value[0].is_ascii_alphabetic() || self.value[0] == b'_' => {}
            Token::End => return Err(self.fault("a list is not closed")),
            _ => {
                return Err(self.fault(format!("a key is missing before {}", excerpt(&self.value))));
            }
        }
        std::mem::swap(&mut self.key, &mut self.value);
        match self.token()? {
            Token::Close | Token::End => {
                Err(self.fault(format!("{} has no value", excerpt(&self.key))))
            }
            token => Ok(Some(token)),
        }
    }

    fn skip_list(&mut self) -> Result<()> {
        let mut depth = 1;
        while depth > 0 {
            match self.pair(Token::Close)? {
                Some(Token::Open) if depth == MAX_NESTING => {
                    return Err(
                        self.fault(format!("lists are nested more than {MAX_NESTING} deep"))
                    );
                }
                Some(Token::Open) => depth += 1,
                Some(_) => {}
                None => depth -= 1,
            }
        }
        Ok(())
    }

    /// Reads the rest of a list, and returns the values of these keys.
    fn record<const N: usize>(&mut self, keys: [&[u8]; N]) -> Result<[Option<Vec<u8>>; N]> {
        let mut values = [const { None }; N];
        while let Some(token) = self.pair(Token::Close)? {
            match keys.iter().position(|key| *key == self.key) {
                _ if token == Token::Open => self.skip_list()?,
                Some(at) => values[at] = Some(unescaped(&self.value)),
                None => {}
            }
        }
        Ok(values)
    }
}

/// The entities of ISO 8859-1, from U+00A0 on, which GML writes in place of those characters.
const LATIN_1: &str = "\
    nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg \
    plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest \
    Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute \
    Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc \
    Uuml Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute \
    ecirc euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide \
    oslash ugrave uacute ucirc uuml yacute thorn yuml";

/// The character of the entity that `text` starts with, and the entity's length.
fn entity(text: &[u8]) -> Option<(String, usize)> {
    let length = 1 + text.iter().take(12).position(|&byte| byte == b';')?;
    let entity = str::from_utf8(&text[..length]).ok()?;
    let latin = || {
        let mut names = LATIN_1.split(' ').zip('\u{A0}'..);
        names.find(|known| known.0 == &entity[1..length - 1]).map(|known| known.1.into())
    };
    Some((quick_xml::escape::unescape(entity).ok().map(String::from).or_else(latin)?, length))
}

/// An ampersand that starts no known entity stays as it is written.
fn unescaped(mut value: &[u8]) -> Vec<u8> {
    let mut plain = Vec::with_capacity(value.len());
    while let Some(at) = memchr::memchr(b'&', value) {
        let (character, length) = entity(&value[at..]).unwrap_or(("&".into(), 1));
        plain.extend(value[..at].iter().chain(character.as_bytes()));
        value = &value[at + length..];
    }
    plain.extend(value);
    plain
}

pub fn read(blocks: Blocks, memory: usize, feed: &mut Feed) -> Result<()> {
    let (source, progress, skipped) =
        (blocks.source.clone(), blocks.progress, blocks.skipped.clone());
    let mut labels = Labels::new(feed, &source, memory);
    let (line, text) = blocks.into_stream();
    let bytes = BufReader::new(text).bytes().peekable();
    let (mut scanner, mut graphs) =
        (Scanner { source, bytes, line, key: Vec::new(), value: Vec::new() }, 0);
    while let Some(token) = scanner.pair(Token::End)? {
        if token == Token::Open && scanner.key == b"graph" {
            graphs += 1;
            if graphs > 1 {
                return Err(LineError::new("a second graph begins", "keep one in the file")
                    .at(&scanner.source, scanner.line));
            }
            for note in read_graph(&mut scanner, &mut labels, &skipped)? {
                progress.note(&format!("{}: {note}", scanner.source));
            }
        } else if token == Token::Open {
            scanner.skip_list()?;
        }
    }
    skipped.report(progress);
    labels.finish(progress)
}

/// Returns what the user should know.
fn read_graph(
    scanner: &mut Scanner,
    labels: &mut Labels,
    skipped: &Skipped,
) -> Result<Vec<&'static str>> {
    let (mut is_directed, mut has_edges, mut has_weights) = (false, false, false);
    let missing = |what| Err(LineError::new(what, "complete or delete it").into());
    while let Some(token) = scanner.pair(Token::Close)? {
        let line = scanner.line;
        match (&scanner.key[..], token) {
            (b"node", Token::Open) => {
                let outcome = match scanner.record([b"id", b"label", b"name"])? {
                    [Some(id), label, name] => labels.node(&id, label.or(name).as_deref()),
                    _ => missing("a node has no id"),
                };
                skipped.judge(outcome, line)?;
            }
            (b"edge", Token::Open) => {
                let [source, target, weight, value] =
                    scanner.record([b"source", b"target", b"weight", b"value"])?;
                (has_edges, has_weights) = (true, has_weights || weight.or(value).is_some());
                let outcome = match source.zip(target) {
                    Some((source, target)) => labels.link([&source, &target], !is_directed),
                    None => missing("an edge lacks its source or its target"),
                };
                skipped.judge(outcome, line)?;
            }
            (_, Token::Open) => scanner.skip_list()?,
            (b"directed", _) => {
                is_directed =
                    !(scanner.value == b"0" || scanner.value.eq_ignore_ascii_case(b"false"));
                if has_edges && is_directed {
                    let fault =
                        LineError::new("`directed` comes after edges", "move it above them");
                    return Err(fault.at(&scanner.source, line));
                }
            }
            _ => {}
        }
    }
    let notes = [
        (!is_directed, "it is undirected, so edges count both ways"),
        (has_weights, WEIGHTS_UNUSED),
    ];
    Ok(notes.into_iter().filter(|note| note.0).map(|note| note.1).collect())
}

#[cfg(test)]
mod tests {
    #[test]
    fn entities_become_characters_and_a_lone_ampersand_stays() {
        let written = b"AT&T &amp; M&uuml;ller &#269;&#x10D; &nbsp;&times;&yuml; &what; &; &";
        let read = String::from_utf8(super::unescaped(written)).unwrap();
        assert_eq!(read, "AT&T & Müller čč \u{A0}×ÿ &what; &; &");
    }
}
