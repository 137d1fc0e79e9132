//! Reads the files of a graph, and chooses the method that turns their names into nodes.
//!
//! The work has two phases. [`Numbering::read`] keeps the arcs under provisional numbers and writes
//! the dictionary. [`Numbering::renumber`] then hands the arcs on with their nodes. Between the
//! two, the caller knows how many nodes and arcs there are, and can plan its sort.

use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Mutex;

use super::dense::Ranks;
use super::dictionary::NamesEntry;
use super::interned::{Interned, Interner, SlotNodes, WindowRuns};
use super::listed::ListedIds;
use super::provisional::NumberRange;
use super::waiting::{Part, PartWriter, WeightWriter};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::progress::{Progress, Unit};
use crate::input::graph::{ArcSink, GraphFiles, GraphReadSummary, NumberedArc};
use crate::input::{Name, Source};
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;

/// A graph whose dictionary is written, and whose arcs wait to be given their nodes.
pub struct Numbering {
    /// The dictionary.
    pub names: NamesEntry,
    /// What was read.
    pub read_summary: GraphReadSummary,
    spill_pool: SpillPool,
    method: Method,
}

/// The waiting arcs, in a part for each thread that read some, and what leads to their nodes.
enum Method {
    Dense {
        parts: Vec<Part>,
        ranks: Ranks,
    },
    Interned {
        parts: Vec<Part<Interned<NumberedArc>>>,
        slot_nodes: SlotNodes,
    },
    Listed {
        parts: Vec<Part>,
        ids: ListedIds,
    },
    /// The arcs have their nodes already.
    Done {
        arcs: Part,
    },
}

impl Numbering {
    /// Reads `files`, and writes the dictionary into `folder`.
    ///
    /// `lists` are the files that give each id a name. If there are none, the graph's files hold
    /// the names themselves.
    pub fn read(
        files: &GraphFiles,
        lists: &[Source],
        spill_pool: &SpillPool,
        budget: &Budget,
        folder: &Path,
        progress: &dyn Progress,
    ) -> Result<Self> {
        Self::collect(lists, spill_pool, budget, folder, progress, |sinks| {
            files.read(sinks, progress)
        })
    }

    /// Takes arcs between the nodes of a dictionary that has been written.
    pub fn of_nodes(
        arcs: Part,
        names: NamesEntry,
        read_summary: GraphReadSummary,
        spill_pool: &SpillPool,
    ) -> Self {
        Self { names, read_summary, spill_pool: spill_pool.clone(), method: Method::Done { arcs } }
    }

    /// Does the work of [`Self::read`] for whatever `fill` passes to the sinks.
    pub fn collect(
        lists: &[Source],
        spill_pool: &SpillPool,
        budget: &Budget,
        folder: &Path,
        progress: &dyn Progress,
        fill: impl FnOnce(&mut [Collector]) -> Result<GraphReadSummary>,
    ) -> Result<Self> {
        let runs = Mutex::new(WindowRuns::new(&budget.tmp)?);
        let mut collectors: Vec<_> =
            (0..budget.threads).map(|_| Collector::new(spill_pool, budget, &runs)).collect();
        let read_summary = fill(&mut collectors)?;

        let mut range = NumberRange::EMPTY;
        let mut records = read_summary.arcs;
        for collector in &collectors {
            range = range.union(collector.range);
            records += collector.declared_count;
        }
        let has_only_numbers = collectors.iter().all(|collector| collector.interner.is_none());

        let (method, names) = if !lists.is_empty() {
            let parts = take_all_arcs(&mut collectors)?;
            let (ids, names) =
                ListedIds::read(lists, range.last, spill_pool, budget, folder, progress)?;
            (Method::Listed { parts, ids }, names)
        } else if has_only_numbers && Ranks::is_worthwhile(range, records, budget) {
            progress.stage("numbering names", None, Unit::Count("names"));
            let parts = take_all_arcs(&mut collectors)?;
            let declared = take_all_declared(&mut collectors)?;
            let (arcs, weights): (Vec<_>, Vec<_>) =
                parts.into_iter().map(|part| (part.arcs, part.weights)).unzip();
            let (ranks, names) = Ranks::build(&arcs, &declared, range, budget, folder)?;
            let parts = arcs
                .into_iter()
                .zip(weights)
                .map(|(arcs, weights)| Part { arcs, weights })
                .collect();
            (Method::Dense { parts, ranks }, names)
        } else {
            let parts = intern_all(&mut collectors)?;
            let (slot_nodes, names) =
                parallel::into_inner(runs).merge(spill_pool, budget, folder, progress)?;
            (Method::Interned { parts, slot_nodes }, names)
        };
        Ok(Self { names, read_summary, spill_pool: spill_pool.clone(), method })
    }

    /// Returns all arcs with their nodes.
    pub fn into_arcs(self) -> Result<Part> {
        if let Method::Done { arcs } = self.method {
            return Ok(arcs);
        }
        let mut all = [PartWriter::new(&self.spill_pool)];
        self.renumber(&mut all, PartWriter::extend)?;
        let [all] = all;
        all.finish()
    }

    /// Passes all arcs to `visit`, on up to a thread for each worker. Their weights come with them, if they
    /// have any.
    pub fn renumber<W: Send>(
        self,
        workers: &mut [W],
        visit: impl Fn(&mut W, &[NumberedArc], &[f64]) -> Result<()> + Sync,
    ) -> Result<()> {
        match self.method {
            Method::Dense { mut parts, ranks } => parallel::share(
                workers,
                |_| Ok(parts.pop()),
                |worker, Part { arcs, weights }| {
                    let mut weights = weights.reader();
                    ranks.renumber(arcs, |arcs| visit(worker, arcs, weights.take(arcs.len())?))
                },
            ),
            Method::Interned { mut parts, slot_nodes } => parallel::share(
                workers,
                |_| Ok(parts.pop()),
                |worker, Part { arcs, weights }| {
                    let mut weights = weights.reader();
                    arcs.renumber(&slot_nodes, |arcs| {
                        visit(worker, arcs, weights.take(arcs.len())?)
                    })
                },
            ),
            Method::Done { arcs } => {
                arcs.drain(|arcs, weights| visit(&mut workers[0], arcs, weights))
            }
            Method::Listed { parts, ids } => {
                ids.renumber(parts, &self.spill_pool, |arcs, weights| {
                    visit(&mut workers[0], arcs, weights)
                })
            }
        }
    }
}

/// Takes from each collector its arcs between plain numbers.
fn take_all_arcs(collectors: &mut [Collector]) -> Result<Vec<Part>> {
    collectors.iter_mut().map(Collector::take_arcs).collect()
}

/// Takes from each collector its ranges of declared numbers.
fn take_all_declared(collectors: &mut [Collector]) -> Result<Vec<SpillBuffer<NumberRange>>> {
    collectors.iter_mut().map(Collector::take_declared).collect()
}

/// Interns what the collectors hold as plain numbers, in parallel, and takes all their arcs.
fn intern_all(collectors: &mut [Collector]) -> Result<Vec<Part<Interned<NumberedArc>>>> {
    let parts = Mutex::new(Vec::new());
    parallel::each(collectors, |collector| {
        collector.intern_numbers()?;
        if let Some(interner) = collector.interner.take() {
            let arcs = interner.finish(collector.runs)?;
            let weights = std::mem::replace(
                &mut collector.interned_weights,
                WeightWriter::new(collector.spill_pool),
            )
            .finish()?;
            parallel::lock(&parts).push(Part { arcs, weights });
        }
        Ok(())
    })?;
    Ok(parallel::into_inner(parts))
}

/// Keeps what one thread reads, before the method is known. Names that are numbers of 32 bits are
/// kept as they are, and all others are interned at once.
pub struct Collector<'a> {
    spill_pool: &'a SpillPool,
    budget: &'a Budget,
    runs: &'a Mutex<WindowRuns>,
    /// The arcs between plain numbers.
    arcs: PartWriter,
    /// The plain numbers that are nodes even if no arc has them.
    declared: SpillWriter<NumberRange>,
    /// The total length of the `declared` ranges.
    declared_count: u64,
    /// The smallest range that holds all numbers in `arcs` and `declared`.
    range: NumberRange,
    /// This is made at the first name that needs it, since its table is large.
    interner: Option<Interner<NumberedArc>>,
    /// The weights of the interner's arcs.
    interned_weights: WeightWriter,
}

impl<'a> Collector<'a> {
    /// Makes an empty collector, whose interned names will go to `runs`.
    fn new(spill_pool: &'a SpillPool, budget: &'a Budget, runs: &'a Mutex<WindowRuns>) -> Self {
        Self {
            spill_pool,
            budget,
            runs,
            arcs: PartWriter::new(spill_pool),
            declared: SpillWriter::new(spill_pool),
            declared_count: 0,
            range: NumberRange::EMPTY,
            interner: None,
            interned_weights: WeightWriter::new(spill_pool),
        }
    }

    /// Returns the interner, which the first call makes.
    fn interner(&mut self) -> Result<&mut Interner<NumberedArc>> {
        match &mut self.interner {
            Some(interner) => Ok(interner),
            missing => Ok(missing.insert(Interner::new(self.spill_pool, self.budget)?)),
        }
    }

    /// Removes and returns the ranges of declared numbers.
    fn take_declared(&mut self) -> Result<SpillBuffer<NumberRange>> {
        std::mem::replace(&mut self.declared, SpillWriter::new(self.spill_pool)).finish()
    }

    /// Removes and returns the arcs between plain numbers.
    fn take_arcs(&mut self) -> Result<Part> {
        std::mem::replace(&mut self.arcs, PartWriter::new(self.spill_pool)).finish()
    }

    /// Moves the nodes and arcs that were kept as plain numbers into the interner.
    fn intern_numbers(&mut self) -> Result<()> {
        self.take_declared()?.drain(|ranges| {
            for number in ranges.iter().flat_map(|range| range.numbers()) {
                self.named_node(Name::Number(number.into()))?;
            }
            Ok(())
        })?;
        self.take_arcs()?.drain(|arcs, weights| {
            for (index, arc) in arcs.iter().enumerate() {
                let [source, target] = [arc.source, arc.target].map(|end| Name::Number(end.into()));
                self.names(source, target, weights.get(index).copied())?;
            }
            Ok(())
        })
    }
}

impl ArcSink for Collector<'_> {
    fn numbers(&mut self, arcs: &[NumberedArc], weights: &[f64]) -> Result<()> {
        let numbers: &[u32] = bytemuck::cast_slice(arcs);
        self.range.first = numbers.iter().copied().fold(self.range.first, u32::min);
        self.range.last = numbers.iter().copied().fold(self.range.last, u32::max);
        self.arcs.extend(arcs, weights)
    }

    fn names(&mut self, source: Name, target: Name, weight: Option<f64>) -> Result<()> {
        self.interned_weights.extend(weight.as_slice())?;
        let runs = self.runs;
        self.interner()?.push_arc(source, target, runs)
    }

    fn numbered_nodes(&mut self, numbers: RangeInclusive<u32>) -> Result<()> {
        let declared = NumberRange { first: *numbers.start(), last: *numbers.end() };
        self.range = self.range.union(declared);
        self.declared_count += u64::from(declared.span()) + 1;
        self.declared.push(declared)
    }

    fn named_node(&mut self, name: Name) -> Result<()> {
        let runs = self.runs;
        self.interner()?.declare(name, runs)
    }
}
