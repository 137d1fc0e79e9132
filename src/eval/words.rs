//! Judges an index of text: against its own matrix, a thesaurus, and people's ratings.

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
use crate::names::dictionary::Buffers;
use crate::query::Query;
use crate::query::searcher::Searcher;
use crate::text::settings::dimensions_for;

/// Compares an index's answers with what people have said about words.
#[derive(Clone)]
#[must_use]
pub struct WordTest {
    query: Query,
    reading: Reading,
    progress: Arc<dyn Progress>,
}

/// How the hits agree with a thesaurus: means over its words that have a synonym in the index.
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
    /// The harmonic mean of those two.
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
    /// Those whose two items are in the index.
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
    /// The distance that 95% keep to.
    pub p95: f64,
    /// The largest.
    pub max: f64,
    /// The ε that all pairs keep to with probability 0.95, if the index's dimensions give one.
    pub bound: Option<f64>,
    /// Each pair's squared distance after the projection, over that before.
    #[serde(skip)]
    pub ratios: Vec<f64>,
}

impl WordTest {
    /// For the answers that `query` gets.
    pub fn new(query: &Query) -> Self {
        Self { query: query.clone(), reading: Reading::new(), progress: Arc::new(()) }
    }

    /// How to read the file.
    pub fn reading(self, reading: Reading) -> Self {
        Self { reading, ..self }
    }

    /// Who is told of stages and notes.
    pub fn progress(self, progress: Arc<dyn Progress>) -> Self {
        Self { progress, ..self }
    }

    /// The sample was measured by the build, on M·R before any reflection or rounding.
    pub fn distortion(&self, index: &Index) -> Result<Distortion> {
        let text = index.text("measuring distortion")?;
        let ratios = text.ratios()?;
        let mut gaps: Vec<f64> = ratios.iter().map(|ratio| (ratio - 1.0).abs()).collect();
        gaps.sort_by(f64::total_cmp);
        let at = |share: f64| {
            gaps.get((share * gaps.len().saturating_sub(1) as f64) as usize).copied().unwrap_or(0.0)
        };
        let is_enough = |epsilon: &f64| {
            dimensions_for(index.info().items, *epsilon, 0.95)
                .is_ok_and(|it| it <= text.contents.dimensions)
        };
        let bound = (1..1000)
            .map(|step| f64::from(step) / 1000.0)
            .find(is_enough)
            .filter(|_| text.contents.settings.has_bound());
        Ok(Distortion {
            pairs: gaps.len() as u64,
            mean: gaps.iter().sum::<f64>() / gaps.len().max(1) as f64,
            p95: at(0.95),
            max: at(1.0),
            bound,
            ratios,
        })
    }

    /// Against a thesaurus: MyThes, a data file of WordNet, Solr's synonyms, or lines of a word and
    /// its synonyms with tabs between. The query's `top` is k.
    pub fn synonyms(&self, index: &Index, file: impl AsRef<Path>) -> Result<Synonyms> {
        let (source, k) = (Source::new(file.as_ref(), &self.reading), self.query.top);
        Error::unless_within("top", k, 1..=100_000)?;
        let (mut thesaurus, mut buffers) =
            (BTreeMap::<u32, BTreeSet<u32>>::new(), Buffers::default());
        let detected = each_synonym(&source, &*self.progress, |heads, synonyms| {
            let mut known = |words: &[&str]| {
                words
                    .iter()
                    .filter_map(|word| index.search(word.trim(), &mut buffers).transpose())
                    .collect::<Result<Vec<_>>>()
            };
            let (heads, synonyms) = (known(heads)?, known(synonyms)?);
            for (head, synonym) in heads
                .iter()
                .flat_map(|head| synonyms.iter().map(move |synonym| (head.0, synonym.0)))
                .filter(|pair| pair.0 != pair.1)
            {
                thesaurus.entry(head).or_default().insert(synonym);
            }
            Ok(())
        })?;
        if thesaurus.is_empty() {
            return Err(source.refuse(
                "none of its words has a synonym in the index",
                "is it a thesaurus, and of the same language?",
            ));
        }
        self.progress.stage("asking", Some(thesaurus.len() as u64), Unit::Count("words"));
        let judge = |searcher: &mut Searcher, (&head, synonyms): (&u32, &BTreeSet<u32>)| {
            let hits = searcher.rank(crate::names::Node(head), &mut |_| Ok(true))?;
            let places = (1u32..).zip(hits).filter(|hit| synonyms.contains(&hit.1.0.0));
            let (found, precisions) = places.fold((0.0, 0.0), |(found, sum), hit| {
                (found + 1.0, sum + (found + 1.0) / f64::from(hit.0))
            });
            Ok([
                found.min(1.0),
                found / k as f64,
                found / synonyms.len() as f64,
                precisions / synonyms.len().min(k) as f64,
            ])
        };
        let mut sums = Ok([0.0; 4]);
        index.searcher(&self.query)?.batch(
            thesaurus.iter().map(Ok),
            judge,
            |outcome: Result<[f64; 4]>| {
                self.progress.advance(1);
                sums = outcome.map(|more| {
                    std::array::from_fn(|at| more[at] + sums.as_ref().map_or(0.0, |sums| sums[at]))
                });
                if sums.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            },
        )?;
        let [hit_ratio, precision, recall, mean_average_precision] =
            sums?.map(|sum| sum / thesaurus.len() as f64);
        let f = 2.0 * precision * recall / (precision + recall).max(f64::MIN_POSITIVE);
        Ok(Synonyms {
            detected,
            queries: thesaurus.len() as u64,
            k: k as u64,
            hit_ratio,
            precision,
            recall,
            f,
            mean_average_precision,
        })
    }

    /// Against lines of two words and a score.
    pub fn ratings(&self, index: &Index, file: impl AsRef<Path>) -> Result<Ratings> {
        let (mut searcher, mut pairs, mut scores) =
            (index.searcher(&self.query)?, 0, [Vec::new(), Vec::new()]);
        each_rating(
            &Source::new(file.as_ref(), &self.reading),
            &*self.progress,
            |[one, other], rating| {
                pairs += 1;
                if index.contains(&one)? && index.contains(&other)? {
                    match searcher.sim(&one, &other) {
                        Err(Error::LeftOut { .. }) => {}
                        score => scores
                            .iter_mut()
                            .zip([score?.score, rating])
                            .for_each(|(all, one)| all.push(one)),
                    }
                }
                Ok(())
            },
        )?;
        let [one, other] = scores.each_ref().map(|scores| centred_ranks(scores));
        let product = |left: &[f64], right: &[f64]| {
            left.iter().zip(right).map(|(left, right)| left * right).sum::<f64>()
        };
        let spearman =
            Some(product(&one, &other) / (product(&one, &one) * product(&other, &other)).sqrt())
                .filter(|it| it.is_finite());
        Ok(Ratings { pairs, covered: one.len() as u64, spearman })
    }
}

/// Ties share the mean of their ranks.
fn centred_ranks(values: &[f64]) -> Vec<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let rank = |value: &f64| {
        sorted.partition_point(|other| other < value)
            + sorted.partition_point(|other| other <= value)
    };
    values.iter().map(|value| (rank(value) as f64 - values.len() as f64) / 2.0).collect()
}
