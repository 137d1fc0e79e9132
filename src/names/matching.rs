//! Finds the nodes that the items of a list stand for, in bounded memory.
//!
//! A name that is in the graph as written is looked up at once. Other URLs wait in scratch spill buffers
//! as hashes of their [`Canonical`] form, and are then joined with one scan of all names.

use std::collections::HashMap;

use xxhash_rust::xxh3::xxh3_128;

use super::Node;
use super::dictionary::{Buffers, Dictionary};
use super::urls::Canonical;
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::progress::{Progress, Unit};
use crate::input::{Name, Source};
use crate::store::memory::Slab;
use crate::store::spill::buffer::SpillBuffer;
use crate::store::spill::pool::SpillPool;
use crate::store::spill::sort::scatter::Scatter;

const BUCKET_BITS: u32 = 8;

/// The first items that are kept in the hope that one is left to show.
const EXAMPLES: usize = 100;

/// The order is by node, and for one node from the best claim to the worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Match {
    pub node: Node,
    /// Whether the item is a page inside the host that the node names.
    pub by_host: bool,
    pub row: u32,
    pub value: u32,
}

/// How a list fared.
#[derive(Debug, Default)]
pub struct Tally {
    pub rows: u64,
    pub matched: u64,
    pub by_host: u64,
    /// Some that have not matched, with their rows.
    examples: Vec<(u32, String)>,
}

impl Tally {
    /// `, such as "x"` for an item that has not matched.
    pub fn example(&self) -> String {
        self.examples.first().map_or(String::new(), |(_, name)| format!(", such as {name:?}"))
    }
}

pub struct Matcher<'a> {
    dictionary: &'a Dictionary,
    /// Three words of a hash, the row, its value, and whether the hash is that of its host.
    waiting: Scatter<[u32; 6]>,
    /// A bit for each waiting hash, which spares most names the join. Empty until one waits.
    sieve: Slab<u64>,
    spill_pool: &'a SpillPool,
    budget: &'a Budget,
    buffers: Buffers,
    url: Canonical,
    tally: Tally,
}

fn hash(key: &[u8]) -> [u32; 3] {
    let hash = xxh3_128(key);
    [hash as u32, (hash >> 32) as u32, (hash >> 64) as u32]
}

fn scatter<const K: usize>(spill_pool: &SpillPool, budget: &Budget) -> Scatter<[u32; K]> {
    Scatter::new(
        spill_pool,
        1 << BUCKET_BITS,
        32 - BUCKET_BITS,
        budget.memory / 8 / spill_pool.page_bytes(),
    )
}

impl<'a> Matcher<'a> {
    /// Takes a quarter of the budget.
    pub fn new(
        dictionary: &'a Dictionary,
        spill_pool: &'a SpillPool,
        budget: &'a Budget,
    ) -> Result<Self> {
        let (waiting, sieve) = (scatter(spill_pool, budget), Slab::zeroed(0)?);
        let (buffers, url, tally) = Default::default();
        Ok(Self { dictionary, waiting, sieve, spill_pool, budget, buffers, url, tally })
    }

    /// The item's match, if that is known at once. `value` comes back with it.
    pub fn add(&mut self, name: Name, value: u32) -> Result<Option<Match>> {
        let row = self.tally.rows.min(u32::MAX.into()) as u32;
        self.tally.rows += 1;
        if let Ok(node) = self.dictionary.search(name, &mut self.buffers)? {
            self.tally.matched += 1;
            return Ok(Some(Match { node, by_host: false, row, value }));
        }
        if self.tally.examples.len() < EXAMPLES {
            self.tally.examples.push((row, name.to_string()));
        }
        if matches!(name, Name::Text(text) if self.url.set(text, false)) {
            self.sieve.make_room((self.budget.memory / 64).min(2 << 20))?;
            for (key, by_host) in
                [Some(self.url.page()), self.url.host()].into_iter().flatten().zip(0..)
            {
                let ([a, b, c], words) = (hash(key), self.sieve.len());
                self.sieve[b as usize % words] |= 1 << (c % 64);
                self.waiting.push([a, b, c, row, value, by_host])?;
            }
        }
        Ok(None)
    }

    /// Passes the other matches to `visit`. If the whole list has none, that is an error.
    pub fn finish(
        mut self,
        list: &Source,
        progress: &dyn Progress,
        mut visit: impl FnMut(Match) -> Result<()>,
    ) -> Result<Tally> {
        let waiting =
            std::mem::replace(&mut self.waiting, scatter(self.spill_pool, self.budget)).finish()?;
        let (nodes, has_pages) = self.sift_names(progress)?;
        for (waiting, nodes) in waiting.into_iter().zip(nodes) {
            // Of the nodes with one spelling, the first that is not turned round.
            let mut best = HashMap::<[u32; 3], [u32; 2]>::new();
            nodes.drain(|records| {
                for &[a, b, c, reversed, node] in records {
                    let known = best.entry([a, b, c]).or_insert([reversed, node]);
                    *known = [reversed, node].min(*known);
                }
                Ok(())
            })?;
            waiting.drain(|records| {
                for &[a, b, c, row, value, by_host] in records {
                    let Some(&[_, node]) =
                        best.get(&[a, b, c]).filter(|_| by_host == 0 || !has_pages)
                    else {
                        continue;
                    };
                    self.tally.matched += 1;
                    self.tally.by_host += u64::from(by_host);
                    self.tally.examples.retain(|example| example.0 != row);
                    visit(Match { node: Node(node), by_host: by_host == 1, row, value })?;
                }
                Ok(())
            })?;
        }
        if self.tally.matched == 0 { Err(self.no_match(list)?) } else { Ok(self.tally) }
    }

    /// The names that may match, as hash, whether turned round, and node. Also whether some name
    /// is that of a page inside a host.
    fn sift_names(
        &mut self,
        progress: &dyn Progress,
    ) -> Result<(Vec<SpillBuffer<[u32; 5]>>, bool)> {
        let (mut nodes, mut has_pages) = (scatter(self.spill_pool, self.budget), false);
        if !self.sieve.is_empty() {
            progress.stage(
                "matching URLs",
                Some(self.dictionary.count().into()),
                Unit::Count("names"),
            );
            self.dictionary.each_text(progress, |Node(node), name| {
                for reversed in [false, true] {
                    if self.url.set(name, reversed) {
                        let [a, b, c] = hash(self.url.page());
                        has_pages |= self.url.host().is_some();
                        if self.sieve[b as usize % self.sieve.len()] >> (c % 64) & 1 == 1 {
                            nodes.push([a, b, c, reversed.into(), node])?;
                        }
                    }
                }
                Ok(())
            })?;
        }
        Ok((nodes.finish()?, has_pages))
    }

    fn no_match(&mut self, list: &Source) -> Result<Error> {
        let (mut name, middle) = (String::new(), Node(self.dictionary.count() / 2));
        self.dictionary.name(middle, &mut self.buffers, &mut name)?;
        let cause = match self.tally.rows {
            0 => "it lists nothing".into(),
            _ => format!(
                "none of its names is in the graph{}, where names look like {name:?}",
                self.tally.example()
            ),
        };
        Ok(list.refuse(cause, "spell the items as the graph does, or build it with --names"))
    }
}
