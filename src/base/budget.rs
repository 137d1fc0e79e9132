//! Decides how much memory and how many threads a job may use, and measures the free disk.

use std::fs;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::process::{Resource, getrlimit};

use super::bytes::Bytes;
use super::error::{Error, IoContext, Result};

/// The default budget on a system that tells of no limit at all. It is a rule of thumb for what
/// a laptop can spare.
const FALLBACK_MEMORY: u64 = 2 << 30;

/// The resources of one job.
#[derive(Debug, Clone)]
pub(crate) struct Budget {
    /// The bytes of memory, which each stage divides among its own buffers.
    pub memory: usize,
    /// The number of threads, which is at least 1.
    pub threads: usize,
    /// The folder in which nameless scratch files are made.
    pub tmp: PathBuf,
}

impl Budget {
    /// The smallest budget. The tests use it to make tiny graphs spill. A user who asks for less
    /// has most likely forgotten the unit.
    const MIN_MEMORY: u64 = 16 << 10;

    /// The budget that allows one thread. A thread's stack and small buffers stay under a quarter
    /// of this.
    const MEMORY_PER_THREAD: usize = 16 << 20;

    /// The threads that any budget allows. They fit in the 32 MB by which the heap may exceed the
    /// budget (see `docs/scaling.md`).
    const THREADS_ALWAYS_ALLOWED: usize = 4;

    /// Checks the user's settings and fills in the defaults, which are half of the available
    /// memory and a thread for each core. A small budget lowers the number of threads.
    pub fn new(memory: Option<u64>, threads: Option<usize>, tmp: PathBuf) -> Result<Self> {
        let memory = memory.unwrap_or_else(default_memory);
        if memory < Self::MIN_MEMORY {
            let cause = format!("{} is too little; give a unit, as in 2G", Bytes(memory));
            return Err(Error::setting("memory", cause));
        }
        if threads == Some(0) {
            return Err(Error::setting("threads", "must be at least 1"));
        }

        let memory = usize::try_from(memory).unwrap_or(usize::MAX);
        let max_threads = (memory / Self::MEMORY_PER_THREAD).max(Self::THREADS_ALWAYS_ALLOWED);
        let threads = threads.unwrap_or_else(core_count).min(max_threads);
        Ok(Self { memory, threads, tmp })
    }

    /// Returns the bytes that each thread gets if the threads share 1 / `parts` of the memory.
    pub fn per_thread(&self, parts: usize) -> usize {
        self.memory / parts / self.threads
    }
}

/// Returns the number of cores that this process may use, or 1 if that is unknown.
fn core_count() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Returns half of the tightest limit on this process. The page cache gets the other half.
fn default_memory() -> u64 {
    let read_file = |path: &Path| fs::read_to_string(path).ok();
    let limits = [
        available_memory(read_file),
        container_limit(read_file),
        getrlimit(Resource::Data).current,
        getrlimit(Resource::As).current,
    ];
    match limits.into_iter().flatten().min() {
        Some(tightest) => (tightest / 2).max(Budget::MIN_MEMORY),
        None => FALLBACK_MEMORY,
    }
}

/// Returns the bytes that Linux could give to a new process without swapping.
fn available_memory(read_file: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let table = read_file(Path::new("/proc/meminfo"))?;
    let row = table.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?;
    let kibibytes: u64 = row.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes << 10)
}

/// Returns the lowest memory limit of this process's control groups and of those above them.
/// The tests pass a `read_file` that makes up the files.
fn container_limit(read_file: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let groups = read_file(Path::new("/proc/self/cgroup"))?;
    groups.lines().filter_map(|line| control_group_limit(line, &read_file)).min()
}

/// Returns the lowest memory limit of one control group and of those above it.
///
/// `line` comes from `/proc/self/cgroup` and has the form `id:controllers:path`. Version 2 of
/// control groups names no controllers (`0::/pod/job`), and version 1 does (`4:memory:/pod/job`).
fn control_group_limit(line: &str, read_file: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let (_id, rest) = line.split_once(':')?;
    let (controllers, group) = rest.split_once(':')?;

    let is_version_2 = controllers.is_empty();
    if !is_version_2 && !controllers.split(',').any(|name| name == "memory") {
        return None;
    }
    let mount = Path::new(if is_version_2 { "/sys/fs/cgroup" } else { "/sys/fs/cgroup/memory" });
    let limit_file = if is_version_2 { "memory.max" } else { "memory.limit_in_bytes" };

    // A group without a limit has no such file, or has the word `max` in it.
    Path::new(group.trim_start_matches('/'))
        .ancestors()
        .filter_map(|ancestor| read_file(&mount.join(ancestor).join(limit_file)))
        .filter_map(|limit| limit.trim().parse().ok())
        .min()
}

/// A file system and its free space.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Disk {
    /// The device number, which tells whether two folders share their free space.
    pub device: u64,
    /// The bytes that this user may still write.
    pub free: u64,
}

impl Disk {
    /// Measures the disk that holds `path`, or that would hold it if it were made.
    pub fn of(path: &Path) -> Result<Self> {
        let existing = path.ancestors().find(|path| path.exists()).unwrap_or(Path::new("."));
        Self::measure(existing).while_to("measure the free space in", existing)
    }

    /// Measures the disk of a path that exists.
    fn measure(path: &Path) -> io::Result<Self> {
        let stats = rustix::fs::statvfs(path)?;
        let device = fs::metadata(path)?.dev();
        Ok(Self { device, free: stats.f_bavail.saturating_mul(stats.f_frsize) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Makes a `read_file` that knows only these pairs of a path and its content.
    fn files(table: &'static [(&str, &str)]) -> impl Fn(&Path) -> Option<String> {
        |path| {
            let &(_, content) = table.iter().find(|(name, _)| Path::new(name) == path)?;
            Some(content.to_owned())
        }
    }

    #[test]
    fn the_tightest_enclosing_control_group_counts() {
        let second_version = files(&[
            ("/proc/self/cgroup", "0::/pod/job\n"),
            ("/sys/fs/cgroup/pod/job/memory.max", "max\n"),
            ("/sys/fs/cgroup/pod/memory.max", "1000\n"),
            ("/sys/fs/cgroup/memory.max", "5000\n"),
        ]);
        assert_eq!(container_limit(second_version), Some(1000));
        let first_version = files(&[
            ("/proc/self/cgroup", "5:cpu:/\n4:memory:/hidden/by/the/container\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "700\n"),
        ]);
        assert_eq!(container_limit(first_version), Some(700));
        assert_eq!(container_limit(files(&[("/proc/self/cgroup", "0::/\n")])), None);
    }
}
