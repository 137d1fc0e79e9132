//! Estimates how many distinct names an input has, without keeping them.
//!
//! The estimate comes from a HyperLogLog sketch. The low bits of a name's hash choose one of m
//! registers, and the register remembers the longest run of leading zeros among its hashes. A run
//! of k zeros turns up about once in 2^k distinct names, and a repeated name changes nothing.

use std::ops::RangeInclusive;

use xxhash_rust::xxh3::xxh3_64;

use crate::base::error::Result;
use crate::base::random::mix;
use crate::input::Name;
use crate::input::graph::{ArcSink, NumberedArc};
use crate::input::records::cells::CellSink;
use crate::input::records::events::EventSink;
use crate::input::records::prose::WordSink;
use crate::input::values::times::Time;

/// The number of registers, m. The relative standard error is about 1.04 / √m, or 0.4%.
const REGISTERS: usize = 1 << 16;

/// HyperLogLog's correction α of the harmonic mean's bias, which is 1 / (2 ln 2) for large m.
const ALPHA: f64 = 0.7213;

/// While more than one register in this many is empty, the number of empty ones gives the better
/// estimate. That holds up to about 4m names. It is a rule of thumb, which the test below covers.
const REGISTERS_PER_EMPTY: f64 = 50.0;

/// Counts distinct names approximately, and measures the length of those that are text.
#[derive(Clone)]
pub struct NameCounter {
    /// Each holds one more than the most leading zeros in its hashes, or 0 if it has had none.
    registers: Vec<u8>,
    /// The length of the longest range of numbers that was declared. Such numbers are not hashed.
    pub declared: u64,
    /// The text names that were measured, with repeats, and their total length.
    texts: u64,
    text_bytes: u64,
}

impl NameCounter {
    /// Makes a counter that has seen no name.
    pub fn new() -> Self {
        Self { registers: vec![0; REGISTERS], declared: 0, texts: 0, text_bytes: 0 }
    }

    /// Counts a name, and measures its length.
    pub fn add(&mut self, name: Name) {
        let hash = match name {
            Name::Number(number) => mix(!number),
            Name::Text(bytes) => xxh3_64(bytes),
        };
        let register = &mut self.registers[hash as usize % REGISTERS];
        *register = (*register).max(hash.leading_zeros() as u8 + 1);
        self.measure_length(name);
    }

    /// Measures the length of a name, without counting it.
    pub fn measure_length(&mut self, name: Name) {
        if let Name::Text(bytes) = name {
            self.texts += 1;
            self.text_bytes += bytes.len() as u64;
        }
    }

    /// Returns the counter that has seen the names of both.
    pub fn union(mut self, other: Self) -> Self {
        for (register, other_register) in self.registers.iter_mut().zip(other.registers) {
            *register = other_register.max(*register);
        }
        self.declared = self.declared.max(other.declared);
        self.texts += other.texts;
        self.text_bytes += other.text_bytes;
        self
    }

    /// Estimates the size of a dictionary of this many names like those that were measured.
    /// A name shares about half its bytes with the one before it, and those are not stored.
    pub fn dictionary_bytes(&self, names: f64) -> u64 {
        let full_bytes = names * self.text_bytes as f64 / self.texts.max(1) as f64;
        (full_bytes / 2.0) as u64
    }

    /// Estimates the number of distinct names that were added.
    pub fn distinct(&self) -> f64 {
        let registers = self.registers.len() as f64;
        let empty = self.registers.iter().filter(|&&register| register == 0).count() as f64;
        if empty > registers / REGISTERS_PER_EMPTY {
            // After n names, about m · exp(−n / m) registers are empty. This solves that for n.
            return registers * (registers / empty).ln();
        }

        // HyperLogLog's estimate is α · m² / Σ 2^−register.
        let sum: f64 = self.registers.iter().map(|&register| 0.5f64.powi(register.into())).sum();
        ALPHA * registers * registers / sum
    }
}

impl ArcSink for NameCounter {
    fn numbers(&mut self, arcs: &[NumberedArc], _weights: &[f64]) -> Result<()> {
        for arc in arcs {
            self.add(Name::Number(arc.source.into()));
            self.add(Name::Number(arc.target.into()));
        }
        Ok(())
    }

    fn names(&mut self, source: Name, target: Name, _weight: Option<f64>) -> Result<()> {
        self.add(source);
        self.add(target);
        Ok(())
    }

    fn numbered_nodes(&mut self, numbers: RangeInclusive<u32>) -> Result<()> {
        let length = u64::from(numbers.end() - numbers.start()) + 1;
        self.declared = self.declared.max(length);
        // Some formats declare each node as a range of its own, and those must add up.
        self.add(Name::Number((*numbers.start()).into()));
        Ok(())
    }

    fn named_node(&mut self, name: Name) -> Result<()> {
        self.add(name);
        Ok(())
    }
}

/// The size of an input of vectors, series or text.
#[derive(Clone, Copy)]
pub struct InputCounts {
    /// The estimated number of distinct items.
    pub items: u64,
    /// The exact number of records.
    pub records: u64,
}

/// Counts the records of vectors, series or text, and their distinct items.
pub struct RecordCounter {
    items: NameCounter,
    records: u64,
}

impl RecordCounter {
    /// Makes a counter that has seen no record.
    pub fn new() -> Self {
        Self { items: NameCounter::new(), records: 0 }
    }

    /// Counts one record of `item`.
    pub fn add(&mut self, item: Name) {
        self.items.add(item);
        self.records += 1;
    }

    /// Returns what has been counted so far.
    pub fn counts(&self) -> InputCounts {
        InputCounts { items: self.distinct_items(), records: self.records }
    }

    /// Estimates the size of the items' dictionary.
    pub fn dictionary_bytes(&self) -> u64 {
        self.items.dictionary_bytes(self.distinct_items() as f64)
    }

    /// Estimates the number of distinct items, which is at least the number that was declared.
    fn distinct_items(&self) -> u64 {
        (self.items.distinct().round() as u64).max(self.items.declared)
    }
}

impl CellSink for RecordCounter {
    fn cell(&mut self, item: Name, _feature: Name, _weight: f64) -> Result<()> {
        self.add(item);
        Ok(())
    }

    fn numbered_items(&mut self, numbers: RangeInclusive<u64>) -> Result<()> {
        // Items are numbered from 1, so the last number is their count.
        self.items.declared = self.items.declared.max(*numbers.end());
        Ok(())
    }

    fn item(&mut self, item: Name) -> Result<()> {
        self.add(item);
        Ok(())
    }
}

impl EventSink for RecordCounter {
    fn event(&mut self, item: Name, _time: Time, _count: f64) -> Result<()> {
        self.add(item);
        Ok(())
    }

    fn end_file(&mut self, _is_month_first: bool) {}
}

impl WordSink for RecordCounter {
    fn word(&mut self, word: &str) -> Result<()> {
        self.add(Name::of(word.as_bytes()));
        Ok(())
    }

    fn end_paragraph(&mut self) -> Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distinct_names_are_counted_to_about_a_hundredth() {
        for count in [1, 10, 5000, 200_000, 300_000, 3_000_000] {
            // Each name comes twice, and some names go to both counters.
            let mut one = NameCounter::new();
            let mut other = NameCounter::new();
            for turn in 0..2 * count {
                let counter = if turn % 3 == 0 { &mut other } else { &mut one };
                counter.add(Name::Number(turn / 2));
            }

            let ratio = one.union(other).distinct() / count as f64;
            assert!((ratio - 1.0).abs() < 0.015, "{count}: {ratio}");
        }
    }
}
