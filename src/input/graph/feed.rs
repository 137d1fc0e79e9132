//! Where the readers of all formats put their nodes and arcs.

use std::ops::RangeInclusive;

use crate::base::error::Result;
use crate::input::{LineError, Name, Parsed, excerpt, whole_number};

/// Takes one thread's share of a graph, in no particular order.
pub trait ArcSink: Send {
    /// Arcs as [source, target] whose names are both numbers of 32 bits.
    fn numbers(&mut self, arcs: &[[u32; 2]]) -> Result<()>;

    /// Any other arc.
    fn names(&mut self, source: Name, target: Name) -> Result<()>;

    /// Nodes that exist even if no arc has them.
    fn numbered_nodes(&mut self, numbers: RangeInclusive<u32>) -> Result<()>;

    /// The same, for any other name.
    fn named_node(&mut self, name: Name) -> Result<()>;
}

pub const WEIGHTS_UNUSED: &str = "its weights are not used";

pub struct Feed<'a> {
    sink: &'a mut dyn ArcSink,
    numbers: Vec<[u32; 2]>,
    passed: u64,
    pub ids_only: bool,
}

impl<'a> Feed<'a> {
    const BATCH: usize = 2048;

    pub fn new(sink: &'a mut dyn ArcSink, ids_only: bool) -> Self {
        Self { sink, numbers: Vec::new(), passed: 0, ids_only }
    }

    pub fn arcs(&self) -> u64 {
        self.passed + self.numbers.len() as u64
    }

    #[inline(always)]
    pub fn numbers(&mut self, arc: [u32; 2]) -> Result<()> {
        self.numbers.push(arc);
        if self.numbers.len() == Self::BATCH { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<()> {
        self.passed += self.numbers.len() as u64;
        self.sink.numbers(&self.numbers)?;
        self.numbers.clear();
        Ok(())
    }

    /// An arc, and with `both_ways` its reverse too.
    #[inline]
    pub fn link(&mut self, source: Name, target: Name, both_ways: bool) -> Parsed {
        self.arc(source, target)?;
        if both_ways && source != target { self.arc(target, source) } else { Ok(()) }
    }

    #[inline]
    fn arc(&mut self, source: Name, target: Name) -> Parsed {
        match (small(source), small(target)) {
            (Some(source), Some(target)) => Ok(self.numbers([source, target])?),
            (known, _) if self.ids_only => {
                Err(no_id(if known.is_some() { target } else { source }).into())
            }
            _ => {
                self.passed += 1;
                Ok(self.sink.names(source, target)?)
            }
        }
    }

    /// An arc between two sets of nodes that are numbered apart.
    pub fn link_sides(&mut self, source: Name, target: Name, both_ways: bool) -> Parsed {
        let names = [format!("row:{source}"), format!("column:{target}")];
        let [source, target] =
            names.each_ref().map(|name| crate::input::check_name(name.as_bytes()));
        self.link(source?, target?, both_ways)
    }

    pub fn node(&mut self, name: Name) -> Parsed {
        match small(name) {
            Some(number) => Ok(self.sink.numbered_nodes(number..=number)?),
            None if self.ids_only => Err(no_id(name).into()),
            None => Ok(self.sink.named_node(name)?),
        }
    }

    /// `count` nodes with the numbers from `first` on.
    pub fn nodes(&mut self, first: u32, count: u32) -> Result<()> {
        count.checked_sub(1).map_or(Ok(()), |more| self.sink.numbered_nodes(first..=first + more))
    }
}

#[inline]
fn small(name: Name) -> Option<u32> {
    match name {
        Name::Number(number) => number.try_into().ok(),
        Name::Text(_) => None,
    }
}

fn no_id(name: Name) -> LineError {
    let cause = format!("{} is not a number below 2^32", excerpt(name.to_string().as_bytes()));
    LineError::new(cause, "with --names, a graph holds the ids from that list")
}

/// The node with this number, in a format that counts `nodes` of them from 1.
#[inline]
pub fn numbered(word: Option<&[u8]>, nodes: u32) -> std::result::Result<u32, LineError> {
    let word =
        word.ok_or_else(|| LineError::new("a node is missing", "complete or delete the line"))?;
    let number = whole_number(word).filter(|number| (1..=nodes.into()).contains(number));
    number.map(|number| number as u32).ok_or_else(|| {
        let cause = format!("{} is not a number from 1 to {nodes}", excerpt(word));
        LineError::new(cause, "correct it, or the size at the top of the file")
    })
}

pub fn name_of(number: u32) -> Name<'static> {
    Name::Number(number.into())
}
