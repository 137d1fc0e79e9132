//! Says whether a name matches a typed text, and how well.
//!
//! Both are [folded](super::fold) first. The text is cut at its spaces and punctuation into
//! *terms*, and a name matches if it has every term, in any order. A *slip* is a letter that is
//! wrong, missing, added, or swapped with the next one. So `sushi ripgerp` matches
//! `BurntSushi/ripgrep` with one slip.

use super::fold::Folded;

/// The most slips in a whole text.
pub const MAX_SLIPS: u32 = 2;

/// Only so many terms of a text count, which bounds the time for one name.
const MAX_TERMS: usize = 16;

/// Only so many characters of a term count. That is as many as the prefilter has bits for.
pub const MAX_TERM_CHARS: usize = 63;

// The next four lengths are rules of thumb. Shorter terms would match names that merely happen to
// have similar letters.

/// A term of this length may lie inside a word.
const MIN_CHARS_INSIDE: usize = 3;

/// A term of this length may be a whole word with one slip.
const MIN_CHARS_FOR_ONE_SLIP: usize = 3;

/// A term of this length may be the start of a word with a slip.
const MIN_CHARS_FOR_SLIP_IN_START: usize = 5;

/// A term of this length may have two slips.
const MIN_CHARS_FOR_TWO_SLIPS: usize = 8;

/// Where in a name a term lies. Better places sort first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    /// It is one or more whole words.
    WholeWord,
    /// It is the start of a word, which may still be being typed.
    WordStart,
    /// It starts within a word.
    Inside,
}

/// How much of a name the text accounts for. More sorts first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Coverage {
    /// The name is the text, byte for byte.
    Identical,
    /// The name is the text once both are folded.
    SameFolded,
    /// Every word of the name is matched, as in `pytorch/pytorch` for `pytorch`.
    AllWords,
    /// Every word after the last slash is matched, as in `BurntSushi/ripgrep` for `ripgrep`.
    LastSegment,
    SomeWords,
}

/// How well a name matches. Better matches sort first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fit {
    /// The slips in all terms together.
    pub slips: u32,
    /// The worst place of any term.
    pub place: Place,
    coverage: Coverage,
}

impl Fit {
    /// No match is worse than this.
    pub const WORST: Self =
        Self { slips: MAX_SLIPS, place: Place::Inside, coverage: Coverage::SomeWords };
}

/// One term of the text.
pub struct Term {
    /// Its folded characters, of which there is at least one.
    pub chars: Vec<char>,
    /// The most slips that it may have.
    pub max_slips: u32,
    /// Whether it may start within a word.
    pub may_be_inside: bool,
}

impl Term {
    /// Makes a term of some folded characters.
    fn new(chars: &[char]) -> Self {
        let chars = chars[..chars.len().min(MAX_TERM_CHARS)].to_vec();
        // A number with a slip is just another number.
        let has_letter = chars.iter().any(|character| character.is_alphabetic());
        let max_slips = match chars.len() {
            MIN_CHARS_FOR_TWO_SLIPS.. if has_letter => 2,
            MIN_CHARS_FOR_ONE_SLIP.. if has_letter => 1,
            _ => 0,
        };
        // Scripts such as Chinese have short words, and no spaces between them.
        let may_be_inside = chars.len() >= MIN_CHARS_INSIDE || !chars.iter().all(char::is_ascii);
        Self { chars, max_slips, may_be_inside }
    }

    /// Lists the spans of `name` that are this term without a slip.
    fn find_exact(&self, name: &Folded, found: &mut Vec<Occurrence>) {
        for (start, window) in name.chars().windows(self.chars.len()).enumerate() {
            if window[0] != self.chars[0] || window != self.chars {
                continue;
            }
            let occurrence = Occurrence::new(name, start, start + window.len(), 0);
            if occurrence.place != Place::Inside || self.may_be_inside {
                found.push(occurrence);
            }
        }
    }

    /// Lists the spans of `name` that start a word, and are this term with up to `max_slips`.
    fn find_with_slips(&self, name: &Folded, max_slips: u32, found: &mut Vec<Occurrence>) {
        let chars = name.chars();
        let may_be_start = self.chars.len() >= MIN_CHARS_FOR_SLIP_IN_START;
        for start in 0..chars.len() {
            if !name.is_boundary(start) || !name.is_in_word(start) {
                continue;
            }
            align(&self.chars, &chars[start..], max_slips, &mut |chars_left, slips_left| {
                let end = chars.len() - chars_left;
                let occurrence = Occurrence::new(name, start, end, max_slips - slips_left);
                if occurrence.place == Place::WholeWord || may_be_start {
                    found.push(occurrence);
                }
            });
        }
    }
}

/// Finds the ways in which `term` is a start of `name` with up to `slips_left` slips. For each it
/// tells `visit` how many characters of the name, and how many slips, are left over.
///
/// It tries the four kinds of slip at the first difference, so two slips cost 16 tries at most.
fn align(term: &[char], name: &[char], slips_left: u32, visit: &mut impl FnMut(usize, u32)) {
    let equal = term.iter().zip(name).take_while(|(typed, actual)| typed == actual).count();
    let term = &term[equal..];
    let name = &name[equal..];
    if term.is_empty() {
        return visit(name.len(), slips_left);
    }
    let Some(slips_left) = slips_left.checked_sub(1) else { return };

    // A letter was added.
    align(&term[1..], name, slips_left, visit);
    if !name.is_empty() {
        // A letter is wrong, or is missing.
        align(&term[1..], &name[1..], slips_left, visit);
        align(term, &name[1..], slips_left, visit);
    }
    if let [first, second, rest @ ..] = term
        && name.starts_with(&[*second, *first])
    {
        align(rest, &name[2..], slips_left, visit);
    }
}

/// A span of a name that matches a term.
struct Occurrence {
    start: usize,
    /// The end of the word in which the match ends.
    word_end: usize,
    slips: u32,
    place: Place,
}

impl Occurrence {
    /// Describes a match of the characters from `start` up to `end`.
    fn new(name: &Folded, start: usize, end: usize, slips: u32) -> Self {
        if !name.is_boundary(start) {
            // A match inside a word accounts for no word, so its span is empty.
            return Self { start, word_end: start, slips, place: Place::Inside };
        }
        let mut word_end = end;
        while !name.is_boundary(word_end) {
            word_end += 1;
        }
        let place = if word_end == end { Place::WholeWord } else { Place::WordStart };
        Self { start, word_end, slips, place }
    }
}

/// A typed text, prepared for comparing with many names.
pub struct Pattern<'a> {
    text: &'a str,
    folded: Folded,
    /// The longest terms come first, since they rule out most names.
    terms: Vec<Term>,
    /// The occurrences of one term in one name. It is only used within [`Pattern::fit`].
    occurrences: Vec<Occurrence>,
    /// Which characters of the name that was last given to [`Pattern::fit`] the terms account for.
    is_covered: Vec<bool>,
}

impl<'a> Pattern<'a> {
    /// Prepares `text`. If that has no letter or digit, such as `++`, all of it is one term.
    pub fn new(text: &'a str) -> Self {
        let mut folded = Folded::default();
        folded.set(text.trim().as_bytes());
        let chars = folded.chars();

        let mut terms = Vec::new();
        let mut start = 0;
        for end in 0..=chars.len() {
            if end < chars.len() && folded.is_in_word(end) {
                continue;
            }
            if start < end && terms.len() < MAX_TERMS {
                terms.push(Term::new(&chars[start..end]));
            }
            start = end + 1;
        }
        if terms.is_empty() && !chars.is_empty() {
            terms.push(Term::new(chars));
        }
        terms.sort_by_key(|term| std::cmp::Reverse(term.chars.len()));
        Self { text, folded, terms, occurrences: Vec::new(), is_covered: Vec::new() }
    }

    /// Returns the terms, the longest first.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// Says how well a name matches, if it does so with up to `max_slips`. `folded` is its folded
    /// form. A text without terms matches nothing.
    pub fn fit(&mut self, name: &[u8], folded: &Folded, max_slips: u32) -> Option<Fit> {
        self.is_covered.clear();
        self.is_covered.resize(folded.chars().len(), false);

        let mut slips = 0;
        let mut worst_place = None;
        for term in &self.terms {
            let found = &mut self.occurrences;
            found.clear();
            term.find_exact(folded, found);
            let allowed_slips = term.max_slips.min(max_slips - slips);
            if found.is_empty() && allowed_slips > 0 {
                term.find_with_slips(folded, allowed_slips, found);
            }

            let best = found.iter().min_by_key(|span| (span.slips, span.place))?;
            slips += best.slips;
            worst_place = worst_place.max(Some(best.place));
            for span in found.iter().filter(|span| span.slips == best.slips) {
                self.is_covered[span.start..span.word_end].fill(true);
            }
        }
        Some(Fit { slips, place: worst_place?, coverage: self.coverage(name, folded) })
    }

    /// Says how much of a name the text accounts for, once [`Pattern::fit`] has set `is_covered`.
    fn coverage(&self, name: &[u8], folded: &Folded) -> Coverage {
        if name == self.text.as_bytes() {
            return Coverage::Identical;
        }
        let chars = folded.chars();
        if chars == self.folded.chars() {
            return Coverage::SameFolded;
        }

        let is_unmatched =
            |&position: &usize| folded.is_in_word(position) && !self.is_covered[position];
        let Some(last_unmatched) = (0..chars.len()).rfind(is_unmatched) else {
            return Coverage::AllWords;
        };
        // A slash that no word follows, as at the end of a URL, starts no segment.
        let slash = (last_unmatched..chars.len()).find(|&position| chars[position] == '/');
        if slash.is_some_and(|slash| self.is_covered[slash..].contains(&true)) {
            Coverage::LastSegment
        } else {
            Coverage::SomeWords
        }
    }
}
