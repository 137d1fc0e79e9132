//! Checks an index of a generated graph against walks that are simulated apart from the crate.
//!
//! `cargo bench --bench walks -- INDEX DEGREE`, for an index of `simforest generate --degree DEGREE`
//! with the default seed. It holds the graph's out-links in memory, at about 2.3 bytes an arc, and
//! scans them once for each step.

#[allow(dead_code)]
#[path = "../tests/all/naive.rs"]
mod naive;

use std::collections::{BTreeSet, HashMap};

use rand_pcg::Pcg64;
use rand_pcg::rand_core::Rng;
use simforest::{Crawl, Index, Query};

const QUERIES: usize = 300;

/// The lists of consecutive sources: a length, then differences from the number before, as LEB128.
struct Part {
    first: u32,
    bytes: Vec<u8>,
}

fn put(bytes: &mut Vec<u8>, mut value: u32) {
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

fn take(bytes: &mut std::slice::Iter<u8>) -> Option<u32> {
    let mut value = 0;
    for shift in (0..35).step_by(7) {
        let byte = *bytes.next()?;
        value |= u32::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            break;
        }
    }
    Some(value)
}

fn load(crawl: &Crawl) -> Vec<Part> {
    let (mut parts, mut next) = (Vec::<Part>::new(), 0);
    let _ = crawl.arcs(|source, targets| {
        if parts.last().is_none_or(|part| part.bytes.len() > 60 << 20) {
            parts.push(Part { first: next, bytes: Vec::with_capacity(64 << 20) });
        }
        let bytes = &mut parts.last_mut().ok_or(())?.bytes;
        bytes.extend((next..source).map(|_| 0));
        put(bytes, targets.len() as u32);
        let mut before = source;
        for &target in targets {
            let gap = target.wrapping_sub(std::mem::replace(&mut before, target)) as i32;
            put(bytes, ((gap << 1) ^ (gap >> 31)) as u32);
        }
        next = source + 1;
        Ok::<(), ()>(())
    });
    parts
}

/// The in-neighbours of the wanted nodes, in rising order.
fn in_lists(parts: &[Part], wanted: &BTreeSet<u32>) -> HashMap<u32, Vec<u32>> {
    let mut is_near = vec![false; 1 << 24];
    wanted.iter().for_each(|node| is_near[(node >> 8) as usize] = true);
    let scan = |parts: &[Part]| {
        let mut found = Vec::new();
        for part in parts {
            let (mut bytes, mut source) = (part.bytes.iter(), part.first);
            while let Some(count) = take(&mut bytes) {
                let mut target = source;
                for zigzag in (0..count).filter_map(|_| take(&mut bytes)) {
                    target = target.wrapping_add((zigzag >> 1) ^ (zigzag & 1).wrapping_neg());
                    if is_near[(target >> 8) as usize] && wanted.contains(&target) {
                        found.push((target, source));
                    }
                }
                source += 1;
            }
        }
        found
    };
    let (first, second) = parts.split_at(parts.len() / 2);
    let halves = std::thread::scope(|scope| {
        let other = scope.spawn(|| scan(second));
        [scan(first), other.join().expect("the scan does not panic")]
    });
    let mut lists: HashMap<u32, Vec<u32>> = wanted.iter().map(|&node| (node, Vec::new())).collect();
    halves
        .concat()
        .into_iter()
        .for_each(|(target, source)| lists.entry(target).or_default().push(source));
    lists
}

/// For some nodes, the first and the last among them: hits of all ranks, a neighbour and a
/// stranger.
fn pairs(index: &Index, query: &Query) -> Result<Vec<[u32; 2]>, Box<dyn std::error::Error>> {
    let (nodes, mut dice, mut pairs) = (index.info().items, Pcg64::new(0, 0), Vec::new());
    let mut any = || (dice.next_u64() % nodes) as u32;
    let queries: Vec<u32> = (2..QUERIES).map(|_| any()).chain([0, nodes as u32 - 1]).collect();
    for node in queries {
        let hits = index.related(&node.to_string(), query)?;
        for hit in hits.iter().step_by(hits.len() / 8 + 1) {
            pairs.push([node, hit.item.parse()?]);
        }
        pairs.extend([[node, node.abs_diff(1)], [node, node.abs_diff(301)], [node, any()]]);
    }
    pairs.retain(|[one, other]| one != other);
    Ok(pairs)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let [folder, degree] = &arguments[..] else {
        println!("usage: cargo bench --bench walks -- INDEX DEGREE");
        return Ok(());
    };
    let (index, query) = (Index::open(folder)?, Query::new().refine(false).decay(0.5).top(0));
    let (info, pairs) = (index.info(), pairs(&index, &query)?);
    let graph = info.graph.as_ref().ok_or("this is not the index of a graph")?;
    let parts = load(&Crawl::new(info.items as u32, degree.parse()?, 0)?);

    let keys: Vec<_> = (0..graph.samples)
        .map(|sample| naive::keys(info.seed, graph.measures[0], sample, graph.lengths[0]))
        .collect();
    let starts = pairs
        .as_flattened()
        .iter()
        .flat_map(|&node| (0..keys.len()).map(move |sample| (node, sample)));
    let mut paths: HashMap<(u32, usize), Vec<u32>> =
        starts.map(|start| (start, vec![start.0])).collect();
    for step in 0..graph.lengths[0] as usize {
        let lists =
            in_lists(&parts, &paths.values().filter_map(|path| path.get(step).copied()).collect());
        for (&(_, sample), path) in paths.iter_mut().filter(|(_, path)| path.len() > step) {
            path.extend(naive::step(
                graph.measures[0],
                keys[sample][step],
                path[step],
                &lists[&path[step]],
            ));
        }
    }

    let (mut wrong, mut met) = (0, 0);
    for &[one, other] in &pairs {
        let time = |sample| {
            naive::meeting_time(&paths[&(one, sample)][1..], &paths[&(other, sample)][1..])
        };
        let sum = (0..keys.len()).filter_map(time).fold(0.0, |sum, time| sum + 0.5f64.powi(time));
        let found = index.sim(&one.to_string(), &other.to_string(), &query)?.score;
        wrong += usize::from(found != sum / keys.len() as f64);
        met += usize::from(sum > 0.0);
    }
    println!("{} pairs, of which {met} meet; {wrong} differ", pairs.len());
    if wrong == 0 { Ok(()) } else { Err("the index is wrong".into()) }
}
