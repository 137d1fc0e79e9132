//! Checks a query against the index of a graph, and answers it.

pub mod explain;
pub mod scorer;

use std::sync::Arc;

use super::fingerprints::files::Extent;
use super::index::GraphIndex;
use super::measures::exact::Exact;
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::info::measure;
use crate::names::Node;
use crate::query::{
    Basis, Engine, Explanation, Query, Ranking, Reads, Score, Subject, Wanted, check_share,
};
use scorer::{Item, Method, Scorer};

/// Far more than it takes any score to settle, at any usual decay.
const MAX_EXACT_LENGTH: u32 = 10_000;

pub struct GraphEngine<'a> {
    pub(super) query: Query,
    pub(super) length: u32,
    pub(super) scorer: Scorer<'a>,
}

impl<'a> GraphEngine<'a> {
    pub fn new(index: &'a GraphIndex, query: &Query) -> Result<Self> {
        let measures = &index.contents.measures();
        let position = match query.measure {
            Some(wanted) => measures.iter().position(|&measure| measure == wanted),
            None => (measures.len() == 1).then_some(0),
        };
        let choices = || format!("choose from those in this index: {}", measure::list(measures));
        let fingerprints =
            &index.fingerprints[position.ok_or_else(|| Error::setting("measure", choices()))?];
        check_share("decay", query.decay)?;
        if query.decay < 1e-9 {
            return Err(Error::setting("decay", "must be at least 1e-9"));
        }
        let at_most = |name, value: u32, most: u32| match (1..=most).contains(&value) {
            true => Ok(value),
            false => {
                Err(Error::setting(name, format!("this index allows 1 to {most}, not {value}")))
            }
        };
        let (stored, samples) = (fingerprints.layout.length, index.contents.samples.count);
        let most_length = if query.exact { MAX_EXACT_LENGTH } else { stored };
        let length = at_most("length", query.length.unwrap_or(stored), most_length)?;
        let samples = at_most("samples", query.samples.unwrap_or(samples), samples)? as usize;
        let prepare = || {
            let graph = (index.dictionary.count(), &mut index.links_for("--exact")?);
            let budget = Budget::new(None, query.threads, std::env::temp_dir())?;
            Exact::new(graph, fingerprints.layout.measure, query.decay, length, &budget)
                .map(Arc::new)
        };
        let method = Method {
            index,
            fingerprints,
            extent: Extent { samples, length: length.min(stored) as u8 },
            decay: query.decay,
            effort: Some(query.effort).filter(|_| query.refine && index.has_links()),
            exact: query.exact.then(prepare).transpose()?,
        };
        Ok(Self { query: query.clone(), length, scorer: Scorer::new(method) })
    }

    fn item(&self, node: Node) -> Result<Option<Item>> {
        Ok(self.scorer.method.index.members.member(node)?.map(|member| Item { node, member }))
    }
}

impl<'a> Engine<'a> for GraphEngine<'a> {
    fn fork(&self) -> Box<dyn Engine<'a> + 'a> {
        let scorer = Scorer::new(self.scorer.method.clone());
        Box::new(Self { query: self.query.clone(), length: self.length, scorer })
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
        if let Some(item) = self.item(node)? {
            (ranking.basis, ranking.is_cut_short) = self.scorer.related(item, wanted)?;
            ranking.best.extend_from_slice(&self.scorer.best);
        }
        Ok(())
    }

    fn sim(&mut self, [one, other]: [Node; 2]) -> Result<Score> {
        match self.item(one)?.zip(self.item(other)?) {
            Some((one, other)) => self.scorer.pair(one, other),
            None => Ok(Score::exact(0.0)),
        }
    }

    fn explain(&mut self, pair: [Node; 2], explanation: &mut Explanation) -> Result<()> {
        explanation.meetings = Some(self.meetings(pair, explanation.score)?);
        Ok(())
    }

    fn basis_of_pairs(&self, _: f64) -> Basis {
        match self.scorer.method {
            Method { exact: Some(_), .. } => Basis::Exact,
            Method { effort: Some(_), .. } => Basis::Refined,
            _ => Basis::Fingerprints,
        }
    }

    fn reads(&self) -> Reads {
        self.scorer.reads()
    }

    fn truncation(&self) -> f64 {
        self.query.decay.powi(self.length as i32 + 1)
    }
}
