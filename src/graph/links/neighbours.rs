//! Lists a node's distinct neighbours in rising order, in constant memory however many they are.

use super::directed::{DirectedReader, Direction};
use super::stored::ListReader;
use super::{LinkReaders, LocatedList, NeighbourLists};
use crate::base::error::Result;

/// The neighbours of one list that are decoded at a time.
const WINDOW_NODES: u32 = 1024;

/// The neighbours of one node, as a merge of its two lists.
pub struct NeighbourStream<'a> {
    inward: ListCursor<'a>,
    outward: ListCursor<'a>,
}

impl<'a> NeighbourStream<'a> {
    /// Starts at a node's first neighbour. `readers` is called for fresh readers of the links.
    pub fn new(
        readers: impl Fn() -> LinkReaders<'a>,
        node: u32,
        direction: Direction,
    ) -> Result<Self> {
        let lists = DirectedReader::new(readers()).locate(node, direction)?;
        let LinkReaders { inward, outward } = readers();
        Ok(Self {
            inward: ListCursor::new(inward, lists.inward),
            outward: ListCursor::new(outward, lists.outward),
        })
    }

    /// Takes the next neighbour, or returns `None` after the last.
    pub fn next_node(&mut self) -> Result<Option<u32>> {
        let inward = self.inward.peek()?;
        let outward = self.outward.peek()?;
        let lowest = inward.into_iter().chain(outward).min();
        if inward == lowest {
            self.inward.window.pop();
        }
        if outward == lowest {
            self.outward.window.pop();
        }
        Ok(lowest)
    }
}

/// Goes through one list, a window at a time.
struct ListCursor<'a> {
    reader: ListReader<'a>,
    list: LocatedList,
    /// The number of neighbours that have been decoded.
    decoded: u32,
    /// Those of them that have not been taken, with the next one last.
    window: Vec<u32>,
}

impl<'a> ListCursor<'a> {
    /// Starts before a list's first neighbour.
    fn new(reader: ListReader<'a>, list: LocatedList) -> Self {
        Self { reader, list, decoded: 0, window: Vec::new() }
    }

    /// Returns the next neighbour without taking it.
    fn peek(&mut self) -> Result<Option<u32>> {
        if self.window.is_empty() {
            let end = self.decoded.saturating_add(WINDOW_NODES).min(self.list.degree);
            self.reader
                .each_in_range(self.list, self.decoded..end, |node| self.window.push(node))?;
            self.window.reverse();
            self.decoded = end;
        }
        Ok(self.window.last().copied())
    }
}
