//! `simforest generate`

use std::io;
use std::os::fd::AsFd;

use crate::Crawl;

use super::Outcome;
use super::words::parse_count;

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
}

pub fn run(args: &Args) -> Outcome {
    let crawl = Crawl::new(args.nodes.try_into().unwrap_or(u32::MAX), args.degree, args.seed)?;
    // Standard output would cut every write in two at its last line end.
    let out = std::fs::File::from(io::stdout().as_fd().try_clone_to_owned()?);
    Ok(crawl.write_to(out)?)
}
