//! Adds to an index in place: samples to a graph, later units to series, or more text.

use std::path::{Path, PathBuf};

use super::{Index, Stored};
use crate::base::error::{Error, Result};
use crate::graph::indexing::MoreSamples;
use crate::indexing::common::{Common, job_setters, owned};
use crate::info::Info;
use crate::series;
use crate::text;

/// Adds to an index, which then answers as if it had been built so at once. Readers see the old
/// index or the new one.
#[derive(Clone)]
#[must_use]
pub struct Extender {
    samples: Option<u32>,
    files: Vec<PathBuf>,
    time_format: Option<String>,
    common: Common,
}

impl Extender {
    /// Grows the index of a graph, which needs its stored links, to this many samples in all.
    pub fn samples(samples: u32) -> Self {
        Self { samples: Some(samples), ..Self::files([""; 0]) }
    }

    /// Adds later units to an index of series, or more text to one that has kept its counts. The
    /// settings are those of the first build.
    pub fn files(files: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        Self { samples: None, files: owned(files), time_format: None, common: Common::default() }
    }

    /// As [`crate::SeriesBuilder::time_format`], if it is not that of the first build.
    pub fn time_format(mut self, format: impl Into<String>) -> Self {
        self.time_format = Some(format.into());
        self
    }

    job_setters!();

    /// Replaces the index in this folder by the larger one.
    pub fn extend(&self, index: impl AsRef<Path>) -> Result<Info> {
        let folder = index.as_ref();
        if let Some(samples) = self.samples {
            return MoreSamples { samples, progress: &*self.common.progress }
                .extend(folder, &self.common.budget(folder)?);
        }
        let (index, mut common) =
            (Index::open(folder)?, Common { force: true, ..self.common.clone() });
        check(&index)?;
        if let Stored::Series(old) = &index.stored {
            common.reading = common.reading.or_series_columns(&old.table.entry.settings.columns);
        }
        let sources = if index.info().text.is_some() {
            text::builder::sources(&common, &self.files)
        } else {
            common.sources(&self.files)
        }?;
        // Another build may replace the index before the folder is locked, so it is opened again.
        let summary = if index.info().text.is_some() {
            common.build(folder, &sources, |context| {
                let index = Index::open(folder)?;
                check(&index)?;
                let old = index.text("extend")?;
                let settings = &old.contents.settings;
                text::builder::run(context, &sources, Some(old), settings, index.info().seed)
            })
        } else {
            common.build(folder, &sources, |context| {
                let index = Index::open(folder)?;
                check(&index)?;
                let Stored::Series(old) = &index.stored else {
                    return Err(index.wrong_kind("extend", "series"));
                };
                let mut settings = old.table.entry.settings.clone();
                settings.time_format = self.time_format.clone().unwrap_or(settings.time_format);
                series::builder::run(context, &sources, Some(old), &settings, index.info().seed)
            })
        };
        summary.map(|summary| summary.info)
    }
}

fn check(index: &Index) -> Result<()> {
    let (can, remedy) = match (&index.info().series, &index.info().text) {
        (Some(series), _) => {
            (series.can_extend, "build it with --keep-sums, or without --sketch-only")
        }
        (_, Some(text)) => (text.can_extend, "build it with --weighting count or --keep-counts"),
        _ => return Err(index.wrong_kind("extending by files", "series or text")),
    };
    if can {
        Ok(())
    } else {
        Err(Error::NotKept { path: index.folder.clone(), job: "extend", remedy })
    }
}
