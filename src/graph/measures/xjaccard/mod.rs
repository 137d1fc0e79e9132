//! XJaccard: the overlap of the neighbourhoods within 1, 2, … L links, by min-hashing.
//!
//! A node's fingerprint at level k is the member of its neighbourhood that a permutation puts
//! first. Nodes with one fingerprint are a group, and each sample and level is a column of groups.
//! A row names its member's groups, so two rows are all that it takes to compare two nodes.
//!
//! Building: [`spread`] finds the fingerprints, and [`grow`] stores the groups.
//! Asking: [`search`] reads them, and [`reach`] works out the first levels exactly from the links.

pub mod grow;
pub mod reach;
pub mod search;
mod spread;

/// The label of the second member of a group that is too large to be listed in full.
const CUT: u8 = 2;
