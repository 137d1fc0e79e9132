//! Judges an index of text in three ways: its hits against a thesaurus, its scores against people's
//! ratings, and its distances against those before the random projection.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use serde::Serialize;

use crate::base::error::{Error, Result};
use crate::base::progress::{Progress, Unit};
use crate::index::Index;
use crate::input::records::word_lists::{each_rating, each_synonym};
use crate::input::{Reading, Source};
use crate::names::Node;
use crate::names::dictionary::LookupBuffers;
use crate::query::searcher::Searcher;
use crate::query::{Query, RankedNode};
use crate::text::settings::dimensions_for;

/// The most hits that a word may be asked for. It only guards against a mistaken setting.
const MAX_TOP: usize = 100_000;

/// The probability with which [`Distortion::bound`] holds.
const BOUND_CONFIDENCE: f64 = 0.95;
/// That bound is looked for among the multiples of one over this.
const BOUND_STEPS: u32 = 1000;

/// Compares an index's answers with what people have said about words.
///
/// # Examples
///
/// ```
/// use simforest::{Index, Query, TextBuilder, Variant, WordTest};
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let folder = tempfile::tempdir()?;
/// let text = folder.path().join("text.txt");
/// let path = folder.path().join("index");
/// std::fs::write(&text, "soft sofa cushion\nsoft couch cushion\nloud engine noise\n".repeat(5))?;
/// TextBuilder::new([&text]).lines(true).variant(Variant::Plain).build(&path)?;
/// let index = Index::open(&path)?;
/// let test = WordTest::new(&Query::new().top(1));
///
/// let thesaurus = folder.path().join("thesaurus.tsv");
/// std::fs::write(&thesaurus, "sofa\tcouch\n")?;
/// assert_eq!(test.synonyms(&index, &thesaurus)?.hit_ratio, 1.0);
///
/// let ratings = folder.path().join("ratings.tsv");
/// std::fs::write(&ratings, "sofa\tcouch\t9.5\nsofa\tengine\t1.0\n")?;
/// assert_eq!(test.ratings(&index, &ratings)?.spearman, Some(1.0));
///
/// assert!(test.distortion(&index)?.mean < 0.2);
/// # Ok(())
/// # }
/// ```
#[derive(Clone)]
#[must_use]
pub struct WordTest {
    query: Query,
    reading: Reading,
    progress: Arc<dyn Progress>,
}

/// How the hits agree with a thesaurus. The figures are means over those of its words that have a
/// synonym in the index.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Synonyms {
    /// The format that the thesaurus was read in.
    pub detected: &'static str,
    /// The words that were asked about.
    pub queries: u64,
    /// The hits that each was asked for.
    pub k: u64,
    /// The share of those words with a synonym among their hits.
    pub hit_ratio: f64,
    /// The share of the k places that hold a synonym.
    pub precision: f64,
    /// The share of a word's synonyms in the index that are among its hits.
    pub recall: f64,
    /// The harmonic mean of `precision` and `recall`.
    pub f: f64,
    /// The precision at each synonym's place, summed and divided by the most that could be found.
    pub mean_average_precision: f64,
}

/// How scores agree with people's ratings of pairs.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Ratings {
    /// The pairs in the file.
    pub pairs: u64,
    /// The pairs whose two items are in the index.
    pub covered: u64,
    /// The correlation of the ranks, over the covered pairs. None if either side is constant.
    pub spearman: Option<f64>,
}

/// How far the random projection has moved the distances of a sample of pairs of terms.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Distortion {
    /// The pairs of the sample.
    pub pairs: u64,
    /// The mean distance of a ratio from 1.
    pub mean: f64,
    /// The distance from 1 that 95% of the ratios are within.
    pub p95: f64,
    /// The largest distance of a ratio from 1.
    pub max: f64,
    /// The distance ε that the ratios of all pairs are within with probability 0.95, if the index's
    /// dimensions and settings guarantee one.
    pub bound: Option<f64>,
    /// Each pair's squared distance after the projection, divided by that before it.
    #[serde(skip)]
    pub ratios: Vec<f64>,
}

impl WordTest {
    /// Makes a test of the answers that `query` gets.
    pub fn new(query: &Query) -> Self {
        Self { query: query.clone(), reading: Reading::new(), progress: Arc::new(()) }
    }

    /// Sets how a file of synonyms or ratings is read.
    pub fn reading(self, reading: Reading) -> Self {
        Self { reading, ..self }
    }

    /// Sets who is told of stages and notes.
    pub fn progress(self, progress: Arc<dyn Progress>) -> Self {
        Self { progress, ..self }
    }

    /// Sums up how far the random projection moved the distances between terms.
    ///
    /// The build measured the sample of pairs, on the product of the matrix of contexts and the
    /// random matrix, before any reflection or rounding.
    ///
    /// # Errors
    ///
    /// It fails if the index is not one of text, or is damaged.
    pub fn distortion(&self, index: &Index) -> Result<Distortion> {
        let text = index.text("measuring distortion")?;
        let ratios = text.ratios()?;
        let mut deviations: Vec<f64> = ratios.iter().map(|ratio| (ratio - 1.0).abs()).collect();
        deviations.sort_by(f64::total_cmp);

        let bound = if text.contents.settings.has_bound() {
            smallest_bound(index.info().items, text.contents.dimensions)
        } else {
            None
        };
        Ok(Distortion {
            pairs: deviations.len() as u64,
            mean: deviations.iter().sum::<f64>() / deviations.len().max(1) as f64,
            p95: quantile(&deviations, 0.95),
            max: quantile(&deviations, 1.0),
            bound,
            ratios,
        })
    }

    /// Compares each word's k best hits with its synonyms in a thesaurus. The query's `top` is k.
    ///
    /// The file is MyThes, a data file of WordNet, Solr's synonyms, or lines of a word and its
    /// synonyms with tabs between.
    ///
    /// # Errors
    ///
    /// It fails if `top` is not from 1 to 100,000, if the query does not suit the index, or if the
    /// index is damaged. It also fails if the file cannot be read, or the index has none of its
    /// words together with a synonym.
    pub fn synonyms(&self, index: &Index, file: impl AsRef<Path>) -> Result<Synonyms> {
        let source = Source::new(file.as_ref(), &self.reading);
        let k = self.query.top;
        Error::check_range("top", k, 1..=MAX_TOP)?;

        let thesaurus = Thesaurus::read(&source, index, &*self.progress)?;
        let sums = self.judge_all_words(index, &thesaurus)?;

        let words = thesaurus.synonyms.len();
        let precision = sums.precision / words as f64;
        let recall = sums.recall / words as f64;
        Ok(Synonyms {
            detected: thesaurus.format,
            queries: words as u64,
            k: k as u64,
            hit_ratio: sums.has_synonym / words as f64,
            precision,
            recall,
            // The tiny divisor makes it 0 when precision and recall are both 0.
            f: 2.0 * precision * recall / (precision + recall).max(f64::MIN_POSITIVE),
            mean_average_precision: sums.average_precision / words as f64,
        })
    }

    /// Asks about every word of the thesaurus in parallel, and returns the sums of their figures.
    fn judge_all_words(&self, index: &Index, thesaurus: &Thesaurus) -> Result<WordFigures> {
        let k = self.query.top;
        self.progress.stage("asking", Some(thesaurus.synonyms.len() as u64), Unit::Count("words"));

        let mut sums = WordFigures::default();
        let mut failure = None;
        index.searcher(&self.query)?.batch(
            thesaurus.synonyms.iter().map(Ok),
            |searcher, (&word, synonyms)| judge_word(searcher, word, synonyms, k),
            |outcome| {
                self.progress.advance(1);
                match outcome {
                    Ok(figures) => {
                        sums.add(figures);
                        ControlFlow::Continue(())
                    }
                    Err(error) => {
                        failure = Some(error);
                        ControlFlow::Break(())
                    }
                }
            },
        )?;

        match failure {
            Some(error) => Err(error),
            None => Ok(sums),
        }
    }

    /// Compares the index's scores with people's, from lines of two words and a rating. It passes
    /// over a pair with a word that the index lacks or has left out.
    ///
    /// # Errors
    ///
    /// It fails if the query does not suit the index, if the index is damaged, or if the file
    /// cannot be read as such lines.
    pub fn ratings(&self, index: &Index, file: impl AsRef<Path>) -> Result<Ratings> {
        let mut searcher = index.searcher(&self.query)?;
        let source = Source::new(file.as_ref(), &self.reading);

        let mut pairs = 0;
        let mut scores = Vec::new();
        let mut ratings = Vec::new();
        each_rating(&source, &*self.progress, |[one, other], rating| {
            pairs += 1;
            if !index.contains(&one)? || !index.contains(&other)? {
                return Ok(());
            }
            match searcher.sim(&one, &other) {
                Ok(found) => {
                    scores.push(found.score);
                    ratings.push(rating);
                    Ok(())
                }
                Err(Error::LeftOut { .. }) => Ok(()),
                Err(error) => Err(error),
            }
        })?;

        Ok(Ratings { pairs, covered: scores.len() as u64, spearman: spearman(&scores, &ratings) })
    }
}

/// The part of a thesaurus whose words are in an index.
struct Thesaurus {
    /// The name of the file's format.
    format: &'static str,
    /// Each word that has synonyms other than itself, with those.
    synonyms: BTreeMap<Node, BTreeSet<Node>>,
}

impl Thesaurus {
    /// Reads a file, and keeps the words that `index` has. It is an error if no synonyms are left.
    fn read(source: &Source, index: &Index, progress: &dyn Progress) -> Result<Self> {
        let mut by_word = BTreeMap::<Node, BTreeSet<Node>>::new();
        let mut buffers = LookupBuffers::default();
        let format = each_synonym(source, progress, |words, synonyms| {
            let words = known_words(index, words, &mut buffers)?;
            let synonyms = known_words(index, synonyms, &mut buffers)?;
            for &word in &words {
                for &synonym in &synonyms {
                    if synonym != word {
                        by_word.entry(word).or_default().insert(synonym);
                    }
                }
            }
            Ok(())
        })?;

        if by_word.is_empty() {
            return Err(source.refuse(
                "none of its words has a synonym in the index",
                "is it a thesaurus, and of the same language?",
            ));
        }
        Ok(Self { format, synonyms: by_word })
    }
}

/// Returns the nodes of those words that the index has.
fn known_words(index: &Index, words: &[&str], buffers: &mut LookupBuffers) -> Result<Vec<Node>> {
    let mut nodes = Vec::new();
    for word in words {
        nodes.extend(index.search(word.trim(), buffers)?);
    }
    Ok(nodes)
}

/// The figures of one word, or their sums over many. [`Synonyms`] has their means.
#[derive(Default, Clone, Copy)]
struct WordFigures {
    /// For one word it is 1 if a synonym is among the hits, and else 0.
    has_synonym: f64,
    precision: f64,
    recall: f64,
    average_precision: f64,
}

impl WordFigures {
    /// Adds each of another word's figures to these.
    fn add(&mut self, other: Self) {
        self.has_synonym += other.has_synonym;
        self.precision += other.precision;
        self.recall += other.recall;
        self.average_precision += other.average_precision;
    }
}

/// Compares the `k` best hits of a word with its synonyms.
///
/// If it has two synonyms, and they are at the places 1 and 4, then the precisions at those places
/// are 1/1 and 2/4, and its average precision is 3/4.
fn judge_word(
    searcher: &mut Searcher,
    word: Node,
    synonyms: &BTreeSet<Node>,
    k: usize,
) -> Result<WordFigures> {
    let hits = searcher.rank(word, &mut |_| Ok(true))?;
    let mut found: f64 = 0.0;
    let mut sum_of_precisions = 0.0;
    for (place, RankedNode { node: hit, .. }) in (1u32..).zip(hits) {
        if synonyms.contains(hit) {
            found += 1.0;
            sum_of_precisions += found / f64::from(place);
        }
    }

    Ok(WordFigures {
        has_synonym: found.min(1.0),
        precision: found / k as f64,
        recall: found / synonyms.len() as f64,
        average_precision: sum_of_precisions / synonyms.len().min(k) as f64,
    })
}

/// Returns the smallest distortion below 1 that a projection of this many terms to this many
/// dimensions stays within, with the probability [`BOUND_CONFIDENCE`].
fn smallest_bound(terms: u64, dimensions: u32) -> Option<f64> {
    for step in 1..BOUND_STEPS {
        let epsilon = f64::from(step) / f64::from(BOUND_STEPS);
        let needed = dimensions_for(terms, epsilon, BOUND_CONFIDENCE);
        if needed.is_ok_and(|needed| needed <= dimensions) {
            return Some(epsilon);
        }
    }
    None
}

/// Returns the value at this share of the way through `sorted`, rounding the index down. It is 0 if
/// there are no values.
fn quantile(sorted: &[f64], share: f64) -> f64 {
    let last = sorted.len().saturating_sub(1);
    sorted.get((share * last as f64) as usize).copied().unwrap_or(0.0)
}

/// Returns Spearman's correlation of two lists of one length, which is the cosine between their
/// centred ranks. It is `None` if either list is constant.
fn spearman(left: &[f64], right: &[f64]) -> Option<f64> {
    debug_assert_eq!(left.len(), right.len());
    let left = centred_ranks(left);
    let right = centred_ranks(right);
    let cosine = dot(&left, &right) / (dot(&left, &left) * dot(&right, &right)).sqrt();
    cosine.is_finite().then_some(cosine)
}

/// Returns the dot product of two lists.
fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

/// Returns each value's rank less the mean rank. Ties share the mean of their ranks, so the values
/// 7, 3 and 7 give 0.5, −1 and 0.5.
fn centred_ranks(values: &[f64]) -> Vec<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);

    let mut ranks = Vec::with_capacity(values.len());
    for value in values {
        // The equal values lie from `start` to `end`. Their middle is measured from that of the
        // list.
        let start = sorted.partition_point(|other| other < value);
        let end = sorted.partition_point(|other| other <= value);
        ranks.push(((start + end) as f64 - values.len() as f64) / 2.0);
    }
    ranks
}
