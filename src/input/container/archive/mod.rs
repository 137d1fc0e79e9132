//! Opens the one file of data in a zip or tar archive.
//!
//! The archive is listed first, [`choice`] picks a *member* from the list, and that is then read as a stream.
//! Nothing is unpacked to a file that has a name, so a member's name never becomes a path.

mod choice;
pub mod zip;

use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;

#[cfg(feature = "spreadsheets")]
pub use choice::{is_called_edges, listed};

use super::compression::{self, Content};
use super::source::{Source, counted};
use super::stream::{FileRange, Stream};
use crate::base::error::Result;
use crate::base::progress::Progress;

/// The most members of an archive, and the most bytes in the name of one.
const MAX_MEMBERS: usize = 10_000;
const MAX_MEMBER_NAME_BYTES: usize = 4096;

/// Where the header of a tar archive has its magic number.
const TAR_MAGIC_OFFSET: usize = 257;

/// Tells whether a file that starts with `head` is a zip file of any kind.
pub fn is_zip(head: &[u8]) -> bool {
    head.starts_with(b"PK\x03\x04")
}

/// Tells whether it is a tar archive.
pub fn is_tar(head: &[u8]) -> bool {
    let magic = head.get(TAR_MAGIC_OFFSET..).unwrap_or_default();
    magic.starts_with(b"ustar\0") || magic.starts_with(b"ustar  \0")
}

/// Opens the data in a zip file. A spreadsheet or a sparse matrix is a zip file too, and stays whole.
pub fn open_zip<'a>(
    source: &Source,
    content: Content<'a>,
    progress: &'a dyn Progress,
) -> Result<Content<'a>> {
    let was_packed = content.was_packed;
    let file = Arc::new(source.seekable(content)?);
    let members = zip::list(source, &file)?;
    let names: Vec<&str> = members.iter().map(|member| member.name.as_str()).collect();

    if let Some(extension) = zip::extension_of_whole(&names) {
        let content = unpack(source, Box::new(FileRange::from_offset(file, 0)))?;
        return Ok(Content { shown_extension: Some(extension), was_packed, ..content });
    }
    let member = &members[choice::choose(source, &names, progress)?];
    let content = unpack(source, member.open(source, &file, progress)?)?;
    Ok(Content { member: Some(member.name.clone()), ..content })
}

/// Where a member of a tar archive lies in the unpacked stream.
struct TarMember {
    name: String,
    offset: u64,
    len: u64,
}

/// Opens the data in a tar archive. A tar archive has no list of its members, so it is read twice.
pub fn open_tar<'a>(
    source: &Source,
    content: Content<'a>,
    progress: &'a dyn Progress,
) -> Result<Content<'a>> {
    let file = match source.stamp()? {
        Some(_) => File::open(source.path()).map_err(|error| source.read_error(error))?,
        None => source.seekable(content)?,
    };
    let file = Arc::new(file);
    let from_start = || Box::new(FileRange::from_offset(file.clone(), 0));

    let members = list_tar(unpack(source, from_start())?.stream);
    let members = members.map_err(|error| source.read_error(error))?;
    check_member_count(source, members.len())?;
    let names: Vec<&str> = members.iter().map(|member| member.name.as_str()).collect();
    let member = &members[choice::choose(source, &names, progress)?];

    let mut stream = unpack(source, counted(from_start(), progress))?.stream;
    let skipped = io::copy(&mut stream.by_ref().take(member.offset), &mut io::sink());
    skipped.map_err(|error| source.read_error(error))?;
    let content = unpack(source, Box::new(stream.take(member.len)))?;
    Ok(Content { member: Some(member.name.clone()), ..content })
}

/// Lists the regular files of a tar archive, or one more than the most. It reads the stream to its end, so
/// that the checksum of its compression is checked.
fn list_tar(stream: Stream) -> io::Result<Vec<TarMember>> {
    let mut archive = tar::Archive::new(stream);
    let mut members = Vec::new();
    let mut long_name = None;
    // The crate would hold a long name of any length in memory, so the entries are taken raw.
    for entry in archive.entries()?.raw(true) {
        let mut entry = entry?;
        let kind = entry.header().entry_type();
        if kind.is_gnu_longname() || kind.is_pax_local_extensions() {
            let mut text = Vec::new();
            entry.by_ref().take(MAX_MEMBER_NAME_BYTES as u64).read_to_end(&mut text)?;
            long_name = name_in_extension(&text, kind.is_gnu_longname())?;
            continue;
        }
        let name = long_name.take().unwrap_or_else(|| entry.path_bytes().into_owned());
        if kind.is_file() {
            let name = String::from_utf8_lossy(&name).into_owned();
            members.push(TarMember { name, offset: entry.raw_file_position(), len: entry.size() });
        }
        if members.len() > MAX_MEMBERS {
            return Ok(members);
        }
    }
    io::copy(&mut archive.into_inner(), &mut io::sink())?;
    Ok(members)
}

/// Returns the name that an extension of GNU or of POSIX gives to the next member, if it gives one.
fn name_in_extension(text: &[u8], is_gnu: bool) -> io::Result<Option<Vec<u8>>> {
    if is_gnu {
        return Ok(Some(text.strip_suffix(b"\0").unwrap_or(text).into()));
    }
    let mut name = None;
    for record in tar::PaxExtensions::new(text).flatten() {
        match record.key_bytes() {
            b"path" => name = Some(record.value_bytes().into()),
            b"size" => return Err(io::Error::other("a member is over 8 GiB; unpack it first")),
            _ => {}
        }
    }
    Ok(name)
}

/// Undoes any compression of a stream that is not the source's own file.
fn unpack<'a>(source: &Source, stream: Stream<'a>) -> Result<Content<'a>> {
    let content = compression::unpack(stream).map_err(|error| source.read_error(error))?;
    Ok(Content { was_packed: true, ..content })
}

/// Fails if an archive has too many members.
fn check_member_count(source: &Source, count: usize) -> Result<()> {
    if count <= MAX_MEMBERS {
        return Ok(());
    }
    let cause = format!("the archive has over {MAX_MEMBERS} members");
    Err(source.refuse(cause, "unpack it and name the files inside"))
}
