//! Graphs shaped like a web crawl, of any size, in constant memory.
//!
//! The nodes are pages in the order of their addresses, cut into *sites* of heavy-tailed size. A
//! page has four kinds of links:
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
//! a build. The constants are fitted to the crawl cnr-2000 with `benches/shape.rs`. Sites have a
//! largest size, so a larger graph has more of them and larger hubs, but the same local shape.
//!
//! Only integer arithmetic and correctly rounded floating-point operations are used, so the arcs
//! are the same on every platform.

use std::io::{self, Write};
use std::ops::Range;

use crate::base::error::{Error, Result};
use crate::base::random::{mix, scale};

/// The least and the most pages of a site; the end of the graph may cut the last one shorter.
const SITE_PAGES: Range<u32> = 16..20_000;
/// The least and the most pages that share a menu.
const SECTION_PAGES: Range<u32> = 6..600;
/// The least and the most children of a page that has any.
const CHILDREN: Range<u32> = 1..100;
/// The same in an archive, where the pages are long lists.
const ARCHIVE_CHILDREN: Range<u32> = 16..3000;
/// The most entries of a menu.
const MAX_ENTRIES: u32 = 8192;
/// The number of pages over which a surplus or a lack of arcs is evened out.
const HORIZON: f64 = 2048.0;

/// The share of pages that are in archives.
const ARCHIVES: f64 = 0.3;
/// The share of childless pages that have no links at all.
const DEAD_ENDS: f64 = 0.32;
/// The share of sections whose pages link to their neighbours.
const CHAINED: f64 = 0.75;
/// The chance that a page has a stray link.
const STRAYS: f64 = 0.55;
/// The share of stray links and template entries that lead to a hub.
const TO_HUBS: f64 = 0.05;

/// A synthetic web crawl: a pure function of its size, its mean degree and a seed.
#[derive(Debug, Clone)]
pub struct Crawl {
    nodes: u32,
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
        let mut crawler = Crawler::new(self);
        for page in 0..self.nodes {
            let links = crawler.links_of(page);
            if !links.is_empty() {
                visit(page, links)?;
            }
        }
        Ok(())
    }

    /// Writes one `source<TAB>target` line for each arc, then flushes. `out` needs no buffer.
    ///
    /// # Errors
    ///
    /// Stops at the first error from `out` and returns it.
    pub fn write_to(&self, mut out: impl Write) -> io::Result<()> {
        const CHUNK: usize = 1 << 16;
        let mut buffer = vec![0; CHUNK + 2 * Field::WIDTH];
        let mut filled = 0;
        // Links are short and menus repeat, so most nodes were formatted a moment ago.
        let mut recent = [Field::new(0); 1024];
        self.arcs(|source, targets| {
            let source = *Field::cached(source, &mut recent);
            for &target in targets {
                filled += source.copy_to(&mut buffer[filled..], b'\t');
                filled += Field::cached(target, &mut recent).copy_to(&mut buffer[filled..], b'\n');
                if filled >= CHUNK {
                    out.write_all(&buffer[..filled])?;
                    filled = 0;
                }
            }
            io::Result::Ok(())
        })?;
        out.write_all(&buffer[..filled])?;
        out.flush()
    }
}

/// A node's digits, padded so that copying them takes no loop.
#[derive(Clone, Copy)]
struct Field {
    node: u32,
    length: u32,
    text: [u8; Self::WIDTH],
}

impl Field {
    const WIDTH: usize = 16;

    fn new(node: u32) -> Self {
        let mut digits = itoa::Buffer::new();
        let digits = digits.format(node).as_bytes();
        let mut text = [0; Self::WIDTH];
        text[..digits.len()].copy_from_slice(digits);
        Self { node, length: digits.len() as u32, text }
    }

    #[inline]
    fn cached<const SLOTS: usize>(node: u32, recent: &mut [Self; SLOTS]) -> &Self {
        let field = &mut recent[node as usize % SLOTS];
        if field.node != node {
            *field = Self::new(node);
        }
        field
    }

    /// Writes the digits and a separator, and returns their length. Overwrites `WIDTH` bytes.
    #[inline]
    fn copy_to(&self, out: &mut [u8], separator: u8) -> usize {
        out[..Self::WIDTH].copy_from_slice(&self.text);
        out[self.length as usize] = separator;
        self.length as usize + 1
    }
}

#[derive(Default)]
struct Site {
    pages: Range<u32>,
    archive: bool,
    /// Menu entries, the most widely used first. Grows when a section asks for more.
    template: Vec<u32>,
}

#[derive(Default)]
struct Section {
    pages: Range<u32>,
    chained: bool,
    /// Sorted and distinct.
    menu: Vec<u32>,
}

/// The state of one pass over the pages.
struct Crawler<'a> {
    crawl: &'a Crawl,
    rng: Rng,
    site: Site,
    section: Section,
    /// Where each announced but unvisited subtree of the site ends, the next one last.
    subtree_ends: Vec<u32>,
    /// The arcs asked for so far, less those made.
    owed: f64,
    /// The pages of all archives so far.
    archived: u32,
    links: Vec<u32>,
}

impl<'a> Crawler<'a> {
    fn new(crawl: &'a Crawl) -> Self {
        Self {
            crawl,
            rng: Rng(mix(crawl.seed)),
            site: Site::default(),
            section: Section::default(),
            subtree_ends: Vec::new(),
            owed: 0.0,
            archived: 0,
            links: Vec::new(),
        }
    }

    /// Must be called for every page in turn.
    fn links_of(&mut self, page: u32) -> &[u32] {
        self.links.clear();
        if page == self.site.pages.end {
            self.start_site(page);
            self.links.push(self.site.pages.end % self.crawl.nodes);
        }
        if page == self.section.pages.end {
            self.start_section(page);
        }
        self.link_children(page);
        if !self.links.is_empty() || !self.rng.chance(DEAD_ENDS) {
            self.link_across(page);
        }
        self.owed += self.crawl.degree - self.links.len() as f64;
        &self.links
    }

    fn start_site(&mut self, home: u32) {
        let size = self.rng.heavy_tailed(SITE_PAGES).min(self.crawl.nodes - home);
        self.site.pages = home..home + size;
        // A quota, not a draw: a few large sites would otherwise decide a small graph's shape.
        self.site.archive = f64::from(self.archived) < ARCHIVES * f64::from(home);
        if self.site.archive {
            self.archived += size;
        }
        self.site.template.clear();
    }

    fn start_section(&mut self, first: u32) {
        let size = self.rng.heavy_tailed(SECTION_PAGES).min(self.site.pages.end - first);
        self.section.pages = first..first + size;
        self.section.chained = self.affords(CHAINED);

        let entries = self.menu_length();
        let own = if self.site.archive { 0 } else { self.rng.below(entries + 1).min(size) };
        let shared = (entries - own) as usize;
        while self.site.template.len() < shared {
            let entry = self.template_entry();
            self.site.template.push(entry);
        }
        let menu = &mut self.section.menu;
        menu.clear();
        menu.extend(&self.site.template[..shared]);
        menu.extend(first..first + own);
        menu.sort_unstable();
        menu.dedup();
    }

    /// The arcs per page that are wanted beyond the tree, to keep the mean degree on course.
    fn spare(&self) -> f64 {
        (self.crawl.degree - 1.0) * (1.0 + self.owed / (HORIZON * self.crawl.degree)).max(0.0)
    }

    /// Whether to add an optional link: never in an archive, and less often when arcs are scarce.
    fn affords(&mut self, chance: f64) -> bool {
        !self.site.archive && self.rng.chance(chance * self.spare().min(1.0))
    }

    fn menu_length(&mut self) -> u32 {
        // From 1/16 to 4, and a little below 1 on average.
        let spread = f64::from(self.rng.log_uniform(64) + 1) / 16.0;
        ((self.spare() * spread).ceil() as u32).min(MAX_ENTRIES)
    }

    fn template_entry(&mut self) -> u32 {
        let Range { start, end } = self.site.pages;
        // A small site has too few pages to fill a long menu.
        let crowded = self.site.template.len() >= self.site.pages.len() / 2;
        if crowded || self.rng.chance(TO_HUBS) {
            self.hub()
        } else {
            start + self.rng.below(end - start)
        }
    }

    /// A page anywhere, the r-th most popular with a chance of about 1/r.
    fn hub(&mut self) -> u32 {
        let rank = self.rng.log_uniform(self.crawl.nodes);
        scale(mix(!mix(self.crawl.seed) ^ u64::from(rank)), self.crawl.nodes.into()) as u32
    }

    /// Cuts the rest of the page's subtree into smaller ones, and links to the root of each.
    fn link_children(&mut self, page: u32) {
        let mut end = self.subtree_ends.pop().unwrap_or(self.site.pages.end);
        let below = end - page - 1;
        if below == 0 {
            return;
        }
        let fan = if self.site.archive { ARCHIVE_CHILDREN } else { CHILDREN };
        let children = self.rng.heavy_tailed(fan).min(below);
        for left in (1..=children).rev() {
            // Each of the `left` subtrees needs a root; the other pages are shared out at random.
            let extra = end - page - 1 - left;
            let taken = if left == 1 { extra } else { self.rng.share(extra, left) };
            self.subtree_ends.push(end);
            end -= 1 + taken;
            self.links.push(end);
        }
    }

    /// Adds the links that are not part of the tree, and puts the list in order.
    fn link_across(&mut self, page: u32) {
        if self.section.chained {
            let neighbours = [page.saturating_sub(1), page + 1];
            self.links.extend(neighbours.iter().filter(|near| self.section.pages.contains(near)));
        }
        if self.affords(STRAYS) {
            let stray = if self.rng.chance(TO_HUBS) { self.hub() } else { self.near(page) };
            self.links.push(stray);
        }
        self.links.sort_unstable();
        merge(&mut self.links, &self.section.menu);
        self.links.dedup();
    }

    /// A page of the same site, most often a close one.
    fn near(&mut self, page: u32) -> u32 {
        let Range { start, end } = self.site.pages;
        let distance = self.rng.log_uniform(256) + 1;
        if self.rng.chance(0.5) {
            page.saturating_sub(distance).max(start)
        } else {
            page.saturating_add(distance).min(end - 1)
        }
    }
}

/// Merges one sorted list into another, from the back so that it needs no room of its own.
fn merge(list: &mut Vec<u32>, other: &[u32]) {
    let (mut ours, mut theirs) = (list.len(), other.len());
    list.resize(ours + theirs, 0);
    while ours > 0 && theirs > 0 {
        let (our, their) = (list[ours - 1], other[theirs - 1]);
        list[ours + theirs - 1] = our.max(their);
        ours -= usize::from(our > their);
        theirs -= usize::from(our <= their);
    }
    list[..theirs].copy_from_slice(&other[..theirs]);
}

/// A stream of random draws (SplitMix64).
struct Rng(u64);

impl Rng {
    fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        mix(self.0)
    }

    fn below(&mut self, count: u32) -> u32 {
        scale(self.word(), count.into()) as u32
    }

    /// Uniform from 0 up to 1.
    fn fraction(&mut self) -> f64 {
        (self.word() >> 11) as f64 / (1u64 << 53) as f64
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.fraction() < probability
    }

    /// A number below `count`, with about the same weight between any two powers of two.
    fn log_uniform(&mut self, count: u32) -> u32 {
        let halvings = self.below(count.ilog2() + 1);
        self.below(count >> halvings)
    }

    /// Pareto's law cut to `range`: the chance of exceeding x falls like 1/√x.
    fn heavy_tailed(&mut self, range: Range<u32>) -> u32 {
        let least = f64::from(range.start);
        let floor = (least / f64::from(range.end)).sqrt();
        let root = 1.0 - self.fraction() * (1.0 - floor);
        (least / (root * root)) as u32
    }

    /// One of two or more `parts` of `total`: often nothing, and about a fair share on average.
    fn share(&mut self, total: u32, parts: u32) -> u32 {
        if total == 0 || self.chance(0.5) {
            return 0;
        }
        self.below(4 * total / parts + 2).min(total)
    }
}

#[cfg(test)]
mod tests {
    use std::convert::Infallible;

    use super::*;

    /// All arcs, checked for the order and the range that `Crawl::arcs` promises.
    fn arcs_of(nodes: u32, degree: f64, seed: u64) -> Vec<(u32, u32)> {
        let mut arcs = Vec::new();
        let Ok(()) = Crawl::new(nodes, degree, seed).unwrap().arcs(|source, targets| {
            assert!((1..12_000).contains(&targets.len()));
            arcs.extend(targets.iter().map(|&target| (source, target)));
            Ok::<_, Infallible>(())
        });
        assert!(arcs.is_sorted_by(|first, second| first < second));
        assert!(arcs.iter().all(|&(source, target)| source < nodes && target < nodes));
        arcs
    }

    #[test]
    fn every_node_has_an_in_link_even_in_a_tiny_graph() {
        let tiny = (2..40).flat_map(|nodes| [(nodes, 1.5), (nodes, 10.0), (nodes, 1000.0)]);
        for (seed, (nodes, degree)) in (0..).zip(tiny.chain([(50_000, 1.5), (50_000, 10.0)])) {
            let mut linked = vec![false; nodes as usize];
            for (_, target) in arcs_of(nodes, degree, seed) {
                linked[target as usize] = true;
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
        let sources = arcs.chunk_by(|first, second| first.0 == second.0).count();
        assert!((210_000..240_000).contains(&sources), "{sources}");
    }

    #[test]
    fn merging_agrees_with_sorting() {
        let mut rng = Rng(0);
        for _ in 0..1000 {
            let [mut list, other] =
                [(); 2].map(|()| (0..8).filter(|_| rng.chance(0.4)).collect::<Vec<u32>>());
            let mut expected = [&list[..], &other[..]].concat();
            expected.sort_unstable();
            merge(&mut list, &other);
            assert_eq!(list, expected);
        }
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
        let line = |(source, target)| format!("{source}\t{target}\n");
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
        let api_error = |nodes, degree| Crawl::new(nodes, degree, 0).unwrap_err().to_string();
        for nodes in [0, 1, u32::MAX] {
            assert!(api_error(nodes, 10.0).starts_with("--nodes"));
        }
        for degree in [1.49, 1000.1, f64::NAN] {
            assert!(api_error(100, degree).starts_with("--degree"));
        }
    }
}
