//! Judges the answers of an index.

mod accuracy;

pub use accuracy::{Accuracy, AccuracyTest};
