//! Expands the terms of a search with related ones, and writes the result for a search engine.

use std::collections::HashSet;

use super::Searcher;
use crate::base::error::Result;
use crate::names::Node;
use crate::names::dictionary::LookupBuffers;
use crate::query::{Hit, RankedNode, Score, Term};

/// Boosts are written with two decimals, so a lower one would read as zero.
const MIN_BOOST: f64 = 0.01;

/// A term of a search, and what it expands to.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Expansion {
    /// A word or a phrase, folded like the corpus.
    pub term: String,
    /// Whether the index has it.
    pub is_known: bool,
    /// The related terms that the search does not have itself. A stop word has none.
    pub hits: Vec<Hit>,
}

impl Expansion {
    /// The most hits for each term, unless a user of the command or the server asks for another
    /// number. It is a rule of thumb: more terms find more, and drift further from the search.
    #[cfg(feature = "cli")]
    pub(crate) const DEFAULT_TOP: usize = 3;

    /// Writes all terms and hits, each once, with spaces between. A phrase is in quotes.
    pub fn plain(expansions: &[Self]) -> String {
        let mut seen = HashSet::new();
        let mut written = Vec::new();
        for expansion in expansions {
            let related = expansion.hits.iter().map(|hit| &hit.item);
            for term in std::iter::once(&expansion.term).chain(related) {
                if seen.insert(term) {
                    written.push(if term.contains(' ') { quoted(term) } else { term.clone() });
                }
            }
        }
        written.join(" ")
    }

    /// Writes a query in Lucene's classic syntax, such as `(car OR auto^0.81) cheap`.
    pub fn lucene(expansions: &[Self]) -> String {
        let clauses: Vec<String> = expansions.iter().map(Self::lucene_clause).collect();
        clauses.join(" ")
    }

    /// Writes the term and its hits as alternatives, with the scores as boosts.
    fn lucene_clause(&self) -> String {
        let mut clause = quoted(&self.term);
        if self.hits.is_empty() {
            return clause;
        }
        for hit in &self.hits {
            clause += &format!(" OR {}^{:.2}", quoted(&hit.item), hit.score.max(MIN_BOOST));
        }
        format!("({clause})")
    }
}

/// Puts a term in quotes unless it is all letters and digits. Between quotes, only the backslash
/// and the quote mean anything to a search engine.
fn quoted(term: &str) -> String {
    if term.chars().all(char::is_alphanumeric) {
        return term.into();
    }
    let escaped = term.replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{escaped}\"")
}

impl Searcher<'_> {
    /// Splits a search into terms as the corpus was, and gives each its hits.
    ///
    /// # Errors
    ///
    /// [`crate::Error::WrongKind`] unless the index is of text, and [`crate::Error::Damaged`] if
    /// what is read fails its checks.
    ///
    /// # Examples
    ///
    /// ```
    /// # use simforest::{Expansion, Index, Query, TextBuilder};
    /// # let folder = tempfile::tempdir()?;
    /// # let corpus = folder.path().join("corpus.txt");
    /// # let path = folder.path().join("index");
    /// std::fs::write(&corpus, "we drive cars\n\nwe drive autos\n\nbirds sing songs\n\n".repeat(20))?;
    /// TextBuilder::new([&corpus]).stop_top(0).build(&path)?;
    /// let index = Index::open(&path)?;
    ///
    /// let expansions = index.searcher(&Query::new().top(1))?.expand("Cheap cars")?;
    /// assert_eq!(Expansion::plain(&expansions), "cheap cars autos");
    /// assert_eq!(Expansion::lucene(&expansions), "cheap (cars OR autos^1.00)");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn expand(&mut self, search: &str) -> Result<Vec<Expansion>> {
        let terms = self.index.terms_of(search)?;
        let searched: Vec<Node> = terms.iter().filter_map(|term| term.node).collect();

        let mut expansions = Vec::new();
        for Term { text, node } in terms {
            let hits = match node {
                Some(node) if !self.index.is_stop_word(node) => {
                    self.added_terms(node, &searched)?
                }
                _ => Vec::new(),
            };
            expansions.push(Expansion { term: text, is_known: node.is_some(), hits });
        }
        Ok(expansions)
    }

    /// Finds the terms most like `node` that pass the query's filter, and are neither stop words
    /// nor among the `searched` ones.
    fn added_terms(&mut self, node: Node, searched: &[Node]) -> Result<Vec<Hit>> {
        let Self { index, dictionary, .. } = *self;
        let filter = self.filter.clone();
        let mut buffers = LookupBuffers::default();
        let mut name_buffer = String::new();
        let mut admits = |other| {
            if searched.contains(&other) || index.is_stop_word(other) {
                return Ok(false);
            }
            filter.admits(dictionary, other, &mut buffers, &mut name_buffer)
        };

        let mut hits = Vec::new();
        for &RankedNode { node: other, score: Score { score, error, .. } } in
            self.rank(node, &mut admits)?
        {
            hits.push(Hit { item: dictionary.name_of(other)?, score, error });
        }
        Ok(hits)
    }
}
