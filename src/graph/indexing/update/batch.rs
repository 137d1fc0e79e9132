//! Reads the files of an update, and gives their arcs the places that their ends have in the index.
//!
//! The files are numbered as a graph of their own, so any input and any size will do. Each of its names is then
//! looked up once, in order.

use super::places::find_places;
use crate::base::error::{Error, Result};
use crate::graph::arcs::sorted::SortContext;
use crate::graph::index::GraphIndex;
use crate::graph::indexing::settings::weighing;
use crate::graph::indexing::sides::rename_sources;
use crate::graph::indexing::translate::{WaitingArc, translate_sources};
use crate::indexing::update::{UpdateJob, UpdateSummary};
use crate::input::graph::{GraphFiles, Weighing};
use crate::input::{Column, Name, Reading, Source};
use crate::names::dictionary::Dictionary;
use crate::names::inserted::{InsertedEntry, Inserter, Insertion};
use crate::names::numbering::Numbering;
use crate::names::order::Place;
use crate::store::record::Keyed;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};

/// Stands for a name that the index lacks, in an arc that is to be removed.
pub const NO_PLACE: u32 = u32::MAX;

/// The arcs of an update, with places for their ends, in the direction of the files.
pub struct Batch {
    pub to_add: SpillBuffer<WaitingArc>,
    pub to_remove: SpillBuffer<WaitingArc>,
    /// The names that the index lacks. They have the places after its last.
    pub names: Option<InsertedEntry>,
}

impl Batch {
    /// Reads the files of a job. The summary gets how they were understood, and the number of new names.
    pub fn read(
        job: &UpdateJob,
        index: &GraphIndex,
        context: SortContext,
        summary: &mut UpdateSummary,
    ) -> Result<Self> {
        check_flags(job, index)?;
        let graph = &index.contents.graph;
        let mut reader = BatchReader { job, index, context, summary };

        // An arc goes whatever its weight, so a file of arcs to remove need not have any.
        let unweighted = |source: &Source| {
            Source::new(
                source.path(),
                &Reading::clone(&source.reading).without_column(Column::Weight),
            )
        };
        let sources = job.to_remove.iter().map(unweighted).collect();
        let to_remove = reader.read(sources, Weighing::Irrelevant, |_| Ok(Place(NO_PLACE)))?;

        let weighing = weighing(graph.weights.is_some(), graph.links);
        let mut inserter = Inserter::new(&index.dictionary, context.folder, context.spill_pool);
        let to_add =
            reader.read(job.to_add.clone(), weighing, |name| match inserter.push(name)? {
                Insertion::Known(node) => index.order.place(node),
                Insertion::New(place) => Ok(place),
            })?;
        let names = inserter.finish()?;
        summary.new_names = names.as_ref().map_or(0, |new| new.names.count().into());
        Ok(Self { to_add, to_remove, names })
    }
}

/// Refuses flags that ask for another kind of graph than the index has.
fn check_flags(job: &UpdateJob, index: &GraphIndex) -> Result<()> {
    let graph = &index.contents.graph;
    let reading = &job.options.reading;
    if reading.chosen(Column::Weight).is_some() && graph.weights.is_none() {
        return Err(Error::setting(
            "weight",
            "this index has no weights; build one with --weighted",
        ));
    }
    match (reading.two_sided, &graph.choices.source_title) {
        (Some(true), None) => Err(Error::setting(
            "two-sided",
            "this index was not built so; build another with the flag",
        )),
        (Some(false), Some(_)) => Err(Error::setting(
            "one-sided",
            "this index has two sides; build another with the flag",
        )),
        _ => Ok(()),
    }
}

/// Reads the files to add, or those to remove.
struct BatchReader<'a> {
    job: &'a UpdateJob<'a>,
    index: &'a GraphIndex,
    context: SortContext<'a>,
    summary: &'a mut UpdateSummary,
}

impl BatchReader<'_> {
    /// Reads some files. `place_of_new` is given each name that the index lacks once, in order.
    fn read(
        &mut self,
        sources: Vec<Source>,
        weighing: Weighing,
        place_of_new: impl FnMut(Name) -> Result<Place> + Send,
    ) -> Result<SpillBuffer<WaitingArc>> {
        let SortContext { spill_pool, budget, progress, .. } = self.context;
        let mut arcs = SpillWriter::new(spill_pool);
        if sources.is_empty() {
            return arcs.finish();
        }
        let folder = &self.job.scratch_folder("batch")?;
        let lists = &self.job.name_lists;
        let files = GraphFiles {
            sources,
            ids_only: !lists.is_empty(),
            weighing,
            memory: budget.memory / 4,
        };
        let choices = &self.index.contents.graph.choices;
        let title = choices.source_title.as_deref().filter(|_| choices.has_titled_sources);
        let mut numbering =
            Numbering::collect(lists, spill_pool, budget, folder, progress, |sinks| {
                files.read_even_if_empty(sinks, progress)
            })?;
        if let Some(title) = title {
            numbering = with_titles(numbering, title, SortContext { folder, ..self.context })?;
        }
        let read = &numbering.read_summary;
        self.summary.add_detected(read.detected.iter().cloned());
        self.summary
            .add_detected(read.columns.iter().map(|columns| format!("arcs from {columns}")));

        let names = Dictionary::open(folder, &numbering.names)?;
        let places = find_places(&names, self.index, self.context, place_of_new)?;

        // Each pass gives the sources their places, and reverses the arcs.
        numbering.renumber(&mut [&mut arcs], |all, arcs, weights| {
            let weight_at = |index| weights.get(index).copied().unwrap_or(1.0);
            (0..)
                .zip(arcs)
                .try_for_each(|(index, &arc)| all.push(Keyed::new(arc, weight_at(index))))
        })?;
        for _ in 0..2 {
            let waiting = std::mem::replace(&mut arcs, SpillWriter::new(spill_pool)).finish()?;
            translate_sources(
                &places,
                self.context,
                |translate| waiting.drain(translate),
                |arc, weight| arcs.push(Keyed::new(arc.reversed(), weight)),
            )?;
        }
        arcs.finish()
    }
}

/// Numbers the arcs again with the title before each source, unless the user has put it there.
fn with_titles(numbering: Numbering, title: &str, context: SortContext) -> Result<Numbering> {
    let prefix = format!("{title}:");
    rename_sources(numbering, context, |name, renamed| {
        if !name.starts_with(&prefix) {
            renamed.push_str(&prefix);
        }
        renamed.push_str(name);
    })
}
