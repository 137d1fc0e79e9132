//! The road for ids that come with a list of names: sort the list by name, then join by id.
//!
//! The join looks ids up in an array. If all ids do not fit one, it takes them a window at a time:
//! once for the sources and once for the targets.

use std::path::Path;

use super::dictionary::{DictionaryWriter, NamesEntry};
use super::{key_of, name_of};
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::progress::{Progress, Unit};
use crate::input::records::lists::IdList;
use crate::input::{LineError, Source};
use crate::store::memory::Slab;
use crate::store::spill::buffer::SpillBuffer;
use crate::store::spill::pool::SpillPool;
use crate::store::spill::sort::scatter::Scatter;
use crate::store::spill::sort::strings::{Record, sort_into_runs};

/// A line of the lists: its file in the top bits, its number in the rest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Line(u64);

impl Line {
    const NUMBER_BITS: u32 = 40;

    fn of_words(high: u32, low: u32) -> Self {
        Self(u64::from(high) << 32 | u64::from(low))
    }

    /// An error at the later of two lines that points to the earlier.
    fn clash(self, other: Self, lists: &[Source], what: String, remedy: &'static str) -> Error {
        let place = |Self(word)| {
            (&lists[(word >> Self::NUMBER_BITS) as usize], word % (1 << Self::NUMBER_BITS))
        };
        let ((first_file, first_line), (file, line)) =
            (place(self.min(other)), place(self.max(other)));
        LineError::new(format!("{what}: here and at {first_file}, line {first_line}"), remedy)
            .at(file, line)
    }
}

/// The node of every id.
pub struct Listed {
    lists: Vec<Source>,
    /// For each window of ids: [id, node, and the two words of its [`Line`]].
    windows: Vec<SpillBuffer<[u32; 4]>>,
    shift: u32,
    fan_out: usize,
}

impl Listed {
    /// Writes the dictionary. `most_id` is the greatest id in the arcs.
    pub fn read(
        lists: &[Source],
        mut most_id: u32,
        spill_pool: &SpillPool,
        budget: &Budget,
        folder: &Path,
        progress: &dyn Progress,
    ) -> Result<(Self, NamesEntry)> {
        progress.stage("reading names", Source::total_bytes(lists)?, Unit::Bytes);
        let mut files = (0u64..).zip(lists);
        let mut current: Option<(u64, IdList)> = None;
        let runs = sort_into_runs(budget.memory / 4, folder, &budget.tmp, || {
            loop {
                if let Some((file, list)) = &mut current
                    && let Some(((id, key), line)) =
                        list.next(|id, name| (id, key_of(name, &mut [0; 9]).into()))?
                {
                    most_id = most_id.max(id);
                    let tag = [id.into(), *file << Line::NUMBER_BITS | line];
                    return Ok(Some(Record { key, tag }));
                }
                let Some((file, source)) = files.next() else { return Ok(None) };
                current = Some((file, IdList::open(source, progress)?));
            }
        })?;

        progress.stage("numbering names", Some(runs.records()), Unit::Count("names"));
        let ids_at_once = (budget.memory as u64 / 16).max(1 << 16);
        let shift = ids_at_once.min((u64::from(most_id) + 1).next_power_of_two()).ilog2();
        let fan_out = budget.memory / 16 / spill_pool.page_bytes();
        let mut windows =
            Scatter::new(spill_pool, (u64::from(most_id) >> shift) as usize + 1, shift, fan_out);
        let mut dictionary = DictionaryWriter::new(folder);
        let (mut last_key, mut last_tag) = (Vec::new(), [0; 2]);
        runs.merge(budget.memory / 4, progress, |key, [id, line]| {
            if key != last_key {
                key.clone_into(&mut last_key);
                last_tag = [id, line];
                windows.push([id as u32, dictionary.push(key)?, (line >> 32) as u32, line as u32])
            } else if id != last_tag[0] {
                let what = format!("two ids have the name {:?}", name_of(key).to_string());
                Err(Line(line).clash(
                    Line(last_tag[1]),
                    lists,
                    what,
                    "give each id a name of its own",
                ))
            } else {
                Ok(())
            }
        })?;
        let listed = Self { lists: lists.into(), windows: windows.finish()?, shift, fan_out };
        Ok((listed, dictionary.finish()?))
    }

    /// Passes the arcs to `visit`, with nodes in place of ids.
    pub fn renumber(
        &self,
        parts: Vec<SpillBuffer<[u32; 2]>>,
        spill_pool: &SpillPool,
        mut visit: impl FnMut(&mut [[u32; 2]]) -> Result<()>,
    ) -> Result<()> {
        let mut table = Slab::zeroed(1 << self.shift)?;
        if self.windows.len() == 1 {
            return self.join(0, parts, 2, &mut table, visit);
        }
        let by_window = || Scatter::new(spill_pool, self.windows.len(), self.shift, self.fan_out);
        let (mut by_source, mut by_target) = (by_window(), by_window());
        for part in parts {
            part.drain(|arcs| by_source.extend(arcs))?;
        }
        for (window, arcs) in by_source.finish()?.into_iter().enumerate() {
            self.join(window, vec![arcs], 1, &mut table, |arcs| {
                by_target.extend_mapped(arcs, |&[source, target]| [target, source])
            })?;
        }
        for (window, arcs) in by_target.finish()?.into_iter().enumerate() {
            self.join(window, vec![arcs], 1, &mut table, |arcs| {
                arcs.iter_mut().for_each(|arc| arc.reverse());
                visit(arcs)
            })?;
        }
        Ok(())
    }

    /// Replaces the first `ends` words of each pair, which are ids in this window, by their nodes.
    /// `table` holds a node plus one for each id meanwhile, and zeros before and after.
    fn join(
        &self,
        window: usize,
        parts: Vec<SpillBuffer<[u32; 2]>>,
        ends: usize,
        table: &mut [u32],
        mut visit: impl FnMut(&mut [[u32; 2]]) -> Result<()>,
    ) -> Result<()> {
        let (entries, mask) = (&self.windows[window], table.len() - 1);
        entries.scan(|entries| {
            entries.iter().try_for_each(|&[id, node, high, low]| {
                match std::mem::replace(&mut table[id as usize & mask], node + 1) {
                    0 => Ok(()),
                    _ => self.refuse_second_name(window, id, Line::of_words(high, low)),
                }
            })
        })?;
        let mut joined = Vec::new();
        for part in parts {
            part.drain(|pairs| {
                pairs.clone_into(&mut joined);
                for id in joined.iter_mut().flat_map(|pair| &mut pair[..ends]) {
                    *id = table[*id as usize & mask].checked_sub(1).ok_or_else(|| {
                        let cause = format!("the arcs use id {id}, which has no name");
                        self.lists[0].refuse(cause, "pass every part of the list to --names")
                    })?;
                }
                visit(&mut joined)
            })?;
        }
        entries.scan(|entries| {
            entries.iter().for_each(|entry| table[entry[0] as usize & mask] = 0);
            Ok(())
        })
    }

    /// Always fails: `id` has an entry before the one of `line`.
    fn refuse_second_name(&self, window: usize, id: u32, line: Line) -> Result<()> {
        self.windows[window].scan(|entries| match entries.iter().find(|entry| entry[0] == id) {
            Some(&[_, _, high, low]) => {
                let what = format!("id {id} has two names");
                Err(line.clash(Line::of_words(high, low), &self.lists, what, "keep one of them"))
            }
            None => Ok(()),
        })
    }
}
