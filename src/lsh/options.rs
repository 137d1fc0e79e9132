//! What a user says about the tables, and which scheme follows from that.

use serde::{Deserialize, Serialize};

use super::LshEntry;
use super::keys::Keys;
use super::scheme::Scheme;
use crate::base::error::{Error, Result};
use crate::info::Probe;

/// The share of the true pairs that the tables find, unless the user asks for another.
const DEFAULT_RECALL: f64 = 0.95;

/// A key length that tuning always tries. It is short enough for the shortest sketch.
const FALLBACK_KEY_BITS: u32 = 12;

/// The number of tables that an estimate of size assumes. Tuning seldom chooses more.
const USUAL_TABLES: u32 = 12;

/// An entry of a table takes 8 bytes, and its share of its list's start about 2 more.
const BYTES_PER_ENTRY: u64 = 10;

/// The scheme of Chien and Immorlica's paper on series. See `docs/series.md`.
const RADIUS_SCHEME: Scheme = Scheme { key_bits: 20, tables: 1, probe: Probe::Radius, flips: 3 };

/// A scheme of the paper *Computing large-scale similarities: distributed locality sensitive
/// hashing*. See `docs/vectors.md`.
const FLIPPING_SCHEME: Scheme =
    Scheme { key_bits: 16, tables: 10, probe: Probe::DistanceQuery, flips: 2 };

/// What the user has said about the tables. The parts of the [`Scheme`] that are `None` are tuned.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct LshOptions {
    /// The score from which pairs are to be found.
    pub threshold: f64,
    /// The share of those pairs that is to be found.
    pub recall: f64,
    pub key_bits: Option<u32>,
    pub tables: Option<u32>,
    pub probe: Option<Probe>,
    pub flips: Option<u32>,
}

impl LshOptions {
    /// Leaves the whole scheme to tuning.
    pub fn new(threshold: f64) -> Self {
        Self {
            threshold,
            recall: DEFAULT_RECALL,
            key_bits: None,
            tables: None,
            probe: None,
            flips: None,
        }
    }

    /// Returns the options of an index whose manifest does not list them. They are the defaults, unless it is
    /// of format 1 and its user chose the scheme.
    pub fn that_gave(entry: &LshEntry) -> Self {
        let defaults = Self::new(entry.threshold);
        if entry.tables.is_none() || entry.costs.is_some() {
            return defaults;
        }
        let Scheme { key_bits, tables, probe, flips } = entry.scheme;
        Self {
            key_bits: Some(key_bits),
            tables: Some(tables),
            probe: Some(probe),
            flips: Some(flips),
            ..defaults
        }
    }

    /// Says whether the user has set any part of the scheme.
    pub fn constrains_scheme(&self) -> bool {
        self.key_bits.is_some()
            || self.tables.is_some()
            || self.probe.is_some()
            || self.flips.is_some()
    }

    /// Returns the scheme if there is nothing to tune: either the user gave all of it, or chose a
    /// probe that cannot be tuned. What is not set then comes from [`RADIUS_SCHEME`] or
    /// [`FLIPPING_SCHEME`].
    pub fn fixed_scheme(&self) -> Option<Scheme> {
        let probe = self.probe.unwrap_or(Probe::DistanceQuery);
        let can_be_tuned = matches!(probe, Probe::Plain | Probe::DistanceQuery);
        let is_complete = self.key_bits.is_some()
            && self.tables.is_some()
            && (self.flips.is_some() || probe == Probe::Plain);
        if can_be_tuned && !is_complete {
            return None;
        }

        let defaults = match probe {
            Probe::Plain => Scheme { flips: 0, ..FLIPPING_SCHEME },
            Probe::Radius => RADIUS_SCHEME,
            _ => FLIPPING_SCHEME,
        };
        Some(self.completed_by(defaults))
    }

    /// Returns the fixed scheme, or else a minimal one that tuning may always fall back on.
    pub fn minimal_scheme(&self) -> Scheme {
        let minimal = Scheme {
            key_bits: FALLBACK_KEY_BITS,
            tables: 1,
            probe: Probe::DistanceQuery,
            flips: 0,
        };
        self.fixed_scheme().unwrap_or(self.completed_by(minimal))
    }

    /// Takes what the user has set, and the rest from `defaults`.
    fn completed_by(&self, defaults: Scheme) -> Scheme {
        Scheme {
            key_bits: self.key_bits.unwrap_or(defaults.key_bits),
            tables: self.tables.unwrap_or(defaults.tables),
            probe: self.probe.unwrap_or(defaults.probe),
            flips: self.flips.unwrap_or(defaults.flips),
        }
    }

    /// Estimates the bytes that the tables will take for each item.
    pub fn bytes_per_item(&self) -> u64 {
        let minimal = self.minimal_scheme();
        let copies = if minimal.probe.is_on_both_sides() { minimal.flips + 1 } else { 1 };
        let tables = match self.fixed_scheme() {
            Some(scheme) => scheme.tables,
            None => self.tables.unwrap_or(USUAL_TABLES),
        };
        BYTES_PER_ENTRY * u64::from(copies * tables)
    }

    /// Refuses settings that are out of range, or whose keys do not fit into a sketch.
    pub fn check(&self, sketch_bits: u32) -> Result<()> {
        Error::check_range("threshold", self.threshold, 0.01..=1.0)?;
        Error::check_range("recall", self.recall, 0.01..=0.999)?;
        Keys::new(self.minimal_scheme(), sketch_bits)?;
        Ok(())
    }
}
