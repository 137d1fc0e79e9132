//! The measures of similarity between nodes.

pub mod exact;
pub mod forest;
pub mod xjaccard;
