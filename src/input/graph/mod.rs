//! Reads graphs. `docs/inputs.md` says what is accepted.
//!
//! A file in a listed table format goes to [`table_arcs`]. For any other, [`sniff`] tells the
//! format, and that format's module passes the arcs to a [`Feed`]. Delimited edge lists, which are
//! the largest inputs, are parsed on several threads by [`edges`]. [`columns`] says what the columns
//! of any table mean, and [`summary`] what all files mean together. [`weights`] checks the weights.

mod adjacency;
mod arrays;
mod bvgraph;
mod columns;
mod dimacs;
mod dot;
mod edge_index;
mod edges;
mod feed;
mod gdf;
mod gexf;
mod gml;
mod graphml;
mod labels;
mod lookalikes;
pub mod matrix;
mod matrix_arcs;
mod metis;
mod named_matrix;
mod node_link;
mod ntriples;
mod pajek;
mod sif;
mod sniff;
mod summary;
mod table_arcs;
mod weights;
mod xml;

#[cfg(feature = "cli")]
pub use columns::is_title_of_nodes;
pub use columns::{are_titles_of_arcs, names_an_end};
use feed::Feed;
pub use feed::{ArcSink, NumberedArc};
use summary::FileReading;
pub use summary::GraphReadSummary;
pub use weights::Weighing;
use weights::WeightReader;

use super::container::blocks::Blocks;
use super::notes::Notes;
use super::table::{self, TableFile};
use super::{Format, Source};
use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};

/// The files of one graph.
#[derive(Debug, Clone)]
pub struct GraphFiles {
    /// The files, each of which may have a format of its own.
    pub sources: Vec<Source>,
    /// Whether every name must be a number of 32 bits.
    pub ids_only: bool,
    /// What is done with the weights of the arcs.
    pub weighing: Weighing,
    /// The most bytes that a reader may hold, for a table of labels or a window of lists.
    pub memory: usize,
}

impl GraphFiles {
    /// Passes the nodes and arcs of all files to the sinks, with up to one thread for each sink.
    /// It is an error if there are no arcs.
    pub fn read(
        &self,
        sinks: &mut [impl ArcSink],
        progress: &dyn Progress,
    ) -> Result<GraphReadSummary> {
        let summary = self.read_even_if_empty(sinks, progress)?;
        if summary.arcs == 0 {
            let remedy =
                "each line needs a source and a target, with a tab, a space or a comma between";
            return Err(Source::refuse_all(&self.sources, "there are no arcs", remedy));
        }
        Ok(summary)
    }

    /// Does the same for files that may have no arcs, as those of an update may.
    pub fn read_even_if_empty(
        &self,
        sinks: &mut [impl ArcSink],
        progress: &dyn Progress,
    ) -> Result<GraphReadSummary> {
        progress.stage("reading arcs", Source::total_bytes(&self.sources)?, Unit::Bytes);
        let mut feeds: Vec<_> =
            sinks.iter_mut().map(|sink| Feed::new(sink, self.ids_only, self.weighing)).collect();
        let notes = Notes::new(progress);

        let arcs_in = |feeds: &[Feed]| feeds.iter().map(Feed::arcs).sum::<u64>();
        let mut files = Vec::new();
        for source in &self.sources {
            let arcs_before = arcs_in(&feeds);
            let mut weights = WeightReader::new(self.weighing, &source.reading);
            feeds.iter_mut().for_each(|feed| feed.weights = weights.clone());
            let reading = self.read_file(source, &mut feeds, &notes)?;

            let has_arcs = arcs_in(&feeds) > arcs_before;
            feeds.iter().for_each(|feed| weights.add(&feed.weights));
            if has_arcs || weights.zeros > 0 {
                weights.report(self.weighing, source, &notes)?;
            }
            files.push(FileReading { has_arcs, ..reading });
        }
        for feed in &mut feeds {
            feed.flush()?;
        }
        GraphReadSummary::new(&self.sources, files, &feeds, progress)
    }

    /// Reads one file, and returns how it was understood.
    fn read_file(
        &self,
        source: &Source,
        feeds: &mut [Feed],
        progress: &dyn Progress,
    ) -> Result<FileReading> {
        let file = TableFile::open(source, progress)?;
        let source = &file.source.clone();
        let named_format = source.reading.format;

        let table_format = match named_format {
            Some(format) => table::listed(format),
            None => table::recognise(source, file.head()),
        };
        if let Some(format) = table_format {
            let feed = &mut feeds[0];
            let is_array = format.name() == Format::Numpy.name();
            return if is_array {
                arrays::read(file, feed)
            } else {
                table_arcs::read(format, file, feed)
            };
        }

        let is_bvgraph = match named_format {
            Some(format) => format == Format::BvGraph,
            None => sniff::is_bvgraph(source, file.head())?,
        };
        if is_bvgraph {
            bvgraph::read(source, file.into_content().stream, self.memory, &mut feeds[0])?;
            return Ok(FileReading::of(Format::BvGraph));
        }

        let blocks = file.into_text()?;
        let format = match named_format {
            Some(format) => format,
            None => sniff::text_format(&blocks)?,
        };
        self.read_text(blocks, format, feeds)
    }

    /// Reads one file of text in a known format, and returns how it was understood.
    fn read_text(&self, blocks: Blocks, format: Format, feeds: &mut [Feed]) -> Result<FileReading> {
        let feed = &mut feeds[0];
        match format {
            Format::Table => return edges::read(blocks, feeds),
            Format::Adjacency => adjacency::read(blocks, feed)?,
            Format::MatrixMarket => matrix_arcs::read(blocks, feed)?,
            Format::Pajek => pajek::read(blocks, self.memory, feed)?,
            Format::Metis => metis::read(blocks, feed)?,
            Format::Dimacs => dimacs::read(blocks, feed)?,
            Format::Gml => gml::read(blocks, self.memory, feed)?,
            Format::GraphMl => graphml::read(blocks, self.memory, feed)?,
            Format::Gexf => gexf::read(blocks, self.memory, feed)?,
            Format::Gdf => gdf::read(blocks, self.memory, feed)?,
            Format::Dot => dot::read(blocks, self.memory, feed)?,
            Format::NodeLink => node_link::read(blocks, self.memory, feed)?,
            Format::NTriples => ntriples::read(blocks, feed)?,
            Format::Sif => sif::read(blocks, feed)?,
            Format::EdgeIndex => edge_index::read(blocks, self.memory, feed)?,
            _ => {
                let cause = format!("a graph cannot be read from {format}");
                return Err(blocks.source.refuse(cause, "choose another --input-format"));
            }
        }
        Ok(FileReading::of(format))
    }
}
