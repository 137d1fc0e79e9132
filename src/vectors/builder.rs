//! The settings of a build of sparse vectors.

use std::path::{Path, PathBuf};

use super::write::{Intake, Settings};
use crate::base::error::Result;
use crate::indexing::common::{Common, Estimate, Summary, build_setters, owned, table_setters};
use crate::input::records::cells::read_cells;
use crate::lsh::options::LshOptions;
use crate::names::counter::RecordCounter;

/// Indexes sparse vectors for their cosines, within a fixed amount of memory.
///
/// ```
/// use simforest::{Index, Query, VectorsBuilder};
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let folder = tempfile::tempdir()?;
/// let (cells, path) = (folder.path().join("clicks.tsv"), folder.path().join("index"));
/// std::fs::write(&cells, "car\tcars.example\t3\ncar\tautos.example\t4\nauto\tautos.example\t9\n")?;
/// VectorsBuilder::new([&cells]).build(&path)?;
///
/// let hits = Index::open(&path)?.related("car", &Query::new())?;
/// assert_eq!((hits[0].item.as_str(), hits[0].score), ("auto", 0.8));
/// # Ok(())
/// # }
/// ```
#[derive(Clone)]
#[must_use]
pub struct VectorsBuilder {
    files: Vec<PathBuf>,
    settings: Settings,
    common: Common,
}

impl VectorsBuilder {
    /// For tables of item, feature and weight, libsvm files, Matrix Market or Parquet. Repeated
    /// cells add up. The path `-` is standard input.
    pub fn new(files: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        let settings =
            Settings { tf_idf: false, min_features: 0, lsh_options: LshOptions::new(0.7), seed: 0 };
        Self { files: owned(files), settings, common: Common::default() }
    }

    /// Multiplies each weight by 1 + ln((1 + items) / (1 + items with its feature)).
    pub fn tf_idf(mut self, tf_idf: bool) -> Self {
        self.settings.tf_idf = tf_idf;
        self
    }

    /// Leaves out items with fewer features. The paper's filter is 6.
    pub fn min_features(mut self, count: u32) -> Self {
        self.settings.min_features = count;
        self
    }

    table_setters!();
    build_setters!();

    /// Writes the index folder.
    pub fn build(&self, index: impl AsRef<Path>) -> Result<Summary> {
        self.settings.lsh_options.check(self.settings.sketch_bits())?;
        let sources = self.common.sources(&self.files)?;
        self.common.build(index.as_ref(), &sources, |context| {
            let mut intake = Intake::new(context);
            let detected = read_cells(&sources, &mut intake, context.progress)?;
            Ok((intake.build(&Settings { seed: self.common.seed, ..self.settings })?, detected))
        })
    }

    /// Says what [`VectorsBuilder::build`] would take. Reads the input once, and writes nothing.
    pub fn estimate(&self, index: impl AsRef<Path>) -> Result<Estimate> {
        self.settings.lsh_options.check(self.settings.sketch_bits())?;
        let mut counter = RecordCounter::new();
        read_cells(&self.common.sources(&self.files)?, &mut counter, &*self.common.progress)?;
        let ([items, cells], names) = (counter.counts(), counter.dictionary_bytes());
        let each = 16
            + u64::from(self.settings.sketch_bits()) / 8
            + self.settings.lsh_options.bytes_per_item();
        self.common.estimate(
            index.as_ref(),
            [items, cells],
            32 * cells,
            names + 21 * cells + items * each,
        )
    }
}
