//! Turns text in any usual encoding into UTF-8.
//!
//! A byte-order mark decides first, then the user, then the text itself. ASCII reads the same in
//! every candidate, so the choice waits for the first byte that is not ASCII, however late it is.

use std::io::{self, BufRead, BufReader, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::stream::{Stream, joined};

/// The text from which an encoding is guessed.
const SAMPLE_BYTES: u64 = 256 << 10;

/// Stands for bytes that the encoding does not allow. UTF-8 never has it, so the line is refused.
const INVALID: u8 = 0xFF;

/// `head` is the start of `bytes`. `guessed` is told of an encoding that the text only hints at.
pub fn decoded<'a>(
    head: &[u8],
    mut bytes: Stream<'a>,
    wanted: Option<&'static Encoding>,
    guessed: impl Fn(&'static Encoding) + Send + 'a,
) -> io::Result<Stream<'a>> {
    if let Some((encoding, mark)) = Encoding::for_bom(head) {
        bytes.read_exact(&mut [0; 3][..mark])?;
        return Ok(transcoded(bytes, encoding));
    }
    let known = wanted.or_else(|| unmarked_utf16(head).inspect(|found| guessed(found)));
    Ok(match known.or_else(|| declared_in_xml(head)) {
        Some(encoding) => transcoded(bytes, encoding),
        None => Box::new(Undecided { bytes, guessed: Some(guessed) }),
    })
}

/// Separators, digits and line ends have a zero in one half, and no text has one in both.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let units = head.as_chunks::<2>().0;
    let zeros = [0, 1].map(|half| units.iter().filter(|unit| unit[half] == 0).count());
    let (most, least) = (zeros[0].max(zeros[1]), zeros[0].min(zeros[1]));
    let has_line = |end: [u8; 2]| units.contains(&end) || units.contains(&end.map(|b| b / 10 * 13));
    let (encoding, end) = if zeros[0] == most { (UTF_16BE, [0, 10]) } else { (UTF_16LE, [10, 0]) };
    let is_dense = 2 * most > units.len() || (has_line(end) && 16 * most > units.len());
    (most >= 2 && is_dense && 8 * least < most && !units.contains(&[0, 0])).then_some(encoding)
}

fn declared_in_xml(head: &[u8]) -> Option<&'static Encoding> {
    let declaration = head.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let at = memchr::memmem::find(declaration, b"encoding")?;
    let name = declaration[at..].split(|byte| b"\"'".contains(byte)).nth(1)?;
    // Whatever could be read this far is not UTF-16.
    Encoding::for_label_no_replacement(name).map(Encoding::output_encoding)
}

/// Passes ASCII through, and chooses an encoding at the first other byte.
struct Undecided<'a, F> {
    bytes: Stream<'a>,
    /// None once it has chosen.
    guessed: Option<F>,
}

impl<F: Fn(&'static Encoding)> Read for Undecided<'_, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        let Some(guessed) = self.guessed.take_if(|_| !buffer[..count].is_ascii()) else {
            return Ok(count);
        };
        // The detector needs the letters just before, and must not depend on the size of reads.
        let first = Encoding::ascii_valid_up_to(&buffer[..count]);
        let passed = buffer[..first].iter().rposition(|&byte| byte == b'\n').unwrap_or(0);
        let mut sample = buffer[passed..count].to_vec();
        let missing = SAMPLE_BYTES.saturating_sub((count - first) as u64);
        self.bytes.by_ref().take(missing).read_to_end(&mut sample)?;
        let encoding = guess(&sample[..sample.len().min(first - passed + SAMPLE_BYTES as usize)]);
        if encoding != UTF_8 {
            guessed(encoding);
        }
        let rest = std::mem::replace(&mut self.bytes, Box::new(io::empty()));
        self.bytes = transcoded(joined(sample, rest), encoding);
        if passed > 0 { Ok(passed) } else { self.bytes.read(buffer) }
    }
}

/// UTF-8 with some faults stays UTF-8, so that those lines are refused and the rest not garbled.
fn guess(sample: &[u8]) -> &'static Encoding {
    let (mut good, mut bad) = (0, 0);
    for chunk in sample.utf8_chunks() {
        good += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        bad += usize::from(!chunk.invalid().is_empty());
    }
    if good >= bad {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, sample.len() < SAMPLE_BYTES as usize);
    let likeliest = detector.guess(None, Utf8Detection::Deny);
    if likeliest.is_single_byte() && 10 * good > bad {
        UTF_8
    } else if is_in_doubt(sample) {
        WINDOWS_1252
    } else {
        likeliest
    }
}

/// A few lone bytes that Windows-1252 takes for letters or punctuation are too little to go by.
fn is_in_doubt(sample: &[u8]) -> bool {
    let others = || sample.iter().filter(|byte| !byte.is_ascii());
    others().count() < 12
        && others().all(|byte| matches!(byte, 0x80 | 0x85 | 0x91..=0x97 | 0xA0 | 0xC0..))
        && !sample.windows(3).any(|three| three.iter().all(|byte| !byte.is_ascii()))
}

fn transcoded<'a>(bytes: Stream<'a>, encoding: &'static Encoding) -> Stream<'a> {
    if encoding == UTF_8 {
        return bytes;
    }
    let decoder = Some(encoding.new_decoder_without_bom_handling());
    let bytes = BufReader::with_capacity(64 << 10, bytes);
    Box::new(Transcoder { bytes, decoder, text: io::Cursor::default() })
}

struct Transcoder<'a> {
    bytes: BufReader<Stream<'a>>,
    /// None after the end.
    decoder: Option<Decoder>,
    text: io::Cursor<Vec<u8>>,
}

impl Read for Transcoder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        const ROOM: usize = 4 << 10;
        while self.text.fill_buf()?.is_empty() {
            let Some(decoder) = &mut self.decoder else { break };
            let (bytes, text) = (self.bytes.fill_buf()?, self.text.get_mut());
            let is_last = bytes.is_empty();
            text.resize(ROOM, 0);
            let (outcome, read, written) =
                decoder.decode_to_utf8_without_replacement(bytes, text, is_last);
            text.truncate(written);
            match outcome {
                DecoderResult::Malformed(..) => text.push(INVALID),
                DecoderResult::InputEmpty if is_last => self.decoder = None,
                _ => {}
            }
            self.bytes.consume(read);
            self.text.set_position(0);
        }
        self.text.read(buffer)
    }
}
