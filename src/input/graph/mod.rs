//! Reads graphs. `docs/inputs.md` says what is accepted.
//!
//! A file in a listed table format goes to [`table_arcs`]. For any other, [`sniff`] tells the
//! format, and that format's module passes the arcs to a [`Feed`]. Delimited edge lists, which are
//! the largest inputs, are parsed on several threads by [`edges`].

mod adjacency;
mod bvgraph;
mod dimacs;
mod edges;
mod feed;
mod gml;
mod graphml;
mod labels;
mod lookalikes;
pub mod matrix;
mod matrix_arcs;
mod metis;
mod pajek;
mod sniff;
mod table_arcs;

use feed::Feed;
pub use feed::{ArcSink, NumberedArc};

use super::container::blocks::Blocks;
use super::notes::Notes;
use super::table::{self, TableFile};
use super::{Format, Source, add_description};
use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};

/// The files of one graph.
#[derive(Debug, Clone)]
pub struct GraphFiles {
    /// The files, each of which may have a format of its own.
    pub sources: Vec<Source>,
    /// Whether every name must be a number of 32 bits.
    pub ids_only: bool,
    /// The most bytes that a reader may hold, for a table of labels or a window of lists.
    pub memory: usize,
}

/// What was read from the files of a graph.
pub struct GraphReadSummary {
    /// The number of arcs, with repeats. It is at least 1.
    pub arcs: u64,
    /// Each way in which a file was understood, such as `a table with tabs`.
    pub detected: Vec<String>,
}

impl GraphFiles {
    /// Passes the nodes and arcs of all files to the sinks, with up to one thread for each sink.
    /// It is an error if there are no arcs.
    pub fn read(
        &self,
        sinks: &mut [impl ArcSink],
        progress: &dyn Progress,
    ) -> Result<GraphReadSummary> {
        progress.stage("reading arcs", Source::total_bytes(&self.sources)?, Unit::Bytes);
        let mut feeds: Vec<_> =
            sinks.iter_mut().map(|sink| Feed::new(sink, self.ids_only)).collect();
        let notes = Notes::new(progress);

        let mut detected = Vec::new();
        for source in &self.sources {
            let description = self.read_file(source, &mut feeds, &notes)?;
            add_description(&mut detected, description);
        }
        for feed in &mut feeds {
            feed.flush()?;
        }

        let arcs = feeds.iter().map(Feed::arcs).sum();
        if arcs == 0 {
            let remedy =
                "each line needs a source and a target, with a tab, a space or a comma between";
            return Err(Source::refuse_all(&self.sources, "there are no arcs", remedy));
        }
        Ok(GraphReadSummary { arcs, detected })
    }

    /// Reads one file, and returns how it was understood.
    fn read_file(
        &self,
        source: &Source,
        feeds: &mut [Feed],
        progress: &dyn Progress,
    ) -> Result<String> {
        let file = TableFile::open(source, progress)?;
        let named_format = source.reading.format;

        let table_format = match named_format {
            Some(format) => table::listed(format),
            None => table::recognise(source, file.head()),
        };
        if let Some(format) = table_format {
            table_arcs::read(format, file, &mut feeds[0])?;
            return Ok(format.title().into());
        }

        let is_bvgraph = match named_format {
            Some(format) => format == Format::BvGraph,
            None => sniff::is_bvgraph(source, file.head())?,
        };
        if is_bvgraph {
            bvgraph::read(source, file.into_content().stream, self.memory, &mut feeds[0])?;
            return Ok(Format::BvGraph.to_string());
        }

        let blocks = file.into_text()?;
        let format = match named_format {
            Some(format) => format,
            None => sniff::text_format(&blocks)?,
        };
        self.read_text(blocks, format, feeds)
    }

    /// Reads one file of text in a known format, and returns how it was understood.
    fn read_text(&self, blocks: Blocks, format: Format, feeds: &mut [Feed]) -> Result<String> {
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
            _ => {
                let cause = format!("a graph cannot be read from {format}");
                return Err(blocks.source.refuse(cause, "choose another --input-format"));
            }
        }
        Ok(format.to_string())
    }
}
