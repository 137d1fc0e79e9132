//! Answers queries in a space: from the tables, or exactly where that is no slower.

use super::sketch;
use super::sketch::SKETCH_SLACK;
use super::sketched::Subject as Loaded;
use super::tables::{Probing, Sieve};
use super::{Found, Lsh, SLACK, Space};
use crate::base::cpu::tuned;
use crate::base::error::Result;
use crate::names::Node;
use crate::query::{Basis, Engine, Explanation, Query, Ranking, Reads, Score, Subject, Wanted};

/// The most entries of one bucket, candidates, or duplicates that a query looks at.
const BOUND: f64 = 20_000.0;

/// An exact search is taken up to this many times the cost of the tables, since it misses nothing.
const PREFERENCE: f64 = 1.5;

/// Below the threshold it is also taken up to this many nanoseconds.
const PATIENCE: f64 = 2e7;

#[derive(Clone, Copy)]
pub struct SearchHints {
    /// Whether to search exactly, if that is not left to the costs.
    pub exact: Option<bool>,
    /// Whether the vectors are kept, and not just their sketches.
    pub has_vectors: bool,
    /// −1 to find opposites, which the space must then give as its subject.
    pub sign: f64,
    pub effort: f64,
}

impl SearchHints {
    pub fn of(query: &Query, has_vectors: bool) -> Self {
        let exact = (query.exact || query.lsh || !has_vectors).then_some(query.exact);
        Self {
            exact,
            has_vectors,
            sign: if query.negative { -1.0 } else { 1.0 },
            effort: query.effort,
        }
    }
}

pub struct Finder<'a, S> {
    lsh: &'a Lsh,
    hints: SearchHints,
    subject: Loaded<S>,
    probing: Probing,
    pub found: Vec<Found>,
}

impl<'a, S: Space> Finder<'a, S> {
    pub fn new(lsh: &'a Lsh, space: S, hints: SearchHints) -> Self {
        let subject = Loaded::new(space, lsh.planes, lsh.bits());
        Self { lsh, hints, subject, probing: Probing::default(), found: Vec::new() }
    }

    pub fn load(&mut self, node: Node) -> Result<()> {
        if self.hints.has_vectors {
            return self.subject.space.load(node);
        }
        let flip = if self.hints.sign < 0.0 { u32::MAX } else { 0 };
        self.subject.sketch.clear();
        self.subject
            .sketch
            .extend(self.lsh.sketches.get(node.0.into())?.iter().map(|word| word ^ flip));
        Ok(())
    }

    /// `cost` is asked only if the choice is open.
    fn goes_exact(
        lsh: &Lsh,
        hints: SearchHints,
        least: f64,
        cost: impl FnOnce([f64; 2]) -> Result<f64>,
    ) -> Result<bool> {
        match (hints.exact, lsh.entry.costs) {
            (None, Some(costs)) => {
                let patience = if least < lsh.entry.threshold { PATIENCE } else { 0.0 };
                Ok(cost(costs)? <= patience.max(PREFERENCE * costs[0]))
            }
            (exact, _) => Ok(exact == Some(true)),
        }
    }

    fn search_exactly(&mut self, least: f64, from: u32) -> Result<()> {
        let (found, least) = (&mut self.found, least - SLACK);
        found.clear();
        self.subject.space.exact(least, from, &self.lsh.duplicates, |hit| {
            found.extend((hit.1 >= least).then_some(hit))
        })
    }

    /// Fills `found` from the tables. Returns whether the bound left candidates out.
    pub fn search_tables(&mut self, least: f64, from: u32, bound: u64) -> Result<bool> {
        let Self { lsh, subject, probing, found, .. } = self;
        if self.hints.has_vectors {
            subject.project();
        }
        let sieve = Sieve {
            tag_distance: lsh.tables.cut.most_distance(least, lsh.entry.tag_slack),
            from,
            bound,
        };
        let is_cut =
            lsh.tables.probe(&lsh.keys, &subject.sketch, &subject.sums, &sieve, probing)?;
        let (most, candidates) = (
            sketch::most_distance(least, lsh.bits() as u32, SKETCH_SLACK),
            &probing.candidates.nodes,
        );
        found.clear();
        tuned(
            #[inline(always)]
            || {
                for (place, &node) in candidates.iter().enumerate() {
                    candidates.get(place + 16).inspect(|&&soon| lsh.sketches.prefetch(soon.into()));
                    let distance =
                        sketch::distance(&subject.sketch, lsh.sketches.get(node.into())?);
                    found.extend((distance <= most).then_some((Node(node), distance.into())));
                }
                Result::Ok(())
            },
        )?;
        probing.reads.scored = found.len() as u64;
        for place in 0..found.len() {
            found[place].1 = if self.hints.has_vectors {
                found.get(place + 8).inspect(|soon| subject.space.prefetch(soon.0, false));
                found.get(place + 4).inspect(|soon| subject.space.prefetch(soon.0, true));
                subject.space.score(found[place].0)?
            } else {
                sketch::estimate(found[place].1 as u32, lsh.bits()).score
            };
        }
        found.retain(|hit| hit.1 >= least - SLACK);
        Ok(is_cut)
    }

    fn score_of(&mut self, node: Node) -> Result<Score> {
        match self.hints.has_vectors {
            _ if self.lsh.duplicates.first(node)?.is_none() => Ok(Score::exact(0.0)),
            true => self.subject.space.score(node).map(Score::exact),
            false => {
                let distance =
                    sketch::distance(&self.subject.sketch, self.lsh.sketches.get(node.0.into())?);
                Ok(sketch::estimate(distance, self.lsh.bits()))
            }
        }
    }

    /// None for a score of zero, give or take rounding.
    fn hit(&mut self, (node, score): Found, least: f64) -> Result<Option<(Node, Score)>> {
        let sure = if self.hints.has_vectors { Score::exact(score) } else { self.score_of(node)? };
        Ok((score > 1e-12)
            .then_some((node, Score { score: self.hints.sign * score.max(least), ..sure })))
    }

    fn basis(&self, is_exact: bool) -> Basis {
        match self.hints.has_vectors {
            true if is_exact => Basis::Exact,
            true => Basis::Candidates,
            false => Basis::Sketches,
        }
    }

    /// Adds what was found and its duplicates, best first, until enough are in. Returns whether the
    /// bound ended that.
    fn rank(
        &mut self,
        own: Option<Node>,
        wanted: &mut Wanted,
        mut bound: u64,
        ranking: &mut Ranking,
    ) -> Result<bool> {
        let (limit, mut last) = (wanted.limit(), f64::NAN);
        self.found
            .sort_unstable_by(|left, right| right.1.total_cmp(&left.1).then(left.0.cmp(&right.0)));
        for place in 0..self.found.len() {
            let Some((first, score)) = self.hit(self.found[place], wanted.min_score)? else {
                break;
            };
            // One that ties with the last may come before it by name.
            if ranking.best.len() >= limit && score.score != last {
                break;
            }
            let end = ranking.best.len().saturating_add(limit);
            last = score.score;
            self.lsh.duplicates.each(Some(first), |duplicate| {
                let is_wanted = Some(duplicate) != own && (wanted.admits)(duplicate)?;
                ranking.best.extend(is_wanted.then_some((duplicate, score)));
                bound = bound.saturating_sub((!is_wanted && duplicate != first).into());
                Ok(ranking.best.len() < end && bound > 0)
            })?;
        }
        Ok(bound == 0)
    }
}

impl<'a, S: Space + 'a> Engine<'a> for Finder<'a, S> {
    fn fork(&self) -> Box<dyn Engine<'a> + 'a> {
        Box::new(Self::new(self.lsh, self.subject.space.clone(), self.hints))
    }

    fn related(
        &mut self,
        subject: Subject,
        wanted: &mut Wanted,
        ranking: &mut Ranking,
    ) -> Result<()> {
        self.probing.reads = Reads::default();
        ranking.basis = self.basis(true);
        let (own, has_direction) = match subject {
            Subject::Item(node) => {
                (Some(node), self.load(node).and(self.lsh.duplicates.first(node))?.is_some())
            }
            Subject::Given(cells) => {
                let has_direction;
                (ranking.unmatched, has_direction) = self.subject.space.load_given(cells)?;
                self.subject.project();
                (None, has_direction)
            }
        };
        if !has_direction {
            ranking.why_empty = Some(S::BLANK);
            return Ok(());
        }
        let is_lifted = wanted.top == 0 || self.hints.exact == Some(true);
        let (least, bound) = (
            wanted.min_score,
            if is_lifted { u64::MAX } else { (BOUND * self.hints.effort) as u64 },
        );
        if let Some(among) = wanted.among.filter(|among| among.len() as f64 <= BOUND) {
            for &node in among {
                let score = self.score_of(node)?.score;
                if Some(node) != own && score >= least - SLACK && (wanted.admits)(node)? {
                    ranking.best.extend(self.hit((node, score), least)?);
                }
            }
        } else {
            if Self::goes_exact(self.lsh, self.hints, least, |_| {
                self.subject.space.exact_cost(least - SLACK)
            })? {
                self.search_exactly(least, 0)?;
            } else {
                (ranking.basis, ranking.is_cut_short) =
                    (self.basis(false), self.search_tables(least, 0, bound)?);
            }
            ranking.is_cut_short |= self.rank(own, wanted, bound, ranking)?;
        }
        ranking.keep_best(wanted.limit());
        Ok(())
    }

    fn sim(&mut self, [one, other]: [Node; 2]) -> Result<Score> {
        if self.lsh.duplicates.first(one)?.is_none() {
            return Ok(Score::exact(0.0));
        }
        self.load(one)?;
        self.score_of(other)
            .map(|score| Score { score: self.hints.sign * score.score + 0.0, ..score })
    }

    fn explain(&mut self, [one, other]: [Node; 2], explanation: &mut Explanation) -> Result<()> {
        self.subject.space.load(one)?;
        let has_both =
            self.lsh.duplicates.first(one)?.and(self.lsh.duplicates.first(other)?).is_some();
        if has_both { self.subject.space.explain(other, explanation) } else { Ok(()) }
    }

    fn later(&mut self, node: Node, least: f64, ranking: &mut Ranking) -> Result<()> {
        self.load(node)?;
        if self.basis_of_pairs(least) == Basis::Exact {
            self.search_exactly(least, node.0 + 1)?;
        } else {
            self.search_tables(least, node.0 + 1, u64::MAX)?;
        }
        for place in 0..self.found.len() {
            ranking.best.extend(self.hit(self.found[place], least)?);
        }
        ranking.best.sort_unstable_by_key(|hit| hit.0);
        Ok(())
    }

    /// Among later nodes alone, an exact search scores half as many, and the tables probe no less.
    fn basis_of_pairs(&self, least: f64) -> Basis {
        self.basis(
            Self::goes_exact(self.lsh, self.hints, least, |costs| Ok(0.7 * costs[1]))
                .unwrap_or(false),
        )
    }

    fn reads(&self) -> Reads {
        self.probing.reads
    }
}
