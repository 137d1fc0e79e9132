//! Many queries on several threads, with the answers in the order of the questions.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Searcher;
use crate::base::error::Result;
use crate::base::parallel;

impl Searcher<'_> {
    /// Runs `ask` for each job, on clones of this searcher, and passes the outcomes to `visit` in
    /// the order of the jobs until it breaks. Only a few are held at a time, however many there
    /// are. A job that is an error ends the batch, after all before it have been visited.
    pub fn batch<J: Send, R>(
        &self,
        mut jobs: impl Iterator<Item = Result<J>> + Send,
        ask: impl Fn(&mut Self, J) -> R + Sync,
        mut visit: impl FnMut(R) -> ControlFlow<()> + Send,
    ) -> Result<()> {
        // Handing out jobs in lots keeps the threads from waiting for each other's turn.
        let chunk = 4096usize.checked_div(self.query.top).map_or(1, |chunk| chunk.clamp(1, 64));
        let chunks = jobs.size_hint().1.map_or(usize::MAX, |count| count.div_ceil(chunk).max(1));
        let mut searchers = vec![self.clone(); self.query.thread_count().min(chunks)];
        let (has_ended, mut failure) = (AtomicBool::new(false), None);
        parallel::in_order(
            &mut searchers,
            |_| {
                let mut some = Vec::new();
                while some.len() < chunk && failure.is_none() && !has_ended.load(Ordering::Relaxed)
                {
                    match jobs.next() {
                        Some(Ok(job)) => some.push(job),
                        Some(Err(error)) => failure = Some(error),
                        None => break,
                    }
                }
                Ok(Some(some).filter(|some| !some.is_empty()))
            },
            |searcher, jobs| Ok(jobs.into_iter().map(|job| ask(searcher, job)).collect::<Vec<R>>()),
            |_, outcomes| {
                if !has_ended.load(Ordering::Relaxed) {
                    has_ended.store(
                        outcomes.into_iter().try_for_each(&mut visit).is_break(),
                        Ordering::Relaxed,
                    );
                }
                Ok(())
            },
        )?;
        failure.map_or(Ok(()), Err)
    }
}
