//! `simforest eval` for text: against a thesaurus, against people's ratings, or against the matrix
//! that the vectors were projected from.

use std::path::Path;

use super::{Args, accuracy, rounded, write_result};
use crate::cli::Outcome;
use crate::cli::chart::{Curve, Figure, Panel, Point};
use crate::cli::output::Facts;
use crate::cli::page::Page;
use crate::cli::terminal::Bars;
use crate::{Accuracy, Distortion, Index, WordTest};

/// The number of bars in the histogram of ratios. It is a matter of taste.
const HISTOGRAM_BINS: usize = 40;

/// The histogram reaches at least this far to each side of 1, so that it has a width even if no
/// distance has moved.
const MIN_HISTOGRAM_RADIUS: f64 = 1e-3;

/// Makes a test with all that the flags say.
fn word_test(args: &Args) -> Outcome<WordTest> {
    let query = args.scoring.query().top(args.top);
    let reading = args.scoring.input.text.reading()?;
    Ok(WordTest::new(&query).reading(reading).progress(Bars::new(args.verbose)))
}

/// Compares the hits with the thesaurus in `file`, and writes the result.
pub fn run_synonyms(args: &Args, index: &Index, file: &Path) -> Outcome {
    let synonyms = word_test(args)?.synonyms(index, file)?;

    let mut facts = Facts::default();
    facts.add("read as", synonyms.detected);
    facts.add("queries", format!("{}, for {} hits each", synonyms.queries, synonyms.k));
    facts.add("hit ratio", rounded(synonyms.hit_ratio));
    facts.add("precision", rounded(synonyms.precision));
    facts.add("recall", rounded(synonyms.recall));
    facts.add("F", rounded(synonyms.f));
    facts.add("mean average precision", rounded(synonyms.mean_average_precision));
    write_result(args, &synonyms, &facts)
}

/// Compares the scores with the ratings in `file`, and writes the result.
pub fn run_ratings(args: &Args, index: &Index, file: &Path) -> Outcome {
    let ratings = word_test(args)?.ratings(index, file)?;

    let mut facts = Facts::default();
    facts.add("covered", format!("{} of {} pairs", ratings.covered, ratings.pairs));
    facts.add("spearman", rounded(ratings.spearman));
    write_result(args, &ratings, &facts)
}

/// Writes how far the projection has moved distances, and how many exact hits a search finds.
pub fn run_accuracy(args: &Args, index: &Index) -> Outcome {
    // The test owns the spinner, which stays on the terminal through both measurements.
    let test = word_test(args)?;
    let distortion = test.distortion(index)?;
    let search = accuracy::measure(args, index)?;
    drop(test);

    let facts = accuracy_facts(&distortion, &search);
    if let Some(path) = &args.report {
        distortion_page(&args.index, &distortion, &facts)?.save(path)?;
    }
    let result = serde_json::json!({"distortion": distortion, "search": search});
    write_result(args, &result, &facts)
}

/// Lists the figures of both measurements.
fn accuracy_facts(distortion: &Distortion, search: &Accuracy) -> Facts {
    let mean = rounded(distortion.mean);
    let p95 = rounded(distortion.p95);
    let max = rounded(distortion.max);
    let bound = match distortion.bound {
        Some(bound) => format!("{bound} for all pairs, with probability 0.95"),
        None => "none for these settings".into(),
    };
    // Both lists have k hits, so the precision is the recall too.
    let recall = rounded(search.precision_at_k);

    let mut facts = Facts::default();
    facts.add("pairs", distortion.pairs);
    facts.add("distortion", format!("mean {mean}, 95% within {p95}, largest {max}"));
    facts.add("bound", bound);
    facts.add(
        &format!("recall@{}", search.k),
        format!("{recall} against --exact, on {} queries", search.queries),
    );
    facts.add("ms per query", accuracy::describe_times(search));
    facts
}

/// Makes the page for `--report`, with the histogram above the facts.
fn distortion_page(index: &Path, distortion: &Distortion, facts: &Facts) -> Outcome<Page> {
    let index_name = index.file_name().unwrap_or_default().display();
    let mut page = Page::new(&format!("Distortion of {index_name}"));
    page.paragraph(
        "For each sampled pair of terms: their squared distance after the random projection, over \
         that of their rows of weighted counts. A ratio of 1 is no distortion.",
    );
    page.figure(&histogram(distortion))?;
    page.table(&[], &facts.to_rows());
    Ok(page)
}

/// Draws how many pairs have each ratio, on an axis that is centred on 1.
fn histogram(distortion: &Distortion) -> Figure {
    let radius = distortion.max.max(MIN_HISTOGRAM_RADIUS);
    let width = 2.0 * radius;
    let mut counts = [0.0; HISTOGRAM_BINS];
    for ratio in &distortion.ratios {
        let bin = ((ratio - 1.0 + radius) / width * HISTOGRAM_BINS as f64) as usize;
        counts[bin.min(HISTOGRAM_BINS - 1)] += 1.0;
    }

    // One curve traces the outline of every bar.
    let left_edge = |bin: usize| 1.0 - radius + width * bin as f64 / HISTOGRAM_BINS as f64;
    let mut points = Vec::new();
    for (bin, &count) in counts.iter().enumerate() {
        let left = left_edge(bin);
        let right = left_edge(bin + 1);
        points.push(Point::exact(left, 0.0));
        points.push(Point::exact(left, count));
        points.push(Point::exact(right, count));
        points.push(Point::exact(right, 0.0));
    }

    let panel = Panel {
        x_title: "ratio of squared distances".into(),
        y_title: "pairs".into(),
        curves: vec![Curve { legend_entry: 0, points }],
        ..Panel::default()
    };
    Figure { legend: Vec::new(), rows: vec![vec![panel]] }
}
