//! Adds up scores by member. Its memory follows the members that are touched, not the graph.

/// Related nodes tend to have neighbouring numbers, so sums are kept in pages of this many.
const PAGE: usize = 16;

const LEAST_BITS: u32 = 9;

pub struct Scores {
    /// A hash table of [page number + 1, index in `pages`]. At most half full.
    table: Vec<[u32; 2]>,
    bits: u32,
    numbers: Vec<u32>,
    pages: Vec<[f64; PAGE]>,
}

impl Default for Scores {
    fn default() -> Self {
        let table = vec![[0; 2]; 1 << LEAST_BITS];
        Self { table, bits: LEAST_BITS, numbers: Vec::new(), pages: Vec::new() }
    }
}

impl Scores {
    pub fn clear(&mut self) {
        self.numbers.clear();
        self.pages.clear();
        self.rebuild(LEAST_BITS);
    }

    /// Adds `weight` to `count` members from `first` on.
    #[inline(always)]
    pub fn add(&mut self, mut first: u32, count: u8, weight: f64) {
        if count == 1 {
            self.page(first / PAGE as u32)[first as usize % PAGE] += weight;
            return;
        }
        let mut left = usize::from(count);
        while left > 0 {
            let (start, page) = (first as usize % PAGE, self.page(first / PAGE as u32));
            let taken = left.min(PAGE - start);
            page[start..start + taken].iter_mut().for_each(|sum| *sum += weight);
            (first, left) = (first.wrapping_add(taken as u32), left - taken);
        }
    }

    /// The cell that has this page, or the free one that it would get.
    #[inline(always)]
    fn cell(&self, number: u32) -> usize {
        let mut cell = (number.wrapping_mul(0x9E37_79B1) >> (32 - self.bits)) as usize;
        while self.table[cell][0] != number + 1 && self.table[cell][0] != 0 {
            cell = (cell + 1) & (self.table.len() - 1);
        }
        cell
    }

    #[inline(always)]
    fn page(&mut self, number: u32) -> &mut [f64; PAGE] {
        let cell = self.cell(number);
        let index = match self.table[cell] {
            [0, _] => self.new_page(number, cell),
            [_, index] => index as usize,
        };
        &mut self.pages[index]
    }

    fn new_page(&mut self, number: u32, cell: usize) -> usize {
        self.table[cell] = [number + 1, self.pages.len() as u32];
        self.numbers.push(number);
        self.pages.push([0.0; PAGE]);
        if 2 * self.pages.len() > self.table.len() {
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
        mut wanted: impl FnMut(f64, u32) -> bool,
        best: &mut Vec<(f64, u32)>,
    ) {
        let order = |left: &(f64, u32), right: &(f64, u32)| {
            right.0.total_cmp(&left.0).then(left.1.cmp(&right.1))
        };
        // The worst that is known to be good enough; at first, anything above zero.
        let mut bar = (0.0, 0);
        best.clear();
        for (&number, page) in self.numbers.iter().zip(&self.pages) {
            for (&sum, offset) in page.iter().zip(0..) {
                let member = number * PAGE as u32 + offset;
                if sum >= bar.0 && (sum > bar.0 || member < bar.1) && wanted(sum, member) {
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
    }
}
