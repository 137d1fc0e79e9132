//! The order in which an index stores the nodes of a graph. See `formats/names.md`.
//!
//! A node's number is the rank of its name. Its *place* is its number in the links and the
//! fingerprints. If similar names are linked to each other, as URLs are, the two are the same.
//! Otherwise the build gives linked nodes nearby places, and stores an array for either way.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Node;
use crate::base::error::Result;
use crate::store::array::{Array, ArrayEntry};
use crate::store::frames::Frames;
use crate::store::manifest::FileEntry;
use crate::store::traffic;

/// The number of a node in the links, and in the list of members.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place(pub u32);

/// An order by links, as the manifest describes it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct OrderEntry {
    /// The place of each node.
    pub places: ArrayEntry,
    /// The node at each place.
    pub nodes: ArrayEntry,
}

impl OrderEntry {
    /// Lists the files of both arrays.
    pub fn files(&self) -> [&FileEntry; 2] {
        [&self.places.file, &self.nodes.file]
    }
}

/// Leads from nodes to places and back.
pub struct NodeOrder {
    /// It is `None` if the nodes are in the order of their names.
    arrays: Option<Arrays>,
}

/// The mapped arrays of an [`OrderEntry`].
struct Arrays {
    places: Array,
    nodes: Array,
}

impl NodeOrder {
    /// Opens the order that `entry` describes. Without an entry, it is that of the names.
    pub fn open(folder: &Path, entry: Option<&OrderEntry>) -> Result<Self> {
        let Some(entry) = entry else { return Ok(Self { arrays: None }) };
        let places = Array::open(folder, &entry.places, 1)?;
        let nodes = Array::open(folder, &entry.nodes, 1)?;
        Ok(Self { arrays: Some(Arrays { places, nodes }) })
    }

    /// Returns whether every node's place is its own number.
    #[inline]
    pub fn is_by_name(&self) -> bool {
        self.arrays.is_none()
    }

    /// Lists the files, of which the order of the names has none.
    pub fn files(&self) -> impl Iterator<Item = &Frames> {
        self.arrays.iter().flat_map(|arrays| [&arrays.places.file, &arrays.nodes.file])
    }

    /// Returns the place of a node.
    #[inline]
    pub fn place(&self, Node(node): Node) -> Result<Place> {
        match &self.arrays {
            Some(arrays) => look_up(&arrays.places, node).map(Place),
            None => Ok(Place(node)),
        }
    }

    /// Returns the node at a place.
    #[inline]
    pub fn node(&self, Place(place): Place) -> Result<Node> {
        match &self.arrays {
            Some(arrays) => look_up(&arrays.nodes, place).map(Node),
            None => Ok(Node(place)),
        }
    }

    /// Makes one round of the reads that [`Self::place`] will make for these nodes.
    pub fn fetch_places(&self, nodes: impl Iterator<Item = Node> + Clone) {
        if let Some(arrays) = &self.arrays {
            arrays.places.fetch(nodes.map(|node| node.0.into()));
        }
    }

    /// Makes one round of the reads that [`Self::node`] will make for these places.
    pub fn fetch_nodes(&self, places: impl Iterator<Item = Place> + Clone) {
        if let Some(arrays) = &self.arrays {
            arrays.nodes.fetch(places.map(|place| place.0.into()));
        }
    }
}

/// Reads one number of either array. The numbers are a permutation, so each is below their count.
#[inline]
fn look_up(array: &Array, index: u32) -> Result<u32> {
    traffic::count_request(size_of::<u32>() as u64);
    let number = array.get(index.into())?[0];
    if u64::from(number) >= array.len() {
        return Err(array.file.damaged("it refers to a node that the index lacks"));
    }
    Ok(number)
}
