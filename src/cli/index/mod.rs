//! `simforest index` builds an index. Each kind has a file, and this one has what they share.
//!
//! The library's builders have setters of the same names but no common trait. So the groups of
//! flags that several kinds share are applied by macros.

mod graph;
mod series;
mod text;
mod vectors;

use std::path::{Path, PathBuf};
use std::time::Instant;

use indicatif::HumanCount;

use super::Outcome;
use super::output::Facts;
use super::terminal::say;
use super::words::describe_index;
use crate::{Bytes, Estimate, Info, Probe, Summary};

/// The kinds of index that can be built.
#[derive(clap::Subcommand)]
pub enum Kind {
    /// Index a graph from its edge lists
    Graph(graph::Args),
    /// Index vectors or texts, such as a click log or a list of names, for their cosines
    Vectors(vectors::Args),
    /// Index counts over time for their correlations
    Series(series::Args),
    /// Learn related terms from plain text
    Text(text::Args),
}

/// Builds an index of the chosen kind.
pub fn run(kind: &Kind) -> Outcome {
    match kind {
        Kind::Graph(args) => graph::run(args),
        Kind::Vectors(args) => vectors::run(args),
        Kind::Series(args) => series::run(args),
        Kind::Text(args) => text::run(args),
    }
}

/// The flags that every kind of build takes.
#[derive(clap::Args)]
struct BuildFlags {
    /// The index folder to write
    #[arg(short, long, value_name = "INDEX", required_unless_present = "dry_run")]
    output: Option<PathBuf>,
    /// Where all randomness comes from
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Replace an index that is already there
    #[arg(long)]
    force: bool,
    /// Only say what memory and disk the build would take
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    resources: ResourceFlags,
}

/// The flags that say what a long job may use.
#[derive(clap::Args)]
pub struct ResourceFlags {
    /// The memory to use, such as 2G [default: half of what there is]
    #[arg(long, value_name = "SIZE")]
    pub memory: Option<Bytes>,
    /// The most threads to use [default: one for each core]
    #[arg(long, value_name = "T")]
    pub threads: Option<usize>,
    /// The folder for scratch files [default: the index's]
    #[arg(long, value_name = "DIR")]
    pub tmp: Option<PathBuf>,
    /// Write a line with the time when each stage begins
    #[arg(short, long)]
    pub verbose: bool,
}

/// The flags for the hash tables of vectors and series.
#[derive(clap::Args)]
#[command(next_help_heading = "Tables")]
struct TableFlags {
    /// The share of the pairs above the threshold to tune the tables for
    #[arg(long, value_name = "R", default_value_t = 0.95)]
    recall: f64,
    /// The number of tables [default: tuned]
    #[arg(long, value_name = "L")]
    tables: Option<u32>,
    /// plain, random-query, distance-query, random-both, distance-both or radius [default: distance-query]
    #[arg(long, value_name = "P")]
    probe: Option<Probe>,
    /// The other buckets to probe in each table, or the radius [default: tuned]
    #[arg(long, value_name = "F")]
    flips: Option<u32>,
}

/// Applies [`ResourceFlags`] to a builder of any type, and gives it progress bars.
macro_rules! with_resource_flags {
    ($builder:expr, $flags:expr) => {{
        let flags: &crate::cli::index::ResourceFlags = &$flags;
        let mut builder = $builder.progress(crate::cli::terminal::Bars::new(flags.verbose));
        if let Some(crate::Bytes(bytes)) = flags.memory {
            builder = builder.memory(bytes);
        }
        if let Some(threads) = flags.threads {
            builder = builder.threads(threads);
        }
        if let Some(folder) = &flags.tmp {
            builder = builder.tmp(folder);
        }
        builder
    }};
}

/// Applies [`BuildFlags`] to a builder of any kind.
macro_rules! with_build_flags {
    ($builder:expr, $flags:expr) => {{
        let flags: &crate::cli::index::BuildFlags = &$flags;
        let builder = $builder.seed(flags.seed).force(flags.force);
        crate::cli::index::with_resource_flags!(builder, flags.resources)
    }};
}

/// Applies [`TableFlags`] to a builder of vectors or series.
macro_rules! with_table_flags {
    ($builder:expr, $flags:expr) => {{
        let flags: &crate::cli::index::TableFlags = &$flags;
        let mut builder = $builder.recall(flags.recall);
        if let Some(tables) = flags.tables {
            builder = builder.tables(tables);
        }
        if let Some(probe) = flags.probe {
            builder = builder.probe(probe);
        }
        if let Some(flips) = flags.flips {
            builder = builder.flips(flips);
        }
        builder
    }};
}

pub(super) use with_resource_flags;
use {with_build_flags, with_table_flags};

/// What a kind calls the two counts of an [`Estimate`].
struct CountNames {
    items: &'static str,
    records: &'static str,
}

impl BuildFlags {
    /// Returns the index folder. A dry run may have none, and then measures the current disk.
    fn output(&self) -> &Path {
        self.output.as_deref().unwrap_or(Path::new("."))
    }

    /// Calls `build` and announces the index, or for a dry run calls `estimate` and shows that.
    fn build_or_estimate<'a, B>(
        &'a self,
        builder: B,
        build: impl FnOnce(&B, &'a Path) -> crate::Result<Summary>,
        estimate: impl FnOnce(&B, &'a Path) -> crate::Result<Estimate>,
        names: CountNames,
    ) -> Outcome {
        // The builder owns the progress bar, so it is dropped before anything is written.
        if self.dry_run {
            let estimate = estimate(&builder, self.output())?;
            drop(builder);
            estimate_facts(&estimate, names).write()?;
        } else {
            let start = Instant::now();
            let summary = build(&builder, self.output())?;
            drop(builder);
            announce(self.output(), &summary.info, start, &describe_input(&summary.detected));
        }
        Ok(())
    }
}

/// Lists what a build of vectors, series or text would take.
fn estimate_facts(estimate: &Estimate, names: CountNames) -> Facts {
    let mut facts = Facts::default();
    facts.add(names.items, HumanCount(estimate.items));
    facts.add(names.records, HumanCount(estimate.records));
    facts.add("memory", Bytes(estimate.memory));
    facts.add("scratch", Bytes(estimate.scratch));
    facts.add("index", Bytes(estimate.index));
    facts.add("free", Bytes(estimate.free));
    facts
}

/// Says which formats the input was read as.
fn describe_input(detected: &[String]) -> String {
    format!("read as {}", detected.join(", "))
}

/// Writes the line that ends a build: what the index holds, the time since `start`, and `details`.
fn announce(folder: &Path, info: &Info, start: Instant, details: &str) {
    let contents = describe_index(info);
    let seconds = start.elapsed().as_secs_f64();
    say(&format!("{}: {contents} in {seconds:.1} s ({details})", folder.display()));
}
