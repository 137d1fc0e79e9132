//! Writes the buckets, and collects candidates from them. See `formats/sketches.md`.
//!
//! A list for every possible key would leave most lists empty. So only the leading bits of a key,
//! its *slot*, choose a list. An entry of that list is a node and a *tag* of 32 bits:
//!
//! ```text
//! |       key        |   a word of the sketch   |
//! |  slot  |           tag            | dropped |
//! ```
//!
//! The start of the tag says whether the entry is in the wanted bucket. The remainder is a small
//! sketch, by which most unrelated nodes in that bucket are dropped without another read.

use std::ops::Range;
use std::path::Path;

use bytemuck::{Pod, Zeroable};

use super::keys::Keys;
use super::node_set::NodeSet;
use super::sketched::{SketchedSpace, Sketcher};
use super::{LshEntry, Space, sketch};
use crate::base::cpu::with_best_instructions;
use crate::base::error::Result;
use crate::indexing::context::{BuildContext, chunks};
use crate::names::Node;
use crate::query::Reads;
use crate::store::array::{Ragged, RaggedEntry, RaggedWriter};
use crate::store::frames::Frames;
use crate::store::record::Record;

/// The number of sketches that are read ahead from the disk while a table is filled.
const CHUNK_NODES: u32 = 1 << 16;

/// How many lists ahead a search asks for memory. It is a rule of thumb for the number of cache
/// misses that a core can wait for at once.
const LISTS_AHEAD: usize = 12;

/// How much of a list is asked for ahead. The processor follows a longer list by itself.
const PREFETCHED_CACHE_LINES: usize = 4;
const ENTRIES_PER_CACHE_LINE: usize = 64 / size_of::<Entry>();

/// A power of two above the 63 entries that a frame of the file holds.
const FRAME_CAPACITY: usize = 64;

/// How a search with a bound on its work ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SearchEnd {
    /// It looked at all that it meant to.
    Finished,
    /// It reached its bound, so a hit may be missing.
    CutShort,
}

/// What a list holds for one node.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    tag: u32,
    node: u32,
}

/// An entry on its way to its list.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct SlottedEntry {
    slot: u32,
    entry: Entry,
}

/// How a key is split between a slot and a tag.
#[derive(Clone, Copy)]
pub struct KeySplit {
    slot_bits: u32,
    /// The number of a key's other bits, with which the tag starts.
    key_bits_in_tag: u32,
}

impl KeySplit {
    /// Gives the leading `slot_bits` of a key to the slot, and the others to the tag.
    pub fn new(key_bits: u32, slot_bits: u32) -> Self {
        debug_assert!((1..=key_bits).contains(&slot_bits));
        Self { slot_bits, key_bits_in_tag: key_bits - slot_bits }
    }

    /// Returns the number of a key's list within its table.
    #[inline(always)]
    fn slot(self, key: u32) -> u32 {
        key >> self.key_bits_in_tag
    }

    /// Returns the rest of a key, followed by as many top bits of a sketch's word as fit.
    #[inline(always)]
    fn tag(self, key: u32, tag_word: u32) -> u32 {
        ((u64::from(key) << 32 | u64::from(tag_word)) >> self.key_bits_in_tag) as u32
    }

    /// Returns a mask of the bits of a tag that come from the key.
    #[inline(always)]
    fn key_mask(self) -> u32 {
        !(u32::MAX >> self.key_bits_in_tag)
    }

    /// Returns the number of a table's first list, among the lists of all tables.
    #[inline(always)]
    fn first_list(self, table: usize) -> u64 {
        (table as u64) << self.slot_bits
    }

    /// Returns the greatest distance of two tags at which a pair is still taken to have this
    /// cosine, with a slack of so many standard deviations.
    pub fn max_tag_distance(self, cosine: f64, slack: f64) -> u32 {
        sketch::max_distance(cosine, 32 - self.key_bits_in_tag, slack)
    }

    /// Returns the distance that the tags of two items in one bucket have, given their tag words.
    pub fn tag_distance(self, left_word: u32, right_word: u32) -> u32 {
        ((left_word ^ right_word) >> self.key_bits_in_tag).count_ones()
    }
}

/// The tables that a build has written.
pub struct WrittenTables {
    pub lists: RaggedEntry,
    pub slot_bits: u32,
}

/// Writes all tables. Each takes one pass over the sketches and one sort.
pub fn write(
    context: &BuildContext,
    sketched: &SketchedSpace<impl Space>,
    keys: &Keys,
) -> Result<WrittenTables> {
    let scheme = keys.scheme;
    let count = sketched.count();
    let entries_per_table = u64::from(sketched.representatives) * keys.copies() as u64;
    let split = KeySplit::new(scheme.key_bits, scheme.slot_bits(entries_per_table));

    context.stage("filling tables", u64::from(count) * u64::from(scheme.tables), "keys");
    let mut writer = RaggedWriter::create(&context.folder.join("tables"), Entry::WORDS)?;
    let mut stored_keys = StoredKeys {
        keys,
        copies: keys.copies(),
        sketcher: sketched.sketcher(),
        buffer: Vec::new(),
    };

    for table in 0..scheme.tables as usize {
        let mut sorter = context.sorter::<SlottedEntry>(1u64 << split.slot_bits, entries_per_table);
        for nodes in chunks(count, CHUNK_NODES) {
            context.progress.advance(nodes.len() as u64);
            sketched.each_representative(nodes, |node, sketch| {
                for &key in stored_keys.of(table, Node(node), sketch)? {
                    let entry = Entry { tag: split.tag(key, keys.tag_word(table, sketch)), node };
                    sorter.push(SlottedEntry { slot: split.slot(key), entry })?;
                }
                Ok(())
            })?;
        }

        let first_list = split.first_list(table);
        sorter.finish(|sorted| {
            for SlottedEntry { slot, entry } in sorted {
                writer.write(first_list + u64::from(*slot), entry.words())?;
            }
            Ok(())
        })?;
    }

    let list_count = u64::from(scheme.tables) << split.slot_bits;
    Ok(WrittenTables { lists: writer.finish(list_count)?, slot_bits: split.slot_bits })
}

/// Lists the keys under which nodes are stored.
struct StoredKeys<'a, S> {
    keys: &'a Keys,
    /// The number of keys for each node and table.
    copies: usize,
    /// It projects a node again where flips go by distance, which a sketch does not show.
    sketcher: Sketcher<S>,
    buffer: Vec<u32>,
}

impl<S: Space> StoredKeys<'_, S> {
    /// Returns a node's own key in a table, and its flipped keys if the scheme stores those too.
    #[inline(always)]
    fn of(&mut self, table: usize, node: Node, sketch: &[u32]) -> Result<&[u32]> {
        self.buffer.clear();
        if self.copies == 1 {
            self.buffer.push(self.keys.key(table, sketch));
        } else {
            if self.keys.scheme.probe.is_by_distance() {
                self.sketcher.load(node)?;
            }
            self.keys.probes(table, sketch, &self.sketcher.projections, &mut self.buffer);
        }
        Ok(&self.buffer)
    }
}

/// Which entries of the probed buckets become candidates.
#[derive(Clone, Copy)]
pub struct EntryFilter {
    /// The most bits in which an entry's tag may differ from the query's.
    pub max_tag_distance: u32,
    /// The lowest node that is wanted.
    pub from: u32,
    /// The most entries to look at in one list. No further list is read after so many candidates.
    pub bound: u64,
}

/// Where the entries of one bucket are found.
#[derive(Clone, Copy, Default)]
struct Bucket {
    /// The number of its list, among those of all tables.
    list: u64,
    /// The tag that the query would have there.
    tag: u32,
}

/// The buffers of a search through the tables, and what the last one found.
#[derive(Default)]
pub struct TableSearch {
    /// The keys to probe in one table.
    keys: Vec<u32>,
    /// The buckets to probe in all tables.
    buckets: Vec<Bucket>,
    /// Where the list of each of those lies in the file.
    ranges: Vec<Range<u64>>,
    pub candidates: NodeSet,
    pub reads: Reads,
}

/// The tables of an open index.
pub struct Tables {
    lists: Ragged,
    pub split: KeySplit,
}

impl Tables {
    /// Maps the lists. The entry's `slot_bits` must have been checked against its scheme.
    pub fn open(folder: &Path, lists: &RaggedEntry, entry: &LshEntry) -> Result<Self> {
        let split = KeySplit::new(entry.scheme.key_bits, entry.slot_bits);
        Ok(Self { lists: Ragged::open(folder, lists, Entry::WORDS)?, split })
    }

    /// Lists the mapped files.
    pub fn files(&self) -> [&Frames; 2] {
        self.lists.files()
    }

    /// Fills `search.candidates` from the buckets that a vector probes. The filter's bound may cut
    /// that short. It also replaces `search.reads`.
    pub fn probe(
        &self,
        keys: &Keys,
        sketch: &[u32],
        projections: &[f32],
        filter: &EntryFilter,
        search: &mut TableSearch,
    ) -> Result<SearchEnd> {
        with_best_instructions(
            #[inline(always)]
            || {
                self.list_buckets(keys, sketch, projections, search);
                self.locate_buckets(search)?;
                self.collect_candidates(filter, search)
            },
        )
    }

    /// Fills `search.buckets`. The likeliest bucket of every table comes first, then the second of
    /// every table, and so on, so that a search that is cut short loses the least.
    #[inline(always)]
    fn list_buckets(
        &self,
        keys: &Keys,
        sketch: &[u32],
        projections: &[f32],
        search: &mut TableSearch,
    ) {
        let tables = keys.scheme.tables as usize;
        search.buckets.resize(tables * keys.probe_count(), Bucket::default());
        for table in 0..tables {
            search.keys.clear();
            keys.probes(table, sketch, projections, &mut search.keys);

            let first_list = self.split.first_list(table);
            let tag_word = keys.tag_word(table, sketch);
            let of_table = search.buckets[table..].iter_mut().step_by(tables);
            for (bucket, &key) in of_table.zip(&search.keys) {
                let list = first_list + u64::from(self.split.slot(key));
                *bucket = Bucket { list, tag: self.split.tag(key, tag_word) };
            }
        }
    }

    /// Fills `search.ranges` with the place of each bucket's list. [`Self::list_buckets`] must have
    /// run.
    #[inline(always)]
    fn locate_buckets(&self, search: &mut TableSearch) -> Result<()> {
        search.ranges.clear();
        for (place, bucket) in search.buckets.iter().enumerate() {
            if let Some(soon) = search.buckets.get(place + LISTS_AHEAD) {
                self.lists.prefetch_location(soon.list);
            }
            search.ranges.push(self.lists.range(bucket.list)?);
        }
        Ok(())
    }

    /// Reads the located lists, and keeps the nodes that pass the filter. Its bound may cut that
    /// short.
    #[inline(always)]
    fn collect_candidates(
        &self,
        filter: &EntryFilter,
        search: &mut TableSearch,
    ) -> Result<SearchEnd> {
        let TableSearch { buckets, ranges, candidates, reads, .. } = search;
        let EntryFilter { max_tag_distance, from, bound } = *filter;
        let key_mask = self.split.key_mask();
        let mut passing = [0; FRAME_CAPACITY];
        let mut is_cut_short = false;
        candidates.clear();
        *reads = Reads { accesses: buckets.len() as u64, ..Reads::default() };

        for (place, (range, &Bucket { tag, .. })) in ranges.iter().zip(buckets.iter()).enumerate() {
            if let Some(soon) = ranges.get(place + LISTS_AHEAD) {
                self.prefetch_list(soon.clone());
            }
            if candidates.nodes().len() as u64 >= bound {
                return Ok(SearchEnd::CutShort);
            }
            let end = range.end.min(range.start.saturating_add(bound));
            is_cut_short |= end < range.end;
            reads.examined += end.saturating_sub(range.start);

            self.lists.values.pieces(
                range.start..end,
                #[inline(always)]
                |frame| {
                    // Which entries pass cannot be predicted, so this loop has no branch. It writes
                    // every node, and moves on only past those that pass.
                    let mut count = 0;
                    for entry in Entry::from_words(frame) {
                        let differing = entry.tag ^ tag;
                        let is_near = differing.count_ones() <= max_tag_distance;
                        let is_in_bucket = differing & key_mask == 0;
                        passing[count % FRAME_CAPACITY] = entry.node;
                        count += usize::from(is_near & is_in_bucket & (entry.node >= from));
                    }
                    for &node in &passing[..count] {
                        candidates.insert(node);
                    }
                    Ok(true)
                },
            )?;
        }

        reads.bytes = size_of::<Entry>() as u64 * reads.examined;
        Ok(if is_cut_short { SearchEnd::CutShort } else { SearchEnd::Finished })
    }

    /// Starts bringing the first entries of a list into the cache.
    #[inline(always)]
    fn prefetch_list(&self, entries: Range<u64>) {
        let line_starts = entries.step_by(ENTRIES_PER_CACHE_LINE).take(PREFETCHED_CACHE_LINES);
        line_starts.for_each(|entry| self.lists.values.prefetch(entry));
    }
}
