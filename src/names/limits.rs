//! Says how much work a [search](super::search) of the names may do.

use std::time::{Duration, Instant};

/// So many hints in a row get a thorough search. It is as many as the command prints for one batch.
const FIRST_THOROUGH_HINTS: u32 = 20;

/// After those, one hint in this time is thorough. As a rule of thumb, a batch then spends little
/// of its time on them, and a person who asks a server seldom asks more often.
const TIME_BETWEEN_THOROUGH_HINTS: Duration = Duration::from_millis(500);

/// Bounds on the work of a search. All are rules of thumb that trade time for completeness.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Limits {
    /// The bytes of names, as they are stored, that go through the prefilter.
    pub(super) scanned_bytes: usize,
    /// The bytes of names that are folded, which costs several times as much.
    pub(super) folded_bytes: usize,
    /// The names that are read after each position that is looked up. Half as many before it are
    /// read too, for a slip near the end of the text.
    pub(super) nearby_names: u32,
}

impl Limits {
    /// These limits suit a person who waits for the answer. They cover about a million names.
    pub const THOROUGH: Self =
        Self { scanned_bytes: 24 << 20, folded_bytes: 8 << 20, nearby_names: 4096 };

    /// These limits suit one of thousands of searches.
    const QUICK: Self = Self { scanned_bytes: 4 << 10, folded_bytes: 4 << 10, nearby_names: 32 };
}

/// Rations the searches for *hints*, which are the names that the error for an unknown one offers.
#[derive(Default)]
pub struct HintAllowance {
    thorough_hints: u32,
    last_thorough: Option<Instant>,
}

impl HintAllowance {
    /// Returns the limits for the next hint, and counts it.
    pub fn next_limits(&mut self) -> Limits {
        let is_too_soon =
            self.last_thorough.is_some_and(|time| time.elapsed() < TIME_BETWEEN_THOROUGH_HINTS);
        if self.thorough_hints >= FIRST_THOROUGH_HINTS && is_too_soon {
            return Limits::QUICK;
        }
        self.thorough_hints = self.thorough_hints.saturating_add(1);
        self.last_thorough = Some(Instant::now());
        Limits::THOROUGH
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hints_turn_quick_in_a_batch_and_thorough_after_a_pause() {
        let mut allowance = HintAllowance::default();
        for _ in 0..FIRST_THOROUGH_HINTS {
            assert_eq!(allowance.next_limits(), Limits::THOROUGH);
        }
        // No time has elapsed since a moment in the future, however slowly this test runs.
        allowance.last_thorough = Some(Instant::now() + Duration::from_secs(3600));
        assert_eq!(allowance.next_limits(), Limits::QUICK);
        allowance.last_thorough = Some(Instant::now() - TIME_BETWEEN_THOROUGH_HINTS);
        assert_eq!(allowance.next_limits(), Limits::THOROUGH);
    }
}
