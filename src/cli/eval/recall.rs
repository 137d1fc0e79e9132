//! `simforest eval --accuracy` for vectors and series, which counts the true pairs that each way of
//! searching finds.

use std::io::{self, Write};

use super::{Args, rounded};
use crate::cli::Outcome;
use crate::cli::output::{write_columns, write_json};
use crate::cli::terminal::Bars;
use crate::{Index, Method, Recall, RecallTest};

/// The titles of the table's columns.
const TITLES: [&str; 8] =
    ["method", "probe", "bits", "tables", "flips", "comparisons", "recall", "precision"];

/// Runs the test and writes its result.
pub fn run(args: &Args, index: &Index) -> Outcome {
    let recall = measure(args, index)?;
    if args.json {
        write_json(&recall)?;
    } else {
        write_table(&recall)?;
    }
    Ok(())
}

/// Measures the recall of an index, as the flags say.
fn measure(args: &Args, index: &Index) -> Outcome<Recall> {
    let mut query = args.scoring.query();
    if let Some(threshold) = args.threshold {
        query = query.min_score(threshold);
    }
    let mut test = RecallTest::new(&query);
    if let Some(count) = args.count {
        test = test.queries(count);
    }
    Ok(test.progress(Bars::new(args.verbose)).run(index)?)
}

/// Writes a line about the sample, and a row for each method.
fn write_table(recall: &Recall) -> io::Result<()> {
    let Recall { queries, pairs, threshold, .. } = recall;
    writeln!(io::stdout(), "{queries} queries, with {pairs} true pairs from {threshold}\n")?;

    let mut rows = vec![TITLES.map(String::from).to_vec()];
    rows.extend(recall.methods.iter().map(method_row));
    write_columns(&rows)
}

/// Returns a method's cells. Those about hash tables are empty if it uses none.
fn method_row(method: &Method) -> Vec<String> {
    let if_hashed = |cell: String| if method.tables > 0 { cell } else { String::new() };
    vec![
        method.name.into(),
        if_hashed(method.probe.to_string()),
        if_hashed(method.key_bits.to_string()),
        if_hashed(method.tables.to_string()),
        if_hashed(method.flips.to_string()),
        rounded(method.comparisons),
        rounded(method.recall),
        rounded(method.precision),
    ]
}
