//! Gives the nodes places at which linked ones lie together, within the memory budget.
//!
//! Account numbers, hashes and titles say nothing of who links to whom. In their order every gap in
//! a list or a block is long, and every list that a query reads is on another page of the disk.
//!
//! Every node starts as a *group*. On each *level*, each group chooses the one to which it has the
//! most arcs, over that one's *volume*, which is its total of arcs. Groups that are led to the same
//! one become a group of the next level. This makes a tree, whose leaves are read off in order.
//!
//! [`locality`] says whether an order is good, [`level`] has the arcs between the groups of a level,
//! and [`joining`] chooses and joins. All of them work by scans, sorts and sums of integers, so the
//! order does not depend on the memory or the threads.

mod joining;
mod level;
mod locality;

use bytemuck::{Pod, Zeroable};

use super::arcs::sorted::{BY_TARGET_FILE, SortContext, SortedArcs};
use crate::base::error::Result;
use crate::base::progress::Unit;
use crate::info::Order;
use crate::names::order::OrderEntry;
use crate::store::array::{ArrayEntry, ArrayWriter};
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::sort::records::Sorter;
use crate::store::spill::table::{Cell, cells};
use joining::Child;
use level::Level;
use locality::GapCost;

/// [`Order::Auto`] leaves a graph of fewer nodes than this in the order of its names. Its files are
/// a few requests to a disk in any order.
pub const MIN_ORDERED_NODES: u32 = 8192;

/// The most levels. Each mostly leaves a third of the groups or fewer, so only a graph that is made
/// to resist reaches this. The groups that are left then stay in the order that they have.
const MAX_LEVELS: usize = 40;

/// The name of the file of the renumbered arcs, until it takes the place of the others.
const RENUMBERED_FILE: &str = "renumbered";

/// A graph in the order in which it will be stored.
pub struct Ordered {
    /// The arcs, with places for nodes.
    pub by_target: SortedArcs,
    /// The place of each node, and the files of the order. The order of the names has neither.
    pub places: Option<SpillBuffer<u32>>,
    pub entry: Option<OrderEntry>,
}

/// Puts a graph into the order that the user asked for, and writes that into the staging folder.
pub fn apply(order: Order, by_target: SortedArcs, context: SortContext) -> Result<Ordered> {
    let by_name = |by_target| Ok(Ordered { by_target, places: None, entry: None });
    let cost_to_beat = match order {
        Order::Names => return by_name(by_target),
        Order::Links => None,
        Order::Auto if by_target.facts.nodes < MIN_ORDERED_NODES => return by_name(by_target),
        Order::Auto => Some(GapCost::of(&by_target)?),
    };
    if cost_to_beat.is_some_and(GapCost::has_locality) {
        return by_name(by_target);
    }

    let nodes = order_by_links(&by_target, context)?;
    let places = invert(&nodes, context)?;
    let renumbered =
        by_target.renumbered(&places, &context.folder.join(RENUMBERED_FILE), context)?;
    if let Some(cost_by_name) = cost_to_beat
        && !GapCost::of(&renumbered)?.is_below(cost_by_name)
    {
        renumbered.delete()?;
        return by_name(by_target);
    }

    by_target.delete()?;
    let entry = OrderEntry { places: store(&places, context)?, nodes: store(&nodes, context)? };
    Ok(Ordered {
        by_target: renumbered.rename(&context.folder.join(BY_TARGET_FILE))?,
        places: Some(places),
        entry: Some(entry),
    })
}

/// Returns the node at each place.
fn order_by_links(by_target: &SortedArcs, context: SortContext) -> Result<SpillBuffer<u32>> {
    let node_count = by_target.facts.nodes;
    context.progress.stage("ordering nodes", Some(node_count.into()), Unit::Count("nodes"));

    // On the way up, each level leaves the list of its groups by the group that they have joined.
    let mut children_by_level = Vec::new();
    let mut level = Level::of_nodes(by_target, context)?;
    while level.has_arcs() && children_by_level.len() < MAX_LEVELS {
        let joined = joining::join(&level, context)?;
        context.progress.advance(u64::from(level.group_count()) - joined.volumes.len());
        level = level.contract(&joined.parents, joined.volumes, context)?;
        children_by_level.push(joined.children);
    }
    context.progress.advance(level.group_count().into());

    let mut top = SpillWriter::new(context.spill_pool);
    (0..level.group_count()).try_for_each(|group| top.push(group))?;
    drop(level);
    let mut sequence = top.finish()?;
    for children in children_by_level.into_iter().rev() {
        sequence = expand(&invert(&sequence, context)?, children, context)?;
    }
    Ok(sequence)
}

/// A group, in a form that sorts into its level's sequence.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Positioned {
    /// The position of its parent in the sequence of the level above.
    parent_position: u32,
    /// Its index in the list of children, which keeps those of one parent in their order.
    index: u32,
    group: u32,
}

/// Returns the sequence of a level's groups, given the position of each group of the level above.
fn expand(
    parent_positions: &SpillBuffer<u32>,
    children: SpillBuffer<Child>,
    context: SortContext,
) -> Result<SpillBuffer<u32>> {
    let SortContext { spill_pool, budget, .. } = context;
    let mut sorter = Sorter::new(spill_pool, budget, parent_positions.len(), children.len());
    let mut positions = parent_positions.reader();
    let mut indexes = 0..u32::MAX;
    children.drain(|children| {
        for (&Child { parent, group }, index) in children.iter().zip(&mut indexes) {
            let parent_position = positions.get(parent.into())?;
            sorter.push(Positioned { parent_position, index, group })?;
        }
        Ok(())
    })?;

    let mut sequence = SpillWriter::new(spill_pool);
    sorter.finish(|sorted| sequence.extend_mapped(sorted, |positioned| positioned.group))?;
    sequence.finish()
}

/// Returns the position of each number in a permutation.
fn invert(sequence: &SpillBuffer<u32>, context: SortContext) -> Result<SpillBuffer<u32>> {
    let mut inverse = cells(sequence.len() as u32, context.spill_pool, context.budget)?;
    let mut positions = 0..u32::MAX;
    sequence.scan(|numbers| {
        for (&index, position) in numbers.iter().zip(&mut positions) {
            inverse.push(Cell { index, value: position })?;
        }
        Ok(())
    })?;
    inverse.finish()
}

/// Writes numbers to an array in the staging folder.
fn store(numbers: &SpillBuffer<u32>, context: SortContext) -> Result<ArrayEntry> {
    let mut array = ArrayWriter::create(&context.folder.join("order"), 1)?;
    numbers.scan(|numbers| array.write(numbers))?;
    array.finish()
}
