//! Collects the answers of a batch: rows go out at once, and notes are summed up at the end.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::sync::Arc;

use crate::{Basis, Error, Progress, Reads, Unit};

use super::output::{Format, Rows};
use super::terminal::{Bars, say};
use super::words::counted;
use super::{Failure, Outcome};

/// So many unknown items get an error each. Later ones are only counted, so that a wrong file does
/// not flood the terminal.
const MAX_NAMED_UNKNOWNS: u64 = 20;

/// What a user is told of an answer that leans on old fingerprints.
const STALE_NOTE: &str = "the answer leans on fingerprints that are older than the updates; \
    `update --compact` renews them, and a measure from the links, such as affinity, needs none";

/// The questions of a batch, which may come from a file that turns out to be unreadable.
pub type Questions<'a, T> = Box<dyn Iterator<Item = crate::Result<T>> + Send + 'a>;

/// Writes to standard error what a query about `item` has read, as `-v` asks.
pub fn say_reads(item: &str, reads: Reads) {
    let rounds = counted(reads.rounds, "round");
    let requests = counted(reads.requests, "request");
    say(&format!(
        "reads for {item:?}: {rounds}, {requests}, {}",
        counted(reads.total_bytes, "byte")
    ));
}

/// Tells the user at once if the answer of a whole command leans on old fingerprints.
pub fn note_if_stale(is_stale: bool) {
    if is_stale {
        say(&format!("note: {STALE_NOTE}"));
    }
}

/// A remark that holds for one or more items of a batch.
struct Note {
    text: String,
    /// The first item that it holds for.
    first_item: String,
    /// The number of later items that it holds for.
    other_items: u64,
}

impl Note {
    /// Writes the note to standard error.
    fn show(&self) {
        let others = match self.other_items {
            0 => String::new(),
            count => format!(" and {}", counted(count, "other")),
        };
        say(&format!("note: for {:?}{others}: {}", self.first_item, self.text));
    }
}

/// The output of a batch so far.
pub struct Report {
    pub rows: Rows,
    /// The distinct notes, in the order in which they first came.
    notes: Vec<Note>,
    /// Whether no answer and no error has come yet.
    is_unused: bool,
    /// The number of questions about items that the index cannot answer for.
    unknown_items: u64,
    /// What stopped the batch, if anything did.
    failure: Option<Failure>,
    bars: Option<Arc<Bars>>,
}

impl Report {
    /// Starts a report whose rows are as in [`Rows::new`]. If the `total` of questions is known, it
    /// shows progress, unless the rows go to the terminal and show that themselves.
    pub fn new(format: Option<Format>, titles: [&'static str; 2], total: Option<u64>) -> Self {
        let shows_progress = total.is_some() && !io::stdout().is_terminal();
        let bars = shows_progress.then(Bars::without_log);
        if let Some(bars) = &bars {
            bars.stage("asking", total, Unit::Count("items"));
        }

        Self { bars, ..Self::with_rows(Rows::new(format, titles)) }
    }

    /// Starts a report that writes to `rows`, and shows no progress.
    pub fn with_rows(rows: Rows) -> Self {
        Self {
            rows,
            notes: Vec::new(),
            is_unused: true,
            unknown_items: 0,
            failure: None,
            bars: None,
        }
    }

    /// Passes an answer to `show` or deals with its error, and says whether the batch goes on. An
    /// unknown item fails the command, but only after the others have been answered.
    pub fn add_answer<T, E: Into<Failure>>(
        &mut self,
        answer: crate::Result<T>,
        show: impl FnOnce(&mut Self, T) -> Result<(), E>,
    ) -> ControlFlow<()> {
        if let Some(bars) = &self.bars {
            bars.advance(1);
        }
        self.is_unused = false;

        match answer {
            Ok(answer) => self.failure = show(self, answer).err().map(Into::into),
            Err(error @ (Error::UnknownItem { .. } | Error::LeftOut { .. })) => {
                self.unknown_items += 1;
                if self.unknown_items <= MAX_NAMED_UNKNOWNS {
                    say(&format!("error: {error}"));
                }
            }
            Err(error) => self.failure = Some(error.into()),
        }
        if self.failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Records a note about an item. Each distinct text is shown once, at the end.
    pub fn note(&mut self, text: &str, item: &str) {
        match self.notes.iter_mut().find(|note| note.text == text) {
            Some(note) => note.other_items += 1,
            None => {
                let note = Note { text: text.into(), first_item: item.into(), other_items: 0 };
                self.notes.push(note);
            }
        }
    }

    /// Records a note if the bound on a query's work made an item's scores less precise.
    pub fn note_basis(&mut self, basis: Basis, item: &str) {
        let text = match basis {
            Basis::OverBound => {
                "too many links to refine, so the answer is from fingerprints; \
                 a higher --effort allows more"
            }
            Basis::CutShort => {
                "a bound cut the search short, so a score may be too low by as much as its error, \
                 and a match may be missing; --exact lifts the bound"
            }
            _ => return,
        };
        self.note(text, item);
    }

    /// Records a note if an item's answer leans on fingerprints that are older than the links.
    pub fn note_if_stale(&mut self, is_stale: bool, item: &str) {
        if is_stale {
            self.note(STALE_NOTE, item);
        }
    }

    /// Writes the last rows and the notes, and returns the outcome of the whole command. `batch` is
    /// the outcome of reading the questions and running them.
    pub fn finish(self, batch: crate::Result<()>) -> Outcome {
        // The bar must leave the terminal before anything more is written.
        drop(self.bars);

        // The rows so far are written in any case, but the first failure is the one to report.
        let flushed = self.rows.finish();
        if let Some(failure) = self.failure {
            return Err(failure);
        }
        flushed?;

        for note in &self.notes {
            note.show();
        }
        if self.unknown_items > MAX_NAMED_UNKNOWNS {
            let lines = counted(self.unknown_items, "line");
            say(&format!("error: {lines} could not be answered in all"));
        }

        batch?;
        if self.is_unused {
            say("note: the file lists nothing to ask about");
        }
        if self.unknown_items > 0 { Err(Failure::Reported) } else { Ok(()) }
    }
}
