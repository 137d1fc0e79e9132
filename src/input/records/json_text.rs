//! Finds the running text in JSON: the strings of its records, without their keys and escapes.

use serde_json::Value;

use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::Lines;
use crate::input::json::JsonStream;
use crate::input::{LineError, excerpt};

/// How a file holds its records.
#[derive(Clone, Copy)]
pub enum JsonLayout {
    Lines,
    /// The file is one array of them, or one record.
    Whole,
}

impl JsonLayout {
    /// Recognises JSON from the name and the start of a file.
    pub fn detect(blocks: &Blocks) -> Option<Self> {
        let extension = blocks.source.extension();
        let head = blocks.head().trim_ascii_start();
        let first_line = head.split(|&byte| byte == b'\n').next()?;
        let is_record =
            serde_json::from_slice(first_line).is_ok_and(|value: Value| value.is_object());
        let marks: Vec<u8> =
            head.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).take(3).collect();

        if is_record || matches!(extension.as_str(), "jsonl" | "ndjson") {
            Some(Self::Lines)
        } else if marks == b"[{\""
            || (extension == "json" && matches!(marks.first(), Some(b'[' | b'{')))
        {
            Some(Self::Whole)
        } else {
            None
        }
    }

    /// Passes each text of each record to `visit`.
    pub fn each_text(
        self,
        blocks: Blocks,
        visit: &mut dyn FnMut(&str) -> Result<()>,
    ) -> Result<()> {
        if let Self::Lines = self {
            return Lines::new(blocks).each(|line| match line.text.trim_ascii() {
                [] => Ok(()),
                record => Ok(each_string(&parse(record)?, visit)?),
            });
        }

        let mut stream = JsonStream::new(blocks);
        let is_array = stream.peek()? == Some(b'[');
        let mut outer = stream.enter()?;
        let mut record = Vec::new();
        while if is_array {
            stream.next_item(&mut outer)?
        } else {
            stream.next_key(&mut outer)?.is_some()
        } {
            stream.read_value(&mut record)?;
            let value = parse(&record).map_err(|error| stream.syntax_error(error.cause))?;
            each_string(&value, visit)?;
        }
        stream.expect_end()
    }
}

/// Parses one record. serde_json limits its depth.
fn parse(record: &[u8]) -> std::result::Result<Value, LineError> {
    serde_json::from_slice(record).map_err(|_| {
        LineError::new(
            format!("{} is not JSON", excerpt(record)),
            "correct it, or pass --skip-bad-lines",
        )
    })
}

/// Passes the strings within a value to `visit`. A list of strings is one text, since they are often its words.
fn each_string(value: &Value, visit: &mut dyn FnMut(&str) -> Result<()>) -> Result<()> {
    match value {
        Value::String(text) => visit(text),
        Value::Array(entries) => {
            match entries.iter().map(Value::as_str).collect::<Option<Vec<_>>>() {
                Some(words) => visit(&words.join(" ")),
                None => entries.iter().try_for_each(|entry| each_string(entry, visit)),
            }
        }
        Value::Object(fields) => fields.values().try_for_each(|field| each_string(field, visit)),
        Value::Null | Value::Bool(_) | Value::Number(_) => Ok(()),
    }
}
