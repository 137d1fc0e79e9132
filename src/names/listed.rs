//! Numbers ids that come with a list of their names.
//!
//! Sorting the list by name gives each id its node. The arcs are then joined with that by looking
//! their ids up in an array. If an array of all ids does not fit the budget, the ids are cut into
//! *windows* of a power of two, and the join takes two passes:
//!
//! 1. The arcs are grouped by the window of their source, and each group has its sources replaced.
//! 2. The arcs are grouped by the window of their target, and each group has its targets replaced.

use std::iter::Enumerate;
use std::path::Path;

use bytemuck::{Pod, Zeroable};

use super::dictionary::{DictionaryWriter, NamesEntry};
use super::key::{KeyBuffer, name_of_key};
use super::waiting::Part;
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::progress::{Progress, Unit};
use crate::input::graph::NumberedArc;
use crate::input::records::lists::{IdEntry, IdList};
use crate::input::{LineError, Source};
use crate::store::memory::Slab;
use crate::store::record::{Record, SplitFloat};
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;
use crate::store::spill::sort::runs::Tag;
use crate::store::spill::sort::scatter::Scatter;
use crate::store::spill::sort::strings::{StringRecord, sort_into_runs};

/// The ids that a window may have under any budget. Their array takes only 256 KiB, and smaller
/// windows would be too many.
const MIN_WINDOW_IDS: u64 = 1 << 16;

/// A line of one of the lists. The index of its file is in the top bits and its number in the rest,
/// so lines compare in the order in which they were read. The halves make it fit into a record.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct ListLine {
    high: u32,
    low: u32,
}

impl ListLine {
    /// These bits allow a trillion lines in each of 16 million files.
    const NUMBER_BITS: u32 = 40;

    /// Refers to line `number` of the list with index `file`.
    fn new(file: usize, number: u64) -> Self {
        Self::from_bits((file as u64) << Self::NUMBER_BITS | number)
    }

    /// Undoes [`ListLine::to_bits`].
    fn from_bits(bits: u64) -> Self {
        Self { high: (bits >> 32) as u32, low: bits as u32 }
    }

    /// Returns the line as one word, for the tag of a sorted record.
    fn to_bits(self) -> u64 {
        u64::from(self.high) << 32 | u64::from(self.low)
    }

    /// Returns the one of `lists` that has this line.
    fn file(self, lists: &[Source]) -> &Source {
        &lists[(self.to_bits() >> Self::NUMBER_BITS) as usize]
    }

    /// Returns the number of the line in its file.
    fn number(self) -> u64 {
        self.to_bits() % (1 << Self::NUMBER_BITS)
    }

    /// Makes the error for two lines that contradict each other. It is located at the later line,
    /// and points to the earlier.
    fn conflict(self, other: Self, lists: &[Source], what: &str, remedy: &'static str) -> Error {
        let earlier = self.min(other);
        let later = self.max(other);
        let cause =
            format!("{what}: here and at {}, line {}", earlier.file(lists), earlier.number());
        LineError::new(cause, remedy).at(later.file(lists), later.number())
    }
}

/// Reads all lists, one after another, as records to be sorted by name.
struct ListReader<'a> {
    /// The lists that have not been opened, with their indexes.
    unopened: Enumerate<std::slice::Iter<'a, Source>>,
    /// The list that is being read, and its index.
    list: Option<IdList<'a>>,
    file: usize,
    /// The greatest id so far.
    max_id: u32,
    progress: &'a dyn Progress,
}

impl ListReader<'_> {
    /// Returns the key of the next name, tagged with its id and its [`ListLine`].
    fn next_record(&mut self) -> Result<Option<StringRecord>> {
        loop {
            let to_record = |entry: IdEntry| {
                self.max_id = self.max_id.max(entry.id);
                let key = KeyBuffer::default().key_of(entry.name).into();
                let line = ListLine::new(self.file, entry.line);
                StringRecord { key, tag: Tag { first: entry.id.into(), second: line.to_bits() } }
            };
            if let Some(list) = &mut self.list
                && let Some(record) = list.next(to_record)?
            {
                return Ok(Some(record));
            }

            let Some((file, source)) = self.unopened.next() else { return Ok(None) };
            self.list = Some(IdList::open(source, self.progress)?);
            self.file = file;
        }
    }
}

/// Says which node an id stands for, and which line gave the id its name.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct IdNode {
    id: u32,
    node: u32,
    line: ListLine,
}

/// A record that starts with an arc. A join changes the order of the arcs, so each takes its weight along.
trait Joined: Record {
    /// Returns the arc.
    fn arc_mut(&mut self) -> &mut NumberedArc;

    /// Returns the record with its arc reversed.
    fn reversed(mut self) -> Self {
        *self.arc_mut() = NumberedArc::reversed(*self.arc_mut());
        self
    }
}

impl Joined for NumberedArc {
    fn arc_mut(&mut self) -> &mut NumberedArc {
        self
    }
}

/// An arc between ids, with its weight.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct ArcWithWeight {
    arc: NumberedArc,
    weight: SplitFloat,
}

impl Joined for ArcWithWeight {
    fn arc_mut(&mut self) -> &mut NumberedArc {
        &mut self.arc
    }
}

/// The ids that a join replaces in each arc.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Replace {
    Source,
    SourceAndTarget,
}

/// The node of every id in the lists.
pub struct ListedIds {
    lists: Vec<Source>,
    by_window: Vec<SpillBuffer<IdNode>>,
    /// An id shifted right by this many bits is its window.
    window_bits: u32,
    /// The pages that one grouping by window may hold open.
    fan_out: usize,
}

impl ListedIds {
    /// Sorts the lists by name, and writes the dictionary into `folder`.
    /// `max_arc_id` is the greatest id in the arcs. A name with two ids is an error.
    pub fn read(
        lists: &[Source],
        max_arc_id: u32,
        spill_pool: &SpillPool,
        budget: &Budget,
        folder: &Path,
        progress: &dyn Progress,
    ) -> Result<(Self, NamesEntry)> {
        progress.stage("reading names", Source::total_bytes(lists)?, Unit::Bytes);
        let mut reader = ListReader {
            unopened: lists.iter().enumerate(),
            list: None,
            file: 0,
            max_id: max_arc_id,
            progress,
        };
        let runs = sort_into_runs(budget.memory / 4, folder, &budget.tmp, || reader.next_record())?;

        progress.stage("numbering names", Some(runs.records()), Unit::Count("names"));
        let max_id = u64::from(reader.max_id);
        let window_bits = window_bits(max_id, budget);
        let window_count = (max_id >> window_bits) as usize + 1;
        let fan_out = budget.memory / 16 / spill_pool.page_bytes();
        let mut by_window = Scatter::new(spill_pool, window_count, window_bits, fan_out);
        let mut dictionary = DictionaryWriter::new(folder);

        // No key is empty, so the first one differs from `last_key`.
        let mut last_key = Vec::new();
        let mut last_entry = IdNode::zeroed();
        runs.merge(budget.memory / 4, progress, |key, Tag { first: id, second: line }| {
            let id = id as u32;
            let line = ListLine::from_bits(line);
            if key != last_key {
                key.clone_into(&mut last_key);
                last_entry = IdNode { id, node: dictionary.push_key(key)?, line };
                return by_window.push(last_entry);
            }
            if id != last_entry.id {
                let what = format!("two ids have the name {:?}", name_of_key(key).to_string());
                let remedy = "give each id a name of its own";
                return Err(line.conflict(last_entry.line, lists, &what, remedy));
            }
            // A line that merely repeats another does no harm.
            Ok(())
        })?;

        let by_window = by_window.finish()?;
        Ok((Self { lists: lists.into(), by_window, window_bits, fan_out }, dictionary.finish()?))
    }

    /// Passes the arcs and any weights to `visit`, with nodes in place of ids.
    /// An id with two names, or one that is in an arc and has no name, is an error.
    pub fn renumber(
        &self,
        parts: Vec<Part>,
        spill_pool: &SpillPool,
        mut visit: impl FnMut(&[NumberedArc], &[f64]) -> Result<()>,
    ) -> Result<()> {
        if parts.iter().all(|part| part.weights.is_empty()) {
            let parts = parts.into_iter().map(|part| part.arcs).collect();
            return self.join_all(parts, spill_pool, |arcs| visit(arcs, &[]));
        }

        let mut records = SpillWriter::new(spill_pool);
        for part in parts {
            part.drain(|arcs, weights| {
                let mut pairs = arcs.iter().zip(weights);
                pairs.try_for_each(|(&arc, &weight)| {
                    records.push(ArcWithWeight { arc, weight: SplitFloat::new(weight) })
                })
            })?;
        }
        self.join_all(vec![records.finish()?], spill_pool, |records| {
            let (arcs, weights): (Vec<_>, Vec<_>) =
                records.iter().map(|record| (record.arc, record.weight.get())).unzip();
            visit(&arcs, &weights)
        })
    }

    /// Does the work of [`Self::renumber`] for one kind of record.
    fn join_all<A: Joined>(
        &self,
        parts: Vec<SpillBuffer<A>>,
        spill_pool: &SpillPool,
        mut visit: impl FnMut(&[A]) -> Result<()>,
    ) -> Result<()> {
        let mut table = Slab::zeroed(1 << self.window_bits)?;
        if self.by_window.len() == 1 {
            return self.join(0, parts, Replace::SourceAndTarget, &mut table, |arcs| visit(arcs));
        }

        let mut by_source = self.group_by_window(spill_pool);
        let mut by_target = self.group_by_window(spill_pool);
        for part in parts {
            part.drain(|arcs| by_source.extend(arcs))?;
        }

        // Arcs are grouped by their first field, so they are reversed during the second pass.
        for (window, group) in by_source.finish()?.into_iter().enumerate() {
            self.join(window, vec![group], Replace::Source, &mut table, |arcs| {
                by_target.extend_mapped(arcs, |arc| arc.reversed())
            })?;
        }
        for (window, group) in by_target.finish()?.into_iter().enumerate() {
            self.join(window, vec![group], Replace::Source, &mut table, |arcs| {
                for arc in arcs.iter_mut() {
                    *arc = arc.reversed();
                }
                visit(arcs)
            })?;
        }
        Ok(())
    }

    /// Starts a grouping of arcs by the window of their source.
    fn group_by_window<A: Joined>(&self, spill_pool: &SpillPool) -> Scatter<A> {
        Scatter::new(spill_pool, self.by_window.len(), self.window_bits, self.fan_out)
    }

    /// Passes the arcs of `parts` to `visit`, with nodes for the ids that `replace` selects. Those
    /// ids must lie in `window`. `table` holds only zeros before and after.
    fn join<A: Joined>(
        &self,
        window: usize,
        parts: Vec<SpillBuffer<A>>,
        replace: Replace,
        table: &mut [u32],
        mut visit: impl FnMut(&mut [A]) -> Result<()>,
    ) -> Result<()> {
        self.fill_table(window, table)?;

        let mut joined = Vec::new();
        for part in parts {
            part.drain(|arcs| {
                arcs.clone_into(&mut joined);
                for arc in joined.iter_mut().map(A::arc_mut) {
                    arc.source = self.look_up(arc.source, table)?;
                    if replace == Replace::SourceAndTarget {
                        arc.target = self.look_up(arc.target, table)?;
                    }
                }
                visit(&mut joined)
            })?;
        }

        self.clear_table(window, table)
    }

    /// Stores the node plus one of each id in `window`, so that zero means "no name".
    fn fill_table(&self, window: usize, table: &mut [u32]) -> Result<()> {
        self.by_window[window].scan(|entries| {
            for entry in entries {
                let index = table_index(entry.id, table);
                if table[index] != 0 {
                    return self.refuse_second_name(window, entry);
                }
                table[index] = entry.node + 1;
            }
            Ok(())
        })
    }

    /// Undoes [`ListedIds::fill_table`]. It touches only those cells, since ids may be sparse.
    fn clear_table(&self, window: usize, table: &mut [u32]) -> Result<()> {
        self.by_window[window].scan(|entries| {
            for entry in entries {
                table[table_index(entry.id, table)] = 0;
            }
            Ok(())
        })
    }

    /// Returns the node of `id`, whose window must be in `table`.
    #[inline(always)]
    fn look_up(&self, id: u32, table: &[u32]) -> Result<u32> {
        match table[table_index(id, table)] {
            0 => Err(self.unnamed_id_error(id)),
            node_plus_one => Ok(node_plus_one - 1),
        }
    }

    /// Makes the error for an id that is in an arc and in no list.
    #[cold]
    fn unnamed_id_error(&self, id: u32) -> Error {
        let cause = format!("the arcs use id {id}, which has no name");
        self.lists[0].refuse(cause, "pass every part of the list to --names")
    }

    /// Finds the earlier entry for the id of `second`, and fails with an error that shows both.
    #[cold]
    fn refuse_second_name(&self, window: usize, second: &IdNode) -> Result<()> {
        self.by_window[window].scan(|entries| {
            let Some(first) = entries.iter().find(|entry| entry.id == second.id) else {
                return Ok(());
            };
            let what = format!("id {} has two names", second.id);
            Err(second.line.conflict(first.line, &self.lists, &what, "keep one of them"))
        })
    }
}

/// Returns log2 of the ids in a window, whose array takes up to a quarter of the budget.
fn window_bits(max_id: u64, budget: &Budget) -> u32 {
    let fitting_ids = (budget.memory / 4 / size_of::<u32>()) as u64;
    let all_ids = (max_id + 1).next_power_of_two();
    fitting_ids.max(MIN_WINDOW_IDS).min(all_ids).ilog2()
}

/// Returns the position of `id` within its window, which is as long as `table`.
#[inline(always)]
fn table_index(id: u32, table: &[u32]) -> usize {
    debug_assert!(table.len().is_power_of_two());
    id as usize & (table.len() - 1)
}
