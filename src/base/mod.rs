//! What every layer needs: errors, budgets, threads, vector instructions, randomness and progress.
//! Nothing here knows of similarity.

pub mod budget;
pub mod bytes;
pub mod choice;
pub mod cpu;
pub mod error;
pub mod parallel;
pub mod progress;
pub mod random;
pub mod scores;
