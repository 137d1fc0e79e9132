//! An input file or standard input: opening it, and naming it in errors.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub use super::compression::Content;
use super::stream::Stream;
use super::{archive, binary, compression, encoding};
use crate::base::error::{Error, IoContext, Result};
use crate::base::progress::Progress;
use crate::input::Reading;
use crate::store::spill::pool::nameless_file;

/// The extensions of compressed files, which say nothing about the format inside.
const COMPRESSION_EXTENSIONS: [&str; 4] = ["gz", "zst", "xz", "bz2"];

/// The files that a message about several of them names, so that it still fits a line.
const MAX_NAMED_FILES: usize = 3;

/// The size of the pieces in which a pipe is copied: what a pipe usually holds.
const COPY_BYTES: usize = 1 << 16;

/// Whether this process has opened standard input, which can be read only once.
static STDIN_IS_TAKEN: AtomicBool = AtomicBool::new(false);

/// Identifies one state of a regular file, without reading it.
pub struct FileStamp {
    /// The length of the file.
    pub bytes: u64,
    /// Numbers that change when the content does, to be hashed: the inode and the times.
    pub version: [u64; 5],
}

/// Where input comes from, and how to read it. The path `-` is standard input.
#[derive(Debug, Clone)]
pub struct Source {
    path: PathBuf,
    pub reading: Arc<Reading>,
    /// What opening the file has shown: see [`Content`].
    member: Option<String>,
    shown_extension: Option<&'static str>,
}

impl Source {
    /// Describes an input, without opening it.
    pub fn new(path: &Path, reading: &Reading) -> Self {
        Self {
            path: path.into(),
            reading: Arc::new(reading.clone()),
            member: None,
            shown_extension: None,
        }
    }

    /// Describes what was found in the file, which may be a member of an archive.
    pub fn of_content(&self, content: &Content) -> Self {
        Self {
            member: content.member.clone(),
            shown_extension: content.shown_extension,
            ..self.clone()
        }
    }

    /// Returns the path as the user gave it.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Returns the extension that tells the format, in lower case: `csv` for `Links.CSV.gz`.
    /// It is empty if there is none.
    pub fn extension(&self) -> String {
        if let Some(extension) = self.shown_extension {
            return extension.into();
        }
        let path = self.member.as_ref().map_or(&*self.path, Path::new);
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let Some((_stem, extensions)) = name.split_once('.') else { return String::new() };
        let last = extensions.rsplit('.').find(|part| !COMPRESSION_EXTENSIONS.contains(part));
        last.unwrap_or_default().into()
    }

    /// Returns whether this is standard input.
    pub fn is_stdin(&self) -> bool {
        self.path == Path::new("-")
    }

    /// Returns what tells this state of the file from any other. A pipe has no stamp.
    pub fn stamp(&self) -> Result<Option<FileStamp>> {
        let Some(metadata) = self.file_metadata()? else { return Ok(None) };
        let version = [
            metadata.ino(),
            metadata.mtime() as u64,
            metadata.mtime_nsec() as u64,
            metadata.ctime() as u64,
            metadata.ctime_nsec() as u64,
        ];
        Ok(Some(FileStamp { bytes: metadata.len(), version }))
    }

    /// Returns the metadata of a regular file, or `None` for a pipe. A folder is an error.
    fn file_metadata(&self) -> Result<Option<fs::Metadata>> {
        if self.is_stdin() {
            return Ok(None);
        }
        let metadata = fs::metadata(&self.path).while_to("read", &self.path)?;
        if metadata.is_dir() {
            return Err(self.refuse("it is a folder", "name the files in it"));
        }
        Ok(metadata.is_file().then_some(metadata))
    }

    /// Checks that there are sources and that each exists, so that a missing file is found before
    /// hours are spent on the others.
    pub fn check_all(sources: &[Self]) -> Result<()> {
        if sources.is_empty() {
            return Err(Error::bad_input("it is empty", "name at least one file"));
        }
        if let Some(second_stdin) = sources.iter().filter(|source| source.is_stdin()).nth(1) {
            return Err(second_stdin.named_twice_error());
        }
        for source in sources {
            source.file_metadata()?;
        }
        Ok(())
    }

    /// Returns the total length of these sources, or `None` if one is a pipe.
    pub fn total_bytes(sources: &[Self]) -> Result<Option<u64>> {
        let mut total = 0;
        let mut has_pipe = false;
        for source in sources {
            match source.file_metadata()? {
                Some(metadata) => total += metadata.len(),
                None => has_pipe = true,
            }
        }
        Ok(if has_pipe { None } else { Some(total) })
    }

    /// Makes the error for something that is wrong with this file as a whole.
    pub fn refuse(&self, cause: impl Into<String>, remedy: &'static str) -> Error {
        Error::BadInput { file: self.to_string(), cause: cause.into(), remedy }
    }

    /// Makes the error for something that is wrong with all these files together.
    pub fn refuse_all(sources: &[Self], cause: impl Into<String>, remedy: &'static str) -> Error {
        let mut names: Vec<_> = sources.iter().take(MAX_NAMED_FILES).map(Self::to_string).collect();
        if sources.len() > MAX_NAMED_FILES {
            names.push(format!("and {} more", sources.len() - MAX_NAMED_FILES));
        }
        Error::BadInput { file: names.join(", "), cause: cause.into(), remedy }
    }

    /// Makes the error for a read that failed. One without a code from the operating system comes
    /// from a decoder, and is blamed on the archive.
    pub fn read_error(&self, error: io::Error) -> Error {
        if error.raw_os_error().is_some() {
            return Error::Io { action: "read", path: self.path.clone(), source: error };
        }
        self.refuse(
            format!("the archive is cut off or damaged ({error})"),
            "fetch it again, or pack it again with the usual settings",
        )
    }

    /// Makes the error for a second use of standard input.
    fn named_twice_error(&self) -> Error {
        self.refuse("it is named twice", "it can be read only once")
    }

    /// Opens and unpacks the file. The bytes that are read from it are reported as progress.
    pub fn open<'a>(&self, progress: &'a dyn Progress) -> Result<Content<'a>> {
        let raw = counted(self.open_raw()?, progress);
        let content = compression::unpack(raw).map_err(|error| self.read_error(error))?;
        if archive::is_zip(&content.head) {
            archive::open_zip(self, content, progress)
        } else if archive::is_tar(&content.head) {
            archive::open_tar(self, content, progress)
        } else {
            Ok(content)
        }
    }

    /// Returns the file's content as a file that can be read at any offset. What comes from a pipe or
    /// an archive is first copied to a scratch file.
    ///
    /// The copy goes to the system's folder for temporary files (`TMPDIR`), and not to `--tmp`.
    /// That folder belongs to a build's budget, which a reader is not given: queries read tables
    /// too, and they have neither a budget nor a folder to write to.
    pub fn seekable(&self, mut content: Content) -> Result<File> {
        if !content.was_packed && self.stamp()?.is_some() {
            return File::open(&self.path).while_to("read", &self.path);
        }

        let folder = std::env::temp_dir();
        let mut copy = nameless_file(&folder)?;
        let mut buffer = vec![0; COPY_BYTES];
        loop {
            let count = content.stream.read(&mut buffer).map_err(|error| self.read_error(error))?;
            if count == 0 {
                copy.rewind().while_to("read scratch data in", &folder)?;
                return Ok(copy);
            }
            copy.write_all(&buffer[..count]).while_to("write scratch data in", &folder)?;
        }
    }

    /// Opens the bytes of the file as they are stored.
    fn open_raw(&self) -> Result<Stream<'static>> {
        if !self.is_stdin() {
            return Ok(Box::new(File::open(&self.path).while_to("read", &self.path)?));
        }
        if STDIN_IS_TAKEN.swap(true, Ordering::Relaxed) {
            return Err(self.named_twice_error());
        }
        Ok(Box::new(stdin_with_large_pipe()))
    }

    /// Returns `content` as UTF-8, without a byte-order mark. A guessed encoding gets a note.
    pub fn text<'a>(&self, content: Content<'a>, progress: &'a dyn Progress) -> Result<Stream<'a>> {
        binary::refuse_known(self, &content.head)?;
        let file = self.to_string();
        let on_guess = move |encoding: &'static encoding_rs::Encoding| {
            let name = encoding.name();
            progress.note(&format!(
                "{file}: it is not UTF-8, and was read as {name}; pass --encoding if that is wrong"
            ));
        };
        encoding::to_utf8(&content.head, content.stream, self.reading.encoding, on_guess)
            .map_err(|error| self.read_error(error))
    }
}

impl fmt::Display for Source {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.is_stdin() {
            out.write_str("standard input")
        } else {
            self.path.display().fmt(out)
        }?;
        self.member.iter().try_for_each(|member| write!(out, " ({})", member.escape_debug()))
    }
}

/// Returns standard input. If that is a pipe, it is enlarged, so that its writer can go on while a
/// block is being parsed.
fn stdin_with_large_pipe() -> io::Stdin {
    let stdin = io::stdin();
    #[cfg(target_os = "linux")]
    {
        /// The largest pipe that Linux grants an ordinary user by default.
        const PIPE_BYTES: usize = 1 << 20;
        // This fails for anything but a pipe, which does no harm.
        let _ = rustix::pipe::fcntl_setpipe_size(&stdin, PIPE_BYTES);
    }
    stdin
}

/// Returns a stream that reports its bytes as progress.
pub(super) fn counted<'a>(stream: Stream<'a>, progress: &'a dyn Progress) -> Stream<'a> {
    Box::new(ProgressReader { stream, progress })
}

/// Reports the bytes that pass through it as progress.
struct ProgressReader<'a> {
    stream: Stream<'a>,
    progress: &'a dyn Progress,
}

impl Read for ProgressReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.progress.advance(count as u64);
        Ok(count)
    }
}
