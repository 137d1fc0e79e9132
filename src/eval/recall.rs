//! What the tables of an index of vectors or series find, beside the papers' methods.

use std::sync::Arc;

use serde::Serialize;

use crate::base::error::{Error, Result};
use crate::base::parallel;
use crate::base::progress::{Progress, Unit};
use crate::base::random::shuffled;
use crate::index::{Index, Stored};
use crate::info::Probe;
use crate::lsh::finder::{Finder, SearchHints};
use crate::lsh::scheme::Scheme;
use crate::lsh::survey;
use crate::lsh::survey::Tally;
use crate::lsh::{Lsh, Space};
use crate::names::Node;
use crate::query::{Engine, Query};
use crate::series::SeriesSpace;
use crate::vectors::VectorSpace;

/// Counts the true pairs of some queries that each method finds. Identical vectors count as one.
#[derive(Clone)]
#[must_use]
pub struct RecallTest {
    query: Query,
    queries: usize,
    progress: Arc<dyn Progress>,
}

/// The outcome of a [`RecallTest`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Recall {
    /// The queries that were asked.
    pub queries: u64,
    /// The least score of a true pair.
    pub threshold: f64,
    /// The true pairs of those queries.
    pub pairs: u64,
    /// The index's own tables first, and then the methods of its kind's paper.
    pub methods: Vec<Method>,
}

/// How one way of finding pairs did. A share of nothing is `None`.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Method {
    /// `index`, `paper`, or `sketches` for a scan of all sketches, which has no keys.
    pub name: &'static str,
    /// Which other buckets it probes.
    pub probe: Probe,
    /// The bits of a key.
    pub key_bits: u32,
    /// The number of tables.
    pub tables: u32,
    /// How many other buckets it probes in each, or the radius.
    pub flips: u32,
    /// The mean number of items that a query is compared with. For the index, those that are scored.
    pub comparisons: f64,
    /// The share of the true pairs that it gives.
    pub recall: Option<f64>,
    /// The share of the pairs that it gives that are true.
    pub precision: Option<f64>,
}

impl RecallTest {
    /// At the query's `min_score`, or else the threshold that the index was built for.
    pub fn new(query: &Query) -> Self {
        Self { query: query.clone(), queries: 2000, progress: Arc::new(()) }
    }

    /// The most queries to ask; 2,000 by default. If there are enough, they are not those that the
    /// build was tuned on.
    pub fn queries(self, queries: usize) -> Self {
        Self { queries, ..self }
    }

    /// Who is told of stages.
    pub fn progress(self, progress: Arc<dyn Progress>) -> Self {
        Self { progress, ..self }
    }

    /// Finds the true pairs by an exact search, and then goes through all items once.
    pub fn run(&self, index: &Index) -> Result<Recall> {
        index.searcher(&self.query)?;
        Error::unless_within("count", self.queries, 1..=1 << 20)?;
        let scheme =
            |key_bits, tables, probe, flips| Some(Scheme { key_bits, tables, probe, flips });
        match &index.stored {
            Stored::Vectors(vectors) => {
                let probes = [
                    Probe::RandomQuery,
                    Probe::DistanceQuery,
                    Probe::RandomBoth,
                    Probe::DistanceBoth,
                ];
                let flipped = probes
                    .into_iter()
                    .flat_map(|probe| [1, 2, 5].map(|flips| scheme(16, 10, probe, flips)));
                let schemes: Vec<_> =
                    [scheme(16, 10, Probe::Plain, 0)].into_iter().chain(flipped).collect();
                self.compare(&vectors.lsh, VectorSpace::new(&vectors.matrix), &schemes, false)
            }
            Stored::Series(series) => {
                series.table.rows_for("eval")?;
                self.compare(
                    &series.lsh,
                    SeriesSpace::new(&series.table, 1.0),
                    &[None, scheme(20, 1, Probe::Radius, 3)],
                    true,
                )
            }
            _ => Err(index.wrong_kind("measuring recall", "vectors or series")),
        }
    }

    /// With `by_bits`, the papers' methods take a pair's score from its sketches.
    fn compare(
        &self,
        lsh: &Lsh,
        space: impl Space,
        schemes: &[Option<Scheme>],
        by_bits: bool,
    ) -> Result<Recall> {
        let (least, threads) =
            (self.query.min_score.unwrap_or(lsh.entry.threshold), self.query.thread_count());
        Error::unless_within("threshold", least, 0.01..=1.0)?;
        let representatives = shuffled(lsh.count()).map(Node).filter_map(|node| {
            lsh.duplicates.leads(node).map(|leads| leads.then_some(node)).transpose()
        });
        let mut nodes = representatives
            .take(self.queries + crate::lsh::TUNING_QUERIES)
            .collect::<Result<Vec<_>>>()?;
        let (mut nodes, mut queries) =
            (nodes.drain(nodes.len().saturating_sub(self.queries)..), Vec::new());
        self.progress.stage("finding true pairs", Some(nodes.len() as u64), Unit::Count("queries"));
        parallel::in_order(
            &mut vec![space.clone(); threads],
            |_| Ok(nodes.next()),
            |space, node| survey::truth(lsh, space, node, least),
            |_, truth| {
                self.progress.advance(1);
                queries.push(truth);
                Ok(())
            },
        )?;
        let (mut finder, mut own) = (
            Finder::new(lsh, space.clone(), SearchHints::of(&Query::new().lsh(true), true)),
            Tally::default(),
        );
        for (node, others) in &queries {
            finder.load(*node)?;
            finder.search_tables(least, 0, u64::MAX)?;
            own.compared += finder.reads().scored.saturating_sub(1);
            own.claimed += finder.found.iter().filter(|hit| hit.0 != *node).count() as u64;
            own.rightly_claimed +=
                finder.found.iter().filter(|hit| others.binary_search(&hit.0.0).is_ok()).count()
                    as u64;
        }
        let pairs = queries.iter().map(|query| query.1.len() as u64).sum();
        let method = |name, scheme: Option<Scheme>, tally: Tally| {
            let Scheme { key_bits, tables, probe, flips } =
                scheme.unwrap_or(Scheme { key_bits: 0, tables: 0, probe: Probe::Plain, flips: 0 });
            let share = |all: u64| (all > 0).then(|| tally.rightly_claimed as f64 / all as f64);
            let comparisons = tally.compared as f64 / queries.len().max(1) as f64;
            Method {
                name,
                probe,
                key_bits,
                tables,
                flips,
                comparisons,
                recall: share(pairs),
                precision: share(tally.claimed),
            }
        };
        let mut methods = vec![method("index", Some(lsh.entry.scheme), own)];
        for (&scheme, tally) in schemes.iter().zip(survey::survey(
            (lsh, space),
            (&queries, least),
            schemes,
            (threads, &*self.progress),
        )?) {
            let tally = if by_bits {
                tally
            } else {
                Tally { claimed: tally.found, rightly_claimed: tally.found, ..tally }
            };
            methods.push(method(
                if scheme.is_some() { "paper" } else { "sketches" },
                scheme,
                tally,
            ));
        }
        Ok(Recall { queries: queries.len() as u64, threshold: least, pairs, methods })
    }
}
