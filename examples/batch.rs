//! Follows the progress of a build, and then asks many queries with one `Searcher`.
//!
//! Run it with `cargo run --example batch`.

use std::collections::BTreeMap;
use std::error::Error;
use std::sync::Arc;

use simforest::{GraphBuilder, Index, Progress, Query, Unit};

/// Each line of this file is an arc from one of Debian's packages to a package that it needs.
const EDGES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/debian-python.tsv");

/// Prints what a build is doing. The library never prints: it reports to a `Progress`.
struct PrintedProgress;

impl Progress for PrintedProgress {
    fn stage(&self, name: &str, _total: Option<u64>, _unit: Unit) {
        eprintln!("{name} ...");
    }

    fn note(&self, text: &str) {
        eprintln!("note: {text}");
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    for (package, best) in best_matches("python3-s")? {
        println!("{package:<40} {best}");
    }
    Ok(())
}

/// Finds the most similar package for each one whose name starts with `prefix`.
fn best_matches(prefix: &str) -> Result<BTreeMap<String, String>, Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("packages.idx");
    GraphBuilder::new([EDGES]).progress(Arc::new(PrintedProgress)).build(&path)?;
    let index = Index::open(&path)?;

    // `Index::related` sets up new buffers for each call, whereas a searcher reuses its own.
    // To spread the queries over several threads, see `Searcher::batch`.
    let mut searcher = index.searcher(&Query::new().top(1))?;

    let mut matches = BTreeMap::new();
    for package in index.items() {
        let package = package?;
        if !package.starts_with(prefix) {
            continue;
        }

        // The hits are borrowed from the searcher until its next query, so copy what you keep.
        // A package that nothing needs has no hits.
        if let Some(best) = searcher.related(&package)?.first() {
            matches.insert(package, best.item.clone());
        }
    }
    Ok(matches)
}

#[test]
fn one_searcher_answers_many_queries() {
    let matches = best_matches("python3-s").unwrap();
    assert!(matches.len() > 50);
    assert_eq!(matches["python3-scipy"], "python3-matplotlib");
}
