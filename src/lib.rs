//! Similarity search on graphs far larger than memory.
#![allow(dead_code)]

mod budget;
mod cpu;
mod error;
mod parallel;
mod progress;
mod random;
mod sort;
mod store;

/// Settings for a property test that runs the same cases every time.
#[cfg(test)]
pub(crate) fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
