//! Where the readers of all graph formats put their nodes and arcs.
//!
//! A reader gives names to a [`Feed`], which passes them to an [`ArcSink`]. Arcs between plain
//! numbers are by far the most common, so they travel in batches, and any other arc travels alone.

use std::ops::RangeInclusive;

use bytemuck::{Pod, Zeroable};

use super::weights::{Weighing, WeightReader};
use crate::base::error::Result;
use crate::input::{LineError, Name, Parsed, Reading, check_name, excerpt, whole_number};

/// The arcs in a batch. Their 16 KiB stay in the nearest cache, and make a call to the sink rare.
const BATCH_ARCS: usize = 2048;

/// An arc between two numbers. They are names or ids while it is read, and nodes once it has been
/// renumbered.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct NumberedArc {
    pub source: u32,
    pub target: u32,
}

impl NumberedArc {
    /// Returns the arc that points the other way.
    #[inline(always)]
    pub fn reversed(self) -> Self {
        Self { source: self.target, target: self.source }
    }
}

/// The arcs that a link in a file stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LinkKind {
    /// It is one arc, from its source to its target.
    Directed,
    /// It is an arc each way.
    Undirected,
}

impl LinkKind {
    /// Returns the kind of a link that does or does not go both ways.
    #[inline(always)]
    pub fn undirected_if(is_undirected: bool) -> Self {
        if is_undirected { Self::Undirected } else { Self::Directed }
    }
}

/// Takes one thread's share of a graph, in no particular order.
pub trait ArcSink: Send {
    /// Takes arcs whose names are both numbers of 32 bits. Each has a weight, or else none has.
    fn numbers(&mut self, arcs: &[NumberedArc], weights: &[f64]) -> Result<()>;

    /// Takes an arc with any other names. It has a weight if all arcs have.
    fn names(&mut self, source: Name, target: Name, weight: Option<f64>) -> Result<()>;

    /// Takes nodes that exist even if no arc has them. The range is not empty.
    fn numbered_nodes(&mut self, numbers: RangeInclusive<u32>) -> Result<()>;

    /// Takes such a node whose name is not a number of 32 bits.
    fn named_node(&mut self, name: Name) -> Result<()>;
}

/// Batches and counts the arcs of one thread on their way to its sink.
pub struct Feed<'a> {
    sink: &'a mut dyn ArcSink,
    /// The arcs between plain numbers that the sink has not had yet.
    batch: Vec<NumberedArc>,
    /// The weights of the first arcs of the batch. All others weigh 1.
    batch_weights: Vec<f64>,
    weighing: Weighing,
    /// Reads the weights of the current file.
    pub weights: WeightReader,
    /// The number of arcs that the sink has had.
    passed_arcs: u64,
    /// Whether every name must be a number of 32 bits, because a list gives the real names.
    pub ids_only: bool,
    /// Whether any link was undirected.
    pub has_undirected_links: bool,
    /// Whether every arc that the sink has had leads from a number to one that is no lower.
    pub are_all_rising: bool,
}

impl<'a> Feed<'a> {
    /// Makes a feed for `sink`. It must be flushed after the last arc.
    pub fn new(sink: &'a mut dyn ArcSink, ids_only: bool, weighing: Weighing) -> Self {
        Self {
            sink,
            batch: Vec::new(),
            batch_weights: Vec::new(),
            weighing,
            weights: WeightReader::new(weighing, &Reading::new()),
            passed_arcs: 0,
            ids_only,
            has_undirected_links: false,
            are_all_rising: true,
        }
    }

    /// Returns the number of arcs so far, with repeats.
    pub fn arcs(&self) -> u64 {
        self.passed_arcs + self.batch.len() as u64
    }

    /// Adds an arc between two plain numbers.
    #[inline(always)]
    pub fn numbers(&mut self, arc: NumberedArc) -> Result<()> {
        self.batch.push(arc);
        if self.batch.len() == BATCH_ARCS { self.flush() } else { Ok(()) }
    }

    /// Passes the batch to the sink.
    pub fn flush(&mut self) -> Result<()> {
        self.passed_arcs += self.batch.len() as u64;
        self.are_all_rising =
            self.are_all_rising && self.batch.iter().all(|arc| arc.source <= arc.target);
        if self.weighing.is_on() {
            self.batch_weights.resize(self.batch.len(), 1.0);
        }
        self.sink.numbers(&self.batch, &self.batch_weights)?;
        self.batch.clear();
        self.batch_weights.clear();
        Ok(())
    }

    /// Adds an arc, and for an undirected link its reverse too. A loop is added only once. The weight is one
    /// that [`Self::weights`] has given. If it is zero, there are just the two nodes.
    #[inline]
    pub fn link(&mut self, source: Name, target: Name, kind: LinkKind, weight: f64) -> Parsed {
        if weight == 0.0 {
            self.weights.zeros += 1;
            self.node(source)?;
            return self.node(target);
        }
        if kind == LinkKind::Directed || source == target {
            return self.weighted_arc(source, target, weight);
        }
        self.has_undirected_links = true;
        // Each of the two arcs gets the other half once the reverses are added.
        let weight = if self.weighing == Weighing::BeforeReversing { weight / 2.0 } else { weight };
        self.weighted_arc(source, target, weight)?;
        self.weighted_arc(target, source, weight)
    }

    /// Adds an arc between any two names, in a format that has no weights.
    #[inline]
    pub fn arc(&mut self, source: Name, target: Name) -> Parsed {
        self.weighted_arc(source, target, 1.0)
    }

    /// Adds an arc whose weight is above zero.
    #[inline]
    fn weighted_arc(&mut self, source: Name, target: Name, weight: f64) -> Parsed {
        if let Some(source) = as_id(source)
            && let Some(target) = as_id(target)
        {
            if weight != 1.0 {
                self.batch_weights.resize(self.batch.len(), 1.0);
                self.batch_weights.push(weight);
            }
            return Ok(self.numbers(NumberedArc { source, target })?);
        }
        if self.ids_only {
            let culprit = if as_id(source).is_none() { source } else { target };
            return Err(not_an_id_error(culprit).into());
        }
        self.passed_arcs += 1;
        self.are_all_rising = false;
        Ok(self.sink.names(source, target, self.weighing.is_on().then_some(weight))?)
    }

    /// Adds an arc from the first *side* of a bipartite graph to the second, and never its reverse.
    /// The sides are two sets of nodes that are numbered apart. The nodes are named `row:N` and
    /// `column:N`, so that equal numbers stay distinct.
    pub fn arc_between_sides(&mut self, source: Name, target: Name, weight: f64) -> Parsed {
        let row = format!("row:{source}");
        let column = format!("column:{target}");
        self.link(
            check_name(row.as_bytes())?,
            check_name(column.as_bytes())?,
            LinkKind::Directed,
            weight,
        )
    }

    /// Adds a node that exists even if no arc has it.
    pub fn node(&mut self, name: Name) -> Parsed {
        match as_id(name) {
            Some(number) => Ok(self.sink.numbered_nodes(number..=number)?),
            None if self.ids_only => Err(not_an_id_error(name).into()),
            None => Ok(self.sink.named_node(name)?),
        }
    }

    /// Adds `count` such nodes, with the numbers from `first` on.
    pub fn nodes(&mut self, first: u32, count: u32) -> Result<()> {
        if count == 0 {
            return Ok(());
        }
        self.sink.numbered_nodes(first..=first + (count - 1))
    }
}

/// Returns `name` as a number of 32 bits, if it is one.
#[inline]
fn as_id(name: Name) -> Option<u32> {
    match name {
        Name::Number(number) => number.try_into().ok(),
        Name::Text(_) => None,
    }
}

/// Makes the error for a name where only an id may stand.
fn not_an_id_error(name: Name) -> LineError {
    let cause = format!("{} is not a number below 2^32", excerpt(name.to_string().as_bytes()));
    LineError::new(cause, "with --names, a graph holds the ids from that list")
}

/// Parses the number of a node, in a format that counts its `nodes` from 1.
/// `word` is `None` if the line has ended too early.
#[inline]
pub fn parse_node_number(word: Option<&[u8]>, nodes: u32) -> std::result::Result<u32, LineError> {
    let Some(word) = word else {
        return Err(LineError::new("a node is missing", "complete or delete the line"));
    };
    match whole_number(word) {
        Some(number) if (1..=nodes.into()).contains(&number) => Ok(number as u32),
        _ => {
            let cause = format!("{} is not a number from 1 to {nodes}", excerpt(word));
            Err(LineError::new(cause, "correct it, or the size at the top of the file"))
        }
    }
}

/// Returns the name that is this number.
pub fn name_of(number: u32) -> Name<'static> {
    Name::Number(number.into())
}
