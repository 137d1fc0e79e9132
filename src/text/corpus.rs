//! A text as a sequence of word numbers, which the stages of a build can read again and again.
//!
//! A *running word* is one occurrence of a word in the text.

use super::kept::SplitCount;
use crate::base::error::Result;
use crate::indexing::context::BuildContext;
use crate::names::dictionary::{Dictionary, NamesEntry};
use crate::store::manifest::Id;
use crate::store::memory::Slab;
use crate::store::spill::buffer::SpillBuffer;

/// The text of one build or extension, with the vocabulary and the counts of all text so far.
pub struct Corpus {
    /// The manifest's entry for the dictionary.
    pub names: NamesEntry,
    /// The names of all distinct words, old and new.
    pub dictionary: Dictionary,
    /// How often each word has occurred, in the old text and the new.
    pub counts: Slab<u64>,
    /// For each word of the index that is being extended, the number that it has now.
    pub renumbered: Vec<u32>,
    /// The numbers in `renumbered`, and then those of the running words of the new text.
    pub tokens: SpillBuffer<u32>,
    /// The number of running words in each paragraph of the new text.
    pub paragraph_lengths: SpillBuffer<SplitCount>,
    /// A hash of the new text.
    pub id: Id,
}

impl Corpus {
    /// Returns the number of distinct words, old and new.
    pub fn distinct_words(&self) -> u32 {
        self.names.count()
    }

    /// Returns the number of running words in the new text.
    pub fn running_words(&self) -> u64 {
        self.tokens.len() - self.renumbered.len() as u64
    }

    /// Returns the number of paragraphs in the new text.
    pub fn paragraphs(&self) -> u64 {
        self.paragraph_lengths.len()
    }

    /// Passes each running word of the new text to `visit`, with its place in its paragraph, from
    /// 0. The pass is reported as a stage with the given name.
    #[inline]
    pub fn each_word(
        &self,
        context: &BuildContext,
        stage: &str,
        mut visit: impl FnMut(u32, usize) -> Result<()>,
    ) -> Result<()> {
        context.stage(stage, self.running_words(), "words");
        let mut tokens = self.tokens.reader();
        // The old index's words come first, and are no part of the text.
        tokens.read_pieces(self.renumbered.len() as u64, |_| Ok(()))?;

        self.paragraph_lengths.scan(|lengths| {
            for length in lengths {
                for place in 0..length.get() as usize {
                    let word = tokens.take()?;
                    visit(word, place)?;
                }
            }
            context.progress.advance(lengths.iter().map(|length| length.get()).sum());
            Ok(())
        })
    }
}
