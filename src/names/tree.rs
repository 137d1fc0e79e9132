//! Sorted keys in a static B-tree that is written as a stream. See `formats/names.md`.
//!
//! The leaves, at level 0, hold all keys. An entry at a higher level holds the first key of a child
//! page, and where that page lies. Within a page, a key stores only what it does not share with the
//! key before it, so a page is always decoded from its start.
//!
//! Every page but the last of its level has 32 entries, so the digits of a key's number in base 32
//! are its path from the root. Key 70 = 2 · 32 + 6 is entry 6 of the leaf under the root's entry 2.
//! A page is written after its children, so the writer holds only one open page for each level.

use std::ops::{ControlFlow, Range};
use std::path::Path;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::limits::HintAllowance;
use crate::base::error::Result;
use crate::store::frames::{CHECKSUM_BYTES, Frames};
use crate::store::manifest::{FileEntry, Id, Role};
use crate::store::spill::sort::runs::shared_prefix;
use crate::store::stream::StreamWriter;
use crate::store::varint;

/// The bits of a key's number that each level stands for. The format fixes this.
const FAN_OUT_BITS: u32 = 5;

/// The entries in a full page.
const FAN_OUT: u32 = 1 << FAN_OUT_BITS;

/// The keys in a *block*, which is the leaves under one page. They lie together in the file.
pub const BLOCK_KEYS: u32 = FAN_OUT * FAN_OUT;

/// The levels of a tree with as many keys as a `u32` can count.
const MAX_LEVELS: usize = u32::BITS.div_ceil(FAN_OUT_BITS) as usize;

/// The keys whose pages [`Tree::fetch`] asks for together.
const KEYS_PER_FETCH: usize = 128;

/// Where a page lies in the stream.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct PageSpan {
    start: u64,
    bytes: u64,
}

/// Returns the level of the root in a tree of `count` keys. That is 0 if one leaf holds them all.
fn root_level(count: u32) -> u32 {
    let last_number = count.saturating_sub(1);
    // Zero has no logarithm, and needs one digit just as 1 does.
    last_number.max(1).ilog2() / FAN_OUT_BITS
}

/// A page that is still taking entries.
#[derive(Default)]
struct OpenPage {
    /// The encoded entries.
    bytes: Vec<u8>,
    entries: u32,
    /// The key that will stand for this page in its parent.
    first_key: Vec<u8>,
    /// The key against which the next one is encoded.
    last_key: Vec<u8>,
}

impl OpenPage {
    /// Appends an entry, which has a `child` unless this is a leaf.
    fn append(&mut self, key: &[u8], child: Option<PageSpan>) {
        debug_assert!(self.entries < FAN_OUT);
        if self.entries == 0 {
            key.clone_into(&mut self.first_key);
            self.last_key.clear();
        }

        let shared = shared_prefix(&self.last_key, key);
        varint::put(&mut self.bytes, shared as u64);
        varint::put(&mut self.bytes, (key.len() - shared) as u64);
        self.bytes.extend_from_slice(&key[shared..]);
        if let Some(child) = child {
            varint::put(&mut self.bytes, child.start);
            varint::put(&mut self.bytes, child.bytes);
        }

        key.clone_into(&mut self.last_key);
        self.entries += 1;
    }
}

/// Writes a tree from keys in rising order.
pub struct TreeWriter {
    stream: StreamWriter,
    /// The digest of all pages so far, which becomes the file's id.
    digest: Xxh3,
    /// The open page of each level, from the leaves up.
    open_pages: [OpenPage; MAX_LEVELS],
}

impl TreeWriter {
    /// Starts an empty tree in a new file.
    pub fn create(path: &Path) -> Result<Self> {
        Ok(Self {
            stream: StreamWriter::create(path)?,
            digest: Xxh3::new(),
            open_pages: Default::default(),
        })
    }

    /// Adds a key that is greater than all before it.
    pub fn push(&mut self, key: &[u8]) -> Result<()> {
        self.add_entry(0, key, None)
    }

    /// Writes the open pages, and returns the file and its root. `count` keys have been pushed.
    pub fn finish(mut self, count: u32) -> Result<(FileEntry, PageSpan)> {
        let root_level = root_level(count) as usize;
        for level in 0..root_level {
            self.close_page(level)?;
        }
        let root = self.write_page(root_level)?;
        let file = self.stream.finish(Role::Names, Id(self.digest.digest()))?;
        Ok((file, root))
    }

    /// Adds an entry at `level`, in a new page if the open one is full.
    fn add_entry(&mut self, level: usize, key: &[u8], child: Option<PageSpan>) -> Result<()> {
        if self.open_pages[level].entries == FAN_OUT {
            self.close_page(level)?;
        }
        self.open_pages[level].append(key, child);
        Ok(())
    }

    /// Writes the open page of `level`, and gives it an entry in the level above.
    fn close_page(&mut self, level: usize) -> Result<()> {
        let span = self.write_page(level)?;

        // The key is moved out for the call, and put back so that its allocation is reused.
        let first_key = std::mem::take(&mut self.open_pages[level].first_key);
        self.add_entry(level + 1, &first_key, Some(span))?;
        self.open_pages[level].first_key = first_key;
        Ok(())
    }

    /// Writes the open page of `level` to the stream, empties it, and returns where it lies.
    fn write_page(&mut self, level: usize) -> Result<PageSpan> {
        let page = &mut self.open_pages[level];
        let span = PageSpan { start: self.stream.position(), bytes: page.bytes.len() as u64 };
        self.stream.write(&page.bytes)?;
        self.digest.update(&page.bytes);
        page.bytes.clear();
        page.entries = 0;
        Ok(span)
    }
}

/// Memory for reading pages. It is kept from one lookup to the next, so that they need not
/// allocate.
#[derive(Default)]
pub struct LookupBuffers {
    page: Vec<u8>,
    /// The key of the entry that was decoded last.
    key: Vec<u8>,
    /// What may still be spent on lookups that find nothing. It is here because each searcher has
    /// one set of buffers, which it passes to all its lookups.
    pub hints: HintAllowance,
}

/// An open tree of `count` keys, which are numbered from 0 in their order.
pub struct Tree {
    pub file: Frames,
    pub root: PageSpan,
    pub count: u32,
}

impl Tree {
    /// Returns the number of `key`, or else the number that it would get if it were added.
    pub fn search(
        &self,
        key: &[u8],
        buffers: &mut LookupBuffers,
    ) -> Result<std::result::Result<u32, u32>> {
        let mut page = self.root;
        let mut number = 0u32;
        let mut is_found = false;

        // At each level, the path takes the last entry that is not above the key.
        for level in (0..=root_level(self.count)).rev() {
            if level == 0 {
                // A leaf that has to be waited for shows that the hits' names are worth fetching.
                self.file
                    .probe(self.file.frames_of(page.start..page.start.saturating_add(1)).start);
            }
            let mut entries_not_above = 0u32;
            self.scan_page(page, level, buffers, |entry_key, child| {
                let order = entry_key.cmp(key);
                if order.is_le() {
                    page = child;
                    entries_not_above += 1;
                    is_found = order.is_eq();
                }
                if order.is_lt() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            })?;

            let Some(digit) = entries_not_above.checked_sub(1) else {
                // The key is below all keys.
                return Ok(Err(0));
            };
            number = number << FAN_OUT_BITS | digit;
        }

        if is_found { Ok(Ok(number)) } else { Ok(Err(number.saturating_add(1))) }
    }

    /// Returns the key with this number.
    pub fn key<'a>(&self, number: u32, buffers: &'a mut LookupBuffers) -> Result<&'a [u8]> {
        let leaf = self.find_page(number, 0, buffers)?;
        self.read_entry_towards(number, leaf, 0, buffers)?;
        Ok(&buffers.key)
    }

    /// Brings the pages on the paths to these keys from the disk, a level at a time.
    #[cold]
    pub fn fetch(
        &self,
        mut numbers: impl Iterator<Item = u32>,
        buffers: &mut LookupBuffers,
    ) -> Result<()> {
        let mut batch = [0; KEYS_PER_FETCH];
        loop {
            let len =
                batch.iter_mut().zip(&mut numbers).map(|(slot, number)| *slot = number).count();
            if len == 0 {
                return Ok(());
            }
            let pages = &mut [self.root; KEYS_PER_FETCH][..len];
            for level in (1..=root_level(self.count)).rev() {
                for (page, &number) in pages.iter_mut().zip(&batch) {
                    *page = self.read_entry_towards(number, *page, level, buffers)?;
                }
                let bytes =
                    pages.iter().map(|page| page.start..page.start.saturating_add(page.bytes));
                self.file.request(bytes.map(|bytes| self.file.frames_of(bytes))).wait();
            }
        }
    }

    /// Passes all keys to `visit` in order, with their numbers.
    pub fn each(&self, mut visit: impl FnMut(u32, &[u8]) -> Result<()>) -> Result<()> {
        let mut buffers = LookupBuffers::default();
        let mut read_ahead_to = 0;
        for first in (0..self.count).step_by(FAN_OUT as usize) {
            let leaf = self.find_page(first, 0, &mut buffers)?;
            read_ahead_to = self.file.read_ahead(leaf.start, read_ahead_to);

            // Even a damaged leaf must not give a number beyond the count.
            let mut numbers = first..self.count;
            let mut outcome = Ok(());
            self.scan_page(leaf, 0, &mut buffers, |key, _| {
                if let Some(number) = numbers.next() {
                    outcome = visit(number, key);
                }
                if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            })?;
            outcome?;
        }
        Ok(())
    }

    /// Passes the keys with these numbers to `visit` in order, until that breaks. With each key go
    /// its number, and how many bytes at its start are known to be those of the key passed before.
    ///
    /// It descends from the root only once for each block.
    #[inline]
    pub fn scan(
        &self,
        numbers: Range<u32>,
        buffers: &mut LookupBuffers,
        mut visit: impl FnMut(u32, &[u8], usize) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        let end = numbers.end.min(self.count);
        let mut leaves = [PageSpan::default(); FAN_OUT as usize];
        let mut next = numbers.start;
        while next < end {
            if next == numbers.start || next.is_multiple_of(BLOCK_KEYS) {
                leaves = self.leaves_of_block(next, buffers)?;
            }
            let leaf = leaves[(next / FAN_OUT % FAN_OUT) as usize];
            let LookupBuffers { page, key, .. } = buffers;
            self.file.read(leaf.start..leaf.start.saturating_add(leaf.bytes), page)?;
            key.clear();

            let mut rest = &page[..];
            let first = next - next % FAN_OUT;
            let leaf_end = end.min(first.saturating_add(FAN_OUT));
            for number in first..leaf_end {
                let Some(shared) = decode_key(&mut rest, key) else {
                    return Err(self.file.damaged(format!("it has no name number {number}")));
                };
                let shared_with_passed = if number > next { shared } else { 0 };
                if number >= next && visit(number, key, shared_with_passed)?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            next = leaf_end;
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Returns the leaves of the block that holds the key with this number, and starts to bring
    /// them in from the disk. Those that the block lacks are empty.
    fn leaves_of_block(
        &self,
        number: u32,
        buffers: &mut LookupBuffers,
    ) -> Result<[PageSpan; FAN_OUT as usize]> {
        let mut leaves = [PageSpan::default(); FAN_OUT as usize];
        if root_level(self.count) == 0 {
            leaves[0] = self.root;
            return Ok(leaves);
        }

        let parent = self.find_page(number, 1, buffers)?;
        let mut unset = leaves.iter_mut();
        self.scan_page(parent, 1, buffers, |_, child| {
            let Some(leaf) = unset.next() else { return ControlFlow::Break(()) };
            *leaf = child;
            ControlFlow::Continue(())
        })?;

        // A page is written after its children, so the leaves end about where their parent starts.
        let payload_bytes = u64::from(self.file.entry().frame_bytes) - CHECKSUM_BYTES as u64;
        self.file.will_read(leaves[0].start / payload_bytes..parent.start / payload_bytes);
        Ok(leaves)
    }

    /// Returns the page of `page_level` that is on the path to the key with this number. It
    /// overwrites the key in `buffers`.
    fn find_page(
        &self,
        number: u32,
        page_level: u32,
        buffers: &mut LookupBuffers,
    ) -> Result<PageSpan> {
        let mut page = self.root;
        for level in (page_level + 1..root_level(self.count) + 1).rev() {
            page = self.read_entry_towards(number, page, level, buffers)?;
        }
        Ok(page)
    }

    /// Reads the entry of `page` that is on the path to key `number`.
    /// It returns the entry's child, and leaves the entry's key in `buffers`.
    fn read_entry_towards(
        &self,
        number: u32,
        page: PageSpan,
        level: u32,
        buffers: &mut LookupBuffers,
    ) -> Result<PageSpan> {
        let digit = (number >> (level * FAN_OUT_BITS)) % FAN_OUT;
        let mut entries_left = digit + 1;
        let mut last_child = page;
        self.scan_page(page, level, buffers, |_, child| {
            last_child = child;
            entries_left -= 1;
            if entries_left > 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;

        if entries_left > 0 {
            return Err(self.file.damaged(format!("it has no name number {number}")));
        }
        Ok(last_child)
    }

    /// Passes the key and the child of each entry in a page to `visit`, until that breaks.
    /// The last key stays in `buffers`. In a leaf, every child is an empty span.
    fn scan_page(
        &self,
        span: PageSpan,
        level: u32,
        buffers: &mut LookupBuffers,
        mut visit: impl FnMut(&[u8], PageSpan) -> ControlFlow<()>,
    ) -> Result<()> {
        let LookupBuffers { page, key, .. } = buffers;
        self.file.read(span.start..span.start.saturating_add(span.bytes), page)?;
        key.clear();

        let mut rest = &page[..];
        while !rest.is_empty() {
            let Some(child) = decode_entry(&mut rest, level, key) else {
                return Err(self.file.damaged("a page of names is cut off"));
            };
            if visit(key, child).is_break() {
                break;
            }
        }
        Ok(())
    }
}

/// Takes one entry off the front of `rest`, and turns `key` from the previous key into its own.
/// It returns the entry's child, or `None` if the entry is cut off.
#[inline(always)]
fn decode_entry(rest: &mut &[u8], level: u32, key: &mut Vec<u8>) -> Option<PageSpan> {
    decode_key(rest, key)?;
    if level == 0 {
        return Some(PageSpan::default());
    }
    let start = varint::read(rest).ok()?;
    let bytes = varint::read(rest).ok()?;
    Some(PageSpan { start, bytes })
}

/// Takes the key of an entry off the front of `rest`, and turns the previous `key` into it.
/// It returns how many bytes it kept of the previous key, or `None` if the entry is cut off.
#[inline(always)]
fn decode_key(rest: &mut &[u8], key: &mut Vec<u8>) -> Option<usize> {
    key.truncate(varint::take(rest)? as usize);
    let shared = key.len();
    let further = varint::take(rest)? as usize;
    key.extend_from_slice(rest.split_off(..further)?);
    Some(shared)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the URL of a page. The trees hold the odd ones, so even ones fall between keys.
    fn url(page: u32) -> Vec<u8> {
        format!("http://site/{page:06}").into_bytes()
    }

    /// Writes and opens a tree of the first `count` odd pages.
    fn tree_of_odd_pages(folder: &Path, count: u32) -> Tree {
        let mut writer = TreeWriter::create(&folder.join("draft")).unwrap();
        for number in 0..count {
            writer.push(&url(2 * number + 1)).unwrap();
        }
        let (entry, root) = writer.finish(count).unwrap();
        Tree { file: Frames::open(folder, &entry).unwrap(), root, count }
    }

    #[test]
    fn keys_and_numbers_lead_to_each_other_at_every_height() {
        let folder = tempfile::tempdir().unwrap();
        for count in [1, 2, 32, 33, 64, 1024, 1025, 33_000] {
            let tree = tree_of_odd_pages(folder.path(), count);
            let buffers = &mut LookupBuffers::default();
            for number in 0..count {
                let key = url(2 * number + 1);
                assert_eq!(tree.key(number, buffers).unwrap(), key);
                assert_eq!(tree.search(&key, buffers).unwrap(), Ok(number));
                assert_eq!(tree.search(&url(2 * number), buffers).unwrap(), Err(number));
            }
            assert_eq!(tree.search(b"z", buffers).unwrap(), Err(count));

            let mut expected = count / 3..count;
            let mut previous = Vec::new();
            let flow = tree.scan(expected.start..u32::MAX, buffers, |number, key, shared| {
                assert_eq!(Some(number), expected.next());
                assert_eq!(key, url(2 * number + 1));
                assert_eq!(key[..shared], previous[..shared]);
                previous = key.to_vec();
                Ok(ControlFlow::Continue(()))
            });
            assert!(flow.unwrap().is_continue() && expected.is_empty());
        }
    }
}
