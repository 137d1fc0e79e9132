//! Runs jobs on several threads, with results that do not depend on their timing.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::error::{Error, Result};

/// Stacks count against a data limit, and nothing here recurses deeply.
const STACK_BYTES: usize = 1 << 20;

/// Locks a mutex. A panic that poisoned it reaches the caller by way of the thread's join.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes the value out of a mutex that no thread uses any more.
pub(crate) fn unlock<T>(mutex: Mutex<T>) -> T {
    mutex.into_inner().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work` once per worker, each on a thread of its own. The first runs on the caller's.
pub(crate) fn each<W: Send>(
    workers: &mut [W],
    work: impl Fn(&mut W) -> Result<()> + Sync,
) -> Result<()> {
    let Some((first, others)) = workers.split_first_mut() else { return Ok(()) };
    let work = &work;
    let outcome = crossbeam::scope(|scope| {
        let mut threads = Vec::new();
        for worker in others {
            let thread = scope.builder().stack_size(STACK_BYTES).spawn(move |_| work(worker));
            threads.push(
                thread.map_err(|source| Error::Resources { what: "a thread".into(), source }),
            );
        }
        let mut outcome = work(first);
        for thread in threads {
            let joined = thread.and_then(|thread| thread.join().unwrap_or_else(carry_on_panic));
            outcome = outcome.and(joined);
        }
        outcome
    });
    outcome.unwrap_or_else(carry_on_panic)
}

fn carry_on_panic<T>(payload: Box<dyn std::any::Any + Send>) -> T {
    std::panic::resume_unwind(payload)
}

/// Hands the jobs that `next` makes, one call at a time, to whichever worker is free.
/// If several fail, the error is that of the earliest job.
pub(crate) fn share<W: Send, J>(
    workers: &mut [W],
    next: impl FnMut(&mut W) -> Result<Option<J>> + Send,
    work: impl Fn(&mut W, J) -> Result<()> + Sync,
) -> Result<()> {
    Tickets::default().run(workers, next, |worker, job, _| work(worker, job))
}

/// Like [`share`], and then passes each result to `commit` in the order of the jobs.
/// A worker waits for its turn, so at most one result per worker exists at a time.
pub(crate) fn in_order<W: Send, J, R>(
    workers: &mut [W],
    next: impl FnMut(&mut W) -> Result<Option<J>> + Send,
    work: impl Fn(&mut W, J) -> Result<R> + Sync,
    commit: impl FnMut(&mut W, R) -> Result<()> + Send,
) -> Result<()> {
    let tickets = Tickets::default();
    let commit = Mutex::new(commit);
    tickets.run(workers, next, |worker, job, ticket| {
        let result = work(worker, job)?;
        if tickets.wait_for_turn(ticket) {
            lock(&commit)(worker, result)?;
            *lock(&tickets.turn) += 1;
            tickets.changed.notify_all();
        }
        Ok(())
    })
}

/// Numbers the jobs, and knows whose turn it is and which job failed first.
struct Tickets {
    turn: Mutex<u64>,
    changed: Condvar,
    first_failed: AtomicU64,
}

impl Default for Tickets {
    fn default() -> Self {
        Self { turn: Mutex::new(0), changed: Condvar::new(), first_failed: u64::MAX.into() }
    }
}

impl Tickets {
    fn run<W: Send, J>(
        &self,
        workers: &mut [W],
        next: impl FnMut(&mut W) -> Result<Option<J>> + Send,
        work: impl Fn(&mut W, J, u64) -> Result<()> + Sync,
    ) -> Result<()> {
        let source = Mutex::new((0, next));
        let errors = Mutex::new(Vec::new());
        each(workers, |worker| {
            let _wake_others = FailOnPanic(self);
            while self.first_failed.load(Ordering::SeqCst) == u64::MAX {
                let (ticket, job) = {
                    let (issued, next) = &mut *lock(&source);
                    *issued += 1;
                    (*issued - 1, next(worker))
                };
                let Some(job) = job.transpose() else { break };
                if let Err(error) = job.and_then(|job| work(worker, job, ticket)) {
                    lock(&errors).push((ticket, error));
                    self.fail(ticket);
                }
            }
            Ok(())
        })?;
        let earliest = lock(&errors).drain(..).min_by_key(|(ticket, _)| *ticket);
        earliest.map_or(Ok(()), |(_, error)| Err(error))
    }

    fn fail(&self, ticket: u64) {
        let _turn = lock(&self.turn);
        self.first_failed.fetch_min(ticket, Ordering::SeqCst);
        self.changed.notify_all();
    }

    /// False if the turn will never come, because an earlier job failed.
    fn wait_for_turn(&self, ticket: u64) -> bool {
        let alive = || self.first_failed.load(Ordering::SeqCst) > ticket;
        drop(self.changed.wait_while(lock(&self.turn), |turn| *turn != ticket && alive()));
        alive()
    }
}

struct FailOnPanic<'a>(&'a Tickets);

impl Drop for FailOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.fail(0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commits_come_in_order_and_stop_at_the_earliest_failure() {
        let (mut jobs, mut committed) = (0..500, Vec::new());
        let outcome = in_order(
            &mut [(); 8],
            |_| Ok(jobs.next()),
            |_, job| if job < 300 { Ok(job) } else { Err(Error::setting("job", job.to_string())) },
            |_, job| {
                committed.push(job);
                Ok(())
            },
        );
        assert_eq!(committed, (0..300).collect::<Vec<_>>());
        assert_eq!(outcome.unwrap_err().to_string(), "--job: 300");
    }
}
