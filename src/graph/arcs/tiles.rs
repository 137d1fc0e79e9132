//! One scan of the sorted arcs, as in-neighbour lists in pieces of bounded size.

use super::sorted::SortedArcs;
use crate::base::error::Result;
use crate::graph::{List, PADDING};
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;

/// Pieces come in the order of their nodes. Nodes without in-links are left out.
pub enum Piece<'a> {
    /// Whole lists, and the array that they refer to.
    Tile { lists: &'a [List], sources: &'a [u32] },
    /// One list that is too long for a tile.
    Hub { node: u32, sources: &'a SpillBuffer<[u32; 1]> },
}

/// A tile holds about `tile_arcs`, and at most twice that and one chunk of the file.
pub fn scan(
    arcs: &SortedArcs,
    tile_arcs: usize,
    spill_pool: &SpillPool,
    visit: impl FnMut(Piece) -> Result<()>,
) -> Result<()> {
    let (lists, sources, open) = Default::default();
    let mut cutter = Cutter { lists, sources, open, hub: None, visit };
    arcs.scan(|arcs| {
        for run in arcs.chunk_by(|left, right| left[0] == right[0]) {
            if run[0][0] != cutter.open.node {
                cutter.close_list()?;
                cutter.open = List { node: run[0][0], len: 0, start: cutter.sources.len() };
            }
            cutter.sources.extend(run.iter().map(|arc| arc[1]));
            cutter.open.len += run.len() as u32;
        }
        if cutter.sources.len() >= tile_arcs {
            cutter.end_tile()?;
        }
        if cutter.sources.len() >= tile_arcs {
            let hub = cutter.hub.get_or_insert_with(|| SpillWriter::new(spill_pool));
            hub.extend(cutter.sources.as_chunks().0)?;
            cutter.sources.clear();
        }
        Ok(())
    })?;
    cutter.close_list()?;
    cutter.open.start = cutter.sources.len();
    cutter.end_tile()
}

struct Cutter<V> {
    lists: Vec<List>,
    sources: Vec<u32>,
    /// The list that the next arcs may add to.
    open: List,
    /// The start of the open list, if it has outgrown the tile. `lists` is empty then.
    hub: Option<SpillWriter<[u32; 1]>>,
    visit: V,
}

impl<V: FnMut(Piece) -> Result<()>> Cutter<V> {
    #[inline]
    fn close_list(&mut self) -> Result<()> {
        if self.hub.is_some() {
            return self.close_hub();
        }
        self.lists.extend(Some(self.open).filter(|list| list.len > 0));
        Ok(())
    }

    #[cold]
    fn close_hub(&mut self) -> Result<()> {
        let Some(mut hub) = self.hub.take() else { return Ok(()) };
        hub.extend(self.sources.as_chunks().0)?;
        self.sources.clear();
        (self.visit)(Piece::Hub { node: self.open.node, sources: &hub.finish()? })
    }

    /// Passes on the closed lists, and moves the open one to the front.
    fn end_tile(&mut self) -> Result<()> {
        let len = self.sources.len();
        if !self.lists.is_empty() {
            self.sources.resize(len + PADDING, 0);
            (self.visit)(Piece::Tile { lists: &self.lists, sources: &self.sources })?;
        }
        self.lists.clear();
        self.sources.truncate(len);
        self.sources.drain(..std::mem::take(&mut self.open.start));
        Ok(())
    }
}
