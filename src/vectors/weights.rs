//! Looks up the weights of one row by feature, so that a dot product takes one pass over the other.

use super::row::Cell;
use crate::lsh::node_set::GOLDEN_MULTIPLIER;

/// A row with fewer cells than this is short.
const SHORT_ROW: usize = 64;

/// A short row gets so many slots for each cell, which makes collisions, and so mispredicted
/// branches, rare. A longer row gets fewer, to stay in the cache. Both are rules of thumb.
const SLOTS_PER_CELL_OF_SHORT_ROW: usize = 32;
const SLOTS_PER_CELL_OF_LONG_ROW: usize = 4;

/// An index with at most so many features gets a weight for each in place of the hash table, once so many rows
/// have been entered. A single query would not pay for that array. Both are rules of thumb.
const MAX_DIRECT_FEATURES: u32 = 1 << 16;
const ROWS_BEFORE_DIRECT: u32 = 16;

/// One place of the table. An empty one is all zeros, so a missing feature has the weight 0.
#[derive(Clone, Copy, Default)]
struct Slot {
    feature_plus_one: u32,
    weight: f32,
}

/// The weights of a row by their features: in a hash table with linear probing, or in a plain array.
#[derive(Clone, Default)]
pub struct WeightTable {
    is_filled: bool,
    rows_entered: u32,
    /// Once filled, its length is a power of two, and at least one slot is empty.
    slots: Vec<Slot>,
    /// If this is not empty, it has the weight of every feature, and the slots are not used.
    direct: Vec<f32>,
    /// The row that is in that array.
    direct_row: Vec<Cell>,
}

impl WeightTable {
    /// Forgets the row.
    pub fn clear(&mut self) {
        self.is_filled = false;
    }

    /// Says whether a row has been entered since the table was cleared.
    #[inline(always)]
    pub fn is_filled(&self) -> bool {
        self.is_filled
    }

    /// Enters a row of an index with so many features into the cleared table.
    pub fn fill(&mut self, row: &[Cell], feature_count: u32) {
        debug_assert!(!self.is_filled);
        self.is_filled = true;
        self.rows_entered = self.rows_entered.saturating_add(1);
        if self.rows_entered > ROWS_BEFORE_DIRECT
            && (1..=MAX_DIRECT_FEATURES).contains(&feature_count)
        {
            self.fill_direct(row, feature_count);
        } else {
            self.fill_slots(row);
        }
    }

    /// Replaces the last row in the array by this one. Only a damaged row has a feature past its end.
    fn fill_direct(&mut self, row: &[Cell], feature_count: u32) {
        self.direct.resize(feature_count as usize, 0.0);
        let erased = self.direct_row.iter().map(|cell| Cell { weight: 0.0, ..*cell });
        for Cell { feature, weight } in erased.chain(row.iter().copied()) {
            if let Some(entry) = self.direct.get_mut(feature as usize) {
                *entry = weight;
            }
        }
        row.clone_into(&mut self.direct_row);
    }

    /// Makes the hash table of a row.
    fn fill_slots(&mut self, row: &[Cell]) {
        let slot_count = if row.len() < SHORT_ROW {
            SLOTS_PER_CELL_OF_SHORT_ROW * row.len()
        } else {
            SLOTS_PER_CELL_OF_LONG_ROW * row.len() + SLOTS_PER_CELL_OF_SHORT_ROW * SHORT_ROW
        };
        self.slots.clear();
        self.slots.resize(slot_count.next_power_of_two(), Slot::default());

        for &Cell { feature, weight } in row {
            let place = self.place_of(feature);
            self.slots[place] = Slot { feature_plus_one: feature.wrapping_add(1), weight };
        }
    }

    /// Returns the weight of a feature in the filled table, or 0 if the row lacks it.
    #[inline(always)]
    pub fn get(&self, feature: u32) -> f32 {
        if self.direct.is_empty() {
            self.slots[self.place_of(feature)].weight
        } else {
            self.direct.get(feature as usize).copied().unwrap_or(0.0)
        }
    }

    /// Finds the slot that holds a feature, or else the empty one where it belongs.
    #[inline(always)]
    fn place_of(&self, feature: u32) -> usize {
        let slots = self.slots.as_slice();
        let mask = slots.len() - 1;
        let wanted = feature.wrapping_add(1);
        let mut place = (u64::from(feature).wrapping_mul(GOLDEN_MULTIPLIER) >> 32) as usize & mask;

        // The minimum is zero both for an empty slot and for the wanted one. So a hit and a miss
        // take the same branch, and the processor need not predict which it will be.
        while slots[place].feature_plus_one.min(slots[place].feature_plus_one ^ wanted) != 0 {
            place = (place + 1) & mask;
        }
        place
    }
}
