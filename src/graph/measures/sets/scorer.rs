//! Finds the nodes whose neighbours are most like those of a query, in three steps.
//!
//! 1. It reads the query's neighbours.
//! 2. It reads their lists in the opposite direction, the shortest first, and adds each neighbour's
//!    weight to every node in its list.
//! 3. If the formula needs the sizes of the sets, it looks them up for the nodes with the highest
//!    sums, until no other node can reach the top.
//!
//! If a bound stops any step, more nodes than are wanted are scored again, each as a pair.

use super::Formula;
use super::pair::{PairComparer, between};
use crate::base::error::Result;
use crate::graph::links::directed::{DirectedReader, NodeLists};
use crate::graph::links::stored::StoredLinks;
use crate::graph::measures::candidates::{Coverage, Margin};
use crate::graph::measures::node_table::{BestFirst, Entry, NodeTable};
use crate::graph::measures::{Contribution, Item, Request, Scorer, Ties};
use crate::names::order::Place;
use crate::query::{Basis, RankedNode, Ranking, Score, Wanted};

/// The most neighbours of the query whose lists are looked up, at an effort of 1.
const MAX_QUERY_NEIGHBOURS: f64 = 16_384.0;

/// The most candidates whose sizes are looked up, at an effort of 1.
const MAX_SIZED_CANDIDATES: f64 = 65_536.0;

/// The arcs that each step may read, at an effort of 1. These three bounds keep a query near a hub to
/// some tens of milliseconds and a few megabytes, and are rules of thumb.
const MAX_ARCS: f64 = 500_000.0;

/// The first round of step 3 looks up this many candidates, and each further one four times as many.
const FIRST_SIZED_CANDIDATES: usize = 64;

/// The candidates that are scored again after a search that was cut short.
const CANDIDATES_TO_RESCORE: Margin = Margin { extra: 30, factor: 3 };

/// The scorer of all measures on sets.
pub struct SetScorer<'a> {
    formula: Formula,
    request: Request<'a>,
    links: &'a StoredLinks,
    comparer: PairComparer<'a>,
    ties: Ties<'a>,
    /// The sum of the weights of the neighbours that each node shares with the query.
    sums: NodeTable<f64>,
    /// If weights count: the query's neighbours with those, and working space for another set.
    of_query: Vec<(u32, f64)>,
    weighted_nodes: Vec<(u32, f64)>,
    /// Working space for a set of neighbours, for their lists, and for ranking.
    nodes: Vec<u32>,
    lists: Vec<NodeLists>,
    pool: Vec<Entry<f64>>,
    chosen: Vec<Entry<f64>>,
}

impl<'a> SetScorer<'a> {
    /// Makes a scorer whose buffers are empty.
    pub fn new(formula: Formula, request: &Request<'a>, links: &'a StoredLinks) -> Self {
        let mut comparer =
            PairComparer::new(DirectedReader::new(links.readers()), request.direction);
        comparer.is_weighted = request.is_weighted;
        Self {
            formula,
            request: *request,
            links,
            comparer,
            ties: Ties::new(request.order),
            sums: NodeTable::default(),
            of_query: Vec::new(),
            weighted_nodes: Vec::new(),
            nodes: Vec::new(),
            lists: Vec::new(),
            pool: Vec::new(),
            chosen: Vec::new(),
        }
    }

    /// Looks up the lists that hold a node's neighbours.
    fn locate(&mut self, node: Place) -> Result<NodeLists> {
        self.comparer.reader.locate(node.0, self.request.direction)
    }

    /// Replaces `nodes` by the query's neighbours, or by a sample of them if they are too many.
    fn read_query_neighbours(&mut self, query: NodeLists) -> Result<Coverage> {
        let limit = self.request.bound(MAX_QUERY_NEIGHBOURS);
        self.nodes.clear();
        if self.request.is_weighted {
            self.comparer.reader.read_weighted_neighbours(query, limit, &mut self.of_query)?;
            self.nodes.extend(self.of_query.iter().map(|&(node, _)| node));
        } else {
            self.comparer.reader.each_sampled_arc(query, limit, |node| self.nodes.push(node))?;
            self.nodes.sort_unstable();
            self.nodes.dedup();
        }
        Ok(if query.arcs() <= limit { Coverage::Whole } else { Coverage::Partial })
    }

    /// Returns the size of the set that has just been read.
    fn query_size(&self) -> f64 {
        if !self.request.is_weighted {
            return self.nodes.len() as f64;
        }
        self.of_query.iter().map(|&(_, weight)| self.formula.overlap(weight, weight)).sum()
    }

    /// Adds the weight of each neighbour in `nodes` to all nodes that have it as a neighbour. The
    /// longest lists come last, since they cost most and say least.
    fn add_up_weights(&mut self) -> Result<Coverage> {
        let Self { comparer, sums, nodes, lists, .. } = self;
        comparer.reader.locate_all(
            nodes.iter().copied(),
            self.request.direction.opposite(),
            lists,
        )?;
        lists.sort_unstable_by_key(|lists| (lists.arcs(), lists.node()));

        sums.clear();
        comparer.work_left = self.request.bound(MAX_ARCS);
        if self.request.is_weighted {
            return self.add_up_weighted_arcs();
        }
        for &lists in lists.iter() {
            if comparer.try_charge(lists.arcs()) {
                comparer.reader.read_neighbours(lists, nodes)?;
                let weight = self.formula.weight(nodes.len() as u64);
                nodes.iter().for_each(|&node| *sums.get_or_insert(node) += weight);
                continue;
            }
            // The rest of the work goes to a sample, so that a hub's neighbours have candidates too.
            let weight = self.formula.weight(lists.arcs());
            let limit = comparer.work_left.max(FIRST_SIZED_CANDIDATES as u64);
            comparer
                .reader
                .each_sampled_arc(lists, limit, |node| *sums.get_or_insert(node) += weight)?;
            return Ok(Coverage::Partial);
        }
        Ok(Coverage::Whole)
    }

    /// Ends that job if the arcs have weights, once the lists are in their order.
    fn add_up_weighted_arcs(&mut self) -> Result<Coverage> {
        let Self { formula, comparer, sums, of_query, weighted_nodes, lists, .. } = self;
        for &lists in lists.iter() {
            let is_whole = comparer.try_charge(lists.arcs());
            let limit = if is_whole {
                u64::MAX
            } else {
                comparer.work_left.max(FIRST_SIZED_CANDIDATES as u64)
            };
            comparer.reader.read_weighted_neighbours(lists, limit, weighted_nodes)?;

            let by_degree =
                formula.weight(if is_whole { weighted_nodes.len() as u64 } else { lists.arcs() });
            let index = of_query.partition_point(|&(node, _)| node < lists.node());
            let query_weight = of_query.get(index).map_or(0.0, |&(_, weight)| weight);
            for &(node, weight) in weighted_nodes.iter() {
                *sums.get_or_insert(node) += by_degree * formula.overlap(query_weight, weight);
            }
            if !is_whole {
                return Ok(Coverage::Partial);
            }
        }
        Ok(Coverage::Whole)
    }

    /// Fills `ranking` with the `count` admitted nodes of the highest sums, which are their scores.
    fn rank_by_sums(
        &mut self,
        query: Item,
        count: usize,
        wanted: &mut Wanted<Place>,
        ranking: &mut Ranking<Place>,
    ) -> Result<()> {
        let is_hit = |entry: Entry<f64>| {
            Ok(entry.node != query.node.0 && self.request.admits(entry.node, wanted)?)
        };
        self.ties.take_accepted(&mut self.pool, count, is_hit, &mut self.chosen)?;
        for entry in &self.chosen {
            ranking
                .best
                .push(RankedNode { node: Place(entry.node), score: Score::exact(entry.value) });
        }
        Ok(())
    }

    /// Fills `ranking` with the `count` admitted nodes of the highest scores, given the size of the query's set.
    fn rank_by_sizes(
        &mut self,
        query: Item,
        query_size: f64,
        count: usize,
        wanted: &mut Wanted<Place>,
        ranking: &mut Ranking<Place>,
    ) -> Result<Coverage> {
        let Self { formula, request, comparer, ties, lists, pool, chosen, .. } = self;
        comparer.work_left = request.bound(MAX_ARCS);
        let mut candidates_left = request.bound(MAX_SIZED_CANDIDATES);
        let mut coverage = Coverage::Whole;
        let score_of =
            |sum: f64, size: f64| formula.score(sum, query_size, size, request.is_weighted);
        // A node must reach this score to be among the best so far.
        let mut bar = 0.0;

        let mut candidates = BestFirst::new(pool);
        let mut round_size = FIRST_SIZED_CANDIDATES;
        loop {
            // A node scores most if it has no neighbours but those that it shares.
            let can_reach_bar = |entry: &&Entry<f64>| score_of(entry.value, 0.0) >= bar;
            let round = candidates.take(round_size);
            if round.first().filter(can_reach_bar).is_none() {
                return Ok(coverage);
            }
            if candidates_left == 0 {
                return Ok(Coverage::Partial);
            }
            chosen.clear();
            for entry in round.iter().take_while(can_reach_bar) {
                if entry.node != query.node.0 && request.admits(entry.node, wanted)? {
                    chosen.push(*entry);
                }
            }
            candidates_left = candidates_left.saturating_sub(chosen.len() as u64);

            comparer.reader.locate_all(
                chosen.iter().map(|entry| entry.node),
                request.direction,
                lists,
            )?;
            for (entry, &lists) in chosen.iter().zip(lists.iter()) {
                if score_of(entry.value, comparer.rough_size(*formula, lists)?.low) < bar {
                    continue;
                }
                let size = comparer.size_in(*formula, lists)?;
                if size.low != size.high {
                    coverage = Coverage::Partial;
                }
                let low = score_of(entry.value, size.high);
                let high = score_of(entry.value, size.low);
                ranking
                    .best
                    .push(RankedNode { node: Place(entry.node), score: between(low, high) });
            }

            ties.keep_best(ranking, count)?;
            if ranking.best.len() == count {
                bar = ranking.best[count - 1].score.score;
            }
            round_size = round_size.saturating_mul(4);
        }
    }

    /// Scores each node of the ranking again as a pair with the query. They share the work equally.
    fn rescore(&mut self, query: NodeLists, ranking: &mut Ranking<Place>) -> Result<()> {
        let work_per_pair = self.request.bound(MAX_ARCS) / ranking.best.len().max(1) as u64;
        let nodes = ranking.best.iter().map(|hit| hit.node.0);
        self.comparer.reader.locate_all(nodes, self.request.direction, &mut self.lists)?;
        for (hit, &lists) in ranking.best.iter_mut().zip(&self.lists) {
            self.comparer.work_left = work_per_pair;
            hit.score = self.comparer.score(self.formula, query, lists)?;
        }
        Ok(())
    }
}

impl<'a> Scorer<'a> for SetScorer<'a> {
    fn fork(&self) -> Box<dyn Scorer<'a> + 'a> {
        Box::new(Self::new(self.formula, &self.request, self.links))
    }

    fn related(
        &mut self,
        query: Item,
        wanted: &mut Wanted<Place>,
        ranking: &mut Ranking<Place>,
    ) -> Result<()> {
        self.comparer.reader.fetch([query.node.0].into_iter(), self.request.direction);
        let query_lists = self.locate(query.node)?;
        let mut is_cut_short = self.read_query_neighbours(query_lists)? == Coverage::Partial;
        let query_size = self.query_size();
        is_cut_short |= self.add_up_weights()? == Coverage::Partial;
        self.pool.clear();
        self.pool.extend_from_slice(self.sums.entries());

        let count = if is_cut_short { CANDIDATES_TO_RESCORE.count(wanted) } else { wanted.limit() };
        if self.formula.needs_sizes() {
            is_cut_short |=
                self.rank_by_sizes(query, query_size, count, wanted, ranking)? == Coverage::Partial;
        } else {
            self.rank_by_sums(query, count, wanted, ranking)?;
        }
        if is_cut_short {
            self.rescore(query_lists, ranking)?;
        }

        ranking.best.retain(|hit| hit.score.score > 0.0 && hit.score.score >= wanted.min_score);
        self.ties.keep_best(ranking, wanted.limit())?;
        ranking.is_cut_short = is_cut_short;
        ranking.basis = if is_cut_short { Basis::CutShort } else { Basis::Exact };
        Ok(())
    }

    fn pair(&mut self, one: Item, other: Item) -> Result<Score> {
        self.comparer.reader.fetch([one.node.0, other.node.0].into_iter(), self.request.direction);
        let one_lists = self.locate(one.node)?;
        let other_lists = self.locate(other.node)?;
        self.comparer.work_left = self.request.bound(MAX_ARCS);
        self.comparer.score(self.formula, one_lists, other_lists)
    }

    fn contributions(&mut self, one: Item, other: Item) -> Result<Vec<Contribution>> {
        let score = self.pair(one, other)?.score;
        let pair = [self.locate(one.node)?, self.locate(other.node)?];
        let weights = self.comparer.weights().to_vec();
        let sum: f64 = weights.iter().map(|entry| entry.value).sum();
        let mut contributions = Vec::new();
        for Entry { node, value } in weights {
            let values = if self.request.is_weighted {
                self.comparer.weights_of(node, pair)?
            } else {
                [value; 2]
            };
            contributions.push(Contribution { node, score: score * value / sum, values });
        }
        Ok(contributions)
    }

    fn usual_basis(&self) -> Basis {
        // A bounded query is exact too, unless it meets a hub.
        if self.request.exact { Basis::Exact } else { Basis::Links }
    }
}
