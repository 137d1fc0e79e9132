//! Connects an [`Index`] to the [`Searcher`], which answers its queries.

use super::{Index, Stored};
use crate::base::error::{Error, Result};
use crate::info::Kind;
use crate::names::Node;
use crate::names::dictionary::{Dictionary, LookupBuffers};
use crate::query::searcher::Searcher;
use crate::query::{Engine, Hits, Query, Score, Searchable, Term, TextVector};

impl Index {
    /// Finds the items most like `item`: best first, ties by name, without itself and without
    /// zeros.
    ///
    /// # Errors
    ///
    /// Those of [`Index::searcher`] and of [`Searcher::related`].
    pub fn related(&self, item: &str, query: &Query) -> Result<Hits> {
        Ok(self.searcher(query)?.related(item)?.clone())
    }

    /// Says how alike two items are.
    ///
    /// # Errors
    ///
    /// Those of [`Index::searcher`] and of [`Searcher::sim`].
    pub fn sim(&self, a: &str, b: &str, query: &Query) -> Result<Score> {
        self.searcher(query)?.sim(a, b)
    }

    /// Prepares for many queries with the same settings. [`Searcher`] has an example.
    ///
    /// # Errors
    ///
    /// [`crate::Error::Setting`] if a setting is out of range or does not suit this index. An exact
    /// query may also fail with [`crate::Error::NotKept`] or [`crate::Error::TooLargeForExact`].
    pub fn searcher(&self, query: &Query) -> Result<Searcher<'_>> {
        Searcher::new(self, query)
    }
}

impl Searchable for Index {
    fn kind(&self) -> Kind {
        self.info.kind
    }

    fn dictionary(&self) -> &Dictionary {
        Index::dictionary(self)
    }

    fn engine(&self, query: &Query) -> Result<Box<dyn Engine<'_> + '_>> {
        self.stored.as_kind().new_engine(query)
    }

    fn find(&self, name: &str, buffers: &mut LookupBuffers) -> Result<Option<Node>> {
        self.search(name, buffers)
    }

    fn require(&self, name: &str, buffers: &mut LookupBuffers) -> Result<Node> {
        self.node(name, buffers)
    }

    fn threshold(&self) -> Option<f64> {
        self.stored.lsh().map(|lsh| lsh.entry.threshold)
    }

    fn rounding_slack(&self) -> f64 {
        crate::lsh::SCORE_SLACK
    }

    fn is_representative(&self, node: Node) -> Result<bool> {
        match self.stored.duplicates() {
            Some(duplicates) => duplicates.is_representative(node),
            None => Ok(true),
        }
    }

    fn next_duplicate(&self, node: Node) -> Result<Option<Node>> {
        match self.stored.duplicates() {
            Some(duplicates) => duplicates.next(node),
            None => Ok(None),
        }
    }

    fn terms_of(&self, search: &str) -> Result<Vec<Term>> {
        self.text("expand")?.terms_of(search)
    }

    fn vector_of_text(&self, text: &str) -> Result<TextVector> {
        let vector = match &self.stored {
            Stored::Vectors(vectors) => vectors.vector_of_text(text)?,
            Stored::Text(index) => {
                let terms = index.terms_of(text)?;
                let unknown = terms.iter().filter(|term| term.node.is_none()).count();
                let known = terms
                    .into_iter()
                    .filter(|term| term.node.is_some())
                    .map(|term| (term.text, 1.0));
                Some(TextVector { known: known.collect(), unknown })
            }
            Stored::Graph(_) | Stored::Series(_) => None,
        };
        vector.ok_or_else(|| {
            Error::setting(
                "text",
                "it needs an index of text, or of vectors that was built with --text",
            )
        })
    }

    fn is_stop_word(&self, node: Node) -> bool {
        matches!(&self.stored, Stored::Text(text) if text.is_stop_word(node))
    }
}
