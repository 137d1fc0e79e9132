//! Holds what the builders of all kinds of index share.
//!
//! - [`common`] has the options of every builder, their setters, and what a build returns.
//! - [`context`] has what the stages of a running build use: its budget, spill pool and progress.
//! - [`contents`] has the trait for a kind's part of the manifest, and publishes a finished build.
//! - [`update`] has what the updates of graphs and of vectors share.

pub mod common;
pub mod contents;
pub mod context;
pub mod update;
