//! Ends the process at once when it is told to, and leaves no temporary folder behind.
//!
//! A build needs no tidying: the next run goes on from whatever it finds.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

/// The stack of the thread that waits for a signal. It is small because stacks count against a
/// limit on the process's data.
const WATCHER_STACK_BYTES: usize = 128 << 10;

/// A folder is deleted up to so many times. The build goes on meanwhile, and may add a file to a
/// folder that is being emptied. The number is a rule of thumb.
const MAX_DELETE_ATTEMPTS: usize = 5;

/// Makes a write past `ulimit -f` fail with a message, like one to a full disk. By default the
/// signal for it would kill the process.
pub fn survive_size_limits() {
    // Any handler keeps the process alive, so nothing reads this flag.
    let unused_flag = Arc::new(AtomicBool::new(false));
    let _ = signal_hook::flag::register(SIGXFSZ, unused_flag);
}

/// Starts a thread that deletes `folder` when a signal stops the process, and then lets the signal
/// take its course. If that cannot be set up, the command runs without it.
pub fn delete_when_stopped(folder: PathBuf) {
    let Ok(mut signals) = Signals::new([SIGINT, SIGTERM, SIGHUP]) else { return };
    let _ = std::thread::Builder::new().stack_size(WATCHER_STACK_BYTES).spawn(move || {
        for signal in signals.forever() {
            try_to_delete(&folder);
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}

/// Deletes a folder that may still be written to, and gives up in silence.
fn try_to_delete(folder: &Path) {
    for _ in 0..MAX_DELETE_ATTEMPTS {
        if std::fs::remove_dir_all(folder).is_ok() {
            return;
        }
    }
}
