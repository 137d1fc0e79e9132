//! This module generates text, and works out the matrices of random indexing from `formats/text.md`
//! with none of the crate's code. A term's vector is its row of M × R, where M holds how often
//! terms occur together and R is random.

use std::collections::BTreeMap;

use nalgebra::DMatrix;
use xxhash_rust::xxh3::xxh3_64;

use crate::common::TestRng;
use crate::naive::mix;

/// A context is at most this many words away. The tests build with `--window 3`.
const WINDOW: usize = 3;

/// Each context has a column for every shift from `-WINDOW` to `WINDOW`.
const SHIFTS: usize = 2 * WINDOW + 1;

/// This is the most frequent word, which `--stop-top 1` keeps from being a context.
const STOP_WORD: &str = "w0";

/// By default, a word must occur this often to be a term.
const MIN_COUNT: u32 = 5;

/// PPMI raises the contexts' counts to this power.
const CONTEXT_SMOOTHING: f64 = 0.75;

/// A ternary vector has this many bands, with one entry in each that is not zero.
const BANDS: u64 = 8;

/// The words of one paragraph.
pub type Paragraph = Vec<String>;

/// Generates paragraphs of 1 to 30 words on eight topics. The words, w0, w1 and so on, are skewed
/// as a language's are.
pub fn corpus(paragraphs: usize, vocabulary: usize) -> Vec<Paragraph> {
    let mut rng = TestRng::new(0);
    let mut corpus = Vec::new();
    for _ in 0..paragraphs {
        let topic = rng.below(8);
        let length = 1 + rng.below(30);
        let mut paragraph = Vec::new();
        for place in 0..length {
            // Cubing favours the low numbers. The topic moves every other word.
            let skewed = (rng.fraction().powi(3) * vocabulary as f64) as usize;
            let topic_offset = topic * (place % 2) * 7;
            paragraph.push(format!("w{}", (skewed + topic_offset) % vocabulary));
        }
        corpus.push(paragraph);
    }
    corpus
}

/// Writes paragraphs as text, with seven words to a line and a blank line after each paragraph.
pub fn as_text(corpus: &[Paragraph]) -> String {
    let mut text = String::new();
    for paragraph in corpus {
        for line in paragraph.chunks(7) {
            text += &line.join(" ");
            text.push('\n');
        }
        text.push('\n');
    }
    text
}

/// The matrix M of a corpus.
pub struct Cooccurrences {
    /// These are the terms in sorted order, which is that of the rows.
    pub terms: Vec<String>,
    /// A context at a shift has the column `SHIFTS * context + WINDOW + shift`.
    pub cells: DMatrix<f64>,
}

impl Cooccurrences {
    /// Counts how often each term has each context. `variant` is a value of `--variant`.
    pub fn count(corpus: &[Paragraph], variant: &str) -> Self {
        let terms = terms_of(corpus);
        let mut cells = DMatrix::zeros(terms.len(), SHIFTS * terms.len());
        for paragraph in corpus {
            for (here, word) in paragraph.iter().enumerate() {
                let Ok(term) = terms.binary_search(word) else { continue };
                for (there, neighbour) in paragraph.iter().enumerate() {
                    if !(1..=WINDOW).contains(&here.abs_diff(there)) || neighbour == STOP_WORD {
                        continue;
                    }
                    let Ok(context) = terms.binary_search(neighbour) else { continue };
                    let shift = shift_of(variant, there as isize - here as isize);
                    let column = (SHIFTS * context + WINDOW).checked_add_signed(shift).unwrap();
                    cells[(term, column)] += 1.0;
                }
            }
        }
        Self { terms, cells }
    }

    /// Replaces each count by its positive pointwise mutual information.
    pub fn ppmi(self) -> Self {
        // In nalgebra, `column_sum` adds the columns together, which gives the total of each row.
        let term_totals = self.cells.column_sum();
        let context_weights = self.cells.row_sum().map(|sum| sum.powf(CONTEXT_SMOOTHING));
        let total_weight = context_weights.sum();
        let cells = self.cells.map_with_location(|row, column, count| {
            (count * total_weight / term_totals[row] / context_weights[column]).ln().max(0.0)
        });
        Self { terms: self.terms, cells }
    }

    /// Returns M × R / √dimensions. `distribution` is a value of `--distribution`.
    pub fn project(&self, distribution: &str, dimensions: usize) -> DMatrix<f64> {
        // R has a row for each column of M: the context's random vector, rotated by the shift.
        let random = DMatrix::from_fn(self.cells.ncols(), dimensions, |column, place| {
            let context = &self.terms[column / SHIFTS];
            let rotated = (place + dimensions + column % SHIFTS - WINDOW) % dimensions;
            random_entry(context, distribution, rotated as u64, dimensions as u64)
        });
        &self.cells * random / (dimensions as f64).sqrt()
    }
}

/// Returns the words that are frequent enough to be terms, in sorted order.
fn terms_of(corpus: &[Paragraph]) -> Vec<String> {
    let mut counts = BTreeMap::<&String, u32>::new();
    for word in corpus.iter().flatten() {
        *counts.entry(word).or_default() += 1;
    }
    counts.retain(|_, count| *count >= MIN_COUNT);
    counts.into_keys().cloned().collect()
}

/// Returns how far a variant rotates the vector of a context that stands `gap` words after the
/// term.
fn shift_of(variant: &str, gap: isize) -> isize {
    match variant {
        "directional" => gap.signum(),
        "permuted" => gap,
        _ => 0,
    }
}

/// Returns the entry at `place` of a term's random vector.
fn random_entry(term: &str, distribution: &str, place: u64, dimensions: u64) -> f64 {
    let random_word = |number| mix(xxh3_64(term.as_bytes()) ^ mix(number));
    let sign = |bits: u64| if bits & 1 == 0 { 1.0 } else { -1.0 };
    match distribution {
        // Each bit of a word gives the sign of one entry.
        "dense" => sign(random_word(place / 64) >> (place % 64)),
        // Each 16 bits of a word throw a die. Two of its six faces give an entry that is not zero.
        "achlioptas" => {
            let bits = (random_word(place / 4) >> (16 * (place % 4))) & 0xFFFF;
            let face = bits * 6 / 65_536;
            if face < 2 { sign(face) * 3f64.sqrt() } else { 0.0 }
        }
        // In a ternary vector, each band has a word, which chooses one of its places and a sign.
        _ => {
            let band_of = |place: u64| place * BANDS / dimensions;
            let band = band_of(place);
            let places: Vec<u64> =
                (0..dimensions).filter(|&other| band_of(other) == band).collect();
            let word = random_word(band);
            let chosen = places[((u128::from(word) * places.len() as u128) >> 64) as usize];
            if chosen == place {
                sign(word) * (dimensions as f64 / BANDS as f64).sqrt()
            } else {
                0.0
            }
        }
    }
}
