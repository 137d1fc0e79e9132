//! Numbers the names in one column of a table, by the same methods as the nodes of a graph.
//!
//! Names are kept as they are for as long as all are numbers of 32 bits, which may allow the
//! [`dense`](super::dense) method. The first other name switches the whole column to the
//! [`interned`](super::interned) method.

use std::path::Path;
use std::sync::Mutex;

use super::dense::Ranks;
use super::dictionary::{DictionaryWriter, NamesEntry};
use super::interned::{Interner, WindowRuns};
use super::provisional::NumberRange;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::parallel::into_inner;
use crate::base::progress::Progress;
use crate::input::Name;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;

/// Takes the names of a column in order, and gives back their nodes in the same order.
pub struct NameColumn<'a> {
    spill_pool: &'a SpillPool,
    budget: &'a Budget,
    /// The folder that the dictionary is written to.
    folder: &'a Path,
    progress: &'a dyn Progress,
    /// All names so far, until interning starts.
    numbers: SpillWriter<u32>,
    /// The smallest range that holds `numbers`.
    range: NumberRange,
    interning: Option<Interning>,
}

/// The state of a column that uses the interned method.
struct Interning {
    interner: Interner<u32>,
    runs: Mutex<WindowRuns>,
}

impl<'a> NameColumn<'a> {
    /// Starts an empty column, whose dictionary will be written to `folder`.
    pub fn new(
        spill_pool: &'a SpillPool,
        budget: &'a Budget,
        folder: &'a Path,
        progress: &'a dyn Progress,
    ) -> Self {
        Self {
            spill_pool,
            budget,
            folder,
            progress,
            numbers: SpillWriter::new(spill_pool),
            range: NumberRange::EMPTY,
            interning: None,
        }
    }

    /// Appends a name.
    #[inline]
    pub fn push(&mut self, name: Name) -> Result<()> {
        if let Some(Interning { interner, runs }) = &mut self.interning {
            return interner.push_name(name, runs);
        }
        if let Name::Number(number) = name
            && let Ok(number) = u32::try_from(number)
        {
            self.range = self.range.union(NumberRange::single(number));
            return self.numbers.push(number);
        }

        let numbers = self.take_numbers()?;
        self.start_interning(numbers)?;
        self.push(name)
    }

    /// Writes the dictionary, and returns it with the node of each name that was pushed.
    pub fn finish(mut self) -> Result<(NamesEntry, SpillBuffer<u32>)> {
        let mut nodes = SpillWriter::new(self.spill_pool);
        let names = self.renumber(|batch| nodes.extend(batch))?;
        Ok((names, nodes.finish()?))
    }

    /// Chooses a method, writes the dictionary and passes the nodes to `visit` in order.
    fn renumber(&mut self, visit: impl FnMut(&[u32]) -> Result<()>) -> Result<NamesEntry> {
        let Self { spill_pool, budget, folder, progress, .. } = *self;

        let numbers = self.take_numbers()?;
        if numbers.len() > 0 {
            if Ranks::is_worthwhile(self.range, numbers.len(), budget) {
                let parts = std::slice::from_ref(&numbers);
                let (ranks, names) = Ranks::build(parts, &[], self.range, budget, folder)?;
                ranks.renumber(numbers, visit)?;
                return Ok(names);
            }
            self.start_interning(numbers)?;
        }

        let Some(Interning { interner, runs }) = self.interning.take() else {
            // The column is empty.
            return DictionaryWriter::new(folder).finish();
        };
        let interned = interner.finish(&runs)?;
        let (slot_nodes, names) = into_inner(runs).merge(spill_pool, budget, folder, progress)?;
        interned.renumber(&slot_nodes, visit)?;
        Ok(names)
    }

    /// Removes and returns the names that were kept as plain numbers.
    fn take_numbers(&mut self) -> Result<SpillBuffer<u32>> {
        std::mem::replace(&mut self.numbers, SpillWriter::new(self.spill_pool)).finish()
    }

    /// Switches to the interned method, starting with the `numbers` that were pushed so far.
    fn start_interning(&mut self, numbers: SpillBuffer<u32>) -> Result<()> {
        debug_assert!(self.interning.is_none());
        let Self { spill_pool, budget, .. } = *self;
        let mut interner = Interner::<u32>::new(spill_pool, budget)?;
        let runs = Mutex::new(WindowRuns::new(&budget.tmp)?);

        numbers.drain(|numbers| {
            for &number in numbers {
                interner.push_name(Name::Number(number.into()), &runs)?;
            }
            Ok(())
        })?;
        self.interning = Some(Interning { interner, runs });
        Ok(())
    }
}
