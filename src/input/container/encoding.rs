//! Turns text in any usual encoding into UTF-8.
//!
//! The first of these that applies decides the encoding:
//!
//! 1. a byte-order mark;
//! 2. the user's choice;
//! 3. the zero bytes of UTF-16;
//! 4. an XML declaration;
//! 5. a guess from the text itself. ASCII reads the same in every candidate, so the guess waits for
//!    the first byte that is not ASCII, however late that comes.

use std::io::{self, BufRead, BufReader, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::stream::{Stream, prepend};

/// The text from which an encoding is guessed, counted from the first byte that is not ASCII.
/// More would make the guess surer and the start slower. This is a rule of thumb.
const SAMPLE_BYTES: usize = 256 << 10;

/// As a rule of thumb, the detector needs this many bytes outside ASCII to tell code pages apart.
const MIN_EVIDENCE_BYTES: usize = 12;

/// A single-byte code page rarely forms valid UTF-8 by chance. As a rule of thumb, text with fewer
/// than this many invalid sequences for each valid one is damaged UTF-8.
const MAX_INVALID_PER_VALID: usize = 10;

/// Stands for bytes that the encoding does not allow. UTF-8 never has it, so the line is refused.
const INVALID_BYTE: u8 = 0xFF;

/// Returns `bytes` as UTF-8, without a byte-order mark. `head` is a copy of their start.
///
/// `chosen` is the user's choice of encoding. `on_guess` is told if another encoding than UTF-8 is
/// inferred from the text, which may happen during any later read.
pub fn to_utf8<'a>(
    head: &[u8],
    mut bytes: Stream<'a>,
    chosen: Option<&'static Encoding>,
    on_guess: impl Fn(&'static Encoding) + Send + 'a,
) -> io::Result<Stream<'a>> {
    if let Some((encoding, mark_bytes)) = Encoding::for_bom(head) {
        bytes.read_exact(&mut vec![0; mark_bytes])?;
        return Ok(transcode(bytes, encoding));
    }
    if let Some(encoding) = chosen {
        return Ok(transcode(bytes, encoding));
    }
    if let Some(encoding) = detect_utf16(head) {
        on_guess(encoding);
        return Ok(transcode(bytes, encoding));
    }
    if let Some(encoding) = declared_in_xml(head) {
        return Ok(transcode(bytes, encoding));
    }
    Ok(Box::new(GuessingReader { bytes, on_guess: Some(on_guess) }))
}

/// Recognises UTF-16 that has no byte-order mark.
///
/// Separators, digits and line ends are ASCII, so in any script many 16-bit units have a zero as
/// their high byte. Few have one as their low byte, and no text has a unit that is all zero.
fn detect_utf16(head: &[u8]) -> Option<&'static Encoding> {
    // These three thresholds are rules of thumb.
    /// Fewer ASCII characters than this show nothing.
    const MIN_ASCII_UNITS: usize = 2;
    /// If there is a line end, it is enough that more than one unit in this many is ASCII.
    const MAX_UNITS_PER_ASCII: usize = 16;
    /// Zeros must be over this many times as common in high bytes as in low bytes.
    const MIN_ZERO_RATIO: usize = 8;

    let (units, _odd_byte) = head.as_chunks::<2>();
    let zeros_first = units.iter().filter(|[first, _]| *first == 0).count();
    let zeros_second = units.iter().filter(|[_, second]| *second == 0).count();
    let high_zeros = zeros_first.max(zeros_second);
    let low_zeros = zeros_first.min(zeros_second);
    let is_big_endian = zeros_first >= zeros_second;

    let has_ascii = |byte| units.contains(&if is_big_endian { [0, byte] } else { [byte, 0] });
    let has_line_end = has_ascii(b'\n') || has_ascii(b'\r');
    let is_mostly_ascii = 2 * high_zeros > units.len();
    let has_some_ascii = MAX_UNITS_PER_ASCII * high_zeros > units.len();

    let is_utf16 = high_zeros >= MIN_ASCII_UNITS
        && (is_mostly_ascii || (has_line_end && has_some_ascii))
        && MIN_ZERO_RATIO * low_zeros < high_zeros
        && !units.contains(&[0, 0]);
    is_utf16.then_some(if is_big_endian { UTF_16BE } else { UTF_16LE })
}

/// Returns the encoding that `<?xml … encoding="…"?>` names, if `head` starts with that.
fn declared_in_xml(head: &[u8]) -> Option<&'static Encoding> {
    let declaration = head.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let attribute = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = attribute.split(|byte| b"\"'".contains(byte)).nth(1)?;
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    // `output_encoding` turns that claim into UTF-8.
    Encoding::for_label_no_replacement(label).map(Encoding::output_encoding)
}

/// Passes ASCII through, and guesses an encoding at the first other byte.
struct GuessingReader<'a, F> {
    /// The raw bytes until the guess is made, and UTF-8 afterwards.
    bytes: Stream<'a>,
    /// This is `None` once the guess is made.
    on_guess: Option<F>,
}

impl<F: Fn(&'static Encoding)> Read for GuessingReader<'_, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        let fresh = &buffer[..count];
        let Some(on_guess) = self.on_guess.take_if(|_| !fresh.is_ascii()) else {
            return Ok(count);
        };

        // The sample starts with the line, because the detector needs the letters just before. Its
        // end is counted from the first other byte, so that it does not depend on the size of
        // reads.
        let ascii_len = Encoding::ascii_valid_up_to(fresh);
        let sample_start = memchr::memrchr(b'\n', &fresh[..ascii_len]).unwrap_or(0);
        let sample_len = ascii_len - sample_start + SAMPLE_BYTES;
        let mut held_back = fresh[sample_start..].to_vec();
        let missing = sample_len.saturating_sub(held_back.len());
        self.bytes.by_ref().take(missing as u64).read_to_end(&mut held_back)?;

        let encoding = guess_encoding(&held_back[..sample_len.min(held_back.len())]);
        if encoding != UTF_8 {
            on_guess(encoding);
        }
        let rest = std::mem::replace(&mut self.bytes, Box::new(io::empty()));
        self.bytes = transcode(prepend(held_back, rest), encoding);

        // The ASCII before the sample is in the buffer already. A count of zero would mean the end.
        if sample_start > 0 { Ok(sample_start) } else { self.bytes.read(buffer) }
    }
}

/// Returns the likeliest encoding of `sample`. UTF-8 with some damage stays UTF-8, so that the
/// damaged lines are refused and the others are not garbled.
fn guess_encoding(sample: &[u8]) -> &'static Encoding {
    let mut valid = 0;
    let mut invalid = 0;
    for chunk in sample.utf8_chunks() {
        valid += chunk.valid().chars().filter(|character| !character.is_ascii()).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    if valid >= invalid {
        return UTF_8;
    }

    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let reaches_end = sample.len() < SAMPLE_BYTES;
    detector.feed(sample, reaches_end);
    let likeliest = detector.guess(None, Utf8Detection::Deny);

    if likeliest.is_single_byte() && MAX_INVALID_PER_VALID * valid > invalid {
        UTF_8
    } else if has_too_little_evidence(sample) {
        WINDOWS_1252
    } else {
        likeliest
    }
}

/// Returns whether all that `sample` has outside ASCII is a few scattered bytes that are common in
/// Windows-1252. The detector's guess from so little is worse than that usual code page.
fn has_too_little_evidence(sample: &[u8]) -> bool {
    let non_ascii = sample.iter().filter(|byte| !byte.is_ascii());
    let is_run = |three: &[u8]| three.iter().all(|byte| !byte.is_ascii());
    non_ascii.clone().count() < MIN_EVIDENCE_BYTES
        && non_ascii.copied().all(is_common_in_windows_1252)
        && !sample.windows(3).any(is_run)
}

/// Returns whether Windows-1252 takes `byte` for the euro, an ellipsis, a quote, a bullet, a dash,
/// a no-break space or an accented letter.
fn is_common_in_windows_1252(byte: u8) -> bool {
    matches!(byte, 0x80 | 0x85 | 0x91..=0x97 | 0xA0 | 0xC0..)
}

/// Returns `bytes`, which are in `encoding`, as UTF-8. UTF-8 itself passes through unchecked.
fn transcode<'a>(bytes: Stream<'a>, encoding: &'static Encoding) -> Stream<'a> {
    if encoding == UTF_8 {
        return bytes;
    }
    Box::new(Transcoder {
        bytes: BufReader::with_capacity(Transcoder::READ_BYTES, bytes),
        decoder: Some(encoding.new_decoder_without_bom_handling()),
        decoded: io::Cursor::default(),
    })
}

/// Decodes a stream into UTF-8, with [`INVALID_BYTE`] for whatever is malformed.
struct Transcoder<'a> {
    bytes: BufReader<Stream<'a>>,
    /// This is `None` after the end of `bytes`.
    decoder: Option<Decoder>,
    /// The UTF-8 that has been decoded, and how much of it has been handed out.
    decoded: io::Cursor<Vec<u8>>,
}

impl Transcoder<'_> {
    /// The size of a read from the stream, which as a rule of thumb makes system calls rare.
    const READ_BYTES: usize = 64 << 10;

    /// The most UTF-8 that is decoded at once. It is small because every malformed byte ends a
    /// piece, and the space for the next one is then zeroed again.
    const PIECE_BYTES: usize = 4 << 10;
}

impl Read for Transcoder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty() {
            let Some(decoder) = &mut self.decoder else { break };
            let input = self.bytes.fill_buf()?;
            let is_last = input.is_empty();

            let piece = self.decoded.get_mut();
            piece.resize(Self::PIECE_BYTES, 0);
            let (outcome, bytes_read, bytes_written) =
                decoder.decode_to_utf8_without_replacement(input, piece, is_last);
            piece.truncate(bytes_written);
            match outcome {
                DecoderResult::Malformed(..) => piece.push(INVALID_BYTE),
                DecoderResult::InputEmpty if is_last => self.decoder = None,
                DecoderResult::InputEmpty | DecoderResult::OutputFull => {}
            }

            self.bytes.consume(bytes_read);
            self.decoded.set_position(0);
        }
        self.decoded.read(buffer)
    }
}
