//! What a user says about the tables.

use serde::{Deserialize, Serialize};

use super::scheme::{Keys, Scheme};
use crate::base::error::{Error, Result};
use crate::info::Probe;

/// What the user has said of the tables. The rest is tuned.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct LshOptions {
    pub threshold: f64,
    pub recall: f64,
    pub key_bits: Option<u32>,
    pub tables: Option<u32>,
    pub probe: Option<Probe>,
    pub flips: Option<u32>,
}

impl LshOptions {
    pub fn new(threshold: f64) -> Self {
        Self { threshold, recall: 0.95, key_bits: None, tables: None, probe: None, flips: None }
    }

    /// The scheme, if there is nothing to tune. What is not set is then as in the papers.
    pub fn fixed(&self) -> Option<Scheme> {
        let probe = self.probe.unwrap_or(Probe::DistanceQuery);
        let is_whole = self.key_bits.and(self.tables).is_some()
            && (self.flips.is_some() || probe == Probe::Plain);
        let (key_bits, tables, flips) = match probe {
            Probe::Plain | Probe::DistanceQuery if !is_whole => return None,
            Probe::Plain => (16, 10, 0),
            Probe::Radius => (20, 1, 3),
            _ => (16, 10, 2),
        };
        let (key_bits, tables) = (self.key_bits.unwrap_or(key_bits), self.tables.unwrap_or(tables));
        Some(Scheme { key_bits, tables, probe, flips: self.flips.unwrap_or(flips) })
    }

    /// The fixed scheme, or the smallest that tuning could give.
    pub fn least(&self) -> Scheme {
        self.fixed().unwrap_or(Scheme {
            key_bits: self.key_bits.unwrap_or(12),
            tables: self.tables.unwrap_or(1),
            probe: self.probe.unwrap_or(Probe::DistanceQuery),
            flips: self.flips.unwrap_or(0),
        })
    }

    /// What the tables may take. Tuning seldom chooses more than 21.
    pub fn bytes_per_item(&self) -> u64 {
        let copies = if self.least().probe.is_on_both_sides() { self.least().flips + 1 } else { 1 };
        10 * u64::from(
            copies * self.fixed().map(|scheme| scheme.tables).or(self.tables).unwrap_or(21),
        )
    }

    pub fn check(&self, sketch_bits: u32) -> Result<()> {
        Error::unless_within("threshold", self.threshold, 0.01..=1.0)?;
        Error::unless_within("recall", self.recall, 0.01..=0.999)?;
        Keys::new(self.least(), sketch_bits).map(drop)
    }
}
