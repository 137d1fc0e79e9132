//! The running words as numbers, with their counts, and the phrases among them.

use std::collections::HashSet;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::Kept;
use crate::base::error::{Error, Result};
use crate::indexing::context::BuildContext;
use crate::input::Name;
use crate::input::records::prose::WordSink;
use crate::names::Node;
use crate::names::column::NameColumn;
use crate::names::dictionary::{Dictionary, NameCache, NamesEntry};
use crate::store::array::join;
use crate::store::manifest::Id;
use crate::store::memory::Slab;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};

/// The least normalised pointwise mutual information of a phrase, where 1 means never apart.
const PHRASE_BOND: f64 = 0.5;

pub struct Intake<'a> {
    context: &'a BuildContext<'a>,
    /// What the index that is extended has kept. Its words come first in the column.
    old: Option<&'a Kept>,
    column: NameColumn<'a>,
    /// The words of each paragraph, in two words.
    lengths: SpillWriter<[u32; 2]>,
    length: u64,
    phrases: HashSet<String>,
    /// A word that may begin a phrase.
    pending: String,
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
        match std::mem::take(&mut self.length) {
            0 => Ok(()),
            length => self.lengths.push(crate::store::array::split(length)),
        }
    }
}

impl<'a> Intake<'a> {
    /// An extension finds no new phrases, since the old text is not there to join them in.
    pub fn new(context: &'a BuildContext<'a>, old: Option<&'a Kept>) -> Result<Self> {
        let (mut column, mut phrases) = (NameColumn::new(context), HashSet::new());
        old.iter().try_for_each(|old| {
            old.words.each(|_, name| {
                phrases.extend(
                    matches!(name, Name::Text(text) if text.contains(&b' '))
                        .then(|| name.to_string()),
                );
                column.push(name)
            })
        })?;
        Ok(Self {
            context,
            old,
            column,
            lengths: context.spill_buffer(),
            length: 0,
            phrases,
            pending: String::new(),
            digest: 0,
        })
    }

    #[inline]
    fn push(&mut self, term: &str) -> Result<()> {
        (self.length, self.digest) = (
            self.length + 1,
            xxh3_64_with_seed(term.as_bytes(), self.digest.wrapping_add(self.length)),
        );
        self.column.push(Name::of(term.as_bytes()))
    }

    fn replace_pending(&mut self, word: &str) -> Result<()> {
        let pending = std::mem::replace(&mut self.pending, word.into());
        if pending.is_empty() { Ok(()) } else { self.push(&pending) }
    }

    pub fn finish(self) -> Result<Corpus> {
        let (names, tokens) = self.column.finish()?;
        let old_count = self.old.map_or(0, |old| old.words.count());
        check_memory(self.context, 16 * u64::from(names.count()), "distinct words")?;
        let (mut counts, mut old_words) =
            (Slab::<u64>::zeroed(names.count() as usize)?, Vec::new());
        let mut reader = tokens.reader();
        for (node, old) in (0..old_count).zip(self.old.iter().cycle()) {
            let ([word], count) = (reader.take()?, old.counts.get(node.into())?);
            counts[word as usize] = join(count[0], count[1]);
            old_words.push(word);
        }
        reader.pass(tokens.len() - u64::from(old_count), &mut |words: &[[u32; 1]]| {
            words.iter().for_each(|&[word]| counts[word as usize] += 1);
            Ok(())
        })?;
        drop(reader);
        let words = Dictionary::open(self.context.folder, &names)?;
        Ok(Corpus {
            names,
            words,
            counts,
            old_words,
            tokens,
            lengths: self.lengths.finish()?,
            id: Id(self.digest),
        })
    }
}

/// Refuses an array that would take over half of the budget, unless it is small.
pub fn check_memory(context: &BuildContext, bytes: u64, things: &str) -> Result<()> {
    if bytes <= (context.budget.memory as u64 / 2).max(8 << 20) {
        return Ok(());
    }
    Err(Error::setting(
        "memory",
        format!(
            "so many {things} need {}; allow that, or use less text or a higher --min-count",
            crate::base::bytes::Bytes(2 * bytes)
        ),
    ))
}

pub struct Corpus {
    /// All distinct words, old and new, and how often each has occurred.
    pub names: NamesEntry,
    pub words: Dictionary,
    pub counts: Slab<u64>,
    /// The number that each old word now has.
    pub old_words: Vec<u32>,
    /// The old words, and then the text.
    tokens: SpillBuffer<[u32; 1]>,
    lengths: SpillBuffer<[u32; 2]>,
    pub id: Id,
}

impl Corpus {
    /// The running words and the paragraphs of the new text.
    pub fn size(&self) -> [u64; 2] {
        [self.tokens.len() - self.old_words.len() as u64, self.lengths.len()]
    }

    /// Passes each word to `visit`, with the number of those before it in its paragraph.
    #[inline]
    pub fn each(
        &self,
        context: &BuildContext,
        stage: &str,
        mut visit: impl FnMut(u32, usize) -> Result<()>,
    ) -> Result<()> {
        context.stage(stage, self.size()[0], "words");
        let mut tokens = self.tokens.reader();
        tokens.pass(self.old_words.len() as u64, &mut |_: &[[u32; 1]]| Ok(()))?;
        self.lengths.scan(|lengths| {
            for length in lengths.iter().map(|&[low, high]| join(low, high)) {
                (0..length as usize).try_for_each(|place| visit(tokens.take()?[0], place))?;
            }
            context.progress.advance(lengths.iter().map(|&[low, high]| join(low, high)).sum());
            Ok(())
        })
    }

    /// The same text, in which two words that belong together are one.
    pub fn with_phrases(self, context: &BuildContext, min_count: u64) -> Result<Self> {
        let (least, all) = (min_count.max(5), self.size()[0] as f64);
        let (mut pairs, mut last) =
            (context.sorter::<[u32; 2]>(self.names.count(), self.size()[0]), 0);
        self.each(context, "finding phrases", |word, place| {
            let pair = [std::mem::replace(&mut last, word), word];
            if place > 0 && pair.iter().all(|&word| self.counts[word as usize] >= least) {
                pairs.push(pair)
            } else {
                Ok(())
            }
        })?;
        let mut intake = Intake::new(context, None)?;
        let phrases = &mut intake.phrases;
        pairs.tally(&(), |pair, count| {
            let [share, one, other] =
                [count, self.counts[pair[0] as usize], self.counts[pair[1] as usize]]
                    .map(|count| count as f64 / all);
            if count >= least && libm::log(share / (one * other)) >= -PHRASE_BOND * libm::log(share)
            {
                phrases.insert(format!(
                    "{} {}",
                    self.words.name_of(Node(pair[0]))?,
                    self.words.name_of(Node(pair[1]))?
                ));
            }
            Ok(())
        })?;
        context.note_count("phrases found", phrases.len() as u64);
        let mut names = NameCache::new(&self.words);
        self.each(context, "joining phrases", |word, place| {
            if place == 0 {
                intake.end_paragraph()?;
            }
            intake.word(names.name(Node(word))?)
        })?;
        drop(self);
        intake.end_paragraph()?;
        intake.finish()
    }
}
