//! How a long job tells its caller what it is doing. The library never prints.

/// What the amounts of a stage count.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// Bytes of a file.
    Bytes,
    /// Things with this plural name, such as `arcs`.
    Count(&'static str),
}

/// Receives the progress of a job, from any of its threads. To stop the job, unwind from a method,
/// as with [`std::panic::resume_unwind`]: that leaves its folder as a crash would.
pub trait Progress: Send + Sync {
    /// A stage begins, which ends the one before. `total` is its amount of work, if known.
    fn stage(&self, _name: &str, _total: Option<u64>, _unit: Unit) {}

    /// This much more of the current stage is done.
    fn advance(&self, _amount: u64) {}

    /// Something that the user should know, such as lines that were left out.
    fn note(&self, _text: &str) {}
}

/// Ignores all progress.
impl Progress for () {}
