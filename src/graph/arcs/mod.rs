//! The arcs of a graph while it is being indexed.

pub mod resident;
pub mod sorted;
pub mod tiles;
