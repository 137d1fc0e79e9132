//! All pairs above a score, groups of near-duplicates, and ranked lists without them.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicBool, Ordering};

use super::Searcher;
use crate::base::error::{Error, Result};
use crate::base::parallel;
use crate::base::progress::{Progress, Unit};
use crate::indexing::context::chunks;
use crate::info::Kind;
use crate::lsh::Duplicates;
use crate::names::Node;
use crate::names::dictionary::NameCache;
use crate::query::Basis;
use crate::store::memory::Slab;

/// A thread holds about this many pairs before it waits for its turn to pass them on.
const HELD: usize = 1 << 16;

/// Two items and their score.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Pair<'a> {
    /// The first by name, or the representative of a cluster.
    pub a: &'a str,
    /// The other.
    pub b: &'a str,
    /// Their similarity.
    pub score: f64,
}

/// A node, a later one and their score. Each node's first is with itself.
type Link = (Node, Node, f64);

/// Names pairs for a visitor, until that has had enough.
struct Outlet<'a, V> {
    names: [NameCache<'a>; 2],
    visit: V,
    has_ended: &'a AtomicBool,
}

impl<V: FnMut(Pair) -> ControlFlow<()>> Outlet<'_, V> {
    fn pass(&mut self, a: Node, b: Node, score: f64) -> Result<bool> {
        let [left, right] = &mut self.names;
        if !self.has_ended.load(Ordering::Relaxed) {
            let pair = Pair { a: left.name(a)?, b: right.name(b)?, score };
            self.has_ended.store((self.visit)(pair).is_break(), Ordering::Relaxed);
        }
        Ok(!self.has_ended.load(Ordering::Relaxed))
    }
}

impl<'a> Searcher<'a> {
    /// The least score of a pair: [`Searcher::min_score`] if one was set or built for, and else
    /// 0.5 for a graph and 0.8 for text.
    pub fn pair_score(&self) -> f64 {
        match (self.query.min_score, self.index.info().kind) {
            (None, Kind::Graph) => 0.5,
            (None, Kind::Text) => 0.8,
            _ => self.min_score(),
        }
    }

    /// What [`Searcher::pairs`] and [`Searcher::clusters`] will work from.
    pub fn pair_basis(&self) -> Basis {
        self.engine.basis_of_pairs(self.pair_score())
    }

    /// Passes each pair of items that scores at least [`Searcher::pair_score`] to `visit`, once,
    /// until it breaks. The order does not depend on the threads.
    pub fn pairs(
        &self,
        progress: &dyn Progress,
        visit: impl FnMut(Pair) -> ControlFlow<()> + Send,
    ) -> Result<()> {
        let (has_ended, duplicates) = (&AtomicBool::new(false), self.duplicates());
        let mut outlet = self.outlet(visit, has_ended);
        self.links(progress, has_ended, |(first, other, score)| {
            let mut pairs_of = |a: Node| {
                let start = if first == other { duplicates.next(a)? } else { Some(other) };
                duplicates.each(start, |b| outlet.pass(a.min(b), a.max(b), score))?;
                Ok(!has_ended.load(Ordering::Relaxed))
            };
            duplicates.each(Some(first), &mut pairs_of)
        })
    }

    /// Groups near-duplicates. In the order of names, an item that is in no group yet becomes the
    /// representative of all its pairs' items that are in none either. Passes each representative
    /// with each of its items to `visit`. Takes a bit of memory for each item.
    pub fn clusters(
        &self,
        progress: &dyn Progress,
        visit: impl FnMut(Pair) -> ControlFlow<()> + Send,
    ) -> Result<()> {
        if self.query.negative {
            return Err(Error::setting("negative", "opposites do not form clusters"));
        }
        let (has_ended, duplicates) = (&AtomicBool::new(false), self.duplicates());
        let mut outlet = self.outlet(visit, has_ended);
        let mut taken = Slab::<u8>::zeroed(self.index.dictionary().count() as usize / 8 + 1)?;
        self.links(progress, has_ended, |(first, other, score)| {
            let is_taken = |node: Node| {
                taken.get(node.0 as usize / 8).is_none_or(|byte| byte >> (node.0 % 8) & 1 == 1)
            };
            if is_taken(first) || is_taken(other) {
                return Ok(());
            }
            taken[other.0 as usize / 8] |= u8::from(first != other) << (other.0 % 8);
            duplicates.each(Some(other), |item| {
                if item == first { Ok(true) } else { outlet.pass(first, item, score) }
            })
        })
    }

    /// For each item of a ranked list: the place of the first item above it that is kept and scores
    /// at least [`Searcher::pair_score`] with it, and that score; or `None` if it is kept itself.
    /// An item that the index lacks is kept.
    pub fn dedup(&mut self, items: &[impl AsRef<str>]) -> Result<Vec<Option<(usize, f64)>>> {
        let (least, mut kept) = (self.pair_score().max(f64::MIN_POSITIVE), Vec::new());
        let judge = |(place, item): (usize, &str)| {
            let Some(node) = self.index.search(item, &mut self.buffers)? else { return Ok(None) };
            for &(above, other) in &kept {
                let score = self.score([other, node])?.score;
                if score >= least - crate::lsh::SLACK {
                    return Ok(Some((above, score.max(least))));
                }
            }
            kept.push((place, node));
            Ok(None)
        };
        items.iter().map(AsRef::as_ref).enumerate().map(judge).collect()
    }

    fn duplicates(&self) -> &'a Duplicates {
        static NONE: Duplicates = Duplicates::NONE;
        self.index.lsh().map_or(&NONE, |lsh| &lsh.duplicates)
    }

    fn outlet<'b, V>(&'b self, visit: V, has_ended: &'b AtomicBool) -> Outlet<'b, V> {
        Outlet {
            names: [(); 2].map(|()| NameCache::new(self.index.dictionary())),
            visit,
            has_ended,
        }
    }

    fn links(
        &self,
        progress: &dyn Progress,
        has_ended: &AtomicBool,
        mut visit: impl FnMut(Link) -> Result<()> + Send,
    ) -> Result<()> {
        if self.filter.among.is_some() || !self.query.prefix.is_empty() {
            return Err(Error::setting("among", "pairs take no filter but --min-score"));
        }
        let count = self.index.dictionary().count();
        progress.stage("finding pairs", Some(count.into()), Unit::Count("items"));
        let mut chunks = chunks(count, 256);
        parallel::in_order(
            &mut vec![self.clone(); self.query.thread_count().min(count as usize / 256 + 1)],
            |_| Ok(chunks.next().filter(|_| !has_ended.load(Ordering::Relaxed))),
            |searcher, mut nodes| Ok((searcher.some_links(&mut nodes, progress)?, nodes)),
            |searcher, (mut links, mut rest)| {
                while !links.is_empty() && !has_ended.load(Ordering::Relaxed) {
                    links.into_iter().try_for_each(&mut visit)?;
                    links = searcher.some_links(&mut rest, progress)?;
                }
                Ok(())
            },
        )
    }

    /// Takes nodes off the front until enough is held.
    fn some_links(&mut self, nodes: &mut Range<u32>, progress: &dyn Progress) -> Result<Vec<Link>> {
        let (least, duplicates, mut links) = (self.pair_score(), self.duplicates(), Vec::new());
        while links.len() < HELD
            && let Some(node) = nodes.next().map(Node)
        {
            progress.advance(1);
            if duplicates.leads(node)? {
                self.ranking.clear();
                self.engine.later(node, least, &mut self.ranking)?;
                links.extend((least <= 1.0).then_some((node, node, 1.0)));
                links.extend(
                    self.ranking.best.iter().map(|(other, score)| (node, *other, score.score)),
                );
            }
        }
        Ok(links)
    }
}
