//! What an index tells its users about its updates.

use serde::{Deserialize, Serialize};

/// How an index differs from what its build or its last compaction wrote. The counts are of arcs for a graph,
/// and of items for vectors. A graph's fingerprints are behind by just these changes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Updates {
    /// The updates that have changed anything.
    pub count: u64,
    /// Those that are there now, and were not then.
    pub added: u64,
    /// Those that were there then, and are not now.
    pub removed: u64,
    /// Those that have another weight, or another vector.
    pub changed: u64,
    /// The names that were not there then.
    pub new_names: u64,
    /// The segments that hold all this. Each costs a query a little.
    pub segments: u32,
}

impl Updates {
    /// Says whether the updates have not cancelled each other out.
    pub(crate) fn differ(&self) -> bool {
        self.added > 0 || self.removed > 0 || self.changed > 0
    }
}
