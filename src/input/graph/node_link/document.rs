//! Turns the records of node-link data into nodes and arcs.
//!
//! A link may refer to a node by its id, by its name, or by its position in the list. The nodes may come after the
//! links, and the word that says whether those are directed may come last. So links wait while memory allows.

use std::collections::{HashMap, HashSet};

use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::container::skipped::Skipped;
use crate::input::graph::feed::{Feed, LinkKind};
use crate::input::graph::weights::WeightReader;
use crate::input::{LineError, Parsed, Source, check_name, excerpt, whole_number};

/// An estimate of what a node or a waiting link takes in memory, beside its text.
const OVERHEAD_BYTES: usize = 250;

/// What a record says of a node.
pub struct NodeRecord {
    pub id: Option<String>,
    pub name: Option<String>,
    pub label: Option<String>,
}

/// What a link says of one of its ends.
pub struct End {
    pub text: String,
    pub is_string: bool,
}

/// A link that has not been passed on.
struct Link {
    ends: [End; 2],
    is_undirected: Option<bool>,
    weight: f64,
    line: u64,
}

/// How links are turned into names, once that is settled.
struct Naming {
    /// The name of the node at each position.
    names: Vec<String>,
    positions: HashMap<String, usize>,
    uses_labels: bool,
    /// Whether no id is a number, so that a number in a link is a position.
    has_text_ids: bool,
}

/// The nodes and the waiting links of one file.
pub struct Document<'a, 'b> {
    feed: &'a mut Feed<'b>,
    source: Source,
    skipped: &'a Skipped,
    bytes_left: usize,
    nodes: Vec<NodeRecord>,
    pub has_all_nodes: bool,
    /// Whether the nodes were too many to hold, and have been passed on under their ids.
    has_passed_ids: bool,
    waiting: Vec<Link>,
    has_links: bool,
    is_directed: Option<bool>,
    /// Links wait until this is there.
    naming: Option<Naming>,
}

impl<'a, 'b> Document<'a, 'b> {
    /// Starts on a file, of which `memory` bytes may be held.
    pub fn new(
        feed: &'a mut Feed<'b>,
        source: &Source,
        skipped: &'a Skipped,
        memory: usize,
    ) -> Self {
        Self {
            feed,
            source: source.clone(),
            skipped,
            bytes_left: memory,
            nodes: Vec::new(),
            has_all_nodes: false,
            has_passed_ids: false,
            waiting: Vec::new(),
            has_links: false,
            is_directed: None,
            naming: None,
        }
    }

    /// Takes the word that says whether links are directed, as they are without one.
    pub fn set_directed(&mut self, is_directed: bool) -> Result<()> {
        if self.naming.is_some() && self.is_directed.is_none() && !is_directed {
            let cause = "it says only after its links that they are undirected";
            return Err(self.source.refuse(cause, "move that above them, or raise --memory"));
        }
        self.is_directed.get_or_insert(is_directed);
        Ok(())
    }

    /// Adds a node.
    pub fn add_node(&mut self, node: NodeRecord) -> Parsed {
        let texts = [&node.id, &node.name, &node.label].into_iter().flatten();
        let fits = self.charge(texts.map(|text| 2 * text.len()).sum());
        if let Some(id) = node.id.as_ref().or(node.name.as_ref()) {
            check_name(id.as_bytes())?;
        }
        self.nodes.push(node);
        if fits && !self.has_passed_ids && self.naming.is_none() {
            return Ok(());
        }

        // Nodes that cannot be held go by their ids, which the links must then have too.
        let may_use_ids = |node: &NodeRecord| {
            node.id.is_some() && (node.label.is_none() || self.source.reading.no_labels)
        };
        if !self.nodes.iter().all(may_use_ids) {
            let remedy = "raise --memory, or give each node an id and pass --ids";
            return Err(self.source.refuse("its nodes do not fit in memory", remedy).into());
        }
        self.has_passed_ids = true;
        self.nodes
            .drain(..)
            .filter_map(|node| node.id)
            .try_for_each(|id| self.feed.node(check_name(id.as_bytes())?))
    }

    /// Returns the reader of the file's weights.
    pub fn weights(&self) -> &WeightReader {
        &self.feed.weights
    }

    /// Adds a link.
    pub fn add_link(
        &mut self,
        ends: [End; 2],
        is_undirected: Option<bool>,
        weight: Option<&str>,
        line: u64,
    ) -> Parsed {
        let weight = self.feed.weights.read(weight.map(str::as_bytes))?;
        let link = Link { ends, is_undirected, weight, line };
        self.has_links = true;
        if self.naming.is_some() {
            return self.pass(&link);
        }
        let fits = self.charge(link.ends[0].text.len() + link.ends[1].text.len());
        self.waiting.push(link);
        if !fits || self.has_all_nodes && self.is_directed.is_some() {
            self.settle()?;
        }
        Ok(())
    }

    /// Passes on what is left, and tells the user how the file was read.
    pub fn finish(mut self, progress: &dyn Progress) -> Result<()> {
        if !self.has_links {
            let cause = "it is JSON, with no list of `links` or `edges`";
            return Err(self
                .source
                .refuse(cause, "write it as node-link data, or with a record for each arc"));
        }
        if self.naming.is_none() {
            self.settle()?;
        }
        let file = &self.source;
        match self.is_directed {
            Some(true) => {}
            Some(false) => {
                progress.note(&format!("{file}: it is undirected, so edges count both ways"))
            }
            None => progress.note(&format!(
                "{file}: its links were taken as directed; pass --links both if they are not"
            )),
        }
        if self.naming.is_some_and(|naming| naming.uses_labels) {
            progress.note(&format!(
                "{file}: nodes are named by their labels; pass --ids for their ids"
            ));
        }
        Ok(())
    }

    /// Counts the memory of a node or a link. Returns whether there was enough.
    fn charge(&mut self, text_bytes: usize) -> bool {
        self.bytes_left = self.bytes_left.saturating_sub(text_bytes + OVERHEAD_BYTES);
        self.bytes_left > 0
    }

    /// Names the nodes by their labels if each has one of its own, and else by their ids, their names or their
    /// positions. It then passes on all that has waited.
    fn settle(&mut self) -> Result<()> {
        let nodes = std::mem::take(&mut self.nodes);
        let distinct = |text_of: fn(&NodeRecord) -> Option<&String>| {
            let texts =
                nodes.iter().filter_map(text_of).filter(|text| check_name(text.as_bytes()).is_ok());
            texts.collect::<HashSet<_>>().len() == nodes.len()
        };
        let wants_labels = !self.source.reading.no_labels && !self.feed.ids_only;
        let uses_labels = wants_labels
            && distinct(|node| node.label.as_ref())
            && nodes.iter().any(|node| node.label != node.id);
        let uses_names = distinct(|node| node.name.as_ref());

        let mut naming = Naming {
            names: Vec::new(),
            positions: HashMap::new(),
            uses_labels,
            has_text_ids: !nodes.is_empty(),
        };
        for (position, node) in nodes.into_iter().enumerate() {
            naming.has_text_ids &=
                node.id.as_ref().is_none_or(|id| whole_number(id.as_bytes()).is_none());
            let id = node
                .id
                .or(node.name.filter(|_| uses_names))
                .unwrap_or_else(|| position.to_string());
            let name = node.label.filter(|_| uses_labels).unwrap_or_else(|| id.clone());
            let mut declare = || self.feed.node(check_name(name.as_bytes())?);
            self.skipped.skip_if_bad(declare(), 1)?;
            naming.positions.insert(id, position);
            naming.names.push(name);
        }
        self.naming = Some(naming);
        for link in std::mem::take(&mut self.waiting) {
            let passed = self.pass(&link);
            self.skipped.skip_if_bad(passed, link.line)?;
        }
        Ok(())
    }

    /// Passes a link on, under the names of its ends.
    fn pass(&mut self, link: &Link) -> Parsed {
        let naming =
            self.naming.as_ref().expect("links are passed on only once their nodes are named");
        let source = check_name(naming.name_of(&link.ends[0])?.as_bytes())?;
        let target = check_name(naming.name_of(&link.ends[1])?.as_bytes())?;
        let both_ways = link.is_undirected.unwrap_or(self.is_directed == Some(false));
        self.feed.link(source, target, LinkKind::undirected_if(both_ways), link.weight)
    }
}

impl Naming {
    /// Returns the name of the node that a link refers to.
    fn name_of<'a>(&'a self, end: &'a End) -> std::result::Result<&'a str, LineError> {
        let is_position = self.has_text_ids && !end.is_string;
        let position = if is_position {
            end.text.parse().ok()
        } else {
            self.positions.get(&end.text).copied()
        };
        match position.and_then(|position: usize| self.names.get(position)) {
            Some(name) => Ok(name),
            None if is_position || self.uses_labels => {
                let cause = format!(
                    "a link has the end {}, which is not among the nodes",
                    excerpt(end.text.as_bytes())
                );
                Err(LineError::new(cause, "add that node, or pass --ids"))
            }
            None => Ok(&end.text),
        }
    }
}
