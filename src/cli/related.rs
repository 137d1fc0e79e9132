//! `simforest related`

use std::path::{Path, PathBuf};

use crate::{Hits, Index, Query, Searcher, read_names, read_vector};

use super::Outcome;
use super::ask::Asking;
use super::curves::{Plot, sparkline};
use super::optional::set;
use super::output::Format;
use super::report::{Jobs, Report};
use super::terminal::{Notes, say};

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("what").required(true).args(["items", "queries", "all", "vector"])))]
#[command(
    override_usage = "simforest related [OPTIONS] <INDEX> <ITEM...|--queries <FILE>|--all|--vector <FILE>>"
)]
pub struct Args {
    /// An index, or an edge list to index for the moment
    index: PathBuf,
    /// The items to ask about
    #[arg(value_name = "ITEM", allow_negative_numbers = true)]
    items: Vec<String>,
    /// Ask about the item on each line of this file; - is standard input
    #[arg(long, value_name = "FILE")]
    queries: Option<PathBuf>,
    /// Ask about every item
    #[arg(long)]
    all: bool,
    /// Ask about a vector or a curve: a feature, time or term and its value on each line
    #[arg(long, value_name = "FILE", visible_alias = "curve")]
    vector: Option<PathBuf>,
    /// The most hits for each item; 0 for no limit
    #[arg(long, value_name = "K", default_value_t = 10)]
    top: usize,
    /// Leave out hits that score less [default: the threshold of vectors and series]
    #[arg(long, value_name = "A")]
    min_score: Option<f64>,
    /// For series: list those that move the opposite way
    #[arg(long)]
    negative: bool,
    /// For series: draw the curves over each other
    #[arg(long, value_name = "FILE.svg", conflicts_with_all = ["queries", "all"])]
    plot: Option<PathBuf>,
    /// Leave out hits that are not named in this file
    #[arg(long, value_name = "FILE")]
    among: Option<PathBuf>,
    /// Leave out hits whose names do not start with this
    #[arg(long, value_name = "P")]
    prefix: Option<String>,
    /// How to write the answer
    #[arg(long)]
    format: Option<Format>,
    #[command(flatten)]
    asking: Asking,
}

impl Args {
    fn names_in(&self, file: &Path) -> Outcome<Jobs<'static, String>> {
        Ok(Box::new(read_names(file, &self.asking.input.text.for_lists()?, &Notes)?))
    }

    fn query(&self, index: &Index) -> Outcome<Query> {
        let query = set(
            self.asking.query().top(self.top).negative(self.negative),
            self.min_score,
            Query::min_score,
        );
        let query = query.prefix(self.prefix.clone().unwrap_or_default());
        let Some(file) = &self.among else { return Ok(query) };
        let (names, mut unknown) =
            (self.names_in(file)?.collect::<Result<Vec<_>, _>>()?, Vec::new());
        for name in &names {
            unknown.extend((!index.contains(name)?).then_some(name));
        }
        if let Some(example) = unknown.first() {
            let count = unknown.len();
            say(&format!(
                "note: --among: names that are not in the index: {count}, such as {example:?}"
            ));
        }
        Ok(query.among(names))
    }

    fn why_empty(&self, index: &Index, least: f64) -> String {
        if least > 0.0 {
            let more =
                if self.min_score.is_none() { "; a lower --min-score gives more" } else { "" };
            format!("nothing related scores {least} or more{more}")
        } else if self.among.is_some() || self.prefix.is_some() {
            "nothing related passes the filter".into()
        } else if index.info().graph.is_some() {
            "nothing is related; it has no in-links, or none that lead near another node's".into()
        } else {
            "nothing scores above zero".into()
        }
    }
}

pub fn run(args: &Args) -> Outcome {
    let index = args.asking.open(&args.index)?;
    let searcher = index.searcher(&args.query(&index)?)?;
    args.asking.note_truncation(&index, &searcher);
    let mut plot = args.plot.as_deref().map(|path| Plot::new(&index, path)).transpose()?;
    let reading = args.asking.input.text.reading()?;
    let vector =
        args.vector.as_ref().map(|file| read_vector(file, &reading, &Notes)).transpose()?;
    let items: Jobs<String> = match (&args.queries, &args.vector) {
        (Some(file), _) => args.names_in(file)?,
        (_, Some(file)) => Box::new([Ok(file.display().to_string())].into_iter()),
        _ if args.all => Box::new(index.items()),
        _ => Box::new(args.items.iter().cloned().map(Ok)),
    };
    let mut report =
        Report::new(args.format, ["query", "item"], args.all.then(|| index.item_count()));
    let ask = |searcher: &mut Searcher, item: String| match &vector {
        Some(vector) => (searcher.related_to(vector).cloned(), item),
        None => (searcher.related(&item).cloned(), item),
    };
    let (least, draws) =
        (searcher.min_score(), report.rows.is_table() && index.info().series.is_some());
    let why_empty = args.why_empty(&index, least);
    let outcome = searcher.batch(items, ask, |(answer, item)| {
        report.take(answer, |report, hits: Hits| {
            report.note_basis(hits.basis(), &item);
            let notes = [
                hits.is_cut_short().then(|| "too many candidates to score all, so a better hit may be missing; --top 0 lifts the bound".into()),
                hits.is_empty().then(|| hits.why_empty().map_or(why_empty.clone(), String::from)),
                (hits.unmatched() > 0).then(|| format!("rows that the index has nothing for: {}", hits.unmatched())),
                Asking::below_threshold(&index, least, hits.basis()),
            ];
            notes.into_iter().flatten().for_each(|note| report.note(&note, &item));
            plot.iter_mut().for_each(|plot| plot.add(vector.is_none().then_some(&item), &hits));
            hits.iter().try_for_each(|hit| {
                let curve = draws.then(|| index.values(&hit.item).ok()).flatten();
                report.rows.add_drawn([&item, &hit.item], hit.score, hit.error, sparkline(&curve.unwrap_or_default()))
            })
        })
    });
    report.finish(outcome)?;
    plot.map_or(Ok(()), Plot::save)
}
