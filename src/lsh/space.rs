//! What a kind of index must offer to be sketched and searched.
//!
//! Of each group of nodes with identical vectors, the lowest is the *representative*, and only that
//! one is searched: see [`super::duplicates`]. A vector is *blank* if it has no direction, and so
//! no angle to any other: it is zero, or it is a constant series.

use std::ops::Range;

use super::Duplicates;
use super::planes::Planes;
use crate::base::error::Result;
use crate::names::Node;
use crate::query::Explanation;

/// A score this far below a threshold counts as reaching it.
///
/// Storing a weight as an `f32` changes it by at most 2⁻²⁴ of its size, which turns a vector by at
/// most about 2⁻²⁴ radians. With both vectors rounded, a cosine thus moves by up to 2⁻²³, which is
/// `f32::EPSILON` or 1.2e-7. This is that bound, rounded up.
pub const SCORE_SLACK: f64 = 2e-7;

/// A node, and its score with the subject.
#[derive(Clone, Copy)]
pub struct Found {
    pub node: Node,
    pub score: f64,
}

/// What became of a vector that came with a query.
pub struct GivenVector {
    /// The number of its features or times that the index does not have.
    pub unmatched: usize,
    /// False if it is zero or constant, so that it has no angle to anything.
    pub has_direction: bool,
}

/// Reads the vectors of an index, and compares them with one vector at a time, the *subject*. A
/// clone has buffers of its own, so that each thread can have one.
///
/// A new space has no subject. [`Space::load`] or [`Space::load_given`] must set one before
/// anything is projected, scored, searched or explained.
pub trait Space: Clone + Send + Sync {
    /// Says in this kind's own words why a blank subject has no hits, such as "its series is
    /// constant". Users get it from [`crate::Hits::why_empty`].
    fn why_blank(&self) -> &'static str;

    /// Makes a stored vector the subject.
    fn load(&mut self, node: Node) -> Result<()>;

    /// Makes the user's own vector the subject. It is given as names with their values.
    fn load_given(&mut self, given: &[(String, f64)]) -> Result<GivenVector>;

    /// Sets `projections` to the signed distances of the subject, at length 1, from the planes.
    fn project(&mut self, planes: &Planes, projections: &mut [f32]);

    /// Returns the share of the subject's squared length that its projections are expected to show. It is
    /// below 1 for a series with gaps, whose missing values had to be guessed. Call [`Space::project`] first.
    fn fidelity(&self) -> f64 {
        1.0
    }

    /// Returns the cosine of the subject and a stored vector.
    fn score(&mut self, node: Node) -> Result<f64>;

    /// Starts bringing into the cache the entry that says where a stored vector lies.
    fn prefetch_location(&self, node: Node);

    /// Starts bringing a stored vector into the cache. This reads its location.
    fn prefetch_vector(&self, node: Node);

    /// Estimates how many nanoseconds [`Space::search_exactly`] would take for the subject.
    fn exact_cost(&mut self, min_score: f64) -> Result<f64>;

    /// Passes every representative from the node `from` on that reaches `min_score` to `visit`,
    /// once, with its score. It may pass representatives with lower scores too.
    fn search_exactly(
        &mut self,
        min_score: f64,
        from: u32,
        duplicates: &Duplicates,
        visit: impl FnMut(Node, f64),
    ) -> Result<()>;

    /// Adds the largest parts of the subject's score with a stored vector to `explanation`.
    fn explain(&mut self, node: Node, explanation: &mut Explanation) -> Result<()>;

    /// Starts reading from the disk the vectors of nodes that are about to be loaded in order.
    fn will_read(&self, nodes: Range<u32>) -> Result<()>;
}

/// Hides the cache misses of a loop that is about to score `candidates[place]`.
///
/// A vector takes two dependent reads, so its location is asked for twice as early as its values.
#[inline(always)]
pub fn prefetch_ahead<T>(
    space: &impl Space,
    candidates: &[T],
    place: usize,
    node_of: impl Fn(&T) -> Node,
) {
    /// How many candidates ahead a vector is asked for. It is a rule of thumb: a shorter lead
    /// hides less of a miss, and a longer one leaves more of a short list without help.
    const LEAD: usize = 4;

    if let Some(far_ahead) = candidates.get(place + 2 * LEAD) {
        space.prefetch_location(node_of(far_ahead));
    }
    if let Some(soon) = candidates.get(place + LEAD) {
        space.prefetch_vector(node_of(soon));
    }
}
