//! Runs the stages of a build, from a corpus to the files of an index.

use super::axes::Rotation;
use super::contents::TextContents;
use super::corpus::Corpus;
use super::distortion;
use super::index::Text;
use super::index_vectors::IndexVectors;
use super::kept::{Kept, KeptEntry, SplitCount};
use super::matrix::{Matrix, MatrixBuilder};
use super::packed::{self, PackedVector};
use super::pairs::Pairs;
use super::phrases::join_phrases;
use super::project::{Projection, Projector};
use super::settings::Settings;
use super::sketcher::{SKETCH_WORDS, Sketch, Sketcher};
use super::strips::{Segment, Strips, TILE_ROWS};
use super::vocabulary::Vocabulary;
use crate::base::error::{Error, Result};
use crate::base::parallel;
use crate::indexing::context::BuildContext;
use crate::store::array::{ArrayEntry, ArrayWriter};
use crate::store::record::Record;

/// A tile of very long vectors is cut down to so many entries, which is a megabyte for a thread.
const MAX_TILE_ENTRIES: usize = 1 << 18;

/// The reflective variant rounds the columns of R up to a multiple of this, which fills the last
/// block of the projection. The bytes of an index depend on it.
const REFLECTIVE_COLUMN_MULTIPLE: usize = 64;

/// Writes the files of an index for a corpus, and for the `old` index that it extends, if any.
pub fn write_index(
    context: &BuildContext,
    mut corpus: Corpus,
    old: Option<&Text>,
    settings: &Settings,
    seed: u64,
) -> Result<TextContents> {
    if let Some(old) = old {
        check_text_is_new(&corpus, old)?;
    } else if settings.phrases {
        corpus = join_phrases(context, corpus, settings.min_count)?;
    }
    let words = corpus.running_words();
    let paragraphs = corpus.paragraphs();

    let vocabulary = Vocabulary::new(context, &corpus, settings)?;
    let dimensions = settings.dimensions(vocabulary.term_count().into())? as usize;

    let old_counts = old.and_then(|old| old.kept.as_ref());
    let (matrix, kept) = count_contexts(context, corpus, &vocabulary, old_counts, settings)?;
    context.note_count("terms without contexts, which match nothing", matrix.empty_rows());

    let index_vectors = IndexVectors {
        distribution: settings.distribution,
        dimensions: projected_dimensions(dimensions, settings),
        hashes: vocabulary.name_hashes(seed)?,
        slots: matrix.slots,
    };
    let (projection, ratios) = project_and_measure(context, matrix, &index_vectors, settings)?;

    let rotation = if settings.is_reflective() {
        Some(Rotation::new(context, &projection, dimensions)?)
    } else {
        None
    };
    let stored = write_vectors(context, &projection.terms, rotation.as_ref(), dimensions, seed)?;

    Ok(TextContents {
        seed,
        settings: settings.clone(),
        words: words.saturating_add(old.map_or(0, |old| old.contents.words)),
        paragraphs: paragraphs.saturating_add(old.map_or(0, |old| old.contents.paragraphs)),
        dimensions: dimensions as u32,
        stop_terms: vocabulary.stop_terms(),
        names: vocabulary.names,
        vectors: stored.vectors,
        sketches: stored.sketches,
        ratios,
        kept,
    })
}

/// Refuses the text that the index took in last. An extension that was stopped just after it had
/// published is likely to be run again, and must not count its text twice.
fn check_text_is_new(corpus: &Corpus, old: &Text) -> Result<()> {
    match &old.contents.kept {
        Some(kept) if kept.last_text == corpus.id => Err(Error::bad_input(
            "it is the text that the index took in last",
            "there is nothing to add",
        )),
        _ => Ok(()),
    }
}

/// Builds M from the corpus and the `old` counts. If the index is to be extensible, it also writes
/// the counts of all words and pairs, and returns their entry.
fn count_contexts(
    context: &BuildContext,
    corpus: Corpus,
    vocabulary: &Vocabulary,
    old: Option<&Kept>,
    settings: &Settings,
) -> Result<(Matrix, Option<KeptEntry>)> {
    let words = corpus.names.clone();
    let last_text = corpus.id;
    let word_counts = if settings.is_extensible() {
        Some(write_array(context, corpus.counts.iter().copied().map(SplitCount::new))?)
    } else {
        None
    };

    let pairs = Pairs::collect(context, corpus, vocabulary, settings)?;
    context.stage("counting pairs", pairs.max_pairs(), "pairs");
    let mut matrix = MatrixBuilder::new(context, vocabulary, settings, pairs.max_pairs());
    let add_pair = |pair, count| matrix.add_pair(pair, count);

    let kept = if let Some(counts) = word_counts {
        let pairs = pairs.count_and_keep(context, old, add_pair)?;
        Some(KeptEntry { words, counts, pairs, last_text })
    } else {
        pairs.count(context, add_pair)?;
        None
    };
    Ok((matrix.finish(context)?, kept))
}

/// Returns the number of columns of R for vectors of so many dimensions.
///
/// The weaker axes of the reflective variant come out right only if more are computed than are
/// kept. Half as many again is a rule of thumb.
fn projected_dimensions(dimensions: usize, settings: &Settings) -> usize {
    if settings.is_reflective() {
        (dimensions * 3 / 2).next_multiple_of(REFLECTIVE_COLUMN_MULTIPLE)
    } else {
        dimensions
    }
}

/// Projects M and frees it. It also writes the ratios that measure the projection's distortion,
/// and returns their entry.
fn project_and_measure(
    context: &BuildContext,
    matrix: Matrix,
    index_vectors: &IndexVectors,
    settings: &Settings,
) -> Result<(Projection, ArrayEntry)> {
    let sampled_terms = distortion::sample_terms(&matrix);
    let projector = Projector {
        context,
        matrix: &matrix,
        index_vectors,
        is_reflective: settings.is_reflective(),
        sampled_terms: &sampled_terms,
    };
    let projection = projector.project()?;

    let ratios = distortion::ratios(&matrix, &sampled_terms, &projection.sampled_rows)?;
    Ok((projection, write_array(context, ratios)?))
}

/// Writes records as an array of the index.
fn write_array<R: Record>(
    context: &BuildContext,
    records: impl IntoIterator<Item = R>,
) -> Result<ArrayEntry> {
    let mut array = ArrayWriter::create(&context.folder.join("numbers"), R::WORDS)?;
    for record in records {
        array.write(record.words())?;
    }
    array.finish()
}

/// The two arrays that queries read.
struct StoredVectors {
    vectors: ArrayEntry,
    sketches: ArrayEntry,
}

/// Packs and sketches each of the terms' rows, after the rotation if there is one, and writes them.
fn write_vectors(
    context: &BuildContext,
    rows: &Strips,
    rotation: Option<&Rotation>,
    dimensions: usize,
    seed: u64,
) -> Result<StoredVectors> {
    context.stage("storing vectors", rows.rows() as u64, "terms");
    let vector_width = packed::width(dimensions);
    let mut vectors = ArrayWriter::create(&context.folder.join("vectors"), vector_width)?;
    let mut sketches = ArrayWriter::create(&context.folder.join("sketches"), SKETCH_WORDS)?;

    let packer = TilePacker {
        rotation,
        dimensions,
        tile: Vec::new(),
        rotated: Vec::new(),
        sketcher: Sketcher::new(dimensions, seed),
    };
    let tile_rows = TILE_ROWS.min(MAX_TILE_ENTRIES / rows.width());
    let mut reader = rows.reader();
    parallel::in_order(
        &mut vec![packer; context.budget.threads],
        |packer| reader.read_tile(tile_rows, &mut packer.tile),
        |packer, _| Ok(packer.pack_tile(rows.width())),
        |_, tile| {
            context.progress.advance(tile.sketches.len() as u64);
            vectors.write(&tile.records)?;
            sketches.write(tile.sketches.as_flattened())
        },
    )?;
    Ok(StoredVectors { vectors: vectors.finish()?, sketches: sketches.finish()? })
}

/// The settings and buffers with which one thread turns tiles into what is stored.
#[derive(Clone)]
struct TilePacker<'a> {
    rotation: Option<&'a Rotation>,
    dimensions: usize,
    /// The rows as the projection gave them.
    tile: Vec<Segment>,
    /// The same rows after the rotation, if there is one.
    rotated: Vec<Segment>,
    sketcher: Sketcher,
}

/// The terms of a tile as they are stored.
struct PackedTile {
    /// The packed vectors, one after the other.
    records: Vec<u32>,
    sketches: Vec<Sketch>,
}

impl TilePacker<'_> {
    /// Rotates, packs and sketches the current tile, whose rows have `tile_width` entries.
    fn pack_tile(&mut self, tile_width: usize) -> PackedTile {
        let mut records = Vec::new();
        if let Some(rotation) = self.rotation {
            rotation.apply(&self.tile, &mut self.rotated);
            for row in self.rotated.as_flattened().chunks(rotation.width()) {
                packed::pack(&row[..self.dimensions], 1.0, &mut records);
            }
        } else {
            // With this factor, a vector is on average as long as its row of M.
            let factor = 1.0 / (self.dimensions as f32).sqrt();
            for row in self.tile.as_flattened().chunks(tile_width) {
                packed::pack(&row[..self.dimensions], factor, &mut records);
            }
        }

        let sketches = records
            .chunks(packed::width(self.dimensions))
            .map(|record| self.sketcher.sketch(PackedVector::new(record)))
            .collect();
        PackedTile { records, sketches }
    }
}
