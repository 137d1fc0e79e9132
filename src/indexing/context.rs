//! What the stages of one build share.

use std::ops::Range;
use std::path::Path;

use crate::base::budget::Budget;
use crate::base::progress::{Progress, Unit};
use crate::store::record::Record;
use crate::store::spill::buffer::SpillWriter;
use crate::store::spill::pool::SpillPool;
use crate::store::spill::sort::records::Sorter;

pub(crate) struct BuildContext<'a> {
    pub budget: &'a Budget,
    /// Keeps a quarter of the budget's worth of records in memory.
    pub spill_pool: SpillPool,
    /// Where files are written before they are published.
    pub folder: &'a Path,
    pub progress: &'a dyn Progress,
}

impl<'a> BuildContext<'a> {
    pub fn new(budget: &'a Budget, folder: &'a Path, progress: &'a dyn Progress) -> Self {
        let page_bytes = SpillPool::page_bytes_for(budget.memory / 16, 1024);
        Self {
            budget,
            spill_pool: SpillPool::new(&budget.tmp, page_bytes, budget.memory / 4),
            folder,
            progress,
        }
    }

    pub fn spill_buffer<R: Record>(&self) -> SpillWriter<R> {
        SpillWriter::new(&self.spill_pool)
    }

    /// For about `expected` records whose first words are below `limit`.
    pub fn sorter<R: Record>(&self, limit: impl Into<u64>, expected: u64) -> Sorter<R> {
        Sorter::new(&self.spill_pool, self.budget, limit.into(), expected)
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
pub(crate) fn chunks(count: u32, size: u32) -> impl Iterator<Item = Range<u32>> + Send {
    (0..count).step_by(size as usize).map(move |first| first..first.saturating_add(size).min(count))
}
