//! What the tests share: scratch folders, small graphs, and running the command.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use simforest::{Crawl, GraphBuilder, Index, Measure, Progress, Query};

pub const WALKED: [Measure; 2] = [Measure::SimRank, Measure::PSimRank];
pub const ALL: [Measure; 3] = [Measure::SimRank, Measure::PSimRank, Measure::XJaccard];

/// The graph that many cases use.
pub const G: &str = "p>a p>b p>c q>c";

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Arcs among the numbers below `nodes`, with loops, repeats and dead ends.
pub fn graphs(nodes: std::ops::Range<u32>) -> impl Strategy<Value = Vec<(u32, u32)>> {
    nodes.prop_flat_map(|nodes| prop::collection::vec((0..nodes, 0..nodes), 1..4 * nodes as usize))
}

pub fn nodes_of(arcs: &[(u32, u32)]) -> Vec<u32> {
    let mut nodes: Vec<u32> = arcs.iter().flat_map(|&(source, target)| [source, target]).collect();
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

/// The same graph on the numbers from 0, in the same order.
pub fn compacted(arcs: &[(u32, u32)]) -> Vec<(u32, u32)> {
    let nodes = nodes_of(arcs);
    let rank = |node| nodes.binary_search(&node).unwrap() as u32;
    arcs.iter().map(|&(source, target)| (rank(source), rank(target))).collect()
}

pub fn crawl(nodes: u32) -> Vec<(u32, u32)> {
    let mut arcs = Vec::new();
    let add = |source, targets: &[u32]| {
        arcs.extend(targets.iter().map(|&target| (source, target)));
        Ok::<(), ()>(())
    };
    Crawl::new(nodes, 6.0, 1).unwrap().arcs(add).unwrap();
    arcs
}

pub fn lines(arcs: &[(u32, u32)]) -> String {
    arcs.iter().map(|(source, target)| format!("{source}\t{target}\n")).collect()
}

/// Turns `p>a p>b` into an edge list.
pub fn arrows(text: &str) -> String {
    text.split(' ').map(|arc| arc.replace('>', "\t") + "\n").collect()
}

/// Asks the fingerprints alone.
pub fn plain() -> Query {
    Query::new().refine(false)
}

/// A folder that goes away with the test.
pub struct Scratch {
    folder: tempfile::TempDir,
    count: AtomicU32,
}

impl Scratch {
    pub fn new() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), count: AtomicU32::new(0) }
    }

    /// A path that has not been used.
    pub fn path(&self) -> PathBuf {
        self.folder.path().join(format!("file{}", self.count.fetch_add(1, Ordering::Relaxed)))
    }

    pub fn file(&self, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path();
        fs::write(&path, content).unwrap();
        path
    }

    /// SimRank on two threads.
    pub fn builder(&self, edges: impl AsRef<[u8]>) -> GraphBuilder {
        GraphBuilder::new([self.file(edges)]).measures([Measure::SimRank]).threads(2)
    }

    pub fn build(&self, builder: &GraphBuilder) -> PathBuf {
        let path = self.path();
        builder.build(&path).unwrap();
        path
    }

    pub fn index(&self, builder: &GraphBuilder) -> Index {
        Index::open(self.build(builder)).unwrap()
    }

    pub fn error(&self, builder: &GraphBuilder) -> String {
        let path = self.path();
        let error = builder.build(&path).unwrap_err().to_string();
        assert!(!path.exists(), "a refused build leaves nothing behind");
        error
    }
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

pub type Digest = BTreeMap<String, (usize, u64)>;

/// The length and a hash of every file in an index. Anything else in the folder is a failure.
pub fn digest(folder: &Path) -> Digest {
    let entry = |entry: std::io::Result<fs::DirEntry>| {
        let entry = entry.unwrap();
        let bytes = fs::read(entry.path()).unwrap();
        (
            entry.file_name().into_string().unwrap(),
            (bytes.len(), xxhash_rust::xxh3::xxh3_64(&bytes)),
        )
    };
    fs::read_dir(folder).unwrap().map(entry).collect()
}

/// Keeps a job's notes.
#[derive(Default)]
pub struct Notes(Mutex<String>);

impl Notes {
    pub fn new() -> Arc<Self> {
        Arc::default()
    }

    pub fn text(&self) -> String {
        self.0.lock().unwrap().clone()
    }
}

impl Progress for Notes {
    fn note(&self, text: &str) {
        *self.0.lock().unwrap() += &format!("{text}\n");
    }
}

#[derive(Debug)]
pub struct Ran {
    pub code: i32,
    pub out: String,
    pub err: String,
}

/// The command, with each `{}` among the words replaced by the next path.
pub fn simforest(words: &str, paths: &[&Path]) -> Command {
    let (mut command, mut paths) = (Command::new(env!("CARGO_BIN_EXE_simforest")), paths.iter());
    for word in words.split(' ') {
        command.arg(if word == "{}" { paths.next().unwrap() } else { Path::new(word) });
    }
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn run_with(command: &mut Command, input: &[u8]) -> Ran {
    let mut child = command.spawn().unwrap();
    let _ = child.stdin.take().unwrap().write_all(input);
    let output = child.wait_with_output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Ran { code: output.status.code().unwrap(), out, err }
}

pub fn run(words: &str, paths: &[&Path]) -> Ran {
    run_with(&mut simforest(words, paths), b"")
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in {text:?}");
    }
}

pub trait GraphFacts {
    fn graph_info(&self) -> &simforest::GraphInfo;
}

impl GraphFacts for Index {
    fn graph_info(&self) -> &simforest::GraphInfo {
        self.info().graph.as_ref().unwrap()
    }
}

/// Seeded numbers from 0 to below 1.
pub struct Dice(pub u64);

impl Dice {
    pub fn roll(&mut self) -> f64 {
        self.0 += 1;
        (xxhash_rust::xxh3::xxh3_64(&self.0.to_le_bytes()) >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.roll() * count as f64) as usize
    }
}

pub type Pairs = BTreeMap<(String, String), f64>;

/// Fails if a pair comes twice.
pub fn pairs(index: &Index, query: &Query) -> Pairs {
    let mut pairs = Pairs::new();
    let visit = |pair: simforest::Pair| {
        let (a, b) = (pair.a.min(pair.b), pair.a.max(pair.b));
        assert!(pairs.insert((a.into(), b.into()), pair.score).is_none());
        std::ops::ControlFlow::Continue(())
    };
    index.searcher(query).unwrap().pairs(&(), visit).unwrap();
    pairs
}

/// The same pairs, from asking about every item. A pair is there once for each side that found it.
pub fn related_pairs(index: &Index, query: &Query) -> Vec<((String, String), f64)> {
    let (mut searcher, mut pairs) = (index.searcher(&query.clone().top(0)).unwrap(), Vec::new());
    for item in index.items().map(Result::unwrap) {
        for hit in searcher.related(&item).unwrap() {
            pairs.push((
                (item.clone().min(hit.item.clone()), item.clone().max(hit.item.clone())),
                hit.score,
            ));
        }
    }
    pairs
}

/// The lower of the recalls of `pairs` and of `related`. Fails at a false pair or a wrong score.
#[track_caller]
pub fn recall(index: &Index, query: &Query, truth: &Pairs) -> f64 {
    let (once, twice) = (pairs(index, query), related_pairs(index, query));
    for (pair, score) in once.iter().chain(twice.iter().map(|(pair, score)| (pair, score))) {
        assert!(truth.get(pair).is_some_and(|it| (it - score).abs() < 1e-6), "{pair:?}: {score}");
    }
    (once.len() as f64).min(twice.len() as f64 / 2.0) / truth.len() as f64
}

/// The pairs of dense vectors, named by `name`, whose cosine is at least `least`.
pub fn cosine_pairs(vectors: &[Vec<f64>], least: f64, name: impl Fn(usize) -> String) -> Pairs {
    let dot =
        |a: usize, b: usize| vectors[a].iter().zip(&vectors[b]).map(|(x, y)| x * y).sum::<f64>();
    let lengths: Vec<f64> = (0..vectors.len()).map(|a| dot(a, a).sqrt()).collect();
    let all = (0..vectors.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
    let scored = all.map(|(a, b)| (a, b, dot(a, b) / lengths[a] / lengths[b]));
    scored
        .filter(|it| it.2 >= least - 1e-9)
        .map(|(a, b, score)| ((name(a).min(name(b)), name(a).max(name(b))), score))
        .collect()
}

impl Scratch {
    /// Runs `index WORDS` on some content, and gives the index and what was said.
    #[track_caller]
    pub fn made(&self, words: &str, content: impl AsRef<[u8]>) -> (PathBuf, String) {
        let path = self.path();
        let ran = run(&format!("index {words} {{}} -o {{}}"), &[&self.file(content), &path]);
        assert_eq!(ran.code, 0, "{ran:?}");
        (path, ran.err)
    }

    #[track_caller]
    pub fn opened(&self, words: &str, content: impl AsRef<[u8]>) -> Index {
        Index::open(self.made(words, content).0).unwrap()
    }

    /// The same for content that is to be refused.
    #[track_caller]
    pub fn refused(&self, words: &str, content: impl AsRef<[u8]>) -> String {
        let path = self.path();
        let ran = run(&format!("index {words} {{}} -o {{}}"), &[&self.file(content), &path]);
        assert!(matches!(ran.code, 1 | 2) && !path.exists(), "{ran:?}");
        ran.err
    }
}

/// A file of the public data, from the folder that `SIMFOREST_DATA` names.
pub fn public(name: &str) -> PathBuf {
    PathBuf::from(
        std::env::var_os("SIMFOREST_DATA").expect("set SIMFOREST_DATA to the data folder"),
    )
    .join(name)
}

pub fn unpacked(path: &Path) -> Vec<u8> {
    let mut bytes = Vec::new();
    std::io::Read::read_to_end(
        &mut flate2::read::MultiGzDecoder::new(fs::File::open(path).unwrap()),
        &mut bytes,
    )
    .unwrap();
    bytes
}
