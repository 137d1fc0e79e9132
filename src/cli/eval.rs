//! `simforest eval`

use std::path::PathBuf;

use simforest::{Accuracy, AccuracyTest};

use super::Outcome;
use super::ask::{Asking, set};
use super::output::{Digits, write_facts, write_json};

#[derive(clap::Args)]
pub struct Args {
    /// An index, or an edge list to index for the moment
    index: PathBuf,
    /// Compare the answers with exact ones
    #[arg(long, required = true)]
    accuracy: bool,
    /// Take the true scores from lines of query, item and score, for a graph too large for --exact
    #[arg(long, value_name = "FILE")]
    truth: Option<PathBuf>,
    /// The most queries to ask
    #[arg(long, value_name = "Q", default_value_t = 500)]
    count: usize,
    /// The k of precision at k
    #[arg(long, value_name = "K", default_value_t = 10)]
    top: usize,
    /// The score above which δ-precision and δ-recall ask for all items
    #[arg(long, value_name = "A", default_value_t = 0.1)]
    threshold: f64,
    /// Their margin
    #[arg(long, value_name = "D", default_value_t = 0.05)]
    delta: f64,
    #[command(flatten)]
    asking: Asking,
    /// Write one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Outcome {
    let index = args.asking.open(&args.index)?;
    let test = AccuracyTest::new(&args.asking.query().top(args.top));
    let test = test.queries(args.count).threshold(args.threshold).delta(args.delta);
    let found = set(test, args.truth.as_ref(), AccuracyTest::truth).run(&index)?;
    if args.json {
        return Ok(write_json(&found)?);
    }
    let show =
        |value: Option<f64>| value.map_or("none".into(), |value| Digits(value, 3).to_string());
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
