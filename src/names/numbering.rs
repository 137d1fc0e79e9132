//! Reads edge lists, and chooses the road from their names to node numbers.

use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Mutex;

use super::dense::Ranks;
use super::dictionary::NamesEntry;
use super::interned::{Interned, Interner, Windows};
use super::listed::Listed;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::progress::{Progress, Unit};
use crate::input::graph::{ArcSink, GraphFiles, Intake};
use crate::input::{Name, Source};
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;

/// A graph whose dictionary is written, and whose arcs wait to be given their nodes.
pub struct Numbering {
    pub names: NamesEntry,
    pub intake: Intake,
    spill_pool: SpillPool,
    road: Road,
}

enum Road {
    Dense(Vec<SpillBuffer<[u32; 2]>>, Ranks),
    Interned(Vec<Interned<2>>, Vec<SpillBuffer<[u32; 3]>>),
    Listed(Vec<SpillBuffer<[u32; 2]>>, Listed),
}

/// What one thread has read.
struct Collector<'a> {
    spill_pool: &'a SpillPool,
    budget: &'a Budget,
    windows: &'a Mutex<Windows>,
    numbers: SpillWriter<[u32; 2]>,
    /// Ranges of declared nodes as [first, last], and their total length.
    ranges: SpillWriter<[u32; 2]>,
    declared: u64,
    least: u32,
    most: u32,
    interner: Option<Interner<2>>,
}

impl ArcSink for Collector<'_> {
    fn numbers(&mut self, arcs: &[[u32; 2]]) -> Result<()> {
        let numbers = || arcs.as_flattened().iter().copied();
        self.least = numbers().fold(self.least, u32::min);
        self.most = numbers().fold(self.most, u32::max);
        self.numbers.extend(arcs)
    }

    fn names(&mut self, source: Name, target: Name) -> Result<()> {
        let windows = self.windows;
        self.interner()?.push([source, target], windows)
    }

    fn numbered_nodes(&mut self, numbers: RangeInclusive<u32>) -> Result<()> {
        let (first, last) = numbers.into_inner();
        (self.least, self.most) = (self.least.min(first), self.most.max(last));
        self.declared += u64::from(last - first) + 1;
        self.ranges.push([first, last])
    }

    fn named_node(&mut self, name: Name) -> Result<()> {
        let windows = self.windows;
        self.interner()?.declare(name, windows)
    }
}

impl Collector<'_> {
    fn interner(&mut self) -> Result<&mut Interner<2>> {
        Ok(match &mut self.interner {
            Some(interner) => interner,
            none => none.insert(Interner::new(self.spill_pool, self.budget)?),
        })
    }

    fn take_ranges(&mut self) -> Result<SpillBuffer<[u32; 2]>> {
        std::mem::replace(&mut self.ranges, SpillWriter::new(self.spill_pool)).finish()
    }

    fn take_numbers(&mut self) -> Result<SpillBuffer<[u32; 2]>> {
        std::mem::replace(&mut self.numbers, SpillWriter::new(self.spill_pool)).finish()
    }

    /// Sends the arcs between plain numbers down the road that takes any name.
    fn intern_numbers(&mut self) -> Result<()> {
        let name = |number: u32| Name::Number(number.into());
        self.take_ranges()?.drain(|ranges| {
            let mut numbers = ranges.iter().flat_map(|&[first, last]| first..=last);
            numbers.try_for_each(|number| self.named_node(name(number)))
        })?;
        self.take_numbers()?.drain(|arcs| {
            arcs.iter().try_for_each(|&[source, target]| self.names(name(source), name(target)))
        })
    }
}

impl Numbering {
    /// Writes the dictionary into `folder`. `lists` are the files of ids and names, if any.
    pub fn read(
        files: &GraphFiles,
        lists: &[Source],
        spill_pool: &SpillPool,
        budget: &Budget,
        folder: &Path,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let windows = Mutex::new(Windows::new(&budget.tmp)?);
        let collector = |_| {
            let (numbers, ranges, windows) =
                (SpillWriter::new(spill_pool), SpillWriter::new(spill_pool), &windows);
            Collector {
                spill_pool,
                budget,
                windows,
                numbers,
                ranges,
                declared: 0,
                least: u32::MAX,
                most: 0,
                interner: None,
            }
        };
        let mut collectors: Vec<_> = (0..budget.threads).map(collector).collect();
        let intake = files.read(&mut collectors, progress)?;
        let mentions = intake.arcs + collectors.iter().map(|one| one.declared).sum::<u64>();
        let least = collectors.iter().fold(u32::MAX, |least, one| least.min(one.least));
        let most = collectors.iter().fold(0, |most, one| most.max(one.most));
        let has_text = collectors.iter().any(|one| one.interner.is_some());
        let mut parts =
            || collectors.iter_mut().map(Collector::take_numbers).collect::<Result<Vec<_>>>();

        let (road, names) = if !lists.is_empty() {
            let parts = parts()?;
            let (listed, names) = Listed::read(lists, most, spill_pool, budget, folder, progress)?;
            (Road::Listed(parts, listed), names)
        } else if !has_text && Ranks::suit(&(least..=most), mentions, budget) {
            progress.stage("numbering names", None, Unit::Count("names"));
            let parts = parts()?;
            let ranges =
                collectors.iter_mut().map(Collector::take_ranges).collect::<Result<Vec<_>>>()?;
            let (ranks, names) = Ranks::of(&parts, &ranges, least..=most, budget, folder)?;
            (Road::Dense(parts, ranks), names)
        } else {
            let parts = Mutex::new(Vec::new());
            parallel::each(&mut collectors, |collector| {
                collector.intern_numbers()?;
                let part = collector.interner.take().map(|interner| interner.finish(&windows));
                parallel::lock(&parts).extend(part.transpose()?);
                Ok(())
            })?;
            let windows = parallel::unlock(windows);
            let (nodes, names) = windows.merge(spill_pool, budget, folder, progress)?;
            (Road::Interned(parallel::unlock(parts), nodes), names)
        };
        Ok(Self { names, intake, spill_pool: spill_pool.clone(), road })
    }

    /// Passes all arcs to `visit` as [source, target], on a thread for each worker.
    pub fn renumber<W: Send>(
        self,
        workers: &mut [W],
        visit: impl Fn(&mut W, &[[u32; 2]]) -> Result<()> + Sync,
    ) -> Result<()> {
        match self.road {
            Road::Dense(mut parts, ranks) => parallel::share(
                workers,
                |_| Ok(parts.pop()),
                |worker, part| {
                    let mut arcs = Vec::new();
                    part.drain(|numbers| {
                        numbers.clone_into(&mut arcs);
                        ranks.renumber(&mut arcs);
                        visit(worker, &arcs)
                    })
                },
            ),
            Road::Interned(mut parts, nodes) => parallel::share(
                workers,
                |_| Ok(parts.pop()),
                |worker, part| part.renumber(&nodes, |arcs| visit(worker, arcs)),
            ),
            Road::Listed(parts, listed) => {
                listed.renumber(parts, &self.spill_pool, |arcs| visit(&mut workers[0], arcs))
            }
        }
    }
}
