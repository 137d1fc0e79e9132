//! `simforest export`

use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::path::PathBuf;

use crate::{Index, Query, Searcher};

use super::output::Digits;
use super::terminal::say;
use super::{Failure, Outcome};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// Rules for Solr and Elasticsearch: `car => car, auto`
    Synonyms,
    /// The vectors as text, which gensim loads
    Word2vec,
    /// The vectors in word2vec's binary format
    Word2vecBinary,
}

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

pub fn run(args: &Args) -> Outcome {
    let (index, mut out) = (Index::open(&args.index)?, BufWriter::new(io::stdout()));
    let Some(text) = &index.info().text else {
        say(&format!(
            "error: only an index of text can be exported, and this is of the kind {}; use `related --all`",
            index.info().kind
        ));
        return Err(Failure::Reported);
    };
    if args.format == Format::Synonyms {
        synonyms(&index, &Query::new().top(args.top).min_score(args.min_score), &mut out)?;
    } else {
        writeln!(out, "{} {}", index.info().items, text.dimensions)?;
        index.items().try_for_each(|term| {
            vector(&index, &term?, args.format == Format::Word2vecBinary, &mut out)
        })?;
    }
    Ok(out.flush()?)
}

/// The format ends a term at the first space.
fn vector(index: &Index, term: &str, is_binary: bool, out: &mut impl Write) -> Outcome {
    write!(out, "{}{}", term.replace(char::is_whitespace, "_"), if is_binary { " " } else { "" })?;
    for value in index.values(term)? {
        if is_binary {
            out.write_all(&(value as f32).to_le_bytes())
        } else {
            write!(out, " {}", Digits(value, 6))
        }?;
    }
    Ok(writeln!(out)?)
}

/// Stop words get no rule, and are in none.
fn synonyms(index: &Index, query: &Query, out: &mut (impl Write + Send)) -> Outcome {
    let escaped = |term: &str| term.replace('\\', "\\\\").replace(',', "\\,").replace('=', "\\=");
    let rule = |searcher: &mut Searcher, term: String| {
        let expansions = searcher.expand(&term)?;
        let hits = expansions.iter().filter(|it| it.term == term).flat_map(|it| &it.hits);
        let others: String = hits.map(|hit| format!(", {}", escaped(&hit.item))).collect();
        Ok(if others.is_empty() { others } else { format!("{0} => {0}{others}\n", escaped(&term)) })
    };
    let mut outcome = Ok(());
    index.searcher(query)?.batch(index.items(), rule, |rule: Outcome<String>| {
        outcome = rule.and_then(|rule| Ok(out.write_all(rule.as_bytes())?));
        if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    outcome
}
