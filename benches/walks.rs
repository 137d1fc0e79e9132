//! Checks an index of a generated graph against walks that are simulated apart from the crate.
//!
//! Run it as `cargo bench --bench walks -- INDEX DEGREE`, for an index of
//! `simforest generate --degree DEGREE` with the default seed.
//!
//! It picks pairs of nodes, walks backwards from each node with the tests' naive code, and demands
//! that the scores equal the index's to the last bit. It holds the graph's out-links in memory, at
//! about 2.3 bytes an arc. A walk needs in-links, so each step scans all out-links once, for the
//! few nodes on which the walks stand.

#[allow(dead_code)]
#[path = "../tests/all/naive.rs"]
mod naive;

use std::collections::{BTreeSet, HashMap};
use std::convert::Infallible;
use std::error::Error;

use rand_pcg::Pcg64;
use rand_pcg::rand_core::Rng;
use simforest::{Crawl, GraphInfo, Index, Query};

/// How many nodes are asked about.
const QUERIES: usize = 300;

/// The most hits of one query that are checked. They are spread over all its ranks.
const MAX_CHECKED_HITS: usize = 8;

/// Each node is also paired with those that are numbered this much lower: a neighbour, and one
/// that is a little way off.
const DISTANCES: [u32; 2] = [1, 301];

/// The powers of one half are exact, so their sums do not depend on the order of adding.
const DECAY: f64 = 0.5;

/// The bytes that are reserved for a chunk of out-links.
const CHUNK_CAPACITY: usize = 64 << 20;

/// A chunk is closed once it is longer than this, which leaves space for its last list.
const CHUNK_FULL: usize = 60 << 20;

/// A scan first tests a node's block, which is its number without this many low bits.
const BLOCK_BITS: u32 = 8;

/// Two different nodes whose score is checked.
#[derive(Clone, Copy)]
struct Pair {
    one: u32,
    other: u32,
}

/// Identifies a walk by the node where it starts and the sample that it belongs to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Walk {
    start: u32,
    sample: usize,
}

/// The nodes that each walk visits, beginning with its start.
type Paths = HashMap<Walk, Vec<u32>>;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let [folder, degree] = &arguments[..] else {
        println!("usage: cargo bench --bench walks -- INDEX DEGREE");
        return Ok(());
    };

    let index = Index::open(folder)?;
    let query = Query::new().refine(false).decay(DECAY).top(0);
    let pairs = choose_pairs(&index, &query)?;

    let info = index.info();
    let graph = info.graph.as_ref().ok_or("this is not the index of a graph")?;
    let chunks = load_out_links(&Crawl::new(info.items as u32, degree.parse()?, 0)?);
    let paths = simulate_walks(&chunks, &pairs, graph, info.seed);

    let mut wrong = 0;
    let mut met = 0;
    for &pair in &pairs {
        let expected = simulated_score(&paths, pair, graph.samples as usize);
        let found = index.sim(&pair.one.to_string(), &pair.other.to_string(), &query)?.score;
        wrong += usize::from(found != expected);
        met += usize::from(expected > 0.0);
    }
    println!("{} pairs, of which {met} meet; {wrong} differ", pairs.len());
    if wrong == 0 { Ok(()) } else { Err("the index is wrong".into()) }
}

/// Picks random nodes, and the first and the last. Pairs each with hits of all ranks, with nodes
/// nearby, and with a random one.
fn choose_pairs(index: &Index, query: &Query) -> Result<Vec<Pair>, Box<dyn Error>> {
    let node_count = index.info().items;
    let mut rng = Pcg64::new(0, 0);
    let mut random_node = || (rng.next_u64() % node_count) as u32;

    let mut nodes: Vec<u32> = (0..QUERIES - 2).map(|_| random_node()).collect();
    nodes.extend([0, node_count as u32 - 1]);

    let mut pairs = Vec::new();
    for node in nodes {
        let hits = index.related(&node.to_string(), query)?;
        for hit in hits.iter().step_by(hits.len() / MAX_CHECKED_HITS + 1) {
            pairs.push(Pair { one: node, other: hit.item.parse()? });
        }
        for distance in DISTANCES {
            pairs.push(Pair { one: node, other: node.abs_diff(distance) });
        }
        pairs.push(Pair { one: node, other: random_node() });
    }
    pairs.retain(|pair| pair.one != pair.other);
    Ok(pairs)
}

/// Walks from both nodes of each pair in every sample, by the first measure of the index.
fn simulate_walks(chunks: &[Chunk], pairs: &[Pair], graph: &GraphInfo, seed: u64) -> Paths {
    let measure = graph.measures[0];
    let length = graph.lengths[0];
    let keys: Vec<Vec<u64>> =
        (0..graph.samples).map(|sample| naive::keys(seed, measure, sample, length)).collect();

    let mut paths = Paths::new();
    for start in pairs.iter().flat_map(|pair| [pair.one, pair.other]) {
        for sample in 0..keys.len() {
            paths.insert(Walk { start, sample }, vec![start]);
        }
    }

    for step in 0..length as usize {
        let step_keys: Vec<u64> = keys.iter().map(|sample_keys| sample_keys[step]).collect();
        let current_nodes = paths.values().filter_map(|path| path.get(step).copied()).collect();
        let in_links = find_in_links(chunks, &current_nodes);
        for (walk, path) in &mut paths {
            // A walk that reached a node without in-links has ended, and its path is shorter.
            let Some(&node) = path.get(step) else { continue };
            path.extend(naive::step(measure, step_keys[walk.sample], node, &in_links[&node]));
        }
    }
    paths
}

/// Returns the mean over the samples of the decay to the power of the pair's meeting time.
fn simulated_score(paths: &Paths, pair: Pair, samples: usize) -> f64 {
    let mut sum = 0.0;
    for sample in 0..samples {
        let one = &paths[&Walk { start: pair.one, sample }];
        let other = &paths[&Walk { start: pair.other, sample }];
        if let Some(time) = naive::meeting_time(&one[1..], &other[1..]) {
            sum += DECAY.powi(time);
        }
    }
    sum / samples as f64
}

/// The out-links of consecutive sources.
struct Chunk {
    first_source: u32,
    /// Each source has the length of its list and then a zigzag gap for each target, all in
    /// LEB128. The first gap counts from the source, and each other from the target before.
    bytes: Vec<u8>,
}

/// A link from one node to another.
struct Link {
    source: u32,
    target: u32,
}

/// Generates the graph again, and compresses its out-links.
fn load_out_links(crawl: &Crawl) -> Vec<Chunk> {
    let mut chunks = Vec::<Chunk>::new();
    let mut next_source = 0;
    let Ok(()) = crawl.arcs(|source, targets| {
        if chunks.last().is_none_or(|chunk| chunk.bytes.len() > CHUNK_FULL) {
            let bytes = Vec::with_capacity(CHUNK_CAPACITY);
            chunks.push(Chunk { first_source: next_source, bytes });
        }
        let bytes = &mut chunks.last_mut().expect("there is a chunk by now").bytes;

        // The generator skips sources without out-links. Each gets a list of length 0.
        bytes.extend((next_source..source).map(|_| 0));
        next_source = source + 1;

        write_varint(bytes, targets.len() as u32);
        let mut previous = source;
        for &target in targets {
            write_varint(bytes, zigzag(target.wrapping_sub(previous) as i32));
            previous = target;
        }
        Ok::<(), Infallible>(())
    });
    chunks
}

/// Returns the in-neighbours of each wanted node, in rising order. Two threads share the scan.
fn find_in_links(chunks: &[Chunk], wanted: &BTreeSet<u32>) -> HashMap<u32, Vec<u32>> {
    let mut is_block_wanted = vec![false; 1 << (u32::BITS - BLOCK_BITS)];
    for node in wanted {
        is_block_wanted[(node >> BLOCK_BITS) as usize] = true;
    }
    // The table rules out nearly all targets, and spares them the search of the set.
    let is_wanted =
        |node: u32| is_block_wanted[(node >> BLOCK_BITS) as usize] && wanted.contains(&node);

    let (first_half, second_half) = chunks.split_at(chunks.len() / 2);
    let links = std::thread::scope(|scope| {
        let second_scan = scope.spawn(|| scan(second_half, is_wanted));
        let mut links = scan(first_half, is_wanted);
        links.extend(second_scan.join().expect("the scan does not panic"));
        links
    });

    let mut lists: HashMap<u32, Vec<u32>> = wanted.iter().map(|&node| (node, Vec::new())).collect();
    for link in links {
        lists.entry(link.target).or_default().push(link.source);
    }
    lists
}

/// Decodes the chunks, and returns the links whose target is wanted, in the order of their sources.
fn scan(chunks: &[Chunk], is_wanted: impl Fn(u32) -> bool) -> Vec<Link> {
    let mut links = Vec::new();
    for chunk in chunks {
        let mut bytes = chunk.bytes.iter();
        let mut source = chunk.first_source;
        while let Some(count) = read_varint(&mut bytes) {
            let mut target = source;
            for code in (0..count).filter_map(|_| read_varint(&mut bytes)) {
                target = target.wrapping_add_signed(unzigzag(code));
                if is_wanted(target) {
                    links.push(Link { source, target });
                }
            }
            source += 1;
        }
    }
    links
}

/// Maps 0, -1, 1, -2 and so on to 0, 1, 2, 3, so that a small gap of either sign has a short code.
fn zigzag(gap: i32) -> u32 {
    ((gap << 1) ^ (gap >> 31)) as u32
}

/// Undoes [`zigzag`]. The lowest bit is the sign, and says whether to flip all the others.
fn unzigzag(code: u32) -> i32 {
    ((code >> 1) ^ (code & 1).wrapping_neg()) as i32
}

/// Appends a number in LEB128: seven bits to a byte, lowest first, with the top bit set on all
/// bytes but the last.
fn write_varint(bytes: &mut Vec<u8>, mut value: u32) {
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

/// Reads a number that [`write_varint`] wrote, or returns `None` at the end of the bytes.
fn read_varint(bytes: &mut std::slice::Iter<u8>) -> Option<u32> {
    let mut value = 0;
    for shift in (0..u32::BITS).step_by(7) {
        let byte = *bytes.next()?;
        value |= u32::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            break;
        }
    }
    Some(value)
}
