//! What a job may use: memory, threads and disk.

use std::fs;
use std::path::{Path, PathBuf};

use rustix::process::{Resource, getrlimit};

use super::bytes::Bytes;
use super::error::{Error, IoContext, Result};

/// The means of one job. Each stage divides `memory` among its own buffers.
#[derive(Debug, Clone)]
pub(crate) struct Budget {
    pub memory: usize,
    pub threads: usize,
    /// Where nameless scratch files go.
    pub tmp: PathBuf,
}

impl Budget {
    const MIN_MEMORY: u64 = 16 << 10;

    /// A thread's stack and small buffers stay under a quarter of this.
    const MEMORY_PER_THREAD: usize = 16 << 20;

    /// This many threads fit in the 32 MB by which the heap may exceed the budget.
    const FREE_THREADS: usize = 4;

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
        let threads = threads
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
            .min((memory / Self::MEMORY_PER_THREAD).max(Self::FREE_THREADS));
        Ok(Self { memory, threads, tmp })
    }

    /// One part in `parts` of the memory, divided again among the threads.
    pub fn per_thread(&self, parts: usize) -> usize {
        self.memory / parts / self.threads
    }
}

/// Half of the tightest limit on this process. The page cache gets the other half.
fn default_memory() -> u64 {
    let read = |path: &Path| fs::read_to_string(path).ok();
    let rlimits = [Resource::Data, Resource::As].map(|resource| getrlimit(resource).current);
    let limits = [available_memory(read), container_limit(read)].into_iter().chain(rlimits);
    limits.flatten().min().map_or(2 << 30, |limit| (limit / 2).max(Budget::MIN_MEMORY))
}

fn available_memory(read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let table = read(Path::new("/proc/meminfo"))?;
    let row = table.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?;
    Some(row.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

/// The lowest memory limit of this process's control group and those above it, version 1 or 2.
fn container_limit(read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let groups = read(Path::new("/proc/self/cgroup"))?;
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("/sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        Path::new(group.trim_start_matches('/'))
            .ancestors()
            .filter_map(|group| read(&Path::new(mount).join(group).join(file))?.trim().parse().ok())
            .min()
    };
    groups.lines().filter_map(limit_of).min()
}

/// A file system, and the bytes that this user may still write to it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Disk {
    pub device: u64,
    pub free: u64,
}

impl Disk {
    /// The disk that holds `path`, or would hold it if it were made.
    pub fn of(path: &Path) -> Result<Self> {
        let folder = path.ancestors().find(|path| path.exists()).unwrap_or(Path::new("."));
        let measure = || {
            let stats = rustix::fs::statvfs(folder)?;
            let device = std::os::unix::fs::MetadataExt::dev(&fs::metadata(folder)?);
            Ok(Self { device, free: stats.f_bavail.saturating_mul(stats.f_frsize) })
        };
        measure().while_to("measure the free space in", folder)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn files(table: &'static [(&str, &str)]) -> impl Fn(&Path) -> Option<String> {
        |path| Some(table.iter().find(|(name, _)| Path::new(name) == path)?.1.to_owned())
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
