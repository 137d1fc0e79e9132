//! Makes index folders: a builder for each kind, over what they have in [`common`].

mod common;
mod extend;
mod graph;
mod series;
mod text;
mod vectors;

pub use common::{Estimate, Summary};
pub use extend::Extender;
pub use graph::{GraphBuilder, GraphEstimate, GraphSummary, Merger};
pub use series::SeriesBuilder;
pub use text::TextBuilder;
pub use vectors::VectorsBuilder;
