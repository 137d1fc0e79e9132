//! Lists a node's distinct neighbours in the order of their names, in constant memory however many
//! they are.

use super::directed::{DirectedReader, Direction};
use super::stored::{ListReader, StoredLinks};
use super::{LinkReaders, LocatedList, NeighbourLists};
use crate::base::error::Result;
use crate::names::Node;
use crate::names::order::{NodeOrder, Place};

/// The neighbours of one list that are decoded at a time.
const WINDOW_NODES: u32 = 1024;

/// If the places are not in the order of the names, one pass over the lists finds this many
/// neighbours. It holds twice as many, which take 8 MiB.
const NODES_PER_PASS: usize = 1 << 20;

/// The neighbours of one node, by name.
pub struct NeighbourNodes<'a> {
    links: &'a StoredLinks,
    order: &'a NodeOrder,
    place: Place,
    direction: Direction,
    /// The neighbours that the current pass has not read.
    stream: NeighbourStream<'a>,
    /// Those that the last pass has found and that have not been taken, with the next one last.
    found: Vec<Node>,
    /// The next pass is to find the nodes from this one on. It is `None` after the last.
    next_pass: Option<Node>,
}

impl<'a> NeighbourNodes<'a> {
    /// Starts before a node's first neighbour.
    pub fn new(
        links: &'a StoredLinks,
        order: &'a NodeOrder,
        node: Node,
        direction: Direction,
    ) -> Result<Self> {
        let place = order.place(node)?;
        let stream = NeighbourStream::new(links, place, direction)?;
        Ok(Self {
            links,
            order,
            place,
            direction,
            stream,
            found: Vec::new(),
            next_pass: Some(Node(0)),
        })
    }

    /// Takes the next neighbour, or returns `None` after the last.
    pub fn next_node(&mut self) -> Result<Option<Node>> {
        if self.order.is_by_name() {
            return Ok(self.stream.next_place()?.map(|place| Node(place.0)));
        }
        if self.found.is_empty()
            && let Some(lowest) = self.next_pass.take()
        {
            self.find_from(lowest)?;
        }
        Ok(self.found.pop())
    }

    /// Reads all neighbours, and keeps the first of those from `lowest` on.
    fn find_from(&mut self, lowest: Node) -> Result<()> {
        let mut places = Vec::new();
        loop {
            places.clear();
            while places.len() < WINDOW_NODES as usize
                && let Some(place) = self.stream.next_place()?
            {
                places.push(place);
            }
            if places.is_empty() {
                break;
            }
            self.order.fetch_nodes(places.iter().copied());
            for &place in &places {
                let node = self.order.node(place)?;
                self.offer(node, lowest);
            }
        }
        self.found.sort_unstable_by_key(|&node| std::cmp::Reverse(node));
        self.stream = NeighbourStream::new(self.links, self.place, self.direction)?;
        Ok(())
    }

    /// Keeps a node if it belongs to this pass. Once too many do, the later half go to the next.
    fn offer(&mut self, node: Node, lowest: Node) {
        if node >= lowest && self.next_pass.is_none_or(|next| node < next) {
            self.found.push(node);
        }
        if self.found.len() == 2 * NODES_PER_PASS {
            self.next_pass = Some(*self.found.select_nth_unstable(NODES_PER_PASS).1);
            self.found.truncate(NODES_PER_PASS);
        }
    }
}

/// The places of one node's neighbours in rising order, as a merge of its two lists.
struct NeighbourStream<'a> {
    inward: ListCursor<'a>,
    outward: ListCursor<'a>,
}

impl<'a> NeighbourStream<'a> {
    /// Starts at a node's first neighbour.
    fn new(links: &'a StoredLinks, Place(node): Place, direction: Direction) -> Result<Self> {
        let mut reader = DirectedReader::new(links.readers());
        reader.fetch([node].into_iter(), direction);
        let lists = reader.locate(node, direction)?;
        let LinkReaders { inward, outward } = links.readers();
        Ok(Self {
            inward: ListCursor::new(inward, lists.inward),
            outward: ListCursor::new(outward, lists.outward),
        })
    }

    /// Takes the next neighbour, or returns `None` after the last.
    fn next_place(&mut self) -> Result<Option<Place>> {
        let inward = self.inward.peek()?;
        let outward = self.outward.peek()?;
        let lowest = inward.into_iter().chain(outward).min();
        if inward == lowest {
            self.inward.window.pop();
        }
        if outward == lowest {
            self.outward.window.pop();
        }
        Ok(lowest.map(Place))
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
