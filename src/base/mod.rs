//! Holds what every layer needs: errors, budgets, threads, vector instructions, randomness, sums
//! of scores and progress. Nothing here knows how similarity is measured.

pub mod budget;
pub mod bytes;
pub mod choice;
pub mod cpu;
pub mod error;
pub mod parallel;
pub mod progress;
pub mod random;
pub mod scores;
