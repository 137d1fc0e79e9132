//! `simforest update` adds and removes the arcs of a graph or the items of vectors, in place.

use std::path::PathBuf;
use std::time::Instant;

use indicatif::HumanCount;

use super::Outcome;
use super::index::{ResourceFlags, with_resource_flags};
use super::output::write_json;
use super::reading::{GraphFlags, with_column};
use super::terminal::say;
use super::words::{counted, describe_index};
use crate::{Column, Index, Kind, UpdateSummary, Updater};

/// The arguments of `simforest update`.
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("change").args(["add", "remove", "compact"]).required(true).multiple(true))]
pub struct Args {
    /// The index of a graph or of vectors
    index: PathBuf,
    /// The arcs to add, or the items to add or replace, in any form that a build reads; - is standard input
    #[arg(long, value_name = "FILE", num_args = 1..)]
    add: Vec<PathBuf>,
    /// The arcs to remove, or a list of the items to remove. They go before anything is added
    #[arg(long, value_name = "FILE", num_args = 1..)]
    remove: Vec<PathBuf>,
    /// Build the index anew from what it holds, which brings its fingerprints up to date
    #[arg(long)]
    compact: bool,
    /// Write the summary as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    resources: ResourceFlags,
    /// For a graph: a list of ids and names; the files then hold the ids
    #[arg(long, value_name = "FILE", help_heading = "Input")]
    names: Vec<PathBuf>,
    /// For vectors: the column of the items, by title or by number from 1
    #[arg(long, value_name = "COLUMN", help_heading = "Input")]
    item: Option<String>,
    /// For vectors: the column of the features
    #[arg(long, value_name = "COLUMN", help_heading = "Input")]
    feature: Option<String>,
    /// For vectors that were built from texts: the column of the texts
    #[arg(long, value_name = "COLUMN", help_heading = "Input")]
    text: Option<String>,
    #[command(flatten)]
    input: GraphFlags,
}

impl Args {
    /// Makes an updater with all that the flags say.
    fn updater(&self) -> Outcome<Updater> {
        let mut reading = self.input.reading()?;
        reading = with_column(reading, Column::Item, self.item.as_deref());
        reading = with_column(reading, Column::Feature, self.feature.as_deref());
        reading = with_column(reading, Column::Text, self.text.as_deref());
        let updater = Updater::new().add(&self.add).remove(&self.remove).names(&self.names);
        Ok(with_resource_flags!(updater.compact(self.compact).reading(reading), self.resources))
    }
}

/// Updates the index, and says what has changed.
pub fn run(args: &Args) -> Outcome {
    let start = Instant::now();
    let index = Index::open(&args.index)?;
    if index.info().kind == Kind::Graph {
        args.input.check_weights(&index)?;
    }
    drop(index);

    let summary = args.updater()?.update(&args.index)?;
    if args.json {
        return Ok(write_json(&summary)?);
    }
    let folder = args.index.display();
    if !args.add.is_empty() || !args.remove.is_empty() {
        say(&format!("{folder}: {}", describe_changes(&summary)));
    }
    let state = match summary.info.updates {
        _ if summary.is_compacted => "compacted to",
        None if args.compact => "compact already, with",
        _ => "now",
    };
    let seconds = start.elapsed().as_secs_f64();
    say(&format!("{folder}: {state} {} in {seconds:.2} s", describe_index(&summary.info)));
    Ok(())
}

/// Says what became of the arcs or the items of the files, and how those were read.
fn describe_changes(summary: &UpdateSummary) -> String {
    let graph = summary.info.graph.as_ref();
    let already_there = match graph {
        Some(graph) if graph.weights.is_some() => "there already and made heavier",
        Some(_) => "there already",
        None => "replaced",
    };
    let mut text = format!(
        "{} added, {} removed, {} {already_there}, {} not found",
        counted(summary.added, if graph.is_some() { "arc" } else { "item" }),
        HumanCount(summary.removed),
        HumanCount(summary.already_there),
        HumanCount(summary.not_found),
    );
    if graph.is_some() {
        text += &format!("; {}", counted(summary.new_names, "new node"));
    }
    if !summary.detected.is_empty() {
        text += &format!(" (read as {})", summary.detected.join("; "));
    }
    text
}
