//! `simforest generate` writes a random graph that is shaped like a crawl of the web.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;

use crate::Crawl;

use super::Outcome;
use super::words::parse_count;

/// The arguments of `simforest generate`.
#[derive(clap::Args)]
pub struct Args {
    /// The number of nodes, such as 250000 or 78.6M
    #[arg(long, value_name = "V", value_parser = parse_count)]
    nodes: u64,
    /// The mean number of arcs for each node
    #[arg(long, value_name = "D", default_value_t = 10.0)]
    degree: f64,
    /// Another seed gives another graph
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Give the nodes their numbers at random: the same graph, with ids that have no locality
    #[arg(long)]
    shuffle: bool,
}

/// Writes the graph to standard output as an edge list.
pub fn run(args: &Args) -> Outcome {
    // A count beyond 32 bits stays too large, and the library then says what the limit is.
    let nodes = u32::try_from(args.nodes).unwrap_or(u32::MAX);
    let crawl = Crawl::new(nodes, args.degree, args.seed)?;

    // `Stdout` would cut every write in two at its last line end, and a plain file does not.
    let out = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    if args.shuffle {
        return Ok(crawl.write_shuffled_to(out)?);
    }
    Ok(crawl.write_to(out)?)
}
