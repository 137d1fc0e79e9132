//! Answers a query from all layers of an updated index.
//!
//! Each layer has a [`Finder`] of its own. The layer that holds the query is asked by its node, and the others
//! are given its vector. A hit counts only if no later layer has replaced or removed it.

use super::layers::{Holder, Layer};
use crate::base::error::Result;
use crate::input::Name;
use crate::lsh::Space;
use crate::lsh::finder::{Finder, SearchHints};
use crate::names::Node;
use crate::names::dictionary::LookupBuffers;
use crate::query::{
    Basis, Engine, Explanation, RankedNode, Ranking, Reads, Score, Subject, Wanted,
};
use crate::vectors::{VectorSpace, Vectors};

/// The [`Engine`] of an index of vectors that has segments.
pub struct LayeredFinder<'a> {
    vectors: &'a Vectors,
    hints: SearchHints,
    searches: Vec<LayerSearch<'a>>,
    /// The answer of one layer.
    of_layer: Ranking,
}

/// What searches one layer.
struct LayerSearch<'a> {
    layer: Layer<'a>,
    finder: Finder<'a, VectorSpace<'a>>,
    /// Scores single pairs.
    space: VectorSpace<'a>,
    /// The layer's part of the query's `among`, which is the same for all queries of a searcher.
    among: Option<Vec<Node>>,
}

/// A vector by the names of its features, in the two forms that layers take.
struct NamedVector {
    /// The built layer applies tf-idf itself.
    plain: Vec<(String, f64)>,
    /// The others have had it applied to all that they hold.
    weighted: Vec<(String, f64)>,
}

impl NamedVector {
    /// Takes a vector that came with a query.
    fn of_given(vectors: &Vectors, given: &[(String, f64)]) -> Result<Self> {
        let titled =
            |(name, weight): &(String, f64)| (vectors.matrix.title_of(name).to_owned(), *weight);
        let plain: Vec<_> = given.iter().map(titled).collect();
        Ok(Self { weighted: scaled(vectors, &plain, |weight, factor| weight * factor)?, plain })
    }

    /// Reads the vector of an item.
    fn of_item(vectors: &Vectors, item: Holder) -> Result<Self> {
        let weighted = item.cells()?;
        Ok(Self { plain: scaled(vectors, &weighted, |weight, factor| weight / factor)?, weighted })
    }

    /// Returns the form that a layer takes.
    fn for_layer(&self, layer: Layer) -> &[(String, f64)] {
        if layer.number == 0 { &self.plain } else { &self.weighted }
    }
}

/// Returns what `scale` makes of each weight and the factor of its feature.
fn scaled(
    vectors: &Vectors,
    cells: &[(String, f64)],
    scale: impl Fn(f64, f64) -> f64,
) -> Result<Vec<(String, f64)>> {
    let mut buffers = LookupBuffers::default();
    let scale_cell = |(name, weight): &(String, f64)| {
        let factor = vectors.factor_of(Name::of(name.as_bytes()), &mut buffers)?;
        Ok((name.clone(), scale(*weight, factor)))
    };
    cells.iter().map(scale_cell).collect()
}

/// Returns the node of an item of a layer, unless a later layer has replaced or removed it.
fn current_node(vectors: &Vectors, layer: Layer, item: Node) -> Result<Option<Node>> {
    let buffers = &mut LookupBuffers::default();
    let name = layer.names.name_of(item)?;
    let name = Name::of(name.as_bytes());
    if !vectors.is_current(layer, name, buffers)? {
        return Ok(None);
    }
    if layer.number == 0 {
        return vectors.dictionary.node_of_built(item).map(Some);
    }
    Ok(vectors.dictionary.search(name, buffers)?.ok())
}

impl<'a> LayeredFinder<'a> {
    /// Prepares to search all layers.
    pub fn new(vectors: &'a Vectors, hints: SearchHints) -> Self {
        let search_of = |layer: Layer<'a>| LayerSearch {
            layer,
            finder: Finder::new(layer.lsh, VectorSpace::new(layer.matrix), hints),
            space: VectorSpace::new(layer.matrix),
            among: None,
        };
        Self {
            vectors,
            hints,
            searches: vectors.layers().map(search_of).collect(),
            of_layer: Ranking::default(),
        }
    }

    /// Gives each layer its part of the nodes to choose among, unless that has been done.
    fn share_out(&mut self, among: &[Node]) -> Result<()> {
        if self.searches[0].among.is_some() {
            return Ok(());
        }
        let mut by_layer = vec![Vec::new(); self.vectors.segments.len() + 1];
        for &node in among {
            if let Some(Holder { layer, node }) = self.vectors.holder_of(node)? {
                by_layer[layer.number].push(node);
            }
        }
        for search in &mut self.searches {
            search.among = Some(std::mem::take(&mut by_layer[search.layer.number]));
        }
        Ok(())
    }

    /// Counts the features of a vector that no layer has.
    fn count_unmatched(&self, vector: &NamedVector) -> Result<usize> {
        let mut buffers = LookupBuffers::default();
        let mut unmatched = std::collections::BTreeSet::new();
        for (name, _) in vector.plain.iter().filter(|(_, weight)| *weight != 0.0) {
            if !self.vectors.has_feature(Name::of(name.as_bytes()), &mut buffers)? {
                unmatched.insert(name);
            }
        }
        Ok(unmatched.len())
    }

    /// Makes the first of two items the subject in the layer of the second. Returns that layer's space and the
    /// second's number there, unless either has been removed.
    fn load_pair(
        &mut self,
        [one, other]: [Node; 2],
    ) -> Result<Option<(&mut VectorSpace<'a>, Node)>> {
        let vectors = self.vectors;
        let Some((one, other)) = vectors.holder_of(one)?.zip(vectors.holder_of(other)?) else {
            return Ok(None);
        };
        let Some(search) =
            self.searches.iter_mut().find(|search| search.layer.number == other.layer.number)
        else {
            return Ok(None);
        };
        if one.layer.number == other.layer.number {
            search.space.load(one.node)?;
        } else {
            search.space.load_given(NamedVector::of_item(vectors, one)?.for_layer(other.layer))?;
        }
        Ok(Some((&mut search.space, other.node)))
    }
}

impl<'a> Engine<'a> for LayeredFinder<'a> {
    fn fork(&self) -> Box<dyn Engine<'a> + 'a> {
        Box::new(Self::new(self.vectors, self.hints))
    }

    fn related(
        &mut self,
        subject: Subject,
        wanted: &mut Wanted,
        ranking: &mut Ranking,
    ) -> Result<()> {
        let vectors = self.vectors;
        ranking.basis = Basis::Exact;
        let mut own = None;
        let vector = match subject {
            Subject::Item(node) => {
                let Some(holder) = vectors.holder_of(node)? else { return Ok(()) };
                NamedVector::of_item(vectors, *own.insert(holder))?
            }
            Subject::Given(given) => NamedVector::of_given(vectors, given)?,
        };
        if own.is_none() {
            ranking.unmatched = self.count_unmatched(&vector)?;
        }
        let Wanted { top, min_score, among, .. } = *wanted;
        among.map_or(Ok(()), |among| self.share_out(among))?;

        let Self { searches, of_layer, .. } = self;
        for LayerSearch { layer, finder, among: own_among, .. } in searches {
            let subject = match own {
                Some(own) if own.layer.number == layer.number => Subject::Item(own.node),
                _ => Subject::Given(vector.for_layer(*layer)),
            };
            let mut admits = |item| {
                current_node(vectors, *layer, item)?.map_or(Ok(false), |node| (wanted.admits)(node))
            };
            let among = among.and(own_among.as_deref());
            let mut wanted = Wanted {
                top,
                min_score,
                among,
                nominees: None,
                admits: &mut admits,
                is_filtered: true,
            };
            of_layer.clear();
            finder.related(subject, &mut wanted, of_layer)?;

            for &RankedNode { node: item, score } in &of_layer.best {
                ranking.best.extend(
                    current_node(vectors, *layer, item)?.map(|node| RankedNode { node, score }),
                );
            }
            ranking.is_cut_short |= of_layer.is_cut_short;
            if of_layer.basis != Basis::Exact {
                ranking.basis = of_layer.basis;
            }
            // The subject is blank only if it is so to all layers.
            let was_blank = layer.number == 0 || ranking.why_empty.is_some();
            ranking.why_empty = of_layer.why_empty.filter(|_| was_blank);
        }
        ranking.keep_best(wanted.limit());
        Ok(())
    }

    fn sim(&mut self, pair: [Node; 2]) -> Result<Score> {
        let score = self.load_pair(pair)?.map(|(space, other)| space.score(other));
        Ok(Score::exact(score.transpose()?.unwrap_or(0.0)))
    }

    fn explain(&mut self, pair: [Node; 2], explanation: &mut Explanation) -> Result<()> {
        self.load_pair(pair)?.map_or(Ok(()), |(space, other)| space.explain(other, explanation))
    }

    /// A layer that has tables may use them for any item, unless the query asks to be exact.
    fn basis_of_pairs(&self, _min_score: f64) -> Basis {
        let has_tables = self.searches.iter().any(|search| search.layer.lsh.has_tables());
        if has_tables && !self.hints.is_exact() { Basis::Candidates } else { Basis::Exact }
    }

    fn reads(&self) -> Reads {
        let mut all = Reads::default();
        for reads in self.searches.iter().map(|search| search.finder.reads()) {
            all.accesses += reads.accesses;
            all.bytes += reads.bytes;
            all.examined += reads.examined;
            all.scored += reads.scored;
        }
        all
    }
}
