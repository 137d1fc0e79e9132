//! Personalised PageRank: the share of its time that a walk from the query spends on each node.
//!
//! With the chance c, which is the decay, the walk follows a random arc. Otherwise it starts again,
//! as it does on a node without arcs, and after as many steps as the length. So a node's score is
//! the mass that arrives on it in a [`Walk`], over the mass that arrives anywhere.
//!
//! A bounded query has rounds of limited width, until it has read its share of lists. The mass that it leaves unspread is missing
//! from its scores, and their errors allow for that.

use super::node_table::Entry;
use super::walk::{Mass, Walk};
use super::{
    Contribution, GraphMeasure, Item, LengthUnit, Request, Sampling, Scorer, Seed, Ties,
    UNLIMITED_LENGTH,
};
use crate::base::error::Result;
use crate::graph::links::stored::StoredLinks;
use crate::names::order::Place;
use crate::query::{Basis, RankedNode, Ranking, Score, Wanted};

/// The chance of going on unless the user sets another. It is the usual one for PageRank.
const DEFAULT_DECAY: f64 = 0.85;

/// The most seeds that spread their mass in the first round, at an effort of 1.
const MAX_SEEDS: f64 = 1024.0;

/// The widths of the further rounds of a bounded query, at an effort of 1. The first two were tuned
/// for finding hidden links. The last is a rule of thumb, and holds for all rounds after those.
const ROUND_WIDTHS: [f64; 3] = [96.0, 128.0, 96.0];

/// The lists that those rounds may look up in all, at an effort of 1. It is a rule of thumb.
const MAX_LISTS: f64 = 640.0;

/// The most rounds of a bounded query. Only a walk that stays among a few nodes has so many, and at
/// the default decay less than a ten-thousandth of its mass is then left.
const MAX_ROUNDS: u32 = 64;

/// After this many rounds a walk has left its seeds behind, and drifts towards hubs. Mass that arrives
/// later shows where the missing mass would go.
const EARLY_ROUNDS: u32 = 3;

/// A node's error allows for this many times its share of the late mass, since the drift goes on. It
/// is calibrated on generated crawls, not proved.
const DRIFT_FACTOR: f64 = 2.0;

/// An exact walk ends once the mass that is still to arrive is below this.
const NEGLIGIBLE_MASS: f64 = 1e-9;

/// Personalised PageRank, as Page, Brin, Motwani and Winograd describe it.
pub struct PageRank;

impl GraphMeasure for PageRank {
    fn default_decay(&self) -> Option<f64> {
        Some(DEFAULT_DECAY)
    }

    fn default_length(&self) -> u32 {
        UNLIMITED_LENGTH
    }

    fn length_unit(&self) -> Option<LengthUnit> {
        Some(LengthUnit::Step)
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
        Ok(Box::new(PageRankScorer::new(request, request.stored_links("this measure")?)))
    }
}

/// What a finished walk's masses are worth as scores.
#[derive(Clone, Copy)]
struct Totals {
    /// The mass that would arrive in all if the walk had no bounds.
    total_mass: f64,
    /// The error of a score, as a share of that score.
    relative_error: f64,
    /// The error for each unit of mass that has arrived late. It counts if it gives more.
    late_error: f64,
    /// The part of the error that is the same for all scores.
    absolute_error: f64,
    /// Whether there were more seeds than the first round could take.
    has_dropped_seeds: bool,
}

impl Totals {
    /// Returns the score of a node with this mass.
    fn score(self, mass: Mass) -> Score {
        let score = mass.arrived / self.total_mass;
        let missing = f64::max(self.relative_error * score, self.late_error * mass.arrived_late());
        Score::new(score, missing + self.absolute_error, self.basis())
    }

    /// Says whether the scores are exact, as they are if no bound was reached.
    fn basis(self) -> Basis {
        if self.relative_error == 0.0 && self.absolute_error == 0.0 {
            Basis::Exact
        } else {
            Basis::Links
        }
    }
}

/// The scorer of PageRank, exact or bounded.
struct PageRankScorer<'a> {
    request: Request<'a>,
    links: &'a StoredLinks,
    walk: Walk<'a>,
    /// Working space for ranking.
    pool: Vec<Entry<f64>>,
    chosen: Vec<Entry<f64>>,
}

impl<'a> PageRankScorer<'a> {
    /// Makes a scorer whose buffers are empty.
    fn new(request: &Request<'a>, links: &'a StoredLinks) -> Self {
        Self {
            request: *request,
            links,
            walk: Walk::new(request, links),
            pool: Vec::new(),
            chosen: Vec::new(),
        }
    }

    /// Returns the width of a round, counted from 0, if so many lists have been read after the first.
    /// It is 0 once a bounded walk has to end.
    fn width_of(&self, round: u32, lists_read: u64) -> usize {
        let width = match round {
            0 => self.request.bound(MAX_SEEDS),
            MAX_ROUNDS.. if !self.request.exact => 0,
            _ => {
                let usual = ROUND_WIDTHS[(round as usize - 1).min(ROUND_WIDTHS.len() - 1)];
                self.request.bound(usual).min(self.request.bound(MAX_LISTS) - lists_read)
            }
        };
        width as usize
    }

    /// Returns the mass that would still arrive from a mass of 1 that has taken so many steps, if it
    /// met no dead end. That is the sum of c^t over the steps that are left.
    fn future_mass(&self, steps_taken: u32) -> f64 {
        let Request { decay, length, .. } = self.request;
        decay * (1.0 - decay.powi((length - steps_taken) as i32)) / (1.0 - decay)
    }

    /// Walks from the seeds, and says what the masses that this leaves are worth.
    fn walk_from(&mut self, seeds: &[Seed]) -> Result<Totals> {
        self.walk.start(seeds);
        let mut total_mass = 1.0 + self.future_mass(0);
        let mut arrived_mass = 1.0;
        let mut sampled_mass = 0.0;
        let mut max_waiting_mass = 0.0f64;
        let mut has_dropped_seeds = false;
        let mut lists_read = 0;
        let mut early_mass = None;

        for steps_taken in 0..self.request.length {
            let width = self.width_of(steps_taken, lists_read);
            if width == 0 {
                max_waiting_mass = self.walk.max_unspread();
                break;
            }
            if steps_taken == EARLY_ROUNDS {
                self.walk.end_early_rounds();
                early_mass = Some(arrived_mass);
            }
            let round = self.walk.spread(width)?;
            if steps_taken > 0 {
                lists_read += round.senders as u64;
            }
            total_mass -= round.dead_end_mass * self.future_mass(steps_taken);
            arrived_mass += round.arrived_mass;
            sampled_mass += round.sampled_mass;
            max_waiting_mass = round.max_waiting_mass;
            has_dropped_seeds |= steps_taken == 0 && round.waiting_mass > 0.0;
            if total_mass - arrived_mass < NEGLIGIBLE_MASS {
                break;
            }
        }

        let missing_mass = total_mass - arrived_mass;
        let is_complete = missing_mass < NEGLIGIBLE_MASS || self.request.exact;
        // The missing mass is taken to arrive where the rest has, apart from the seeds' first mass.
        let relative_error = missing_mass / (arrived_mass - 1.0).max(missing_mass);
        let late_mass = early_mass.map_or(0.0, |early| arrived_mass - early);
        let late_error = if is_complete || late_mass <= 0.0 {
            0.0
        } else {
            DRIFT_FACTOR * missing_mass / late_mass / total_mass
        };
        // One sampled arc stands for many, so it may bring a node this much too much or too little.
        let sampling_error = sampled_mass / self.walk.arc_limit as f64;
        Ok(Totals {
            total_mass,
            relative_error: if is_complete { 0.0 } else { relative_error },
            late_error,
            absolute_error: (sampling_error + self.request.decay * max_waiting_mass) / total_mass,
            has_dropped_seeds,
        })
    }

    /// Fills `ranking` with the best hits of one walk from all seeds.
    fn rank(
        &mut self,
        seeds: &[Seed],
        wanted: &mut Wanted<Place>,
        ranking: &mut Ranking<Place>,
    ) -> Result<()> {
        let totals = self.walk_from(seeds)?;
        self.pool.clear();
        for entry in self.walk.masses.entries() {
            let score = entry.value.arrived / totals.total_mass;
            let is_seed = entry.value.first_round == 0;
            if !is_seed && score > 0.0 && score >= wanted.min_score {
                self.pool.push(Entry { node: entry.node, value: entry.value.arrived });
            }
        }

        let limit = wanted.limit();
        let is_hit = |entry: Entry<f64>| self.request.admits(entry.node, wanted);
        self.walk.ties.take_accepted(&mut self.pool, limit, is_hit, &mut self.chosen)?;
        for entry in &self.chosen {
            ranking.best.push(RankedNode {
                node: Place(entry.node),
                score: totals.score(self.walk.mass_at(entry.node)),
            });
        }
        ranking.keep_best(limit);
        ranking.basis = totals.basis();
        ranking.is_cut_short = totals.has_dropped_seeds;
        Ok(())
    }
}

impl<'a> Scorer<'a> for PageRankScorer<'a> {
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
        let totals = self.walk_from(&[Seed::only(query)])?;
        Ok(totals.score(self.walk.mass_at(other.node.0)))
    }

    fn contributions(&mut self, query: Item, other: Item) -> Result<Vec<Contribution>> {
        let totals = self.walk_from(&[Seed::only(query)])?;
        let senders = self.walk.senders_to(other.node.0)?;
        // A sampled list sent more or less than its share, so the shares are scaled to the score.
        let sent: f64 = senders.iter().map(|sender| sender.value).sum();
        let score = totals.score(self.walk.mass_at(other.node.0)).score;

        let mut contributions = Vec::new();
        for sender in senders.iter().filter(|_| score > 0.0) {
            let arrived = self.walk.mass_at(sender.node).arrived;
            contributions.push(Contribution {
                node: sender.node,
                score: score * sender.value / sent,
                values: [arrived / totals.total_mass, sender.value / arrived],
            });
        }
        Ok(contributions)
    }

    fn path_to(&mut self, node: u32) -> Result<Vec<u32>> {
        self.walk.path_to(node)
    }

    fn usual_basis(&self) -> Basis {
        if self.request.exact { Basis::Exact } else { Basis::Links }
    }
}
