//! The jobs that write an index. Each turns its keywords into a builder, and runs that as a
//! [`job`].
//!
//! The builders have methods of the same names but no trait in common, so what they share is in
//! macros.

use std::io::Write;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use simforest::{
    Bytes, Extender, GraphBuilder, Merger, SeriesBuilder, TextBuilder, Updater, VectorsBuilder,
};

use crate::job;
use crate::options::{Options, parse_word};

/// The confidence that goes with an `epsilon` unless another is given, as on the command line.
const DEFAULT_CONFIDENCE: f64 = 0.95;

/// For each `name: Type`, calls the builder's method `name` with the keyword `name`, if it was
/// given.
macro_rules! set_keywords {
    ($options:ident, $builder:ident, { $($name:ident: $type:ty),+ $(,)? }) => {
        $(if let Some(value) = $options.take::<$type>(stringify!($name))? {
            $builder = $builder.$name(value);
        })+
    };
}

/// Sets how a job reads its input, and what it may use of the machine.
macro_rules! set_reading_and_resources {
    ($options:ident, $builder:ident) => {
        $builder = $builder.reading($options.take_reading()?);
        set_keywords!($options, $builder, { threads: usize, tmp: PathBuf });
        if let Some(Bytes(memory)) = $options.take_word("memory")? {
            $builder = $builder.memory(memory);
        }
    };
}

/// Sets what the tables of vectors or of series are tuned for.
macro_rules! set_tables {
    ($options:ident, $builder:ident) => {
        set_keywords!($options, $builder, {
            threshold: f64,
            recall: f64,
            key_bits: u32,
            tables: u32,
            flips: u32,
        });
        if let Some(probe) = $options.take_word("probe")? {
            $builder = $builder.probe(probe);
        }
    };
}

/// Gives a builder the keywords that every build has, refuses any that are left, and runs it.
macro_rules! run_build {
    ($options:ident, $builder:expr, $path:ident, $watcher:ident) => {{
        let mut builder = $builder;
        set_reading_and_resources!($options, builder);
        set_keywords!($options, builder, { seed: u64, force: bool });
        $options.finish()?;
        job::run($watcher, move |relay| builder.progress(relay).build($path).map(drop))
    }};
}

/// Takes the keywords that only a graph has.
fn graph_builder(options: &Options, files: Vec<PathBuf>) -> PyResult<GraphBuilder> {
    let mut builder = GraphBuilder::new(files);
    set_keywords!(options, builder, {
        samples: u32,
        length: u32,
        store_links: bool,
        weighted: bool,
        names: Vec<PathBuf>,
        only: PathBuf,
    });
    builder = options.set_word(builder, "links", GraphBuilder::links)?;
    builder = options.set_word(builder, "weight_scale", GraphBuilder::weight_scale)?;
    builder = options.set_word(builder, "order", GraphBuilder::order)?;
    if let Some(words) = options.take::<String>("measure")? {
        let measures = words.split(',').map(|word| parse_word("measure", word));
        builder = builder.measures(measures.collect::<PyResult<Vec<_>>>()?);
    }
    if let Some((number, count)) = options.take("shard")? {
        builder = builder.shard(number, count);
    }
    Ok(builder)
}

/// Takes the keywords that only vectors have, and those of their tables.
fn vectors_builder(options: &Options, files: Vec<PathBuf>) -> PyResult<VectorsBuilder> {
    let mut builder = VectorsBuilder::new(files);
    set_keywords!(options, builder, { tf_idf: bool, min_features: u32 });
    builder = options.set_word(builder, "tokens", VectorsBuilder::tokens)?;
    set_tables!(options, builder);
    Ok(builder)
}

/// Takes the keywords that only series have, and those of their tables.
fn series_builder(options: &Options, files: Vec<PathBuf>) -> PyResult<SeriesBuilder> {
    let mut builder = SeriesBuilder::new(files);
    set_keywords!(options, builder, {
        timezone: String,
        time_format: String,
        raw: bool,
        min_count: f64,
        min_units: u32,
        min_overlap: u32,
        sketch_bits: u32,
        sketch_only: bool,
        keep_sums: bool,
    });
    builder = options.set_word(builder, "unit", SeriesBuilder::unit)?;
    builder = options.set_word(builder, "missing", SeriesBuilder::missing)?;
    let filters: Vec<(String, String)> = options.take("where")?.unwrap_or_default();
    for (column, value) in filters {
        builder = builder.filter(column, value);
    }
    set_tables!(options, builder);
    Ok(builder)
}

/// Takes the keywords that only text has.
fn text_builder(options: &Options, files: Vec<PathBuf>) -> PyResult<TextBuilder> {
    let mut builder = TextBuilder::new(files);
    set_keywords!(options, builder, {
        dimensions: u32,
        window: u32,
        min_count: u64,
        stop_words: Vec<String>,
        stop_top: u32,
        phrases: bool,
        lines: bool,
        spaced: bool,
        keep_counts: bool,
    });
    builder = options.set_word(builder, "weighting", TextBuilder::weighting)?;
    builder = options.set_word(builder, "distribution", TextBuilder::distribution)?;
    builder = options.set_word(builder, "variant", TextBuilder::variant)?;
    let confidence = options.take("confidence")?.unwrap_or(DEFAULT_CONFIDENCE);
    if let Some(epsilon) = options.take("epsilon")? {
        builder = builder.distortion(epsilon, confidence);
    }
    Ok(builder)
}

/// Joins the shards in these folders into one index at `path`.
fn merge(
    options: Options,
    shards: Vec<PathBuf>,
    path: PathBuf,
    watcher: &Bound<PyAny>,
) -> PyResult<()> {
    let merger = options.set(Merger::new(shards), "force", Merger::force)?;
    options.finish()?;
    job::run(watcher, move |relay| merger.progress(relay).merge(path).map(drop))
}

/// Adds samples to the index at `path` if that keyword is given, and else the files.
fn extend(
    options: Options,
    files: Vec<PathBuf>,
    path: PathBuf,
    watcher: &Bound<PyAny>,
) -> PyResult<()> {
    let mut extender = match options.take("samples")? {
        Some(samples) => Extender::samples(samples),
        None => Extender::files(files),
    };
    set_keywords!(options, extender, { time_format: String });
    set_reading_and_resources!(options, extender);
    options.finish()?;
    job::run(watcher, move |relay| extender.progress(relay).extend(path).map(drop))
}

/// Writes the index at `path`. `job` is a kind of index, `merge` or `extend`.
#[pyfunction]
pub fn build(
    job: &str,
    files: Vec<PathBuf>,
    path: PathBuf,
    settings: &Bound<PyDict>,
    watcher: &Bound<PyAny>,
) -> PyResult<()> {
    let options = Options::new(settings)?;
    match job {
        "graph" => run_build!(options, graph_builder(&options, files)?, path, watcher),
        "vectors" => run_build!(options, vectors_builder(&options, files)?, path, watcher),
        "series" => run_build!(options, series_builder(&options, files)?, path, watcher),
        "text" => run_build!(options, text_builder(&options, files)?, path, watcher),
        "merge" => merge(options, files, path, watcher),
        _ => extend(options, files, path, watcher),
    }
}

/// Updates the index at `path` from the files to add and those to remove, which are read by settings of their own.
/// Returns the summary as JSON.
#[pyfunction]
pub fn update(
    path: PathBuf,
    files: [Vec<PathBuf>; 2],
    compact: bool,
    settings: &Bound<PyDict>,
    removal_settings: &Bound<PyDict>,
    watcher: &Bound<PyAny>,
) -> PyResult<String> {
    let options = Options::new(settings)?;
    let [to_add, to_remove] = files;
    let mut updater = Updater::new().add(to_add).remove(to_remove).compact(compact);
    updater = updater.removal_reading(Options::new(removal_settings)?.take_reading()?);
    set_keywords!(options, updater, { names: Vec<PathBuf> });
    set_reading_and_resources!(options, updater);
    options.finish()?;
    let summary = job::run(watcher, move |relay| updater.progress(relay).update(path))?;
    Ok(serde_json::json!(summary).to_string())
}

/// Writes lines of CSV from the bytes of two arrays, in the machine's byte order. Each line has two
/// `i64`s from `pairs`, and one `f64` from `reals` unless that has run out.
#[pyfunction]
pub fn number_rows(py: Python, pairs: &[u8], reals: &[u8]) -> PyResult<Vec<u8>> {
    py.detach(|| {
        let (integers, _) = pairs.as_chunks::<8>();
        let (pairs, _) = integers.as_chunks::<2>();
        let (reals, _) = reals.as_chunks::<8>();
        let mut reals = reals.iter();

        let mut text = Vec::new();
        for &[one, other] in pairs {
            write!(text, "{},{}", i64::from_ne_bytes(one), i64::from_ne_bytes(other))?;
            if let Some(&real) = reals.next() {
                write!(text, ",{:?}", f64::from_ne_bytes(real))?;
            }
            text.push(b'\n');
        }
        Ok(text)
    })
}
