//! `simforest eval --compare` and `--hold-out`, which rank measures and print the command that won.

use std::path::Path;

use indicatif::HumanCount;
use serde::Serialize;

use super::quality::{label_facts, quality_test, with_error};
use super::{Args, rounded, shell};
use crate::cli::optional::set;
use crate::cli::output::{Facts, write_columns, write_json};
use crate::cli::temporary::is_edge_list;
use crate::cli::terminal::{Bars, say};
use crate::cli::words::counted;
use crate::cli::{Failure, Outcome, signals};
use crate::{Bytes, Comparison, GraphBuilder, HoldOutTest, Index, Measure, Query, Standing};

/// A comparison as `--json` writes it.
#[derive(Serialize)]
struct WithCommand<'a> {
    /// The command that gets the best answers.
    command: &'a str,
    #[serde(flatten)]
    comparison: &'a Comparison,
}

/// Ranks the measures against the categories in `file`, and writes the result.
pub fn run_categories(args: &Args, index: &Index, file: &Path) -> Outcome {
    let comparison = quality_test(args, file)?.compare(index)?;
    write(args, &comparison, "related")
}

/// Hides this share of the links, judges one measure or all, and writes the result.
pub fn run_hold_out(args: &Args, share: f64) -> Outcome {
    // All temporary files lie in one folder. Of two, a signal might leave one behind, since the
    // first to be deleted ends the process.
    let tmp = args.tmp.clone().unwrap_or_else(std::env::temp_dir);
    let folder =
        tempfile::Builder::new().prefix("simforest-").tempdir_in(&tmp).map_err(|error| {
            let place = tmp.display();
            Failure::report(&format!(
                "cannot make a temporary folder in {place}: {error}; set --tmp"
            ))
        })?;
    signals::delete_when_stopped(folder.path().into());

    let index = if is_edge_list(&args.index) {
        index_edge_list(args, &folder.path().join("whole"))?
    } else {
        args.scoring.open(&args.index)?
    };

    let mut test = HoldOutTest::new(share, &args.scoring.query()).tmp(folder.path());
    test = set(test, args.count, HoldOutTest::queries);
    test = set(test, args.seed, HoldOutTest::seed);
    test = set(test, args.memory.map(|Bytes(bytes)| bytes), HoldOutTest::memory);
    test = test.progress(Bars::new(args.verbose));
    let comparison = if args.compare { test.compare(&index)? } else { test.run(&index)? };

    // The progress bar must leave the terminal before the result is written.
    drop(test);
    write(args, &comparison, "recommend")
}

/// Indexes the edge list into `folder`, with fingerprints only if some are to be judged.
fn index_edge_list(args: &Args, folder: &Path) -> Outcome<Index> {
    let query = args.scoring.query();
    let unnamed = if args.compare { Measure::PSimRank } else { Measure::Affinity };
    let measure = query.measure.unwrap_or(unnamed);

    let mut builder = args
        .scoring
        .input
        .apply(GraphBuilder::new([&args.index]))?
        .measures([measure])
        .progress(Bars::new(args.verbose));
    builder = set(builder, query.threads, GraphBuilder::threads);
    builder = set(builder, args.memory.map(|Bytes(bytes)| bytes), GraphBuilder::memory);
    if !measure.is_from_links() {
        builder = set(builder, query.links, GraphBuilder::links);
        builder = set(builder, query.samples, GraphBuilder::samples);
        // An exact query uses no walks, and its length may be more than a build allows.
        builder = set(builder, query.length.filter(|_| !query.exact), GraphBuilder::length);
    }
    builder.build(folder)?;
    Ok(Index::open(folder)?)
}

/// Writes a comparison, and the command with which `verb` gives the best answers.
fn write(args: &Args, comparison: &Comparison, verb: &str) -> Outcome {
    let best = &comparison.ranking[0];
    let command = format!("simforest {verb} {} ITEM {}", shell::path(&args.index), flags_of(best));
    if args.json {
        write_json(&WithCommand { command: &command, comparison })?;
    } else {
        facts_of(comparison).write()?;
        write_columns(&table(comparison))?;
        write_columns(&[Vec::new(), vec![command]])?;
    }

    if is_edge_list(&args.index) {
        say("note: if the edge list took flags for its input, that command needs them too");
    }
    if args.compare && best.score == 0.0 {
        say("note: no measure found anything, so their order means nothing");
    }
    Ok(())
}

/// Lists what the measures were judged on.
fn facts_of(comparison: &Comparison) -> Facts {
    if let Some(labels) = &comparison.labels {
        return label_facts(labels, comparison.queries);
    }
    let mut facts = Facts::default();
    if let Some(hidden) = comparison.hidden {
        facts.add("hidden", counted(hidden.pairs, "linked pair"));
    }
    facts.add("queries", HumanCount(comparison.queries));
    facts
}

/// Returns an empty row, the titles, and a row for each measure and direction.
fn table(comparison: &Comparison) -> Vec<Vec<String>> {
    let metric = comparison.metric.replace("_at_", "@");
    let titles = ["measure", "links", &metric, "empty", "ms per query"];
    let mut rows = vec![Vec::new(), titles.map(String::from).to_vec()];
    for standing in &comparison.ranking {
        rows.push(vec![
            format!(
                "{}{}",
                standing.measure,
                if standing.query.use_weights { "" } else { ", no weights" }
            ),
            standing.links.to_string(),
            with_error(Some(standing.score), standing.error),
            format!("{:.1}%", 100.0 * standing.empty),
            rounded(standing.median_ms),
        ]);
    }
    rows
}

/// Returns the flags with which a query gets the answers that were judged.
fn flags_of(standing: &Standing) -> String {
    let query = &standing.query;
    let mut flags = format!("--measure {} --links {}", standing.measure, standing.links);
    if let Some(decay) = query.decay {
        flags += &format!(" --decay {decay}");
    }
    if let Some(length) = query.length {
        flags += &format!(" --length {length}");
    }
    if let Some(samples) = query.samples {
        flags += &format!(" --samples {samples}");
    }
    if query.effort != Query::DEFAULT_EFFORT {
        flags += &format!(" --effort {}", query.effort);
    }
    if !query.use_weights {
        flags += " --no-weights";
    }
    if !query.refine {
        flags += " --no-refine";
    }
    if query.exact {
        flags += " --exact";
    }
    flags
}
