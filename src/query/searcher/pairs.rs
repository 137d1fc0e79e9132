//! Finds all pairs above a score, groups of near-duplicates, and ranked lists without them.
//!
//! Items with the very same vector are *duplicates*, and the first of them is their
//! *representative*. Only representatives are searched. Each gives a [`Match`] with itself, and one
//! with each later representative that scores enough. A match then stands for all pairs between the
//! two groups. With the groups {a, c} and {b}, the match a–a stands for the pair (a, c), and the
//! match a–b for (a, b) and (b, c).

use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicBool, Ordering};

use super::Searcher;
use crate::base::error::{Error, Result};
use crate::base::parallel;
use crate::base::progress::{Progress, Unit};
use crate::info::Kind;
use crate::names::Node;
use crate::names::dictionary::{Dictionary, NameCache};
use crate::query::{Basis, RankedNode};
use crate::store::memory::Slab;

/// A thread holds about this many matches, a megabyte, before it waits for its turn to pass them
/// on.
const MAX_HELD_MATCHES: usize = 1 << 16;

/// A thread takes this many nodes at a time. It is a rule of thumb: larger chunks mean less waiting
/// for turns, and a less even end.
const NODES_PER_CHUNK: u32 = 256;

/// The default score of a pair in a graph, which is built for no threshold. It is a rule of thumb.
const GRAPH_PAIR_SCORE: f64 = 0.5;

/// The default score of a pair in text, which is built for no threshold. It is a rule of thumb.
const TEXT_PAIR_SCORE: f64 = 0.8;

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

/// Two representatives that score enough with each other.
#[derive(Clone, Copy)]
struct Match {
    first: Node,
    /// A later node, or `first` itself.
    second: Node,
    score: f64,
}

/// A chunk of nodes, of which a thread has searched some or all.
struct SearchedChunk {
    matches: Vec<Match>,
    /// The nodes that were put off because enough matches were held.
    rest: Range<u32>,
}

/// An item of a ranked list that repeats none above it.
struct KeptItem {
    position: usize,
    node: Node,
}

/// Names pairs and passes them to the caller's visitor, until that breaks.
struct PairSink<'a, V> {
    /// Each side has a cache of its own, because both names are borrowed at once.
    a_names: NameCache<'a>,
    b_names: NameCache<'a>,
    visit: V,
    /// It is set once the visitor has broken, and tells the searching threads to stop too.
    is_stopped: &'a AtomicBool,
}

impl<'a, V: FnMut(Pair) -> ControlFlow<()>> PairSink<'a, V> {
    /// Makes a sink with empty caches.
    fn new(dictionary: &'a Dictionary, visit: V, is_stopped: &'a AtomicBool) -> Self {
        let a_names = NameCache::new(dictionary);
        let b_names = NameCache::new(dictionary);
        Self { a_names, b_names, visit, is_stopped }
    }

    /// Says whether the visitor has broken.
    fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }

    /// Passes one pair on, unless the visitor has broken.
    fn push(&mut self, a: Node, b: Node, score: f64) -> Result<()> {
        if !self.is_stopped() {
            let pair = Pair { a: self.a_names.name(a)?, b: self.b_names.name(b)?, score };
            let flow = (self.visit)(pair);
            self.is_stopped.store(flow.is_break(), Ordering::Relaxed);
        }
        Ok(())
    }
}

/// The nodes that have joined a cluster, with one bit for each: node n is bit n % 8 of byte n / 8.
struct ClusteredNodes(Slab<u8>);

impl ClusteredNodes {
    /// Makes an empty set for this many nodes.
    fn new(node_count: u32) -> Result<Self> {
        Ok(Self(Slab::zeroed(node_count as usize / 8 + 1)?))
    }

    /// Says whether a node has joined a cluster. A node past the end, which only a damaged index
    /// can give, counts as one that has, and so is never inserted.
    fn contains(&self, Node(number): Node) -> bool {
        match self.0.get(number as usize / 8) {
            Some(byte) => (byte >> (number % 8)) & 1 == 1,
            None => true,
        }
    }

    /// Notes that a node has joined a cluster.
    fn insert(&mut self, Node(number): Node) {
        self.0[number as usize / 8] |= 1 << (number % 8);
    }
}

impl Searcher<'_> {
    /// Gives the lowest score of a pair: [`Searcher::min_score`] if one was set or built for, and
    /// else 0.5 for a graph and 0.8 for text.
    pub fn pair_score(&self) -> f64 {
        match (self.query.min_score, self.index.kind()) {
            (None, Kind::Graph) => GRAPH_PAIR_SCORE,
            (None, Kind::Text) => TEXT_PAIR_SCORE,
            _ => self.min_score(),
        }
    }

    /// Says what [`Searcher::pairs`] and [`Searcher::clusters`] will work from.
    pub fn pair_basis(&self) -> Basis {
        self.engine.basis_of_pairs(self.pair_score())
    }

    /// Passes each pair of items that scores at least [`Searcher::pair_score`] to `visit`, once,
    /// until it breaks. The order does not depend on the threads.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if the query has `among`, `exclude` or a `prefix`, and [`Error::Damaged`] if what is
    /// read fails its checks.
    ///
    /// # Examples
    ///
    /// ```
    /// # use std::ops::ControlFlow;
    /// # use simforest::{GraphBuilder, Index, Query};
    /// # let folder = tempfile::tempdir()?;
    /// # let edges = folder.path().join("links.tsv");
    /// # let path = folder.path().join("index");
    /// std::fs::write(&edges, "home\tart\nhome\tnews\nhome\tsport\n")?;
    /// GraphBuilder::new([&edges]).build(&path)?;
    /// let index = Index::open(&path)?;
    /// let mut searcher = index.searcher(&Query::new())?;
    ///
    /// let mut pairs = Vec::new();
    /// searcher.pairs(&(), |pair| {
    ///     pairs.push(format!("{} {}", pair.a, pair.b));
    ///     ControlFlow::Continue(())
    /// })?;
    /// assert_eq!(pairs, ["art news", "art sport", "news sport"]);
    ///
    /// let mut members = Vec::new();
    /// searcher.clusters(&(), |pair| {
    ///     members.push(format!("{} {}", pair.a, pair.b));
    ///     ControlFlow::Continue(())
    /// })?;
    /// assert_eq!(members, ["art news", "art sport"]);
    ///
    /// // The third item repeats the one at position 0.
    /// assert_eq!(searcher.dedup(&["news", "home", "art"])?, [None, None, Some((0, 0.6))]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn pairs(
        &self,
        progress: &dyn Progress,
        visit: impl FnMut(Pair) -> ControlFlow<()> + Send,
    ) -> Result<()> {
        let is_stopped = AtomicBool::new(false);
        let mut sink = PairSink::new(self.dictionary, visit, &is_stopped);
        self.for_each_match(progress, &is_stopped, |found| self.push_pairs_of(found, &mut sink))
    }

    /// Passes on every pair that a match stands for: each duplicate of its first node with each
    /// duplicate of its second.
    fn push_pairs_of(
        &self,
        Match { first, second, score }: Match,
        sink: &mut PairSink<impl FnMut(Pair) -> ControlFlow<()>>,
    ) -> Result<()> {
        let mut next_a = Some(first);
        while let Some(a) = next_a {
            next_a = self.index.next_duplicate(a)?;
            // Within one group, a node is paired only with those after it.
            let mut next_b = if first == second { next_a } else { Some(second) };
            while let Some(b) = next_b {
                sink.push(a.min(b), a.max(b), score)?;
                if sink.is_stopped() {
                    return Ok(());
                }
                next_b = self.index.next_duplicate(b)?;
            }
        }
        Ok(())
    }

    /// Groups near-duplicates. In the order of names, an item that is in no group yet becomes the
    /// representative of all its pairs' items that are in none either. Passes each representative
    /// with each of its items to `visit`. Takes one bit of memory for each item.
    ///
    /// # Errors
    ///
    /// Those of [`Searcher::pairs`], and [`Error::Setting`] if the query asks for opposites.
    pub fn clusters(
        &self,
        progress: &dyn Progress,
        visit: impl FnMut(Pair) -> ControlFlow<()> + Send,
    ) -> Result<()> {
        if self.query.negative {
            return Err(Error::setting("negative", "opposites do not form clusters"));
        }
        let is_stopped = AtomicBool::new(false);
        let mut sink = PairSink::new(self.dictionary, visit, &is_stopped);
        let mut clustered = ClusteredNodes::new(self.dictionary.count())?;

        self.for_each_match(progress, &is_stopped, |Match { first, second, score }| {
            if clustered.contains(first) || clustered.contains(second) {
                return Ok(());
            }
            if second != first {
                clustered.insert(second);
            }
            // The second node brings its duplicates along.
            let mut next_member = Some(second);
            while let Some(member) = next_member {
                if member != first {
                    sink.push(first, member, score)?;
                }
                if sink.is_stopped() {
                    break;
                }
                next_member = self.index.next_duplicate(member)?;
            }
            Ok(())
        })
    }

    /// Gives, for each item of a ranked list, the position of the first item above it that is kept
    /// and scores at least [`Searcher::pair_score`] with it, and that score; or `None` if it is
    /// kept itself. An item that the index lacks is kept. Each item is scored with each kept one
    /// above.
    ///
    /// # Errors
    ///
    /// [`Error::Damaged`] if what is read fails its checks.
    pub fn dedup(&mut self, items: &[impl AsRef<str>]) -> Result<Vec<Option<(usize, f64)>>> {
        let mut kept = Vec::new();
        let mut verdicts = Vec::with_capacity(items.len());
        for (position, item) in items.iter().enumerate() {
            let Some(node) = self.index.find(item.as_ref(), &mut self.buffers)? else {
                verdicts.push(None);
                continue;
            };
            let repeated = self.first_repeated(node, &kept)?;
            if repeated.is_none() {
                kept.push(KeptItem { position, node });
            }
            verdicts.push(repeated);
        }
        Ok(verdicts)
    }

    /// Gives the position and the score of the first kept item that scores enough with `node`.
    fn first_repeated(&mut self, node: Node, kept: &[KeptItem]) -> Result<Option<(usize, f64)>> {
        // The floor is meant to keep a score of zero from making a repeat.
        let min_score = self.pair_score().max(f64::MIN_POSITIVE);
        let min_rounded_score = min_score - self.index.rounding_slack();
        for above in kept {
            let score = self.score(above.node, node)?.score;
            if score >= min_rounded_score {
                return Ok(Some((above.position, score.max(min_score))));
            }
        }
        Ok(None)
    }

    /// Searches all representatives on several threads, and passes their matches to `visit` in the
    /// order of their first nodes, until `is_stopped` is set.
    fn for_each_match(
        &self,
        progress: &dyn Progress,
        is_stopped: &AtomicBool,
        mut visit: impl FnMut(Match) -> Result<()> + Send,
    ) -> Result<()> {
        if self.query.has_filter() {
            return Err(Error::setting("among", "pairs take no filter but --min-score"));
        }
        let node_count = self.dictionary.count();
        progress.stage("finding pairs", Some(node_count.into()), Unit::Count("items"));
        let max_chunks = (node_count / NODES_PER_CHUNK) as usize + 1;
        let mut searchers = vec![self.clone(); self.query.thread_count().min(max_chunks)];

        let mut unassigned = 0..node_count;
        let next_chunk = |_: &mut Self| {
            if unassigned.is_empty() || is_stopped.load(Ordering::Relaxed) {
                return Ok(None);
            }
            let start = unassigned.start;
            unassigned.start = start.saturating_add(NODES_PER_CHUNK).min(node_count);
            Ok(Some(start..unassigned.start))
        };
        let search_chunk = |searcher: &mut Self, nodes| searcher.search_some(nodes, progress);
        // Once it is a thread's turn, it can finish its chunk without holding more matches.
        let visit_chunk = |searcher: &mut Self, mut chunk: SearchedChunk| {
            while !chunk.matches.is_empty() && !is_stopped.load(Ordering::Relaxed) {
                chunk.matches.into_iter().try_for_each(&mut visit)?;
                chunk = searcher.search_some(chunk.rest, progress)?;
            }
            Ok(())
        };
        parallel::in_order(&mut searchers, next_chunk, search_chunk, visit_chunk)
    }

    /// Searches the nodes in order, until none is left or enough matches are held. Each
    /// representative gives at least its match with itself, unless no score can be enough.
    fn search_some(
        &mut self,
        mut nodes: Range<u32>,
        progress: &dyn Progress,
    ) -> Result<SearchedChunk> {
        let min_score = self.pair_score();
        let mut matches = Vec::new();
        while matches.len() < MAX_HELD_MATCHES
            && let Some(first) = nodes.next().map(Node)
        {
            progress.advance(1);
            if !self.index.is_representative(first)? {
                continue;
            }
            self.ranking.clear();
            self.engine.later_matches(first, min_score, &mut self.ranking)?;

            // Duplicates score exactly 1 with each other.
            if min_score <= 1.0 {
                matches.push(Match { first, second: first, score: 1.0 });
            }
            let later = self.ranking.best.iter();
            matches.extend(later.map(|&RankedNode { node: second, score }| Match {
                first,
                second,
                score: score.score,
            }));
        }
        Ok(SearchedChunk { matches, rest: nodes })
    }
}
