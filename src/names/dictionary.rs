//! The names of an index: it leads from a name to its node and back, straight from disk.
//!
//! Names that are consecutive numbers need no file, since a node is then its name minus the first.
//! Any other set of names is stored as a [`Tree`] of their keys, which are the bytes by which
//! names sort ([`super::key`]). See `formats/names.md`.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::inserted::{InsertedEntry, Insertions, Origin};
use super::key::{KeyBuffer, NUMBER_MARK, name_of_key};
pub use super::tree::LookupBuffers;
use super::tree::{PageSpan, Tree, TreeWriter};
use super::{MAX_NODES, Node};
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::input::Name;
use crate::store::frames::Frames;
use crate::store::manifest::{FileEntry, Id};

/// [`Dictionary::each_text`] reports its progress once in this many names, so that reporting
/// costs next to nothing.
const NAMES_PER_REPORT: u32 = 4096;

/// A dictionary, as the manifest describes it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "layout", rename_all = "lowercase")]
pub enum NamesEntry {
    /// The names are the `count` consecutive numbers from `first` on.
    Range { first: u64, count: u32 },
    /// The names are the `count` keys of the tree in `file`.
    Tree { count: u32, root: PageSpan, file: FileEntry },
}

impl NamesEntry {
    /// Returns the number of names.
    pub fn count(&self) -> u32 {
        match self {
            Self::Range { count, .. } | Self::Tree { count, .. } => *count,
        }
    }

    /// Returns the dictionary's file, if it has one.
    pub fn file(&self) -> Option<&FileEntry> {
        match self {
            Self::Range { .. } => None,
            Self::Tree { file, .. } => Some(file),
        }
    }

    /// Returns a digest of the names, which is equal for equal dictionaries.
    pub fn id(&self) -> Id {
        match self {
            Self::Range { first, count } => Id::of(&[*first, (*count).into()]),
            Self::Tree { file, .. } => file.id,
        }
    }
}

/// Writes a dictionary from distinct names in rising order.
/// It starts a file only when the names stop being consecutive numbers.
pub(super) struct DictionaryWriter {
    path: PathBuf,
    tree: Option<TreeWriter>,
    /// While there is no tree, the names are the `count` numbers from this one on.
    first: u64,
    count: u32,
}

impl DictionaryWriter {
    /// Starts an empty dictionary, whose file will be in `folder` if it needs one.
    pub fn new(folder: &Path) -> Self {
        Self { path: folder.join("names"), tree: None, first: 0, count: 0 }
    }

    /// Adds a name that sorts after all earlier ones, and returns its node.
    pub fn push_name(&mut self, name: Name) -> Result<u32> {
        self.push_key(KeyBuffer::default().key_of(name))
    }

    /// Adds the name with this key, like [`DictionaryWriter::push_name`].
    pub fn push_key(&mut self, key: &[u8]) -> Result<u32> {
        let node = self.count;
        if node == MAX_NODES {
            return Err(Error::TooManyNodes { limit: MAX_NODES });
        }

        if let Some(tree) = &mut self.tree {
            tree.push(key)?;
        } else {
            match name_of_key(key) {
                Name::Number(number) if node == 0 => self.first = number,
                Name::Number(number) if number - self.first == u64::from(node) => {}
                _ => self.start_tree()?.push(key)?,
            }
        }
        self.count += 1;
        Ok(node)
    }

    /// Creates the file, and writes into it the consecutive numbers that were pushed so far.
    fn start_tree(&mut self) -> Result<&mut TreeWriter> {
        let tree = self.tree.insert(TreeWriter::create(&self.path)?);
        for node in 0..self.count {
            let name = Name::Number(self.first + u64::from(node));
            tree.push(KeyBuffer::default().key_of(name))?;
        }
        Ok(tree)
    }

    /// Completes the file, if there is one, and returns the entry for the manifest.
    pub fn finish(self) -> Result<NamesEntry> {
        let Self { tree, first, count, .. } = self;
        let Some(tree) = tree else { return Ok(NamesEntry::Range { first, count }) };
        let (file, root) = tree.finish(count)?;
        Ok(NamesEntry::Tree { count, root, file })
    }
}

/// An open dictionary. In a tree, a lookup reads one page for every factor of 32 in the number of
/// names.
pub enum Dictionary {
    /// The names are the `count` consecutive numbers from `first` on.
    Range { first: u64, count: u32 },
    /// The names are the keys of a tree.
    Tree(Tree),
    /// An update has inserted names among older ones.
    Updated(Box<Updated>),
}

/// The two parts of a dictionary with [insertions](super::inserted).
pub struct Updated {
    pub older: Dictionary,
    /// The new names. They have no insertions of their own.
    pub new: Dictionary,
    pub insertions: Arc<Insertions>,
}

impl Updated {
    /// Returns the part that has a node's name, and the node's number there.
    fn part_of(&self, node: Node) -> Result<(&Dictionary, Node)> {
        Ok(match self.insertions.origin(node)? {
            Origin::New(rank) => (&self.new, Node(rank)),
            Origin::Older(older) => (&self.older, older),
        })
    }

    /// Passes all names to `visit`, in order.
    fn each(&self, visit: &mut dyn FnMut(Node, Name) -> Result<()>) -> Result<()> {
        let node_of = |rank| {
            (rank < self.new.count()).then(|| self.insertions.node(Origin::New(rank))).transpose()
        };
        let mut rank = 0;
        let mut next_new = node_of(rank)?;
        let mut buffers = LookupBuffers::default();
        let mut text = String::new();

        // Passes on the new names that follow so many older ones, and then the next older one, if any.
        let mut advance = |older_before: u32, older_name: Option<Name>| {
            while let Some(node) = next_new.filter(|node| node.0 <= older_before + rank) {
                self.new.name(Node(rank), &mut buffers, &mut text)?;
                visit(node, Name::of(text.as_bytes()))?;
                rank += 1;
                next_new = node_of(rank)?;
            }
            older_name.map_or(Ok(()), |name| visit(Node(older_before + rank), name))
        };
        self.older.each(|Node(older), name| advance(older, Some(name)))?;
        advance(self.older.count(), None)
    }
}

impl Dictionary {
    /// Opens the dictionary in `folder` that `entry` describes.
    pub fn open(folder: &Path, entry: &NamesEntry) -> Result<Self> {
        match *entry {
            NamesEntry::Range { first, count } => Ok(Self::Range { first, count }),
            NamesEntry::Tree { count, root, ref file } => {
                Ok(Self::Tree(Tree { file: Frames::open(folder, file)?, root, count }))
            }
        }
    }

    /// Adds the new names in `folder` that `entry` describes.
    pub fn with_inserted(self, folder: &Path, entry: &InsertedEntry) -> Result<Self> {
        let insertions = Insertions::open(folder, entry, self.count())?.into();
        let new = Self::open(folder, &entry.names)?;
        Ok(Self::Updated(Box::new(Updated { older: self, new, insertions })))
    }

    /// Lists the insertions of all updates, the oldest first.
    pub fn insertions(&self) -> Vec<Arc<Insertions>> {
        let Self::Updated(updated) = self else { return Vec::new() };
        let mut all = updated.older.insertions();
        all.push(updated.insertions.clone());
        all
    }

    /// Returns the names as they were built, without those of updates.
    pub fn built(&self) -> &Self {
        match self {
            Self::Updated(updated) => updated.older.built(),
            _ => self,
        }
    }

    /// Returns the number of names.
    pub fn count(&self) -> u32 {
        match self {
            Self::Range { count, .. } => *count,
            Self::Tree(tree) => tree.count,
            Self::Updated(updated) => updated.insertions.older_count() + updated.new.count(),
        }
    }

    /// Lists the dictionary's files.
    pub fn files(&self) -> Vec<&Frames> {
        match self {
            Self::Range { .. } => Vec::new(),
            Self::Tree(tree) => vec![&tree.file],
            Self::Updated(updated) => {
                let parts = [&updated.older, &updated.new].into_iter().flat_map(Self::files);
                parts.chain(updated.insertions.file()).collect()
            }
        }
    }

    /// Looks a name up. As with [`slice::binary_search`], the inner result is the name's node, or
    /// else the number that it would get if it were added.
    pub fn search(
        &self,
        name: Name,
        buffers: &mut LookupBuffers,
    ) -> Result<std::result::Result<Node, u32>> {
        // No stored text starts with this byte, and such a text must not pass for a number's key.
        if let Name::Text([NUMBER_MARK, ..]) = name {
            return Ok(Err(0));
        }
        match self {
            Self::Range { first, count } => Ok(search_range(*first, *count, name)),
            Self::Tree(tree) => {
                Ok(tree.search(KeyBuffer::default().key_of(name), buffers)?.map(Node))
            }
            Self::Updated(updated) => {
                let older = updated.older.search(name, buffers)?;
                let new = updated.new.search(name, buffers)?;
                // The names before this one are those before it in either part.
                let rank = |found: std::result::Result<Node, u32>| found.unwrap_or_else(Node).0;
                let before = rank(older).wrapping_add(rank(new));
                Ok(if older.is_ok() || new.is_ok() { Ok(Node(before)) } else { Err(before) })
            }
        }
    }

    /// Passes the names that are not numbers to `visit`, in order. Progress is counted in names.
    pub fn each_text(
        &self,
        progress: &dyn Progress,
        mut visit: impl FnMut(Node, &[u8]) -> Result<()>,
    ) -> Result<()> {
        if let Self::Range { .. } = self {
            return Ok(());
        }
        self.each(|node, name| {
            if (node.0 + 1).is_multiple_of(NAMES_PER_REPORT) {
                progress.advance(NAMES_PER_REPORT.into());
            }
            match name {
                Name::Text(text) => visit(node, text),
                Name::Number(_) => Ok(()),
            }
        })
    }

    /// Passes all names to `visit`, in order.
    pub fn each(&self, mut visit: impl FnMut(Node, Name) -> Result<()>) -> Result<()> {
        match self {
            Self::Tree(tree) => tree.each(|node, key| visit(Node(node), name_of_key(key))),
            Self::Updated(updated) => updated.each(&mut visit),
            Self::Range { first, count } => {
                for node in 0..*count {
                    visit(Node(node), name_in_range(*first, node))?;
                }
                Ok(())
            }
        }
    }

    /// Writes a dictionary of the names whose nodes `keep` accepts into `folder`.
    pub fn subset(
        &self,
        folder: &Path,
        mut keep: impl FnMut(Node) -> Result<bool>,
    ) -> Result<NamesEntry> {
        let mut writer = DictionaryWriter::new(folder);
        self.each(|node, name| {
            if keep(node)? {
                writer.push_name(name)?;
            }
            Ok(())
        })?;
        writer.finish()
    }

    /// Brings the names of some nodes from the disk together, unless they seem to be in memory.
    pub fn fetch(
        &self,
        nodes: impl Iterator<Item = Node>,
        buffers: &mut LookupBuffers,
    ) -> Result<()> {
        match self.built() {
            Self::Tree(tree) if tree.file.is_cold() => {
                // An error here is left for the read of the name to report.
                let built = nodes.filter_map(|node| self.built_node(node).ok()?);
                tree.fetch(built.map(|node| node.0), buffers)
            }
            _ => Ok(()),
        }
    }

    /// Returns a node's number among the [`Self::built`] names, unless an update has brought it.
    pub fn built_node(&self, node: Node) -> Result<Option<Node>> {
        let Self::Updated(updated) = self else { return Ok(Some(node)) };
        match updated.insertions.origin(node)? {
            Origin::New(_) => Ok(None),
            Origin::Older(older) => updated.older.built_node(older),
        }
    }

    /// Undoes [`Self::built_node`].
    pub fn node_of_built(&self, built: Node) -> Result<Node> {
        let Self::Updated(updated) = self else { return Ok(built) };
        updated.insertions.node(Origin::Older(updated.older.node_of_built(built)?))
    }

    /// Returns a node's name. This allocates, so use [`Dictionary::name`] for many names.
    pub fn name_of(&self, node: Node) -> Result<String> {
        let mut name = String::new();
        self.name(node, &mut LookupBuffers::default(), &mut name)?;
        Ok(name)
    }

    /// Replaces the contents of `out` by a node's name.
    pub fn name(
        &self,
        Node(node): Node,
        buffers: &mut LookupBuffers,
        out: &mut String,
    ) -> Result<()> {
        let name = match self {
            Self::Range { first, .. } => name_in_range(*first, node),
            Self::Tree(tree) => name_of_key(tree.key(node, buffers)?),
            Self::Updated(updated) => {
                let (part, number) = updated.part_of(Node(node))?;
                return part.name(number, buffers, out);
            }
        };
        out.clear();
        // Writing to a string cannot fail.
        let _ = write!(out, "{name}");
        Ok(())
    }
}

/// Does [`Dictionary::search`] among the `count` numbers from `first` on.
fn search_range(first: u64, count: u32, name: Name) -> std::result::Result<Node, u32> {
    match name {
        Name::Number(number) if number < first => Err(0),
        Name::Number(number) if number - first < count.into() => Ok(Node((number - first) as u32)),
        _ => Err(count),
    }
}

/// Returns the name of `node` among the numbers from `first` on.
/// The sum wraps, so that a damaged manifest cannot cause a panic.
fn name_in_range(first: u64, node: u32) -> Name<'static> {
    Name::Number(first.wrapping_add(node.into()))
}

/// Remembers the names that were last asked for, in at most a few megabytes.
pub struct NameCache<'a> {
    dictionary: &'a Dictionary,
    buffers: LookupBuffers,
    /// A node's entry is at its number modulo the length, and evicts whatever was there.
    entries: Vec<CacheEntry>,
}

/// One remembered name.
#[derive(Clone, Default)]
struct CacheEntry {
    /// The node that has this name, or `None` if the name is not valid.
    node: Option<Node>,
    name: String,
}

impl<'a> NameCache<'a> {
    /// As a rule of thumb, this many entries hold the popular names, and take about 3 MiB.
    const MAX_ENTRIES: u32 = 1 << 15;

    /// An evicted entry keeps at most this capacity, so that long names do not add up.
    const KEPT_NAME_BYTES: usize = 64;

    /// Makes an empty cache.
    pub fn new(dictionary: &'a Dictionary) -> Self {
        let entry_count = dictionary.count().clamp(1, Self::MAX_ENTRIES) as usize;
        let entries = vec![CacheEntry::default(); entry_count];
        Self { dictionary, buffers: LookupBuffers::default(), entries }
    }

    /// Returns a node's name, and reads it from the dictionary only if it is not remembered.
    pub fn name(&mut self, node: Node) -> Result<&str> {
        let Node(number) = node;
        let index = number as usize % self.entries.len();
        let entry = &mut self.entries[index];
        if entry.node != Some(node) {
            // The entry stays invalid if the read fails.
            entry.node = None;
            entry.name.shrink_to(Self::KEPT_NAME_BYTES);
            self.dictionary.name(node, &mut self.buffers, &mut entry.name)?;
            entry.node = Some(node);
        }
        Ok(&entry.name)
    }
}
