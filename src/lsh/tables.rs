//! The buckets on disk, and the search through them. See `formats/sketches.md`.
//!
//! The leading bits of a key number a list. An entry is a node and a tag: the rest of its key, and
//! then other bits of its sketch. So most strangers in a bucket are told apart without another read.

use std::ops::Range;
use std::path::Path;

use super::scheme::Keys;
use super::seen::Seen;
use super::sketched::{Sketched, Subject};
use super::{LshEntry, Space, sketch};
use crate::base::cpu::tuned;
use crate::base::error::Result;
use crate::indexing::context::{BuildContext, chunks};
use crate::names::Node;
use crate::query::Reads;
use crate::store::array::{Ragged, RaggedEntry, RaggedWriter};

/// How a key and a word of the sketch make a list's number and a tag.
#[derive(Clone, Copy)]
pub struct Cut {
    slot_bits: u32,
    /// The bits of a key that go into the tag.
    rest: u32,
}

impl Cut {
    pub fn new(key_bits: u32, slot_bits: u32) -> Self {
        Self { slot_bits, rest: key_bits - slot_bits }
    }

    #[inline(always)]
    fn apply(self, key: u32, word: u32) -> [u32; 2] {
        [key >> self.rest, ((u64::from(key) << 32 | u64::from(word)) >> self.rest) as u32]
    }

    /// The most bits in which the tags of a pair with this cosine are taken to differ.
    pub fn most_distance(self, cosine: f64, slack: f64) -> u32 {
        sketch::most_distance(cosine, 32 - self.rest, slack)
    }

    /// For two words of sketches.
    pub fn distance(self, left: u32, right: u32) -> u32 {
        ((left ^ right) >> self.rest).count_ones()
    }
}

/// Sorts each table in turn. Returns them, and the bits that number their lists.
pub fn write(
    context: &BuildContext,
    sketched: &Sketched<impl Space>,
    keys: &Keys,
) -> Result<(RaggedEntry, u32)> {
    let (scheme, count) = (keys.scheme, sketched.count());
    let copies = keys.copies();
    let entries = u64::from(sketched.representatives) * copies as u64;
    let cut = Cut::new(scheme.key_bits, scheme.slot_bits(entries));
    context.stage("filling tables", u64::from(count) * u64::from(scheme.tables), "keys");
    let mut writer = RaggedWriter::create(&context.folder.join("tables"), 2)?;
    let (mut subject, mut own) =
        (Subject::new(sketched.space.clone(), sketched.planes, sketched.bits), Vec::new());
    for table in 0..scheme.tables as usize {
        let mut sorter = context.sorter::<[u32; 3]>(1u64 << cut.slot_bits, entries);
        for nodes in chunks(count, 1 << 16) {
            context.progress.advance(nodes.len() as u64);
            sketched.each_representative(nodes, |node, sketch| {
                own.clear();
                if copies == 1 {
                    own.push(keys.key(table, sketch));
                } else {
                    if scheme.probe.is_by_distance() {
                        subject.load(Node(node))?;
                    }
                    keys.probes(table, sketch, &subject.sums, &mut own);
                }
                own.iter().try_for_each(|&key| {
                    let [slot, tag] = cut.apply(key, keys.tag(table, sketch));
                    sorter.push([slot, tag, node])
                })
            })?;
        }
        let first = (table as u64) << cut.slot_bits;
        sorter.finish(|entries| {
            entries
                .iter()
                .try_for_each(|entry| writer.write(first + u64::from(entry[0]), &entry[1..]))
        })?;
    }
    Ok((writer.finish(u64::from(scheme.tables) << cut.slot_bits)?, cut.slot_bits))
}

pub struct Tables {
    pub lists: Ragged,
    pub cut: Cut,
}

/// What a search through the buckets wants.
#[derive(Clone, Copy)]
pub struct Sieve {
    pub tag_distance: u32,
    /// The least node.
    pub from: u32,
    /// The most entries to look at in one list, and the most candidates in all.
    pub bound: u64,
}

/// Room for a search, and its outcome.
#[derive(Default)]
pub struct Probing {
    keys: Vec<u32>,
    /// The number of each list that is probed, and the tag to look for in it.
    lists: Vec<(u64, u32)>,
    ranges: Vec<Range<u64>>,
    pub candidates: Seen,
    pub reads: Reads,
}

impl Tables {
    /// How many reads are asked for before they are needed.
    const AHEAD: usize = 12;

    pub fn open(folder: &Path, entry: &LshEntry) -> Result<Self> {
        let cut = Cut::new(entry.scheme.key_bits, entry.slot_bits);
        Ok(Self { lists: Ragged::open(folder, &entry.tables, 2)?, cut })
    }

    /// Collects candidates. Returns whether the bound left some out.
    pub fn probe(
        &self,
        keys: &Keys,
        sketch: &[u32],
        sums: &[f32],
        sieve: &Sieve,
        room: &mut Probing,
    ) -> Result<bool> {
        tuned(
            #[inline(always)]
            || {
                self.locate(keys, sketch, sums, room)?;
                self.sift(sieve, room)
            },
        )
    }

    /// The likeliest bucket of every table comes first.
    #[inline(always)]
    fn locate(&self, keys: &Keys, sketch: &[u32], sums: &[f32], room: &mut Probing) -> Result<()> {
        let (tables, probes) = (keys.scheme.tables as usize, keys.probe_count());
        room.lists.resize(tables * probes, (0, 0));
        for table in 0..tables {
            room.keys.clear();
            keys.probes(table, sketch, sums, &mut room.keys);
            let (first, word) = ((table as u64) << self.cut.slot_bits, keys.tag(table, sketch));
            for (list, &key) in room.lists[table..].iter_mut().step_by(tables).zip(&room.keys) {
                let [slot, tag] = self.cut.apply(key, word);
                *list = (first + u64::from(slot), tag);
            }
        }
        room.ranges.clear();
        for (place, &(list, _)) in room.lists.iter().enumerate() {
            if let Some(&(soon, _)) = room.lists.get(place + Self::AHEAD) {
                self.lists.starts.prefetch(soon);
            }
            room.ranges.push(self.lists.range(list)?);
        }
        Ok(())
    }

    #[inline(always)]
    fn sift(&self, sieve: &Sieve, room: &mut Probing) -> Result<bool> {
        let Probing { lists, ranges, candidates, reads, .. } = room;
        let (key_mask, mut is_cut) = (!(u32::MAX >> self.cut.rest), false);
        let (Sieve { tag_distance, from, .. }, mut passing) = (*sieve, [0; 64]);
        candidates.clear();
        *reads = Reads { accesses: lists.len() as u64, ..Reads::default() };
        for (place, (range, &(_, tag))) in ranges.iter().zip(lists.iter()).enumerate() {
            if let Some(soon) = ranges.get(place + Self::AHEAD) {
                (soon.start..soon.end)
                    .step_by(8)
                    .take(4)
                    .for_each(|entry| self.lists.values.prefetch(entry));
            }
            if candidates.nodes.len() as u64 >= sieve.bound {
                return Ok(true);
            }
            let end = range.end.min(range.start.saturating_add(sieve.bound));
            is_cut |= end < range.end;
            reads.examined += end.saturating_sub(range.start);
            self.lists.values.pieces(
                range.start..end,
                #[inline(always)]
                |entries| {
                    // A frame has 63 entries, and which of them pass cannot be foretold.
                    let mut count = 0;
                    for &[other, node] in entries.as_chunks().0 {
                        let is_near = (other ^ tag).count_ones() <= tag_distance;
                        passing[count % 64] = node;
                        count +=
                            usize::from(is_near & ((other ^ tag) & key_mask == 0) & (node >= from));
                    }
                    for &node in &passing[..count] {
                        candidates.insert(node);
                    }
                    Ok(true)
                },
            )?;
        }
        reads.bytes = 8 * reads.examined;
        Ok(is_cut)
    }
}
