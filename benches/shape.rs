//! Measures how hard a graph is for SimRank, to compare a generated graph with a real one.
//!
//! `cargo bench --bench shape -- FILE...` prints one row of a Markdown table for each file of
//! `source target` lines. Nodes are the numbers from 0 to the largest that occurs.
//!
//! The share of distinct walk ends sets the cost of a build, and the size of the tree that a node
//! is in sets the cost of a query. The simulation holds the graph in memory and shares no code
//! with the library, so that it can serve as a second opinion.

use std::error::Error;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::process::ExitCode;

use rand_pcg::Pcg64;
use rand_pcg::rand_core::{Rng, SeedableRng};

/// How many forests are averaged. A few are enough, since each has a walk from every node.
const SAMPLES: u32 = 5;

/// The most steps that a walk takes.
const LENGTH: usize = 10;

/// The steps after which the table shows the share of walk ends.
const SHOWN_STEPS: [usize; 4] = [1, 2, 3, LENGTH];

/// The distinct in-neighbours of each node.
type InLinks = Vec<Vec<u32>>;

fn main() -> ExitCode {
    let paths: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if paths.is_empty() {
        // A plain `cargo bench` runs every benchmark without arguments, and should not fail here.
        eprintln!("no graph to measure; usage: cargo bench --bench shape -- FILE...");
        return ExitCode::SUCCESS;
    }
    println!(
        "| graph | nodes | arcs per node | largest in-degree | largest out-degree \
         | walk ends after steps {} | mean tree | largest tree |",
        SHOWN_STEPS.map(|step| step.to_string()).join(", ")
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    for path in paths {
        match read_in_links(&path) {
            Ok(graph) => print_row(&path, &graph),
            Err(error) => {
                eprintln!("{path}: {error}");
                return ExitCode::FAILURE;
            }
        }
    }
    ExitCode::SUCCESS
}

/// Reads an edge list, without its comments, blank lines and repeated arcs.
fn read_in_links(path: &str) -> Result<InLinks, Box<dyn Error>> {
    let mut graph = InLinks::new();
    for (number, line) in (1u64..).zip(BufReader::new(File::open(path)?).lines()) {
        let line = line?;
        if line.trim().is_empty() || line.starts_with('#') {
            continue;
        }
        let mut fields = line.split_whitespace().map(str::parse::<u32>);
        let mut next_node = || match fields.next() {
            Some(Ok(node)) => Ok(node),
            _ => Err(format!("line {number}: expected two node numbers, found {line:?}")),
        };
        let source = next_node()?;
        let target = next_node()?;

        graph.resize(graph.len().max(source.max(target) as usize + 1), Vec::new());
        graph[target as usize].push(source);
    }
    if graph.is_empty() {
        return Err("there are no arcs".into());
    }

    for sources in &mut graph {
        sources.sort_unstable();
        sources.dedup();
    }
    Ok(graph)
}

/// Simulates the walks on a graph, and prints its row of the table.
fn print_row(name: &str, graph: &InLinks) {
    let nodes = graph.len();
    let mut out_degrees = vec![0; nodes];
    for &source in graph.iter().flatten() {
        out_degrees[source as usize] += 1;
    }
    let degree = out_degrees.iter().sum::<usize>() as f64 / nodes as f64;
    let largest_in = graph.iter().map(Vec::len).max().unwrap_or(0);
    let largest_out = out_degrees.into_iter().max().unwrap_or(0);

    let mut rng = Pcg64::seed_from_u64(0);
    let forests: Vec<Forest> = (0..SAMPLES).map(|_| Forest::sample(graph, &mut rng)).collect();
    let walks = nodes as f64 * f64::from(SAMPLES);
    let shares = SHOWN_STEPS.map(|step| {
        let ends: usize = forests.iter().map(|forest| forest.live_ends[step - 1]).sum();
        format!("{:.3}", ends as f64 / walks)
    });
    // A tree of k nodes is the tree of each of the k, hence the square.
    let trees = || forests.iter().flat_map(|forest| &forest.tree_sizes);
    let mean_tree = trees().map(|&size| f64::from(size).powi(2)).sum::<f64>() / walks;
    let largest_tree = trees().max().unwrap_or(&0);

    println!(
        "| {name} | {nodes} | {degree:.2} | {largest_in} | {largest_out} \
         | {} | {mean_tree:.0} | {largest_tree} |",
        shares.join(", ")
    );
}

/// What one sample's walks came to.
struct Forest {
    /// The number of distinct nodes on which walks stand after each step.
    live_ends: Vec<usize>,
    /// The size of each group of walks that met, whether or not it ended early.
    tree_sizes: Vec<u32>,
}

impl Forest {
    /// Starts a walk on every node. Walks that meet stay together, so it is enough to count those
    /// on each node, and to move them all to one random in-neighbour.
    fn sample(graph: &InLinks, rng: &mut Pcg64) -> Self {
        let mut live_ends = Vec::new();
        let mut tree_sizes = Vec::new();
        let mut walks_on_node = vec![1; graph.len()];

        for _ in 0..LENGTH {
            let mut moved = vec![0; graph.len()];
            for (sources, &walks) in graph.iter().zip(&walks_on_node) {
                if walks == 0 {
                    continue;
                }
                let draw = rng.next_u64();
                if sources.is_empty() {
                    tree_sizes.push(walks);
                } else {
                    let source = sources[(draw % sources.len() as u64) as usize];
                    moved[source as usize] += walks;
                }
            }
            walks_on_node = moved;
            live_ends.push(walks_on_node.iter().filter(|&&walks| walks > 0).count());
        }

        tree_sizes.extend(walks_on_node.into_iter().filter(|&walks| walks > 0));
        Self { live_ends, tree_sizes }
    }
}
