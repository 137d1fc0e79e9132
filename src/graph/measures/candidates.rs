//! Picks the members that may be a query's best hits, from their sums over the fingerprints.
//!
//! A search adds up weights in [`Candidates::sums`]; [`super::samples`] defines *weight* and *sum*.
//! If it read all that the fingerprints say about the query, the sums are *whole* and
//! [`Candidates::select`] takes the best. Near a hub it stops early, and the sums are *partial*:
//! [`Candidates::select_by_partial_sums`] then takes more members than are needed, and
//! [`Candidates::complete`] reads the whole sum of each.
//!
//! A *nominee* is a member that is tried whether or not it has a sum. Nominees fill the places that are
//! left after all members with a sum.

use super::{Item, Request, Ties};
use crate::base::error::Result;
use crate::base::scores::{MemberSum, Scores};
use crate::names::Node;
use crate::names::members::{Member, Members};
use crate::names::order::{NodeOrder, Place};
use crate::query::{RankedNode, Ranking, Score, Wanted};

/// The `min_sum` that rules out no member.
pub const NO_MIN_SUM: f64 = 0.0;

/// The value that marks a nominee in its table.
const NOMINATED: f64 = 1.0;

/// Two sums of the same weights, added in different orders, are taken to differ by at most this
/// share. It is a rule of thumb, some thousands of times the precision of an `f64`.
const SUM_ROUNDING: f64 = 1e-12;

/// Whether a search with a bound on its work saw all that it was looking for.
#[derive(Clone, Copy, PartialEq, Eq)]
#[must_use]
pub enum Coverage {
    /// It left nothing out.
    Whole,
    /// It stopped at its bound, so something may be missing.
    Partial,
}

/// A member that may be a hit.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub member: Member,
    /// Its sum of weights over the samples.
    pub sum: f64,
}

/// How many candidates a step may keep, given the number of hits that are wanted.
#[derive(Clone, Copy)]
pub struct Margin {
    /// It keeps this many more than the hits.
    pub extra: usize,
    /// Or it keeps this many times as many, if that is more.
    pub factor: usize,
}

impl Margin {
    /// Returns the number of candidates to keep.
    pub fn count(self, wanted: &Wanted<Place>) -> usize {
        wanted.widened(self.extra, self.factor)
    }

    /// Returns the number of candidates to keep for so many hits.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub fn count_for(self, hits: usize) -> usize {
        hits.saturating_add(self.extra).max(hits.saturating_mul(self.factor))
    }
}

/// The sums of one query, and the candidates that are picked from them.
pub struct Candidates<'a> {
    members: &'a Members,
    order: &'a NodeOrder,
    ties: Ties<'a>,
    /// The sum of weights of each member.
    pub sums: Scores,
    /// Marks the nominees.
    nominees: Scores,
    /// The candidates.
    list: Vec<Candidate>,
    /// Working space for [`Scores::best`].
    buffer: Vec<MemberSum>,
}

impl<'a> Candidates<'a> {
    /// Makes empty tables for queries on the request's index.
    pub fn new(request: &Request<'a>) -> Self {
        Self {
            members: request.members,
            order: request.order,
            ties: Ties::new(request.order),
            sums: Scores::default(),
            nominees: Scores::default(),
            list: Vec::new(),
            buffer: Vec::new(),
        }
    }

    /// Forgets the last query.
    pub fn clear(&mut self) {
        self.sums.clear();
        self.nominees.clear();
        self.list.clear();
    }

    /// Returns the candidates.
    pub fn list(&self) -> &[Candidate] {
        &self.list
    }

    /// Yields the member of each candidate.
    pub fn members(&self) -> impl Iterator<Item = Member> + Clone {
        self.list.iter().map(|candidate| candidate.member)
    }

    /// Makes nominees of the members among these nodes.
    fn nominate(&mut self, nodes: &[Node]) -> Result<()> {
        self.order.fetch_places(nodes.iter().copied());
        for &node in nodes {
            if let Some(member) = self.members.member(self.order.place(node)?)? {
                self.nominees.add_one(member.0, NOMINATED);
            }
        }
        Ok(())
    }

    /// Replaces the list by the nodes that the query itself gives, and returns whether it gives any.
    /// Those are its `among` if that has at most `max_among`, and otherwise its `nominees`.
    pub fn select_given(
        &mut self,
        query: Item,
        wanted: &mut Wanted<Place>,
        max_among: usize,
    ) -> Result<bool> {
        self.clear();
        let short_list = wanted.among.filter(|among| among.len() <= max_among);
        let Some(nodes) = short_list.or(wanted.nominees) else { return Ok(false) };
        self.nominate(nodes)?;
        self.select(query, wanted, nodes.len().max(1), NO_MIN_SUM)?;
        Ok(true)
    }

    /// Replaces the list by up to `count` members that the query admits, other than the query
    /// itself: first those with the highest sums of at least `min_sum`, and then nominees.
    pub fn select(
        &mut self,
        query: Item,
        wanted: &mut Wanted<Place>,
        count: usize,
        min_sum: f64,
    ) -> Result<()> {
        let Self { members, ties, sums, nominees, list, buffer, .. } = self;
        let place_of = |member: u32| members.place(Member(member));
        let mut is_admitted =
            |member: u32| Ok(member != query.member.0 && (wanted.admits)(place_of(member)?)?);

        let is_enough = |sum, member| Ok(sum >= min_sum && is_admitted(member)?);
        ties.best_of(sums, count, place_of, is_enough, buffer)?;
        list.clear();
        for &MemberSum { sum, member } in buffer.iter() {
            list.push(Candidate { member: Member(member), sum });
        }

        let free_places = count - list.len();
        if free_places > 0 {
            let is_new = |_, member| Ok(sums.get(member) == 0.0 && is_admitted(member)?);
            ties.best_of(nominees, free_places, place_of, is_new, buffer)?;
            for &MemberSum { member, .. } in buffer.iter() {
                list.push(Candidate { member: Member(member), sum: 0.0 });
            }
        }
        Ok(())
    }

    /// Takes up to `count` members after a search that stopped early. Returns [`Coverage::Partial`]
    /// if a better member may have been missed.
    ///
    /// None is missed if every possible hit can be taken: when the query lists few nodes to choose
    /// among, or wants all hits.
    pub fn select_by_partial_sums(
        &mut self,
        query: Item,
        wanted: &mut Wanted<Place>,
        count: usize,
    ) -> Result<Coverage> {
        let short_list = wanted.among.filter(|among| among.len() <= count);
        let takes_all = short_list.is_some() || wanted.top == 0;
        if let Some(nodes) = short_list {
            self.nominate(nodes)?;
        } else if takes_all {
            self.nominees.add(0, self.members.count() as usize, NOMINATED);
        }
        self.select(query, wanted, count, NO_MIN_SUM)?;
        Ok(if takes_all { Coverage::Whole } else { Coverage::Partial })
    }

    /// Replaces each candidate's partial sum by what `whole_sum` gives, and keeps the best `count`.
    pub fn complete(
        &mut self,
        count: usize,
        mut whole_sum: impl FnMut(Candidate) -> Result<f64>,
    ) -> Result<()> {
        for candidate in &mut self.list {
            candidate.sum = whole_sum(*candidate)?;
        }
        let by_merit = |left: &Candidate, right: &Candidate| right.sum.total_cmp(&left.sum);
        self.list.sort_unstable_by(|left, right| {
            by_merit(left, right).then(left.member.cmp(&right.member))
        });
        let place_of = |candidate: &Candidate| self.members.place(candidate.member);
        self.ties.settle_cut(&mut self.list, count, by_merit, place_of)?;
        self.list.truncate(count);
        Ok(())
    }

    /// Fills `ranking` with the best of the selected candidates, by what `score` makes of each and
    /// its sum. It drops those that score zero or less than is wanted.
    pub fn rank(
        &mut self,
        wanted: &Wanted<Place>,
        ranking: &mut Ranking<Place>,
        mut score: impl FnMut(Item, f64) -> Result<Score>,
    ) -> Result<()> {
        for &Candidate { member, sum, .. } in &self.list {
            let node = self.members.place(member)?;
            let hit = score(Item { node, member }, sum)?;
            if hit.score > 0.0 && hit.score >= wanted.min_score {
                ranking.best.push(RankedNode { node, score: hit });
            }
        }
        self.ties.keep_best(ranking, wanted.limit())
    }
}

impl Candidate {
    /// Returns whether its sum is already `max_sum`, the highest that any member can have, apart
    /// from rounding. Such a sum is whole.
    pub fn has_reached(self, max_sum: f64) -> bool {
        self.sum >= max_sum * (1.0 - SUM_ROUNDING)
    }
}
