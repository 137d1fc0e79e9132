//! The command line: one file for each verb, and the parts that verbs share.

mod ask;
mod curves;
mod dedup;
mod eval;
mod expand;
mod explain;
mod export;
mod extend;
mod generate;
mod index;
mod info;
mod manual;
mod merge;
mod optional;
mod output;
mod page;
mod pairs;
mod reading;
mod related;
mod report;
mod serve;
mod signals;
mod sim;
mod terminal;
mod verify;
mod words;

use std::ffi::OsString;
use std::io;

use crate::Error;
use clap::{Parser, Subcommand};

use terminal::say;

/// What is most like this? Similarity search on graphs far larger than memory.
#[derive(Parser)]
#[command(name = "simforest", bin_name = "simforest", version, max_term_width = 100)]
struct Command {
    #[command(subcommand)]
    verb: Verb,
}

#[derive(Subcommand)]
#[allow(clippy::large_enum_variant, reason = "there is only ever one")]
enum Verb {
    /// Build an index
    #[command(subcommand)]
    Index(index::Kind),
    /// List the items most like the given ones
    Related(related::Args),
    /// Say how alike two items are
    Sim(sim::Args),
    /// Say why two items have their score
    Explain(explain::Args),
    /// List all pairs above a score, or groups of near-duplicates
    Pairs(pairs::Args),
    /// Drop the near-duplicates from a ranked list
    Dedup(dedup::Args),
    /// Add related terms to a search
    Expand(expand::Args),
    /// Write the terms of an index as synonyms or as vectors
    Export(export::Args),
    /// Judge the answers of an index
    Eval(eval::Args),
    /// Say what an index holds
    Info(info::Args),
    /// Check every byte of an index
    Verify(verify::Args),
    /// Add samples, later rows or more text to an index
    Extend(extend::Args),
    /// Join shards into one index
    Merge(merge::Args),
    /// Answer over HTTP, with a page to explore
    Serve(serve::Args),
    /// Write a random crawl-like graph as an edge list
    Generate(generate::Args),
    /// Write the script that completes this command in a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Write the manual page, for `man -l -`
    Manual,
}

/// Why a verb stopped.
enum Failure {
    Library(Error),
    Output(io::Error),
    /// The causes have been shown already.
    Reported,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

type Outcome<T = ()> = Result<T, Failure>;

/// Gives 0 on success, 1 on failure and 2 on wrong usage. The first word is the program.
pub fn main(words: impl IntoIterator<Item = OsString>) -> u8 {
    signals::survive_size_limits();
    let outcome = match Command::parse_from(words).verb {
        Verb::Index(kind) => index::run(&kind),
        Verb::Related(args) => related::run(&args),
        Verb::Sim(args) => sim::run(&args),
        Verb::Explain(args) => explain::run(&args),
        Verb::Pairs(args) => pairs::run(&args),
        Verb::Dedup(args) => dedup::run(&args),
        Verb::Expand(args) => expand::run(&args),
        Verb::Export(args) => export::run(&args),
        Verb::Eval(args) => eval::run(&args),
        Verb::Extend(args) => extend::run(&args),
        Verb::Info(args) => info::run(&args),
        Verb::Verify(args) => verify::run(&args),
        Verb::Merge(args) => merge::run(&args),
        Verb::Generate(args) => generate::run(&args),
        Verb::Serve(args) => serve::run(&args),
        Verb::Completions { shell } => manual::completions(shell),
        Verb::Manual => manual::manual(),
    };
    match outcome.and_then(|()| Ok(io::Write::flush(&mut io::stdout())?)) {
        Ok(()) => 0,
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => 0,
        Err(Failure::Output(error)) => {
            say(&format!("error: cannot write the output: {error}"));
            1
        }
        Err(Failure::Library(error)) => {
            say(&format!("error: {error}"));
            if matches!(error, Error::Setting { .. }) { 2 } else { 1 }
        }
        Err(Failure::Reported) => 1,
    }
}
