//! Runs a long job on a thread of its own, while Python's shows its progress and takes Ctrl-C.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use simforest::{Progress, Unit};

use crate::errors::{SimforestError, raised};

const TICK: Duration = Duration::from_millis(50);

/// How long a job that was told to stop is waited for. One that cannot stop runs on unseen.
const PATIENCE: Duration = Duration::from_secs(5);

enum Event {
    Stage(String, Option<u64>, &'static str),
    Note(String),
    End,
}

pub struct Relay {
    events: Sender<Event>,
    done: AtomicU64,
    is_stopped: AtomicBool,
}

impl Progress for Relay {
    fn stage(&self, name: &str, total: Option<u64>, unit: Unit) {
        self.advance(0);
        self.done.store(0, Ordering::Relaxed);
        let unit = if let Unit::Count(things) = unit { things } else { "B" };
        let _ = self.events.send(Event::Stage(name.into(), total, unit));
    }

    fn advance(&self, amount: u64) {
        if self.is_stopped.load(Ordering::Relaxed) {
            std::panic::resume_unwind(Box::new(()));
        }
        self.done.fetch_add(amount, Ordering::Relaxed);
    }

    fn note(&self, text: &str) {
        let _ = self.events.send(Event::Note(text.into()));
    }
}

struct Ending(Sender<Event>);

impl Drop for Ending {
    fn drop(&mut self) {
        let _ = self.0.send(Event::End);
    }
}

/// `watcher` has the methods of `simforest._progress.Watcher`. If one raises, the job stops.
pub fn run<T: Send + 'static>(
    watcher: &Bound<PyAny>,
    work: impl FnOnce(Arc<Relay>) -> simforest::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (py, (sender, events)) = (watcher.py(), channel());
    let relay =
        Arc::new(Relay { events: sender.clone(), done: 0.into(), is_stopped: false.into() });
    let (own, ending, events) = (relay.clone(), Ending(sender), Mutex::new(events));
    let thread = std::thread::Builder::new().spawn(move || {
        let _ending = ending;
        work(own)
    })?;
    let next = || {
        py.detach(|| {
            events.lock().map_or(Err(RecvTimeoutError::Disconnected), |it| it.recv_timeout(TICK))
        })
    };
    let watch = || loop {
        match next() {
            Ok(Event::End) => return Ok(()),
            Ok(Event::Stage(name, total, unit)) => {
                watcher.call_method1("stage", (name, total, unit))
            }
            Ok(Event::Note(text)) => watcher.call_method1("note", (text,)),
            Err(_) => watcher.call_method1("update", (relay.done.load(Ordering::Relaxed),)),
        }?;
        py.check_signals()?;
    };
    if let Err(error) = watch() {
        relay.is_stopped.store(true, Ordering::Relaxed);
        let start = Instant::now();
        while !matches!(next(), Ok(Event::End)) && start.elapsed() < PATIENCE {}
        return Err(error);
    }
    thread
        .join()
        .map_err(|_| SimforestError::new_err("the job has failed on a fault in simforest"))?
        .map_err(raised)
}
