//! Measures the sizes of the trees in a forest, which say what a query costs.

use crate::base::error::Result;
use crate::graph::fingerprints::NEVER;
use crate::graph::fingerprints::block::Tokens;
use crate::graph::fingerprints::files::Fingerprints;
use crate::query::Reads;

/// Samples are read until they have had this many members in all, which bounds the time. At
/// least one sample is read.
const MAX_MEMBERS_READ: usize = 50_000_000;

/// The trees that walks of one length form.
#[derive(Clone, Copy)]
pub struct TreeSizes {
    /// The mean size of the tree that a member finds itself in.
    pub mean: f64,
    /// The size of the largest tree.
    pub largest: u64,
}

/// Counts the trees of one length while the sequences pass by.
#[derive(Clone, Copy)]
struct Counter {
    /// The members of the tree that has not ended yet.
    open_size: u64,
    /// The ordered pairs of different members within the trees that have ended.
    pairs: f64,
    largest: u64,
}

/// Returns the sizes of the trees for each length, from 1 to that of the forests.
pub fn tree_sizes(forests: &Fingerprints) -> Result<Vec<TreeSizes>> {
    let members = forests.layout.members.max(1) as usize;
    let samples = (MAX_MEMBERS_READ / members).clamp(1, forests.columns());
    let mut counters =
        vec![Counter { open_size: 0, pairs: 0.0, largest: 1 }; forests.layout.length as usize];

    let mut tokens = Box::<Tokens>::default();
    for sample in 0..samples {
        for frame in forests.frames_of(sample) {
            tokens.start(forests.block(frame, &mut Reads::default())?);
            tokens.decode_all();
            let labels = tokens.labels();
            let lens = tokens.runs(0..labels.len()).lengths;
            for (&label, &len) in labels.iter().zip(lens) {
                count_token(&mut counters, label, len.into());
            }
        }
        // This ends the sample's last tree.
        count_token(&mut counters, NEVER, 0);
    }

    let sizes_of = |counter: Counter| TreeSizes {
        // A member's tree has the member itself, and one more for each pair that it starts.
        mean: 1.0 + counter.pairs / (samples * members) as f64,
        largest: counter.largest,
    };
    Ok(counters.into_iter().map(sizes_of).collect())
}

/// Adds a token of so many members. It starts a new tree for every length below its label.
fn count_token(counters: &mut [Counter], label: u8, members: u64) {
    for (length, counter) in (1..).zip(counters) {
        if label > length {
            let size = std::mem::take(&mut counter.open_size);
            counter.pairs += (size * size.saturating_sub(1)) as f64;
            counter.largest = counter.largest.max(size);
        }
        counter.open_size += members;
    }
}
