//! What only the index of a graph can be asked: recommendations, and the links of an item.

use super::Index;
use crate::base::error::Result;
use crate::graph::index::GraphIndex;
use crate::graph::links::directed::{DirectedReader, NodeLists};
use crate::graph::links::neighbours::NeighbourNodes;
use crate::graph::measures::with_recommending_defaults;
use crate::info::Links;
use crate::names::Node;
use crate::names::dictionary::LookupBuffers;
use crate::query::searcher::Searcher;
use crate::query::{Hits, Query};

/// The names of an item's neighbours, in order and each once. [`Index::neighbours`] makes it.
pub struct Neighbours<'a> {
    graph: &'a GraphIndex,
    /// It is `None` once reading has failed.
    nodes: Option<NeighbourNodes<'a>>,
    buffers: LookupBuffers,
    /// The item's lists, in which weights are looked up.
    reader: DirectedReader<'a>,
    lists: NodeLists,
}

impl<'a> Neighbours<'a> {
    /// Yields each name with the weight of its arc, or with the sum of two if [`Links::Both`] finds it linked
    /// both ways. In a graph without weights, each arc weighs 1.
    pub fn with_weights(mut self) -> impl Iterator<Item = Result<(String, f64)>> + 'a {
        std::iter::from_fn(move || {
            self.next_weighted().inspect_err(|_| self.nodes = None).transpose()
        })
    }

    /// Reads and names the next neighbour.
    fn next_named(&mut self) -> Result<Option<(Node, String)>> {
        let Some(nodes) = &mut self.nodes else { return Ok(None) };
        let Some(node) = nodes.next_node()? else { return Ok(None) };
        let mut name = String::new();
        self.graph.dictionary.name(node, &mut self.buffers, &mut name)?;
        Ok(Some((node, name)))
    }

    /// Does the same, and looks up its weight.
    fn next_weighted(&mut self) -> Result<Option<(String, f64)>> {
        let Some((node, name)) = self.next_named()? else { return Ok(None) };
        let weight = self.reader.shown_weight(self.lists, self.graph.order.place(node)?.0)?;
        Ok(Some((name, weight)))
    }
}

impl Iterator for Neighbours<'_> {
    type Item = Result<String>;

    fn next(&mut self) -> Option<Self::Item> {
        let named = self.next_named().inspect_err(|_| self.nodes = None).transpose()?;
        Some(named.map(|(_, name)| name))
    }
}

impl Index {
    /// Recommends items for some seeds, each with a weight. See [`Searcher::recommend`].
    ///
    /// # Errors
    ///
    /// Those of [`Index::recommender`] and of [`Searcher::recommend`].
    ///
    /// # Examples
    ///
    /// ```
    /// # use simforest::{GraphBuilder, Index, Links, Measure, Query};
    /// # let folder = tempfile::tempdir()?;
    /// # let edges = folder.path().join("friends.tsv");
    /// # let path = folder.path().join("index");
    /// std::fs::write(&edges, "ann\tbob\nbob\tcy\nbob\tdi\ncy\tdi\nann\tcy\n")?;
    /// GraphBuilder::new([&edges]).measures([Measure::Affinity]).build(&path)?;
    /// let index = Index::open(&path)?;
    ///
    /// let known: Vec<String> = index.neighbours("ann", Links::Both)?.collect::<Result<_, _>>()?;
    /// assert_eq!(known, ["bob", "cy"]);
    /// assert_eq!(index.degree("bob", Links::Out)?, 2);
    ///
    /// let hits = index.recommend(&[("ann".into(), 1.0)], &Query::new())?;
    /// assert_eq!(hits.len(), 1);
    /// assert_eq!(hits[0].item, "di");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn recommend(&self, seeds: &[(String, f64)], query: &Query) -> Result<Hits> {
        Ok(self.recommender(query)?.recommend(seeds)?.clone())
    }

    /// Prepares for many calls of [`Searcher::recommend`]. It differs from [`Index::searcher`] in
    /// its defaults: the measure is PageRank, on the short walk that predicts links best.
    ///
    /// # Errors
    ///
    /// [`crate::Error::WrongKind`] unless the index is of a graph, [`crate::Error::NotKept`] if it
    /// lacks the links that the query needs, and those of [`Index::searcher`].
    pub fn recommender(&self, query: &Query) -> Result<Searcher<'_>> {
        let graph = self.graph("recommend")?;
        let query = with_recommending_defaults(query.clone());
        if !query.keep_linked || query.measure.is_some_and(|measure| measure.is_from_links()) {
            graph.stored_links("recommend")?;
        }
        self.searcher(&query)
    }

    /// Lists an item's neighbours in a graph, in constant memory. [`Links::In`] gives the items that
    /// link to it in the input, and [`Links::Out`] those that it links to.
    ///
    /// # Errors
    ///
    /// [`crate::Error::UnknownItem`] or [`crate::Error::LeftOut`] if the item cannot be asked about,
    /// [`crate::Error::WrongKind`] unless the index is of a graph, [`crate::Error::NotKept`] if it has
    /// no links, and [`crate::Error::Setting`] for one direction of an index built with both.
    pub fn neighbours(&self, item: &str, links: Links) -> Result<Neighbours<'_>> {
        let graph = self.graph("neighbours")?;
        let stored = graph.stored_links("neighbours")?;
        let direction = graph.direction_of(links)?;
        let mut buffers = LookupBuffers::default();
        let node = self.node(item, &mut buffers)?;
        let nodes = NeighbourNodes::new(stored, &graph.order, node, direction)?;
        let mut reader = DirectedReader::new(stored.readers());
        let lists = reader.locate(graph.order.place(node)?.0, direction)?;
        Ok(Neighbours { graph, nodes: Some(nodes), buffers, reader, lists })
    }

    /// Counts an item's arcs. With [`Links::Both`], a neighbour that is linked both ways counts twice,
    /// unless all arcs of the graph have their reverse.
    ///
    /// # Errors
    ///
    /// Those of [`Index::neighbours`].
    pub fn degree(&self, item: &str, links: Links) -> Result<u64> {
        let graph = self.graph("neighbours")?;
        let mut reader = DirectedReader::new(graph.link_readers("neighbours")?);
        let direction = graph.direction_of(links)?;
        let node = self.node(item, &mut LookupBuffers::default())?;
        Ok(reader.locate(graph.order.place(node)?.0, direction)?.arcs())
    }
}
