//! Asking an index: [`settings`] go in, and an [`answer`] comes out.
//!
//! A [`searcher`] turns names into nodes and back, and applies the [`filter`]. Its [`scorer`]
//! chooses among exact scores, the stored links and the fingerprints.

mod answer;
mod batch;
mod explain;
mod filter;
mod scorer;
mod searcher;
mod settings;

pub use answer::{Basis, Hit, Hits, Score, samples_for};
pub use explain::Explanation;
pub use searcher::Searcher;
pub use settings::Query;
