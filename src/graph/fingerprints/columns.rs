//! Each column's value for every member, kept on disk until the rows can be made.
//!
//! Members are cut into bands, and each column and band has a stretch of its own in one sparse
//! file. So threads write columns, and later read bands, without waiting for each other.

use std::ops::Range;
use std::path::Path;

use super::rows::{RowShape, RowWriter, rows_at_once};
use crate::base::error::{Error, Result};
use crate::base::parallel;
use crate::base::progress::Progress;
use crate::store::frames::FrameWriter;
use crate::store::spill::scratch_file::{ScratchFile, ScratchFileReader};

const MAX_BANDS: usize = 256;
const MIN_BAND: usize = 16 << 10;

pub struct Columns {
    scratch_file: ScratchFile<[u32; 1]>,
    members: u32,
    count: usize,
    /// The members in a chunk of the scratch file, and in a band.
    chunk: usize,
    band: usize,
    stretch_bytes: u64,
}

impl Columns {
    /// Opens or makes the file, keeping the columns that an earlier run wrote.
    pub fn open(path: &Path, members: u32, count: usize) -> Result<Self> {
        let (rows, chunk) = (members as usize, rows_at_once(count));
        let band = rows.div_ceil(MAX_BANDS).max(MIN_BAND).min(rows).next_multiple_of(chunk);
        let stretch_bytes = ScratchFile::<[u32; 1]>::room_for((band / chunk) as u64, chunk);
        let mut scratch_file = ScratchFile::open(path, 0)?;
        scratch_file.reserve((count * rows.div_ceil(band)) as u64 * stretch_bytes)?;
        Ok(Self { scratch_file, members, count, chunk, band, stretch_bytes })
    }

    /// The first member of each band.
    fn bands(&self) -> impl ExactSizeIterator<Item = usize> + use<> {
        (0..self.members as usize).step_by(self.band)
    }

    /// The members of each chunk in the band that starts at `first`.
    fn chunks(&self, first: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let (end, chunk) = ((first + self.band).min(self.members as usize), self.chunk);
        (first..end).step_by(chunk).map(move |start| start..end.min(start + chunk))
    }

    fn stretch(&self, column: usize, member: usize) -> Range<u64> {
        let start = (column * self.bands().len() + member / self.band) as u64 * self.stretch_bytes;
        start..start + self.stretch_bytes
    }

    /// `column` counts from the first of this build.
    pub fn writer(&self, column: usize) -> ColumnWriter<'_> {
        ColumnWriter { columns: self, column, written: 0, offset: 0, values: Vec::new() }
    }

    /// Whether a column is all there and passes its checksums.
    pub fn is_whole(&self, column: usize) -> bool {
        let mut values = vec![0; self.chunk];
        self.bands().all(|first| {
            let mut reader = self.scratch_file.reader(self.stretch(column, first));
            self.chunks(first)
                .all(|chunk| self.read(&mut reader, &mut values[..chunk.len()]).is_ok())
        })
    }

    fn read(&self, reader: &mut ScratchFileReader<[u32; 1]>, values: &mut [u32]) -> Result<()> {
        match reader.read(values.as_chunks_mut().0)? == values.len() {
            true => Ok(()),
            false => Err(Error::damaged(self.scratch_file.path(), "a column is cut off")),
        }
    }

    pub fn write_rows(
        &self,
        file: &FrameWriter,
        shape: RowShape,
        threads: usize,
        progress: &dyn Progress,
    ) -> Result<()> {
        let mut writers: Vec<_> = (0..threads).map(|_| RowWriter::new(file, shape)).collect();
        let mut bands = self.bands();
        parallel::share(
            &mut writers,
            |_| Ok(bands.next()),
            |writer, first| {
                let reader = |column| self.scratch_file.reader(self.stretch(column, first));
                let mut readers: Vec<_> = (0..self.count).map(reader).collect();
                self.chunks(first).try_for_each(|chunk| {
                    progress.advance(chunk.len() as u64);
                    writer.write(chunk.start as u32, chunk.len(), |column, values| {
                        self.read(&mut readers[column], values)
                    })
                })
            },
        )
    }
}

/// Takes the values of all members, in order.
pub struct ColumnWriter<'a> {
    columns: &'a Columns,
    column: usize,
    written: usize,
    offset: u64,
    values: Vec<u32>,
}

impl ColumnWriter<'_> {
    pub fn extend(&mut self, mut values: &[u32]) -> Result<()> {
        let Columns { scratch_file, members, chunk, band, .. } = self.columns;
        while !values.is_empty() {
            let wanted = (*members as usize - self.written).min(*chunk);
            let (now, later) = values.split_at(values.len().min(wanted - self.values.len()));
            self.values.extend_from_slice(now);
            values = later;
            if self.values.len() == wanted {
                if self.written.is_multiple_of(*band) {
                    self.offset = self.columns.stretch(self.column, self.written).start;
                }
                self.offset = scratch_file.write_at(self.offset, self.values.as_chunks().0)?;
                self.written += wanted;
                self.values.clear();
            }
        }
        Ok(())
    }
}
