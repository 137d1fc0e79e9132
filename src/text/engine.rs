//! Finds a term's neighbours: scans all sketches, and scores the nearest by their vectors.

use super::Text;
use super::packed;
use super::packed::{SKETCH_WORDS, Sketcher};
use crate::base::cpu::tuned;
use crate::base::error::Result;
use crate::lsh::sketch;
use crate::names::Node;
use crate::names::dictionary::Buffers;
use crate::query::{Basis, Engine, Explanation, Part, Ranking, Score, Subject, Wanted};

const BITS: u32 = 32 * SKETCH_WORDS as u32;

/// The candidates that are scored, beside ten for each hit.
const CANDIDATES: usize = 900;

pub struct TextEngine<'a> {
    text: &'a Text,
    is_exact: bool,
    effort: f64,
    /// The subject, and the terms that it is made of.
    record: Vec<u32>,
    sketch: [u32; SKETCH_WORDS],
    own: Vec<Node>,
    /// Distances and nodes.
    near: Vec<(u16, u32)>,
}

impl<'a> TextEngine<'a> {
    pub fn new(text: &'a Text, is_exact: bool, effort: f64) -> Self {
        Self {
            text,
            is_exact,
            effort,
            record: Vec::new(),
            sketch: [0; SKETCH_WORDS],
            own: Vec::new(),
            near: Vec::new(),
        }
    }

    fn load(&mut self, node: Node) -> Result<()> {
        self.text.vectors.get(node.0.into())?.clone_into(&mut self.record);
        self.sketch.copy_from_slice(self.text.sketches.get(node.0.into())?);
        self.own.clear();
        self.own.push(node);
        Ok(())
    }

    /// The weighted sum of the terms' vectors at length 1. Returns how many are unknown.
    fn load_given(&mut self, given: &[(String, f64)]) -> Result<usize> {
        let contents = &self.text.contents;
        let (mut sum, mut buffers) = (vec![0.0; contents.dimensions as usize], Buffers::default());
        let largest =
            given.iter().fold(f64::MIN_POSITIVE, |largest, cell| cell.1.abs().max(largest));
        self.own.clear();
        for (name, weight) in given {
            let Some(node) = self.text.search(name, &mut buffers)? else { continue };
            let vector = self.text.vector(node)?;
            let factor = weight
                / largest
                / vector.iter().map(|entry| entry * entry).sum::<f64>().sqrt().max(1e-300);
            sum.iter_mut().zip(vector).for_each(|(sum, entry)| *sum += (factor * entry) as f32);
            self.own.push(node);
        }
        self.record.clear();
        packed::pack(&sum, 1.0, &mut self.record);
        self.sketch = Sketcher::new(sum.len(), contents.seed).sketch(&self.record);
        Ok(given.len() - self.own.len())
    }

    #[inline(always)]
    fn score(&self, node: Node) -> Result<f64> {
        Ok(packed::cosine(&self.record, self.text.vectors.get(node.0.into())?))
    }

    /// Fills `near` with the `count` nearest sketches from a node on, and any that tie with the
    /// last, within a distance. Returns whether those are all within it.
    fn scan(&mut self, from: u32, mut most: u32, count: usize) -> Result<bool> {
        let (Self { text, sketch: own, near, .. }, allowed) = (self, most);
        let (mut tally, mut held, mut first) = ([0usize; BITS as usize + 1], 0, from);
        near.clear();
        text.sketches.pieces(from.into()..text.sketches.len(), |sketches| {
            tuned(
                #[inline(always)]
                || {
                    sketch::each_near(own, sketches, most, |place, distance| {
                        near.push((distance as u16, first + place as u32));
                        (tally[distance as usize], held) = (tally[distance as usize] + 1, held + 1);
                    })
                },
            );
            while held - tally[most as usize] >= count {
                (held, most) = (held - tally[most as usize], most - 1);
            }
            first = first.wrapping_add((sketches.len() / SKETCH_WORDS) as u32);
            Ok(true)
        })?;
        near.retain(|near| u32::from(near.0) <= most);
        Ok(most == allowed)
    }

    /// Returns how many of the nodes the filter admits, as far as that was asked.
    fn consider(
        &self,
        nodes: impl Iterator<Item = Node> + Clone,
        wanted: &mut Wanted,
        ranking: &mut Ranking,
    ) -> Result<usize> {
        let (mut ahead, mut admitted) = (nodes.clone().skip(4), 0);
        for node in nodes {
            ahead.next().inspect(|soon| self.text.vectors.prefetch(soon.0.into()));
            if self.own.contains(&node) || !(wanted.admits)(node)? {
                continue;
            }
            let score = tuned(
                #[inline(always)]
                || self.score(node),
            )?;
            admitted += 1;
            ranking.best.extend(
                (score > 0.0 && score >= wanted.min_score).then_some((node, Score::exact(score))),
            );
            if ranking.best.len() > wanted.widened(4096, 2) {
                ranking.keep_best(wanted.limit());
            }
        }
        Ok(admitted)
    }

    fn search(&mut self, from: u32, wanted: &mut Wanted, ranking: &mut Ranking) -> Result<()> {
        let (all, most) = (
            self.text.dictionary.count(),
            sketch::most_distance(wanted.min_score.max(0.0), BITS, 4.0),
        );
        let enough = ((wanted.limit().saturating_mul(10).saturating_add(CANDIDATES) as f64
            * self.effort) as usize)
            .max(wanted.limit());
        ranking.basis = Basis::Exact;
        if let Some(among) = wanted.among {
            self.consider(among.iter().copied(), wanted, ranking)?;
        } else if self.is_exact || all as usize <= enough && most > BITS / 2 {
            self.consider((from..all).map(Node), wanted, ranking)?;
        } else {
            ranking.basis = Basis::Candidates;
            // A filter may leave too few, and then the scan goes further.
            for count in (0..).map(|round| enough.saturating_mul(8usize.saturating_pow(round))) {
                let is_all = self.scan(from, most, count)?;
                ranking.best.clear();
                if self.consider(self.near.iter().map(|near| Node(near.1)), wanted, ranking)?
                    >= enough / 2
                    || is_all
                {
                    break;
                }
            }
        }
        ranking.keep_best(wanted.limit());
        Ok(())
    }
}

impl<'a> Engine<'a> for TextEngine<'a> {
    fn fork(&self) -> Box<dyn Engine<'a> + 'a> {
        Box::new(Self::new(self.text, self.is_exact, self.effort))
    }

    fn related(
        &mut self,
        subject: Subject,
        wanted: &mut Wanted,
        ranking: &mut Ranking,
    ) -> Result<()> {
        match subject {
            Subject::Item(node) => self.load(node)?,
            Subject::Given(given) => ranking.unmatched = self.load_given(given)?,
        }
        ranking.why_empty = packed::is_zero(&self.record).then_some("it has no contexts");
        if ranking.why_empty.is_some() { Ok(()) } else { self.search(0, wanted, ranking) }
    }

    fn sim(&mut self, [one, other]: [Node; 2]) -> Result<Score> {
        self.load(one)?;
        self.score(other).map(Score::exact)
    }

    fn explain(&mut self, pair: [Node; 2], explanation: &mut Explanation) -> Result<()> {
        let (records, mut near) = (
            [self.text.vectors.get(pair[0].0.into())?, self.text.vectors.get(pair[1].0.into())?],
            Ranking::default(),
        );
        let values = |node: Node| {
            self.text
                .vectors
                .get(node.0.into())
                .map(|other| records.map(|own| packed::cosine(own, other)))
        };
        for node in (0..self.text.dictionary.count()).map(Node).filter(|node| !pair.contains(node))
        {
            let [one, other] = values(node)?;
            near.best
                .extend((one.min(other) > 0.0).then_some((node, Score::exact(one.min(other)))));
            if near.best.len() > 4096 {
                near.keep_best(Explanation::NAMED);
            }
        }
        near.keep_best(Explanation::NAMED);
        for (node, Score { score, .. }) in near.best {
            explanation.parts.push(Part {
                name: self.text.dictionary.name_of(node)?,
                score,
                values: values(node)?,
            });
        }
        explanation.part_count = explanation.parts.len() as u64;
        Ok(())
    }

    fn later(&mut self, node: Node, min_score: f64, ranking: &mut Ranking) -> Result<()> {
        self.load(node)?;
        self.search(
            node.0 + 1,
            &mut Wanted { top: 0, min_score, among: None, admits: &mut |_| Ok(true) },
            ranking,
        )
    }

    fn basis_of_pairs(&self, _: f64) -> Basis {
        if self.is_exact { Basis::Exact } else { Basis::Candidates }
    }
}
