//! Advises the kernel on how files will be used. The advice changes only the speed, so failures are
//! ignored, and on systems other than Linux none is given.
#![allow(unsafe_code)]
#![cfg_attr(not(target_os = "linux"), allow(unused_variables))]

use std::fs::File;

/// The size of one request to read ahead in a mapped file. The kernel reads no more for a request
/// than the device's read-ahead, which is often 128 KiB, so a longer range takes several requests.
pub const READ_REQUEST_BYTES: u64 = 128 << 10;

/// Starts reading a range into the page cache, without waiting.
pub fn will_read(file: &File, offset: u64, bytes: u64) {
    #[cfg(target_os = "linux")]
    let _ = rustix::fs::fadvise(file, offset, bytes.try_into().ok(), rustix::fs::Advice::WillNeed);
}

/// Turns off the kernel's read-ahead for a file. In a spill file, it would only fetch the extents
/// of other spill buffers.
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
