//! The names that an update has inserted among older ones. See `formats/updates.md`.
//!
//! A node stays the rank of its name among all names, so an insertion moves every later node up. The
//! older files are not touched: a new name gets the next free *place*, and [`Insertions`] translates.
//! With `b` inserted among `a` and `c`:
//!
//! ```text
//! name         a  b  c
//! node         0  1  2
//! older node   0  -  1
//! place        0  2  1
//! ```
//!
//! Each segment of updates may insert names, so the older names may have insertions of their own.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use super::dictionary::{Dictionary, DictionaryWriter, LookupBuffers, NamesEntry};
use super::order::{NodeOrder, Place};
use super::{MAX_NODES, Node};
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::input::Name;
use crate::store::array::{Array, ArrayEntry, ArrayWriter};
use crate::store::frames::Frames;
use crate::store::manifest::FileEntry;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;
use crate::store::spill::sort::records::Sorter;

/// The nodes of up to this many new names are copied into memory, where they take 1 MiB at most. Every tie and
/// every hit searches them, which in the file would take several times as long, and wait for a cold disk at each step.
const MAX_HELD_NAMES: u32 = 1 << 18;

/// The new names of one segment, as the manifest describes them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct InsertedEntry {
    pub names: NamesEntry,
    /// The three [`Section`]s. There are none if the names follow all older ones, in the order of their places.
    pub table: Option<ArrayEntry>,
}

impl InsertedEntry {
    /// Lists its files.
    pub fn files(&self) -> impl Iterator<Item = &FileEntry> {
        self.names.file().into_iter().chain(self.table.iter().map(|table| &table.file))
    }
}

/// A part of the table, which has one number for each new name.
#[derive(Clone, Copy)]
enum Section {
    NodesByName = 0,
    PlacesByName = 1,
    NodesByPlace = 2,
}

/// Where a node's name is kept.
#[derive(Clone, Copy)]
pub enum Origin {
    /// It is the new name with this rank among the new ones.
    New(u32),
    /// It is this node of the older names.
    Older(Node),
}

/// Leads between nodes, older nodes and the places of new names.
pub struct Insertions {
    /// The number of older names, which is the first new place.
    older_count: u32,
    count: u32,
    table: Option<Array>,
    /// A copy of [`Section::NodesByName`], made at its first search.
    held_nodes: OnceLock<Vec<u32>>,
}

impl Insertions {
    /// Maps the table of names that were inserted among so many older ones.
    pub fn open(folder: &Path, entry: &InsertedEntry, older_count: u32) -> Result<Self> {
        let count = entry.names.count();
        if count > MAX_NODES.saturating_sub(older_count) {
            return Err(Error::damaged(folder, "its manifest lists too many names"));
        }
        let table = entry.table.as_ref().map(|table| Array::open(folder, table, 1)).transpose()?;
        if let Some(table) = &table {
            table.will_read(0..count.min(MAX_HELD_NAMES).into());
        }
        Ok(Self { older_count, count, table, held_nodes: OnceLock::new() })
    }

    /// Returns the file of the table, if there is one.
    pub fn file(&self) -> Option<&Frames> {
        self.table.as_ref().map(|table| &table.file)
    }

    /// Returns whether each new name's place is its node, and no older node has moved.
    pub fn is_appended(&self) -> bool {
        self.table.is_none()
    }

    /// Returns the number of older names.
    pub fn older_count(&self) -> u32 {
        self.older_count
    }

    /// Reads a number of the table.
    #[inline]
    fn get(&self, section: Section, index: u32) -> Result<u32> {
        match &self.table {
            Some(table) => {
                Ok(table.get(section as u64 * u64::from(self.count) + u64::from(index))?[0])
            }
            None => Ok(self.older_count.wrapping_add(index)),
        }
    }

    /// Returns the node of each new name, or nothing if they are too many to hold.
    #[inline]
    fn held_nodes(&self) -> Result<&[u32]> {
        if let Some(nodes) = self.held_nodes.get() {
            return Ok(nodes);
        }
        let mut nodes = Vec::new();
        if let Some(table) = self.table.as_ref().filter(|_| self.count <= MAX_HELD_NAMES) {
            nodes = table.slice(0..self.count.into(), &mut Vec::new())?.to_vec();
        }
        Ok(self.held_nodes.get_or_init(|| nodes))
    }

    /// Counts the first new names that `is_before` accepts, given each one's rank and node.
    #[inline]
    fn count_before(&self, is_before: impl Fn(u32, u32) -> bool) -> Result<u32> {
        let held_nodes = self.held_nodes()?;
        let mut low = 0;
        let mut high = self.count;
        while low < high {
            let middle = low.midpoint(high);
            let node = match held_nodes.get(middle as usize) {
                Some(&node) => node,
                None => self.get(Section::NodesByName, middle)?,
            };
            if is_before(middle, node) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        Ok(low)
    }

    /// Says where the name of a node is kept.
    pub fn origin(&self, Node(node): Node) -> Result<Origin> {
        if self.is_appended() {
            return Ok(node
                .checked_sub(self.older_count)
                .map_or(Origin::Older(Node(node)), Origin::New));
        }
        let rank = self.count_before(|_, other| other < node)?;
        let is_new = rank < self.count && self.get(Section::NodesByName, rank)? == node;
        Ok(if is_new { Origin::New(rank) } else { Origin::Older(Node(node.wrapping_sub(rank))) })
    }

    /// Undoes [`Self::origin`].
    pub fn node(&self, origin: Origin) -> Result<Node> {
        match origin {
            Origin::New(rank) => self.get(Section::NodesByName, rank).map(Node),
            Origin::Older(older) if self.is_appended() => Ok(older),
            Origin::Older(Node(older)) => {
                // A new name's node, less its rank, is the number of older names before it.
                let before = self.count_before(|rank, node| node.wrapping_sub(rank) <= older)?;
                Ok(Node(older.wrapping_add(before)))
            }
        }
    }

    /// Returns the place of the new name with this rank.
    pub fn place_of_new(&self, rank: u32) -> Result<Place> {
        self.get(Section::PlacesByName, rank).map(Place)
    }

    /// Returns the node at a place that is one of the new ones.
    pub fn node_at(&self, Place(place): Place) -> Result<Node> {
        self.get(Section::NodesByPlace, place - self.older_count).map(Node)
    }
}

/// A new name's two numbers. They sort by name.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PlacedNode {
    node: u32,
    place: u32,
}

/// Finds names in a dictionary, and collects those that it lacks.
pub struct Inserter<'a> {
    older: &'a Dictionary,
    folder: PathBuf,
    buffers: LookupBuffers,
    names: DictionaryWriter,
    nodes: SpillWriter<PlacedNode>,
    count: u32,
}

/// What an [`Inserter`] has made of a name.
pub enum Insertion {
    /// The dictionary has it as this node.
    Known(Node),
    /// It is new, and has got this place.
    New(Place),
}

impl<'a> Inserter<'a> {
    /// Starts without new names. Their files will be in `folder`.
    pub fn new(older: &'a Dictionary, folder: &Path, spill_pool: &SpillPool) -> Self {
        Self {
            older,
            folder: folder.into(),
            buffers: LookupBuffers::default(),
            names: DictionaryWriter::new(folder),
            nodes: SpillWriter::new(spill_pool),
            count: 0,
        }
    }

    /// Takes a name that sorts after all that it has had.
    pub fn push(&mut self, name: Name) -> Result<Insertion> {
        let older_before = match self.older.search(name, &mut self.buffers)? {
            Ok(node) => return Ok(Insertion::Known(node)),
            Err(position) => position,
        };
        let place = self.older.count() + self.count;
        if place == MAX_NODES {
            return Err(Error::TooManyNodes { limit: MAX_NODES });
        }
        self.names.push_name(name)?;
        self.nodes.push(PlacedNode { node: older_before + self.count, place })?;
        self.count += 1;
        Ok(Insertion::New(Place(place)))
    }

    /// Writes the new names, if there are any.
    pub fn finish(self) -> Result<Option<InsertedEntry>> {
        if self.count == 0 {
            return Ok(None);
        }
        let nodes = self.nodes.finish()?;
        let table = write_table(&nodes, &nodes, &self.folder)?;
        Ok(Some(InsertedEntry { names: self.names.finish()?, table }))
    }
}

/// Makes one entry of the last few insertions of a dictionary, which are `older`, and of a `new` one in `folder`.
/// `open_names` opens that dictionary, without the new names.
pub fn merge(
    mut older: Vec<InsertedEntry>,
    new: Option<InsertedEntry>,
    open_names: impl FnOnce() -> Result<Dictionary>,
    folder: &Path,
    spill_pool: &SpillPool,
    budget: &Budget,
) -> Result<Option<InsertedEntry>> {
    older.extend(new.clone());
    if older.len() < 2 {
        return Ok(older.pop());
    }
    let dictionary =
        new.iter().try_fold(open_names()?, |names, new| names.with_inserted(folder, new))?;
    let order = NodeOrder::open(folder, None, &dictionary)?;
    let first_place = dictionary.count() - older.iter().map(|new| new.names.count()).sum::<u32>();

    let places = first_place..dictionary.count();
    let mut by_place = SpillWriter::new(spill_pool);
    let mut sorter = Sorter::new(spill_pool, budget, places.end.into(), places.len() as u64);
    for place in places {
        let placed = PlacedNode { node: order.node(Place(place))?.0, place };
        by_place.push(placed)?;
        sorter.push(placed)?;
    }

    let mut by_name = SpillWriter::new(spill_pool);
    let mut names = DictionaryWriter::new(folder);
    let mut buffers = LookupBuffers::default();
    let mut name = String::new();
    sorter.finish(|sorted: &[PlacedNode]| {
        for placed in sorted {
            dictionary.name(Node(placed.node), &mut buffers, &mut name)?;
            names.push_name(Name::of(name.as_bytes()))?;
        }
        by_name.extend(sorted)
    })?;
    let table = write_table(&by_name.finish()?, &by_place.finish()?, folder)?;
    Ok(Some(InsertedEntry { names: names.finish()?, table }))
}

/// Writes the table of some new names, unless they are just appended.
fn write_table(
    by_name: &SpillBuffer<PlacedNode>,
    by_place: &SpillBuffer<PlacedNode>,
    folder: &Path,
) -> Result<Option<ArrayEntry>> {
    let mut is_appended = true;
    by_name.scan(|names| {
        is_appended &= names.iter().all(|name| name.node == name.place);
        Ok(())
    })?;
    if is_appended {
        return Ok(None);
    }
    let mut table = ArrayWriter::create(&folder.join("inserted"), 1)?;
    by_name.scan(|names| names.iter().try_for_each(|name| table.write(&[name.node])))?;
    by_name.scan(|names| names.iter().try_for_each(|name| table.write(&[name.place])))?;
    by_place.scan(|names| names.iter().try_for_each(|name| table.write(&[name.node])))?;
    table.finish().map(Some)
}
