//! Holds the parts that every public builder is made of.
//!
//! - [`options`] has the [`BuildOptions`], and the steps from claiming a folder to publishing.
//! - [`setters`] has the macros that give each builder its setters for those options.
//! - [`reports`] has the [`Summary`] of a build and the [`Estimate`] of one.

mod options;
mod reports;
mod setters;

pub use options::{BuildOptions, Written, to_path_bufs};
pub use reports::{Estimate, Summary};
pub(crate) use setters::{build_setters, job_setters, table_setters};
