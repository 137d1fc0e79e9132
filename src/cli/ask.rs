//! What the verbs that ask share: the index or edge list to ask, and how to ask it.

#[cfg(test)]
mod tests;

use std::path::Path;

use crate::graph::measures::{self, LengthUnit};
use crate::query::options::measure_names;
use crate::{Basis, GraphBuilder, Index, Links, Measure, Query, Searcher};

use super::optional::set;
use super::reading::GraphFlags;
use super::terminal::{Bars, say};
use super::{Failure, Outcome, signals};

/// A note is given if longer walks could add more than this to a score. It is a rule of thumb:
/// less is usually below the error of sampling.
const NOTABLE_TRUNCATION: f64 = 0.01;

// These are the flags that say how scores are worked out. A doc comment here would become help
// text.
#[derive(clap::Args)]
pub struct ScoringFlags {
    #[arg(long, value_name = "M", help = measure_help())]
    measure: Option<Measure>,
    /// What each further step keeps of a meeting's worth
    #[arg(long, value_name = "C", default_value_t = Query::DEFAULT_DECAY)]
    decay: f64,
    /// Count only meetings within this many steps [default: the index's]
    #[arg(long, value_name = "L")]
    length: Option<u32>,
    /// Use only this many samples [default: the index's]
    #[arg(long, value_name = "N")]
    samples: Option<u32>,
    /// Answer from the fingerprints alone
    #[arg(long)]
    no_refine: bool,
    /// Scale the work that a query may take; more is slower and more precise
    #[arg(long, value_name = "X", default_value_t = Query::DEFAULT_EFFORT)]
    #[arg(conflicts_with = "no_refine")]
    effort: f64,
    /// Give true scores and miss no hit; for a graph, only up to some ten thousand nodes
    #[arg(long, conflicts_with_all = ["no_refine", "samples", "effort"])]
    exact: bool,
    /// For vectors and series: probe the tables even where an exact search is as fast
    #[arg(long, conflicts_with = "exact")]
    lsh: bool,
    /// in, out or both, when an edge list is given in place of an index
    #[arg(long, value_name = "WHICH")]
    links: Option<Links>,
    /// The most threads to use [default: one for each core]
    #[arg(long, value_name = "T")]
    threads: Option<usize>,
    #[command(flatten)]
    pub input: GraphFlags,
}

/// Gives the help of `--measure`, which names all measures that the library has.
fn measure_help() -> String {
    format!("{}; needed if the index holds several", measure_names())
}

impl ScoringFlags {
    /// Gives the query that these flags describe. A verb adds its own flags to it.
    pub fn query(&self) -> Query {
        let mut query = Query::new()
            .decay(self.decay)
            .refine(!self.no_refine)
            .effort(self.effort)
            .exact(self.exact)
            .lsh(self.lsh);
        query = set(query, self.threads, Query::threads);
        query = set(query, self.measure, Query::measure);
        query = set(query, self.length, Query::length);
        set(query, self.samples, Query::samples)
    }

    /// Spells out the flags that were given for how scores are worked out, each after a space.
    pub fn as_flags(&self) -> String {
        let mut flags = String::new();
        if self.no_refine {
            flags += " --no-refine";
        }
        if self.exact {
            flags += " --exact";
        }
        if self.effort != Query::DEFAULT_EFFORT {
            flags += &format!(" --effort {}", self.effort);
        }
        if let Some(samples) = self.samples {
            flags += &format!(" --samples {samples}");
        }
        flags
    }

    /// Opens an index, or makes one for the moment if `path` is an edge list.
    pub fn open(&self, path: &Path) -> Outcome<Index> {
        let is_edge_list = path == Path::new("-") || (path.exists() && !path.is_dir());
        if is_edge_list {
            return self.build_temporary(path);
        }
        let index = Index::open(path)?;
        self.check_against(&index)?;
        Ok(index)
    }

    /// Refuses `--links` if a graph was built with other links, and notes an `--effort` that has no
    /// effect.
    fn check_against(&self, index: &Index) -> Outcome {
        let Some(graph) = &index.info().graph else { return Ok(()) };
        let links = graph.links;
        if self.links.is_some_and(|wanted| wanted != links) {
            let message = format!("this index was built with --links {links}; build another");
            return Err(Failure::report(&message));
        }
        if self.effort != Query::DEFAULT_EFFORT && !graph.has_links {
            say("note: --effort has no effect, since this index was built with --no-links");
        }
        Ok(())
    }

    /// Indexes an edge list in a temporary folder, and opens that. The folder is deleted at once,
    /// because an open index outlives it.
    fn build_temporary(&self, edges: &Path) -> Outcome<Index> {
        let mut builder =
            GraphBuilder::new([edges]).reading(self.input.reading()?).progress(Bars::without_log());
        if let Some(measure) = self.measure {
            builder = builder.measures([measure]);
        }
        builder = set(builder, self.links, GraphBuilder::links);
        builder = set(builder, self.threads, GraphBuilder::threads);
        builder = set(builder, self.samples, GraphBuilder::samples);
        // An exact query uses no walks, and its length may be more than a build allows.
        if !self.exact {
            builder = set(builder, self.length, GraphBuilder::length);
        }

        let folder = tempfile::Builder::new().prefix("simforest-").tempdir().map_err(|error| {
            Failure::report(&format!("cannot make a temporary folder: {error}; set TMPDIR"))
        })?;
        signals::delete_when_stopped(folder.path().into());
        builder.build(folder.path())?;
        Ok(Index::open(folder.path())?)
    }

    /// Gives the measure that was asked for, or else the index's first. An index that is not of a
    /// graph has none, and gets the default of a build.
    pub fn measure(&self, index: &Index) -> Measure {
        let graph = index.info().graph.as_ref();
        let first_stored = graph.and_then(|graph| graph.measures.first().copied());
        self.measure.or(first_stored).unwrap_or(Measure::PSimRank)
    }

    /// Says what the length of that measure counts.
    pub fn length_unit(&self, index: &Index) -> LengthUnit {
        measures::implementation(self.measure(index)).length_unit().unwrap_or(LengthUnit::Step)
    }

    /// Gives a note if an answer came from tables that were tuned for scores above `min_score`.
    pub fn below_threshold(index: &Index, min_score: f64, basis: Basis) -> Option<String> {
        let threshold = index.info().sketches.as_ref()?.threshold;
        (min_score < threshold && basis != Basis::Exact).then(|| {
            format!("recall is lower below {threshold}, the threshold that the index was built for")
        })
    }

    /// Warns if the walks are too short for the decay, unless the user has cut them short.
    /// A length in levels gets no warning, because it is part of what it measures.
    pub fn note_truncation(&self, index: &Index, searcher: &Searcher) {
        let truncation = searcher.truncation();
        let is_length_meant = self.length.is_some() || self.length_unit(index) == LengthUnit::Level;
        if truncation > NOTABLE_TRUNCATION && !is_length_meant {
            let remedy = if self.exact { "pass" } else { "build with" };
            say(&format!(
                "note: at decay {}, longer walks could add up to {truncation:.2} to a score; \
                 {remedy} a larger --length to count them",
                self.decay
            ));
        }
    }
}
