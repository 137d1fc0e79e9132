//! Finds vectors at small angles by locality-sensitive hashing (LSH). Sparse vectors and time
//! series both use it, each as a [`Space`]. The files are described in `formats/sketches.md`.
//!
//! A random hyperplane separates two vectors at an angle θ with chance θ/π. So each vector gets a
//! *sketch*, with one bit for each of a few hundred hyperplanes, and similar vectors get similar
//! sketches. A few bits of the sketch are a *key*, and the vectors with one key share a *bucket*
//! of a table. Several tables with different keys give a pair several chances to meet.
//!
//! | step | modules |
//! |---|---|
//! | Keep one *representative* of each group of identical vectors. | [`duplicates`] |
//! | Turn vectors into sketches. | [`planes`], [`sketch`], [`sketched`] |
//! | Cut keys from a sketch, and choose other buckets to probe. | [`scheme`], [`keys`] |
//! | Choose the cheapest scheme that finds enough pairs. | [`options`], [`sample`], [`tune`], [`cost`] |
//! | Fill the tables, and measure their recall. | [`tables`], [`mod@write`] |
//! | List the files in the manifest, and open them. | [`contents`], [`index`] |
//! | Answer a query. | [`finder`], [`node_set`] |
//! | Judge other schemes without building them. | [`survey`] |
//!
//! A *true pair* is two representatives whose score reaches the threshold, and *recall* is the
//! share of those that the tables find. To *probe* a bucket is to read it. A *tag* is a small
//! sketch beside each entry of a table: see [`tables`].

mod contents;
mod cost;
pub mod duplicates;
pub mod finder;
mod index;
pub mod keys;
pub mod node_set;
pub mod options;
pub mod planes;
mod sample;
pub mod scheme;
pub mod sketch;
pub mod sketched;
mod space;
pub mod survey;
pub mod tables;
mod tune;
pub mod write;

pub use contents::LshEntry;
pub use duplicates::Duplicates;
pub use index::Lsh;
pub use sample::TUNING_QUERIES;
pub use space::{Found, GivenVector, SCORE_SLACK, Space, prefetch_ahead};
