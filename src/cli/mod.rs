//! The command line: one file for each verb, and the parts that verbs share.
//!
//! A verb's file has its `Args` and a function `run`, which calls the library and shows the result.
//! clap makes the flags from the fields of `Args`: a field's name is the flag's name, and its doc
//! comment is the help text. The verbs share these parts:
//!
//! - Flags: `ask` for queries, `hits` for lists of hits, `reading` for input files, and
//!   `optional` to pass them on.
//! - An edge list that is given in place of an index: `temporary`.
//! - Standard output, which has only results: `output`, and `report` for a batch of answers.
//! - Standard error, which has progress, notes and errors: `terminal`.
//! - Wording and pictures: `words`, `page`, `chart` and `curves`.
//! - The process: `signals`.

mod ask;
mod chart;
mod curves;
mod dedup;
mod eval;
mod expand;
mod explain;
mod export;
mod extend;
mod generate;
mod hits;
mod index;
mod info;
mod manual;
mod merge;
mod neighbours;
mod optional;
mod output;
mod page;
mod pairs;
mod reading;
mod recommend;
mod related;
mod report;
mod serve;
mod signals;
mod sim;
mod suggest;
mod temporary;
mod terminal;
mod update;
mod verify;
mod words;

use std::ffi::OsString;
use std::io::{self, Write};

use clap::{Parser, Subcommand};

use crate::Error;
use terminal::say;

/// The exit code when all went well.
const EXIT_SUCCESS: u8 = 0;

/// The exit code when the job could not be done.
const EXIT_FAILURE: u8 = 1;

/// The exit code for a wrong flag or value. clap uses the same one for the mistakes that it finds.
const EXIT_USAGE: u8 = 2;

/// The end of the help, which leads a newcomer to the measure with the best answers.
const FIRST_STEPS: &str = "\
To start with a graph:
  simforest index graph edges.tsv -o graph.idx --measure affinity
  simforest suggest graph.idx WORD
  simforest related graph.idx ITEM
  simforest recommend graph.idx ITEM";

/// What is most like this? Similarity search on graphs far larger than memory.
#[derive(Parser)]
#[command(name = "simforest", bin_name = "simforest", version, max_term_width = 100)]
#[command(after_help = FIRST_STEPS)]
struct Command {
    #[command(subcommand)]
    verb: Verb,
}

/// The verbs, in the order in which the help lists them.
#[derive(Subcommand)]
#[allow(clippy::large_enum_variant, reason = "there is only ever one")]
enum Verb {
    /// Build an index
    #[command(subcommand)]
    Index(index::Kind),
    /// List the items most like the given ones
    Related(related::Args),
    /// List the nodes that the given ones are most likely to link with next
    Recommend(recommend::Args),
    /// List the nodes that the given ones are linked with
    #[command(visible_alias = "neighbors")]
    Neighbours(neighbours::Args),
    /// Find an item's name from any word in it
    Suggest(suggest::Args),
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
    /// Add and remove arcs or items, without a new build
    Update(update::Args),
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
    /// The library returned an error.
    Library(Error),
    /// Standard output could not be written.
    Output(io::Error),
    /// The causes have been shown already.
    Reported,
}

impl Failure {
    /// Shows an error of the command's own, and returns the failure that stands for it.
    fn report(message: &str) -> Self {
        say(&format!("error: {message}"));
        Self::Reported
    }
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

/// The result of a verb, or of a step of one.
type Outcome<T = ()> = Result<T, Failure>;

/// Runs the command, and returns its exit code: 0 on success, 1 on failure and 2 on wrong usage.
/// The first argument is the program's name. For `--help` and for arguments that cannot be parsed,
/// it ends the process instead of returning.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    signals::survive_size_limits();
    crate::store::frames::exit_after_bus_error(EXIT_FAILURE);
    match run(Command::parse_from(arguments).verb) {
        Ok(()) => EXIT_SUCCESS,
        Err(failure) => show_failure(failure),
    }
}

/// Runs a verb, and flushes what it wrote.
fn run(verb: Verb) -> Outcome {
    match verb {
        Verb::Index(kind) => index::run(&kind),
        Verb::Related(args) => related::run(&args),
        Verb::Recommend(args) => recommend::run(&args),
        Verb::Neighbours(args) => neighbours::run(&args),
        Verb::Suggest(args) => suggest::run(&args),
        Verb::Sim(args) => sim::run(&args),
        Verb::Explain(args) => explain::run(&args),
        Verb::Pairs(args) => pairs::run(&args),
        Verb::Dedup(args) => dedup::run(&args),
        Verb::Expand(args) => expand::run(&args),
        Verb::Export(args) => export::run(&args),
        Verb::Eval(args) => eval::run(&args),
        Verb::Extend(args) => extend::run(&args),
        Verb::Update(args) => update::run(&args),
        Verb::Info(args) => info::run(&args),
        Verb::Verify(args) => verify::run(&args),
        Verb::Merge(args) => merge::run(&args),
        Verb::Generate(args) => generate::run(&args),
        Verb::Serve(args) => serve::run(&args),
        Verb::Completions { shell } => manual::completions(shell),
        Verb::Manual => manual::manual(),
    }?;
    Ok(io::stdout().flush()?)
}

/// Tells the user why a verb stopped, if that is still needed, and returns the exit code.
fn show_failure(failure: Failure) -> u8 {
    match failure {
        // A reader such as `head` closes the pipe when it has seen enough.
        Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => EXIT_SUCCESS,
        Failure::Output(error) => {
            say(&format!("error: cannot write the output: {error}"));
            EXIT_FAILURE
        }
        Failure::Library(error) => {
            say(&format!("error: {error}"));
            if matches!(error, Error::Setting { .. }) { EXIT_USAGE } else { EXIT_FAILURE }
        }
        Failure::Reported => EXIT_FAILURE,
    }
}
