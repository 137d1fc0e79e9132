//! An index of any kind on disk, open for queries.

pub mod contents;
mod extend;

pub use extend::Extender;

use std::path::{Path, PathBuf};

use crate::base::error::{Error, Result};
use crate::base::progress::{Progress, Unit};
use crate::graph::engine::GraphEngine;
use crate::graph::index::GraphIndex;
use crate::info::{Info, Kind};
use crate::input::Name;
use crate::lsh::Lsh;
use crate::names::dictionary::{Buffers, Dictionary};
use crate::names::{Node, suggest};
use crate::query::{Engine, Query};
use crate::series::Series;
use crate::store::manifest;
use crate::text::Text;
use crate::vectors::Vectors;
use contents::AnyContents;

/// An open index. Its files are mapped, not loaded, and any number of threads may ask at once.
/// It keeps answering as it did even if its folder is rebuilt or deleted.
pub struct Index {
    pub(crate) folder: PathBuf,
    pub(crate) stored: Stored,
    info: Info,
}

pub(crate) enum Stored {
    Graph(Box<GraphIndex>),
    Vectors(Box<Vectors>),
    Series(Box<Series>),
    Text(Box<Text>),
}

impl Index {
    /// Reads the manifest and the header of each file, and for series the list of units.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = folder.as_ref();
        // A rebuild may delete the files after the manifest has been read: then read it again.
        let mut attempts_left = 4;
        loop {
            let (contents, bytes) = manifest::read(folder)?;
            match Self::with_contents(folder, contents, bytes) {
                Err(Error::Damaged { .. }) if attempts_left > 0 => attempts_left -= 1,
                outcome => return outcome,
            }
        }
    }

    fn with_contents(folder: &Path, contents: AnyContents, manifest_bytes: u64) -> Result<Self> {
        let info = contents.describe(manifest_bytes);
        let stored = match contents {
            AnyContents::Graph(it) => Stored::Graph(GraphIndex::open(folder, it)?.into()),
            AnyContents::Vectors(it) => Stored::Vectors(Vectors::open(folder, it)?.into()),
            AnyContents::Series(it) => Stored::Series(Series::open(folder, it)?.into()),
            AnyContents::Text(it) => Stored::Text(Text::open(folder, it)?.into()),
        };
        Ok(Self { folder: folder.into(), stored, info })
    }

    /// What the index holds.
    pub fn info(&self) -> &Info {
        &self.info
    }

    /// Whether an item has this name.
    pub fn contains(&self, name: &str) -> Result<bool> {
        Ok(self.search(name, &mut Buffers::default())?.is_some())
    }

    /// The names of all items that can be asked about, in order.
    pub fn items(&self) -> impl Iterator<Item = Result<String>> + Send + '_ {
        let name = |node| match self.why_left_out(node)? {
            None => self.dictionary().name_of(node).map(Some),
            Some(_) => Ok(None),
        };
        (0..self.dictionary().count()).filter_map(move |node| name(Node(node)).transpose())
    }

    /// Up to `count` of the [`Index::items`] that start with `prefix`: as it is typed, and then in
    /// other letter cases. It passes over at most 100,000 names that cannot be asked about.
    pub fn suggest(&self, prefix: &str, count: usize) -> Result<Vec<String>> {
        let (nodes, mut names) = (suggest::starting_with(self.dictionary(), prefix)?, Vec::new());
        for node in nodes.into_iter().flatten().map(Node).take(count.saturating_add(100_000)) {
            if names.len() == count {
                break;
            } else if self.why_left_out(node)?.is_none() {
                names.extend(
                    Some(self.dictionary().name_of(node)?).filter(|name| !names.contains(name)),
                );
            }
        }
        Ok(names)
    }

    /// Whether every name is the usual spelling of an integer. It reads all negative ones.
    pub fn has_only_integers(&self) -> Result<bool> {
        // Names that are not numbers of 64 bits come last.
        for node in (0..self.dictionary().count()).rev().map(Node) {
            let name = self.dictionary().name_of(node)?;
            if matches!(Name::of(name.as_bytes()), Name::Number(_)) {
                break;
            } else if !name.parse::<i128>().is_ok_and(|number| number.to_string() == name) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// How many [`Index::items`] there are.
    pub fn item_count(&self) -> u64 {
        let left_out = self.info.sketches.as_ref().map_or(0, |sketches| sketches.left_out);
        self.info
            .graph
            .as_ref()
            .map_or(self.info.items.saturating_sub(left_out), |graph| graph.fingerprinted)
    }

    /// The frequency of a series in each of the [`Index::times`], or the vector of a term.
    pub fn values(&self, item: &str) -> Result<Vec<f64>> {
        let node = self.node(item, &mut Buffers::default())?;
        match &self.stored {
            Stored::Series(series) => series.curve(node),
            Stored::Text(text) => text.vector(node),
            _ => Err(self.wrong_kind("listing an item's values", "series or text")),
        }
    }

    /// When each unit of an index of series starts, in its time zone. Empty for other kinds.
    pub fn times(&self) -> Vec<String> {
        if let Stored::Series(series) = &self.stored { series.times() } else { Vec::new() }
    }

    /// Reads every byte and checks it. A query checks only what it reads.
    pub fn verify(&self, progress: &dyn Progress) -> Result<()> {
        progress.stage("verifying", Some(self.info.bytes), Unit::Bytes);
        let files = match &self.stored {
            Stored::Graph(graph) => graph.files(),
            Stored::Vectors(vectors) => vectors.files(),
            Stored::Series(series) => series.files(),
            Stored::Text(text) => text.files(),
        };
        files.into_iter().try_for_each(|file| file.verify(progress))
    }

    pub(crate) fn dictionary(&self) -> &Dictionary {
        match &self.stored {
            Stored::Graph(graph) => &graph.dictionary,
            Stored::Vectors(vectors) => &vectors.dictionary,
            Stored::Series(series) => &series.dictionary,
            Stored::Text(text) => &text.dictionary,
        }
    }

    pub(crate) fn lsh(&self) -> Option<&Lsh> {
        match &self.stored {
            Stored::Vectors(vectors) => Some(&vectors.lsh),
            Stored::Series(series) => Some(&series.lsh),
            _ => None,
        }
    }

    pub(crate) fn graph(&self, job: &'static str) -> Result<&GraphIndex> {
        if let Stored::Graph(graph) = &self.stored {
            Ok(graph)
        } else {
            Err(self.wrong_kind(job, "graph"))
        }
    }

    pub(crate) fn text(&self, job: &'static str) -> Result<&Text> {
        if let Stored::Text(text) = &self.stored {
            Ok(text)
        } else {
            Err(self.wrong_kind(job, "text"))
        }
    }

    pub(crate) fn wrong_kind(&self, job: &'static str, needed: &'static str) -> Error {
        Error::WrongKind {
            path: self.folder.clone(),
            kind: self.info.kind.to_string(),
            job,
            needed,
        }
    }

    pub(crate) fn engine(&self, query: &Query) -> Result<Box<dyn Engine<'_> + '_>> {
        let kind = self.info.kind;
        let foreign = [
            query.setting_for_graphs().filter(|_| kind != Kind::Graph),
            (query.lsh && self.lsh().is_none()).then_some("lsh"),
            (query.negative && kind != Kind::Series).then_some("negative"),
        ];
        if let Some(name) = foreign.into_iter().flatten().next() {
            return Err(Error::setting(
                name,
                format!("it does not apply to an index of the kind {kind}"),
            ));
        }
        Ok(match &self.stored {
            Stored::Graph(graph) => Box::new(GraphEngine::new(graph, query)?),
            Stored::Vectors(vectors) => Box::new(vectors.finder(query)?),
            Stored::Series(series) => Box::new(series.finder(query)?),
            Stored::Text(text) => Box::new(text.engine(query)),
        })
    }

    /// A name is looked up as it is, and then as the build would have spelt it.
    pub(crate) fn search(&self, name: &str, buffers: &mut Buffers) -> Result<Option<Node>> {
        let mut search = |name: &str| self.dictionary().search(Name::of(name.as_bytes()), buffers);
        Ok(match (search(name)?, &self.stored) {
            (Ok(node), _) => Some(node),
            (_, Stored::Text(text)) => text.search(name, buffers)?,
            (_, Stored::Series(_)) => {
                search(crate::input::records::events::without_region(name))?.ok()
            }
            _ => None,
        })
    }

    /// The node of an item that can be asked about.
    pub(crate) fn node(&self, name: &str, buffers: &mut Buffers) -> Result<Node> {
        let Some(node) = self.search(name, buffers)? else {
            let mut near = suggest::near_names(self.dictionary(), name, buffers)?;
            if let Stored::Text(text) = &self.stored {
                // A name such as `e-mail` is several words.
                near.splice(
                    ..0,
                    text.terms_of(name)?
                        .into_iter()
                        .filter_map(|term| term.1.and(Some(term.0)))
                        .take(3),
                );
            }
            return Err(Error::UnknownItem { name: name.into(), near });
        };
        self.why_left_out(node)?
            .map_or(Ok(node), |cause| Err(Error::LeftOut { name: name.into(), cause }))
    }

    pub(crate) fn why_left_out(&self, node: Node) -> Result<Option<&'static str>> {
        let (is_out, cause) = match &self.stored {
            Stored::Graph(graph) => (
                graph.members.member(node)?.is_none(),
                "has no fingerprints; add it to the --only list",
            ),
            Stored::Vectors(vectors) => (
                vectors.lsh.duplicates.is_left_out(node)?,
                "has too few features; lower --min-features",
            ),
            Stored::Series(series) => (
                series.lsh.duplicates.is_left_out(node)?,
                "is too rare; lower --min-count or --min-units",
            ),
            Stored::Text(_) => (false, ""),
        };
        Ok(is_out.then_some(cause))
    }
}
