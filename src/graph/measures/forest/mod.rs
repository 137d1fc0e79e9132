//! SimRank and PSimRank: forests of backward walks that merge when they meet.
//!
//! One sample is one forest, stored as a sequence in which every group of walks that has met is
//! contiguous. Each node is labelled with the step at which it met its left neighbour, so the
//! meeting time of two nodes is the largest label between them.
//!
//! Building: [`pick`] and [`sets`] say where each walk goes, and [`grow`] runs the samples.
//! Asking: [`search`] reads meeting times; [`push`] and [`overlap`] refine them from the links.

mod diagonal;
pub mod grow;
mod minhash;
pub mod overlap;
mod pick;
pub mod push;
pub mod search;
mod sets;
pub mod sizes;
