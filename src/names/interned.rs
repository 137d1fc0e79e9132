//! The road for any names: an external sort and a join.
//!
//! Each thread gives names a slot in a hash table until that is full. The arcs read meanwhile are
//! a window, kept as pairs of slots, and the table's names become one sorted run. Merging the runs
//! numbers the names and tells each window the node of each of its slots. So a name is sorted once
//! for every window that it occurs in, not once for every arc.

use std::path::Path;
use std::sync::Mutex;

use xxhash_rust::xxh3::xxh3_64;

use super::dictionary::{DictionaryWriter, NamesEntry};
use super::key_of;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::parallel::lock;
use crate::base::progress::{Progress, Unit};
use crate::input::{MAX_NAME_BYTES, Name};
use crate::store::memory::Slab;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;
use crate::store::spill::sort::runs::Runs;
use crate::store::spill::sort::scatter::Scatter;

/// The sorted names of all threads' windows.
pub struct Windows {
    runs: Runs,
    count: u32,
}

struct Window {
    number: u32,
    slots: usize,
    arcs: u64,
}

/// One thread's table and arcs, or with `K` = 1 the names of a column.
pub struct Interner<const K: usize> {
    /// A key's hash in the high half, and its slot plus one in the low half. At most half full.
    table: Slab<u64>,
    keys: Slab<u8>,
    /// Where each slot's key starts, and where the last one ends.
    starts: Slab<u32>,
    slots: usize,
    arcs: u64,
    pairs: SpillWriter<[u32; K]>,
    windows: Vec<Window>,
}

/// One thread's arcs, as pairs of slots.
pub struct Interned<const K: usize> {
    pairs: SpillBuffer<[u32; K]>,
    windows: Vec<Window>,
}

impl<const K: usize> Interner<K> {
    /// A larger table would gain little, and miss the cache more.
    const MAX_BYTES: usize = 64 << 20;

    /// Takes a quarter of the thread's share of the budget.
    pub fn new(spill_pool: &SpillPool, budget: &Budget) -> Result<Self> {
        let bytes = budget.per_thread(4).min(Self::MAX_BYTES);
        let cells = 1 << (bytes / 32).max(8).ilog2();
        Ok(Self {
            table: Slab::zeroed(cells)?,
            keys: Slab::zeroed(bytes.saturating_sub(10 * cells) + 2 * MAX_NAME_BYTES)?,
            starts: Slab::zeroed(cells / 2 + 1)?,
            slots: 0,
            arcs: 0,
            pairs: SpillWriter::new(spill_pool),
            windows: Vec::new(),
        })
    }

    pub fn push(&mut self, arc: [Name; K], windows: &Mutex<Windows>) -> Result<()> {
        self.make_room(windows)?;
        let pair = arc.map(|name| self.slot_of(key_of(name, &mut [0; 9])));
        self.arcs += 1;
        self.pairs.push(pair)
    }

    /// Adds a name that no arc need have.
    pub fn declare(&mut self, name: Name, windows: &Mutex<Windows>) -> Result<()> {
        self.make_room(windows)?;
        self.slot_of(key_of(name, &mut [0; 9]));
        Ok(())
    }

    /// For two more names.
    #[inline]
    fn make_room(&mut self, windows: &Mutex<Windows>) -> Result<()> {
        let free_bytes = self.keys.len() - self.starts[self.slots] as usize;
        let is_full = self.slots + 2 >= self.starts.len() || free_bytes < 2 * MAX_NAME_BYTES;
        if is_full { self.end_window(windows) } else { Ok(()) }
    }

    fn slot_of(&mut self, key: &[u8]) -> u32 {
        let (table, keys, starts) = (&mut self.table[..], &mut self.keys[..], &mut self.starts[..]);
        let hash = xxh3_64(key);
        let mut cell = hash as usize & (table.len() - 1);
        while table[cell] != 0 {
            let slot = table[cell] as u32 - 1;
            if table[cell] >> 32 == hash >> 32 && key_at(keys, starts, slot) == key {
                return slot;
            }
            cell = (cell + 1) & (table.len() - 1);
        }
        let start = starts[self.slots] as usize;
        keys[start..start + key.len()].copy_from_slice(key);
        self.slots += 1;
        starts[self.slots] = (start + key.len()) as u32;
        table[cell] = hash >> 32 << 32 | self.slots as u64;
        self.slots as u32 - 1
    }

    fn end_window(&mut self, windows: &Mutex<Windows>) -> Result<()> {
        let (keys, starts) = (&self.keys[..], &self.starts[..]);
        let order: &mut [u32] = &mut bytemuck::cast_slice_mut(&mut self.table)[..self.slots];
        order.iter_mut().zip(0..).for_each(|(slot, number)| *slot = number);
        order.sort_unstable_by_key(|&slot| key_at(keys, starts, slot));
        let Windows { runs, count } = &mut *lock(windows);
        for &slot in order.iter() {
            runs.push(key_at(keys, starts, slot), [(*count).into(), slot.into()])?;
        }
        runs.end_run()?;
        self.windows.push(Window { number: *count, slots: self.slots, arcs: self.arcs });
        *count += 1;
        (self.slots, self.arcs) = (0, 0);
        self.table.fill(0);
        Ok(())
    }

    pub fn finish(mut self, windows: &Mutex<Windows>) -> Result<Interned<K>> {
        self.end_window(windows)?;
        Ok(Interned { pairs: self.pairs.finish()?, windows: self.windows })
    }
}

#[inline(always)]
fn key_at<'a>(keys: &'a [u8], starts: &[u32], slot: u32) -> &'a [u8] {
    &keys[starts[slot as usize] as usize..starts[slot as usize + 1] as usize]
}

impl Windows {
    pub fn new(tmp: &Path) -> Result<Self> {
        Ok(Self { runs: Runs::new(tmp)?, count: 0 })
    }

    /// Writes the dictionary. Also returns, for each window, its [window, slot, node] triples.
    pub fn merge(
        self,
        spill_pool: &SpillPool,
        budget: &Budget,
        folder: &Path,
        progress: &dyn Progress,
    ) -> Result<(Vec<SpillBuffer<[u32; 3]>>, NamesEntry)> {
        progress.stage("numbering names", Some(self.runs.records()), Unit::Count("names"));
        let fan_out = budget.memory / 8 / spill_pool.page_bytes();
        let mut nodes = Scatter::new(spill_pool, self.count as usize, 0, fan_out);
        let mut dictionary = DictionaryWriter::new(folder);
        let (mut last_key, mut node) = (Vec::new(), 0);
        self.runs.merge(budget.memory / 4, progress, |key, [window, slot]| {
            if key != last_key {
                node = dictionary.push(key)?;
                key.clone_into(&mut last_key);
            }
            nodes.push([window as u32, slot as u32, node])
        })?;
        Ok((nodes.finish()?, dictionary.finish()?))
    }
}

impl<const K: usize> Interned<K> {
    /// Passes the arcs to `visit`, with nodes in place of slots.
    pub fn renumber(
        &self,
        nodes: &[SpillBuffer<[u32; 3]>],
        mut visit: impl FnMut(&mut [[u32; K]]) -> Result<()>,
    ) -> Result<()> {
        let most_slots = self.windows.iter().map(|window| window.slots).max().unwrap_or(0);
        let (mut node_of, mut arcs) = (Slab::<u32>::zeroed(most_slots)?, Vec::new());
        let (node_of, mut pairs) = (&mut node_of[..], self.pairs.reader());
        for window in &self.windows {
            nodes[window.number as usize].scan(|triples| {
                triples.iter().for_each(|&[_, slot, node]| node_of[slot as usize] = node);
                Ok(())
            })?;
            pairs.pass(window.arcs, |pairs| {
                arcs.clear();
                arcs.extend(pairs.iter().map(|pair| pair.map(|slot| node_of[slot as usize])));
                visit(&mut arcs)
            })?;
        }
        Ok(())
    }
}
