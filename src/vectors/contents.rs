//! What the manifest of an index of vectors says. See `formats/vectors.md`.

use serde::{Deserialize, Serialize};

use super::settings::Settings;
use crate::indexing::contents::Contents;
use crate::info::{Info, Kind, SketchInfo, Updates, VectorsInfo};
use crate::input::records::cells::tokens::Tokens;
use crate::lsh::LshEntry;
use crate::lsh::options::LshOptions;
use crate::names::dictionary::NamesEntry;
use crate::names::inserted::InsertedEntry;
use crate::store::array::{ArrayEntry, RaggedEntry};
use crate::store::manifest::FileEntry;

/// The body of the manifest.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct VectorsContents {
    /// The manifest has this beside its body, and writes it itself.
    #[serde(skip_serializing)]
    pub format_version: u32,
    /// The seed of the hyperplanes.
    pub seed: u64,
    /// The names of the items.
    pub names: NamesEntry,
    pub matrix: MatrixEntry,
    pub lsh: LshEntry,
    /// What the user said about the tables, if that was more than the threshold.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lsh_options: Option<LshOptions>,
    /// What has changed since the build or the last compaction, if anything has.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub updates: Option<UpdatesEntry>,
}

/// Some items with their vectors and tables: those of a build, or those of a segment.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct LayerEntry {
    pub names: NamesEntry,
    pub matrix: MatrixEntry,
    pub lsh: LshEntry,
}

/// The updates of an index of vectors. `formats/updates.md` specifies them.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct UpdatesEntry {
    pub counts: Updates,
    /// The cells of the current items, and the numbers of those that are blank and that are left out.
    pub cells: u64,
    pub blank: u64,
    pub left_out: u64,
    /// The segments, the oldest first.
    pub segments: Vec<SegmentEntry>,
}

impl UpdatesEntry {
    /// Starts the entry of an index that has no updates.
    pub fn new(contents: &VectorsContents) -> Self {
        let SketchInfo { blank, left_out, .. } = contents.lsh.info();
        let cells = contents.matrix.rows.values.records;
        Self { counts: Updates::default(), cells, blank, left_out, segments: Vec::new() }
    }
}

/// The files of one segment of updates.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SegmentEntry {
    /// The items that it has added or replaced, if any.
    pub items: Option<LayerEntry>,
    /// The names of those that it has removed, if any.
    pub removed: Option<NamesEntry>,
    /// The names that the index had never had, if any.
    pub names: Option<InsertedEntry>,
}

impl SegmentEntry {
    /// Lists its files.
    pub fn files(&self) -> Vec<&FileEntry> {
        let mut files = Vec::from_iter(self.removed.iter().filter_map(NamesEntry::file));
        files.extend(self.names.iter().flat_map(InsertedEntry::files));
        files.extend(
            self.items
                .iter()
                .flat_map(|items| files_of_layer(&items.names, &items.matrix, &items.lsh)),
        );
        files
    }
}

/// Lists the files of the parts of a layer.
fn files_of_layer<'a>(
    names: &'a NamesEntry,
    matrix: &'a MatrixEntry,
    lsh: &'a LshEntry,
) -> Vec<&'a FileEntry> {
    let mut files = Vec::new();
    files.extend(names.file());
    files.extend(matrix.features.file());
    files.push(&matrix.frequencies.file);
    files.extend(matrix.rows.files());
    files.extend(matrix.postings.files());
    files.extend(lsh.files());
    files
}

/// The files that hold the vectors, and the settings that shaped them.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct MatrixEntry {
    /// The number of items, including those that are left out.
    pub items: u32,
    /// Whether each weight was multiplied by its feature's inverse document frequency.
    pub tf_idf: bool,
    /// What the features are, if the items are texts.
    #[serde(default)]
    pub tokens: Option<Tokens>,
    /// The features in the order of the input's columns, if those had titles that are no numbers. A query may
    /// then name a feature by its place.
    #[serde(default)]
    pub columns: Vec<String>,
    /// Items with fewer features were left out.
    pub min_features: u32,
    /// The names of the features.
    pub features: NamesEntry,
    /// For each feature, the number of items that have it.
    pub frequencies: ArrayEntry,
    /// For each item, its features with their weights.
    pub rows: RaggedEntry,
    /// For each feature, the representatives that have it.
    pub postings: RaggedEntry,
}

impl Contents for VectorsContents {
    const KIND: Kind = Kind::Vectors;

    fn format_version(&self) -> u32 {
        self.format_version
    }

    fn has_updates(&self) -> bool {
        self.updates.is_some()
    }

    fn files(&self) -> Vec<&FileEntry> {
        let mut files = files_of_layer(&self.names, &self.matrix, &self.lsh);
        files.extend(self.segments().iter().flat_map(SegmentEntry::files));
        files
    }

    fn describe(&self, bytes: u64) -> Info {
        let UpdatesEntry { counts, cells, blank, left_out, .. } =
            self.updates.clone().unwrap_or_else(|| UpdatesEntry::new(self));
        let built = Info::new(Self::KIND, self.names.count(), self.seed, bytes);
        Info {
            format_version: self.format_version,
            items: built.items.saturating_add(counts.added).saturating_sub(counts.removed),
            updates: self.has_updates().then_some(counts),
            vectors: Some(VectorsInfo { cells, ..self.info() }),
            sketches: Some(SketchInfo { blank, left_out, ..self.lsh.info() }),
            ..built
        }
    }
}

impl VectorsContents {
    /// Returns the segments of updates, the oldest first.
    pub fn segments(&self) -> &[SegmentEntry] {
        self.updates.as_ref().map_or(&[], |updates| &updates.segments)
    }

    /// Returns the settings that the index was built with.
    pub(super) fn settings(&self) -> Settings {
        let MatrixEntry { tf_idf, tokens, min_features, .. } = self.matrix;
        let lsh_options = self.lsh_options.unwrap_or_else(|| LshOptions::that_gave(&self.lsh));
        Settings { tf_idf, tokens, min_features, lsh_options }
    }

    /// Describes the matrix for users.
    fn info(&self) -> VectorsInfo {
        VectorsInfo {
            features: self.matrix.features.count().into(),
            cells: self.matrix.rows.values.records,
            tf_idf: self.matrix.tf_idf,
            tokens: self.matrix.tokens,
            min_features: self.matrix.min_features,
        }
    }
}
