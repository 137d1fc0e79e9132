//! The weight of an arc, as an index keeps it.

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

/// The low bits of an `f64` that a weight leaves out.
const DROPPED_BITS: u32 = 31;

/// A number of 0 or more in 32 bits: the exponent of an `f64`, and the first 21 bits of its fraction. So it has
/// the whole range of that type, is off by at most one part in 4 million, and holds whole numbers up to there
/// exactly. Weights compare as their bits do.
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Pod,
    Zeroable,
    Serialize,
    Deserialize,
)]
#[repr(transparent)]
pub struct Weight(pub u32);

impl Weight {
    /// Rounds a number to the nearest weight.
    #[inline(always)]
    pub fn new(number: f64) -> Self {
        debug_assert!(number >= 0.0);
        Self(((number.to_bits() + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS) as u32)
    }

    /// Returns the number.
    #[inline(always)]
    pub fn get(self) -> f64 {
        f64::from_bits(u64::from(self.0) << DROPPED_BITS)
    }

    /// Returns the number with the fewest decimal digits that is stored as this weight, such as 0.1 for
    /// 0.10000002. That is how a weight is shown.
    pub fn shortest(self) -> f64 {
        let number = self.get();
        if number.fract() == 0.0 && number <= f64::from(1u32 << 22) {
            return number;
        }
        self.shortest_argument(number, |number| number)
    }

    /// Rounds `argument` to the fewest decimal digits with which `function` still gives this weight.
    pub fn shortest_argument(self, argument: f64, function: impl Fn(f64) -> f64) -> f64 {
        /// So many digits after the first tell any two weights apart.
        const MAX_DECIMALS: usize = 7;

        let rounded = (0..=MAX_DECIMALS)
            .filter_map(|decimals| format!("{argument:.decimals$e}").parse().ok());
        rounded
            .into_iter()
            .find(|&rounded: &f64| rounded >= 0.0 && Self::new(function(rounded)) == self)
            .unwrap_or(argument)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_weight_of_six_digits_is_shown_as_it_was_given() {
        for number in [0.1, 2.5, 123.456, 4_194_303.0, 9.87654e-90, 1e100] {
            let weight = Weight::new(number);
            assert!((weight.get() / number - 1.0).abs() <= 2.4e-7);
            assert_eq!(weight.shortest(), number);
        }
    }
}
