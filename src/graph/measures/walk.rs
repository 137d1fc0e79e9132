//! A random walk on the stored links, worked out as a spreading of mass. PageRank and affinity use it.
//!
//! The seeds start with a mass of 1 between them. In each *round*, the nodes with the most unspread
//! mass pass it on: they multiply it by the decay, and share it among their arcs, evenly or by weight. A round
//! looks all its lists up at once, and its *width* is the most nodes that take part. Without a
//! limit on the width, round t is exactly step t of the walk.
//!
//! With the arcs `a–b b–c` in both directions, the seed a and a decay of 0.8:
//!
//! ```text
//!            a       b      c
//! start      1
//! round 1            0.8
//! round 2    0.32           0.32
//! arrived    1.32    0.8    0.32
//! ```

use super::node_table::{BestFirst, Entry, NodeTable};
use super::{Request, Seed, Ties};
use crate::base::error::Result;
use crate::graph::links::directed::{DirectedReader, Direction, NodeLists, sample_size};
use crate::graph::links::stored::StoredLinks;
use crate::names::order::Place;

/// Of a node with more arcs than this, a fixed sample of this many is followed, at an effort of 1.
const MAX_ARCS_PER_NODE: f64 = 256.0;

/// An explanation looks at up to this many arcs of one node.
pub const MAX_EXPLAINED_ARCS: u64 = 1 << 16;

/// What the walk has done at one node.
#[derive(Clone, Copy, Default)]
pub struct Mass {
    /// All that has ever arrived here. A seed's first mass counts as arrived.
    pub arrived: f64,
    /// The part of it that has not been passed on.
    unspread: f64,
    /// All that this node has sent along each of its arcs, or with weights along each unit of those.
    pub sent_per_arc: f64,
    /// The round in which mass first arrived, which is 0 for a seed.
    pub first_round: u32,
    /// What had arrived when [`Walk::end_early_rounds`] was called. It is only for errors, so 32 bits do.
    arrived_early: f32,
}

impl Mass {
    /// Returns what has arrived since [`Walk::end_early_rounds`].
    pub fn arrived_late(&self) -> f64 {
        (self.arrived - f64::from(self.arrived_early)).max(0.0)
    }
}

/// What one round has done.
#[derive(Clone, Copy, Default)]
pub struct Round {
    /// The number of nodes whose lists were looked up.
    pub senders: usize,
    /// The mass that was to be passed on, but stood on nodes without arcs.
    pub dead_end_mass: f64,
    /// The mass that was passed on along a sample of its nodes' arcs.
    pub sampled_mass: f64,
    /// The unspread mass of the nodes for which the round was too narrow.
    pub waiting_mass: f64,
    /// The most of it that is on one node.
    pub max_waiting_mass: f64,
    /// The mass that has arrived in this round.
    pub arrived_mass: f64,
}

/// The walk of one query at a time. It keeps its buffers from query to query.
pub struct Walk<'a> {
    pub reader: DirectedReader<'a>,
    pub ties: Ties<'a>,
    direction: Direction,
    decay: f64,
    pub is_weighted: bool,
    /// The most arcs of one node that are followed.
    pub arc_limit: u64,
    pub masses: NodeTable<Mass>,
    /// The number of rounds so far.
    rounds: u32,
    /// Working space for the nodes with unspread mass, and for the lists of one round.
    waiting: Vec<Entry<f64>>,
    lists: Vec<NodeLists>,
    /// The arcs of each of those lists, or their total weight.
    totals: Vec<f64>,
}

impl<'a> Walk<'a> {
    /// Makes empty buffers for walks with the request's direction, decay and effort.
    pub fn new(request: &Request<'a>, links: &'a StoredLinks) -> Self {
        Self {
            reader: DirectedReader::new(links.readers()),
            ties: Ties::new(request.order),
            direction: request.direction,
            decay: request.decay,
            is_weighted: request.is_weighted,
            arc_limit: request.bound(MAX_ARCS_PER_NODE),
            masses: NodeTable::default(),
            rounds: 0,
            waiting: Vec::new(),
            lists: Vec::new(),
            totals: Vec::new(),
        }
    }

    /// Forgets the last walk, and puts each seed's weight on it. The weights add up to 1.
    pub fn start(&mut self, seeds: &[Seed]) {
        self.masses.clear();
        self.rounds = 0;
        for seed in seeds {
            let mass = self.masses.get_or_insert(seed.item.node.0);
            mass.arrived += seed.weight;
            mass.unspread += seed.weight;
        }
    }

    /// Returns what the walk has done at a node, which is nothing if it never came there.
    #[inline(always)]
    pub fn mass_at(&self, node: u32) -> Mass {
        self.masses.get(node).copied().unwrap_or_default()
    }

    /// Counts all mass that has arrived so far as early.
    pub fn end_early_rounds(&mut self) {
        self.masses.values_mut().for_each(|mass| mass.arrived_early = mass.arrived as f32);
    }

    /// Returns the most unspread mass on any one node.
    pub fn max_unspread(&self) -> f64 {
        self.masses.entries().iter().fold(0.0, |max, entry| entry.value.unspread.max(max))
    }

    /// Lets the `width` nodes with the most unspread mass pass it on.
    pub fn spread(&mut self, width: usize) -> Result<Round> {
        let Self { reader, ties, masses, waiting, lists, totals, .. } = self;
        self.rounds += 1;
        waiting.clear();
        for entry in masses.entries().iter().filter(|entry| entry.value.unspread > 0.0) {
            waiting.push(Entry { node: entry.node, value: entry.value.unspread });
        }
        let senders = width.min(waiting.len());
        if senders < waiting.len() {
            BestFirst::new(waiting).take(senders);
            let by_mass =
                |left: &Entry<f64>, right: &Entry<f64>| right.value.total_cmp(&left.value);
            ties.settle_cut(waiting, senders, by_mass, |entry| Ok(Place(entry.node)))?;
        }
        let (senders, left_waiting) = waiting.split_at_mut(senders);
        // In the order of their nodes, lists that lie together in the file are read together.
        senders.sort_unstable_by_key(|sender| sender.node);
        reader.locate_all(senders.iter().map(|sender| sender.node), self.direction, lists)?;

        let mut round = Round { senders: senders.len(), ..Round::default() };
        for entry in left_waiting.iter() {
            round.waiting_mass += entry.value;
            round.max_waiting_mass = round.max_waiting_mass.max(entry.value);
        }
        // All senders give up their mass first, so that none passes on what arrives in this round.
        totals.clear();
        for (sender, &lists) in senders.iter().zip(lists.iter()) {
            let total = if self.is_weighted && lists.arcs() > 0 {
                let [inward, outward] = reader.sums(lists)?;
                inward.total + outward.total
            } else {
                lists.arcs().max(1) as f64
            };
            totals.push(total);
            let mass = masses.get_or_insert(sender.node);
            mass.unspread = 0.0;
            mass.sent_per_arc += self.decay * sender.value / total;
        }

        for ((sender, &lists), total) in senders.iter().zip(lists.iter()).zip(totals.iter()) {
            if lists.arcs() == 0 {
                round.dead_end_mass += sender.value;
                continue;
            }
            let sent = self.decay * sender.value;
            round.arrived_mass += sent;
            if lists.arcs() > self.arc_limit {
                round.sampled_mass += sent;
            }
            let mut arrive = |node: u32, share: f64| {
                let mass = masses.get_or_insert(node);
                if mass.arrived == 0.0 {
                    mass.first_round = self.rounds;
                }
                mass.arrived += share;
                mass.unspread += share;
            };
            if self.is_weighted {
                let share = sent / total;
                reader.each_weighted_arc(lists, self.arc_limit, |node, weight| {
                    arrive(node, share * weight)
                })?;
            } else {
                let share = sent / sample_size(lists.arcs(), self.arc_limit) as f64;
                reader.each_sampled_arc(lists, self.arc_limit, |node| arrive(node, share))?;
            }
        }
        Ok(round)
    }

    /// Lists the nodes that have sent mass to `node`, each with how much, in rising order.
    pub fn senders_to(&mut self, node: u32) -> Result<Vec<Entry<f64>>> {
        let lists = self.reader.locate(node, self.direction.opposite())?;
        let mut senders = NodeTable::<f64>::default();
        if lists.arcs() <= MAX_EXPLAINED_ARCS {
            self.reader.each_counted_arc(
                lists,
                MAX_EXPLAINED_ARCS,
                self.is_weighted,
                |sender, weight| {
                    if let Some(mass) =
                        self.masses.get(sender).filter(|mass| mass.sent_per_arc > 0.0)
                    {
                        *senders.get_or_insert(sender) += weight * mass.sent_per_arc;
                    }
                },
            )?;
        } else {
            // A hub has far more arcs than the walk has senders, so those are looked for in its lists.
            for entry in self.masses.entries().iter().filter(|entry| entry.value.sent_per_arc > 0.0)
            {
                if self.reader.contains(lists, entry.node)? {
                    let weight = if self.is_weighted {
                        self.reader.weights_to(lists, entry.node)?.iter().sum()
                    } else {
                        1.0
                    };
                    *senders.get_or_insert(entry.node) += weight * entry.value.sent_per_arc;
                }
            }
        }
        let mut senders = senders.entries().to_vec();
        senders.sort_unstable_by_key(|sender| sender.node);
        Ok(senders)
    }

    /// Returns a path from a seed to a node that the walk has reached. Going backward, each step
    /// takes the node that sent most, among those that were reached earlier.
    pub fn path_to(&mut self, end: u32) -> Result<Vec<u32>> {
        let mut path = vec![end];
        let mut node = end;
        while let round @ 1.. = self.mass_at(node).first_round {
            let mut senders = self.senders_to(node)?;
            senders.retain(|sender| self.mass_at(sender.node).first_round < round);
            let Some(best) = BestFirst::new(&mut senders).take(1).first() else { break };
            node = best.node;
            path.push(node);
        }
        path.reverse();
        Ok(path)
    }
}
