//! Finds two words that mostly occur together, such as `new york`, and makes one word of them.
//!
//! Let p(a) and p(b) be the shares of two words among the running words, and p(ab) the share of
//! the places where b follows a. Their normalised pointwise mutual information (NPMI) is
//! ln(p(ab) / (p(a)·p(b))) / −ln p(ab). It is 0 for independent words, and 1 for words that are
//! never apart.

use std::collections::HashSet;

use bytemuck::{Pod, Zeroable};

use super::corpus::Corpus;
use super::intake::Intake;
use crate::base::error::Result;
use crate::indexing::context::BuildContext;
use crate::input::records::prose::WordSink;
use crate::names::Node;
use crate::names::dictionary::NameCache;

/// The lowest NPMI of a phrase. It is a rule of thumb: a lower one joins more chance neighbours.
const MIN_NPMI: f64 = 0.5;

/// A phrase must occur this often even under a lower `min_count`, since two rare words that meet by
/// chance have a high NPMI. The number is a rule of thumb.
const MIN_PHRASE_COUNT: u64 = 5;

/// Two words, of which the second directly follows the first.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct Bigram {
    first: u32,
    second: u32,
}

/// Returns the same text with each phrase as one word. It reads the corpus twice.
pub fn join_phrases(context: &BuildContext, corpus: Corpus, min_count: u64) -> Result<Corpus> {
    let phrases = find_phrases(context, &corpus, min_count.max(MIN_PHRASE_COUNT))?;
    context.note_count("phrases found", phrases.len() as u64);

    let mut intake = Intake::with_phrases(context, phrases);
    let mut names = NameCache::new(&corpus.dictionary);
    corpus.each_word(context, "joining phrases", |word, place| {
        if place == 0 {
            intake.end_paragraph()?;
        }
        intake.word(names.name(Node(word))?)
    })?;

    // Numbering the new corpus can use the memory of the old.
    drop(corpus);
    intake.end_paragraph()?;
    intake.finish()
}

/// Returns the names of the bigrams that occur at least `min_count` times and have a high NPMI.
fn find_phrases(
    context: &BuildContext,
    corpus: &Corpus,
    min_count: u64,
) -> Result<HashSet<String>> {
    let count_of = |word: u32| corpus.counts[word as usize];

    // A bigram is no more common than its words, so those with a rare word need no sorting.
    let mut bigrams = context.sorter::<Bigram>(corpus.distinct_words(), corpus.running_words());
    let mut previous = 0;
    corpus.each_word(context, "finding phrases", |word, place| {
        if place > 0 && count_of(previous) >= min_count && count_of(word) >= min_count {
            bigrams.push(Bigram { first: previous, second: word })?;
        }
        previous = word;
        Ok(())
    })?;

    let running_words = corpus.running_words() as f64;
    let share = |count: u64| count as f64 / running_words;
    let mut phrases = HashSet::new();
    bigrams.count_distinct(&(), |Bigram { first, second }, count| {
        let share_by_chance = share(count_of(first)) * share(count_of(second));
        if count >= min_count && has_high_npmi(share(count), share_by_chance) {
            let first = corpus.dictionary.name_of(Node(first))?;
            let second = corpus.dictionary.name_of(Node(second))?;
            phrases.insert(format!("{first} {second}"));
        }
        Ok(())
    })?;
    Ok(phrases)
}

/// Says whether a bigram reaches [`MIN_NPMI`]. `share` is p(ab), and `share_by_chance` p(a)·p(b).
fn has_high_npmi(share: f64, share_by_chance: f64) -> bool {
    libm::log(share / share_by_chance) >= -MIN_NPMI * libm::log(share)
}
