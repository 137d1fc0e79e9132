//! Finds the names that best match a typed text, within fixed limits on the work.
//!
//! The dictionary has no index of words, so the search reads the names themselves. The
//! [`Prefilter`] rules out most, and the [`Pattern`] grades the others. Once enough matches have
//! been found, the worst of them tightens the prefilter.
//!
//! Names are read in blocks, in an order that spreads them evenly over the dictionary. If a limit
//! ends the search early, it also reads the names around those that start with the text.
//!
//! Names that are numbers have no words. They match if they start with the text, and are looked up.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::{ControlFlow, Range};

use super::Node;
use super::dictionary::{Dictionary, LookupBuffers};
use super::fold::Folded;
use super::inserted::{Insertions, Origin};
use super::key::NUMBER_MARK;
use super::limits::Limits;
use super::pattern::{Fit, Pattern};
use super::prefilter::{Prefilter, Verdict};
use super::suggest::{numbers_starting_with, sorted_position, stored_spellings};
use super::tree::{BLOCK_KEYS, Tree};
use crate::base::error::Result;
use crate::input::Name;

/// What a search needs to know about the items behind the names.
pub trait Items {
    /// Says whether an item can be asked about. Others are never suggested.
    fn can_be_asked(&mut self, node: Node) -> Result<bool>;

    /// Returns the number of an item's links, which decides between equal matches.
    fn link_count(&mut self, node: Node) -> Result<u64>;
}

/// The outcome of a search.
pub struct Matches {
    /// The best matches, the best first.
    pub nodes: Vec<Node>,
    /// Whether every name was considered.
    pub is_complete: bool,
}

/// Returns the `count` names that best match `text`.
pub fn best_matches(
    dictionary: &Dictionary,
    text: &str,
    count: usize,
    limits: Limits,
    items: &mut dyn Items,
) -> Result<Matches> {
    let pattern = Pattern::new(text);
    if count == 0 || pattern.terms().is_empty() {
        return Ok(Matches { nodes: Vec::new(), is_complete: true });
    }
    let mut search = Search {
        prefilter: Prefilter::new(&pattern),
        pattern,
        folded: Folded::default(),
        items,
        left: limits,
        count,
        best: BTreeSet::new(),
        worst: Fit::WORST,
        path: Vec::new(),
    };

    let mut is_complete = search.read_numbers(dictionary, text.trim())?.is_continue();
    is_complete &= search.read_all_texts(dictionary, text, limits)?;
    let nodes = search.best.into_iter().map(|candidate| candidate.node).collect();
    Ok(Matches { nodes, is_complete })
}

/// Lists the numbers below `count` so that every start of the list is evenly spread: 0, 4, 2, 6, 1
/// and so on for 8. Each is its position in the list with the bits reversed.
pub fn spread(count: u32) -> impl Iterator<Item = u32> {
    let positions = u64::from(count).next_power_of_two();
    let unused_bits = u32::BITS - positions.ilog2();
    let reversed =
        move |position| (u64::from((position as u32).reverse_bits()) >> unused_bits) as u32;
    (0..positions).map(reversed).filter(move |&number| number < count)
}

/// A name that matches. Better ones sort first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    fit: Fit,
    links: Reverse<u64>,
    name_bytes: usize,
    node: Node,
}

/// A search that is under way. Its methods break when a limit has made them pass over names.
struct Search<'a> {
    pattern: Pattern<'a>,
    prefilter: Prefilter,
    /// The name that is being graded.
    folded: Folded,
    items: &'a mut dyn Items,
    /// What remains of the limits.
    left: Limits,
    /// The number of matches that are wanted.
    count: usize,
    /// The best matches so far, at most `count`. A name that is read twice is in it once.
    best: BTreeSet<Candidate>,
    /// The worst fit that can still get into `best`.
    worst: Fit,
    /// The steps from the whole dictionary to the part of it that is being read.
    path: Vec<Step<'a>>,
}

/// A step into one of the two parts of a dictionary with insertions.
#[derive(Clone, Copy)]
struct Step<'a> {
    insertions: &'a Insertions,
    is_into_new: bool,
}

impl<'a> Search<'a> {
    /// Considers the names that are not numbers, and returns whether it came to all. New names are read
    /// first, so that they do not wait for what the older ones leave of the limits.
    fn read_all_texts(
        &mut self,
        names: &'a Dictionary,
        text: &str,
        limits: Limits,
    ) -> Result<bool> {
        let mut is_complete = true;
        match names {
            Dictionary::Range { .. } => {}
            Dictionary::Tree(tree) => {
                if self.read_texts(names, tree)?.is_break() {
                    is_complete = false;
                    self.read_nearby(names, tree, text, limits)?;
                }
            }
            Dictionary::Updated(updated) => {
                for (part, is_into_new) in [(&updated.new, true), (&updated.older, false)] {
                    self.path.push(Step { insertions: &updated.insertions, is_into_new });
                    is_complete &= self.read_all_texts(part, text, limits)?;
                    self.path.pop();
                }
            }
        }
        Ok(is_complete)
    }

    /// Turns a number in the part that is being read into a node.
    fn node_of(&self, number: Node) -> Result<Node> {
        self.path.iter().rev().try_fold(number, |node, step| {
            let origin = if step.is_into_new { Origin::New(node.0) } else { Origin::Older(node) };
            step.insertions.node(origin)
        })
    }

    /// Considers the numbers that start with `digits`, the shortest first.
    fn read_numbers(&mut self, dictionary: &Dictionary, digits: &str) -> Result<ControlFlow<()>> {
        let mut buffers = LookupBuffers::default();
        let mut nodes =
            numbers_starting_with(dictionary, digits, &mut buffers)?.into_iter().flatten();
        let mut name = String::new();
        for node in nodes.by_ref().take(self.left.nearby_names as usize).map(Node) {
            dictionary.name(node, &mut buffers, &mut name)?;
            self.folded.set(name.as_bytes());
            self.grade_folded(node, name.as_bytes())?;
        }
        Ok(if nodes.next().is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    }

    /// Considers all names that are not numbers, a block at a time.
    fn read_texts(&mut self, dictionary: &Dictionary, tree: &Tree) -> Result<ControlFlow<()>> {
        let mut buffers = LookupBuffers::default();
        let lowest_text = Name::Text(&[NUMBER_MARK + 1]);
        let first_block = sorted_position(dictionary, lowest_text, &mut buffers)? / BLOCK_KEYS;
        let blocks = tree.count.div_ceil(BLOCK_KEYS).saturating_sub(first_block);
        for offset in spread(blocks) {
            let start = (first_block + offset) * BLOCK_KEYS;
            if self.read(tree, start..start.saturating_add(BLOCK_KEYS), &mut buffers)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Considers the names around where each likely spelling of `text` would sort.
    fn read_nearby(
        &mut self,
        dictionary: &Dictionary,
        tree: &Tree,
        text: &str,
        limits: Limits,
    ) -> Result<()> {
        let mut buffers = LookupBuffers::default();
        let mut positions = BTreeSet::new();
        for spelling in stored_spellings(text) {
            let name = Name::Text(spelling.as_bytes());
            positions.insert(sorted_position(dictionary, name, &mut buffers)?);
        }

        for position in positions {
            let after = position..position.saturating_add(limits.nearby_names);
            let before = position.saturating_sub(limits.nearby_names / 2)..position;
            for nodes in [after, before] {
                // The limits start afresh, and only very long names can use them up.
                self.left = limits;
                let _ = self.read(tree, nodes, &mut buffers)?;
            }
        }
        Ok(())
    }

    /// Considers the names of some nodes, except for numbers.
    fn read(
        &mut self,
        tree: &Tree,
        nodes: Range<u32>,
        buffers: &mut LookupBuffers,
    ) -> Result<ControlFlow<()>> {
        tree.scan(nodes, buffers, |node, key, shared| {
            if self.left.scanned_bytes == 0 || self.left.folded_bytes == 0 {
                return Ok(ControlFlow::Break(()));
            }
            // An entry has at least two bytes for its lengths.
            let stored_bytes = 2 + key.len() - shared;
            self.left.scanned_bytes = self.left.scanned_bytes.saturating_sub(stored_bytes);

            let verdict = self.prefilter.check(key, shared, self.worst);
            if verdict != Verdict::RuledOut && key.first() != Some(&NUMBER_MARK) {
                self.left.folded_bytes = self.left.folded_bytes.saturating_sub(key.len());
                self.folded.set(key);
                if verdict == Verdict::MayMatch
                    || self.prefilter.may_match_folded(&self.folded, self.worst)
                {
                    self.grade_folded(Node(node), key)?;
                }
            }
            Ok(ControlFlow::Continue(()))
        })
    }

    /// Keeps a name if it is among the best so far. `self.folded` must hold its folded form.
    fn grade_folded(&mut self, number: Node, name: &[u8]) -> Result<()> {
        let fit = self.pattern.fit(name, &self.folded, self.worst.slips);
        let Some(fit) = fit.filter(|fit| *fit <= self.worst) else { return Ok(()) };

        let node = self.node_of(number)?;
        let links = Reverse(self.items.link_count(node)?);
        let candidate = Candidate { fit, links, name_bytes: name.len(), node };
        let is_outranked =
            self.best.len() == self.count && self.best.last().is_some_and(|last| *last < candidate);
        if is_outranked || !self.items.can_be_asked(node)? {
            return Ok(());
        }

        self.best.insert(candidate);
        if self.best.len() > self.count {
            self.best.pop_last();
        }
        if self.best.len() == self.count
            && let Some(last) = self.best.last()
        {
            self.worst = last.fit;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spreading_gives_each_number_once() {
        assert_eq!(spread(6).collect::<Vec<_>>(), [0, 4, 2, 1, 5, 3]);
        for count in 0..70 {
            let mut numbers: Vec<u32> = spread(count).collect();
            numbers.sort_unstable();
            assert_eq!(numbers, (0..count).collect::<Vec<_>>());
        }
        assert_eq!(spread(u32::MAX).nth(1), Some(1 << 31));
    }
}
