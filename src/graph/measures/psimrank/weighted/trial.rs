//! Estimates the weighted PSimRank of a query with some candidates, from the stored links alone.
//!
//! It works as a [trial without weights](crate::graph::measures::psimrank::trial) does, with *lanes* for the
//! query's walk and *rows* for a candidate's. The chance of each pair of moves is that of [`super::coupling`],
//! and the first step is like any other. Heavy arcs are followed for sure, and light ones are sampled. It has no
//! bias, and is exact where all moves fit.

use super::step::{Lane, Position, Step, Visited};
use crate::base::error::Result;
use crate::base::random::{fraction, mix};
use crate::graph::links::WeightedLists;
use crate::graph::links::allowance::PageAllowance;
use crate::graph::measures::psimrank::lanes::MAX_LANES;
use crate::graph::measures::psimrank::moves::{self, Standing, WeightedMove};
use crate::graph::measures::psimrank::step::{LaneMove, StepPlan};
use crate::graph::measures::psimrank::trial::{ARCS_PER_LOOKUP, Outcome, Parts, TrialPlan};

/// A trial has this share of the lanes of one without weights. Each costs more, and a few of them mostly carry
/// most of the walk.
const SHARE_OF_LANES: f64 = 0.5;

/// Mass that the first moves have missed is taken to score about this share of the most that it could.
const MISSED_MASS_DEVIATION: f64 = 0.3;

/// A walk that goes on with less than this chance has ended. That is no more than rounding leaves of twins.
const NEGLIGIBLE_MASS: f64 = 1e-12;

/// The nodes on which all candidates' walks stand, candidate by candidate.
#[derive(Default)]
struct Rows {
    positions: Vec<Position>,
    /// For each node, the chance of each lane.
    chances: Vec<f64>,
    /// For each candidate, the number of its nodes.
    counts: Vec<usize>,
}

impl Rows {
    /// Forgets all rows.
    fn clear(&mut self) {
        self.positions.clear();
        self.chances.clear();
        self.counts.clear();
    }
}

/// The rows of one candidate.
#[derive(Clone, Copy)]
struct Walk<'a> {
    positions: &'a [Position],
    chances: &'a [f64],
}

/// Runs trials, and keeps its buffers from one to the next.
#[derive(Default)]
pub struct WeightedTrial {
    /// The outcome of the last trial, for each of its candidates.
    pub outcomes: Vec<Outcome>,
    /// For each candidate, the share of its walk that is being followed for sure.
    paths_taken: Vec<f64>,
    /// The same for the query's walk.
    lane_paths_taken: f64,
    lanes: Vec<Lane>,
    rows: Rows,
    next_rows: Rows,
    step: Step,
    /// The rows of one candidate with the mass that has not met, and their chosen moves.
    standing: Vec<Standing>,
    moves: Vec<WeightedMove>,
}

impl WeightedTrial {
    /// Fills `outcomes` for these candidates. Returns the work that it took, counted in arcs.
    pub fn run(
        &mut self,
        plan: TrialPlan,
        candidates: impl Iterator<Item = u32>,
        pages: &mut PageAllowance,
        inward: &mut impl WeightedLists,
    ) -> Result<u64> {
        self.start(plan.query, candidates);
        let mut work = 0;
        for steps_done in 0..plan.length {
            if self.lanes.is_empty() || self.rows.positions.is_empty() {
                break;
            }
            let usual = plan.step(steps_done);
            let lane_moves = (SHARE_OF_LANES * usual.lane_moves as f64).ceil() as usize;
            let nodes = self.rows.positions.iter().map(|position| position.node);
            self.step.take(&self.lanes, nodes, StepPlan { lane_moves, ..usual }, pages, inward)?;
            self.advance(plan, steps_done, inward)?;

            work += self.step.arcs
                + ARCS_PER_LOOKUP * (self.step.lists + self.rows.positions.len() as u64);
            self.lane_paths_taken *= self.step.moves_taken;
            std::mem::swap(&mut self.rows, &mut self.next_rows);
            self.lanes.clone_from(&self.step.next_lanes);
        }
        Ok(work)
    }

    /// Puts each walk on its own node.
    fn start(&mut self, query: u32, candidates: impl Iterator<Item = u32>) {
        self.lanes.clear();
        self.lanes.push(Lane { position: Position { node: query, is_sure: true }, mass: 1.0 });
        self.lane_paths_taken = 1.0;
        self.rows.clear();
        self.outcomes.clear();
        self.paths_taken.clear();
        for node in candidates {
            self.rows.positions.push(Position { node, is_sure: true });
            self.rows.chances.push(1.0);
            self.rows.counts.push(1);
            self.outcomes.push(Outcome::default());
            self.paths_taken.push(1.0);
        }
    }

    /// Adds the meetings of the step that has just been read to the outcomes, and fills `next_rows`.
    fn advance(
        &mut self,
        plan: TrialPlan,
        steps_done: u32,
        inward: &mut impl WeightedLists,
    ) -> Result<()> {
        let Self { outcomes, paths_taken, lanes, rows, next_rows, step, standing, moves, .. } =
            self;
        let worth = plan.decay.powi(steps_done as i32 + 1);
        let is_last = steps_done + 1 == plan.length;
        let capacity = plan.row_moves(steps_done);
        // All candidates draw alike, so that two with the same in-links get the same score.
        let seed = mix(!plan.step(steps_done).seed);

        next_rows.clear();
        let mut first_row = 0;
        for ((&count, outcome), paths_taken) in rows.counts.iter().zip(outcomes).zip(paths_taken) {
            let positions = &rows.positions[first_row..][..count];
            let walk = Walk {
                positions,
                chances: &rows.chances[first_row * lanes.len()..][..count * lanes.len()],
            };
            first_row += count;

            meet(walk, lanes, step, worth, outcome, standing);
            let mass: f64 =
                standing.iter().filter(|row| row.move_count > 0).map(|row| row.mass).sum();
            if is_last || mass < NEGLIGIBLE_MASS {
                next_rows.counts.push(0);
                continue;
            }

            *paths_taken *= if steps_done == 0 && step.visited(positions[0].node).is_read {
                choose_first_moves(
                    step.visited(positions[0].node),
                    mass,
                    capacity,
                    seed,
                    inward,
                    moves,
                )?
            } else {
                let list_of = |row: usize| step.visited(positions[row].node).in_list;
                moves::choose_by_weight(standing, capacity, seed, list_of, inward, moves)?
            };
            let paths_left_out = 1.0 - *paths_taken * self.lane_paths_taken * step.moves_taken;
            outcome.unseen_worth += worth * plan.decay * mass * paths_left_out;
            let first_chance = next_rows.chances.len();
            move_rows(walk, moves, step, next_rows);

            // The mass that goes on is known. Where the sampled moves carry another, its worth is in doubt.
            if steps_done == 0 && paths_left_out > 0.0 {
                let carried: f64 = next_rows.chances[first_chance..].iter().sum();
                outcome.lane_variance +=
                    (MISSED_MASS_DEVIATION * worth * plan.decay * (mass - carried)).powi(2);
            }
        }
        Ok(())
    }
}

/// Adds what a candidate's walk scores at this step to its outcome. It replaces `standing` by the rows, each
/// with the chance that the query's walk moves on without a meeting.
fn meet(
    walk: Walk,
    lanes: &[Lane],
    step: &Step,
    worth: f64,
    outcome: &mut Outcome,
    standing: &mut Vec<Standing>,
) {
    let mut by_row = Parts::default();
    let mut lane_sums = [0.0; MAX_LANES];
    standing.clear();
    for (position, chances) in walk.positions.iter().zip(walk.chances.chunks(lanes.len())) {
        let visited = step.visited(position.node);
        let mut met = 0.0;
        let mut apart = 0.0;
        for (((chance, meeting), list), sum) in
            chances.iter().zip(visited.meetings).zip(&step.lane_lists).zip(&mut lane_sums)
        {
            met += chance * meeting;
            *sum += chance * meeting;
            apart += if list.degree > 0 { chance * (1.0 - meeting) } else { 0.0 };
        }
        outcome.score += worth * met;
        if !position.is_sure {
            by_row.add(worth * met);
        }
        if step.has_unread && visited.in_list.degree > 0 {
            let unread = chances
                .iter()
                .zip(&step.are_lanes_read)
                .filter(|&(_, &is_read)| !(is_read && visited.is_read));
            outcome.unread += worth * unread.map(|(chance, _)| chance).sum::<f64>();
        }
        standing.push(Standing { move_count: visited.in_list.degree, mass: apart });
    }

    let mut by_lane = Parts::default();
    for (_, sum) in lanes.iter().zip(lane_sums).filter(|(lane, _)| !lane.position.is_sure) {
        by_lane.add(worth * sum);
    }
    outcome.row_variance += by_row.variance();
    outcome.lane_variance += by_lane.variance();
    outcome.sampled_score += by_row.sum.max(by_lane.sum);
}

/// Replaces `moves` by about `capacity` first moves of a candidate's walk, and returns the share of it that they
/// follow for sure. Each in-link is chosen by the chance of taking it without a meeting, whose sum is `mass`. So
/// the few links in which two nodes differ are not missed among the many that they share.
fn choose_first_moves(
    visited: Visited,
    mass: f64,
    capacity: usize,
    seed: u64,
    inward: &mut impl WeightedLists,
    moves: &mut Vec<WeightedMove>,
) -> Result<f64> {
    let takes_all = visited.in_list.degree as usize <= capacity;
    let spacing = if takes_all { 0.0 } else { mass / capacity as f64 };
    let share_per_weight = 1.0 / inward.sums(visited.in_list)?.total;
    let mut overlaps = visited.overlaps.iter().peekable();
    let mut until_next = fraction(seed) * spacing;
    let mut sampled_mass = 0.0;
    moves.clear();
    inward.each_weighted(visited.in_list, |to, weight| {
        let share = weight * share_per_weight;
        let meeting = overlaps
            .next_if(|overlap| overlap.node == to)
            .map_or(0.0, |overlap| overlap.chances.meeting);
        let apart = (share - meeting).max(0.0);
        if apart >= spacing {
            moves.push(WeightedMove { from: 0, to, share, is_sure: true });
            return;
        }
        sampled_mass += apart;
        until_next -= apart;
        if until_next < 0.0 {
            until_next += spacing;
            moves.push(WeightedMove {
                from: 0,
                to,
                share: share * spacing / apart,
                is_sure: false,
            });
        }
    })?;
    Ok((1.0 - sampled_mass / mass).max(0.0))
}

/// Appends the rows that a candidate's `moves` lead to. Moves to one node share a row.
fn move_rows(walk: Walk, moves: &mut [WeightedMove], step: &Step, next: &mut Rows) {
    let width = step.lane_lists.len();
    let first_row = next.positions.len();
    moves.sort_unstable_by_key(|chosen| (chosen.to, chosen.from));
    for arriving in moves.chunk_by(|one, other| one.to == other.to) {
        let node = arriving[0].to;
        let is_sure =
            arriving.iter().all(|chosen| chosen.is_sure && walk.positions[chosen.from].is_sure);
        next.positions.push(Position { node, is_sure });
        let first_chance = next.chances.len();
        next.chances.resize(first_chance + step.next_lanes.len(), 0.0);
        let next_chances = &mut next.chances[first_chance..];

        for chosen in arriving {
            let Visited { leads, overlaps, .. } = step.visited(walk.positions[chosen.from].node);
            let mut own_leads = [0.0; MAX_LANES];
            let overlaps = &overlaps[overlaps.partition_point(|overlap| overlap.node < node)..];
            for overlap in overlaps.iter().take_while(|overlap| overlap.node == node) {
                own_leads[overlap.lane as usize] = overlap.chances.lead;
            }

            let chances = &walk.chances[chosen.from * width..][..width];
            for (&LaneMove { from, to, share }, lead) in step.lane_moves.iter().zip(leads) {
                next_chances[to] +=
                    chances[from] * chosen.share * share * (lead - own_leads[from]).max(0.0);
            }
        }
    }
    next.counts.push(next.positions.len() - first_row);
}
