//! What a user has chosen for the build of a graph, and what follows from those choices.

use std::path::{Path, PathBuf};

use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::graph::contents::Samples;
use crate::graph::fingerprints::{ColumnKind, Layout, MAX_LENGTH};
use crate::graph::index::GraphIndex;
use crate::graph::measures;
use crate::indexing::common::BuildOptions;
use crate::info::{Links, Measure, Order, WeightScale};
use crate::input::Source;
use crate::input::container::parts::with_parts;
use crate::input::graph::{GraphFiles, Weighing};
use crate::query::MAX_SAMPLES;

/// The samples of each measure unless the user sets another number. It is the choice of Fogaras and
/// Rácz.
const DEFAULT_SAMPLES: u32 = 100;

/// Checks that an index can hold so many samples.
pub fn check_samples(samples: u32) -> Result<()> {
    Error::check_range("samples", samples, 1..=MAX_SAMPLES)
}

/// Returns whether growing these layouts needs the arcs by source as well as by target.
pub fn needs_arcs_by_source<'a>(layouts: impl IntoIterator<Item = &'a Layout>) -> bool {
    layouts.into_iter().any(|layout| layout.column_kind == ColumnKind::Level)
}

/// Says what the readers do with the weights of a graph that is built with these settings.
pub fn weighing(is_weighted: bool, links: Links) -> Weighing {
    match links {
        _ if !is_weighted => Weighing::Off,
        Links::Both => Weighing::BeforeReversing,
        Links::In | Links::Out => Weighing::On,
    }
}

/// Which share of the samples a build makes.
#[derive(Clone, Copy)]
pub struct Shard {
    /// Its number, counted from 1.
    pub number: u32,
    /// The number of shards.
    pub count: u32,
}

/// The settings that only the build of a graph has. [`super::GraphBuilder`] documents each.
#[derive(Clone)]
pub struct Choices {
    pub files: Vec<PathBuf>,
    pub name_lists: Vec<PathBuf>,
    pub only_list: Option<PathBuf>,
    /// The measures are sorted, and each is there once.
    pub measures: Vec<Measure>,
    pub links: Links,
    pub order: Order,
    /// The scale of the weights, if they are used.
    pub weights: Option<WeightScale>,
    pub samples: u32,
    pub length: Option<u32>,
    pub stores_links: bool,
    pub shard: Shard,
}

impl Choices {
    /// Returns the defaults for a graph in these files.
    pub fn new(files: Vec<PathBuf>) -> Self {
        Self {
            files,
            name_lists: Vec::new(),
            only_list: None,
            measures: vec![Measure::PSimRank],
            links: Links::In,
            order: Order::Auto,
            weights: None,
            samples: DEFAULT_SAMPLES,
            length: None,
            stores_links: true,
            shard: Shard { number: 1, count: 1 },
        }
    }

    /// Lists the chosen measures that need no fingerprints.
    pub fn measures_from_links(&self) -> Vec<Measure> {
        self.measures.iter().copied().filter(|measure| measure.is_from_links()).collect()
    }

    /// Checks the choices, and returns the samples that this build is to grow. There are none if
    /// all measures are from the links.
    fn check(&self) -> Result<Samples> {
        check_samples(self.samples)?;
        Error::check_range("length", self.length.unwrap_or(1), 1..=MAX_LENGTH)?;
        if self.measures.is_empty() {
            return Err(Error::setting("measure", "name at least one"));
        }
        if let Some(measure) = self.measures_from_links().first()
            && !self.stores_links
        {
            return Err(Error::setting(
                "no-links",
                format!("the measure {measure} needs the links"),
            ));
        }
        if let Some(measure) = self
            .measures
            .iter()
            .find(|&&measure| !measures::implementation(measure).has_weighted_form())
            && self.weights.is_some()
        {
            let cause =
                format!("{measure} has no weighted form; build it in an index without weights");
            return Err(Error::setting("measure", cause));
        }
        let Shard { number, count } = self.shard;
        if self.measures.iter().all(|measure| measure.is_from_links()) {
            if (number, count) != (1, 1) {
                return Err(Error::setting("shard", "these measures have no samples to share out"));
            }
            return Ok(Samples::all(0));
        }
        if !(1..=count).contains(&number) {
            let cause = format!("{number}/{count} is not one of 1/N to N/N");
            return Err(Error::setting("shard", cause));
        }
        if count > self.samples {
            let cause = format!("{} samples cannot make {count} shards", self.samples);
            return Err(Error::setting("shard", cause));
        }

        let samples_in =
            |shards: u32| (u64::from(shards) * u64::from(self.samples) / u64::from(count)) as u32;
        let first = samples_in(number - 1);
        Ok(Samples { first, count: samples_in(number) - first, total: self.samples })
    }

    /// Lists every file that the build reads.
    pub fn sources(&self, options: &BuildOptions) -> Vec<Source> {
        let paths = self.files.iter().chain(&self.name_lists).chain(&self.only_list);
        paths.map(|path| Source::new(path, &options.reading)).collect()
    }

    /// Replaces each folder by its parts, and checks that there is a graph and that every file can be read.
    pub fn with_checked_files(&self, options: &BuildOptions) -> Result<Self> {
        let choices = Self {
            files: with_parts(&self.files)?,
            name_lists: with_parts(&self.name_lists)?,
            ..self.clone()
        };
        // Lists without a graph are as little input as no files at all.
        let sources = if choices.files.is_empty() { Vec::new() } else { choices.sources(options) };
        Source::check_all(&sources)?;
        Ok(choices)
    }
}

/// All settings of one build, checked.
pub struct Settings<'a> {
    pub choices: &'a Choices,
    pub options: &'a BuildOptions,
    /// The samples that this build grows.
    pub samples: Samples,
    pub budget: Budget,
    /// For a compaction, the index whose links take the place of the files.
    pub compacted: Option<&'a GraphIndex>,
}

impl<'a> Settings<'a> {
    /// Checks the settings of a build into `folder`, which also takes the scratch files unless
    /// another folder was set.
    pub fn check(choices: &'a Choices, options: &'a BuildOptions, folder: &Path) -> Result<Self> {
        let samples = choices.check()?;
        Ok(Self { choices, options, samples, budget: options.budget(folder)?, compacted: None })
    }

    /// Returns the layout of each measure that has fingerprints, for so many members.
    pub fn layouts(&self, members: u32) -> Vec<Layout> {
        let mut layouts = Vec::new();
        for &measure in &self.choices.measures {
            let stored = self.compacted.and_then(|index| index.fingerprints_of(measure));
            let length = stored.map(|stored| stored.layout.length).or(self.choices.length);
            let length = length.unwrap_or(measures::implementation(measure).default_length());
            layouts.extend(measures::layout(measure, members, length));
        }
        layouts
    }

    /// Returns whether the user has said that the graph has one side.
    pub fn is_said_to_have_one_side(&self) -> bool {
        match self.compacted {
            Some(index) => index.contents.graph.choices.is_one_sided,
            None => self.options.reading.two_sided == Some(false),
        }
    }

    /// Returns whether some measure grows from the arcs by source.
    pub fn grows_from_arcs_by_source(&self) -> bool {
        // The kind of a measure's columns does not depend on the number of members.
        needs_arcs_by_source(&self.layouts(0))
    }

    /// Returns the files of the graph itself. Their readers may take a quarter of the budget.
    pub fn graph_files(&self) -> GraphFiles {
        let paths = self.choices.files.iter();
        GraphFiles {
            sources: paths.map(|path| Source::new(path, &self.options.reading)).collect(),
            ids_only: !self.choices.name_lists.is_empty(),
            weighing: weighing(self.choices.weights.is_some(), self.choices.links),
            memory: self.budget.memory / 4,
        }
    }

    /// Returns the lists of ids and names.
    pub fn name_lists(&self) -> Vec<Source> {
        self.choices.name_lists.iter().map(|path| self.list(path)).collect()
    }

    /// Returns the list of the nodes that are to get fingerprints, unless all are.
    pub fn only_list(&self) -> Option<Source> {
        self.choices.only_list.as_ref().map(|path| self.list(path))
    }

    /// Returns a list beside the graph, to which the flags for the graph's columns do not apply.
    fn list(&self, path: &Path) -> Source {
        Source::new(path, &self.options.reading.for_lists())
    }
}
