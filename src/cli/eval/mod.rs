//! `simforest eval`

mod quality;
mod recall;
mod words;

use std::path::{Path, PathBuf};

use crate::{Accuracy, AccuracyTest, Column, Index, QualityTest};

use super::Outcome;
use super::ask::Asking;
use super::optional::set;
use super::output::{Digits, write_facts, write_json};
use super::page::check_replaceable;
use super::reading::with_columns;
use super::terminal::{Bars, say};

/// The queries for each point of a report's curves, unless `--count` says otherwise.
const SWEEP_QUERIES: usize = 500;

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("against").required(true).args(["categories", "accuracy", "synonyms", "ratings"])))]
pub struct Args {
    /// An index, or an edge list to index for the moment
    index: PathBuf,
    /// Compare the rankings with the ODP dump, or a table of items and category paths
    #[arg(long, value_name = "FILE")]
    categories: Option<PathBuf>,
    /// With --categories: the levels below the common root that make a class
    #[arg(long, value_name = "D", default_value_t = 2, conflicts_with = "accuracy")]
    depth: u32,
    /// With --categories: the column of the items, by title or by number from 1
    #[arg(long, value_name = "COLUMN", conflicts_with = "accuracy")]
    item: Option<String>,
    /// With --categories: the column of the paths
    #[arg(long, value_name = "COLUMN", conflicts_with = "accuracy")]
    category: Option<String>,
    /// Write a page too: with --categories the best settings, and for text the distortion
    #[arg(long, value_name = "FILE.html", conflicts_with_all = ["synonyms", "ratings"])]
    report: Option<PathBuf>,
    /// Compare the hits with a thesaurus: MyThes, WordNet, Solr's synonyms or a table
    #[arg(long, value_name = "FILE")]
    synonyms: Option<PathBuf>,
    /// Compare the scores with lines of two words and people's rating
    #[arg(long, value_name = "FILE")]
    ratings: Option<PathBuf>,
    /// Compare the answers with exact ones
    #[arg(long)]
    accuracy: bool,
    /// With --accuracy: the true scores as lines of query, item and score, for a large graph
    #[arg(long, value_name = "FILE", conflicts_with = "categories")]
    truth: Option<PathBuf>,
    /// With --accuracy or --synonyms: the k of precision at k
    #[arg(long, value_name = "K", default_value_t = 10, conflicts_with = "categories")]
    top: usize,
    /// With --accuracy: the score above which δ-precision and δ-recall ask for all items [default: 0.1], or that of a true pair [default: the index's]
    #[arg(long, value_name = "A", conflicts_with = "categories")]
    threshold: Option<f64>,
    /// Their margin
    #[arg(long, value_name = "D", default_value_t = 0.05, conflicts_with = "categories")]
    delta: f64,
    /// The most queries to ask [default: all labelled nodes; 500 for --accuracy and for plots, 2000 for vectors and series]
    #[arg(long, value_name = "Q")]
    count: Option<usize>,
    /// Write one JSON object
    #[arg(long)]
    json: bool,
    /// Write a line with the time when each stage begins
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    asking: Asking,
}

pub fn run(args: &Args) -> Outcome {
    args.report.as_deref().map(|path| check_replaceable(path, "--report")).transpose()?;
    let index = args.asking.open(&args.index)?;
    if args.report.is_some() && args.accuracy && index.info().text.is_none() {
        say("error: --report goes with --categories, or with --accuracy for an index of text");
        return Err(super::Failure::Reported);
    }
    match (&args.categories, &args.synonyms, &args.ratings) {
        (Some(file), ..) => against_categories(args, &index, file),
        (_, Some(file), _) => words::synonyms(args, &index, file),
        (.., Some(file)) => words::ratings(args, &index, file),
        _ if index.info().text.is_some() => words::accuracy(args, &index),
        _ if index.info().sketches.is_some() => recall::run(args, &index),
        _ => against_exact(args, &index),
    }
}

fn against_categories(args: &Args, index: &Index, file: &Path) -> Outcome {
    // The flags for tables go to the edge list if there is one.
    let text = &args.asking.input.text;
    let reading = if args.index.is_dir() { text.reading()? } else { text.for_lists()? };
    let reading =
        with_columns(reading, &[(Column::Item, &args.item), (Column::Category, &args.category)]);
    let test = QualityTest::new(file, &args.asking.query()).reading(reading).depth(args.depth);
    let sweep = args.report.as_ref().map(|_| args.count.unwrap_or(SWEEP_QUERIES));
    let test = set(set(test, args.count, QualityTest::queries), sweep, QualityTest::sweep);
    let found = test.progress(Bars::new(args.verbose)).run(index)?;
    let shown = if args.json { write_json(&found) } else { quality::write_table(&found) };
    if let Some(path) = &args.report {
        let [index, file] =
            [&args.index, file].map(|path| path.file_name().unwrap_or(path.as_os_str()).display());
        quality::page(&found, &format!("{index} against {file}"), &args.asking.means_as_flags())?
            .save(path)?;
    }
    Ok(shown?)
}

fn show(value: Option<f64>) -> String {
    value.map_or("none".into(), |value| Digits(value, 3).to_string())
}

fn accuracy(args: &Args, index: &Index) -> Outcome<Accuracy> {
    let test = AccuracyTest::new(&args.asking.query().top(args.top)).delta(args.delta);
    let test =
        set(set(test, args.count, AccuracyTest::queries), args.threshold, AccuracyTest::threshold);
    Ok(set(test, args.truth.as_ref(), AccuracyTest::truth).run(index)?)
}

fn against_exact(args: &Args, index: &Index) -> Outcome {
    let found = accuracy(args, index)?;
    if args.json {
        return Ok(write_json(&found)?);
    }
    let Accuracy { k, threshold, delta, .. } = found;
    let at = format!("at score {threshold} ± {delta}");
    Ok(write_facts(&[
        ("queries", found.queries.to_string()),
        (&format!("precision@{k}"), show(found.precision_at_k)),
        ("error", format!("mean {}, largest {}", show(found.mean_error), show(found.max_error))),
        ("bars that hold", show(found.coverage)),
        ("bar / score", format!("median {}", show(found.median_relative_bar))),
        ("δ-precision", format!("{} {at}", show(found.delta_precision))),
        ("δ-recall", format!("{} {at}", show(found.delta_recall))),
        ("refined", show(found.refined)),
        ("ms per query", format!("median {}, mean {}", show(found.median_ms), show(found.mean_ms))),
    ])?)
}
