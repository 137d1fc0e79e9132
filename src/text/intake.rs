//! Takes in the words of a text one at a time, and makes a [`Corpus`] of them.
//!
//! Words are numbered in sorted order, so no number is known until all text has been read. An
//! extension puts the old index's words in front of the text. They are then numbered along with
//! the new words, and the front of the result says which number each old word has now.

use std::collections::HashSet;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::corpus::Corpus;
use super::kept::{Kept, SplitCount};
use super::memory::check_memory;
use crate::base::error::Result;
use crate::indexing::context::BuildContext;
use crate::input::Name;
use crate::input::records::prose::WordSink;
use crate::names::column::NameColumn;
use crate::names::dictionary::Dictionary;
use crate::store::manifest::Id;
use crate::store::memory::Slab;
use crate::store::spill::buffer::SpillWriter;

/// The memory that a build holds for a distinct word: 8 bytes for its count, 4 for its number as a
/// term, and 4 for the new number of an old word.
const BYTES_PER_WORD: u64 = 16;

/// Collects the running words of a text, and joins known phrases as they pass.
pub struct Intake<'a> {
    context: &'a BuildContext<'a>,
    /// The counts of the index that is being extended, if any.
    old: Option<&'a Kept>,
    /// The old index's distinct words, and then the running words so far.
    column: NameColumn<'a>,
    /// The number of words in each finished paragraph.
    paragraph_lengths: SpillWriter<SplitCount>,
    /// The number of words so far in the current paragraph.
    paragraph_length: u64,
    /// The phrases to join, each as two words with a space between them.
    phrases: HashSet<String>,
    /// The last word, which is held back since it may begin a phrase. It is empty if there is none.
    pending: String,
    /// A hash of the running words so far and of their places in their paragraphs.
    digest: u64,
}

impl WordSink for Intake<'_> {
    #[inline]
    fn word(&mut self, word: &str) -> Result<()> {
        if self.phrases.is_empty() {
            return self.push(word);
        }

        let phrase = format!("{} {word}", self.pending);
        if self.phrases.contains(&phrase) {
            self.pending.clear();
            return self.push(&phrase);
        }
        self.replace_pending(word)
    }

    fn end_paragraph(&mut self) -> Result<()> {
        self.replace_pending("")?;
        match std::mem::take(&mut self.paragraph_length) {
            0 => Ok(()),
            length => self.paragraph_lengths.push(SplitCount::new(length)),
        }
    }
}

impl<'a> Intake<'a> {
    /// Starts on a text, which adds to the `old` counts if there are any.
    ///
    /// An extension joins the old index's phrases. It finds no new ones, since the old text is not
    /// there to join them in.
    pub fn new(context: &'a BuildContext<'a>, old: Option<&'a Kept>) -> Result<Self> {
        let mut intake = Self::with_phrases(context, HashSet::new());
        intake.old = old;
        if let Some(old) = old {
            old.words.each(|_, name| {
                if matches!(name, Name::Text(text) if text.contains(&b' ')) {
                    intake.phrases.insert(name.to_string());
                }
                intake.column.push(name)
            })?;
        }
        Ok(intake)
    }

    /// Starts on the text of a new index, in which these phrases are to be joined.
    pub fn with_phrases(context: &'a BuildContext<'a>, phrases: HashSet<String>) -> Self {
        Self {
            context,
            old: None,
            column: context.name_column(),
            paragraph_lengths: context.spill_buffer(),
            paragraph_length: 0,
            phrases,
            pending: String::new(),
            digest: 0,
        }
    }

    /// Appends a word or a joined phrase to the current paragraph.
    #[inline]
    fn push(&mut self, word: &str) -> Result<()> {
        let seed = self.digest.wrapping_add(self.paragraph_length);
        self.digest = xxh3_64_with_seed(word.as_bytes(), seed);
        self.paragraph_length += 1;
        self.column.push(Name::of(word.as_bytes()))
    }

    /// Appends the word that was held back, if any, and holds back `word` instead.
    fn replace_pending(&mut self, word: &str) -> Result<()> {
        let pending = std::mem::replace(&mut self.pending, word.into());
        if pending.is_empty() { Ok(()) } else { self.push(&pending) }
    }

    /// Numbers the words, writes their dictionary and counts them.
    pub fn finish(self) -> Result<Corpus> {
        let (names, tokens) = self.column.finish()?;
        check_memory(self.context, BYTES_PER_WORD * u64::from(names.count()), "distinct words")?;
        let mut counts = Slab::<u64>::zeroed(names.count() as usize)?;
        let mut reader = tokens.reader();

        // An old word starts from its old count.
        let mut renumbered = Vec::new();
        if let Some(old) = self.old {
            for old_word in 0..old.words.count() {
                let word = reader.take()?;
                counts[word as usize] = old.count_of(old_word)?;
                renumbered.push(word);
            }
        }

        reader.read_pieces(tokens.len() - renumbered.len() as u64, |words| {
            for &word in words {
                counts[word as usize] += 1;
            }
            Ok(())
        })?;
        drop(reader);

        Ok(Corpus {
            dictionary: Dictionary::open(self.context.folder, &names)?,
            names,
            counts,
            renumbered,
            tokens,
            paragraph_lengths: self.paragraph_lengths.finish()?,
            id: Id(self.digest),
        })
    }
}
