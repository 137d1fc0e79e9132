//! How well an index's measures agree with the categories that people have given its items.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;

use super::agreement::{Agreement, LISTED, Verdict, Verdicts};
use super::baselines::OneStep;
use super::classes::{Classes, Labelling};
use crate::base::error::{Error, Result};
use crate::base::parallel;
use crate::base::progress::{Progress, Unit};
use crate::graph::index::GraphIndex;
use crate::graph::measures::forest::sizes::tree_sizes;
use crate::index::Index;
use crate::info::{GraphInfo, Measure};
use crate::input::{Reading, Source};
use crate::names::Node;
use crate::query::Query;

/// The settings that a sweep tries, beside the query's own. Samples are in hundredths.
const LENGTHS: [u32; 7] = [1, 2, 3, 4, 5, 7, 10];
const DECAYS: [f64; 5] = [0.1, 0.2, 0.4, 0.6, 0.8];
const SAMPLES: [u32; 4] = [10, 25, 50, 100];

/// Compares an index's rankings with a tree of categories, as Fogaras and Rácz do with the ODP's.
#[derive(Clone)]
#[must_use]
pub struct QualityTest {
    query: Query,
    categories: PathBuf,
    reading: Reading,
    depth: u32,
    queries: usize,
    sweep_queries: usize,
    progress: Arc<dyn Progress>,
}

/// The outcome of a [`QualityTest`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Quality {
    /// The measure with the highest precision at 10, at the query's settings.
    #[serde(flatten)]
    pub best: Trial,
    /// The labelled nodes that were asked about.
    pub queries: u64,
    /// What became of the file of categories.
    pub labels: Labelling,
    /// The query's measure, or else each that the index holds.
    pub measures: Vec<Trial>,
    /// Co-citation and one-step Jaccard, if the index has its links.
    pub baselines: Vec<Baseline>,
    /// For each measure, if sweeps were asked for.
    pub sweeps: Vec<Sweep>,
    /// The settings that did best in the sweeps, tried on all the queries.
    pub recommended: Option<Trial>,
}

/// A measure at some settings, and how it did.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the settings are those of a query")]
pub struct Trial {
    pub measure: Measure,
    pub decay: f64,
    pub length: u32,
    pub samples: u32,
    #[serde(flatten)]
    pub agreement: Agreement,
}

/// A measure that needs no fingerprints, and how it did.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Baseline {
    /// `co-citation` or `jaccard`.
    pub measure: &'static str,
    /// How it did.
    #[serde(flatten)]
    pub agreement: Agreement,
}

/// One measure's trials, each with one setting changed.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sweep {
    /// The measure.
    pub measure: Measure,
    /// The queries of each trial.
    pub queries: u64,
    /// By rising length.
    pub lengths: Vec<Trial>,
    /// By rising decay.
    pub decays: Vec<Trial>,
    /// By rising number of samples.
    pub samples: Vec<Trial>,
    /// By rising length. XJaccard has no trees.
    pub trees: Vec<TreeSize>,
}

/// The fingerprinted nodes whose walks have met within a length, which a query has to read.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TreeSize {
    /// The length.
    pub length: u32,
    /// The mean size of the tree that a node finds itself in.
    pub mean: f64,
    /// The size of the largest.
    pub largest: u64,
}

impl QualityTest {
    /// For the answers that `query` gets, but for its `top` and its filters. The file is the ODP
    /// dump, a table of items and paths, or a path for each node from 1 on.
    pub fn new(categories: impl AsRef<Path>, query: &Query) -> Self {
        Self {
            query: Query {
                top: LISTED,
                min_score: None,
                among: None,
                prefix: String::new(),
                ..query.clone()
            },
            categories: categories.as_ref().into(),
            reading: Reading::new(),
            depth: 2,
            queries: usize::MAX,
            sweep_queries: 0,
            progress: Arc::new(()),
        }
    }

    /// How to read the file.
    pub fn reading(self, reading: Reading) -> Self {
        Self { reading, ..self }
    }

    /// The levels below the common root that make a class; 2 by default.
    pub fn depth(self, depth: u32) -> Self {
        Self { depth, ..self }
    }

    /// The most labelled nodes to ask about; all by default. The same ones are drawn every time.
    pub fn queries(self, queries: usize) -> Self {
        Self { queries, ..self }
    }

    /// Also varies the length, the decay and the samples, asking about this many nodes each time.
    pub fn sweep(self, sweep_queries: usize) -> Self {
        Self { sweep_queries, ..self }
    }

    /// Who is told of stages and notes.
    pub fn progress(self, progress: Arc<dyn Progress>) -> Self {
        Self { progress, ..self }
    }

    /// Reads the file and asks the queries, on the query's threads.
    pub fn run(&self, index: &Index) -> Result<Quality> {
        if self.depth == 0 || self.queries == 0 {
            return Err(Error::setting(
                if self.depth == 0 { "depth" } else { "count" },
                "must be at least 1",
            ));
        }
        let graph = index.graph("eval --categories")?;
        let queries = self.queries_by_measure(index, &graph.contents.info())?;
        let source = Source::new(&self.categories, &self.reading);
        let classes = Classes::read(&source, self.depth, graph, &*self.progress)?;
        let drawn = crate::base::random::shuffled(classes.nodes.len() as u32).take(self.queries);
        let drawn: Vec<Node> = drawn.map(|at| classes.nodes[at as usize]).collect();
        let evaluator = |count: usize| {
            let mut nodes = drawn[..count.min(drawn.len())].to_vec();
            // Neighbours read the same pages.
            nodes.sort_unstable();
            Evaluator {
                index,
                graph,
                classes: &classes,
                nodes,
                threads: self.query.thread_count(),
                progress: &*self.progress,
            }
        };
        let (all, few) = (evaluator(usize::MAX), evaluator(self.sweep_queries));
        let measures = queries.iter().map(|query| all.trial(query)).collect::<Result<Vec<_>>>()?;
        let baselines = all.baselines()?;
        let swept = queries.iter().filter(|_| self.sweep_queries > 0);
        let sweeps = swept.map(|query| few.sweep(query)).collect::<Result<Vec<_>>>()?;
        let best = best_of(&measures).unwrap_or(measures[0]);
        let recommended = self.recommend(&sweeps, best, [&few, &all])?;
        let (queries, labels) = (all.nodes.len() as u64, classes.labelling.clone());
        Ok(Quality { best, queries, labels, measures, baselines, sweeps, recommended })
    }

    /// Checked, so that a wrong flag is found before a long file is read.
    fn queries_by_measure(&self, index: &Index, info: &GraphInfo) -> Result<Vec<Query>> {
        let measures = self.query.measure.map_or(info.measures.clone(), |measure| vec![measure]);
        let lengths = || info.measures.iter().zip(&info.lengths);
        let query = |&measure: &Measure| {
            let stored = lengths().find(|stored| *stored.0 == measure).map(|stored| *stored.1);
            // A length that suits one of several measures may be more than another has.
            let length = self.query.length.filter(|&length| {
                self.query.exact || measures.len() == 1 || Some(length) <= stored
            });
            let query =
                Query { measure: Some(measure), length: length.or(stored), ..self.query.clone() };
            if !query.exact {
                index.searcher(&query)?;
            }
            Ok(query)
        };
        measures.iter().map(query).collect()
    }

    /// Joins each measure's best length and best decay. The winner has to beat `usual` on all
    /// queries, most of which had no say in the choice.
    fn recommend(
        &self,
        sweeps: &[Sweep],
        usual: Trial,
        [few, all]: [&Evaluator; 2],
    ) -> Result<Option<Trial>> {
        let query = |trial: Trial| {
            self.query.clone().measure(trial.measure).decay(trial.decay).length(trial.length)
        };
        let mut finalists = Vec::new();
        for sweep in sweeps {
            let Some((length, decay)) = best_of(&sweep.lengths).zip(best_of(&sweep.decays)) else {
                continue;
            };
            finalists.extend([
                few.trial(&query(Trial { decay: decay.decay, ..length }))?,
                length,
                decay,
            ]);
        }
        let winner = best_of(&finalists).map(|winner| all.trial(&query(winner))).transpose()?;
        Ok(winner.and_then(|winner| best_of(&[usual, winner])))
    }
}

/// The first with the highest precision.
fn best_of(trials: &[Trial]) -> Option<Trial> {
    let precision = |trial: &Trial| trial.agreement.precision_at_10;
    trials
        .iter()
        .copied()
        .reduce(|best, next| if precision(&next) > precision(&best) + 1e-12 { next } else { best })
}

/// Judges rankings for a fixed set of queries.
struct Evaluator<'a> {
    index: &'a Index,
    graph: &'a GraphIndex,
    classes: &'a Classes,
    nodes: Vec<Node>,
    threads: usize,
    progress: &'a dyn Progress,
}

impl Evaluator<'_> {
    /// The queries that a thread takes at a time.
    const CHUNK: usize = 32;

    fn judge<W: Send>(
        &self,
        title: &str,
        worker: impl Fn() -> Result<W>,
        rank: impl Fn(&mut W, Node, &mut Vec<(Node, f64)>) -> Result<()> + Sync,
    ) -> Result<Agreement> {
        self.progress.stage(title, Some(self.nodes.len() as u64), Unit::Count("queries"));
        let (mut chunks, mut verdicts) = (self.nodes.chunks(Self::CHUNK), Verdicts::default());
        let mut workers =
            (0..self.threads.min(chunks.len())).map(|_| worker()).collect::<Result<Vec<W>>>()?;
        let verdict = |worker: &mut W, query: Node| {
            let mut hits = Vec::with_capacity(LISTED);
            rank(worker, query, &mut hits)?;
            let placed =
                hits.iter().map(|&(node, score)| (score, self.classes.distance([query, node])));
            Ok(Verdict::of(&placed.collect::<Vec<_>>()))
        };
        parallel::in_order(
            &mut workers,
            |_| Ok(chunks.next()),
            |worker, chunk| {
                chunk.iter().map(|&query| verdict(worker, query)).collect::<Result<Vec<_>>>()
            },
            |_, chunk| {
                self.progress.advance(chunk.len() as u64);
                chunk.into_iter().for_each(|verdict| verdicts.add(verdict));
                Ok(())
            },
        )?;
        Ok(verdicts.agreement())
    }

    fn trial(&self, query: &Query) -> Result<Trial> {
        let searcher = self.index.searcher(query)?;
        let (measure, length) =
            (query.measure.unwrap_or(Measure::PSimRank), query.length.unwrap_or(0));
        let (decay, samples) =
            (query.decay, query.samples.unwrap_or(self.graph.contents.samples.count));
        let agreement = self.judge(
            &format!("{measure} c={decay} L={length} N={samples}"),
            || Ok(searcher.clone()),
            |searcher, node, hits| {
                let best = searcher.rank(node, &mut |node| Ok(self.classes.has(node)))?;
                hits.extend(best.iter().map(|(node, score)| (*node, score.score)));
                Ok(())
            },
        )?;
        Ok(Trial { measure, decay, length, samples, agreement })
    }

    fn baselines(&self) -> Result<Vec<Baseline>> {
        if !self.graph.has_links() {
            self.progress.note("there are no baselines, since the index was built with --no-links");
            return Ok(Vec::new());
        }
        let baseline = |(measure, divides)| {
            let worker = || Ok(OneStep::new(self.graph.links_for("a baseline")?, divides));
            let agreement = self.judge(measure, worker, |worker, node, hits| {
                worker.rank(node, self.classes, hits)
            })?;
            Ok(Baseline { measure, agreement })
        };
        [("co-citation", false), ("jaccard", true)].into_iter().map(baseline).collect()
    }

    fn sweep(&self, query: &Query) -> Result<Sweep> {
        let usual = self.trial(query)?;
        let vary = |mut values: Vec<f64>, own: f64, set: fn(Query, f64) -> Query| {
            values.push(own);
            values.sort_by(f64::total_cmp);
            values.dedup();
            let trial = |value| {
                if value == own { Ok(usual) } else { self.trial(&set(query.clone(), value)) }
            };
            values.into_iter().map(trial).collect::<Result<Vec<_>>>()
        };
        let lengths = LENGTHS.into_iter().filter(|&length| length < usual.length).map(f64::from);
        let samples = SAMPLES.map(|share| f64::from((usual.samples * share).div_ceil(100)));
        let samples = if query.exact { &[] } else { &samples[..] };
        let mut forests =
            self.graph.fingerprints.iter().filter(|_| usual.measure != Measure::XJaccard);
        let sizes = forests
            .find(|forests| forests.layout.measure == usual.measure)
            .map(tree_sizes)
            .transpose()?;
        let tree = |(length, (mean, largest))| TreeSize { length, mean, largest };
        Ok(Sweep {
            measure: usual.measure,
            queries: self.nodes.len() as u64,
            lengths: vary(lengths.collect(), usual.length.into(), |query, length| {
                query.length(length as u32)
            })?,
            decays: vary(DECAYS.into(), usual.decay, Query::decay)?,
            samples: vary(samples.into(), usual.samples.into(), |query, samples| {
                query.samples(samples as u32)
            })?,
            trees: (1..).zip(sizes.unwrap_or_default()).map(tree).collect(),
        })
    }
}
