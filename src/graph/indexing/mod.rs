//! Makes the index of a graph.
//!
//! The [`builder`] takes the settings, and a [`run`] goes through the stages: it has [`load`] read
//! the graph, grows the samples of each measure, and publishes. The [`checkpoint`] log lets a later
//! run skip what is done. [`disk`] checks the free space beforehand, and [`estimate`] says what a
//! build would take. [`merge`] and [`extend`] make an index from others. [`mod@update`] changes
//! the arcs of one, and [`compact`] builds it anew from its own links.

mod builder;
mod checkpoint;
mod compact;
mod disk;
mod estimate;
mod extend;
mod load;
mod merge;
mod run;
mod settings;
mod sides;
mod translate;
mod update;

pub use builder::GraphBuilder;
pub use estimate::GraphEstimate;
pub use extend::MoreSamples;
pub use merge::Merger;
pub use run::GraphSummary;
pub use update::update;
