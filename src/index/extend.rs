//! Adds to an index in place: samples to a graph, later units to series, or more text.

use std::path::{Path, PathBuf};

use super::{Index, Stored};
use crate::base::error::{Error, Result};
use crate::graph::indexing::MoreSamples;
use crate::indexing::common::{BuildOptions, Summary, job_setters, to_path_bufs};
use crate::info::Info;
use crate::series;
use crate::text;

/// Adds to an index, which then answers as if it had been built so at once. Readers see the old
/// index or the new one.
///
/// # Examples
///
/// ```
/// # use simforest::{Extender, GraphBuilder};
/// # let folder = tempfile::tempdir()?;
/// # let edges = folder.path().join("links.tsv");
/// # let path = folder.path().join("index");
/// std::fs::write(&edges, "home\tnews\nhome\tsport\n")?;
/// GraphBuilder::new([&edges]).samples(10).build(&path)?;
///
/// let info = Extender::samples(30).extend(&path)?;
/// assert_eq!(info.graph.unwrap().samples, 30);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Extender {
    addition: Addition,
    /// The format of the times in the new files, if it is not that of the first build.
    time_format: Option<String>,
    options: BuildOptions,
}

/// What is added to the index.
#[derive(Clone)]
enum Addition {
    /// A graph grows to this many samples in all.
    Samples(u32),
    /// Series or text take in these files.
    Files(Vec<PathBuf>),
}

impl Extender {
    /// Grows the index of a graph, which needs its stored links, to this many samples in all.
    pub fn samples(samples: u32) -> Self {
        Self::new(Addition::Samples(samples))
    }

    /// Adds later units to an index of series, or more text to one that has kept its counts. The
    /// settings are those of the first build.
    pub fn files(files: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        Self::new(Addition::Files(to_path_bufs(files)))
    }

    /// Makes an extender with the default settings.
    fn new(addition: Addition) -> Self {
        Self { addition, time_format: None, options: BuildOptions::default() }
    }

    /// Sets the [`crate::SeriesBuilder::time_format`], if it is not that of the first build.
    pub fn time_format(mut self, format: impl Into<String>) -> Self {
        self.time_format = Some(format.into());
        self
    }

    job_setters!();

    /// Replaces the index in this folder by the larger one.
    ///
    /// # Errors
    ///
    /// [`Error::WrongKind`] if the addition does not suit the index, [`Error::NotKept`] if its
    /// build did not keep what extending needs, and the errors of [`Index::open`] and of a build.
    pub fn extend(&self, index: impl AsRef<Path>) -> Result<Info> {
        let folder = index.as_ref();
        match &self.addition {
            Addition::Samples(samples) => {
                let budget = self.options.budget(folder)?;
                let job = MoreSamples { samples: *samples, progress: &*self.options.progress };
                job.extend(folder, &budget)
            }
            Addition::Files(files) => Ok(self.add_files(folder, files)?.info),
        }
    }

    /// Builds an index of series or of text anew, from what it has kept and from the files.
    fn add_files(&self, folder: &Path, files: &[PathBuf]) -> Result<Summary> {
        let mut options = BuildOptions { force: true, ..self.options.clone() };
        let index = open_extendable(folder)?;
        if let Stored::Series(old) = &index.stored {
            options.reading = options.reading.or_series_columns(&old.table.entry.settings.columns);
            self.add_to_series(folder, files, &options)
        } else {
            add_to_text(folder, files, &options)
        }
    }

    /// Adds the later units in the files to an index of series.
    fn add_to_series(
        &self,
        folder: &Path,
        files: &[PathBuf],
        options: &BuildOptions,
    ) -> Result<Summary> {
        let sources = options.sources(files)?;
        options.build(folder, &sources, |context| {
            // Another build may replace the index before the folder is locked, so it is opened
            // again.
            let index = open_extendable(folder)?;
            let old = index.series("extend")?;
            let mut settings = old.table.entry.settings.clone();
            if let Some(time_format) = &self.time_format {
                settings.time_format = time_format.clone();
            }
            series::builder::build_from_sources(
                context,
                &sources,
                Some(old),
                &settings,
                index.info().seed,
            )
        })
    }
}

/// Adds the text in the files, or in the folders among them, to an index of text.
fn add_to_text(folder: &Path, files: &[PathBuf], options: &BuildOptions) -> Result<Summary> {
    let sources = text::builder::sources(options, files)?;
    options.build(folder, &sources, |context| {
        // Another build may replace the index before the folder is locked, so it is opened again.
        let index = open_extendable(folder)?;
        let old = index.text("extend")?;
        text::builder::build_from_sources(
            context,
            &sources,
            Some(old),
            &old.contents.settings,
            index.info().seed,
        )
    })
}

/// Opens an index, and refuses it unless it is of series or text and has kept what extending needs.
fn open_extendable(folder: &Path) -> Result<Index> {
    let index = Index::open(folder)?;
    let not_kept = |remedy| Error::NotKept { path: folder.into(), job: "extend", remedy };
    match index.info() {
        Info { series: Some(series), .. } if !series.can_extend => {
            Err(not_kept("build it with --keep-sums, or without --sketch-only"))
        }
        Info { text: Some(text), .. } if !text.can_extend => {
            Err(not_kept("build it with --weighting count or --keep-counts"))
        }
        Info { series: None, text: None, .. } => {
            Err(index.wrong_kind("extending by files", "series or text"))
        }
        _ => Ok(index),
    }
}
