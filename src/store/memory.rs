//! Provides large buffers that are mapped straight from the kernel.
//!
//! An allocator may keep what one stage freed while the next stage asks for more, and so break
//! the memory budget. A mapping goes back when dropped, starts zeroed, costs nothing until it is
//! touched, and can have huge pages.
//!
//! A [`Slab`] is one such mapping. A [`PagePool`] cuts slabs into small [`Page`]s and lends them
//! out.
#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::{Arc, Mutex};

use bytemuck::Pod;
use memmap2::MmapMut;

use super::WORD_BYTES;
use crate::base::bytes::Bytes;
use crate::base::error::{Error, Result};
use crate::base::parallel::lock;

/// The size of a huge page on x86-64, and on ARM with 4 KiB pages.
const HUGE_PAGE_BYTES: usize = 2 << 20;

/// A pool grows by at least this many pages. It is a rule of thumb, which trades system calls
/// against pages that are mapped and never used.
const MIN_PAGES_PER_SLAB: usize = 8;

/// An array of fixed length in a mapping of its own. It is used as a slice.
pub struct Slab<T> {
    map: MmapMut,
    /// The size of the items. The mapping may be longer.
    bytes: usize,
    item_type: PhantomData<T>,
}

impl<T: Pod> Slab<T> {
    /// Maps an array of `len` items that are all zero. It fails if the kernel refuses the memory.
    pub fn zeroed(len: usize) -> Result<Self> {
        let bytes = len.saturating_mul(size_of::<T>());
        let wants_huge_pages = bytes >= HUGE_PAGE_BYTES;
        let mapped_bytes = if wants_huge_pages {
            // The kernel aligns a mapping to huge pages only if its length is a multiple of them.
            bytes.checked_next_multiple_of(HUGE_PAGE_BYTES).unwrap_or(bytes)
        } else {
            // A mapping cannot be empty.
            bytes.max(1)
        };

        let map = MmapMut::map_anon(mapped_bytes).map_err(|source| Error::Resources {
            what: format!("{} of memory", Bytes(bytes as u64)),
            source,
        })?;
        #[cfg(target_os = "linux")]
        if wants_huge_pages {
            let _ = map.advise(memmap2::Advice::HugePage);
        }
        Ok(Self { map, bytes, item_type: PhantomData })
    }

    /// Makes the array at least `len` items long. What it held is lost if it has to grow.
    pub fn grow_discarding(&mut self, len: usize) -> Result<()> {
        if self.len() < len {
            // The old array is freed first, since the two together may not fit the budget.
            *self = Self::zeroed(0)?;
            *self = Self::zeroed(len)?;
        }
        Ok(())
    }
}

impl<T: Pod> Deref for Slab<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.map[..self.bytes])
    }
}

impl<T: Pod> DerefMut for Slab<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.map[..self.bytes])
    }
}

/// Lends out pages of one size to any thread. It grows on demand, and gives its memory back only
/// when it and all its pages have been dropped.
pub(super) struct PagePool {
    page_words: usize,
    state: Mutex<PoolState>,
}

/// The part of a [`PagePool`] that changes.
#[derive(Default)]
struct PoolState {
    /// The mappings that the pages lie in. They are kept only to keep the pages alive.
    slabs: Vec<Slab<u32>>,
    /// The pages that are not lent out. The last is lent first, since a page that was just freed
    /// is likely to be in the cache still.
    free_pages: Vec<PageAddress>,
    /// The number of pages that are lent out.
    lent_pages: usize,
}

/// The first word of a page. Each page's address is either in the free list or in one [`Page`].
#[derive(Clone, Copy)]
struct PageAddress(NonNull<u32>);

// SAFETY: an address stands for sole ownership of a page of plain words, like a `Box<[u32]>`.
unsafe impl Send for PageAddress {}
// SAFETY: as above; a shared `Page` gives only shared access.
unsafe impl Sync for PageAddress {}

impl PagePool {
    /// Makes an empty pool of pages of `page_words` words.
    pub fn new(page_words: usize) -> Arc<Self> {
        Arc::new(Self { page_words, state: Mutex::default() })
    }

    /// Returns the size of each page.
    pub fn page_bytes(&self) -> usize {
        self.page_words * WORD_BYTES
    }

    /// Returns the size of all the pages that are lent out.
    pub fn lent_bytes(&self) -> usize {
        lock(&self.state).lent_pages * self.page_bytes()
    }

    /// Lends out a page, which holds whatever its last user left in it.
    pub fn take(self: &Arc<Self>) -> Result<Page> {
        let mut state = lock(&self.state);
        loop {
            if let Some(address) = state.free_pages.pop() {
                state.lent_pages += 1;
                return Ok(Page { address, words: self.page_words, pool: Some(self.clone()) });
            }
            self.add_slab(&mut state)?;
        }
    }

    /// Maps more free pages. The pool doubles each time, until it grows by a huge page at a time.
    fn add_slab(&self, state: &mut PoolState) -> Result<()> {
        let max_pages = (HUGE_PAGE_BYTES / self.page_bytes()).max(MIN_PAGES_PER_SLAB);
        let page_count = state.lent_pages.clamp(MIN_PAGES_PER_SLAB, max_pages);
        let mut slab = Slab::<u32>::zeroed(page_count * self.page_words)?;

        // The pages are listed in reverse, so that they are lent in the order of their addresses.
        let pages = slab.chunks_exact_mut(self.page_words).rev();
        state.free_pages.extend(pages.map(|page| PageAddress(NonNull::from(page).cast())));
        state.slabs.push(slab);
        Ok(())
    }
}

/// A slice of words on loan from a [`PagePool`], which gets it back when it is dropped. The default
/// page is empty and belongs to no pool.
pub(super) struct Page {
    address: PageAddress,
    /// The length of the slice.
    words: usize,
    pool: Option<Arc<PagePool>>,
}

impl Default for Page {
    fn default() -> Self {
        Self { address: PageAddress(NonNull::dangling()), words: 0, pool: None }
    }
}

impl Deref for Page {
    type Target = [u32];

    #[inline(always)]
    fn deref(&self) -> &[u32] {
        let PageAddress(first_word) = self.address;
        // SAFETY: the words lie in a mapping that `pool` keeps alive and never touches again, and
        // no other page has this address. An empty page has an aligned address and no words.
        unsafe { std::slice::from_raw_parts(first_word.as_ptr(), self.words) }
    }
}

impl DerefMut for Page {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u32] {
        let PageAddress(first_word) = self.address;
        // SAFETY: as in `deref`, and `&mut self` rules out any other borrow of the page.
        unsafe { std::slice::from_raw_parts_mut(first_word.as_ptr(), self.words) }
    }
}

impl Drop for Page {
    fn drop(&mut self) {
        if let Some(pool) = &self.pool {
            let mut state = lock(&pool.state);
            state.lent_pages -= 1;
            state.free_pages.push(self.address);
        }
    }
}
