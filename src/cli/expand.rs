//! `simforest expand` adds related terms to a search.

use std::io::{self, Write};
use std::path::PathBuf;

use crate::{Expansion, Index, Query};

use super::Outcome;
use super::output::write_json;
use super::terminal::say;

/// The ways to write an expanded search.
#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Each term and then its hits, on one line
    Terms,
    /// The terms, with hits and scores
    Json,
    /// A query for Lucene, Solr or Elasticsearch, with the scores as boosts
    Lucene,
}

#[derive(clap::Args)]
pub struct Args {
    /// An index of text
    index: PathBuf,
    /// The search to expand
    #[arg(required = true)]
    query: Vec<String>,
    /// The most terms to add for each
    #[arg(long, value_name = "K", default_value_t = Expansion::DEFAULT_TOP)]
    top: usize,
    /// Leave out terms that score less
    #[arg(long, value_name = "A", default_value_t = 0.0)]
    min_score: f64,
    /// Score every term, and miss no hit
    #[arg(long)]
    exact: bool,
    /// How to write the answer
    #[arg(long, default_value = "terms")]
    format: Format,
}

impl Args {
    /// Gives the query that the flags describe.
    pub(super) fn query(&self) -> Query {
        Query::new().top(self.top).min_score(self.min_score).exact(self.exact)
    }
}

/// Expands the search, and writes it in the chosen format.
pub fn run(args: &Args) -> Outcome {
    let index = Index::open(&args.index)?;
    let search = args.query.join(" ");
    let expansions = index.searcher(&args.query())?.expand(&search)?;
    note_what_was_not_expanded(&search, &expansions);

    match args.format {
        Format::Terms => writeln!(io::stdout(), "{}", Expansion::plain(&expansions))?,
        Format::Json => write_json(&expansions)?,
        Format::Lucene => writeln!(io::stdout(), "{}", Expansion::lucene(&expansions))?,
    }
    Ok(())
}

/// Tells the user of syntax that was ignored, and of terms that the index lacks.
fn note_what_was_not_expanded(search: &str, expansions: &[Expansion]) {
    if search.split_whitespace().any(is_search_syntax) {
        say("note: operators, fields and quotes are not read; \
             expand the plain words, and add those after");
    }

    let unknown = expansions.iter().filter(|expansion| !expansion.is_known);
    let unknown: Vec<&str> = unknown.map(|expansion| expansion.term.as_str()).collect();
    if expansions.is_empty() {
        say("note: the query has no words");
    } else if !unknown.is_empty() {
        say(&format!("note: not in the index, and left as they are: {}", unknown.join(", ")));
    }
}

/// Says whether a word looks like an operator, a field or a quotation for a search engine.
fn is_search_syntax(word: &str) -> bool {
    word.starts_with(['-', '+'])
        || word.contains([':', '"'])
        || matches!(word, "AND" | "OR" | "NOT")
}
