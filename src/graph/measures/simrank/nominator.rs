//! Finds the nodes with about the highest SimRank, as candidates for PSimRank.
//!
//! The walks of both measures can meet in the same ways. So a coarse [push](super::push) finds the nodes whose
//! walks meet the query's late and seldom, which a hundred fingerprints mostly miss.

use super::passes::Passes;
use super::pruning::PushSettings;
use super::push::Push;
use crate::base::error::Result;
use crate::base::scores::MemberSum;
use crate::graph::links::LinkReaders;
use crate::graph::measures::{Request, Ties};
use crate::names::order::Place;

/// The push may take this share of the work and of the pages that SimRank's own first pass may take.
const SHARE_OF_BOUNDS: f64 = 0.125;

/// Nominates candidates, and keeps its buffers from query to query.
pub struct Nominator<'a> {
    settings: PushSettings,
    push: Push,
    best: Vec<MemberSum>,
    ties: Ties<'a>,
}

impl<'a> Nominator<'a> {
    /// Makes empty buffers.
    pub fn new(request: &Request<'a>) -> Self {
        let bounded = Request { effort: SHARE_OF_BOUNDS * request.effort, ..*request };
        let max_work = Passes::new(&bounded).settings.max_work;
        Self {
            // The order of the best nodes hardly depends on the sampled part of the diagonal.
            settings: PushSettings {
                sampling: 0.0,
                max_work,
                max_local_work: max_work,
                ..Passes::new(request).settings
            },
            push: Push::new(bounded.page_allowance()),
            best: Vec::new(),
            ties: Ties::new(request.order),
        }
    }

    /// Returns the `count` best nodes that `is_hit` accepts, or none if finding them is too much work.
    pub fn best(
        &mut self,
        node: Place,
        count: usize,
        mut is_hit: impl FnMut(Place) -> Result<bool>,
        links: &mut LinkReaders,
    ) -> Result<&[MemberSum]> {
        let Self { settings, push, best, ties } = self;
        best.clear();
        push.pages.reset();
        if push.score_all(node, *settings, links)?.is_some() {
            let is_wanted = |_, node| is_hit(Place(node));
            ties.best_of(push.scores(), count, |node| Ok(Place(node)), is_wanted, best)?;
        }
        Ok(best)
    }
}
