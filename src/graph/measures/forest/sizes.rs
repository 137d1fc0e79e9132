//! The sizes of the trees in a forest, which say what a query costs.

use crate::base::error::Result;
use crate::graph::fingerprints::block::Tokens;
use crate::graph::fingerprints::files::Fingerprints;
use crate::query::Reads;

/// Samples are read until they have had this many members, and at least one is.
const MAX_MEMBERS: usize = 50_000_000;

/// For each length from 1: the mean size of the tree that a member finds itself in, and the largest.
pub fn tree_sizes(forests: &Fingerprints) -> Result<Vec<(f64, u64)>> {
    let (members, mut tokens) = (forests.layout.members.max(1) as usize, Box::<Tokens>::default());
    let samples = (MAX_MEMBERS / members).clamp(1, forests.columns());
    // The size of the open tree, the pairs in the closed ones, and the largest of those.
    let mut by_length = vec![(0u64, 0f64, 1u64); forests.layout.length as usize];
    let mut pass = |label: u8, count: u64| {
        for (length, (size, pairs, largest)) in (1..).zip(&mut by_length) {
            if label > length {
                (*pairs, *largest) =
                    (*pairs + (*size * size.saturating_sub(1)) as f64, *size.max(largest));
                *size = 0;
            }
            *size += count;
        }
    };
    for sample in 0..samples {
        for frame in forests.frames_of(sample) {
            tokens.start(forests.block(frame, &mut Reads::default())?);
            tokens.decode_all();
            let (labels, (_, lens)) = (tokens.labels(), tokens.runs(0..tokens.labels().len()));
            labels.iter().zip(lens).for_each(|(&label, &len)| pass(label, len.into()));
        }
        pass(u8::MAX, 0);
    }
    let mean = |pairs: f64| 1.0 + pairs / (samples * members) as f64;
    Ok(by_length.into_iter().map(|(_, pairs, largest)| (mean(pairs), largest)).collect())
}
