//! Splits a graph's links into those that are hidden and those that remain.
//!
//! A *pair* is two different nodes with an arc between them, one way or both. A hash of the pair
//! decides whether it is hidden, so its two arcs share their fate, and no list of hidden pairs has
//! to be kept. A loop is no pair, and always remains.
//!
//! A *member* is a node that can be asked about and recommended: any node, unless the index was
//! built with `--only`. A hidden link counts towards a score only if both its ends are members.

use std::collections::BTreeSet;
use std::fmt;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::JOB;
use crate::base::error::{Error, IoContext, Result};
use crate::base::progress::{Progress, Unit};
use crate::base::random::mix;
use crate::graph::index::{GraphIndex, Side};
use crate::graph::links::{LocatedList, NeighbourLists, WeightedLists};
use crate::info::Links;
use crate::names::Node;
use crate::names::order::Place;

/// What a [`HoldOutTest`](super::HoldOutTest) hid.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct HiddenLinks {
    /// The share of the linked pairs that was to be hidden.
    pub share: f64,
    /// The seed that chose them.
    pub seed: u64,
    /// The pairs that were hidden. Two nodes that link to each other are one pair.
    pub pairs: u64,
}

/// The graph without its hidden links, as files in which each node is named by its number.
pub struct Remainder {
    /// The arcs, in the direction that they had in the user's file.
    pub arcs_file: PathBuf,
    /// It lists every node, so that one which has lost all its links is still there.
    pub names_file: PathBuf,
    /// It lists the members, unless all nodes are members.
    pub only_file: Option<PathBuf>,
    /// A sample of the members that have a hidden link to a member, in rising order.
    pub queries: Vec<Node>,
    pub hidden: HiddenLinks,
}

/// Says which links of a graph are hidden.
pub struct Split<'a> {
    graph: &'a GraphIndex,
    share: f64,
    seed: u64,
}

impl<'a> Split<'a> {
    /// Hides each pair with the chance `share`.
    pub fn new(graph: &'a GraphIndex, share: f64, seed: u64) -> Self {
        Self { graph, share, seed }
    }

    /// Returns a random word for two nodes, in either order.
    fn hash(&self, one: u32, other: u32) -> u64 {
        let pair = (u64::from(one.min(other)) << 32) | u64::from(one.max(other));
        mix(mix(pair) ^ mix(self.seed))
    }

    /// Returns whether the arcs between two nodes are hidden, if there are any.
    fn hides(&self, one: u32, other: u32) -> bool {
        one != other && (self.hash(one, other) as f64) < self.share * u64::MAX as f64
    }

    /// Returns whether a node is a member.
    fn is_member(&self, node: u32) -> Result<bool> {
        self.graph.is_member(Node(node))
    }

    /// Returns the node at a place in the links. The split goes by nodes, so that it does not depend
    /// on the order of the index.
    fn node_at(&self, place: u32) -> Result<u32> {
        Ok(self.graph.order.node(Place(place))?.0)
    }

    /// Writes the remaining graph into `folder`, and draws at most `max_queries` queries. It reads
    /// the links once, and holds only the queries.
    pub fn write_remainder(
        &self,
        folder: &Path,
        max_queries: usize,
        progress: &dyn Progress,
    ) -> Result<Remainder> {
        let mut arcs = LineFile::create(folder.join("arcs.tsv"))?;
        let mut sample = NodeSample { lowest: BTreeSet::new(), max_len: max_queries };
        let pairs = self.write_arcs(&mut arcs, &mut sample, progress)?;
        if sample.lowest.is_empty() {
            let cause = "it hides no link between two nodes that can be asked about; raise it";
            return Err(Error::setting("hold-out", cause));
        }
        if arcs.lines == 0 {
            return Err(Error::setting("hold-out", "it hides every link of this graph; lower it"));
        }

        Ok(Remainder {
            arcs_file: arcs.finish()?,
            names_file: self.write_names(folder)?,
            only_file: self.write_members(folder)?,
            queries: sample.into_nodes(),
            hidden: HiddenLinks { share: self.share, seed: self.seed, pairs },
        })
    }

    /// Writes the arcs that remain, and offers the ends of the hidden ones to `sample`. It returns
    /// the number of hidden pairs.
    fn write_arcs(
        &self,
        file: &mut LineFile,
        sample: &mut NodeSample,
        progress: &dyn Progress,
    ) -> Result<u64> {
        let direction = self.graph.contents.graph.links;
        let node_count = self.graph.dictionary.count();
        let mut lists = self.graph.link_readers(JOB)?.outward;
        let mut lookups = self.graph.link_readers(JOB)?.outward;
        progress.stage(
            "hiding links",
            Some(self.graph.contents.graph.current_arcs()),
            Unit::Count("arcs"),
        );

        let mut hidden_pairs = 0;
        for source_place in 0..node_count {
            let source = self.node_at(source_place)?;
            let side = self.graph.side_of(Place(source_place))?;
            let list = lists.locate(source_place)?;
            try_each(&mut lists, list, |target_place, weight| {
                let target = self.node_at(target_place)?;
                if !self.hides(source, target) {
                    // The next build reverses or doubles the arcs again, as the first one did.
                    let mut write = |from: u32, to: u32| match self.graph.contents.graph.weights {
                        Some(_) => file.write(format_args!("{from}\t{to}\t{weight:e}")),
                        None => file.write(format_args!("{from}\t{to}")),
                    };
                    return match direction {
                        Links::Out => write(target, source),
                        Links::Both if side == Some(Side::Targets) => Ok(()),
                        Links::Both if side.is_none() && source > target => Ok(()),
                        _ => write(source, target),
                    };
                }

                // A pair that is linked both ways is counted at its lower node.
                if source < target || !has_neighbour(&mut lookups, target_place, source_place)? {
                    hidden_pairs += 1;
                }
                if self.is_member(source)? && self.is_member(target)? {
                    // No pair has the hash of a node with itself, so the draws are independent.
                    // On two sides, targets are recommended to sources alone.
                    if side != Some(Side::Targets) {
                        sample.offer(self.hash(source, source), Node(source));
                    }
                    if side != Some(Side::Sources) {
                        sample.offer(self.hash(target, target), Node(target));
                    }
                }
                Ok(())
            })?;
            progress.advance(list.degree.into());
        }
        Ok(hidden_pairs)
    }

    /// Writes a list of ids and names in which each node is named by its number.
    fn write_names(&self, folder: &Path) -> Result<PathBuf> {
        let mut file = LineFile::create(folder.join("names.tsv"))?;
        for node in 0..self.graph.dictionary.count() {
            file.write(format_args!("{node}\t{node}"))?;
        }
        file.finish()
    }

    /// Writes a list of the members, unless all nodes are members.
    fn write_members(&self, folder: &Path) -> Result<Option<PathBuf>> {
        if self.graph.contents.graph.members.is_none() {
            return Ok(None);
        }
        let mut file = LineFile::create(folder.join("only.txt"))?;
        for node in 0..self.graph.dictionary.count() {
            if self.is_member(node)? {
                file.write(format_args!("{node}"))?;
            }
        }
        file.finish().map(Some)
    }

    /// Returns the share of a node's hidden links to members that lead to one of `recommended`. The
    /// node must be one of the queries, which all have such a link.
    pub fn share_found(&self, Node(node): Node, recommended: &[Node]) -> Result<f64> {
        let mut links = self.graph.link_readers(JOB)?;
        let mut hidden = 0u32;
        let mut found = 0u32;
        let mut count = |neighbour: u32| {
            if self.is_member(neighbour)? {
                hidden += 1;
                found += u32::from(recommended.contains(&Node(neighbour)));
            }
            Ok(())
        };

        let Place(place) = self.graph.order.place(Node(node))?;
        let targets = links.outward.locate(place)?;
        try_each(&mut links.outward, targets, |target_place, _| {
            let target = self.node_at(target_place)?;
            if self.hides(node, target) { count(target) } else { Ok(()) }
        })?;
        let sources = links.inward.locate(place)?;
        try_each(&mut links.inward, sources, |source_place, _| {
            let source = self.node_at(source_place)?;
            // A neighbour that is linked both ways has been counted among the targets.
            if self.hides(node, source) && !has_neighbour(&mut links.outward, place, source_place)?
            {
                count(source)?;
            }
            Ok(())
        })?;

        debug_assert!(hidden > 0);
        Ok(f64::from(found) / f64::from(hidden))
    }
}

/// Passes each neighbour in a list to `visit` with its weight, until that fails.
fn try_each(
    lists: &mut impl WeightedLists,
    list: LocatedList,
    mut visit: impl FnMut(u32, f64) -> Result<()>,
) -> Result<()> {
    let mut outcome = Ok(());
    lists.each_weighted(list, |neighbour, weight| {
        if outcome.is_ok() {
            outcome = visit(neighbour, weight);
        }
    })?;
    outcome
}

/// Returns whether the list at one place has another place in it.
fn has_neighbour(lists: &mut impl NeighbourLists, place: u32, wanted: u32) -> Result<bool> {
    let list = lists.locate(place)?;
    lists.has_neighbour(list, wanted)
}

/// A uniform sample of the nodes that are offered, however often each is: those with the lowest
/// hashes.
struct NodeSample {
    lowest: BTreeSet<HashedNode>,
    max_len: usize,
}

/// A node that sorts by its hash.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct HashedNode {
    hash: u64,
    node: Node,
}

impl NodeSample {
    /// Keeps a node for as long as its hash is among the lowest.
    fn offer(&mut self, hash: u64, node: Node) {
        self.lowest.insert(HashedNode { hash, node });
        if self.lowest.len() > self.max_len {
            self.lowest.pop_last();
        }
    }

    /// Returns the nodes in rising order.
    fn into_nodes(self) -> Vec<Node> {
        let mut nodes: Vec<Node> = self.lowest.into_iter().map(|hashed| hashed.node).collect();
        nodes.sort_unstable();
        nodes
    }
}

/// A file of text that is being written. Its errors name it.
struct LineFile {
    path: PathBuf,
    out: BufWriter<File>,
    /// The number of lines so far.
    lines: u64,
}

impl LineFile {
    /// Starts an empty file.
    fn create(path: PathBuf) -> Result<Self> {
        let out = BufWriter::new(File::create(&path).while_to("create", &path)?);
        Ok(Self { path, out, lines: 0 })
    }

    /// Appends a line.
    fn write(&mut self, line: fmt::Arguments) -> Result<()> {
        self.lines += 1;
        writeln!(self.out, "{line}").while_to("write", &self.path)
    }

    /// Writes what is still buffered, and returns the path.
    fn finish(mut self) -> Result<PathBuf> {
        self.out.flush().while_to("write", &self.path)?;
        Ok(self.path)
    }
}
