//! Decides which words are terms, and which terms are stop words.

use std::cmp::Reverse;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::corpus::Corpus;
use super::settings::Settings;
use crate::base::error::{Error, Result};
use crate::indexing::context::BuildContext;
use crate::input::Name;
use crate::names::dictionary::{Dictionary, LookupBuffers, NamesEntry};

/// Stands in place of the term number of a word that is too rare to be a term.
pub const RARE: u32 = u32::MAX;

/// The terms of an index. They are numbered in the same order as the words.
pub struct Vocabulary {
    /// The manifest's entry for the dictionary.
    pub names: NamesEntry,
    /// The names of the terms.
    dictionary: Dictionary,
    /// For each word, its number as a term, or [`RARE`].
    pub term_of_word: Vec<u32>,
    /// For each term, whether it is a stop word.
    pub is_stop: Vec<bool>,
}

/// A term and its count. These sort with the commonest first, and ties by name.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct RankedTerm {
    count: Reverse<u64>,
    term: u32,
}

impl Vocabulary {
    /// Picks the terms and stop words of a corpus, and writes the terms' dictionary.
    pub fn new(context: &BuildContext, corpus: &Corpus, settings: &Settings) -> Result<Self> {
        let names = write_term_names(context, corpus, settings.min_count)?;
        let dictionary = Dictionary::open(context.folder, &names)?;

        let mut term_of_word = vec![RARE; corpus.counts.len()];
        let mut terms = Vec::new();
        for (term, &count) in term_of_word.iter_mut().zip(corpus.counts.iter()) {
            if count >= settings.min_count {
                *term = terms.len() as u32;
                terms.push(RankedTerm { count: Reverse(count), term: *term });
            }
        }
        debug_assert_eq!(terms.len(), names.count() as usize);

        let is_stop = mark_stop_words(terms, &dictionary, settings)?;
        Ok(Self { names, dictionary, term_of_word, is_stop })
    }

    /// Returns the number of terms.
    pub fn term_count(&self) -> u32 {
        self.names.count()
    }

    /// Lists the terms that are stop words, in rising order.
    pub fn stop_terms(&self) -> Vec<u32> {
        (0..self.term_count()).filter(|&term| self.is_stop[term as usize]).collect()
    }

    /// Hashes the name of each term. A term's index vector follows from that hash.
    pub fn name_hashes(&self, seed: u64) -> Result<Vec<u64>> {
        let mut hashes = Vec::new();
        self.dictionary.each(|_, name| {
            hashes.push(xxh3_64_with_seed(name.to_string().as_bytes(), seed));
            Ok(())
        })?;
        Ok(hashes)
    }
}

/// Writes a dictionary of the words that occur at least `min_count` times. There must be one.
fn write_term_names(context: &BuildContext, corpus: &Corpus, min_count: u64) -> Result<NamesEntry> {
    let names = corpus
        .dictionary
        .subset(context.folder, |word| Ok(corpus.counts[word.0 as usize] >= min_count))?;
    if names.count() == 0 {
        return Err(Error::bad_input(
            format!("no word occurs {min_count} times"),
            "lower --min-count, or give more text",
        ));
    }

    let rare_words = corpus.distinct_words() - names.count();
    context.note_count("distinct words under --min-count, which are left out", rare_words.into());
    Ok(names)
}

/// Says for each term whether it is among the commonest or on the user's list.
fn mark_stop_words(
    mut terms: Vec<RankedTerm>,
    dictionary: &Dictionary,
    settings: &Settings,
) -> Result<Vec<bool>> {
    let mut is_stop = vec![false; terms.len()];

    terms.sort_unstable();
    for ranked in terms.iter().take(settings.stop_top(dictionary.count()) as usize) {
        is_stop[ranked.term as usize] = true;
    }

    let mut buffers = LookupBuffers::default();
    for word in &settings.stop_words {
        if let Ok(term) = dictionary.search(Name::of(word.as_bytes()), &mut buffers)? {
            is_stop[term.0 as usize] = true;
        }
    }
    Ok(is_stop)
}
