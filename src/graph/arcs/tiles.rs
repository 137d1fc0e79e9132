//! One scan of the arcs by target, as lists of in-neighbours in pieces of bounded size.
//!
//! Most pieces are *tiles*, which hold many whole lists in memory. The list of a *hub* is too long
//! for a tile, and is passed on in a spill buffer.

use super::sorted::SortedArcs;
use super::{List, ListedArc, PADDING};
use crate::base::error::Result;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;

/// A part of the graph. Pieces come in the order of their nodes, and leave out the nodes that have
/// no in-links.
pub enum Piece<'a> {
    /// Whole lists, and the array that they refer to.
    Tile { lists: &'a [List], sources: &'a [u32] },
    /// One list that is too long for a tile.
    Hub { node: u32, sources: &'a SpillBuffer<u32> },
}

/// Passes the whole graph to `visit`, a piece at a time. A tile holds about `tile_arcs` arcs, and
/// at most twice that plus one chunk of the file.
pub fn scan(
    arcs: &SortedArcs,
    tile_arcs: usize,
    spill_pool: &SpillPool,
    visit: impl FnMut(Piece) -> Result<()>,
) -> Result<()> {
    let mut cutter =
        Cutter { lists: Vec::new(), sources: Vec::new(), open: List::default(), hub: None, visit };
    arcs.scan(|arcs| {
        cutter.add(arcs)?;
        if cutter.sources.len() >= tile_arcs {
            cutter.end_tile()?;
        }
        // Only the open list outlasts a tile. If that alone fills the next one, it is a hub's.
        if cutter.sources.len() >= tile_arcs {
            cutter.spill_open_list(spill_pool)?;
        }
        Ok(())
    })?;
    cutter.finish()
}

/// Gathers arcs into lists, and lists into pieces.
struct Cutter<V> {
    /// The whole lists of the current tile.
    lists: Vec<List>,
    /// The in-neighbours in those lists, and then in the open one.
    sources: Vec<u32>,
    /// The list that the next arcs may add to.
    open: List,
    /// The earlier in-neighbours of the open list, if it has outgrown the tile. The rest are in
    /// `sources`.
    hub: Option<SpillWriter<u32>>,
    visit: V,
}

impl<V: FnMut(Piece) -> Result<()>> Cutter<V> {
    /// Appends arcs, closing the open list whenever the target changes.
    #[inline(always)]
    fn add(&mut self, arcs: &[ListedArc]) -> Result<()> {
        for run in arcs.chunk_by(|left, right| left.node == right.node) {
            let node = run[0].node;
            if node != self.open.node {
                self.close_list()?;
                self.open = List { node, len: 0, start: self.sources.len() };
            }
            self.sources.extend(run.iter().map(|arc| arc.neighbour));
            self.open.len += run.len() as u32;
        }
        Ok(())
    }

    /// Adds the open list to the tile, or passes it on if it is a hub's.
    #[inline]
    fn close_list(&mut self) -> Result<()> {
        if self.hub.is_some() {
            return self.close_hub();
        }
        if self.open.len > 0 {
            self.lists.push(self.open);
        }
        Ok(())
    }

    /// Moves what there is of the open list out of memory.
    fn spill_open_list(&mut self, spill_pool: &SpillPool) -> Result<()> {
        debug_assert!(self.lists.is_empty(), "the tile before a hub has been passed on");
        let hub = self.hub.get_or_insert_with(|| SpillWriter::new(spill_pool));
        hub.extend(&self.sources)?;
        self.sources.clear();
        Ok(())
    }

    /// Completes the list of a hub, and passes it on.
    #[cold]
    fn close_hub(&mut self) -> Result<()> {
        let Some(mut hub) = self.hub.take() else { return Ok(()) };
        hub.extend(&self.sources)?;
        self.sources.clear();
        (self.visit)(Piece::Hub { node: self.open.node, sources: &hub.finish()? })
    }

    /// Passes on the closed lists as a tile, and moves the open one to the front.
    fn end_tile(&mut self) -> Result<()> {
        let len = self.sources.len();
        if !self.lists.is_empty() {
            self.sources.resize(len + PADDING, 0);
            (self.visit)(Piece::Tile { lists: &self.lists, sources: &self.sources })?;
        }
        self.lists.clear();
        self.sources.truncate(len);
        self.sources.drain(..self.open.start);
        self.open.start = 0;
        Ok(())
    }

    /// Passes on all that is left.
    fn finish(mut self) -> Result<()> {
        self.close_list()?;
        self.open.start = self.sources.len();
        self.end_tile()
    }
}
