//! Nominates candidates from the stored links.
//!
//! A node with few in-links shares a fingerprint with few of the nodes that it is like, or with none. So
//! the nodes whose first neighbourhood overlaps the query's are candidates too, by their coefficient. If
//! those are too few, the nodes that they link to follow, and so on. Of those, one with fewer in-links
//! comes first, since its neighbourhoods are likely to be smaller.

use crate::base::error::Result;
use crate::base::scores::{MemberSum, Scores};
use crate::graph::links::{LinkReaders, NeighbourLists, Part};
use crate::graph::measures::{Request, Ties};
use crate::names::order::Place;

/// The arcs that one query may follow, at an effort of 1. Lists that do not fit are skipped.
const WORK: f64 = 200_000.0;

/// Looking up a list takes about as long as following this many arcs.
const ARCS_PER_LIST: f64 = 8.0;

/// The nodes near one query. It keeps its buffers from query to query.
pub struct Overlaps<'a> {
    effort: f64,
    levels: u32,
    work_left: f64,
    /// The nodes that first overlap the query at the current level, each with its merit.
    layer: Scores,
    /// The nodes that link to those of the next layer.
    sources: Vec<u32>,
    /// Marks the nodes of all layers so far.
    found: Scores,
    best_of_layer: Vec<MemberSum>,
    ties: Ties<'a>,
}

impl<'a> Overlaps<'a> {
    /// Makes empty buffers.
    pub fn new(request: &Request<'a>) -> Self {
        Self {
            effort: request.effort,
            levels: request.length,
            work_left: 0.0,
            layer: Scores::default(),
            sources: Vec::new(),
            found: Scores::default(),
            best_of_layer: Vec::new(),
            ties: Ties::new(request.order),
        }
    }

    /// Replaces `nominees` by up to `count` nodes that `is_hit` accepts.
    pub fn nominate(
        &mut self,
        query: Place,
        count: usize,
        mut is_hit: impl FnMut(Place) -> Result<bool>,
        links: &mut LinkReaders,
        nominees: &mut Vec<u32>,
    ) -> Result<()> {
        nominees.clear();
        self.found.clear();
        self.layer.clear();
        self.work_left = WORK * self.effort;
        links.inward.fetch([query.0].into_iter(), Part::Lists);
        if ARCS_PER_LIST * f64::from(links.inward.degree(query.0)?) > self.work_left {
            return Ok(());
        }

        // A node is in its own neighbourhood, and in those of the nodes that it links to.
        self.layer.add_one(query.0, 1.0);
        links.inward.each_neighbour(query.0, |source| {
            self.layer.add_one(source, if source == query.0 { 0.0 } else { 1.0 });
        })?;
        let query_size = self.layer.entries().count() as f64;
        for level in 1..=self.levels {
            self.sources.clear();
            self.sources.extend(self.layer.entries().map(|(node, _)| node));
            if level > 1 {
                self.sources.iter().for_each(|&node| self.found.add_one(node, 1.0));
                self.layer.clear();
            }
            self.follow_out_links(&mut links.outward)?;

            links.inward.fetch(self.layer.page_starts(), Part::Degrees);
            for (page_number, merits) in self.layer.pages_mut() {
                let degrees = links.inward.degrees_of_page(page_number)?;
                for (merit, degree) in
                    merits.iter_mut().zip(degrees).filter(|(shared, _)| **shared > 0.0)
                {
                    let size = f64::from(degree) + 1.0;
                    *merit = if level == 1 {
                        *merit / (query_size + size - *merit).max(1.0)
                    } else {
                        1.0 / size
                    };
                }
            }

            let Self { layer, found, best_of_layer, ties, .. } = self;
            let is_new_hit = |_, node| Ok(found.get(node) == 0.0 && is_hit(Place(node))?);
            let free_places = count - nominees.len();
            ties.best_of(layer, free_places, |node| Ok(Place(node)), is_new_hit, best_of_layer)?;
            nominees.extend(best_of_layer.iter().map(|best| best.member));
            if nominees.len() == count || self.layer.page_count() == 0 {
                break;
            }
        }
        Ok(())
    }

    /// Adds 1 in `layer` for each arc from one of the `sources`, as far as the work allows.
    fn follow_out_links(&mut self, outward: &mut impl NeighbourLists) -> Result<()> {
        self.sources.truncate((self.work_left / ARCS_PER_LIST) as usize);
        self.work_left -= ARCS_PER_LIST * self.sources.len() as f64;
        outward.fetch(self.sources.iter().copied(), Part::Lists);
        for &source in &self.sources {
            let list = outward.locate(source)?;
            if f64::from(list.degree) <= self.work_left {
                self.work_left -= f64::from(list.degree);
                outward.add_to_list(list, 1.0, &mut self.layer)?;
            }
        }
        Ok(())
    }
}
