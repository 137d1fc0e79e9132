//! Keeps each column's value for every member on disk, until the rows can be made.
//!
//! The values are written a column at a time, and read for all columns of a few members at a time.
//! So the members are cut into *bands*, and each pair of a column and a band has a *region* of its
//! own in one sparse file:
//!
//! ```text
//! | column 0, band 0 | column 0, band 1 | column 1, band 0 | column 1, band 1 | ...
//! ```
//!
//! A region holds packed and checksummed *chunks*, end to end. It is as long as they could ever be,
//! and its unused end takes no disk. Since the place of every region is known in advance, threads
//! write columns, and later read bands, without waiting for each other.
//!
//! A column's value for a member is the member's *mark*, which says in which block it is stored.

use std::ops::Range;
use std::path::Path;

use super::rows::{RowsJob, WrittenRows, rows_at_once, write_rows};
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::store::spill::scratch_file::{ScratchFile, ScratchFileReader};

/// The most bands, and the fewest members in a band if there are as many. Both are rules of thumb:
/// more bands give more threads work, but each region wastes part of a page of disk.
const MAX_BANDS: usize = 256;
const MIN_BAND_LEN: usize = 16 << 10;

/// The scratch file that holds all columns of one build.
pub struct Columns {
    file: ScratchFile<u32>,
    member_count: usize,
    column_count: usize,
    /// The members in a chunk, which is as many as are turned into rows at once.
    chunk_len: usize,
    /// The members in a band, which is a whole number of chunks.
    band_len: usize,
    region_bytes: u64,
}

impl Columns {
    /// Opens or makes the file, keeping the columns that an earlier run wrote.
    pub fn open(path: &Path, members: u32, column_count: usize) -> Result<Self> {
        let member_count = members as usize;
        let chunk_len = rows_at_once(column_count);
        let wanted_band_len = member_count.div_ceil(MAX_BANDS).max(MIN_BAND_LEN);
        let band_len = wanted_band_len.min(member_count).next_multiple_of(chunk_len);
        let region_bytes =
            ScratchFile::<u32>::region_bytes((band_len / chunk_len) as u64, chunk_len);

        let regions = column_count * member_count.div_ceil(band_len);
        let mut file = ScratchFile::open(path, 0)?;
        file.reserve(regions as u64 * region_bytes)?;
        Ok(Self { file, member_count, column_count, chunk_len, band_len, region_bytes })
    }

    /// Starts writing a column, whose number counts from the first column of this build.
    pub fn writer(&self, column: usize) -> ColumnWriter<'_> {
        ColumnWriter { columns: self, column, written: 0, offset: 0, chunk: Vec::new() }
    }

    /// Reads a column, and returns whether it is all there and passes its checksums.
    pub fn is_whole(&self, column: usize) -> bool {
        let mut values = vec![0; self.chunk_len];
        for band_start in self.band_starts() {
            let mut reader = self.file.reader(self.region(column, band_start));
            for members in self.chunks_of_band(band_start) {
                if self.read_chunk(&mut reader, &mut values[..members.len()]).is_err() {
                    return false;
                }
            }
        }
        true
    }

    /// Turns the columns into a row for each member. A thread takes a band at a time, and reads one
    /// chunk of every column after another.
    pub fn write_rows(&self, job: &RowsJob, progress: &dyn Progress) -> Result<WrittenRows> {
        let band_at =
            |start: usize| start as u32..self.member_count.min(start + self.band_len) as u32;
        let open_band = |band: &Range<u32>| {
            let reader_of = |column| self.file.reader(self.region(column, band.start as usize));
            let mut readers: Vec<_> = (0..self.column_count).map(reader_of).collect();
            move |members: &Range<u32>, column: usize, values: &mut [u32]| {
                if column == 0 {
                    progress.advance(members.len() as u64);
                }
                self.read_chunk(&mut readers[column], values)
            }
        };
        write_rows(job, self.band_starts().map(band_at), open_band)
    }

    /// Returns the first member of each band.
    fn band_starts(&self) -> impl ExactSizeIterator<Item = usize> + use<> {
        (0..self.member_count).step_by(self.band_len)
    }

    /// Returns the members of each chunk in the band that starts at `band_start`.
    fn chunks_of_band(&self, band_start: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let band_end = (band_start + self.band_len).min(self.member_count);
        let chunk_len = self.chunk_len;
        let starts = (band_start..band_end).step_by(chunk_len);
        starts.map(move |start| start..band_end.min(start + chunk_len))
    }

    /// Returns the bytes of the file that belong to a column and the band at `band_start`.
    fn region(&self, column: usize, band_start: usize) -> Range<u64> {
        debug_assert!(band_start.is_multiple_of(self.band_len));
        let index = column * self.band_starts().len() + band_start / self.band_len;
        let start = index as u64 * self.region_bytes;
        start..start + self.region_bytes
    }

    /// Reads the next chunk of a region into `values`. It is an error if the chunk is shorter.
    fn read_chunk(&self, reader: &mut ScratchFileReader<u32>, values: &mut [u32]) -> Result<()> {
        if reader.read(values)? != values.len() {
            return Err(Error::damaged(self.file.path(), "a column is cut off"));
        }
        Ok(())
    }
}

/// Writes one column. It needs no finishing: the last member's value completes the last chunk.
pub struct ColumnWriter<'a> {
    columns: &'a Columns,
    column: usize,
    /// The number of members whose values are in the file.
    written: usize,
    /// The byte of the file after the latest chunk.
    offset: u64,
    /// The values of the chunk that is being filled.
    chunk: Vec<u32>,
}

impl ColumnWriter<'_> {
    /// Appends the values of the next members, and writes each chunk that they complete.
    pub fn extend(&mut self, mut values: &[u32]) -> Result<()> {
        while !values.is_empty() {
            let full_len = self.columns.chunk_len.min(self.columns.member_count - self.written);
            let (now, later) = values.split_at(values.len().min(full_len - self.chunk.len()));
            self.chunk.extend_from_slice(now);
            values = later;
            if self.chunk.len() == full_len {
                self.write_chunk()?;
            }
        }
        Ok(())
    }

    /// Writes the chunk after the one before it, or at the start of a region if it begins a band.
    fn write_chunk(&mut self) -> Result<()> {
        if self.written.is_multiple_of(self.columns.band_len) {
            self.offset = self.columns.region(self.column, self.written).start;
        }
        self.offset = self.columns.file.write_at(self.offset, &self.chunk)?;
        self.written += self.chunk.len();
        self.chunk.clear();
        Ok(())
    }
}
