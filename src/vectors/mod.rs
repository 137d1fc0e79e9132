//! Finds the sparse vectors with the highest cosines. See `docs/vectors.md` and
//! `formats/vectors.md`.
//!
//! The input is a matrix, given as *cells*: an item, a feature and a weight. The index holds it
//! twice: as a *row* for each item, from which scores come, and as *postings* for each feature,
//! which serve an exact search. The approximate search is that of [`crate::lsh`].
//!
//! | job | modules |
//! |---|---|
//! | Take the user's settings. | [`builder`], [`settings`] |
//! | Read the cells, and add up the repeated ones. | [`intake`] |
//! | Write the rows, and then the other files. | [`row`], [`mod@write`] |
//! | List the files in the manifest, and open them. | [`contents`], [`index`] |
//! | Score one vector with the stored ones. | [`space`], [`weights`] |
//! | Find all that may reach a score. | [`postings`] |
//! | Add, replace and remove items in place. | [`updates`] |
//! | Find pairs on a cluster, without an index. | [`join`] |
//!
//! A feature's *frequency* is the number of items that have it. An item is *left out* if it has too
//! few features: it keeps its name, but has no row.

pub mod builder;
mod contents;
mod index;
mod intake;
pub mod join;
mod postings;
mod row;
mod settings;
mod space;
mod updates;
mod weights;
mod write;

pub use contents::VectorsContents;
pub use index::Vectors;
pub use space::VectorSpace;
pub use updates::update;
