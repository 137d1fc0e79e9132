//! What the verbs that ask share: the index or edge list to ask, and how to ask it.

#[cfg(test)]
mod tests;

use std::path::Path;

use crate::graph::measures::{self, LengthUnit};
use crate::query::options::measure_names;
use crate::{Basis, GraphBuilder, Index, Links, Measure, Query, Searcher};

use super::optional::set;
use super::reading::GraphFlags;
use super::terminal::say;
use super::{Failure, Outcome, temporary};

/// A note is given if longer walks could add more than this to a score. It is a rule of thumb:
/// less is usually below the error of sampling.
const NOTABLE_TRUNCATION: f64 = 0.01;

// These are the flags that say how scores are worked out. A doc comment here would become help
// text.
#[derive(clap::Args)]
pub struct ScoringFlags {
    #[arg(long, value_name = "M", help = measure_help())]
    measure: Option<Measure>,
    /// What each further step keeps of a walk's worth [default: 0.6 for simrank, psimrank and
    /// xjaccard; 0.85 for affinity and pagerank]
    #[arg(long, value_name = "C")]
    decay: Option<f64>,
    /// Count only this many steps of a walk [default: the index's; for pagerank, all]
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
    /// Give true scores and miss no hit; for simrank, psimrank and xjaccard, only up to some ten
    /// thousand nodes
    #[arg(long, conflicts_with_all = ["no_refine", "samples", "effort"])]
    exact: bool,
    /// For vectors and series: probe the tables even where an exact search is as fast
    #[arg(long, conflicts_with = "exact")]
    lsh: bool,
    /// The links to follow: in, out or both [default: both; for simrank, psimrank and xjaccard, the
    /// index's]
    #[arg(long, value_name = "WHICH")]
    links: Option<Links>,
    /// Let the arcs of a weighted index all count alike
    #[arg(long, conflicts_with_all = ["weighted", "weight", "weight_scale"])]
    no_weights: bool,
    /// The most threads to use [default: one for each core]
    #[arg(long, value_name = "T")]
    threads: Option<usize>,
    #[command(flatten)]
    pub input: GraphFlags,
}

/// Gives the help of `--measure`, which names all measures that the library has.
fn measure_help() -> String {
    format!(
        "For a graph, try affinity first: it answers for every node that has a link, from any index \
         with links. One of {} [default: the index's]",
        measure_names()
    )
}

impl ScoringFlags {
    /// Gives the query that these flags describe. A verb adds its own flags to it.
    pub fn query(&self) -> Query {
        let mut query = Query::new()
            .refine(!self.no_refine)
            .use_weights(!self.no_weights)
            .effort(self.effort)
            .exact(self.exact)
            .lsh(self.lsh);
        query = set(query, self.threads, Query::threads);
        query = set(query, self.measure, Query::measure);
        query = set(query, self.links, Query::links);
        query = set(query, self.decay, Query::decay);
        query = set(query, self.length, Query::length);
        set(query, self.samples, Query::samples)
    }

    /// Says whether `--links` has chosen one direction.
    pub fn is_one_way(&self) -> bool {
        matches!(self.links, Some(Links::In | Links::Out))
    }

    /// Spells out the flags that were given for how scores are worked out, each after a space.
    pub fn as_flags(&self) -> String {
        let mut flags = String::new();
        if self.no_refine {
            flags += " --no-refine";
        }
        if self.no_weights {
            flags += " --no-weights";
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
        self.open_for(path, None)
    }

    /// Does as [`Self::open`], for a verb that may have a default measure of its own.
    pub fn open_for(&self, path: &Path, verbs_measure: Option<Measure>) -> Outcome<Index> {
        let measure = self.measure.or(verbs_measure);
        if temporary::is_edge_list(path) {
            return self.build_temporary(path, measure);
        }
        let index = Index::open(path)?;
        self.input.check_weights(&index)?;
        self.check_against(&index, measure.unwrap_or(self.measure(&index)))?;
        Ok(index)
    }

    /// For a measure with fingerprints, refuses `--links` if they were drawn along other links, and
    /// notes an `--effort` that has no effect. The library checks the measures from the links.
    fn check_against(&self, index: &Index, measure: Measure) -> Outcome {
        let Some(graph) = &index.info().graph else {
            if self.links.is_some() {
                say("note: --links has no effect, since this is not the index of a graph");
            }
            return Ok(());
        };
        if !graph.measures.contains(&measure) {
            return Ok(());
        }

        let links = graph.links;
        if self.links.is_some_and(|wanted| wanted != links) {
            let keeps_directions = graph.has_links && links != Links::Both;
            let other_way = if keeps_directions { ", or pass --measure affinity" } else { "" };
            return Err(Failure::report(&format!(
                "this index was built with --links {links}; build another{other_way}"
            )));
        }
        if self.effort != Query::DEFAULT_EFFORT && !graph.has_links {
            say("note: --effort has no effect, since this index was built with --no-links");
        }
        Ok(())
    }

    /// Indexes an edge list for the moment, with no more than `measure` needs.
    fn build_temporary(&self, edges: &Path, measure: Option<Measure>) -> Outcome<Index> {
        let mut builder = temporary::builder(edges, &self.input)?;
        builder = set(builder, self.threads, GraphBuilder::threads);
        if let Some(measure) = measure {
            builder = builder.measures([measure]);
        }
        // The links alone are stored as the file has them, and the other flags apply to the query.
        if measure.is_some_and(Measure::is_from_links) {
            return temporary::build(builder);
        }

        builder = set(builder, self.links, GraphBuilder::links);
        builder = set(builder, self.samples, GraphBuilder::samples);
        // An exact query uses no walks, and its length may be more than a build allows.
        if !self.exact {
            builder = set(builder, self.length, GraphBuilder::length);
        }
        temporary::build(builder)
    }

    /// Gives the measure that was asked for, or else the index's default, or else its first. An
    /// index that is not of a graph has none, and gets the default of a build.
    pub fn measure(&self, index: &Index) -> Measure {
        let graph = index.info().graph.as_ref();
        let of_index =
            graph.and_then(|graph| graph.default_measure.or(graph.measures.first().copied()));
        self.measure.or(of_index).unwrap_or(Measure::PSimRank)
    }

    /// Says what the length of that measure counts, if it has a length.
    pub fn length_unit(&self, index: &Index) -> Option<LengthUnit> {
        measures::implementation(self.measure(index)).length_unit()
    }

    /// Gives a note if an answer came from tables that were tuned for scores above `min_score`.
    pub fn below_threshold(index: &Index, min_score: f64, basis: Basis) -> Option<String> {
        let threshold =
            index.info().sketches.as_ref().filter(|sketches| sketches.tables > 0)?.threshold;
        (min_score < threshold && basis != Basis::Exact).then(|| {
            format!("recall is lower below {threshold}, the threshold that the index was built for")
        })
    }

    /// Warns if the walks are too short for the decay, unless the user has cut them short.
    /// A length in levels gets no warning, because it is part of what it measures, and the measures
    /// from the links report no truncation.
    pub fn note_truncation(&self, index: &Index, searcher: &Searcher) {
        let truncation = searcher.truncation();
        let is_length_meant =
            self.length.is_some() || self.length_unit(index) == Some(LengthUnit::Level);
        if truncation > NOTABLE_TRUNCATION && !is_length_meant {
            let remedy = if self.exact { "pass" } else { "build with" };
            say(&format!(
                "note: at decay {}, longer walks could add up to {truncation:.2} to a score; \
                 {remedy} a larger --length to count them",
                self.decay.unwrap_or(Query::DEFAULT_DECAY)
            ));
        }
    }
}
