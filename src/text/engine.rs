//! Answers queries on an index of text.
//!
//! The *subject* of a query is a term or a weighted sum of terms. To find its neighbours, the
//! engine scans the sketches of all terms, keeps about a thousand that differ from the subject's in
//! the fewest bits, and scores those candidates by their vectors. So every score is exact, but a
//! hit can be missed. An exact query scores every term instead.

use super::index::Text;
use super::packed::{self, PackedVector};
use super::sketcher::{SKETCH_BITS, SKETCH_WORDS, Sketch, Sketcher};
use crate::base::cpu::with_best_instructions;
use crate::base::error::Result;
use crate::lsh::sketch;
use crate::names::Node;
use crate::names::dictionary::LookupBuffers;
use crate::query::{Basis, Engine, Explanation, Part, RankedNode, Ranking, Score, Subject, Wanted};

/// So many candidates are scored for any query, and [`CANDIDATES_PER_HIT`] more for each hit that
/// it wants: a thousand for the usual ten. Both are rules of thumb that trade time for recall.
const BASE_CANDIDATES: usize = 900;

/// See [`BASE_CANDIDATES`].
const CANDIDATES_PER_HIT: usize = 10;

/// If a filter rejects most candidates, the next scan takes so many times more. It is a rule of
/// thumb: a larger factor means fewer scans, and more candidates that were not needed.
const CANDIDATE_GROWTH: usize = 8;

/// A sketch may differ by so many standard deviations more than `min_score` suggests, and still be
/// a candidate. At four, about three in 100,000 terms with just that score are missed.
const SKETCH_SLACK: f64 = 4.0;

/// A ranking is cut back to its best once it has gathered so many hits to spare. It is a rule of
/// thumb that trades memory for fewer selections.
const SPARE_HITS: usize = 4096;

/// A vector is prefetched so many candidates before it is scored. It is a rule of thumb.
const PREFETCH_DISTANCE: usize = 4;

/// A vector counts as at least this long when it is divided by its length, so that zero stays zero.
const MIN_LENGTH: f64 = 1e-300;

/// Whether a scan of the sketches kept every term that is near enough.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scanned {
    AllNearTerms,
    /// More were near enough than were asked for, so a scan for more would find others.
    NearestOnly,
}

/// A scan is not repeated once the filter has admitted one part in so many of the quota. It is a
/// rule of thumb that spares a second scan where the filter rejects only a few.
const ENOUGH_ADMITTED_PARTS: usize = 2;

/// A term whose sketch is near the subject's.
struct Candidate {
    /// The number of bits in which the sketches differ.
    distance: u16,
    term: Node,
}

/// The settings and buffers of one searcher. Once the buffers have grown, a query for a term
/// allocates nothing.
pub struct TextEngine<'a> {
    text: &'a Text,
    /// Whether every term is scored.
    is_exact: bool,
    /// A factor on the number of candidates.
    effort: f64,
    /// The subject's packed vector.
    subject_record: Vec<u32>,
    subject_sketch: Sketch,
    /// The terms that the subject is made of. They are never hits.
    subject_terms: Vec<Node>,
    /// The result of the last scan, by rising term.
    candidates: Vec<Candidate>,
}

impl<'a> TextEngine<'a> {
    /// Makes an engine with empty buffers.
    pub fn new(text: &'a Text, is_exact: bool, effort: f64) -> Self {
        Self {
            text,
            is_exact,
            effort,
            subject_record: Vec::new(),
            subject_sketch: [0; SKETCH_WORDS],
            subject_terms: Vec::new(),
            candidates: Vec::new(),
        }
    }

    /// Makes a term the subject.
    fn load_term(&mut self, term: Node) -> Result<()> {
        self.text.vectors.get(term.0.into())?.clone_into(&mut self.subject_record);
        self.subject_sketch.copy_from_slice(self.text.sketches.get(term.0.into())?);
        self.subject_terms.clear();
        self.subject_terms.push(term);
        Ok(())
    }

    /// Makes the subject the weighted sum of some terms' vectors, each scaled to length 1. Returns
    /// how many of the names the index lacks.
    fn load_sum(&mut self, weights: &[(String, f64)]) -> Result<usize> {
        let dimensions = self.text.contents.dimensions as usize;
        // Only the weights' ratios matter. Dividing by the largest keeps the sums within an `f32`.
        let max_weight =
            weights.iter().fold(f64::MIN_POSITIVE, |max, (_, weight)| weight.abs().max(max));

        let mut sums = vec![0.0; dimensions];
        let mut buffers = LookupBuffers::default();
        self.subject_terms.clear();
        for (name, weight) in weights {
            let Some(term) = self.text.search(name, &mut buffers)? else { continue };
            let vector = self.text.vector(term)?;
            let length = vector.iter().map(|entry| entry * entry).sum::<f64>().sqrt();
            let factor = weight / max_weight / length.max(MIN_LENGTH);
            for (sum, entry) in sums.iter_mut().zip(vector) {
                *sum += (factor * entry) as f32;
            }
            self.subject_terms.push(term);
        }

        self.subject_record.clear();
        packed::pack(&sums, 1.0, &mut self.subject_record);
        let mut sketcher = Sketcher::new(dimensions, self.text.contents.seed);
        self.subject_sketch = sketcher.sketch(self.subject());
        Ok(weights.len() - self.subject_terms.len())
    }

    /// Returns the subject's vector.
    #[inline(always)]
    fn subject(&self) -> PackedVector<'_> {
        PackedVector::new(&self.subject_record)
    }

    /// Returns the cosine of the subject and a term.
    #[inline(always)]
    fn score(&self, term: Node) -> Result<f64> {
        Ok(self.subject().cosine(self.text.packed_vector(term)?))
    }

    /// Fills `ranking` with the best hits of the loaded subject among the terms from `first_term`
    /// on, or among `wanted.among` if that is set.
    fn search(
        &mut self,
        first_term: u32,
        wanted: &mut Wanted,
        ranking: &mut Ranking,
    ) -> Result<()> {
        let term_count = self.text.dictionary.count();
        let quota = self.candidate_quota(wanted.limit());
        let max_distance =
            sketch::max_distance(wanted.min_score.max(0.0), SKETCH_BITS as u32, SKETCH_SLACK);
        // Unrelated sketches differ in half of their bits. If those pass, and the quota has a
        // place for every term, a scan would rule out almost nothing.
        let is_scan_useless = term_count as usize <= quota && max_distance > SKETCH_BITS as u32 / 2;

        ranking.basis = Basis::Exact;
        if let Some(among) = wanted.among {
            self.rank(among.iter().copied(), wanted, ranking)?;
        } else if self.is_exact || is_scan_useless {
            self.rank((first_term..term_count).map(Node), wanted, ranking)?;
        } else {
            ranking.basis = Basis::Candidates;
            // A filter may admit too few of the candidates, and then the scan is repeated for more.
            let mut count = quota;
            loop {
                let scanned = self.scan_sketches(first_term, max_distance, count)?;
                ranking.best.clear();
                let terms = self.candidates.iter().map(|candidate| candidate.term);
                let admitted = self.rank(terms, wanted, ranking)?;
                if scanned == Scanned::AllNearTerms || admitted >= quota / ENOUGH_ADMITTED_PARTS {
                    break;
                }
                count = count.saturating_mul(CANDIDATE_GROWTH);
            }
        }
        ranking.keep_best(wanted.limit());
        Ok(())
    }

    /// Returns how many candidates are to be scored for so many hits.
    fn candidate_quota(&self, hits: usize) -> usize {
        let usual = hits.saturating_mul(CANDIDATES_PER_HIT).saturating_add(BASE_CANDIDATES);
        ((usual as f64 * self.effort) as usize).max(hits)
    }

    /// Fills `candidates` with the `count` terms from `first_term` on whose sketches are nearest,
    /// and any that tie with the last, but none beyond `max_distance`.
    fn scan_sketches(
        &mut self,
        first_term: u32,
        max_distance: u32,
        count: usize,
    ) -> Result<Scanned> {
        debug_assert!(count > 0);
        let Self { text, subject_sketch, candidates, .. } = self;
        candidates.clear();

        // The cutoff falls as nearer sketches are found. A histogram of the distances tells when,
        // so the candidates need no heap.
        let mut cutoff = max_distance;
        let mut count_at_distance = [0usize; SKETCH_BITS + 1];
        let mut within_cutoff = 0;
        let mut piece_start = first_term;
        text.sketches.pieces(first_term.into()..text.sketches.len(), |sketches| {
            with_best_instructions(
                #[inline(always)]
                || {
                    sketch::each_near(subject_sketch, sketches, cutoff, |place, distance| {
                        let term = Node(piece_start + place as u32);
                        candidates.push(Candidate { distance: distance as u16, term });
                        count_at_distance[distance as usize] += 1;
                        within_cutoff += 1;
                    })
                },
            );
            while within_cutoff - count_at_distance[cutoff as usize] >= count {
                within_cutoff -= count_at_distance[cutoff as usize];
                cutoff -= 1;
            }
            piece_start = piece_start.wrapping_add((sketches.len() / SKETCH_WORDS) as u32);
            Ok(true)
        })?;

        candidates.retain(|candidate| u32::from(candidate.distance) <= cutoff);
        Ok(if cutoff == max_distance { Scanned::AllNearTerms } else { Scanned::NearestOnly })
    }

    /// Scores the terms that the filter admits, and adds those that score enough to `ranking`.
    /// Returns how many were admitted.
    fn rank(
        &self,
        terms: impl Iterator<Item = Node> + Clone,
        wanted: &mut Wanted,
        ranking: &mut Ranking,
    ) -> Result<usize> {
        let mut upcoming = terms.clone().skip(PREFETCH_DISTANCE);
        let mut admitted = 0;
        for term in terms {
            if let Some(upcoming_term) = upcoming.next() {
                self.text.vectors.prefetch(upcoming_term.0.into());
            }
            if self.subject_terms.contains(&term) || !(wanted.admits)(term)? {
                continue;
            }
            admitted += 1;

            let score = with_best_instructions(
                #[inline(always)]
                || self.score(term),
            )?;
            if score > 0.0 && score >= wanted.min_score {
                ranking.best.push(RankedNode { node: term, score: Score::exact(score) });
            }
            // Waiting for at least twice the limit keeps all selections together linear.
            if ranking.best.len() > wanted.widened(SPARE_HITS, 2) {
                ranking.keep_best(wanted.limit());
            }
        }
        Ok(admitted)
    }

    /// Returns the cosines of a term with each of two vectors.
    fn cosines_with(&self, vectors: [PackedVector; 2], term: Node) -> Result<[f64; 2]> {
        let other = self.text.packed_vector(term)?;
        Ok(vectors.map(|vector| vector.cosine(other)))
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
            Subject::Item(term) => self.load_term(term)?,
            Subject::Given(weights) => ranking.unmatched = self.load_sum(weights)?,
        }
        if self.subject().is_zero() {
            ranking.why_empty = Some("it has no contexts");
            return Ok(());
        }
        self.search(0, wanted, ranking)
    }

    fn sim(&mut self, [one, other]: [Node; 2]) -> Result<Score> {
        self.load_term(one)?;
        self.score(other).map(Score::exact)
    }

    /// Names the terms that are nearest to both of the pair, by the lower of their two cosines.
    /// The contexts themselves are not stored. It reads every vector.
    fn explain(&mut self, pair: [Node; 2], explanation: &mut Explanation) -> Result<()> {
        let [one, other] = pair;
        let vectors = [self.text.packed_vector(one)?, self.text.packed_vector(other)?];

        let mut near_both = Ranking::default();
        for term in (0..self.text.dictionary.count()).map(Node) {
            if pair.contains(&term) {
                continue;
            }
            let [with_one, with_other] = self.cosines_with(vectors, term)?;
            let score = with_one.min(with_other);
            if score > 0.0 {
                near_both.best.push(RankedNode { node: term, score: Score::exact(score) });
            }
            if near_both.best.len() > SPARE_HITS {
                near_both.keep_best(Explanation::NAMED);
            }
        }
        near_both.keep_best(Explanation::NAMED);

        for RankedNode { node: term, score: Score { score, .. } } in near_both.best {
            let name = self.text.dictionary.name_of(term)?;
            let values = self.cosines_with(vectors, term)?;
            explanation.parts.push(Part { name, score, values });
        }
        explanation.part_count = explanation.parts.len() as u64;
        Ok(())
    }

    fn later_matches(&mut self, term: Node, min_score: f64, ranking: &mut Ranking) -> Result<()> {
        self.load_term(term)?;
        let mut wanted = Wanted {
            top: 0,
            min_score,
            among: None,
            nominees: None,
            admits: &mut |_| Ok(true),
            is_filtered: false,
        };
        self.search(term.0 + 1, &mut wanted, ranking)
    }

    fn basis_of_pairs(&self, _: f64) -> Basis {
        if self.is_exact { Basis::Exact } else { Basis::Candidates }
    }
}
