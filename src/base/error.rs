//! Lists every way in which the library can fail, as typed values.

use std::cell::Cell;
use std::fmt::Display;
use std::io;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Once;

use super::bytes::Bytes;

/// The result of any fallible call in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong. The message of each variant gives the cause and, where there is one, the
/// remedy.
///
/// # Examples
///
/// ```
/// use simforest::{Error, Index};
///
/// let empty_folder = tempfile::tempdir().unwrap();
/// let Err(error) = Index::open(empty_folder.path()) else { panic!("there is no index") };
///
/// assert!(matches!(error, Error::NotAnIndex { .. }));
/// assert!(error.to_string().ends_with("the folder has no simforest.json"));
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields mean")]
pub enum Error {
    /// The operating system refused to read or write a file.
    #[error("cannot {action} {}: {source}{}", path.display(), io_remedy(source))]
    #[non_exhaustive]
    Io { action: &'static str, path: PathBuf, source: io::Error },

    /// The operating system refused memory or a thread.
    #[error("cannot get {what}: {source}; lower --memory or --threads")]
    #[non_exhaustive]
    Resources { what: String, source: io::Error },

    /// One line of an input file cannot be used.
    #[error("{file}, line {line}: {cause}; {remedy}")]
    #[non_exhaustive]
    BadLine { file: String, line: u64, cause: String, remedy: &'static str },

    /// An input file as a whole cannot be used.
    #[error("{file}: {cause}; {remedy}")]
    #[non_exhaustive]
    BadInput { file: String, cause: String, remedy: &'static str },

    /// A setting is out of range or does not suit the index.
    #[error("--{name}: {cause}")]
    #[non_exhaustive]
    Setting { name: &'static str, cause: String },

    /// The input has more names than 32-bit numbers can tell apart.
    #[error("the input has more than {limit} names, the most that one index can hold")]
    #[non_exhaustive]
    TooManyNodes { limit: u32 },

    /// The build would run out of disk.
    #[error(
        "the build needs about {} more in {}, where {} is free; \
         make room, move scratch files with --tmp, or store less with --samples or --only",
        Bytes(*needed), path.display(), Bytes(*free)
    )]
    #[non_exhaustive]
    NoSpace { path: PathBuf, needed: u64, free: u64 },

    /// The output path already holds an index.
    #[error("{} is already an index; pass --force to replace it", path.display())]
    #[non_exhaustive]
    IndexExists { path: PathBuf },

    /// Another process is writing to the same output path.
    #[error("another build is writing to {}, or an update is; wait for it to end, and try again", path.display())]
    #[non_exhaustive]
    Busy { path: PathBuf },

    /// The path holds something other than a finished index.
    #[error("{} is not an index: {cause}", path.display())]
    #[non_exhaustive]
    NotAnIndex { path: PathBuf, cause: &'static str },

    /// A file of an index fails its checks.
    #[error("{} is damaged: {cause}; restore it from a copy or build again", path.display())]
    #[non_exhaustive]
    Damaged { path: PathBuf, cause: String },

    /// The index comes from a later release.
    #[error(
        "{} has format version {found}, and this release reads up to {supported}; upgrade simforest",
        path.display()
    )]
    #[non_exhaustive]
    NewerFormat { path: PathBuf, found: u32, supported: u32 },

    /// No item of the index has this name. `near` lists names that are spelled much like it.
    #[error("no item is named {name:?}{}", suggestions(near))]
    #[non_exhaustive]
    UnknownItem { name: String, near: Vec<String> },

    /// The item is in the input, but the build was told to leave it out.
    #[error("{name:?} {cause} and build again")]
    #[non_exhaustive]
    LeftOut { name: String, cause: &'static str },

    /// The job is for another kind of index.
    #[error("{} is an index of the kind {kind}, and {job} needs the kind {needed}", path.display())]
    #[non_exhaustive]
    WrongKind { path: PathBuf, kind: String, job: &'static str, needed: &'static str },

    /// The job needs something that the build was told not to keep.
    #[error("{} lacks what {job} needs; {remedy}", path.display())]
    #[non_exhaustive]
    NotKept { path: PathBuf, job: &'static str, remedy: &'static str },

    /// The graph is too large for exact scores, whose memory grows with the square of the nodes.
    #[error(
        "exact scores for {nodes} nodes need {} of memory, and {} can be had; use the estimates",
        Bytes(*needed), Bytes(*available)
    )]
    #[non_exhaustive]
    TooLargeForExact { nodes: u64, needed: u64, available: u64 },

    /// The indexes given to a merge are not the parts of one whole.
    #[error("cannot merge {} with {}: {cause}", first.display(), second.display())]
    #[non_exhaustive]
    ShardMismatch { first: PathBuf, second: PathBuf, cause: String },
}

impl Error {
    /// Makes the error for a file of an index that fails its checks.
    pub(crate) fn damaged(path: &Path, cause: impl Into<String>) -> Self {
        Self::Damaged { path: path.into(), cause: cause.into() }
    }

    /// Makes the error for a problem with the input as a whole, which no single file is to blame
    /// for.
    pub(crate) fn bad_input(cause: impl Into<String>, remedy: &'static str) -> Self {
        Self::BadInput { file: "the input".into(), cause: cause.into(), remedy }
    }

    /// Makes the error for a bad setting. `name` is the setting's flag without the dashes.
    pub(crate) fn setting(name: &'static str, cause: impl Into<String>) -> Self {
        Self::Setting { name, cause: cause.into() }
    }

    /// Checks that the value of the setting `name` lies in `range`, and fails otherwise.
    pub(crate) fn check_range<T: PartialOrd + Display>(
        name: &'static str,
        value: T,
        range: RangeInclusive<T>,
    ) -> Result<()> {
        if range.contains(&value) {
            return Ok(());
        }
        let cause = format!("must be from {} to {}, not {value}", range.start(), range.end());
        Err(Self::setting(name, cause))
    }
}

/// Returns the advice that ends the message of an I/O error. It is empty if there is none to give.
fn io_remedy(error: &io::Error) -> &'static str {
    match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
            "; make room and run the same command again"
        }
        _ => "",
    }
}

/// Returns the "did you mean" that ends the message for an unknown item. It is empty if no name is
/// near the unknown one.
fn suggestions(near: &[String]) -> String {
    if near.is_empty() {
        return String::new();
    }
    let quoted: Vec<String> = near.iter().map(|name| format!("{name:?}")).collect();
    format!("; did you mean {}?", quoted.join(" or "))
}

/// Attaches the action and the file to an I/O error.
pub(crate) trait IoContext<T> {
    /// Turns an I/O error into an [`Error::Io`], which reads "cannot `action` `path`: ...".
    fn while_to(self, action: &'static str, path: &Path) -> Result<T>;
}

impl<T> IoContext<T> for io::Result<T> {
    fn while_to(self, action: &'static str, path: &Path) -> Result<T> {
        self.map_err(|source| Error::Io { action, path: path.into(), source })
    }
}

thread_local! {
    /// This is true while the thread is inside [`expecting_panics`].
    static EXPECTS_PANICS: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, and keeps the messages of this thread's panics from being printed meanwhile.
///
/// It is for code that turns the panics of a dependency into errors. `work` must catch them itself.
pub(crate) fn expecting_panics<T>(work: impl FnOnce() -> T) -> T {
    static INSTALL_HOOK: Once = Once::new();
    INSTALL_HOOK.call_once(|| {
        let previous_hook = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |info| {
            if !EXPECTS_PANICS.get() {
                previous_hook(info);
            }
        }));
    });

    EXPECTS_PANICS.set(true);
    let outcome = work();
    EXPECTS_PANICS.set(false);
    outcome
}
