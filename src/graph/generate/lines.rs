//! Writes arcs as lines of text, without formatting every number anew.
//!
//! Links are short and menus repeat, so most nodes were formatted a moment ago. A small cache keeps
//! their digits.

use std::io::{self, Write};

/// The text that is collected before it is written. It is the default capacity of a pipe on Linux.
const WRITE_BYTES: usize = 1 << 16;

/// The nodes in the cache. It is a rule of thumb: the cache should span the nodes near a page, and
/// still fit the processor's first-level cache.
const CACHE_SLOTS: usize = 1024;

/// Writes a `source<TAB>target` line for each arc, through a buffer of its own.
pub struct LineWriter<W> {
    out: W,
    /// It has space for one more line after [`WRITE_BYTES`].
    buffer: Vec<u8>,
    /// The number of bytes of text in `buffer`.
    filled: usize,
    /// A node has the slot given by its remainder, and displaces the node that was there.
    cache: [Digits; CACHE_SLOTS],
}

impl<W: Write> LineWriter<W> {
    /// Starts with an empty buffer.
    pub fn new(out: W) -> Self {
        let buffer = vec![0; WRITE_BYTES + 2 * Digits::WIDTH];
        Self { out, buffer, filled: 0, cache: [Digits::of(0); CACHE_SLOTS] }
    }

    /// Adds a line for the arc from `source` to each of `targets`.
    #[inline]
    pub fn write_arcs(&mut self, source: u32, targets: &[u32]) -> io::Result<()> {
        let buffer = &mut self.buffer[..];
        let mut filled = self.filled;
        let source = *Digits::cached(source, &mut self.cache);
        for &target in targets {
            filled += source.copy_to(&mut buffer[filled..], b'\t');
            filled += Digits::cached(target, &mut self.cache).copy_to(&mut buffer[filled..], b'\n');
            if filled >= WRITE_BYTES {
                self.out.write_all(&buffer[..filled])?;
                filled = 0;
            }
        }
        self.filled = filled;
        Ok(())
    }

    /// Writes the lines that are still in the buffer, and flushes the output.
    pub fn finish(mut self) -> io::Result<()> {
        self.out.write_all(&self.buffer[..self.filled])?;
        self.out.flush()
    }
}

/// A node's decimal digits, padded to a fixed width so that copying them takes no loop.
#[derive(Clone, Copy)]
struct Digits {
    node: u32,
    /// The number of digits at the start of `text`.
    len: u32,
    text: [u8; Self::WIDTH],
}

impl Digits {
    /// One vector register holds this many bytes, which is enough for ten digits and a separator.
    const WIDTH: usize = 16;

    /// Formats a node's number.
    fn of(node: u32) -> Self {
        let mut formatter = itoa::Buffer::new();
        let digits = formatter.format(node).as_bytes();
        let mut text = [0; Self::WIDTH];
        text[..digits.len()].copy_from_slice(digits);
        Self { node, len: digits.len() as u32, text }
    }

    /// Returns a node's digits from the cache, after putting them there if they are missing.
    #[inline]
    fn cached(node: u32, cache: &mut [Self; CACHE_SLOTS]) -> &Self {
        let slot = &mut cache[node as usize % CACHE_SLOTS];
        if slot.node != node {
            *slot = Self::of(node);
        }
        slot
    }

    /// Writes the digits and a separator at the start of `out`, and returns their length. It
    /// overwrites [`Self::WIDTH`] bytes, whatever that length is.
    #[inline]
    fn copy_to(&self, out: &mut [u8], separator: u8) -> usize {
        out[..Self::WIDTH].copy_from_slice(&self.text);
        out[self.len as usize] = separator;
        self.len as usize + 1
    }
}
