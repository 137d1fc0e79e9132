//! The names of an index: from a name to its node and back, straight from disk.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

pub use super::tree::Buffers;
use super::tree::{Place, Tree, TreeWriter};
use super::{MAX_NODES, Node, key_of, name_of};
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::input::Name;
use crate::store::frames::Frames;
use crate::store::manifest::{FileEntry, Id};

/// A dictionary, as the manifest describes it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "layout", rename_all = "lowercase")]
pub enum NamesEntry {
    /// Consecutive numbers, which need no file.
    Range {
        first: u64,
        count: u32,
    },
    Tree {
        count: u32,
        root: Place,
        file: FileEntry,
    },
}

impl NamesEntry {
    pub fn count(&self) -> u32 {
        let (Self::Range { count, .. } | Self::Tree { count, .. }) = self;
        *count
    }

    pub fn file(&self) -> Option<&FileEntry> {
        match self {
            Self::Range { .. } => None,
            Self::Tree { file, .. } => Some(file),
        }
    }

    pub fn id(&self) -> Id {
        match self {
            Self::Range { first, count } => Id::of(&[*first, (*count).into()]),
            Self::Tree { file, .. } => file.id,
        }
    }
}

/// Takes keys in rising order. It starts a file only when they stop being consecutive numbers.
pub(super) struct DictionaryWriter {
    path: PathBuf,
    tree: Option<TreeWriter>,
    first: u64,
    count: u32,
}

impl DictionaryWriter {
    pub fn new(folder: &Path) -> Self {
        Self { path: folder.join("names"), tree: None, first: 0, count: 0 }
    }

    /// Returns the key's number.
    pub fn push(&mut self, key: &[u8]) -> Result<u32> {
        if self.count == MAX_NODES {
            return Err(Error::TooManyNodes { limit: MAX_NODES });
        }
        match (&mut self.tree, name_of(key)) {
            (Some(tree), _) => tree.push(key)?,
            (None, Name::Number(number)) if self.count == 0 => self.first = number,
            (None, Name::Number(number)) if number - self.first == u64::from(self.count) => {}
            (None, _) => {
                let tree = self.tree.insert(TreeWriter::create(&self.path)?);
                for number in (0..self.count).map(|index| self.first + u64::from(index)) {
                    tree.push(key_of(Name::Number(number), &mut [0; 9]))?;
                }
                tree.push(key)?;
            }
        }
        self.count += 1;
        Ok(self.count - 1)
    }

    pub fn finish(self) -> Result<NamesEntry> {
        let Self { first, count, .. } = self;
        Ok(match self.tree {
            None => NamesEntry::Range { first, count },
            Some(tree) => {
                let (file, root) = tree.finish(count)?;
                NamesEntry::Tree { count, root, file }
            }
        })
    }
}

/// A lookup reads one page for every factor of 32 in the number of names.
pub enum Dictionary {
    Range { first: u64, count: u32 },
    Tree(Tree),
}

impl Dictionary {
    pub fn open(folder: &Path, entry: &NamesEntry) -> Result<Self> {
        Ok(match *entry {
            NamesEntry::Range { first, count } => Self::Range { first, count },
            NamesEntry::Tree { count, root, ref file } => {
                Self::Tree(Tree { file: Frames::open(folder, file)?, root, count })
            }
        })
    }

    pub fn count(&self) -> u32 {
        let (Self::Range { count, .. } | Self::Tree(Tree { count, .. })) = self;
        *count
    }

    pub fn file(&self) -> Option<&Frames> {
        match self {
            Self::Range { .. } => None,
            Self::Tree(tree) => Some(&tree.file),
        }
    }

    /// The name's node, or else the number that it would get.
    pub fn search(
        &self,
        name: Name,
        buffers: &mut Buffers,
    ) -> Result<std::result::Result<Node, u32>> {
        Ok(match (self, name) {
            (_, Name::Text([0, ..])) => Err(0),
            (Self::Tree(tree), _) => tree.search(key_of(name, &mut [0; 9]), buffers)?.map(Node),
            (&Self::Range { first, .. }, Name::Number(number)) if number < first => Err(0),
            (&Self::Range { first, count }, Name::Number(number))
                if number - first < count.into() =>
            {
                Ok(Node((number - first) as u32))
            }
            (&Self::Range { count, .. }, _) => Err(count),
        })
    }

    /// Passes the names that are not numbers to `visit`, in order.
    pub fn each_text(
        &self,
        progress: &dyn Progress,
        mut visit: impl FnMut(Node, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let Self::Tree(tree) = self else { return Ok(()) };
        tree.each(|number, key| {
            if number % 4096 == 4095 {
                progress.advance(4096);
            }
            if let Name::Text(text) = name_of(key) { visit(Node(number), text) } else { Ok(()) }
        })
    }

    /// Passes all names to `visit`, in order.
    pub fn each(&self, mut visit: impl FnMut(Node, Name) -> Result<()>) -> Result<()> {
        match self {
            Self::Tree(tree) => tree.each(|number, key| visit(Node(number), name_of(key))),
            Self::Range { first, count } => (0..*count).try_for_each(|node| {
                visit(Node(node), Name::Number(first.wrapping_add(node.into())))
            }),
        }
    }

    /// Writes a dictionary of the names that `keep` accepts into `folder`.
    pub fn subset(&self, folder: &Path, mut keep: impl FnMut(Node) -> bool) -> Result<NamesEntry> {
        let mut writer = DictionaryWriter::new(folder);
        self.each(|node, name| {
            if keep(node) { writer.push(key_of(name, &mut [0; 9])).map(drop) } else { Ok(()) }
        })?;
        writer.finish()
    }

    /// For a name that is needed once.
    pub fn name_of(&self, node: Node) -> Result<String> {
        let mut name = String::new();
        self.name(node, &mut Buffers::default(), &mut name).map(|()| name)
    }

    /// Replaces `out` by the node's name.
    pub fn name(&self, node: Node, buffers: &mut Buffers, out: &mut String) -> Result<()> {
        let name = match self {
            Self::Range { first, .. } => Name::Number(first.wrapping_add(node.0.into())),
            Self::Tree(tree) => name_of(tree.key(node.0, buffers)?),
        };
        out.clear();
        let _ = write!(out, "{name}");
        Ok(())
    }
}

/// Remembers the last names that were asked for, in at most a few megabytes.
pub struct NameCache<'a> {
    dictionary: &'a Dictionary,
    buffers: Buffers,
    /// By node, modulo the length.
    names: Vec<(Option<Node>, String)>,
}

impl<'a> NameCache<'a> {
    pub fn new(dictionary: &'a Dictionary) -> Self {
        let names = vec![Default::default(); dictionary.count().clamp(1, 1 << 15) as usize];
        Self { dictionary, buffers: Buffers::default(), names }
    }

    pub fn name(&mut self, node: Node) -> Result<&str> {
        let place = node.0 as usize % self.names.len();
        let (known, name) = &mut self.names[place];
        if known.take() != Some(node) {
            name.shrink_to(64);
            self.dictionary.name(node, &mut self.buffers, name)?;
        }
        *known = Some(node);
        Ok(name)
    }
}
