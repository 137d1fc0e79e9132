//! Reads the numbers and times that fields hold.

pub mod numbers;
pub mod times;
