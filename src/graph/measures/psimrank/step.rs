//! A later step of a [`trial`](super::trial): it reads the lists of all nodes on which the walks stand, in
//! one round, and compares those of the query's walk with those of the candidates' walks.

use super::lanes::{LaneTable, MAX_LANES};
use super::moves::{self, Move, Standing};
use crate::base::error::Result;
use crate::graph::links::allowance::{PageAllowance, Side};
use crate::graph::links::{LocatedList, NeighbourLists, Part};
use crate::graph::measures::node_table::NodeTable;

/// The values of lanes come in groups of this many, which suits vector instructions. The lanes that
/// fill the last group up have no mass and no in-links.
pub const LANE_GROUP: usize = 4;

/// A step may follow this many arcs for each of its lists, beside those of its [`StepPlan`]. So only
/// hubs are ever left unread.
pub const ARCS_PER_LIST: f64 = 256.0;

/// A node on which the query's walk stands.
#[derive(Clone, Copy)]
pub struct Lane {
    pub node: u32,
    pub mass: f64,
}

/// A move of the query's walk, from a lane of this step to one of the next.
#[derive(Clone, Copy)]
pub struct LaneMove {
    pub from: usize,
    pub to: usize,
    pub share: f64,
}

/// A node on which the walk of at least one candidate stands.
#[derive(Clone, Copy)]
pub struct Visited {
    pub in_list: LocatedList,
    /// The word of the next step's lanes that link to it.
    pub next_lanes: u64,
}

/// How much one step may do.
#[derive(Clone, Copy)]
pub struct StepPlan {
    /// The most moves of the query's walk, up to [`MAX_LANES`]. It is 0 at the last step.
    pub lane_moves: usize,
    pub arcs: f64,
    pub seed: u64,
}

/// Which of a step's lists are read.
pub struct HubBound {
    /// Lists with more arcs than this are not.
    pub max_degree: f64,
    /// The arcs in all others.
    pub arcs: u64,
}

impl HubBound {
    /// Lowers the degree until the lists within it have no more arcs than the step may follow.
    #[inline(always)]
    pub fn new(degrees: impl Iterator<Item = u32> + Clone, planned_arcs: f64) -> Self {
        let max_arcs = planned_arcs + ARCS_PER_LIST * degrees.clone().count() as f64;
        let mut max_degree = max_arcs;
        loop {
            let read = degrees.clone().filter(|&degree| f64::from(degree) <= max_degree);
            let arcs = read.map(u64::from).sum();
            if arcs as f64 <= max_arcs {
                return Self { max_degree, arcs };
            }
            max_degree /= 2.0;
        }
    }
}

/// What one step has read. It keeps its buffers from step to step.
#[derive(Default)]
pub struct Step {
    /// The in-degree of each lane, in whole groups.
    pub lane_degrees: Vec<f64>,
    pub lane_moves: Vec<LaneMove>,
    /// The share of all possible moves of the query's walk that `lane_moves` are.
    pub moves_taken: f64,
    pub next_lanes: Vec<Lane>,
    pub table: LaneTable,
    /// Lists with more arcs than this were not read, and count as sharing nothing.
    pub max_degree: f64,
    /// Whether there is such a list.
    pub has_unread: bool,
    /// The lists that were looked up, and the arcs that were followed.
    pub lists: u64,
    pub arcs: u64,
    /// Leads from a node to its index in `visited`.
    indexes: NodeTable<usize>,
    visited: Vec<Visited>,
    /// For each of `visited`, the in-neighbours that it shares with each lane.
    shared: Vec<u32>,
    /// The list of each lane, and its mass.
    lane_lists: Vec<LocatedList>,
    query_walk: Vec<Standing>,
    moves: Vec<Move>,
}

impl Step {
    /// Reads and compares the lists of the query's `lanes` and of the candidates' `nodes`, and chooses
    /// the next moves of the query's walk.
    #[inline(always)]
    pub fn take(
        &mut self,
        lanes: &[Lane],
        nodes: impl Iterator<Item = u32> + Clone,
        plan: StepPlan,
        pages: &mut PageAllowance,
        inward: &mut impl NeighbourLists,
    ) -> Result<()> {
        debug_assert!(lanes.len() <= MAX_LANES && plan.lane_moves <= MAX_LANES);
        let all_nodes = lanes.iter().map(|lane| lane.node).chain(nodes.clone());
        pages.try_charge(Side::Inward, all_nodes.clone());
        inward.fetch(all_nodes, Part::Lists);
        self.locate(lanes, nodes, inward)?;
        self.leave_out_hubs(plan.arcs);

        self.table.clear();
        for (lane, &in_list) in self.lane_lists.iter().enumerate() {
            if f64::from(in_list.degree) <= self.max_degree {
                self.table.add_lane(lane, in_list, inward)?;
            }
        }
        self.move_query(plan, inward)?;

        let width = self.lane_degrees.len();
        self.shared.clear();
        self.shared.resize(self.visited.len() * width, 0);
        for (visited, shared) in self.visited.iter_mut().zip(self.shared.chunks_mut(width)) {
            if f64::from(visited.in_list.degree) <= self.max_degree {
                visited.next_lanes = self.table.compare(visited.in_list, inward, shared)?;
            }
        }
        Ok(())
    }

    /// Returns one of the candidates' nodes, and the in-neighbours that it shares with each lane.
    #[inline(always)]
    pub fn visited(&self, node: u32) -> (Visited, &[u32]) {
        let index = *self.indexes.get(node).expect("the step was given every node of the walks");
        let width = self.lane_degrees.len();
        (self.visited[index], &self.shared[index * width..][..width])
    }

    /// Looks up the list of each lane, and of each distinct node.
    #[inline(always)]
    fn locate(
        &mut self,
        lanes: &[Lane],
        nodes: impl Iterator<Item = u32>,
        inward: &mut impl NeighbourLists,
    ) -> Result<()> {
        self.lane_lists.clear();
        self.query_walk.clear();
        self.lane_degrees.clear();
        for &Lane { node, mass } in lanes {
            let in_list = inward.locate(node)?;
            self.lane_lists.push(in_list);
            self.query_walk.push(Standing { move_count: in_list.degree, mass });
            self.lane_degrees.push(in_list.degree.into());
        }
        self.lane_degrees.resize(lanes.len().next_multiple_of(LANE_GROUP), 0.0);

        self.indexes.clear();
        self.visited.clear();
        for node in nodes {
            if self.indexes.get(node).is_none() {
                *self.indexes.get_or_insert(node) = self.visited.len();
                self.visited.push(Visited { in_list: inward.locate(node)?, next_lanes: 0 });
            }
        }
        Ok(())
    }

    /// Decides which lists are read, and counts the work on those.
    fn leave_out_hubs(&mut self, planned_arcs: f64) {
        let of_query = self.query_walk.iter().map(|standing| standing.move_count);
        let degrees = of_query.chain(self.visited.iter().map(|visited| visited.in_list.degree));
        self.lists = (self.query_walk.len() + self.visited.len()) as u64;
        let bound = HubBound::new(degrees.clone(), planned_arcs);
        self.max_degree = bound.max_degree;
        self.arcs = bound.arcs;
        self.has_unread = degrees.clone().any(|degree| f64::from(degree) > self.max_degree);
    }

    /// Chooses the moves of the query's walk, and gives each node that they reach a lane.
    fn move_query(&mut self, plan: StepPlan, inward: &mut impl NeighbourLists) -> Result<()> {
        let neighbour = |lane: usize, index| inward.neighbour_at(self.lane_lists[lane], index);
        self.moves_taken = moves::choose(
            &self.query_walk,
            plan.lane_moves,
            plan.seed,
            neighbour,
            &mut self.moves,
        )?;
        self.moves.sort_unstable_by_key(|chosen| (chosen.to, chosen.from));

        self.lane_moves.clear();
        self.next_lanes.clear();
        for (to, arriving) in self.moves.chunk_by(|one, other| one.to == other.to).enumerate() {
            let mut lane = Lane { node: arriving[0].to, mass: 0.0 };
            for &Move { from, share, .. } in arriving {
                lane.mass += self.query_walk[from].mass * share;
                self.lane_moves.push(LaneMove { from, to, share });
            }
            self.table.add_next_lane(to, lane.node);
            self.next_lanes.push(lane);
        }
        Ok(())
    }
}
