//! The four settings that shape the tables, and their limits. [`super::keys`] applies them.

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result};
use crate::info::Probe;

/// A key is held in one word.
pub const MAX_KEY_BITS: usize = 32;

/// The most tables that a user may ask for. Each takes a sort of all items.
const MAX_TABLES: u32 = 1024;

/// The most buckets of one table that a probe by radius may visit. It bounds a query's work.
const MAX_BUCKETS_IN_RADIUS: u64 = 1 << 16;

/// The most other buckets of one table that a probe by distance may visit, for the same reason.
const MAX_FLIPS_BY_DISTANCE: u32 = 4095;

/// A list holds at least this many entries on average, so that its start costs little beside them.
const MIN_ENTRIES_PER_LIST: u64 = 4;

/// How many tables there are, how long their keys are, and which buckets a query probes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scheme {
    /// The length of a key, which the literature on LSH calls K. It is even.
    pub key_bits: u32,
    /// The number of tables, which the literature on LSH calls L.
    pub tables: u32,
    /// Which buckets a query probes beside its own.
    pub probe: Probe,
    /// How many of those it probes in each table. For [`Probe::Radius`] it is the radius.
    pub flips: u32,
}

impl Scheme {
    /// Returns the number of bits at the start of a sketch that the keys are cut from.
    ///
    /// Each pair of half-keys makes a key, so h halves serve h(h − 1)/2 tables. This cannot
    /// overflow even for a scheme that has not been checked.
    pub fn sketch_bits_used(&self) -> u32 {
        // The cap is far above `MAX_TABLES`, and keeps the loop short and its product small.
        let tables = self.tables.min(1 << 16);
        let mut halves = 2u32;
        while halves * (halves - 1) / 2 < tables {
            halves += 1;
        }
        halves.saturating_mul(self.key_bits / 2)
    }

    /// Returns how many leading bits of a key choose its list, in a table of so many entries.
    pub fn slot_bits(&self, entries: u64) -> u32 {
        // Two lists are the fewest, since a slot has at least one bit.
        let lists = (entries / MIN_ENTRIES_PER_LIST).max(2);
        lists.ilog2().min(self.key_bits)
    }

    /// Says whether [`Scheme::slot_bits`] could have given this number.
    pub fn allows_slot_bits(&self, slot_bits: u32) -> bool {
        (1..=self.key_bits).contains(&slot_bits)
    }

    /// Refuses settings that are out of range.
    pub fn check(&self) -> Result<()> {
        Error::check_range("key-bits", self.key_bits, 2..=MAX_KEY_BITS as u32)?;
        Error::check_range("tables", self.tables, 1..=MAX_TABLES)?;
        if self.key_bits % 2 == 1 {
            return Err(Error::setting("key-bits", "must be even, since a key has two halves"));
        }
        Error::check_range("flips", self.flips, 0..=self.max_flips())
    }

    /// Returns the most flips that this probe allows with keys of this length.
    fn max_flips(&self) -> u32 {
        match self.probe {
            Probe::Plain => 0,
            Probe::DistanceQuery => {
                let other_keys = u32::MAX >> (32 - self.key_bits);
                other_keys.min(MAX_FLIPS_BY_DISTANCE)
            }
            Probe::Radius => self.max_radius(),
            // These flip one bit at a time, or store an item once for each flip.
            Probe::RandomQuery | Probe::RandomBoth | Probe::DistanceBoth => self.key_bits,
        }
    }

    /// Returns the largest radius that holds at most [`MAX_BUCKETS_IN_RADIUS`] keys.
    fn max_radius(&self) -> u32 {
        // The keys at exactly a radius are counted by the binomial coefficient (key_bits, radius).
        let mut keys_at_radius = 1u64;
        let mut keys_within = 1u64;
        for radius in 1..=self.key_bits {
            keys_at_radius *= u64::from(self.key_bits + 1 - radius);
            keys_at_radius /= u64::from(radius);
            keys_within += keys_at_radius;
            if keys_within > MAX_BUCKETS_IN_RADIUS {
                return radius - 1;
            }
        }
        self.key_bits
    }
}
