//! The settings that every build has, and the way from a claimed folder to a published one.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::contents::{Contents, publish};
use super::context::BuildContext;
use crate::base::budget::{Budget, Disk};
use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};
use crate::info::Info;
use crate::input::{Reading, Source};
use crate::store::folder::Destination;

/// What a build of vectors, series or text has done.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Summary {
    /// The new index.
    pub info: Info,
    /// How the input was understood, such as `a table with tabs`.
    pub detected: Vec<String>,
}

/// What a build of vectors, series or text would take, roughly. Sizes are in bytes.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Estimate {
    /// The distinct items or words, counted to about 1%.
    pub items: u64,
    /// The cells, rows or running words.
    pub records: u64,
    /// The memory, which is never more than the budget.
    pub memory: u64,
    /// The most disk in use beside the index, at any time.
    pub scratch: u64,
    /// The index.
    pub index: u64,
    /// The free space on the index's disk.
    pub free: u64,
}

#[derive(Clone)]
pub struct Common {
    pub reading: Reading,
    pub seed: u64,
    pub memory: Option<u64>,
    pub threads: Option<usize>,
    pub tmp: Option<PathBuf>,
    pub force: bool,
    pub progress: Arc<dyn Progress>,
}

impl Default for Common {
    fn default() -> Self {
        let (reading, seed, memory, threads, tmp, force) = Default::default();
        Self { reading, seed, memory, threads, tmp, force, progress: Arc::new(()) }
    }
}

impl Common {
    /// Scratch files go to `folder` unless another was set.
    pub fn budget(&self, folder: &Path) -> Result<Budget> {
        Budget::new(self.memory, self.threads, self.tmp.clone().unwrap_or_else(|| folder.into()))
    }

    pub fn sources(&self, paths: &[PathBuf]) -> Result<Vec<Source>> {
        let sources: Vec<_> = paths.iter().map(|path| Source::new(path, &self.reading)).collect();
        Source::check_all(&sources).map(|()| sources)
    }

    /// Lets `work` write files and say how it read the input, and publishes. Nothing is resumed.
    pub fn build<C: Contents>(
        &self,
        folder: &Path,
        sources: &[Source],
        work: impl FnOnce(&BuildContext) -> Result<(C, Vec<String>)>,
    ) -> Result<Summary> {
        let budget = self.budget(folder)?;
        sources.iter().try_for_each(|source| Destination::check_spares(folder, source.path()))?;
        let destination = Destination::claim(folder, self.force)?;
        let run = || {
            destination.tidy(|_| false)?;
            let (contents, detected) =
                work(&BuildContext::new(&budget, destination.staging_folder(), &*self.progress))?;
            self.progress.stage("publishing", None, Unit::Bytes);
            Ok(Summary { info: publish(&destination, &contents)?, detected })
        };
        run().inspect_err(|_| destination.abandon())
    }

    /// `sorted` is the size of the records that are held at once, in memory or packed on disk.
    pub fn estimate(
        &self,
        folder: &Path,
        [items, records]: [u64; 2],
        sorted: u64,
        index: u64,
    ) -> Result<Estimate> {
        let budget = self.budget(folder)?.memory as u64;
        let (memory, scratch) =
            ((sorted + (64 << 20)).min(budget), sorted.saturating_sub(budget / 4) / 2);
        Ok(Estimate { items, records, memory, scratch, index, free: Disk::of(folder)?.free })
    }
}

pub fn owned(paths: impl IntoIterator<Item: AsRef<Path>>) -> Vec<PathBuf> {
    paths.into_iter().map(|path| path.as_ref().into()).collect()
}

/// For a type with a field `common`: what any long job may use.
macro_rules! job_setters {
    () => {
        /// How to read the files. Lists beside them take only its encoding and `skip_bad_lines`.
        pub fn reading(mut self, reading: crate::Reading) -> Self {
            self.common.reading = reading;
            self
        }

        /// The memory to use, in bytes. By default, half of what the machine or the container has.
        pub fn memory(mut self, bytes: u64) -> Self {
            self.common.memory = Some(bytes);
            self
        }

        /// The most threads to use. By default, one for each core.
        pub fn threads(mut self, threads: usize) -> Self {
            self.common.threads = Some(threads);
            self
        }

        /// The folder for nameless scratch files. By default, the index's own.
        pub fn tmp(mut self, folder: impl AsRef<std::path::Path>) -> Self {
            self.common.tmp = Some(folder.as_ref().into());
            self
        }

        /// Who is told of stages and notes.
        pub fn progress(mut self, progress: std::sync::Arc<dyn crate::Progress>) -> Self {
            self.common.progress = progress;
            self
        }
    };
}

/// The same, and what a new index has.
macro_rules! build_setters {
    () => {
        crate::indexing::common::job_setters!();

        /// Where all randomness comes from. 0 by default.
        pub fn seed(mut self, seed: u64) -> Self {
            self.common.seed = seed;
            self
        }

        /// Whether an index at the output path may be replaced. Readers see the old or the new.
        pub fn force(mut self, force: bool) -> Self {
            self.common.force = force;
            self
        }
    };
}

/// For a type with a field `settings.lsh_options`. If any of the last four is set, queries always use the
/// tables, and the others are tuned or are the papers'.
macro_rules! table_setters {
    () => {
        /// The score from which pairs are to be found: 0.7 for vectors and 0.9 for series by default.
        pub fn threshold(mut self, threshold: f64) -> Self {
            self.settings.lsh_options.threshold = threshold;
            self
        }

        /// The share of those pairs that the tables are tuned to find; 0.95 by default.
        pub fn recall(mut self, recall: f64) -> Self {
            self.settings.lsh_options.recall = recall;
            self
        }

        /// The bits of a key, an even number up to 32. Tuned by default. Once this, the tables, the
        /// probe or the flips are set, a query is exact only if it asks to be.
        pub fn key_bits(mut self, bits: u32) -> Self {
            self.settings.lsh_options.key_bits = Some(bits);
            self
        }

        /// The number of tables, up to 1,024. Tuned by default.
        pub fn tables(mut self, tables: u32) -> Self {
            self.settings.lsh_options.tables = Some(tables);
            self
        }

        /// Which other buckets are probed. Only [`crate::Probe::DistanceQuery`], the default, and
        /// [`crate::Probe::Plain`] are tuned; with another, what is not set is as in the papers.
        pub fn probe(mut self, probe: crate::Probe) -> Self {
            self.settings.lsh_options.probe = Some(probe);
            self
        }

        /// How many other buckets are probed in each table, or the radius. Tuned by default.
        pub fn flips(mut self, flips: u32) -> Self {
            self.settings.lsh_options.flips = Some(flips);
            self
        }
    };
}

pub(crate) use {build_setters, job_setters, table_setters};
