//! The public way to build an index of sparse vectors, and to estimate what that takes.

use std::path::{Path, PathBuf};

use super::intake::Intake;
use super::settings::Settings;
use super::write::write_index;
use crate::base::error::Result;
use crate::indexing::common::{
    BuildOptions, Estimate, Summary, Written, build_setters, table_setters, to_path_bufs,
};
use crate::input::Column;
use crate::input::records::cells::read_cells;
use crate::input::records::cells::tokens::Tokens;
use crate::names::counter::{InputCounts, RecordCounter};

/// A cell takes 8 bytes in its row and 12 in the postings, and about one for their checksums.
const INDEX_BYTES_PER_CELL: u64 = 21;

/// Beside its sketch and tables, an item has the start of its row and its link among duplicates.
const INDEX_BYTES_PER_ITEM: u64 = 16;

/// The first sort holds a cell twice: as it was read, and as it is sorted.
const SORTED_BYTES_PER_CELL: u64 = 32;

/// Indexes sparse vectors for their cosines, within a fixed amount of memory.
///
/// # Examples
///
/// ```
/// use simforest::{Index, Query, VectorsBuilder};
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let folder = tempfile::tempdir()?;
/// let cells = folder.path().join("clicks.tsv");
/// std::fs::write(&cells, "car\tcars.example\t3\ncar\tautos.example\t4\nauto\tautos.example\t9\n")?;
///
/// let path = folder.path().join("index");
/// VectorsBuilder::new([&cells]).threshold(0.75).build(&path)?;
///
/// let hits = Index::open(&path)?.related("car", &Query::new())?;
/// assert_eq!(hits[0].item, "auto");
/// assert_eq!(hits[0].score, 0.8);
/// # Ok(())
/// # }
/// ```
#[derive(Clone)]
#[must_use]
pub struct VectorsBuilder {
    files: Vec<PathBuf>,
    settings: Settings,
    options: BuildOptions,
}

impl VectorsBuilder {
    /// Prepares a build from tables with a cell, a vector or a text in each row, libsvm files, Matrix Market,
    /// numpy's arrays, or the text of GloVe and word2vec. Repeated cells add up. The path `-` is standard input.
    pub fn new(files: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        Self {
            files: to_path_bufs(files),
            settings: Settings::default(),
            options: BuildOptions::default(),
        }
    }

    /// Multiplies each weight by 1 + ln((1 + items) / (1 + items with its feature)).
    pub fn tf_idf(mut self, tf_idf: bool) -> Self {
        self.settings.tf_idf = tf_idf;
        self
    }

    /// Says that the items are texts, whose features are such tokens, weighted by TF-IDF. The texts are in the
    /// [`Column::Text`] of the reading, or else each line is one. With that column chosen, the default is words.
    ///
    /// # Examples
    ///
    /// ```
    /// # use simforest::{Column, Index, Query, Reading, Tokens, VectorsBuilder};
    /// # let folder = tempfile::tempdir()?;
    /// # let table = folder.path().join("firms.csv");
    /// # let path = folder.path().join("index");
    /// std::fs::write(&table, "id,name\n1,Acme Widgets Ltd\n2,Zenith Foods\n")?;
    /// let reading = Reading::new().column(Column::Text, "name");
    /// VectorsBuilder::new([&table]).reading(reading).tokens(Tokens::Chars).build(&path)?;
    ///
    /// let index = Index::open(&path)?;
    /// assert_eq!(index.searcher(&Query::new())?.related_to_text("ACME Widgts")?[0].item, "1");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn tokens(mut self, tokens: Tokens) -> Self {
        self.settings.tokens = Some(tokens);
        self
    }

    /// Leaves out items with fewer features. The paper that `docs/vectors.md` follows has 6.
    pub fn min_features(mut self, count: u32) -> Self {
        self.settings.min_features = count;
        self
    }

    table_setters!();
    build_setters!();

    /// Returns the settings with what follows from a column of texts, or an error for one that is invalid.
    fn checked_settings(&self) -> Result<Settings> {
        self.settings.check()?;
        let has_text_column = self.options.reading.chosen(Column::Text).is_some();
        let tokens = self.settings.tokens.or(has_text_column.then_some(Tokens::Words));
        Ok(Settings { tokens, tf_idf: self.settings.tf_idf || tokens.is_some(), ..self.settings })
    }

    /// Writes the index folder. [`VectorsBuilder`] has an example.
    ///
    /// # Errors
    ///
    /// Fails if a setting is out of range, if a file cannot be read or understood, if weights add
    /// up to infinity, or if an item has more than 2²⁰ features. It also fails if the folder is in
    /// use, cannot be written, or holds an index that may not be replaced.
    pub fn build(&self, index: impl AsRef<Path>) -> Result<Summary> {
        let settings = self.checked_settings()?;
        let sources = self.options.sources(&self.files)?;
        self.options.build(index.as_ref(), &sources, |context| {
            let mut intake = Intake::new(context);
            let detected = read_cells(&sources, settings.tokens, &mut intake, context.progress)?;
            let contents = write_index(context, intake.finish()?, &settings, self.options.seed)?;
            Ok(Written { contents, detected })
        })
    }

    /// Says what [`VectorsBuilder::build`] would take. Reads the input once, and writes nothing.
    ///
    /// # Errors
    ///
    /// Fails if a setting is out of range, or if a file cannot be read or understood.
    ///
    /// # Examples
    ///
    /// ```
    /// # fn main() -> Result<(), Box<dyn std::error::Error>> {
    /// let folder = tempfile::tempdir()?;
    /// let cells = folder.path().join("clicks.tsv");
    /// std::fs::write(&cells, "car\tcars.example\t3\nauto\tautos.example\t9\n")?;
    ///
    /// let path = folder.path().join("index");
    /// let estimate = simforest::VectorsBuilder::new([&cells]).estimate(&path)?;
    /// assert_eq!(estimate.records, 2);
    /// assert!(!path.exists());
    /// # Ok(())
    /// # }
    /// ```
    pub fn estimate(&self, index: impl AsRef<Path>) -> Result<Estimate> {
        let settings = self.checked_settings()?;
        let sources = self.options.sources(&self.files)?;
        let mut counter = RecordCounter::new();
        read_cells(&sources, settings.tokens, &mut counter, &*self.options.progress)?;
        let counts = counter.counts();
        let InputCounts { items, records: cells } = counts;

        let sketch_bytes = u64::from(self.settings.sketch_bits()) / 8;
        let item_bytes =
            INDEX_BYTES_PER_ITEM + sketch_bytes + self.settings.lsh_options.bytes_per_item();
        let index_bytes =
            counter.dictionary_bytes() + INDEX_BYTES_PER_CELL * cells + items * item_bytes;
        let sorted_bytes = SORTED_BYTES_PER_CELL * cells;
        self.options.estimate(index.as_ref(), counts, sorted_bytes, index_bytes)
    }
}
