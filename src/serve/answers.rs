//! Works out the answer of each endpoint from a local index. It runs on the threads of the pool.

use serde_json::json;

use super::api_error::{ApiError, Code, Reply};
use super::body::Body;
use super::endpoint::Endpoint;
use super::params::Params;
use super::pool::WorkerState;
use super::wire::{Batch, BatchEntry, Related, Sim};
use crate::base::error::Result;
use crate::index::Index;
use crate::query::searcher::Expansion;
use crate::query::{Basis, Hits, Score, options};

/// The most nodes of a graph for `exact`, whose memory grows with their square.
const MAX_EXACT_NODES: u64 = 2000;

/// The greatest length for `exact`, whose time grows with it.
const MAX_EXACT_LENGTH: u32 = 100;

/// The longest search to expand. Each of its terms costs a query.
const MAX_SEARCH_BYTES: usize = 2000;

/// Answers a request. `is_abandoned` says whether its client has stopped waiting, and is checked at
/// the start and before each question of a batch.
pub fn answer(
    worker: &mut WorkerState,
    endpoint: Endpoint,
    params: &Params,
    is_abandoned: &dyn Fn() -> bool,
) -> Reply {
    let index = worker.index;
    let request = Request { index, params, is_abandoned };
    request.check_still_wanted()?;
    request.check_exact_is_affordable()?;

    match endpoint {
        Endpoint::Related => request.related(worker),
        Endpoint::Sim => request.sim(worker),
        Endpoint::Explain => request.explain(worker),
        Endpoint::Expand => request.expand(worker),
        Endpoint::Suggest => {
            let items = index.suggest(&params.options.prefix, params.options.top)?;
            Ok(Body::of(&json!({"items": items})))
        }
        Endpoint::Values => {
            let values = index.values(params.required_item()?)?;
            Ok(Body::of(&json!({"values": values, "times": index.times()})))
        }
    }
}

/// A request that a thread is working on.
struct Request<'a> {
    index: &'a Index,
    params: &'a Params,
    is_abandoned: &'a dyn Fn() -> bool,
}

impl Request<'_> {
    /// Ends the work if the client has stopped waiting. Nobody will see the error.
    fn check_still_wanted(&self) -> Reply<()> {
        if (self.is_abandoned)() { Err(Code::Timeout.with("")) } else { Ok(()) }
    }

    /// Refuses exact scores on a graph if they would take too much of a shared server.
    fn check_exact_is_affordable(&self) -> Reply<()> {
        let info = self.index.info();
        let options = &self.params.options;
        let is_too_long = options.length.is_some_and(|length| length > MAX_EXACT_LENGTH);
        if options.exact && info.graph.is_some() && (info.items > MAX_EXACT_NODES || is_too_long) {
            return Err(Code::BadRequest.with(format!(
                "exact: a server allows it for up to {MAX_EXACT_NODES} nodes \
                 and length {MAX_EXACT_LENGTH}"
            )));
        }
        Ok(())
    }

    /// Gives the number of fingerprint samples that scores come from, if the index is of a graph.
    fn samples(&self) -> Option<u32> {
        let graph = self.index.info().graph.as_ref()?;
        Some(self.params.options.samples.unwrap_or(graph.samples))
    }

    /// Answers each question of a batch in turn.
    fn batch<Q, A: serde::Serialize>(
        &self,
        questions: &[Q],
        mut ask: impl FnMut(&Q) -> Result<A>,
    ) -> Reply {
        let mut results = Vec::with_capacity(questions.len());
        for question in questions {
            self.check_still_wanted()?;
            results.push(BatchEntry::of(ask(question).map_err(ApiError::from))?);
        }
        Ok(Body::of(&Batch { results }))
    }

    /// Answers `/v1/related`, for a batch of items, a vector or one item.
    fn related(&self, worker: &mut WorkerState) -> Reply {
        let searcher = worker.searcher(self.params.query())?;
        if let Some(items) = &self.params.items {
            return self.batch(items, |item| Ok(self.to_related(searcher.related(item.name())?)));
        }
        let hits = match &self.params.vector {
            Some(vector) => searcher.related_to(&Vec::from_iter(vector.clone()))?,
            None => searcher.related(self.params.required_item()?)?,
        };
        Ok(Body::of(&self.to_related(hits)))
    }

    /// Puts hits in the form in which they are sent.
    fn to_related(&self, hits: &Hits) -> Related {
        Related {
            hits: hits.to_vec(),
            samples: self.samples(),
            basis: hits.basis(),
            cut_short: hits.is_cut_short(),
            note: self.note_on(hits),
        }
    }

    /// Gives the most important thing that a person should know about these hits, if there is one.
    fn note_on(&self, hits: &Hits) -> Option<String> {
        if let Some(cause) = hits.why_empty() {
            return Some(cause.into());
        }
        let unmatched = hits.unmatched();
        if unmatched > 0 {
            return Some(format!(
                "entries of the vector that the index has nothing for: {unmatched}"
            ));
        }
        let threshold = self.index.info().sketches.as_ref()?.threshold;
        let min_score = self.params.options.min_score?;
        if min_score < threshold && hits.basis() != Basis::Exact {
            return Some(format!(
                "recall is lower below {threshold}, the threshold that the index was built for"
            ));
        }
        None
    }

    /// Answers `/v1/sim`, for a batch of pairs or for one.
    fn sim(&self, worker: &mut WorkerState) -> Reply {
        if let Some(pairs) = &self.params.pairs {
            let searcher = worker.searcher(self.params.query())?;
            return self.batch(pairs, |[a, b]| Ok(self.to_sim(searcher.sim(a.name(), b.name())?)));
        }
        let [a, b] = self.params.required_pair()?;
        let score = worker.searcher(self.params.query())?.sim(a, b)?;
        Ok(Body::of(&self.to_sim(score)))
    }

    /// Puts a score in the form in which it is sent.
    fn to_sim(&self, Score { score, error, basis }: Score) -> Sim {
        Sim { score, error, samples: self.samples(), basis }
    }

    /// Answers `/v1/explain`.
    fn explain(&self, worker: &mut WorkerState) -> Reply {
        let [a, b] = self.params.required_pair()?;
        let searcher = worker.searcher(self.params.query())?;
        let mut explanation = json!(searcher.explain(a, b)?);
        explanation["samples"] = json!(self.samples());
        Ok(Body::of(&explanation))
    }

    /// Answers `/v1/expand`.
    fn expand(&self, worker: &mut WorkerState) -> Reply {
        let search = match &self.params.search {
            Some(search) if search.len() <= MAX_SEARCH_BYTES => search,
            _ => {
                let message = format!("query: give a search of at most {MAX_SEARCH_BYTES} bytes");
                return Err(Code::BadRequest.with(message));
            }
        };
        let mut query = self.params.query();
        if !self.params.gives(&options::TOP) {
            query = query.top(Expansion::DEFAULT_TOP);
        }

        let terms = worker.searcher(query)?.expand(search)?;
        Ok(Body::of(&json!({"lucene": Expansion::lucene(&terms), "terms": terms})))
    }
}
