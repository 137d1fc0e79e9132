//! Times top-10 `related` on an index, from memory or from the disk.
//!
//! `cargo bench --bench queries -- INDEX [QUERIES] [--cold] [--no-refine] [--lsh] [--recall]`, and `--effort=X`.
//! QUERIES has an item at the start of each line; without it, the index must have numbers for names,
//! and 200 are drawn. `--recall` gives the share of its lines whose second item is a hit. `--cold`
//! drops the index from the page cache before each query, and needs Linux.

use std::collections::BTreeSet;
use std::error::Error;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::Instant;

use rand_pcg::Pcg64;
use rand_pcg::rand_core::Rng;
use simforest::{Index, Query};

type Outcome<T> = Result<T, Box<dyn Error>>;

fn evict(folder: &Path) -> Outcome<()> {
    for entry in fs::read_dir(folder)? {
        let _file = fs::File::open(entry?.path())?;
        #[cfg(target_os = "linux")]
        rustix::fs::fadvise(&_file, 0, None, rustix::fs::Advice::DontNeed)?;
    }
    Ok(())
}

/// The read requests that the folder's disk has finished, and their KiB.
fn disk_reads(folder: &Path) -> Outcome<[f64; 2]> {
    let device = fs::metadata(folder)?.dev() as _;
    let (major, minor) = (rustix::fs::major(device), rustix::fs::minor(device));
    let counters = fs::read_to_string(format!("/sys/dev/block/{major}:{minor}/stat"))?;
    let counters: Vec<f64> =
        counters.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
    Ok([counters[0], counters[2] / 2.0])
}

fn show(name: &str, mut values: Vec<f64>) {
    values.sort_by(f64::total_cmp);
    let (mean, at) = (values.iter().sum::<f64>() / values.len() as f64, |share: usize| {
        values[values.len() * share / 100]
    });
    println!("{name}: median {:.4}, mean {mean:.4}, 95% under {:.4}", at(50), at(95));
}

fn cold(folder: &Path, items: &BTreeSet<String>, query: &Query) -> Outcome<()> {
    let mut figures = [const { Vec::new() }; 4];
    for item in items {
        evict(folder)?;
        let index = Index::open(folder)?;
        let mut searcher = index.searcher(query)?;
        let (before, start) = (disk_reads(folder)?, Instant::now());
        searcher.related(item)?;
        let (time, after) = (start.elapsed().as_secs_f64(), disk_reads(folder)?);
        let row = [
            1e3 * time,
            searcher.reads().accesses as f64,
            after[0] - before[0],
            after[1] - before[1],
        ];
        figures.iter_mut().zip(row).for_each(|(column, value)| column.push(value));
    }
    ["ms", "accesses", "disk reads", "KiB from disk"]
        .into_iter()
        .zip(figures)
        .for_each(|(name, values)| show(name, values));
    Ok(())
}

fn warm(index: &Index, items: &BTreeSet<String>, query: &Query) -> Outcome<()> {
    let (mut searcher, mut times) = (index.searcher(query)?, Vec::new());
    for round in 0..=10 {
        for item in items {
            let start = Instant::now();
            std::hint::black_box(searcher.related(item)?);
            times.extend((round > 0).then(|| 1e3 * start.elapsed().as_secs_f64()));
        }
    }
    show("ms", times);
    let mut ask = |item: &String| searcher.related(item).is_ok().then(|| searcher.reads());
    let reads: Vec<_> = items.iter().filter_map(&mut ask).collect();
    show("KiB read", reads.iter().map(|reads| reads.bytes as f64 / 1024.0).collect());
    show("entries examined", reads.iter().map(|reads| reads.examined as f64).collect());
    show("candidates scored", reads.iter().map(|reads| reads.scored as f64).collect());
    Ok(())
}

fn recall(index: &Index, lines: &str, query: &Query) -> Outcome<()> {
    let (mut searcher, mut found) = (index.searcher(query)?, Vec::new());
    for fields in lines.lines().map(|line| line.split('\t').collect::<Vec<_>>()) {
        let hits = searcher.related(fields[0])?;
        found.push(f64::from(hits.iter().any(|hit| Some(&&*hit.item) == fields.get(1))));
    }
    show("recall", found);
    Ok(())
}

fn main() -> Outcome<()> {
    let (flags, paths): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|word| word.starts_with("--"));
    let Some(folder) = paths.first().map(Path::new) else {
        println!("usage: cargo bench --bench queries -- INDEX [QUERIES] [FLAGS]");
        return Ok(());
    };
    let (index, mut dice) = (Index::open(folder)?, Pcg64::new(0, 0));
    let items: BTreeSet<String> = match paths.get(1) {
        Some(file) => fs::read_to_string(file)?
            .lines()
            .filter_map(|line| Some(line.split('\t').next()?.into()))
            .collect(),
        None => (0..200).map(|_| (dice.next_u64() % index.info().items).to_string()).collect(),
    };
    let has = |flag: &str| flags.iter().any(|given| given == flag);
    let effort =
        flags.iter().find_map(|flag| flag.strip_prefix("--effort=")).unwrap_or("1").parse()?;
    let query = Query::new().effort(effort).refine(!has("--no-refine")).lsh(has("--lsh"));
    let query =
        index.info().graph.iter().fold(query, |query, graph| query.measure(graph.measures[0]));
    if let Some(file) = paths.get(1).filter(|_| has("--recall")) {
        recall(&index, &fs::read_to_string(file)?, &query)?;
    }
    if has("--cold") {
        // Pages that are mapped cannot be dropped.
        drop(index);
        return cold(folder, &items, &query);
    }
    warm(&index, &items, &query)
}
