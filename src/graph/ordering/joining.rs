//! Joins the groups of one level into those of the next.
//!
//! Each group makes a *choice* among its neighbours. Of two that choose each other, the lower then
//! chooses itself instead, and so does a group without neighbours. A group's *leader* is the choice of
//! its choice, and the groups with one leader are joined. Going no further than that keeps the new
//! groups small, so that the next levels can arrange them.

use bytemuck::{Pod, Zeroable};

use super::level::Level;
use crate::base::error::Result;
use crate::base::random::mix;
use crate::graph::arcs::sorted::{SortContext, SortedArcs};
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::sort::records::Sorter;
use crate::store::spill::table::{Cell, Updates, cells, gather};

/// A node chooses among its in-neighbours if it has any, since those decide where its walks go. This
/// bit of a merit puts them first. It is the sign bit of a float, which a merit does not need.
const IN_NEIGHBOUR_BIT: u32 = 1 << 31;

/// A group, and the group of the next level that it has joined.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Child {
    pub parent: u32,
    pub group: u32,
}

/// The outcome of joining one level.
pub struct Joined {
    /// All groups by rising parent, and within a parent in their final order.
    pub children: SpillBuffer<Child>,
    /// The parent of each group.
    pub parents: SpillBuffer<u32>,
    /// The volume of each parent.
    pub volumes: SpillBuffer<u32>,
}

/// A neighbour that a group may choose.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Candidate {
    /// The bits of a positive float, which compare as the float does. It is 0 for no candidate.
    merit: u32,
    neighbour: u32,
}

impl Candidate {
    /// Describes a neighbour with this volume, to which a group has so many arcs.
    #[inline(always)]
    fn new(neighbour: u32, arcs: u32, volume: u32) -> Self {
        Self { merit: (arcs as f32 / volume as f32).to_bits(), neighbour }
    }

    /// Says whether this is the better candidate. Ties go by a hash, since going by number would
    /// make long chains of choices in a regular graph.
    #[inline(always)]
    fn beats(self, other: Self) -> bool {
        self.merit > other.merit
            || self.merit == other.merit && mix(self.neighbour.into()) > mix(other.neighbour.into())
    }
}

/// A candidate, addressed to the group that may choose it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Offer {
    group: u32,
    candidate: Candidate,
}

/// A group, in a form that sorts it among those with its leader.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Follower {
    leader: u32,
    choice: u32,
    likeness: Likeness,
    group: u32,
    volume: u32,
}

/// What puts the nodes with the same in-neighbours side by side. It is zero on the later levels.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Likeness {
    in_degree: u32,
    /// The sum of a hash of each in-neighbour.
    digest: u32,
}

/// Joins the groups of a level.
pub fn join(level: &Level, context: SortContext) -> Result<Joined> {
    let SortContext { spill_pool, budget, .. } = context;
    let choices = without_mutual_pairs(&choose(level, context)?, context)?;
    let leaders = gather(&choices, &choices, spill_pool, budget)?;
    let likenesses = level.node_arcs().map(|arcs| likenesses(arcs, context)).transpose()?;

    let count = level.group_count();
    let mut sorter = Sorter::new(spill_pool, budget, count.into(), count.into());
    let mut leaders = leaders.reader();
    let mut choices = choices.reader();
    let mut likenesses = likenesses.as_ref().map(SpillBuffer::reader);
    let mut volumes = level.volumes.reader();
    for group in 0..count {
        let likeness = match &mut likenesses {
            Some(likenesses) => likenesses.take()?,
            None => Likeness::zeroed(),
        };
        let leader = leaders.take()?;
        let choice = choices.take()?;
        sorter.push(Follower { leader, choice, likeness, group, volume: volumes.take()? })?;
    }
    number_parents(sorter, count, context)
}

/// Returns the best neighbour of each group, or the group itself if it has none.
fn choose(level: &Level, context: SortContext) -> Result<SpillBuffer<u32>> {
    let SortContext { spill_pool, budget, .. } = context;
    let keep_better = |best: &mut Candidate, offer: Offer| {
        if offer.candidate.beats(*best) {
            *best = offer.candidate;
        }
    };
    let mut best = Updates::new(level.group_count(), spill_pool, budget, keep_better)?;
    let far_bonus = if level.node_arcs().is_some() { IN_NEIGHBOUR_BIT } else { 0 };
    level.each_with_values(&level.volumes, context, |bundle, near_volume, far_volume| {
        let mut far = Candidate::new(bundle.far, bundle.arcs, far_volume);
        far.merit |= far_bonus;
        best.push(Offer { group: bundle.near, candidate: far })?;
        let near = Candidate::new(bundle.near, bundle.arcs, near_volume);
        best.push(Offer { group: bundle.far, candidate: near })
    })?;

    let mut choices = SpillWriter::new(spill_pool);
    let mut groups = 0..u32::MAX;
    best.finish()?.drain(|candidates| {
        for (candidate, group) in candidates.iter().zip(&mut groups) {
            choices.push(if candidate.merit == 0 { group } else { candidate.neighbour })?;
        }
        Ok(())
    })?;
    choices.finish()
}

/// Of each two groups that choose each other, lets the lower choose itself.
fn without_mutual_pairs(
    choices: &SpillBuffer<u32>,
    context: SortContext,
) -> Result<SpillBuffer<u32>> {
    let next_choices = gather(choices, choices, context.spill_pool, context.budget)?;
    let mut next_choices = next_choices.reader();
    let mut reader = choices.reader();
    let mut settled = SpillWriter::new(context.spill_pool);
    for group in 0..choices.len() as u32 {
        let choice = reader.take()?;
        let is_mutual = next_choices.take()? == group;
        settled.push(if is_mutual { choice.min(group) } else { choice })?;
    }
    settled.finish()
}

/// Returns the likeness of each node.
fn likenesses(by_target: &SortedArcs, context: SortContext) -> Result<SpillBuffer<Likeness>> {
    let mut likenesses = SpillWriter::new(context.spill_pool);
    let mut node = 0;
    let mut open = Likeness::zeroed();
    let mut close_below = |end: u32, open: &mut Likeness| {
        while node < end {
            likenesses.push(std::mem::replace(open, Likeness::zeroed()))?;
            node += 1;
        }
        Ok(())
    };
    by_target.scan(|arcs| {
        for arc in arcs {
            close_below(arc.node, &mut open)?;
            open.in_degree += 1;
            open.digest = open.digest.wrapping_add(mix(arc.neighbour.into()) as u32);
        }
        Ok(())
    })?;
    close_below(by_target.facts.nodes, &mut open)?;
    likenesses.finish()
}

/// Sorts the `count` groups of a level, and gives those of each leader the next parent.
fn number_parents(sorter: Sorter<Follower>, count: u32, context: SortContext) -> Result<Joined> {
    let SortContext { spill_pool, budget, .. } = context;
    let mut children = SpillWriter::new(spill_pool);
    let mut parents = cells(count, spill_pool, budget)?;
    let mut volumes = SpillWriter::new(spill_pool);

    let mut parent = 0;
    let mut volume = 0u32;
    let mut last_leader = None;
    sorter.finish(|followers| {
        for follower in followers {
            if last_leader.replace(follower.leader).is_some_and(|last| last != follower.leader) {
                volumes.push(std::mem::take(&mut volume))?;
                parent += 1;
            }
            volume = volume.saturating_add(follower.volume);
            children.push(Child { parent, group: follower.group })?;
            parents.push(Cell { index: follower.group, value: parent })?;
        }
        Ok(())
    })?;
    volumes.push(volume)?;
    Ok(Joined {
        children: children.finish()?,
        parents: parents.finish()?,
        volumes: volumes.finish()?,
    })
}
