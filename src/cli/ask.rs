//! What the verbs that ask share: the index or edge list to ask, and how to ask it.

use std::path::Path;

use crate::{Basis, GraphBuilder, GraphInfo, Index, Links, Measure, Query, Searcher};

use super::Outcome;
use super::optional::set;
use super::reading::GraphFlags;
use super::terminal::{Bars, say};

#[derive(clap::Args)]
pub struct Asking {
    /// simrank, psimrank or xjaccard; needed if the index holds several
    #[arg(long, value_name = "M")]
    measure: Option<Measure>,
    /// What each further step keeps of a meeting's worth
    #[arg(long, value_name = "C", default_value_t = 0.6)]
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
    #[arg(long, value_name = "X", default_value_t = 1.0, conflicts_with = "no_refine")]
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

impl Asking {
    pub fn query(&self) -> Query {
        let query = Query::new()
            .decay(self.decay)
            .refine(!self.no_refine)
            .effort(self.effort)
            .exact(self.exact)
            .lsh(self.lsh);
        let query = set(query, self.threads, Query::threads);
        let query = set(query, self.measure, Query::measure);
        set(set(query, self.length, Query::length), self.samples, Query::samples)
    }

    /// The flags that were given for how scores are worked out, each after a space.
    pub fn means_as_flags(&self) -> String {
        let flags = [
            self.no_refine.then(|| " --no-refine".into()),
            self.exact.then(|| " --exact".into()),
            (self.effort != 1.0).then(|| format!(" --effort {}", self.effort)),
            self.samples.map(|samples| format!(" --samples {samples}")),
        ];
        flags.into_iter().flatten().collect()
    }

    /// Opens an index, or makes one for the moment if `path` is an edge list.
    pub fn open(&self, path: &Path) -> Outcome<Index> {
        if path != Path::new("-") && (path.is_dir() || !path.exists()) {
            let index = Index::open(path)?;
            let Some(GraphInfo { links, has_links, .. }) = index.info().graph else {
                return Ok(index);
            };
            if self.links.is_some_and(|wanted| wanted != links) {
                say(&format!("error: this index was built with --links {links}; build another"));
                return Err(super::Failure::Reported);
            }
            if self.effort != 1.0 && !has_links {
                say("note: --effort has no effect, since this index was built with --no-links");
            }
            return Ok(index);
        }
        let builder =
            GraphBuilder::new([path]).reading(self.input.reading()?).progress(Bars::new(false));
        let builder = set(builder, self.measure.map(|measure| [measure]), GraphBuilder::measures);
        let builder =
            set(set(builder, self.links, GraphBuilder::links), self.threads, GraphBuilder::threads);
        let builder = set(
            set(builder, self.length.filter(|_| !self.exact), GraphBuilder::length),
            self.samples,
            GraphBuilder::samples,
        );
        // An open index outlives its folder.
        let folder = tempfile::Builder::new().prefix("simforest-").tempdir().map_err(|error| {
            say(&format!("error: cannot make a temporary folder: {error}; set TMPDIR"));
            super::Failure::Reported
        })?;
        super::signals::delete_when_stopped(folder.path().into());
        builder.build(folder.path())?;
        Ok(Index::open(folder.path())?)
    }

    /// The one that was asked for, or else the index's.
    pub fn measure(&self, index: &Index) -> Measure {
        self.measure
            .or(index.info().graph.as_ref().and_then(|graph| graph.measures.first().copied()))
            .unwrap_or(Measure::PSimRank)
    }

    /// Says so if an answer came from tables that were tuned for higher scores.
    pub fn below_threshold(index: &Index, least: f64, basis: Basis) -> Option<String> {
        let built = index.info().sketches.as_ref()?.threshold;
        (least < built && basis != Basis::Exact).then(|| {
            format!("recall is lower below {built}, the threshold that the index was built for")
        })
    }

    /// Warns if the walks are too short for the decay, unless the user has cut them short.
    /// XJaccard's length is part of what it measures.
    pub fn note_truncation(&self, index: &Index, searcher: &Searcher) {
        let most = searcher.truncation();
        if most > 0.01 && self.length.is_none() && self.measure(index) != Measure::XJaccard {
            let remedy = if self.exact { "pass" } else { "build with" };
            say(&format!(
                "note: at decay {}, longer walks could add up to {most:.2} to a score; \
                 {remedy} a larger --length to count them",
                self.decay
            ));
        }
    }
}
