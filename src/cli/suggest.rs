//! `simforest suggest` finds the names of items from a part of them, or from a misspelling.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;

use crate::{Index, Query, Suggestions};

use super::Outcome;
use super::terminal::say;
use super::words::printable;

#[derive(clap::Args)]
pub struct Args {
    /// The index
    index: PathBuf,
    /// Any words of a name, in any case and perhaps misspelt; none for good items to start with
    #[arg(value_name = "TEXT", allow_negative_numbers = true)]
    words: Vec<String>,
    /// The most names
    #[arg(long, value_name = "K", default_value_t = Query::DEFAULT_TOP)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    top: usize,
}

/// Writes a name on each line, best first, as `--queries` reads them.
pub fn run(args: &Args) -> Outcome {
    let index = Index::open(&args.index)?;
    let text = args.words.join(" ");
    let Suggestions { names, is_complete, .. } = index.suggestions(&text, args.top)?;
    if !is_complete {
        say(
            "note: there were too many names to search them all; the start of a name always finds it",
        );
    }
    if names.is_empty() {
        say(&format!("note: no name is like {text:?}; try fewer words, or the start of one"));
    }

    let is_terminal = io::stdout().is_terminal();
    let mut out = BufWriter::new(io::stdout());
    for name in &names {
        let line = if is_terminal { printable(name) } else { name.into() };
        writeln!(out, "{line}")?;
    }
    Ok(out.flush()?)
}
