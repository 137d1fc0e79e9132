//! Affinity: how well a node's neighbours match the places that the query's walk visits.
//!
//! It takes four rounds of reads.
//!
//! 1. The query spreads its mass over its arcs, as in any [`Walk`].
//! 2. The nodes with the most unspread mass pass it on.
//! 3. So do those that have the most then. A node's *profile value* z is all that has arrived on it
//!    along an arc. The query gets one neighbour's share more.
//! 4. The nodes with the highest z are *shortlisted*, counting the mass of round 1 for less. Each is
//!    scored by a cosine between z and its own arcs, with itself as one more. The cosine is damped
//!    for nodes with many arcs.
//!
//! With weights, the walk follows them. A node then has as many arcs as the [breadth] of its weights, and each
//! arc counts its share of those.
//!
//! [breadth]: crate::graph::links::WeightSums::breadth
//!
//! The widths of the rounds and the shortlist belong to the measure: the cosine over all nodes
//! agrees less with people. So an exact query keeps them, and only follows every arc of long lists.
//!
//! The constants were tuned for agreement with people on the four graphs that `docs/performance.md`
//! marks as such.

use super::node_table::{Entry, NodeTable};
use super::walk::{MAX_EXPLAINED_ARCS, Walk};
use super::{Contribution, GraphMeasure, Item, LengthUnit, Request, Sampling, Scorer, Seed, Ties};
use crate::base::error::Result;
use crate::graph::links::directed::{NodeLists, sample_size};
use crate::graph::links::stored::StoredLinks;
use crate::names::order::Place;
use crate::query::{Basis, RankedNode, Ranking, Score, Wanted};

/// The share of its mass that a node passes on, unless the user sets another.
const DEFAULT_DECAY: f64 = 0.85;

/// The most seeds that spread their mass in round 1, at an effort of 1.
const MAX_SEEDS: f64 = 1024.0;

/// The widths of rounds 2 and 3.
const ROUND_WIDTHS: [usize; 2] = [64, 48];

/// The nodes that are shortlisted, unless more hits are wanted.
const SHORTLIST: usize = 96;

/// What the mass of round 1 counts for in the shortlist. In full, it would fill the shortlist of a
/// node with many neighbours with just those.
const FIRST_ROUND_SHARE: f64 = 0.1;

/// A node's product with the profile is divided by (arcs + `EXTRA_ARCS`) to the power `ARC_EXPONENT`.
/// A plain cosine has 1 and 0.5. The higher power keeps hubs down, and the extra arcs keep it from
/// favouring nodes with hardly any. The divisor is never below a cosine's, so no score is above 1.
const EXTRA_ARCS: f64 = 5.0;
const ARC_EXPONENT: f64 = 0.65;

/// A 95% interval reaches about this many standard deviations to either side.
const DEVIATIONS: f64 = 2.0;

/// The relative error of a score if all mass went along samples of arcs.
const SAMPLED_PROFILE_ERROR: f64 = 1.0;

/// The measure that this module describes.
pub struct Affinity;

impl GraphMeasure for Affinity {
    fn default_decay(&self) -> Option<f64> {
        Some(DEFAULT_DECAY)
    }

    fn default_length(&self) -> u32 {
        1 + ROUND_WIDTHS.len() as u32
    }

    fn length_unit(&self) -> Option<LengthUnit> {
        None
    }

    fn is_symmetric(&self) -> bool {
        false
    }

    fn has_weighted_form(&self) -> bool {
        true
    }

    fn sampling(&self) -> Option<&dyn Sampling> {
        None
    }

    fn scorer<'a>(&self, request: &Request<'a>) -> Result<Box<dyn Scorer<'a> + 'a>> {
        Ok(Box::new(AffinityScorer::new(request, request.stored_links("this measure")?)))
    }
}

/// What is known of the profile values as a whole.
#[derive(Clone, Copy)]
struct Profile {
    /// The length of the vector of all profile values.
    norm: f64,
    /// The share of the mass that went along a sample of its node's arcs.
    sampled_share: f64,
    /// Whether there were more seeds than round 1 could take.
    has_dropped_seeds: bool,
}

/// What the arcs of a node amount to.
#[derive(Clone, Copy)]
struct Arcs {
    /// Their number, or with weights the breadth of those.
    count: f64,
    /// The weight that counts as one of them.
    usual_weight: f64,
}

/// The scorer of affinity.
struct AffinityScorer<'a> {
    request: Request<'a>,
    links: &'a StoredLinks,
    /// After [`Self::make_profile`], each node's `arrived` is its profile value.
    walk: Walk<'a>,
    /// The mass that arrived in round 1, for the first entries of the walk's table.
    first_round_masses: Vec<f64>,
    /// Working space for the shortlist, and for its lists.
    pool: Vec<Entry<f64>>,
    shortlist: Vec<Entry<f64>>,
    lists: Vec<NodeLists>,
}

impl<'a> AffinityScorer<'a> {
    /// Makes a scorer whose buffers are empty.
    fn new(request: &Request<'a>, links: &'a StoredLinks) -> Self {
        Self {
            request: *request,
            links,
            walk: Walk::new(request, links),
            first_round_masses: Vec::new(),
            pool: Vec::new(),
            shortlist: Vec::new(),
            lists: Vec::new(),
        }
    }

    /// Runs the three rounds of the walk, and leaves the profile values in its table.
    fn make_profile(&mut self, seeds: &[Seed]) -> Result<Profile> {
        self.walk.start(seeds);
        let first_round = self.walk.spread(self.request.bound(MAX_SEEDS) as usize)?;
        self.first_round_masses.clear();
        self.first_round_masses
            .extend(self.walk.masses.entries().iter().map(|entry| entry.value.arrived));

        // A seed's own first mass is replaced by what it sent to one neighbour.
        for seed in seeds {
            let node = seed.item.node.0;
            let has_sent = self.walk.mass_at(node).sent_per_arc > 0.0;
            let mut weight = 1.0;
            if self.walk.is_weighted && has_sent {
                let lists = self.walk.reader.locate(node, self.request.direction)?;
                weight = self.arcs_of(lists)?.usual_weight;
            }
            let mass = self.walk.masses.get_or_insert(node);
            mass.arrived = (mass.arrived - seed.weight).max(0.0)
                + (weight * mass.sent_per_arc).max(f64::MIN_POSITIVE);
        }

        let mut arrived_mass = first_round.arrived_mass;
        let mut sampled_mass = first_round.sampled_mass;
        for width in ROUND_WIDTHS {
            let round = self.walk.spread(width)?;
            arrived_mass += round.arrived_mass;
            sampled_mass += round.sampled_mass;
        }

        let squares = self.walk.masses.entries().iter().map(|entry| entry.value.arrived.powi(2));
        Ok(Profile {
            norm: squares.sum::<f64>().sqrt(),
            sampled_share: if sampled_mass > 0.0 { sampled_mass / arrived_mass } else { 0.0 },
            has_dropped_seeds: first_round.waiting_mass > 0.0,
        })
    }

    /// Replaces `shortlist` by the admitted nodes that the walk visits most, apart from its seeds.
    fn make_shortlist(&mut self, wanted: &mut Wanted<Place>) -> Result<()> {
        self.pool.clear();
        for (index, entry) in self.walk.masses.entries().iter().enumerate() {
            if entry.value.first_round > 0 {
                let first_round_mass = self.first_round_masses.get(index).unwrap_or(&0.0);
                let value = entry.value.arrived - (1.0 - FIRST_ROUND_SHARE) * first_round_mass;
                self.pool.push(Entry { node: entry.node, value });
            }
        }
        let count = wanted.limit().max(SHORTLIST);
        let is_hit = |entry: Entry<f64>| self.request.admits(entry.node, wanted);
        self.walk.ties.take_accepted(&mut self.pool, count, is_hit, &mut self.shortlist)
    }

    /// Counts the arcs in a node's lists.
    fn arcs_of(&mut self, lists: NodeLists) -> Result<Arcs> {
        if !self.walk.is_weighted || lists.arcs() == 0 {
            return Ok(Arcs { count: lists.arcs() as f64, usual_weight: 1.0 });
        }
        let [inward, outward] = self.walk.reader.sums(lists)?;
        let sums = inward.plus(outward);
        Ok(Arcs { count: sums.breadth(), usual_weight: sums.squares / sums.total })
    }

    /// Returns the damped cosine between the profile and a node's arcs, with the node itself as one more.
    fn cosine(&mut self, profile: Profile, lists: NodeLists) -> Result<Score> {
        let Arcs { count: arcs, usual_weight } = self.arcs_of(lists)?;
        let Walk { reader, masses, arc_limit, is_weighted, .. } = &mut self.walk;
        let value_of = |node| masses.get(node).map_or(0.0, |mass| mass.arrived);
        let mut sum = 0.0;
        let mut sum_of_squares = 0.0;
        reader.each_counted_arc(lists, *arc_limit, *is_weighted, |node, weight| {
            let value = weight * value_of(node);
            sum += value;
            sum_of_squares += value * value;
        })?;

        // A sample by weight has made up for the arcs that it left out.
        let arcs_per_sampled =
            lists.arcs() as f64 / sample_size(lists.arcs(), *arc_limit).max(1) as f64;
        if *is_weighted && lists.arcs() > 0 {
            let unit = usual_weight * arcs_per_sampled;
            sum /= unit;
            sum_of_squares /= unit * unit;
        }
        let norms = profile.norm * libm::pow(arcs + EXTRA_ARCS, ARC_EXPONENT);
        if norms == 0.0 {
            return Ok(Score::exact(0.0));
        }
        let score = (sum * arcs_per_sampled + value_of(lists.node())) / norms;

        // Each arc is in a sample with the chance 1 / `arcs_per_sampled`, which gives this variance.
        let variance = sum_of_squares * arcs_per_sampled * (arcs_per_sampled - 1.0);
        let error = DEVIATIONS * variance.max(0.0).sqrt() / norms
            + SAMPLED_PROFILE_ERROR * profile.sampled_share * score;
        Ok(Score::new(score, error, self.usual_basis()))
    }

    /// Fills `ranking` with the best hits of one walk from all seeds.
    fn rank(
        &mut self,
        seeds: &[Seed],
        wanted: &mut Wanted<Place>,
        ranking: &mut Ranking<Place>,
    ) -> Result<()> {
        let profile = self.make_profile(seeds)?;
        self.make_shortlist(wanted)?;
        self.shortlist.sort_unstable_by_key(|entry| entry.node);
        let nodes = self.shortlist.iter().map(|entry| entry.node);
        self.walk.reader.locate_all(nodes, self.request.direction, &mut self.lists)?;

        for index in 0..self.lists.len() {
            let lists = self.lists[index];
            let score = self.cosine(profile, lists)?;
            if score.score > 0.0 && score.score >= wanted.min_score {
                ranking.best.push(RankedNode { node: Place(lists.node()), score });
            }
        }
        self.walk.ties.keep_best(ranking, wanted.limit())?;
        ranking.basis = self.usual_basis();
        ranking.is_cut_short = profile.has_dropped_seeds;
        Ok(())
    }
}

impl<'a> Scorer<'a> for AffinityScorer<'a> {
    fn fork(&self) -> Box<dyn Scorer<'a> + 'a> {
        Box::new(Self::new(&self.request, self.links))
    }

    fn related(
        &mut self,
        query: Item,
        wanted: &mut Wanted<Place>,
        ranking: &mut Ranking<Place>,
    ) -> Result<()> {
        self.rank(&[Seed::only(query)], wanted, ranking)
    }

    fn related_to_seeds(
        &mut self,
        seeds: &[Seed],
        _ties: &mut Ties,
        wanted: &mut Wanted<Place>,
        ranking: &mut Ranking<Place>,
    ) -> Result<()> {
        self.rank(seeds, wanted, ranking)
    }

    fn pair(&mut self, query: Item, other: Item) -> Result<Score> {
        let profile = self.make_profile(&[Seed::only(query)])?;
        let lists = self.walk.reader.locate(other.node.0, self.request.direction)?;
        self.cosine(profile, lists)
    }

    fn contributions(&mut self, query: Item, other: Item) -> Result<Vec<Contribution>> {
        let score = self.pair(query, other)?.score;
        let lists = self.walk.reader.locate(other.node.0, self.request.direction)?;
        let usual_weight = self.arcs_of(lists)?.usual_weight;
        let Walk { reader, masses, is_weighted, .. } = &mut self.walk;
        let mut arc_counts = NodeTable::<f64>::default();
        *arc_counts.get_or_insert(other.node.0) += 1.0;
        reader.each_counted_arc(lists, MAX_EXPLAINED_ARCS, *is_weighted, |node, weight| {
            *arc_counts.get_or_insert(node) += weight / usual_weight
        })?;

        let mut contributions = Vec::new();
        for entry in arc_counts.entries() {
            if let Some(mass) = masses.get(entry.node).filter(|_| score > 0.0) {
                let values = [mass.arrived, entry.value];
                contributions.push(Contribution {
                    node: entry.node,
                    score: mass.arrived * entry.value,
                    values,
                });
            }
        }
        let product: f64 = contributions.iter().map(|part| part.score).sum();
        contributions.iter_mut().for_each(|part| part.score *= score / product);
        Ok(contributions)
    }

    fn path_to(&mut self, node: u32) -> Result<Vec<u32>> {
        self.walk.path_to(node)
    }

    fn usual_basis(&self) -> Basis {
        if self.request.exact { Basis::Exact } else { Basis::Links }
    }
}
