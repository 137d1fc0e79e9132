//! Draws the links of one page after another. The [parent module](super) describes their kinds.
//!
//! The constants of the graph's shape are fitted to the crawl cnr-2000 with `benches/shape.rs`.
//! Every draw comes from one stream, so a change in the order of the draws changes the graph.

use std::ops::Range;

use super::Crawl;
use super::rng::Rng;
use crate::base::random::{mix, scale};

/// The range of a site's pages. The end of the graph may cut the last site shorter.
const SITE_PAGES: Range<u32> = 16..20_000;
/// The range of a section's pages. The end of a site may cut its last section shorter.
const SECTION_PAGES: Range<u32> = 6..600;
/// The range of the children of a page that has any.
const CHILDREN: Range<u32> = 1..100;
/// That range in an archive, where the pages are long lists.
const ARCHIVE_CHILDREN: Range<u32> = 16..3000;

/// The share of pages that are in archives.
const ARCHIVE_SHARE: f64 = 0.3;
/// The chance that a page without children has no links at all.
const DEAD_END_CHANCE: f64 = 0.32;
/// The chance that the pages of a section link to their neighbours.
const NEIGHBOURS_CHANCE: f64 = 0.75;
/// The chance that a page has a stray link.
const STRAY_CHANCE: f64 = 0.55;
/// The chance that a stray link or an entry of a template leads to a hub.
const HUB_CHANCE: f64 = 0.05;
/// A stray link that does not lead to a hub goes at most this many pages away.
const MAX_STRAY_DISTANCE: u32 = 256;

/// A menu has from 1 to this many sixteenths of the wanted arcs per page. That factor
/// of 1/16 to 4 is a little below 1 on average.
const MAX_MENU_SIXTEENTHS: u32 = 64;
/// The most entries of a menu. With the children, it bounds the length of a page's list.
const MAX_MENU_ENTRIES: u32 = 8192;

/// The number of pages over which a surplus or a lack of arcs is evened out. It is a rule of thumb:
/// fewer pages hold the mean degree more tightly, and let it vary less from place to place.
const CORRECTION_PAGES: f64 = 2048.0;

/// Consecutive pages that form one tree, of which the first is the home page.
#[derive(Default)]
struct WebSite {
    pages: Range<u32>,
    /// An archive has no neighbour links, no strays, and no menu entries for its sections.
    is_archive: bool,
    /// The entries that its menus start with, the most widely used first. The list grows when a
    /// section needs more.
    template: Vec<u32>,
}

/// Consecutive pages of a site that have the same menu.
#[derive(Default)]
struct Section {
    pages: Range<u32>,
    /// Whether each page links to the one before it and the one after it.
    links_neighbours: bool,
    /// The targets of the menu, sorted and distinct.
    menu: Vec<u32>,
}

/// The state of one pass over the pages of a crawl.
pub struct PageGenerator<'a> {
    crawl: &'a Crawl,
    rng: Rng,
    /// The site of the current page.
    site: WebSite,
    /// The section of the current page.
    section: Section,
    /// For each subtree whose root has been linked to but not yet visited, the page after its last.
    /// It is a stack, with the next subtree on top.
    subtree_ends: Vec<u32>,
    /// The arcs that the mean degree asks of the pages so far, less those that were made.
    missing_arcs: f64,
    /// The number of pages in all archives so far.
    archive_pages: u32,
    /// The targets of the current page.
    links: Vec<u32>,
}

impl<'a> PageGenerator<'a> {
    /// Starts before page 0.
    pub fn new(crawl: &'a Crawl) -> Self {
        Self {
            crawl,
            rng: Rng::new(crawl.seed),
            site: WebSite::default(),
            section: Section::default(),
            subtree_ends: Vec::new(),
            missing_arcs: 0.0,
            archive_pages: 0,
            links: Vec::new(),
        }
    }

    /// Returns a page's targets, sorted and distinct. It must be called for every page in turn.
    pub fn links_of(&mut self, page: u32) -> &[u32] {
        self.links.clear();
        if page == self.site.pages.end {
            self.start_site(page);
            let next_home = self.site.pages.end % self.crawl.nodes;
            self.links.push(next_home);
        }
        if page == self.section.pages.end {
            self.start_section(page);
        }

        self.link_children(page);
        let is_dead_end = self.links.is_empty() && self.rng.chance(DEAD_END_CHANCE);
        if !is_dead_end {
            self.link_across(page);
        }

        self.missing_arcs += self.crawl.degree - self.links.len() as f64;
        &self.links
    }

    /// Draws the size of the site whose home page is `home`, and decides whether it is an archive.
    fn start_site(&mut self, home: u32) {
        let size = self.rng.heavy_tailed(SITE_PAGES).min(self.crawl.nodes - home);
        self.site.pages = home..home + size;
        // This is a quota and not a draw, or a few large sites would decide a small graph's shape.
        self.site.is_archive = f64::from(self.archive_pages) < ARCHIVE_SHARE * f64::from(home);
        if self.site.is_archive {
            self.archive_pages += size;
        }
        self.site.template.clear();
    }

    /// Draws the size and the menu of the section that starts at the page `first`.
    fn start_section(&mut self, first: u32) {
        let size = self.rng.heavy_tailed(SECTION_PAGES).min(self.site.pages.end - first);
        self.section.pages = first..first + size;
        self.section.links_neighbours = self.adds_optional_link(NEIGHBOURS_CHANCE);

        // Some entries lead to the section's first pages, and the others come from the template.
        let entries = self.draw_menu_length();
        let into_section =
            if self.site.is_archive { 0 } else { self.rng.below(entries + 1).min(size) };
        let from_template = (entries - into_section) as usize;
        while self.site.template.len() < from_template {
            let entry = self.draw_template_entry();
            self.site.template.push(entry);
        }

        let menu = &mut self.section.menu;
        menu.clear();
        menu.extend(&self.site.template[..from_template]);
        menu.extend(first..first + into_section);
        menu.sort_unstable();
        menu.dedup();
    }

    /// Returns the arcs per page that are wanted beyond the tree's one. It is more while arcs are
    /// missing and less while there are too many, which keeps the mean degree on course.
    fn wanted_arcs_per_page(&self) -> f64 {
        let correction = 1.0 + self.missing_arcs / (CORRECTION_PAGES * self.crawl.degree);
        (self.crawl.degree - 1.0) * correction.max(0.0)
    }

    /// Draws whether to add an optional link. The answer is yes with this chance, or with a smaller
    /// one if less than an arc per page is wanted. In an archive it is always no.
    fn adds_optional_link(&mut self, chance: f64) -> bool {
        !self.site.is_archive && self.rng.chance(chance * self.wanted_arcs_per_page().min(1.0))
    }

    /// Draws the number of entries in a section's menu.
    fn draw_menu_length(&mut self) -> u32 {
        let factor = f64::from(self.rng.log_uniform(MAX_MENU_SIXTEENTHS) + 1) / 16.0;
        ((self.wanted_arcs_per_page() * factor).ceil() as u32).min(MAX_MENU_ENTRIES)
    }

    /// Draws the next entry of the site's template, which is a hub or any page of the site.
    fn draw_template_entry(&mut self) -> u32 {
        let Range { start, end } = self.site.pages;
        // A small site has too few pages to fill a long menu.
        let site_is_used_up = self.site.template.len() >= self.site.pages.len() / 2;
        if site_is_used_up || self.rng.chance(HUB_CHANCE) {
            self.draw_hub()
        } else {
            start + self.rng.below(end - start)
        }
    }

    /// Draws a page of the whole graph, the r-th most popular with a chance of about 1/r.
    fn draw_hub(&mut self) -> u32 {
        let rank = self.rng.log_uniform(self.crawl.nodes);
        // A hash gives each rank its page, so the hubs are scattered and need no table.
        let hash = mix(!mix(self.crawl.seed) ^ u64::from(rank));
        scale(hash, self.crawl.nodes.into()) as u32
    }

    /// Cuts the rest of the page's subtree into smaller ones, and links to the root of each.
    ///
    /// A subtree is a range of pages that starts with its root. The cuts are made from the end: if
    /// page 3 has the subtree 3..10, it may cut off 8..10, 5..8 and 4..5, and link to 8, 5 and 4.
    fn link_children(&mut self, page: u32) {
        let mut end = self.subtree_ends.pop().unwrap_or(self.site.pages.end);
        // The subtree starts with the page itself.
        let descendants = end - page - 1;
        if descendants == 0 {
            return;
        }

        let range = if self.site.is_archive { ARCHIVE_CHILDREN } else { CHILDREN };
        let children = self.rng.heavy_tailed(range).min(descendants);
        for remaining in (1..=children).rev() {
            // Each remaining subtree needs a root, and the other pages are shared out at random.
            let non_roots = end - page - 1 - remaining;
            let below_root =
                if remaining == 1 { non_roots } else { self.rng.share(non_roots, remaining) };
            let root = end - 1 - below_root;
            self.subtree_ends.push(end);
            self.links.push(root);
            end = root;
        }
    }

    /// Adds the links that are not part of the tree, and makes the list sorted and distinct.
    fn link_across(&mut self, page: u32) {
        if self.section.links_neighbours {
            let neighbours = [page.saturating_sub(1), page + 1];
            self.links.extend(neighbours.iter().filter(|near| self.section.pages.contains(near)));
        }
        if self.adds_optional_link(STRAY_CHANCE) {
            let leads_to_hub = self.rng.chance(HUB_CHANCE);
            let stray = if leads_to_hub { self.draw_hub() } else { self.draw_page_near(page) };
            self.links.push(stray);
        }

        self.links.sort_unstable();
        merge_sorted(&mut self.links, &self.section.menu);
        self.links.dedup();
    }

    /// Draws a page of the same site, before or after `page` and most often close to it.
    fn draw_page_near(&mut self, page: u32) -> u32 {
        let Range { start, end } = self.site.pages;
        let distance = self.rng.log_uniform(MAX_STRAY_DISTANCE) + 1;
        if self.rng.chance(0.5) {
            page.saturating_sub(distance).max(start)
        } else {
            page.saturating_add(distance).min(end - 1)
        }
    }
}

/// Merges the sorted `other` into the sorted `list`, keeping repeats. It works from the back, so
/// that it needs no second buffer.
fn merge_sorted(list: &mut Vec<u32>, other: &[u32]) {
    let mut list_left = list.len();
    let mut other_left = other.len();
    list.resize(list_left + other_left, 0);
    while list_left > 0 && other_left > 0 {
        let from_list = list[list_left - 1];
        let from_other = other[other_left - 1];
        list[list_left + other_left - 1] = from_list.max(from_other);
        // The side that gave the larger moves on, with no branch to mispredict.
        list_left -= usize::from(from_list > from_other);
        other_left -= usize::from(from_list <= from_other);
    }
    // Whatever is left of `list` is in place already.
    list[..other_left].copy_from_slice(&other[..other_left]);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merging_agrees_with_sorting() {
        let mut rng = Rng::new(0);
        let mut sorted_list = || (0..8).filter(|_| rng.chance(0.4)).collect::<Vec<u32>>();
        for _ in 0..1000 {
            let mut list = sorted_list();
            let other = sorted_list();
            let mut expected = [&list[..], &other[..]].concat();
            expected.sort_unstable();

            merge_sorted(&mut list, &other);
            assert_eq!(list, expected);
        }
    }
}
