//! Compares one sparse vector, the subject, with the stored ones.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use super::index::Matrix;
use super::row::{
    Cell, cosine, cosine_of_full_rows, inverse_document_frequency, project_row, squared_norm,
};
use super::weights::WeightTable;
use crate::base::cpu::with_best_instructions;
use crate::base::error::{Error, Result};
use crate::input::Name;
use crate::lsh::node_set::NodeSet;
use crate::lsh::planes::{Component, Planes};
use crate::lsh::{Duplicates, GivenVector, Space, prefetch_ahead};
use crate::names::Node;
use crate::names::dictionary::LookupBuffers;
use crate::query::{Explanation, Part};
use crate::store::record::Record;

/// The nanoseconds of an exact search before it reads any posting. This and the next three are
/// rules of thumb, on the scale of the model in [`crate::lsh`].
const EXACT_SEARCH_NANOS: f64 = 300.0;

/// A posting takes a nanosecond for so many items, since a larger index misses more caches.
const ITEMS_PER_POSTING_NANO: f64 = 5e4;
const MIN_POSTING_NANOS: f64 = 12.0;
const MAX_POSTING_NANOS: f64 = 40.0;

/// The [`Space`] of sparse vectors.
#[derive(Clone)]
pub struct VectorSpace<'a> {
    matrix: &'a Matrix,
    /// Those features of the subject that the index has, as a row would be stored.
    row: Vec<Cell>,
    /// The squared norm of the whole subject.
    squared_norm: f64,
    /// The part of that which comes from features that the index lacks.
    unmatched_square: f64,
    /// The same as `row`, by feature. It is filled only once a score needs it.
    weights: WeightTable,
    /// The remaining fields are buffers.
    components: Vec<Component>,
    read_buffer: Vec<u32>,
    candidates: NodeSet,
}

/// One feature of a stored row, beside the subject's weight for it.
struct PairedCell {
    feature: u32,
    subject_weight: f64,
    other_weight: f64,
}

impl PairedCell {
    /// Returns what the feature adds to the dot product.
    #[inline(always)]
    fn product(&self) -> f64 {
        self.subject_weight * self.other_weight
    }
}

/// One feature of a vector that came with a query.
struct GivenCell {
    /// This is `None` if the index lacks the feature.
    feature: Option<Node>,
    /// The number of items that have the feature.
    frequency: u32,
    weight: f64,
}

impl<'a> VectorSpace<'a> {
    /// Makes a space that has no subject yet.
    pub fn new(matrix: &'a Matrix) -> Self {
        Self {
            matrix,
            row: Vec::new(),
            squared_norm: 0.0,
            unmatched_square: 0.0,
            weights: WeightTable::default(),
            components: Vec::new(),
            read_buffer: Vec::new(),
            candidates: NodeSet::default(),
        }
    }

    /// Brings the other fields up to date after `row` has changed.
    fn finish_loading(&mut self, unmatched_square: f64) {
        self.squared_norm = squared_norm(&self.row) + unmatched_square;
        self.unmatched_square = unmatched_square;
        self.weights.clear();
    }

    /// Passes each feature of a stored row to `visit`. Returns the squared norm of that row. The
    /// first call for a subject fills `weights`.
    #[inline(always)]
    fn pair_with(&mut self, node: Node, mut visit: impl FnMut(PairedCell)) -> Result<f64> {
        if !self.weights.is_filled() {
            self.weights.fill(&self.row, self.matrix.features.count());
        }
        let rows = &self.matrix.rows;

        let mut squared_norm = 0.0;
        rows.values.pieces(
            rows.range(node.0.into())?,
            #[inline(always)]
            |words| {
                for &Cell { feature, weight } in Cell::from_words(words) {
                    let subject_weight = f64::from(self.weights.get(feature));
                    let other_weight = f64::from(weight);
                    visit(PairedCell { feature, subject_weight, other_weight });
                    squared_norm += other_weight * other_weight;
                }
                Ok(true)
            },
        )?;
        Ok(squared_norm)
    }

    /// Adds up, weights and orders the cells of a user's vector as the build would have.
    fn look_up_given(&self, given: &[(String, f64)]) -> Result<Vec<GivenCell>> {
        let mut sums = BTreeMap::<&str, f64>::new();
        for (name, weight) in given {
            *sums.entry(self.matrix.title_of(name)).or_default() += weight;
        }

        let Matrix { items, tf_idf, features, frequencies, .. } = self.matrix;
        let mut cells = Vec::new();
        let mut buffers = LookupBuffers::default();
        for (name, weight) in sums {
            if weight == 0.0 {
                continue;
            }
            let feature = features.search(Name::of(name.as_bytes()), &mut buffers)?.ok();
            let frequency = match feature {
                Some(feature) => frequencies.get(feature.0.into())?[0],
                None => 0,
            };
            let factor = if *tf_idf { inverse_document_frequency(*items, frequency) } else { 1.0 };
            cells.push(GivenCell { feature, frequency, weight: weight * factor });
        }

        cells.sort_by_key(|cell| (Reverse(cell.frequency), cell.feature));
        Ok(cells)
    }
}

impl Space for VectorSpace<'_> {
    fn why_blank(&self) -> &'static str {
        "its vector is zero, or has no feature that the index has"
    }

    fn load(&mut self, node: Node) -> Result<()> {
        let words = self.matrix.rows.list(node.0.into(), &mut self.read_buffer)?;
        Cell::from_words(words).clone_into(&mut self.row);
        // The index has every feature of a stored row.
        self.finish_loading(0.0);
        Ok(())
    }

    /// Features that the index lacks match nothing, but they count towards the subject's length.
    fn load_given(&mut self, given: &[(String, f64)]) -> Result<GivenVector> {
        let cells = self.look_up_given(given)?;
        let largest = cells.iter().fold(0.0, |largest, cell| cell.weight.abs().max(largest));
        if !largest.is_finite() {
            return Err(Error::setting("vector", "its weights are too large; scale them down"));
        }

        self.row.clear();
        let mut unmatched_square = 0.0;
        for cell in &cells {
            let weight = cell.weight / largest;
            match cell.feature {
                Some(Node(feature)) => self.row.push(Cell { feature, weight: weight as f32 }),
                None => unmatched_square += weight.powi(2),
            }
        }
        self.finish_loading(unmatched_square);

        let unmatched = cells.len() - self.row.len();
        Ok(GivenVector { unmatched, has_direction: !self.row.is_empty() })
    }

    fn project(&mut self, planes: &Planes, projections: &mut [f32]) {
        project_row(&self.row, self.squared_norm, planes, &mut self.components, projections);
    }

    #[inline]
    fn score(&mut self, node: Node) -> Result<f64> {
        // Rows that have every feature have them in the same order, so they need no look-ups.
        let feature_count = self.matrix.features.count() as usize;
        if self.row.len() == feature_count {
            let other =
                Cell::from_words(self.matrix.rows.list(node.0.into(), &mut self.read_buffer)?);
            if other.len() == feature_count {
                return Ok(cosine_of_full_rows(&self.row, self.unmatched_square, other));
            }
        }

        let mut product = 0.0;
        let other_squared_norm = self.pair_with(node, |cell| product += cell.product())?;
        Ok(cosine(product, self.squared_norm, other_squared_norm))
    }

    #[inline]
    fn prefetch_location(&self, node: Node) {
        self.matrix.rows.prefetch_location(node.0.into());
    }

    #[inline]
    fn prefetch_vector(&self, node: Node) {
        self.matrix.rows.prefetch_list(node.0.into());
    }

    fn exact_cost(&mut self, min_score: f64) -> Result<f64> {
        let Matrix { items, postings, .. } = self.matrix;
        let posting_nanos = (f64::from(*items) / ITEMS_PER_POSTING_NANO)
            .clamp(MIN_POSTING_NANOS, MAX_POSTING_NANOS);
        let to_read = postings.count_to_read(&self.row, self.unmatched_square, min_score)?;
        Ok(EXACT_SEARCH_NANOS + posting_nanos * to_read as f64)
    }

    /// The postings hold only representatives, so the duplicates need not be read.
    fn search_exactly(
        &mut self,
        min_score: f64,
        from: u32,
        _: &Duplicates,
        mut visit: impl FnMut(Node, f64),
    ) -> Result<()> {
        let Self { matrix, row, unmatched_square, candidates, .. } = self;
        with_best_instructions(
            #[inline(always)]
            || {
                matrix.postings.collect_candidates(
                    row,
                    *unmatched_square,
                    min_score,
                    from,
                    candidates,
                )
            },
        )?;

        for place in 0..self.candidates.nodes().len() {
            let nodes = self.candidates.nodes();
            prefetch_ahead(self, nodes, place, |&node| Node(node));
            let node = Node(nodes[place]);
            visit(node, self.score(node)?);
        }
        Ok(())
    }

    /// The parts are the shared features.
    fn explain(&mut self, node: Node, explanation: &mut Explanation) -> Result<()> {
        let mut shared = Vec::new();
        let other_squared_norm = self.pair_with(node, |cell| {
            if cell.subject_weight != 0.0 {
                shared.push(cell);
            }
        })?;
        shared.sort_by(|left, right| right.product().abs().total_cmp(&left.product().abs()));

        explanation.part_count = shared.len() as u64;
        for cell in shared.into_iter().take(Explanation::NAMED) {
            let subject_value = cell.subject_weight / self.squared_norm.sqrt();
            let other_value = cell.other_weight / other_squared_norm.sqrt();
            explanation.parts.push(Part {
                name: self.matrix.features.name_of(Node(cell.feature))?,
                score: subject_value * other_value,
                values: [subject_value, other_value],
            });
        }
        Ok(())
    }

    fn will_read(&self, nodes: Range<u32>) -> Result<()> {
        self.matrix.rows.will_read(nodes.start.into()..nodes.end.into())
    }
}
