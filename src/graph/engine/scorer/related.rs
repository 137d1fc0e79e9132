//! Finds the nodes that score best with one, looking at a bounded number of them.

use super::{Item, Method, Scorer};
use crate::base::error::Result;
use crate::graph::measures::forest::search::{Allowance, add_meetings};
use crate::graph::measures::xjaccard::search::add_matches;
use crate::info::Measure;
use crate::names::Node;
use crate::names::members::Member;
use crate::query::{Basis, Reads, Score, Wanted};

/// A sum that makes a member a candidate, and is too small to count.
const TOKEN: f64 = 1e-280;

impl Scorer<'_> {
    /// Fills `best`. Returns its basis, and whether the search was cut short.
    pub fn related(&mut self, query: Item, wanted: &mut Wanted) -> Result<(Basis, bool)> {
        self.query_buffers.reads = Reads::default();
        self.best.clear();
        let (members, limit, min_score) =
            (&self.method.index.members, wanted.limit(), wanted.min_score);
        let mut is_hit = |score: f64, node: u32| {
            Ok(score >= min_score
                && node != query.node.0
                && (wanted.admits)(Node(node))?
                && members.member(Node(node))?.is_some())
        };
        if let Some(exact) = &self.method.exact {
            self.scores.clear();
            let nodes = 0..self.method.index.dictionary.count();
            nodes.for_each(|node| self.scores.add_one(node, exact.score([query.node, Node(node)])));
            self.scores.best(limit, is_hit, &mut self.candidates)?;
            let hit = |&(score, node): &(f64, u32)| {
                (Node(node), Score { score, error: 0.0, basis: Basis::Exact })
            };
            self.best.extend(self.candidates.iter().map(hit));
            return Ok((Basis::Exact, false));
        }
        if let Some(settings) = self.push_settings()
            && let Some(links) = &mut self.links
            && let Some((scores, doubt)) = self.push.with_all(query.node, settings, links)?
        {
            scores.best(limit, &mut is_hit, &mut self.candidates)?;
            let hit = |&(score, node): &(f64, u32)| {
                (Node(node), Score { score, error: doubt.of(score), basis: Basis::Refined })
            };
            self.best.extend(self.candidates.iter().map(hit));
            return Ok((Basis::Refined, false));
        }
        self.related_by_fingerprints(query, wanted)
    }

    fn related_by_fingerprints(
        &mut self,
        query: Item,
        wanted: &mut Wanted,
    ) -> Result<(Basis, bool)> {
        let members = &self.method.index.members;
        let has_first_step = self.start_with_first_step(query)?;
        let is_cut = self.add_fingerprints(query, wanted.top, has_first_step)?;
        let has_levels = self.measure() == Measure::XJaccard && self.list_reach(0, query.node)? > 0;

        let is_refined = has_first_step || has_levels;
        if has_levels {
            self.nominate_neighbours()?;
        }

        // Refining may reorder the candidates, so it gets more than are wanted.
        let count = if is_refined {
            wanted.widened(if has_levels { 30 } else { 14 }, 2)
        } else {
            wanted.limit()
        };
        let least = if is_cut || is_refined { 0.0 } else { wanted.min_score };
        let cut_short =
            self.find_candidates(query, wanted, count, least, (is_cut, has_first_step))?;
        self.has_later = has_first_step && !is_cut && self.add_later_steps(query, wanted.top)?;
        for index in 0..self.candidates.len() {
            let (sum, member) = self.candidates[index];
            let other = Item { node: members.node(Member(member))?, member: Member(member) };
            let jaccard = has_first_step.then(|| self.overlap.found(other.node));
            let first_sum = jaccard.unwrap_or(0.0) * self.method.extent.samples as f64;
            let later_sum = Some(sum - first_sum).filter(|&sum| sum > 4.0 * TOKEN);
            let mut score = self.rough(later_sum.unwrap_or(0.0), jaccard);
            if is_refined && score.score + score.error >= wanted.min_score {
                score = self.refined(query, other, jaccard)?.unwrap_or(score);
            }
            if score.score > 0.0 && score.score >= wanted.min_score {
                self.best.push((other.node, score));
            }
        }
        self.best.sort_unstable_by(|left, right| {
            right.1.score.total_cmp(&left.1.score).then(left.0.cmp(&right.0))
        });
        self.best.truncate(wanted.limit());
        Ok((if is_refined { Basis::Refined } else { self.plain_basis() }, cut_short))
    }

    /// A node with few in-links shares a fingerprint with few of the nodes that it is like, or with
    /// none. Those that overlap it at the first level become candidates after all that do share
    /// one.
    fn nominate_neighbours(&mut self) -> Result<()> {
        let (Some(effort), Some(links)) = (self.method.effort, &mut self.links) else {
            return Ok(());
        };
        for (node, share) in self.reaches[0].overlapping(effort, links)?.entries() {
            if let Some(Member(member)) = self.method.index.members.member(Node(node))? {
                self.scores.add_one(member, TOKEN * share);
            }
        }
        Ok(())
    }

    /// Clears the sums. For refined PSimRank, starts them with what the first step is worth.
    fn start_with_first_step(&mut self, query: Item) -> Result<bool> {
        self.scores.clear();
        let (Measure::PSimRank, Some(effort), Some(links)) =
            (self.measure(), self.method.effort, &mut self.links)
        else {
            return Ok(false);
        };
        let Some(jaccards) = self.overlap.with_all(query.node, effort, links)? else {
            return Ok(false);
        };
        for (node, jaccard) in jaccards.entries() {
            if let Some(Member(member)) = self.method.index.members.member(Node(node))? {
                self.scores.add_one(member, jaccard * self.method.extent.samples as f64);
            }
        }
        Ok(true)
    }

    /// Returns whether some meetings were left out.
    fn add_fingerprints(&mut self, query: Item, top: usize, skips_first: bool) -> Result<bool> {
        let Method { fingerprints, extent, .. } = self.method;
        let Self { weights, query_buffers, scores, .. } = self;
        let weights = &weights[usize::from(skips_first)];
        match fingerprints.layout.measure {
            Measure::XJaccard => {
                add_matches(fingerprints, query.member, extent, weights, query_buffers, scores)
            }
            _ => add_meetings(
                fingerprints,
                query.member,
                (extent, Allowance::for_top(top)),
                weights,
                query_buffers,
                scores,
            ),
        }
    }

    /// Reads the query's trees again for the steps that refining leaves to them, if that costs less
    /// than reading them for each candidate. Returns whether it did.
    fn add_later_steps(&mut self, query: Item, top: usize) -> Result<bool> {
        let Method { fingerprints, extent, .. } = self.method;
        // A pair takes about two blocks for each sample.
        let by_pairs =
            2 * self.candidates.len() * extent.samples * fingerprints.layout.frame_bytes();
        if self.candidates.len() < 3 || self.query_buffers.reads.bytes > by_pairs as u64 / 2 {
            return Ok(false);
        }
        let Self { weights, query_buffers, later, .. } = self;
        later.clear();
        Ok(!add_meetings(
            fingerprints,
            query.member,
            (extent, Allowance::for_top(top)),
            &weights[2],
            query_buffers,
            later,
        )?)
    }

    /// Leaves the `count` best members in `candidates`, with their whole sums. If meetings were
    /// left out, it takes more by their partial sums and completes those. Returns whether it may
    /// have missed some.
    fn find_candidates(
        &mut self,
        query: Item,
        wanted: &mut Wanted,
        count: usize,
        least: f64,
        (is_cut, has_first_step): (bool, bool),
    ) -> Result<bool> {
        let (members, samples) = (&self.method.index.members, self.method.extent.samples as f64);
        let is_cheap = self.measure() == Measure::XJaccard;
        let room = match is_cut {
            false => count,
            true if is_cheap => wanted.widened(300, 8),
            true => wanted.widened(30, 3),
        };
        // Rounding must not lose a hit here; the caller applies the exact test.
        let least_sum = least / self.estimate(1.0).score * (1.0 - 1e-9);
        let few = wanted.among.filter(|among| is_cut && among.len() <= room);
        let mut is_candidate = |sum: f64, member: u32| {
            Ok(sum >= least_sum
                && member != query.member.0
                && (wanted.admits)(members.node(Member(member))?)?)
        };
        let tries_all = few.is_some() || (is_cut && wanted.top == 0);
        if let Some(among) = few {
            for &node in among {
                members.member(node)?.inspect(|member| self.scores.add_one(member.0, TOKEN));
            }
        } else if tries_all {
            self.scores.add(0, members.count() as usize, TOKEN);
        }
        self.scores.best(room, &mut is_candidate, &mut self.candidates)?;
        if !is_cut {
            return Ok(false);
        }

        let most = samples
            * if is_cheap {
                self.weights[0][1..=self.method.extent.length.into()].iter().sum()
            } else {
                1.0
            };
        if self.query_buffers.was_cold {
            self.candidates
                .iter()
                .for_each(|&(_, member)| self.method.fingerprints.will_read_row(Member(member)));
        }
        for index in 0..self.candidates.len() {
            let (partial, member) = self.candidates[index];
            // A sum that is as high as any can be is whole.
            if has_first_step || partial < most * (1.0 - 1e-12) {
                let first = if has_first_step {
                    self.overlap.found(members.node(Member(member))?) * samples
                } else {
                    0.0
                };
                let whole = first + self.full_sum(query, Member(member), has_first_step.into())?;
                self.candidates[index].0 = whole.max(partial.min(TOKEN));
            }
        }
        self.candidates
            .sort_unstable_by(|left, right| right.0.total_cmp(&left.0).then(left.1.cmp(&right.1)));
        self.candidates.truncate(count);
        Ok(!tries_all)
    }
}
