//! Makes a graph's index. [`builder`] takes the settings, and [`run`] goes through the stages:
//! [`load`] the graph, grow each measure, publish. [`checkpoint_log`] lets a later run skip what is done.
//! [`merge`] and [`extend`] make an index from others.

mod builder;
pub mod checkpoint;
mod estimate;
mod extend;
mod load;
mod merge;
mod run;

pub use builder::{GraphBuilder, GraphSummary};
pub use estimate::GraphEstimate;
pub use extend::MoreSamples;
pub use merge::Merger;
