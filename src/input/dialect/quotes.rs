//! The rules of CSV's quoting.
//!
//! A quote opens a field only at the field's start. Inside, separators and line breaks are text,
//! and two quotes in a row stand for one: `"say ""hi"", then go"` is one field.

/// Returns where the record at the start of `text` ends, which is its first line feed outside
/// quotes. It returns `None` if a quoted field is not closed, or if no line feed follows.
pub fn record_end(text: &[u8], separator: u8) -> Option<usize> {
    let mut offset = 0;
    loop {
        offset += memchr::memchr2(b'"', b'\n', &text[offset..])?;
        if text[offset] == b'\n' {
            return Some(offset);
        }

        let previous = text[..offset].iter().rfind(|&&byte| byte != b' ');
        let starts_field = previous.is_none_or(|&byte| byte == separator);
        offset += 1;
        // A stray quote in a comment must not swallow the lines after it.
        if starts_field && !text.starts_with(b"# ") {
            offset += closing_quote(&text[offset..])? + 1;
        }
    }
}

/// Returns the offset of the quote that closes a field. `inside` starts after the opening quote.
pub fn closing_quote(inside: &[u8]) -> Option<usize> {
    let mut offset = 0;
    loop {
        offset += memchr::memchr(b'"', &inside[offset..])?;
        if inside.get(offset + 1) != Some(&b'"') {
            return Some(offset);
        }
        offset += 2;
    }
}

/// Appends the text between a field's quotes to `out`, with one quote for each pair of them.
#[inline]
pub fn append_unescaped(quoted: &[u8], out: &mut Vec<u8>) {
    let mut opens_pair = false;
    for &byte in quoted {
        opens_pair = byte == b'"' && !opens_pair;
        if !opens_pair {
            out.push(byte);
        }
    }
}
