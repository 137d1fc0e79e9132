//! The page that `simforest eval --categories --report` writes: the best settings, and charts of
//! how the quality changes with each setting.

use std::io;

use indicatif::HumanCount;

use super::quality::{TITLES, flags_of, label_facts, table_rows};
use crate::cli::chart::{Curve, Figure, Level, Panel, Point};
use crate::cli::page::Page;
use crate::{Agreement, Quality, Sweep, TreeSize, Trial};

/// Makes the page. `fixed_flags` are the user's flags that the figures depend on beside those that
/// were varied, each after a space.
pub fn page(quality: &Quality, title: &str, fixed_flags: &str) -> io::Result<Page> {
    let mut page = Page::new(title);
    add_recommendation(&mut page, quality, fixed_flags);
    add_sweeps(&mut page, quality)?;
    add_tree_sizes(&mut page, quality)?;

    page.heading("Labels");
    page.table(&[], &label_facts(&quality.labels, quality.queries).to_rows());
    Ok(page)
}

/// Adds the best flags, what they achieve, and the table of all measures.
fn add_recommendation(page: &mut Page, quality: &Quality, fixed_flags: &str) {
    let best = quality.recommended.unwrap_or(quality.best);
    page.heading("Recommended flags");
    page.code(&format!("{}{fixed_flags}", flags_of(&best)));

    let precision = best.agreement.precision_at_10;
    let mut verdict =
        format!("With these, {:.1} of ten hits are from the query's own class.", 10.0 * precision);
    let better_baseline =
        quality.baselines.iter().find(|baseline| baseline.agreement.precision_at_10 > precision);
    if let Some(baseline) = better_baseline {
        verdict += &format!(" Plain {} does better on this graph.", baseline.measure);
    }
    verdict += " They are query settings, so the index need not be built again.";
    page.paragraph(&verdict);

    page.table(&TITLES, &table_rows(quality));
    page.paragraph(
        "Precision@10 is the share of ten slots that are filled from the query's class. Γ runs from \
         −1 to 1, and says how often two of the 100 best labelled hits come in the order of the tree. \
         It counts only the pages that have such a pair, which differ from measure to measure, so \
         compare measures by precision. ± is a 95% interval.",
    );
}

/// Adds a grid of charts, with a row for each metric and a column for each setting that was
/// varied. It adds nothing for a measure that has no settings.
fn add_sweeps(page: &mut Page, quality: &Quality) -> io::Result<()> {
    let mut settings = vec![Setting::Length, Setting::Decay, Setting::Samples];
    settings.retain(|setting| quality.sweeps.iter().any(|sweep| !setting.trials(sweep).is_empty()));
    let titles: Vec<&str> = settings.iter().map(|setting| setting.title()).collect();
    let varied = match titles.as_slice() {
        [] => return Ok(()),
        [only] => only.to_string(),
        [others @ .., last] => format!("{} and {last}", others.join(", ")),
    };

    let queries = quality.sweeps.first().map_or(0, |sweep| sweep.queries);
    page.heading(&format!("Quality against {varied}"));
    page.paragraph(&format!(
        "One setting varies in each panel. All points share {} queries, so a curve's shape is surer \
         than its 95% band suggests. The dashed baselines are those of the table.",
        HumanCount(queries)
    ));

    let measures = quality.sweeps.iter().map(|sweep| sweep.measure.to_string());
    let baselines = quality.baselines.iter().map(|baseline| baseline.measure.into());
    let legend = measures.chain(baselines).collect();

    let mut rows = Vec::new();
    for metric in [Metric::SiblingGamma, Metric::Precision] {
        rows.push(settings.iter().map(|&setting| sweep_panel(quality, metric, setting)).collect());
    }
    page.figure(&Figure { legend, rows })
}

/// Makes the chart of one metric against one setting: a curve for each measure, and a level for
/// each baseline. The legend lists the measures first.
fn sweep_panel(quality: &Quality, metric: Metric, setting: Setting) -> Panel {
    let mut curves = Vec::new();
    for (legend_entry, sweep) in quality.sweeps.iter().enumerate() {
        let mut points = Vec::new();
        for trial in setting.trials(sweep) {
            if let Some(y) = metric.value(&trial.agreement) {
                let error = metric.error(&trial.agreement).unwrap_or(0.0);
                points.push(Point { x: setting.value(trial), y, error });
            }
        }
        curves.push(Curve { legend_entry, points });
    }

    let mut levels = Vec::new();
    for (number, baseline) in quality.baselines.iter().enumerate() {
        if let Some(y) = metric.value(&baseline.agreement) {
            levels.push(Level { legend_entry: quality.sweeps.len() + number, y });
        }
    }

    Panel {
        x_title: setting.title().into(),
        y_title: metric.title().into(),
        curves,
        levels,
        ..Panel::default()
    }
}

/// Adds charts of how the trees grow with the length, if any measure has trees.
fn add_tree_sizes(page: &mut Page, quality: &Quality) -> io::Result<()> {
    let sweeps: Vec<&Sweep> =
        quality.sweeps.iter().filter(|sweep| !sweep.trees.is_empty()).collect();
    if sweeps.is_empty() {
        return Ok(());
    }

    page.heading("Tree sizes");
    page.paragraph(
        "A query reads one tree in each sample: the nodes with fingerprints whose walks have met \
         its own.",
    );
    let legend = sweeps.iter().map(|sweep| sweep.measure.to_string()).collect();
    let panels = vec![
        tree_panel(&sweeps, "nodes in a node's tree, mean", |trees| trees.mean),
        tree_panel(&sweeps, "nodes in the largest tree", |trees| trees.largest as f64),
    ];
    page.figure(&Figure { legend, rows: vec![panels] })
}

/// Makes the chart of one size of the trees against the length, with a curve for each measure.
fn tree_panel(sweeps: &[&Sweep], title: &str, size_of: fn(&TreeSize) -> f64) -> Panel {
    let mut curves = Vec::new();
    for (legend_entry, sweep) in sweeps.iter().enumerate() {
        let points =
            sweep.trees.iter().map(|trees| Point::exact(trees.length.into(), size_of(trees)));
        curves.push(Curve { legend_entry, points: points.collect() });
    }
    Panel { x_title: "length".into(), y_title: title.into(), curves, ..Panel::default() }
}

/// A query setting that a sweep varies, along a chart's x axis.
#[derive(Clone, Copy)]
enum Setting {
    Length,
    Decay,
    Samples,
}

impl Setting {
    /// Returns the title of the axis.
    fn title(self) -> &'static str {
        match self {
            Self::Length => "length",
            Self::Decay => "decay",
            Self::Samples => "samples",
        }
    }

    /// Returns the trials of a sweep in which this setting varies.
    fn trials(self, sweep: &Sweep) -> &[Trial] {
        match self {
            Self::Length => &sweep.lengths,
            Self::Decay => &sweep.decays,
            Self::Samples => &sweep.samples,
        }
    }

    /// Returns the value that this setting has in a trial.
    fn value(self, trial: &Trial) -> f64 {
        match self {
            Self::Length => trial.length.into(),
            Self::Decay => trial.decay,
            Self::Samples => trial.samples.into(),
        }
    }
}

/// A figure of agreement with the categories, along a chart's y axis.
#[derive(Clone, Copy)]
enum Metric {
    SiblingGamma,
    Precision,
}

impl Metric {
    /// Returns the title of the axis.
    fn title(self) -> &'static str {
        match self {
            Self::SiblingGamma => "sibling Γ",
            Self::Precision => "precision@10",
        }
    }

    /// Returns the figure, if it could be measured.
    fn value(self, agreement: &Agreement) -> Option<f64> {
        match self {
            Self::SiblingGamma => agreement.gamma,
            Self::Precision => Some(agreement.precision_at_10),
        }
    }

    /// Returns half of the width of the figure's 95% interval, if that is known.
    fn error(self, agreement: &Agreement) -> Option<f64> {
        match self {
            Self::SiblingGamma => agreement.gamma_error,
            Self::Precision => agreement.precision_at_10_error,
        }
    }
}
