//! Looks up the weights of one row by feature, so that a dot product takes one pass over the other.

use super::row::Cell;
use crate::lsh::node_set::GOLDEN_MULTIPLIER;

/// A row with fewer cells than this is short.
const SHORT_ROW: usize = 64;

/// A short row gets so many slots for each cell, which makes collisions, and so mispredicted
/// branches, rare. A longer row gets fewer, to stay in the cache. Both are rules of thumb.
const SLOTS_PER_CELL_OF_SHORT_ROW: usize = 32;
const SLOTS_PER_CELL_OF_LONG_ROW: usize = 4;

/// One place of the table. An empty one is all zeros, so a missing feature has the weight 0.
#[derive(Clone, Copy, Default)]
struct Slot {
    feature_plus_one: u32,
    weight: f32,
}

/// A hash table with linear probing, from the features of a row to their weights.
#[derive(Clone, Default)]
pub struct WeightTable {
    /// Once filled, its length is a power of two, and at least one slot is empty.
    slots: Vec<Slot>,
}

impl WeightTable {
    /// Forgets the row.
    pub fn clear(&mut self) {
        self.slots.clear();
    }

    /// Says whether a row has been entered since the table was cleared.
    #[inline(always)]
    pub fn is_filled(&self) -> bool {
        !self.slots.is_empty()
    }

    /// Enters a row into the cleared table.
    pub fn fill(&mut self, row: &[Cell]) {
        debug_assert!(!self.is_filled());
        let slot_count = if row.len() < SHORT_ROW {
            SLOTS_PER_CELL_OF_SHORT_ROW * row.len()
        } else {
            SLOTS_PER_CELL_OF_LONG_ROW * row.len() + SLOTS_PER_CELL_OF_SHORT_ROW * SHORT_ROW
        };
        self.slots.resize(slot_count.next_power_of_two(), Slot::default());

        for &Cell { feature, weight } in row {
            let place = self.place_of(feature);
            self.slots[place] = Slot { feature_plus_one: feature.wrapping_add(1), weight };
        }
    }

    /// Returns the weight of a feature in the filled table, or 0 if the row lacks it.
    #[inline(always)]
    pub fn get(&self, feature: u32) -> f32 {
        self.slots[self.place_of(feature)].weight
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
