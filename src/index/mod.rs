//! An index of any kind on disk, open for queries.
//!
//! This file opens an index and looks up its items. [`kinds`] has what differs between the kinds,
//! [`ask`] hands queries to the searcher, [`links`] has what only a graph can be asked, [`suggest`]
//! finds names, and [`extend`] and [`update`] change an index in place.

mod ask;
pub mod contents;
mod extend;
mod kinds;
mod links;
mod suggest;
mod update;

pub use extend::Extender;
pub(crate) use kinds::Stored;
pub use links::Neighbours;
pub use suggest::Suggestions;
pub use update::Updater;

use std::path::{Path, PathBuf};

use crate::base::error::{Error, Result};
use crate::base::progress::{Progress, Unit};
use crate::graph::index::GraphIndex;
use crate::indexing::contents::open_published;
use crate::info::Info;
use crate::input::Name;
use crate::names::dictionary::{Dictionary, LookupBuffers};
use crate::names::spellings;
use crate::names::{self, Node};
use crate::series::Series;
use crate::text::Text;
use contents::AnyContents;

/// The most names that a suggestion passes over. It bounds the work on an index that has left out
/// most of its items.
const MAX_SKIPPED_SUGGESTIONS: usize = 100_000;

/// An open index. Its files are mapped, not loaded, and any number of threads may ask at once.
/// It keeps answering as it did even if its folder is rebuilt or deleted.
///
/// # Examples
///
/// ```
/// use simforest::{GraphBuilder, Index, Query};
///
/// let folder = tempfile::tempdir()?;
/// let edges = folder.path().join("links.tsv");
/// let path = folder.path().join("index");
/// std::fs::write(&edges, "home\tnews\nhome\tsport\n")?;
/// GraphBuilder::new([&edges]).build(&path)?;
///
/// let index = Index::open(&path)?;
/// index.verify(&())?;
/// assert_eq!(index.items().collect::<Result<Vec<_>, _>>()?, ["home", "news", "sport"]);
/// assert!(index.contains("news")? && !index.has_only_integers()?);
/// assert_eq!(index.suggest("Sp", 5)?, ["sport"]);
///
/// assert_eq!(index.related("news", &Query::new())?[0].item, "sport");
/// assert_eq!(index.sim("news", "sport", &Query::new())?.score, 0.6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Index {
    /// The folder that it was opened from, for messages.
    pub(crate) folder: PathBuf,
    /// Its mapped files.
    pub(crate) stored: Stored,
    info: Info,
}

impl Index {
    /// Reads the manifest and the header of each file, and for series the list of units.
    ///
    /// # Errors
    ///
    /// [`Error::NotAnIndex`] if the folder holds no finished index, [`Error::NewerFormat`] if a
    /// later release wrote it, and [`Error::Damaged`] or [`Error::Io`] if a file cannot be used.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = folder.as_ref();
        open_published(folder, |contents: AnyContents, manifest_bytes| {
            let info = contents.describe(manifest_bytes);
            let stored = Stored::open(folder, contents, &info)?;
            Ok(Self { folder: folder.into(), stored, info })
        })
    }

    /// Says what the index holds.
    pub fn info(&self) -> &Info {
        &self.info
    }

    /// Says whether an item has this name.
    ///
    /// # Errors
    ///
    /// [`Error::Damaged`] if the names that are read fail their checks.
    pub fn contains(&self, name: &str) -> Result<bool> {
        Ok(self.search(name, &mut LookupBuffers::default())?.is_some())
    }

    /// Lists the names of all items that can be asked about, in order.
    pub fn items(&self) -> impl Iterator<Item = Result<String>> + Send + '_ {
        let nodes = (0..self.dictionary().count()).map(Node);
        nodes.filter_map(|node| self.name_unless_left_out(node).transpose())
    }

    /// Gives the name of a node, or `None` if the node cannot be asked about.
    fn name_unless_left_out(&self, node: Node) -> Result<Option<String>> {
        if self.why_left_out(node)?.is_some() {
            return Ok(None);
        }
        self.dictionary().name_of(node).map(Some)
    }

    /// Lists up to `count` of the [`Index::items`] that start with `prefix`: as it is typed, and
    /// then in other letter cases. It passes over at most 100,000 names that cannot be asked about.
    ///
    /// # Errors
    ///
    /// [`Error::Damaged`] if the names that are read fail their checks.
    pub fn suggest(&self, prefix: &str, count: usize) -> Result<Vec<String>> {
        let ranges = names::suggest::starting_with(self.dictionary(), prefix)?;
        let nodes = ranges.into_iter().flatten().map(Node);

        let mut names = Vec::new();
        for node in nodes.take(count.saturating_add(MAX_SKIPPED_SUGGESTIONS)) {
            if names.len() == count {
                break;
            }
            if let Some(name) = self.name_unless_left_out(node)?
                && !names.contains(&name)
            {
                names.push(name);
            }
        }
        Ok(names)
    }

    /// Says whether every name is the usual spelling of an integer. It reads all negative ones.
    ///
    /// # Errors
    ///
    /// [`Error::Damaged`] if the names that are read fail their checks.
    pub fn has_only_integers(&self) -> Result<bool> {
        // Names that are not numbers of 64 bits come last, so only the end has to be read.
        let dictionary = self.dictionary();
        for node in (0..dictionary.count()).rev().map(Node) {
            let name = dictionary.name_of(node)?;
            if matches!(Name::of(name.as_bytes()), Name::Number(_)) {
                break;
            }
            let is_integer = name.parse::<i128>().is_ok_and(|number| number.to_string() == name);
            if !is_integer {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Says how many [`Index::items`] there are.
    pub fn item_count(&self) -> u64 {
        if let Some(graph) = &self.info.graph {
            return graph.fingerprinted;
        }
        let left_out = self.info.sketches.as_ref().map_or(0, |sketches| sketches.left_out);
        self.info.items.saturating_sub(left_out)
    }

    /// Gives the frequency of a series in each of the [`Index::times`], or the vector of a term.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownItem`] or [`Error::LeftOut`] if the item cannot be asked about,
    /// [`Error::WrongKind`] for a graph or vectors, and [`Error::NotKept`] if only sketches were
    /// kept.
    ///
    /// # Examples
    ///
    /// ```
    /// # use simforest::{Index, SeriesBuilder};
    /// # let folder = tempfile::tempdir()?;
    /// # let table = folder.path().join("sales.csv");
    /// # let path = folder.path().join("index");
    /// std::fs::write(&table, "month,ice,fans\n2024-01,1,2\n2024-02,1,3\n2024-03,9,20\n")?;
    /// SeriesBuilder::new([&table]).raw(true).build(&path)?;
    ///
    /// let index = Index::open(&path)?;
    /// assert_eq!(index.values("ice")?, [1.0, 1.0, 9.0]);
    /// assert_eq!(index.times().len(), 3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn values(&self, item: &str) -> Result<Vec<f64>> {
        let node = self.node(item, &mut LookupBuffers::default())?;
        match &self.stored {
            Stored::Series(series) => series.curve(node),
            Stored::Text(text) => text.vector(node),
            _ => Err(self.wrong_kind("listing an item's values", "series or text")),
        }
    }

    /// Says when each unit of an index of series starts, in its time zone. Other kinds have none.
    pub fn times(&self) -> Vec<String> {
        match &self.stored {
            Stored::Series(series) => series.times(),
            _ => Vec::new(),
        }
    }

    /// Reads every byte and checks it. A query checks only what it reads.
    ///
    /// # Errors
    ///
    /// [`Error::Damaged`] for the first file that fails its checks.
    pub fn verify(&self, progress: &dyn Progress) -> Result<()> {
        progress.stage("verifying", Some(self.info.bytes), Unit::Bytes);
        for file in self.stored.as_kind().all_files() {
            file.verify(progress)?;
        }
        Ok(())
    }

    /// Gives the names of the nodes.
    pub(crate) fn dictionary(&self) -> &Dictionary {
        self.stored.as_kind().dictionary()
    }

    /// Gives the index as that of a graph, or an error that says that `job` needs one.
    pub(crate) fn graph(&self, job: &'static str) -> Result<&GraphIndex> {
        match &self.stored {
            Stored::Graph(graph) => Ok(graph),
            _ => Err(self.wrong_kind(job, "graph")),
        }
    }

    /// Gives the index as that of series, or an error that says that `job` needs one.
    fn series(&self, job: &'static str) -> Result<&Series> {
        match &self.stored {
            Stored::Series(series) => Ok(series),
            _ => Err(self.wrong_kind(job, "series")),
        }
    }

    /// Gives the index as that of text, or an error that says that `job` needs one.
    pub(crate) fn text(&self, job: &'static str) -> Result<&Text> {
        match &self.stored {
            Stored::Text(text) => Ok(text),
            _ => Err(self.wrong_kind(job, "text")),
        }
    }

    /// Makes the error for a `job` that only an index of the `needed` kind can do.
    pub(crate) fn wrong_kind(&self, job: &'static str, needed: &'static str) -> Error {
        let kind = self.info.kind.to_string();
        Error::WrongKind { path: self.folder.clone(), kind, job, needed }
    }

    /// Looks a name up as it is, then as the build would have spelt it, and then in its other spellings.
    pub(crate) fn search(&self, name: &str, buffers: &mut LookupBuffers) -> Result<Option<Node>> {
        let kind = self.stored.as_kind();
        let found = match self.dictionary().search(Name::of(name.as_bytes()), buffers)? {
            Ok(node) => Some(node),
            Err(_) => match kind.search_respelt(name, buffers)? {
                None => spellings::find(self.dictionary(), name, buffers)?,
                found => found,
            },
        };
        match found {
            Some(node) if kind.is_removed(node)? => Ok(None),
            _ => Ok(found),
        }
    }

    /// Gives the node of an item that can be asked about. The error for an unknown name suggests
    /// similar ones.
    pub(crate) fn node(&self, name: &str, buffers: &mut LookupBuffers) -> Result<Node> {
        let node = match self.search(name, buffers)? {
            Some(node) => node,
            None => self.node_that_looks_the_same(name, buffers)?,
        };
        match self.why_left_out(node)? {
            Some(cause) => Err(Error::LeftOut { name: name.into(), cause }),
            None => Ok(node),
        }
    }

    /// Finds the one name that looks like an unknown one among those near it, as when only one of its
    /// spaces is of another kind. The error suggests the near ones.
    fn node_that_looks_the_same(&self, name: &str, buffers: &mut LookupBuffers) -> Result<Node> {
        let near = self.names_near(name, buffers)?;
        let plain = spellings::plain_form(name);
        let same: Vec<&String> =
            near.iter().filter(|other| spellings::plain_form(other) == plain).collect();
        let found = if let [only] = same[..] { self.search(only, buffers)? } else { None };
        found.ok_or_else(|| Error::UnknownItem { name: name.into(), near })
    }

    /// Gives a name from a list as the index spells it, if the index has it only in another spelling.
    #[cfg(feature = "cli")]
    pub(crate) fn respelt(&self, name: String) -> Result<String> {
        let buffers = &mut LookupBuffers::default();
        if spellings::is_simple(&name)
            || self.dictionary().search(Name::of(name.as_bytes()), buffers)?.is_ok()
        {
            return Ok(name);
        }
        match spellings::find(self.dictionary(), &name, buffers)? {
            Some(node) => self.dictionary().name_of(node),
            None => Ok(name),
        }
    }

    /// Says why a node cannot be asked about, and what would mend that. It gives `None` if it can.
    pub(crate) fn why_left_out(&self, node: Node) -> Result<Option<&'static str>> {
        self.stored.as_kind().why_left_out(node)
    }
}
