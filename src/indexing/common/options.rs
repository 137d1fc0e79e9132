//! Holds the options that every build has, and runs the steps that builds of vectors, series and
//! text have in common: claim the folder, write the files, publish.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::reports::{Estimate, Summary};
use crate::base::budget::{Budget, Disk};
use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};
use crate::indexing::contents::{Contents, publish};
use crate::indexing::context::{BuildContext, SPILL_POOL_PARTS};
use crate::input::container::parts::with_parts;
use crate::input::{Reading, Source};
use crate::names::counter::InputCounts;
use crate::store::folder::{Destination, ExistingIndex};

/// The memory that an estimate allows for everything but the sorted records. It is a rule of thumb.
const OVERHEAD_BYTES: u64 = 64 << 20;

/// An estimate takes records to shrink by this factor when they are packed into a scratch file. It
/// is a rule of thumb.
const PACKING_FACTOR: u64 = 2;

/// What a build has written to the staging folder, ready to be published.
pub struct Written<C> {
    /// The contents of the manifest.
    pub contents: C,
    /// The lines for [`Summary::detected`], which say how the input was understood.
    pub detected: Vec<String>,
}

/// The options that every builder has. The macros in `setters.rs` set them.
#[derive(Clone)]
pub struct BuildOptions {
    /// How the input files are read.
    pub reading: Reading,
    /// The seed that all randomness comes from.
    pub seed: u64,
    /// The memory budget in bytes, if the user gave one.
    pub memory: Option<u64>,
    /// The maximum number of threads, if the user gave one.
    pub threads: Option<usize>,
    /// The folder for nameless scratch files, if the user gave one.
    pub tmp: Option<PathBuf>,
    /// Whether an index at the output path may be replaced.
    pub force: bool,
    /// The receiver of stages, progress and notes.
    pub progress: Arc<dyn Progress>,
}

impl Default for BuildOptions {
    fn default() -> Self {
        Self {
            reading: Reading::default(),
            seed: 0,
            memory: None,
            threads: None,
            tmp: None,
            force: false,
            progress: Arc::new(()),
        }
    }
}

impl BuildOptions {
    /// Makes the budget of a job. Its scratch files go to `folder`, unless the user chose another.
    pub fn budget(&self, folder: &Path) -> Result<Budget> {
        let tmp = self.tmp.as_deref().unwrap_or(folder);
        Budget::new(self.memory, self.threads, tmp.into())
    }

    /// Makes a source for each input file and each part of a folder, and checks the sources before any of them is read.
    pub fn sources(&self, paths: &[PathBuf]) -> Result<Vec<Source>> {
        let sources: Vec<_> =
            with_parts(paths)?.iter().map(|path| Source::new(path, &self.reading)).collect();
        Source::check_all(&sources)?;
        Ok(sources)
    }

    /// Builds an index in `folder` from start to end. Such a build is never resumed, so it removes
    /// its files if it fails.
    ///
    /// `write_files` writes to the staging folder, and says what it wrote.
    pub fn build<C: Contents>(
        &self,
        folder: &Path,
        sources: &[Source],
        write_files: impl FnOnce(&BuildContext) -> Result<Written<C>>,
    ) -> Result<Summary> {
        let budget = self.budget(folder)?;
        for source in sources {
            Destination::check_input_survives(folder, source.path())?;
        }

        let destination = Destination::claim(folder, ExistingIndex::from_force(self.force))?;
        let outcome = self.write_and_publish(&destination, &budget, write_files);
        if outcome.is_err() {
            destination.abandon();
        }
        outcome
    }

    /// Empties the staging folder, lets `write_files` fill it, and publishes the result.
    fn write_and_publish<C: Contents>(
        &self,
        destination: &Destination,
        budget: &Budget,
        write_files: impl FnOnce(&BuildContext) -> Result<Written<C>>,
    ) -> Result<Summary> {
        destination.clear_staging_except(|_| false)?;

        let context = BuildContext::new(budget, destination.staging_folder(), &*self.progress);
        let Written { contents, detected } = write_files(&context)?;
        // Dropping the context frees the spill pool's memory and disk before the files are synced.
        drop(context);

        self.progress.stage("publishing", None, Unit::Bytes);
        let info = publish(destination, &contents)?;
        Ok(Summary { info, detected })
    }

    /// Estimates the memory and the disk that a build in `folder` would take.
    ///
    /// `sorted_bytes` is the unpacked size of all records that the build holds at one time, whether
    /// in memory or in scratch files. `index_bytes` is the size of the finished index.
    pub fn estimate(
        &self,
        folder: &Path,
        InputCounts { items, records }: InputCounts,
        sorted_bytes: u64,
        index_bytes: u64,
    ) -> Result<Estimate> {
        let budget_bytes = self.budget(folder)?.memory as u64;
        let spilled_bytes = sorted_bytes.saturating_sub(budget_bytes / SPILL_POOL_PARTS as u64);
        Ok(Estimate {
            items,
            records,
            memory: (sorted_bytes + OVERHEAD_BYTES).min(budget_bytes),
            scratch: spilled_bytes / PACKING_FACTOR,
            index: index_bytes,
            free: Disk::of(folder)?.free,
        })
    }
}

/// Copies the paths that a builder's constructor was given, so that the builder can keep them.
pub fn to_path_bufs(paths: impl IntoIterator<Item: AsRef<Path>>) -> Vec<PathBuf> {
    paths.into_iter().map(|path| path.as_ref().into()).collect()
}
