//! A value for each node that a query has touched, and a way to take the best of them in order.
//!
//! Unlike [`crate::base::scores::Scores`], the table does not count on related nodes having
//! neighbouring numbers, so its cost is the same for any names.

use crate::base::error::Result;

/// An empty table has 2^this many cells, which is enough for most queries.
const MIN_CELL_BITS: u32 = 12;

/// This is 2^32 over the golden ratio, which spreads consecutive nodes evenly over the cells.
const HASH_MULTIPLIER: u32 = 0x9E37_79B1;

/// A node and its value.
#[derive(Clone, Copy)]
pub struct Entry<V> {
    pub node: u32,
    pub value: V,
}

/// A hash table from nodes to values, which keeps its entries in the order of their first use.
pub struct NodeTable<V> {
    /// Each cell holds the index of an entry plus one, or 0 if it is free. At most half are taken.
    cells: Vec<u32>,
    cell_bits: u32,
    entries: Vec<Entry<V>>,
}

impl<V> Default for NodeTable<V> {
    fn default() -> Self {
        Self { cells: vec![0; 1 << MIN_CELL_BITS], cell_bits: MIN_CELL_BITS, entries: Vec::new() }
    }
}

impl<V: Default> NodeTable<V> {
    /// Forgets all nodes, and keeps the memory for the next query.
    pub fn clear(&mut self) {
        self.entries.clear();
        self.rebuild(MIN_CELL_BITS);
    }

    /// Returns the entries, in the order of their first use.
    pub fn entries(&self) -> &[Entry<V>] {
        &self.entries
    }

    /// Yields the value of each entry, to be changed.
    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut V> {
        self.entries.iter_mut().map(|entry| &mut entry.value)
    }

    /// Returns the value of a node, if it has one.
    #[inline(always)]
    pub fn get(&self, node: u32) -> Option<&V> {
        let index = self.cells[self.cell_of(node)].checked_sub(1)?;
        Some(&self.entries[index as usize].value)
    }

    /// Returns the value of a node, after giving it the default one if it had none.
    #[inline(always)]
    pub fn get_or_insert(&mut self, node: u32) -> &mut V {
        let cell = self.cell_of(node);
        let mut number = self.cells[cell] as usize;
        if number == 0 {
            self.entries.push(Entry { node, value: V::default() });
            number = self.entries.len();
            self.cells[cell] = number as u32;
            if 2 * number > self.cells.len() && self.cell_bits < u32::BITS {
                self.rebuild((self.cell_bits + 2).min(u32::BITS));
            }
        }
        &mut self.entries[number - 1].value
    }

    /// Finds the cell that has a node, or the free one that it would get.
    #[inline(always)]
    fn cell_of(&self, node: u32) -> usize {
        let mut cell =
            (node.wrapping_mul(HASH_MULTIPLIER) >> (u32::BITS - self.cell_bits)) as usize;
        loop {
            let number = self.cells[cell] as usize;
            if number == 0 || self.entries[number - 1].node == node {
                return cell;
            }
            cell = (cell + 1) & (self.cells.len() - 1);
        }
    }

    /// Puts all entries into 2^`cell_bits` cells.
    #[cold]
    fn rebuild(&mut self, cell_bits: u32) {
        self.cell_bits = cell_bits;
        self.cells.clear();
        self.cells.resize(1 << cell_bits, 0);
        for index in 0..self.entries.len() {
            let cell = self.cell_of(self.entries[index].node);
            self.cells[cell] = index as u32 + 1;
        }
    }
}

/// Hands out nodes from the highest value down, with ties by node. It sorts only as many as are taken.
pub struct BestFirst<'a> {
    rest: &'a mut [Entry<f64>],
}

impl<'a> BestFirst<'a> {
    /// Starts with these nodes, whose order it changes.
    pub fn new(nodes: &'a mut [Entry<f64>]) -> Self {
        Self { rest: nodes }
    }

    /// Takes the best `count` of the nodes that are left, in order.
    pub fn take(&mut self, count: usize) -> &'a [Entry<f64>] {
        let order = |left: &Entry<f64>, right: &Entry<f64>| {
            right.value.total_cmp(&left.value).then(left.node.cmp(&right.node))
        };
        let nodes = std::mem::take(&mut self.rest);
        if count < nodes.len() {
            nodes.select_nth_unstable_by(count, order);
        }
        let (best, rest) = nodes.split_at_mut(count.min(nodes.len()));
        self.rest = rest;
        best.sort_unstable_by(order);
        best
    }

    /// Replaces `accepted` by the best `count` nodes that `accepts` lets pass. It is asked in order,
    /// and no more often than needed.
    pub fn take_accepted(
        mut self,
        count: usize,
        mut accepts: impl FnMut(Entry<f64>) -> Result<bool>,
        accepted: &mut Vec<Entry<f64>>,
    ) -> Result<()> {
        accepted.clear();
        let mut batch = count;
        while accepted.len() < count && !self.rest.is_empty() {
            // Growing batches keep the time linear even if nearly all nodes are refused.
            batch = batch.saturating_mul(4);
            for &entry in self.take(batch) {
                if accepted.len() < count && accepts(entry)? {
                    accepted.push(entry);
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(20))]
        #[test]
        fn the_best_accepted_sums_are_those_of_a_plain_map(
            additions in prop::collection::vec((prop_oneof![0..9000u32, any::<u32>()], 1..4u8), 0..9000),
            count in 1..300usize,
        ) {
            let mut table = NodeTable::<f64>::default();
            let mut map = BTreeMap::<u32, u32>::new();
            for (node, amount) in additions {
                *table.get_or_insert(node) += f64::from(amount);
                *map.entry(node).or_default() += u32::from(amount);
            }
            let mut expected: Vec<u32> = map.keys().copied().filter(|node| node % 7 == 0).collect();
            expected.sort_by_key(|node| std::cmp::Reverse(map[node]));
            expected.truncate(count);

            let mut best = Vec::new();
            let accepts = |entry: Entry<f64>| Ok(entry.node.is_multiple_of(7));
            BestFirst::new(&mut table.entries().to_vec()).take_accepted(count, accepts, &mut best).unwrap();
            prop_assert_eq!(best.iter().map(|entry| entry.node).collect::<Vec<_>>(), expected);
        }
    }
}
