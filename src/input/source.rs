//! A file or standard input, unpacked if its first bytes say so.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, IoContext, Result};
use crate::progress::Progress;

/// Where input comes from. The path `-` is standard input.
#[derive(Debug, Clone)]
pub struct Source(PathBuf);

/// The first bytes of formats that would otherwise be refused as a garbled line, or misread.
const UNREADABLE: [(&[u8], &str, &str); 7] = [
    (b"\xFD7zXZ\0", "it is packed with xz", "pipe it in with `xz -dc`"),
    (b"BZh91AY", "it is packed with bzip2", "pipe it in with `bzip2 -dc`"),
    (b"PK\x03\x04", "it is a zip archive or a spreadsheet", "unpack it or save it as CSV"),
    (b"PAR1\x15", "it is a Parquet file", "export its two columns as text"),
    (b"\xFF\xFE", "it is UTF-16", "convert it with `iconv -f UTF-16 -t UTF-8`"),
    (b"\xFE\xFF", "it is UTF-16", "convert it with `iconv -f UTF-16 -t UTF-8`"),
    (b"%%MatrixMarket", "it is a Matrix Market file", "list its arcs one to a line instead"),
];

static STDIN_IS_TAKEN: AtomicBool = AtomicBool::new(false);

type Stream<'a> = Box<dyn Read + Send + 'a>;

impl Source {
    pub fn new(path: &Path) -> Self {
        Self(path.into())
    }

    pub fn is_stdin(&self) -> bool {
        self.0 == Path::new("-")
    }

    /// The length, and numbers that change when the content does. None for a pipe.
    pub fn stamp(&self) -> Result<Option<(u64, [u64; 5])>> {
        if self.is_stdin() {
            return Ok(None);
        }
        let facts = fs::metadata(&self.0).while_to("read", &self.0)?;
        if facts.is_dir() {
            return Err(self.refuse("it is a folder", "name the files in it"));
        }
        let times = [facts.mtime(), facts.mtime_nsec(), facts.ctime(), facts.ctime_nsec()];
        let [a, b, c, d] = times.map(|time| time as u64);
        Ok(facts.is_file().then_some((facts.len(), [facts.ino(), a, b, c, d])))
    }

    /// The bytes in all of these, unless one is a pipe.
    pub fn total_bytes(sources: &[Self]) -> Result<Option<u64>> {
        let stamps = sources.iter().map(Self::stamp).collect::<Result<Vec<_>>>()?;
        Ok(stamps.iter().map(|stamp| Some(stamp.as_ref()?.0)).sum())
    }

    pub fn refuse(&self, cause: impl Into<String>, remedy: &'static str) -> Error {
        Error::BadInput { file: self.to_string(), cause: cause.into(), remedy }
    }

    /// An error without a code of the system's comes from a decoder.
    pub(super) fn read_error(&self, error: io::Error) -> Error {
        match error.raw_os_error() {
            Some(_) => Error::Io { action: "read", path: self.0.clone(), source: error },
            None => self.refuse(
                format!("the archive is cut off or damaged ({error})"),
                "fetch or pack it again",
            ),
        }
    }

    /// The text, without a byte-order mark. Bytes read from the file are reported as progress.
    pub(super) fn open<'a>(&self, progress: &'a dyn Progress) -> Result<Stream<'a>> {
        let raw: Stream = match self.is_stdin() {
            true if STDIN_IS_TAKEN.swap(true, Ordering::Relaxed) => {
                return Err(self.refuse("it is named twice", "it can be read only once"));
            }
            true => Box::new(widened(io::stdin())),
            false => Box::new(File::open(&self.0).while_to("read", &self.0)?),
        };
        let failed = |error| self.read_error(error);
        let (head, mut text) = peek(Box::new(Counted { raw, progress })).map_err(failed)?;
        if head.starts_with(b"\x1F\x8B") {
            let packed = BufReader::with_capacity(128 << 10, text);
            text = Box::new(flate2::bufread::MultiGzDecoder::new(packed));
        } else if let [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] = head[..]
        {
            text = Box::new(zstd::Decoder::new(text).map_err(failed)?);
        }
        let (head, mut text) = peek(text).map_err(failed)?;
        if let Some((_, cause, remedy)) = UNREADABLE.iter().find(|kind| head.starts_with(kind.0)) {
            return Err(self.refuse(*cause, remedy));
        }
        if head.starts_with("\u{FEFF}".as_bytes()) {
            text.read_exact(&mut [0; 3]).map_err(failed)?;
        }
        Ok(text)
    }
}

/// A larger pipe lets its writer work while we parse. Anything else is left as it is.
fn widened(stdin: io::Stdin) -> io::Stdin {
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(&stdin, 1 << 20);
    stdin
}

/// The first bytes of a stream, and the whole stream.
fn peek(mut stream: Stream<'_>) -> io::Result<(Vec<u8>, Stream<'_>)> {
    let mut head = Vec::new();
    stream.by_ref().take(16).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(io::Cursor::new(head).chain(stream))))
}

impl fmt::Display for Source {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.is_stdin() { out.write_str("standard input") } else { self.0.display().fmt(out) }
    }
}

struct Counted<'a> {
    raw: Stream<'a>,
    progress: &'a dyn Progress,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.raw.read(buffer)?;
        self.progress.advance(count as u64);
        Ok(count)
    }
}
