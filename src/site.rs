//! What the stages of one build share.

use std::ops::Range;
use std::path::Path;

use crate::budget::Budget;
use crate::progress::{Progress, Unit};
use crate::sort::records::Sorter;
use crate::store::queue::Writer;
use crate::store::spool::Spool;

pub(crate) struct Site<'a> {
    pub budget: &'a Budget,
    /// Keeps a quarter of the budget's worth of records in memory.
    pub spool: Spool,
    /// Where files are written before they are published.
    pub folder: &'a Path,
    pub progress: &'a dyn Progress,
}

impl<'a> Site<'a> {
    pub fn new(budget: &'a Budget, folder: &'a Path, progress: &'a dyn Progress) -> Self {
        let page_bytes = Spool::page_bytes_for(budget.memory / 16, 1024);
        Self {
            budget,
            spool: Spool::new(&budget.tmp, page_bytes, budget.memory / 4),
            folder,
            progress,
        }
    }

    pub fn queue<const K: usize>(&self) -> Writer<K> {
        Writer::new(&self.spool)
    }

    /// For about `expected` records whose first words are below `limit`.
    pub fn sorter<const K: usize>(&self, limit: impl Into<u64>, expected: u64) -> Sorter<K> {
        Sorter::new(&self.spool, self.budget, limit.into(), expected)
    }

    pub fn stage(&self, name: &str, total: impl Into<u64>, things: &'static str) {
        self.progress.stage(name, Some(total.into()), Unit::Count(things));
    }

    /// Makes a note, unless there is nothing to count.
    pub fn note_count(&self, things: &str, count: u64) {
        if count > 0 {
            self.progress.note(&format!("{things}: {count}"));
        }
    }
}

/// The numbers below `count`, `size` at a time.
pub(crate) fn lots(count: u32, size: u32) -> impl Iterator<Item = Range<u32>> + Send {
    (0..count).step_by(size as usize).map(move |first| first..first.saturating_add(size).min(count))
}
