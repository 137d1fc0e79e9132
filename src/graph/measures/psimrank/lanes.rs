//! Compares one list of in-neighbours with up to 64 others, for the cost of reading it once.
//!
//! Each node on which the query's walk stands has a *lane*, which is one bit of a word. A table gives
//! each node the word of the lanes that it links to. Adding up those words bit by bit over another
//! list gives the in-neighbours that the list shares with every lane.

use crate::base::error::Result;
use crate::graph::links::{LocatedList, NeighbourLists};
use crate::graph::measures::bits::{count_bits, each_stretch};

/// The most lanes, which is the number of bits in a word.
pub const MAX_LANES: usize = 64;

/// The table keeps this many consecutive nodes together, so that a run of neighbours takes one lookup.
const PAGE_NODES: u32 = 8;

/// An empty table has 2^this many cells.
const MIN_CELL_BITS: u32 = 11;

/// This is 2^32 over the golden ratio, which spreads consecutive pages evenly over the cells.
const HASH_MULTIPLIER: u32 = 0x9E37_79B1;

/// The words of some consecutive nodes.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Page {
    /// For each node, the lanes that it links to.
    links_to: [u64; PAGE_NODES as usize],
    /// For each node, its own lane at the next step, if it has one.
    next_lane: [u64; PAGE_NODES as usize],
}

/// Leads from a page's number to its index. A free cell leads to the index 0.
#[derive(Clone, Copy, Default)]
struct Cell {
    number: u32,
    index: u32,
}

/// A hash table of pages. The first page stays blank, and stands for all that are missing. So a lookup
/// has no branch on whether it finds its page, which could not be predicted.
struct Pages {
    /// At most a quarter of them are taken.
    cells: Vec<Cell>,
    cell_bits: u32,
    pages: Vec<Page>,
    numbers: Vec<u32>,
}

impl Default for Pages {
    fn default() -> Self {
        let cells = vec![Cell::default(); 1 << MIN_CELL_BITS];
        Self { cells, cell_bits: MIN_CELL_BITS, pages: vec![Page::default()], numbers: vec![0] }
    }
}

impl Pages {
    /// Returns the position of the cell that has a page, or of the free one that it would get.
    #[inline(always)]
    fn position_of(&self, number: u32) -> usize {
        let mut position =
            (number.wrapping_mul(HASH_MULTIPLIER) >> (u32::BITS - self.cell_bits)) as usize;
        // One test covers both ways to end the search.
        while (self.cells[position].number ^ number).min(self.cells[position].index) != 0 {
            position = (position + 1) & (self.cells.len() - 1);
        }
        position
    }

    /// Returns a page, which is blank if it is missing.
    #[inline(always)]
    fn get(&self, number: u32) -> &Page {
        &self.pages[self.cells[self.position_of(number)].index as usize]
    }

    /// Returns a page, after making it if it was missing.
    #[inline(always)]
    fn get_or_insert(&mut self, number: u32) -> &mut Page {
        let position = self.position_of(number);
        let mut index = self.cells[position].index;
        if index == 0 {
            index = self.pages.len() as u32;
            self.cells[position] = Cell { number, index };
            self.pages.push(Page::default());
            self.numbers.push(number);
            if 4 * self.pages.len() > self.cells.len() {
                self.rebuild(self.cell_bits + 2);
            }
        }
        &mut self.pages[index as usize]
    }

    /// Puts all pages into 2^`cell_bits` cells.
    #[cold]
    fn rebuild(&mut self, cell_bits: u32) {
        self.cell_bits = cell_bits;
        self.cells.clear();
        self.cells.resize(1 << cell_bits, Cell::default());
        for index in 1..self.pages.len() {
            let position = self.position_of(self.numbers[index]);
            self.cells[position] = Cell { number: self.numbers[index], index: index as u32 };
        }
    }
}

/// The in-neighbours of the lanes of one step. It keeps its buffers from step to step.
#[derive(Default)]
pub struct LaneTable {
    pages: Pages,
    /// The words of the list that is being compared.
    words: Vec<u64>,
}

impl LaneTable {
    /// Forgets all lanes.
    pub fn clear(&mut self) {
        self.pages.pages.truncate(1);
        self.pages.numbers.truncate(1);
        self.pages.rebuild(MIN_CELL_BITS);
    }

    /// Enters the in-neighbours of a lane.
    #[inline(always)]
    pub fn add_lane(
        &mut self,
        lane: usize,
        in_list: LocatedList,
        inward: &mut impl NeighbourLists,
    ) -> Result<()> {
        each_stretch::<PAGE_NODES>(
            in_list,
            inward,
            #[inline(always)]
            |page, slots| {
                let words = &mut self.pages.get_or_insert(page).links_to;
                words[slots].iter_mut().for_each(|word| *word |= 1 << lane);
            },
        )
    }

    /// Notes the lane that a node will have at the next step.
    pub fn add_next_lane(&mut self, lane: usize, node: u32) {
        let page = self.pages.get_or_insert(node / PAGE_NODES);
        page.next_lane[(node % PAGE_NODES) as usize] = 1 << lane;
    }

    /// Returns the word of the lanes that a node links to.
    #[inline(always)]
    pub fn lanes_linked_from(&self, node: u32) -> u64 {
        self.pages.get(node / PAGE_NODES).links_to[(node % PAGE_NODES) as usize]
    }

    /// Adds to `shared` how many nodes of a list link to each lane. Returns the word of the next step's
    /// lanes whose nodes are in the list.
    #[inline(always)]
    pub fn compare(
        &mut self,
        in_list: LocatedList,
        inward: &mut impl NeighbourLists,
        shared: &mut [u32],
    ) -> Result<u64> {
        let Self { pages, words } = self;
        let mut next_lanes = 0;
        words.clear();
        each_stretch::<PAGE_NODES>(
            in_list,
            inward,
            #[inline(always)]
            |page, slots| {
                let page = pages.get(page);
                if slots.len() == 1 {
                    words.push(page.links_to[slots.start]);
                    next_lanes |= page.next_lane[slots.start];
                } else {
                    words.extend_from_slice(&page.links_to[slots.clone()]);
                    page.next_lane[slots].iter().for_each(|word| next_lanes |= word);
                }
            },
        )?;
        count_bits(words, shared);
        Ok(next_lanes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_shares_with_each_lane_what_plain_sets_share() {
        // List n holds the multiples of n + 1 below 900.
        let mut inward: Vec<Vec<u32>> = (1..=64).map(|n| (0..900).step_by(n).collect()).collect();
        let mut table = LaneTable::default();
        for lane in 0..MAX_LANES {
            table.add_lane(lane, inward.locate(lane as u32).unwrap(), &mut inward).unwrap();
        }
        table.add_next_lane(63, 6);
        table.add_next_lane(2, 7);
        assert_eq!(table.lanes_linked_from(6), 0b100111);

        for (node, next_lanes) in [(0, 1 << 63 | 1 << 2), (2, 1 << 63), (40, 0)] {
            let mut shared = [0; MAX_LANES];
            let list = inward.locate(node).unwrap();
            assert_eq!(table.compare(list, &mut inward, &mut shared).unwrap(), next_lanes);
            for (lane, count) in inward.iter().zip(shared) {
                let in_both = inward[node as usize].iter().filter(|source| lane.contains(source));
                assert_eq!(in_both.count(), count as usize);
            }
        }
    }
}
