//! Reads graphs. [`sniff`] tells a file's format, and a module for each passes its arcs to a
//! [`feed`]. Tables are parsed on several threads. `docs/inputs.md` says what is accepted.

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
mod metis;
mod pajek;
mod sniff;
mod typed;

pub use edges::check_words;
pub use feed::ArcSink;
use feed::Feed;

use super::container::blocks::Blocks;
use super::notes::Notes;
use super::{Column, Format, Source};
use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};

const ENDS: [Column; 2] = [Column::Source, Column::Target];

/// The files of one graph.
#[derive(Debug, Clone)]
pub struct GraphFiles {
    pub sources: Vec<Source>,
    /// Whether every name must be a number of 32 bits.
    pub ids_only: bool,
    /// The most that a reader may hold: a table of labels, or a window of lists.
    pub memory: usize,
}

/// What was read.
pub struct Intake {
    /// At least 1, with repeats.
    pub arcs: u64,
    /// Each way in which a file was understood, such as `a table with tabs`.
    pub detected: Vec<String>,
}

impl GraphFiles {
    /// Reads with up to a thread for each sink.
    pub fn read(&self, sinks: &mut [impl ArcSink], progress: &dyn Progress) -> Result<Intake> {
        progress.stage("reading arcs", Source::total_bytes(&self.sources)?, Unit::Bytes);
        let mut feeds: Vec<_> =
            sinks.iter_mut().map(|sink| Feed::new(sink, self.ids_only)).collect();
        let (notes, mut detected) = (Notes::new(progress), Vec::new());
        for source in &self.sources {
            let how = self.read_one(source, &mut feeds, &notes)?;
            detected.extend(Some(how).filter(|how| !detected.contains(how)));
        }
        feeds.iter_mut().try_for_each(Feed::flush)?;
        match feeds.iter().map(Feed::arcs).sum() {
            0 => Err(Source::refuse_all(
                &self.sources,
                "there are no arcs",
                "each line needs a source and a target, with a tab, a space or a comma between",
            )),
            arcs => Ok(Intake { arcs, detected }),
        }
    }

    fn read_one(
        &self,
        source: &Source,
        feeds: &mut [Feed],
        progress: &dyn Progress,
    ) -> Result<String> {
        let (content, feed) = (source.open(progress)?, &mut feeds[0]);
        let format = match source.reading.format {
            None => sniff::of_bytes(source, &content.head)?,
            given => given,
        };
        match format {
            Some(Format::Parquet) => typed::read_parquet(source, content, feed, progress)?,
            Some(Format::BvGraph) => bvgraph::read(source, content.stream, self.memory, feed)?,
            _ => return self.read_text(Blocks::of(source, content, progress)?, format, feeds),
        }
        Ok(format.unwrap_or(Format::Table).to_string())
    }

    fn read_text(
        &self,
        blocks: Blocks,
        format: Option<Format>,
        feeds: &mut [Feed],
    ) -> Result<String> {
        let (format, feed) = (format.map_or_else(|| sniff::of_text(&blocks), Ok)?, &mut feeds[0]);
        match format {
            Format::Adjacency => adjacency::read(blocks, feed)?,
            Format::MatrixMarket => typed::read_matrix(blocks, feed)?,
            Format::Pajek => pajek::read(blocks, self.memory, feed)?,
            Format::Metis => metis::read(blocks, feed)?,
            Format::Dimacs => dimacs::read(blocks, feed)?,
            Format::Gml => gml::read(blocks, self.memory, feed)?,
            Format::GraphMl => graphml::read(blocks, self.memory, feed)?,
            Format::Libsvm | Format::Wide | Format::AccessLog => {
                return Err(blocks.source.refuse(
                    format!("a graph cannot be read from {format}"),
                    "choose another --input-format",
                ));
            }
            _ => return edges::read(blocks, feeds),
        }
        Ok(format.to_string())
    }
}
