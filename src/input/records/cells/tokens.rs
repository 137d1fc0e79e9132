//! Cuts a text into the tokens that are its features, as scikit-learn's `TfidfVectorizer` does.

use std::ops::Range;

use unicode_normalization::char::is_combining_mark;

use crate::base::choice::choice;
use crate::input::records::prose::{MAX_WORD_BYTES, fold};

choice! {
    /// What the features of a text are. It is folded first, so that letter case does not matter.
    pub enum Tokens {
        /// Its runs of letters, digits and underscores. They suit sentences and documents.
        Words = "words",
        /// Its runs of three characters within words. They suit names, misspellings and unspaced scripts.
        Chars = "chars",
    }
}

/// The characters in a token of [`Tokens::Chars`].
const GRAM_LENGTH: usize = 3;

/// Counts the tokens of one text after another, in buffers that it keeps.
pub struct Tokenizer {
    kind: Tokens,
    /// The folded text. For runs of characters, each word has a space on either side.
    text: String,
    /// Where each token lies in that.
    tokens: Vec<Range<usize>>,
    /// Where each character of one word starts, and where the last ends.
    starts: Vec<usize>,
}

impl Tokenizer {
    /// Makes a tokenizer with empty buffers.
    pub fn new(kind: Tokens) -> Self {
        Self { kind, text: String::new(), tokens: Vec::new(), starts: Vec::new() }
    }

    /// Returns each distinct token of a text, with the number of times that it occurs.
    pub fn count(&mut self, text: &str) -> impl Iterator<Item = (&str, f64)> {
        let folded = if text.is_ascii() { text.to_ascii_lowercase() } else { fold(text) };
        self.text.clear();
        self.tokens.clear();
        match self.kind {
            Tokens::Words => self.cut_words(&folded),
            Tokens::Chars => self.cut_grams(&folded),
        }

        let spelt = |token: &Range<usize>| &self.text[token.clone()];
        self.tokens.sort_unstable_by_key(spelt);
        let runs = self.tokens.chunk_by(move |left, right| spelt(left) == spelt(right));
        runs.map(move |run| (spelt(&run[0]), run.len() as f64))
    }

    /// Lists the runs of letters, digits and underscores. A very long one is known by its start.
    fn cut_words(&mut self, folded: &str) {
        let is_in_word =
            |letter: char| letter.is_alphanumeric() || letter == '_' || is_combining_mark(letter);
        for word in folded.split(|letter| !is_in_word(letter)).filter(|word| !word.is_empty()) {
            let start = self.text.len();
            let end = (0..=MAX_WORD_BYTES.min(word.len()))
                .rfind(|&end| word.is_char_boundary(end))
                .unwrap_or(0);
            self.text.push_str(&word[..end]);
            self.tokens.push(start..self.text.len());
        }
    }

    /// Lists the runs of characters within each word, which has a space on either side.
    fn cut_grams(&mut self, folded: &str) {
        let is_blank = |letter: char| letter.is_whitespace() || letter.is_control();
        for word in folded.split(is_blank).filter(|word| !word.is_empty()) {
            let start = self.text.len();
            self.text.extend([" ", word, " "]);
            self.starts.clear();
            self.starts.extend(self.text[start..].char_indices().map(|(offset, _)| start + offset));
            self.starts.push(self.text.len());
            self.tokens.extend(
                self.starts.windows(GRAM_LENGTH + 1).map(|gram| gram[0]..gram[GRAM_LENGTH]),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Writes each token with its count.
    fn counted(kind: Tokens, text: &str) -> Vec<String> {
        Tokenizer::new(kind).count(text).map(|(token, count)| format!("{token}{count}")).collect()
    }

    #[test]
    fn tokens_are_folded_and_counted() {
        assert_eq!(
            counted(Tokens::Words, "Straße, STRASSE a-b_c हिन्दी"),
            ["a1", "b_c1", "strasse2", "हिन्दी1"]
        );
        assert_eq!(counted(Tokens::Chars, "Né  né\nx"), [" né2", " x 1", "né 2"]);
    }
}
