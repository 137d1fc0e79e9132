//! Numbers names of any kind, with an external sort and a join.
//!
//! Each thread gives every new name the next *slot* of a hash table, and keeps its records with
//! slots in place of names. When the table is full, its names are written as one sorted run and it
//! is emptied. The records that were read with one filling of a table are a *window*. Merging all
//! runs numbers the names, and tells each window the node of each of its slots.
//!
//! | window | arcs | kept as | sorted run, with slots | node of slot 0, 1, 2 |
//! |---|---|---|---|---|
//! | 0 | c→a, c→d | 0→1, 0→2 | a 1, c 0, d 2 | 2, 0, 3 |
//! | 1 | b→c | 0→1 | b 0, c 1 | 1, 2 |
//!
//! So a name is sorted once for every window that it occurs in, and not once for every arc.

use std::path::Path;
use std::sync::Mutex;

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::xxh3_64;

use super::dictionary::{DictionaryWriter, NamesEntry};
use super::key::KeyBuffer;
use super::provisional::Provisional;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::parallel::lock;
use crate::base::progress::{Progress, Unit};
use crate::input::graph::NumberedArc;
use crate::input::{MAX_NAME_BYTES, Name};
use crate::store::memory::Slab;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;
use crate::store::spill::sort::runs::{Runs, Tag};
use crate::store::spill::sort::scatter::Scatter;

/// The largest table of one thread. A larger one would gain little, and miss the cache more.
const MAX_TABLE_BYTES: usize = 64 << 20;

/// A table has one cell for this many of its bytes. As a rule of thumb, that leaves each slot some
/// 44 bytes for its key, which is about the length of a URL.
const TABLE_BYTES_PER_CELL: usize = 32;

/// What a cell takes apart from keys: its own 8 bytes, and half of a slot's 4-byte start.
const OVERHEAD_PER_CELL: usize = 10;

/// The smallest table, which still has slots for an arc under a tiny budget.
const MIN_CELLS: usize = 8;

/// The names in the widest record, an arc. All names of a record must lie in one window.
const MAX_RECORD_NAMES: usize = 2;

/// One cell of a [`SlotTable`]. The high half is the high half of a key's hash, which spares most
/// comparisons of keys. The low half is the key's slot plus one, so that an empty cell is zero.
#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
struct Cell(u64);

impl Cell {
    const EMPTY: Self = Self(0);

    /// Makes the cell of the key with this hash and slot.
    #[inline(always)]
    fn new(hash: u64, slot: usize) -> Self {
        Self(hash >> 32 << 32 | (slot as u64 + 1))
    }

    /// Returns the slot of a cell that is not empty.
    #[inline(always)]
    fn slot(self) -> u32 {
        self.0 as u32 - 1
    }

    /// Returns whether the cell's key could have this hash.
    #[inline(always)]
    fn may_have(self, hash: u64) -> bool {
        self.0 >> 32 == hash >> 32
    }
}

/// A hash table of fixed size that numbers keys from 0 in the order of their arrival.
struct SlotTable {
    /// These are probed linearly. Their number is a power of two, and at most half are in use.
    cells: Slab<Cell>,
    /// The keys of all slots, end to end.
    keys: Slab<u8>,
    /// Where each slot's key starts in `keys`, and where the last one ends.
    starts: Slab<u32>,
    /// The number of slots in use.
    slots: usize,
}

impl SlotTable {
    /// Makes an empty table of about `bytes`.
    fn new(bytes: usize) -> Result<Self> {
        let cells = 1 << (bytes / TABLE_BYTES_PER_CELL).max(MIN_CELLS).ilog2();
        let key_bytes = bytes.saturating_sub(OVERHEAD_PER_CELL * cells);
        Ok(Self {
            cells: Slab::zeroed(cells)?,
            keys: Slab::zeroed(key_bytes + MAX_RECORD_NAMES * MAX_NAME_BYTES)?,
            starts: Slab::zeroed(cells / 2 + 1)?,
            slots: 0,
        })
    }

    /// Returns whether the names of one more record might not fit.
    #[inline]
    fn is_full(&self) -> bool {
        let free_bytes = self.keys.len() - self.starts[self.slots] as usize;
        self.slots + MAX_RECORD_NAMES >= self.starts.len()
            || free_bytes < MAX_RECORD_NAMES * MAX_NAME_BYTES
    }

    /// Returns the slot of `name`. A new name gets the next slot, for which there must be space.
    #[inline]
    fn intern(&mut self, name: Name) -> u32 {
        self.intern_key(KeyBuffer::default().key_of(name))
    }

    /// Does the work of [`SlotTable::intern`], on the name's key.
    fn intern_key(&mut self, key: &[u8]) -> u32 {
        let cells = &mut self.cells[..];
        let keys = &mut self.keys[..];
        let starts = &mut self.starts[..];

        let hash = xxh3_64(key);
        let index_mask = cells.len() - 1;
        let mut index = hash as usize & index_mask;
        while cells[index] != Cell::EMPTY {
            let cell = cells[index];
            if cell.may_have(hash) && key_at(keys, starts, cell.slot()) == key {
                return cell.slot();
            }
            index = (index + 1) & index_mask;
        }

        let slot = self.slots;
        debug_assert!(slot < cells.len() / 2);
        let start = starts[slot] as usize;
        let end = start + key.len();
        keys[start..end].copy_from_slice(key);
        starts[slot + 1] = end as u32;
        cells[index] = Cell::new(hash, slot);
        self.slots += 1;
        slot as u32
    }

    /// Writes the keys as a sorted run and empties the table. Returns the number of the window.
    fn flush(&mut self, runs: &Mutex<WindowRuns>) -> Result<u32> {
        let keys = &self.keys[..];
        let starts = &self.starts[..];

        // The cells are not needed any more, so the slots are sorted in their memory.
        let order: &mut [u32] = &mut bytemuck::cast_slice_mut(&mut self.cells)[..self.slots];
        for (entry, slot) in order.iter_mut().zip(0..) {
            *entry = slot;
        }
        order.sort_unstable_by_key(|&slot| key_at(keys, starts, slot));

        let mut shared = lock(runs);
        let window = shared.window_count;
        for &slot in order.iter() {
            let tag = Tag { first: window.into(), second: slot.into() };
            shared.runs.push(key_at(keys, starts, slot), tag)?;
        }
        shared.runs.end_run()?;
        shared.window_count += 1;
        drop(shared);

        self.slots = 0;
        self.cells.fill(Cell::EMPTY);
        Ok(window)
    }
}

/// Returns the key in `slot`, given those two fields of a [`SlotTable`].
#[inline(always)]
fn key_at<'a>(keys: &'a [u8], starts: &[u32], slot: u32) -> &'a [u8] {
    let slot = slot as usize;
    &keys[starts[slot] as usize..starts[slot + 1] as usize]
}

/// The consecutive records of one thread whose slots belong to one filling of its table.
struct Window {
    /// Windows are numbered across all threads, in the order in which they end.
    number: u32,
    slots: usize,
    records: u64,
}

/// Turns the names that one thread reads into slots, and keeps them as records of type `R`.
pub struct Interner<R: Provisional> {
    table: SlotTable,
    records: SpillWriter<R>,
    /// The number of records in the window that is still open.
    open_records: u64,
    /// The windows that have ended.
    windows: Vec<Window>,
}

impl Interner<NumberedArc> {
    /// Adds an arc.
    pub fn push_arc(&mut self, source: Name, target: Name, runs: &Mutex<WindowRuns>) -> Result<()> {
        self.end_window_if_full(runs)?;
        let source = self.table.intern(source);
        let target = self.table.intern(target);
        self.open_records += 1;
        self.records.push(NumberedArc { source, target })
    }
}

impl Interner<u32> {
    /// Adds an entry of a column.
    pub fn push_name(&mut self, name: Name, runs: &Mutex<WindowRuns>) -> Result<()> {
        self.end_window_if_full(runs)?;
        let slot = self.table.intern(name);
        self.open_records += 1;
        self.records.push(slot)
    }
}

impl<R: Provisional> Interner<R> {
    /// Makes an interner that takes a quarter of one thread's share of the budget.
    pub fn new(spill_pool: &SpillPool, budget: &Budget) -> Result<Self> {
        Ok(Self {
            table: SlotTable::new(budget.per_thread(4).min(MAX_TABLE_BYTES))?,
            records: SpillWriter::new(spill_pool),
            open_records: 0,
            windows: Vec::new(),
        })
    }

    /// Adds a name that gets a node even if no record has it.
    pub fn declare(&mut self, name: Name, runs: &Mutex<WindowRuns>) -> Result<()> {
        self.end_window_if_full(runs)?;
        self.table.intern(name);
        Ok(())
    }

    /// Ends the last window, frees the table and returns the records.
    pub fn finish(mut self, runs: &Mutex<WindowRuns>) -> Result<Interned<R>> {
        self.end_window(runs)?;
        Ok(Interned { records: self.records.finish()?, windows: self.windows })
    }

    /// Makes sure that the table has space for the names of one more record.
    #[inline]
    fn end_window_if_full(&mut self, runs: &Mutex<WindowRuns>) -> Result<()> {
        if self.table.is_full() { self.end_window(runs) } else { Ok(()) }
    }

    /// Adds the table's names to `runs`, and starts a new window with an empty table.
    fn end_window(&mut self, runs: &Mutex<WindowRuns>) -> Result<()> {
        let slots = self.table.slots;
        let number = self.table.flush(runs)?;
        self.windows.push(Window { number, slots, records: self.open_records });
        self.open_records = 0;
        Ok(())
    }
}

/// The names of all threads' windows, as one sorted run for each window.
pub struct WindowRuns {
    /// Each key is tagged with its window and its slot.
    runs: Runs,
    window_count: u32,
}

/// Says which node a slot of a window stands for.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct SlotNode {
    window: u32,
    slot: u32,
    node: u32,
}

/// The node of every slot of every window.
pub struct SlotNodes {
    by_window: Vec<SpillBuffer<SlotNode>>,
}

impl WindowRuns {
    /// Starts an empty set of runs, in a scratch file in `tmp`.
    pub fn new(tmp: &Path) -> Result<Self> {
        Ok(Self { runs: Runs::new(tmp)?, window_count: 0 })
    }

    /// Merges the runs, which numbers the names, and writes the dictionary into `folder`.
    /// It takes a quarter of the budget for reading runs, and an eighth for open pages.
    pub fn merge(
        self,
        spill_pool: &SpillPool,
        budget: &Budget,
        folder: &Path,
        progress: &dyn Progress,
    ) -> Result<(SlotNodes, NamesEntry)> {
        progress.stage("numbering names", Some(self.runs.records()), Unit::Count("names"));
        let fan_out = budget.memory / 8 / spill_pool.page_bytes();
        let mut by_window = Scatter::new(spill_pool, self.window_count as usize, 0, fan_out);
        let mut dictionary = DictionaryWriter::new(folder);

        // No key is empty, so the first one differs from `last_key`.
        let mut last_key = Vec::new();
        let mut node = 0;
        self.runs.merge(
            budget.memory / 4,
            progress,
            |key, Tag { first: window, second: slot }| {
                if key != last_key {
                    node = dictionary.push_key(key)?;
                    key.clone_into(&mut last_key);
                }
                by_window.push(SlotNode { window: window as u32, slot: slot as u32, node })
            },
        )?;

        Ok((SlotNodes { by_window: by_window.finish()? }, dictionary.finish()?))
    }
}

/// All records of one thread, with slots in place of names.
pub struct Interned<R: Provisional> {
    records: SpillBuffer<R>,
    windows: Vec<Window>,
}

impl<R: Provisional> Interned<R> {
    /// Passes the records to `visit` in their order, with nodes in place of slots.
    pub fn renumber(
        &self,
        slot_nodes: &SlotNodes,
        mut visit: impl FnMut(&[R]) -> Result<()>,
    ) -> Result<()> {
        let max_slots = self.windows.iter().map(|window| window.slots).max().unwrap_or(0);
        let mut node_of_slot = Slab::<u32>::zeroed(max_slots)?;
        let node_of_slot = &mut node_of_slot[..];
        let mut reader = self.records.reader();
        let mut renumbered = Vec::new();

        for window in &self.windows {
            slot_nodes.by_window[window.number as usize].scan(|entries| {
                for entry in entries {
                    node_of_slot[entry.slot as usize] = entry.node;
                }
                Ok(())
            })?;

            let node_of = |slot: u32| node_of_slot[slot as usize];
            reader.read_pieces(window.records, |records| {
                renumbered.clear();
                renumbered.extend(records.iter().map(|record| record.map_numbers(node_of)));
                visit(&renumbered)
            })?;
        }
        Ok(())
    }
}
