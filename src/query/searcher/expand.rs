//! Expands the terms of a search with related ones.

use std::collections::HashSet;

use super::Searcher;
use crate::base::error::Result;
use crate::query::Hit;

/// A term of a search, and what it expands to.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Expansion {
    /// A word or a phrase, folded like the corpus.
    pub term: String,
    /// Whether the index has it.
    pub is_known: bool,
    /// The related terms that the search does not have itself. None for a stop word.
    pub hits: Vec<Hit>,
}

/// Between quotes, no character but these two means anything to a search engine.
fn quoted(term: &str) -> String {
    if term.chars().all(char::is_alphanumeric) {
        term.into()
    } else {
        format!("\"{}\"", term.replace('\\', "\\\\").replace('"', "\\\""))
    }
}

impl Expansion {
    /// All terms and hits, each once, with spaces between. A phrase is in quotes.
    pub fn plain(expansions: &[Self]) -> String {
        let (terms, mut seen) = (
            expansions
                .iter()
                .flat_map(|it| [&it.term].into_iter().chain(it.hits.iter().map(|hit| &hit.item))),
            HashSet::new(),
        );
        let shown = |term: &String| if term.contains(' ') { quoted(term) } else { term.clone() };
        terms.filter(|term| seen.insert(*term)).map(shown).collect::<Vec<_>>().join(" ")
    }

    /// A query in Lucene's classic syntax, such as `(car OR auto^0.81) cheap`.
    pub fn lucene(expansions: &[Self]) -> String {
        let group = |it: &Self| {
            let others: String = it
                .hits
                .iter()
                .map(|hit| format!(" OR {}^{:.2}", quoted(&hit.item), hit.score.max(0.01)))
                .collect();
            if others.is_empty() {
                quoted(&it.term)
            } else {
                format!("({}{others})", quoted(&it.term))
            }
        };
        expansions.iter().map(group).collect::<Vec<_>>().join(" ")
    }
}

impl Searcher<'_> {
    /// Splits a search into terms as the corpus was, and gives each its hits. For text only.
    pub fn expand(&mut self, search: &str) -> Result<Vec<Expansion>> {
        let text = self.index.text("expand")?;
        let terms = text.terms_of(search)?;
        let own: Vec<_> = terms.iter().filter_map(|term| term.1).collect();
        let (dictionary, filter) = (self.index.dictionary(), self.filter.clone());
        let (mut buffers, mut name) = Default::default();
        let mut admits = |node| {
            Ok(!own.contains(&node)
                && !text.is_stop(node)
                && filter.admits(dictionary, node, &mut buffers, &mut name)?)
        };
        let mut expansions = Vec::new();
        for (term, node) in terms {
            let mut hits = Vec::new();
            if let Some(node) = node.filter(|&node| !text.is_stop(node)) {
                for &(other, score) in self.rank(node, &mut admits)? {
                    hits.push(Hit {
                        item: dictionary.name_of(other)?,
                        score: score.score,
                        error: score.error,
                    });
                }
            }
            expansions.push(Expansion { term, is_known: node.is_some(), hits });
        }
        Ok(expansions)
    }
}
