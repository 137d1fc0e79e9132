//! What the fuzz targets share. Each passes if nothing panics, hangs or takes too much memory.
//!
//! Most targets write the fuzzer's bytes to a file and have a reader parse it. They ignore its
//! result, since an error is the right answer to most inputs. The others damage a small index.

mod damage;
mod indexes;

use std::fs;
use std::path::PathBuf;
use std::sync::LazyLock;

use simforest::{Format, GraphBuilder, Index, Query, Reading};

pub use damage::open_damaged;
pub use indexes::{
    GRAPH_INDEX, SERIES_INDEX, SKETCH_ONLY_INDEX, TEXT_INDEX, VECTORS_INDEX, node_name,
};

/// The memory budget of a build. It is small, so that a reader that ignores it stands out.
pub const MEMORY_BYTES: u64 = 64 << 20;

/// The folder of this process's files. It is below `TMPDIR`, which is best kept in memory.
static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| tempfile::tempdir().unwrap().keep());

/// Writes a file in this process's folder, over any of that name, and returns its path.
pub fn write_file(name: &str, bytes: &[u8]) -> PathBuf {
    let path = FOLDER.join(name);
    fs::write(&path, bytes).unwrap();
    path
}

/// Chooses how to read an input. One of even length skips bad lines, so both ways are fuzzed.
pub fn reading_for(bytes: &[u8]) -> Reading {
    Reading::new().skip_bad_lines(bytes.len().is_multiple_of(2))
}

/// Reads a graph in this format, or else in the one that is detected. An estimate parses the whole
/// input and writes no index.
pub fn read_graph(format: Option<Format>, bytes: &[u8]) {
    let mut reading = reading_for(bytes);
    if let Some(format) = format {
        reading = reading.format(format);
    }
    let builder = GraphBuilder::new([write_file("input.graph", bytes)]).reading(reading);
    let _ = builder.memory(MEMORY_BYTES).threads(1).estimate(&*FOLDER);
}

/// Asks `related`, `sim` and `explain` about two or more items, and ignores the answers.
pub fn ask_every_way(index: &Index, query: &Query, items: &[String]) {
    let Ok(mut searcher) = index.searcher(query) else { return };
    for pair in items.windows(2) {
        let _ = searcher.related(&pair[0]);
        let _ = searcher.sim(&pair[0], &pair[1]);
    }
    let _ = searcher.explain(&items[0], &items[1]);
}
