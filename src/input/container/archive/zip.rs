//! Lists a zip file, and reads its members as streams.
//!
//! The zip crate's own streams borrow their archive. These own their file, so that several can be open at once.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::sync::Arc;

use flate2::CrcReader;
use zip::{CompressionMethod, ZipArchive};

use super::{MAX_MEMBER_NAME_BYTES, check_member_count};
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::container::source::{Source, counted};
use crate::input::container::stream::{FileRange, Stream};

/// One file of a zip archive.
pub struct Member {
    pub name: String,
    /// Its length when it is unpacked.
    pub len: u64,
    offset: u64,
    packed_len: u64,
    method: CompressionMethod,
    checksum: u32,
    is_encrypted: bool,
}

/// Lists the files in an archive, without its folders.
pub fn list(source: &Source, file: &File) -> Result<Vec<Member>> {
    let damaged =
        |error: zip::result::ZipError| source.read_error(io::Error::other(error.to_string()));
    let mut archive = ZipArchive::new(BufReader::new(file)).map_err(damaged)?;
    check_member_count(source, archive.len())?;

    let mut members = Vec::new();
    for index in 0..archive.len() {
        let member = archive.by_index_raw(index).map_err(damaged)?;
        let name = member.name_raw();
        let name = String::from_utf8_lossy(&name[..name.len().min(MAX_MEMBER_NAME_BYTES)]);
        if !member.is_dir() {
            members.push(Member {
                name: name.into_owned(),
                len: member.size(),
                offset: member.data_start().unwrap_or_default(),
                packed_len: member.compressed_size(),
                method: member.compression(),
                checksum: member.crc32(),
                is_encrypted: member.encrypted(),
            });
        }
    }
    Ok(members)
}

/// Returns the usual extension of the format that these members make up together, if they do.
pub fn extension_of_whole(names: &[&str]) -> Option<&'static str> {
    let has = |name| names.contains(&name);
    if has("xl/workbook.xml") {
        Some("xlsx")
    } else if has("xl/workbook.bin") {
        Some("xlsb")
    } else if has("mimetype") && has("content.xml") {
        Some("ods")
    } else if has("format.npy") && has("shape.npy") || has("adj_indptr.npy") {
        Some("npz")
    } else {
        None
    }
}

impl Member {
    /// Starts to unpack the member. The packed bytes that are read are reported as progress.
    pub fn open<'a>(
        &self,
        source: &Source,
        file: &Arc<File>,
        progress: &'a dyn Progress,
    ) -> Result<Stream<'a>> {
        let packed = FileRange::from_offset(file.clone(), self.offset).take(self.packed_len);
        let packed = counted(Box::new(packed), progress);
        let unpacked: Stream = match self.method {
            _ if self.is_encrypted => return Err(source.refuse("it is encrypted", "unpack it")),
            CompressionMethod::STORE => packed,
            CompressionMethod::DEFLATE => Box::new(flate2::read::DeflateDecoder::new(packed)),
            CompressionMethod::BZIP2 => Box::new(bzip2::read::BzDecoder::new(packed)),
            _ => {
                let cause = format!("{:?} is packed in a way that is not read", self.name);
                return Err(source.refuse(cause, "unpack it"));
            }
        };
        let stream = CrcReader::new(unpacked);
        Ok(Box::new(CheckedStream { stream, bytes_left: self.len, checksum: self.checksum }))
    }
}

/// A member's bytes, which fail if they do not have its length and its checksum.
struct CheckedStream<'a> {
    stream: CrcReader<Stream<'a>>,
    bytes_left: u64,
    checksum: u32,
}

impl Read for CheckedStream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        let is_cut_off = count == 0 && !buffer.is_empty() && self.bytes_left > 0;
        match self.bytes_left.checked_sub(count as u64) {
            Some(left) if !is_cut_off && (left > 0 || self.stream.crc().sum() == self.checksum) => {
                self.bytes_left = left;
                Ok(count)
            }
            _ => Err(io::Error::other("a member does not have its stated size and checksum")),
        }
    }
}
