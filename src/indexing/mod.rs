//! What the builders of all kinds of index share.

pub mod common;
pub mod contents;
pub mod context;
