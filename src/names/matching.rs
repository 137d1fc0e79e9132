//! Finds the nodes that the items of a list stand for, in bounded memory.
//!
//! An item that is in the graph as written is looked up at once. Any other URL may be in the graph
//! under another spelling, which no lookup can find. Such items are matched by a hash join:
//!
//! 1. Each waits in a spill buffer, under the hash of its [`CanonicalUrl`].
//! 2. One scan of the dictionary hashes every name in the same way. A bit filter of the waiting
//!    hashes drops most names at once, and the others become candidates.
//! 3. Items and candidates are both grouped by their hash, and are joined a bucket at a time.
//!
//! If every URL in the graph is a bare host, a page also matches the host that it lies in.

use std::collections::HashMap;

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::xxh3_128;

use super::Node;
use super::dictionary::{Dictionary, LookupBuffers};
use super::urls::{CanonicalUrl, LabelOrder};
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::progress::{Progress, Unit};
use crate::input::{Name, Source};
use crate::store::memory::Slab;
use crate::store::record::Record;
use crate::store::spill::buffer::SpillBuffer;
use crate::store::spill::pool::SpillPool;
use crate::store::spill::sort::scatter::Scatter;

/// The top bits of a hash that choose its bucket. The join holds the candidates of one bucket in
/// memory, so more buckets need less of it, and more open pages. This is a rule of thumb.
const BUCKET_BITS: u32 = 8;

/// The largest filter, in words. As a rule of thumb, its 16 MiB leave few false candidates even for
/// a list of millions.
const MAX_FILTER_WORDS: usize = 2 << 20;

/// How many items that were not found as written are remembered. A message shows only one, but any
/// of them may still match in the join.
const MAX_EXAMPLES: usize = 100;

/// An item of the list, and the node that it stands for.
/// Matches sort by node, and for one node from the best claim to the worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Match {
    pub node: Node,
    /// Whether the item is a page inside the host that the node names.
    pub by_host: bool,
    /// The item's position in the list, from 0.
    pub row: u32,
    /// What the caller gave to [`Matcher::add`] with the item.
    pub value: u32,
}

/// How many items of a list have matched.
#[derive(Debug, Default)]
pub struct MatchCounts {
    /// All items.
    pub rows: u64,
    /// The items that have a node.
    pub matched: u64,
    /// Those of `matched` that have a node only through their host.
    pub by_host: u64,
    /// Some of the first items that have no node.
    examples: Vec<Example>,
}

/// An item that has not matched, to be shown in a message.
#[derive(Debug)]
struct Example {
    row: u32,
    name: String,
}

impl MatchCounts {
    /// Returns `, such as "x"` for an item that has not matched, or nothing if none is known.
    pub fn example_clause(&self) -> String {
        match self.examples.first() {
            Some(example) => format!(", such as {:?}", example.name),
            None => String::new(),
        }
    }
}

/// A hash of a canonical URL. With 96 bits, equal hashes can be taken for equal URLs.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(C)]
struct UrlHash {
    /// The top bits of this part choose the bucket.
    for_bucket: u32,
    /// This part chooses a word of the filter.
    for_word: u32,
    /// This part chooses a bit in that word.
    for_bit: u32,
}

impl UrlHash {
    /// Hashes a canonical URL.
    fn of(url: &[u8]) -> Self {
        let hash = xxh3_128(url);
        Self {
            for_bucket: hash as u32,
            for_word: (hash >> 32) as u32,
            for_bit: (hash >> 64) as u32,
        }
    }
}

/// A set of hashes with one bit for each, which may also claim to hold a hash that it does not.
struct HashFilter {
    /// There are no words until the first hash is inserted.
    words: Slab<u64>,
}

impl HashFilter {
    /// Adds a hash. The first call allocates up to an eighth of the budget.
    fn insert(&mut self, hash: UrlHash, budget: &Budget) -> Result<()> {
        self.words.grow_discarding((budget.memory / 8 / size_of::<u64>()).min(MAX_FILTER_WORDS))?;
        let index = hash.for_word as usize % self.words.len();
        self.words[index] |= 1 << (hash.for_bit % u64::BITS);
        Ok(())
    }

    /// Returns whether no hash has been inserted.
    fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// Returns false only if `hash` was never inserted. The filter must not be empty.
    fn may_contain(&self, hash: UrlHash) -> bool {
        let index = hash.for_word as usize % self.words.len();
        self.words[index] & (1 << (hash.for_bit % u64::BITS)) != 0
    }
}

/// An item that waits for the join. A page inside a host waits twice, once under each hash.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct WaitingItem {
    hash: UrlHash,
    row: u32,
    value: u32,
    /// This is 1 if the hash is that of the item's host, and 0 if it is that of the whole item.
    by_host: u32,
}

/// A node whose name has passed the filter.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Candidate {
    hash: UrlHash,
    claim: Claim,
}

/// A node's claim to a canonical URL. The smallest wins: the first node whose name is not reversed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct Claim {
    /// This is 1 if the name gives the URL with its labels reversed, and 0 otherwise.
    is_reversed: u32,
    node: u32,
}

/// What the scan of the dictionary has found.
struct Candidates {
    by_bucket: Vec<SpillBuffer<Candidate>>,
    /// Whether some name in the graph is that of a page inside a host.
    graph_has_pages: bool,
}

/// Matches the items of one list with the nodes of a dictionary.
pub struct Matcher<'a> {
    dictionary: &'a Dictionary,
    waiting: Scatter<WaitingItem>,
    /// The hashes of the waiting items.
    filter: HashFilter,
    spill_pool: &'a SpillPool,
    budget: &'a Budget,
    buffers: LookupBuffers,
    url: CanonicalUrl,
    counts: MatchCounts,
}

impl<'a> Matcher<'a> {
    /// Makes a matcher that takes a quarter of the budget.
    pub fn new(
        dictionary: &'a Dictionary,
        spill_pool: &'a SpillPool,
        budget: &'a Budget,
    ) -> Result<Self> {
        Ok(Self {
            dictionary,
            waiting: group_by_hash(spill_pool, budget),
            filter: HashFilter { words: Slab::zeroed(0)? },
            spill_pool,
            budget,
            buffers: LookupBuffers::default(),
            url: CanonicalUrl::default(),
            counts: MatchCounts::default(),
        })
    }

    /// Adds the next item, and returns its match if it is in the graph as written. Otherwise
    /// [`Matcher::finish`] may find one. Either way, `value` comes back in the match.
    pub fn add(&mut self, name: Name, value: u32) -> Result<Option<Match>> {
        let row = u32::try_from(self.counts.rows).unwrap_or(u32::MAX);
        self.counts.rows += 1;
        if let Ok(node) = self.dictionary.search(name, &mut self.buffers)? {
            self.counts.matched += 1;
            return Ok(Some(Match { node, by_host: false, row, value }));
        }

        if self.counts.examples.len() < MAX_EXAMPLES {
            self.counts.examples.push(Example { row, name: name.to_string() });
        }
        if let Name::Text(text) = name
            && self.url.set(text, LabelOrder::Usual)
        {
            self.defer(WaitingItem { hash: UrlHash::of(self.url.page()), row, value, by_host: 0 })?;
            if let Some(host) = self.url.enclosing_host() {
                self.defer(WaitingItem { hash: UrlHash::of(host), row, value, by_host: 1 })?;
            }
        }
        Ok(None)
    }

    /// Keeps an item for the join.
    fn defer(&mut self, item: WaitingItem) -> Result<()> {
        self.filter.insert(item.hash, self.budget)?;
        self.waiting.push(item)
    }

    /// Passes the matches that [`Matcher::add`] did not return to `visit`.
    /// It is an error, which names `list`, if no item at all has matched.
    pub fn finish(
        mut self,
        list: &Source,
        progress: &dyn Progress,
        mut visit: impl FnMut(Match) -> Result<()>,
    ) -> Result<MatchCounts> {
        let empty = group_by_hash(self.spill_pool, self.budget);
        let waiting = std::mem::replace(&mut self.waiting, empty).finish()?;
        let Candidates { by_bucket, graph_has_pages } = self.find_candidates(progress)?;

        for (items, candidates) in waiting.into_iter().zip(by_bucket) {
            let claims = best_claims(candidates)?;
            items.drain(|items| {
                for &WaitingItem { hash, row, value, by_host } in items {
                    let by_host = by_host == 1;
                    if by_host && graph_has_pages {
                        continue;
                    }
                    let Some(claim) = claims.get(&hash) else { continue };

                    self.counts.matched += 1;
                    self.counts.by_host += u64::from(by_host);
                    self.counts.examples.retain(|example| example.row != row);
                    visit(Match { node: Node(claim.node), by_host, row, value })?;
                }
                Ok(())
            })?;
        }

        if self.counts.matched == 0 {
            return Err(self.no_match_error(list)?);
        }
        Ok(self.counts)
    }

    /// Scans the dictionary for the names that may match a waiting item, unless none waits.
    fn find_candidates(&mut self, progress: &dyn Progress) -> Result<Candidates> {
        let mut candidates = group_by_hash(self.spill_pool, self.budget);
        let mut graph_has_pages = false;

        if !self.filter.is_empty() {
            let name_count = self.dictionary.count().into();
            progress.stage("matching URLs", Some(name_count), Unit::Count("names"));
            self.dictionary.each_text(progress, |Node(node), name| {
                for order in [LabelOrder::Usual, LabelOrder::Reversed] {
                    if !self.url.set(name, order) {
                        continue;
                    }
                    graph_has_pages |= self.url.enclosing_host().is_some();

                    let hash = UrlHash::of(self.url.page());
                    if self.filter.may_contain(hash) {
                        let is_reversed = u32::from(order == LabelOrder::Reversed);
                        candidates.push(Candidate { hash, claim: Claim { is_reversed, node } })?;
                    }
                }
                Ok(())
            })?;
        }
        Ok(Candidates { by_bucket: candidates.finish()?, graph_has_pages })
    }

    /// Makes the error for a list without any match. It shows a name from either side.
    fn no_match_error(&self, list: &Source) -> Result<Error> {
        let typical_name = self.dictionary.name_of(Node(self.dictionary.count() / 2))?;
        let cause = if self.counts.rows == 0 {
            "it lists nothing".into()
        } else {
            format!(
                "none of its names is in the graph{}, where names look like {typical_name:?}",
                self.counts.example_clause()
            )
        };
        Ok(list.refuse(cause, "spell the items as the graph does, or build it with --names"))
    }
}

/// Starts a grouping of records that begin with a [`UrlHash`]. It takes an eighth of the budget.
fn group_by_hash<R: Record>(spill_pool: &SpillPool, budget: &Budget) -> Scatter<R> {
    let fan_out = budget.memory / 8 / spill_pool.page_bytes();
    Scatter::new(spill_pool, 1 << BUCKET_BITS, u32::BITS - BUCKET_BITS, fan_out)
}

/// Returns the winning claim to each hash in one bucket.
fn best_claims(candidates: SpillBuffer<Candidate>) -> Result<HashMap<UrlHash, Claim>> {
    let mut claims = HashMap::new();
    candidates.drain(|candidates| {
        for &Candidate { hash, claim } in candidates {
            let best = claims.entry(hash).or_insert(claim);
            *best = claim.min(*best);
        }
        Ok(())
    })?;
    Ok(claims)
}
