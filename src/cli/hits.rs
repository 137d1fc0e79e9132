//! What `related` and `recommend` share: the flags that choose hits, and the rows and notes that
//! show them.

use std::io;
use std::path::{Path, PathBuf};

use crate::input::records::lists::may_be_title;
use crate::{Basis, Hits, Index, Measure, Query, Searcher, read_names};

use super::Outcome;
use super::ask::ScoringFlags;
use super::curves::sparkline;
use super::optional::set;
use super::output::Format;
use super::report::{Questions, Report, say_reads};
use super::terminal::{Notes, say};

// These are the flags of a verb that lists hits. A doc comment here would become help text.
#[derive(clap::Args)]
pub struct HitFlags {
    /// The most hits for each query; 0 for no limit
    #[arg(long, value_name = "K", default_value_t = Query::DEFAULT_TOP)]
    top: usize,
    /// Leave out hits that score less [default: the threshold of vectors and series]
    #[arg(long, value_name = "A")]
    min_score: Option<f64>,
    /// Leave out hits that are not named in this file
    #[arg(long, value_name = "FILE")]
    among: Option<PathBuf>,
    /// Leave out hits that are named in this file
    #[arg(long, value_name = "FILE")]
    exclude: Option<PathBuf>,
    /// Leave out hits whose names do not start with this
    #[arg(long, value_name = "P")]
    prefix: Option<String>,
    /// How to write the answer
    #[arg(long)]
    format: Option<Format>,
    /// Say what each query of a graph has read: its rounds, requests and bytes
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    pub scoring: ScoringFlags,
}

impl HitFlags {
    /// Gives the query that the flags describe, without the lists that [`Self::add_lists`] reads.
    pub fn query(&self) -> Query {
        let query = set(self.scoring.query().top(self.top), self.min_score, Query::min_score);
        set(query, self.prefix.clone(), Query::prefix)
    }

    /// Reads the files of `--among` and `--exclude` into a query.
    pub fn add_lists(&self, mut query: Query, index: &Index) -> Outcome<Query> {
        if let Some(file) = &self.among {
            query = query.among(self.read_list("--among", file, index)?);
        }
        if let Some(file) = &self.exclude {
            query = query.exclude(self.read_list("--exclude", file, index)?);
        }
        Ok(query)
    }

    /// Reads the name on each line of a file as they are needed, and spells each as the index does. A first line
    /// such as `item` is a title, unless the index has that name.
    pub fn names_in<'a>(&self, file: &Path, index: &'a Index) -> Outcome<Questions<'a, String>> {
        let reading = self.scoring.input.text.for_lists()?;
        let mut names = read_names(file, &reading, &Notes)?;
        let mut is_first = true;
        Ok(Box::new(std::iter::from_fn(move || {
            let mut name = names.next()?;
            if std::mem::take(&mut is_first)
                && let Ok(title) = &name
                && may_be_title(title)
                && matches!(index.contains(title), Ok(false))
            {
                say(&format!("note: {title:?} was taken as the title of the list"));
                name = names.next()?;
            }
            Some(name.and_then(|name| index.respelt(name)))
        })))
    }

    /// Starts the report for the hits. `total` is as in [`Report::new`].
    pub fn report(&self, total: Option<u64>) -> Report {
        Report::new(self.format, ["query", "item"], total)
    }

    /// Reads the names in the file of a flag, and notes how many of them the index lacks.
    fn read_list(&self, flag: &str, file: &Path, index: &Index) -> Outcome<Vec<String>> {
        let names: Vec<String> = self.names_in(file, index)?.collect::<Result<_, _>>()?;
        let mut unknown = Vec::new();
        for name in &names {
            if !index.contains(name)? {
                unknown.push(name);
            }
        }
        if let Some(example) = unknown.first() {
            let count = unknown.len();
            say(&format!(
                "note: {flag}: names that are not in the index: {count}, such as {example:?}"
            ));
        }
        Ok(names)
    }

    /// Gives the note for an answer that the flags may have emptied, or none if they filter nothing.
    fn why_filtered(&self, min_score: f64) -> Option<String> {
        if min_score > 0.0 {
            let hint =
                if self.min_score.is_none() { "; a lower --min-score gives more" } else { "" };
            Some(format!("nothing related scores {min_score} or more{hint}"))
        } else if self.among.is_some() || self.exclude.is_some() || self.prefix.is_some() {
            Some("nothing related passes the filter".into())
        } else {
            None
        }
    }
}

/// The hits for one query, or why it has none.
pub struct Answer {
    /// What the query goes by in rows and notes.
    pub item: String,
    pub hits: crate::Result<Hits>,
}

/// Turns each answer into rows and notes.
pub struct Printer<'a> {
    index: &'a Index,
    min_score: f64,
    shows_reads: bool,
    /// Whether the measure in use comes from the links alone.
    is_from_links: bool,
    /// Whether `--links` has chosen one direction.
    is_one_way: bool,
    /// The note for an answer without hits, if the flags filter the hits.
    why_filtered: Option<String>,
    /// The note for an answer without hits, if neither the flags nor the index give a reason.
    likely_reason: &'static str,
}

impl<'a> Printer<'a> {
    /// Prepares to show the answers of a searcher. `likely_reason` is the verb's own account of an
    /// answer without hits.
    pub fn new(
        flags: &HitFlags,
        index: &'a Index,
        searcher: &Searcher,
        likely_reason: &'static str,
    ) -> Self {
        Self {
            index,
            min_score: searcher.min_score(),
            shows_reads: flags.verbose && index.info().graph.is_some(),
            is_from_links: searcher.measure().is_some_and(Measure::is_from_links),
            is_one_way: flags.scoring.is_one_way(),
            why_filtered: flags.why_filtered(searcher.min_score()),
            likely_reason,
        }
    }

    /// Adds an item's hits to the report, with the notes on them.
    pub fn add(&self, report: &mut Report, item: &str, hits: &Hits) -> io::Result<()> {
        self.add_notes(report, item, hits);
        if self.shows_reads {
            say_reads(item, hits.reads());
        }

        let draws_curves = report.rows.is_table() && self.index.info().series.is_some();
        for hit in hits {
            let curve = if draws_curves { self.curve(&hit.item) } else { String::new() };
            report.rows.add_drawn([item, &hit.item], hit.score, hit.error, curve)?;
        }
        Ok(())
    }

    /// Adds the notes on an item's hits to the report.
    fn add_notes(&self, report: &mut Report, item: &str, hits: &Hits) {
        report.note_basis(hits.basis(), item);
        report.note_if_stale(hits.is_stale(), item);
        // The note on that basis has said so already.
        if hits.is_cut_short() && hits.basis() != Basis::CutShort {
            report.note(self.why_cut_short(), item);
        }
        if hits.is_empty() {
            report.note(&self.why_empty(hits), item);
        }
        if hits.unmatched() > 0 {
            let has_texts =
                self.index.info().vectors.as_ref().is_some_and(|vectors| vectors.tokens.is_some());
            let parts = if has_texts { "tokens" } else { "rows" };
            let note = format!("{parts} that the index has nothing for: {}", hits.unmatched());
            report.note(&note, item);
        }
        if let Some(note) = ScoringFlags::below_threshold(self.index, self.min_score, hits.basis())
        {
            report.note(&note, item);
        }
    }

    /// Gives the note for an answer that was cut short, with the flag that lifts its bound. A walk
    /// on the links is always bounded, and counts as cut short only if it dropped seeds.
    fn why_cut_short(&self) -> &'static str {
        if self.is_from_links {
            "too many seeds to start from all, so the lightest were left out; \
             a higher --effort takes more, and --exact all"
        } else {
            "too many candidates to score all, so a better hit may be missing; \
             --top 0 lifts the bound"
        }
    }

    /// Gives the note for an answer without hits.
    fn why_empty(&self, hits: &Hits) -> String {
        if let Some(measure) = hits.better_measure() {
            let links = if self.is_one_way { " --links both" } else { "" };
            return format!("{}; --measure {measure}{links} gives an answer", self.likely_reason);
        }
        hits.why_empty().or(self.why_filtered.as_deref()).unwrap_or(self.likely_reason).into()
    }

    /// Draws an item's curve in a few characters. It is empty if none was kept.
    fn curve(&self, item: &str) -> String {
        sparkline(&self.index.values(item).unwrap_or_default())
    }
}
