//! Picks the members that may be a query's best hits, from their sums over the fingerprints.
//!
//! A search adds up weights in [`Candidates::sums`]; [`super::samples`] defines *weight* and *sum*.
//! If it read all that the fingerprints say about the query, the sums are *whole* and
//! [`Candidates::select`] takes the best. Near a hub it stops early, and the sums are *partial*:
//! [`Candidates::select_by_partial_sums`] then takes more members than are needed, and
//! [`Candidates::complete`] reads the whole sum of each.
//!
//! A measure may also *nominate* members that it has other reasons to try. They fill the places
//! that are left after all members with a sum.

use super::Item;
use crate::base::error::Result;
use crate::base::scores::{MemberSum, Scores};
use crate::names::members::{Member, Members};
use crate::query::{RankedNode, Ranking, Score, Wanted};

/// The `min_sum` that rules out no member.
pub const NO_MIN_SUM: f64 = 0.0;

/// The priority of nominees that all get a place, so that their order does not matter.
const EQUAL_PRIORITY: f64 = 1.0;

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
    /// Orders the nominees whose sum is zero, highest first. It is zero for all others.
    priority: f64,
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
    pub fn count(self, wanted: &Wanted) -> usize {
        wanted.widened(self.extra, self.factor)
    }
}

/// The sums of one query, and the candidates that are picked from them.
pub struct Candidates<'a> {
    members: &'a Members,
    /// The sum of weights of each member.
    pub sums: Scores,
    /// The priority of each nominated member.
    nominees: Scores,
    /// The candidates, best first.
    list: Vec<Candidate>,
    /// Working space for [`Scores::best`].
    buffer: Vec<MemberSum>,
}

impl<'a> Candidates<'a> {
    /// Makes empty tables for queries among these members.
    pub fn new(members: &'a Members) -> Self {
        Self {
            members,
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

    /// Returns the candidates, best first.
    pub fn list(&self) -> &[Candidate] {
        &self.list
    }

    /// Proposes a member whether or not it has a sum. The priority must be above zero. The
    /// priorities of one member add up.
    pub fn nominate(&mut self, member: Member, priority: f64) {
        debug_assert!(priority > 0.0);
        self.nominees.add_one(member.0, priority);
    }

    /// Replaces the list by up to `count` members that the query admits, other than the query
    /// itself: first those with the highest sums of at least `min_sum`, and then nominees.
    pub fn select(
        &mut self,
        query: Item,
        wanted: &mut Wanted,
        count: usize,
        min_sum: f64,
    ) -> Result<()> {
        let Self { members, sums, nominees, list, buffer } = self;
        let mut is_admitted = |member: u32| {
            Ok(member != query.member.0 && (wanted.admits)(members.node(Member(member))?)?)
        };

        sums.best(count, |sum, member| Ok(sum >= min_sum && is_admitted(member)?), buffer)?;
        list.clear();
        for &MemberSum { sum, member } in buffer.iter() {
            list.push(Candidate { member: Member(member), sum, priority: 0.0 });
        }

        let free_places = count - list.len();
        if free_places > 0 {
            let is_new = |_, member| Ok(sums.get(member) == 0.0 && is_admitted(member)?);
            nominees.best(free_places, is_new, buffer)?;
            for &MemberSum { sum: priority, member } in buffer.iter() {
                list.push(Candidate { member: Member(member), sum: 0.0, priority });
            }
        }
        Ok(())
    }

    /// Takes up to `count` members after a search that stopped early. Returns [`Coverage::Partial`]
    /// if a better member may have been missed.
    ///
    /// None is missed if every possible hit can be taken: when the query lists few nodes to choose
    /// among, or wants all hits. Those possible hits then replace any earlier nominees.
    pub fn select_by_partial_sums(
        &mut self,
        query: Item,
        wanted: &mut Wanted,
        count: usize,
    ) -> Result<Coverage> {
        let short_list = wanted.among.filter(|among| among.len() <= count);
        let takes_all = short_list.is_some() || wanted.top == 0;
        if takes_all {
            self.nominees.clear();
        }
        if let Some(nodes) = short_list {
            for &node in nodes {
                if let Some(member) = self.members.member(node)? {
                    self.nominate(member, EQUAL_PRIORITY);
                }
            }
        } else if takes_all {
            self.nominees.add(0, self.members.count() as usize, EQUAL_PRIORITY);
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
            if candidate.sum > 0.0 {
                candidate.priority = 0.0;
            }
        }
        self.list.sort_unstable_by(|left, right| {
            let by_sum = right.sum.total_cmp(&left.sum);
            let by_priority = right.priority.total_cmp(&left.priority);
            by_sum.then(by_priority).then(left.member.cmp(&right.member))
        });
        self.list.truncate(count);
        Ok(())
    }

    /// Fills `ranking` with the best of the selected candidates, by what `score` makes of each and
    /// its sum. It drops those that score zero or less than is wanted.
    pub fn rank(
        &self,
        wanted: &Wanted,
        ranking: &mut Ranking,
        mut score: impl FnMut(Item, f64) -> Result<Score>,
    ) -> Result<()> {
        for &Candidate { member, sum, .. } in &self.list {
            let node = self.members.node(member)?;
            let hit = score(Item { node, member }, sum)?;
            if hit.score > 0.0 && hit.score >= wanted.min_score {
                ranking.best.push(RankedNode { node, score: hit });
            }
        }
        ranking.keep_best(wanted.limit());
        Ok(())
    }
}

impl Candidate {
    /// Returns whether its sum is already `max_sum`, the highest that any member can have, apart
    /// from rounding. Such a sum is whole.
    pub fn has_reached(self, max_sum: f64) -> bool {
        self.sum >= max_sum * (1.0 - SUM_ROUNDING)
    }
}
