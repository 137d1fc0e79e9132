//! Which nodes stand for others with the same vector, and which have none to search.

use std::path::Path;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use crate::base::error::Result;
use crate::indexing::context::BuildContext;
use crate::names::Node;
use crate::store::array::{Array, ArrayEntry, ArrayWriter};
use crate::store::frames::Frames;
use crate::store::spill::sort::records::Sorter;

/// A node's record is its first duplicate and its next. This is the next of the last.
pub const END: u32 = u32::MAX;

/// The records of nodes that are in no table.
pub const BLANK: [u32; 2] = [END, 0];
pub const LEFT_OUT: [u32; 2] = [END, 1];

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct DuplicatesEntry {
    /// The nodes that are the first of their duplicates, or have none.
    #[serde(rename = "leading")]
    pub representatives: u32,
    pub blank: u32,
    pub left_out: u32,
    /// None if every node leads.
    pub array: Option<ArrayEntry>,
}

/// Finds the nodes whose words are the same, by sorting their hashes.
pub struct DuplicateFinder {
    /// 96 bits of each hash, and its node.
    by_hash: Sorter<[u32; 4]>,
    /// Each node and its record.
    records: Sorter<[u32; 3]>,
}

impl DuplicateFinder {
    pub fn new(context: &BuildContext, count: u32) -> Self {
        Self {
            by_hash: context.sorter(1u64 << 32, count.into()),
            records: context.sorter(count, count.into()),
        }
    }

    /// Once for each node. `exclusion` is [`BLANK`] or [`LEFT_OUT`].
    pub fn push(&mut self, node: u32, exclusion: Option<[u32; 2]>, words: &[u32]) -> Result<()> {
        if let Some([first, next]) = exclusion {
            return self.records.push([node, first, next]);
        }
        let hash = xxh3_128(bytemuck::cast_slice(words));
        self.by_hash.push([(hash >> 64) as u32, (hash >> 32) as u32, hash as u32, node])
    }

    pub fn finish(self, context: &BuildContext) -> Result<DuplicatesEntry> {
        let Self { by_hash, mut records } = self;
        // The hash and the node before, and the first of its duplicates.
        let mut last: Option<([u32; 3], u32, u32)> = None;
        by_hash.finish(|rows| {
            rows.iter().try_for_each(|&[a, b, c, node]| {
                let duplicate = last.filter(|last| last.0 == [a, b, c]);
                let before = last.replace((
                    [a, b, c],
                    node,
                    duplicate.map_or(node, |duplicate| duplicate.2),
                ));
                before.map_or(Ok(()), |(_, own, first)| {
                    records.push([own, first, duplicate.map_or(END, |_| node)])
                })
            })
        })?;
        last.map_or(Ok(()), |(_, own, first)| records.push([own, first, END]))?;
        let (mut array, mut is_needed) =
            (ArrayWriter::create(&context.folder.join("twins"), 2)?, false);
        let mut entry = DuplicatesEntry { representatives: 0, blank: 0, left_out: 0, array: None };
        records.finish(|records| {
            records.iter().try_for_each(|&[node, first, next]| {
                entry.representatives += u32::from(first == node);
                entry.blank += u32::from([first, next] == BLANK);
                entry.left_out += u32::from([first, next] == LEFT_OUT);
                is_needed |= first != node;
                array.write(&[first, next])
            })
        })?;
        Ok(DuplicatesEntry { array: is_needed.then(|| array.finish()).transpose()?, ..entry })
    }
}

pub struct Duplicates(Option<Array>);

impl Duplicates {
    /// Every node stands alone.
    pub const NONE: Self = Self(None);

    pub fn open(folder: &Path, entry: &DuplicatesEntry) -> Result<Self> {
        entry.array.as_ref().map(|array| Array::open(folder, array, 2)).transpose().map(Self)
    }

    pub fn file(&self) -> Option<&Frames> {
        self.0.as_ref().map(|array| &array.file)
    }

    #[inline]
    fn record(&self, node: Node) -> Result<[u32; 2]> {
        let Some(array) = &self.0 else { return Ok([node.0, END]) };
        array.get(node.0.into()).map(|record| [record[0], record[1]])
    }

    /// None if the node is blank or left out.
    pub fn first(&self, node: Node) -> Result<Option<Node>> {
        Ok(Some(Node(self.record(node)?[0])).filter(|first| first.0 != END))
    }

    #[inline]
    pub fn leads(&self, node: Node) -> Result<bool> {
        Ok(self.record(node)?[0] == node.0)
    }

    pub fn is_left_out(&self, node: Node) -> Result<bool> {
        Ok(self.record(node)? == LEFT_OUT)
    }

    pub fn next(&self, node: Node) -> Result<Option<Node>> {
        let [first, next] = self.record(node)?;
        Ok((first != END && next != END && next > node.0).then_some(Node(next)))
    }

    /// Passes a node and its later duplicates to `visit`, for as long as it says yes.
    pub fn each(
        &self,
        mut node: Option<Node>,
        mut visit: impl FnMut(Node) -> Result<bool>,
    ) -> Result<()> {
        while let Some(duplicate) = node {
            node = if visit(duplicate)? { self.next(duplicate)? } else { None };
        }
        Ok(())
    }
}
