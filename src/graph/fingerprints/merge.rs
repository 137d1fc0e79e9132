//! Joins the forests of consecutive shards into the files that one build would have written.

use std::path::Path;

use super::files::Fingerprints;
use super::rows::{RowWriter, rows_at_once};
use super::{FingerprintSpec, ForestEntry};
use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};
use crate::names::members::Member;
use crate::store::frames::{CHECKSUM_BYTES, FrameWriter};

/// Writes into `folder`. `spec` is that of the whole.
pub fn merge(
    shards: &[&Fingerprints],
    spec: &FingerprintSpec,
    folder: &Path,
    progress: &dyn Progress,
) -> Result<ForestEntry> {
    let bytes =
        shards.iter().flat_map(|shard| shard.files()).map(|file| file.entry().bytes()).sum();
    progress.stage(&format!("merging {} samples", spec.layout.measure), Some(bytes), Unit::Bytes);
    let blocks: Vec<u32> = shards.iter().flat_map(|shard| shard.block_counts()).collect();
    let forest = FrameWriter::open(&folder.join("blocks"), spec.layout.frame_bytes())?;
    join_blocks(shards, &forest, progress)?;
    let shape = spec.layout.row_shape(&blocks);
    let rows = FrameWriter::open(&folder.join("rows"), shape.frame_bytes())?;
    join_rows(shards, spec, RowWriter::new(&rows, shape), progress)?;
    spec.finish(blocks, forest, rows)
}

fn join_blocks(
    shards: &[&Fingerprints],
    file: &FrameWriter,
    progress: &dyn Progress,
) -> Result<()> {
    const AT_ONCE: u64 = 8192;
    let (mut written, mut frames) = (0, Vec::new());
    for shard in shards {
        let count = shard.blocks.entry().frames;
        for first in (0..count).step_by(AT_ONCE as usize) {
            frames.clear();
            shard.blocks.scan(first..count.min(first + AT_ONCE), |payload| {
                frames.extend_from_slice(payload);
                frames.extend_from_slice(&[0; CHECKSUM_BYTES]);
                Ok(())
            })?;
            file.write(written + first, &mut frames)?;
            progress.advance(frames.len() as u64);
        }
        written += count;
    }
    Ok(())
}

fn join_rows(
    shards: &[&Fingerprints],
    spec: &FingerprintSpec,
    mut writer: RowWriter,
    progress: &dyn Progress,
) -> Result<()> {
    let at_once = rows_at_once(spec.columns());
    let mut columns = vec![0; spec.columns() * at_once];
    for first in (0..spec.layout.members).step_by(at_once) {
        let count = at_once.min((spec.layout.members - first) as usize);
        let mut rest = &mut columns[..];
        for shard in shards {
            let (own, later) = rest.split_at_mut(shard.block_counts().len() * at_once);
            let (start, mut row) = (shard.shape.frame_of(Member(first)), 0);
            let frames = shard.shape.frames(count as u32);
            shard.rows.scan(start..start + frames, |frame| {
                for values in shard.shape.rows_in(frame) {
                    own.chunks_exact_mut(at_once)
                        .zip(values)
                        .for_each(|(column, value)| column[row] = value);
                    row += 1;
                }
                Ok(())
            })?;
            progress.advance(frames * shard.shape.frame_bytes() as u64);
            rest = later;
        }
        writer.write(first, count, |column, values| {
            values.copy_from_slice(&columns[column * at_once..][..count]);
            Ok(())
        })?;
    }
    Ok(())
}
