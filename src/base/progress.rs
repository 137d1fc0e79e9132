//! Lets a long job tell its caller what it is doing. The library itself never prints.

/// What the amounts of a stage count.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// The amounts are bytes of a file.
    Bytes,
    /// The amounts are things with this plural name, such as `arcs`.
    Count(&'static str),
}

/// Receives the progress of a job, from any of its threads. Every method does nothing by default.
///
/// To stop the job, unwind from a method, as with [`std::panic::resume_unwind`]. That leaves the
/// job's folder as a crash would.
///
/// # Examples
///
/// ```
/// use std::sync::{Arc, Mutex};
///
/// use simforest::{GraphBuilder, Progress, Unit};
///
/// #[derive(Default)]
/// struct StageNames(Mutex<Vec<String>>);
///
/// impl Progress for StageNames {
///     fn stage(&self, name: &str, _total: Option<u64>, _unit: Unit) {
///         self.0.lock().unwrap().push(name.to_owned());
///     }
/// }
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let folder = tempfile::tempdir()?;
/// let edges = folder.path().join("links.tsv");
/// std::fs::write(&edges, "home\tnews\nhome\tsport\n")?;
///
/// let stages = Arc::new(StageNames::default());
/// GraphBuilder::new([&edges]).progress(stages.clone()).build(folder.path().join("index"))?;
/// assert!(stages.0.lock().unwrap().iter().any(|name| name == "sorting arcs"));
/// # Ok(())
/// # }
/// ```
pub trait Progress: Send + Sync {
    /// Reports that a stage begins, which ends the one before. `total` is the stage's amount of
    /// work, if that is known.
    fn stage(&self, _name: &str, _total: Option<u64>, _unit: Unit) {}

    /// Reports that this much more of the current stage is done.
    fn advance(&self, _amount: u64) {}

    /// Reports something that the user should know, such as lines that were left out.
    fn note(&self, _text: &str) {}
}

/// The unit type ignores all progress.
impl Progress for () {}
