//! Compares the arcs of an update with those of the index, and keeps what differs.
//!
//! Arcs are removed first and added then, so doing both to one arc replaces its weight.

use bytemuck::{Pod, Zeroable};

use super::batch::NO_PLACE;
use crate::base::error::Result;
use crate::base::progress::Unit;
use crate::graph::arcs::ListedArc;
use crate::graph::arcs::sorted::{SortContext, hash_of};
use crate::graph::arcs::weighted::{WeightedArc, hash_with_weight};
use crate::graph::contents::UpdatesEntry;
use crate::graph::index::GraphIndex;
use crate::graph::indexing::translate::WaitingArc;
use crate::graph::links::stored::ListReader;
use crate::graph::links::stored::patches::ArcChange;
use crate::graph::links::{NeighbourLists, Part, WeightedLists};
use crate::graph::weight::Weight;
use crate::indexing::update::UpdateSummary;
use crate::info::{Links, Updates, WeightScale};
use crate::store::record::{Keyed, SplitBits, SplitFloat};
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::sort::records::Sorter;

/// What the user wants done to an arc. It sorts by the arc, and its removal comes first.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct Request {
    arc: ListedArc,
    /// This is 1 to add the arc, and 0 to remove it.
    is_addition: u32,
}

/// A request with all its repeats.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct SummedRequest {
    request: Request,
    weight: SplitFloat,
    times: SplitBits,
}

/// The arcs that an update changes.
pub struct Changes {
    /// They are sorted, as entries of the inward lists.
    pub inward: SpillBuffer<ArcChange>,
    /// What the manifest will say, but for the segments.
    pub entry: UpdatesEntry,
}

impl Changes {
    /// Finds what removing and then adding some arcs changes, and counts each outcome in the summary.
    pub fn find(
        index: &GraphIndex,
        [to_remove, to_add]: [SpillBuffer<WaitingArc>; 2],
        node_count: u32,
        context: SortContext,
        summary: &mut UpdateSummary,
    ) -> Result<Self> {
        let graph = &index.contents.graph;
        let SortContext { spill_pool, budget, progress, .. } = context;
        let mut sorter =
            Sorter::new(spill_pool, budget, node_count.into(), to_remove.len() + to_add.len());
        for (arcs, is_addition) in [(to_remove, 0), (to_add, 1)] {
            arcs.drain(|arcs| {
                for waiting in arcs {
                    let arc = ListedArc { node: waiting.key.target, neighbour: waiting.key.source };
                    if arc.node == NO_PLACE || arc.neighbour == NO_PLACE {
                        summary.not_found += 1;
                        continue;
                    }
                    for arc in arc.as_stored(graph.links) {
                        sorter.push(Keyed::new(Request { arc, is_addition }, waiting.amount()))?;
                    }
                }
                Ok(())
            })?;
        }
        let mut requests = SpillWriter::new(spill_pool);
        sorter.sums(&(), |request, weight, times| {
            requests.push(SummedRequest {
                request,
                weight: SplitFloat::new(weight),
                times: SplitBits::new(times),
            })
        })?;
        let requests = requests.finish()?;

        progress.stage("comparing arcs", Some(requests.len()), Unit::Count("arcs"));
        let mut comparison = Comparison {
            current: index.link_readers("update")?.inward,
            built: index.built_link_readers("update")?.inward,
            links: graph.links,
            scale: graph.weights.map(|weights| weights.scale),
            open: None,
            changes: SpillWriter::new(spill_pool),
            entry: graph.updates.clone().unwrap_or_else(|| UpdatesEntry::new(graph)),
            summary,
        };
        requests.drain(|requests| {
            progress.advance(requests.len() as u64);
            comparison
                .current
                .fetch(requests.iter().map(|summed| summed.request.arc.node), Part::Degrees);
            requests.iter().try_for_each(|&summed| comparison.apply(summed))
        })?;
        comparison.close_arc()?;
        Ok(Self { inward: comparison.changes.finish()?, entry: comparison.entry })
    }
}

/// The weights of the arc whose requests are being applied. An arc that is not there weighs 0.
#[derive(Clone, Copy)]
struct OpenArc {
    arc: ListedArc,
    old: Weight,
    new: Weight,
}

/// Applies sorted requests to what the index has.
struct Comparison<'a> {
    current: ListReader<'a>,
    built: ListReader<'a>,
    links: Links,
    /// The scale of the weights, if the graph has any.
    scale: Option<WeightScale>,
    open: Option<OpenArc>,
    changes: SpillWriter<ArcChange>,
    entry: UpdatesEntry,
    summary: &'a mut UpdateSummary,
}

impl Comparison<'_> {
    /// Applies the next request.
    fn apply(&mut self, SummedRequest { request, weight, times }: SummedRequest) -> Result<()> {
        let Request { arc, is_addition } = request;
        let mut open = match self.open {
            Some(open) if open.arc == arc => open,
            _ => {
                self.close_arc()?;
                let old = weight_in(&mut self.current, arc)?;
                OpenArc { arc, old, new: old }
            }
        };
        let was_there = open.new != Weight::default();
        open.new = match self.scale {
            _ if is_addition == 0 => Weight::default(),
            Some(scale) => Weight::new(scale.apply(sum_behind(open.new, scale) + weight.get())),
            None => Weight::new(1.0),
        };
        self.open = Some(open);

        // The summary counts the arcs of the files, and not the reverses that are added to them.
        if self.links == Links::Both && arc.node < arc.neighbour {
            return Ok(());
        }
        let UpdateSummary { added, already_there, removed, not_found, .. } = self.summary;
        let (done, needless) =
            if is_addition == 1 { (added, already_there) } else { (removed, not_found) };
        let has_effect = u64::from(was_there == (is_addition == 0));
        *done += has_effect;
        *needless += times.get() - has_effect;
        Ok(())
    }

    /// Keeps the open arc if it has changed, and brings the manifest's entry up to date.
    fn close_arc(&mut self) -> Result<()> {
        let Some(OpenArc { arc, old, new }) = self.open.take().filter(|open| open.old != open.new)
        else {
            return Ok(());
        };
        let entry = &mut self.entry;
        let built = weight_in(&mut self.built, arc)?;
        if let Some(count) = count_of_difference(&mut entry.counts, built, old) {
            *count = count.saturating_sub(1);
        }
        if let Some(count) = count_of_difference(&mut entry.counts, built, new) {
            *count += 1;
        }
        let [gained, lost] = [new, old].map(|weight| asymmetry(arc, weight, self.scale.is_some()));
        entry.asymmetry = entry.asymmetry.wrapping_add(gained).wrapping_sub(lost);
        if let Some(weights) = entry.weights.as_mut().filter(|_| new != Weight::default()) {
            weights.min = weights.min.min(new);
            weights.max = weights.max.max(new);
        }
        self.changes.push(ArcChange { arc, weight: new })
    }
}

/// Returns the weight of an arc in some lists, which is 0 if they lack it.
fn weight_in(lists: &mut ListReader, arc: ListedArc) -> Result<Weight> {
    let list = lists.locate(arc.node)?;
    lists.weight_to(list, arc.neighbour).map(Weight::new)
}

/// Returns the count that an arc belongs to which was built with one weight and now has another.
fn count_of_difference(counts: &mut Updates, built: Weight, now: Weight) -> Option<&mut u64> {
    match (built, now) {
        _ if built == now => None,
        (Weight(0), _) => Some(&mut counts.added),
        (_, Weight(0)) => Some(&mut counts.removed),
        _ => Some(&mut counts.changed),
    }
}

/// Returns what an arc adds to the asymmetry of the links. It cancels with that of a reverse of the same weight.
fn asymmetry(arc: ListedArc, weight: Weight, is_weighted: bool) -> u64 {
    let hash = |arc| {
        if is_weighted { hash_with_weight(WeightedArc { arc, weight }) } else { hash_of(&arc) }
    };
    if weight == Weight::default() { 0 } else { hash(arc).wrapping_sub(hash(arc.reversed())) }
}

/// Returns the sum of the user's weights that a stored weight stands for. Of all that round to it, that is taken
/// to be the one with the fewest digits. So adding 0.2 to a stored 0.1 gives what a build makes of both.
fn sum_behind(weight: Weight, scale: WeightScale) -> f64 {
    match scale {
        WeightScale::Linear => weight.shortest(),
        WeightScale::Log => weight.shortest_argument(libm::expm1(weight.get()), libm::log1p),
    }
}
