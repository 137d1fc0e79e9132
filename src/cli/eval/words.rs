//! `simforest eval` for text.

use std::path::Path;

use crate::{Distortion, Index, WordTest};

use super::{Args, show};
use crate::cli::Outcome;
use crate::cli::output::{write_facts, write_json};
use crate::cli::page::{Curve, Figure, Page, Panel};
use crate::cli::terminal::Bars;

fn test(args: &Args) -> Outcome<WordTest> {
    let test = WordTest::new(&args.asking.query().top(args.top));
    Ok(test.reading(args.asking.input.text.reading()?).progress(Bars::new(args.verbose)))
}

pub fn synonyms(args: &Args, index: &Index, file: &Path) -> Outcome {
    let found = test(args)?.synonyms(index, file)?;
    let shares = [
        ("hit ratio", found.hit_ratio),
        ("precision", found.precision),
        ("recall", found.recall),
        ("F", found.f),
        ("mean average precision", found.mean_average_precision),
    ];
    let mut facts = vec![
        ("read as", found.detected.into()),
        ("queries", format!("{}, for {} hits each", found.queries, found.k)),
    ];
    facts.extend(shares.map(|(name, share)| (name, show(Some(share)))));
    Ok(if args.json { write_json(&found) } else { write_facts(&facts) }?)
}

pub fn ratings(args: &Args, index: &Index, file: &Path) -> Outcome {
    let found = test(args)?.ratings(index, file)?;
    let facts = [
        ("covered", format!("{} of {} pairs", found.covered, found.pairs)),
        ("spearman", show(found.spearman)),
    ];
    Ok(if args.json { write_json(&found) } else { write_facts(&facts) }?)
}

pub fn accuracy(args: &Args, index: &Index) -> Outcome {
    let (found, search) = (test(args)?.distortion(index)?, super::accuracy(args, index)?);
    let [mean, p95, max] = [found.mean, found.p95, found.max].map(|gap| show(Some(gap)));
    let facts = [
        ("pairs", found.pairs.to_string()),
        ("distortion", format!("mean {mean}, 95% within {p95}, largest {max}")),
        (
            "bound",
            found.bound.map_or("none for these settings".into(), |bound| {
                format!("{bound} for all pairs, with probability 0.95")
            }),
        ),
        (
            &format!("recall@{}", search.k),
            format!(
                "{} against --exact, on {} queries",
                show(search.precision_at_k),
                search.queries
            ),
        ),
        (
            "ms per query",
            format!("median {}, mean {}", show(search.median_ms), show(search.mean_ms)),
        ),
    ];
    if let Some(path) = &args.report {
        let mut page = Page::new(&format!(
            "Distortion of {}",
            args.index.file_name().unwrap_or_default().display()
        ));
        page.add("p", "For each sampled pair of terms: their squared distance after the random projection, over that of their rows of weighted counts. A ratio of 1 is no distortion.");
        page.figure(&histogram(&found))?;
        page.table(false, &facts.clone().map(|(name, value)| vec![name.into(), value]));
        page.save(path)?;
    }
    Ok(if args.json {
        write_json(&serde_json::json!({"distortion": found, "search": search}))
    } else {
        write_facts(&facts)
    }?)
}

fn histogram(found: &Distortion) -> Figure {
    const BINS: usize = 40;
    let (reach, mut counts) = (found.max.max(1e-3), [0.0; BINS]);
    for ratio in &found.ratios {
        counts[(((ratio - 1.0 + reach) / (2.0 * reach) * BINS as f64) as usize).min(BINS - 1)] +=
            1.0;
    }
    let edge = |bin: usize| 1.0 - reach + 2.0 * reach * bin as f64 / BINS as f64;
    let bars = counts
        .iter()
        .enumerate()
        .flat_map(|(bin, &count)| [(bin, 0.0), (bin, count), (bin + 1, count), (bin + 1, 0.0)]);
    let curves =
        vec![Curve { key: 0, points: bars.map(|(bin, count)| [edge(bin), count, 0.0]).collect() }];
    let panel = Panel {
        across: "ratio of squared distances".into(),
        up: "pairs".into(),
        curves,
        ..Panel::default()
    };
    Figure { legend: Vec::new(), rows: vec![vec![panel]] }
}
