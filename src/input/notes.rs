//! Keeps hundreds of parts of one input from making the same note hundreds of times.

use std::collections::HashSet;
use std::sync::Mutex;

use crate::base::parallel::lock;
use crate::base::progress::{Progress, Unit};

/// Passes on each note of the form `file: text` once for each text, unless it counts lines.
pub struct Notes<'a> {
    progress: &'a dyn Progress,
    made: Mutex<HashSet<String>>,
}

impl<'a> Notes<'a> {
    pub fn new(progress: &'a dyn Progress) -> Self {
        Self { progress, made: Mutex::default() }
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
        let text = note.split_once(": ").map_or(note, |(_, text)| text);
        if text.contains("; line ") || lock(&self.made).insert(text.into()) {
            self.progress.note(note);
        }
    }
}
