//! Times whole builds of an edge list beside GNU sort, and a whole `related` process.
//!
//! `cargo bench --bench crawl -- EDGES`. The commands take turns, so that noise hits all alike.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use simforest::Index;

const ROUNDS: usize = 5;

fn seconds(command: &mut Command) -> f64 {
    let start = Instant::now();
    let status = command.stdout(Stdio::null()).stderr(Stdio::null()).status().expect("it starts");
    assert!(status.success(), "{command:?} failed");
    start.elapsed().as_secs_f64()
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn simforest() -> Command {
    Command::new(env!("CARGO_BIN_EXE_simforest"))
}

/// Builds into a fresh folder, so that deleting the last index is not timed.
fn build(edges: &str, index: &Path, flags: &str) -> f64 {
    let _ = std::fs::remove_dir_all(index);
    seconds(simforest().args(["index", "graph", edges, "-o"]).arg(index).args(flags.split(' ')))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let Some(edges) = std::env::args().skip(1).find(|argument| argument != "--bench") else {
        println!("usage: cargo bench --bench crawl -- EDGES");
        return Ok(());
    };
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let index = |number: usize| folder.path().join(number.to_string());
    let builds = [
        "--measure simrank --no-links --threads 1",
        "--measure simrank --no-links --threads 2",
        "--measure psimrank --no-links --threads 1",
        "--measure xjaccard --no-links --threads 1",
        "--measure simrank --threads 1",
    ];
    let (mut sorts, mut times) = (Vec::new(), vec![Vec::new(); builds.len()]);
    for _ in 0..ROUNDS {
        let flags = ["-k2,2n", "-k1,1n", "--parallel=1", &edges];
        sorts.push(seconds(Command::new("sort").env("LC_ALL", "C").args(flags)));
        for (number, flags) in builds.iter().enumerate() {
            times[number].push(build(&edges, &index(number), flags));
        }
    }
    let sort = median(sorts);
    println!(
        "| command | median s | against sort | bytes per node and sample |\n|---|--:|--:|--:|"
    );
    println!("| GNU sort | {sort:.2} | 1.00 | |");
    for (number, (flags, times)) in builds.iter().zip(times).enumerate() {
        let (time, info) = (median(times), Index::open(index(number))?.info().clone());
        let graph = info.graph.ok_or("not a graph")?;
        let bytes = graph.fingerprint_bytes as f64 / (info.items * u64::from(graph.samples)) as f64;
        println!("| `{flags}` | {time:.2} | {:.2} | {bytes:.2} |", time / sort);
    }

    let text = std::fs::read_to_string(&edges)?;
    let targets: Vec<&str> =
        text.lines().filter_map(|line| line.split_whitespace().nth(1)).collect();
    let ask =
        |item: &&str| seconds(simforest().arg("related").arg(index(0)).args([item, "--no-refine"]));
    let times = targets.iter().step_by(targets.len().div_ceil(200)).map(ask).collect();
    println!("\nA whole `related` process: median {:.2} ms", 1e3 * median(times));
    Ok(())
}
