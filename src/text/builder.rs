//! The settings of a build from plain text.

use std::path::{Path, PathBuf};

use super::Text;
use super::settings::Settings;
use crate::base::error::Result;
use crate::indexing::common::{Common, Estimate, Summary, build_setters, owned};
use crate::indexing::context::BuildContext;
use crate::info::{Distribution, Variant, Weighting};
use crate::input::Source;
use crate::input::records::prose::{files_below, read_prose};
use crate::names::counter::RecordCounter;
use crate::text;

/// Learns from plain text which terms belong together.
///
/// ```
/// use simforest::{Index, Query, TextBuilder};
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let folder = tempfile::tempdir()?;
/// let (text, path) = (folder.path().join("notes.txt"), folder.path().join("index"));
/// std::fs::write(&text, "Drink hot tea.\n\nDrink hot coffee.\n\nDrive a red car.\n")?;
/// TextBuilder::new([&text]).min_count(1).build(&path)?;
///
/// assert_eq!(Index::open(&path)?.related("Tea", &Query::new())?[0].item, "coffee");
/// # Ok(())
/// # }
/// ```
#[derive(Clone)]
#[must_use]
pub struct TextBuilder {
    files: Vec<PathBuf>,
    settings: Settings,
    common: Common,
}

impl TextBuilder {
    /// For files of text, and all files below folders. The path `-` is standard input.
    pub fn new(files: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        let settings = Settings {
            dimensions: None,
            distortion: None,
            window: 8,
            min_count: 5,
            weighting: Weighting::Ppmi,
            distribution: Distribution::Dense,
            variant: None,
            stop_words: Vec::new(),
            stop_top: None,
            phrases: false,
            lines: false,
            keeps_counts: false,
        };
        Self { files: owned(files), settings, common: Common::default() }
    }

    /// The numbers in a vector. By default 300 for [`Variant::Reflective`], and else 2,000.
    pub fn dimensions(mut self, dimensions: u32) -> Self {
        (self.settings.dimensions, self.settings.distortion) = (Some(dimensions), None);
        self
    }

    /// Takes the dimensions from [`crate::dimensions_for`], once the terms are counted.
    pub fn distortion(mut self, epsilon: f64, confidence: f64) -> Self {
        self.settings.distortion = Some([epsilon, confidence]);
        self
    }

    /// The words on each side that are a word's context, up to 16; 8 by default. The paper's
    /// bigrams are 1.
    pub fn window(mut self, window: u32) -> Self {
        self.settings.window = window;
        self
    }

    /// Leaves out words that occur less often; 5 by default.
    pub fn min_count(mut self, count: u64) -> Self {
        self.settings.min_count = count;
        self
    }

    /// [`Weighting::Ppmi`] by default.
    pub fn weighting(mut self, weighting: Weighting) -> Self {
        self.settings.weighting = weighting;
        self
    }

    /// [`Distribution::Dense`] by default.
    pub fn distribution(mut self, distribution: Distribution) -> Self {
        self.settings.distribution = distribution;
        self
    }

    /// [`Variant::Reflective`] by default, and [`Variant::Plain`] for counts or a set distortion.
    pub fn variant(mut self, variant: Variant) -> Self {
        self.settings.variant = Some(variant);
        self
    }

    /// Words that are no context. They keep their own vectors.
    pub fn stop_words(mut self, words: impl IntoIterator<Item: AsRef<str>>) -> Self {
        self.settings.stop_words =
            words.into_iter().map(|word| text::spelling(word.as_ref())).collect();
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

    /// Keeps the counts, so that the index can be extended. [`Weighting::Count`] always does.
    pub fn keep_counts(mut self, keeps_counts: bool) -> Self {
        self.settings.keeps_counts = keeps_counts;
        self
    }

    build_setters!();

    /// Writes the index folder.
    pub fn build(&self, index: impl AsRef<Path>) -> Result<Summary> {
        self.settings.check()?;
        let sources = sources(&self.common, &self.files)?;
        self.common.build(index.as_ref(), &sources, |context| {
            run(context, &sources, None, &self.settings, self.common.seed)
        })
    }

    /// Says what [`TextBuilder::build`] would take. Reads the input once, and writes nothing.
    pub fn estimate(&self, index: impl AsRef<Path>) -> Result<Estimate> {
        let (settings, mut counter) = (&self.settings, RecordCounter::new());
        settings.check()?;
        read_prose(
            &sources(&self.common, &self.files)?,
            settings.lines,
            &mut counter,
            &*self.common.progress,
        )?;
        // By Zipf's law, the words that occur n times or more are about 1/n of all.
        let ([distinct, words], window) = (counter.counts(), u64::from(settings.window));
        let terms = distinct / settings.min_count;
        let (dimensions, kept) =
            (u64::from(settings.dimensions(terms)?), u64::from(settings.is_extensible()));
        let held = (12 * words * window).max(12 * terms * dimensions);
        self.common.estimate(
            index.as_ref(),
            [distinct, words],
            held,
            terms * (dimensions + 90) + kept * 5 * words * window,
        )
    }
}

pub fn sources(common: &Common, paths: &[PathBuf]) -> Result<Vec<Source>> {
    common.sources(&files_below(paths)?)
}

/// Builds from the files, and from the index that is extended if there is one.
pub fn run(
    context: &BuildContext,
    sources: &[Source],
    old: Option<&Text>,
    settings: &Settings,
    seed: u64,
) -> Result<(super::TextContents, Vec<String>)> {
    let mut intake = text::write::intake(context, old)?;
    read_prose(sources, settings.lines, &mut intake, context.progress)?;
    let contents = text::write::build(context, intake.finish()?, old, settings, seed)?;
    Ok((contents, vec![if settings.lines { "lines of text" } else { "paragraphs of text" }.into()]))
}
