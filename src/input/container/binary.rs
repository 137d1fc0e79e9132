//! Names the binary formats that no reader takes, so that none is decoded as text in some code page.

use crate::base::error::Result;
use crate::input::Source;

/// Text is binary if more than one byte in this many is a rare control byte. Random bytes have about one in
/// fourteen, and text has next to none.
const BYTES_PER_CONTROL_BYTE: usize = 50;

/// Fewer control bytes than this are left to the checks of single lines.
const MIN_CONTROL_BYTES: usize = 8;

/// The first bytes of a file in which control bytes are counted.
const COUNTED_BYTES: usize = 4096;

const SAVE_AS_TABLE: &str = "save the table as CSV or Parquet";
const NEEDS_TEXT: &str = "name a file of text";

/// A format that is known by its first bytes.
struct Signature {
    start: &'static [u8],
    cause: &'static str,
    remedy: &'static str,
}

/// Describes one row of [`SIGNATURES`].
const fn known(start: &'static [u8], cause: &'static str, remedy: &'static str) -> Signature {
    Signature { start, cause, remedy }
}

/// Those that a table format reads come here only where text is needed, or where that format was left out.
const SIGNATURES: &[Signature] = &[
    known(b"PK\x03\x04", "it is a spreadsheet or another kind of zip file", "save it as CSV"),
    known(b"\xD0\xCF\x11\xE0", "it is a spreadsheet or another Office file", "save it as CSV"),
    known(b"ARROW1\0", "it is an Arrow file", NEEDS_TEXT),
    known(b"\x93NUMPY", "it is a numpy array", NEEDS_TEXT),
    known(b"7z\xBC\xAF", "it is a 7z archive", "unpack it"),
    known(b"Rar!\x1A\x07", "it is a RAR archive", "unpack it"),
    known(b"\x04\x22\x4D\x18", "it is packed with lz4", "pipe it in with `lz4 -dc`"),
    known(b"\xFF\x06\0\0sNaPpY", "it is packed with snappy", "unpack it"),
    known(b"\xFF\xFE\0\0", "it is UTF-32", "save it as UTF-8"),
    known(b"\0\0\xFE\xFF", "it is UTF-32", "save it as UTF-8"),
    known(b"FEA1\0", "it is Feather of version 1", "write it again as version 2, or as Parquet"),
    known(b"\x89HDF\r\n", "it is an HDF5 file", SAVE_AS_TABLE),
    known(b"SQLite format 3\0", "it is a SQLite database", SAVE_AS_TABLE),
    known(b"Obj\x01\x02", "it is an Avro file", SAVE_AS_TABLE),
    known(b"Obj\x01\x04", "it is an Avro file", SAVE_AS_TABLE),
    known(b"Obj\x01\x06", "it is an Avro file", SAVE_AS_TABLE),
    known(b"SEQ\x06", "it is a Hadoop sequence file", SAVE_AS_TABLE),
    known(b"MATLAB 5.0 MAT-file", "it is a MATLAB file", "save the matrix as Matrix Market"),
    known(b"MATLAB 7.3 MAT-file", "it is a MATLAB file", "save the matrix as Matrix Market"),
    known(b"RDX2\nX\n", "it is a file of R's data", SAVE_AS_TABLE),
    known(b"RDX3\nX\n", "it is a file of R's data", SAVE_AS_TABLE),
    known(b"X\n\0\0\0", "it is a file of R's data", SAVE_AS_TABLE),
    known(b"<stata_dta>", "it is a Stata file", SAVE_AS_TABLE),
    known(b"\x80\x02", "it is a Python pickle", SAVE_AS_TABLE),
    known(b"\x80\x03", "it is a Python pickle", SAVE_AS_TABLE),
    known(b"\x80\x04", "it is a Python pickle", SAVE_AS_TABLE),
    known(b"\x80\x05", "it is a Python pickle", SAVE_AS_TABLE),
    known(b"%PDF-", "it is a PDF document", NEEDS_TEXT),
    known(b"\x89PNG\r\n", "it is a PNG picture", NEEDS_TEXT),
    known(b"\xFF\xD8\xFF", "it is a JPEG picture", NEEDS_TEXT),
];

/// Fails with the format's name if a file that starts with these raw bytes is known not to be text.
pub fn refuse_known(source: &Source, head: &[u8]) -> Result<()> {
    if head.starts_with(b"ORC") && source.extension() == "orc" {
        return Err(source.refuse("it is an ORC file", SAVE_AS_TABLE));
    }
    match SIGNATURES.iter().find(|signature| head.starts_with(signature.start)) {
        Some(signature) => Err(source.refuse(signature.cause, signature.remedy)),
        None => Ok(()),
    }
}

/// Fails if decoded text has so many control bytes that it cannot be text. The byte 1 does not count, since
/// Hive puts it between fields.
pub fn refuse_unknown(source: &Source, text: &[u8]) -> Result<()> {
    let text = &text[..text.len().min(COUNTED_BYTES)];
    let control_bytes = text.iter().filter(|byte| matches!(byte, 2..=8 | 14..=25)).count();
    if control_bytes >= MIN_CONTROL_BYTES && BYTES_PER_CONTROL_BYTE * control_bytes > text.len() {
        return Err(
            source.refuse("it is not text, nor a binary format that is read", SAVE_AS_TABLE)
        );
    }
    Ok(())
}
