//! Where the readers of all graph formats put their nodes and arcs.
//!
//! A reader gives names to a [`Feed`], which passes them to an [`ArcSink`]. Arcs between plain
//! numbers are by far the most common, so they travel in batches, and any other arc travels alone.

use std::ops::RangeInclusive;

use crate::base::error::Result;
use crate::input::{LineError, Name, Parsed, check_name, excerpt, whole_number};

/// The note for a file that has weights.
pub const WEIGHTS_UNUSED: &str = "its weights are not used";

/// The arcs in a batch. Their 16 KiB stay in the nearest cache, and make a call to the sink rare.
const BATCH_ARCS: usize = 2048;

/// Takes one thread's share of a graph, in no particular order.
pub trait ArcSink: Send {
    /// Takes arcs, each as `[source, target]`, whose names are both numbers of 32 bits.
    fn numbers(&mut self, arcs: &[[u32; 2]]) -> Result<()>;

    /// Takes an arc with any other names.
    fn names(&mut self, source: Name, target: Name) -> Result<()>;

    /// Takes nodes that exist even if no arc has them. The range is not empty.
    fn numbered_nodes(&mut self, numbers: RangeInclusive<u32>) -> Result<()>;

    /// Takes such a node whose name is not a number of 32 bits.
    fn named_node(&mut self, name: Name) -> Result<()>;
}

/// Batches and counts the arcs of one thread on their way to its sink.
pub struct Feed<'a> {
    sink: &'a mut dyn ArcSink,
    /// The arcs between plain numbers that the sink has not had yet.
    batch: Vec<[u32; 2]>,
    /// The number of arcs that the sink has had.
    passed_arcs: u64,
    /// Whether every name must be a number of 32 bits, because a list gives the real names.
    pub ids_only: bool,
}

impl<'a> Feed<'a> {
    /// Makes a feed for `sink`. It must be flushed after the last arc.
    pub fn new(sink: &'a mut dyn ArcSink, ids_only: bool) -> Self {
        Self { sink, batch: Vec::new(), passed_arcs: 0, ids_only }
    }

    /// Returns the number of arcs so far, with repeats.
    pub fn arcs(&self) -> u64 {
        self.passed_arcs + self.batch.len() as u64
    }

    /// Adds the arc `[source, target]` between two plain numbers.
    #[inline(always)]
    pub fn numbers(&mut self, arc: [u32; 2]) -> Result<()> {
        self.batch.push(arc);
        if self.batch.len() == BATCH_ARCS { self.flush() } else { Ok(()) }
    }

    /// Passes the batch to the sink.
    pub fn flush(&mut self) -> Result<()> {
        self.passed_arcs += self.batch.len() as u64;
        self.sink.numbers(&self.batch)?;
        self.batch.clear();
        Ok(())
    }

    /// Adds an arc, and with `both_ways` its reverse too. A loop is added only once.
    #[inline]
    pub fn link(&mut self, source: Name, target: Name, both_ways: bool) -> Parsed {
        self.arc(source, target)?;
        if both_ways && source != target {
            self.arc(target, source)?;
        }
        Ok(())
    }

    /// Adds an arc between any two names.
    #[inline]
    pub fn arc(&mut self, source: Name, target: Name) -> Parsed {
        if let Some(source) = as_id(source)
            && let Some(target) = as_id(target)
        {
            return Ok(self.numbers([source, target])?);
        }
        if self.ids_only {
            let culprit = if as_id(source).is_none() { source } else { target };
            return Err(not_an_id_error(culprit).into());
        }
        self.passed_arcs += 1;
        Ok(self.sink.names(source, target)?)
    }

    /// Like [`Feed::link`], between two sets of nodes that are numbered apart.
    /// The nodes are named `row:N` and `column:N`, so that equal numbers stay distinct.
    pub fn link_sides(&mut self, source: Name, target: Name, both_ways: bool) -> Parsed {
        let row = format!("row:{source}");
        let column = format!("column:{target}");
        self.link(check_name(row.as_bytes())?, check_name(column.as_bytes())?, both_ways)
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
