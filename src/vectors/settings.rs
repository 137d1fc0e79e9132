//! The settings that shape an index of vectors.

use crate::base::error::Result;
use crate::input::records::cells::tokens::Tokens;
use crate::lsh::options::LshOptions;
use crate::lsh::scheme::Scheme;

/// The threshold of the paper on distributed LSH. See `docs/vectors.md`.
const DEFAULT_THRESHOLD: f64 = 0.7;

/// Sketches are whole blocks of this many bits, each of which is compared as one vector.
const SKETCH_BLOCK_BITS: u32 = 256;

/// What a [`crate::VectorsBuilder`] has been told. Its setters explain the fields.
#[derive(Clone, Copy)]
pub struct Settings {
    pub tf_idf: bool,
    pub tokens: Option<Tokens>,
    pub min_features: u32,
    pub lsh_options: LshOptions,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            tf_idf: false,
            tokens: None,
            min_features: 0,
            lsh_options: LshOptions::new(DEFAULT_THRESHOLD),
        }
    }
}

impl Settings {
    /// Returns the length of the sketches. Tuning has to make do with it.
    pub fn sketch_bits(&self) -> u32 {
        sketch_bits_for(self.lsh_options.minimal_scheme())
    }

    /// Returns the settings of a segment of updates. Its weights come with any tf-idf applied, and it gets tables
    /// only if it is large enough to gain by them.
    pub fn for_segment(self) -> Self {
        let LshOptions { threshold, recall, .. } = self.lsh_options;
        Self {
            tf_idf: false,
            lsh_options: LshOptions { recall, ..LshOptions::new(threshold) },
            ..self
        }
    }

    /// Refuses settings that are out of range.
    pub fn check(&self) -> Result<()> {
        self.lsh_options.check(self.sketch_bits())
    }
}

/// Returns the length of the shortest sketch that holds the keys of a scheme.
pub fn sketch_bits_for(scheme: Scheme) -> u32 {
    // The scheme has not been checked yet. The cap keeps an absurd one from overflowing.
    scheme.sketch_bits_used().min(1 << 16).next_multiple_of(SKETCH_BLOCK_BITS)
}
