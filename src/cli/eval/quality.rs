//! Shows how measures agree with categories: as a table, and as a page.

use std::io;

use crate::{Agreement, Labelling, Quality, Sweep, Trial};
use indicatif::HumanCount;

use crate::cli::output::{write_columns, write_facts};
use crate::cli::page::{Curve, Figure, Page, Panel};
use crate::cli::words::counted;

fn facts(quality: &Quality) -> Vec<(&'static str, String)> {
    let Labelling {
        records,
        bad_records,
        matched,
        matched_by_host,
        labelled,
        left_out,
        several,
        shallower,
        ref root,
        depth,
        classes,
        ..
    } = quality.labels;
    let aside = |count: u64, what: &str| {
        if count > 0 { format!("; {} {what}", HumanCount(count)) } else { String::new() }
    };
    let root = if root.is_empty() { String::new() } else { format!(" below {}", root.join("/")) };
    vec![
        (
            "matched",
            format!(
                "{} of {}{}{}",
                HumanCount(matched),
                counted(records, "record"),
                aside(matched_by_host, "by their host alone"),
                aside(bad_records, "could not be used")
            ),
        ),
        (
            "labelled",
            format!(
                "{}{}{}",
                counted(labelled, "node"),
                aside(several, "with several categories keep the first"),
                aside(left_out, "more have no fingerprints")
            ),
        ),
        (
            "classes",
            format!(
                "{} at depth {depth}{root}{}",
                HumanCount(classes),
                aside(shallower, "nodes with shorter paths keep those as classes")
            ),
        ),
        ("queries", HumanCount(quality.queries).to_string()),
    ]
}

fn flags(trial: &Trial) -> String {
    format!("--measure {} --decay {} --length {}", trial.measure, trial.decay, trial.length)
}

fn rows(quality: &Quality) -> Vec<Vec<String>> {
    let show = |value: Option<f64>, error: Option<f64>| match (value, error) {
        (Some(value), Some(error)) => format!("{value:.3} ± {error:.3}"),
        (Some(value), None) => format!("{value:.3}"),
        _ => "none".into(),
    };
    let row = |settings: [String; 3], found: &Agreement| {
        let figures = [
            show(Some(found.precision_at_10), found.precision_at_10_error),
            show(found.gamma, found.gamma_error),
            HumanCount(found.gamma_pages).to_string(),
            show(found.familial_gamma, found.familial_gamma_error),
            HumanCount(found.familial_gamma_pages).to_string(),
        ];
        settings.into_iter().chain(figures).collect()
    };
    let titles =
        ["measure", "decay", "length", "precision@10", "sibling Γ", "pages", "familial Γ", "pages"];
    let better = quality.recommended.iter().filter(|trial| !quality.measures.contains(trial));
    let trials = better.chain(&quality.measures).map(|trial| {
        row(
            [trial.measure.to_string(), trial.decay.to_string(), trial.length.to_string()],
            &trial.agreement,
        )
    });
    let baselines = quality
        .baselines
        .iter()
        .map(|baseline| row([baseline.measure, "", "1"].map(String::from), &baseline.agreement));
    std::iter::once(titles.map(String::from).into()).chain(trials).chain(baselines).collect()
}

pub fn write_table(quality: &Quality) -> io::Result<()> {
    let mut facts = facts(quality);
    facts.extend(quality.recommended.iter().map(|trial| ("best flags", flags(trial))));
    write_facts(&facts)?;
    write_columns(&[vec![Vec::new()], rows(quality)].concat())
}

/// `given` are the flags that the figures depend on, beside those that were varied.
pub fn page(quality: &Quality, title: &str, given: &str) -> io::Result<Page> {
    let mut page = Page::new(title);
    let best = quality.recommended.unwrap_or(quality.best);
    page.add("h2", "Recommended flags");
    page.add("pre", &format!("{}{given}", flags(&best)));
    let precision = best.agreement.precision_at_10;
    let mut verdict =
        format!("With these, {:.1} of ten hits are from the query's own class.", 10.0 * precision);
    if let Some(rival) =
        quality.baselines.iter().find(|rival| rival.agreement.precision_at_10 > precision)
    {
        verdict += &format!(" Plain {} does better on this graph.", rival.measure);
    }
    page.add(
        "p",
        &format!("{verdict} They are query settings, so the index need not be built again."),
    );
    page.table(true, &rows(quality));
    page.add(
        "p",
        "Precision@10 is the share of ten slots that are filled from the query's class. Γ runs from \
         −1 to 1, and says how often two of the 100 best labelled hits come in the order of the tree. \
         It counts only the pages that have such a pair, which differ from measure to measure, so \
         compare measures by precision. ± is a 95% interval.",
    );
    page.add("h2", "Quality against length, decay and samples");
    let queries = quality.sweeps.first().map_or(0, |sweep| sweep.queries);
    page.add("p", &format!(
        "One setting varies in each panel. All points share {} queries, so a curve's shape is surer \
         than its 95% band suggests. The dashed baselines are those of the table.",
        HumanCount(queries)
    ));
    page.figure(&sweeps(quality))?;
    if quality.sweeps.iter().any(|sweep| !sweep.trees.is_empty()) {
        page.add("h2", "Tree sizes");
        page.add("p", "A query reads one tree in each sample: the nodes with fingerprints whose walks have met its own.");
        page.figure(&trees(quality))?;
    }
    page.add("h2", "Labels");
    page.table(
        false,
        &facts(quality)
            .into_iter()
            .map(|(name, value)| vec![name.into(), value])
            .collect::<Vec<_>>(),
    );
    Ok(page)
}

fn sweeps(quality: &Quality) -> Figure {
    type Axis = (&'static str, fn(&Sweep) -> &[Trial], fn(&Trial) -> f64);
    type Figures = fn(&Agreement) -> Option<(f64, Option<f64>)>;
    let axes: [Axis; 3] = [
        ("length", |sweep| &sweep.lengths, |trial| trial.length.into()),
        ("decay", |sweep| &sweep.decays, |trial| trial.decay),
        ("samples", |sweep| &sweep.samples, |trial| trial.samples.into()),
    ];
    let figures: [(&str, Figures); 2] = [
        ("sibling Γ", |found| Some((found.gamma?, found.gamma_error))),
        ("precision@10", |found| Some((found.precision_at_10, found.precision_at_10_error))),
    ];
    let panel = |(up, figure): (&str, Figures), (across, trials, setting): Axis| {
        let point = |trial: &Trial| {
            figure(&trial.agreement)
                .map(|(value, error)| [setting(trial), value, error.unwrap_or(0.0)])
        };
        let curve =
            |(key, sweep)| Curve { key, points: trials(sweep).iter().filter_map(point).collect() };
        let levels = (quality.sweeps.len()..).zip(&quality.baselines);
        Panel {
            ticks: Vec::new(),
            across: across.into(),
            up: up.into(),
            curves: quality.sweeps.iter().enumerate().map(curve).collect(),
            levels: levels
                .filter_map(|(key, baseline)| Some((key, figure(&baseline.agreement)?.0)))
                .collect(),
        }
    };
    let measures = quality.sweeps.iter().map(|sweep| sweep.measure.to_string());
    Figure {
        legend: measures
            .chain(quality.baselines.iter().map(|baseline| baseline.measure.into()))
            .collect(),
        rows: figures.map(|figure| axes.map(|axis| panel(figure, axis)).into()).into(),
    }
}

fn trees(quality: &Quality) -> Figure {
    let forests = || quality.sweeps.iter().filter(|sweep| !sweep.trees.is_empty());
    let panel = |up: &str, size: fn(&crate::TreeSize) -> f64| {
        let curve = |(key, sweep): (usize, &Sweep)| Curve {
            key,
            points: sweep.trees.iter().map(|tree| [tree.length.into(), size(tree), 0.0]).collect(),
        };
        Panel {
            across: "length".into(),
            up: up.into(),
            curves: forests().enumerate().map(curve).collect(),
            ..Panel::default()
        }
    };
    let row = vec![
        panel("nodes in a node's tree, mean", |tree| tree.mean),
        panel("nodes in the largest tree", |tree| tree.largest as f64),
    ];
    Figure { legend: forests().map(|sweep| sweep.measure.to_string()).collect(), rows: vec![row] }
}
