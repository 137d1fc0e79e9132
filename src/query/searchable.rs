//! What a [`crate::Searcher`] needs of an open index.
//!
//! [`crate::Index`] implements it, so that this layer imports none of the kinds above it.

use super::{Engine, Query};
use crate::base::error::Result;
use crate::info::Kind;
use crate::names::Node;
use crate::names::dictionary::{Dictionary, LookupBuffers};

/// A word or a phrase of a search.
#[derive(PartialEq)]
pub struct Term {
    /// Its spelling, folded like the corpus.
    pub text: String,
    /// Its node, if the index has it.
    pub node: Option<Node>,
}

/// The tokens of a text that came with a query.
#[derive(Default)]
pub struct TextVector {
    /// Those that the index has, with their counts.
    pub known: Vec<(String, f64)>,
    /// The number of the others.
    pub unknown: usize,
}

/// An open index of any kind, as a searcher sees it.
pub trait Searchable: Sync {
    /// Says what the index was made from.
    fn kind(&self) -> Kind;

    /// Gives the names of the nodes.
    fn dictionary(&self) -> &Dictionary;

    /// Makes an engine for a query whose options all apply to this kind.
    fn engine(&self, query: &Query) -> Result<Box<dyn Engine<'_> + '_>>;

    /// Looks a name up as it is, and then as the build would have spelt it.
    fn find(&self, name: &str, buffers: &mut LookupBuffers) -> Result<Option<Node>>;

    /// Gives the node of an item that can be asked about, or an error that says why it cannot.
    fn require(&self, name: &str, buffers: &mut LookupBuffers) -> Result<Node>;

    /// Gives the score that the index was tuned to find, if it was tuned for one.
    fn threshold(&self) -> Option<f64>;

    /// Says how far stored weights may round a score down. A score that is this close below a
    /// threshold counts as reaching it.
    fn rounding_slack(&self) -> f64;

    /// Says whether a node stands for its group of duplicates, which are the items with the same
    /// vector. The first of a group does, and so does a node without duplicates. A node that has no
    /// vector does not.
    fn is_representative(&self, node: Node) -> Result<bool>;

    /// Gives the next node of the same group of duplicates, in rising order.
    fn next_duplicate(&self, node: Node) -> Result<Option<Node>>;

    /// Splits a search into its distinct terms, as the corpus was. It fails unless the index is of
    /// text.
    fn terms_of(&self, search: &str) -> Result<Vec<Term>>;

    /// Cuts a text into tokens, as the build did. It fails unless the index was built from texts.
    fn vector_of_text(&self, text: &str) -> Result<TextVector>;

    /// Says whether a node is a stop word of an index of text.
    fn is_stop_word(&self, node: Node) -> bool;
}
