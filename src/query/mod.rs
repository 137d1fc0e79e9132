//! What every kind of index is asked in: [`settings`] and a [`filter`] go into its [`engine`], and
//! an [`answer`] or an [`explanation`] comes out.

mod answer;
mod engine;
mod explanation;
mod filter;
pub mod searcher;
mod settings;

pub use answer::{Basis, Hit, Hits, Reads, Score, samples_for};
pub(crate) use answer::{MAX_SAMPLES, check_share, sampling_error};
pub(crate) use engine::{Engine, Ranking, Subject, Wanted};
pub use explanation::{Explanation, Meetings, Part};
pub(crate) use filter::Filter;
pub use settings::Query;
