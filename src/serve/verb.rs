//! The routes that ask an index.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verb {
    Related,
    Sim,
    Explain,
    Suggest,
    Values,
    Expand,
}

impl Verb {
    pub const ALL: [Self; 6] =
        [Self::Related, Self::Sim, Self::Explain, Self::Suggest, Self::Values, Self::Expand];

    pub fn path(self) -> String {
        format!("/v1/{self:?}").to_lowercase()
    }
}
