//! Makes index folders. [`builder`] takes the settings, and [`run`] goes through the stages:
//! [`load`] the graph, grow each measure, publish. [`ledger`] lets a later run skip what is done.

mod builder;
mod estimate;
mod ledger;
mod load;
mod merge;
mod run;

pub use builder::{GraphBuilder, Summary};
pub use estimate::Estimate;
pub use merge::Merger;
