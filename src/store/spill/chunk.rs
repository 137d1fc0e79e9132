//! The unit in which records go to scratch files: a header, then the packed words.
//!
//! The header is three little-endian words: bytes that follow, words that they unpack to, and
//! their CRC-32, which starts from the word count.

use std::cell::RefCell;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use byteorder::{ByteOrder, LittleEndian};

use super::pack;
use crate::base::cpu::Kernel;
use crate::store::record::Record;

const HEADER: usize = 12;

/// The unit of the page cache.
pub const SYSTEM_PAGE: u64 = 4096;

thread_local! {
    /// Packed bytes on their way to or from a file. One buffer serves all of a thread's spill buffers.
    static PACKED: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

fn with_buffer<T>(bytes: usize, action: impl FnOnce(&mut [u8]) -> T) -> T {
    PACKED.with_borrow_mut(|buffer| {
        if buffer.len() < bytes {
            buffer.resize(bytes, 0);
        }
        action(&mut buffer[..bytes])
    })
}

fn checksum(words: u32, packed: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(words);
    hasher.update(packed);
    hasher.finalize()
}

/// The most bytes that a chunk of this many words takes.
pub fn bound(words: usize) -> u64 {
    (HEADER + pack::bound(words)) as u64
}

/// Writes a chunk at `offset` and returns its length. Up to the next multiple of 4096, what follows
/// it is overwritten too: a write that ends inside a page of old data would have to read it first.
pub fn write<R: Record>(file: &File, offset: u64, records: &[R]) -> io::Result<u64> {
    let words = bytemuck::cast_slice::<R, u32>(records);
    with_buffer((bound(words.len()) + SYSTEM_PAGE) as usize, |buffer| {
        let (header, body) = buffer.split_at_mut(HEADER);
        let packed = pack::encode::<R>(Kernel::best(), words, body);
        let count = words.len() as u32;
        LittleEndian::write_u32_into(
            &[packed as u32, count, checksum(count, &body[..packed])],
            header,
        );
        let length = (HEADER + packed) as u64;
        let padded = (offset + length).next_multiple_of(SYSTEM_PAGE) - offset;
        file.write_all_at(&buffer[..padded as usize], offset)?;
        Ok(length)
    })
}

/// Reads the chunks in a range of a file, with one system call each.
#[derive(Default)]
pub struct Cursor {
    rest: Range<u64>,
    /// The next header, if it came along with the last chunk.
    header: Option<[u8; HEADER]>,
}

impl Cursor {
    pub fn new(range: Range<u64>) -> Self {
        Self { rest: range, header: None }
    }

    pub fn is_done(&self) -> bool {
        self.rest.is_empty()
    }

    /// Unpacks the next chunk into the front of `out` and returns its number of records.
    pub fn read<R: Record>(&mut self, file: &File, out: &mut [R]) -> io::Result<usize> {
        let damaged = || io::Error::new(io::ErrorKind::InvalidData, "scratch data is damaged");
        let mut header = [0; HEADER];
        match self.header.take() {
            Some(known) => header = known,
            None => file.read_exact_at(&mut header, self.rest.start)?,
        }
        let [packed, count, sum] = [0, 4, 8].map(|at| LittleEndian::read_u32(&header[at..]));
        let packed = packed as usize;
        let words = bytemuck::cast_slice_mut::<R, u32>(out)
            .get_mut(..count as usize)
            .ok_or_else(damaged)?;
        if words.is_empty() || packed > pack::bound(words.len()) {
            return Err(damaged());
        }
        let body = self.rest.start + HEADER as u64;
        self.rest.start = body + packed as u64;
        let ahead = if self.is_done() { 0 } else { HEADER };
        with_buffer(packed + pack::GROUP_BYTES, |buffer| {
            file.read_exact_at(&mut buffer[..packed + ahead], body)?;
            if checksum(count, &buffer[..packed]) != sum {
                return Err(damaged());
            }
            self.header = buffer[packed..packed + ahead].try_into().ok();
            pack::decode::<R>(Kernel::best(), buffer, words);
            Ok(words.len() / R::WORDS)
        })
    }
}
