//! One step of a [`trial`](super::trial): it reads the lists of all nodes on which the walks stand, in one
//! round, and couples each list of the query's walk with each of the candidates' walks.
//!
//! A table leads from a node to the lanes that it links to. So reading a list once finds all that it shares
//! with every lane, and a pair of lists that share nothing costs nothing more.

use std::ops::Range;

use super::coupling::{Chances, Coupling, SharedNode};
use crate::base::error::Result;
use crate::graph::links::allowance::{PageAllowance, Side};
use crate::graph::links::{LocatedList, Part, WeightedLists};
use crate::graph::measures::node_table::NodeTable;
use crate::graph::measures::psimrank::moves::{self, Standing, WeightedMove};
use crate::graph::measures::psimrank::step::{ARCS_PER_LIST, HubBound, LaneMove, StepPlan};

/// Coupling one shared node takes about as long as following this many arcs.
const ARCS_PER_SHARED_NODE: u64 = 2;

/// A step reads no further list once it has coupled this many shared nodes for each arc that it may follow.
const MAX_SHARED_NODES_PER_ARC: f64 = 4.0;

/// Stands for no link, and for no move.
const NONE: u32 = u32::MAX;

/// A node on which a walk stands.
#[derive(Clone, Copy)]
pub struct Position {
    pub node: u32,
    /// Whether its chance owes nothing to the sampling of this walk's moves.
    pub is_sure: bool,
}

/// A node on which the query's walk stands, with the chance of that if it walked alone.
#[derive(Clone, Copy)]
pub struct Lane {
    pub position: Position,
    pub mass: f64,
}

/// An arc from some node to a lane.
#[derive(Clone, Copy)]
struct Link {
    lane: u32,
    /// Its share of the lane's weights.
    share: f64,
    /// The index of the query's move along it, and that of the node's next link.
    lane_move: u32,
    next: u32,
}

/// An in-neighbour that a visited node shares with a lane.
#[derive(Clone, Copy)]
pub struct Overlap {
    pub node: u32,
    pub lane: u32,
    lane_move: u32,
    pub chances: Chances,
}

/// A node on which the walk of at least one candidate stands.
#[derive(Clone)]
struct VisitedEntry {
    in_list: LocatedList,
    is_read: bool,
    overlaps: Range<usize>,
}

/// What a step has found of such a node.
#[derive(Clone, Copy)]
pub struct Visited<'a> {
    pub in_list: LocatedList,
    /// Whether its list was read. If not, it counts as sharing nothing.
    pub is_read: bool,
    /// The chance of a meeting with each lane.
    pub meetings: &'a [f64],
    /// The lead of the node that each move of the query's walk goes to.
    pub leads: &'a [f64],
    /// What it shares with the lanes, by rising node.
    pub overlaps: &'a [Overlap],
}

/// What one step has read. It keeps its buffers from step to step.
#[derive(Default)]
pub struct Step {
    /// The list of each lane, and whether that was read.
    pub lane_lists: Vec<LocatedList>,
    pub are_lanes_read: Vec<bool>,
    pub lane_moves: Vec<LaneMove>,
    /// The share of the query's walk that `lane_moves` follow for sure.
    pub moves_taken: f64,
    pub next_lanes: Vec<Lane>,
    /// Whether any list was left unread.
    pub has_unread: bool,
    /// The lists that were looked up, and the work on them, counted in arcs.
    pub lists: u64,
    pub arcs: u64,
    /// Leads from a node to the index of its first link, plus one.
    first_links: NodeTable<u32>,
    links: Vec<Link>,
    /// Leads from a node to its index in `visited`.
    indexes: NodeTable<usize>,
    visited: Vec<VisitedEntry>,
    /// The parts of each of `visited`, end to end.
    meetings: Vec<f64>,
    leads: Vec<f64>,
    overlaps: Vec<Overlap>,
    /// Working space for what one list shares with each lane, and for the query's moves.
    shared_by_lane: Vec<Vec<SharedNode>>,
    max_leads: Vec<f64>,
    query_walk: Vec<Standing>,
    moves: Vec<WeightedMove>,
}

impl Step {
    /// Reads and couples the lists of the query's `lanes` and of the candidates' `nodes`, and chooses the next
    /// moves of the query's walk.
    pub fn take(
        &mut self,
        lanes: &[Lane],
        nodes: impl Iterator<Item = u32> + Clone,
        plan: StepPlan,
        pages: &mut PageAllowance,
        inward: &mut impl WeightedLists,
    ) -> Result<()> {
        let all_nodes = lanes.iter().map(|lane| lane.position.node).chain(nodes.clone());
        pages.try_charge(Side::Inward, all_nodes.clone());
        inward.fetch(all_nodes, Part::Lists);
        self.locate(lanes, nodes, inward)?;
        let max_degree = self.leave_out_hubs(plan.arcs);

        self.first_links.clear();
        self.links.clear();
        self.are_lanes_read.clear();
        for lane in 0..lanes.len() {
            let is_read = f64::from(self.lane_lists[lane].degree) <= max_degree;
            self.are_lanes_read.push(is_read);
            if is_read {
                self.add_lane(lane, inward)?;
            }
        }
        self.move_query(lanes, plan, inward)?;

        self.meetings.clear();
        self.leads.clear();
        self.overlaps.clear();
        self.shared_by_lane.resize_with(self.shared_by_lane.len().max(lanes.len()), Vec::new);
        let max_overlaps =
            MAX_SHARED_NODES_PER_ARC * (plan.arcs + ARCS_PER_LIST * self.lists as f64);
        for index in 0..self.visited.len() {
            let in_list = self.visited[index].in_list;
            let is_read = f64::from(in_list.degree) <= max_degree
                && self.overlaps.len() as f64 <= max_overlaps;
            let overlaps = self.couple(in_list, is_read, inward)?;
            self.visited[index] = VisitedEntry { in_list, is_read, overlaps };
        }
        self.arcs += ARCS_PER_SHARED_NODE * self.overlaps.len() as u64;
        self.has_unread =
            self.are_lanes_read.contains(&false) || self.visited.iter().any(|entry| !entry.is_read);
        Ok(())
    }

    /// Returns what was found of one of the candidates' nodes.
    #[inline(always)]
    pub fn visited(&self, node: u32) -> Visited<'_> {
        let index = *self.indexes.get(node).expect("the step was given every node of the walks");
        let VisitedEntry { in_list, is_read, ref overlaps } = self.visited[index];
        let lanes = self.lane_lists.len();
        let moves = self.lane_moves.len();
        Visited {
            in_list,
            is_read,
            meetings: &self.meetings[index * lanes..][..lanes],
            leads: &self.leads[index * moves..][..moves],
            overlaps: &self.overlaps[overlaps.clone()],
        }
    }

    /// Looks up the list of each lane, and of each distinct node.
    fn locate(
        &mut self,
        lanes: &[Lane],
        nodes: impl Iterator<Item = u32>,
        inward: &mut impl WeightedLists,
    ) -> Result<()> {
        self.lane_lists.clear();
        for lane in lanes {
            self.lane_lists.push(inward.locate(lane.position.node)?);
        }
        self.indexes.clear();
        self.visited.clear();
        for node in nodes {
            if self.indexes.get(node).is_none() {
                *self.indexes.get_or_insert(node) = self.visited.len();
                self.visited.push(VisitedEntry {
                    in_list: inward.locate(node)?,
                    is_read: false,
                    overlaps: 0..0,
                });
            }
        }
        Ok(())
    }

    /// Returns a degree for which the lists within it have no more arcs than the step may follow.
    fn leave_out_hubs(&mut self, planned_arcs: f64) -> f64 {
        let lists = self.lane_lists.iter().chain(self.visited.iter().map(|entry| &entry.in_list));
        let degrees = lists.map(|list| list.degree);
        self.lists = (self.lane_lists.len() + self.visited.len()) as u64;
        let bound = HubBound::new(degrees, planned_arcs);
        self.arcs = bound.arcs;
        bound.max_degree
    }

    /// Enters the in-links of a lane.
    fn add_lane(&mut self, lane: usize, inward: &mut impl WeightedLists) -> Result<()> {
        let list = self.lane_lists[lane];
        let share_per_weight = 1.0 / inward.sums(list)?.total;
        inward.each_weighted(list, |node, weight| {
            let first = self.first_links.get_or_insert(node);
            let next = first.wrapping_sub(1);
            self.links.push(Link {
                lane: lane as u32,
                share: weight * share_per_weight,
                lane_move: NONE,
                next,
            });
            *first = self.links.len() as u32;
        })
    }

    /// Chooses the moves of the query's walk, and gives each node that they reach a lane.
    fn move_query(
        &mut self,
        lanes: &[Lane],
        plan: StepPlan,
        inward: &mut impl WeightedLists,
    ) -> Result<()> {
        self.query_walk.clear();
        let with_lists = lanes.iter().zip(&self.lane_lists);
        self.query_walk.extend(
            with_lists.map(|(lane, list)| Standing { move_count: list.degree, mass: lane.mass }),
        );
        let list_of = |lane: usize| self.lane_lists[lane];
        self.moves_taken = moves::choose_by_weight(
            &self.query_walk,
            plan.lane_moves,
            plan.seed,
            list_of,
            inward,
            &mut self.moves,
        )?;
        self.moves.sort_unstable_by_key(|chosen| (chosen.to, chosen.from));

        self.lane_moves.clear();
        self.next_lanes.clear();
        for (to, arriving) in self.moves.chunk_by(|one, other| one.to == other.to).enumerate() {
            let node = arriving[0].to;
            let mut lane = Lane { position: Position { node, is_sure: true }, mass: 0.0 };
            for &WeightedMove { from, share, is_sure, .. } in arriving {
                let mut index = self.first_links.get(node).map_or(NONE, |first| first - 1);
                while let Some(link) = self.links.get_mut(index as usize) {
                    if link.lane as usize == from {
                        link.lane_move = self.lane_moves.len() as u32;
                    }
                    index = link.next;
                }
                lane.mass += lanes[from].mass * share;
                lane.position.is_sure &= is_sure && lanes[from].position.is_sure;
                self.lane_moves.push(LaneMove { from, to, share });
            }
            self.next_lanes.push(lane);
        }
        Ok(())
    }

    /// Couples a list with every lane, and appends its meetings, leads and overlaps. Returns where the last are.
    fn couple(
        &mut self,
        in_list: LocatedList,
        is_read: bool,
        inward: &mut impl WeightedLists,
    ) -> Result<Range<usize>> {
        let Self { first_links, links, overlaps, shared_by_lane, max_leads, .. } = self;
        let shared_by_lane = &mut shared_by_lane[..self.lane_lists.len()];
        shared_by_lane.iter_mut().for_each(Vec::clear);
        let first_overlap = overlaps.len();
        if is_read {
            let share_per_weight = 1.0 / inward.sums(in_list)?.total;
            inward.each_weighted(in_list, |node, weight| {
                let mut index = first_links.get(node).map_or(NONE, |first| first - 1);
                while let Some(&Link { lane, share, lane_move, next }) = links.get(index as usize) {
                    let label = (overlaps.len() - first_overlap) as u32;
                    shared_by_lane[lane as usize].push(SharedNode::new(
                        share,
                        weight * share_per_weight,
                        label,
                    ));
                    overlaps.push(Overlap {
                        node,
                        lane,
                        lane_move,
                        chances: Chances { meeting: 0.0, lead: 0.0 },
                    });
                    index = next;
                }
            })?;
        }

        let own_overlaps = &mut overlaps[first_overlap..];
        max_leads.clear();
        for shared in shared_by_lane {
            let coupling = if shared.is_empty() {
                Coupling::APART
            } else {
                Coupling::of(shared, |node, chances| {
                    own_overlaps[node.label as usize].chances = chances
                })
            };
            self.meetings.push(coupling.meeting);
            max_leads.push(coupling.max_lead);
        }

        let first_lead = self.leads.len();
        self.leads.extend(self.lane_moves.iter().map(|chosen| max_leads[chosen.from]));
        for overlap in own_overlaps.iter().filter(|overlap| overlap.lane_move != NONE) {
            self.leads[first_lead + overlap.lane_move as usize] = overlap.chances.lead;
        }
        Ok(first_overlap..overlaps.len())
    }
}
