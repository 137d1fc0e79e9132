//! Defines the setters that several builders have, once for all of them.
//!
//! Each macro expands to public methods, and is called inside a builder's `impl` block. They are
//! macros and not a trait so that users need no import, and find the setters on the builder's page.

/// Defines the setters of any long job. The type must have a field `options` of the type
/// [`BuildOptions`](super::BuildOptions).
macro_rules! job_setters {
    () => {
        /// Sets how the input files are read. Lists that come with them, such as a list of names,
        /// take only the encoding and `skip_bad_lines` from it.
        pub fn reading(mut self, reading: crate::Reading) -> Self {
            self.options.reading = reading;
            self
        }

        /// Sets the memory to use, in bytes. The default is half of the tightest limit on the
        /// process, such as the machine's available memory or a container's limit.
        pub fn memory(mut self, bytes: u64) -> Self {
            self.options.memory = Some(bytes);
            self
        }

        /// Sets the maximum number of threads. The default is one for each core.
        pub fn threads(mut self, threads: usize) -> Self {
            self.options.threads = Some(threads);
            self
        }

        /// Sets the folder for nameless scratch files. The default is the index's own folder.
        pub fn tmp(mut self, folder: impl AsRef<std::path::Path>) -> Self {
            self.options.tmp = Some(folder.as_ref().into());
            self
        }

        /// Sets the receiver of the job's stages, progress and notes.
        pub fn progress(mut self, progress: std::sync::Arc<dyn crate::Progress>) -> Self {
            self.options.progress = progress;
            self
        }
    };
}

/// Defines the setters of a job that makes a new index: those of [`job_setters`], and two more.
macro_rules! build_setters {
    () => {
        crate::indexing::common::job_setters!();

        /// Sets the seed that all randomness comes from. The default is 0.
        pub fn seed(mut self, seed: u64) -> Self {
            self.options.seed = seed;
            self
        }

        /// Sets whether an index at the output path may be replaced. Readers see either the old
        /// index or the new one, whole.
        pub fn force(mut self, force: bool) -> Self {
            self.options.force = force;
            self
        }
    };
}

/// Defines the setters of the hash tables. The type must have a field `settings.lsh_options`.
///
/// If any of `key_bits`, `tables`, `probe` and `flips` is set, queries always use the tables. Those
/// of the four that are not set are then tuned, or take the values of the papers that the methods
/// come from, which `docs/vectors.md` and `docs/series.md` describe.
macro_rules! table_setters {
    () => {
        /// Sets the lowest score of the pairs that are to be found. The default is 0.7 for vectors
        /// and 0.9 for series.
        pub fn threshold(mut self, threshold: f64) -> Self {
            self.settings.lsh_options.threshold = threshold;
            self
        }

        /// Sets the share of the pairs that reach the threshold which the tables are tuned to
        /// find. The default is 0.95.
        pub fn recall(mut self, recall: f64) -> Self {
            self.settings.lsh_options.recall = recall;
            self
        }

        /// Sets the bits of a key, which must be an even number up to 32. By default they are
        /// tuned.
        ///
        /// Once this, the tables, the probe or the flips are set, a query is exact only if it asks
        /// to be.
        pub fn key_bits(mut self, bits: u32) -> Self {
            self.settings.lsh_options.key_bits = Some(bits);
            self
        }

        /// Sets the number of tables, up to 1,024. By default it is tuned.
        pub fn tables(mut self, tables: u32) -> Self {
            self.settings.lsh_options.tables = Some(tables);
            self
        }

        /// Sets which buckets are probed beside the query's own.
        ///
        /// The tables are tuned only for [`crate::Probe::DistanceQuery`], which is the default, and
        /// for [`crate::Probe::Plain`]. With another probe, what is not set is as in the papers
        /// that the methods come from (see `docs/vectors.md` and `docs/series.md`).
        pub fn probe(mut self, probe: crate::Probe) -> Self {
            self.settings.lsh_options.probe = Some(probe);
            self
        }

        /// Sets how many other buckets are probed in each table, or the radius for a probe that
        /// has one. By default it is tuned.
        pub fn flips(mut self, flips: u32) -> Self {
            self.settings.lsh_options.flips = Some(flips);
            self
        }
    };
}

pub(crate) use {build_setters, job_setters, table_setters};
