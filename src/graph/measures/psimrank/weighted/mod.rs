//! PSimRank on weighted arcs. At each step every node w draws a time with an exponential distribution, and a
//! walk on x takes the in-neighbour whose time over the weight of its arc to x is least.
//!
//! [`coupling`] gives the chance of each pair of moves in closed form. [`exact`] iterates that for all pairs.
//! A [`trial`] follows a sample of the moves for some candidates, and compares their lists in each [`step`].

mod coupling;
pub mod exact;
mod step;
pub mod trial;
