//! `simforest eval --accuracy` for vectors and series.

use std::io::{self, Write};

use crate::{Index, Method, Query, RecallTest};

use super::{Args, show};
use crate::cli::Outcome;
use crate::cli::optional::set;
use crate::cli::output::{write_columns, write_json};
use crate::cli::terminal::Bars;

pub fn run(args: &Args, index: &Index) -> Outcome {
    let test = RecallTest::new(&set(args.asking.query(), args.threshold, Query::min_score));
    let found =
        set(test, args.count, RecallTest::queries).progress(Bars::new(args.verbose)).run(index)?;
    if args.json {
        return Ok(write_json(&found)?);
    }
    writeln!(
        io::stdout(),
        "{} queries, with {} true pairs from {}\n",
        found.queries,
        found.pairs,
        found.threshold
    )?;
    let mut rows = vec![
        ["method", "probe", "bits", "tables", "flips", "comparisons", "recall", "precision"]
            .map(String::from)
            .to_vec(),
    ];
    for &Method { name, probe, key_bits, tables, flips, comparisons, recall, precision, .. } in
        &found.methods
    {
        let scheme =
            [probe.to_string(), key_bits.to_string(), tables.to_string(), flips.to_string()];
        let scheme = scheme.map(|cell| if tables > 0 { cell } else { String::new() });
        rows.push(
            [name.into()]
                .into_iter()
                .chain(scheme)
                .chain([Some(comparisons), recall, precision].map(show))
                .collect(),
        );
    }
    Ok(write_columns(&rows)?)
}
