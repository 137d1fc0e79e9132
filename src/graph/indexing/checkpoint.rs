//! Notes what a build has finished, so that the same command can go on after an interruption.
//!
//! The sorted graph is known by the stamps of its input files. Everything after it is known by an
//! id of its content, so samples are kept even when the graph has to come from a pipe again.
//!
//! Nothing is synced along the way. So a checkpoint is only a claim, which whoever uses it checks
//! against the checksums of the files.
//!
//! A *stamp* is the size and the version of a file. A *spec* is a
//! [`FingerprintSpec`](crate::graph::fingerprints::FingerprintSpec): all that determines the files
//! of one measure.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::load::Loaded;
use crate::base::error::Result;
use crate::graph::fingerprints::ForestEntry;
use crate::store::folder::Destination;
use crate::store::journal::{FILE_NAME, Journal};
use crate::store::manifest::Id;

/// One finished part of a build.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Checkpoint {
    /// The graph is loaded. `inputs` is what [`super::load::inputs_id`] gave.
    Graph { inputs: Option<Id>, loaded: Box<Loaded> },
    /// The next column of the fingerprints with this spec's id is written, in so many blocks.
    Column {
        #[serde(rename = "recipe")]
        spec: Id,
        blocks: u32,
    },
    /// Both files of a measure are complete.
    Forest(ForestEntry),
}

impl Checkpoint {
    /// Returns the id of its fingerprint spec, if it is part of a measure. The names of its files
    /// start with that id.
    pub fn spec(&self) -> Option<Id> {
        match self {
            Self::Graph { .. } => None,
            Self::Column { spec, .. } => Some(*spec),
            Self::Forest(entry) => Some(entry.forest.id),
        }
    }

    /// Returns whether a file in the staging folder belongs to this part.
    fn owns(&self, name: &str) -> bool {
        match self {
            Self::Graph { loaded, .. } => loaded.owns(name),
            Self::Column { .. } | Self::Forest(_) => {
                self.spec().is_some_and(|id| name.starts_with(&id.to_string()))
            }
        }
    }
}

/// The checkpoints of the unfinished build in a folder, in memory and on disk alike.
pub struct CheckpointLog<'a> {
    destination: &'a Destination,
    path: PathBuf,
    journal: Journal,
    entries: Vec<Checkpoint>,
}

impl<'a> CheckpointLog<'a> {
    /// Reads what earlier runs have noted, and gets ready to note more.
    pub fn open(destination: &'a Destination) -> Result<Self> {
        let path = destination.staging_folder().join(FILE_NAME);
        let entries = Journal::read(&path);
        let journal = Journal::start(&path, &entries)?;
        Ok(Self { destination, path, journal, entries })
    }

    /// Returns the checkpoints, oldest first.
    pub fn entries(&self) -> &[Checkpoint] {
        &self.entries
    }

    /// Notes that one more part is finished.
    pub fn add(&mut self, checkpoint: Checkpoint) -> Result<()> {
        self.journal.add(&checkpoint)?;
        self.entries.push(checkpoint);
        Ok(())
    }

    /// Forgets the checkpoints that `keep` does not accept.
    fn retain(&mut self, keep: impl FnMut(&Checkpoint) -> bool) -> Result<()> {
        self.entries.retain(keep);
        self.journal = Journal::start(&self.path, &self.entries)?;
        Ok(())
    }

    /// Forgets all that is noted for a spec after its first `columns` columns.
    pub fn keep_first_columns(&mut self, spec: Id, columns: usize) -> Result<()> {
        let mut seen = 0;
        self.retain(|checkpoint| {
            if checkpoint.spec() != Some(spec) {
                return true;
            }
            seen += 1;
            seen <= columns
        })
    }

    /// Forgets the loaded graph, and deletes all staged files but those of measures.
    pub fn forget_graph(&mut self) -> Result<()> {
        self.retain(|checkpoint| checkpoint.spec().is_some())?;
        self.destination.clear_staging_except(|name| {
            name == FILE_NAME || self.entries.iter().any(|checkpoint| checkpoint.owns(name))
        })
    }

    /// Forgets and deletes the measures that were grown with other settings or from another graph.
    pub fn forget_specs_except(&mut self, wanted: &[Id]) -> Result<()> {
        let is_stale =
            |checkpoint: &Checkpoint| checkpoint.spec().is_some_and(|id| !wanted.contains(&id));
        let is_stale_file = |name: &str| {
            self.entries.iter().any(|checkpoint| is_stale(checkpoint) && checkpoint.owns(name))
        };
        self.destination.clear_staging_except(|name| !is_stale_file(name))?;
        self.retain(|checkpoint| !is_stale(checkpoint))
    }
}
