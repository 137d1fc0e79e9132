//! `simforest eval --accuracy` for a graph, which compares the answers with exact ones.

use super::{Args, rounded, write_result};
use crate::cli::Outcome;
use crate::cli::output::Facts;
use crate::{Accuracy, AccuracyTest, Index};

/// Runs the test and writes its result.
pub fn run(args: &Args, index: &Index) -> Outcome {
    let accuracy = measure(args, index)?;
    write_result(args, &accuracy, &facts_of(&accuracy))
}

/// Compares the answers of an index with exact ones, as the flags say.
pub fn measure(args: &Args, index: &Index) -> Outcome<Accuracy> {
    let query = args.scoring.query().top(args.top);
    let mut test = AccuracyTest::new(&query).delta(args.delta);
    if let Some(count) = args.count {
        test = test.queries(count);
    }
    if let Some(threshold) = args.threshold {
        test = test.threshold(threshold);
    }
    if let Some(file) = &args.truth {
        test = test.truth(file);
    }
    Ok(test.run(index)?)
}

/// Gives the median and the mean time of a query, in milliseconds.
pub fn describe_times(accuracy: &Accuracy) -> String {
    format!("median {}, mean {}", rounded(accuracy.median_ms), rounded(accuracy.mean_ms))
}

/// Lists the figures of the test.
fn facts_of(accuracy: &Accuracy) -> Facts {
    let mean_error = rounded(accuracy.mean_error);
    let max_error = rounded(accuracy.max_error);
    let at_score = format!("at score {} ± {}", accuracy.threshold, accuracy.delta);

    let mut facts = Facts::default();
    facts.add("queries", accuracy.queries);
    facts.add(&format!("precision@{}", accuracy.k), rounded(accuracy.precision_at_k));
    facts.add("error", format!("mean {mean_error}, largest {max_error}"));
    facts.add("bars that hold", rounded(accuracy.coverage));
    facts.add("bar / score", format!("median {}", rounded(accuracy.median_relative_bar)));
    facts.add("δ-precision", format!("{} {at_score}", rounded(accuracy.delta_precision)));
    facts.add("δ-recall", format!("{} {at_score}", rounded(accuracy.delta_recall)));
    facts.add("refined", rounded(accuracy.refined));
    facts.add("ms per query", describe_times(accuracy));
    facts
}
