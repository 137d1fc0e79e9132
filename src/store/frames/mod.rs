//! Writes and reads the container of every published file. See `formats/container.md`.
//!
//! A file is a header, followed by *frames* of one size. Each frame is a *payload* and a checksum:
//!
//! ```text
//! | header | payload 0, checksum | payload 1, checksum | ...
//! ```
//!
//! So a query can check just the frames that it reads, and opening a file costs the same whatever
//! its size. [`FrameWriter`] writes a file and [`Frames`] reads one, if need be in
//! [`rounds`]. This module has the layout that both follow. [`bus_error`] names a file that fails
//! while it is mapped.

mod bus_error;
mod reader;
mod rounds;
mod writer;

use byteorder::{ByteOrder, LittleEndian};

#[cfg(feature = "cli")]
pub use bus_error::exit_after_bus_error;
pub use reader::Frames;
pub use rounds::{PAGE_BYTES, Pending};
pub use writer::FrameWriter;

use super::FIRST_FORMAT_VERSION;
use super::manifest::{FileEntry, HEADER_BYTES};

/// The length of the checksum that ends each frame.
pub const CHECKSUM_BYTES: usize = 4;

/// The bytes that every file starts with.
const MAGIC: &[u8; 8] = b"SIMFORST";

/// Returns the header of the file that `entry` describes. The offsets are those of the table in
/// `formats/container.md`.
fn header(entry: &FileEntry) -> [u8; HEADER_BYTES] {
    let role = entry.role.extension().as_bytes();
    let mut header = [0; HEADER_BYTES];
    header[0..8].copy_from_slice(MAGIC);
    header[8..16][..role.len()].copy_from_slice(role);
    LittleEndian::write_u32(&mut header[16..20], FIRST_FORMAT_VERSION);
    LittleEndian::write_u32(&mut header[20..24], entry.frame_bytes);
    LittleEndian::write_u64(&mut header[24..32], entry.frames);
    LittleEndian::write_u64(&mut header[32..40], entry.id.0);
    header
}

/// Returns the CRC-32 of a payload. It starts from the frame's number, so that a sound frame in the
/// wrong place fails its check.
fn checksum(frame_number: u64, payload: &[u8]) -> [u8; CHECKSUM_BYTES] {
    let mut hasher = crc32fast::Hasher::new_with_initial(frame_number as u32);
    hasher.update(payload);
    hasher.finalize().to_le_bytes()
}

/// Returns the payload of a frame, or `None` if the frame fails its checksum or is too short for
/// one.
fn checked_payload(frame_number: u64, frame: &[u8]) -> Option<&[u8]> {
    let (payload, stored_checksum) = frame.split_last_chunk()?;
    if checksum(frame_number, payload) == *stored_checksum { Some(payload) } else { None }
}
