//! Times whole builds of an edge list beside GNU sort, and a whole `related` process.
//!
//! Run it as `cargo bench --bench crawl -- EDGES`. The commands take turns, so that noise hits all
//! alike.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use simforest::Index;

/// How often each command is timed. The number is odd, so that the median is one of the times.
const ROUNDS: usize = 5;

/// The most `related` processes that are timed.
const MAX_QUERIES: usize = 200;

/// The flags of each build. The first build's index also serves the queries.
const BUILD_FLAGS: [&str; 5] = [
    "--measure simrank --no-links --threads 1",
    "--measure simrank --no-links --threads 2",
    "--measure psimrank --no-links --threads 1",
    "--measure xjaccard --no-links --threads 1",
    "--measure simrank --threads 1",
];

/// One way to build the index, and the times that it has taken.
struct Build {
    flags: &'static str,
    index: PathBuf,
    seconds: Vec<f64>,
}

impl Build {
    /// Times one more build. It goes to a fresh folder, so that deleting the last is not timed.
    fn run(&mut self, edges: &str) {
        let _ = std::fs::remove_dir_all(&self.index);
        let mut command = simforest();
        command.args(["index", "graph", edges, "-o"]).arg(&self.index).args(self.flags.split(' '));
        self.seconds.push(time_command(&mut command));
    }

    /// Prints this build's row of the table.
    fn print_row(&self, sort_seconds: f64) -> Result<(), Box<dyn Error>> {
        let index = Index::open(&self.index)?;
        let info = index.info();
        let graph = info.graph.as_ref().ok_or("not a graph")?;
        let fingerprints = info.items * u64::from(graph.samples);
        let bytes = graph.fingerprint_bytes as f64 / fingerprints as f64;

        let seconds = median(self.seconds.clone());
        println!(
            "| `{}` | {seconds:.2} | {:.2} | {bytes:.2} |",
            self.flags,
            seconds / sort_seconds
        );
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let Some(edges) = std::env::args().skip(1).find(|argument| argument != "--bench") else {
        println!("usage: cargo bench --bench crawl -- EDGES");
        return Ok(());
    };

    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let mut builds = Vec::new();
    for (number, flags) in BUILD_FLAGS.into_iter().enumerate() {
        let index = folder.path().join(number.to_string());
        builds.push(Build { flags, index, seconds: Vec::new() });
    }

    let mut sort_times = Vec::new();
    for _ in 0..ROUNDS {
        sort_times.push(time_sort(&edges));
        for build in &mut builds {
            build.run(&edges);
        }
    }

    let sort_seconds = median(sort_times);
    println!("| command | median s | against sort | bytes per node and sample |");
    println!("|---|--:|--:|--:|");
    println!("| GNU sort | {sort_seconds:.2} | 1.00 | |");
    for build in &builds {
        build.print_row(sort_seconds)?;
    }

    let query_seconds = time_related(&edges, &builds[0].index)?;
    println!("\nA whole `related` process: median {:.2} ms", 1e3 * query_seconds);
    Ok(())
}

/// Returns the seconds that GNU sort takes on one thread to order the arcs by target and source.
fn time_sort(edges: &str) -> f64 {
    let arguments = ["-k2,2n", "-k1,1n", "--parallel=1", edges];
    time_command(Command::new("sort").env("LC_ALL", "C").args(arguments))
}

/// Returns the median seconds of a `related` process, over the targets of evenly spaced arcs.
fn time_related(edges: &str, index: &Path) -> std::io::Result<f64> {
    let text = std::fs::read_to_string(edges)?;
    let targets: Vec<&str> =
        text.lines().filter_map(|line| line.split_whitespace().nth(1)).collect();

    let mut times = Vec::new();
    for &target in targets.iter().step_by(targets.len().div_ceil(MAX_QUERIES)) {
        let mut command = simforest();
        command.arg("related").arg(index).args([target, "--no-refine"]);
        times.push(time_command(&mut command));
    }
    Ok(median(times))
}

/// Runs a command without its output, and returns the seconds that it took. Panics if it fails.
fn time_command(command: &mut Command) -> f64 {
    let start = Instant::now();
    let status = command.stdout(Stdio::null()).stderr(Stdio::null()).status().expect("it starts");
    assert!(status.success(), "{command:?} failed");
    start.elapsed().as_secs_f64()
}

/// Returns the middle value, or the upper of the two in the middle.
fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Starts a command line for the binary that Cargo built beside this benchmark.
fn simforest() -> Command {
    Command::new(env!("CARGO_BIN_EXE_simforest"))
}
