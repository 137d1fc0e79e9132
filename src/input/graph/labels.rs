//! Names nodes by their labels, in formats whose links refer to ids.
//!
//! Labels serve only if every node has one of its own. Until that is known, the first links wait.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::feed::Feed;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::{LineError, Name, ParseError, Parsed, Source, check_name, excerpt};

/// Links that wait even though the labels of their ends are known.
const MAX_WAITING: usize = 1 << 16;

/// What the tables take for a node or a waiting link, beside its text.
const OVERHEAD_BYTES: usize = 150;

pub struct Labels<'a, 'b> {
    feed: &'a mut Feed<'b>,
    source: Source,
    /// None once ids are the names.
    table: Option<Table>,
    /// Why they are, if there were labels.
    reason: Option<String>,
    memory: usize,
}

#[derive(Default)]
struct Table {
    by_id: HashMap<Box<[u8]>, Rc<[u8]>>,
    taken: HashSet<Rc<[u8]>>,
    waiting: Vec<([Box<[u8]>; 2], bool)>,
    /// Whether a link has been passed on under labels.
    is_used: bool,
    bytes: usize,
}

impl<'a, 'b> Labels<'a, 'b> {
    pub fn new(feed: &'a mut Feed<'b>, source: &Source, memory: usize) -> Self {
        let table = (!feed.ids_only && !source.reading.no_labels).then(Table::default);
        Self { feed, source: source.clone(), table, reason: None, memory }
    }

    /// The nodes that have a label, while those are the names.
    pub fn count(&self) -> Option<usize> {
        self.table.as_ref().map(|table| table.by_id.len())
    }

    pub fn node(&mut self, id: &[u8], label: Option<&[u8]>) -> Parsed {
        let name = check_name(id)?;
        let Some(table) = &mut self.table else { return self.feed.node(name) };
        if table.by_id.contains_key(id) {
            let cause = format!("two nodes have the id {}", excerpt(id));
            return Err(LineError::new(cause, "give each node an id of its own").into());
        }
        let reason = match label.filter(|label| check_name(label).is_ok()) {
            None => format!("node {} has no label", excerpt(id)),
            Some(label) if table.taken.contains(label) => {
                format!("two have the label {}", excerpt(label))
            }
            Some(label) => {
                let shared: Rc<[u8]> = label.into();
                table.taken.insert(shared.clone());
                table.by_id.insert(id.into(), shared);
                return self.charge(id.len() + label.len());
            }
        };
        self.use_ids(reason)?;
        self.feed.node(name)
    }

    pub fn link(&mut self, ends: [&[u8]; 2], both_ways: bool) -> Parsed {
        let (source, target) = (check_name(ends[0])?, check_name(ends[1])?);
        let Some(table) = &mut self.table else { return self.feed.link(source, target, both_ways) };
        match ends.map(|id| table.by_id.get(id)) {
            [Some(source), Some(target)] if table.waiting.len() >= MAX_WAITING => {
                table.is_used = true;
                self.feed.link(Name::of(source), Name::of(target), both_ways)
            }
            _ => {
                table.waiting.push((ends.map(Box::from), both_ways));
                self.charge(ends[0].len() + ends[1].len())
            }
        }
    }

    fn charge(&mut self, text_bytes: usize) -> Parsed {
        let Some(table) = &mut self.table else { return Ok(()) };
        table.bytes += text_bytes + OVERHEAD_BYTES;
        if table.bytes > self.memory + MAX_WAITING * 2 * OVERHEAD_BYTES {
            let remedy = "raise --memory, or pass --ids to name nodes by their ids";
            return Err(self
                .source
                .refuse("the labels of its nodes do not fit in memory", remedy)
                .into());
        }
        Ok(())
    }

    /// Gives up on labels.
    pub fn use_ids(&mut self, reason: String) -> Parsed {
        let Some(table) = self.table.take() else { return Ok(()) };
        if table.is_used {
            let cause = format!("its nodes were being named by their labels, but {reason}");
            return Err(self.source.refuse(cause, "pass --ids to name them by their ids").into());
        }
        self.reason = Some(reason).filter(|_| !table.by_id.is_empty());
        table.by_id.keys().try_for_each(|id| self.feed.node(Name::of(id)))?;
        let mut waiting = table.waiting.iter();
        waiting
            .try_for_each(|([from, to], both)| self.feed.link(Name::of(from), Name::of(to), *both))
    }

    fn pass_all(&mut self) -> Parsed {
        let Some(table) = &self.table else { return Ok(()) };
        let mut ends = table.waiting.iter().flat_map(|(ends, _)| ends);
        if let Some(id) = ends.find(|id| !table.by_id.contains_key(*id)) {
            return self.use_ids(format!("node {} is not declared", excerpt(id)));
        }
        table.taken.iter().try_for_each(|label| self.feed.node(Name::of(label)))?;
        table.waiting.iter().try_for_each(|(ends, both_ways)| {
            let [source, target] = ends.each_ref().map(|id| Name::of(&table.by_id[id]));
            self.feed.link(source, target, *both_ways)
        })
    }

    /// Passes on what is left, and says how the nodes are named.
    pub fn finish(mut self, progress: &dyn Progress) -> Result<()> {
        self.pass_all().map_err(|parse_error| match parse_error {
            ParseError::Line(fault) => self.source.refuse(fault.cause, fault.remedy),
            ParseError::Other(error) => error,
        })?;
        let file = &self.source;
        if let Some(reason) = &self.reason {
            progress.note(&format!("{file}: nodes are named by their ids, since {reason}"));
        } else if self
            .table
            .iter()
            .flat_map(|table| &table.by_id)
            .any(|(id, label)| **id != **label)
        {
            progress.note(&format!(
                "{file}: nodes are named by their labels; pass --ids for their ids"
            ));
        }
        Ok(())
    }
}
