//! The open files of a graph's index.

use std::path::{Path, PathBuf};

use super::contents::GraphContents;
use super::fingerprints::ForestEntry;
use super::fingerprints::files::Fingerprints;
use super::links::LinkReaders;
use super::links::directed::{DirectedReader, Direction};
use super::links::stored::StoredLinks;
use super::measures;
use crate::base::error::{Error, Result};
use crate::indexing::contents::{Contents, contents_of_kind, open_published};
use crate::info::{Info, Links, Measure};
use crate::names::Node;
use crate::names::dictionary::Dictionary;
use crate::names::members::Members;
use crate::names::order::{NodeOrder, Place};
use crate::store::frames::Frames;

/// One side of a graph that has two.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Sources,
    Targets,
}

/// The index of a graph, with its files mapped.
pub struct GraphIndex {
    pub folder: PathBuf,
    pub contents: GraphContents,
    /// What users are told about it.
    pub info: Info,
    /// The names of all nodes.
    pub dictionary: Dictionary,
    /// The place of each node in the links and among the members.
    pub order: NodeOrder,
    /// The nodes that have fingerprints.
    pub members: Members,
    /// The nodes that arcs leave, if the graph was built with two sides: those of the build, and then those
    /// of each segment of updates.
    sources: Vec<Members>,
    has_two_sides: bool,
    /// The fingerprints of each measure, in the order of `contents.forests`.
    pub fingerprints: Vec<Fingerprints>,
    /// The links, unless the index was built without them.
    pub links: Option<StoredLinks>,
    /// The links as they were built, if updates have since been folded into others.
    built_links: Option<StoredLinks>,
}

impl GraphIndex {
    /// Opens the index in a folder. If it is of another kind, the error says that `job` needs a graph.
    pub fn open_folder(folder: &Path, job: &'static str) -> Result<Self> {
        open_published(folder, |body, manifest_bytes| {
            let contents: GraphContents = contents_of_kind(folder, body, job, "graph")?;
            let info = contents.describe_stored(manifest_bytes);
            Self::open(folder, contents, info)
        })
    }

    /// Maps the files that a manifest names, and checks their headers.
    pub fn open(folder: &Path, contents: GraphContents, info: Info) -> Result<Self> {
        Frames::will_open(folder, contents.files());
        let graph = &contents.graph;
        let built_nodes = graph.names.count();
        let dictionary = graph.open_names(folder)?;
        let order = NodeOrder::open(folder, graph.order.as_ref(), &dictionary)?;
        let members = Members::open(folder, built_nodes, graph.members.as_ref())?;
        let open_sources = |entry| Members::open(folder, built_nodes, Some(entry));
        let sources = graph.all_sources().map(open_sources).collect::<Result<_>>()?;
        let has_two_sides = !graph.current_sources().is_empty();

        let mut fingerprints = Vec::new();
        for entry in &contents.forests {
            fingerprints.push(open_fingerprints(
                folder,
                entry,
                members.count(),
                contents.samples.count,
            )?);
        }
        let links = graph.open_links(folder)?;
        let built_links = graph.folded().map_or(Ok(None), |_| graph.open_built_links(folder))?;
        Ok(Self {
            folder: folder.into(),
            contents,
            info,
            dictionary,
            order,
            members,
            sources,
            has_two_sides,
            fingerprints,
            links,
            built_links,
        })
    }

    /// Returns whether a node has fingerprints, as all have unless the build had an `only` list.
    pub fn is_member(&self, node: Node) -> Result<bool> {
        Ok(self.members.file().is_none() || self.members.member(self.order.place(node)?)?.is_some())
    }

    /// Returns whether no node is both a source and a target.
    pub fn has_two_sides(&self) -> bool {
        self.has_two_sides
    }

    /// Returns the side of the node at a place, if the graph has two.
    pub fn side_of(&self, place: Place) -> Result<Option<Side>> {
        if !self.has_two_sides {
            return Ok(None);
        }
        for sources in &self.sources {
            if sources.member(place)?.is_some() {
                return Ok(Some(Side::Sources));
            }
        }
        Ok(Some(Side::Targets))
    }

    /// Returns the fingerprints of a measure, if the index has them.
    pub fn fingerprints_of(&self, measure: Measure) -> Option<&Fingerprints> {
        self.fingerprints.iter().find(|fingerprints| fingerprints.layout.measure == measure)
    }

    /// Returns the links. If the index has none, the error says that `job` needs them.
    pub fn stored_links(&self, job: &'static str) -> Result<&StoredLinks> {
        self.links.as_ref().ok_or_else(|| measures::links_not_kept(&self.folder, job))
    }

    /// Makes readers of the [`Self::stored_links`].
    pub fn link_readers(&self, job: &'static str) -> Result<LinkReaders<'_>> {
        Ok(self.stored_links(job)?.readers())
    }

    /// Makes readers of the links as they were built, without any updates.
    pub fn built_link_readers(&self, job: &'static str) -> Result<LinkReaders<'_>> {
        Ok(self.built_links.as_ref().unwrap_or(self.stored_links(job)?).unpatched_readers())
    }

    /// Says which of the stored lists hold the neighbours that `links` means in the user's file. A
    /// build with [`Links::Out`] has reversed the arcs, and one with [`Links::Both`] has lost their
    /// direction.
    pub fn direction_of(&self, links: Links) -> Result<Direction> {
        let built = self.contents.graph.links;
        if built == Links::Both && links != Links::Both {
            let cause = "this index was built with --links both, which forgets the direction; build another without it";
            return Err(Error::setting("links", cause));
        }
        // If both lists of every node are the same, reading one gives the same scores.
        let is_symmetric = self.links.as_ref().is_some_and(StoredLinks::is_symmetric);
        Ok(if links == built || is_symmetric {
            Direction::Inward
        } else if links == Links::Both {
            Direction::Both
        } else {
            Direction::Outward
        })
    }

    /// Returns whether a node has a stored link that is no loop.
    pub fn has_other_neighbour(&self, node: Node) -> Result<bool> {
        let Some(links) = &self.links else { return Ok(false) };
        let mut reader = DirectedReader::new(links.readers());
        let place = self.order.place(node)?;
        let lists = reader.locate(place.0, Direction::Both)?;
        // A loop is one arc in each direction.
        Ok(lists.arcs() > 0 && (lists.arcs() != 2 || !reader.contains(lists, place.0)?))
    }

    /// Returns whether the graph has two sides, and none of a node's neighbours has another link.
    pub fn is_alone_on_its_side(&self, node: Node) -> Result<bool> {
        /// The most neighbours that are looked at. A node with more is taken to have company.
        const MAX_NEIGHBOURS: u64 = 1000;

        let Some(links) = &self.links else { return Ok(false) };
        if !self.has_two_sides {
            return Ok(false);
        }
        let direction = self.direction_of(Links::Both)?;
        let mut reader = DirectedReader::new(links.readers());
        let lists = reader.locate(self.order.place(node)?.0, direction)?;
        if lists.arcs() > MAX_NEIGHBOURS {
            return Ok(false);
        }
        let mut neighbours = Vec::new();
        reader.each_arc(lists, |neighbour| neighbours.push(neighbour))?;
        for neighbour in neighbours {
            if reader.locate(neighbour, direction)?.arcs() > 1 {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Lists the files that all shards have in common: names, order, members, links and updates.
    pub fn shared_files(&self) -> Vec<&Frames> {
        let mut files = Vec::new();
        files.extend(self.dictionary.files());
        files.extend(self.order.files());
        files.extend(self.members.file());
        // If the members are just the sources, one file serves both.
        let members = self.members.file().map(Frames::entry);
        files.extend(
            self.sources
                .iter()
                .filter_map(Members::file)
                .filter(|file| Some(file.entry()) != members),
        );
        files.extend(self.links.iter().chain(&self.built_links).flat_map(StoredLinks::files));
        files
    }

    /// Lists all files but the manifest.
    pub fn files(&self) -> Vec<&Frames> {
        let mut files = self.shared_files();
        files.extend(self.fingerprints.iter().flat_map(Fingerprints::files));
        files
    }
}

/// Maps the files of one measure, which hold so many members and samples.
pub fn open_fingerprints(
    folder: &Path,
    entry: &ForestEntry,
    members: u32,
    samples: u32,
) -> Result<Fingerprints> {
    let Some(layout) = measures::layout(entry.measure, members, entry.length) else {
        let cause = format!("its manifest lists fingerprints of {}, which has none", entry.measure);
        return Err(Error::damaged(folder, cause));
    };
    Fingerprints::open(folder, entry, layout, samples)
}
