//! Finds the pairs of documents that use nearly the same words.
//!
//! Run it with `cargo run --example near_duplicates`.

use std::error::Error;
use std::ops::ControlFlow;

use simforest::{Index, Query, VectorsBuilder};

/// The name and the text of each document.
const DOCUMENTS: [(&str, &str); 5] = [
    ("fox", "the quick brown fox jumps over the lazy dog"),
    ("fox-edited", "the quick brown fox leaps over the lazy dog"),
    ("rain", "heavy rain is expected in the north tonight"),
    ("rain-edited", "heavy rain is expected in the north late tonight"),
    ("soup", "simmer the lentils with onion and garlic"),
];

fn main() -> Result<(), Box<dyn Error>> {
    let pairs = near_duplicates()?;
    println!("{} pairs among {} documents", pairs.len(), DOCUMENTS.len());
    Ok(())
}

/// Prints each pair of documents whose cosine is 0.8 or more, and returns their names.
fn near_duplicates() -> Result<Vec<String>, Box<dyn Error>> {
    // A sparse vector is given as rows of item, feature and weight. Here an item is a document
    // and a feature is a word. Repeated rows add up, so each weight becomes a count.
    let mut rows = String::from("item\tfeature\tweight\n");
    for (name, text) in DOCUMENTS {
        for word in text.split(' ') {
            rows += &format!("{name}\t{word}\t1\n");
        }
    }
    let folder = tempfile::tempdir()?;
    let input = folder.path().join("words.tsv");
    std::fs::write(&input, rows)?;

    // The build tunes the index to find the pairs that reach the threshold.
    let path = folder.path().join("documents.idx");
    VectorsBuilder::new([&input]).threshold(0.8).build(&path)?;
    let index = Index::open(&path)?;

    // Pairs are passed to a closure one by one, since there may be more than fit in memory.
    // The first argument is a `Progress`, and `()` is the one that ignores all reports.
    let mut pairs = Vec::new();
    index.searcher(&Query::new())?.pairs(&(), |pair| {
        println!("{:<5} {:<12} {:.3}", pair.a, pair.b, pair.score);
        pairs.push(format!("{} and {}", pair.a, pair.b));
        ControlFlow::Continue(())
    })?;
    Ok(pairs)
}

#[test]
fn each_edited_copy_is_paired_with_its_original() {
    assert_eq!(near_duplicates().unwrap(), ["fox and fox-edited", "rain and rain-edited"]);
}
