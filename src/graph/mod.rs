//! The graph engine: everything between an edge list and the answers of its index.
//!
//! Each module uses only those above it in this list.
//!
//! - [`arcs`] holds the sorted arcs while a graph is being indexed.
//! - [`ordering`] numbers the nodes so that linked ones lie together.
//! - [`links`] stores the lists of neighbours in an index, and reads them for queries.
//! - [`fingerprints`] writes and reads the random samples, whatever their measure.
//! - [`measures`] has a module for each measure of similarity, behind one trait.
//! - [`contents`] is the manifest of a graph's index, and [`index`] opens its files.
//! - [`engine`] checks a query against an index, and hands it to its measure.
//! - [`indexing`] builds, extends and merges indexes.
//!
//! Apart from these, [`generate`] makes graphs for trials.

pub mod arcs;
pub mod contents;
pub mod engine;
pub mod fingerprints;
pub mod generate;
pub mod index;
pub mod indexing;
pub mod links;
pub mod measures;
pub mod ordering;
pub mod weight;
