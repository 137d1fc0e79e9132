//! Draws some items as queries and finds their true pairs, to tune and to judge the tables by.
//!
//! A *sample* here is that set of queries, and has nothing to do with the samples of a graph. A
//! *true pair* reaches the threshold. It is *hard* unless it scores [`TRIVIAL_SCORE`] or more and
//! the threshold is below that.

use super::sketch::SKETCH_SLACK;
use super::sketched::SketchedSpace;
use super::{Duplicates, SCORE_SLACK, Space, sketch};
use crate::base::cpu::with_best_instructions;
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::random::{mix, shuffled};
use crate::indexing::context::{BuildContext, chunks};
use crate::names::Node;

/// The number of queries in a sample, which is as many as `simforest eval` asks. More would
/// measure the recall more closely, and each costs an exact search.
pub const TUNING_QUERIES: usize = 2000;

/// Drawing gives up after so many nodes, in case nearly all are duplicates or excluded.
const MAX_DRAWS: usize = 100 * TUNING_QUERIES;

/// The most pairs of one query that tuning looks at. It is a rule of thumb that bounds the work.
const MAX_KEPT_PAIRS: usize = 6;

/// Any scheme finds a pair from this score on, so such pairs would only hide the harder ones.
const TRIVIAL_SCORE: f64 = 0.999;

/// A scan of all sketches is taken to cost so many nanoseconds for each item and each query. Both
/// are rules of thumb.
const SCAN_NANOS_PER_ITEM: f64 = 2.0;
const SCAN_NANOS_PER_QUERY: f64 = 2e4;

/// A scan allows more standard deviations than a query, and misses about one pair in 10,000.
const SCAN_SLACK: f64 = SKETCH_SLACK + 0.7;

/// The number of sketches that a scan keeps in the cache. At 256 bits they take 256 KiB.
const SCAN_CHUNK_NODES: u32 = 8192;

/// The queries that a thread takes at a time, and that share one scan. A sample has 16 such groups.
const QUERIES_PER_GROUP: usize = 125;

/// Where series have gaps, so many queries are searched exactly too, to see whether the scan finds their pairs.
/// It must find this share of them. Both are rules of thumb.
const AUDITED_QUERIES: usize = 48;
const MIN_AUDITED_RECALL: f64 = 0.98;

/// If it does not, the sample is cut down to the exact searches that take these nanoseconds.
const EXACT_SAMPLE_NANOS: f64 = 5e9;

/// The fidelity is lowered in such steps, until the sketches of this share of the kept pairs are near enough.
const FIDELITY_STEP: f64 = 0.02;
const MIN_SHARE_OF_NEAR_PAIRS: f64 = 0.995;

/// Some random representatives with their true pairs. It is empty for an index without vectors.
pub struct Sample {
    pub queries: Vec<SampledQuery>,
    /// The mean nanoseconds of an exact search, as the space models them.
    pub exact_cost: f64,
    /// See [`super::LshEntry::fidelity`].
    pub fidelity: f64,
}

impl Default for Sample {
    fn default() -> Self {
        Self { queries: Vec::new(), exact_cost: 0.0, fidelity: 1.0 }
    }
}

/// How the pairs of some queries are found.
#[derive(Clone, Copy)]
enum Method {
    Exact,
    /// All sketches are scanned for those that may have this cosine.
    Scan {
        min_cosine: f64,
    },
}

/// Draws up to `count` random representatives among so many items. A longer draw starts with a shorter one.
pub fn draw_representatives(
    items: u32,
    duplicates: &Duplicates,
    count: usize,
) -> Result<Vec<Node>> {
    let mut nodes = Vec::new();
    for node in shuffled(items).take(MAX_DRAWS).map(Node) {
        if nodes.len() == count {
            break;
        }
        if duplicates.is_representative(node)? {
            nodes.push(node);
        }
    }
    Ok(nodes)
}

/// One query of a sample.
pub struct SampledQuery {
    pub node: Node,
    pub projections: Vec<f32>,
    pub sketch: Vec<u32>,
    /// The number of other representatives that reach the threshold with it.
    pub pairs: u64,
    /// How many of those pairs are not trivial.
    pub hard_pairs: u64,
    /// A random few of the hard pairs, in rising order.
    pub kept: Vec<KeptPair>,
}

/// The other node of a pair. The pairs with the lowest hashes are kept, which is a random choice
/// that does not depend on the order in which they are found.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct KeptPair {
    hash: u64,
    pub node: Node,
}

impl SampledQuery {
    /// Counts a node if it is a true pair of this query, and perhaps keeps it.
    fn add_if_pair(&mut self, node: Node, score: f64, threshold: f64) {
        if node == self.node || score < threshold - SCORE_SLACK {
            return;
        }
        self.pairs += 1;

        let is_hard = score < TRIVIAL_SCORE || threshold >= TRIVIAL_SCORE;
        if is_hard {
            self.hard_pairs += 1;
            let hash = mix(u64::from(self.node.0) << 32 | u64::from(node.0));
            let pair = KeptPair { hash, node };
            let place = self.kept.partition_point(|kept| *kept < pair);
            self.kept.insert(place, pair);
            self.kept.truncate(MAX_KEPT_PAIRS);
        }
    }
}

impl Sample {
    /// Draws the queries and finds their pairs, on all threads. The pairs come from exact searches,
    /// or from a scan of all sketches if that is cheaper.
    pub fn draw(
        context: &BuildContext,
        sketched: &SketchedSpace<impl Space>,
        threshold: f64,
    ) -> Result<Self> {
        let mut sample = Self::draw_queries(sketched, threshold)?;
        let scan_cost = SCAN_NANOS_PER_ITEM * f64::from(sketched.count()) + SCAN_NANOS_PER_QUERY;
        let has_gaps = sample.fidelity < 1.0;

        context.stage("finding the pairs of a sample", sample.queries.len() as u64, "queries");
        let search = PairSearch { context, sketched, threshold };
        if sample.exact_cost <= scan_cost {
            search.run(&mut sample.queries, Method::Exact)?;
        } else {
            search.run(
                &mut sample.queries,
                Method::Scan { min_cosine: threshold * sample.fidelity },
            )?;
            if has_gaps {
                sample.audit_scan(&search)?;
            }
        }
        if has_gaps {
            sample.fit_fidelity(sketched, threshold)?;
        }
        Ok(sample)
    }

    /// Draws and sketches the queries, which have no pairs yet.
    fn draw_queries(sketched: &SketchedSpace<impl Space>, threshold: f64) -> Result<Self> {
        let mut sketcher = sketched.sketcher();
        let mut queries = Vec::new();
        let mut total_cost = 0.0;
        let mut total_loss = 0.0;
        for node in draw_representatives(sketched.count(), &sketched.duplicates, TUNING_QUERIES)? {
            sketcher.load(node)?;
            total_cost += sketcher.space.exact_cost(threshold - SCORE_SLACK)?;
            total_loss += 1.0 - sketcher.space.fidelity();
            queries.push(SampledQuery {
                node,
                projections: sketcher.projections.clone(),
                sketch: sketcher.sketch.clone(),
                pairs: 0,
                hard_pairs: 0,
                kept: Vec::new(),
            });
        }

        let count = queries.len().max(1) as f64;
        Ok(Self { queries, exact_cost: total_cost / count, fidelity: 1.0 - total_loss / count })
    }

    /// Checks the scanned pairs of a few queries against exact searches. Two series that overlap for a short
    /// time can correlate although their sketches are far apart, and a scan would overlook them. If it did,
    /// this keeps only as many queries as can be searched exactly.
    fn audit_scan(&mut self, search: &PairSearch<impl Space>) -> Result<()> {
        let audited_count = AUDITED_QUERIES.min(self.queries.len());
        let audited = &mut self.queries[..audited_count];
        let scanned_pairs = count_pairs(audited);
        search.run(audited, Method::Exact)?;
        if scanned_pairs as f64 >= MIN_AUDITED_RECALL * count_pairs(audited) as f64 {
            return Ok(());
        }

        let affordable = (EXACT_SAMPLE_NANOS / self.exact_cost) as usize;
        self.queries.truncate(affordable.max(audited_count));
        search.run(&mut self.queries[audited_count..], Method::Exact)
    }

    /// Lowers the fidelity until nearly all kept pairs pass the test of their sketches.
    fn fit_fidelity(&mut self, sketched: &SketchedSpace<impl Space>, threshold: f64) -> Result<()> {
        let mut distances = Vec::new();
        for query in &self.queries {
            for kept in &query.kept {
                distances.push(sketch::distance(
                    &query.sketch,
                    sketched.sketches.get(kept.node.0.into())?,
                ));
            }
        }
        distances.sort_unstable();
        let place = (MIN_SHARE_OF_NEAR_PAIRS * distances.len() as f64) as usize;
        let needed_distance = distances.get(place).copied().unwrap_or(0);

        let bits = sketched.sketch_bits as u32;
        while self.fidelity > 0.0
            && sketch::max_distance(threshold * self.fidelity, bits, SKETCH_SLACK) < needed_distance
        {
            self.fidelity = (self.fidelity - FIDELITY_STEP).max(0.0);
        }
        Ok(())
    }

    /// Counts the true pairs of all queries.
    pub fn pairs(&self) -> u64 {
        count_pairs(&self.queries)
    }
}

/// Counts the true pairs of some queries.
fn count_pairs(queries: &[SampledQuery]) -> u64 {
    queries.iter().map(|query| query.pairs).sum()
}

/// What finding the pairs of queries needs.
struct PairSearch<'a, S> {
    context: &'a BuildContext<'a>,
    sketched: &'a SketchedSpace<S>,
    threshold: f64,
}

impl<S: Space> PairSearch<'_, S> {
    /// Replaces the pairs of the queries by those that a method finds, on all threads.
    fn run(&self, queries: &mut [SampledQuery], method: Method) -> Result<()> {
        for query in queries.iter_mut() {
            query.pairs = 0;
            query.hard_pairs = 0;
            query.kept.clear();
        }

        let Self { context, sketched, threshold } = *self;
        let mut groups = queries.chunks_mut(QUERIES_PER_GROUP);
        parallel::share(
            &mut vec![sketched.space.clone(); context.budget.threads],
            |_| Ok(groups.next()),
            |space, queries| {
                context.progress.advance(queries.len() as u64);
                match method {
                    Method::Exact => find_pairs_exactly(sketched, space, queries, threshold),
                    Method::Scan { min_cosine } => {
                        find_pairs_by_scan(sketched, space, queries, threshold, min_cosine)
                    }
                }
            },
        )
    }
}

/// Gives each query its pairs, by one exact search for each.
fn find_pairs_exactly<S: Space>(
    sketched: &SketchedSpace<S>,
    space: &mut S,
    queries: &mut [SampledQuery],
    threshold: f64,
) -> Result<()> {
    for query in queries {
        space.load(query.node)?;
        space.search_exactly(threshold - SCORE_SLACK, 0, &sketched.duplicates, |node, score| {
            query.add_if_pair(node, score, threshold);
        })?;
    }
    Ok(())
}

/// Gives each query its pairs, by scoring all nodes whose sketches are near its own. Each chunk of
/// sketches is compared with all the queries while it is in the cache.
fn find_pairs_by_scan<S: Space>(
    sketched: &SketchedSpace<S>,
    space: &mut S,
    queries: &mut [SampledQuery],
    threshold: f64,
    min_cosine: f64,
) -> Result<()> {
    let max_distance = sketch::max_distance(min_cosine, sketched.sketch_bits as u32, SCAN_SLACK);
    let mut buffer = Vec::new();
    let mut near_places = Vec::new();

    for nodes in chunks(sketched.count(), SCAN_CHUNK_NODES) {
        let records = u64::from(nodes.start)..u64::from(nodes.end);
        let sketches = sketched.sketches.slice(records, &mut buffer)?;
        for query in queries.iter_mut() {
            with_best_instructions(
                #[inline(always)]
                || {
                    sketch::each_near(&query.sketch, sketches, max_distance, |place, _| {
                        near_places.push(place);
                    });
                },
            );
            if near_places.is_empty() {
                continue;
            }

            space.load(query.node)?;
            for place in near_places.drain(..) {
                let node = Node(nodes.start + place as u32);
                if sketched.duplicates.is_representative(node)? {
                    query.add_if_pair(node, space.score(node)?, threshold);
                }
            }
        }
    }
    Ok(())
}
