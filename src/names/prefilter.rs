//! Rules out most names that cannot match a [`Pattern`], in a few instructions for each byte.
//!
//! A term that may have k slips is cut into k + 1 *pieces*. Each slip spoils one piece at most, so
//! a name that matches has one of them intact: `ripgerp` is cut into `rip` and `gerp`, and
//! `ripgrep` has `rip`. The two letters beside a cut each stand for the other as well, or swapping
//! them would spoil two pieces. Likewise, a name that matches lacks at most k of the letters.
//!
//! All pieces are sought at once by the Shift-And method, with one bit for each letter of the
//! terms. The state after every byte of a name is kept, so the next name resumes where it starts to
//! differ, and only the bytes that the dictionary stores are looked at.

use super::fold::{Folded, fold_ascii, needs_decoding};
use super::pattern::{Fit, MAX_TERM_CHARS, Pattern, Place, Term};

/// The bit that no letter has. It marks the bytes for which [`needs_decoding`] holds.
const NEEDS_DECODING: u64 = 1 << MAX_TERM_CHARS;

/// Folded characters share this many masks, by their lowest bits. Two that share one only let more
/// names pass. The letters of one alphabet lie close together, so they seldom do.
const CHAR_MASKS: usize = 256;

/// What is known after some start of a name. Each bit stands for one letter of a term.
#[derive(Clone, Copy, Default)]
struct State {
    /// The piece up to this letter ends here.
    active: u64,
    /// The piece up to this letter has occurred.
    found: u64,
    /// This letter has occurred.
    seen: u64,
}

impl State {
    /// Returns the state after one more character, which matches the letters in `mask`.
    #[inline(always)]
    fn after(self, mask: u64, piece_starts: u64) -> Self {
        let active = (self.active << 1 | piece_starts) & mask;
        Self { active, found: self.found | active, seen: self.seen | mask }
    }
}

/// The bits of one term, and what may be missing of it.
struct TermBits {
    letters: u64,
    /// The last letter of each piece.
    piece_ends: u64,
    max_slips: u32,
    may_be_inside: bool,
    initial: char,
}

/// What the prefilter says of a name.
#[derive(PartialEq, Eq)]
pub enum Verdict {
    RuledOut,
    MayMatch,
    /// Its bytes do not tell. Fold it, and ask [`Prefilter::may_match_folded`].
    NeedsFolding,
}

/// A quick test that passes every name which matches a pattern, and few others.
pub struct Prefilter {
    /// The letters that each byte of a name matches.
    byte_masks: [u64; 256],
    /// The letters that each folded character matches.
    char_masks: [u64; CHAR_MASKS],
    /// The first letter of each piece.
    piece_starts: u64,
    /// As many of the terms as there are bits for.
    terms: Vec<TermBits>,
    /// Entry i is the state after i bytes of the name that was last given to [`Prefilter::check`].
    states: Vec<State>,
}

impl Prefilter {
    /// Makes the test for a pattern.
    pub fn new(pattern: &Pattern) -> Self {
        let mut filter = Self {
            byte_masks: [NEEDS_DECODING; _],
            char_masks: [0; _],
            piece_starts: 0,
            terms: Vec::new(),
            states: Vec::new(),
        };
        let mut used_bits = 0;
        for term in pattern.terms() {
            if used_bits + term.chars.len() <= MAX_TERM_CHARS {
                filter.add_term(term, used_bits);
                used_bits += term.chars.len();
            }
        }
        for byte in (0..=u8::MAX).filter(|&byte| !needs_decoding(byte)) {
            filter.byte_masks[usize::from(byte)] = filter.char_masks[mask_index(fold_ascii(byte))];
        }
        filter
    }

    /// Cuts a term into pieces, and gives its letters the bits from `first_bit` on.
    fn add_term(&mut self, term: &Term, first_bit: usize) {
        let Term { ref chars, max_slips, may_be_inside } = *term;
        let bit = |position: usize| 1u64 << (first_bit + position);

        let mut letters = 0;
        for (position, &letter) in chars.iter().enumerate() {
            self.char_masks[mask_index(letter)] |= bit(position);
            letters |= bit(position);
        }

        let pieces = max_slips as usize + 1;
        debug_assert!(pieces <= chars.len());
        let mut piece_ends = bit(chars.len() - 1);
        self.piece_starts |= bit(0);
        for piece in 1..pieces {
            let cut = piece * chars.len() / pieces;
            piece_ends |= bit(cut - 1);
            self.piece_starts |= bit(cut);
            self.char_masks[mask_index(chars[cut])] |= bit(cut - 1);
            self.char_masks[mask_index(chars[cut - 1])] |= bit(cut);
        }
        let initial = chars[0];
        self.terms.push(TermBits { letters, piece_ends, max_slips, may_be_inside, initial });
    }

    /// Says whether a name may match at least as well as `worst`. Its first `shared` bytes must be
    /// those of the name in the call before.
    #[inline]
    pub fn check(&mut self, name: &[u8], shared: usize, worst: Fit) -> Verdict {
        if self.states.len() <= name.len() {
            self.states.resize(name.len() + 1, State::default());
        }
        let mut state = self.states[shared];
        for (&byte, kept) in name[shared..].iter().zip(&mut self.states[shared + 1..]) {
            state = state.after(self.byte_masks[usize::from(byte)], self.piece_starts);
            *kept = state;
        }

        if state.seen & NEEDS_DECODING != 0 {
            Verdict::NeedsFolding
        } else if self.has_enough(state, worst) && self.has_initials(name, worst) {
            Verdict::MayMatch
        } else {
            Verdict::RuledOut
        }
    }

    /// Says whether a folded name may match at least as well as `worst`.
    pub fn may_match_folded(&self, name: &Folded, worst: Fit) -> bool {
        let mut state = State::default();
        for &character in name.chars() {
            state = state.after(self.char_masks[mask_index(character)], self.piece_starts);
        }
        self.has_enough(state, worst)
    }

    /// Says whether slips can explain all pieces and letters that a name lacks.
    #[inline(always)]
    fn has_enough(&self, state: State, worst: Fit) -> bool {
        self.terms.iter().all(|term| {
            let slips = term.max_slips.min(worst.slips);
            (term.piece_ends & !state.found).count_ones() <= slips
                && (term.letters & !state.seen).count_ones() <= slips
        })
    }

    /// Says whether each term that has to start a word has its initial where a word of this ASCII
    /// name may start. It is what rules names out when the text is a letter or two.
    fn has_initials(&self, name: &[u8], worst: Fit) -> bool {
        self.terms.iter().all(|term| {
            let is_one_letter = term.letters.is_power_of_two() && term.initial.is_ascii_lowercase();
            if is_one_letter && worst.slips == 0 && worst.place == Place::WholeWord {
                return may_be_word(name, term.initial);
            }
            let may_slip = term.max_slips.min(worst.slips) > 0;
            let accepts_inside = worst.slips > 0 || worst.place == Place::Inside;
            may_slip || (term.may_be_inside && accepts_inside) || may_start_word(name, term.initial)
        })
    }
}

/// Returns the place of a folded character in [`Prefilter::char_masks`].
fn mask_index(character: char) -> usize {
    character as usize % CHAR_MASKS
}

/// Says whether an ASCII name has `initial` anywhere but as a small letter after another letter.
fn may_start_word(name: &[u8], initial: char) -> bool {
    let mut is_found = false;
    let mut follows_letter = false;
    for &byte in name {
        // These operators do not branch, and a branch here could not be predicted.
        is_found |= (fold_ascii(byte) == initial) & !(follows_letter & byte.is_ascii_lowercase());
        follows_letter = byte.is_ascii_alphabetic();
    }
    is_found
}

/// Says whether an ASCII name has `letter` where a word may start, and no small letter follows.
fn may_be_word(name: &[u8], letter: char) -> bool {
    let mut is_found = false;
    let mut follows_letter = false;
    let mut follows_start = false;
    for &byte in name {
        let is_small = byte.is_ascii_lowercase();
        is_found |= follows_start & !is_small;
        follows_start = (fold_ascii(byte) == letter) & !(follows_letter & is_small);
        follows_letter = byte.is_ascii_alphabetic();
    }
    is_found | follows_start
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::store::spill::sort::runs::shared_prefix;

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 2000,
            failure_persistence: None,
            ..Default::default()
        })]

        #[test]
        fn no_name_that_matches_is_ruled_out(
            text in "[abc]{1,10}( [abc1é]{1,4})?",
            names in prop::collection::btree_set("[abc]{0,9}[abcAB1_é]{1,8}", 1..30),
        ) {
            let mut pattern = Pattern::new(&text);
            let mut filter = Prefilter::new(&pattern);
            let mut folded = Folded::default();
            let mut previous: &[u8] = &[];
            for name in names.iter().map(String::as_bytes) {
                folded.set(name);
                // The strictest bound that a name must pass is its own fit.
                let fit = pattern.fit(name, &folded, Fit::WORST.slips);
                let worst = fit.unwrap_or(Fit::WORST);
                let verdict = filter.check(name, shared_prefix(previous, name), worst);
                let passes =
                    verdict != Verdict::RuledOut && filter.may_match_folded(&folded, worst);
                prop_assert!(passes || fit.is_none());
                previous = name;
            }
        }
    }
}
