//! The keys by which names are sorted and stored. See `formats/names.md`.
//!
//! The key of a text is its bytes. The key of a number is a zero byte, with which no text starts,
//! and then its value with the high byte first. Comparing keys as bytes therefore puts the numbers
//! first, by value, and the texts after them: `9`, `10`, `007`, `a`.

use crate::input::Name;

/// The first byte of a number's key.
pub const NUMBER_MARK: u8 = 0;

/// Holds the key of a number, so that making a key never allocates.
#[derive(Default)]
pub struct KeyBuffer([u8; 1 + size_of::<u64>()]);

impl KeyBuffer {
    /// Returns the key of `name`. A text is its own key, and a number's is written into the buffer.
    #[inline]
    pub fn key_of<'a>(&'a mut self, name: Name<'a>) -> &'a [u8] {
        let Self(bytes) = self;
        match name {
            Name::Text(text) => text,
            Name::Number(number) => {
                bytes[0] = NUMBER_MARK;
                bytes[1..].copy_from_slice(&number.to_be_bytes());
                bytes
            }
        }
    }
}

/// Returns the name whose key this is.
pub fn name_of_key(key: &[u8]) -> Name<'_> {
    if let [NUMBER_MARK, value @ ..] = key
        && let Ok(value) = value.try_into()
    {
        return Name::Number(u64::from_be_bytes(value));
    }
    Name::Text(key)
}

/// Returns bytes that order names as their nodes are ordered.
#[cfg(feature = "cli")]
pub fn sort_key(name: &str) -> Vec<u8> {
    KeyBuffer::default().key_of(Name::of(name.as_bytes())).to_vec()
}
