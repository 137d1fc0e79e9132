//! Adds up scores by member. Its memory follows the members that are touched, not the graph.

use super::cpu::tuned;
use super::error::Result;

/// Related nodes tend to have neighbouring numbers, so sums are kept in pages of this many.
pub const PAGE: usize = 16;

/// Runs of consecutive members, as the first of each and the length of each.
pub type Runs<'a> = (&'a [u32], &'a [u8]);

const MIN_BITS: u32 = 11;

const BATCH: usize = 64;

#[inline(always)]
fn home(number: u32, shift: u32) -> usize {
    (number.wrapping_mul(0x9E37_79B1) >> shift) as usize
}

/// A bit for each sum that reaches `least`.
#[inline(always)]
fn lanes_at_least(page: &[f64; PAGE], least: f64) -> u32 {
    let bit = |lane: usize| if page[lane] >= least { 1u64 << lane } else { 0 };
    (0..PAGE).fold(0, |lanes, lane| lanes | bit(lane)) as u32
}

/// Two cache lines.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Page([f64; PAGE]);

pub struct Scores {
    /// A hash table of [page number + 1, index in `pages`]. At most a quarter full.
    table: Vec<[u32; 2]>,
    bits: u32,
    numbers: Vec<u32>,
    pages: Vec<Page>,
}

impl Default for Scores {
    fn default() -> Self {
        let table = vec![[0; 2]; 1 << MIN_BITS];
        Self { table, bits: MIN_BITS, numbers: Vec::new(), pages: Vec::new() }
    }
}

impl Scores {
    /// Takes time in proportion to the pages in use.
    pub fn clear(&mut self) {
        if self.bits == MIN_BITS && self.numbers.len() < 64 {
            // Last in, first out: no search passes a cell that has been freed.
            while let Some(number) = self.numbers.pop() {
                let cell = self.cell(number);
                self.table[cell] = [0; 2];
            }
        } else {
            self.numbers.clear();
            self.rebuild(MIN_BITS);
        }
        self.pages.clear();
    }

    pub fn page_count(&self) -> usize {
        self.pages.len()
    }

    fn find(&self, number: u32) -> Option<&[f64; PAGE]> {
        let [key, index] = self.table[self.cell(number)];
        (key != 0).then(|| &self.pages[index as usize].0)
    }

    pub fn get(&self, member: u32) -> f64 {
        self.find(member / PAGE as u32).map_or(0.0, |page| page[member as usize % PAGE])
    }

    /// Each page with its number, which is its first member's over [`PAGE`].
    pub fn pages_mut(&mut self) -> impl Iterator<Item = (u32, &mut [f64; PAGE])> {
        self.numbers.iter().copied().zip(self.pages.iter_mut().map(|page| &mut page.0))
    }

    /// The members whose sum is above zero, with it, in no particular order.
    pub fn entries(&self) -> impl Iterator<Item = (u32, f64)> {
        let pages = self.numbers.iter().zip(&self.pages);
        let all = pages.flat_map(|(number, page)| (number * PAGE as u32..=u32::MAX).zip(page.0));
        all.filter(|&(_, sum)| sum > 0.0)
    }

    /// Passes the members whose sum is at least `least`, which is above zero, to `visit`.
    /// Returns the largest sum of the others.
    #[inline(always)]
    pub fn each_at_least(
        &self,
        least: f64,
        mut visit: impl FnMut(u32, f64) -> Result<()>,
    ) -> Result<f64> {
        let mut largest = [0.0; PAGE];
        for (&number, Page(page)) in self.numbers.iter().zip(&self.pages) {
            for lane in 0..PAGE {
                let small = if page[lane] >= least { 0.0 } else { page[lane] };
                largest[lane] = if small > largest[lane] { small } else { largest[lane] };
            }
            let mut lanes = lanes_at_least(page, least);
            while lanes != 0 {
                let lane = lanes.trailing_zeros();
                visit(number * PAGE as u32 + lane, page[lane as usize])?;
                lanes &= lanes - 1;
            }
        }
        Ok(largest.into_iter().fold(0.0, f64::max))
    }

    /// The number of members whose sum is above zero in both.
    pub fn shared_with(&self, other: &Self) -> usize {
        let shared = |(&number, Page(page)): (&u32, &Page)| {
            let pairs = page.iter().zip(other.find(number)?);
            Some(pairs.map(|(left, right)| usize::from(left * right > 0.0)).sum::<usize>())
        };
        self.numbers.iter().zip(&self.pages).filter_map(shared).sum()
    }

    #[inline(always)]
    pub fn add_one(&mut self, member: u32, weight: f64) {
        self.page(member / PAGE as u32)[member as usize % PAGE] += weight;
    }

    /// Adds the weight of its step to each member of each run.
    pub fn add_runs(&mut self, (firsts, lens): Runs, steps: &[u8], weights: &[f64; 256]) {
        tuned(
            #[inline(always)]
            || {
                for ((firsts, lens), steps) in
                    firsts.chunks(BATCH).zip(lens.chunks(BATCH)).zip(steps.chunks(BATCH))
                {
                    self.add_batch(firsts, lens, steps, weights);
                }
            },
        );
    }

    /// Most runs have one member. Taking each run's first now and the rest later spares a branch
    /// that could not be predicted. Finding all places before adding lets the additions overlap.
    #[inline(always)]
    fn add_batch(&mut self, firsts: &[u32], lens: &[u8], steps: &[u8], weights: &[f64; 256]) {
        let (mut places, mut done) = ([0u32; BATCH], 0);
        while done < firsts.len() {
            let (table, shift) = (&self.table[..], 32 - self.bits);
            for (&first, place) in firsts[done..].iter().zip(&mut places[done..]) {
                let [key, index] = table[home(first / PAGE as u32, shift)];
                if key != first / PAGE as u32 + 1 {
                    break;
                }
                (*place, done) = (index, done + 1);
            }
            if let Some(first) = firsts.get(done) {
                (places[done], done) = (self.page_elsewhere(first / PAGE as u32) as u32, done + 1);
            }
        }
        let pages = &mut self.pages[..];
        for ((&first, &step), &place) in firsts.iter().zip(steps).zip(&places) {
            pages[place as usize].0[first as usize % PAGE] += weights[usize::from(step)];
        }
        let mut padded = [0; BATCH];
        padded[..lens.len()].copy_from_slice(lens);
        let mut longer = (0..BATCH).fold(0u64, |bits, at| bits | u64::from(padded[at] > 1) << at);
        while longer != 0 {
            let at = longer.trailing_zeros() as usize;
            self.add(
                firsts[at].wrapping_add(1),
                usize::from(lens[at]) - 1,
                weights[usize::from(steps[at])],
            );
            longer &= longer - 1;
        }
    }

    /// Adds `weight` to `count` members from `first` on, a whole page at a time.
    #[inline(always)]
    pub fn add(&mut self, mut first: u32, mut count: usize, weight: f64) {
        /// Read from `PAGE - n` on, this has ones in all but its first n words.
        static FROM: [[u64; PAGE]; 2] = [[0; PAGE], [u64::MAX; PAGE]];
        let from = |start: usize| &FROM.as_flattened()[PAGE - start..][..PAGE];
        while count > 0 {
            let start = first as usize % PAGE;
            let taken = count.min(PAGE - start);
            let (page, from, beyond) =
                (self.page(first / PAGE as u32), from(start), from(start + taken));
            let mut sums = *page;
            for lane in 0..PAGE {
                sums[lane] += f64::from_bits(weight.to_bits() & from[lane] & !beyond[lane]);
            }
            *page = sums;
            (first, count) = (first.wrapping_add(taken as u32), count - taken);
        }
    }

    /// The cell that has this page, or the free one that it would get.
    #[inline(always)]
    fn cell(&self, number: u32) -> usize {
        let mut cell = home(number, 32 - self.bits);
        while self.table[cell][0] != number + 1 && self.table[cell][0] != 0 {
            cell = (cell + 1) & (self.table.len() - 1);
        }
        cell
    }

    #[inline(always)]
    fn page(&mut self, number: u32) -> &mut [f64; PAGE] {
        let index = match self.table[home(number, 32 - self.bits)] {
            [key, index] if key == number + 1 => index as usize,
            _ => self.page_elsewhere(number),
        };
        &mut self.pages[index].0
    }

    #[cold]
    fn page_elsewhere(&mut self, number: u32) -> usize {
        let cell = self.cell(number);
        if let [1..=u32::MAX, index] = self.table[cell] {
            return index as usize;
        }
        self.table[cell] = [number + 1, self.pages.len() as u32];
        self.numbers.push(number);
        self.pages.push(Page([0.0; PAGE]));
        if 4 * self.pages.len() > self.table.len() {
            self.rebuild(self.bits + 2);
        }
        self.pages.len() - 1
    }

    fn rebuild(&mut self, bits: u32) {
        self.bits = bits;
        self.table.clear();
        self.table.resize(1 << bits, [0; 2]);
        for (index, &number) in self.numbers.iter().enumerate() {
            let cell = self.cell(number);
            self.table[cell] = [number + 1, index as u32];
        }
    }

    /// Replaces `best` by the `top` highest (sum, member), ties by member, among the sums above
    /// zero that `wanted` accepts.
    pub fn best(
        &self,
        top: usize,
        mut wanted: impl FnMut(f64, u32) -> Result<bool>,
        best: &mut Vec<(f64, u32)>,
    ) -> Result<()> {
        let order = |left: &(f64, u32), right: &(f64, u32)| {
            right.0.total_cmp(&left.0).then(left.1.cmp(&right.1))
        };
        // The worst that is known to be good enough; at first, anything above zero.
        let mut bar = (0.0, 0);
        best.clear();
        for (&number, Page(page)) in self.numbers.iter().zip(&self.pages) {
            if !page.iter().fold(false, |any, &sum| any | (sum >= bar.0)) {
                continue;
            }
            for (&sum, offset) in page.iter().zip(0..) {
                let member = number * PAGE as u32 + offset;
                if sum >= bar.0 && (sum > bar.0 || member < bar.1) && wanted(sum, member)? {
                    best.push((sum, member));
                }
            }
            if best.len() / 2 >= top.saturating_add(16) {
                bar = *best.select_nth_unstable_by(top - 1, order).1;
                best.truncate(top);
            }
        }
        best.sort_unstable_by(order);
        best.truncate(top);
        Ok(())
    }
}
