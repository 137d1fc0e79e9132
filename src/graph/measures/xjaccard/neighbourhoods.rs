//! Works out the exact Jaccard coefficients of a query with many candidates, level by level.
//!
//! One search goes back along the in-links from all of them at once. The query and each candidate have a
//! *lane*, which is one bit of a word, and each node has the word of the lanes that have reached it.
//! Candidates are near each other, so most lists are read once for many lanes. A level that is too much
//! work ends the search, for the costliest lanes or for all.

use std::ops::Range;

use crate::base::cpu::with_best_instructions;
use crate::base::error::Result;
use crate::graph::links::allowance::{PageAllowance, Side};
use crate::graph::links::{LocatedList, NeighbourLists, Part};
use crate::graph::measures::Request;
use crate::graph::measures::bits::{count_bits, each_stretch};
use crate::graph::measures::node_table::NodeTable;

/// A bit for each lane.
type Lanes = u128;
const LANE_COUNT: usize = Lanes::BITS as usize;

/// The query has the last lane, and the candidates the others.
const QUERY_LANE: usize = LANE_COUNT - 1;
pub const MAX_CANDIDATES: usize = QUERY_LANE;

/// The arcs that one level may follow, at an effort of 1.
const LEVEL_WORK: f64 = 400_000.0;

/// Looking up a list takes about as long as following this many arcs.
const ARCS_PER_LIST: f64 = 16.0;

/// Up to this level, costly lanes drop out and the others go on. Later levels are worth less, and are taken
/// for all lanes or for none.
const LAST_SELECTIVE_LEVEL: usize = 2;

/// The table keeps this many consecutive nodes together, so that a run of neighbours takes few lookups.
const PAGE_NODES: u32 = 4;

/// The most pages in the table, at an effort of 1, up to the last selective level and after it.
const MAX_EARLY_PAGES: f64 = 60_000.0;
const MAX_LATE_PAGES: f64 = 4000.0;

/// The nodes that the search has reached. Each has a *slot*, which is its index in the vectors here.
#[derive(Default)]
struct Table {
    /// Leads from the number of a page to its first slot, plus one.
    pages: NodeTable<u32>,
    /// The lanes that have reached each slot.
    reached: Vec<Lanes>,
    /// Those of them that had reached it before the current level.
    earlier: Vec<Lanes>,
    /// Where the in-neighbours of each slot are in `arcs`, once its list has been read. Later levels
    /// bring other lanes to mostly the same nodes, and then neither decode nor hash their lists again.
    in_arcs: Vec<Option<Range<usize>>>,
    /// The slots of those in-neighbours.
    arcs: Vec<u32>,
}

impl Table {
    /// Forgets all nodes.
    fn clear(&mut self) {
        self.pages.clear();
        self.reached.clear();
        self.earlier.clear();
        self.in_arcs.clear();
        self.arcs.clear();
    }

    /// Returns the first slot of a page. The slots of a new page have no values until [`Self::grow`].
    #[inline(always)]
    fn first_slot(&mut self, page: u32) -> u32 {
        let next_slot = self.pages.entries().len() as u32 * PAGE_NODES;
        let slot_plus_one = self.pages.get_or_insert(page);
        if *slot_plus_one == 0 {
            *slot_plus_one = next_slot + 1;
        }
        *slot_plus_one - 1
    }

    /// Gives the slots of all new pages their values.
    fn grow(&mut self) {
        let slot_count = self.pages.entries().len() * PAGE_NODES as usize;
        self.reached.resize(slot_count, 0);
        self.earlier.resize(slot_count, 0);
        self.in_arcs.resize(slot_count, None);
    }

    /// Returns the node in a slot.
    fn node_in(&self, slot: usize) -> u32 {
        self.pages.entries()[slot / PAGE_NODES as usize].node * PAGE_NODES
            + slot as u32 % PAGE_NODES
    }

    /// Returns where the in-neighbours of an arrival are in `arcs`, after reading them if need be.
    #[inline(always)]
    fn in_arcs_of(
        &mut self,
        arrival: &Arrival,
        inward: &mut impl NeighbourLists,
    ) -> Result<Range<usize>> {
        if let Some(known) = &self.in_arcs[arrival.slot] {
            return Ok(known.clone());
        }
        let start = self.arcs.len();
        each_stretch::<PAGE_NODES>(
            arrival.in_list,
            inward,
            #[inline(always)]
            |page, stretch| {
                let first_slot = self.first_slot(page);
                stretch.for_each(|slot| self.arcs.push(first_slot + slot as u32));
            },
        )?;
        self.grow();
        self.in_arcs[arrival.slot] = Some(start..self.arcs.len());
        Ok(start..self.arcs.len())
    }
}

/// A node that some lanes have first reached at the last level.
#[derive(Clone, Copy)]
struct Arrival {
    slot: usize,
    /// Its list. If that is in the table already, only the degree is set.
    in_list: LocatedList,
    lanes: Lanes,
}

/// The search from one query and its candidates. It keeps its buffers from query to query.
pub struct Neighbourhoods {
    effort: f64,
    levels: usize,
    table: Table,
    frontier: Vec<Arrival>,
    /// The lanes that are still being followed.
    active: Lanes,
    /// For each level that was finished, the coefficient of each lane that was active then.
    coefficients: Vec<[Option<f64>; LANE_COUNT]>,
    /// The low and the high halves of the words of the nodes outside the query's neighbourhood, and inside.
    words: [[Vec<u64>; 2]; 2],
    pages: PageAllowance,
}

impl Neighbourhoods {
    /// Makes empty buffers.
    pub fn new(request: &Request) -> Self {
        Self {
            effort: request.effort,
            levels: request.length as usize,
            table: Table::default(),
            frontier: Vec::new(),
            active: 0,
            coefficients: Vec::new(),
            words: Default::default(),
            pages: request.page_allowance(),
        }
    }

    /// Compares a query with at most [`MAX_CANDIDATES`] others, for as many levels as the bounds allow.
    pub fn compare(
        &mut self,
        query: u32,
        candidates: &[u32],
        inward: &mut impl NeighbourLists,
    ) -> Result<()> {
        debug_assert!(candidates.len() <= MAX_CANDIDATES);
        self.table.clear();
        self.coefficients.clear();
        self.pages.reset();
        self.active = 0;
        for (lane, &node) in candidates.iter().enumerate().chain([(QUERY_LANE, &query)]) {
            let slot = self.table.first_slot(node / PAGE_NODES) + node % PAGE_NODES;
            self.table.grow();
            self.table.reached[slot as usize] |= 1 << lane;
            self.active |= 1 << lane;
        }

        with_best_instructions(
            #[inline(always)]
            || {
                for level in 1..=self.levels {
                    if !self.plan_level(level, inward)? || !self.spread(level, inward)? {
                        break;
                    }
                    self.count_level();
                }
                Ok(())
            },
        )
    }

    /// Returns the coefficient of the candidate with this index at a level, counted from 1, if it is known.
    pub fn coefficient(&self, candidate: usize, level: usize) -> Option<f64> {
        self.coefficients.get(level - 1)?[candidate]
    }

    /// Looks up the lists of the frontier, and drops the lanes that cost too much. Returns whether the
    /// level is to be taken.
    fn plan_level(&mut self, level: usize, inward: &mut impl NeighbourLists) -> Result<bool> {
        self.frontier.clear();
        let table = &mut self.table;
        for slot in 0..table.reached.len() {
            let reached = table.reached[slot];
            let lanes =
                reached & !std::mem::replace(&mut table.earlier[slot], reached) & self.active;
            if lanes != 0 {
                let mut in_list = LocatedList::empty(table.node_in(slot));
                in_list.degree = table.in_arcs[slot].as_ref().map_or(0, |arcs| arcs.len() as u32);
                self.frontier.push(Arrival { slot, in_list, lanes });
            }
        }

        // The lists that have not been read have no arcs yet, so this counts only their lookups.
        if !self.make_affordable(level) {
            return Ok(false);
        }
        let is_unread = |arrival: &Arrival| self.table.in_arcs[arrival.slot].is_none();
        let unread = self.frontier.iter().filter(|arrival| is_unread(arrival));
        let nodes = unread.map(|arrival| arrival.in_list.node);
        if !self.pages.try_charge(Side::Inward, nodes.clone()) {
            return Ok(false);
        }
        inward.fetch(nodes, Part::Lists);
        for arrival in self.frontier.iter_mut().filter(|arrival| is_unread(arrival)) {
            arrival.in_list = inward.locate(arrival.in_list.node)?;
        }
        Ok(self.make_affordable(level))
    }

    /// Drops the costliest lanes until the frontier is within the bound on work. Returns false if that
    /// would drop the query's, or if no lane may be dropped at this level.
    fn make_affordable(&mut self, level: usize) -> bool {
        let max_work = LEVEL_WORK * self.effort;
        let work_of = |arrival: &Arrival| ARCS_PER_LIST + f64::from(arrival.in_list.degree);
        let fits = |frontier: &[Arrival]| frontier.iter().map(work_of).sum::<f64>() <= max_work;
        if fits(&self.frontier) || level > LAST_SELECTIVE_LEVEL {
            return fits(&self.frontier);
        }

        let mut lane_work = [0.0; LANE_COUNT];
        for arrival in &self.frontier {
            let mut lanes = arrival.lanes;
            while lanes != 0 {
                lane_work[lanes.trailing_zeros() as usize] += work_of(arrival);
                lanes &= lanes - 1;
            }
        }
        let mut max_lane_work = max_work;
        while lane_work[QUERY_LANE] <= max_work && self.active != 1 << QUERY_LANE {
            for (lane, &work) in lane_work[..QUERY_LANE].iter().enumerate() {
                self.active &= !(Lanes::from(work >= max_lane_work) << lane);
            }
            self.frontier.retain(|arrival| arrival.lanes & self.active != 0);
            if fits(&self.frontier) {
                return self.active != 1 << QUERY_LANE;
            }
            max_lane_work /= 2.0;
        }
        false
    }

    /// Passes the lanes of the frontier on to its in-neighbours. Returns false if the table grew too large.
    #[inline(always)]
    fn spread(&mut self, level: usize, inward: &mut impl NeighbourLists) -> Result<bool> {
        let max_pages =
            if level <= LAST_SELECTIVE_LEVEL { MAX_EARLY_PAGES } else { MAX_LATE_PAGES };
        for arrival in &self.frontier {
            if self.table.pages.entries().len() as f64 > max_pages * self.effort {
                return Ok(false);
            }
            let arcs = self.table.in_arcs_of(arrival, inward)?;
            let Table { reached, arcs: slots, .. } = &mut self.table;
            let reached = &mut reached[..];
            slots[arcs].iter().for_each(|&slot| reached[slot as usize] |= arrival.lanes);
        }
        Ok(true)
    }

    /// Works out the coefficients of the level that has just been spread.
    #[inline(always)]
    fn count_level(&mut self) {
        self.words.as_flattened_mut().iter_mut().for_each(Vec::clear);
        for &word in self.table.reached.iter().filter(|&&word| word != 0) {
            let [low, high] = &mut self.words[(word >> QUERY_LANE) as usize];
            low.push(word as u64);
            high.push((word >> u64::BITS) as u64);
        }

        // A lane's nodes inside the query's neighbourhood are shared, and those outside widen the union.
        let [outside, inside] = self.words.each_ref().map(
            #[inline(always)]
            |[low, high]| {
                let mut counts = [0; LANE_COUNT];
                let (low_counts, high_counts) = counts.split_at_mut(u64::BITS as usize);
                count_bits(low, low_counts);
                count_bits(high, high_counts);
                counts
            },
        );
        self.coefficients.push(std::array::from_fn(|lane| {
            let union = f64::from(inside[QUERY_LANE]) + f64::from(outside[lane]);
            (self.active >> lane & 1 == 1).then(|| f64::from(inside[lane]) / union)
        }));
    }
}
