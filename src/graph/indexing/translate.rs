//! Gives one end of each arc another number, from a table of any size.

use crate::base::error::Result;
use crate::graph::arcs::sorted::SortContext;
use crate::input::graph::NumberedArc;
use crate::store::record::Keyed;
use crate::store::spill::buffer::SpillBuffer;
use crate::store::spill::table::Lookup;

/// An arc with its weight, which is 1 in a graph without weights.
pub type WaitingArc = Keyed<NumberedArc>;

/// Takes arcs, a batch at a time.
pub type Translate<'a> = dyn FnMut(&[WaitingArc]) -> Result<()> + 'a;

/// Replaces the source of each arc that `produce` passes to its argument by the number that `table` has for it.
/// The arcs then go to `visit` with their weights, in any order.
pub fn translate_sources(
    table: &SpillBuffer<u32>,
    context: SortContext,
    produce: impl FnOnce(&mut Translate) -> Result<()>,
    mut visit: impl FnMut(NumberedArc, f64) -> Result<()>,
) -> Result<()> {
    let mut lookup = Lookup::new(table, context.spill_pool, context.budget)?;
    let mut found =
        |arc: WaitingArc, source| visit(NumberedArc { source, ..arc.key }, arc.amount());
    produce(&mut |arcs| lookup.extend(arcs, &mut found))?;
    lookup.finish(found)
}
