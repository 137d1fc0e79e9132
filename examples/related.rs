//! Indexes a graph, asks which nodes are most like one, and asks why.
//!
//! Run it with `cargo run --example related`.

use std::error::Error;

use simforest::{GraphBuilder, Index, Query};

/// Each line of this file is an arc from one of Debian's packages to a package that it needs.
const EDGES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/debian-python.tsv");

fn main() -> Result<(), Box<dyn Error>> {
    most_like("python3-numpy")?;
    Ok(())
}

/// Prints the packages that are most like `package`, explains the best one, and returns its name.
fn most_like(package: &str) -> Result<String, Box<dyn Error>> {
    // An index is a folder. A real program would build it once, and keep it.
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("packages.idx");
    GraphBuilder::new([EDGES]).build(&path)?;

    // Opening maps the files without loading them, so it is cheap however large the graph is.
    let index = Index::open(&path)?;
    let query = Query::new().top(3);

    // Scores are estimates. `error` is the half-width of a 95% interval around each.
    let hits = index.related(package, &query)?;
    for hit in hits.iter() {
        println!("{:<20} {:.3} ± {:.3}", hit.item, hit.score, hit.error);
    }

    // Two packages are similar when the same packages, or similar ones, need them.
    let best = hits.first().ok_or("no package is like this one")?;
    let explanation = index.searcher(&query)?.explain(package, &best.item)?;
    let meetings = explanation.meetings.ok_or("the index is not of a graph")?;
    println!("\nAmong the packages that need both {package} and {}:", best.item);
    for name in meetings.shared.iter().take(5) {
        println!("  {name}");
    }

    Ok(best.item.clone())
}

#[test]
fn scipy_is_most_like_numpy() {
    assert_eq!(most_like("python3-numpy").unwrap(), "python3-scipy");
}
