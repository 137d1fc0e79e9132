//! Ranks measures against each other, by asking each the same queries.
//!
//! A *candidate* is a query that names a measure and a direction of the links. The caller says what
//! an answer is worth, from 0 to 1, and a candidate's score is the mean over the queries.

use std::ops::ControlFlow;
use std::time::Duration;

use serde::Serialize;

use super::hold_out::HiddenLinks;
use super::quality::Labelling;
use super::statistics::{Moments, Values};
use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};
use crate::graph::measures::implementation;
use crate::info::{GraphInfo, Links, Measure};
use crate::names::Node;
use crate::query::Query;
use crate::query::searcher::Searcher;

/// The best hits of an answer that are judged.
pub const SLOTS: usize = 10;

/// The queries of a comparison unless their number is set. Whatever the scores, their 95% intervals
/// are then at most about ± 0.03.
pub const DEFAULT_QUERIES: usize = 1000;

/// How some measures did on the same queries. It is the outcome of
/// [`QualityTest::compare`](crate::QualityTest::compare) and of a
/// [`HoldOutTest`](crate::HoldOutTest).
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// What the scores are: `precision_at_10` against categories, or `recall_at_10` of hidden links.
    pub metric: &'static str,
    /// The number of nodes that each measure was asked about.
    pub queries: u64,
    /// What became of the file of categories, if there was one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub labels: Option<Labelling>,
    /// The links that were hidden, if any were.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hidden: Option<HiddenLinks>,
    /// The measures and directions, best first. There is at least one.
    pub ranking: Vec<Standing>,
}

/// How one measure did in one direction.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Standing {
    /// The measure that ranked the nodes.
    pub measure: Measure,
    /// The direction of the links that it followed.
    pub links: Links,
    /// Whether it used the weights, if the graph has any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub use_weights: Option<bool>,
    /// The mean worth of an answer, from 0 to 1. An empty answer counts as 0.
    pub score: f64,
    /// The half-width of a 95% interval for the score, or `None` with fewer than two queries.
    pub error: Option<f64>,
    /// The share of the answers that were empty.
    pub empty: f64,
    /// The median time of a query on one thread, in milliseconds.
    pub median_ms: f64,
    /// The query that gets these answers.
    #[serde(skip)]
    pub query: Query,
}

/// What one answer was worth.
pub struct Verdict {
    /// It is from 0 to 1.
    pub worth: f64,
    pub is_empty: bool,
    /// The time that the answer took, without the time to judge it.
    pub time: Duration,
}

/// Returns a query for [`SLOTS`] hits that works out scores as `query` does, and has no filter.
pub fn without_filters(query: &Query) -> Query {
    Query {
        measure: query.measure,
        links: query.links,
        use_weights: query.use_weights,
        decay: query.decay,
        length: query.length,
        samples: query.samples,
        refine: query.refine,
        effort: query.effort,
        exact: query.exact,
        lsh: query.lsh,
        threads: query.threads,
        ..Query::new().top(SLOTS)
    }
}

/// Returns whether a measure has a decay. Those that compare two sets of neighbours have none.
pub fn has_decay(measure: Measure) -> bool {
    implementation(measure).default_decay().is_some()
}

/// Returns whether a measure has a length.
pub fn has_length(measure: Measure) -> bool {
    implementation(measure).length_unit().is_some()
}

/// Returns the direction of the links that a measure follows, if a query asks for `wanted`.
pub fn direction(measure: Measure, wanted: Option<Links>, info: &GraphInfo) -> Links {
    wanted.unwrap_or(if measure.is_from_links() { Links::Both } else { info.links })
}

/// Lists a candidate for each measure that the index can answer, in each direction that it can
/// follow. A measure or a direction that `query` names is the only one. On a weighted graph, a measure from the
/// links is also tried without the weights.
///
/// If nothing fits, the one candidate is `query`, so that the index itself says what is wrong.
pub fn candidates(query: &Query, info: &GraphInfo) -> Vec<Query> {
    let mut candidates = Vec::new();
    for &measure in &info.available_measures {
        // Fingerprints have one direction, and a build with `--links both` forgets the directions.
        let can_choose = measure.is_from_links() && info.links != Links::Both;
        let directions: &[Links] =
            if can_choose { &[Links::Both, Links::In, Links::Out] } else { &[info.links] };
        for &links in directions {
            if query.measure.is_none_or(|wanted| wanted == measure)
                && query.links.is_none_or(|wanted| wanted == links)
            {
                let candidate = with_own_settings(query, measure).links(links);
                let tries_both =
                    info.weights.is_some() && candidate.use_weights && measure.is_from_links();
                candidates.push(candidate.clone());
                candidates.extend(tries_both.then(|| candidate.use_weights(false)));
            }
        }
    }

    if candidates.is_empty() {
        candidates.push(query.clone());
    }
    candidates
}

/// Returns `query` for one measure, without the settings that this measure lacks. A query that
/// names its measure keeps them all, so that a wrong one is refused.
pub fn with_own_settings(query: &Query, measure: Measure) -> Query {
    let mut own = query.clone().measure(measure);
    if query.measure.is_some() {
        return own;
    }
    if !has_decay(measure) {
        own.decay = None;
    }
    if !has_length(measure) {
        own.length = None;
    }
    if measure.is_from_links() {
        own.samples = None;
        own.refine = true;
    } else if !own.exact {
        own.use_weights = true;
    }
    own
}

/// The queries that every candidate is asked.
pub struct Contest<'a> {
    /// Describes the graph that is asked.
    pub info: &'a GraphInfo,
    /// There is at least one.
    pub queries: &'a [Node],
    pub progress: &'a dyn Progress,
}

impl Contest<'_> {
    /// Returns how the candidates did, best first. Those that tie keep their order.
    ///
    /// `new_searcher` prepares a candidate's searcher, and `ask` has it answer one query.
    pub fn rank<'i>(
        &self,
        candidates: &[Query],
        new_searcher: impl Fn(&Query) -> Result<Searcher<'i>>,
        ask: impl Fn(&mut Searcher<'i>, Node) -> Result<Verdict> + Sync,
    ) -> Result<Vec<Standing>> {
        let mut ranking = Vec::new();
        for candidate in candidates {
            ranking.push(self.judge(candidate, &new_searcher(candidate)?, &ask)?);
        }
        ranking.sort_by(|one, other| other.score.total_cmp(&one.score));
        Ok(ranking)
    }

    /// Asks one candidate all queries. The verdicts are added in the order of the queries, so the
    /// rounding does not depend on the threads.
    fn judge<'i>(
        &self,
        candidate: &Query,
        searcher: &Searcher<'i>,
        ask: &(impl Fn(&mut Searcher<'i>, Node) -> Result<Verdict> + Sync),
    ) -> Result<Standing> {
        let measure = searcher.measure().expect("the searcher of a graph has a measure");
        let links = direction(measure, candidate.links, self.info);
        let title = format!("{measure}, links {links}");
        self.progress.stage(&title, Some(self.queries.len() as u64), Unit::Count("queries"));

        let mut worths = Moments::default();
        let mut empties = Moments::default();
        let mut milliseconds = Values::default();
        let mut failure = None;
        searcher.batch(self.queries.iter().copied().map(Ok), ask, |verdict| {
            match verdict {
                Ok(Verdict { worth, is_empty, time }) => {
                    worths.add(worth);
                    empties.add(is_empty.into());
                    milliseconds.add(1e3 * time.as_secs_f64());
                }
                Err(error) => {
                    failure = Some(error);
                    return ControlFlow::Break(());
                }
            }
            self.progress.advance(1);
            ControlFlow::Continue(())
        })?;
        if let Some(error) = failure {
            return Err(error);
        }

        debug_assert!(worths.count > 0);
        Ok(Standing {
            measure,
            links,
            use_weights: self.info.weights.map(|_| candidate.use_weights),
            score: worths.mean().unwrap_or_default(),
            error: worths.error(),
            empty: empties.mean().unwrap_or_default(),
            median_ms: milliseconds.quantile(0.5).unwrap_or_default(),
            query: candidate.clone().measure(measure).links(links),
        })
    }
}
