//! `simforest explain`

use std::io::{self, Write};
use std::path::PathBuf;

use crate::{Explanation, Kind, Links, Measure, Meetings, Part};

use super::Outcome;
use super::ask::Asking;
use super::output::{Digits, write_columns, write_json};
use super::words::printable;

#[derive(clap::Args)]
pub struct Args {
    /// An index, or an edge list to index for the moment
    index: PathBuf,
    /// One item
    #[arg(allow_negative_numbers = true)]
    a: String,
    /// The other
    #[arg(allow_negative_numbers = true)]
    b: String,
    /// Write one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    asking: Asking,
}

pub fn run(args: &Args) -> Outcome {
    let index = args.asking.open(&args.index)?;
    let explanation = index.searcher(&args.asking.query())?.explain(&args.a, &args.b)?;
    if args.json {
        return Ok(write_json(&explanation)?);
    }
    let Explanation { score, error, .. } = explanation;
    let mut out = io::stdout();
    writeln!(
        out,
        "{}",
        printable(&format!(
            "{} and {}: {} ± {}",
            args.a,
            args.b,
            Digits(score, 4),
            Digits(error, 2)
        ))
    )?;
    let Some((meetings, graph)) = explanation.meetings.as_ref().zip(index.info().graph.as_ref())
    else {
        return Ok(write_parts(args, &explanation, index.info().kind)?);
    };
    let unit = if args.asking.measure(&index) == Measure::XJaccard { "level" } else { "step" };
    Ok(lines(score, meetings, unit, graph.links)
        .iter()
        .try_for_each(|line| writeln!(out, "{}", printable(line)))?)
}

fn write_parts(args: &Args, explanation: &Explanation, kind: Kind) -> io::Result<()> {
    let (name, score) = match kind {
        Kind::Series => ("unit", "adds"),
        Kind::Text => ("near both", "at least"),
        _ => ("shared feature", "adds"),
    };
    let mut rows = vec![[name, score, &args.a, &args.b].map(String::from).to_vec()];
    for Part { name, score, values: [one, other], .. } in &explanation.parts {
        rows.push(
            [name.clone()]
                .into_iter()
                .chain([score, one, other].map(|value| Digits(*value, 3).to_string()))
                .collect(),
        );
    }
    let (more, rest) = (
        explanation.part_count - explanation.parts.len() as u64,
        explanation.score - explanation.parts.iter().map(|part| part.score).sum::<f64>(),
    );
    rows.extend((more > 0).then(|| vec![format!("{more} more"), Digits(rest, 3).to_string()]));
    writeln!(io::stdout())?;
    if explanation.parts.is_empty() {
        writeln!(io::stdout(), "they have nothing in common")
    } else {
        write_columns(&rows)
    }
}

fn lines(score: f64, meetings: &Meetings, unit: &str, links: Links) -> Vec<String> {
    let Meetings { steps, in_links: [left, right], shared_count, shared, paths, .. } = meetings;
    let (neighbours, arrow) = match links {
        Links::Out => ("out-neighbours", " <- "),
        Links::Both => ("neighbours", " - "),
        _ => ("in-neighbours", " -> "),
    };
    let mut lines = Vec::new();
    for (step, part) in (1..).zip(steps).filter(|(_, part)| **part > score * 1e-6) {
        lines.push(format!(
            "  {unit} {step:<3} {:<10} {:3.0}%",
            Digits(*part, 3).to_string(),
            100.0 * part / score
        ));
    }
    let count = shared_count.map_or("too many to count those".into(), |count| count.to_string());
    lines.extend([String::new(), format!("{left} and {right} {neighbours}, {count} shared")]);
    lines.extend(shared.iter().map(|name| format!("  {name}")));
    let more = shared_count.unwrap_or(0) - shared.len() as u64;
    lines.extend((more > 0).then(|| format!("  and {more} more")));
    lines.extend([
        String::new(),
        if paths.is_empty() { "no paths that meet were found" } else { "paths that meet" }.into(),
    ]);
    for (number, [one, other]) in (1..).zip(paths) {
        lines.extend([
            format!("  {number}. {}", one.join(arrow)),
            format!("     {}", other.join(arrow)),
        ]);
    }
    lines
}
