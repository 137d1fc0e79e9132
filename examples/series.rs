//! Finds the search terms whose popularity rises and falls together.
//!
//! Run it with `cargo run --example series`.

use std::error::Error;

use simforest::{Index, Query, SeriesBuilder};

/// How often each term was searched for in each month of a year. The numbers are made up.
const SEARCHES: [(&str, [u32; 12]); 4] = [
    ("gloves", [85, 70, 45, 20, 10, 5, 5, 5, 15, 35, 65, 90]),
    ("skis", [95, 90, 50, 15, 5, 5, 5, 5, 10, 25, 60, 99]),
    ("sandals", [5, 10, 20, 40, 65, 85, 90, 70, 35, 15, 5, 5]),
    ("sunscreen", [5, 5, 15, 35, 60, 90, 99, 85, 40, 15, 5, 5]),
];

fn main() -> Result<(), Box<dyn Error>> {
    moving_with("skis")?;
    Ok(())
}

/// Prints the terms whose series correlate with that of `term`, and returns their names.
fn moving_with(term: &str) -> Result<Vec<String>, Box<dyn Error>> {
    // Series are given as rows of time, item and count, in any order.
    let mut rows = String::from("time,item,count\n");
    for (item, counts) in SEARCHES {
        for (month, count) in (1..).zip(counts) {
            rows += &format!("2024-{month:02}-01,{item},{count}\n");
        }
    }
    let folder = tempfile::tempdir()?;
    let input = folder.path().join("searches.csv");
    std::fs::write(&input, rows)?;

    // The build sees from the times that the unit is a month. It divides each count by the total
    // of its month, so that a busy month does not make all terms look alike.
    let path = folder.path().join("searches.idx");
    SeriesBuilder::new([&input]).build(&path)?;
    let index = Index::open(&path)?;

    // A score is Pearson's correlation. By default a hit must reach 0.9.
    let mut terms = Vec::new();
    for hit in index.related(term, &Query::new())?.iter() {
        println!("{term} moves with {}: {:.3}", hit.item, hit.score);
        terms.push(hit.item.clone());
    }

    // Any two items can be scored, and opposites come out negative.
    let score = index.sim(term, "sunscreen", &Query::new())?.score;
    println!("{term} against sunscreen: {score:.3}");

    Ok(terms)
}

#[test]
fn only_gloves_move_with_skis() {
    assert_eq!(moving_with("skis").unwrap(), ["gloves"]);
}
