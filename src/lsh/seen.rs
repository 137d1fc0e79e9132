//! A set of nodes whose memory follows its members.

#[derive(Clone, Default)]
pub struct Seen {
    /// In the order in which they came.
    pub nodes: Vec<u32>,
    /// A hash table of nodes plus one. At most a quarter full.
    cells: Vec<u32>,
}

impl Seen {
    const MIN_CELLS: usize = 1024;

    pub fn clear(&mut self) {
        // The next query is likely as large as the last.
        self.reset(self.nodes.len());
        self.nodes.clear();
    }

    fn reset(&mut self, nodes: usize) {
        self.cells.clear();
        self.cells.resize((8 * nodes).next_power_of_two().max(Self::MIN_CELLS), 0);
    }

    #[inline(always)]
    pub fn insert(&mut self, node: u32) {
        if 4 * self.nodes.len() >= self.cells.len() {
            self.grow();
        }
        if mark(&mut self.cells, node) {
            self.nodes.push(node);
        }
    }

    #[cold]
    fn grow(&mut self) {
        self.reset(2 * self.nodes.len());
        for &node in &self.nodes {
            mark(&mut self.cells, node);
        }
    }
}

/// Whether the node is new.
#[inline(always)]
fn mark(cells: &mut [u32], node: u32) -> bool {
    let (mask, key) = (cells.len() - 1, node.wrapping_add(1));
    let mut cell = (u64::from(node).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 30) as usize & mask;
    while cells[cell] != 0 && cells[cell] != key {
        cell = (cell + 1) & mask;
    }
    std::mem::replace(&mut cells[cell], key) == 0
}
