//! The routes that ask an index something.

use crate::query::options::{self, QueryOption, Verb};

/// A route that takes [`super::params::Params`], by GET or by POST.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Endpoint {
    Related,
    Recommend,
    Neighbours,
    Sim,
    Explain,
    Suggest,
    Values,
    Expand,
}

impl Endpoint {
    /// Every endpoint. The router and the OpenAPI document are made from this list.
    pub const ALL: [Self; 8] = [
        Self::Related,
        Self::Recommend,
        Self::Neighbours,
        Self::Sim,
        Self::Explain,
        Self::Suggest,
        Self::Values,
        Self::Expand,
    ];

    /// Gives the path of its URL, such as `/v1/related`.
    pub fn path(self) -> String {
        format!("/v1/{self:?}").to_lowercase()
    }

    /// Gives every path at which it answers: its own, and any other spelling of that.
    pub fn paths(self) -> Vec<String> {
        match self {
            Self::Neighbours => vec![self.path(), "/v1/neighbors".into()],
            _ => vec![self.path()],
        }
    }

    /// Says whether a query option applies to it.
    pub fn takes(self, option: &QueryOption) -> bool {
        // The other surfaces stream all neighbours, but a server must bound its answer.
        let bounds_neighbours = self == Self::Neighbours && option.name == options::TOP.name;
        bounds_neighbours || option.verbs.contains(&self.verb())
    }

    /// Gives the verb by which the query options say whether they apply to it.
    fn verb(self) -> Verb {
        match self {
            Self::Related => Verb::Related,
            Self::Recommend => Verb::Recommend,
            Self::Neighbours => Verb::Neighbours,
            Self::Sim => Verb::Sim,
            Self::Explain => Verb::Explain,
            Self::Suggest => Verb::Suggest,
            Self::Values => Verb::Values,
            Self::Expand => Verb::Expand,
        }
    }
}
