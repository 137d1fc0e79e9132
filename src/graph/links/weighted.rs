//! The trait through which queries read the weights of the links.

use std::ops::Range;

use super::{LocatedList, NeighbourLists};
use crate::base::error::Result;
use crate::base::scores::{PAGE_MEMBERS, Scores};

/// The sum of some weights, and that of their squares.
#[derive(Clone, Copy, Default)]
pub struct WeightSums {
    pub total: f64,
    pub squares: f64,
}

impl WeightSums {
    /// Returns the sums of a single weight.
    pub fn of_one(weight: f64) -> Self {
        Self { total: weight, squares: weight * weight }
    }

    /// Returns the sums of two lists together.
    pub fn plus(self, other: Self) -> Self {
        Self { total: self.total + other.total, squares: self.squares + other.squares }
    }

    /// Returns the number of equal weights among which two draws would agree as often. It is the degree if
    /// the weights are equal, and near 1 if one of them outweighs the rest.
    pub fn breadth(self) -> f64 {
        if self.squares > 0.0 { self.total * (self.total / self.squares) } else { 0.0 }
    }
}

/// Evenly spaced points along the weights of a list, as if those were laid end to end. The neighbours on
/// which they fall are a sample by weight. This is known as systematic sampling.
#[derive(Clone, Copy)]
pub struct Comb {
    pub teeth: u32,
    pub spacing: f64,
    /// Where the first point is, as a share of the spacing.
    phase: f64,
    /// One over the spacing.
    density: f64,
}

impl Comb {
    /// Spreads at least one point over a total. `phase` is uniform from 0 up to 1.
    pub fn new(teeth: u32, total: f64, phase: f64) -> Self {
        Self { teeth, spacing: total / f64::from(teeth), phase, density: f64::from(teeth) / total }
    }

    /// Returns the point of a tooth, counted from 0.
    #[inline(always)]
    pub fn point(self, tooth: u32) -> f64 {
        (f64::from(tooth) + self.phase) * self.spacing
    }

    /// Counts the teeth whose points are not past `sum`.
    #[inline(always)]
    pub fn teeth_below(self, sum: f64) -> u32 {
        ((sum * self.density + (1.0 - self.phase)) as u32).min(self.teeth)
    }
}

/// Reads neighbours with their weights. In links that have none, each weight is 1.
pub trait WeightedLists: NeighbourLists {
    /// Adds up the weights of a list, without reading a long one whole.
    fn sums(&mut self, list: LocatedList) -> Result<WeightSums>;

    /// Returns the [total weights](LocatedList::total_weight) of all nodes on one page of [`Scores`], for
    /// about the cost of one.
    fn totals_of_page(&mut self, page: u32) -> Result<[f64; PAGE_MEMBERS]>;

    /// Passes the neighbours at these indexes to `visit`, each with its weight.
    fn each_weighted_in_range(
        &mut self,
        list: LocatedList,
        indexes: Range<u32>,
        visit: impl FnMut(u32, f64),
    ) -> Result<()>;

    /// Passes each neighbour on which a tooth of the comb falls to `visit`, once, with the weight that it
    /// stands for: its own if that makes it sure to be hit, and else the spacing. So in the mean over all
    /// phases, each neighbour gets its own weight.
    fn each_by_weight(
        &mut self,
        list: LocatedList,
        comb: Comb,
        visit: impl FnMut(u32, f64),
    ) -> Result<()>;

    /// Returns the weight that a list gives a node, which is 0 if it lacks the node.
    fn weight_to(&mut self, list: LocatedList, node: u32) -> Result<f64>;

    /// Passes each neighbour in a list to `visit`, with its weight.
    #[inline(always)]
    fn each_weighted(&mut self, list: LocatedList, visit: impl FnMut(u32, f64)) -> Result<()> {
        self.each_weighted_in_range(list, 0..list.degree, visit)
    }

    /// Draws a neighbour by weight from a list that has any. `fraction` is uniform from 0 up to 1.
    fn draw(&mut self, list: LocatedList, fraction: f64) -> Result<u32> {
        let mut drawn = list.node;
        self.each_by_weight(list, Comb::new(1, list.total_weight(), fraction), |node, _| {
            drawn = node
        })?;
        Ok(drawn)
    }

    /// Adds `factor` times its weight to the score of each neighbour in a list.
    #[inline(always)]
    fn add_by_weight(&mut self, list: LocatedList, factor: f64, scores: &mut Scores) -> Result<()> {
        match list.only_weight() {
            Some(weight) => self.add_to_list(list, factor * weight, scores),
            None => self.each_weighted(
                list,
                #[inline(always)]
                |node, weight| scores.add_one(node, factor * weight),
            ),
        }
    }
}

/// Plain lists in memory, in which each weight is 1.
#[cfg(test)]
impl WeightedLists for Vec<Vec<u32>> {
    fn sums(&mut self, list: LocatedList) -> Result<WeightSums> {
        Ok(WeightSums { total: list.degree.into(), squares: list.degree.into() })
    }

    fn totals_of_page(&mut self, page: u32) -> Result<[f64; PAGE_MEMBERS]> {
        Ok(self.degrees_of_page(page)?.map(f64::from))
    }

    fn each_weighted_in_range(
        &mut self,
        list: LocatedList,
        indexes: Range<u32>,
        mut visit: impl FnMut(u32, f64),
    ) -> Result<()> {
        self.each_in_range(list, indexes, |node| visit(node, 1.0))
    }

    fn each_by_weight(
        &mut self,
        list: LocatedList,
        comb: Comb,
        mut visit: impl FnMut(u32, f64),
    ) -> Result<()> {
        let mut indexes = Vec::from_iter((0..comb.teeth).map(|tooth| comb.point(tooth) as usize));
        indexes.dedup();
        indexes
            .into_iter()
            .for_each(|index| visit(self[list.node as usize][index], comb.spacing.max(1.0)));
        Ok(())
    }

    fn weight_to(&mut self, list: LocatedList, node: u32) -> Result<f64> {
        Ok(u8::from(self.has_neighbour(list, node)?).into())
    }
}
