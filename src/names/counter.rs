//! Counts names without keeping them.

use std::ops::RangeInclusive;

use xxhash_rust::xxh3::xxh3_64;

use crate::base::error::Result;
use crate::base::random::mix;
use crate::input::Name;
use crate::input::graph::ArcSink;
use crate::input::records::cells::CellSink;
use crate::input::records::events::EventSink;
use crate::input::records::prose::WordSink;
use crate::input::values::times::Time;

/// Counts distinct names with a HyperLogLog sketch, and measures the length of those that are text.
#[derive(Clone)]
pub struct NameCounter {
    registers: Vec<u8>,
    /// The longest range of numbers that was declared.
    pub declared: u64,
    texts: u64,
    text_bytes: u64,
}

impl NameCounter {
    const BITS: u32 = 16;

    pub fn new() -> Self {
        Self { registers: vec![0; 1 << Self::BITS], declared: 0, texts: 0, text_bytes: 0 }
    }

    pub fn add(&mut self, name: Name) {
        let hash = match name {
            Name::Number(number) => mix(!number),
            Name::Text(bytes) => xxh3_64(bytes),
        };
        let register = &mut self.registers[hash as usize % (1 << Self::BITS)];
        *register = (*register).max(hash.leading_zeros() as u8 + 1);
        self.weigh(name);
    }

    pub fn weigh(&mut self, name: Name) {
        if let Name::Text(bytes) = name {
            (self.texts, self.text_bytes) = (self.texts + 1, self.text_bytes + bytes.len() as u64);
        }
    }

    pub fn union(mut self, other: Self) -> Self {
        self.registers
            .iter_mut()
            .zip(other.registers)
            .for_each(|(own, other)| *own = other.max(*own));
        Self {
            declared: self.declared.max(other.declared),
            texts: self.texts + other.texts,
            text_bytes: self.text_bytes + other.text_bytes,
            ..self
        }
    }

    /// What a dictionary of this many such names takes. Sorted names share about half their bytes.
    pub fn dictionary_bytes(&self, names: f64) -> u64 {
        (names * self.text_bytes as f64 / self.texts.max(1) as f64 / 2.0) as u64
    }

    pub fn distinct(&self) -> f64 {
        let count = self.registers.len() as f64;
        let empty = self.registers.iter().filter(|&&register| register == 0).count() as f64;
        let sum: f64 = self.registers.iter().map(|&register| 0.5f64.powi(register.into())).sum();
        // While many registers are empty, their number says more than the harmonic mean.
        if empty > count / 50.0 {
            count * (count / empty).ln()
        } else {
            0.7213 * count * count / sum
        }
    }
}

impl ArcSink for NameCounter {
    fn numbers(&mut self, arcs: &[[u32; 2]]) -> Result<()> {
        arcs.as_flattened().iter().for_each(|&number| self.add(Name::Number(number.into())));
        Ok(())
    }

    fn names(&mut self, source: Name, target: Name) -> Result<()> {
        self.add(source);
        self.add(target);
        Ok(())
    }

    fn numbered_nodes(&mut self, numbers: RangeInclusive<u32>) -> Result<()> {
        self.declared = self.declared.max(u64::from(numbers.end() - numbers.start()) + 1);
        self.named_node(Name::Number((*numbers.start()).into()))
    }

    fn named_node(&mut self, name: Name) -> Result<()> {
        self.add(name);
        Ok(())
    }
}

/// Counts the records of vectors, series or text, and their distinct items.
pub struct RecordCounter {
    items: NameCounter,
    records: u64,
}

impl RecordCounter {
    pub fn new() -> Self {
        Self { items: NameCounter::new(), records: 0 }
    }

    pub fn add(&mut self, item: Name) {
        self.items.add(item);
        self.records += 1;
    }

    /// The items and the records.
    pub fn counts(&self) -> [u64; 2] {
        [(self.items.distinct().round() as u64).max(self.items.declared), self.records]
    }

    pub fn dictionary_bytes(&self) -> u64 {
        self.items.dictionary_bytes(self.counts()[0] as f64)
    }
}

impl CellSink for RecordCounter {
    fn cell(&mut self, item: Name, _: Name, _: f64) -> Result<()> {
        self.add(item);
        Ok(())
    }

    fn numbered_items(&mut self, numbers: RangeInclusive<u64>) -> Result<()> {
        self.items.declared = self.items.declared.max(*numbers.end());
        Ok(())
    }
}

impl EventSink for RecordCounter {
    fn event(&mut self, item: Name, _: Time, _: f64) -> Result<()> {
        self.add(item);
        Ok(())
    }

    fn end_file(&mut self, _: bool) {}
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
            let mut halves = [NameCounter::new(), NameCounter::new()];
            for number in 0..2 * count {
                halves[usize::from(number % 3 == 0)].add(Name::Number(number / 2));
            }
            let [one, other] = halves;
            let ratio = one.union(other).distinct() / count as f64;
            assert!((ratio - 1.0).abs() < 0.015, "{count}: {ratio}");
        }
    }
}
