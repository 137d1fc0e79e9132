//! The public builder of an index of text, and the entry that a build and an extension share.

use std::path::{Path, PathBuf};

use super::contents::TextContents;
use super::index::Text;
use super::intake::Intake;
use super::settings::{DistortionBound, Settings};
use super::spelling::corpus_spelling;
use super::write::write_index;
use crate::base::error::Result;
use crate::indexing::common::{
    BuildOptions, Estimate, Summary, Written, build_setters, to_path_bufs,
};
use crate::indexing::context::BuildContext;
use crate::info::{Distribution, Variant, Weighting};
use crate::input::Source;
use crate::input::records::prose::{Words, files_below, read_prose};
use crate::names::counter::{InputCounts, RecordCounter};

// These sizes are rules of thumb. They serve only the estimate of a build.

/// The bytes that counting holds for a pair of words: a record of three 32-bit fields.
const SORTED_BYTES_PER_PAIR: u64 = 12;

/// The bytes that projecting holds for a dimension of a term. The reflective variant has two
/// matrices of `f32`, each in 1.5 times the dimensions.
const PROJECTED_BYTES_PER_ENTRY: u64 = 12;

/// The bytes that a term takes in the index beside one for each dimension: 72 for its sketch and
/// the head of its vector, and the rest for its name.
const EXTRA_BYTES_PER_TERM: u64 = 90;

/// The bytes that kept counts take for a pair of the text. A distinct pair takes 16, so this
/// assumes that about a third of the pairs are distinct.
const KEPT_BYTES_PER_PAIR: u64 = 5;

/// Learns from plain text which terms belong together.
///
/// # Examples
///
/// ```
/// use simforest::{Index, Query, TextBuilder};
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let folder = tempfile::tempdir()?;
/// let text = folder.path().join("notes.txt");
/// let path = folder.path().join("index");
/// std::fs::write(&text, "Drink hot tea.\n\nDrink hot coffee.\n\nDrive a red car.\n")?;
///
/// let summary = TextBuilder::new([&text]).min_count(1).build(&path)?;
/// assert_eq!(summary.info.items, 8);
///
/// let hits = Index::open(&path)?.related("Tea", &Query::new())?;
/// assert_eq!(hits[0].item, "coffee");
/// # Ok(())
/// # }
/// ```
#[derive(Clone)]
#[must_use]
pub struct TextBuilder {
    /// The files and folders as the user gave them.
    files: Vec<PathBuf>,
    settings: Settings,
    options: BuildOptions,
}

impl TextBuilder {
    /// Starts a build from files of text, and from all files below folders. The path `-` is
    /// standard input.
    pub fn new(files: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        Self {
            files: to_path_bufs(files),
            settings: Settings::default(),
            options: BuildOptions::default(),
        }
    }

    /// Sets the number of entries in a vector. The default is 300 for [`Variant::Reflective`], and
    /// 2,000 for the other variants.
    pub fn dimensions(mut self, dimensions: u32) -> Self {
        self.settings.dimensions = Some(dimensions);
        self.settings.distortion = None;
        self
    }

    /// Takes the dimensions from [`crate::dimensions_for`], once the terms are counted.
    pub fn distortion(mut self, epsilon: f64, confidence: f64) -> Self {
        self.settings.distortion = Some(DistortionBound { epsilon, confidence });
        self
    }

    /// Sets how many words on each side are a word's context, up to 16. The default is 8, and the
    /// bigrams of Bernardi's paper are a window of 1.
    pub fn window(mut self, window: u32) -> Self {
        self.settings.window = window;
        self
    }

    /// Leaves out words that occur less often than this. The default is 5.
    pub fn min_count(mut self, count: u64) -> Self {
        self.settings.min_count = count;
        self
    }

    /// Sets how the counts of contexts are weighted. The default is [`Weighting::Ppmi`].
    pub fn weighting(mut self, weighting: Weighting) -> Self {
        self.settings.weighting = weighting;
        self
    }

    /// Sets how the random index vectors are drawn. The default is [`Distribution::Dense`].
    pub fn distribution(mut self, distribution: Distribution) -> Self {
        self.settings.distribution = distribution;
        self
    }

    /// Sets how a term's vector is made. The default is [`Variant::Reflective`], but
    /// [`Variant::Plain`] with [`Weighting::Count`] or a set distortion.
    pub fn variant(mut self, variant: Variant) -> Self {
        self.settings.variant = Some(variant);
        self
    }

    /// Sets the words that are no context. They keep their own vectors.
    pub fn stop_words(mut self, words: impl IntoIterator<Item: AsRef<str>>) -> Self {
        self.settings.stop_words.clear();
        for word in words {
            // Which of the two the corpus has is known only once it has been read.
            let mut spellings = [Words::Spaced, Words::Characters]
                .map(|kind| corpus_spelling(word.as_ref(), kind))
                .to_vec();
            spellings.dedup();
            self.settings.stop_words.extend(spellings);
        }
        self
    }

    /// Makes so many of the commonest terms stop words too. Without a list of stop words, the
    /// default is a hundredth of the terms and at most 100.
    pub fn stop_top(mut self, count: u32) -> Self {
        self.settings.stop_top = Some(count);
        self
    }

    /// Makes one term of two words that mostly occur together.
    pub fn phrases(mut self, phrases: bool) -> Self {
        self.settings.phrases = phrases;
        self
    }

    /// Takes each line for a paragraph. By default an empty line ends one.
    pub fn lines(mut self, lines: bool) -> Self {
        self.settings.lines = lines;
        self
    }

    /// Says that Chinese, Japanese and Thai have spaces between their words. By default the start of each file
    /// shows whether they do, and if not they are cut into characters.
    pub fn spaced(mut self, is_spaced: bool) -> Self {
        self.settings.is_spaced = is_spaced;
        self
    }

    /// Keeps the counts, so that the index can be extended. [`Weighting::Count`] always does.
    pub fn keep_counts(mut self, keeps_counts: bool) -> Self {
        self.settings.keeps_counts = keeps_counts;
        self
    }

    build_setters!();

    /// Writes the index folder. The example on [`TextBuilder`] shows its use.
    ///
    /// # Errors
    ///
    /// Fails if a setting is out of range, if a file cannot be read, if no word occurs often
    /// enough, or if the vocabulary needs more memory than is allowed. It also fails if the folder
    /// cannot be written, or holds an index already and [`TextBuilder::force`] is not set.
    pub fn build(&self, index: impl AsRef<Path>) -> Result<Summary> {
        self.settings.check()?;
        let sources = sources(&self.options, &self.files)?;
        self.options.build(index.as_ref(), &sources, |context| {
            build_from_sources(context, &sources, None, &self.settings, self.options.seed)
        })
    }

    /// Says what [`TextBuilder::build`] would take. It reads the input once, and writes nothing.
    ///
    /// # Errors
    ///
    /// Fails if a setting is out of range, or if a file or the disk's free space cannot be read.
    ///
    /// # Examples
    ///
    /// ```
    /// # fn main() -> Result<(), Box<dyn std::error::Error>> {
    /// let folder = tempfile::tempdir()?;
    /// let text = folder.path().join("notes.txt");
    /// let path = folder.path().join("index");
    /// std::fs::write(&text, "Drink hot tea. Drink hot coffee.")?;
    ///
    /// let estimate = simforest::TextBuilder::new([&text]).estimate(&path)?;
    /// assert_eq!(estimate.records, 6);
    /// assert!(!path.exists());
    /// # Ok(())
    /// # }
    /// ```
    pub fn estimate(&self, index: impl AsRef<Path>) -> Result<Estimate> {
        let settings = &self.settings;
        settings.check()?;

        let sources = sources(&self.options, &self.files)?;
        let mut counter = RecordCounter::new();
        read_prose(&sources, settings.prose_options(), &mut counter, &*self.options.progress)?;
        let counts = counter.counts();
        let InputCounts { items: distinct_words, records: running_words } = counts;

        // By Zipf's law, the words that occur n times or more are about 1/n of all.
        let terms = distinct_words / settings.min_count;
        let dimensions = u64::from(settings.dimensions(terms)?);
        let pairs = running_words * u64::from(settings.window);

        // Counting ends before projecting begins, so only the larger of the two matters.
        let counting_bytes = SORTED_BYTES_PER_PAIR * pairs;
        let projecting_bytes = PROJECTED_BYTES_PER_ENTRY * terms * dimensions;
        let held_bytes = counting_bytes.max(projecting_bytes);

        let mut index_bytes = terms * (dimensions + EXTRA_BYTES_PER_TERM);
        if settings.is_extensible() {
            index_bytes += KEPT_BYTES_PER_PAIR * pairs;
        }

        self.options.estimate(index.as_ref(), counts, held_bytes, index_bytes)
    }
}

/// Lists the given files and those below the given folders, and checks that they can be read.
pub fn sources(options: &BuildOptions, paths: &[PathBuf]) -> Result<Vec<Source>> {
    options.sources(&files_below(paths)?)
}

/// Reads the sources and writes an index of them, which extends the `old` one if that is given.
/// Returns the contents for the manifest, and the words that tell the user how the input was read.
pub fn build_from_sources(
    context: &BuildContext,
    sources: &[Source],
    old: Option<&Text>,
    settings: &Settings,
    seed: u64,
) -> Result<Written<TextContents>> {
    let mut intake = Intake::new(context, old.and_then(|old| old.kept.as_ref()))?;
    read_prose(sources, settings.prose_options(), &mut intake, context.progress)?;
    let corpus = intake.finish()?;

    let contents = write_index(context, corpus, old, settings, seed)?;
    let read_as = if settings.lines { "lines of text" } else { "paragraphs of text" };
    Ok(Written { contents, detected: vec![read_as.into()] })
}
