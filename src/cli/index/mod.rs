//! `simforest index`: a file for each kind, and here what they share.

mod graph;
mod series;
mod text;
mod vectors;

use std::path::{Path, PathBuf};
use std::time::Instant;

use crate::{Bytes, Estimate, Info, Probe, Summary};
use indicatif::HumanCount;

use super::Outcome;
use super::output::write_facts;
use super::terminal::say;
use super::words::in_brief;

#[derive(clap::Subcommand)]
pub enum Kind {
    /// Index a graph from its edge lists
    Graph(graph::Args),
    /// Index sparse vectors, such as a click log, for their cosines
    Vectors(vectors::Args),
    /// Index counts over time for their correlations
    Series(series::Args),
    /// Learn related terms from plain text
    Text(text::Args),
}

pub fn run(kind: &Kind) -> Outcome {
    match kind {
        Kind::Graph(args) => graph::run(args),
        Kind::Vectors(args) => vectors::run(args),
        Kind::Series(args) => series::run(args),
        Kind::Text(args) => text::run(args),
    }
}

/// What every kind of build takes.
#[derive(clap::Args)]
struct BuildArgs {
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
    means: Means,
}

/// What a long job may use.
#[derive(clap::Args)]
pub struct Means {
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

/// What vectors and series say of their tables.
#[derive(clap::Args)]
#[command(next_help_heading = "Tables")]
struct TableArgs {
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

/// Applies [`Means`] to a builder of any type.
macro_rules! with_means {
    ($builder:expr, $means:expr) => {{
        let builder = $builder.progress(crate::cli::terminal::Bars::new($means.verbose));
        let builder = set(builder, $means.memory, |it, bytes| it.memory(bytes.0));
        let builder = set(builder, $means.threads, |it, threads| it.threads(threads));
        set(builder, $means.tmp.as_ref(), |it, folder| it.tmp(folder))
    }};
}

macro_rules! with_build {
    ($builder:expr, $args:expr) => {
        super::with_means!($builder.seed($args.seed).force($args.force), $args.means)
    };
}

macro_rules! with_tables {
    ($builder:expr, $args:expr) => {{
        let builder =
            set($builder.recall($args.recall), $args.tables, |it, count| it.tables(count));
        let builder = set(builder, $args.probe, |it, probe| it.probe(probe));
        set(builder, $args.flips, |it, flips| it.flips(flips))
    }};
}

pub(super) use with_means;
use {with_build, with_tables};

impl BuildArgs {
    fn output(&self) -> PathBuf {
        self.output.clone().unwrap_or(".".into())
    }

    /// Builds, or says what that would take. `things` names the items and the records.
    fn run<B>(
        &self,
        builder: B,
        build: impl FnOnce(&B, PathBuf) -> crate::Result<Summary>,
        estimate: impl FnOnce(&B, PathBuf) -> crate::Result<Estimate>,
        things: [&str; 2],
    ) -> Outcome {
        let start = Instant::now();
        if !self.dry_run {
            let summary = build(&builder, self.output())?;
            drop(builder);
            announce(
                &self.output(),
                &summary.info,
                start,
                &format!("read as {}", summary.detected.join(", ")),
            );
            return Ok(());
        }
        let Estimate { items, records, memory, scratch, index, free, .. } =
            estimate(&builder, self.output())?;
        drop(builder);
        let counts =
            things.into_iter().zip([items, records].map(|count| HumanCount(count).to_string()));
        let sizes = [("memory", memory), ("scratch", scratch), ("index", index), ("free", free)];
        Ok(write_facts(
            &counts
                .chain(sizes.map(|(name, size)| (name, Bytes(size).to_string())))
                .collect::<Vec<_>>(),
        )?)
    }
}

fn announce(folder: &Path, info: &Info, start: Instant, how: &str) {
    say(&format!(
        "{}: {} in {:.1} s ({how})",
        folder.display(),
        in_brief(info),
        start.elapsed().as_secs_f64()
    ));
}
