//! Reads GML as a stream of keys and values, in constant memory.

use std::io::{BufReader, Bytes, Read};
use std::iter::Peekable;

use super::entities::unescape;
use crate::base::error::{Error, Result};
use crate::input::container::blocks::Blocks;
use crate::input::container::stream::Stream;
use crate::input::{LineError, MAX_NAME_BYTES, MAX_NESTING, Source, excerpt, whole_number};

/// A longer token is cut. This leaves space for the longest name with an entity such as `&Agrave;`
/// for each of its bytes.
const MAX_TOKEN_BYTES: usize = 8 * MAX_NAME_BYTES;

/// A piece of GML's syntax. The text of a word or a string is in [`Scanner::value`].
#[derive(Clone, Copy, PartialEq, Eq)]
enum Token {
    Word,
    String,
    OpenBracket,
    CloseBracket,
    EndOfFile,
}

/// What follows a key.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Value {
    /// A word or a string, which has been read.
    Scalar,
    /// A list, whose pairs the caller must read or skip next.
    List,
}

/// A position in a GML file.
pub struct Scanner<'a> {
    pub source: Source,
    bytes: Peekable<Bytes<BufReader<Stream<'a>>>>,
    /// The number of the current line.
    pub line: u64,
    /// The key of the last pair.
    pub key: Vec<u8>,
    /// The text of the last token, which after a pair is its scalar value. The next read overwrites
    /// both this and `key`.
    pub value: Vec<u8>,
    /// Whether that was in quotes.
    is_quoted: bool,
}

impl<'a> Scanner<'a> {
    /// Starts at the beginning of a file.
    pub fn new(blocks: Blocks<'a>) -> Self {
        let source = blocks.source.clone();
        let (line, text) = blocks.into_stream();
        let bytes = BufReader::new(text).bytes().peekable();
        Self { source, bytes, line, key: Vec::new(), value: Vec::new(), is_quoted: false }
    }

    /// Reads a key and the start of its value, outside any list. It returns `None` at the file's
    /// end.
    pub fn next_top_level_pair(&mut self) -> Result<Option<Value>> {
        self.next_pair_before(Token::EndOfFile)
    }

    /// Reads a key and the start of its value, inside a list. It returns `None` at the list's end.
    pub fn next_pair(&mut self) -> Result<Option<Value>> {
        self.next_pair_before(Token::CloseBracket)
    }

    /// Reads to the end of the current list, and drops its contents.
    pub fn skip_list(&mut self) -> Result<()> {
        let mut depth = 1;
        while depth > 0 {
            match self.next_pair()? {
                Some(Value::List) if depth == MAX_NESTING => {
                    let cause = format!("lists are nested more than {MAX_NESTING} deep");
                    return Err(self.syntax_error(cause));
                }
                Some(Value::List) => depth += 1,
                Some(Value::Scalar) => {}
                None => depth -= 1,
            }
        }
        Ok(())
    }

    /// Reads to the end of the current list, and returns the last scalar value of each of `keys`.
    pub fn read_fields<const N: usize>(
        &mut self,
        keys: [&[u8]; N],
    ) -> Result<[Option<Vec<u8>>; N]> {
        let mut fields = [const { None }; N];
        while let Some(value) = self.next_pair()? {
            if value == Value::List {
                self.skip_list()?;
            } else if let Some(index) = keys.iter().position(|key| *key == self.key) {
                // Without quotes, `01` and `+1` are the number 1.
                let number = whole_number(&self.value).filter(|_| !self.is_quoted);
                fields[index] = Some(
                    number
                        .map_or_else(|| unescape(&self.value), |number| number.to_string().into()),
                );
            }
        }
        Ok(fields)
    }

    /// Reads a key and the start of its value, or returns `None` if `end` comes instead.
    fn next_pair_before(&mut self, end: Token) -> Result<Option<Value>> {
        match self.next_token()? {
            token if token == end => return Ok(None),
            Token::Word if self.value[0].is_ascii_alphabetic() || self.value[0] == b'_' => {}
            Token::EndOfFile => return Err(self.syntax_error("a list is not closed")),
            _ => {
                let cause = format!("a key is missing before {}", excerpt(&self.value));
                return Err(self.syntax_error(cause));
            }
        }
        std::mem::swap(&mut self.key, &mut self.value);

        let token = self.next_token()?;
        self.is_quoted = token == Token::String;
        match token {
            Token::Word | Token::String => Ok(Some(Value::Scalar)),
            Token::OpenBracket => Ok(Some(Value::List)),
            Token::CloseBracket | Token::EndOfFile => {
                Err(self.syntax_error(format!("{} has no value", excerpt(&self.key))))
            }
        }
    }

    /// Reads the next token, after any blanks and comments.
    fn next_token(&mut self) -> Result<Token> {
        loop {
            self.value.clear();
            let Some(first) = self.next_byte()? else { return Ok(Token::EndOfFile) };
            match first {
                b'[' => return Ok(Token::OpenBracket),
                b']' => return Ok(Token::CloseBracket),
                b'#' => self.read_while(|byte| byte != b'\n')?,
                b'"' => {
                    self.read_while(|byte| byte != b'"')?;
                    if self.next_byte()?.is_none() {
                        return Err(self.syntax_error("a string is not closed"));
                    }
                    return Ok(Token::String);
                }
                _ if first.is_ascii_whitespace() => {}
                _ => {
                    self.value.push(first);
                    self.read_while(is_word_byte)?;
                    return Ok(Token::Word);
                }
            }
        }
    }

    /// Appends bytes to `value` for as long as `belongs` accepts them.
    fn read_while(&mut self, belongs: impl Fn(u8) -> bool) -> Result<()> {
        while let Some(byte) = self.next_byte_if(&belongs)? {
            if self.value.len() <= MAX_TOKEN_BYTES {
                self.value.push(byte);
            }
        }
        Ok(())
    }

    /// Takes the next byte, unless the file has ended.
    fn next_byte(&mut self) -> Result<Option<u8>> {
        self.next_byte_if(|_| true)
    }

    /// Takes the next byte if `is_wanted` accepts it, and counts lines.
    fn next_byte_if(&mut self, is_wanted: impl Fn(u8) -> bool) -> Result<Option<u8>> {
        let next = self.bytes.next_if(|next| match next {
            Ok(byte) => is_wanted(*byte),
            Err(_) => true,
        });
        let byte = next.transpose().map_err(|error| self.source.read_error(error))?;
        self.line += u64::from(byte == Some(b'\n'));
        Ok(byte)
    }

    /// Makes the error for broken syntax at the current line.
    fn syntax_error(&self, cause: impl Into<String>) -> Error {
        LineError::new(cause, "is the file cut off, or not GML?").at(&self.source, self.line)
    }
}

/// Returns whether `byte` goes on with a word.
fn is_word_byte(byte: u8) -> bool {
    !byte.is_ascii_whitespace() && !b"[]\"".contains(&byte)
}
