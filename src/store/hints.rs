//! Advice to the kernel about files. It changes speed only, so failures are ignored.
#![allow(unsafe_code)]
#![cfg_attr(not(target_os = "linux"), allow(unused_variables))]

use std::fs::File;

/// Starts reading a range into the page cache, without waiting.
pub fn will_read(file: &File, offset: u64, bytes: u64) {
    #[cfg(target_os = "linux")]
    let _ = rustix::fs::fadvise(file, offset, bytes.try_into().ok(), rustix::fs::Advice::WillNeed);
}

/// Turns off read-ahead, which would only fetch the extents of other spill buffers.
pub fn no_read_ahead(file: &File) {
    #[cfg(target_os = "linux")]
    let _ = rustix::fs::fadvise(file, 0, None, rustix::fs::Advice::Random);
}

/// Starts writing a range to the disk, so that the sync before publishing finds little to do.
pub fn start_writing(file: &File, offset: u64, bytes: u64) {
    #[cfg(target_os = "linux")]
    // SAFETY: the call takes an open descriptor and two numbers, and touches no memory.
    unsafe {
        let descriptor = std::os::fd::AsRawFd::as_raw_fd(file);
        libc::sync_file_range(descriptor, offset as _, bytes as _, libc::SYNC_FILE_RANGE_WRITE);
    }
}
