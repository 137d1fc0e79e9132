//! Holds what every layer needs. Nothing here knows how similarity is measured.
//!
//! - [`error`] lists the ways to fail, and [`progress`] lets a long job say what it is doing.
//! - [`budget`] decides how much memory and how many threads a job may use.
//! - [`parallel`] runs jobs on those threads, and [`cpu`] chooses the vector instructions.
//! - [`random`] derives all randomness from the seed.
//! - [`scores`] adds up the scores of one query.
//! - [`bytes`] reads and writes sizes such as `512M`, and [`choice`] does so for enums of words.

pub mod budget;
pub mod bytes;
pub mod choice;
pub mod cpu;
pub mod error;
pub mod parallel;
pub mod progress;
pub mod random;
pub mod scores;
