//! Defines what the builders of vectors, series and text return to their callers.

use crate::info::Info;

/// What a build of vectors, series or text has done.
///
/// # Examples
///
/// ```
/// use simforest::{Kind, VectorsBuilder};
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let folder = tempfile::tempdir()?;
/// let cells = folder.path().join("baskets.tsv");
/// std::fs::write(&cells, "ann\ttea\t2\nann\tmilk\t1\nbob\ttea\t1\n")?;
///
/// let summary = VectorsBuilder::new([&cells]).build(folder.path().join("index"))?;
/// assert_eq!(summary.info.kind, Kind::Vectors);
/// assert_eq!(summary.info.items, 2);
/// # Ok(())
/// # }
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Summary {
    /// The description of the new index.
    pub info: Info,
    /// How the input was understood, such as `a table with tabs`.
    pub detected: Vec<String>,
}

/// What a build of vectors, series or text would take, roughly.
///
/// # Examples
///
/// ```
/// use simforest::VectorsBuilder;
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let folder = tempfile::tempdir()?;
/// let cells = folder.path().join("baskets.tsv");
/// std::fs::write(&cells, "ann\ttea\t2\nann\tmilk\t1\nbob\ttea\t1\n")?;
///
/// let builder = VectorsBuilder::new([&cells]).memory(32 << 20);
/// let estimate = builder.estimate(folder.path().join("index"))?;
/// assert_eq!(estimate.records, 3);
/// assert!(estimate.memory <= 32 << 20);
/// # Ok(())
/// # }
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Estimate {
    /// The number of distinct items or words, counted to about 1%.
    pub items: u64,
    /// The number of cells, rows or running words.
    pub records: u64,
    /// The bytes of memory, which are never more than the budget.
    pub memory: u64,
    /// The peak of the bytes on disk beside the index.
    pub scratch: u64,
    /// The bytes of the index.
    pub index: u64,
    /// The bytes that are free on the index's disk.
    pub free: u64,
}
