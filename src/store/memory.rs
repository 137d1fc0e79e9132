//! Large buffers, mapped straight from the kernel.
//!
//! An allocator may keep what one stage freed while the next stage asks for more, and so break
//! the memory budget. A mapping goes back when dropped, starts zeroed, costs nothing until it is
//! touched, and can have huge pages.
#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::{Arc, Mutex};

use bytemuck::Pod;
use memmap2::MmapMut;

use crate::base::bytes::Bytes;
use crate::base::error::{Error, Result};
use crate::base::parallel::lock;

const HUGE_PAGE: usize = 2 << 20;

/// A zeroed array of fixed length.
pub struct Slab<T> {
    map: MmapMut,
    bytes: usize,
    items: PhantomData<T>,
}

impl<T: Pod> Slab<T> {
    pub fn zeroed(len: usize) -> Result<Self> {
        let bytes = len.saturating_mul(size_of::<T>());
        // The kernel aligns a mapping to huge pages only if its length is a multiple of them.
        let granule = if bytes >= HUGE_PAGE { HUGE_PAGE } else { 1 };
        let mapped = bytes.max(1).checked_next_multiple_of(granule).unwrap_or(bytes);
        let map = MmapMut::map_anon(mapped).map_err(|source| Error::Resources {
            what: format!("{} of memory", Bytes(bytes as u64)),
            source,
        })?;
        #[cfg(target_os = "linux")]
        if bytes >= HUGE_PAGE {
            let _ = map.advise(memmap2::Advice::HugePage);
        }
        Ok(Self { map, bytes, items: PhantomData })
    }

    /// Makes room for at least `len` items. What the array held is lost if it has to grow.
    pub fn make_room(&mut self, len: usize) -> Result<()> {
        if self.len() < len {
            // Free the old array first: the two together may not fit the budget.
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

/// Lends out pages of one size. It grows on demand and shrinks only when dropped.
pub struct Pool {
    page_words: usize,
    stock: Mutex<Stock>,
}

#[derive(Default)]
struct Stock {
    slabs: Vec<Slab<u32>>,
    /// Last in, first out: a page that was just freed is likely still in the cache.
    free: Vec<Address>,
    lent: usize,
}

#[derive(Clone, Copy)]
struct Address(NonNull<u32>);

// SAFETY: an address stands for sole ownership of a page of plain words, like a `Box<[u32]>`.
unsafe impl Send for Address {}
// SAFETY: as above; a shared `Page` gives only shared access.
unsafe impl Sync for Address {}

impl Pool {
    pub fn new(page_words: usize) -> Arc<Self> {
        Arc::new(Self { page_words, stock: Mutex::default() })
    }

    pub fn page_words(&self) -> usize {
        self.page_words
    }

    pub fn lent_bytes(&self) -> usize {
        lock(&self.stock).lent * self.page_words * 4
    }

    /// A page with whatever its last user left in it.
    pub fn take(self: &Arc<Self>) -> Result<Page> {
        let stock = &mut *lock(&self.stock);
        loop {
            if let Some(address) = stock.free.pop() {
                stock.lent += 1;
                return Ok(Page { address, words: self.page_words, pool: Some(self.clone()) });
            }
            let pages = stock.lent.clamp(8, (HUGE_PAGE / 4 / self.page_words).max(8));
            let mut slab = Slab::<u32>::zeroed(pages * self.page_words)?;
            let starts = slab.chunks_exact_mut(self.page_words).rev();
            stock.free.extend(starts.map(|page| Address(NonNull::from(page).cast())));
            stock.slabs.push(slab);
        }
    }
}

/// Words on loan from a [`Pool`], given back on drop. The default page is empty.
pub struct Page {
    address: Address,
    words: usize,
    pool: Option<Arc<Pool>>,
}

impl Default for Page {
    fn default() -> Self {
        Self { address: Address(NonNull::dangling()), words: 0, pool: None }
    }
}

impl Deref for Page {
    type Target = [u32];

    #[inline(always)]
    fn deref(&self) -> &[u32] {
        // SAFETY: the words lie in a mapping that `pool` keeps alive and never touches again, and
        // no other page has this address. An empty page has an aligned address and no words.
        unsafe { std::slice::from_raw_parts(self.address.0.as_ptr(), self.words) }
    }
}

impl DerefMut for Page {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u32] {
        // SAFETY: as in `deref`, and `&mut self` rules out any other borrow of the page.
        unsafe { std::slice::from_raw_parts_mut(self.address.0.as_ptr(), self.words) }
    }
}

impl Drop for Page {
    fn drop(&mut self) {
        if let Some(pool) = &self.pool {
            let mut stock = lock(&pool.stock);
            stock.lent -= 1;
            stock.free.push(self.address);
        }
    }
}
