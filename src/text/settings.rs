//! What a user chooses about an index of text, and the defaults that follow from those choices.

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result};
use crate::info::{Distribution, Variant, Weighting};
use crate::input::records::prose::{ParagraphEnd, ProseOptions, Words};
use crate::query::check_share;

/// No vector has more entries. At this size the dot product of two packed vectors fits 32 bits.
pub const MAX_DIMENSIONS: u32 = 1 << 15;

/// The limit for the reflective variant. Finding its axes takes memory with the square of the
/// dimensions, and time with their cube.
const MAX_REFLECTIVE_DIMENSIONS: u32 = 1000;

/// The default for the variants that are not reflective. In the table of `docs/text.md`, twice as
/// many gain little.
const DEFAULT_DIMENSIONS: u32 = 2000;

/// The default for the reflective variant. In the same table, these do as well as 4,000 plain ones.
const DEFAULT_REFLECTIVE_DIMENSIONS: u32 = 300;

/// The default window. In the same table, narrower ones do worse.
const DEFAULT_WINDOW: u32 = 8;

/// The widest window. The format has four bits for the gap between two words.
pub(super) const MAX_WINDOW: u32 = 16;

/// By default a term occurs so often. It is a rule of thumb: rarer words have too few contexts.
const DEFAULT_MIN_COUNT: u64 = 5;

/// By default one term in so many is a stop word, since a small vocabulary has few to spare. It is
/// a rule of thumb.
const TERMS_PER_STOP_WORD: u32 = 100;

/// By default there are no more stop words than this. It is a rule of thumb.
const MAX_DEFAULT_STOP_TOP: u32 = 100;

/// A user may make so many of the commonest terms stop words. The manifest lists each of them.
const MAX_STOP_TOP: u32 = 100_000;

/// Returns the dimensions with which, with probability `confidence`, the squared distance of every
/// pair of so many terms stays within a factor 1 ± `epsilon`.
///
/// This is Achlioptas's k₀ = (4 + 2β)·ln n / (ε²/2 − ε³/3), where n is `terms`, ε is `epsilon`, and
/// `confidence` is 1 − n^−β.
///
/// # Errors
///
/// Returns [`Error::Setting`] unless `epsilon` and `confidence` both lie between 0 and 1.
///
/// # Examples
///
/// ```
/// use simforest::dimensions_for;
///
/// assert_eq!(dimensions_for(10_000, 0.5, 0.95)?, 514);
/// assert!(dimensions_for(10_000, 1.5, 0.95).is_err());
/// # Ok::<(), simforest::Error>(())
/// ```
pub fn dimensions_for(terms: u64, epsilon: f64, confidence: f64) -> Result<u32> {
    DistortionBound { epsilon, confidence }.check()?;

    // β·ln n is −ln(1 − confidence).
    let numerator = 4.0 * libm::log(terms.max(2) as f64) - 2.0 * libm::log(1.0 - confidence);
    let denominator = epsilon * epsilon * (0.5 - epsilon / 3.0);
    Ok((numerator / denominator).ceil() as u32)
}

/// How far the projection may move distances. The manifest has it as `[epsilon, confidence]`.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(from = "[f64; 2]", into = "[f64; 2]")]
pub struct DistortionBound {
    /// Squared distances are to stay within a factor 1 ± `epsilon`.
    pub epsilon: f64,
    /// The probability that this holds for all pairs at once.
    pub confidence: f64,
}

impl DistortionBound {
    /// Refuses numbers that do not lie between 0 and 1.
    fn check(self) -> Result<()> {
        check_share("epsilon", self.epsilon)?;
        check_share("confidence", self.confidence)
    }
}

impl From<[f64; 2]> for DistortionBound {
    fn from([epsilon, confidence]: [f64; 2]) -> Self {
        Self { epsilon, confidence }
    }
}

impl From<DistortionBound> for [f64; 2] {
    fn from(bound: DistortionBound) -> Self {
        [bound.epsilon, bound.confidence]
    }
}

/// The settings of a build, as the manifest stores them. An option that is none has a default that
/// depends on the other settings, and the method of the same name works it out.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Settings {
    /// The number of entries in a vector.
    pub dimensions: Option<u32>,
    /// If this is set, the dimensions follow from it instead.
    pub distortion: Option<DistortionBound>,
    /// The number of words on each side that are a word's context.
    pub window: u32,
    /// How often a word must occur to be a term.
    pub min_count: u64,
    pub weighting: Weighting,
    pub distribution: Distribution,
    pub variant: Option<Variant>,
    /// The user's stop words, spelled as in the corpus.
    pub stop_words: Vec<String>,
    /// How many of the commonest terms are stop words too.
    pub stop_top: Option<u32>,
    /// Whether two words that mostly occur together are joined.
    pub phrases: bool,
    /// Whether each line is a paragraph.
    pub lines: bool,
    /// Whether Chinese, Japanese and Thai can have words of several characters. In an index that began in format 1
    /// they cannot.
    #[serde(default)]
    pub respects_spaces: bool,
    /// Whether the user has said that those scripts are spaced.
    #[serde(default)]
    pub is_spaced: bool,
    /// Whether the user asked for the counts to be kept: see [`Settings::is_extensible`].
    pub keeps_counts: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            dimensions: None,
            distortion: None,
            window: DEFAULT_WINDOW,
            min_count: DEFAULT_MIN_COUNT,
            weighting: Weighting::Ppmi,
            distribution: Distribution::Dense,
            variant: None,
            stop_words: Vec::new(),
            stop_top: None,
            phrases: false,
            lines: false,
            respects_spaces: true,
            is_spaced: false,
            keeps_counts: false,
        }
    }
}

impl Settings {
    /// Returns how the text is cut into paragraphs and words.
    pub(super) fn prose_options(&self) -> ProseOptions {
        let paragraph_end =
            if self.lines { ParagraphEnd::EveryLine } else { ParagraphEnd::EmptyLine };
        let words = if self.respects_spaces {
            self.is_spaced.then_some(Words::Spaced)
        } else {
            Some(Words::Characters)
        };
        ProseOptions { paragraph_end, words }
    }

    /// Returns the variant. The default is reflective, but plain for counts or a distortion bound.
    pub fn variant(&self) -> Variant {
        match self.variant {
            Some(variant) => variant,
            None if self.weighting == Weighting::Count => Variant::Plain,
            None if self.distortion.is_some() => Variant::Plain,
            None => Variant::Reflective,
        }
    }

    /// Says whether the variant is the reflective one.
    pub fn is_reflective(&self) -> bool {
        self.variant() == Variant::Reflective
    }

    /// Says whether the Johnson-Lindenstrauss bound holds for the stored vectors.
    pub fn has_bound(&self) -> bool {
        !self.is_reflective() && self.distribution != Distribution::Ternary
    }

    /// Says whether the index keeps its counts, so that more text can be added.
    pub fn is_extensible(&self) -> bool {
        self.keeps_counts || self.weighting == Weighting::Count
    }

    /// Returns how many of the commonest terms are stop words, in a vocabulary of so many terms.
    pub fn stop_top(&self, terms: u32) -> u32 {
        match self.stop_top {
            Some(count) => count,
            None if !self.stop_words.is_empty() => 0,
            None => (terms / TERMS_PER_STOP_WORD).min(MAX_DEFAULT_STOP_TOP),
        }
    }

    /// Returns the dimensions for so many terms, or an error if the variant does not allow them.
    pub fn dimensions(&self, terms: u64) -> Result<u32> {
        let max = self.max_dimensions();
        let dimensions = match self.distortion {
            Some(bound) => dimensions_for(terms, bound.epsilon, bound.confidence)?,
            None => self.dimensions.unwrap_or(self.default_dimensions()),
        };

        if self.distortion.is_some() && dimensions > max {
            return Err(Error::setting(
                "epsilon",
                format!("takes {dimensions} dimensions, and the most is {max}; allow a larger one"),
            ));
        }
        Error::check_range("dimensions", dimensions, 1..=max)?;
        Ok(dimensions)
    }

    /// Returns the dimensions that the variant has unless the user sets them.
    fn default_dimensions(&self) -> u32 {
        if self.is_reflective() { DEFAULT_REFLECTIVE_DIMENSIONS } else { DEFAULT_DIMENSIONS }
    }

    /// Returns the largest number of dimensions that the variant allows.
    fn max_dimensions(&self) -> u32 {
        if self.is_reflective() { MAX_REFLECTIVE_DIMENSIONS } else { MAX_DIMENSIONS }
    }

    /// Refuses settings that are wrong for any text.
    pub fn check(&self) -> Result<()> {
        Error::check_range("window", self.window, 1..=MAX_WINDOW)?;
        Error::check_range("min-count", self.min_count, 1..=u32::MAX.into())?;
        Error::check_range("stop-top", self.stop_top.unwrap_or(0), 0..=MAX_STOP_TOP)?;

        if let Some(bound) = self.distortion {
            bound.check()?;
            if !self.has_bound() {
                return Err(Error::setting(
                    "epsilon",
                    "its bound holds neither for the reflective variant nor for ternary vectors",
                ));
            }
        }

        // Two terms need the fewest dimensions, so what fails for them fails for any text.
        self.dimensions(2)?;
        Ok(())
    }
}
