//! Keeps the searchers of an index between calls.
//!
//! Python passes its settings anew with each call. A searcher that is kept for those settings has
//! buffers that have grown, and what an exact query has prepared.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use simforest::{Index, Query, Result, Searcher};

/// The most idle searchers that are kept. It is a rule of thumb: more serve more threads and more
/// different settings, and each holds its memory.
const MAX_IDLE: usize = 8;

self_cell::self_cell!(
    /// A searcher together with the index that it borrows.
    struct OwnedSearcher {
        owner: Arc<Index>,
        #[not_covariant]
        dependent: Searcher,
    }
);

/// What a searcher is for, which decides the settings that its query leaves open.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Finding and scoring similar items.
    Comparing,
    /// Recommending, which has a measure, a decay and a length of its own.
    Recommending,
}

/// A searcher that no call is using, with the purpose and the query that it was made for.
struct IdleSearcher {
    purpose: Purpose,
    query: Query,
    searcher: OwnedSearcher,
}

/// An index and its idle searchers.
pub struct Searchers {
    pub index: Arc<Index>,
    /// The one that was used last comes first.
    idle: Mutex<Vec<IdleSearcher>>,
}

impl Searchers {
    /// Starts without any searcher.
    pub fn new(index: Index) -> Self {
        Self { index: Arc::new(index), idle: Mutex::default() }
    }

    /// Runs `work` with a searcher for the query, which it has to itself, and keeps that for later.
    pub fn with<T>(
        &self,
        purpose: Purpose,
        query: Query,
        work: impl FnOnce(&mut Searcher) -> Result<T>,
    ) -> Result<T> {
        let mut searcher = match self.take_idle(purpose, &query) {
            Some(searcher) => searcher,
            None => OwnedSearcher::try_new(self.index.clone(), |index| match purpose {
                Purpose::Comparing => index.searcher(&query),
                Purpose::Recommending => index.recommender(&query),
            })?,
        };
        let outcome = searcher.with_dependent_mut(|_, searcher| work(searcher));

        let mut idle = self.lock_idle();
        idle.insert(0, IdleSearcher { purpose, query, searcher });
        idle.truncate(MAX_IDLE);
        outcome
    }

    /// Takes out an idle searcher for this purpose and query, if there is one.
    fn take_idle(&self, purpose: Purpose, query: &Query) -> Option<OwnedSearcher> {
        let mut idle = self.lock_idle();
        let position =
            idle.iter().position(|idle| idle.purpose == purpose && idle.query == *query)?;
        Some(idle.remove(position).searcher)
    }

    /// Locks the list. No searcher runs under the lock, so a panic cannot leave the list broken.
    fn lock_idle(&self) -> MutexGuard<'_, Vec<IdleSearcher>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
