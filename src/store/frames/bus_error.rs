//! Says which file is to blame when a read of a mapped file fails.
//!
//! If a file is cut short while it is mapped, or its disk fails, the system stops the reading thread
//! with the signal SIGBUS. A read cannot return an error then. So a handler looks the address up
//! among the mapped files of all open indexes, and writes a last message that names the file.
//!
//! After that the command exits as it does for any other failure. In any other program, and for any
//! other address, the signal goes on to the handler that was there before.
#![allow(unsafe_code)]

use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
use std::sync::{Mutex, OnceLock};

use crate::base::parallel::lock;

/// The handler tries this often to get at [`MAPPINGS`], which another thread may be changing.
const MAX_LOCK_ATTEMPTS: u32 = 1 << 20;

/// The mapped files. No thread reads a mapping while it holds this lock.
static MAPPINGS: Mutex<Vec<Mapping>> = Mutex::new(Vec::new());

/// What was to happen on the signal before the handler was installed.
static EARLIER_ACTION: OnceLock<libc::sigaction> = OnceLock::new();

/// The code with which the process exits after the message, or 0 if the signal is passed on.
static EXIT_CODE: AtomicI32 = AtomicI32::new(0);

/// Whether some thread has begun to write the message.
static HAS_SPOKEN: AtomicBool = AtomicBool::new(false);

/// A mapped file, with its message. That is worded beforehand, since a handler must not allocate.
struct Mapping {
    addresses: Range<usize>,
    message: String,
}

/// Keeps a mapping known to the handler until it is dropped.
pub(super) struct Registration {
    start: usize,
}

impl Registration {
    /// Makes the handler blame `path` for a failed read of `bytes`. The first call installs it.
    pub fn new(bytes: &[u8], path: &Path) -> Self {
        EARLIER_ACTION.get_or_init(install_handler);
        let Range { start, end } = bytes.as_ptr_range();
        let message = format!(
            "error: {path:?} was cut short while it was in use, or its disk failed; restore or \
             rebuild the index, and replace its files by renaming, never by writing over them\n"
        );
        lock(&MAPPINGS).push(Mapping { addresses: start.addr()..end.addr(), message });
        Self { start: start.addr() }
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        lock(&MAPPINGS).retain(|mapping| mapping.addresses.start != self.start);
    }
}

/// Makes the process exit with `code`, which is not 0, after the message.
#[cfg(feature = "cli")]
pub fn exit_after_bus_error(code: u8) {
    EXIT_CODE.store(code.into(), Ordering::Relaxed);
}

/// Installs [`on_bus_error`], and returns the action that it replaces.
fn install_handler() -> libc::sigaction {
    // SAFETY: all zeros are a valid action, namely the default one. The handler has the signature
    // that `SA_SIGINFO` asks for.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        let mut earlier: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = on_bus_error as *const () as libc::sighandler_t;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigaction(libc::SIGBUS, &action, &mut earlier);
        earlier
    }
}

/// Handles the signal. It makes only calls that a signal handler may make.
extern "C" fn on_bus_error(signal: i32, info: *mut libc::siginfo_t, _context: *mut libc::c_void) {
    // SAFETY: the system passes a valid description of the signal.
    let address = unsafe { (*info).si_addr() }.addr();
    let is_ours = write_message(address);
    let exit_code = EXIT_CODE.load(Ordering::Relaxed);

    // SAFETY: these calls are allowed in a handler, and the earlier action came from the system.
    unsafe {
        if is_ours && exit_code != 0 {
            libc::_exit(exit_code);
        }
        let earlier = EARLIER_ACTION.get().copied().unwrap_or(std::mem::zeroed());
        libc::sigaction(signal, &earlier, std::ptr::null_mut());
        libc::raise(signal);
    }
}

/// Writes the message of the mapping that holds `address`, unless one has been written. Returns
/// whether there is such a mapping.
fn write_message(address: usize) -> bool {
    let Some(mappings) = (0..MAX_LOCK_ATTEMPTS).find_map(|_| MAPPINGS.try_lock().ok()) else {
        return false;
    };
    let Some(mapping) = mappings.iter().find(|mapping| mapping.addresses.contains(&address)) else {
        return false;
    };
    if !HAS_SPOKEN.swap(true, Ordering::Relaxed) {
        let message = mapping.message.as_bytes();
        // SAFETY: the pointer and the length are those of a live slice.
        unsafe { libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len()) };
    }
    true
}
