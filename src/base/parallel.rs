//! Runs jobs on several threads, with results that do not depend on the threads' timing.
//!
//! A *worker* is the state that one thread has for itself, such as its buffers. The caller passes
//! a slice of workers, and so chooses the number of threads. There are three ways to use them:
//!
//! - [`each`] runs one function on every worker.
//! - [`share`] hands a stream of jobs to whichever worker is free.
//! - [`in_order`] does the same, and then commits the results in the order of the jobs.
//!
//! Jobs are numbered as they are handed out. The numbers decide the order of the commits, and
//! which error is reported if several jobs fail.

use std::any::Any;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::error::{Error, Result};

/// The stack of each thread. It is small because stacks count against a data limit, and no job
/// recurses deeply.
const STACK_BYTES: usize = 1 << 20;

/// Locks a mutex, even a poisoned one. The panic that poisoned it still reaches the caller, when
/// its thread is joined.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes the value out of a mutex that no thread uses any more.
pub(crate) fn into_inner<T>(mutex: Mutex<T>) -> T {
    mutex.into_inner().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work` once for each worker, all at the same time, and waits for them. The first worker
/// runs on the caller's thread. If several fail, the error is that of the first in the slice.
pub(crate) fn each<W: Send>(
    workers: &mut [W],
    work: impl Fn(&mut W) -> Result<()> + Sync,
) -> Result<()> {
    let Some((first, others)) = workers.split_first_mut() else { return Ok(()) };
    let work = &work;

    let outcome = crossbeam::scope(|scope| {
        let mut threads = Vec::new();
        for worker in others {
            threads.push(scope.builder().stack_size(STACK_BYTES).spawn(move |_| work(worker)));
        }

        let mut outcome = work(first);
        for thread in threads {
            let thread_outcome = match thread {
                Ok(thread) => thread.join().unwrap_or_else(resume_panic),
                Err(source) => Err(Error::Resources { what: "a thread".into(), source }),
            };
            outcome = outcome.and(thread_outcome);
        }
        outcome
    });
    outcome.unwrap_or_else(resume_panic)
}

/// Continues another thread's panic on this one.
fn resume_panic<T>(payload: Box<dyn Any + Send>) -> T {
    std::panic::resume_unwind(payload)
}

/// Runs `work` on every job that `next_job` makes, on whichever worker is free.
///
/// Only one thread at a time calls `next_job`, which returns `None` when no job is left and must
/// keep doing so. No job is started after one has failed. If several fail, the error is that of
/// the earliest job.
pub(crate) fn share<W: Send, J>(
    workers: &mut [W],
    next_job: impl FnMut(&mut W) -> Result<Option<J>> + Send,
    work: impl Fn(&mut W, J) -> Result<()> + Sync,
) -> Result<()> {
    Scheduler::new().run(workers, next_job, |worker, job, _number| work(worker, job))
}

/// Works like [`share`], and then passes each result to `commit` in the order of the jobs.
///
/// A worker waits until its result has been committed before it takes another job. So there is at
/// most one result for each worker, and a result may lie in its worker's buffers.
pub(crate) fn in_order<W: Send, J, R>(
    workers: &mut [W],
    next_job: impl FnMut(&mut W) -> Result<Option<J>> + Send,
    work: impl Fn(&mut W, J) -> Result<R> + Sync,
    commit: impl FnMut(&mut W, R) -> Result<()> + Send,
) -> Result<()> {
    let scheduler = Scheduler::new();
    let commit = Mutex::new(commit);
    scheduler.run(workers, next_job, |worker, job, number| {
        let result = work(worker, job)?;
        if scheduler.wait_for_turn(number) {
            lock(&commit)(worker, result)?;
            scheduler.end_turn();
        }
        Ok(())
    })
}

/// The function that makes the jobs, and how many it has been asked for.
struct JobSource<F> {
    next_job: F,
    next_number: u64,
}

/// The error of a job.
struct Failure {
    job_number: u64,
    error: Error,
}

/// Numbers the jobs, and knows which is the next to commit and which is the earliest that failed.
struct Scheduler {
    /// The number of the job that may commit now.
    turn: Mutex<u64>,
    /// Wakes the waiting workers when `turn` or `earliest_failed` has changed.
    changed: Condvar,
    /// The lowest number of a job that has failed, or [`Self::NONE_FAILED`].
    earliest_failed: AtomicU64,
}

impl Scheduler {
    /// Stands for no job, and is above the number of every job.
    const NONE_FAILED: u64 = u64::MAX;

    /// Makes a scheduler in which it is the turn of job 0.
    fn new() -> Self {
        Self {
            turn: Mutex::new(0),
            changed: Condvar::new(),
            earliest_failed: AtomicU64::new(Self::NONE_FAILED),
        }
    }

    /// Lets each worker take jobs until none is left or one has failed. `work` is given each job
    /// with its number.
    fn run<W: Send, J>(
        &self,
        workers: &mut [W],
        next_job: impl FnMut(&mut W) -> Result<Option<J>> + Send,
        work: impl Fn(&mut W, J, u64) -> Result<()> + Sync,
    ) -> Result<()> {
        let source = Mutex::new(JobSource { next_job, next_number: 0 });
        let failures = Mutex::new(Vec::new());

        each(workers, |worker| {
            let _wake_others = FailOnPanic(self);
            while self.earliest_failed.load(Ordering::SeqCst) == Self::NONE_FAILED {
                let mut source = lock(&source);
                let job_number = source.next_number;
                source.next_number += 1;
                let job = (source.next_job)(worker);
                drop(source);

                let outcome = match job {
                    Ok(Some(job)) => work(worker, job, job_number),
                    Ok(None) => break,
                    Err(error) => Err(error),
                };
                if let Err(error) = outcome {
                    lock(&failures).push(Failure { job_number, error });
                    self.mark_failed(job_number);
                }
            }
            Ok(())
        })?;

        match into_inner(failures).into_iter().min_by_key(|failure| failure.job_number) {
            Some(earliest) => Err(earliest.error),
            None => Ok(()),
        }
    }

    /// Records that a job has failed, and wakes the workers that wait for their turn.
    fn mark_failed(&self, job_number: u64) {
        // Without the lock, a worker that is just about to wait could miss the notification.
        let _turn = lock(&self.turn);
        self.earliest_failed.fetch_min(job_number, Ordering::SeqCst);
        self.changed.notify_all();
    }

    /// Waits until all earlier jobs have committed. Returns false if that will never be, because
    /// one of them has failed.
    fn wait_for_turn(&self, job_number: u64) -> bool {
        let must_wait = |turn: &mut u64| *turn != job_number && self.can_commit(job_number);
        drop(self.changed.wait_while(lock(&self.turn), must_wait));
        self.can_commit(job_number)
    }

    /// Tells whether neither this job nor an earlier one has failed so far.
    fn can_commit(&self, job_number: u64) -> bool {
        self.earliest_failed.load(Ordering::SeqCst) > job_number
    }

    /// Passes the turn on to the next job.
    fn end_turn(&self) {
        *lock(&self.turn) += 1;
        self.changed.notify_all();
    }
}

/// A guard that stops all jobs if its thread panics. The other workers would otherwise wait for
/// ever for that thread's commit.
struct FailOnPanic<'a>(&'a Scheduler);

impl Drop for FailOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let Self(scheduler) = self;
            // Job 0 is the earliest of all, so its failure keeps every job from committing.
            scheduler.mark_failed(0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commits_come_in_order_and_stop_at_the_earliest_failure() {
        let mut jobs = 0..500;
        let mut committed = Vec::new();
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
