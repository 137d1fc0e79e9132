//! The threads that run queries, so that a page fault or a long query stalls no connection.
//!
//! A thread keeps its last searcher for as long as its jobs come for the same index with the same
//! settings, so that a stream of similar requests reuses buffers that have grown.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use crossbeam::channel::{Receiver, Sender, unbounded};

use crate::base::error::{Error, Result};
use crate::index::Index;
use crate::query::Query;
use crate::query::searcher::Searcher;

/// After this long without a job, a thread lets go of its buffers, and of an index that may have
/// been replaced. It is a rule of thumb.
const IDLE_TIMEOUT: Duration = Duration::from_secs(2);

/// What a thread keeps between jobs for one index.
pub struct WorkerState<'a> {
    pub index: &'a Index,
    cached: Option<CachedSearcher<'a>>,
}

/// What a searcher is for. The same query has other defaults when it is for recommending.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Searching,
    Recommending,
}

/// A searcher, with all that it was made from.
struct CachedSearcher<'a> {
    purpose: Purpose,
    query: Query,
    searcher: Searcher<'a>,
}

impl<'a> WorkerState<'a> {
    /// Gives a searcher for the query: the last one if the whole query is equal, or else a new one.
    /// A reused searcher overwrites the hits that it gave last.
    pub fn searcher(&mut self, query: Query) -> Result<&mut Searcher<'a>> {
        self.reuse_or_make(Purpose::Searching, query)
    }

    /// Does as [`Self::searcher`], with the defaults for recommending.
    pub fn recommender(&mut self, query: Query) -> Result<&mut Searcher<'a>> {
        self.reuse_or_make(Purpose::Recommending, query)
    }

    /// Gives the cached searcher, after replacing it if it was made for anything else.
    fn reuse_or_make(&mut self, purpose: Purpose, query: Query) -> Result<&mut Searcher<'a>> {
        // An unsuitable searcher is dropped before the new one takes its memory.
        let reusable =
            self.cached.take().filter(|cached| cached.purpose == purpose && cached.query == query);
        let cached = match reusable {
            Some(cached) => cached,
            None => {
                let searcher = match purpose {
                    Purpose::Searching => self.index.searcher(&query)?,
                    Purpose::Recommending => self.index.recommender(&query)?,
                };
                CachedSearcher { purpose, query, searcher }
            }
        };
        Ok(&mut self.cached.insert(cached).searcher)
    }
}

/// Work on one index, which sends its own answer.
struct Job {
    index: Arc<Index>,
    work: Box<dyn FnOnce(&mut WorkerState) + Send>,
}

/// A fixed number of threads. They end when it is dropped.
pub struct Pool {
    /// The channel needs no bound of its own, because the requests in flight have one.
    jobs: Sender<Job>,
}

impl Pool {
    /// Starts this many threads.
    pub fn new(threads: usize) -> Result<Self> {
        let (sender, receiver) = unbounded();
        for _ in 0..threads {
            let jobs = receiver.clone();
            std::thread::Builder::new()
                .name("query".into())
                .spawn(move || run_worker(&jobs))
                .map_err(|source| Error::Resources { what: "a thread".into(), source })?;
        }
        Ok(Self { jobs: sender })
    }

    /// Has the next free thread do `work` on the index. It returns at once.
    pub fn run(&self, index: Arc<Index>, work: impl FnOnce(&mut WorkerState) + Send + 'static) {
        let _ = self.jobs.send(Job { index, work: Box::new(work) });
    }
}

/// Runs jobs until the pool is dropped.
fn run_worker(jobs: &Receiver<Job>) {
    while let Ok(first) = jobs.recv() {
        let mut next = Some(first);
        while let Some(job) = next {
            next = run_jobs_on_one_index(job, jobs);
        }
    }
}

/// Runs `first`, and the jobs that follow it for the same index, with one [`WorkerState`]. Gives
/// the first job for another index, or `None` after a pause or a panic.
fn run_jobs_on_one_index(first: Job, jobs: &Receiver<Job>) -> Option<Job> {
    let Job { index, mut work } = first;
    let mut state = WorkerState { index: &index, cached: None };
    loop {
        // A panic fails one request, and the state that it may have broken is dropped.
        catch_unwind(AssertUnwindSafe(|| work(&mut state))).ok()?;

        let job = jobs.recv_timeout(IDLE_TIMEOUT).ok()?;
        if !Arc::ptr_eq(&job.index, &index) {
            return Some(job);
        }
        work = job.work;
    }
}
