//! Groups the nodes that have the same vector, and marks those that have none to search.
//!
//! The lowest node of a group is its *representative*, and only that one is in the tables. So a
//! million identical vectors cost a search no more than one does. The others are reached through a
//! chain. If the nodes 0, 2 and 3 have one vector, the file is:
//!
//! ```text
//! node             0    1     2    3
//! representative   0    1     0    0
//! next             2    END   3    END
//! ```
//!
//! A node is *excluded* if it is in no group and no table: it is either *blank* or *left out*, as
//! [`Exclusion`] says. It keeps its name and its number.

use std::path::Path;

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use crate::base::error::Result;
use crate::indexing::context::BuildContext;
use crate::names::Node;
use crate::store::array::{Array, ArrayEntry, ArrayWriter};
use crate::store::frames::Frames;
use crate::store::record::Record;
use crate::store::spill::sort::records::Sorter;

/// Stands where there is no node.
const END: u32 = u32::MAX;

/// Why a node is in no table.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exclusion {
    /// Its vector is zero, or its series is constant.
    Blank,
    /// One of the build's filters refused it.
    LeftOut,
}

/// What the file holds for one node.
#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
struct Link {
    /// The lowest node with the same vector, or [`END`] if the node is excluded.
    representative: u32,
    /// The next higher node with the same vector, or [`END`]. An excluded node has its reason here.
    next: u32,
}

impl Link {
    const BLANK: Self = Self { representative: END, next: 0 };
    const LEFT_OUT: Self = Self { representative: END, next: 1 };
}

/// What a manifest says about duplicates.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct DuplicatesEntry {
    /// The number of nodes in the tables. A node without duplicates represents itself.
    #[serde(rename = "leading")]
    pub representatives: u32,
    /// The numbers of nodes with each [`Exclusion`].
    pub blank: u32,
    pub left_out: u32,
    /// The file of links. There is none if every node is a representative.
    pub array: Option<ArrayEntry>,
}

/// Sorts the nodes with the same vector next to each other.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct HashedNode {
    /// Vectors are taken to be the same if these 96 bits are.
    hash: [u32; 3],
    node: u32,
}

/// Sorts links into the order of the file.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct LinkedNode {
    node: u32,
    link: Link,
}

/// Finds the nodes with the same vector during a build, by two sorts.
pub struct DuplicateFinder {
    by_hash: Sorter<HashedNode>,
    by_node: Sorter<LinkedNode>,
}

impl DuplicateFinder {
    /// Prepares for `count` nodes, each of which must be pushed once.
    pub fn new(context: &BuildContext, count: u32) -> Self {
        Self {
            by_hash: context.sorter(1u64 << 32, count.into()),
            by_node: context.sorter(count, count.into()),
        }
    }

    /// Takes a node, and the words by which it is compared unless it is excluded.
    pub fn push(&mut self, node: u32, exclusion: Option<Exclusion>, words: &[u32]) -> Result<()> {
        if let Some(exclusion) = exclusion {
            let link = match exclusion {
                Exclusion::Blank => Link::BLANK,
                Exclusion::LeftOut => Link::LEFT_OUT,
            };
            return self.by_node.push(LinkedNode { node, link });
        }
        let hash = xxh3_128(bytemuck::cast_slice(words));
        let hash = [(hash >> 64) as u32, (hash >> 32) as u32, hash as u32];
        self.by_hash.push(HashedNode { hash, node })
    }

    /// Writes the file of links, and counts the nodes of each sort.
    pub fn finish(mut self, context: &BuildContext) -> Result<DuplicatesEntry> {
        link_equal_hashes(self.by_hash, &mut self.by_node)?;

        let mut writer = ArrayWriter::create(&context.folder.join("twins"), Link::WORDS)?;
        let mut entry = DuplicatesEntry { representatives: 0, blank: 0, left_out: 0, array: None };
        let mut is_file_needed = false;
        self.by_node.finish(|records| {
            for &LinkedNode { node, link } in records {
                entry.representatives += u32::from(link.representative == node);
                entry.blank += u32::from(link == Link::BLANK);
                entry.left_out += u32::from(link == Link::LEFT_OUT);
                is_file_needed |= link.representative != node;
                writer.write(link.words())?;
            }
            Ok(())
        })?;

        if is_file_needed {
            entry.array = Some(writer.finish()?);
        }
        Ok(entry)
    }
}

/// Chains each run of nodes with one hash, and pushes their links to `by_node`.
fn link_equal_hashes(by_hash: Sorter<HashedNode>, by_node: &mut Sorter<LinkedNode>) -> Result<()> {
    // A node is held back until the one after it shows whether its chain goes on.
    let mut held: Option<LinkedNode> = None;
    let mut held_hash = [0; 3];
    by_hash.finish(|records| {
        for &HashedNode { hash, node } in records {
            let mut representative = node;
            if let Some(mut previous) = held {
                if hash == held_hash {
                    representative = previous.link.representative;
                    previous.link.next = node;
                }
                by_node.push(previous)?;
            }
            held = Some(LinkedNode { node, link: Link { representative, next: END } });
            held_hash = hash;
        }
        Ok(())
    })?;

    if let Some(last) = held {
        by_node.push(last)?;
    }
    Ok(())
}

/// The groups of duplicates in an open index. Each look-up takes at most one read.
pub struct Duplicates {
    /// Without this file, every node represents itself.
    links: Option<Array>,
}

impl Duplicates {
    /// Maps the file of links, if there is one.
    pub fn open(folder: &Path, entry: &DuplicatesEntry) -> Result<Self> {
        match &entry.array {
            Some(array) => Ok(Self { links: Some(Array::open(folder, array, Link::WORDS)?) }),
            None => Ok(Self { links: None }),
        }
    }

    /// Returns the mapped file, if there is one.
    pub fn file(&self) -> Option<&Frames> {
        self.links.as_ref().map(|array| &array.file)
    }

    /// Reads what the file holds for a node.
    #[inline]
    fn link(&self, node: Node) -> Result<Link> {
        match &self.links {
            Some(links) => Ok(Link::from_words(links.get(node.0.into())?)[0]),
            None => Ok(Link { representative: node.0, next: END }),
        }
    }

    /// Says whether a node is blank or left out, and so matches nothing.
    pub fn is_excluded(&self, node: Node) -> Result<bool> {
        Ok(self.link(node)?.representative == END)
    }

    /// Says whether a node is a representative, and so is in the tables.
    #[inline]
    pub fn is_representative(&self, node: Node) -> Result<bool> {
        Ok(self.link(node)?.representative == node.0)
    }

    /// Says whether one of the build's filters refused a node.
    pub fn is_left_out(&self, node: Node) -> Result<bool> {
        Ok(self.link(node)? == Link::LEFT_OUT)
    }

    /// Returns the next higher node with the same vector.
    pub fn next(&self, node: Node) -> Result<Option<Node>> {
        let Link { representative, next } = self.link(node)?;
        // A chain must rise, so that a damaged file cannot make it endless.
        if representative == END || next == END || next <= node.0 {
            return Ok(None);
        }
        Ok(Some(Node(next)))
    }

    /// Passes `start` and its higher duplicates to `visit`, for as long as that returns true.
    pub fn each(
        &self,
        start: Option<Node>,
        mut visit: impl FnMut(Node) -> Result<bool>,
    ) -> Result<()> {
        let mut current = start;
        while let Some(node) = current {
            if !visit(node)? {
                break;
            }
            current = self.next(node)?;
        }
        Ok(())
    }
}
