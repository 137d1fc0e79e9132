//! Joins the fingerprints of consecutive shards into the files that one build would have written.
//!
//! The shards have the same members and different samples. Their blocks are copied one shard after
//! another. Their rows are joined side by side, and coded anew. So shards of format 1 give
//! the files of the newest format.

use std::ops::Range;
use std::path::Path;

use super::files::Fingerprints;
use super::rows::{RowsJob, WrittenRows, rows_at_once, write_rows};
use super::{FingerprintSpec, ForestEntry};
use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};
use crate::store::frames::{CHECKSUM_BYTES, FrameWriter};
use crate::store::spill::pool::SpillPool;

/// The blocks that are copied in one write, which take 2 or 8 MiB. It is a rule of thumb that
/// trades memory against the number of writes.
const BLOCKS_AT_ONCE: u64 = 8192;

/// The batches of rows that are coded before they are written. They take a few megabytes, which a pool
/// with pages of this size keeps in memory.
const BATCHES_PER_BAND: usize = 8;
const PAGE_BYTES: usize = 64 << 10;
const KEEP_BYTES: usize = 8 << 20;

/// Writes the merged blocks and rows into `folder`, and returns their entry for the manifest.
///
/// `spec` describes the whole, and `shards` must be in the order of their samples.
pub fn merge(
    shards: &[&Fingerprints],
    spec: &FingerprintSpec,
    folder: &Path,
    progress: &dyn Progress,
) -> Result<ForestEntry> {
    let files = shards.iter().flat_map(|shard| shard.files());
    let bytes = files.map(|file| file.entry().bytes()).sum();
    progress.stage(&format!("merging {} samples", spec.layout.measure), Some(bytes), Unit::Bytes);

    let blocks_file = FrameWriter::open(&folder.join("blocks"), spec.layout.frame_bytes())?;
    join_blocks(shards, &blocks_file, progress)?;

    let block_counts: Vec<u32> = shards.iter().flat_map(|shard| shard.block_counts()).collect();
    let job = RowsJob {
        spec,
        block_counts: &block_counts,
        path: &folder.join("rows"),
        threads: 1,
        spill_pool: &SpillPool::new(folder, PAGE_BYTES, KEEP_BYTES),
    };
    let rows = join_rows(shards, &job, progress)?;
    spec.finish_files(block_counts, blocks_file, rows)
}

/// Copies the blocks of all shards into `file`, which gives them new checksums.
fn join_blocks(
    shards: &[&Fingerprints],
    file: &FrameWriter,
    progress: &dyn Progress,
) -> Result<()> {
    let mut frames = Vec::new();
    let mut shard_start = 0;
    for shard in shards {
        let count = shard.blocks.entry().frames;
        for first in (0..count).step_by(BLOCKS_AT_ONCE as usize) {
            frames.clear();
            shard.blocks.scan(first..count.min(first + BLOCKS_AT_ONCE), |payload| {
                frames.extend_from_slice(payload);
                frames.extend_from_slice(&[0; CHECKSUM_BYTES]);
                Ok(())
            })?;
            file.write(shard_start + first, &mut frames)?;
            progress.advance(frames.len() as u64);
        }
        shard_start += count;
    }
    Ok(())
}

/// Writes each member's rows in all shards as one row, for a batch of members at a time.
fn join_rows(
    shards: &[&Fingerprints],
    job: &RowsJob,
    progress: &dyn Progress,
) -> Result<WrittenRows> {
    let members = job.spec.layout.members;
    let batch_len = rows_at_once(job.spec.columns());
    let band_len = (BATCHES_PER_BAND * batch_len) as u32;
    let band_at = |start: u32| start..members.min(start.saturating_add(band_len));

    let row_bytes: u64 = shards.iter().map(|shard| shard.rows.file.entry().bytes()).sum();
    let bytes_before =
        |member: u32| (u128::from(row_bytes) * u128::from(member) / u128::from(members)) as u64;

    let open_band = |_: &Range<u32>| {
        // The table has `batch_len` values of the first column, then as many of the second, and so on.
        let mut table = vec![0; job.spec.columns() * batch_len];
        move |batch: &Range<u32>, column: usize, values: &mut [u32]| {
            if column == 0 {
                read_as_columns(shards, batch, &mut table, batch_len)?;
                progress.advance(bytes_before(batch.end) - bytes_before(batch.start));
            }
            values.copy_from_slice(&table[column * batch_len..][..batch.len()]);
            Ok(())
        }
    };
    write_rows(job, (0..members).step_by(band_len as usize).map(band_at), open_band)
}

/// Fills `table` with the columns of one shard after another, each of `batch_len` values.
fn read_as_columns(
    shards: &[&Fingerprints],
    batch: &Range<u32>,
    mut table: &mut [u32],
    batch_len: usize,
) -> Result<()> {
    for shard in shards {
        let (shard_table, rest) = table.split_at_mut(shard.columns() * batch_len);
        shard.rows.read_as_columns(batch.clone(), shard_table, batch_len)?;
        table = rest;
    }
    Ok(())
}
