//! `simforest expand`

use std::io::{self, Write};
use std::path::PathBuf;

use crate::{Expansion, Index, Query};

use super::Outcome;
use super::output::write_json;
use super::terminal::say;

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
    #[arg(long, value_name = "K", default_value_t = 3)]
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

pub fn run(args: &Args) -> Outcome {
    let (index, query) = (
        Index::open(&args.index)?,
        Query::new().top(args.top).min_score(args.min_score).exact(args.exact),
    );
    let expansions = index.searcher(&query)?.expand(&args.query.join(" "))?;
    let unknown: Vec<&str> =
        expansions.iter().filter(|it| !it.is_known).map(|it| it.term.as_str()).collect();
    let is_syntax = |word: &str| {
        word.starts_with(['-', '+'])
            || word.contains([':', '"'])
            || ["AND", "OR", "NOT"].contains(&word)
    };
    if args.query.iter().flat_map(|part| part.split_whitespace()).any(is_syntax) {
        say(
            "note: operators, fields and quotes are not read; expand the plain words, and add those after",
        );
    }
    if expansions.is_empty() {
        say("note: the query has no words");
    } else if !unknown.is_empty() {
        say(&format!("note: not in the index, and left as they are: {}", unknown.join(", ")));
    }
    Ok(match args.format {
        Format::Terms => writeln!(io::stdout(), "{}", Expansion::plain(&expansions)),
        Format::Json => write_json(&expansions),
        Format::Lucene => writeln!(io::stdout(), "{}", Expansion::lucene(&expansions)),
    }?)
}
