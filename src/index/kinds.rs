//! What differs between the kinds of index, gathered kind by kind.
//!
//! [`Stored`] holds an open index of one kind, and [`OpenKind`] is what [`super::Index`] asks of
//! it. A new kind needs a variant and an implementation here.

use std::path::Path;

use super::contents::AnyContents;
use crate::base::error::Result;
use crate::graph::engine::GraphEngine;
use crate::graph::index::GraphIndex;
use crate::info::Info;
use crate::input::Name;
use crate::input::records::events::without_region;
use crate::lsh::{Duplicates, Lsh};
use crate::names::Node;
use crate::names::dictionary::{Dictionary, LookupBuffers};
use crate::query::{Engine, Query, Term};
use crate::series::Series;
use crate::store::frames::Frames;
use crate::text::Text;
use crate::vectors::Vectors;

/// The most words of an unknown name that its error suggests. It keeps the message short.
const MAX_SUGGESTED_PARTS: usize = 3;

/// The mapped files of an index, by its kind.
pub(crate) enum Stored {
    Graph(Box<GraphIndex>),
    Vectors(Box<Vectors>),
    Series(Box<Series>),
    Text(Box<Text>),
}

impl Stored {
    /// Maps the files in `folder` that the manifest's contents list.
    pub(super) fn open(folder: &Path, contents: AnyContents, info: &Info) -> Result<Self> {
        Ok(match contents {
            AnyContents::Graph(graph) => {
                Self::Graph(GraphIndex::open(folder, graph, info.clone())?.into())
            }
            AnyContents::Vectors(vectors) => Self::Vectors(Vectors::open(folder, vectors)?.into()),
            AnyContents::Series(series) => Self::Series(Series::open(folder, series)?.into()),
            AnyContents::Text(text) => Self::Text(Text::open(folder, text)?.into()),
        })
    }

    /// Gives the index by what all kinds have in common.
    #[inline]
    pub(super) fn as_kind(&self) -> &dyn OpenKind {
        match self {
            Self::Graph(graph) => &**graph,
            Self::Vectors(vectors) => &**vectors,
            Self::Series(series) => &**series,
            Self::Text(text) => &**text,
        }
    }

    /// Gives the sketches and their tables, if the kind has them. It is no method of [`OpenKind`],
    /// because listing pairs calls it for every pair.
    #[inline]
    pub(super) fn lsh(&self) -> Option<&Lsh> {
        match self {
            Self::Vectors(vectors) => Some(&vectors.lsh),
            Self::Series(series) => Some(&series.lsh),
            Self::Graph(_) | Self::Text(_) => None,
        }
    }

    /// Gives the groups of duplicates, if the kind has them. After an update they no longer hold, and each item is
    /// searched for by itself.
    #[inline]
    pub(super) fn duplicates(&self) -> Option<&Duplicates> {
        let is_updated = matches!(self, Self::Vectors(vectors) if !vectors.segments.is_empty());
        self.lsh().filter(|_| !is_updated).map(|lsh| &lsh.duplicates)
    }
}

/// An open index of some kind.
pub(super) trait OpenKind {
    /// Gives the names of the nodes.
    fn dictionary(&self) -> &Dictionary;

    /// Lists every file but the manifest.
    fn all_files(&self) -> Vec<&Frames>;

    /// Makes the engine that answers a query.
    fn new_engine(&self, query: &Query) -> Result<Box<dyn Engine<'_> + '_>>;

    /// Says why a node cannot be asked about, and what would mend that. It gives `None` if it can.
    fn why_left_out(&self, node: Node) -> Result<Option<&'static str>>;

    /// Says whether an update has removed a node's item. Its name stays in the dictionary until a compaction.
    fn is_removed(&self, _node: Node) -> Result<bool> {
        Ok(false)
    }

    /// Looks up a name that the dictionary lacks, as the build would have spelt it.
    fn search_respelt(&self, _name: &str, _buffers: &mut LookupBuffers) -> Result<Option<Node>> {
        Ok(None)
    }

    /// Lists the parts of an unknown name that are items themselves.
    fn known_parts(&self, _name: &str) -> Result<Vec<String>> {
        Ok(Vec::new())
    }
}

impl OpenKind for GraphIndex {
    fn dictionary(&self) -> &Dictionary {
        &self.dictionary
    }

    fn all_files(&self) -> Vec<&Frames> {
        self.files()
    }

    fn new_engine(&self, query: &Query) -> Result<Box<dyn Engine<'_> + '_>> {
        Ok(Box::new(GraphEngine::new(self, query)?))
    }

    fn why_left_out(&self, node: Node) -> Result<Option<&'static str>> {
        let is_left_out = !self.is_member(node)?;
        Ok(is_left_out.then_some("has no fingerprints; add it to the --only list"))
    }
}

impl OpenKind for Vectors {
    fn dictionary(&self) -> &Dictionary {
        &self.dictionary
    }

    fn all_files(&self) -> Vec<&Frames> {
        self.files()
    }

    fn new_engine(&self, query: &Query) -> Result<Box<dyn Engine<'_> + '_>> {
        Ok(self.finder(query))
    }

    fn why_left_out(&self, node: Node) -> Result<Option<&'static str>> {
        let Some(holder) = self.holder_of(node)? else {
            return Ok(Some("has been removed; put it back"));
        };
        let is_left_out = holder.layer.lsh.duplicates.is_left_out(holder.node)?;
        Ok(is_left_out.then_some("has too few features; lower --min-features"))
    }

    fn is_removed(&self, node: Node) -> Result<bool> {
        Ok(self.holder_of(node)?.is_none())
    }
}

impl OpenKind for Series {
    fn dictionary(&self) -> &Dictionary {
        &self.dictionary
    }

    fn all_files(&self) -> Vec<&Frames> {
        self.files()
    }

    fn new_engine(&self, query: &Query) -> Result<Box<dyn Engine<'_> + '_>> {
        Ok(Box::new(self.finder(query)?))
    }

    fn why_left_out(&self, node: Node) -> Result<Option<&'static str>> {
        let is_left_out = self.lsh.duplicates.is_left_out(node)?;
        Ok(is_left_out.then_some("is too rare; lower --min-count or --min-units"))
    }

    /// The build reads a column that is titled `term: (Region)` as `term`.
    fn search_respelt(&self, name: &str, buffers: &mut LookupBuffers) -> Result<Option<Node>> {
        let name = Name::of(without_region(name).as_bytes());
        Ok(self.dictionary.search(name, buffers)?.ok())
    }
}

impl OpenKind for Text {
    fn dictionary(&self) -> &Dictionary {
        &self.dictionary
    }

    fn all_files(&self) -> Vec<&Frames> {
        self.files()
    }

    fn new_engine(&self, query: &Query) -> Result<Box<dyn Engine<'_> + '_>> {
        Ok(Box::new(self.engine(query)))
    }

    /// Every term of the dictionary has a vector.
    fn why_left_out(&self, _: Node) -> Result<Option<&'static str>> {
        Ok(None)
    }

    fn search_respelt(&self, name: &str, buffers: &mut LookupBuffers) -> Result<Option<Node>> {
        self.search(name, buffers)
    }

    /// A name such as `e-mail` is several words to the build.
    fn known_parts(&self, name: &str) -> Result<Vec<String>> {
        let mut parts = Vec::new();
        for Term { text, node } in self.terms_of(name)? {
            if node.is_some() && parts.len() < MAX_SUGGESTED_PARTS {
                parts.push(text);
            }
        }
        Ok(parts)
    }
}
