//! `simforest export` writes an index of text for other tools, as synonym rules or as vectors.

use std::collections::HashSet;
use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::path::PathBuf;

use crate::{Index, Query, Searcher};

use super::output::Rounded;
use super::{Failure, Outcome};

/// The significant digits of a vector's entry in text, which are far more than its byte holds.
const VECTOR_DIGITS: i32 = 6;

/// What is exported.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// Rules for Solr and Elasticsearch: `car => car, auto`
    Synonyms,
    /// The vectors as text, which gensim loads
    Word2vec,
    /// The vectors in word2vec's binary format
    Word2vecBinary,
}

/// The arguments of `simforest export`.
#[derive(clap::Args)]
pub struct Args {
    /// An index of text
    index: PathBuf,
    /// What to write to standard output
    #[arg(long)]
    format: Format,
    /// For synonyms: the most for each term
    #[arg(long, value_name = "K", default_value_t = 3)]
    top: usize,
    /// For synonyms: leave out those that score less
    #[arg(long, value_name = "A", default_value_t = 0.6)]
    min_score: f64,
}

/// Writes every term of the index to standard output.
pub fn run(args: &Args) -> Outcome {
    let index = Index::open(&args.index)?;
    let info = index.info();
    let Some(text) = &info.text else {
        return Err(Failure::report(&format!(
            "only an index of text can be exported, and this is of the kind {}; use `related --all`",
            info.kind
        )));
    };

    let mut out = BufWriter::new(io::stdout());
    if args.format == Format::Synonyms {
        let query = Query::new().top(args.top).min_score(args.min_score);
        write_synonyms(&index, &query, &mut out)?;
    } else {
        writeln!(out, "{} {}", info.items, text.dimensions)?;
        let look_alikes = words_with_underscores(&index)?;
        for term in index.items() {
            let term = term?;
            write!(out, "{}", without_spaces(&term, &look_alikes))?;
            write_vector(&index, &term, args.format, &mut out)?;
        }
    }
    Ok(out.flush()?)
}

/// Lists the terms that a phrase could be mistaken for, such as `new_york`.
fn words_with_underscores(index: &Index) -> Outcome<HashSet<String>> {
    let mut words = HashSet::new();
    for term in index.items() {
        let term = term?;
        if term.contains('_') {
            words.insert(term);
        }
    }
    Ok(words)
}

/// Spells a term for word2vec's formats, which end it at the first space. The words of a phrase are joined by an
/// underscore, unless that could spell another term. They are then joined by a plus sign, which no word has.
fn without_spaces(term: &str, look_alikes: &HashSet<String>) -> String {
    let joined = term.replace(char::is_whitespace, "_");
    if term.contains('_') || look_alikes.contains(&joined) {
        term.replace(char::is_whitespace, "+")
    } else {
        joined
    }
}

/// Writes a term's vector in one of word2vec's two formats.
fn write_vector(index: &Index, term: &str, format: Format, out: &mut impl Write) -> Outcome {
    if format == Format::Word2vecBinary {
        out.write_all(b" ")?;
        for value in index.values(term)? {
            out.write_all(&(value as f32).to_le_bytes())?;
        }
    } else {
        for value in index.values(term)? {
            write!(out, " {}", Rounded::new(value, VECTOR_DIGITS))?;
        }
    }
    Ok(writeln!(out)?)
}

/// Writes the rules of all terms in order, while several threads search for them.
fn write_synonyms(index: &Index, query: &Query, out: &mut (impl Write + Send)) -> Outcome {
    let mut outcome = Ok(());
    index.searcher(query)?.batch(index.items(), synonym_rule, |rule| {
        outcome = rule.and_then(|rule| Ok(out.write_all(rule.as_bytes())?));
        if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    outcome
}

/// Returns a term's line, such as `car => car, auto`, or an empty string if it has no hits. Stop
/// words get no rule, and are in none.
fn synonym_rule(searcher: &mut Searcher, term: String) -> Outcome<String> {
    let mut synonyms = String::new();
    for expansion in searcher.expand(&term)? {
        if expansion.term == term {
            for hit in &expansion.hits {
                synonyms += &format!(", {}", escape_for_solr(&hit.item));
            }
        }
    }
    if synonyms.is_empty() {
        return Ok(String::new());
    }

    let term = escape_for_solr(&term);
    Ok(format!("{term} => {term}{synonyms}\n"))
}

/// Puts a backslash before each character that has a meaning in a rule.
fn escape_for_solr(term: &str) -> String {
    term.replace('\\', "\\\\").replace(',', "\\,").replace('=', "\\=")
}
