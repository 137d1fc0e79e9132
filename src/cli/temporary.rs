//! Indexes an edge list for the moment, when a verb is given one in place of an index.

use std::path::Path;

use crate::input::container::parts::with_parts;
use crate::{GraphBuilder, Index};

use super::reading::GraphFlags;
use super::terminal::Bars;
use super::{Failure, Outcome, signals};

/// Says whether a path names a file, standard input or a folder of parts. An index is another kind of folder.
pub fn is_edge_list(path: &Path) -> bool {
    path == Path::new("-") || (path.exists() && with_parts(&[path.into()]).is_ok())
}

/// Starts a builder that reads an edge list as the flags say, and shows its progress.
pub fn builder(edges: &Path, input: &GraphFlags) -> Outcome<GraphBuilder> {
    Ok(input.apply(GraphBuilder::new([edges]))?.progress(Bars::without_log()))
}

/// Builds an index in a temporary folder, and opens it. The folder is deleted at once, because an
/// open index outlives it.
pub fn build(builder: GraphBuilder) -> Outcome<Index> {
    let folder = tempfile::Builder::new().prefix("simforest-").tempdir().map_err(|error| {
        Failure::report(&format!("cannot make a temporary folder: {error}; set TMPDIR"))
    })?;
    signals::delete_when_stopped(folder.path().into());
    builder.build(folder.path())?;
    Ok(Index::open(folder.path())?)
}
