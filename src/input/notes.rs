//! Keeps hundreds of parts of one input from making the same note hundreds of times.

use std::collections::HashSet;
use std::sync::Mutex;

use crate::base::parallel::lock;
use crate::base::progress::{Progress, Unit};

/// Passes progress on, but drops a note of the form `file: text` if its text has come before. A
/// note that cites a line, with the words `; line `, is about its own file, and always passes.
pub struct Notes<'a> {
    progress: &'a dyn Progress,
    /// The texts that have been passed on, without their files.
    seen: Mutex<HashSet<String>>,
}

impl<'a> Notes<'a> {
    /// Wraps `progress`.
    pub fn new(progress: &'a dyn Progress) -> Self {
        Self { progress, seen: Mutex::default() }
    }
}

impl Progress for Notes<'_> {
    fn stage(&self, name: &str, total: Option<u64>, unit: Unit) {
        self.progress.stage(name, total, unit);
    }

    fn advance(&self, amount: u64) {
        self.progress.advance(amount);
    }

    fn note(&self, note: &str) {
        let text = match note.split_once(": ") {
            Some((_file, text)) => text,
            None => note,
        };
        let cites_a_line = text.contains("; line ");
        if cites_a_line || lock(&self.seen).insert(text.into()) {
            self.progress.note(note);
        }
    }
}
