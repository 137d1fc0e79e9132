//! `simforest eval --categories`, which shows how well each measure agrees with known categories.

use std::io;
use std::path::Path;

use indicatif::HumanCount;

use super::{Args, quality_page};
use crate::cli::Outcome;
use crate::cli::output::{Facts, write_columns, write_json};
use crate::cli::reading::with_column;
use crate::cli::terminal::Bars;
use crate::cli::words::counted;
use crate::{Agreement, Column, Index, Labelling, Quality, QualityTest, Trial};

/// The number of queries for each point of a report's curves, unless `--count` says otherwise. It
/// is a rule of thumb that trades the time of a report for the width of its bands.
const SWEEP_QUERIES: usize = 500;

/// The titles of the columns of [`table_rows`].
pub const TITLES: [&str; 8] =
    ["measure", "decay", "length", "precision@10", "sibling Γ", "pages", "familial Γ", "pages"];

/// Runs the test against the categories in `file`, and writes its result and its report.
pub fn run(args: &Args, index: &Index, file: &Path) -> Outcome {
    let quality = quality_test(args, file)?.run(index)?;

    // The report is saved even if standard output has been closed.
    let written = if args.json { write_json(&quality) } else { write_table(&quality) };
    if let Some(path) = &args.report {
        let title = format!("{} against {}", short_name(&args.index), short_name(file));
        quality_page::page(&quality, &title, &args.scoring.as_flags())?.save(path)?;
    }
    Ok(written?)
}

/// Makes a test with all that the flags say.
pub fn quality_test(args: &Args, file: &Path) -> Outcome<QualityTest> {
    // The flags for tables describe the edge list if one was given, and else the categories.
    let flags = &args.scoring.input.text;
    let mut reading = if args.index.is_dir() { flags.reading()? } else { flags.for_lists()? };
    reading = with_column(reading, Column::Item, args.item.as_deref());
    reading = with_column(reading, Column::Category, args.category.as_deref());

    let mut test = QualityTest::new(file, &args.scoring.query()).reading(reading).depth(args.depth);
    if let Some(count) = args.count {
        test = test.queries(count);
    }
    if args.report.is_some() {
        test = test.sweep(args.count.unwrap_or(SWEEP_QUERIES));
    }
    Ok(test.progress(Bars::new(args.verbose)))
}

/// Returns the last part of a path, or the whole if it has no such part.
fn short_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).display().to_string()
}

/// Writes the facts about the labels, an empty line, and the table of measures.
fn write_table(quality: &Quality) -> io::Result<()> {
    let mut facts = label_facts(&quality.labels, quality.queries);
    if let Some(trial) = &quality.recommended {
        facts.add("best flags", flags_of(trial));
    }
    facts.write()?;

    let empty_line = Vec::new();
    let mut rows = vec![empty_line, TITLES.map(String::from).to_vec()];
    rows.extend(table_rows(quality));
    write_columns(&rows)
}

/// Lists how the file's records were matched with nodes and grouped into classes, and the number of
/// queries.
pub fn label_facts(labels: &Labelling, queries: u64) -> Facts {
    let records = counted(labels.records, "record");
    let mut matched = format!("{} of {records}", HumanCount(labels.matched));
    add_remark(&mut matched, labels.matched_by_host, "by their host alone");
    add_remark(&mut matched, labels.bad_records, "could not be used");

    let mut labelled = counted(labels.labelled, "node");
    add_remark(&mut labelled, labels.several, "with several categories keep the first");
    add_remark(&mut labelled, labels.left_out, "more have no fingerprints");

    let mut classes = format!("{} at depth {}", HumanCount(labels.classes), labels.depth);
    if !labels.root.is_empty() {
        classes += &format!(" below {}", labels.root.join("/"));
    }
    add_remark(&mut classes, labels.shallower, "nodes with shorter paths keep those as classes");

    let mut facts = Facts::default();
    facts.add("matched", matched);
    facts.add("labelled", labelled);
    facts.add("classes", classes);
    facts.add("queries", HumanCount(queries));
    facts
}

/// Appends a remark such as `; 3 could not be used` to a line, unless the count is 0.
fn add_remark(line: &mut String, count: u64, remark: &str) {
    if count > 0 {
        *line += &format!("; {} {remark}", HumanCount(count));
    }
}

/// Returns the flags with which a query has the settings of a trial.
pub fn flags_of(trial: &Trial) -> String {
    let mut flags = format!("--measure {}", trial.measure);
    if let Some(links) = trial.links {
        flags += &format!(" --links {links}");
    }
    if trial.decay > 0.0 {
        flags += &format!(" --decay {}", trial.decay);
    }
    if trial.length > 0 {
        flags += &format!(" --length {}", trial.length);
    }
    flags
}

/// Names the measure of a trial. One from the links gets its direction, which also tells it from
/// the baseline of the same name.
fn measure_cell(trial: &Trial) -> String {
    match trial.links {
        Some(links) => format!("{}, links {links}", trial.measure),
        None => trial.measure.to_string(),
    }
}

/// Writes a setting of a trial, or nothing for the 0 that stands for none.
fn setting_cell(value: f64) -> String {
    if value > 0.0 { value.to_string() } else { String::new() }
}

/// Returns a row for the recommended settings if they are new, one for each measure, and one for
/// each baseline.
pub fn table_rows(quality: &Quality) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    let recommended = quality.recommended.iter().filter(|trial| !quality.measures.contains(trial));
    for trial in recommended.chain(&quality.measures) {
        let mut row =
            vec![measure_cell(trial), setting_cell(trial.decay), setting_cell(trial.length.into())];
        row.extend(agreement_cells(&trial.agreement));
        rows.push(row);
    }

    for baseline in &quality.baselines {
        // A baseline looks one step back, so it has no decay.
        let mut row = vec![baseline.measure.into(), String::new(), "1".into()];
        row.extend(agreement_cells(&baseline.agreement));
        rows.push(row);
    }
    rows
}

/// Returns the cells of a row that follow its settings.
fn agreement_cells(agreement: &Agreement) -> Vec<String> {
    vec![
        with_error(Some(agreement.precision_at_10), agreement.precision_at_10_error),
        with_error(agreement.gamma, agreement.gamma_error),
        HumanCount(agreement.gamma_pages).to_string(),
        with_error(agreement.familial_gamma, agreement.familial_gamma_error),
        HumanCount(agreement.familial_gamma_pages).to_string(),
    ]
}

/// Writes a figure and its error, as far as they are known.
pub fn with_error(value: Option<f64>, error: Option<f64>) -> String {
    let Some(value) = value else { return "none".into() };
    match error {
        Some(error) => format!("{value:.3} ± {error:.3}"),
        None => format!("{value:.3}"),
    }
}
