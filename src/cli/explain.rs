//! `simforest explain` says why two items have their score: by what they share, by the steps at
//! which their walks meet, or by the neighbours and routes that carry it.

use std::io::{self, Write};
use std::path::PathBuf;

use crate::graph::measures::LengthUnit;
use crate::{Explanation, Kind, Links, Meetings, Part, Query, Route};

use super::Outcome;
use super::ask::ScoringFlags;
use super::output::{Rounded, WEIGHT_DIGITS, write_columns, write_json};
use super::report::note_if_stale;
use super::words::{neighbours_noun, printable};

/// A step that adds no more than this share of the score is not shown, since it may be mere
/// rounding.
const NEGLIGIBLE_SHARE: f64 = 1e-6;

#[derive(clap::Args)]
pub struct Args {
    /// An index, or an edge list to index for the moment
    index: PathBuf,
    /// One item; for affinity and pagerank, the one from which the walk starts
    #[arg(allow_negative_numbers = true)]
    a: String,
    /// The other
    #[arg(allow_negative_numbers = true)]
    b: String,
    /// Write one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    scoring: ScoringFlags,
}

impl Args {
    /// Gives the query that the flags describe.
    pub(super) fn query(&self) -> Query {
        self.scoring.query()
    }
}

/// Writes the score of the two items, and the reasons for it.
pub fn run(args: &Args) -> Outcome {
    let index = args.scoring.open(&args.index)?;
    let explanation = index.searcher(&args.query())?.explain(&args.a, &args.b)?;
    note_if_stale(explanation.is_stale);
    if args.json {
        return Ok(write_json(&explanation)?);
    }

    let score = Rounded::new(explanation.score, 4);
    let error = Rounded::new(explanation.error, 2);
    write_line(&format!("{} and {}: {score} ± {error}", args.a, args.b))?;
    if explanation.may_be_zero {
        write_line("the score is within its error of zero, so they may not be related at all")?;
    }

    if let Some(meetings) = &explanation.meetings
        && let Some(links) = explanation.links
    {
        write_links(args, &explanation, meetings, links)?;
    } else if let Some(meetings) = &explanation.meetings
        && let Some(graph) = &index.info().graph
    {
        let unit = match args.scoring.length_unit(&index) {
            Some(LengthUnit::Level) => "level",
            Some(LengthUnit::Step) | None => "step",
        };
        write_steps(&meetings.steps, explanation.score, unit)?;
        write_neighbour_counts(meetings, graph.links)?;
        write_shared_neighbours(args, meetings)?;
        write_paths(&meetings.paths, graph.links)?;
    } else {
        write_parts(args, &explanation, index.info().kind)?;
    }
    Ok(())
}

/// Writes a line in which no name can send control characters to the terminal.
fn write_line(line: &str) -> io::Result<()> {
    writeln!(io::stdout(), "{}", printable(line))
}

/// Writes what carries the score of a measure from the links.
fn write_links(
    args: &Args,
    explanation: &Explanation,
    meetings: &Meetings,
    links: Links,
) -> io::Result<()> {
    write_neighbour_counts(meetings, links)?;

    // Shared neighbours that carry the score are named in the table of parts, so need a list only for
    // their weights.
    let is_any_in_table = explanation.parts.iter().any(|part| meetings.shared.contains(&part.name));
    if !is_any_in_table || !meetings.weights.is_empty() {
        write_shared_neighbours(args, meetings)?;
    }
    if !explanation.parts.is_empty() {
        write_parts(args, explanation, Kind::Graph)?;
    }
    write_routes(&explanation.routes, links)
}

/// Writes a table of the features, time units, terms or neighbours that carry the score.
fn write_parts(args: &Args, explanation: &Explanation, kind: Kind) -> io::Result<()> {
    write_line("")?;
    if explanation.parts.is_empty() {
        return write_line("they have nothing in common");
    }

    let titles = match kind {
        Kind::Series => ["unit", "adds", &args.a, &args.b],
        Kind::Text => ["near both", "at least", &args.a, &args.b],
        Kind::Graph => ["through", "adds", &args.a, &args.b],
        _ => ["shared feature", "adds", &args.a, &args.b],
    };
    let mut rows = vec![titles.map(String::from).to_vec()];
    let cell = |value: f64| Rounded::new(value, 3).to_string();
    for Part { name, score, values: [in_a, in_b] } in &explanation.parts {
        rows.push(vec![name.clone(), cell(*score), cell(*in_a), cell(*in_b)]);
    }

    let unnamed = explanation.part_count.saturating_sub(explanation.parts.len() as u64);
    if unnamed > 0 {
        let named_score: f64 = explanation.parts.iter().map(|part| part.score).sum();
        rows.push(vec![format!("{unnamed} more"), cell(explanation.score - named_score)]);
    }
    write_columns(&rows)
}

/// Writes what each step adds to the score. `unit` is the measure's word for a step.
fn write_steps(steps: &[f64], score: f64, unit: &str) -> io::Result<()> {
    for (step, &added) in (1..).zip(steps) {
        if added > score * NEGLIGIBLE_SHARE {
            let digits = Rounded::new(added, 3).to_string();
            let percent = 100.0 * added / score;
            write_line(&format!("  {unit} {step:<3} {digits:<10} {percent:3.0}%"))?;
        }
    }
    Ok(())
}

/// Writes how many neighbours each item has, and how many they share.
fn write_neighbour_counts(meetings: &Meetings, links: Links) -> io::Result<()> {
    let neighbours = neighbours_noun(links);
    let [of_a, of_b] = meetings.in_links;
    let shared = match meetings.shared_count {
        Some(count) => count.to_string(),
        None => "too many to count those".into(),
    };
    write_line("")?;
    write_line(&format!("{of_a} and {of_b} {neighbours}, {shared} shared"))
}

/// Names the first of the neighbours that the items share, with any weights.
fn write_shared_neighbours(args: &Args, meetings: &Meetings) -> io::Result<()> {
    if meetings.weights.is_empty() {
        meetings.shared.iter().try_for_each(|name| write_line(&format!("  {name}")))?;
    } else {
        let mut rows = vec![["  weight with", &args.a, &args.b].map(String::from).to_vec()];
        for (name, [of_a, of_b]) in meetings.shared.iter().zip(&meetings.weights) {
            let [of_a, of_b] =
                [of_a, of_b].map(|&weight| Rounded::new(weight, WEIGHT_DIGITS).to_string());
            rows.push(vec![format!("  {name}"), of_a, of_b]);
        }
        write_columns(&rows)?;
    }
    let unnamed = meetings.shared_count.unwrap_or(0).saturating_sub(meetings.shared.len() as u64);
    if unnamed > 0 {
        write_line(&format!("  and {unnamed} more"))?;
    }
    Ok(())
}

/// Writes each route from the first item to the second after what it carries, with arrows as the
/// arcs point.
fn write_routes(routes: &[Route], links: Links) -> io::Result<()> {
    if routes.is_empty() {
        return Ok(());
    }

    let arrow = match links {
        Links::In => " <- ",
        Links::Out => " -> ",
        Links::Both => " - ",
    };
    let mut rows = vec![vec!["carries".to_string(), "route".to_string()]];
    for route in routes {
        rows.push(vec![Rounded::new(route.score, 3).to_string(), route.nodes.join(arrow)]);
    }
    write_line("")?;
    write_columns(&rows)
}

/// Writes each pair of paths from a common node to the items, with arrows as the arcs point.
fn write_paths(paths: &[[Vec<String>; 2]], links: Links) -> io::Result<()> {
    write_line("")?;
    if paths.is_empty() {
        return write_line("no paths that meet were found");
    }

    let arrow = match links {
        Links::Out => " <- ",
        Links::Both => " - ",
        _ => " -> ",
    };
    write_line("paths that meet")?;
    for (number, [to_a, to_b]) in (1..).zip(paths) {
        write_line(&format!("  {number}. {}", to_a.join(arrow)))?;
        write_line(&format!("     {}", to_b.join(arrow)))?;
    }
    Ok(())
}
