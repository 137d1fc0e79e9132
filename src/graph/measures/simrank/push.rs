//! SimRank from the stored links, with bounded work.
//!
//! The score s(u, v) is the sum over steps t and nodes w of
//!
//! ```text
//! c^t · h_t(u, w) · D(w) · h_t(v, w)
//! ```
//!
//! where c is the decay, h_t(u, w) is the chance that a walk from u stands on w after t steps, and
//! D is the [`diagonal`](super::diagonal). A [`Visit`] is one such (t, w): its `worth` is c^t, and its `mass` starts
//! as h_t(u, w).
//!
//! Going [back](super::back) along the in-links from u gives its visits. Coming forward from those along the
//! out-links then gives the sum for every v at once. Both ways drop what is worth less than the
//! threshold of [`Pruning`]. One such run is a *pass*.

use super::back::{Visit, WayBack};
use super::diagonal::Diagonal;
use super::errors::{self, ErrorModel};
use super::pruning::{LIST_WORK, PendingList, Pruning, PushSettings};
use crate::base::cpu::with_best_instructions;
use crate::base::error::Result;
use crate::base::scores::Scores;
use crate::graph::links::allowance::{PageAllowance, Side};
use crate::graph::links::{LinkReaders, LocatedList, NeighbourLists, Part, WeightedLists};
use crate::graph::measures::candidates::Coverage;
use crate::names::order::Place;
use crate::query::Score;

/// What can be said of the way forward before it is tried.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Outlook {
    MayFit,
    TooMuchWork,
}

/// One walk of the diagonal's experiments takes about as long as following this many arcs.
const WALK_WORK: f64 = 100.0;

/// The outcome of scoring all nodes once.
#[derive(Clone, Copy)]
pub struct Pass {
    pub errors: ErrorModel,
    /// The work that it took, counted in arcs.
    pub work: f64,
}

/// Works out SimRank from the links, and keeps its buffers from query to query.
pub struct Push {
    /// The visits of the query's walk, step by step.
    visits: Vec<Visit>,
    /// The visits of the second node of a pair.
    other_visits: Vec<Visit>,
    /// The out-links of the node of each of `visits`.
    out_lists: Vec<LocatedList>,
    /// The values at the current step forward, by node. They end up as the scores.
    current: Scores,
    /// The values at the next step.
    next: Scores,
    /// Whether those two have changed places. Each pass starts alike, so that a repeated query allocates nothing.
    is_swapped: bool,
    way_back: WayBack,
    diagonal: Diagonal,
    /// The pages that all passes of the current query may still read.
    pub pages: PageAllowance,
}

impl Push {
    /// Makes empty buffers.
    pub fn new(pages: PageAllowance) -> Self {
        Self {
            visits: Vec::new(),
            other_visits: Vec::new(),
            out_lists: Vec::new(),
            current: Scores::default(),
            next: Scores::default(),
            is_swapped: false,
            way_back: WayBack::default(),
            diagonal: Diagonal::default(),
            pages,
        }
    }

    /// Returns what the last [`Self::score_all`] found. The query's own score means nothing. They
    /// are valid only if that call gave a [`Pass`], and until the next call of either sort.
    pub fn scores(&self) -> &Scores {
        &self.current
    }

    /// Returns the values from which the last step of that call has made the scores: a node's score is the
    /// decay times the mean value of its in-neighbours.
    pub fn values_before_last_step(&self) -> &Scores {
        &self.next
    }

    /// Returns that call's visits to the in-neighbours of the query.
    pub fn first_visits(&self) -> &[Visit] {
        let mut steps = self.visits.chunk_by(|one, other| one.steps_left == other.steps_left);
        steps.next().unwrap_or_default()
    }

    /// Scores all nodes with `node`, and says how good those [`Self::scores`] are. Returns `None` if that is
    /// too much work.
    pub fn score_all(
        &mut self,
        node: Place,
        settings: PushSettings,
        links: &mut LinkReaders,
    ) -> Result<Option<Pass>> {
        let Self { visits, way_back, pages, .. } = self;
        let followed = with_best_instructions(
            #[inline(always)]
            || way_back.follow(node, settings, visits, pages, &mut links.inward),
        )?;
        let Some(mut pruning) = followed else { return Ok(None) };
        pruning.turn_round();
        if self.plan_way_forward(&mut pruning, settings, &mut links.outward)?
            == Outlook::TooMuchWork
        {
            return Ok(None);
        }

        self.diagonal.apply(&mut self.visits, settings, &mut links.inward)?;
        let coverage = with_best_instructions(
            #[inline(always)]
            || self.come_forward(&mut pruning, settings, links),
        )?;

        let errors = ErrorModel::new(&self.visits, &pruning, self.diagonal.usual_x(), settings);
        let work = pruning.work + WALK_WORK * self.diagonal.walks();
        Ok((coverage == Coverage::Whole).then_some(Pass { errors, work }))
    }

    /// Raises the threshold to suit the out-links of the visits. Says whether the way forward is
    /// sure to be too much work even so, which spares the sampling of the diagonal.
    fn plan_way_forward(
        &mut self,
        pruning: &mut Pruning,
        settings: PushSettings,
        outward: &mut impl WeightedLists,
    ) -> Result<Outlook> {
        self.out_lists.clear();
        let nodes = self.visits.iter().map(|visit| visit.in_list.node);
        if !self.pages.try_charge(Side::Outward, nodes.clone()) {
            return Ok(Outlook::TooMuchWork);
        }
        pruning.bound_by(&self.pages, settings);
        outward.fetch(nodes, Part::Degrees);
        for visit in &self.visits {
            self.out_lists.push(outward.locate(visit.in_list.node)?);
        }
        let with_lists = self.visits.iter().zip(&self.out_lists);
        let lists =
            with_lists.map(|(visit, &list)| PendingList { worth: visit.worth * visit.mass, list });
        pruning.coarsen(lists.clone());

        let kept = lists.filter(|pending| pending.worth >= pruning.threshold());
        // A hub's out-neighbours are all different, so each will cost a list of its own.
        let longest = kept.clone().map(|pending| pending.list.degree).max().unwrap_or(0);
        let hub_work = LIST_WORK * f64::from(longest);
        let list_work: f64 = kept.map(|pending| pending.list.work()).sum();
        let may_fit = hub_work <= settings.max_work && pruning.can_afford(list_work + hub_work);
        Ok(if may_fit { Outlook::MayFit } else { Outlook::TooMuchWork })
    }

    /// Carries the mass of the visits forward along the out-links, from the last step to the first,
    /// and leaves every node's score in `current`. If the work ran out it returns
    /// [`Coverage::Partial`], and `current` means nothing.
    ///
    /// This is Horner's rule: the visits of each step join what has come from the later steps, and
    /// all of it moves one step nearer to the nodes that are scored.
    #[inline(always)]
    fn come_forward(
        &mut self,
        pruning: &mut Pruning,
        settings: PushSettings,
        links: &mut LinkReaders,
    ) -> Result<Coverage> {
        let Self { visits, current, next, is_swapped, pages, .. } = self;
        if std::mem::take(is_swapped) {
            std::mem::swap(current, next);
        }
        let decay = settings.decay;
        current.clear();
        let mut unsent = &visits[..];
        let last_steps_left = visits.last().map_or(settings.length, |visit| visit.steps_left);
        for steps_left in last_steps_left..settings.length {
            let worth = decay.powi((settings.length - steps_left).into());
            let step_start = unsent.partition_point(|visit| visit.steps_left > steps_left);
            for visit in unsent.split_off(step_start..).unwrap_or_default() {
                current.add_one(visit.in_list.node, visit.mass);
            }

            next.clear();
            let min_value = pruning.threshold() / worth;
            if !pages.try_charge(Side::Outward, current.members_at_least(min_value)) {
                return Ok(Coverage::Partial);
            }
            pruning.bound_by(pages, settings);
            if !pruning.can_afford(0.0) {
                return Ok(Coverage::Partial);
            }
            links.outward.fetch(current.members_at_least(min_value), Part::Lists);
            let largest_dropped = current.each_at_least(
                min_value,
                #[inline(always)]
                |node, value| {
                    let list = links.outward.locate(node)?;
                    if !pruning.try_charge(list) {
                        Ok(())
                    } else if settings.is_weighted {
                        links.outward.add_by_weight(list, decay * value, next)
                    } else {
                        links.outward.add_to_list(list, decay * value, next)
                    }
                },
            )?;
            if !pruning.can_afford(0.0) || !pages.try_charge(Side::Inward, next.page_starts()) {
                return Ok(Coverage::Partial);
            }
            pruning.note_dropped(worth * largest_dropped, steps_left + 1 == settings.length);

            // A walk takes each of its node's in-links with the chance 1 / in-degree, or its weight over the total.
            if steps_left + 1 == settings.length {
                links.inward.fetch(next.page_starts(), Part::Degrees);
            } else {
                links.fetch_in_degrees_before_out_links(next.page_starts());
            }
            for (page_number, sums) in next.pages_mut() {
                let totals = if settings.is_weighted {
                    links.inward.totals_of_page(page_number)?
                } else {
                    links.inward.degrees_of_page(page_number)?.map(f64::from)
                };
                for (sum, total) in sums.iter_mut().zip(totals) {
                    *sum /= if total > 0.0 { total } else { 1.0 };
                }
            }
            std::mem::swap(current, next);
            *is_swapped = !*is_swapped;
        }
        Ok(Coverage::Whole)
    }

    /// Scores two different nodes from the visits that their walks share. Returns `None` if that is
    /// too much work.
    pub fn score_pair(
        &mut self,
        [one, other]: [Place; 2],
        settings: PushSettings,
        inward: &mut impl WeightedLists,
    ) -> Result<Option<Score>> {
        let Self { visits, other_visits, way_back, diagonal, pages, .. } = self;
        let Some(of_one) = way_back.follow(one, settings, visits, pages, inward)? else {
            return Ok(None);
        };
        let Some(of_other) = way_back.follow(other, settings, other_visits, pages, inward)? else {
            return Ok(None);
        };
        let step_and_node = |visit: &Visit| (visit.steps_left, visit.in_list.node);
        other_visits.sort_unstable_by_key(step_and_node);

        // The mass of a shared visit becomes its whole term of the sum, but for the diagonal.
        visits.retain_mut(|visit| {
            let Ok(index) = other_visits.binary_search_by_key(&step_and_node(visit), step_and_node)
            else {
                return false;
            };
            visit.mass *= visit.worth * other_visits[index].mass;
            visit.importance = visit.mass;
            true
        });
        diagonal.apply(visits, settings, inward)?;
        Ok(Some(errors::of_pair(visits, [&of_one, &of_other], diagonal.usual_x())))
    }
}
