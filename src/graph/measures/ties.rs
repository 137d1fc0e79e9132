//! Keeps the best of some nodes, and breaks ties by name whatever order the index has.
//!
//! A measure knows nodes by their places. Only where a cut falls among equal values are the ranks of
//! their names looked up, in one round. Afterwards the kept nodes are in no particular order among
//! equals: the engine sorts the hits by name at the end.

use std::cmp::Ordering;

use super::node_table::{BestFirst, Entry};
use crate::base::error::Result;
use crate::base::scores::{MemberSum, Scores};
use crate::names::Node;
use crate::names::order::{NodeOrder, Place};
use crate::query::{RankedNode, Ranking};

/// One of several things with the same value.
#[derive(Clone, Copy)]
struct Tied {
    /// The rank of its name. Until that has been looked up, this holds its place.
    node: Node,
    /// The number by which the caller knows it.
    number: u32,
}

/// Makes cuts, and keeps its buffer from query to query.
pub struct Ties<'a> {
    order: &'a NodeOrder,
    tied: Vec<Tied>,
}

impl<'a> Ties<'a> {
    /// Prepares to break ties in an index with this order.
    pub fn new(order: &'a NodeOrder) -> Self {
        Self { order, tied: Vec::new() }
    }

    /// Does the work of [`Scores::best`]. `place_of` gives the place of a member of `scores`.
    pub fn best_of(
        &mut self,
        scores: &Scores,
        top: usize,
        place_of: impl Fn(u32) -> Result<Place>,
        mut is_wanted: impl FnMut(f64, u32) -> Result<bool>,
        best: &mut Vec<MemberSum>,
    ) -> Result<()> {
        if self.order.is_by_name() {
            return scores.best(top, is_wanted, best);
        }
        // One more is taken, which shows whether the cut falls among equal sums.
        scores.best(top.saturating_add(1), &mut is_wanted, best)?;
        let Some(&MemberSum { sum, .. }) = best.get(top) else { return Ok(()) };
        best.retain(|kept| kept.sum > sum);
        if best.len() == top {
            return Ok(());
        }

        self.tied.clear();
        scores.each_at_least(sum, |member, other_sum| {
            if other_sum == sum {
                self.tied.push(Tied { node: Node(place_of(member)?.0), number: member });
            }
            Ok(())
        })?;
        self.take_by_name(top - best.len(), |member| {
            let is_taken = is_wanted(sum, member)?;
            best.extend(is_taken.then_some(MemberSum { sum, member }));
            Ok(is_taken)
        })
    }

    /// Replaces `accepted` by the best `count` nodes of `pool` that `accepts` lets pass, from the
    /// highest value down.
    pub fn take_accepted(
        &mut self,
        pool: &mut [Entry<f64>],
        count: usize,
        mut accepts: impl FnMut(Entry<f64>) -> Result<bool>,
        accepted: &mut Vec<Entry<f64>>,
    ) -> Result<()> {
        if self.order.is_by_name() {
            return BestFirst::new(pool).take_accepted(count, accepts, accepted);
        }
        BestFirst::new(pool).take_accepted(count.saturating_add(1), &mut accepts, accepted)?;
        let Some(&Entry { value, .. }) = accepted.get(count) else { return Ok(()) };
        accepted.retain(|kept| kept.value > value);
        if accepted.len() == count {
            return Ok(());
        }

        self.tied.clear();
        for entry in pool.iter().filter(|entry| entry.value == value) {
            self.tied.push(Tied { node: Node(entry.node), number: entry.node });
        }
        self.take_by_name(count - accepted.len(), |node| {
            let is_taken = accepts(Entry { node, value })?;
            accepted.extend(is_taken.then_some(Entry { node, value }));
            Ok(is_taken)
        })
    }

    /// Keeps the `limit` hits with the highest scores, in that order.
    pub fn keep_best(&mut self, ranking: &mut Ranking<Place>, limit: usize) -> Result<()> {
        if !self.order.is_by_name() && ranking.best.len() > limit {
            let by_score = |left: &RankedNode<Place>, right: &RankedNode<Place>| {
                right.score.score.total_cmp(&left.score.score)
            };
            ranking.best.select_nth_unstable_by(limit, by_score);
            self.settle_cut(&mut ranking.best, limit, by_score, |hit| Ok(hit.node))?;
            ranking.best.truncate(limit);
        }
        ranking.keep_best(limit);
        Ok(())
    }

    /// Takes `items` whose first `count` are the best by `compare`, with ties by place. It exchanges
    /// those that are tied across the cut, so that the first by name come before it.
    pub fn settle_cut<T: Copy>(
        &mut self,
        items: &mut [T],
        count: usize,
        compare: impl Fn(&T, &T) -> Ordering,
        place_of: impl Fn(&T) -> Result<Place>,
    ) -> Result<()> {
        if self.order.is_by_name() || count >= items.len() {
            return Ok(());
        }
        let Some(&worst_kept) = items[..count].iter().max_by(|left, right| compare(left, right))
        else {
            return Ok(());
        };
        let is_tied = |item: &T| compare(item, &worst_kept).is_eq();
        if !items[count..].iter().any(is_tied) {
            return Ok(());
        }

        // The better items move to the front, and the tied ones that win then follow them.
        let mut settled = 0;
        for index in 0..count {
            if !is_tied(&items[index]) {
                items.swap(settled, index);
                settled += 1;
            }
        }
        self.tied.clear();
        for (index, item) in items.iter().enumerate().filter(|(_, item)| is_tied(item)) {
            self.tied.push(Tied { node: Node(place_of(item)?.0), number: index as u32 });
        }
        self.look_up_names()?;
        let (winners, _, _) =
            self.tied.select_nth_unstable_by_key(count - settled, |tied| tied.node);
        winners.sort_unstable_by_key(|winner| winner.number);
        for (index, winner) in (settled..).zip(winners) {
            items.swap(index, winner.number as usize);
        }
        Ok(())
    }

    /// Replaces the place of each tied thing by the rank of its name.
    fn look_up_names(&mut self) -> Result<()> {
        self.order.fetch_nodes(self.tied.iter().map(|tied| Place(tied.node.0)));
        for tied in &mut self.tied {
            tied.node = self.order.node(Place(tied.node.0))?;
        }
        Ok(())
    }

    /// Offers the tied things to `take` in the order of their names, until it has taken `count`.
    fn take_by_name(
        &mut self,
        mut count: usize,
        mut take: impl FnMut(u32) -> Result<bool>,
    ) -> Result<()> {
        self.look_up_names()?;
        let mut rest = &mut self.tied[..];
        let mut batch_len = count;
        while count > 0 && !rest.is_empty() {
            // Growing batches keep the time linear even if nearly all are refused.
            batch_len = batch_len.saturating_mul(2).min(rest.len());
            rest.select_nth_unstable_by_key(batch_len - 1, |tied| tied.node);
            let (batch, later) = rest.split_at_mut(batch_len);
            batch.sort_unstable_by_key(|tied| tied.node);
            for tied in batch {
                if count > 0 && take(tied.number)? {
                    count -= 1;
                }
            }
            rest = later;
        }
        Ok(())
    }
}
