//! `simforest index graph`

use std::io;
use std::path::PathBuf;
use std::time::Instant;

use crate::{Bytes, GraphBuilder, GraphEstimate, GraphSummary, Links, Measure, samples_for};
use indicatif::HumanCount;

use super::{BuildArgs, announce, with_build};
use crate::cli::Outcome;
use crate::cli::optional::set;
use crate::cli::output::write_facts;
use crate::cli::reading::GraphFlags;
use crate::cli::terminal::say;
use crate::cli::words::{counted, parse_count};

#[derive(clap::Args)]
pub struct Args {
    /// Edge lists or other graph files, packed or not; - is standard input
    #[arg(required_unless_present = "nodes", value_name = "EDGES")]
    edges: Vec<PathBuf>,
    /// simrank, psimrank, xjaccard, or several with commas between
    #[arg(long, value_name = "M", value_delimiter = ',', default_value = "psimrank")]
    measure: Vec<Measure>,
    /// Which links make nodes similar: in, out or both
    #[arg(long, value_name = "WHICH", default_value = "in")]
    links: Links,
    /// Fingerprints for each node; four times as many halve the error
    #[arg(long, value_name = "N", default_value_t = 100)]
    samples: u32,
    /// Choose the samples so that a score from fingerprints is this near the truth
    #[arg(long, value_name = "E", conflicts_with = "samples")]
    error: Option<f64>,
    /// With --error: how likely that is to hold for a pair
    #[arg(
        long,
        value_name = "P",
        default_value_t = 0.95,
        requires = "error",
        conflicts_with = "samples"
    )]
    confidence: f64,
    /// With --error: the largest decay that queries will use
    #[arg(
        long,
        value_name = "C",
        default_value_t = 0.6,
        requires = "error",
        conflicts_with = "samples"
    )]
    decay: f64,
    /// The steps of each walk, or xjaccard's levels [default: 10 steps, 4 levels]
    #[arg(long, value_name = "L")]
    length: Option<u32>,
    /// Leave the links out: a smaller index, whose answers cannot be refined
    #[arg(long)]
    no_links: bool,
    /// Files of ids and names, if the edge lists hold ids
    #[arg(long, value_name = "FILE", num_args = 1..)]
    names: Vec<PathBuf>,
    /// Store fingerprints only for the nodes named in this list, table or ODP dump
    #[arg(long, value_name = "FILE")]
    only: Option<PathBuf>,
    /// Build share I of N of the samples, for `simforest merge`
    #[arg(long, value_name = "I/N", value_parser = parse_shard)]
    shard: Option<(u32, u32)>,
    /// With --dry-run: the nodes of a graph that is not at hand, such as 247M
    #[arg(long, value_name = "V", value_parser = parse_count)]
    #[arg(requires_all = ["dry_run", "arcs"], conflicts_with = "edges")]
    nodes: Option<u64>,
    /// With --dry-run: its arcs, such as 6.3G
    #[arg(long, value_name = "E", value_parser = parse_count, requires = "nodes")]
    arcs: Option<u64>,
    #[command(flatten)]
    build: BuildArgs,
    #[command(flatten)]
    input: GraphFlags,
}

fn parse_shard(text: &str) -> Result<(u32, u32), String> {
    let numbers = text.split_once('/').and_then(|(i, n)| Some((i.parse().ok()?, n.parse().ok()?)));
    numbers.ok_or_else(|| "write it like 1/4".into())
}

impl Args {
    fn samples(&self) -> Outcome<u32> {
        let Some(error) = self.error else { return Ok(self.samples) };
        let samples = samples_for(error, self.confidence, self.decay)?;
        say(&format!(
            "note: an error of {error} at decay {} takes {}",
            self.decay,
            counted(samples, "sample")
        ));
        Ok(samples)
    }

    fn builder(&self, samples: u32) -> Outcome<GraphBuilder> {
        let builder = GraphBuilder::new(&self.edges)
            .measures(self.measure.iter().copied())
            .links(self.links)
            .samples(samples)
            .store_links(!self.no_links)
            .names(&self.names)
            .reading(self.input.reading()?);
        let builder = set(
            set(builder, self.length, GraphBuilder::length),
            self.only.as_ref(),
            GraphBuilder::only,
        );
        let builder =
            set(builder, self.shard, |builder, (number, count)| builder.shard(number, count));
        Ok(with_build!(builder, self.build))
    }
}

pub fn run(args: &Args) -> Outcome {
    let (start, output) = (Instant::now(), args.build.output());
    let samples = args.samples()?;
    if args.build.dry_run {
        let estimate = match args.nodes.zip(args.arcs) {
            Some((nodes, arcs)) => args.builder(samples)?.estimate_for(nodes, arcs, &output)?,
            None => args.builder(samples)?.estimate(&output)?,
        };
        return Ok(show_estimate(&estimate)?);
    }
    let summary = args.builder(samples)?.build(&output)?;
    announce(&output, &summary.info, start, &how(&summary));
    Ok(())
}

fn how(summary: &GraphSummary) -> String {
    let mut parts = vec![
        format!("read as {}", summary.detected.join(", ")),
        format!("plan: {}, {}", summary.plan, counted(summary.scans, "scan")),
    ];
    if summary.repeats > 0 {
        parts.push(format!("{} dropped", counted(summary.repeats, "repeated arc")));
    }
    if summary.resumed_samples > 0 {
        parts.push(format!("{} resumed", counted(summary.resumed_samples, "sample")));
    }
    parts.join("; ")
}

fn show_estimate(estimate: &GraphEstimate) -> io::Result<()> {
    let GraphEstimate {
        nodes, arcs, plan, scans, memory, scratch, least_scratch, index, free, ..
    } = *estimate;
    let lines = [
        ("nodes", HumanCount(nodes).to_string()),
        ("arcs", HumanCount(arcs).to_string()),
        ("plan", format!("{plan}, {}", counted(scans, "scan"))),
        ("memory", Bytes(memory).to_string()),
        ("scratch", format!("{} (at least {})", Bytes(scratch), Bytes(least_scratch))),
        ("index", Bytes(index).to_string()),
        ("free", Bytes(free).to_string()),
    ];
    write_facts(&lines)?;
    if index + least_scratch > free {
        say("note: the index and its scratch files will probably not fit on this disk together");
    }
    Ok(())
}
