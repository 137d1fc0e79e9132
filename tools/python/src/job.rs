//! Runs a long job on a thread of its own, while Python's thread shows its progress and takes
//! Ctrl-C.
//!
//! The job reports to a [`Relay`], and Python's thread passes that on to a *watcher*, which is a
//! `simforest._progress.Watcher`. To stop the job, the relay unwinds it at its next report.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use simforest::{Progress, Unit};

use crate::errors::{SimforestError, to_exception};

/// How often the progress is shown and Ctrl-C is looked for. It is short enough to feel immediate.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// How long a job that was told to stop is waited for. One that cannot stop runs on unseen.
const STOP_TIMEOUT: Duration = Duration::from_secs(5);

/// What a job tells Python's thread.
enum Event {
    /// A new stage begins, which will do `total` of `unit` if that is known.
    Stage { name: String, total: Option<u64>, unit: &'static str },
    /// There is something to log.
    Note(String),
    /// The job's thread is done, in whatever way.
    End,
}

/// Takes a job's progress on any thread, without touching Python.
pub struct Relay {
    events: Sender<Event>,
    /// How much of the current stage is done. Python's thread polls it.
    done: AtomicU64,
    is_stopped: AtomicBool,
}

impl Relay {
    /// Unwinds the calling thread if the job has been told to stop. Unlike a panic, that prints
    /// nothing.
    fn unwind_if_stopped(&self) {
        if self.is_stopped.load(Ordering::Relaxed) {
            std::panic::resume_unwind(Box::new(()));
        }
    }
}

impl Progress for Relay {
    fn stage(&self, name: &str, total: Option<u64>, unit: Unit) {
        self.unwind_if_stopped();
        self.done.store(0, Ordering::Relaxed);
        let unit = if let Unit::Count(things) = unit { things } else { "B" };
        let _ = self.events.send(Event::Stage { name: name.into(), total, unit });
    }

    fn advance(&self, amount: u64) {
        self.unwind_if_stopped();
        self.done.fetch_add(amount, Ordering::Relaxed);
    }

    fn note(&self, text: &str) {
        let _ = self.events.send(Event::Note(text.into()));
    }
}

/// Sends [`Event::End`] when it is dropped, so that a job which unwinds sends it too.
struct EndOnDrop {
    events: Sender<Event>,
}

impl Drop for EndOnDrop {
    fn drop(&mut self) {
        let _ = self.events.send(Event::End);
    }
}

/// Python's end of a running job.
struct Monitor {
    relay: Arc<Relay>,
    /// Only one thread receives, but what is used without the GIL must be `Sync`.
    events: Mutex<Receiver<Event>>,
}

impl Monitor {
    /// Waits for the next event without the GIL, and gives `None` if none comes within the
    /// interval.
    fn next_event(&self, py: Python) -> Option<Event> {
        py.detach(|| self.events.lock().ok()?.recv_timeout(POLL_INTERVAL).ok())
    }

    /// Passes the job's progress to the watcher until the job ends. It fails if the watcher raises
    /// an exception, or a signal handler does.
    fn watch(&self, watcher: &Bound<PyAny>) -> PyResult<()> {
        let py = watcher.py();
        loop {
            match self.next_event(py) {
                Some(Event::End) => return Ok(()),
                Some(Event::Stage { name, total, unit }) => {
                    watcher.call_method1("stage", (name, total, unit))?
                }
                Some(Event::Note(text)) => watcher.call_method1("note", (text,))?,
                None => {
                    let done = self.relay.done.load(Ordering::Relaxed);
                    watcher.call_method1("update", (done,))?
                }
            };
            py.check_signals()?;
        }
    }

    /// Tells the job to stop, and waits a while for it to clean up.
    fn stop(&self, py: Python) {
        self.relay.is_stopped.store(true, Ordering::Relaxed);
        let start = Instant::now();
        while start.elapsed() < STOP_TIMEOUT {
            if let Some(Event::End) = self.next_event(py) {
                return;
            }
        }
    }
}

/// Runs `work` on a new thread, and gives its result. If the watcher raises an exception or the
/// user presses Ctrl-C, the job is stopped and that exception is raised.
pub fn run<T: Send + 'static>(
    watcher: &Bound<PyAny>,
    work: impl FnOnce(Arc<Relay>) -> simforest::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (sender, receiver) = channel();
    let relay = Arc::new(Relay {
        events: sender.clone(),
        done: AtomicU64::new(0),
        is_stopped: AtomicBool::new(false),
    });
    let monitor = Monitor { relay: relay.clone(), events: Mutex::new(receiver) };
    let thread = std::thread::Builder::new().spawn(move || {
        let _end = EndOnDrop { events: sender };
        work(relay)
    })?;

    if let Err(exception) = monitor.watch(watcher) {
        monitor.stop(watcher.py());
        return Err(exception);
    }
    match thread.join() {
        Ok(outcome) => outcome.map_err(to_exception),
        Err(_) => Err(SimforestError::new_err("the job has failed on a fault in simforest")),
    }
}
