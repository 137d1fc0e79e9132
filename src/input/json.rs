//! Reads JSON a piece at a time, so that a file of any size takes little memory.
//!
//! A [`JsonStream`] walks the outer objects and arrays, and cuts out one *record* at a time. serde_json parses
//! that, and [`each_field`] gives its values as the text of a table's fields.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::container::blocks::Blocks;
use super::container::bytes::ByteReader;
use super::{LineError, MAX_NESTING, excerpt};
use crate::base::error::{Error, Result};

/// The most bytes in one record, as for a row of text.
const MAX_RECORD_BYTES: usize = 1 << 20;

/// Objects within a record become fields such as `user.id`, down to this depth.
const MAX_FIELD_DEPTH: usize = 4;

/// A position in a JSON file.
pub struct JsonStream<'a> {
    pub bytes: ByteReader<'a>,
}

/// An object or an array that has been entered.
pub struct Container {
    closing: u8,
    has_items: bool,
}

impl<'a> JsonStream<'a> {
    /// Starts at the beginning of a file.
    pub fn new(blocks: Blocks<'a>) -> Self {
        Self { bytes: ByteReader::new(blocks) }
    }

    /// Returns the next byte that is no blank, without taking it.
    pub fn peek(&mut self) -> Result<Option<u8>> {
        self.bytes.skip_while(|byte| byte.is_ascii_whitespace())?;
        self.bytes.peek()
    }

    /// Enters the object or the array that comes next.
    pub fn enter(&mut self) -> Result<Container> {
        let closing = if self.peek()? == Some(b'{') { b'}' } else { b']' };
        self.expect(if closing == b'}' { b'{' } else { b'[' })?;
        Ok(Container { closing, has_items: false })
    }

    /// Moves to the next item of an array, or leaves the array and returns false.
    pub fn next_item(&mut self, container: &mut Container) -> Result<bool> {
        if self.peek()? == Some(container.closing) {
            self.bytes.take()?;
            return Ok(false);
        }
        if std::mem::replace(&mut container.has_items, true) {
            self.expect(b',')?;
        }
        Ok(true)
    }

    /// Moves to the next value of an object and returns its key, or leaves the object.
    pub fn next_key(&mut self, container: &mut Container) -> Result<Option<String>> {
        if !self.next_item(container)? {
            return Ok(None);
        }
        let mut text = Vec::new();
        self.read_value(&mut text)?;
        let key =
            serde_json::from_slice(&text).map_err(|_| self.syntax_error("a key is missing"))?;
        self.expect(b':')?;
        Ok(Some(key))
    }

    /// Replaces `text` by the value that comes next, as it is written.
    pub fn read_value(&mut self, text: &mut Vec<u8>) -> Result<()> {
        text.clear();
        self.pass_value(|byte| {
            text.push(byte);
            text.len() <= MAX_RECORD_BYTES
        })
    }

    /// Passes over the value that comes next, which may have any size.
    pub fn skip_value(&mut self) -> Result<()> {
        self.pass_value(|_| true)
    }

    /// Fails unless the file ends here.
    pub fn expect_end(&mut self) -> Result<()> {
        match self.peek()? {
            Some(_) => Err(self.syntax_error("more follows the end of its JSON")),
            None => Ok(()),
        }
    }

    /// Makes the error for broken syntax at the current line.
    pub fn syntax_error(&self, cause: impl Into<String>) -> Error {
        let remedy = "is it cut off? If each line is a record, pass --input-format jsonl";
        LineError::new(cause, remedy).at(&self.bytes.source, self.bytes.line)
    }

    /// Passes each byte of the next value to `keep`, which says whether there is room for it.
    fn pass_value(&mut self, mut keep: impl FnMut(u8) -> bool) -> Result<()> {
        let first = self.peek()?;
        let mut depth = 0;
        let mut is_in_string = false;
        let mut is_escaped = false;
        while let Some(byte) = self.bytes.peek()? {
            let is_outside = depth == 0 && !is_in_string;
            if is_outside && (b",:]}".contains(&byte) || byte.is_ascii_whitespace()) {
                return if first == Some(byte) {
                    Err(self.syntax_error("a value is missing"))
                } else {
                    Ok(())
                };
            }
            self.bytes.take()?;
            match byte {
                _ if std::mem::take(&mut is_escaped) => {}
                b'"' => is_in_string = !is_in_string,
                b'\\' => is_escaped = is_in_string,
                b'[' | b'{' if !is_in_string => depth += 1,
                b']' | b'}' if !is_in_string => depth -= 1,
                _ => {}
            }
            if depth > MAX_NESTING || !keep(byte) {
                let cause =
                    format!("a record is over 1 MiB long, or nested over {MAX_NESTING} deep");
                return Err(self.syntax_error(cause));
            }
        }
        Err(self.syntax_error("it ends inside its JSON"))
    }

    /// Takes a mark, which must come next.
    fn expect(&mut self, mark: u8) -> Result<()> {
        if self.peek()? != Some(mark) {
            return Err(self.syntax_error(format!("a {:?} is missing", char::from(mark))));
        }
        self.bytes.take()?;
        Ok(())
    }
}

/// One value of a record.
#[derive(Clone, Copy)]
pub struct Field<'a>(&'a str);

impl<'a> Field<'a> {
    /// Tells whether the value is a string.
    pub fn is_string(self) -> bool {
        self.0.starts_with('"')
    }

    /// Returns the value as a field of a table. A null is empty, 7.0 is 7, and an array stays as it is written.
    pub fn text(self) -> Cow<'a, str> {
        match self.0 {
            "null" => "".into(),
            quoted if self.is_string() && quoted.contains('\\') => {
                serde_json::from_str::<String>(quoted).map_or(quoted.into(), Cow::Owned)
            }
            quoted if self.is_string() => quoted[1..quoted.len() - 1].into(),
            other => other.strip_suffix(".0").unwrap_or(other).into(),
        }
    }
}

/// Passes the key and the value of each field of a record to `visit`. The keys of an array are `None`, and so is
/// that of a record which is a single value.
pub fn each_field(
    record: &[u8],
    visit: &mut dyn FnMut(Option<&str>, Field),
) -> std::result::Result<(), LineError> {
    let outcome = match record.trim_ascii_start().first() {
        Some(b'{') => each_in_object(record, "", 1, visit),
        Some(b'[') => serde_json::from_slice::<Vec<&RawValue>>(record)
            .map(|items| items.iter().for_each(|item| visit(None, Field(item.get())))),
        _ => {
            serde_json::from_slice::<&RawValue>(record).map(|value| visit(None, Field(value.get())))
        }
    };
    outcome.map_err(|_| {
        LineError::new(format!("{} is not valid JSON", excerpt(record)), "correct or delete it")
    })
}

/// Does the work of [`each_field`] for an object at some depth, whose keys get a prefix.
fn each_in_object(
    object: &[u8],
    prefix: &str,
    depth: usize,
    visit: &mut dyn FnMut(Option<&str>, Field),
) -> serde_json::Result<()> {
    for (Key(key), value) in serde_json::from_slice::<Entries>(object)?.0 {
        let key = if prefix.is_empty() { key } else { format!("{prefix}.{key}").into() };
        if value.get().starts_with('{') && depth < MAX_FIELD_DEPTH {
            each_in_object(value.get().as_bytes(), &key, depth + 1, visit)?;
        } else {
            visit(Some(&key), Field(value.get()));
        }
    }
    Ok(())
}

/// A key, which is copied only if it has escapes.
#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

/// The entries of an object, in the order in which they are written.
struct Entries<'a>(Vec<(Key<'a>, &'a RawValue)>);

impl<'a> Deserialize<'a> for Entries<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_map(Entries(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Entries<'a> {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> std::result::Result<Self, M::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
