//! Bundles what the stages of one build share, so that each takes a single argument for it.

use std::ops::Range;
use std::path::Path;

use crate::base::budget::Budget;
use crate::base::progress::{Progress, Unit};
use crate::names::column::NameColumn;
use crate::store::record::Record;
use crate::store::spill::buffer::SpillWriter;
use crate::store::spill::pool::SpillPool;
use crate::store::spill::sort::records::{self, Sorter};

/// The spill pool keeps records in memory up to one part in this many of the budget. A sorter takes
/// another quarter, which leaves about half for the stage's own arrays.
pub(super) const SPILL_POOL_PARTS: usize = 4;

/// The resources of one build, and the place where it writes.
pub(crate) struct BuildContext<'a> {
    /// The memory, the threads and the folder for nameless scratch files.
    pub budget: &'a Budget,
    /// The pool of all the build's spill buffers. It keeps a quarter of the budget in memory.
    pub spill_pool: SpillPool,
    /// The staging folder, in which files are written before they are published.
    pub folder: &'a Path,
    /// The receiver of stages, progress and notes.
    pub progress: &'a dyn Progress,
}

impl<'a> BuildContext<'a> {
    /// Makes the context of a build that writes to the staging folder `folder`.
    pub fn new(budget: &'a Budget, folder: &'a Path, progress: &'a dyn Progress) -> Self {
        // The pages are small enough that a sorter can have one open for each of its buckets.
        let open_page_bytes = budget.memory / records::OPEN_PAGE_PARTS;
        let page_bytes = SpillPool::page_bytes_for(open_page_bytes, records::MAX_FAN_OUT);
        let spill_pool = SpillPool::new(&budget.tmp, page_bytes, budget.memory / SPILL_POOL_PARTS);
        Self { budget, spill_pool, folder, progress }
    }

    /// Starts an empty spill buffer in the build's pool.
    pub fn spill_buffer<R: Record>(&self) -> SpillWriter<R> {
        SpillWriter::new(&self.spill_pool)
    }

    /// Starts an empty column of names, whose dictionary goes to the staging folder.
    pub fn name_column(&self) -> NameColumn<'_> {
        NameColumn::new(&self.spill_pool, self.budget, self.folder, self.progress)
    }

    /// Makes a sorter for about `expected` records whose first words are below `limit`.
    pub fn sorter<R: Record>(&self, limit: impl Into<u64>, expected: u64) -> Sorter<R> {
        Sorter::new(&self.spill_pool, self.budget, limit.into(), expected)
    }

    /// Reports the start of a stage that works through `total` things. `things` is their name in
    /// the plural, such as `cells`.
    pub fn stage(&self, name: &str, total: impl Into<u64>, things: &'static str) {
        self.progress.stage(name, Some(total.into()), Unit::Count(things));
    }

    /// Gives the user the note "`things`: `count`", unless the count is 0.
    pub fn note_count(&self, things: &str, count: u64) {
        if count > 0 {
            self.progress.note(&format!("{things}: {count}"));
        }
    }
}

/// Cuts the numbers below `count` into ranges of `size`, of which the last may be shorter. For
/// example, `chunks(5, 2)` yields `0..2`, `2..4` and `4..5`.
pub(crate) fn chunks(count: u32, size: u32) -> impl Iterator<Item = Range<u32>> + Send {
    (0..count).step_by(size as usize).map(move |first| first..first.saturating_add(size).min(count))
}
