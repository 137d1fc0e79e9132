//! The jobs that write an index.

use std::io::Write;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use simforest::{
    Bytes, Extender, GraphBuilder, Merger, SeriesBuilder, TextBuilder, VectorsBuilder,
};

use crate::job;
use crate::options::{Options, apply, parsed};

macro_rules! with_means {
    ($options:expr, $builder:expr) => {{
        let builder = apply!($options, $builder.reading($options.reading()?); threads: usize, tmp: PathBuf);
        $options.word::<Bytes>("memory")?.into_iter().fold(builder, |it, bytes| it.memory(bytes.0))
    }};
}

macro_rules! with_tables {
    ($options:expr, $builder:expr) => {
        apply!($options, $builder; threshold: f64, recall: f64, key_bits: u32, tables: u32, flips: u32; probe)
    };
}

fn graph(options: &Options, files: Vec<PathBuf>) -> PyResult<GraphBuilder> {
    let mut builder = apply!(options, GraphBuilder::new(files);
        samples: u32, length: u32, store_links: bool, names: Vec<PathBuf>, only: PathBuf; links);
    if let Some(words) = options.take::<String>("measure")? {
        let measures = words.split(',').map(|word| parsed("measure", word));
        builder = builder.measures(measures.collect::<PyResult<Vec<_>>>()?);
    }
    Ok(options
        .take("shard")?
        .into_iter()
        .fold(builder, |it, (number, count)| it.shard(number, count)))
}

fn vectors(options: &Options, files: Vec<PathBuf>) -> PyResult<VectorsBuilder> {
    Ok(with_tables!(
        options,
        apply!(options, VectorsBuilder::new(files); tf_idf: bool, min_features: u32)
    ))
}

fn series(options: &Options, files: Vec<PathBuf>) -> PyResult<SeriesBuilder> {
    let builder = apply!(options, SeriesBuilder::new(files);
        timezone: String, time_format: String, raw: bool, min_count: f64, min_units: u32,
        sketch_bits: u32, sketch_only: bool, keep_sums: bool; unit);
    let filters = options.take::<Vec<(String, String)>>("where")?.unwrap_or_default();
    Ok(with_tables!(
        options,
        filters.into_iter().fold(builder, |it, (column, value)| it.filter(column, value))
    ))
}

fn text(options: &Options, files: Vec<PathBuf>) -> PyResult<TextBuilder> {
    let builder = apply!(options, TextBuilder::new(files);
        dimensions: u32, window: u32, min_count: u64, stop_words: Vec<String>, stop_top: u32, phrases: bool,
        lines: bool, keep_counts: bool; weighting, distribution, variant);
    let confidence = options.take("confidence")?.unwrap_or(0.95);
    Ok(options
        .take("epsilon")?
        .into_iter()
        .fold(builder, |it, epsilon| it.distortion(epsilon, confidence)))
}

/// `job` is a kind of index, `extend` or `merge`.
#[pyfunction]
pub fn build(
    job: &str,
    files: Vec<PathBuf>,
    path: PathBuf,
    settings: &Bound<PyDict>,
    watcher: &Bound<PyAny>,
) -> PyResult<()> {
    let options = Options::new(settings)?;
    macro_rules! run {
        ($builder:expr, $method:ident) => {{
            let builder = $builder;
            options.finish()?;
            job::run(watcher, move |relay| builder.progress(relay).$method(path).map(drop))
        }};
        ($builder:expr) => {
            run!(apply!(options, with_means!(options, $builder); seed: u64, force: bool), build)
        };
    }
    match job {
        "graph" => run!(graph(&options, files)?),
        "vectors" => run!(vectors(&options, files)?),
        "series" => run!(series(&options, files)?),
        "text" => run!(text(&options, files)?),
        "merge" => run!(apply!(options, Merger::new(files); force: bool), merge),
        _ => {
            let extender =
                options.take("samples")?.map_or_else(|| Extender::files(files), Extender::samples);
            run!(with_means!(options, apply!(options, extender; time_format: String)), extend)
        }
    }
}

/// Lines of CSV, each from two `i64`s and perhaps an `f64`, in the machine's byte order.
#[pyfunction]
pub fn number_rows(py: Python, pairs: &[u8], reals: &[u8]) -> PyResult<Vec<u8>> {
    py.detach(|| {
        let (mut text, mut reals) = (Vec::new(), reals.as_chunks().0.iter());
        for &[one, other] in pairs.as_chunks().0.as_chunks().0 {
            write!(text, "{},{}", i64::from_ne_bytes(one), i64::from_ne_bytes(other))?;
            reals.next().map_or(Ok(()), |&real| write!(text, ",{:?}", f64::from_ne_bytes(real)))?;
            text.push(b'\n');
        }
        Ok(text)
    })
}
