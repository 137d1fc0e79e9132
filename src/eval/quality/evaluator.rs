//! Asks a fixed set of queries under one measure or setting after another, and judges the rankings.

use super::agreement::{Agreement, AgreementSums, JudgedHit, QueryAgreement, ScoredNode};
use super::baselines::{BaselineMeasure, BaselineRanker};
use super::classes::Classes;
use super::outcome::{Baseline, Sweep, TreeSize, Trial};
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::progress::{Progress, Unit};
use crate::eval::comparison::{has_decay, has_length};
use crate::graph::fingerprints::ColumnKind;
use crate::graph::index::GraphIndex;
use crate::graph::measures::forest::sizes::{TreeSizes, tree_sizes};
use crate::graph::measures::implementation;
use crate::index::Index;
use crate::info::{Links, Measure};
use crate::names::Node;
use crate::query::searcher::Searcher;
use crate::query::{Query, RankedNode};

/// The settings that a sweep tries beside the query's own. They are rules of thumb that span the
/// useful range with few trials. The samples are in percent of those that the query uses.
const SWEEP_LENGTHS: [u32; 7] = [1, 2, 3, 4, 5, 7, 10];
const SWEEP_DECAYS: [f64; 5] = [0.1, 0.2, 0.4, 0.6, 0.8];
const SWEEP_SAMPLE_PERCENTS: [u32; 4] = [10, 25, 50, 100];

/// The queries that a thread takes at a time. It is a rule of thumb that trades waiting for turns
/// against an even share of the work.
const QUERIES_PER_JOB: usize = 32;

/// Judges rankings for a fixed set of queries.
pub struct Evaluator<'a> {
    pub index: &'a Index,
    /// The graph that `index` holds.
    pub graph: &'a GraphIndex,
    pub classes: &'a Classes,
    /// The labelled nodes to ask about.
    pub queries: Vec<Node>,
    pub threads: usize,
    pub progress: &'a dyn Progress,
}

impl Evaluator<'_> {
    /// Judges the index's rankings under the settings of `query`.
    pub fn trial(&self, query: &Query) -> Result<Trial> {
        let searcher = self.index.searcher(query)?;
        let measure = query.measure.unwrap_or(Measure::PSimRank);
        // A trial has 0 for a setting that does not apply.
        let decay = query.decay.or(implementation(measure).default_decay()).unwrap_or(0.0);
        let length = query.length.unwrap_or(0);
        let mut samples = query.samples.unwrap_or(self.graph.contents.samples.count);
        let mut links = None;
        if measure.is_from_links() {
            samples = 0;
            links = Some(query.links.unwrap_or(Links::Both));
        }

        let agreement = self.judge(
            &format!("{measure} c={decay} L={length} N={samples}"),
            || Ok(searcher.clone()),
            |searcher, node| self.rank_labelled(searcher, node),
        )?;
        Ok(Trial { measure, links, decay, length, samples, agreement })
    }

    /// Judges each baseline. Without the links there are none, and it leaves a note that says so.
    pub fn baselines(&self) -> Result<Vec<Baseline>> {
        if self.graph.links.is_none() {
            self.progress.note("there are no baselines, since the index was built with --no-links");
            return Ok(Vec::new());
        }

        let mut baselines = Vec::new();
        for measure in BaselineMeasure::ALL {
            let agreement = self.judge(
                measure.name(),
                || {
                    Ok(BaselineRanker::new(
                        self.graph.link_readers("a baseline")?,
                        &self.graph.order,
                        measure,
                    ))
                },
                |ranker, node| ranker.rank(node, self.classes),
            )?;
            baselines.push(Baseline { measure: measure.name(), agreement });
        }
        Ok(baselines)
    }

    /// Varies the length, the decay and the samples of `query`, one at a time, as far as its
    /// measure has them.
    pub fn sweep(&self, query: &Query) -> Result<Sweep> {
        let base = self.trial(query)?;
        let trees = self.tree_sizes(base.measure)?;

        Ok(Sweep {
            measure: base.measure,
            queries: self.queries.len() as u64,
            lengths: self.vary_length(query, base)?,
            decays: self.vary_decay(query, base)?,
            samples: self.vary_samples(query, base)?,
            trees,
        })
    }

    /// Returns the trials up to the length of `base`, or at all lengths if it has none set.
    fn vary_length(&self, query: &Query, base: Trial) -> Result<Vec<Trial>> {
        if !has_length(base.measure) {
            return Ok(Vec::new());
        }
        if query.length.is_none() {
            let at_length = |length| self.trial(&query.clone().length(length));
            return SWEEP_LENGTHS.into_iter().map(at_length).collect();
        }
        let lengths = SWEEP_LENGTHS.into_iter().filter(|&length| length < base.length).collect();
        self.vary(query, Query::length, lengths, base.length, base)
    }

    /// Returns the trials at several decays.
    fn vary_decay(&self, query: &Query, base: Trial) -> Result<Vec<Trial>> {
        if !has_decay(base.measure) {
            return Ok(Vec::new());
        }
        self.vary(query, Query::decay, SWEEP_DECAYS.into(), base.decay, base)
    }

    /// Returns the trials with some of the samples of `base`.
    fn vary_samples(&self, query: &Query, base: Trial) -> Result<Vec<Trial>> {
        if base.measure.is_from_links() {
            return Ok(Vec::new());
        }
        // Exact scores use no samples.
        let percents: &[u32] = if query.exact { &[] } else { &SWEEP_SAMPLE_PERCENTS };
        let samples =
            percents.iter().map(|percent| (base.samples * percent).div_ceil(100)).collect();
        self.vary(query, Query::samples, samples, base.samples, base)
    }

    /// Returns a trial for each of `values` and for `base_value`, by rising value. `set` puts a
    /// value into the query. `base` is the trial of the query as it is, which is not run again.
    fn vary<T: Copy + PartialEq + Into<f64>>(
        &self,
        query: &Query,
        set: fn(Query, T) -> Query,
        mut values: Vec<T>,
        base_value: T,
        base: Trial,
    ) -> Result<Vec<Trial>> {
        values.push(base_value);
        values.sort_by(|&left, &right| f64::total_cmp(&left.into(), &right.into()));
        values.dedup();

        let mut trials = Vec::new();
        for value in values {
            if value == base_value {
                trials.push(base);
            } else {
                trials.push(self.trial(&set(query.clone(), value))?);
            }
        }
        Ok(trials)
    }

    /// Returns the sizes of a measure's trees at each length, or none if the index has no forests
    /// for it.
    fn tree_sizes(&self, measure: Measure) -> Result<Vec<TreeSize>> {
        let Some(forests) = self.graph.fingerprints_of(measure) else { return Ok(Vec::new()) };
        if forests.layout.column_kind != ColumnKind::Forest {
            return Ok(Vec::new());
        }

        let mut trees = Vec::new();
        for (length, TreeSizes { mean, largest }) in (1..).zip(tree_sizes(forests)?) {
            trees.push(TreeSize { length, mean, largest });
        }
        Ok(trees)
    }

    /// Returns the index's best labelled hits for a node, best first.
    fn rank_labelled(&self, searcher: &mut Searcher, query: Node) -> Result<Vec<ScoredNode>> {
        let best = searcher.rank(query, &mut |node| Ok(self.classes.has(node)))?;
        Ok(best
            .iter()
            .map(|&RankedNode { node, score }| ScoredNode { node, score: score.score })
            .collect())
    }

    /// Ranks for every query, as a stage of progress called `title`, and returns the mean
    /// agreement.
    ///
    /// Each thread calls `rank` with a ranker of its own from `new_ranker`. The figures are added
    /// in the order of the queries, so the rounding does not depend on the threads.
    fn judge<R: Send>(
        &self,
        title: &str,
        new_ranker: impl Fn() -> Result<R>,
        rank: impl Fn(&mut R, Node) -> Result<Vec<ScoredNode>> + Sync,
    ) -> Result<Agreement> {
        self.progress.stage(title, Some(self.queries.len() as u64), Unit::Count("queries"));
        let mut jobs = self.queries.chunks(QUERIES_PER_JOB);
        let threads = self.threads.min(jobs.len());
        let mut rankers = (0..threads).map(|_| new_ranker()).collect::<Result<Vec<R>>>()?;

        let mut sums = AgreementSums::default();
        parallel::in_order(
            &mut rankers,
            |_| Ok(jobs.next()),
            |ranker, queries| {
                let mut agreements = Vec::new();
                for &query in queries {
                    agreements.push(self.judge_ranking(query, &rank(ranker, query)?));
                }
                Ok(agreements)
            },
            |_, agreements| {
                self.progress.advance(agreements.len() as u64);
                for agreement in agreements {
                    sums.add(agreement);
                }
                Ok(())
            },
        )?;
        Ok(sums.agreement())
    }

    /// Judges the hits of one query by the distances of their classes from the query's.
    fn judge_ranking(&self, query: Node, ranking: &[ScoredNode]) -> QueryAgreement {
        let mut hits = Vec::with_capacity(ranking.len());
        for &ScoredNode { node, score } in ranking {
            hits.push(JudgedHit { score, distance: self.classes.distance(query, node) });
        }
        QueryAgreement::of(&hits)
    }
}
