//! Recognises compressed data by its first bytes, and unpacks it as it is read.

use std::io::{self, BufReader, Read};

use super::stream::{Stream, prepend};

/// The bytes at the start of a file from which its compression, format and encoding are told.
/// This is ample for any magic number, and for an XML declaration.
const HEAD_BYTES: usize = 4096;

/// The most memory that an archive may ask for to be unpacked: twice what `xz -9` takes.
const MAX_WINDOW_BYTES: u64 = 128 << 20;

/// The layers of compression that are undone. A download is sometimes packed a second time.
const MAX_LAYERS: usize = 2;

/// The size of a decoder's reads. As a rule of thumb, it makes system calls rare and fits the
/// cache.
const READ_BYTES: usize = 128 << 10;

/// The unpacked content of a file, of which nothing has been read.
pub struct Content<'a> {
    /// A copy of the first bytes of `stream`.
    pub head: Vec<u8>,
    pub stream: Stream<'a>,
    /// Whether the file was compressed, so that its own bytes are not the content.
    pub was_packed: bool,
    /// The member of an archive that this is.
    pub member: Option<String>,
    /// The usual extension of its format, if it is a zip file whose members show that.
    pub shown_extension: Option<&'static str>,
}

/// A compression format that can be unpacked.
#[derive(Clone, Copy)]
enum Compression {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}

impl Compression {
    /// Returns the format whose magic number `head` starts with.
    fn detect(head: &[u8]) -> Option<Self> {
        match head {
            [0x1F, 0x8B, ..] => Some(Self::Gzip),
            // A zstd file starts with a frame of data, or with a skippable frame.
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            [0xFD, b'7', b'z', b'X', b'Z', ..] => Some(Self::Xz),
            // Text can start with `BZh1` too, so the mark of a block or of the end must follow.
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, ..]
            | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, ..] => Some(Self::Bzip2),
            _ => None,
        }
    }

    /// Wraps `packed` in a decoder. Every decoder reads on through archives that were joined end to
    /// end, and fails at one that is cut off.
    fn decoder<'a>(self, packed: Stream<'a>) -> io::Result<Stream<'a>> {
        let buffered = |packed| BufReader::with_capacity(READ_BYTES, packed);
        Ok(match self {
            Self::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(buffered(packed))),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::new(packed)?;
                decoder.window_log_max(MAX_WINDOW_BYTES.ilog2())?;
                Box::new(decoder)
            }
            Self::Xz => {
                let flags = liblzma::stream::CONCATENATED;
                let state = liblzma::stream::Stream::new_stream_decoder(MAX_WINDOW_BYTES, flags)?;
                Box::new(liblzma::bufread::XzDecoder::new_stream(buffered(packed), state))
            }
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(buffered(packed))),
        })
    }
}

/// Undoes up to [`MAX_LAYERS`] of compression. A stream that is not compressed passes through.
pub fn unpack(stream: Stream<'_>) -> io::Result<Content<'_>> {
    let mut content = peek(stream)?;
    for _ in 0..MAX_LAYERS {
        let Some(compression) = Compression::detect(&content.head) else { break };
        content = peek(compression.decoder(content.stream)?)?;
        content.was_packed = true;
    }
    Ok(content)
}

/// Reads the head of `stream`, and puts it back.
fn peek(mut stream: Stream<'_>) -> io::Result<Content<'_>> {
    let mut head = Vec::new();
    stream.by_ref().take(HEAD_BYTES as u64).read_to_end(&mut head)?;

    let stream: Stream = if head.len() < HEAD_BYTES {
        // The stream has ended, and a terminal would wait if it were read again.
        Box::new(io::Cursor::new(head.clone()))
    } else {
        prepend(head.clone(), stream)
    };
    Ok(Content { head, stream, was_packed: false, member: None, shown_extension: None })
}
