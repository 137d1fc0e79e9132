//! Adds up scores by member, in memory that grows with the members touched and not with the graph.
//!
//! A *member* here is any 32-bit number under which a caller adds, and its *sum* is all that has
//! been added under it. That is wider than the word's meaning in `docs/architecture.md`:
//! fingerprints give members in that sense, but other callers use nodes or items. Nothing here
//! tells the two apart, so a caller must keep to one numbering until it clears the sums.
//!
//! Related nodes tend to have neighbouring numbers. So the sums are kept in *pages* of
//! [`PAGE_MEMBERS`] consecutive members, and a hash table leads from a page's number to the page. A
//! member's place within its page is its *lane*: member 37 is lane 5 of page 2, since
//! 37 = 2 · 16 + 5.
//!
//! ```text
//! table (by hash of the page number)     page_numbers     pages (in the order of first use)
//!   page 2 -> index 1                      90               sums of members 1440..1456
//!   page 90 -> index 0                     2                sums of members 32..48
//! ```
//!
//! One lookup thus serves many members, and the loops over a page's lanes are written without
//! branches so that they compile to vector instructions.

use std::cmp::Ordering;

use bytemuck::Zeroable;

use super::cpu::with_best_instructions;
use super::error::Result;

/// The number of members in a page. Their sums fill two cache lines.
pub const PAGE_MEMBERS: usize = 16;

/// Runs of consecutive members, as two parallel slices. Each run has at least one member.
#[derive(Clone, Copy)]
pub struct Runs<'a> {
    /// The first member of each run.
    pub firsts: &'a [u32],
    /// The number of members in each run.
    pub lengths: &'a [u8],
}

/// A member and its sum, as [`Scores::best`] selects them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MemberSum {
    pub sum: f64,
    /// The number under which the sum was added up. Some callers use nodes for that.
    pub member: u32,
}

/// The smallest table has 2^11 slots. Its 16 KiB fit in the first-level cache, and serve 512 pages.
const MIN_TABLE_BITS: u32 = 11;

/// The table keeps at least this many slots for each page, so that most pages are found in the
/// first slot that is tried.
const MIN_SLOTS_PER_PAGE: usize = 4;

/// A full table grows by this many bits, which is fourfold. That is a rule of thumb, which spends
/// memory to save rebuilds.
const GROWTH_BITS: u32 = 2;

/// With fewer pages than this, freeing their slots one by one is taken to be cheaper than zeroing
/// the smallest table. It is a rule of thumb.
const FEW_PAGES: usize = 64;

/// The number of runs that are added together. Each has one bit in a `u64`.
const BATCH_RUNS: usize = 64;

/// [`Scores::best`] gathers twice (`top` plus this many) candidates before it drops the worst, so
/// that a small `top` does not make it select after every page. It is a rule of thumb.
const SELECTION_SLACK: usize = 16;

/// A prime near 2^32 over the golden ratio. Multiplying by it spreads consecutive numbers evenly
/// over the high bits, which is known as Fibonacci hashing.
const HASH_MULTIPLIER: u32 = 0x9E37_79B1;

/// The sums of [`PAGE_MEMBERS`] consecutive members, aligned to a cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Page {
    sums: [f64; PAGE_MEMBERS],
}

/// An entry of the hash table.
#[derive(Clone, Copy, Zeroable)]
struct Slot {
    /// The page's number plus 1, or 0 if the slot is free.
    key: u32,
    /// Where the page is in [`Scores::pages`].
    page_index: u32,
}

impl Slot {
    const FREE: Self = Self { key: 0, page_index: 0 };

    /// Makes the slot that leads from a page's number to its index.
    #[inline(always)]
    fn new(page_number: u32, page_index: usize) -> Self {
        Self { key: page_number + 1, page_index: page_index as u32 }
    }

    /// Tells whether the slot leads to no page.
    #[inline(always)]
    fn is_free(self) -> bool {
        self.key == 0
    }

    /// Tells whether the slot leads to the page with this number.
    #[inline(always)]
    fn holds(self, page_number: u32) -> bool {
        self.key == page_number + 1
    }
}

/// A sum for every member, which is zero until something is added to it.
pub struct Scores {
    /// A hash table with linear probing, which is at most a quarter full.
    table: Vec<Slot>,
    /// The table has 2^`table_bits` slots.
    table_bits: u32,
    /// The number of each of `pages`.
    page_numbers: Vec<u32>,
    /// The pages that have been touched, in the order of their first use.
    pages: Vec<Page>,
}

impl Default for Scores {
    fn default() -> Self {
        Self {
            table: bytemuck::zeroed_vec(1 << MIN_TABLE_BITS),
            table_bits: MIN_TABLE_BITS,
            page_numbers: Vec::new(),
            pages: Vec::new(),
        }
    }
}

/// These methods read the sums.
impl Scores {
    /// Returns the number of pages in use, which is a measure of the memory in use.
    pub fn page_count(&self) -> usize {
        self.pages.len()
    }

    /// Returns the sum of one member.
    pub fn get(&self, member: u32) -> f64 {
        match self.find_page(page_of(member)) {
            Some(page) => page.sums[lane_of(member)],
            None => 0.0,
        }
    }

    /// Yields each member whose sum is above zero, with that sum. The members are not sorted.
    pub fn entries(&self) -> impl Iterator<Item = (u32, f64)> + Clone {
        self.numbered_pages()
            .flat_map(|(&number, page)| (first_member_of(number)..=u32::MAX).zip(page.sums))
            .filter(|&(_, sum)| sum > 0.0)
    }

    /// Yields the first member of each page in use.
    pub fn page_starts(&self) -> impl Iterator<Item = u32> + Clone {
        self.page_numbers.iter().map(|&number| first_member_of(number))
    }

    /// Yields the first member of each page in use, and the page's sums.
    #[inline(always)]
    pub fn pages(&self) -> impl Iterator<Item = (u32, &[f64; PAGE_MEMBERS])> {
        self.numbered_pages().map(|(&number, page)| (first_member_of(number), &page.sums))
    }

    /// Yields each member whose sum is at least `threshold`, which must be above zero.
    pub fn members_at_least(&self, threshold: f64) -> impl Iterator<Item = u32> + Clone {
        self.numbered_pages().flat_map(move |(&number, page)| {
            let mut lanes = lanes_at_least(&page.sums, threshold);
            std::iter::from_fn(move || {
                let lane = (lanes != 0).then(|| lanes.trailing_zeros())?;
                lanes &= lanes - 1;
                Some(first_member_of(number) + lane)
            })
        })
    }

    /// Passes each member whose sum is at least `threshold` to `visit`, with that sum. Returns the
    /// largest sum among the other members.
    ///
    /// The threshold must be above zero, or the untouched members of each page are visited too.
    #[inline(always)]
    pub fn each_at_least(
        &self,
        threshold: f64,
        mut visit: impl FnMut(u32, f64) -> Result<()>,
    ) -> Result<f64> {
        // Each lane has a maximum of its own until the end, so that a page takes vector steps only.
        let mut max_below = [0.0; PAGE_MEMBERS];
        for (&number, Page { sums }) in self.numbered_pages() {
            for lane in 0..PAGE_MEMBERS {
                let below = if sums[lane] >= threshold { 0.0 } else { sums[lane] };
                max_below[lane] = if below > max_below[lane] { below } else { max_below[lane] };
            }

            let mut lanes = lanes_at_least(sums, threshold);
            while lanes != 0 {
                let lane = lanes.trailing_zeros();
                visit(first_member_of(number) + lane, sums[lane as usize])?;
                // This clears the lowest bit that is set.
                lanes &= lanes - 1;
            }
        }
        Ok(max_below.into_iter().fold(0.0, f64::max))
    }

    /// Replaces the contents of `best` by the `top` members with the highest sums, in order. Among
    /// equal sums the lower member comes first.
    ///
    /// Only sums above zero that `is_wanted` accepts are taken. It is asked only about members
    /// that could still be among the best. `top` must be at least 1.
    pub fn best(
        &self,
        top: usize,
        mut is_wanted: impl FnMut(f64, u32) -> Result<bool>,
        best: &mut Vec<MemberSum>,
    ) -> Result<()> {
        // A candidate has to beat the cutoff, which is the worst of the `top` best so far. No
        // member is below 0, so at first that takes a sum above zero.
        let mut cutoff_sum = 0.0;
        let mut cutoff_member = 0;
        best.clear();

        for (&number, Page { sums }) in self.numbered_pages() {
            // Unlike `any`, a fold has no early exit, and so compiles to vector comparisons.
            let has_candidate = sums.iter().fold(false, |any, &sum| any | (sum >= cutoff_sum));
            if !has_candidate {
                continue;
            }

            for (&sum, lane) in sums.iter().zip(0..) {
                let member = first_member_of(number) + lane;
                let beats_cutoff =
                    sum >= cutoff_sum && (sum > cutoff_sum || member < cutoff_member);
                if beats_cutoff && is_wanted(sum, member)? {
                    best.push(MemberSum { sum, member });
                }
            }

            if best.len() / 2 >= top.saturating_add(SELECTION_SLACK) {
                let (_, worst_kept, _) = best.select_nth_unstable_by(top - 1, best_first);
                cutoff_sum = worst_kept.sum;
                cutoff_member = worst_kept.member;
                best.truncate(top);
            }
        }

        best.sort_unstable_by(best_first);
        best.truncate(top);
        Ok(())
    }

    /// Yields each page in use with its number.
    #[inline(always)]
    fn numbered_pages(&self) -> impl Iterator<Item = (&u32, &Page)> + Clone {
        self.page_numbers.iter().zip(&self.pages)
    }
}

/// These methods change the sums.
impl Scores {
    /// Sets all sums to zero, and keeps the memory for the next query. It costs no more than
    /// zeroing the smallest table, however large the table has grown.
    pub fn clear(&mut self) {
        if self.table_bits == MIN_TABLE_BITS && self.page_numbers.len() < FEW_PAGES {
            // The search for a page passes only the slots of older pages. Freeing the newest
            // first therefore never cuts a search short.
            while let Some(number) = self.page_numbers.pop() {
                let slot = self.probe(number);
                self.table[slot] = Slot::FREE;
            }
        } else {
            self.page_numbers.clear();
            self.rebuild_table(MIN_TABLE_BITS);
        }
        self.pages.clear();
    }

    /// Yields the sums of each page in use, with the page's number. The sum in lane `lane` belongs
    /// to the member `number * PAGE_MEMBERS + lane`.
    pub fn pages_mut(&mut self) -> impl Iterator<Item = (u32, &mut [f64; PAGE_MEMBERS])> {
        let sums = self.pages.iter_mut().map(|page| &mut page.sums);
        self.page_numbers.iter().copied().zip(sums)
    }

    /// Adds `weight` to the sum of one member.
    #[inline(always)]
    pub fn add_one(&mut self, member: u32, weight: f64) {
        self.sums_mut(page_of(member))[lane_of(member)] += weight;
    }

    /// Adds `weight` to the sums of `count` consecutive members, starting with `first`.
    #[inline(always)]
    pub fn add(&mut self, mut first: u32, mut count: usize, weight: f64) {
        while count > 0 {
            let start = lane_of(first);
            let count_in_page = count.min(PAGE_MEMBERS - start);
            let page = self.sums_mut(page_of(first));
            let from_start = mask_from(start);
            let from_end = mask_from(start + count_in_page);

            // Every lane is added to, which needs no branch. Outside the run, the masks clear all
            // bits of the weight, which makes it 0.0.
            let mut sums = *page;
            for lane in 0..PAGE_MEMBERS {
                sums[lane] += f64::from_bits(weight.to_bits() & from_start[lane] & !from_end[lane]);
            }
            *page = sums;

            first = first.wrapping_add(count_in_page as u32);
            count -= count_in_page;
        }
    }

    /// Adds `weights[steps[i]]` to the sum of every member of run i, for each of the runs. `steps`
    /// only chooses among the weights, whatever it means to the caller. It holds bytes, so with 256
    /// weights no lookup needs a bounds check.
    pub fn add_runs(&mut self, Runs { firsts, lengths }: Runs, steps: &[u8], weights: &[f64; 256]) {
        with_best_instructions(
            #[inline(always)]
            || {
                let batches = firsts.chunks(BATCH_RUNS).zip(lengths.chunks(BATCH_RUNS));
                for ((firsts, lengths), steps) in batches.zip(steps.chunks(BATCH_RUNS)) {
                    // Most runs have one member. Taking all first members now and the others
                    // later spares a branch that could not be predicted.
                    self.add_to_first_members(firsts, steps, weights);
                    self.add_to_later_members(firsts, lengths, steps, weights);
                }
            },
        );
    }

    /// Adds to the first member of each run of a batch. All pages are found before anything is
    /// added, so that the processor can overlap the additions.
    #[inline(always)]
    fn add_to_first_members(&mut self, firsts: &[u32], steps: &[u8], weights: &[f64; 256]) {
        let mut page_indices = [0u32; BATCH_RUNS];
        let mut found = 0;
        while found < firsts.len() {
            // The inner loop takes only pages that are in their home slot. It never changes the
            // table, whose address and size can therefore stay in registers.
            let table = &self.table[..];
            let table_bits = self.table_bits;
            for (&first, page_index) in firsts[found..].iter().zip(&mut page_indices[found..]) {
                let slot = table[home_slot(page_of(first), table_bits)];
                if !slot.holds(page_of(first)) {
                    break;
                }
                *page_index = slot.page_index;
                found += 1;
            }

            if let Some(&first) = firsts.get(found) {
                page_indices[found] = self.find_or_insert(page_of(first)) as u32;
                found += 1;
            }
        }

        let pages = &mut self.pages[..];
        for ((&first, &step), &page_index) in firsts.iter().zip(steps).zip(&page_indices) {
            pages[page_index as usize].sums[lane_of(first)] += weights[usize::from(step)];
        }
    }

    /// Adds to all members but the first of each run of a batch.
    #[inline(always)]
    fn add_to_later_members(
        &mut self,
        firsts: &[u32],
        lengths: &[u8],
        steps: &[u8],
        weights: &[f64; 256],
    ) {
        // Bit i of `long_runs` says whether run i has several members. Padding the lengths to a
        // fixed number lets the compiler compare them all at once.
        let mut padded = [0; BATCH_RUNS];
        padded[..lengths.len()].copy_from_slice(lengths);
        let mut long_runs =
            (0..BATCH_RUNS).fold(0u64, |bits, run| bits | (u64::from(padded[run] > 1) << run));

        while long_runs != 0 {
            let run = long_runs.trailing_zeros() as usize;
            let second_member = firsts[run].wrapping_add(1);
            let count = usize::from(lengths[run]) - 1;
            self.add(second_member, count, weights[usize::from(steps[run])]);
            // This clears the lowest bit that is set.
            long_runs &= long_runs - 1;
        }
    }
}

/// These methods are the hash table.
impl Scores {
    /// Returns the index of the slot that holds a page, or of the free slot that the page would
    /// get.
    #[inline(always)]
    fn probe(&self, page_number: u32) -> usize {
        let mut slot = home_slot(page_number, self.table_bits);
        while !self.table[slot].holds(page_number) && !self.table[slot].is_free() {
            slot = (slot + 1) & (self.table.len() - 1);
        }
        slot
    }

    /// Returns a page, if it is in use.
    fn find_page(&self, page_number: u32) -> Option<&Page> {
        let slot = self.table[self.probe(page_number)];
        if slot.is_free() { None } else { Some(&self.pages[slot.page_index as usize]) }
    }

    /// Returns the sums of a page, which is made if it is not in use yet.
    #[inline(always)]
    fn sums_mut(&mut self, page_number: u32) -> &mut [f64; PAGE_MEMBERS] {
        let slot = self.table[home_slot(page_number, self.table_bits)];
        let page_index = if slot.holds(page_number) {
            slot.page_index as usize
        } else {
            self.find_or_insert(page_number)
        };
        &mut self.pages[page_index].sums
    }

    /// Returns the index of a page in `pages`, and first makes the page if it is new. This is the
    /// slow path, for a page that is not in its home slot.
    #[cold]
    fn find_or_insert(&mut self, page_number: u32) -> usize {
        let slot = self.probe(page_number);
        if !self.table[slot].is_free() {
            return self.table[slot].page_index as usize;
        }

        self.table[slot] = Slot::new(page_number, self.pages.len());
        self.page_numbers.push(page_number);
        self.pages.push(Page { sums: [0.0; PAGE_MEMBERS] });
        if MIN_SLOTS_PER_PAGE * self.pages.len() > self.table.len() {
            self.rebuild_table(self.table_bits + GROWTH_BITS);
        }
        self.pages.len() - 1
    }

    /// Gives the table 2^`table_bits` slots, and enters all of `page_numbers` again.
    fn rebuild_table(&mut self, table_bits: u32) {
        debug_assert!(MIN_SLOTS_PER_PAGE * self.page_numbers.len() <= 1 << table_bits);
        self.table_bits = table_bits;
        self.table.clear();
        self.table.resize(1 << table_bits, Slot::FREE);
        for (page_index, &page_number) in self.page_numbers.iter().enumerate() {
            let slot = self.probe(page_number);
            self.table[slot] = Slot::new(page_number, page_index);
        }
    }
}

/// Returns the number of the page that holds a member.
#[inline(always)]
fn page_of(member: u32) -> u32 {
    member / PAGE_MEMBERS as u32
}

/// Returns a member's place within its page.
#[inline(always)]
fn lane_of(member: u32) -> usize {
    member as usize % PAGE_MEMBERS
}

/// Returns the member in lane 0 of a page.
#[inline(always)]
fn first_member_of(page_number: u32) -> u32 {
    page_number * PAGE_MEMBERS as u32
}

/// Returns the slot at which the search for a page starts, which is the top bits of its hash.
#[inline(always)]
fn home_slot(page_number: u32, table_bits: u32) -> usize {
    (page_number.wrapping_mul(HASH_MULTIPLIER) >> (32 - table_bits)) as usize
}

/// Returns a mask in which bit i is set if `sums[i]` is at least `threshold`.
#[inline(always)]
fn lanes_at_least(sums: &[f64; PAGE_MEMBERS], threshold: f64) -> u32 {
    // The bits are gathered in words as wide as the sums, which suits vector instructions.
    let bit = |lane: usize| if sums[lane] >= threshold { 1u64 << lane } else { 0 };
    (0..PAGE_MEMBERS).fold(0, |lanes, lane| lanes | bit(lane)) as u32
}

/// Returns a word for each lane, which is zero before `lane` and all ones from there on. The words
/// are a window that slides over a page of zeros followed by a page of ones.
#[inline(always)]
fn mask_from(lane: usize) -> &'static [u64] {
    static ZEROS_THEN_ONES: [[u64; PAGE_MEMBERS]; 2] =
        [[0; PAGE_MEMBERS], [u64::MAX; PAGE_MEMBERS]];
    &ZEROS_THEN_ONES.as_flattened()[PAGE_MEMBERS - lane..][..PAGE_MEMBERS]
}

/// Orders members by falling sum, and equal sums by rising member.
#[inline(always)]
fn best_first(left: &MemberSum, right: &MemberSum) -> Ordering {
    right.sum.total_cmp(&left.sum).then(left.member.cmp(&right.member))
}

#[cfg(test)]
mod tests;
