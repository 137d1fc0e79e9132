//! Cuts Graphviz's DOT into tokens.

use crate::base::error::{Error, Result};
use crate::input::container::blocks::Blocks;
use crate::input::container::bytes::ByteReader;
use crate::input::{LineError, MAX_NAME_BYTES};

/// The kind of a token.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Token {
    /// A name without quotes, which may be a keyword.
    Word,
    /// A name in quotes, or in the angle brackets of HTML.
    Quoted,
    /// It is `->` or `--`.
    Edge,
    Mark(u8),
    EndOfFile,
}

/// A file, and the token that has been read last.
pub struct Scanner<'a> {
    pub bytes: ByteReader<'a>,
    pub token: Token,
    /// The text of a name. One that is too long for a node is cut, and stays too long.
    pub text: Vec<u8>,
}

impl<'a> Scanner<'a> {
    /// Reads the first token of a file.
    pub fn new(blocks: Blocks<'a>) -> Result<Self> {
        let mut scanner =
            Self { bytes: ByteReader::new(blocks), token: Token::EndOfFile, text: Vec::new() };
        scanner.advance()?;
        Ok(scanner)
    }

    /// Tells whether the token is this keyword, in any letter case.
    pub fn is_keyword(&self, keyword: &str) -> bool {
        self.token == Token::Word && self.text.eq_ignore_ascii_case(keyword.as_bytes())
    }

    /// Passes over the token if it is this one, and says whether it was.
    pub fn skip(&mut self, token: Token) -> Result<bool> {
        let is_it = self.token == token;
        if is_it {
            self.advance()?;
        }
        Ok(is_it)
    }

    /// Takes a name, which may be several quoted ones with `+` between.
    pub fn take_name(&mut self) -> Result<Vec<u8>> {
        let mut name = Vec::new();
        loop {
            if !matches!(self.token, Token::Word | Token::Quoted) {
                return Err(self.syntax_error("a name is missing"));
            }
            name.append(&mut self.text);
            name.truncate(MAX_NAME_BYTES + 1);
            self.advance()?;
            if !self.skip(Token::Mark(b'+'))? {
                return Ok(name);
            }
        }
    }

    /// Makes the error for broken syntax at the current line.
    pub fn syntax_error(&self, cause: impl Into<String>) -> Error {
        LineError::new(cause, "is the file cut off, or not DOT?")
            .at(&self.bytes.source, self.bytes.line)
    }

    /// Reads the next token, after any blanks and comments.
    pub fn advance(&mut self) -> Result<()> {
        self.text.clear();
        self.token = loop {
            let Some(first) = self.bytes.take()? else { break Token::EndOfFile };
            match (first, self.bytes.peek()?) {
                _ if first.is_ascii_whitespace() => {}
                (b'#', _) | (b'/', Some(b'/')) => self.bytes.skip_while(|byte| byte != b'\n')?,
                (b'/', Some(b'*')) => self.skip_comment()?,
                (b'-', Some(b'>' | b'-')) => break self.bytes.take().map(|_| Token::Edge)?,
                (b'"', _) => break self.read_quoted()?,
                (b'<', _) => break self.read_html()?,
                _ if first == b'-' || is_word_byte(first) => break self.read_word(first)?,
                _ => break Token::Mark(first),
            }
        };
        Ok(())
    }

    /// Takes a byte that must be there.
    fn take_inside(&mut self) -> Result<u8> {
        self.bytes.take()?.ok_or_else(|| self.syntax_error("a name or a comment is not closed"))
    }

    /// Appends a byte to the text, unless that is too long already.
    fn keep(&mut self, byte: u8) {
        if self.text.len() <= MAX_NAME_BYTES {
            self.text.push(byte);
        }
    }

    /// Passes over a comment, whose slash has been read.
    fn skip_comment(&mut self) -> Result<()> {
        self.take_inside()?;
        while self.take_inside()? != b'*' || self.bytes.take_if(|byte| byte == b'/')?.is_none() {}
        Ok(())
    }

    /// Reads the rest of a word.
    fn read_word(&mut self, first: u8) -> Result<Token> {
        self.keep(first);
        while let Some(byte) = self.bytes.take_if(is_word_byte)? {
            self.keep(byte);
        }
        Ok(Token::Word)
    }

    /// Reads up to a closing quote. A backslash escapes a quote and hides a line end, and otherwise stays.
    fn read_quoted(&mut self) -> Result<Token> {
        loop {
            match self.take_inside()? {
                b'"' => return Ok(Token::Quoted),
                b'\\' => match self.take_inside()? {
                    b'"' => self.keep(b'"'),
                    b'\n' => {}
                    b'\r' => self.bytes.take_if(|byte| byte == b'\n').map(drop)?,
                    other => [b'\\', other].into_iter().for_each(|byte| self.keep(byte)),
                },
                other => self.keep(other),
            }
        }
    }

    /// Reads up to the angle bracket that closes the first.
    fn read_html(&mut self) -> Result<Token> {
        let mut depth = 1u64;
        loop {
            let byte = self.take_inside()?;
            depth = depth + u64::from(byte == b'<') - u64::from(byte == b'>');
            if depth == 0 {
                return Ok(Token::Quoted);
            }
            self.keep(byte);
        }
    }
}

/// Tells whether a byte can be part of a word or a number.
fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.') || !byte.is_ascii()
}
