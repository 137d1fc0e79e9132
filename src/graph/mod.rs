//! A graph as its arcs, sorted by target: on disk ([`sorted`]), in memory ([`resident`]), or a
//! piece at a time ([`tiles`]). An index keeps them for its queries as [`stored`] lists.

pub mod generate;
pub mod paths;
pub mod resident;
pub mod sorted;
pub mod stored;
pub mod tiles;

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// Which links make two nodes similar.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Links {
    /// Nodes are similar if similar nodes link to them.
    #[default]
    In,
    /// Nodes are similar if they link to similar nodes: every arc is reversed first.
    Out,
    /// Direction does not matter: the reverse of every arc is added.
    Both,
}

impl fmt::Display for Links {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            Self::In => "in",
            Self::Out => "out",
            Self::Both => "both",
        })
    }
}

impl FromStr for Links {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let is_named = |links: &Self| links.to_string().eq_ignore_ascii_case(text);
        let found = [Self::In, Self::Out, Self::Both].into_iter().find(is_named);
        found.ok_or_else(|| "choose in, out or both".into())
    }
}

/// The in-neighbours of a node, in rising order, as a range of an array of sources.
/// That array goes on for [`PADDING`] words after its last list.
#[derive(Debug, Clone, Copy, Default)]
pub struct List {
    pub node: u32,
    pub len: u32,
    pub start: usize,
}

/// Lets a kernel load a whole vector from anywhere in a list.
pub const PADDING: usize = 16;
