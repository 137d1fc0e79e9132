//! Names nodes by their labels, in formats whose links refer to ids.
//!
//! Labels can be the names only if every node has one of its own, and that is not known before the
//! end of the file. So the first links wait in memory. If a node turns out to have no usable label,
//! ids become the names and the waiting links are passed on under those.
//!
//! The links of a large file cannot all wait. Once enough do, later ones are passed on under their
//! labels, and from then on a node without a usable label is an error.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::feed::{Feed, LinkKind};
use super::weights::WeightReader;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::{LineError, Name, ParseError, Parsed, Source, check_name, excerpt};

/// The links that wait even though the labels of both their nodes are known. As a rule of thumb,
/// this covers the small files that mix nodes and links, and costs only some megabytes.
const MAX_WAITING_LINKS: usize = 1 << 16;

/// An estimate of what a node or a waiting link takes in memory, beside its text.
const OVERHEAD_BYTES: usize = 150;

/// What [`MAX_WAITING_LINKS`] links may take on top of the memory limit, with as much again for
/// their text.
const WAITING_ALLOWANCE_BYTES: usize = MAX_WAITING_LINKS * 2 * OVERHEAD_BYTES;

/// Passes the nodes and links of one file to a feed, under their labels or else their ids.
pub struct Labels<'a, 'b> {
    feed: &'a mut Feed<'b>,
    source: Source,
    /// This is `None` once ids are the names.
    table: Option<LabelTable>,
    /// Why ids are the names, if some nodes did have labels.
    reason_for_ids: Option<String>,
    /// The bytes that the table may take.
    memory: usize,
}

/// The labels so far, and the links that wait for them.
#[derive(Default)]
struct LabelTable {
    label_by_id: HashMap<Box<[u8]>, Rc<[u8]>>,
    /// The same labels as a set, in which a repeat shows.
    labels: HashSet<Rc<[u8]>>,
    waiting: Vec<WaitingLink>,
    /// Whether a link has been passed on under labels, so that there is no way back to ids.
    is_committed: bool,
    /// An estimate of the memory that all this takes.
    bytes: usize,
}

/// A link between two ids that has not been passed on.
struct WaitingLink {
    source: Box<[u8]>,
    target: Box<[u8]>,
    kind: LinkKind,
    weight: f64,
}

impl LabelTable {
    /// Returns the first id in a waiting link that belongs to no node.
    fn undeclared_id(&self) -> Option<&[u8]> {
        let mut ids = self.waiting.iter().flat_map(|link| [&*link.source, &*link.target]);
        ids.find(|&id| !self.label_by_id.contains_key(id))
    }

    /// Returns whether some node's label is not just its id.
    fn differs_from_ids(&self) -> bool {
        self.label_by_id.iter().any(|(id, label)| id[..] != label[..])
    }
}

impl<'a, 'b> Labels<'a, 'b> {
    /// Starts on a file. Its labels are ignored if the user has asked for ids, or gives a list of
    /// names.
    pub fn new(feed: &'a mut Feed<'b>, source: &Source, memory: usize) -> Self {
        let wants_labels = !feed.ids_only && !source.reading.no_labels;
        let table = wants_labels.then(LabelTable::default);
        Self { feed, source: source.clone(), table, reason_for_ids: None, memory }
    }

    /// Returns the reader of the file's weights.
    pub fn weights(&mut self) -> &mut WeightReader {
        &mut self.feed.weights
    }

    /// Returns the number of nodes that have a label, or `None` if ids are the names.
    pub fn labelled_count(&self) -> Option<usize> {
        self.table.as_ref().map(|table| table.label_by_id.len())
    }

    /// Adds a node. If its label is missing, invalid or taken, ids become the names.
    pub fn node(&mut self, id: &[u8], label: Option<&[u8]>) -> Parsed {
        let id_name = check_name(id)?;
        let Some(table) = &mut self.table else { return self.feed.node(id_name) };
        if table.label_by_id.contains_key(id) {
            let cause = format!("two nodes have the id {}", excerpt(id));
            return Err(LineError::new(cause, "give each node an id of its own").into());
        }

        let Some(label) = label.filter(|label| check_name(label).is_ok()) else {
            self.use_ids(format!("node {} has no label", excerpt(id)))?;
            return self.feed.node(id_name);
        };
        if table.labels.contains(label) {
            self.use_ids(format!("two have the label {}", excerpt(label)))?;
            return self.feed.node(id_name);
        }

        let shared: Rc<[u8]> = label.into();
        table.labels.insert(shared.clone());
        table.label_by_id.insert(id.into(), shared);
        self.account_for_entry(id.len() + label.len())
    }

    /// Adds an arc between two ids, and for an undirected link its reverse too.
    pub fn link(
        &mut self,
        source_id: &[u8],
        target_id: &[u8],
        kind: LinkKind,
        weight: f64,
    ) -> Parsed {
        let source = check_name(source_id)?;
        let target = check_name(target_id)?;
        let Some(table) = &mut self.table else {
            return self.feed.link(source, target, kind, weight);
        };

        if table.waiting.len() >= MAX_WAITING_LINKS
            && let Some(source_label) = table.label_by_id.get(source_id)
            && let Some(target_label) = table.label_by_id.get(target_id)
        {
            table.is_committed = true;
            return self.feed.link(Name::of(source_label), Name::of(target_label), kind, weight);
        }

        let link = WaitingLink { source: source_id.into(), target: target_id.into(), kind, weight };
        table.waiting.push(link);
        self.account_for_entry(source_id.len() + target_id.len())
    }

    /// Counts the memory of a new node or waiting link, and fails if the table has grown too large.
    fn account_for_entry(&mut self, text_bytes: usize) -> Parsed {
        let Some(table) = &mut self.table else { return Ok(()) };
        table.bytes += text_bytes + OVERHEAD_BYTES;
        if table.bytes > self.memory + WAITING_ALLOWANCE_BYTES {
            let cause = "the labels of its nodes do not fit in memory";
            let remedy = "raise --memory, or pass --ids to name nodes by their ids";
            return Err(self.source.refuse(cause, remedy).into());
        }
        Ok(())
    }

    /// Gives up on labels for this `reason`, and passes on all that has waited under its ids.
    pub fn use_ids(&mut self, reason: String) -> Parsed {
        let Some(table) = self.table.take() else { return Ok(()) };
        if table.is_committed {
            let cause = format!("its nodes were being named by their labels, but {reason}");
            return Err(self.source.refuse(cause, "pass --ids to name them by their ids").into());
        }
        if !table.label_by_id.is_empty() {
            self.reason_for_ids = Some(reason);
        }

        for id in table.label_by_id.keys() {
            self.feed.node(Name::of(id))?;
        }
        for link in &table.waiting {
            self.feed.link(
                Name::of(&link.source),
                Name::of(&link.target),
                link.kind,
                link.weight,
            )?;
        }
        Ok(())
    }

    /// Passes on all that has waited: under labels if every link's nodes have one, or else under
    /// ids.
    fn flush(&mut self) -> Parsed {
        let Some(table) = &self.table else { return Ok(()) };
        if let Some(id) = table.undeclared_id() {
            return self.use_ids(format!("node {} is not declared", excerpt(id)));
        }

        for label in &table.labels {
            self.feed.node(Name::of(label))?;
        }
        for link in &table.waiting {
            let source = Name::of(&table.label_by_id[&link.source]);
            let target = Name::of(&table.label_by_id[&link.target]);
            self.feed.link(source, target, link.kind, link.weight)?;
        }
        Ok(())
    }

    /// Passes on what is left, and tells the user how the nodes are named.
    pub fn finish(mut self, progress: &dyn Progress) -> Result<()> {
        // No line is being read any more, so an error is about the whole file.
        self.flush().map_err(|error| match error {
            ParseError::Line(error) => self.source.refuse(error.cause, error.remedy),
            ParseError::Other(error) => error,
        })?;

        let file = &self.source;
        if let Some(reason) = &self.reason_for_ids {
            progress.note(&format!("{file}: nodes are named by their ids, since {reason}"));
        } else if self.table.as_ref().is_some_and(LabelTable::differs_from_ids) {
            progress.note(&format!(
                "{file}: nodes are named by their labels; pass --ids for their ids"
            ));
        }
        Ok(())
    }
}
