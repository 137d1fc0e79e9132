//! Writes the lists of one direction in one pass over sorted arcs, in constant memory.

use std::ops::Range;
use std::path::Path;

use super::weights::{ListWeights, WeightsWriter};
use super::{CHUNK_BYTES, GROUP_NODES, ListReader, ListsEntry, TablePlace};
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::graph::arcs::ListedArc;
use crate::graph::arcs::sorted::{SortedArcs, hash_of};
use crate::graph::arcs::weighted::{WeightedArc, hash_with_weight};
use crate::graph::links::{NeighbourLists, Part, WeightedLists};
use crate::graph::weight::Weight;
use crate::store::manifest::{Id, Role};
use crate::store::spill::buffer::SpillWriter;
use crate::store::spill::pool::SpillPool;
use crate::store::stream::StreamWriter;
use crate::store::varint;

/// Writes the list of every node into a new file in `folder`.
pub fn write_lists(
    arcs: &SortedArcs,
    spill_pool: &SpillPool,
    folder: &Path,
    progress: &dyn Progress,
) -> Result<ListsEntry> {
    let id = Id::of(&[arcs.facts.nodes.into(), arcs.facts.count, arcs.facts.digest]);
    let stream = StreamWriter::create(&folder.join(format!("links-{id}")))?;
    let mut writer = ListsWriter::new(stream, spill_pool);
    writer.weights = arcs.facts.weights.map(|_| WeightsWriter::new(spill_pool));
    arcs.scan_weighted(|arcs, weights| {
        progress.advance(arcs.len() as u64);
        if weights.is_empty() {
            return arcs.iter().try_for_each(|&arc| writer.push(arc));
        }
        arcs.iter().zip(weights).try_for_each(|(&arc, &weight)| writer.push_weighted(arc, weight))
    })?;
    writer.finish(arcs.facts.nodes, id)
}

/// Writes the lists of so many nodes as they are now, with their patches. Until it is finished, the file is at `path`.
pub fn write_current_lists(
    lists: &mut ListReader,
    nodes: u32,
    spill_pool: &SpillPool,
    path: &Path,
    progress: &dyn Progress,
) -> Result<ListsEntry> {
    /// The lists that are fetched from the disk together.
    const CHUNK_NODES: u32 = 4096;

    let has_weights = lists.base.has_weights();
    let mut writer = ListsWriter::new(StreamWriter::create(path)?, spill_pool);
    writer.weights = has_weights.then(|| WeightsWriter::new(spill_pool));
    let mut count = 0;
    let mut digest = 0u64;
    for node in 0..nodes {
        if node.is_multiple_of(CHUNK_NODES) {
            let chunk = node..node.saturating_add(CHUNK_NODES).min(nodes);
            progress.advance(chunk.len() as u64);
            lists.fetch(chunk, Part::Lists);
        }
        let list = lists.locate(node)?;
        count += u64::from(list.degree);

        // A visitor cannot stop the reading of a list, so its first error waits for the end.
        let mut outcome = Ok(());
        lists.each_weighted(list, |neighbour, weight| {
            let arc = ListedArc { node, neighbour };
            let weight = Weight::new(weight);
            let hash = if has_weights {
                hash_with_weight(WeightedArc { arc, weight })
            } else {
                hash_of(&arc)
            };
            digest = digest.wrapping_add(hash);
            if outcome.is_ok()
                && let Err(error) = writer.push_weighted(arc, weight)
            {
                outcome = Err(error);
            }
        })?;
        outcome?;
    }
    writer.finish(nodes, Id::of(&[nodes.into(), count, digest]))
}

/// An entry of the directory, packed, as it will stand in the file.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(4))]
struct DirectoryEntry([u8; TablePlace::BYTES as usize]);

/// Encodes arcs as runs, runs as chunks, and follows each group of lists with its table.
struct ListsWriter {
    stream: StreamWriter,
    /// The directory waits here until the last group is written.
    directory: SpillWriter<DirectoryEntry>,
    /// The node whose list is open. Filling up the last group may take it past `u32::MAX`.
    node: u64,
    /// For each list of the open group, the neighbours that are encoded so far.
    degrees: [u64; GROUP_NODES],
    /// For each list of the open group, where it starts in the stream.
    starts: [u64; GROUP_NODES],
    /// The bytes of the open chunk.
    chunk: Vec<u8>,
    /// The last neighbour that is encoded.
    last_encoded: u32,
    /// The consecutive neighbours that wait to be encoded.
    run: Range<u32>,
    /// The weights of the open list, if the arcs have any, and the entries of the open group for those.
    weights: Option<WeightsWriter>,
    weight_entries: [ListWeights; GROUP_NODES],
}

impl ListsWriter {
    /// Starts with the list of node 0.
    fn new(stream: StreamWriter, spill_pool: &SpillPool) -> Self {
        Self {
            stream,
            directory: SpillWriter::new(spill_pool),
            node: 0,
            degrees: [0; GROUP_NODES],
            starts: [0; GROUP_NODES],
            chunk: Vec::new(),
            last_encoded: 0,
            run: 0..0,
            weights: None,
            weight_entries: [ListWeights::default(); GROUP_NODES],
        }
    }

    /// Adds the next arc, after ending the lists of all nodes before its own.
    #[inline]
    fn push(&mut self, arc: ListedArc) -> Result<()> {
        debug_assert!(self.node <= arc.node.into(), "arcs come in rising order");
        while self.node < arc.node.into() {
            self.end_list()?;
        }
        if arc.neighbour != self.run.end {
            self.end_run()?;
            self.run.start = arc.neighbour;
        }
        self.run.end = arc.neighbour + 1;
        Ok(())
    }

    /// Adds the next arc with its weight.
    #[inline]
    fn push_weighted(&mut self, arc: ListedArc, weight: Weight) -> Result<()> {
        self.push(arc)?;
        self.weights.iter_mut().try_for_each(|weights| weights.push(weight))
    }

    /// Encodes the waiting run into the open chunk, or into a new one if it does not fit there.
    fn end_run(&mut self) -> Result<()> {
        let run = std::mem::take(&mut self.run);
        if run.is_empty() {
            return Ok(());
        }
        let slot = self.node as usize % GROUP_NODES;
        let neighbours_before = self.degrees[slot] as u32;
        let gap = if neighbours_before == 0 {
            first_gap(self.node as u32, run.start)
        } else {
            u64::from(run.start - self.last_encoded)
        };

        let bytes_before = self.chunk.len();
        put_run(&mut self.chunk, gap, run.len());
        if self.chunk.len() > CHUNK_BYTES {
            self.chunk.truncate(bytes_before);
            self.start_next_chunk(neighbours_before)?;
            put_run(&mut self.chunk, gap, run.len());
        }
        self.degrees[slot] += run.len() as u64;
        self.last_encoded = run.end - 1;
        Ok(())
    }

    /// Fills the open chunk with zeros and writes it, and gives the next one its header.
    fn start_next_chunk(&mut self, neighbours_before: u32) -> Result<()> {
        self.chunk.resize(CHUNK_BYTES, 0);
        self.flush_chunk()?;
        self.chunk.extend(neighbours_before.to_le_bytes());
        self.chunk.extend(self.last_encoded.to_le_bytes());
        Ok(())
    }

    /// Moves the bytes of the open chunk to the stream.
    #[inline]
    fn flush_chunk(&mut self) -> Result<()> {
        self.stream.write(&self.chunk)?;
        self.chunk.clear();
        Ok(())
    }

    /// Ends the open list and starts that of the next node. A table follows a group's last list.
    fn end_list(&mut self) -> Result<()> {
        self.end_run()?;
        self.flush_chunk()?;
        if let Some(weights) = &mut self.weights {
            self.weight_entries[self.node as usize % GROUP_NODES] =
                weights.end_list(&mut self.stream)?;
        }
        self.node += 1;
        if self.node.is_multiple_of(GROUP_NODES as u64) {
            self.write_table()?;
        }
        self.starts[self.node as usize % GROUP_NODES] = self.stream.position();
        Ok(())
    }

    /// Writes the degrees and the distances of a finished group, and notes where they are.
    fn write_table(&mut self) -> Result<()> {
        let offset = self.stream.position();
        let degrees = std::mem::take(&mut self.degrees);
        let distances = self.starts.map(|start| offset - start);

        let degree_bytes = put_narrowest(&mut self.chunk, &degrees);
        let distance_bytes = put_narrowest(&mut self.chunk, &distances);
        if self.weights.is_some() {
            ListWeights::write_all(&self.weight_entries, &mut self.chunk);
        }
        self.flush_chunk()?;

        let place = TablePlace { offset, degree_bytes, distance_bytes };
        self.directory.push(DirectoryEntry(place.pack().to_le_bytes()))
    }

    /// Fills up the last group with empty lists, and appends the directory.
    fn finish(mut self, nodes: u32, id: Id) -> Result<ListsEntry> {
        while self.node < u64::from(nodes).next_multiple_of(GROUP_NODES as u64) {
            self.end_list()?;
        }
        let mut stream = self.stream;
        let directory = stream.position();
        self.directory
            .finish()?
            .scan(|entries| entries.iter().try_for_each(|entry| stream.write(&entry.0)))?;
        Ok(ListsEntry { directory, file: stream.finish(Role::Links, id)? })
    }
}

/// Returns the gap of a list's first run, which is counted from the list's own node. It may be
/// negative, so it is put in zigzag form: 0, −1, 1, −2 … become 0, 1, 2, 3 …. One is added, since a
/// zero ends a chunk.
fn first_gap(node: u32, first_neighbour: u32) -> u64 {
    let difference = first_neighbour.wrapping_sub(node) as i32;
    let zigzag = ((difference << 1) ^ (difference >> 31)) as u32;
    u64::from(zigzag) + 1
}

/// Appends a run: its gap above a bit that says whether a length follows, and then any length.
#[inline(always)]
fn put_run(chunk: &mut Vec<u8>, gap: u64, len: usize) {
    varint::put(chunk, gap << 1 | u64::from(len > 1));
    if len > 1 {
        varint::put(chunk, len as u64 - 2);
    }
}

/// Appends numbers in the fewest of 1, 2, 4 or 8 bytes that hold them all, and returns that width.
fn put_narrowest(out: &mut Vec<u8>, numbers: &[u64; GROUP_NODES]) -> usize {
    let largest = numbers.iter().fold(1, |largest, &number| number.max(largest));
    let width = (largest.ilog2() / 8 + 1).next_power_of_two() as usize;
    for number in numbers {
        out.extend(&number.to_le_bytes()[..width]);
    }
    width
}
