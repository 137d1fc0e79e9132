//! The order in which an index stores the nodes of a graph. See `formats/names.md`.
//!
//! A node's number is the rank of its name. Its *place* is its number in the links and the
//! fingerprints. If similar names are linked to each other, as URLs are, the two are the same.
//! Otherwise the build gives linked nodes nearby places, and stores an array for either way.
//! The names that updates have [inserted](super::inserted) take the places after all those.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Node;
use super::dictionary::Dictionary;
use super::inserted::{Insertions, Origin};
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
    /// The new names of each segment of updates, the oldest first.
    insertions: Vec<Arc<Insertions>>,
    is_by_name: bool,
}

/// The mapped arrays of an [`OrderEntry`].
struct Arrays {
    places: Array,
    nodes: Array,
}

impl NodeOrder {
    /// Opens the order that `entry` describes, for these names. Without an entry, the built ones are in
    /// the order of their names.
    pub fn open(folder: &Path, entry: Option<&OrderEntry>, names: &Dictionary) -> Result<Self> {
        let open_arrays = |entry: &OrderEntry| {
            let places = Array::open(folder, &entry.places, 1)?;
            Ok(Arrays { places, nodes: Array::open(folder, &entry.nodes, 1)? })
        };
        let arrays = entry.map(open_arrays).transpose()?;
        let insertions = names.insertions();
        let is_by_name = arrays.is_none() && insertions.iter().all(|new| new.is_appended());
        Ok(Self { arrays, insertions, is_by_name })
    }

    /// Returns whether every node's place is its own number.
    #[inline]
    pub fn is_by_name(&self) -> bool {
        self.is_by_name
    }

    /// Lists the files, of which the order of the names has none.
    pub fn files(&self) -> impl Iterator<Item = &Frames> {
        self.arrays.iter().flat_map(|arrays| [&arrays.places.file, &arrays.nodes.file])
    }

    /// Returns the place of a node.
    #[inline]
    pub fn place(&self, node: Node) -> Result<Place> {
        match (self.as_built(node)?, &self.arrays) {
            (Err(new_place), _) => Ok(new_place),
            (Ok(Node(built)), Some(arrays)) => look_up(&arrays.places, built).map(Place),
            (Ok(Node(built)), None) => Ok(Place(built)),
        }
    }

    /// Returns the number that the build gave a node, or else the place that an update gave it.
    #[inline]
    fn as_built(&self, mut node: Node) -> Result<std::result::Result<Node, Place>> {
        for insertions in self.insertions.iter().rev() {
            match insertions.origin(node)? {
                Origin::New(rank) => return insertions.place_of_new(rank).map(Err),
                Origin::Older(older) => node = older,
            }
        }
        Ok(Ok(node))
    }

    /// Returns the node at a place.
    #[inline]
    pub fn node(&self, place: Place) -> Result<Node> {
        let first_later = self.insertions.partition_point(|new| new.older_count() <= place.0);
        let (earlier, later) = self.insertions.split_at(first_later);
        let node = match (earlier.last(), &self.arrays) {
            (Some(own), _) => own.node_at(place)?,
            (None, Some(arrays)) => Node(look_up(&arrays.nodes, place.0)?),
            (None, None) => Node(place.0),
        };
        later.iter().try_fold(node, |node, new| new.node(Origin::Older(node)))
    }

    /// Makes one round of the reads that [`Self::place`] will make for these nodes.
    pub fn fetch_places(&self, nodes: impl Iterator<Item = Node> + Clone) {
        if let Some(arrays) = &self.arrays {
            let built = nodes.filter_map(|node| self.as_built(node).ok()?.ok());
            arrays.places.fetch(built.map(|node| node.0.into()));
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
