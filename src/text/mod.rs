//! Finds related terms in plain text, by random indexing. `formats/text.md` has the file format.
//!
//! Two terms are related if they occur among the same words. Three words have a fixed meaning here:
//!
//! - A *word* is any distinct word or phrase of the text, however rare.
//! - A *term* is a word that occurs often enough to get a vector. Terms have their own numbers.
//! - A *context* is a term that stands near another and is not a stop word.
//!
//! The sparse matrix M has a row for each term and a column for each context. A row is too long to
//! store or compare, so M is multiplied by a random matrix R with few columns, which nearly keeps
//! the distances between rows. A term's vector is its row of M·R, and a score is a cosine.
//!
//! A build starts in [`builder`] with the [`settings`], and [`mod@write`] runs its stages:
//!
//! 1. [`intake`] numbers the words, which gives a [`corpus`]. [`phrases`] may join some of them.
//! 2. [`vocabulary`] picks the terms and the stop words.
//! 3. [`pairs`] counts the words that stand near each other. An index that can be extended stores
//!    those counts: see [`kept`].
//! 4. [`matrix`] turns the counts into M.
//! 5. [`project`] multiplies M by R, whose rows are the [`index_vectors`]. The product is held as
//!    [`strips`], and [`distortion`] measures how well it keeps distances.
//! 6. For the reflective variant, [`axes`] rotates the product, with the help of [`gram`].
//! 7. Each vector is stored [`packed`] into bytes, with a sketch from the [`sketcher`].
//!
//! The manifest describes the result by its [`contents`]. [`index`] opens the files, and the
//! [`engine`] answers queries from them.

mod axes;
pub mod builder;
mod contents;
mod corpus;
mod distortion;
mod engine;
mod gram;
mod index;
mod index_vectors;
mod intake;
mod kept;
mod matrix;
mod memory;
mod packed;
mod pairs;
mod phrases;
mod project;
pub mod settings;
mod sketcher;
mod spelling;
mod strips;
mod vocabulary;
mod write;

pub use contents::TextContents;
pub use index::Text;
