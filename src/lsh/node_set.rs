//! Collects the candidates of a query, each once, in memory that follows their number and not the
//! size of the index.

/// The odd number nearest to 2⁶⁴ over the golden ratio. Multiplying by it scatters close numbers.
pub const GOLDEN_MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

/// The smallest hash table. It takes 1 KiB, which is quick to clear and spares most growing.
const MIN_SLOTS: usize = 256;

/// Marks a slot that holds no node.
const EMPTY: u32 = 0;

/// A set of nodes that remembers the order in which they came.
#[derive(Clone, Default)]
pub struct NodeSet {
    nodes: Vec<u32>,
    /// A hash table with linear probing, which holds each node plus one. Its length is a power of
    /// two, and it is at most a quarter full, so that most searches end at their first slot.
    slots: Vec<u32>,
}

impl NodeSet {
    /// Returns the nodes in the order in which they were first inserted.
    #[inline(always)]
    pub fn nodes(&self) -> &[u32] {
        &self.nodes
    }

    /// Empties the set, in time that follows its size.
    pub fn clear(&mut self) {
        if self.nodes.is_empty() && self.slots.len() == MIN_SLOTS {
            return;
        }
        // The next query is likely as large as the last.
        self.reset_slots(self.nodes.len());
        self.nodes.clear();
    }

    /// Adds a node, unless the set has it already.
    #[inline(always)]
    pub fn insert(&mut self, node: u32) {
        if 4 * self.nodes.len() >= self.slots.len() {
            self.grow();
        }
        if insert_if_new(&mut self.slots, node) {
            self.nodes.push(node);
        }
    }

    /// Empties the hash table, and sizes it so that the expected nodes fill at most an eighth.
    fn reset_slots(&mut self, expected_nodes: usize) {
        self.slots.clear();
        self.slots.resize((8 * expected_nodes).next_power_of_two().max(MIN_SLOTS), EMPTY);
    }

    /// Moves the nodes into a larger hash table.
    #[cold]
    fn grow(&mut self) {
        self.reset_slots(2 * self.nodes.len());
        for &node in &self.nodes {
            insert_if_new(&mut self.slots, node);
        }
    }
}

/// Puts a node into a hash table that is not full. Returns whether it was new.
#[inline(always)]
fn insert_if_new(slots: &mut [u32], node: u32) -> bool {
    debug_assert!(slots.len().is_power_of_two());
    let mask = slots.len() - 1;
    let stored = node.wrapping_add(1);

    // The low bits of a product are poorly mixed, so they are shifted out.
    let mut slot = (u64::from(node).wrapping_mul(GOLDEN_MULTIPLIER) >> 30) as usize & mask;
    while slots[slot] != EMPTY && slots[slot] != stored {
        slot = (slot + 1) & mask;
    }
    std::mem::replace(&mut slots[slot], stored) == EMPTY
}
