//! Collects the answers of a batch: rows go out at once, and notes are summed up at the end.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::sync::Arc;

use crate::{Basis, Error, Progress, Unit};

use super::output::{Format, Rows};
use super::terminal::{Bars, say};
use super::words::counted;
use super::{Failure, Outcome};

pub type Jobs<'a, T> = Box<dyn Iterator<Item = crate::Result<T>> + Send + 'a>;

pub struct Report {
    pub rows: Rows,
    /// Each note, the first item that it holds for, and how many more there are.
    notes: Vec<(String, String, u64)>,
    is_empty: bool,
    unknown_items: u64,
    failure: Option<Failure>,
    bars: Option<Arc<Bars>>,
}

impl Report {
    /// Unknown items past this many are only counted.
    const NAMED: u64 = 20;

    /// With a `total`, shows progress, unless the rows themselves do.
    pub fn new(format: Option<Format>, keys: [&'static str; 2], total: Option<u64>) -> Self {
        let bars = total.filter(|_| !io::stdout().is_terminal()).map(|_| Bars::new(false));
        bars.iter().for_each(|bars| bars.stage("asking", total, Unit::Count("items")));
        Self {
            rows: Rows::new(format, keys),
            notes: Vec::new(),
            is_empty: true,
            unknown_items: 0,
            failure: None,
            bars,
        }
    }

    /// An unknown item fails the command, but only after the others have been answered.
    pub fn take<T>(
        &mut self,
        answer: crate::Result<T>,
        show: impl FnOnce(&mut Self, T) -> io::Result<()>,
    ) -> ControlFlow<()> {
        self.bars.iter().for_each(|bars| bars.advance(1));
        self.is_empty = false;
        match answer {
            Ok(answer) => self.failure = show(self, answer).err().map(Failure::from),
            Err(error @ (Error::UnknownItem { .. } | Error::LeftOut { .. })) => {
                self.unknown_items += 1;
                if self.unknown_items <= Self::NAMED {
                    say(&format!("error: {error}"));
                }
            }
            Err(error) => self.failure = Some(error.into()),
        }
        if self.failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub fn note(&mut self, text: &str, item: &str) {
        match self.notes.iter_mut().find(|note| note.0 == text) {
            Some(note) => note.2 += 1,
            None => self.notes.push((text.into(), item.into(), 0)),
        }
    }

    pub fn note_basis(&mut self, basis: Basis, item: &str) {
        if basis == Basis::OverBound {
            self.note("too many links to refine, so the answer is from fingerprints; a higher --effort allows more", item);
        }
    }

    pub fn finish(self, batch: crate::Result<()>) -> Outcome {
        drop(self.bars);
        let flushed = self.rows.finish();
        self.failure.map_or(Ok(()), Err)?;
        flushed?;
        for (text, item, more) in self.notes {
            let others =
                if more > 0 { format!(" and {}", counted(more, "other")) } else { String::new() };
            say(&format!("note: for {item:?}{others}: {text}"));
        }
        if self.unknown_items > Self::NAMED {
            say(&format!(
                "error: {} could not be answered in all",
                counted(self.unknown_items, "line")
            ));
        }
        batch?;
        if self.is_empty {
            say("note: the file lists nothing to ask about");
        }
        if self.unknown_items > 0 { Err(Failure::Reported) } else { Ok(()) }
    }
}
