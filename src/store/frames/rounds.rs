//! Reads many scattered parts of a mapped file in one round.
//!
//! A query that touches one missing page after another waits for the disk each time. So a query
//! works in *rounds*: it collects the frames that its next step needs, has [`Frames::request`] ask
//! for all of them, waits once, and then uses them.
//!
//! Asking costs a system call for each part, which is more than a query whose pages are in memory
//! spends on everything else. So a file keeps track of whether it is *cold*, which means that reads
//! of it have lately had to wait. Rounds ask only for the frames of a cold file.
//!
//! The request is the advice `WILLNEED`, which POSIX defines. Where a system refuses it, the pages
//! are touched in turn instead. Nothing here changes an answer, only its speed.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

use memmap2::Advice;

use super::Frames;
use crate::store::hints::READ_REQUEST_BYTES;

/// The unit in which most systems read a mapped file.
pub const PAGE_BYTES: usize = 4096;

/// A read that takes longer than this has waited for the disk. It is longer than a page fault that
/// finds its page in memory, and shorter than one that does not.
const DISK_WAIT: Duration = Duration::from_micros(40);

/// A file stops being cold after this many rounds without a wait. That is a few queries.
const CALM_ROUNDS: u32 = 128;

/// A round remembers this many pages, so as not to ask for one twice.
const REMEMBERED_PAGES: usize = 512;

/// A round waits for this many of its last requests. By then the earlier ones have been served.
const AWAITED_REQUESTS: usize = 32;

/// The rounds for which a file is still taken to be cold. All threads share it, and none writes to
/// it while the file is in memory.
pub(super) struct ColdRounds(AtomicU32);

impl Default for ColdRounds {
    /// A file that was just opened is taken to be cold.
    fn default() -> Self {
        Self(AtomicU32::new(CALM_ROUNDS))
    }
}

/// Frames that have been asked for, and may not have arrived yet. Dropping it lets them arrive
/// while other work goes on.
pub struct Pending<'a> {
    file: &'a Frames,
    /// The last byte of each of the latest requests. Request n is at n % [`AWAITED_REQUESTS`].
    last_bytes: [usize; AWAITED_REQUESTS],
    requests: usize,
}

impl Pending<'_> {
    /// Tells whether nothing was asked for.
    pub fn is_empty(&self) -> bool {
        self.requests == 0
    }

    /// Waits for the frames, the last first. A disk serves requests roughly in order, so the whole
    /// round mostly blocks once.
    pub fn wait(self) {
        let ColdRounds(rounds) = &self.file.cold_rounds;
        rounds.store(rounds.load(Ordering::Relaxed).saturating_sub(1), Ordering::Relaxed);
        for request in (0..self.requests).rev().take(AWAITED_REQUESTS) {
            self.file.watch(|| self.file.touch(self.last_bytes[request % AWAITED_REQUESTS]));
        }
    }

    /// Has the system start reading some bytes, or reads them now if it takes no such advice.
    fn add(&mut self, bytes: Range<usize>) {
        let Some(last_byte) = bytes.clone().next_back() else { return };
        self.last_bytes[self.requests % AWAITED_REQUESTS] = last_byte;
        self.requests += 1;
        if self.file.map.advise_range(Advice::WillNeed, bytes.start, bytes.len()).is_err() {
            bytes.step_by(PAGE_BYTES).for_each(|offset| self.file.touch(offset));
        }
    }
}

impl Frames {
    /// Tells whether reads of this file have lately had to wait for the disk.
    #[inline]
    pub fn is_cold(&self) -> bool {
        let ColdRounds(rounds) = &self.cold_rounds;
        rounds.load(Ordering::Relaxed) > 0
    }

    /// Runs `read`, and takes the file to be cold if that has to wait for the disk.
    #[inline(always)]
    pub fn watch<T>(&self, read: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let outcome = read();
        if start.elapsed() > DISK_WAIT {
            let ColdRounds(rounds) = &self.cold_rounds;
            rounds.store(CALM_ROUNDS, Ordering::Relaxed);
        }
        outcome
    }

    /// Reads the first byte of a frame, and takes the file to be cold if that has to wait.
    #[inline]
    pub fn probe(&self, frame: u64) {
        self.watch(|| std::hint::black_box(self.unchecked(frame).first().copied()));
    }

    /// Asks for all these ranges of frames at once, and does not wait. Any ranges are allowed. It
    /// allocates nothing.
    #[cold]
    pub fn request(&self, frames: impl Iterator<Item = Range<u64>>) -> Pending<'_> {
        // Pages that follow each other go into one request.
        let mut pending = Pending { file: self, last_bytes: [0; _], requests: 0 };
        let mut open = 0..0;
        for page in distinct_pages(frames.map(|frames| self.byte_range(frames))) {
            let start = page * PAGE_BYTES;
            if start != open.end || open.len() >= READ_REQUEST_BYTES as usize {
                pending.add(open);
                open = start..start;
            }
            open.end = (start + PAGE_BYTES).min(self.map.len());
        }
        pending.add(open);
        pending
    }

    /// Reads one byte of the file, which brings its page into memory.
    fn touch(&self, offset: usize) {
        std::hint::black_box(self.map[offset]);
    }
}

/// Yields the number of each page that the ranges of bytes touch, in their order. It leaves out most
/// repeats.
fn distinct_pages(ranges: impl Iterator<Item = Range<usize>>) -> impl Iterator<Item = usize> {
    let mut remembered = [usize::MAX; REMEMBERED_PAGES];
    ranges
        .filter(|bytes| !bytes.is_empty())
        .flat_map(|bytes| bytes.start / PAGE_BYTES..bytes.end.div_ceil(PAGE_BYTES))
        .filter(move |&page| {
            std::mem::replace(&mut remembered[page % REMEMBERED_PAGES], page) != page
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_touched_page_is_named_once() {
        let ranges = [5..4097, 4100..4200, 16_384..16_385, 30_000..30_000, 0..4096, 12_287..12_289];
        let pages: Vec<usize> = distinct_pages(ranges.into_iter()).collect();
        assert_eq!(pages, [0, 1, 4, 2, 3]);
    }
}
