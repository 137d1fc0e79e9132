//! `simforest index graph` builds the index of a graph, or says what that would take.

use std::io;
use std::path::PathBuf;
use std::time::Instant;

use indicatif::HumanCount;

use super::{BuildFlags, announce, describe_input, with_build_flags};
use crate::cli::Outcome;
use crate::cli::info::{describe_sides, describe_weights};
use crate::cli::optional::set;
use crate::cli::output::Facts;
use crate::cli::reading::GraphFlags;
use crate::cli::terminal::say;
use crate::cli::words::{comma_list, counted, parse_count};
use crate::{Bytes, GraphBuilder, GraphEstimate, GraphSummary, Links, Measure, Order, samples_for};

/// The arguments of `simforest index graph`.
#[derive(clap::Args)]
pub struct Args {
    /// Edge lists or other graph files, packed or not; - is standard input
    #[arg(required_unless_present = "nodes", value_name = "EDGES")]
    edges: Vec<PathBuf>,
    #[arg(long, value_name = "M", value_delimiter = ',', help = measure_help())]
    #[arg(default_values_t = [Measure::PSimRank])]
    measure: Vec<Measure>,
    /// Which links the fingerprints follow: in, out or both. Other measures choose when they ask
    #[arg(long, value_name = "WHICH", default_value = "in")]
    links: Links,
    /// How to store the nodes: by names, by links, or auto, which keeps the names' order if it has
    /// locality
    #[arg(long, value_name = "HOW", default_value = "auto")]
    order: Order,
    /// Fingerprints for each node; four times as many halve the error [default: 100]
    #[arg(long, value_name = "N")]
    samples: Option<u32>,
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
    /// Leave the links out: a smaller index, which answers from its fingerprints alone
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
    shard: Option<Shard>,
    /// With --dry-run: the nodes of a graph that is not at hand, such as 247M
    #[arg(long, value_name = "V", value_parser = parse_count)]
    #[arg(requires_all = ["dry_run", "arcs"], conflicts_with = "edges")]
    nodes: Option<u64>,
    /// With --dry-run: its arcs, such as 6.3G
    #[arg(long, value_name = "E", value_parser = parse_count, requires = "nodes")]
    arcs: Option<u64>,
    #[command(flatten)]
    build: BuildFlags,
    #[command(flatten)]
    input: GraphFlags,
}

/// Returns the help text of `--measure`.
fn measure_help() -> String {
    format!(
        "Try affinity first: it stores the links alone, which is the quickest build, and answers for \
         every node that has a link. Only simrank, psimrank and xjaccard need fingerprints. One of \
         {}, or several with commas between",
        comma_list(&Measure::ALL)
    )
}

/// The value of `--shard`: one of several equal shares of the samples.
#[derive(Clone, Copy)]
struct Shard {
    /// Which share this is, from 1.
    number: u32,
    /// How many shares there are.
    count: u32,
}

/// Parses a shard such as `1/4`. The library checks the numbers.
fn parse_shard(text: &str) -> Result<Shard, String> {
    if let Some((number, count)) = text.split_once('/')
        && let Ok(number) = number.parse()
        && let Ok(count) = count.parse()
    {
        return Ok(Shard { number, count });
    }
    Err("write it like 1/4".into())
}

impl Args {
    /// Says whether any of the measures needs fingerprints.
    fn has_fingerprints(&self) -> bool {
        !self.measure.iter().all(|measure| measure.is_from_links())
    }

    /// Tells the user of the flags for fingerprints, in a build that has none.
    fn note_unused_flags(&self) {
        let flags = [
            ("--samples", self.samples.is_some()),
            ("--error", self.error.is_some()),
            ("--length", self.length.is_some()),
        ];
        for (flag, is_given) in flags {
            if is_given {
                say(&format!("note: {flag} has no effect, since this build has no fingerprints"));
            }
        }
        if self.links == Links::Out {
            say("note: these measures follow links both ways, unless a query has --links out");
        }
    }

    /// Returns the number of samples, if the flags give one. If that follows from `--error`, it
    /// tells the user.
    fn choose_samples(&self) -> Outcome<Option<u32>> {
        let Some(error) = self.error else { return Ok(self.samples) };
        let decay = self.decay;
        let samples = samples_for(error, self.confidence, decay)?;

        let needed = counted(samples, "sample");
        say(&format!("note: an error of {error} at decay {decay} takes {needed}"));
        Ok(Some(samples))
    }

    /// Makes a builder with all that the flags say.
    fn builder(&self) -> Outcome<GraphBuilder> {
        let mut builder = self
            .input
            .apply(GraphBuilder::new(&self.edges))?
            .measures(self.measure.iter().copied())
            .links(self.links)
            .order(self.order)
            .store_links(!self.no_links)
            .names(&self.names);
        if self.has_fingerprints() {
            builder = set(builder, self.choose_samples()?, GraphBuilder::samples);
            builder = set(builder, self.length, GraphBuilder::length);
        } else {
            self.note_unused_flags();
        }
        if let Some(file) = &self.only {
            builder = builder.only(file);
        }
        if let Some(shard) = self.shard {
            builder = builder.shard(shard.number, shard.count);
        }
        Ok(with_build_flags!(builder, self.build))
    }

    /// Estimates the build, from `--nodes` and `--arcs` if they are given and else from the files.
    fn estimate(&self) -> Outcome<GraphEstimate> {
        let builder = self.builder()?;
        let output = self.build.output();
        let estimate = match self.nodes.zip(self.arcs) {
            Some((nodes, arcs)) => builder.estimate_for(nodes, arcs, output)?,
            None => builder.estimate(output)?,
        };
        Ok(estimate)
    }
}

/// Builds the index and announces it, or for a dry run shows the estimate.
pub fn run(args: &Args) -> Outcome {
    if args.build.dry_run {
        return Ok(write_estimate(args, &args.estimate()?)?);
    }

    let start = Instant::now();
    let output = args.build.output();
    let summary = args.builder()?.build(output)?;
    announce(output, &summary.info, start, &describe_build(&summary));
    Ok(())
}

/// Says how the input was read, which plan the build took, and what it dropped or resumed.
fn describe_build(summary: &GraphSummary) -> String {
    let mut parts = vec![describe_input(&summary.detected)];
    if !summary.columns.is_empty() {
        parts.push(format!("arcs from {}", summary.columns.join(" and from ")));
    }
    parts.push(match summary.info.graph.as_ref().and_then(|graph| graph.sides) {
        Some(sides) => format!("two sides: {}", describe_sides(sides)),
        None => "one side".into(),
    });
    // The plan says how the fingerprints are drawn.
    if summary.info.graph.as_ref().is_some_and(|graph| !graph.measures.is_empty()) {
        parts.push(format!("plan: {}, {}", summary.plan, counted(summary.scans, "scan")));
    }
    if summary.info.graph.as_ref().is_some_and(|graph| graph.order == Order::Links) {
        parts.push("ordered by links".into());
    }
    let weights = summary.info.graph.as_ref().and_then(|graph| graph.weights);
    if let Some(weights) = weights {
        parts.push(format!("weights {}", describe_weights(weights)));
    } else if summary.repeats > 0 {
        parts.push(format!("{} dropped", counted(summary.repeats, "repeated arc")));
    }
    if summary.resumed_samples > 0 {
        parts.push(format!("{} resumed", counted(summary.resumed_samples, "sample")));
    }
    parts.join("; ")
}

/// Writes what the build would take, and warns if the disk is too small for it.
fn write_estimate(args: &Args, estimate: &GraphEstimate) -> io::Result<()> {
    let scratch = Bytes(estimate.scratch);
    let min_scratch = Bytes(estimate.least_scratch);

    let mut facts = Facts::default();
    facts.add("nodes", HumanCount(estimate.nodes));
    facts.add("arcs", HumanCount(estimate.arcs));
    if args.has_fingerprints() {
        facts.add("plan", format!("{}, {}", estimate.plan, counted(estimate.scans, "scan")));
    } else {
        facts.add("plan", "the links alone, with no fingerprints");
    }
    facts.add("memory", Bytes(estimate.memory));
    facts.add("scratch", format!("{scratch} (at least {min_scratch})"));
    facts.add("index", Bytes(estimate.index));
    facts.add("free", Bytes(estimate.free));
    facts.write()?;

    if estimate.index + estimate.least_scratch > estimate.free {
        say("note: the index and its scratch files will probably not fit on this disk together");
    }
    Ok(())
}
