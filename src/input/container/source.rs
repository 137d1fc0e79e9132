//! A file or standard input, unpacked if its first bytes say so.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::encoding;
use super::stream::{Stream, joined};
use crate::base::error::{Error, IoContext, Result};
use crate::base::progress::Progress;
use crate::input::Reading;

/// Where input comes from, and how to read it. The path `-` is standard input.
#[derive(Debug, Clone)]
pub struct Source {
    path: PathBuf,
    pub reading: Arc<Reading>,
}

/// Offsets and bytes that mark formats which would otherwise be refused as a garbled line.
const UNREADABLE: [(usize, &[u8], &str, &str); 8] = [
    (0, b"PK\x03\x04", "it is a zip archive or a spreadsheet", "unpack it or save it as CSV"),
    (0, b"\xD0\xCF\x11\xE0", "it is a spreadsheet", "save it as CSV"),
    (0, b"7z\xBC\xAF", "it is a 7z archive", "unpack it"),
    (0, b"\x04\x22\x4D\x18", "it is packed with lz4", "pipe it in with `lz4 -dc`"),
    (257, b"ustar\0", "it is a tar archive", "unpack it and name the file inside"),
    (257, b"ustar  \0", "it is a tar archive", "unpack it and name the file inside"),
    (0, b"\xFF\xFE\0\0", "it is UTF-32", "save it as UTF-8"),
    (0, b"\0\0\xFE\xFF", "it is UTF-32", "save it as UTF-8"),
];

/// The most that an archive may ask for to be unpacked: twice what `xz -9` takes.
const MAX_WINDOW_BYTES: u64 = 128 << 20;

/// Archives within archives. A download is sometimes packed a second time.
const MAX_PACKINGS: usize = 2;

static STDIN_IS_TAKEN: AtomicBool = AtomicBool::new(false);

/// The content of a file, of which nothing has been read.
pub struct Content<'a> {
    /// A copy of its start.
    pub head: Vec<u8>,
    pub stream: Stream<'a>,
    pub was_packed: bool,
}

impl Source {
    pub fn new(path: &Path, reading: &Reading) -> Self {
        Self { path: path.into(), reading: Arc::new(reading.clone()) }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// In lower case, and without that of an archive.
    pub fn extension(&self) -> String {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let mut parts = name.split('.').skip(1).collect::<Vec<_>>();
        parts.retain(|part| !["gz", "zst", "xz", "bz2"].contains(part));
        parts.pop().unwrap_or_default().into()
    }

    pub fn is_stdin(&self) -> bool {
        self.path == Path::new("-")
    }

    /// The length, and numbers that change when the content does. None for a pipe.
    pub fn stamp(&self) -> Result<Option<(u64, [u64; 5])>> {
        if self.is_stdin() {
            return Ok(None);
        }
        let facts = fs::metadata(&self.path).while_to("read", &self.path)?;
        if facts.is_dir() {
            return Err(self.refuse("it is a folder", "name the files in it"));
        }
        let times = [facts.mtime(), facts.mtime_nsec(), facts.ctime(), facts.ctime_nsec()];
        let [a, b, c, d] = times.map(|time| time as u64);
        Ok(facts.is_file().then_some((facts.len(), [facts.ino(), a, b, c, d])))
    }

    /// A file that is missing should be found before hours are spent on the others.
    pub fn check_all(sources: &[Self]) -> Result<()> {
        if sources.is_empty() {
            return Err(Error::bad_input("it is empty", "name at least one file"));
        }
        if let Some(again) = sources.iter().filter(|source| source.is_stdin()).nth(1) {
            return Err(again.refuse("it is named twice", "it can be read only once"));
        }
        sources.iter().try_for_each(|source| source.stamp().map(drop))
    }

    /// The bytes in all of these, unless one is a pipe.
    pub fn total_bytes(sources: &[Self]) -> Result<Option<u64>> {
        let stamps = sources.iter().map(Self::stamp).collect::<Result<Vec<_>>>()?;
        Ok(stamps.iter().map(|stamp| Some(stamp.as_ref()?.0)).sum())
    }

    pub fn refuse(&self, cause: impl Into<String>, remedy: &'static str) -> Error {
        Error::BadInput { file: self.to_string(), cause: cause.into(), remedy }
    }

    /// For a fault of all files together.
    pub fn refuse_all(sources: &[Self], cause: impl Into<String>, remedy: &'static str) -> Error {
        let mut names: Vec<_> = sources.iter().take(3).map(Self::to_string).collect();
        names.extend((sources.len() > 3).then(|| format!("and {} more", sources.len() - 3)));
        Error::BadInput { file: names.join(", "), cause: cause.into(), remedy }
    }

    /// An error without a code of the system's comes from a decoder.
    pub fn read_error(&self, error: io::Error) -> Error {
        match error.raw_os_error() {
            Some(_) => Error::Io { action: "read", path: self.path.clone(), source: error },
            None => self.refuse(
                format!("the archive is cut off or damaged ({error})"),
                "fetch it again, or pack it again with the usual settings",
            ),
        }
    }

    /// Bytes read from the file are reported as progress.
    pub fn open<'a>(&self, progress: &'a dyn Progress) -> Result<Content<'a>> {
        let raw: Stream = match self.is_stdin() {
            true if STDIN_IS_TAKEN.swap(true, Ordering::Relaxed) => {
                return Err(self.refuse("it is named twice", "it can be read only once"));
            }
            true => Box::new(widened(io::stdin())),
            false => Box::new(File::open(&self.path).while_to("read", &self.path)?),
        };
        let content = unpacked(Box::new(Counted { raw, progress }))
            .map_err(|error| self.read_error(error))?;
        let has = |at: usize, mark| content.head.get(at..).is_some_and(|it| it.starts_with(mark));
        match UNREADABLE.iter().find(|kind| has(kind.0, kind.1)) {
            Some((_, _, cause, remedy)) => Err(self.refuse(*cause, remedy)),
            None => Ok(content),
        }
    }

    /// The content as UTF-8, without a byte-order mark.
    pub fn text<'a>(
        &self,
        Content { head, stream, .. }: Content<'a>,
        progress: &'a dyn Progress,
    ) -> Result<Stream<'a>> {
        let file = self.to_string();
        let guessed = move |encoding: &'static encoding_rs::Encoding| {
            let name = encoding.name();
            progress.note(&format!(
                "{file}: it is not UTF-8, and was read as {name}; pass --encoding if that is wrong"
            ));
        };
        encoding::decoded(&head, stream, self.reading.encoding, guessed)
            .map_err(|error| self.read_error(error))
    }
}

/// Every decoder reads on through joined members, and fails at one that is cut off.
fn unpacked(mut stream: Stream<'_>) -> io::Result<Content<'_>> {
    let mut packings = 0;
    loop {
        let mut head = Vec::new();
        stream.by_ref().take(4096).read_to_end(&mut head)?;
        let (start, rest) = (head.clone(), stream);
        // A terminal would wait if it were read again after its end.
        let whole: Stream =
            if head.len() < 4096 { Box::new(io::Cursor::new(start)) } else { joined(start, rest) };
        let buffered = |whole| BufReader::with_capacity(128 << 10, whole);
        let packed = if packings < MAX_PACKINGS { &head[..] } else { &[] };
        stream = match packed {
            [0x1F, 0x8B, ..] => Box::new(flate2::bufread::MultiGzDecoder::new(buffered(whole))),
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => {
                let mut decoder = zstd::Decoder::new(whole)?;
                decoder.window_log_max(MAX_WINDOW_BYTES.ilog2())?;
                Box::new(decoder)
            }
            [0xFD, b'7', b'z', b'X', b'Z', ..] => {
                use liblzma::stream::{CONCATENATED, Stream};
                let decoder = Stream::new_stream_decoder(MAX_WINDOW_BYTES, CONCATENATED)?;
                Box::new(liblzma::bufread::XzDecoder::new_stream(buffered(whole), decoder))
            }
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, ..]
            | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, ..] => {
                Box::new(bzip2::bufread::MultiBzDecoder::new(buffered(whole)))
            }
            _ => return Ok(Content { head, stream: whole, was_packed: packings > 0 }),
        };
        packings += 1;
    }
}

/// A larger pipe lets its writer work while we parse. Anything else is left as it is.
fn widened(stdin: io::Stdin) -> io::Stdin {
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(&stdin, 1 << 20);
    stdin
}

impl fmt::Display for Source {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.is_stdin() { out.write_str("standard input") } else { self.path.display().fmt(out) }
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
