//! Generates graphs that are shaped like a web crawl, of any size, in constant memory.
//!
//! The nodes are pages in the order of their addresses, cut into web *sites* of heavy-tailed size.
//! A page has four kinds of links:
//!
//! - **Children.** A site is a tree, numbered depth first, and each home page links to the next
//!   one. These are the links by which a crawler found the pages, so every node has an in-link.
//! - **A menu**, copied by a *section* of consecutive pages. Part of it comes from a template that
//!   the whole site shares, and part of it leads into the section.
//! - **Neighbours**: the page before and the page after, in some sections.
//! - **Strays**, to a page nearby or to one of the hubs of the whole graph.
//!
//! In an *archive* nothing but the tree leads to most pages, so backward walks meet quickly and
//! make the large trees that slow a query. In other sites they wander and stay apart, which slows
//! a build. Sites have a largest size, so a larger graph has more of them and larger hubs, but the
//! same local shape.
//!
//! Only integer arithmetic and correctly rounded floating-point operations are used, so the arcs
//! are the same on every platform.
//!
//! [`pages`] draws each page's links from the numbers of [`rng`], and [`lines`] writes them as
//! text. [`shuffle`] gives the pages other numbers.

mod lines;
mod pages;
mod rng;
mod shuffle;

use std::io::{self, Write};

use crate::base::error::{Error, Result};
use lines::LineWriter;
use pages::PageGenerator;
use shuffle::Shuffle;

/// A synthetic web crawl, which is a pure function of its size, its mean degree and a seed.
///
/// # Examples
///
/// ```
/// use simforest::Crawl;
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let crawl = Crawl::new(1000, 10.0, 0)?;
///
/// let mut arcs = 0;
/// crawl.arcs(|_source, targets| {
///     arcs += targets.len();
///     Ok::<(), std::convert::Infallible>(())
/// })?;
///
/// let mut text = Vec::new();
/// crawl.write_to(&mut text)?;
/// assert_eq!(String::from_utf8(text)?.lines().count(), arcs);
/// # Ok(())
/// # }
/// ```
#[derive(Debug, Clone)]
pub struct Crawl {
    nodes: u32,
    /// The mean number of arcs per node that was asked for.
    degree: f64,
    seed: u64,
}

impl Crawl {
    /// Describes a graph on the numbers `0..nodes`, each of which has at least one in-link.
    ///
    /// From 300,000 nodes up, the mean number of arcs per node is within 5% of `degree`.
    ///
    /// # Errors
    ///
    /// `nodes` must be from 2 to 4,294,967,294, and `degree` from 1.5 to 1000.
    pub fn new(nodes: u32, degree: f64, seed: u64) -> Result<Self> {
        if !(2..u32::MAX).contains(&nodes) {
            let cause = format!("must be from 2 to {}, not {nodes}", u32::MAX - 1);
            return Err(Error::setting("nodes", cause));
        }
        if !(1.5..=1000.0).contains(&degree) {
            let cause = format!("must be from 1.5 to 1000, not {degree}");
            return Err(Error::setting("degree", cause));
        }
        Ok(Self { nodes, degree, seed })
    }

    /// Visits each node that has out-links, in rising order, with its sorted, distinct targets.
    ///
    /// A list has fewer than 12,000 targets. Takes time in proportion to the arcs, and less than a
    /// megabyte of memory.
    ///
    /// # Errors
    ///
    /// Stops at the first error from `visit` and returns it.
    pub fn arcs<E>(
        &self,
        mut visit: impl FnMut(u32, &[u32]) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        let mut generator = PageGenerator::new(self);
        for page in 0..self.nodes {
            let links = generator.links_of(page);
            if !links.is_empty() {
                visit(page, links)?;
            }
        }
        Ok(())
    }

    /// Writes the lines of [`Self::write_to`] under a random permutation of the numbers, which follows
    /// from the seed. The graph is the same, but its numbers have no locality, like those of accounts.
    ///
    /// # Errors
    ///
    /// Stops at the first error from `out` and returns it.
    pub fn write_shuffled_to(&self, out: impl Write) -> io::Result<()> {
        let shuffle = Shuffle::new(self.nodes, self.seed);
        let mut lines = LineWriter::new(out);
        let mut shuffled_targets = Vec::new();
        self.arcs(|source, targets| {
            shuffled_targets.clear();
            shuffled_targets.extend(targets.iter().map(|&target| shuffle.apply(target)));
            lines.write_arcs(shuffle.apply(source), &shuffled_targets)
        })?;
        lines.finish()
    }

    /// Writes one `source<TAB>target` line for each arc, then flushes. `out` needs no buffer.
    ///
    /// # Errors
    ///
    /// Stops at the first error from `out` and returns it.
    pub fn write_to(&self, out: impl Write) -> io::Result<()> {
        let mut lines = LineWriter::new(out);
        self.arcs(|source, targets| lines.write_arcs(source, targets))?;
        lines.finish()
    }
}

#[cfg(test)]
mod tests {
    use std::convert::Infallible;

    use super::*;

    /// An arc of a generated graph. Arcs are ordered by source and then by target.
    #[derive(Debug, PartialEq, PartialOrd)]
    struct Link {
        source: u32,
        target: u32,
    }

    /// Returns all arcs, after checking the order and the range that `Crawl::arcs` promises.
    fn arcs_of(nodes: u32, degree: f64, seed: u64) -> Vec<Link> {
        let mut arcs = Vec::new();
        let Ok(()) = Crawl::new(nodes, degree, seed).unwrap().arcs(|source, targets| {
            assert!((1..12_000).contains(&targets.len()));
            arcs.extend(targets.iter().map(|&target| Link { source, target }));
            Ok::<_, Infallible>(())
        });
        assert!(arcs.is_sorted_by(|first, second| first < second));
        assert!(arcs.iter().all(|arc| arc.source < nodes && arc.target < nodes));
        arcs
    }

    #[test]
    fn every_node_has_an_in_link_even_in_a_tiny_graph() {
        let tiny = (2..40).flat_map(|nodes| [(nodes, 1.5), (nodes, 10.0), (nodes, 1000.0)]);
        let large = [(50_000, 1.5), (50_000, 10.0)];
        for (seed, (nodes, degree)) in (0..).zip(tiny.chain(large)) {
            let mut linked = vec![false; nodes as usize];
            for arc in arcs_of(nodes, degree, seed) {
                linked[arc.target as usize] = true;
            }
            assert!(!linked.contains(&false), "{nodes} nodes of degree {degree}");
        }
    }

    #[test]
    fn the_mean_degree_is_the_one_asked_for() {
        for degree in [1.5, 4.5, 10.0] {
            let found = arcs_of(300_000, degree, 0).len() as f64 / 300_000.0;
            assert!((found / degree - 1.0).abs() < 0.05, "asked for {degree}, found {found}");
        }
    }

    #[test]
    fn about_a_quarter_of_the_pages_have_no_links() {
        let arcs = arcs_of(300_000, 4.5, 0);
        let sources = arcs.chunk_by(|first, second| first.source == second.source).count();
        assert!((210_000..240_000).contains(&sources), "{sources}");
    }

    #[test]
    fn the_seed_alone_decides_the_arcs() {
        assert_eq!(arcs_of(5000, 10.0, 1), arcs_of(5000, 10.0, 1));
        assert_ne!(arcs_of(5000, 10.0, 1), arcs_of(5000, 10.0, 2));
    }

    #[test]
    fn the_text_lists_the_same_arcs() {
        let mut text = Vec::new();
        Crawl::new(20_000, 10.0, 3).unwrap().write_to(&mut text).unwrap();
        let line = |Link { source, target }| format!("{source}\t{target}\n");
        let expected: String = arcs_of(20_000, 10.0, 3).into_iter().map(line).collect();
        assert!(text == expected.as_bytes());
    }

    #[test]
    fn a_failed_write_stops_even_the_largest_graph() {
        let crawl = Crawl::new(u32::MAX - 1, 10.0, 0).unwrap();
        let error = crawl.write_to(&mut [0; 100][..]).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::WriteZero);
    }

    #[test]
    fn a_setting_out_of_range_is_refused_by_name() {
        let message = |nodes, degree| Crawl::new(nodes, degree, 0).unwrap_err().to_string();
        for nodes in [0, 1, u32::MAX] {
            assert!(message(nodes, 10.0).starts_with("--nodes"));
        }
        for degree in [1.49, 1000.1, f64::NAN] {
            assert!(message(100, degree).starts_with("--degree"));
        }
    }
}
