//! Reads WebGraph's BVGraph from start to end, which needs no file of offsets.
//!
//! The `.graph` file is one stream of [`bits`] that holds each node's list of targets in turn, and
//! the [`decoder`] rebuilds those lists. The [`properties`] file beside it gives the graph's size,
//! and says which code each part of a list is written in.

mod bits;
mod decoder;
mod properties;

use bits::{BitReader, DecodeError};
use decoder::ListDecoder;
use properties::Properties;
pub use properties::properties_of;

use super::feed::{Feed, NumberedArc};
use crate::base::error::{Error, Result};
use crate::input::Source;
use crate::input::container::stream::Stream;

/// The remedy for a file that is damaged, or that belongs to other properties.
const FETCH_AGAIN: &str = "fetch it again, with its .properties";

/// Passes the nodes and arcs in `stream` to `feed`. The latest lists may take `memory` bytes.
pub fn read(source: &Source, stream: Stream, memory: usize, feed: &mut Feed) -> Result<()> {
    let properties = Properties::read(source)?;
    let Properties { nodes, arcs: declared_arcs, .. } = properties;
    let mut decoder = ListDecoder::new(BitReader::new(stream), properties, memory);

    let mut found_arcs = 0;
    for node in 0..nodes {
        let targets =
            decoder.next_list(node).map_err(|error| list_error(error, source, node, nodes))?;
        found_arcs += targets.len() as u64;
        for &target in targets {
            feed.numbers(NumberedArc { source: node, target })?;
        }
    }

    // An archive's checksum comes at its end.
    decoder.into_bits().skip_to_end().map_err(|error| source.read_error(error))?;
    if found_arcs != declared_arcs {
        let cause = format!("it declares {declared_arcs} arcs, and has {found_arcs}");
        return Err(source.refuse(cause, FETCH_AGAIN));
    }
    feed.nodes(0, nodes)
}

/// Makes the error for the list of `node`, one of `nodes`, which could not be decoded.
fn list_error(error: DecodeError, source: &Source, node: u32, nodes: u32) -> Error {
    match error {
        DecodeError::Read(error) => source.read_error(error),
        DecodeError::CutOff => {
            source.refuse(format!("it is cut off at node {node} of {nodes}"), FETCH_AGAIN)
        }
        DecodeError::Damaged => {
            source.refuse(format!("the list of node {node} is damaged"), FETCH_AGAIN)
        }
        DecodeError::TooLarge => {
            let cause = format!("the list of node {node} does not fit in memory");
            source.refuse(cause, "raise --memory")
        }
    }
}
