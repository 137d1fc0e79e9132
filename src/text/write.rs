//! From a corpus, and the counts of an older one, to stored vectors.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::axes::{TILE_ROWS, Turn};
use super::contexts;
use super::contexts::{RARE, Roles};
use super::corpus::{Corpus, Intake};
use super::index_vectors::IndexVectors;
use super::packed;
use super::packed::{SKETCH_WORDS, Sketcher};
use super::project::{Strips, project};
use super::settings::Settings;
use super::{KeptEntry, Text, TextContents, distortion};
use crate::base::error::{Error, Result};
use crate::base::parallel;
use crate::indexing::context::BuildContext;
use crate::info::Variant;
use crate::input::Name;
use crate::names::dictionary::{Buffers, Dictionary};
use crate::store::array::{ArrayEntry, ArrayWriter, split};

pub fn intake<'a>(context: &'a BuildContext<'a>, old: Option<&'a Text>) -> Result<Intake<'a>> {
    Intake::new(context, old.and_then(|old| old.kept.as_ref()))
}

pub fn build(
    context: &BuildContext,
    mut corpus: Corpus,
    old: Option<&Text>,
    settings: &Settings,
    seed: u64,
) -> Result<TextContents> {
    // A run that was stopped just after it had published must not count its text twice.
    if old
        .and_then(|old| old.contents.kept.as_ref())
        .is_some_and(|kept| kept.last_text == corpus.id)
    {
        return Err(Error::bad_input(
            "it is the text that the index took in last",
            "there is nothing to add",
        ));
    } else if settings.phrases && old.is_none() {
        corpus = corpus.with_phrases(context, settings.min_count)?;
    }
    let names = corpus
        .words
        .subset(context.folder, |word| corpus.counts[word.0 as usize] >= settings.min_count)?;
    if names.count() == 0 {
        return Err(Error::bad_input(
            format!("no word occurs {} times", settings.min_count),
            "lower --min-count, or give more text",
        ));
    }
    context.note_count(
        "distinct words under --min-count, which are left out",
        (corpus.names.count() - names.count()).into(),
    );
    let (dimensions, terms) = (
        settings.dimensions(names.count().into())? as usize,
        Dictionary::open(context.folder, &names)?,
    );
    let (roles, [words, paragraphs]) = (roles(&corpus, &terms, settings)?, corpus.size());
    let counts = settings
        .is_extensible()
        .then(|| write_array(context, corpus.counts.iter().map(|&count| split(count))))
        .transpose()?;
    let (all_words, last_text) = (corpus.names.clone(), corpus.id);
    let (matrix, pairs) =
        contexts::count(context, corpus, &roles, old.and_then(|old| old.kept.as_ref()), settings)?;
    context.note_count(
        "terms without contexts, which match nothing",
        matrix.lengths.iter().filter(|&&length| length == 0).count() as u64,
    );

    // The weaker axes come out right only if more are probed than are kept.
    let reflects = settings.variant() == Variant::Reflective;
    let probed = if reflects { (dimensions * 3 / 2).next_multiple_of(64) } else { dimensions };
    let vectors = IndexVectors {
        distribution: settings.distribution,
        dimensions: probed,
        hashes: hashes(&terms, seed)?,
        slots: matrix.slots,
    };
    let watched = distortion::watched(&matrix);
    let projection = project(context, &matrix, &vectors, reflects, &watched)?;
    let ratios = write_array(
        context,
        distortion::ratios(&matrix, &watched, &projection.watched)?
            .iter()
            .map(|ratio| [ratio.to_bits()]),
    )?;
    drop(matrix);
    let turn = reflects.then(|| Turn::new(context, &projection, dimensions)).transpose()?;
    let [vectors, sketches] = store(context, &projection.terms, turn.as_ref(), dimensions, seed)?;
    Ok(TextContents {
        seed,
        settings: settings.clone(),
        words: words.saturating_add(old.map_or(0, |old| old.contents.words)),
        paragraphs: paragraphs.saturating_add(old.map_or(0, |old| old.contents.paragraphs)),
        dimensions: dimensions as u32,
        stops: (0..names.count()).filter(|&term| roles.is_stop[term as usize]).collect(),
        names,
        vectors,
        sketches,
        ratios,
        kept: counts.zip(pairs).map(|(counts, pairs)| KeptEntry {
            words: all_words,
            counts,
            pairs,
            last_text,
        }),
    })
}

fn write_array<const K: usize>(
    context: &BuildContext,
    mut records: impl Iterator<Item = [u32; K]>,
) -> Result<ArrayEntry> {
    let mut array = ArrayWriter::create(&context.folder.join("numbers"), K)?;
    records.try_for_each(|record| array.write(&record))?;
    array.finish()
}

fn roles(corpus: &Corpus, dictionary: &Dictionary, settings: &Settings) -> Result<Roles> {
    let (mut terms, mut by_count) = (vec![RARE; corpus.counts.len()], Vec::new());
    for (term, &count) in
        terms.iter_mut().zip(corpus.counts.iter()).filter(|word| *word.1 >= settings.min_count)
    {
        *term = by_count.len() as u32;
        by_count.push((!count, *term));
    }
    by_count.sort_unstable();
    let (mut is_stop, mut buffers) = (vec![false; by_count.len()], Buffers::default());
    by_count
        .iter()
        .take(settings.stop_top(dictionary.count()) as usize)
        .for_each(|term| is_stop[term.1 as usize] = true);
    for word in &settings.stop_words {
        dictionary
            .search(Name::of(word.as_bytes()), &mut buffers)?
            .iter()
            .for_each(|term| is_stop[term.0 as usize] = true);
    }
    Ok(Roles { terms, is_stop })
}

fn hashes(terms: &Dictionary, seed: u64) -> Result<Vec<u64>> {
    let mut hashes = Vec::new();
    terms.each(|_, name| {
        hashes.push(xxh3_64_with_seed(name.to_string().as_bytes(), seed));
        Ok(())
    })?;
    Ok(hashes)
}

/// Writes the vectors and their sketches.
fn store(
    context: &BuildContext,
    rows: &Strips,
    turn: Option<&Turn>,
    dimensions: usize,
    seed: u64,
) -> Result<[ArrayEntry; 2]> {
    context.stage("storing vectors", rows.rows() as u64, "terms");
    let mut vectors =
        ArrayWriter::create(&context.folder.join("vectors"), packed::width(dimensions))?;
    let (mut sketches, mut tiles) =
        (ArrayWriter::create(&context.folder.join("sketches"), SKETCH_WORDS)?, rows.reader());
    let (width, factor) =
        turn.map_or((rows.width(), 1.0 / (dimensions as f32).sqrt()), |turn| (turn.width(), 1.0));
    parallel::in_order(
        &mut vec![
            (Vec::new(), Vec::new(), Sketcher::new(dimensions, seed));
            context.budget.threads
        ],
        |desk| Ok(tiles.next(TILE_ROWS.min((1 << 18) / rows.width()), &mut desk.0)?.then_some(())),
        |(tile, turned, sketcher), ()| {
            turn.iter().for_each(|turn| turn.apply(tile, turned));
            let mut records = Vec::new();
            for row in if turn.is_some() { turned } else { tile }.as_flattened().chunks(width) {
                packed::pack(&row[..dimensions], factor, &mut records);
            }
            let signs: Vec<_> = records
                .chunks(packed::width(dimensions))
                .map(|record| sketcher.sketch(record))
                .collect();
            Ok((records, signs))
        },
        |_, (records, signs)| {
            context.progress.advance(signs.len() as u64);
            vectors.write(&records).and_then(|()| sketches.write(signs.as_flattened()))
        },
    )?;
    Ok([vectors.finish()?, sketches.finish()?])
}
