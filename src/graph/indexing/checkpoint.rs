//! What a build has finished, so that the same command can go on after an interruption.
//!
//! The sorted graph is known by the stamps of its input files. Everything after it is known by an
//! id of its content, so samples are kept even when the graph comes from a pipe again.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::load::Loaded;
use crate::base::error::Result;
use crate::graph::fingerprints::ForestEntry;
use crate::store::folder::Destination;
use crate::store::journal::{FILE_NAME, Journal};
use crate::store::manifest::Id;

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Done {
    Graph {
        inputs: Option<Id>,
        loaded: Box<Loaded>,
    },
    Column {
        #[serde(rename = "recipe")]
        spec: Id,
        blocks: u32,
    },
    Forest(ForestEntry),
}

impl Done {
    /// The id with which the names of its files start, if it is part of a measure.
    pub fn spec(&self) -> Option<Id> {
        match self {
            Self::Graph { .. } => None,
            Self::Column { spec, .. } => Some(*spec),
            Self::Forest(entry) => Some(entry.forest.id),
        }
    }

    fn owns(&self, name: &str) -> bool {
        match self {
            Self::Graph { loaded, .. } => loaded.owns(name),
            _ => self.spec().is_some_and(|id| name.starts_with(&id.to_string())),
        }
    }
}

pub struct CheckpointLog<'a> {
    destination: &'a Destination,
    path: PathBuf,
    journal: Journal,
    entries: Vec<Done>,
}

impl<'a> CheckpointLog<'a> {
    pub fn open(destination: &'a Destination) -> Result<Self> {
        let path = destination.staging_folder().join(FILE_NAME);
        let entries = Journal::read(&path);
        Ok(Self { destination, journal: Journal::start(&path, &entries)?, path, entries })
    }

    /// Claims, which whoever uses them must check against the files.
    pub fn entries(&self) -> &[Done] {
        &self.entries
    }

    pub fn add(&mut self, done: Done) -> Result<()> {
        self.journal.add(&done)?;
        self.entries.push(done);
        Ok(())
    }

    /// Forgets the entries that `keep` does not accept.
    pub fn retain(&mut self, keep: impl FnMut(&Done) -> bool) -> Result<()> {
        self.entries.retain(keep);
        self.journal = Journal::start(&self.path, &self.entries)?;
        Ok(())
    }

    /// Deletes all files but those of measures.
    pub fn forget_graph(&mut self) -> Result<()> {
        self.retain(|done| done.spec().is_some())?;
        self.destination
            .tidy(|name| name == FILE_NAME || self.entries.iter().any(|done| done.owns(name)))
    }

    /// Deletes the files of measures that were grown with other settings or from another graph.
    pub fn forget_specs_except(&mut self, wanted: &[Id]) -> Result<()> {
        let is_stale = |done: &&Done| done.spec().is_some_and(|id| !wanted.contains(&id));
        self.destination
            .tidy(|name| !self.entries.iter().filter(is_stale).any(|done| done.owns(name)))?;
        self.retain(|done| !is_stale(&done))
    }
}
