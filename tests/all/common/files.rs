//! This module compares folders, compresses and decompresses files, and finds the public data.

use std::collections::BTreeMap;
use std::fs;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;
use xxhash_rust::xxh3::xxh3_64;

/// The length and the hash of a file, which stand for its bytes in a comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FileDigest {
    pub length: usize,
    pub hash: u64,
}

/// The digest of each file in a folder, by the file's name.
pub type Digest = BTreeMap<String, FileDigest>;

/// Digests every file of an index. It panics at a subfolder, such as one that a build left behind.
pub fn digest(folder: &Path) -> Digest {
    let mut files = Digest::new();
    for entry in fs::read_dir(folder).unwrap() {
        let entry = entry.unwrap();
        let name = entry.file_name().into_string().unwrap();
        let bytes = fs::read(entry.path()).unwrap();
        files.insert(name, FileDigest { length: bytes.len(), hash: xxh3_64(&bytes) });
    }
    files
}

/// Compresses bytes in the gzip format.
pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Reads a gzip file and returns its decompressed bytes.
pub fn gunzip(path: &Path) -> Vec<u8> {
    let mut decoder = MultiGzDecoder::new(fs::File::open(path).unwrap());
    let mut bytes = Vec::new();
    decoder.read_to_end(&mut bytes).unwrap();
    bytes
}

/// Returns the path of a file of public data, in the folder that `SIMFOREST_DATA` names.
pub fn public_data(name: &str) -> PathBuf {
    let folder = std::env::var_os("SIMFOREST_DATA").expect("set SIMFOREST_DATA to the data folder");
    PathBuf::from(folder).join(name)
}
