//! The threads that run queries, so that a page fault or a long query stalls no connection.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use crossbeam::channel::{Receiver, Sender, unbounded};

use crate::base::error::{Error, Result};
use crate::index::Index;
use crate::query::Query;
use crate::query::searcher::Searcher;

/// An idle thread lets go of its buffers, and of an index that may have been replaced.
const IDLE: Duration = Duration::from_secs(2);

/// A thread's index, and its searcher for the last settings, whose buffers have grown.
pub struct WorkerState<'a> {
    pub index: &'a Index,
    last: Option<(Query, Searcher<'a>)>,
}

impl<'a> WorkerState<'a> {
    pub fn searcher(&mut self, query: Query) -> Result<&mut Searcher<'a>> {
        let last = match self.last.take().filter(|last| last.0 == query) {
            Some(last) => last,
            None => self.index.searcher(&query).map(|searcher| (query, searcher))?,
        };
        Ok(&mut self.last.insert(last).1)
    }
}

type Job = (Arc<Index>, Box<dyn FnOnce(&mut WorkerState) + Send>);

/// Its queue is bounded by the requests in flight.
pub struct Pool(Sender<Job>);

impl Pool {
    pub fn new(threads: usize) -> Result<Self> {
        let (sender, jobs) = unbounded();
        for jobs in std::iter::repeat_n(jobs, threads) {
            let thread =
                std::thread::Builder::new().name("query".into()).spawn(move || work(&jobs));
            thread.map_err(|source| Error::Resources { what: "a thread".into(), source })?;
        }
        Ok(Self(sender))
    }

    pub fn run(&self, index: Arc<Index>, job: impl FnOnce(&mut WorkerState) + Send + 'static) {
        let _ = self.0.send((index, Box::new(job)));
    }
}

fn work(jobs: &Receiver<Job>) {
    let mut next = None;
    while let Some((index, first)) = next.take().or_else(|| jobs.recv().ok()) {
        let (mut worker_state, mut job) = (WorkerState { index: &index, last: None }, first);
        // A panic fails one request, and the desk is cleared.
        while catch_unwind(AssertUnwindSafe(|| job(&mut worker_state))).is_ok() {
            match jobs.recv_timeout(IDLE) {
                Ok((other, more)) if Arc::ptr_eq(&other, &index) => job = more,
                other => {
                    next = other.ok();
                    break;
                }
            }
        }
    }
}
