//! The first step of PSimRank for all nodes at once, from the stored links.
//!
//! A *sibling* shares an in-neighbour with the query. Its *coefficient* is the Jaccard coefficient of
//! their in-neighbours, which is the chance that their walks meet at once. That takes the sibling's
//! degree, which may be one more read of the disk. But the coefficient is at most the share of the
//! query's in-neighbours that it has. So the siblings that share most are worked out first. They set a
//! *bar*, and of the others only those are worked out that could reach it.
//!
//! With weights, the true chance would take a sort for each sibling, so the coefficient is a guess. If a shared
//! in-neighbour has the shares α and β of the two lists, and h is the sum of αβ / (α + β), it is h / (1 − h). With
//! equal weights that is the Jaccard coefficient, and it is never above the sum of the α.

use crate::base::error::Result;
use crate::base::scores::{MemberSum, PAGE_MEMBERS, Scores};
use crate::graph::links::allowance::{PageAllowance, Side};
use crate::graph::links::{LinkReaders, NeighbourLists, Part, WeightedLists};
use crate::graph::measures::candidates::Coverage;
use crate::graph::measures::{Request, Ties};
use crate::names::order::Place;

/// The arcs that finding the siblings of a query may follow, at an effort of 1.
const WORK: f64 = 200_000.0;

/// The bar comes from this many times as many siblings as there are candidates.
const LEADERS_PER_CANDIDATE: usize = 2;

/// The bar is lowered by this share, so that rounding loses no candidate.
const BAR_SLACK: f64 = 1e-9;

/// An arc from an in-neighbour of the query, if weights count.
#[derive(Clone, Copy)]
struct SiblingArc {
    sibling: u32,
    weight: f64,
    /// The share of the query's weights that the in-neighbour has.
    query_share: f64,
}

/// The siblings of one query. It keeps its buffers from query to query.
pub struct Siblings<'a> {
    max_work: f64,
    pages: PageAllowance,
    is_weighted: bool,
    /// The in-neighbours of the query, and their number. With weights each counts its share, and that is 1.
    sources: Scores,
    degree: f64,
    /// The in-neighbours that each node shares with the query.
    shared: Scores,
    /// The siblings that are being worked out, each with its shared in-neighbours and then with its
    /// coefficient.
    chosen: Vec<MemberSum>,
    /// The coefficients of the siblings that could reach the bar, and in the end those of the best.
    coefficients: Scores,
    /// With weights: the arcs to the siblings, and the total weight of each chosen one.
    arcs: Vec<SiblingArc>,
    totals: Scores,
    ties: Ties<'a>,
}

impl<'a> Siblings<'a> {
    /// Makes empty buffers.
    pub fn new(request: &Request<'a>) -> Self {
        Self {
            max_work: WORK * request.effort,
            pages: request.page_allowance(),
            is_weighted: request.is_weighted,
            sources: Scores::default(),
            degree: 0.0,
            shared: Scores::default(),
            chosen: Vec::new(),
            coefficients: Scores::default(),
            arcs: Vec::new(),
            totals: Scores::default(),
            ties: Ties::new(request.order),
        }
    }

    /// Finds the `count` best siblings of a node that `is_hit` accepts. If that is too much work, it
    /// finds none and returns [`Coverage::Partial`].
    pub fn find_best(
        &mut self,
        node: Place,
        count: usize,
        mut is_hit: impl FnMut(Place) -> Result<bool>,
        links: &mut LinkReaders,
    ) -> Result<Coverage> {
        self.coefficients.clear();
        if self.count_shared(node, links)? == Coverage::Partial {
            return Ok(Coverage::Partial);
        }
        let bar = self.find_bar(count, &mut is_hit, &mut links.inward)?;
        if self.work_out(bar, &mut links.inward)? == Coverage::Partial {
            return Ok(Coverage::Partial);
        }

        let is_wanted = |_, node| is_hit(Place(node));
        let place_of = |node| Ok(Place(node));
        self.ties.best_of(&self.coefficients, count, place_of, is_wanted, &mut self.chosen)?;
        self.keep_chosen();
        Ok(Coverage::Whole)
    }

    /// Returns the siblings that a whole [`Self::find_best`] has found, by falling coefficient.
    pub fn best(&self) -> &[MemberSum] {
        &self.chosen
    }

    /// Returns whether the last [`Self::find_best`] has found a node.
    pub fn is_among_best(&self, node: Place) -> bool {
        self.coefficients.get(node.0) > 0.0
    }

    /// Counts the in-neighbours that each node shares with `node`. It returns [`Coverage::Partial`] if
    /// that is too much work.
    fn count_shared(&mut self, node: Place, links: &mut LinkReaders) -> Result<Coverage> {
        links.inward.fetch([node.0].into_iter(), Part::Lists);
        let in_list = links.inward.locate(node.0)?;
        let mut work = f64::from(in_list.degree);
        if work > self.max_work {
            return Ok(Coverage::Partial);
        }
        self.sources.clear();
        if self.is_weighted {
            self.degree = 1.0;
            links.inward.add_by_weight(in_list, 1.0 / in_list.total_weight(), &mut self.sources)?;
        } else {
            self.degree = work;
            links.inward.add_to_neighbours(node.0, 1.0, &mut self.sources)?;
        }

        let sources = self.sources.members_at_least(f64::MIN_POSITIVE);
        self.pages.reset();
        if !self.pages.try_charge(Side::Outward, sources.clone()) {
            return Ok(Coverage::Partial);
        }
        links.outward.fetch(sources.clone(), Part::Lists);

        // Each in-neighbour counts once for every node that it links to.
        self.shared.clear();
        self.arcs.clear();
        for source in sources {
            let list = links.outward.locate(source)?;
            work += f64::from(list.degree);
            if work > self.max_work {
                return Ok(Coverage::Partial);
            }
            if !self.is_weighted {
                links.outward.add_to_list(list, 1.0, &mut self.shared)?;
                continue;
            }
            let query_share = self.sources.get(source);
            links.outward.each_weighted(list, |sibling, weight| {
                self.shared.add_one(sibling, query_share);
                self.arcs.push(SiblingArc { sibling, weight, query_share });
            })?;
        }
        Ok(Coverage::Whole)
    }

    /// Returns a coefficient that `count` of the siblings that `is_hit` accepts reach, or 0 if there are
    /// not so many.
    fn find_bar(
        &mut self,
        count: usize,
        mut is_hit: impl FnMut(Place) -> Result<bool>,
        inward: &mut impl WeightedLists,
    ) -> Result<f64> {
        // With few siblings, finding the bar would cost a round and spare next to nothing.
        let leaders = count.saturating_mul(LEADERS_PER_CANDIDATE);
        if self.shared.page_count() <= leaders {
            return Ok(0.0);
        }
        self.shared.best(leaders, |_, node| is_hit(Place(node)), &mut self.chosen)?;
        if self.chosen.len() < count {
            return Ok(0.0);
        }
        self.divide_chosen(inward)?;
        let by_coefficient = |left: &MemberSum, right: &MemberSum| right.sum.total_cmp(&left.sum);
        let (_, last, _) = self.chosen.select_nth_unstable_by(count - 1, by_coefficient);
        Ok(last.sum * (1.0 - BAR_SLACK))
    }

    /// Works out the coefficient of each sibling that could reach `bar`. It returns
    /// [`Coverage::Partial`] if that would read too much.
    fn work_out(&mut self, bar: f64, inward: &mut impl WeightedLists) -> Result<Coverage> {
        self.chosen.clear();
        self.shared.each_at_least((bar * self.degree).max(f64::MIN_POSITIVE), |node, shared| {
            self.chosen.push(MemberSum { sum: shared, member: node });
            Ok(())
        })?;
        if !self.pages.try_charge(Side::Inward, self.chosen.iter().map(|sibling| sibling.member)) {
            return Ok(Coverage::Partial);
        }

        self.divide_chosen(inward)?;
        self.keep_chosen();
        Ok(Coverage::Whole)
    }

    /// Replaces `coefficients` by those of the chosen siblings.
    fn keep_chosen(&mut self) {
        self.coefficients.clear();
        for sibling in &self.chosen {
            self.coefficients.add_one(sibling.member, sibling.sum);
        }
    }

    /// Replaces each chosen sibling's shared in-neighbours by its coefficient, in one round.
    fn divide_chosen(&mut self, inward: &mut impl WeightedLists) -> Result<()> {
        inward.fetch(self.chosen.iter().map(|sibling| sibling.member), Part::Degrees);
        if self.is_weighted {
            return self.weigh_chosen(inward);
        }
        for on_page in self.chosen.chunk_by_mut(|left, right| page_of(left) == page_of(right)) {
            let degrees = inward.degrees_of_page(page_of(&on_page[0]))?;
            for sibling in on_page {
                let degree = f64::from(degrees[sibling.member as usize % PAGE_MEMBERS]);
                sibling.sum /= self.degree + degree - sibling.sum;
            }
        }
        Ok(())
    }

    /// Gives each chosen sibling its coefficient by the weights.
    fn weigh_chosen(&mut self, inward: &mut impl WeightedLists) -> Result<()> {
        self.totals.clear();
        for on_page in self.chosen.chunk_by(|left, right| page_of(left) == page_of(right)) {
            let totals = inward.totals_of_page(page_of(&on_page[0]))?;
            for sibling in on_page {
                self.totals.add_one(sibling.member, totals[sibling.member as usize % PAGE_MEMBERS]);
            }
        }

        self.coefficients.clear();
        for &SiblingArc { sibling, weight, query_share } in &self.arcs {
            let total = self.totals.get(sibling);
            if total > 0.0 {
                self.coefficients
                    .add_one(sibling, query_share * weight / (query_share * total + weight));
            }
        }
        for sibling in &mut self.chosen {
            let sum = self.coefficients.get(sibling.member);
            sibling.sum = (sum / (1.0 - sum)).min(sibling.sum);
        }
        Ok(())
    }
}

/// Returns the page of scores that a sibling is on.
fn page_of(sibling: &MemberSum) -> u32 {
    sibling.member / PAGE_MEMBERS as u32
}
