//! A graph as its arcs, sorted by target: on disk ([`sorted`]), in memory ([`resident`]), or a
//! piece at a time ([`tiles`]). An index keeps them for its queries as [`stored`] lists.

pub mod arcs;
pub mod contents;
pub mod engine;
pub mod fingerprints;
pub mod generate;
pub mod index;
pub mod indexing;
pub mod links;
pub mod measures;
pub mod scale;

/// The in-neighbours of a node, in rising order, as a range of an array of sources.
/// That array goes on for [`PADDING`] words after its last list.
#[derive(Debug, Clone, Copy, Default)]
pub struct List {
    pub node: u32,
    pub len: u32,
    pub start: usize,
}

/// Lets a kernel load a whole vector from anywhere in a list.
pub const PADDING: usize = 16;
