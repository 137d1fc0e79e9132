//! Counts how often two words stand within one window.
//!
//! Each word is paired with those before it in its paragraph, and the pairs are sorted so that
//! equal ones can be counted. With a window of 2, `a b c d` gives ab, bc, ac, cd and bd. A word
//! that is too rare to be a term still takes its place in a window.
//!
//! The [parent module](super) defines the matrices M and R, and *word*, *term* and *context*.

use super::corpus::Corpus;
use super::kept::{CountedPair, GAP_BITS, Kept, SplitCount, WordPair};
use super::matrix::slot_count;
use super::settings::{MAX_WINDOW, Settings};
use super::vocabulary::{RARE, Vocabulary};
use crate::base::error::{Error, Result};
use crate::indexing::context::BuildContext;
use crate::info::Variant;
use crate::store::array::{ArrayEntry, ArrayWriter};
use crate::store::record::{Keyed, Record};
use crate::store::spill::sort::records::Sorter;

/// So many distinct words fit under any settings. A column of M is a 32-bit number, and a term can
/// have two columns for each place of the widest window.
const MAX_WORDS: u32 = u32::MAX / (2 * MAX_WINDOW) + 1;

/// The old pairs are read so many at a time, which is a megabyte.
const OLD_PAIRS_PER_READ: u64 = 1 << 16;

// Every gap within a window must fit into a pair.
const _: () = assert!(MAX_WINDOW <= 1 << GAP_BITS);

/// What a word can be in M. The numbers let one addition tell whether a pair adds to M.
#[derive(Clone, Copy)]
enum Role {
    /// The word has neither a row nor a column.
    Rare = 0,
    /// The word has a row, but is no context.
    StopWord = 1,
    /// The word has a row and a column.
    Context = 2,
}

impl Role {
    /// Says whether one of two words is a context while the other has a row.
    #[inline(always)]
    fn makes_a_cell_with(self, other: Self) -> bool {
        self as u8 + other as u8 >= Self::Context as u8 + Self::StopWord as u8
    }
}

/// A word that is still within the window.
#[derive(Clone, Copy)]
struct RecentWord {
    word: u32,
    role: Role,
}

/// The pairs of words in a text, which are yet to be sorted and counted.
pub struct Pairs {
    sorter: Sorter<WordPair>,
    distinct_words: u32,
    /// The running words times the window. No text has more pairs than that.
    max_pairs: u64,
    /// For each word of the index that is being extended, the number that it has now.
    renumbered: Vec<u32>,
}

impl Pairs {
    /// Collects the pairs of a corpus, and frees the corpus. Pairs that add nothing to M are left
    /// out, unless the counts are to be kept: more text can change the role of any word.
    pub fn collect(
        context: &BuildContext,
        corpus: Corpus,
        vocabulary: &Vocabulary,
        settings: &Settings,
    ) -> Result<Self> {
        let distinct_words = corpus.distinct_words();
        check_word_count(distinct_words, settings)?;

        let window = settings.window as usize;
        let max_pairs = corpus.running_words() * u64::from(settings.window);
        let keeps_all_pairs = settings.is_extensible();
        // Only the permuted variant tells gaps apart. The others store every gap as 0.
        let gap_factor = u32::from(settings.variant() == Variant::Permuted);

        let mut sorter = context.sorter(distinct_words, max_pairs);
        // The word at a place of the paragraph is at that place modulo the length of this ring.
        let mut recent = [RecentWord { word: 0, role: Role::Rare }; MAX_WINDOW as usize];
        corpus.each_word(context, "pairing words", |word, place| {
            let role = if keeps_all_pairs { Role::Context } else { role_of(word, vocabulary) };
            for gap in 0..window.min(place) {
                let earlier = recent[(place - 1 - gap) % recent.len()];
                if role.makes_a_cell_with(earlier.role) {
                    sorter.push(WordPair::new(earlier.word, word, gap as u32 * gap_factor))?;
                }
            }
            recent[place % recent.len()] = RecentWord { word, role };
            Ok(())
        })?;

        Ok(Self { sorter, distinct_words, max_pairs, renumbered: corpus.renumbered })
    }

    /// Returns a bound on the number of pairs, with their repeats.
    pub fn max_pairs(&self) -> u64 {
        self.max_pairs
    }

    /// Passes each distinct pair and its count to `visit`, in rising order.
    pub fn count(
        self,
        context: &BuildContext,
        visit: impl FnMut(WordPair, u64) -> Result<()> + Send,
    ) -> Result<()> {
        self.sorter.count_distinct(context.progress, visit)
    }

    /// Does the same with the `old` counts added, and also writes the sums as the new kept counts.
    pub fn count_and_keep(
        self,
        context: &BuildContext,
        old: Option<&Kept>,
        mut visit: impl FnMut(WordPair, u64) -> Result<()> + Send,
    ) -> Result<ArrayEntry> {
        // The guess that half of the new pairs are distinct only sizes the sort.
        let expected = self.max_pairs / 2 + old.map_or(0, |old| old.pairs.len());
        let mut counts = context.sorter::<Keyed<WordPair>>(self.distinct_words, expected);
        let mut add = |pair, count: u64| counts.push(Keyed::new(pair, count as f64));
        self.sorter.count_distinct(context.progress, &mut add)?;
        if let Some(old) = old {
            each_old_pair(old, &self.renumbered, add)?;
        }

        let mut array = ArrayWriter::create(&context.folder.join("pairs"), CountedPair::WORDS)?;
        counts.sums(&(), |pair, sum, _| {
            let count = sum as u64;
            array.write(CountedPair { pair, count: SplitCount::new(count) }.words())?;
            visit(pair, count)
        })?;
        array.finish()
    }
}

/// Refuses so many words that a word with a gap, or a term with a slot, would not fit 32 bits.
fn check_word_count(distinct_words: u32, settings: &Settings) -> Result<()> {
    let numbers_per_word = (slot_count(settings) as u64).max(1 << GAP_BITS);
    if u64::from(distinct_words) * numbers_per_word > u32::MAX.into() {
        return Err(Error::TooManyNodes { limit: MAX_WORDS });
    }
    Ok(())
}

/// Looks up what a word can be in M.
#[inline(always)]
fn role_of(word: u32, vocabulary: &Vocabulary) -> Role {
    match vocabulary.term_of_word[word as usize] {
        RARE => Role::Rare,
        term if vocabulary.is_stop[term as usize] => Role::StopWord,
        _ => Role::Context,
    }
}

/// Passes each pair of an old index and its count to `visit`, with the words' new numbers.
fn each_old_pair(
    old: &Kept,
    renumbered: &[u32],
    mut visit: impl FnMut(WordPair, u64) -> Result<()>,
) -> Result<()> {
    let renumber = |word: u32| match renumbered.get(word as usize) {
        Some(&new_number) => Ok(new_number),
        None => Err(old.pairs.file.damaged("it has a word that the index lacks")),
    };

    for start in (0..old.pairs.len()).step_by(OLD_PAIRS_PER_READ as usize) {
        let chunk = start..old.pairs.len().min(start + OLD_PAIRS_PER_READ);
        old.pairs.will_read(chunk.clone());

        let mut buffer = Vec::new();
        let records = CountedPair::from_words(old.pairs.slice(chunk, &mut buffer)?);
        for &CountedPair { pair, count } in records {
            let earlier = renumber(pair.earlier)?;
            let later = renumber(pair.later())?;
            visit(WordPair::new(earlier, later, pair.gap()), count.get())?;
        }
    }
    Ok(())
}
