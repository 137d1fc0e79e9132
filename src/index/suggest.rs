//! Suggests names: for a text that is being typed, for an unknown name, and to start from.
//!
//! [`crate::names::search`] does the matching. This file tells it which items can be asked about
//! and how many links they have. `docs/finding-names.md` describes the outcome for users.

use std::cmp::Reverse;

use super::{Index, Stored};
use crate::base::error::Result;
use crate::graph::links::{LinkReaders, NeighbourLists};
use crate::names::Node;
use crate::names::dictionary::LookupBuffers;
use crate::names::limits::Limits;
use crate::names::members::Member;
use crate::names::order::{NodeOrder, Place};
use crate::names::search::{self, Items};
use crate::query::{Query, Searchable};

/// The number of similar names that the error for an unknown one offers.
const NAMES_IN_HINT: usize = 3;

/// The items to start from are chosen among so many runs of consecutive items, which are cheap to
/// read together. This and the length of a run are rules of thumb: more would find better ones.
const SAMPLED_RUNS: usize = 512;

/// The items in each of the [`SAMPLED_RUNS`].
const ITEMS_PER_RUN: u32 = 64;

/// Without links, only a query tells whether an item has an answer. At most so many are made, as a
/// rule of thumb.
const MAX_TRIAL_QUERIES: usize = 32;

/// The names that match a text. See [`Index::suggestions`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Suggestions {
    /// The names, the best first.
    pub names: Vec<String>,
    /// Whether every name was considered. On a large index a better match may have been missed.
    pub is_complete: bool,
}

impl Index {
    /// Lists up to `count` of the [`Index::items`] whose names have all the words of `text`.
    ///
    /// Order, letter case, accents, percent escapes and punctuation do not matter. A word may be
    /// unfinished or have a slip. The best match comes first, and among equals the item with the
    /// most links. An empty text gives items that are good to start from.
    ///
    /// Time and memory are bounded, so beyond about a million names the search is partial.
    /// [`Index::suggestions`] says when it was.
    ///
    /// # Errors
    ///
    /// [`crate::Error::Damaged`] if the names or links that are read fail their checks.
    ///
    /// # Examples
    ///
    /// ```
    /// # use simforest::{GraphBuilder, Index};
    /// # let folder = tempfile::tempdir()?;
    /// # let edges = folder.path().join("links.tsv");
    /// # let path = folder.path().join("index");
    /// std::fs::write(&edges, "Lake_Z%C3%BCrich\tZ%C3%BCrich\nBern\tZ%C3%BCrich\n")?;
    /// GraphBuilder::new([&edges]).build(&path)?;
    /// let index = Index::open(&path)?;
    ///
    /// assert_eq!(index.suggest_like("Zürich", 5)?, ["Z%C3%BCrich", "Lake_Z%C3%BCrich"]);
    /// assert_eq!(index.suggest_like("zurcih la", 5)?, ["Lake_Z%C3%BCrich"]);
    /// assert!(index.suggestions("bern", 5)?.is_complete);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn suggest_like(&self, text: &str, count: usize) -> Result<Vec<String>> {
        Ok(self.suggestions(text, count)?.names)
    }

    /// Does [`Index::suggest_like`], and also says whether the search considered every name.
    ///
    /// # Errors
    ///
    /// Those of [`Index::suggest_like`].
    pub fn suggestions(&self, text: &str, count: usize) -> Result<Suggestions> {
        if text.trim().is_empty() {
            return self.starting_points(count);
        }
        self.matching(text, count, Limits::THOROUGH)
    }

    /// Lists a few names that an unknown one may have been meant for, the best first.
    /// `buffers` remember how many were asked for lately, which keeps a batch of them cheap.
    pub(super) fn names_near(
        &self,
        name: &str,
        buffers: &mut LookupBuffers,
    ) -> Result<Vec<String>> {
        let mut near = self.stored.as_kind().known_parts(name)?;
        // Among consecutive numbers, one that resembles another tells the user nothing.
        if self.dictionary().files().is_empty() {
            return Ok(near);
        }
        // Common Crawl names a host by its parts in reverse.
        let reversed = name.rsplit('.').collect::<Vec<_>>().join(".");
        if reversed != name && self.search(&reversed, buffers)?.is_some() {
            near.push(reversed);
        }
        for similar in self.matching(name, NAMES_IN_HINT, buffers.hints.next_limits())?.names {
            if !near.contains(&similar) {
                near.push(similar);
            }
        }
        Ok(near)
    }

    /// Searches the names for a text.
    fn matching(&self, text: &str, count: usize, limits: Limits) -> Result<Suggestions> {
        let mut items = LinkedItems::of(self);
        let matches = search::best_matches(self.dictionary(), text, count, limits, &mut items)?;
        Ok(Suggestions { names: self.names_of(&matches.nodes)?, is_complete: matches.is_complete })
    }

    /// Chooses items that are likely to have good answers, from a bounded sample.
    fn starting_points(&self, count: usize) -> Result<Suggestions> {
        let Sample { mut nodes, is_complete } = self.sample()?;
        match LinkedItems::of(self).links {
            Some(links) => sort_by_links(&mut nodes, links)?,
            None => self.move_answered_to_front(&mut nodes, count)?,
        }

        let mut chosen = Vec::new();
        for node in nodes {
            if chosen.len() == count {
                break;
            }
            if self.why_left_out(node)?.is_none() {
                chosen.push(node);
            }
        }
        Ok(Suggestions { names: self.names_of(&chosen)?, is_complete })
    }

    /// Takes evenly spread runs of items, without stop words. Of a graph it takes only members,
    /// which may be few among its nodes. Items that follow each other are from different runs.
    fn sample(&self) -> Result<Sample> {
        let graph = match &self.stored {
            Stored::Graph(graph) => Some(graph),
            _ => None,
        };
        let total = graph.map_or(self.dictionary().count(), |graph| graph.members.count());
        let all_runs = total.div_ceil(ITEMS_PER_RUN);
        let runs: Vec<u32> = search::spread(all_runs).take(SAMPLED_RUNS).collect();

        let mut nodes = Vec::new();
        // Starting in the middle of the runs avoids the very first names, which are often odd.
        for offset in (ITEMS_PER_RUN / 2..ITEMS_PER_RUN).chain(0..ITEMS_PER_RUN / 2) {
            let numbers = runs.iter().map(|run| run * ITEMS_PER_RUN + offset);
            for number in numbers.filter(|&number| number < total) {
                let node = match graph {
                    Some(graph) => graph.order.node(graph.members.place(Member(number))?)?,
                    None => Node(number),
                };
                if !self.is_stop_word(node) {
                    nodes.push(node);
                }
            }
        }
        Ok(Sample { nodes, is_complete: runs.len() == all_runs as usize })
    }

    /// Tries a plain query for the first few `nodes`, and moves those with an answer to the front,
    /// until `count` are there.
    fn move_answered_to_front(&self, nodes: &mut [Node], count: usize) -> Result<()> {
        // An index with several measures may have no plain query. Any item will do then.
        let Ok(mut searcher) = self.searcher(&Query::new()) else { return Ok(()) };
        let mut answered = 0;
        let mut trials = 0;
        for position in 0..nodes.len() {
            if answered == count || trials == MAX_TRIAL_QUERIES {
                break;
            }
            if let Some(name) = self.name_unless_left_out(nodes[position])? {
                trials += 1;
                if !searcher.related(&name)?.is_empty() {
                    nodes.swap(answered, position);
                    answered += 1;
                }
            }
        }
        Ok(())
    }

    /// Gives the names of some nodes.
    fn names_of(&self, nodes: &[Node]) -> Result<Vec<String>> {
        nodes.iter().map(|&node| self.dictionary().name_of(node)).collect()
    }
}

/// Some of the items of an index.
struct Sample {
    nodes: Vec<Node>,
    /// Whether the sample was taken from all items, and not from some runs of them.
    is_complete: bool,
}

/// Sorts nodes by the smaller of their numbers of in-links and out-links, and then by the larger,
/// the most first. The first nodes thus have answers in whichever direction a measure looks.
fn sort_by_links(nodes: &mut Vec<Node>, mut links: PlacedLinks) -> Result<()> {
    /// Better nodes sort first.
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    struct Ranked {
        smaller_degree: Reverse<u32>,
        larger_degree: Reverse<u32>,
        node: Node,
    }

    let mut ranked = Vec::with_capacity(nodes.len());
    for node in nodes.drain(..) {
        let [in_degree, out_degree] = links.degrees(node)?;
        ranked.push(Ranked {
            smaller_degree: Reverse(in_degree.min(out_degree)),
            larger_degree: Reverse(in_degree.max(out_degree)),
            node,
        });
    }
    ranked.sort_unstable();
    nodes.extend(ranked.iter().map(|entry| entry.node));
    Ok(())
}

/// The links of a graph, and the order that leads to them from its nodes.
struct PlacedLinks<'a> {
    readers: LinkReaders<'a>,
    order: &'a NodeOrder,
}

impl PlacedLinks<'_> {
    /// Returns the numbers of a node's in-links and out-links.
    fn degrees(&mut self, node: Node) -> Result<[u32; 2]> {
        let Place(place) = self.order.place(node)?;
        Ok([self.readers.inward.degree(place)?, self.readers.outward.degree(place)?])
    }
}

/// The items of an index, as a search of their names sees them.
struct LinkedItems<'a> {
    index: &'a Index,
    /// Only a graph that has kept its links has these. One pair of readers serves the whole search.
    links: Option<PlacedLinks<'a>>,
}

impl<'a> LinkedItems<'a> {
    /// Prepares to answer for `index`.
    fn of(index: &'a Index) -> Self {
        let links = match &index.stored {
            Stored::Graph(graph) => graph
                .links
                .as_ref()
                .map(|links| PlacedLinks { readers: links.readers(), order: &graph.order }),
            _ => None,
        };
        Self { index, links }
    }
}

impl Items for LinkedItems<'_> {
    fn can_be_asked(&mut self, node: Node) -> Result<bool> {
        Ok(self.index.why_left_out(node)?.is_none())
    }

    fn link_count(&mut self, node: Node) -> Result<u64> {
        let Some(links) = &mut self.links else { return Ok(0) };
        Ok(links.degrees(node)?.into_iter().map(u64::from).sum())
    }
}
