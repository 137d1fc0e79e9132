//! The routes that ask an index something.

use crate::query::options::Verb;

/// A route that takes [`super::params::Params`], by GET or by POST.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Endpoint {
    Related,
    Sim,
    Explain,
    Suggest,
    Values,
    Expand,
}

impl Endpoint {
    /// Every endpoint. The router and the OpenAPI document are made from this list.
    pub const ALL: [Self; 6] =
        [Self::Related, Self::Sim, Self::Explain, Self::Suggest, Self::Values, Self::Expand];

    /// Gives the path of its URL, such as `/v1/related`.
    pub fn path(self) -> String {
        format!("/v1/{self:?}").to_lowercase()
    }

    /// Gives the verb by which the query options say whether they apply to it.
    pub fn verb(self) -> Verb {
        match self {
            Self::Related => Verb::Related,
            Self::Sim => Verb::Sim,
            Self::Explain => Verb::Explain,
            Self::Suggest => Verb::Suggest,
            Self::Values => Verb::Values,
            Self::Expand => Verb::Expand,
        }
    }
}
