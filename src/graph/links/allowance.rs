//! Bounds the pages of the links that one query reads.
//!
//! A bound on arcs does not bound the disk's work: in a graph without any locality, each short list is
//! on a page of its own. So a query also counts the distinct pages that it is about to read. It goes by
//! the mean size of a node's list, and not by what is in memory, so the same query always stops at the
//! same point.

use super::stored::StoredLinks;
use crate::store::frames::PAGE_BYTES;

/// The pages that have been counted are remembered in this many bits, by their remainders.
const REMEMBERED_PAGES: usize = 1 << 16;

/// The pages counted are few while they are at most the allowance divided by this.
const FEW_PAGES_DIVISOR: u64 = 8;

/// The file of links that a page belongs to.
#[derive(Clone, Copy)]
pub enum Side {
    Inward,
    Outward,
}

/// The pages that the current query may still read.
pub struct PageAllowance {
    max_pages: u64,
    counted_pages: u64,
    /// A node's page is its number shifted right by this much.
    page_shift: u32,
    /// A bit for each page and side. It is empty if all links fit the allowance, which then costs nothing.
    counted: Vec<u64>,
}

impl PageAllowance {
    /// Allows each query about so many bytes of these links, if there are any.
    pub fn new(links: Option<&StoredLinks>, node_count: u32, max_bytes: u64) -> Self {
        let file_bytes = links.map_or(0, StoredLinks::larger_file_bytes);
        let nodes_per_page = u64::from(node_count) * PAGE_BYTES as u64 / file_bytes.max(1);
        let can_run_out = file_bytes > max_bytes / 2;
        Self {
            max_pages: max_bytes / PAGE_BYTES as u64,
            counted_pages: 0,
            page_shift: nodes_per_page.clamp(1, u32::MAX.into()).ilog2(),
            counted: vec![0; if can_run_out { REMEMBERED_PAGES / 64 } else { 0 }],
        }
    }

    /// Starts a new query.
    pub fn reset(&mut self) {
        self.counted_pages = 0;
        self.counted.fill(0);
    }

    /// Counts the pages that hold these nodes' lists, and returns whether the query may read them.
    #[inline]
    pub fn try_charge(&mut self, side: Side, nodes: impl Iterator<Item = u32>) -> bool {
        if self.counted.is_empty() {
            return true;
        }
        for node in nodes {
            let bit = (2 * (node >> self.page_shift) as usize + side as usize) % REMEMBERED_PAGES;
            let word = &mut self.counted[bit / 64];
            self.counted_pages += !*word >> (bit % 64) & 1;
            *word |= 1 << (bit % 64);
        }
        !self.is_spent()
    }

    /// Returns whether so few pages have been counted that a search several times as wide would read little.
    pub fn has_counted_few(&self) -> bool {
        self.counted_pages <= self.max_pages / FEW_PAGES_DIVISOR
    }

    /// Returns whether more pages have been counted than the query may read.
    pub fn is_spent(&self) -> bool {
        self.counted_pages > self.max_pages
    }
}
