//! Damages a copy of an index as the fuzzer's bytes direct.
//!
//! The checksums are then made right again, so that the damage reaches the code behind them. The
//! sizes and offsets here are those of `formats/container.md` and `formats/manifest.md`.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use simforest::Index;

use crate::FOLDER;

/// The length of a container's header, which is never damaged.
const HEADER_BYTES: usize = 1024;

/// Where the header holds the size of a frame.
const FRAME_SIZE_FIELD: Range<usize> = 20..24;

/// The length of the CRC-32 that ends each frame.
const CRC_BYTES: usize = 4;

/// The length of the manifest's last two lines, which hold the checksum of all before them.
const MANIFEST_TRAILER_BYTES: usize = 27;

/// Where those two lines hold the checksum's eight hexadecimal digits.
const TRAILER_DIGITS: Range<usize> = 15..23;

/// A change of one byte. Both numbers wrap around, so every edit is valid.
struct Edit {
    /// The file's rank among those of the index, by name.
    file: usize,
    /// The offset within the part of the file that checksums cover.
    offset: usize,
    new_byte: u8,
}

impl Edit {
    /// Reads an edit from four of the fuzzer's bytes.
    fn decode(&[file, low, high, new_byte]: &[u8; 4]) -> Self {
        let offset = u16::from_le_bytes([low, high]);
        Self { file: usize::from(file), offset: usize::from(offset), new_byte }
    }
}

/// Opens a copy of an index in which each four bytes of `edits` have changed one byte.
pub fn open_damaged(index: &Path, edits: &[u8]) -> simforest::Result<Index> {
    let mut paths: Vec<PathBuf> =
        fs::read_dir(index).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let copy = FOLDER.join("copy").join(index.file_name().unwrap());
    fs::create_dir_all(&copy).unwrap();

    let (encoded_edits, _) = edits.as_chunks::<4>();
    for (number, path) in paths.iter().enumerate() {
        let file_edits =
            encoded_edits.iter().map(Edit::decode).filter(|edit| edit.file % paths.len() == number);
        let mut bytes = fs::read(path).unwrap();
        if path.ends_with("simforest.json") {
            damage_manifest(&mut bytes, file_edits);
        } else {
            damage_container(&mut bytes, file_edits);
        }
        fs::write(copy.join(path.file_name().unwrap()), bytes).unwrap();
    }
    Index::open(copy)
}

/// Edits the manifest's JSON, and rewrites its checksum.
fn damage_manifest(bytes: &mut [u8], edits: impl Iterator<Item = Edit>) {
    let body_bytes = bytes.len() - MANIFEST_TRAILER_BYTES;
    let (body, trailer) = bytes.split_at_mut(body_bytes);
    apply(body, edits);

    let digits = format!("{:08x}", crc32fast::hash(body));
    trailer[TRAILER_DIGITS].copy_from_slice(digits.as_bytes());
}

/// Edits a container's frames, and rewrites the checksum of each.
fn damage_container(bytes: &mut [u8], edits: impl Iterator<Item = Edit>) {
    let frame_bytes = u32::from_le_bytes(bytes[FRAME_SIZE_FIELD].try_into().unwrap()) as usize;
    let body = &mut bytes[HEADER_BYTES..];
    apply(body, edits);

    for (frame, number) in body.chunks_mut(frame_bytes).zip(0..) {
        let (payload, checksum) = frame.split_at_mut(frame_bytes - CRC_BYTES);
        let mut hasher = crc32fast::Hasher::new_with_initial(number);
        hasher.update(payload);
        checksum.copy_from_slice(&hasher.finalize().to_le_bytes());
    }
}

/// Makes the edits, unless there is no byte to change.
fn apply(body: &mut [u8], edits: impl Iterator<Item = Edit>) {
    if body.is_empty() {
        return;
    }
    for edit in edits {
        body[edit.offset % body.len()] = edit.new_byte;
    }
}
