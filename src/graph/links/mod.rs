//! The links that an index stores for its queries.

pub mod paths;
pub mod stored;
