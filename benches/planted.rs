//! Generates vectors or series with planted neighbours.
//!
//! `cargo bench --bench planted -- vectors|series COUNT` writes their rows. With `--pairs` it writes
//! 2,000 of the planted pairs that reach the default threshold, with their scores.
//!
//! Every fourth item of the second half is a noisy copy of one in the first. Each item is drawn
//! from a generator that is seeded with its number, so any item can be made again, and none is
//! stored. The sizes and the noise are rules of thumb: the published figures depend on them.

use std::collections::BTreeMap;
use std::error::Error;
use std::io::{self, BufWriter, Write, stdout};

use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::{Rng, SeedableRng};

/// The number of features that vectors draw from.
const FEATURES: f64 = 5e6;

/// A series spans eight weeks in units of three hours, as in the paper.
const UNITS: u64 = 448;

/// The length of a unit, which is three hours.
const UNIT_SECONDS: u64 = 10_800;

/// The first unit starts at midnight UTC on 15 November 2023, in seconds since 1970.
const FIRST_UNIT_START: u64 = 1_700_006_400;

/// The largest count that is drawn for a cell of a series.
const MAX_COUNT: u64 = 100;

/// In the second half of the items, one in this many is a copy.
const COPY_SPACING: u64 = 4;

/// A smaller count is raised to this, so that there are copies to find.
const MIN_ITEMS: u64 = 16;

/// How many planted pairs `--pairs` writes.
const PAIRS: usize = 2000;

/// What the items are.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Vectors,
    Series,
}

/// One nonzero entry of an item.
#[derive(Clone, Copy)]
struct Cell {
    /// The feature of a vector, or the time unit of a series.
    position: u64,
    weight: u64,
}

impl Kind {
    /// Returns how many cells are drawn for an item. Two of them may share a position.
    fn cells_per_item(self) -> usize {
        match self {
            Self::Vectors => 10,
            Self::Series => 16,
        }
    }

    /// Returns the largest chance that a copy has of replacing each cell with a fresh one.
    fn max_noise(self) -> f64 {
        match self {
            Self::Vectors => 0.35,
            Self::Series => 0.1,
        }
    }

    /// Returns the score that a listed pair must reach, which is the index's default threshold.
    /// Series get a small margin, since [`Generator::score`] is only close to the index's score.
    fn min_score(self) -> f64 {
        match self {
            Self::Vectors => 0.7,
            Self::Series => 0.901,
        }
    }

    /// Draws a cell. Time units are uniform. Features follow Zipf's law, and rare ones weigh more.
    fn draw_cell(self, rng: &mut Pcg64Mcg) -> Cell {
        match self {
            Self::Vectors => {
                // A uniform logarithm gives feature k a chance in proportion to 1 / k.
                let rarity = uniform(rng) * FEATURES.ln();
                let factor = 2.0 + 4.0 * uniform(rng);
                Cell { position: rarity.exp() as u64, weight: 1 + (rarity * factor) as u64 }
            }
            Self::Series => {
                let position = rng.next_u64() % UNITS;
                let weight = 1 + rng.next_u64() % MAX_COUNT;
                Cell { position, weight }
            }
        }
    }
}

/// Draws a number from 0 up to 1, out of the 53 bits that an `f64` can hold.
fn uniform(rng: &mut Pcg64Mcg) -> f64 {
    (rng.next_u64() >> 11) as f64 / (1u64 << 53) as f64
}

/// An item's total weight at each of its positions.
type Weights = BTreeMap<u64, f64>;

/// Makes the items that are numbered from 0 up to `count`.
#[derive(Clone, Copy)]
struct Generator {
    kind: Kind,
    count: u64,
}

impl Generator {
    /// Returns the item that this one is a copy of, if it is a copy.
    fn original(self, item: u64) -> Option<u64> {
        if !item.is_multiple_of(COPY_SPACING) {
            return None;
        }
        item.checked_sub(self.count / 2)
    }

    /// Returns the cells of an item, which are the same at every call.
    fn cells(self, item: u64) -> Vec<Cell> {
        let mut rng = Pcg64Mcg::seed_from_u64(item);
        let Some(original) = self.original(item) else {
            return (0..self.kind.cells_per_item())
                .map(|_| self.kind.draw_cell(&mut rng))
                .collect();
        };

        let noise = uniform(&mut rng) * self.kind.max_noise();
        let mut cells = self.cells(original);
        for cell in &mut cells {
            if uniform(&mut rng) < noise {
                *cell = self.kind.draw_cell(&mut rng);
            } else {
                // A cell that is kept has its weight changed by up to 30% either way.
                let factor = 0.7 + 0.6 * uniform(&mut rng);
                cell.weight = 1 + (cell.weight as f64 * factor) as u64;
            }
        }
        cells
    }

    /// Adds up the cells of an item that share a position.
    fn weights(self, item: u64) -> Weights {
        let mut weights = Weights::new();
        for cell in self.cells(item) {
            *weights.entry(cell.position).or_default() += cell.weight as f64;
        }
        weights
    }

    /// Returns the dot product of two vectors, or that of two series less their means.
    fn product(self, one: &Weights, other: &Weights) -> f64 {
        let mut product = 0.0;
        for (position, weight) in one {
            product += weight * other.get(position).unwrap_or(&0.0);
        }
        if self.kind == Kind::Series {
            product -= one.values().sum::<f64>() * other.values().sum::<f64>() / UNITS as f64;
        }
        product
    }

    /// Returns the cosine of two vectors, or the correlation of two series' counts. The units'
    /// totals are so alike that counts correlate as their shares do.
    fn score(self, item: u64, other_item: u64) -> f64 {
        let one = self.weights(item);
        let other = self.weights(other_item);
        self.product(&one, &other)
            / (self.product(&one, &one) * self.product(&other, &other)).sqrt()
    }

    /// Writes randomly chosen copies that reach the threshold, each with its original and score.
    fn write_pairs(self, out: &mut impl Write) -> io::Result<()> {
        let mut rng = Pcg64Mcg::new(1);
        let mut written = 0;
        while written < PAIRS {
            let item = rng.next_u64() % self.count;
            let Some(original) = self.original(item) else { continue };
            let score = self.score(item, original);
            if score >= self.kind.min_score() {
                writeln!(out, "{item}\t{original}\t{score:.4}")?;
                written += 1;
            }
        }
        Ok(())
    }

    /// Writes every cell as a row of item, feature and weight, or of time, item and count.
    fn write_rows(self, out: &mut impl Write) -> io::Result<()> {
        for item in 0..self.count {
            for cell in self.cells(item) {
                match self.kind {
                    Kind::Vectors => {
                        write_field(out, item, b'\t')?;
                        write_field(out, cell.position, b'\t')?;
                    }
                    Kind::Series => {
                        write_field(out, FIRST_UNIT_START + UNIT_SECONDS * cell.position, b'\t')?;
                        write_field(out, item, b'\t')?;
                    }
                }
                write_field(out, cell.weight, b'\n')?;
            }
        }
        Ok(())
    }
}

/// Writes a number and the byte that ends it. This avoids `write!`, since a timed build waits for
/// these rows.
fn write_field(out: &mut impl Write, number: u64, terminator: u8) -> io::Result<()> {
    out.write_all(itoa::Buffer::new().format(number).as_bytes())?;
    out.write_all(&[terminator])
}

fn main() -> Result<(), Box<dyn Error>> {
    let (flags, words): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|word| word.starts_with("--"));
    let [kind, count] = &words[..] else {
        println!("usage: cargo bench --bench planted -- vectors|series COUNT [--pairs]");
        return Ok(());
    };
    let generator = Generator {
        kind: if kind == "series" { Kind::Series } else { Kind::Vectors },
        count: count.parse::<u64>()?.max(MIN_ITEMS),
    };

    let mut out = BufWriter::with_capacity(1 << 16, stdout().lock());
    if flags.iter().any(|flag| flag == "--pairs") {
        generator.write_pairs(&mut out)?;
    } else {
        generator.write_rows(&mut out)?;
    }
    Ok(out.flush()?)
}
