//! One step of one sample, taken by reading its shape and its in-edge set from front to back.

use std::hint::select_unpredictable;

use super::shape::{
    CODE_BITS, CODES_PER_WORD, Counts, LONG, MAX_SHORT, SEGMENT_NODES, SEGMENT_WORDS, Shape,
};
use crate::base::cpu::with_best_instructions;
use crate::base::error::Result;
use crate::graph::arcs::{List, PADDING};
use crate::graph::fingerprints::walk::Step;
use crate::graph::measures::forest::pick::{Choice, Chooser};
use crate::store::spill::buffer::{SpillBuffer, SpillReader};

/// A step that must be asked about nodes in rising order.
pub struct StoredStep<'a> {
    code_reader: SpillReader<'a, u32>,
    short_list_reader: SpillReader<'a, u32>,
    pick_reader: SpillReader<'a, u32>,
    chooser: Chooser,
    /// The number of segments that have been read. The last of them is in `segment`.
    segments_read: u32,
    segment: Segment,
}

/// The lists of one segment's nodes. The pick from a long list stands in for it, as a list of one.
struct Segment {
    codes: [u32; SEGMENT_WORDS],
    /// For each word of codes, where in `sources` its short lists start, and where its picks do.
    starts: [Counts; SEGMENT_WORDS],
    /// All short lists, and then all picks.
    sources: Vec<u32>,
}

impl Segment {
    /// Returns the list of one of this segment's nodes.
    #[inline(always)]
    fn list(&self, node: u32) -> List {
        let word = (node % SEGMENT_NODES / CODES_PER_WORD) as usize;
        let shift = CODE_BITS * (node % CODES_PER_WORD);
        let code = self.codes[word] >> shift & 0xF;
        let earlier_codes = self.codes[word] & !(u32::MAX << shift);
        let start = self.starts[word].plus(Counts::of(earlier_codes));

        let is_long = code == LONG;
        List {
            node,
            len: select_unpredictable(is_long, 1, code),
            start: select_unpredictable(is_long, start.long_lists, start.short_sources) as usize,
        }
    }
}

impl<'a> StoredStep<'a> {
    /// Makes the step of one set. `choice` is the one that drew its `picks`, and now draws from the
    /// short lists.
    pub fn new(shape: &'a Shape, picks: &'a SpillBuffer<u32>, choice: Choice) -> Self {
        Self {
            code_reader: shape.codes.reader(),
            short_list_reader: shape.short_lists.reader(),
            pick_reader: picks.reader(),
            chooser: Chooser::new(choice),
            segments_read: 0,
            segment: Segment {
                codes: [0; _],
                starts: [Counts::default(); _],
                sources: vec![0; (MAX_SHORT * SEGMENT_NODES) as usize + PADDING],
            },
        }
    }

    /// Replaces the segment by the next one.
    #[inline(always)]
    fn read_segment(&mut self) -> Result<()> {
        let segment = &mut self.segment;
        self.code_reader.read_exact(&mut segment.codes)?;
        let counts = segment.codes.map(Counts::of);
        let short_sources = counts.iter().map(|count| count.short_sources).sum();

        // The picks follow the short lists, so their positions start where those end.
        let mut next = Counts { short_sources: 0, long_lists: short_sources };
        for (start, count) in segment.starts.iter_mut().zip(counts) {
            *start = next;
            next = next.plus(count);
        }

        let sources = &mut segment.sources[..next.long_lists as usize];
        let (short_lists, picks) = sources.split_at_mut(short_sources as usize);
        self.short_list_reader.read_exact(short_lists)?;
        self.pick_reader.read_exact(picks)?;
        self.segments_read += 1;
        Ok(())
    }

    /// Replaces each node by its pick, a segment at a time.
    #[inline(always)]
    fn pick_all(&mut self, mut nodes: &mut [u32], nowhere: u32) -> Result<()> {
        while let Some(first) = nodes.first() {
            let number = first / SEGMENT_NODES;
            debug_assert!(number + 1 >= self.segments_read, "nodes come in rising order");
            while self.segments_read <= number {
                self.read_segment()?;
            }

            let count = nodes.partition_point(|node| node / SEGMENT_NODES == number);
            let (in_segment, later) = nodes.split_at_mut(count);
            let segment = &self.segment;
            self.chooser
                .prepare(in_segment.iter().map(|&node| segment.list(node)), &segment.sources);
            self.chooser.pick(&segment.sources, nowhere, in_segment);
            nodes = later;
        }
        Ok(())
    }
}

impl Step for StoredStep<'_> {
    fn advance(&mut self, nodes: &mut [u32], nowhere: u32) -> Result<()> {
        with_best_instructions(
            #[inline(always)]
            || self.pick_all(nodes, nowhere),
        )
    }
}
