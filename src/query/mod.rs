//! Everything about asking that is the same for every kind of index.
//!
//! A [`Query`] holds the settings, each of which is declared once in [`options`]. A
//! [`searcher::Searcher`] turns names into nodes, and passes them with a [`Filter`] to an
//! [`Engine`], which each kind of index provides. An [`answer`] or an [`explanation`] comes back.
//!
//! This layer lies below the kinds, so it sees an open index only as a [`Searchable`].

mod answer;
mod confidence;
mod engine;
mod explanation;
mod filter;
pub mod options;
mod searchable;
pub mod searcher;
mod settings;

pub use answer::{Basis, Hit, Hits, Reads, Score};
pub use confidence::samples_for;
pub(crate) use confidence::{MAX_SAMPLES, check_share, sampling_error};
pub(crate) use engine::{Engine, RankedNode, Ranking, Subject, Wanted, WeightedNode};
pub use explanation::{Explanation, Meetings, Part, Route};
pub(crate) use filter::Filter;
pub(crate) use searchable::{Searchable, Term, TextVector};
pub use settings::Query;
