//! Finds the places that an update's names have in the index.
//!
//! In a large index, nearly every name lies on pages of its own, and bringing those in is most of what a small
//! update costs. So the threads share the names, and each asks for the places of many at once.

use std::ops::Range;

use crate::base::error::Result;
use crate::base::parallel;
use crate::base::progress::Unit;
use crate::graph::arcs::sorted::SortContext;
use crate::graph::index::GraphIndex;
use crate::input::Name;
use crate::names::Node;
use crate::names::dictionary::{Dictionary, LookupBuffers};
use crate::names::order::Place;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};

/// A thread takes this many names at a time, which fill the queue of a disk.
const NAMES_PER_JOB: u32 = 256;

/// Returns the place in `index` of each of `names`. `place_of_new` is given those that the index lacks, in order.
pub fn find_places(
    names: &Dictionary,
    index: &GraphIndex,
    context: SortContext,
    mut place_of_new: impl FnMut(Name) -> Result<Place> + Send,
) -> Result<SpillBuffer<u32>> {
    let SortContext { spill_pool, budget, progress, .. } = context;
    let count = names.count();
    progress.stage("finding names", Some(count.into()), Unit::Count("names"));

    let threads = budget.threads.min(count.div_ceil(NAMES_PER_JOB) as usize).max(1);
    let mut finders: Vec<Finder> = (0..threads).map(|_| Finder::new(names, index)).collect();
    let mut jobs = (0..count)
        .step_by(NAMES_PER_JOB as usize)
        .map(|first| first..first.saturating_add(NAMES_PER_JOB).min(count));
    let mut places = SpillWriter::new(spill_pool);
    parallel::in_order(
        &mut finders,
        |_| Ok(jobs.next()),
        |finder, numbers| Ok((numbers.clone(), finder.known_places(numbers)?)),
        |finder, (numbers, known)| {
            progress.advance(known.len() as u64);
            for (number, place) in numbers.zip(known) {
                let Place(place) = match place {
                    Some(place) => place,
                    None => place_of_new(finder.names.name(number)?)?,
                };
                places.push(place)?;
            }
            Ok(())
        },
    )?;
    places.finish()
}

/// Reads the update's names by their numbers.
struct NameReader<'a> {
    dictionary: &'a Dictionary,
    buffers: LookupBuffers,
    text: String,
}

impl NameReader<'_> {
    /// Returns the name that has this number.
    fn name(&mut self, number: u32) -> Result<Name<'_>> {
        self.dictionary.name(Node(number), &mut self.buffers, &mut self.text)?;
        Ok(Name::of(self.text.as_bytes()))
    }
}

/// What one thread needs to look names up.
struct Finder<'a> {
    names: NameReader<'a>,
    index: &'a GraphIndex,
    buffers: LookupBuffers,
}

impl<'a> Finder<'a> {
    /// Makes a finder of an update's names in an index.
    fn new(dictionary: &'a Dictionary, index: &'a GraphIndex) -> Self {
        let names =
            NameReader { dictionary, buffers: LookupBuffers::default(), text: String::new() };
        Self { names, index, buffers: LookupBuffers::default() }
    }

    /// Returns the places of the names that have these numbers, with `None` for a name that the index lacks.
    fn known_places(&mut self, numbers: Range<u32>) -> Result<Vec<Option<Place>>> {
        let GraphIndex { dictionary, order, .. } = self.index;
        let mut nodes = Vec::with_capacity(numbers.len());
        for number in numbers {
            nodes.push(dictionary.search(self.names.name(number)?, &mut self.buffers)?.ok());
        }
        order.fetch_places(nodes.iter().flatten().copied());
        nodes.into_iter().map(|node| node.map(|node| order.place(node)).transpose()).collect()
    }
}
