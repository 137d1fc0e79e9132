//! Holds the parts that every public builder is made of: its options, the setters for them, and
//! the reports that it returns.

mod options;
mod reports;
mod setters;

pub use options::{Common, Written, owned};
pub use reports::{Estimate, Summary};
pub(crate) use setters::{build_setters, job_setters, table_setters};
