//! Estimates the PSimRank of a query with some candidates, from the stored links alone.
//!
//! Let m_t(a, b) be the chance that the two walks stand on a and b after t steps, and have not met. They
//! then meet at the next step with J(a, b), the Jaccard coefficient of those nodes' in-neighbours. So with
//! the decay c, the score is the sum over t, a and b of c^(t + 1) · m_t(a, b) · J(a, b).
//!
//! A *trial* follows a sample of each walk's [`moves`], and keeps m_t for all pairs of the nodes that
//! those reach. The query's nodes are *lanes*. Each node of a candidate's walk is a *row*, with a chance
//! for every lane. So 64 lists on either side give 4,096 exact coefficients, and that is what makes a
//! trial so much more precise than fingerprints. It has no bias, and is exact where all moves fit.

use super::first_step::FirstStep;
use super::lanes::MAX_LANES;
use super::moves::{self, Move, Standing};
use super::step::{LANE_GROUP, Lane, LaneMove, Step, StepPlan};
use crate::base::cpu::with_best_instructions;
use crate::base::error::Result;
use crate::base::random::mix;
use crate::graph::links::allowance::{PageAllowance, Side};
use crate::graph::links::{NeighbourLists, Part};

/// The arcs that the first step may follow, at an effort of 1. Each later step gets the decay times as
/// many as the one before.
const FIRST_STEP_ARCS: f64 = 400_000.0;

/// Comparing runs of neighbours is so cheap that this many count as one arc.
const RUNS_PER_ARC: u64 = 3;

/// From step to step, the rows of a candidate shrink by the decay, and the lanes by the decay to this power.
/// Later steps are worth less, and differ less between candidates.
const LANE_THINNING: f64 = 1.3;

/// The rows never shrink to less than the first ones divided by this, nor the lanes to fewer than that.
const MAX_ROW_SHRINKING: f64 = 128.0;
const MIN_LANES: f64 = 2.0;

/// Looking up a list, or moving a row, takes about as long as following this many arcs.
pub const ARCS_PER_LOOKUP: u64 = 40;

/// What a trial is to do.
#[derive(Clone, Copy)]
pub struct TrialPlan {
    pub query: u32,
    pub decay: f64,
    pub length: u32,
    pub effort: f64,
    /// The most moves of each candidate's walk at the first step.
    pub rows: usize,
    /// Scales the powers by which rows and lanes shrink. It is 1 unless the later steps need more care.
    pub thinning: f64,
    pub seed: u64,
}

impl TrialPlan {
    /// Plans what the query's walk does after so many steps.
    pub fn step(&self, steps_done: u32) -> StepPlan {
        let power = self.thinning * LANE_THINNING * f64::from(steps_done);
        let lanes = MAX_LANES as f64 * self.decay.powf(power);
        let is_last = steps_done + 1 == self.length;
        StepPlan {
            lane_moves: if is_last { 0 } else { lanes.max(MIN_LANES).ceil() as usize },
            arcs: FIRST_STEP_ARCS * self.effort * self.decay.powi(steps_done as i32),
            seed: mix(self.seed.wrapping_add(steps_done.into())),
        }
    }

    /// Returns the most moves of each candidate's walk after so many steps.
    pub fn row_moves(&self, steps_done: u32) -> usize {
        let share = self.decay.powf(self.thinning * f64::from(steps_done));
        (self.rows as f64 * share.max(1.0 / MAX_ROW_SHRINKING)).ceil() as usize
    }
}

/// What a trial has found for one candidate.
#[derive(Clone, Copy, Default)]
pub struct Outcome {
    pub score: f64,
    /// The variances of the score from sampling the candidate's moves, and from sampling the query's.
    pub row_variance: f64,
    pub lane_variance: f64,
    /// The part of the score that rests on sampling.
    pub sampled_score: f64,
    /// The sum over the steps of their worth times the share of the moves that were left out. It is
    /// zero only if the trial has followed every move.
    pub unseen_worth: f64,
    /// The most that the lists of hubs, which were not read, could add to the score.
    pub unread: f64,
}

/// The nodes on which all candidates' walks stand, candidate by candidate.
#[derive(Default)]
struct Rows {
    nodes: Vec<u32>,
    /// For each node, the chance of each lane, in whole groups of lanes.
    chances: Vec<f64>,
    /// For each candidate, the number of its nodes.
    counts: Vec<usize>,
}

impl Rows {
    /// Forgets all rows.
    fn clear(&mut self) {
        self.nodes.clear();
        self.chances.clear();
        self.counts.clear();
    }
}

/// The rows of one candidate.
#[derive(Clone, Copy)]
struct Walk<'a> {
    nodes: &'a [u32],
    chances: &'a [f64],
}

/// A candidate whose in-links have been read.
#[derive(Clone, Copy)]
struct ReadCandidate {
    /// Its index among the candidates, and that of the first one with the same in-links.
    index: usize,
    first_twin: usize,
    list_hash: u64,
}

/// Runs trials, and keeps its buffers from one to the next.
#[derive(Default)]
pub struct Trial {
    /// The outcome of the last trial, for each of its candidates.
    pub outcomes: Vec<Outcome>,
    /// The candidates whose lists have been read. Twins, whose lists are the same, share one walk.
    read: Vec<ReadCandidate>,
    /// For each candidate, the share of its walk's possible paths that are being followed.
    paths_taken: Vec<f64>,
    /// The same for the query's walk.
    lane_paths_taken: f64,
    lanes: Vec<Lane>,
    rows: Rows,
    next_rows: Rows,
    /// Whether the rows and the lanes have changed places with the next ones. Each trial starts alike, so that a
    /// repeated query allocates nothing.
    is_swapped: bool,
    first_step: FirstStep,
    step: Step,
    /// The rows of one candidate with the mass that has not met, and their chosen moves.
    standing: Vec<Standing>,
    moves: Vec<Move>,
}

impl Trial {
    /// Fills `outcomes` for these candidates. Returns the work that it took, counted in arcs.
    pub fn run(
        &mut self,
        plan: TrialPlan,
        candidates: impl Iterator<Item = u32> + Clone,
        pages: &mut PageAllowance,
        inward: &mut impl NeighbourLists,
    ) -> Result<u64> {
        let nodes = candidates.clone().chain([plan.query]);
        pages.try_charge(Side::Inward, nodes.clone());
        inward.fetch(nodes, Part::Lists);
        if self.is_swapped {
            self.swap_steps();
        }
        let mut work = self.start(plan, candidates, inward)?;
        for steps_done in 1..plan.length {
            if self.lanes.is_empty() || self.rows.nodes.is_empty() {
                break;
            }
            with_best_instructions(
                #[inline(always)]
                || {
                    let nodes = self.rows.nodes.iter().copied();
                    self.step.take(&self.lanes, nodes, plan.step(steps_done), pages, inward)?;
                    self.advance(plan, steps_done, inward)
                },
            )?;

            work += self.step.arcs;
            work += ARCS_PER_LOOKUP * (self.step.lists + self.rows.nodes.len() as u64);
            self.lane_paths_taken *= self.step.moves_taken;
            self.swap_steps();
        }
        for candidate in &self.read {
            self.outcomes[candidate.index] = self.outcomes[candidate.first_twin];
        }
        Ok(work)
    }

    /// Makes the next rows and lanes the current ones.
    fn swap_steps(&mut self) {
        std::mem::swap(&mut self.rows, &mut self.next_rows);
        std::mem::swap(&mut self.lanes, &mut self.step.next_lanes);
        self.is_swapped = !self.is_swapped;
    }

    /// Takes the first step. Returns the work that it took.
    fn start(
        &mut self,
        plan: TrialPlan,
        candidates: impl Iterator<Item = u32>,
        inward: &mut impl NeighbourLists,
    ) -> Result<u64> {
        let Self { outcomes, read, paths_taken, lanes, rows, first_step, .. } = self;
        let StepPlan { lane_moves, arcs: max_work, seed } = plan.step(0);
        rows.clear();
        outcomes.clear();
        read.clear();
        paths_taken.clear();
        let is_query_read = f64::from(inward.degree(plan.query)?) <= max_work;
        if is_query_read {
            self.lane_paths_taken =
                first_step.start(plan.query, lane_moves, seed, inward, lanes)?;
        }

        let mut work = 0;
        for node in candidates {
            let first_row = rows.nodes.len();
            let mut outcome = Outcome { unread: plan.decay, ..Outcome::default() };
            let mut moves_taken = 1.0;
            let mut needs_walk = false;
            if is_query_read && work as f64 + f64::from(inward.degree(node)?) <= max_work {
                work += first_step.read_candidate(node, inward)? / RUNS_PER_ARC;
                let index = outcomes.len();
                let list_hash = first_step.candidate_hash();
                let twin = read.iter().find(|earlier| earlier.list_hash == list_hash);
                let first_twin = twin.map_or(index, |twin| twin.index);
                read.push(ReadCandidate { index, first_twin, list_hash });
                needs_walk = first_twin == index;
            }
            if needs_walk {
                let Rows { nodes, chances, .. } = rows;
                let parting =
                    first_step.part(lanes, plan.row_moves(0), mix(!seed), nodes, chances)?;
                outcome = Outcome { score: plan.decay * parting.coefficient, ..Outcome::default() };
                moves_taken = parting.moves_taken;
                if parting.goes_on && plan.length > 1 {
                    let paths_left_out = 1.0 - moves_taken * self.lane_paths_taken;
                    outcome.unseen_worth =
                        plan.decay.powi(2) * (1.0 - parting.coefficient) * paths_left_out;
                }
            }
            rows.counts.push(rows.nodes.len() - first_row);
            outcomes.push(outcome);
            paths_taken.push(moves_taken);
        }
        Ok(work)
    }

    /// Adds the meetings of the step that has just been read to the outcomes, and fills `next_rows`.
    #[inline(always)]
    fn advance(
        &mut self,
        plan: TrialPlan,
        steps_done: u32,
        inward: &mut impl NeighbourLists,
    ) -> Result<()> {
        let Self { outcomes, paths_taken, lanes, rows, next_rows, step, standing, moves, .. } =
            self;
        let lane_paths_taken = self.lane_paths_taken;
        let worth = plan.decay.powi(steps_done as i32 + 1);
        let width = step.lane_degrees.len();
        let is_last = steps_done + 1 == plan.length;
        let capacity = plan.row_moves(steps_done);
        // All candidates draw alike, so that two with the same in-links get the same score.
        let seed = mix(!plan.step(steps_done).seed);

        next_rows.clear();
        let mut first_row = 0;
        for ((&count, outcome), paths_taken) in rows.counts.iter().zip(outcomes).zip(paths_taken) {
            let nodes = &rows.nodes[first_row..][..count];
            let chances = &rows.chances[first_row * width..][..count * width];
            let walk = Walk { nodes, chances };
            first_row += count;
            if count == 0 {
                next_rows.counts.push(0);
                continue;
            }

            let (by_row, by_lane) = meet(walk, step, lanes.len(), standing);
            let score = worth * by_row.sum;
            outcome.score += score;
            outcome.row_variance += worth * worth * (1.0 - *paths_taken) * by_row.variance();
            outcome.lane_variance += worth * worth * (1.0 - lane_paths_taken) * by_lane.variance();
            outcome.sampled_score += score * (1.0 - *paths_taken * lane_paths_taken);
            if step.has_unread {
                outcome.unread += worth * max_unread_meetings(walk, step);
            }

            if is_last || standing.iter().all(|row| row.mass == 0.0) {
                next_rows.counts.push(0);
                continue;
            }
            let neighbour =
                |row: usize, index| inward.neighbour_at(step.visited(nodes[row]).0.in_list, index);
            *paths_taken *= moves::choose(standing, capacity, seed, neighbour, moves)?;
            let paths_left_out = 1.0 - *paths_taken * lane_paths_taken * step.moves_taken;
            let mass: f64 = standing.iter().map(|row| row.mass).sum();
            outcome.unseen_worth += worth * plan.decay * mass * paths_left_out;
            move_rows(walk, moves, step, next_rows);
        }
        Ok(())
    }
}

/// The parts of a sum that come from the members of a sample.
#[derive(Default)]
pub struct Parts {
    count: f64,
    pub sum: f64,
    sum_of_squares: f64,
}

impl Parts {
    /// Adds one part.
    #[inline(always)]
    pub fn add(&mut self, part: f64) {
        self.count += 1.0;
        self.sum += part;
        self.sum_of_squares += part * part;
    }

    /// Estimates the variance of the sum, as if the parts were independent.
    pub fn variance(&self) -> f64 {
        if self.count < 2.0 {
            return self.sum_of_squares;
        }
        (self.count * self.sum_of_squares - self.sum * self.sum).max(0.0) / (self.count - 1.0)
    }
}

/// Returns the size of the union of two sets of in-neighbours. It is at least 1, so that it can divide.
#[inline(always)]
fn union_size(one_degree: f64, other_degree: f64, shared: f64) -> f64 {
    let size = one_degree + other_degree - shared;
    if size > 1.0 { size } else { 1.0 }
}

/// Returns the chance that a candidate's walk meets the query's at this step, split by row and by lane.
/// It replaces `standing` by the rows, each with the chance that the query's walk moves on without that.
#[inline(always)]
fn meet(
    walk: Walk,
    step: &Step,
    lane_count: usize,
    standing: &mut Vec<Standing>,
) -> (Parts, Parts) {
    let (lane_degrees, _) = step.lane_degrees.as_chunks::<LANE_GROUP>();
    let mut by_row = Parts::default();
    let mut lane_sums = [[0.0; LANE_GROUP]; MAX_LANES / LANE_GROUP];
    standing.clear();
    for (&node, chances) in walk.nodes.iter().zip(walk.chances.chunks(step.lane_degrees.len())) {
        let (visited, shared) = step.visited(node);
        let degree = f64::from(visited.in_list.degree);
        let mut met = [0.0; LANE_GROUP];
        let mut apart = [0.0; LANE_GROUP];
        let groups =
            chances.as_chunks::<LANE_GROUP>().0.iter().zip(shared.as_chunks::<LANE_GROUP>().0);
        for (((chances, shared), lane_degrees), sums) in
            groups.zip(lane_degrees).zip(&mut lane_sums)
        {
            for lane in 0..LANE_GROUP {
                let shared = f64::from(shared[lane]);
                let meeting =
                    chances[lane] * (shared / union_size(lane_degrees[lane], degree, shared));
                met[lane] += meeting;
                sums[lane] += meeting;
                apart[lane] += if lane_degrees[lane] > 0.0 { chances[lane] - meeting } else { 0.0 };
            }
        }
        by_row.add(met.iter().sum());
        standing.push(Standing { move_count: visited.in_list.degree, mass: apart.iter().sum() });
    }

    let mut by_lane = Parts::default();
    if by_row.sum > 0.0 {
        lane_sums.as_flattened()[..lane_count].iter().for_each(|&sum| by_lane.add(sum));
    }
    (by_row, by_lane)
}

/// Returns the most that the pairs with an unread list can meet. A coefficient is at most the smaller
/// degree over the larger.
fn max_unread_meetings(walk: Walk, step: &Step) -> f64 {
    let mut most = 0.0;
    for (&node, chances) in walk.nodes.iter().zip(walk.chances.chunks(step.lane_degrees.len())) {
        let degree = f64::from(step.visited(node).0.in_list.degree);
        for (chance, &lane_degree) in chances.iter().zip(&step.lane_degrees) {
            if degree.max(lane_degree) > step.max_degree {
                most += chance * degree.min(lane_degree) / degree.max(lane_degree);
            }
        }
    }
    most
}

/// Appends the rows that a candidate's `moves` lead to. Moves to one node share a row.
#[inline(always)]
fn move_rows(walk: Walk, moves: &[Move], step: &Step, next: &mut Rows) {
    let first_row = next.nodes.len();
    next.nodes.extend(moves.iter().map(|chosen| chosen.to));
    next.nodes[first_row..].sort_unstable();
    let mut count = 0;
    for index in first_row..next.nodes.len() {
        if count == 0 || next.nodes[index] != next.nodes[first_row + count - 1] {
            next.nodes[first_row + count] = next.nodes[index];
            count += 1;
        }
    }
    next.nodes.truncate(first_row + count);
    next.counts.push(count);

    let width = step.lane_degrees.len();
    let next_width = step.next_lanes.len().next_multiple_of(LANE_GROUP);
    next.chances.resize(next.nodes.len() * next_width, 0.0);

    // Most moves from one row lead to a node that links to no lane, and all those have the same chances.
    let mut arriving = [[0.0; MAX_LANES]; 2];
    let mut worked_out_for = [None; 2];
    for &Move { from, to, share } in moves {
        let linked_lanes = step.table.lanes_linked_from(to);
        let slot = usize::from(linked_lanes != 0);
        let arriving = &mut arriving[slot][..next_width];
        if worked_out_for[slot].replace((from, linked_lanes)) != Some((from, linked_lanes)) {
            let chances = &walk.chances[from * width..][..width];
            stay_apart(walk.nodes[from], chances, linked_lanes, step, arriving);
        }
        let row = first_row + next.nodes[first_row..].partition_point(|&node| node < to);
        let chances = &mut next.chances[row * next_width..][..next_width];
        chances.iter_mut().zip(arriving).for_each(|(chance, more)| *chance += share * *more);
    }
}

/// Fills `arriving` with the chance of each next lane, given that the walk of a row's `node` moves to an
/// in-neighbour that links to the `linked_lanes`.
///
/// Two coupled walks stay apart if the first node of the union of their lists is in one list alone. The
/// walk that has it goes there, and the other to any node of its own list. So a pair of moves is more
/// likely than for independent walks by this factor: the degree of each walk whose target is not in the
/// other's list, over the size of the union.
#[inline(always)]
fn stay_apart(node: u32, chances: &[f64], linked_lanes: u64, step: &Step, arriving: &mut [f64]) {
    let (visited, shared) = step.visited(node);
    let degree = f64::from(visited.in_list.degree);
    arriving.fill(0.0);
    for &LaneMove { from, to, share } in &step.lane_moves {
        let lane_degree = step.lane_degrees[from];
        let query_leads = lane_degree * f64::from(u8::from(visited.next_lanes >> to & 1 == 0));
        let row_leads = degree * f64::from(u8::from(linked_lanes >> from & 1 == 0));
        let union = union_size(lane_degree, degree, shared[from].into());
        arriving[to] += chances[from] * share * (query_leads + row_leads) / union;
    }
}
