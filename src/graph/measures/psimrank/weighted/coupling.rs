//! The chances with which two coupled walks take their in-links.
//!
//! Let α and β be the weights of the two lists as shares of their totals, which are 0 for a node that a list
//! lacks. A node's *ratio* is ρ = α / β. With F(r) as the sum over all nodes of max(α, β · r):
//!
//! ```text
//! both walks take i                    α(i) / F(ρ(i))
//! the first takes i, and the other j   α(i) · β(j) · max(0, G(ρ(i)) − G(ρ(j)))
//! ```
//!
//! Here G(r) is the integral of 1 / F² from 0 to r, and G(ρ(i)) is called the *lead* of i. The second line
//! comes from integrating over the times at which the two walks choose, whose ratio r must lie between ρ(j)
//! and ρ(i). The first adds up to what Moulton and Jiang call the probability Jaccard coefficient.
//!
//! A node that only the second list has gets the lead 0, and one that only the first has gets the highest.
//! So only the shared nodes need to be looked at, and F is a straight line between the ratios of those.

/// A node that both lists have.
#[derive(Clone, Copy)]
pub struct SharedNode {
    /// Its shares of the first and of the second list.
    pub one: f64,
    pub other: f64,
    /// A number by which the caller knows it.
    pub label: u32,
    ratio: f64,
}

impl SharedNode {
    /// Describes a node with these shares.
    #[inline(always)]
    pub fn new(one: f64, other: f64, label: u32) -> Self {
        Self { one, other, label, ratio: one / other }
    }
}

/// What is found of one shared node.
#[derive(Clone, Copy)]
pub struct Chances {
    /// The chance that both walks take it.
    pub meeting: f64,
    pub lead: f64,
}

/// What is found of two lists as a whole.
#[derive(Clone, Copy)]
pub struct Coupling {
    /// The chance that the walks meet.
    pub meeting: f64,
    /// The lead of the nodes that only the first list has.
    pub max_lead: f64,
}

impl Coupling {
    /// That of lists which share no node, whose walks are independent.
    pub const APART: Self = Self { meeting: 0.0, max_lead: 1.0 };

    /// Couples two lists, given the nodes that they share. It sorts those by their leads, and passes each to
    /// `visit` in that order.
    #[inline(always)]
    pub fn of(shared: &mut [SharedNode], mut visit: impl FnMut(&SharedNode, Chances)) -> Self {
        // The bits of numbers above zero rise with them.
        shared.sort_unstable_by_key(|node| node.ratio.to_bits());

        // F(r) is `height + slope * r` up to the next ratio.
        let mut height = 1.0f64;
        let mut slope = (1.0 - shared.iter().map(|node| node.other).sum::<f64>()).max(0.0);
        let mut last_ratio = 0.0;
        let mut last_inverse = 1.0;
        let mut lead = 0.0;
        let mut all_meetings = 0.0;
        for node in &*shared {
            let inverse = 1.0 / (height.max(node.one) + slope * node.ratio);
            lead += (node.ratio - last_ratio) * inverse * last_inverse;
            let meeting = node.one * inverse;
            visit(node, Chances { meeting, lead });

            all_meetings += meeting;
            height -= node.one;
            slope += node.other;
            last_ratio = node.ratio;
            last_inverse = inverse;
        }
        Self { meeting: all_meetings.min(1.0), max_lead: lead + last_inverse }
    }
}
