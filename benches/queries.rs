//! Times top-10 `related` on an index, from memory or from the disk.
//!
//! Run it as `cargo bench --bench queries -- INDEX [QUERIES] [FLAGS]`. QUERIES has an item at the
//! start of each line. Without it, the index must have numbers for names, and 200 are drawn.
//!
//! - `--measure=M`, `--no-refine`, `--lsh` and `--effort=X` mean what they do for
//!   `simforest related`. `--recommend` times `recommend` instead.
//! - `--recall` also gives the share of the lines of QUERIES whose second item is a hit.
//! - `--cold` drops the index from the page cache before each query, and needs Linux.

use std::collections::BTreeSet;
use std::error::Error;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::Instant;

use rand_pcg::Pcg64;
use rand_pcg::rand_core::Rng;
use simforest::{Index, Query, Searcher};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// How many items are drawn if no file lists them.
const DRAWN_ITEMS: usize = 200;

/// How often each warm query is timed, after one round that fills the caches.
const TIMED_ROUNDS: usize = 10;

fn main() -> Result<()> {
    let (flags, paths): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|word| word.starts_with("--"));
    let Some(folder) = paths.first().map(Path::new) else {
        println!("usage: cargo bench --bench queries -- INDEX [QUERIES] [FLAGS]");
        return Ok(());
    };
    let queries_file = paths.get(1);

    let index = Index::open(folder)?;
    let items = match queries_file {
        Some(file) => first_fields(&fs::read_to_string(file)?),
        None => draw_items(&index),
    };
    let query = query_from_flags(&index, &flags)?;

    if let Some(file) = queries_file
        && has_flag(&flags, "--recall")
    {
        measure_recall(&index, &fs::read_to_string(file)?, &query)?;
    }
    let verb = if has_flag(&flags, "--recommend") { Verb::Recommend } else { Verb::Related };
    if has_flag(&flags, "--cold") {
        // Pages that are mapped cannot be dropped from the cache.
        drop(index);
        return measure_cold(folder, &items, &query, verb);
    }
    measure_warm(&index, &items, &query, verb)
}

/// Says whether `wanted` is among the flags.
fn has_flag(flags: &[String], wanted: &str) -> bool {
    flags.iter().any(|flag| flag == wanted)
}

/// Makes the query that the flags ask for. A graph is asked by its default measure, or its first.
fn query_from_flags(index: &Index, flags: &[String]) -> Result<Query> {
    let effort = flags.iter().find_map(|flag| flag.strip_prefix("--effort=")).unwrap_or("1");
    let mut query = Query::new()
        .effort(effort.parse()?)
        .refine(!has_flag(flags, "--no-refine"))
        .lsh(has_flag(flags, "--lsh"));
    if let Some(name) = flags.iter().find_map(|flag| flag.strip_prefix("--measure=")) {
        query = query.measure(name.parse()?);
    } else if let Some(graph) = &index.info().graph
        && !has_flag(flags, "--recommend")
    {
        query = query.measure(graph.default_measure.unwrap_or(graph.available_measures[0]));
    }
    Ok(query)
}

/// The call that is timed.
#[derive(Clone, Copy)]
enum Verb {
    Related,
    Recommend,
}

impl Verb {
    /// Makes a searcher with the defaults of this call.
    fn searcher<'a>(self, index: &'a Index, query: &Query) -> simforest::Result<Searcher<'a>> {
        match self {
            Self::Related => index.searcher(query),
            Self::Recommend => index.recommender(query),
        }
    }

    /// Asks about one item, and drops the answer.
    fn ask(self, searcher: &mut Searcher, item: &str) -> Result<()> {
        std::hint::black_box(match self {
            Self::Related => searcher.related(item)?,
            Self::Recommend => searcher.recommend(&[(item.into(), 1.0)])?,
        });
        Ok(())
    }
}

/// Returns the distinct items that start the lines of a tab-separated text.
fn first_fields(text: &str) -> BTreeSet<String> {
    text.lines().filter_map(|line| line.split('\t').next()).map(String::from).collect()
}

/// Draws items of an index whose names are the numbers from 0, the same ones in every run.
fn draw_items(index: &Index) -> BTreeSet<String> {
    let mut rng = Pcg64::new(0, 0);
    (0..DRAWN_ITEMS).map(|_| (rng.next_u64() % index.info().items).to_string()).collect()
}

/// Prints the share of the lines whose second item is among the hits of their first.
fn measure_recall(index: &Index, pairs: &str, query: &Query) -> Result<()> {
    let mut searcher = index.searcher(query)?;
    let mut found = Vec::new();
    for line in pairs.lines() {
        let mut fields = line.split('\t');
        let item = fields.next().unwrap_or_default();
        let expected = fields.next();

        let hits = searcher.related(item)?;
        let is_found = hits.iter().any(|hit| Some(hit.item.as_str()) == expected);
        found.push(f64::from(is_found));
    }
    print_summary("recall", found);
    Ok(())
}

/// Prints the time and the work of queries whose pages are in memory.
fn measure_warm(index: &Index, items: &BTreeSet<String>, query: &Query, verb: Verb) -> Result<()> {
    let mut searcher = verb.searcher(index, query)?;

    let mut milliseconds = Vec::new();
    for round in 0..=TIMED_ROUNDS {
        for item in items {
            let start = Instant::now();
            verb.ask(&mut searcher, item)?;
            if round > 0 {
                milliseconds.push(1e3 * start.elapsed().as_secs_f64());
            }
        }
    }
    print_summary("ms", milliseconds);

    let mut kib_read = Vec::new();
    let mut examined = Vec::new();
    let mut scored = Vec::new();
    for item in items {
        verb.ask(&mut searcher, item)?;
        let reads = searcher.reads();
        kib_read.push(reads.bytes as f64 / 1024.0);
        examined.push(reads.examined as f64);
        scored.push(reads.scored as f64);
    }
    print_summary("KiB read", kib_read);
    print_summary("entries examined", examined);
    print_summary("candidates scored", scored);
    Ok(())
}

/// Prints the time and the disk traffic of queries that each start on a freshly opened index,
/// with an empty page cache.
fn measure_cold(folder: &Path, items: &BTreeSet<String>, query: &Query, verb: Verb) -> Result<()> {
    let mut milliseconds = Vec::new();
    let mut accesses = Vec::new();
    let mut disk_requests = Vec::new();
    let mut disk_kib = Vec::new();

    for item in items {
        evict_from_page_cache(folder)?;
        let index = Index::open(folder)?;
        let mut searcher = verb.searcher(&index, query)?;

        let before = DiskReads::so_far(folder)?;
        let start = Instant::now();
        verb.ask(&mut searcher, item)?;
        let seconds = start.elapsed().as_secs_f64();
        let after = DiskReads::so_far(folder)?;

        milliseconds.push(1e3 * seconds);
        accesses.push(searcher.reads().accesses as f64);
        disk_requests.push(after.requests - before.requests);
        disk_kib.push(after.kib - before.kib);
    }

    print_summary("ms", milliseconds);
    print_summary("accesses", accesses);
    print_summary("disk reads", disk_requests);
    print_summary("KiB from disk", disk_kib);
    Ok(())
}

/// Asks Linux to forget the cached pages of each file in a folder.
fn evict_from_page_cache(folder: &Path) -> Result<()> {
    for entry in fs::read_dir(folder)? {
        let _file = fs::File::open(entry?.path())?;
        #[cfg(target_os = "linux")]
        rustix::fs::fadvise(&_file, 0, None, rustix::fs::Advice::DontNeed)?;
    }
    Ok(())
}

/// The reads that a disk has finished, for all processes together.
struct DiskReads {
    requests: f64,
    kib: f64,
}

impl DiskReads {
    /// Reads the kernel's counters for the disk that holds `folder`.
    fn so_far(folder: &Path) -> Result<Self> {
        let device = fs::metadata(folder)?.dev() as _;
        let major = rustix::fs::major(device);
        let minor = rustix::fs::minor(device);
        let text = fs::read_to_string(format!("/sys/dev/block/{major}:{minor}/stat"))?;

        // The line starts with the requests, the merged requests and the sectors of 512 bytes.
        let counters: Vec<&str> = text.split_whitespace().collect();
        let sectors: f64 = counters[2].parse()?;
        Ok(Self { requests: counters[0].parse()?, kib: sectors / 2.0 })
    }
}

/// Prints the median, the mean and two percentiles of a figure. `common.py` parses this line.
fn print_summary(name: &str, mut values: Vec<f64>) {
    values.sort_by(f64::total_cmp);
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let median = values[values.len() / 2];
    let percentile_95 = values[values.len() * 95 / 100];
    let percentile_99 = values[values.len() * 99 / 100];
    println!(
        "{name}: median {median:.4}, mean {mean:.4}, 95% under {percentile_95:.4}, 99% under {percentile_99:.4}"
    );
}
