//! Writes and reads *chunks*, the unit in which records go to scratch files.
//!
//! A chunk is a [`Header`] followed by the [packed](super::pack) words of its records. Each chunk
//! has a checksum and can be unpacked by itself.

use std::cell::RefCell;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use byteorder::{ByteOrder, LittleEndian};

use super::pack;
use crate::base::cpu::Kernel;
use crate::store::record::Record;

/// The unit in which the kernel caches files, on most systems.
pub const SYSTEM_PAGE_BYTES: u64 = 4096;

/// The start of a chunk, which is stored as three little-endian words.
#[derive(Clone, Copy)]
struct Header {
    /// The number of bytes that follow the header.
    packed_bytes: u32,
    /// The number of words that those bytes unpack to.
    word_count: u32,
    /// The result of [`checksum`].
    checksum: u32,
}

impl Header {
    /// The length of a stored header.
    const BYTES: usize = 12;

    /// Reads a header from the front of `bytes`.
    fn parse(bytes: &[u8]) -> Self {
        Self {
            packed_bytes: LittleEndian::read_u32(&bytes[0..4]),
            word_count: LittleEndian::read_u32(&bytes[4..8]),
            checksum: LittleEndian::read_u32(&bytes[8..12]),
        }
    }

    /// Writes the header to the front of `bytes`.
    fn write_to(self, bytes: &mut [u8]) {
        LittleEndian::write_u32(&mut bytes[0..4], self.packed_bytes);
        LittleEndian::write_u32(&mut bytes[4..8], self.word_count);
        LittleEndian::write_u32(&mut bytes[8..12], self.checksum);
    }
}

/// Returns the largest size that a chunk of this many words can have.
pub fn max_bytes(word_count: usize) -> u64 {
    (Header::BYTES + pack::max_bytes(word_count)) as u64
}

/// Writes `records` as one chunk at `offset`, and returns the chunk's length.
///
/// What follows the chunk is overwritten too, up to the next multiple of [`SYSTEM_PAGE_BYTES`]. A
/// write that ended inside a page of old data would make the kernel read that page first.
pub fn write<R: Record>(file: &File, offset: u64, records: &[R]) -> io::Result<u64> {
    let words = bytemuck::cast_slice::<R, u32>(records);
    let buffer_bytes = (max_bytes(words.len()) + SYSTEM_PAGE_BYTES) as usize;

    with_thread_buffer(buffer_bytes, |buffer| {
        let body = &mut buffer[Header::BYTES..];
        let packed_bytes = pack::encode::<R>(Kernel::best(), words, body);

        let word_count = words.len() as u32;
        let checksum = checksum(word_count, &body[..packed_bytes]);
        Header { packed_bytes: packed_bytes as u32, word_count, checksum }.write_to(buffer);

        let length = (Header::BYTES + packed_bytes) as u64;
        let padded_length = (offset + length).next_multiple_of(SYSTEM_PAGE_BYTES) - offset;
        file.write_all_at(&buffer[..padded_length as usize], offset)?;
        Ok(length)
    })
}

/// Reads the chunks in a range of a file, in order. Each read also fetches the next chunk's header,
/// so every chunk after the first takes one system call.
#[derive(Default)]
pub struct Cursor {
    /// The part of the range that has not been passed. It starts with a chunk.
    unread: Range<u64>,
    /// The header of that chunk, if it came along with the chunk before.
    next_header: Option<Header>,
}

impl Cursor {
    /// Makes a cursor for a range of bytes that starts with a chunk.
    pub fn new(range: Range<u64>) -> Self {
        Self { unread: range, next_header: None }
    }

    /// Tells whether all chunks in the range have been read.
    pub fn is_done(&self) -> bool {
        self.unread.is_empty()
    }

    /// Unpacks the next chunk into the front of `out`, and returns its number of records. A chunk
    /// that is empty, too long for `out` or fails its checksum is reported as damaged.
    pub fn read<R: Record>(&mut self, file: &File, out: &mut [R]) -> io::Result<usize> {
        let header = self.read_header(file)?;
        let packed_bytes = header.packed_bytes as usize;
        let word_count = header.word_count as usize;

        let out = bytemuck::cast_slice_mut::<R, u32>(out);
        if word_count == 0 || word_count > out.len() || packed_bytes > pack::max_bytes(word_count) {
            return Err(damaged());
        }

        let body_offset = self.unread.start + Header::BYTES as u64;
        self.unread.start = body_offset + packed_bytes as u64;
        let has_next = !self.is_done();
        let bytes_to_read = if has_next { packed_bytes + Header::BYTES } else { packed_bytes };

        // The slack that decoding needs after the packed data also holds the next header.
        const { assert!(Header::BYTES <= pack::MAX_GROUP_BYTES) };
        with_thread_buffer(packed_bytes + pack::MAX_GROUP_BYTES, |buffer| {
            file.read_exact_at(&mut buffer[..bytes_to_read], body_offset)?;
            if checksum(header.word_count, &buffer[..packed_bytes]) != header.checksum {
                return Err(damaged());
            }
            if has_next {
                self.next_header = Some(Header::parse(&buffer[packed_bytes..]));
            }
            pack::decode::<R>(Kernel::best(), buffer, &mut out[..word_count]);
            Ok(word_count / R::WORDS)
        })
    }

    /// Returns the header of the next chunk, from the file unless it has been fetched already.
    fn read_header(&mut self, file: &File) -> io::Result<Header> {
        if let Some(header) = self.next_header.take() {
            return Ok(header);
        }
        let mut bytes = [0; Header::BYTES];
        file.read_exact_at(&mut bytes, self.unread.start)?;
        Ok(Header::parse(&bytes))
    }
}

/// Returns the CRC-32 of a chunk's packed bytes. It starts from the word count, which it thereby
/// covers too.
fn checksum(word_count: u32, packed: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(word_count);
    hasher.update(packed);
    hasher.finalize()
}

/// Makes the error for a chunk that cannot be what was written.
fn damaged() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "scratch data is damaged")
}

/// Lends `action` a buffer of `len` bytes, with any content, for packed data on its way to or from
/// a file. One buffer serves all of a thread's spill buffers and scratch files.
fn with_thread_buffer<T>(len: usize, action: impl FnOnce(&mut [u8]) -> T) -> T {
    thread_local! {
        static BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    }
    BUFFER.with_borrow_mut(|buffer| {
        if buffer.len() < len {
            buffer.resize(len, 0);
        }
        action(&mut buffer[..len])
    })
}
