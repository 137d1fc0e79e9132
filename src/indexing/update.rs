//! What the updates of all kinds share: their settings, their summary, and which segments they merge.

use std::path::{Path, PathBuf};

use super::common::BuildOptions;
use super::context::BuildContext;
use crate::base::budget::Budget;
use crate::base::error::{IoContext, Result};
use crate::info::Info;
use crate::input::{Reading, Source};
use crate::store::folder::{Destination, ExistingIndex};
use crate::store::manifest::Id;

/// What a user is told when an index of the first release is changed.
pub const MIGRATION_NOTE: &str =
    "the index has moved from format 1 to format 2, which release 0.1.0 cannot open";

/// A segment stays apart while it is this many times as large as all later ones together. So the segments are
/// logarithmically few, and a change is rewritten about so many times for each.
const SEGMENT_RATIO: u64 = 8;

/// A smaller segment never stays apart, since rewriting it costs about as much as syncing a file.
pub const MIN_SEGMENT_BYTES: u64 = 512 << 10;

/// What an update has done. The counts are of arcs for a graph, and of items for vectors.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct UpdateSummary {
    /// The index as it is now.
    pub info: Info,
    /// Those that were added.
    pub added: u64,
    /// Those to be added that were there already. An arc's weight has grown, and an item has been replaced.
    pub already_there: u64,
    /// Those that were removed.
    pub removed: u64,
    /// Those to be removed that were not there.
    pub not_found: u64,
    /// The names that the index did not have.
    pub new_names: u64,
    /// Whether the index was compacted.
    pub is_compacted: bool,
    /// How the input was understood, such as `a table with tabs`.
    pub detected: Vec<String>,
}

impl UpdateSummary {
    /// Starts the summary of an update that has not changed this index.
    pub(crate) fn new(info: Info) -> Self {
        Self {
            info,
            added: 0,
            already_there: 0,
            removed: 0,
            not_found: 0,
            new_names: 0,
            is_compacted: false,
            detected: Vec::new(),
        }
    }

    /// Notes the ways in which some files were understood.
    pub(crate) fn add_detected(&mut self, detected: impl IntoIterator<Item = String>) {
        for description in detected {
            if !self.detected.contains(&description) {
                self.detected.push(description);
            }
        }
    }
}

/// The files of an update, as the user gave them. [`crate::Updater`] documents each.
#[derive(Clone, Default)]
pub struct UpdateChoices {
    pub to_add: Vec<PathBuf>,
    pub to_remove: Vec<PathBuf>,
    pub removal_reading: Option<Reading>,
    pub name_lists: Vec<PathBuf>,
    pub compacts: bool,
}

/// One run of an update, in a folder that it has claimed.
pub struct UpdateJob<'a> {
    pub folder: &'a Path,
    pub options: &'a BuildOptions,
    pub budget: Budget,
    pub destination: Destination,
    pub to_add: Vec<Source>,
    pub to_remove: Vec<Source>,
    pub name_lists: Vec<Source>,
    pub compacts: bool,
}

impl<'a> UpdateJob<'a> {
    /// Checks the files, and locks the index in `folder`.
    pub fn start(
        folder: &'a Path,
        choices: &UpdateChoices,
        options: &'a BuildOptions,
    ) -> Result<Self> {
        let sources = |paths: &[PathBuf], options: &BuildOptions| match paths {
            [] => Ok(Vec::new()),
            _ => options.sources(paths),
        };
        let for_lists = BuildOptions { reading: options.reading.for_lists(), ..options.clone() };
        let reading = choices.removal_reading.as_ref().unwrap_or(&options.reading).clone();
        let for_removal = BuildOptions { reading, ..options.clone() };
        let to_add = sources(&choices.to_add, options)?;
        let to_remove = sources(&choices.to_remove, &for_removal)?;
        let name_lists = sources(&choices.name_lists, &for_lists)?;
        let all = [&to_add[..], &to_remove, &name_lists].concat();
        if !all.is_empty() {
            Source::check_all(&all)?;
        }
        for source in &all {
            Destination::check_input_survives(folder, source.path())?;
        }

        let budget = options.budget(folder)?;
        let destination = Destination::claim(folder, ExistingIndex::Replace)?;
        let compacts = choices.compacts;
        Ok(Self { folder, options, budget, destination, to_add, to_remove, name_lists, compacts })
    }

    /// Forgets the files if an interrupted run has published their changes. An update that would do harm twice
    /// must call this first. Files are known by their stamps, so a pipe is always read.
    pub fn skip_published_changes(&mut self) -> Result<()> {
        let mut words = vec![self.to_add.len() as u64];
        for source in self.to_add.iter().chain(&self.to_remove) {
            let Some(stamp) = source.stamp()? else { return Ok(()) };
            words.push(stamp.bytes);
            words.extend(stamp.version);
        }
        if !self.to_add.is_empty() && self.destination.is_published_already(Id::of(&words))? {
            let note = "an interrupted run has made these changes, so they are not made again";
            self.options.progress.note(note);
            self.to_add.clear();
            self.to_remove.clear();
        }
        Ok(())
    }

    /// Makes the context in which the job writes to its staging folder.
    pub fn context(&self) -> BuildContext<'_> {
        BuildContext::new(&self.budget, self.destination.staging_folder(), &*self.options.progress)
    }

    /// Makes an empty folder of this name in the staging folder.
    pub fn scratch_folder(&self, name: &str) -> Result<PathBuf> {
        self.destination.clear_staging_except(|other| other != name)?;
        let path = self.destination.staging_folder().join(name);
        std::fs::create_dir(&path).while_to("make the folder", &path)?;
        Ok(path)
    }
}

/// Returns how many of the segments with these sizes stay as they are, when a new one of about `new_bytes`
/// follows them. The others are merged into the new one.
pub fn segments_to_keep(sizes: &[u64], new_bytes: u64) -> usize {
    let mut kept = sizes.len();
    let mut later_bytes = new_bytes;
    for (position, &bytes) in sizes.iter().enumerate().rev() {
        if bytes < MIN_SEGMENT_BYTES.max(later_bytes.saturating_mul(SEGMENT_RATIO)) {
            kept = position;
        }
        later_bytes = later_bytes.saturating_add(bytes);
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn segments_stay_few_even_if_each_is_larger_than_was_expected() {
        let mut sizes: Vec<u64> = Vec::new();
        let mut written = 0;
        for _ in 0..100_000 {
            let merged = sizes.split_off(segments_to_keep(&sizes, 1));
            sizes.push(merged.iter().sum::<u64>() + MIN_SEGMENT_BYTES);
            written += sizes[sizes.len() - 1];
            assert!(sizes.len() <= 7, "{sizes:?}");
        }
        assert!(written < 40 * MIN_SEGMENT_BYTES * 100_000);
    }
}
