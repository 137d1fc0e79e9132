//! A dense matrix that may be larger than memory, cut into *strips* of a few columns.
//!
//! The projection computes some columns at a time, while later stages need whole rows. Each strip
//! is a spill buffer of its own, so strips can be written one by one and then read side by side. A
//! reader gets a *tile*: some whole rows, one after the other.

use crate::base::error::Result;
use crate::indexing::context::BuildContext;
use crate::store::spill::buffer::{SpillBuffer, SpillReader, SpillWriter};

/// The number of columns in a strip. So many `f32` fill a cache line of 64 bytes.
pub const STRIP_WIDTH: usize = 16;

/// The number of rows that a thread takes at a time. It is a rule of thumb: a larger tile means
/// fewer hand-overs between threads, and a smaller one stays in the cache.
pub const TILE_ROWS: usize = 256;

/// The entries of one row that lie in one strip.
pub type Segment = [f32; STRIP_WIDTH];

/// A finished matrix. Columns of zeros fill up its last strip.
#[derive(Default)]
pub struct Strips {
    strips: Vec<SpillBuffer<Segment>>,
}

impl Strips {
    /// Returns the number of columns, which is a multiple of [`STRIP_WIDTH`].
    pub fn width(&self) -> usize {
        STRIP_WIDTH * self.strips.len()
    }

    /// Returns the number of rows.
    pub fn rows(&self) -> usize {
        self.strips.first().map_or(0, |strip| strip.len() as usize)
    }

    /// Appends the columns of another matrix with as many rows. No entry is copied.
    pub fn append_columns(&mut self, other: Self) {
        debug_assert!(self.strips.is_empty() || self.rows() == other.rows());
        self.strips.extend(other.strips);
    }

    /// Starts reading at the first row.
    pub fn reader(&self) -> TileReader<'_> {
        let readers = self.strips.iter().map(SpillBuffer::reader).collect();
        TileReader { readers, rows_left: self.rows() }
    }
}

/// Writes a matrix row by row.
pub struct StripsWriter {
    writers: Vec<SpillWriter<Segment>>,
}

impl StripsWriter {
    /// Starts a matrix with enough strips for so many columns.
    pub fn new(context: &BuildContext, columns: usize) -> Self {
        let strips = columns.div_ceil(STRIP_WIDTH);
        Self { writers: (0..strips).map(|_| context.spill_buffer()).collect() }
    }

    /// Appends a row, which must fill every strip. Entries past the last strip are ignored.
    pub fn push_row(&mut self, row: &[f32]) -> Result<()> {
        let (segments, _) = row.as_chunks::<STRIP_WIDTH>();
        debug_assert!(segments.len() >= self.writers.len());
        for (writer, segment) in self.writers.iter_mut().zip(segments) {
            writer.push(*segment)?;
        }
        Ok(())
    }

    /// Makes the matrix readable.
    pub fn finish(self) -> Result<Strips> {
        let strips = self.writers.into_iter().map(SpillWriter::finish).collect::<Result<_>>()?;
        Ok(Strips { strips })
    }
}

/// Reads all strips of a matrix side by side.
pub struct TileReader<'a> {
    readers: Vec<SpillReader<'a, Segment>>,
    rows_left: usize,
}

impl TileReader<'_> {
    /// Replaces `tile` by up to `max_rows` more rows. Returns their number, or none at the end.
    pub fn read_tile(&mut self, max_rows: usize, tile: &mut Vec<Segment>) -> Result<Option<usize>> {
        let rows = max_rows.min(self.rows_left);
        let strips = self.readers.len();
        tile.resize(rows * strips, [0.0; STRIP_WIDTH]);
        for (strip, reader) in self.readers.iter_mut().enumerate() {
            for row in 0..rows {
                tile[row * strips + strip] = reader.take()?;
            }
        }

        self.rows_left -= rows;
        Ok(if rows > 0 { Some(rows) } else { None })
    }
}
