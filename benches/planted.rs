//! Generates vectors or series with planted neighbours.
//!
//! `cargo bench --bench planted -- vectors|series COUNT` writes their rows. With `--pairs` it writes
//! 2,000 of the planted pairs that reach the default threshold, with their scores. Every fourth item
//! of the second half is a noisy copy of one in the first.

use std::collections::BTreeMap;
use std::error::Error;
use std::io::{BufWriter, Write, stdout};

use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::{Rng, SeedableRng};

const FEATURES: f64 = 5e6;

/// Eight weeks in units of three hours, as in the paper.
const UNITS: u64 = 448;

type Cells = Vec<(u64, u64)>;

#[derive(Clone, Copy)]
struct Source {
    is_series: bool,
    count: u64,
}

fn share(dice: &mut Pcg64Mcg) -> f64 {
    (dice.next_u64() >> 11) as f64 / (1u64 << 53) as f64
}

impl Source {
    /// Features follow Zipf's law, and rare ones weigh more.
    fn cell(self, dice: &mut Pcg64Mcg) -> (u64, u64) {
        if self.is_series {
            return (dice.next_u64() % UNITS, 1 + dice.next_u64() % 100);
        }
        let rarity = share(dice) * FEATURES.ln();
        (rarity.exp() as u64, 1 + (rarity * (2.0 + 4.0 * share(dice))) as u64)
    }

    fn original(self, item: u64) -> Option<u64> {
        item.checked_sub(self.count / 2).filter(|_| item.is_multiple_of(4))
    }

    fn cells(self, item: u64) -> Cells {
        let mut dice = Pcg64Mcg::seed_from_u64(item);
        let Some(original) = self.original(item) else {
            return (0..if self.is_series { 16 } else { 10 })
                .map(|_| self.cell(&mut dice))
                .collect();
        };
        let noise = share(&mut dice) * if self.is_series { 0.1 } else { 0.35 };
        let copy = |(place, weight): (u64, u64)| match share(&mut dice) < noise {
            true => self.cell(&mut dice),
            false => (place, 1 + (weight as f64 * (0.7 + 0.6 * share(&mut dice))) as u64),
        };
        self.cells(original).into_iter().map(copy).collect()
    }

    /// The units' totals are so alike that counts correlate as their shares do.
    fn score(self, pair: [u64; 2]) -> f64 {
        let mut both = BTreeMap::<u64, [f64; 2]>::new();
        for (side, item) in pair.into_iter().enumerate() {
            for (place, weight) in self.cells(item) {
                both.entry(place).or_default()[side] += weight as f64;
            }
        }
        let sum = |side: usize| both.values().map(|cell| cell[side]).sum::<f64>();
        let product = |one: usize, other: usize| {
            let means = if self.is_series { sum(one) * sum(other) / UNITS as f64 } else { 0.0 };
            both.values().map(|cell| cell[one] * cell[other]).sum::<f64>() - means
        };
        product(0, 1) / (product(0, 0) * product(1, 1)).sqrt()
    }

    fn write_pairs(self, out: &mut impl Write) -> std::io::Result<()> {
        let (mut dice, least) = (Pcg64Mcg::new(1), if self.is_series { 0.901 } else { 0.7 });
        let items = std::iter::repeat_with(|| dice.next_u64() % self.count);
        let pairs = items.filter_map(|item| Some([item, self.original(item)?]));
        let scored = pairs.map(|pair| (pair, self.score(pair))).filter(|pair| pair.1 >= least);
        scored.take(2000).try_for_each(|([a, b], score)| writeln!(out, "{a}\t{b}\t{score:.4}"))
    }

    fn write_rows(self, out: &mut impl Write) -> std::io::Result<()> {
        let mut digits = itoa::Buffer::new();
        for item in 0..self.count {
            for (place, weight) in self.cells(item) {
                let start = 1_700_006_400 + 10_800 * place;
                let row =
                    if self.is_series { [start, item, weight] } else { [item, place, weight] };
                for (number, end) in row.into_iter().zip(b"\t\t\n") {
                    out.write_all(digits.format(number).as_bytes())?;
                    out.write_all(&[*end])?;
                }
            }
        }
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let (flags, words): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|word| word.starts_with("--"));
    let [kind, count] = &words[..] else {
        println!("usage: cargo bench --bench planted -- vectors|series COUNT [--pairs]");
        return Ok(());
    };
    let source = Source { is_series: kind == "series", count: count.parse::<u64>()?.max(16) };
    let mut out = BufWriter::with_capacity(1 << 16, stdout().lock());
    if flags.iter().any(|flag| flag == "--pairs") {
        source.write_pairs(&mut out)
    } else {
        source.write_rows(&mut out)
    }?;
    Ok(out.flush()?)
}
