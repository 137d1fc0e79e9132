//! Works out the answer of each endpoint from a local index. It runs on the threads of the pool.

use serde_json::json;

use super::api_error::{ApiError, Code, Reply};
use super::body::Body;
use super::endpoint::Endpoint;
use super::params::Params;
use super::pool::WorkerState;
use super::wire::{Batch, BatchEntry, Neighbours, ReadCounts, Related, Sim};
use crate::base::error::Result;
use crate::graph::measures;
use crate::index::Index;
use crate::info::{Links, Measure};
use crate::query::searcher::Expansion;
use crate::query::{Basis, Hits, Reads, Score, options};

/// The most nodes of a graph for `exact` with a measure that has fingerprints. Its memory grows
/// with their square.
const MAX_EXACT_NODES: u64 = 2000;

/// The greatest length for `exact`, whose time grows with it.
const MAX_EXACT_LENGTH: u32 = 100;

/// The most arcs of a graph for `exact` with a measure from the links, each of whose steps may read
/// them all. It is a rule of thumb, which keeps a query to seconds.
const MAX_EXACT_ARCS: u64 = 1_000_000;

/// The highest decay for `exact` with a measure from the links. The steps that PageRank needs grow
/// without bound as the decay nears 1.
const MAX_EXACT_DECAY: f64 = 0.95;

/// The longest search to expand or text to suggest names for. Each of its words costs a look-up.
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
    let measure = measure_of(index, endpoint, params);
    let request = Request { index, params, measure, is_abandoned };
    request.check_still_wanted()?;
    request.check_exact_is_affordable()?;

    match endpoint {
        Endpoint::Related => request.related(worker),
        Endpoint::Recommend => request.recommend(worker),
        Endpoint::Neighbours => request.neighbours(),
        Endpoint::Sim => request.sim(worker),
        Endpoint::Explain => request.explain(worker),
        Endpoint::Expand => request.expand(worker),
        Endpoint::Suggest => request.suggest(),
        Endpoint::Values => {
            let values = index.values(params.required_item()?)?;
            Ok(Body::of(&json!({"values": values, "times": index.times()})))
        }
    }
}

/// Gives the measure that a request will use, if the index is of a graph and it is settled. The
/// guards need it before a searcher is made, because making one may be the costly part.
fn measure_of(index: &Index, endpoint: Endpoint, params: &Params) -> Option<Measure> {
    let graph = index.info().graph.as_ref()?;
    if endpoint == Endpoint::Recommend {
        return measures::with_recommending_defaults(params.query()).measure;
    }
    params.options.measure.or(graph.default_measure)
}

/// A request that a thread is working on.
struct Request<'a> {
    index: &'a Index,
    params: &'a Params,
    /// See [`measure_of`].
    measure: Option<Measure>,
    is_abandoned: &'a dyn Fn() -> bool,
}

impl Request<'_> {
    /// Ends the work if the client has stopped waiting. Nobody will see the error.
    fn check_still_wanted(&self) -> Reply<()> {
        if (self.is_abandoned)() { Err(Code::Timeout.with("")) } else { Ok(()) }
    }

    /// Says whether the request's measure is answered from the links, without samples.
    fn is_from_links(&self) -> bool {
        self.measure.is_some_and(|measure| measure.is_from_links())
    }

    /// Refuses exact scores on a graph if they would take too much of a shared server.
    fn check_exact_is_affordable(&self) -> Reply<()> {
        let info = self.index.info();
        let options = &self.params.options;
        let Some(graph) = &info.graph else { return Ok(()) };
        if !options.exact {
            return Ok(());
        }

        let is_too_long = options.length.is_some_and(|length| length > MAX_EXACT_LENGTH);
        if self.is_from_links() {
            let fades_too_slowly = options.decay.is_some_and(|decay| decay > MAX_EXACT_DECAY);
            if graph.arcs > MAX_EXACT_ARCS || is_too_long || fades_too_slowly {
                return Err(Code::BadRequest.with(format!(
                    "exact: for this measure a server allows it for up to {MAX_EXACT_ARCS} arcs, \
                     length {MAX_EXACT_LENGTH} and decay {MAX_EXACT_DECAY}; raise effort instead"
                )));
            }
        } else if info.items > MAX_EXACT_NODES || is_too_long {
            return Err(Code::BadRequest.with(format!(
                "exact: a server allows it for up to {MAX_EXACT_NODES} nodes \
                 and length {MAX_EXACT_LENGTH}"
            )));
        }
        Ok(())
    }

    /// Gives the number of fingerprint samples that scores come from, if there are any.
    fn samples(&self) -> Option<u32> {
        let graph = self.index.info().graph.as_ref()?;
        if self.is_from_links() {
            return None;
        }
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

    /// Answers `/v1/related`, for a batch of items, a vector, a text or one item.
    fn related(&self, worker: &mut WorkerState) -> Reply {
        let searcher = worker.searcher(self.params.query())?;
        if let Some(items) = &self.params.items {
            return self.batch(items, |item| Ok(self.to_related(searcher.related(item.name())?)));
        }
        let hits = match (&self.params.vector, &self.params.text) {
            (Some(vector), _) => searcher.related_to(&Vec::from_iter(vector.clone()))?,
            (None, Some(text)) if self.params.item.is_none() => searcher.related_to_text(text)?,
            (None, _) => searcher.related(self.params.required_item()?)?,
        };
        Ok(Body::of(&self.to_related(hits)))
    }

    /// Answers `/v1/recommend`, for one list of seeds, or for a batch of items that are each the
    /// only seed of a list.
    fn recommend(&self, worker: &mut WorkerState) -> Reply {
        if let Some(items) = &self.params.items {
            let searcher = worker.recommender(self.params.query())?;
            return self.batch(items, |item| {
                Ok(self.to_related(searcher.recommend(&[(item.name().to_owned(), 1.0)])?))
            });
        }
        let seeds = self.params.required_seeds()?;
        let hits = worker.recommender(self.params.query())?.recommend(&seeds)?;
        Ok(Body::of(&self.to_related(hits)))
    }

    /// Answers `/v1/neighbours`. It reads one name more than it sends, however many there are.
    fn neighbours(&self) -> Reply {
        let item = self.params.required_item()?;
        let links = self.params.options.links.unwrap_or(Links::Both);
        let top = self.params.options.top;

        let mut neighbours = self.index.neighbours(item, links)?.with_weights();
        let (items, weights) =
            neighbours.by_ref().take(top).collect::<Result<(Vec<_>, Vec<_>)>>()?;
        let has_more = neighbours.next().transpose()?.is_some();
        let is_weighted =
            self.index.info().graph.as_ref().is_some_and(|graph| graph.weights.is_some());
        let weights = is_weighted.then_some(weights);

        let degree = self.index.degree(item, links)?;
        Ok(Body::of(&Neighbours { items, weights, links, degree, has_more }))
    }

    /// Answers `/v1/suggest`, for a text if there is one, and else for the prefix.
    fn suggest(&self) -> Reply {
        let options = &self.params.options;
        let items = match &self.params.text {
            None => self.index.suggest(&options.prefix, options.top)?,
            Some(_) if !options.prefix.is_empty() => {
                return Err(Code::BadRequest.with("give only one of text and prefix"));
            }
            Some(text) if text.len() > MAX_SEARCH_BYTES => {
                let message = format!("text: give at most {MAX_SEARCH_BYTES} bytes");
                return Err(Code::BadRequest.with(message));
            }
            Some(text) => self.index.suggest_like(text, options.top)?,
        };
        Ok(Body::of(&json!({"items": items})))
    }

    /// Puts hits in the form in which they are sent.
    fn to_related(&self, hits: &Hits) -> Related {
        let Reads { rounds, requests, total_bytes: bytes, .. } = hits.reads();
        let shows_reads = self.params.reads && self.index.info().graph.is_some();
        Related {
            hits: hits.to_vec(),
            samples: self.samples(),
            basis: hits.basis(),
            cut_short: hits.is_cut_short(),
            stale: hits.is_stale(),
            note: self.note_on(hits),
            better_measure: hits.better_measure(),
            reads: shows_reads.then_some(ReadCounts { rounds, requests, bytes }),
        }
    }

    /// Gives the most important thing that a person should know about these hits, if there is one.
    fn note_on(&self, hits: &Hits) -> Option<String> {
        if let Some(cause) = hits.why_empty() {
            return Some(match hits.better_measure() {
                Some(measure) => format!("{cause}; ask with measure={measure}"),
                None => cause.into(),
            });
        }
        let unmatched = hits.unmatched();
        if unmatched > 0 {
            return Some(format!(
                "entries of the vector that the index has nothing for: {unmatched}"
            ));
        }
        let threshold =
            self.index.info().sketches.as_ref().filter(|sketches| sketches.tables > 0)?.threshold;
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
    fn to_sim(&self, Score { score, error, basis, is_stale }: Score) -> Sim {
        Sim { score, error, samples: self.samples(), basis, stale: is_stale }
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
