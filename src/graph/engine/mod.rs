//! Checks a query against the index of a graph, and hands it to the scorer of its measure.

mod explain;

use super::fingerprints::files::Fingerprints;
use super::index::GraphIndex;
use super::measures::{self, GraphMeasure, Item, Request, Scorer};
use crate::base::error::{Error, Result};
use crate::info::{Measure, measure};
use crate::names::Node;
use crate::query::{
    Basis, Engine, Explanation, Query, Ranking, Reads, Score, Subject, Wanted, check_share,
};

/// The longest length where no fingerprints limit it. It is far more than it takes any score to
/// settle, at any usual decay.
const MAX_FREE_LENGTH: u32 = 10_000;

/// The lowest decay that a query may have.
const MIN_DECAY: f64 = 1e-9;

/// Answers queries on a graph, with one set of settings.
pub struct GraphEngine<'a> {
    index: &'a GraphIndex,
    measure: Measure,
    request: Request<'a>,
    scorer: Box<dyn Scorer<'a> + 'a>,
}

impl<'a> GraphEngine<'a> {
    /// Checks the query's settings against the index, and makes the measure's scorer. For exact
    /// scores, that may take long.
    pub fn new(index: &'a GraphIndex, query: &Query) -> Result<Self> {
        let measure = choose_measure(index, query)?;
        let implementation = measures::implementation(measure);
        let fingerprints = index.fingerprints_of(measure);

        check_share("decay", query.decay)?;
        if query.decay < MIN_DECAY {
            return Err(Error::setting("decay", "must be at least 1e-9"));
        }
        let length = choose_length(query, implementation, fingerprints)?;
        let stored_samples = index.contents.samples.count;
        let samples =
            check_range("samples", query.samples.unwrap_or(stored_samples), stored_samples)?;

        let request = Request {
            folder: &index.folder,
            node_count: index.dictionary.count(),
            members: &index.members,
            links: index.links.as_ref(),
            fingerprints,
            decay: query.decay,
            length,
            samples: samples as usize,
            refine: query.refine,
            effort: query.effort,
            exact: query.exact,
            threads: query.threads,
        };
        Ok(Self { index, measure, request, scorer: implementation.scorer(&request)? })
    }

    /// Returns both numbers of a node, or `None` if the build's `only` list left it out.
    fn item(&self, node: Node) -> Result<Option<Item>> {
        Ok(self.index.members.member(node)?.map(|member| Item { node, member }))
    }

    /// Returns the items of two nodes with the lower one first, or `None` if either was left out.
    fn ordered_items(&self, [one, other]: [Node; 2]) -> Result<Option<(Item, Item)>> {
        let lower = self.item(one.min(other))?;
        let higher = self.item(one.max(other))?;
        Ok(lower.zip(higher))
    }
}

/// Returns the query's measure, or else the only one that the index was built for. It is an error
/// if the measure needs fingerprints that the index lacks.
fn choose_measure(index: &GraphIndex, query: &Query) -> Result<Measure> {
    let stored = index.contents.measures();
    let is_answerable = |measure| {
        stored.contains(&measure) || measures::implementation(measure).sampling().is_none()
    };
    match (query.measure, stored.as_slice()) {
        (Some(measure), _) if is_answerable(measure) => Ok(measure),
        (None, &[only]) => Ok(only),
        _ => {
            let choices = measure::list(&stored);
            Err(Error::setting("measure", format!("choose from those in this index: {choices}")))
        }
    }
}

/// Returns the query's length, or else that of the fingerprints, or else the measure's default.
fn choose_length(
    query: &Query,
    measure: &dyn GraphMeasure,
    fingerprints: Option<&Fingerprints>,
) -> Result<u32> {
    let stored = fingerprints.map(|fingerprints| fingerprints.layout.length);
    let length = query.length.or(stored).unwrap_or(measure.default_length());
    let max_length = match stored {
        Some(stored) if !query.exact => stored,
        _ => MAX_FREE_LENGTH,
    };
    check_range("length", length, max_length)
}

/// Returns the value of a setting if it is from 1 to `max`.
fn check_range(name: &'static str, value: u32, max: u32) -> Result<u32> {
    if !(1..=max).contains(&value) {
        return Err(Error::setting(name, format!("this index allows 1 to {max}, not {value}")));
    }
    Ok(value)
}

impl<'a> Engine<'a> for GraphEngine<'a> {
    fn fork(&self) -> Box<dyn Engine<'a> + 'a> {
        Box::new(Self { scorer: self.scorer.fork(), ..*self })
    }

    fn related(
        &mut self,
        subject: Subject,
        wanted: &mut Wanted,
        ranking: &mut Ranking,
    ) -> Result<()> {
        let Subject::Item(node) = subject else {
            return Err(Error::setting("vector", "a graph is asked by the name of a node"));
        };
        match self.item(node)? {
            Some(item) => self.scorer.related(item, wanted, ranking),
            None => Ok(()),
        }
    }

    fn sim(&mut self, pair: [Node; 2]) -> Result<Score> {
        match self.ordered_items(pair)? {
            Some((one, other)) => self.scorer.pair(one, other),
            None => Ok(Score::exact(0.0)),
        }
    }

    fn explain(&mut self, pair: [Node; 2], explanation: &mut Explanation) -> Result<()> {
        explanation.meetings = Some(self.meetings(pair, explanation.score)?);
        Ok(())
    }

    fn basis_of_pairs(&self, _min_score: f64) -> Basis {
        self.scorer.usual_basis()
    }

    fn reads(&self) -> Reads {
        self.scorer.reads()
    }

    fn truncation(&self) -> f64 {
        self.request.decay.powi(self.request.length as i32 + 1)
    }
}
