//! Joins the fingerprints of consecutive shards into the files that one build would have written.
//!
//! The shards have the same members and different samples. Their blocks are copied one shard after
//! another. Their rows are joined side by side, and have to be packed anew, because a field of the
//! whole is as wide as the widest shard's.

use std::path::Path;

use super::files::Fingerprints;
use super::rows::{RowWriter, rows_at_once};
use super::{FingerprintSpec, ForestEntry};
use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};
use crate::names::members::Member;
use crate::store::frames::{CHECKSUM_BYTES, FrameWriter};

/// The blocks that are copied in one write, which take 2 or 8 MiB. It is a rule of thumb that
/// trades memory against the number of writes.
const BLOCKS_AT_ONCE: u64 = 8192;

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
    let shape = spec.layout.row_shape(&block_counts);
    let rows_file = FrameWriter::open(&folder.join("rows"), shape.frame_bytes())?;
    join_rows(shards, spec, RowWriter::new(&rows_file, shape), progress)?;

    spec.finish_files(block_counts, blocks_file, rows_file)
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
    spec: &FingerprintSpec,
    mut writer: RowWriter,
    progress: &dyn Progress,
) -> Result<()> {
    let batch_len = rows_at_once(spec.columns());
    // The table has `batch_len` values of the first column, then as many of the second, and so on.
    let mut table = vec![0; spec.columns() * batch_len];
    for first_member in (0..spec.layout.members).step_by(batch_len) {
        let count = batch_len.min((spec.layout.members - first_member) as usize);

        let mut unfilled = &mut table[..];
        for shard in shards {
            let (shard_table, rest) = unfilled.split_at_mut(shard.columns() * batch_len);
            let bytes =
                read_as_columns(shard, Member(first_member), count, shard_table, batch_len)?;
            progress.advance(bytes);
            unfilled = rest;
        }

        writer.write(first_member, count, |column, values| {
            values.copy_from_slice(&table[column * batch_len..][..count]);
            Ok(())
        })?;
    }
    Ok(())
}

/// Reads a shard's rows of `count` members from `first_member` on, which must start a frame. It
/// puts row r's value for column c at `table[c * batch_len + r]`, and returns the bytes that it
/// read.
fn read_as_columns(
    shard: &Fingerprints,
    first_member: Member,
    count: usize,
    table: &mut [u32],
    batch_len: usize,
) -> Result<u64> {
    let first_frame = shard.shape.frame_of(first_member);
    let frames = shard.shape.frames(count as u32);
    let mut row = 0;
    shard.rows.scan(first_frame..first_frame + frames, |payload| {
        for values in shard.shape.rows_in(payload) {
            for (column, value) in table.chunks_exact_mut(batch_len).zip(values) {
                column[row] = value;
            }
            row += 1;
        }
        Ok(())
    })?;
    Ok(frames * shard.shape.frame_bytes() as u64)
}
