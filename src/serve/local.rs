//! Serves indexes on this machine, and follows their rebuilds and updates.
//!
//! A thread polls each folder's manifest, and swaps in the new index when that changes. A request
//! holds the index that was current when it began, so its answer is wholly old or wholly new.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::http::HeaderValue;
use serde_json::json;
use tokio::sync::{OwnedSemaphorePermit, oneshot};

use super::answers::answer;
use super::api_error::{Code, Reply};
use super::body::Body;
use super::endpoint::Endpoint;
use super::params::Params;
use super::pool::Pool;
use super::{Limits, Settings};
use crate::base::error::{Error, Result};
use crate::base::parallel::lock;
use crate::base::progress::Progress;
use crate::index::Index;
use crate::store::manifest;

/// How often the manifests are looked at. It is a rule of thumb: a look costs one `stat` for each
/// index, and a rebuild is served this much later at most.
const POLL_INTERVAL: Duration = Duration::from_millis(200);

/// The facts of a graph's index that an update may change.
const CHANGED_BY_UPDATES: [&str; 7] =
    ["format_version", "items", "bytes", "updates", "arcs", "sides", "weights"];

/// One build of an index, open.
#[derive(Clone)]
struct Snapshot {
    index: Arc<Index>,
    /// A hash of what the index says of itself. Updates of a graph leave it as it is, so that a frontend goes on
    /// merging the samples of shards that they have not all reached yet.
    id: HeaderValue,
}

impl Snapshot {
    /// Opens what the folder holds now.
    fn open(folder: &Path) -> Result<Self> {
        let index = Index::open(folder)?;
        let mut info = json!(index.info());
        if let Some(facts) = info.as_object_mut().filter(|_| index.info().graph.is_some()) {
            facts.retain(|key, _| !CHANGED_BY_UPDATES.contains(&key.as_str()));
        }
        let id = xxhash_rust::xxh3::xxh3_64(info.to_string().as_bytes());
        Ok(Self { index: index.into(), id: id.into() })
    }
}

/// Identifies a manifest's file. It changes whenever a build publishes another.
#[derive(Clone, Copy, PartialEq)]
struct ManifestStamp {
    device: u64,
    inode: u64,
    changed_seconds: i64,
    changed_nanoseconds: i64,
}

impl ManifestStamp {
    /// Gives the stamp of the manifest in a folder, if there is one.
    fn of(folder: &Path) -> Option<Self> {
        let file = folder.join(manifest::FILE_NAME).metadata().ok()?;
        Some(Self {
            device: file.dev(),
            inode: file.ino(),
            changed_seconds: file.ctime(),
            changed_nanoseconds: file.ctime_nsec(),
        })
    }
}

/// A folder that is served, with its latest index.
struct ServedIndex {
    /// What requests call it.
    name: String,
    folder: PathBuf,
    current: Mutex<Snapshot>,
}

impl ServedIndex {
    /// Gives the index that is served now.
    fn snapshot(&self) -> Snapshot {
        lock(&self.current).clone()
    }

    /// Opens the folder again and serves that from now on. If it fails, the old index stays.
    fn reopen(&self, log: &dyn Progress) {
        match Snapshot::open(&self.folder) {
            Ok(new) => {
                // Unmapping the old one may take a while, so it is not done under the lock.
                let old = std::mem::replace(&mut *lock(&self.current), new);
                drop(old);
                log.note(&format!("{} has changed, and the new index is served", self.name));
            }
            Err(error) => log.note(&format!("the old index is still served: {error}")),
        }
    }
}

/// The indexes on this machine, and the threads that ask them.
pub struct Local {
    served: Arc<[ServedIndex]>,
    pool: Pool,
}

impl Local {
    /// Opens the indexes, and starts the threads that watch them and ask them.
    pub fn open(settings: &Settings) -> Result<Self> {
        // The stamps are taken first, so that a rebuild while the indexes open is not missed.
        let stamps = settings.indexes.iter().map(|folder| ManifestStamp::of(folder)).collect();
        let served: Arc<[ServedIndex]> = open_all(&settings.indexes)?.into();

        let watched = served.clone();
        let log = settings.log.clone();
        std::thread::Builder::new()
            .spawn(move || watch_for_rebuilds(&watched, stamps, &*log))
            .map_err(|source| Error::Resources { what: "a thread".into(), source })?;

        Ok(Self { served, pool: Pool::new(settings.threads)? })
    }

    /// Lists the names of the indexes.
    fn names(&self) -> Vec<&str> {
        self.served.iter().map(|served| served.name.as_str()).collect()
    }

    /// Gives the index that a request names, or else the first.
    fn choose(&self, params: &Params) -> Reply<&ServedIndex> {
        let chosen = match &params.index {
            Some(name) => self.served.iter().find(|served| served.name == *name),
            None => self.served.first(),
        };
        chosen.ok_or_else(|| {
            Code::UnknownIndex.with(format!("index: choose from {}", self.names().join(", ")))
        })
    }

    /// Answers `/v1/info`.
    pub fn info(&self, params: &Params, limits: &Limits) -> Reply {
        let served = self.choose(params)?;
        let Snapshot { index, id } = served.snapshot();
        let mut info = json!(index.info());
        info["index"] = json!(served.name);
        info["indexes"] = json!(self.names());
        info["limits"] = json!(limits);
        Ok(Body::of(&info).with_index_id(id))
    }

    /// Answers a request on one of the pool's threads. The query keeps its `permit`, and so counts
    /// as in flight, for as long as it runs, even if nobody waits for it any more.
    pub async fn ask(
        &self,
        endpoint: Endpoint,
        params: Params,
        permit: OwnedSemaphorePermit,
    ) -> Reply {
        let Snapshot { index, id } = self.choose(&params)?.snapshot();
        let (sender, receiver) = oneshot::channel();
        self.pool.run(index, move |worker| {
            let reply = answer(worker, endpoint, &params, &|| sender.is_closed());
            drop(permit);
            let _ = sender.send(reply);
        });

        // The sender is dropped without a reply only if the query panicked.
        let reply = receiver.await.map_err(|_| Code::Internal.with("the query failed"))?;
        Ok(reply?.with_index_id(id))
    }
}

/// Opens each folder under its own name. No two may have the same.
fn open_all(folders: &[PathBuf]) -> Result<Vec<ServedIndex>> {
    let mut all = Vec::<ServedIndex>::new();
    for folder in folders {
        let name = name_of(folder);
        if all.iter().any(|served| served.name == name) {
            return Err(Error::BadInput {
                file: folder.display().to_string(),
                cause: format!("another index is named {name:?} too"),
                remedy: "rename one, or serve a link to it",
            });
        }
        let current = Mutex::new(Snapshot::open(folder)?);
        all.push(ServedIndex { name, folder: folder.clone(), current });
    }
    Ok(all)
}

/// Gives the last part of a folder's path, even if it was given as `.`.
fn name_of(folder: &Path) -> String {
    let absolute = std::path::absolute(folder).unwrap_or_else(|_| folder.into());
    match absolute.file_name() {
        Some(name) => name.to_string_lossy().into_owned(),
        None => "index".into(),
    }
}

/// Reopens each index whenever its manifest differs from its stamp in `stamps`. It never returns.
fn watch_for_rebuilds(
    all: &[ServedIndex],
    mut stamps: Vec<Option<ManifestStamp>>,
    log: &dyn Progress,
) {
    loop {
        std::thread::sleep(POLL_INTERVAL);
        for (served, last_stamp) in all.iter().zip(&mut stamps) {
            let stamp = ManifestStamp::of(&served.folder);
            if stamp.is_some() && stamp != *last_stamp {
                *last_stamp = stamp;
                served.reopen(log);
            }
        }
    }
}
