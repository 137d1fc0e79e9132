//! The names of the measures of similarity between nodes.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// A measure of similarity between the nodes of a graph. `docs/measures.md` compares them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Measure {
    /// The mean of decay^τ, where τ is the step at which two random backward walks first meet.
    SimRank,
    /// The same with coupled walks, which meet with the Jaccard coefficient of their in-links.
    PSimRank,
    /// A weighted sum of the Jaccard coefficients of the nodes within 1, 2, … links before each.
    XJaccard,
}

impl Measure {
    const ALL: [Self; 3] = [Self::SimRank, Self::PSimRank, Self::XJaccard];

    /// The length that a build uses unless it is told another.
    pub(crate) fn usual_length(self) -> u32 {
        if self == Self::XJaccard { 4 } else { 10 }
    }

    /// Keeps the randomness of the measures apart. It is part of the format.
    pub(crate) fn code(self) -> u32 {
        match self {
            Self::SimRank => 1,
            Self::PSimRank => 2,
            Self::XJaccard => 3,
        }
    }
}

impl fmt::Display for Measure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            Self::SimRank => "simrank",
            Self::PSimRank => "psimrank",
            Self::XJaccard => "xjaccard",
        })
    }
}

impl FromStr for Measure {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let is_named = |measure: &Self| measure.to_string().eq_ignore_ascii_case(text);
        let choices = || format!("choose from {}", list(&Self::ALL));
        Self::ALL.into_iter().find(is_named).ok_or_else(choices)
    }
}

/// For messages: `simrank, psimrank`.
pub(crate) fn list(measures: &[Measure]) -> String {
    measures.iter().map(Measure::to_string).collect::<Vec<_>>().join(", ")
}
