//! Spells what a user types in the way that the corpus is spelled, so that it can be looked up.

use std::convert::Infallible;

use crate::input::records::prose::{self, Words};

/// Splits a text into words and *folds* them, exactly as a build does. Folding gives the spellings
/// of one word, such as `Tea` and `tea`, one form.
pub fn folded_words(text: &str, kind: Words) -> Vec<String> {
    let mut words = Vec::new();
    let Ok(()) = prose::each_word(text, kind, &mut String::new(), |word| {
        words.push(word.into());
        Ok::<(), Infallible>(())
    });
    words
}

/// Spells a word or a phrase as the corpus would: `New_York` becomes `new york`. An underscore
/// counts as a space, because exports join the words of a phrase by one.
pub fn corpus_spelling(name: &str, kind: Words) -> String {
    folded_words(&name.replace('_', " "), kind).join(" ")
}
