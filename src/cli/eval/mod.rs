//! `simforest eval` judges the answers of an index. The flags and the index's kind pick the test:
//!
//! | test | module |
//! |---|---|
//! | `--categories` | [`quality`], and [`quality_page`] for its report |
//! | `--compare`, `--hold-out` | [`compare`] |
//! | `--synonyms`, `--ratings`, and `--accuracy` for text | [`words`] |
//! | `--accuracy` for vectors and series | [`recall`] |
//! | `--accuracy` for a graph | [`accuracy`] |

mod accuracy;
mod compare;
mod quality;
mod quality_page;
mod recall;
mod shell;
mod words;

use std::path::PathBuf;

use super::ask::ScoringFlags;
use super::output::{Facts, Rounded, write_json};
use super::page::check_replaceable;
use super::{Failure, Outcome};
use crate::Bytes;

/// The significant digits of a measured figure. More would only show the noise of the sample.
const FIGURE_DIGITS: i32 = 3;

/// The flags that ask for a test other than `--hold-out`.
const NOT_HOLD_OUT: [&str; 4] = ["categories", "accuracy", "synonyms", "ratings"];

/// The arguments of `simforest eval`.
#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("against").required(true).args(["categories", "hold_out", "accuracy", "synonyms", "ratings"])))]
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
    /// Hide this share of the linked pairs, such as 0.1, and count how many `recommend` finds
    #[arg(long, value_name = "SHARE")]
    #[arg(conflicts_with_all = ["depth", "item", "category", "report", "truth", "top", "threshold", "delta"])]
    hold_out: Option<f64>,
    /// With --categories or --hold-out: rank all measures and directions, and print the command that won
    #[arg(long, conflicts_with_all = ["accuracy", "synonyms", "ratings", "report"])]
    compare: bool,
    /// With --hold-out: the seed that chooses the hidden pairs [default: 0]
    #[arg(long, value_name = "S", conflicts_with_all = NOT_HOLD_OUT)]
    seed: Option<u64>,
    /// With --hold-out: the memory for indexing the other links, such as 2G [default: half of what there is]
    #[arg(long, value_name = "SIZE", conflicts_with_all = NOT_HOLD_OUT)]
    memory: Option<Bytes>,
    /// With --hold-out: the folder for that index [default: the system's for temporary files]
    #[arg(long, value_name = "DIR", conflicts_with_all = NOT_HOLD_OUT)]
    tmp: Option<PathBuf>,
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
    /// The most queries to ask [default: all labelled nodes; 500 for --accuracy and for plots, 1000 for --compare and --hold-out, 2000 for vectors and series]
    #[arg(long, value_name = "Q")]
    count: Option<usize>,
    /// Write one JSON object
    #[arg(long)]
    json: bool,
    /// Write a line with the time when each stage begins
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    scoring: ScoringFlags,
}

/// Opens the index, and runs the test that the flags ask for.
pub fn run(args: &Args) -> Outcome {
    if let Some(share) = args.hold_out {
        return compare::run_hold_out(args, share);
    }

    // A test can take long, so a path that would be refused is refused first.
    if let Some(path) = &args.report {
        check_replaceable(path, "--report")?;
    }
    let index = args.scoring.open(&args.index)?;
    let is_text = index.info().text.is_some();
    if args.report.is_some() && args.accuracy && !is_text {
        return Err(Failure::report(
            "--report goes with --categories, or with --accuracy for an index of text",
        ));
    }

    if let Some(file) = &args.categories {
        if args.compare {
            compare::run_categories(args, &index, file)
        } else {
            quality::run(args, &index, file)
        }
    } else if let Some(file) = &args.synonyms {
        words::run_synonyms(args, &index, file)
    } else if let Some(file) = &args.ratings {
        words::run_ratings(args, &index, file)
    } else if is_text {
        words::run_accuracy(args, &index)
    } else if index.info().sketches.is_some() {
        recall::run(args, &index)
    } else {
        accuracy::run(args, &index)
    }
}

/// Writes a test's result as JSON if the user asked for that, and otherwise writes its facts.
fn write_result(args: &Args, result: &impl serde::Serialize, facts: &Facts) -> Outcome {
    if args.json {
        write_json(result)?;
    } else {
        facts.write()?;
    }
    Ok(())
}

/// Rounds a figure for people, or says `none` if it could not be measured.
fn rounded(figure: impl Into<Option<f64>>) -> String {
    match figure.into() {
        Some(value) => Rounded::new(value, FIGURE_DIGITS).to_string(),
        None => "none".into(),
    }
}
