//! What the fuzz targets share. Each passes if nothing panics, hangs or takes too much memory.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use simforest::{
    Crawl, Format, GraphBuilder, Index, Measure, Query, Reading, SeriesBuilder, TextBuilder,
    VectorsBuilder,
};

/// Below `TMPDIR`, which is best kept in memory.
static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| tempfile::tempdir().unwrap().keep());

pub fn file(name: &str, bytes: &[u8]) -> PathBuf {
    let path = FOLDER.join(name);
    fs::write(&path, bytes).unwrap();
    path
}

/// Every other length of input skips bad lines.
pub fn reading(bytes: &[u8]) -> Reading {
    Reading::new().skip_bad_lines(bytes.len().is_multiple_of(2))
}

/// Reads a graph in this format, or else in the one that is detected.
pub fn graph(format: Option<Format>, bytes: &[u8]) {
    let reading = format.into_iter().fold(reading(bytes), Reading::format);
    let builder = GraphBuilder::new([file("input.graph", bytes)]).reading(reading);
    let _ = builder.memory(64 << 20).threads(1).estimate(&*FOLDER);
}

/// A small index with every kind of file, whose nodes are `http://nN.example/`.
pub static INDEX: LazyLock<PathBuf> = LazyLock::new(|| {
    let (mut edges, path) = (String::new(), FOLDER.join("index"));
    let add = |source, targets: &[u32]| {
        edges.extend(targets.iter().map(|target| format!("{} {}\n", name(source), name(*target))));
        Ok::<(), ()>(())
    };
    Crawl::new(60, 4.0, 1).unwrap().arcs(add).unwrap();
    let only: String = (0..55).map(|node| name(node) + "\n").collect();
    let builder =
        GraphBuilder::new([file("edges", edges.as_bytes())]).only(file("only", only.as_bytes()));
    builder
        .measures([Measure::SimRank, Measure::PSimRank, Measure::XJaccard])
        .samples(2)
        .length(3)
        .build(&path)
        .unwrap();
    path
});

/// Small indexes of vectors, series, their sketches alone, and text, whose items are `w0` to `w19`.
pub static OTHERS: LazyLock<[PathBuf; 4]> = LazyLock::new(|| {
    let rows = |name: &str, row: fn([u32; 3]) -> String| {
        let cells = (0..120).map(|cell| [cell % 20, cell * cell / 7 % 9 + 1, cell % 7 + 1]);
        [file(name, cells.map(row).collect::<String>().as_bytes())]
    };
    let paths = ["vectors", "series", "sketches", "text"].map(|name| FOLDER.join(name));
    let cells = rows("a", |[item, feature, weight]| format!("w{item} w{feature} {weight}\n"));
    VectorsBuilder::new(cells).tf_idf(true).build(&paths[0]).unwrap();
    let series = SeriesBuilder::new(rows("b", |[item, day, count]| {
        format!("2024-03-0{day},w{item},{count}\n")
    }));
    series.build(&paths[1]).unwrap();
    series.sketch_only(true).key_bits(8).build(&paths[2]).unwrap();
    let text = rows("c", |[a, b, c]| format!("w{a} w{b} w{c}\n"));
    TextBuilder::new(text).dimensions(8).keep_counts(true).build(&paths[3]).unwrap();
    paths
});

pub fn name(node: u32) -> String {
    format!("http://n{node}.example/")
}

/// Opens a copy of an index in which each four bytes of `edits` have changed one byte. The
/// checksums are then made right again, so that the damage reaches the code behind them.
pub fn edited(index: &Path, edits: &[u8]) -> simforest::Result<Index> {
    let mut paths: Vec<_> =
        fs::read_dir(index).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let copy = FOLDER.join("copy").join(index.file_name().unwrap());
    fs::create_dir_all(&copy).unwrap();
    for (number, path) in paths.iter().enumerate() {
        let (mut bytes, is_manifest) = (fs::read(path).unwrap(), path.ends_with("simforest.json"));
        let frame_bytes = u32::from_le_bytes(bytes[20..24].try_into().unwrap()) as usize;
        let end = bytes.len() - if is_manifest { 27 } else { 0 };
        let body = &mut bytes[if is_manifest { 0 } else { 1024 }..end];
        for &[which, low, high, byte] in edits.as_chunks().0 {
            if usize::from(which) % paths.len() == number && !body.is_empty() {
                body[usize::from(u16::from_le_bytes([low, high])) % body.len()] = byte;
            }
        }
        if is_manifest {
            let sum = format!("{:08x}", crc32fast::hash(body));
            bytes[end + 15..end + 23].copy_from_slice(sum.as_bytes());
        } else {
            for (frame, number) in body.chunks_mut(frame_bytes).zip(0..) {
                let (payload, sum) = frame.split_at_mut(frame_bytes - 4);
                let mut hasher = crc32fast::Hasher::new_with_initial(number);
                hasher.update(payload);
                sum.copy_from_slice(&hasher.finalize().to_le_bytes());
            }
        }
        fs::write(copy.join(path.file_name().unwrap()), bytes).unwrap();
    }
    Index::open(copy)
}

/// Asks in every way, whatever comes of it.
pub fn ask(index: &Index, query: &Query, items: &[String]) {
    let Ok(mut searcher) = index.searcher(query) else { return };
    for pair in items.windows(2) {
        let _ = searcher.related(&pair[0]).map(drop);
        let _ = searcher.sim(&pair[0], &pair[1]);
    }
    let _ = searcher.explain(&items[0], &items[1]);
}
