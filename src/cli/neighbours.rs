//! `simforest neighbours` lists the nodes that the given ones are linked with.

use std::path::PathBuf;

use crate::{Index, Links, Measure, Neighbours};

use super::output::{Format, Rows};
use super::reading::GraphFlags;
use super::report::Report;
use super::words::neighbours_noun;
use super::{Outcome, temporary};

#[derive(clap::Args)]
pub struct Args {
    /// The index of a graph, or an edge list to index for the moment
    index: PathBuf,
    /// The nodes whose links to list
    #[arg(value_name = "ITEM", required = true, allow_negative_numbers = true)]
    items: Vec<String>,
    /// in for the nodes that link to an item, out for those that it links to, or both
    #[arg(long, value_name = "WHICH", default_value = "both")]
    links: Links,
    /// The most neighbours for each item, in the order of their names; 0 for no limit
    #[arg(long, value_name = "K", default_value_t = 0)]
    top: usize,
    /// How to write the answer
    #[arg(long)]
    format: Option<Format>,
    #[command(flatten)]
    input: GraphFlags,
}

impl Args {
    /// Opens the index, or stores the links of an edge list for the moment.
    fn open(&self) -> Outcome<Index> {
        if !temporary::is_edge_list(&self.index) {
            let index = Index::open(&self.index)?;
            self.input.check_weights(&index)?;
            return Ok(index);
        }
        // A build for a measure from the links stores nothing but the links.
        let builder = temporary::builder(&self.index, &self.input)?;
        temporary::build(builder.measures([Measure::Affinity]))
    }

    /// Writes a row for each of an item's neighbours as it is read, and notes if there is none.
    fn write_rows(
        &self,
        report: &mut Report,
        item: &str,
        neighbours: Neighbours,
        is_weighted: bool,
    ) -> Outcome {
        let limit = if self.top == 0 { usize::MAX } else { self.top };
        let mut has_rows = false;
        if is_weighted {
            for neighbour in neighbours.with_weights().take(limit) {
                let (name, weight) = neighbour?;
                report.rows.add([item, &name], weight, 0.0)?;
                has_rows = true;
            }
        } else {
            for neighbour in neighbours.take(limit) {
                report.rows.add_names([item, &neighbour?])?;
                has_rows = true;
            }
        }
        if !has_rows {
            report.note(&format!("there are no {}", neighbours_noun(self.links)), item);
        }
        Ok(())
    }
}

/// Writes the neighbours of each item, in the order of the items.
pub fn run(args: &Args) -> Outcome {
    let index = args.open()?;
    let is_weighted = index.info().graph.as_ref().is_some_and(|graph| graph.weights.is_some());
    let new_rows = if is_weighted { Rows::of_weights } else { Rows::of_names };
    let mut report = Report::with_rows(new_rows(args.format, ["item", "neighbour"]));
    for item in &args.items {
        let neighbours = index.neighbours(item, args.links);
        let flow = report.add_answer(neighbours, |report, neighbours| {
            args.write_rows(report, item, neighbours, is_weighted)
        });
        if flow.is_break() {
            break;
        }
    }
    report.finish(Ok(()))
}
