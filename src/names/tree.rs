//! Sorted keys in a static B-tree that is written as a stream. See `formats/names.md`.
//!
//! Every page but the last of its level is full, so the digits of a key's number in base 32 are
//! its path from the root. A page follows its children.

use std::path::Path;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use crate::base::error::Result;
use crate::store::frames::Frames;
use crate::store::manifest::{FileEntry, Id, Role};
use crate::store::spill::sort::runs::shared_prefix;
use crate::store::stream::StreamWriter;
use crate::store::varint;

const FAN_OUT_BITS: u32 = 5;
const FAN_OUT: u32 = 1 << FAN_OUT_BITS;

/// Where a page lies in the stream.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place {
    start: u64,
    bytes: u64,
}

/// The levels above the leaves.
fn height(count: u32) -> u32 {
    count.saturating_sub(1).max(1).ilog2() / FAN_OUT_BITS
}

#[derive(Default)]
struct OpenPage {
    bytes: Vec<u8>,
    entries: u32,
    first_key: Vec<u8>,
    last_key: Vec<u8>,
}

pub struct TreeWriter {
    stream: StreamWriter,
    digest: Xxh3,
    /// From the leaves up.
    levels: [OpenPage; 8],
}

impl TreeWriter {
    pub fn create(path: &Path) -> Result<Self> {
        Ok(Self {
            stream: StreamWriter::create(path)?,
            digest: Xxh3::new(),
            levels: Default::default(),
        })
    }

    /// Adds a key that is greater than all before.
    pub fn push(&mut self, key: &[u8]) -> Result<()> {
        self.add(0, key, None)
    }

    fn add(&mut self, level: usize, key: &[u8], child: Option<Place>) -> Result<()> {
        if self.levels[level].entries == FAN_OUT {
            self.close(level)?;
        }
        let page = &mut self.levels[level];
        if page.entries == 0 {
            key.clone_into(&mut page.first_key);
            page.last_key.clear();
        }
        let shared = shared_prefix(&page.last_key, key);
        varint::put(&mut page.bytes, shared as u64);
        varint::put(&mut page.bytes, (key.len() - shared) as u64);
        page.bytes.extend_from_slice(&key[shared..]);
        if let Some(child) = child {
            varint::put(&mut page.bytes, child.start);
            varint::put(&mut page.bytes, child.bytes);
        }
        key.clone_into(&mut page.last_key);
        page.entries += 1;
        Ok(())
    }

    fn write(&mut self, level: usize) -> Result<Place> {
        let page = &mut self.levels[level];
        let place = Place { start: self.stream.position(), bytes: page.bytes.len() as u64 };
        self.stream.write(&page.bytes)?;
        self.digest.update(&page.bytes);
        page.bytes.clear();
        page.entries = 0;
        Ok(place)
    }

    fn close(&mut self, level: usize) -> Result<()> {
        let place = self.write(level)?;
        let key = std::mem::take(&mut self.levels[level].first_key);
        self.add(level + 1, &key, Some(place))?;
        self.levels[level].first_key = key;
        Ok(())
    }

    /// `count` is the number of keys pushed. Returns the file and its root.
    pub fn finish(mut self, count: u32) -> Result<(FileEntry, Place)> {
        let top = height(count) as usize;
        (0..top).try_for_each(|level| self.close(level))?;
        let root = self.write(top)?;
        Ok((self.stream.finish(Role::Names, Id(self.digest.digest()))?, root))
    }
}

/// Room for reading pages, kept from one lookup to the next.
#[derive(Default)]
pub struct Buffers {
    page: Vec<u8>,
    key: Vec<u8>,
}

pub struct Tree {
    pub file: Frames,
    pub root: Place,
    pub count: u32,
}

impl Tree {
    /// Passes a page's keys and children to `more`, until it says no. `buffers.key` is the last.
    fn read_page(
        &self,
        place: Place,
        level: u32,
        buffers: &mut Buffers,
        mut more: impl FnMut(&[u8], Place) -> bool,
    ) -> Result<()> {
        let Buffers { page, key } = buffers;
        self.file.read(place.start..place.start.saturating_add(place.bytes), page)?;
        key.clear();
        let mut rest = &page[..];
        let mut read_all = || {
            while !rest.is_empty() {
                key.truncate(varint::read(&mut rest).ok()? as usize);
                let length = varint::read(&mut rest).ok()? as usize;
                key.extend_from_slice(rest.split_off(..length)?);
                let mut number = || if level > 0 { varint::read(&mut rest).ok() } else { Some(0) };
                if !more(key, Place { start: number()?, bytes: number()? }) {
                    break;
                }
            }
            Some(())
        };
        read_all().ok_or_else(|| self.file.damaged("a page of names is cut off"))
    }

    /// The number of `key`, or else the number that it would get.
    pub fn search(
        &self,
        key: &[u8],
        buffers: &mut Buffers,
    ) -> Result<std::result::Result<u32, u32>> {
        let (mut place, mut number, mut found) = (self.root, 0u32, false);
        for level in (0..=height(self.count)).rev() {
            let mut passed = 0u32;
            self.read_page(place, level, buffers, |entry, child| {
                if entry <= key {
                    (place, passed, found) = (child, passed + 1, entry == key);
                }
                entry < key
            })?;
            let Some(index) = passed.checked_sub(1) else { return Ok(Err(0)) };
            number = number << FAN_OUT_BITS | index;
        }
        Ok(if found { Ok(number) } else { Err(number.saturating_add(1)) })
    }

    /// The leaf that holds the key with this number.
    fn leaf(&self, number: u32, buffers: &mut Buffers) -> Result<Place> {
        let mut levels = (1..=height(self.count)).rev();
        levels.try_fold(self.root, |place, level| self.entry(place, level, number, buffers))
    }

    /// The child on the way to a key, or in a leaf the key itself, which is left in `buffers`.
    fn entry(&self, place: Place, level: u32, number: u32, buffers: &mut Buffers) -> Result<Place> {
        let (mut found, mut wanted) = (place, (number >> (level * FAN_OUT_BITS)) % FAN_OUT + 1);
        self.read_page(place, level, buffers, |_, child| {
            (found, wanted) = (child, wanted - 1);
            wanted > 0
        })?;
        if wanted == 0 {
            Ok(found)
        } else {
            Err(self.file.damaged(format!("it has no name number {number}")))
        }
    }

    /// The key with this number.
    pub fn key<'a>(&self, number: u32, buffers: &'a mut Buffers) -> Result<&'a [u8]> {
        self.entry(self.leaf(number, buffers)?, 0, number, buffers)?;
        Ok(&buffers.key)
    }

    /// Passes all keys to `visit` in order, with their numbers.
    pub fn each(&self, mut visit: impl FnMut(u32, &[u8]) -> Result<()>) -> Result<()> {
        let (mut buffers, mut ahead) = (Buffers::default(), 0);
        for first in (0..self.count).step_by(FAN_OUT as usize) {
            let (leaf, mut numbers, mut outcome) =
                (self.leaf(first, &mut buffers)?, first..self.count, Ok(()));
            ahead = self.file.read_ahead(leaf.start, ahead);
            self.read_page(leaf, 0, &mut buffers, |key, _| {
                outcome = numbers.next().map_or(Ok(()), |number| visit(number, key));
                outcome.is_ok()
            })?;
            outcome?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_and_numbers_lead_to_each_other_at_every_height() {
        let folder = tempfile::tempdir().unwrap();
        let key = |number: u32| format!("http://site/{:06}", 2 * number + 1).into_bytes();
        for count in [1, 2, 32, 33, 64, 1024, 1025, 33_000] {
            let mut writer = TreeWriter::create(&folder.path().join("draft")).unwrap();
            (0..count).for_each(|number| writer.push(&key(number)).unwrap());
            let (entry, root) = writer.finish(count).unwrap();
            let tree = Tree { file: Frames::open(folder.path(), &entry).unwrap(), root, count };
            let buffers = &mut Buffers::default();
            for number in 0..count {
                assert_eq!(tree.key(number, buffers).unwrap(), key(number));
                assert_eq!(tree.search(&key(number), buffers).unwrap(), Ok(number));
                let before = format!("http://site/{:06}", 2 * number);
                assert_eq!(tree.search(before.as_bytes(), buffers).unwrap(), Err(number));
            }
            assert_eq!(tree.search(b"z", buffers).unwrap(), Err(count));
        }
    }
}
