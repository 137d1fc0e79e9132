//! Measures what other schemes would compare and find, without building their tables.
//!
//! The roles are swapped: the keys that a few queries probe go into hash tables in memory, and
//! every item of the index is looked up in those. So one pass over the items serves all schemes,
//! in memory that follows the queries.

use std::collections::HashMap;

use super::keys::Keys;
use super::scheme::Scheme;
use super::sketched::Sketcher;
use super::{Lsh, SCORE_SLACK, Space, sketch};
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::progress::{Progress, Unit};
use crate::indexing::context::chunks;
use crate::names::Node;

/// The number of items that a thread takes at a time. It only has to outweigh the coordination.
const CHUNK_NODES: u32 = 1024;

/// What an exact search finds for one query.
pub struct Truth {
    pub query: Node,
    /// The other representatives that reach the threshold with the query, in rising order.
    pub hits: Vec<u32>,
}

/// What one scheme did, summed over all queries.
#[derive(Clone, Copy, Default)]
pub struct SchemeCounts {
    /// The pairs of a query and an item that met in a bucket.
    pub compared: u64,
    /// Those of them that were true pairs.
    pub found: u64,
    /// Those of the compared that their sketches alone put at the threshold or above.
    pub claimed: u64,
    /// Those of the claimed that were true pairs.
    pub rightly_claimed: u64,
}

impl SchemeCounts {
    /// Adds the counts of another thread.
    fn add(&mut self, more: &Self) {
        self.compared += more.compared;
        self.found += more.found;
        self.claimed += more.claimed;
        self.rightly_claimed += more.rightly_claimed;
    }
}

/// Finds the true pairs of a node by an exact search.
pub fn truth(lsh: &Lsh, space: &mut impl Space, node: Node, min_score: f64) -> Result<Truth> {
    let min_score = min_score - SCORE_SLACK;
    let mut others = Vec::new();
    space.load(node)?;
    space.search_exactly(min_score, 0, &lsh.duplicates, |other, score| {
        if other != node && score >= min_score {
            others.push(other.0);
        }
    })?;
    others.sort_unstable();
    Ok(Truth { query: node, hits: others })
}

/// Returns the counts of each scheme. A *claimed* pair is one whose sketches alone reach
/// `min_score`. A scheme of `None` compares every item with every query.
pub fn survey(
    lsh: &Lsh,
    space: impl Space,
    truths: &[Truth],
    min_score: f64,
    schemes: &[Option<Scheme>],
    threads: usize,
    progress: &dyn Progress,
) -> Result<Vec<SchemeCounts>> {
    let mut sketcher = Sketcher::new(space, lsh.planes, lsh.sketch_bits());
    let survey = Survey::new(&mut sketcher, truths, min_score, schemes)?;

    progress.stage("trying the methods", Some(lsh.count().into()), Unit::Count("items"));
    let zero_counts = vec![SchemeCounts::default(); schemes.len()];
    let worker = Worker { sketcher, counts_by_scheme: zero_counts.clone() };
    let mut workers = vec![worker; threads];
    let mut chunks = chunks(lsh.count(), CHUNK_NODES);
    parallel::share(
        &mut workers,
        |_| Ok(chunks.next()),
        |worker, nodes| {
            progress.advance(nodes.len() as u64);
            let mut buffers = ItemBuffers::default();
            for node in nodes.map(Node) {
                if lsh.duplicates.is_representative(node)? {
                    worker.count_item(node, &survey, &mut buffers)?;
                }
            }
            Ok(())
        },
    )?;

    let mut totals = zero_counts;
    for worker in &workers {
        for (total, counts) in totals.iter_mut().zip(&worker.counts_by_scheme) {
            total.add(counts);
        }
    }
    Ok(totals)
}

/// What all threads look the items up in.
struct Survey<'a> {
    queries: Vec<SurveyQuery<'a>>,
    /// There is one for each scheme, and `None` where there is no scheme.
    tables: Vec<Option<QueryTables>>,
    /// The greatest distance of sketches whose estimate reaches the threshold.
    max_claimed_distance: u32,
}

/// One query of a survey.
struct SurveyQuery<'a> {
    node: Node,
    sketch: Vec<u32>,
    /// The other nodes of its true pairs, in rising order.
    true_pairs: &'a [u32],
}

impl<'a> Survey<'a> {
    /// Sketches the queries, and enters each into the tables of every scheme.
    fn new(
        sketcher: &mut Sketcher<impl Space>,
        truths: &'a [Truth],
        min_score: f64,
        schemes: &[Option<Scheme>],
    ) -> Result<Self> {
        let sketch_bits = sketcher.projections.len();
        let mut tables = Vec::new();
        for scheme in schemes {
            tables.push(match *scheme {
                Some(scheme) => Some(QueryTables::new(scheme, sketch_bits as u32)?),
                None => None,
            });
        }

        let mut queries = Vec::new();
        let mut keys = Vec::new();
        for (number, Truth { query: node, hits: true_pairs }) in (0..).zip(truths) {
            sketcher.load(*node)?;
            queries.push(SurveyQuery { node: *node, sketch: sketcher.sketch.clone(), true_pairs });
            for of_scheme in tables.iter_mut().flatten() {
                of_scheme.insert(number, sketcher, &mut keys);
            }
        }

        let max_claimed_distance = (0..=sketch_bits as u32)
            .rfind(|&distance| sketch::estimate(distance, sketch_bits).score >= min_score)
            .unwrap_or(0);
        Ok(Self { queries, tables, max_claimed_distance })
    }
}

/// The buckets that the queries probe under one scheme.
struct QueryTables {
    keys: Keys,
    /// For each table and key, the numbers of the queries that probe it.
    buckets: Vec<HashMap<u32, Vec<u32>>>,
}

impl QueryTables {
    /// Makes empty tables. Fails if the scheme does not fit into the sketches.
    fn new(scheme: Scheme, sketch_bits: u32) -> Result<Self> {
        let keys = Keys::new(scheme, sketch_bits)?;
        Ok(Self { keys, buckets: vec![HashMap::new(); scheme.tables as usize] })
    }

    /// Enters a query's number under each key that it probes. `keys` is an empty buffer.
    fn insert<S>(&mut self, number: u32, query: &Sketcher<S>, keys: &mut Vec<u32>) {
        for (table, buckets) in self.buckets.iter_mut().enumerate() {
            self.keys.probes(table, &query.sketch, &query.projections, keys);
            for key in keys.drain(..) {
                buckets.entry(key).or_default().push(number);
            }
        }
    }

    /// Fills the empty `met` with the numbers of the queries that probe a bucket in which the item
    /// would be stored, each once. `keys` is an empty buffer.
    fn queries_meeting<S>(&self, item: &Sketcher<S>, keys: &mut Vec<u32>, met: &mut Vec<u32>) {
        for (table, buckets) in self.buckets.iter().enumerate() {
            if self.keys.scheme.probe.is_on_both_sides() {
                self.keys.probes(table, &item.sketch, &item.projections, keys);
            } else {
                keys.push(self.keys.key(table, &item.sketch));
            }
            for key in keys.drain(..) {
                if let Some(numbers) = buckets.get(&key) {
                    met.extend_from_slice(numbers);
                }
            }
        }
        met.sort_unstable();
        met.dedup();
    }
}

/// The buffers for looking up one item. They are empty between items.
#[derive(Default)]
struct ItemBuffers {
    keys: Vec<u32>,
    /// The numbers of the queries that the item meets under one scheme.
    met: Vec<u32>,
}

/// The state of one thread.
#[derive(Clone)]
struct Worker<S> {
    sketcher: Sketcher<S>,
    /// There is one for each scheme.
    counts_by_scheme: Vec<SchemeCounts>,
}

impl<S: Space> Worker<S> {
    /// Counts, for each scheme, the queries that would be compared with one item.
    fn count_item(&mut self, node: Node, survey: &Survey, buffers: &mut ItemBuffers) -> Result<()> {
        let ItemBuffers { keys, met } = buffers;
        self.sketcher.load(node)?;
        for (tables, counts) in survey.tables.iter().zip(&mut self.counts_by_scheme) {
            match tables {
                Some(tables) => tables.queries_meeting(&self.sketcher, keys, met),
                None => met.extend(0..survey.queries.len() as u32),
            }

            for number in met.drain(..) {
                let query = &survey.queries[number as usize];
                if query.node == node {
                    continue;
                }
                let is_true = query.true_pairs.binary_search(&node.0).is_ok();
                let distance = sketch::distance(&query.sketch, &self.sketcher.sketch);
                let is_claimed = distance <= survey.max_claimed_distance;
                counts.compared += 1;
                counts.found += u64::from(is_true);
                counts.claimed += u64::from(is_claimed);
                counts.rightly_claimed += u64::from(is_true && is_claimed);
            }
        }
        Ok(())
    }
}
