//! Runs many queries on several threads, and gives the answers in the order of the questions.
//!
//! Threads take the jobs in chunks, so that they seldom wait for each other. A thread that has
//! answered its chunk waits until all earlier chunks have been passed on, so each holds one at
//! most.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Searcher;
use crate::base::error::Result;
use crate::base::parallel;

/// The answers to a chunk hold about this many hits. It is a rule of thumb: larger chunks mean less
/// waiting, and more memory.
const HITS_PER_CHUNK: usize = 4096;

/// The most jobs in a chunk. It is a rule of thumb that lets a short batch use several threads too.
const MAX_JOBS_PER_CHUNK: usize = 64;

impl Searcher<'_> {
    /// Runs `ask` for each job, on clones of this searcher, and passes the outcomes to `visit` in
    /// the order of the jobs until it breaks. Only a few are held at a time, however many there
    /// are.
    ///
    /// # Errors
    ///
    /// A job that is an error ends the batch with that error, after all before it have been
    /// visited. [`crate::Error::Resources`] means that a thread could not be started.
    ///
    /// # Examples
    ///
    /// ```
    /// # use std::ops::ControlFlow;
    /// # use simforest::{GraphBuilder, Index, Query};
    /// # let folder = tempfile::tempdir()?;
    /// # let edges = folder.path().join("links.tsv");
    /// # let path = folder.path().join("index");
    /// std::fs::write(&edges, "home\tnews\nhome\tsport\n")?;
    /// GraphBuilder::new([&edges]).build(&path)?;
    /// let index = Index::open(&path)?;
    ///
    /// let mut counts = Vec::new();
    /// index.searcher(&Query::new())?.batch(
    ///     index.items(),
    ///     |searcher, item| searcher.related(&item).map_or(0, |hits| hits.len()),
    ///     |count| {
    ///         counts.push(count);
    ///         ControlFlow::Continue(())
    ///     },
    /// )?;
    /// assert_eq!(counts, [0, 1, 1]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn batch<J: Send, R>(
        &self,
        mut jobs: impl Iterator<Item = Result<J>> + Send,
        ask: impl Fn(&mut Self, J) -> R + Sync,
        mut visit: impl FnMut(R) -> ControlFlow<()> + Send,
    ) -> Result<()> {
        let chunk_size = self.jobs_per_chunk();
        let max_chunks = match jobs.size_hint() {
            (_, Some(max_jobs)) => max_jobs.div_ceil(chunk_size).max(1),
            (_, None) => usize::MAX,
        };
        let mut searchers = vec![self.clone(); self.query.thread_count().min(max_chunks)];

        let is_stopped = AtomicBool::new(false);
        let mut failure = None;
        let next_chunk = |_: &mut Self| {
            let mut chunk = Vec::new();
            while chunk.len() < chunk_size
                && failure.is_none()
                && !is_stopped.load(Ordering::Relaxed)
            {
                match jobs.next() {
                    Some(Ok(job)) => chunk.push(job),
                    Some(Err(error)) => failure = Some(error),
                    None => break,
                }
            }
            Ok(if chunk.is_empty() { None } else { Some(chunk) })
        };
        let answer_chunk = |searcher: &mut Self, chunk: Vec<J>| {
            Ok(chunk.into_iter().map(|job| ask(searcher, job)).collect())
        };
        let visit_chunk = |_: &mut Self, outcomes: Vec<R>| {
            if !is_stopped.load(Ordering::Relaxed) {
                let flow = outcomes.into_iter().try_for_each(&mut visit);
                is_stopped.store(flow.is_break(), Ordering::Relaxed);
            }
            Ok(())
        };
        parallel::in_order(&mut searchers, next_chunk, answer_chunk, visit_chunk)?;

        failure.map_or(Ok(()), Err)
    }

    /// Says how many jobs a thread takes at a time. Answers without a limit may be huge, so those
    /// go one by one.
    fn jobs_per_chunk(&self) -> usize {
        match self.query.top {
            0 => 1,
            top => (HITS_PER_CHUNK / top).clamp(1, MAX_JOBS_PER_CHUNK),
        }
    }
}
