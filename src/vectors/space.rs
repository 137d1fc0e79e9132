//! Compares one sparse vector with the stored ones.

use std::collections::BTreeMap;

use super::{Matrix, rarity};
use crate::base::cpu::tuned;
use crate::base::error::{Error, Result};
use crate::input::Name;
use crate::lsh::planes::Planes;
use crate::lsh::seen::Seen;
use crate::lsh::{Duplicates, Found, Space};
use crate::names::Node;
use crate::names::dictionary::Buffers;
use crate::query::{Explanation, Part};

#[derive(Clone)]
pub struct VectorSpace<'a> {
    matrix: &'a Matrix,
    /// The subject's features and the bits of their weights, as a row is stored.
    row: Vec<[u32; 2]>,
    /// The square of its norm, and the part of that from features which the index lacks.
    square: f64,
    rest: f64,
    /// A hash table of its features plus one, and their weights. Empty until a score needs it.
    weights: Vec<(u32, f32)>,
    cells: Vec<(u64, f32)>,
    room: Vec<u32>,
    candidates: Seen,
}

#[inline(always)]
fn place_of(weights: &[(u32, f32)], feature: u32) -> usize {
    let (mask, key) = (weights.len() - 1, feature.wrapping_add(1));
    let mut place = (u64::from(feature).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize & mask;
    // Only another feature's cell goes on, so that a hit and a miss take the same branch.
    while weights[place].0.min(weights[place].0 ^ key) != 0 {
        place = (place + 1) & mask;
    }
    place
}

pub fn square_of(row: &[[u32; 2]]) -> f64 {
    row.iter().map(|cell| f64::from(f32::from_bits(cell[1])).powi(2)).sum()
}

#[inline(always)]
pub fn cosine(product: f64, [one, other]: [f64; 2]) -> f64 {
    if product == 0.0 { 0.0 } else { (product / (one * other).sqrt()).clamp(-1.0, 1.0) }
}

/// `square` is that of the vector's norm, and `cells` is room.
pub fn project_row(
    row: &[[u32; 2]],
    square: f64,
    planes: &Planes,
    cells: &mut Vec<(u64, f32)>,
    sums: &mut [f32],
) {
    let scale = (1.0 / square.sqrt()) as f32;
    cells.clear();
    cells.extend(
        row.iter().map(|&[feature, weight]| (feature.into(), f32::from_bits(weight) * scale)),
    );
    sums.fill(0.0);
    planes.add(cells, sums);
}

impl<'a> VectorSpace<'a> {
    pub fn new(matrix: &'a Matrix) -> Self {
        let (row, weights, cells, room, candidates) = Default::default();
        Self { matrix, row, square: 0.0, rest: 0.0, weights, cells, room, candidates }
    }

    fn take_row(&mut self, rest: f64) {
        (self.square, self.rest) = (square_of(&self.row) + rest, rest);
        self.weights.clear();
    }

    fn hash_row(&mut self) {
        let cells =
            if self.row.len() < 64 { 32 * self.row.len() } else { 4 * self.row.len() + 2048 };
        self.weights.resize(cells.next_power_of_two(), (0, 0.0));
        for &[feature, weight] in &self.row {
            let place = place_of(&self.weights, feature);
            self.weights[place] = (feature.wrapping_add(1), f32::from_bits(weight));
        }
    }

    /// Passes each feature of a stored row to `visit`, with the subject's weight and its own.
    /// Returns the square of its norm.
    #[inline(always)]
    fn each_feature(&mut self, node: Node, mut visit: impl FnMut(u32, f64, f64)) -> Result<f64> {
        if self.weights.is_empty() {
            self.hash_row();
        }
        let mut square = 0.0;
        for &[feature, weight] in
            self.matrix.rows.list(node.0.into(), &mut self.room)?.as_chunks().0
        {
            let weight = f64::from(f32::from_bits(weight));
            visit(feature, self.weights[place_of(&self.weights, feature)].1.into(), weight);
            square += weight * weight;
        }
        Ok(square)
    }
}

impl Space for VectorSpace<'_> {
    const BLANK: &'static str = "its vector is zero, or has no feature that the index has";

    fn load(&mut self, node: Node) -> Result<()> {
        self.matrix
            .rows
            .list(node.0.into(), &mut self.room)?
            .as_chunks()
            .0
            .clone_into(&mut self.row);
        self.take_row(0.0);
        Ok(())
    }

    /// The vector is weighted, scaled and ordered as the build would have.
    fn load_given(&mut self, given: &[(String, f64)]) -> Result<(usize, bool)> {
        let (mut sums, mut cells, mut buffers) =
            (BTreeMap::<&str, f64>::new(), Vec::new(), Buffers::default());
        given.iter().for_each(|(name, weight)| *sums.entry(name).or_default() += weight);
        for (name, weight) in sums.into_iter().filter(|cell| cell.1 != 0.0) {
            let feature =
                self.matrix.features.search(Name::of(name.as_bytes()), &mut buffers)?.ok();
            let frequency = feature
                .map_or(Ok(0), |node| self.matrix.frequencies.get(node.0.into()).map(|it| it[0]))?;
            let factor =
                if self.matrix.tf_idf { rarity(self.matrix.items, frequency) } else { 1.0 };
            cells.push((!frequency, feature, weight * factor));
        }
        cells.sort_by_key(|cell| (cell.0, cell.1));
        let largest = cells.iter().fold(0.0, |largest, cell| cell.2.abs().max(largest));
        if !largest.is_finite() {
            return Err(Error::setting("vector", "its weights are too large; scale them down"));
        }
        self.row.clear();
        self.row.extend(
            cells
                .iter()
                .filter_map(|cell| Some([cell.1?.0, ((cell.2 / largest) as f32).to_bits()])),
        );
        self.take_row(
            cells
                .iter()
                .filter(|cell| cell.1.is_none())
                .map(|cell| (cell.2 / largest).powi(2))
                .sum(),
        );
        Ok((cells.len() - self.row.len(), !self.row.is_empty()))
    }

    fn project(&mut self, planes: &Planes, sums: &mut [f32]) {
        project_row(&self.row, self.square, planes, &mut self.cells, sums);
    }

    #[inline]
    fn score(&mut self, node: Node) -> Result<f64> {
        let mut product = 0.0;
        let square = self.each_feature(node, |_, own, other| product += own * other)?;
        Ok(cosine(product, [self.square, square]))
    }

    #[inline]
    fn prefetch(&self, node: Node, is_located: bool) {
        self.matrix.rows.prefetch(node.0.into(), is_located);
    }

    fn exact_cost(&mut self, least: f64) -> Result<f64> {
        let each = (f64::from(self.matrix.items) / 5e4).clamp(12.0, 40.0);
        Ok(300.0 + each * self.matrix.entries_to_read(&self.row, self.rest, least)? as f64)
    }

    fn exact(
        &mut self,
        least: f64,
        from: u32,
        _: &Duplicates,
        mut visit: impl FnMut(Found),
    ) -> Result<()> {
        tuned(
            #[inline(always)]
            || self.matrix.candidates(&self.row, self.rest, least, from, &mut self.candidates),
        )?;
        for place in 0..self.candidates.nodes.len() {
            let nodes = &self.candidates.nodes;
            nodes.get(place + 8).inspect(|&&soon| self.prefetch(Node(soon), false));
            nodes.get(place + 4).inspect(|&&soon| self.prefetch(Node(soon), true));
            let node = Node(nodes[place]);
            visit((node, self.score(node)?));
        }
        Ok(())
    }

    fn explain(&mut self, node: Node, explanation: &mut Explanation) -> Result<()> {
        let mut shared = Vec::new();
        let square = self.each_feature(node, |feature, own, other| {
            shared.extend((own != 0.0).then_some((feature, own, other)))
        })?;
        shared.sort_by(|left, right| (right.1 * right.2).abs().total_cmp(&(left.1 * left.2).abs()));
        explanation.part_count = shared.len() as u64;
        for (feature, own, other) in shared.into_iter().take(Explanation::NAMED) {
            let (name, values) = (
                self.matrix.features.name_of(Node(feature))?,
                [own / self.square.sqrt(), other / square.sqrt()],
            );
            explanation.parts.push(Part { name, score: values[0] * values[1], values });
        }
        Ok(())
    }

    fn will_read(&self, nodes: std::ops::Range<u32>) -> Result<()> {
        self.matrix.rows.will_read(nodes.start.into()..nodes.end.into())
    }
}
