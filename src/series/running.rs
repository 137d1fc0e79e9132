//! What must be known of a series' past to filter it and to sketch it, when later units come.

use super::{Settings, Units};
use crate::lsh::duplicates::{BLANK, LEFT_OUT};
use crate::lsh::planes::Planes;
use crate::store::array::{join, split};

/// The words of a stored record.
pub fn width(bits: usize) -> usize {
    bits + 7
}

/// Counts are stored in 32 bits, so smaller changes than these are rounding.
pub fn is_constant([least, most]: [f64; 2]) -> bool {
    most - least <= 1e-6 * most.abs().max(least.abs())
}

#[derive(Default)]
pub struct Running {
    /// Of the sizes of its counts, and of its frequencies.
    total: f64,
    sum: f64,
    /// The units in which it is not zero, and its least and greatest frequency in those.
    units: u32,
    ends: [f32; 2],
    /// Of its frequencies times each hyperplane's entries.
    products: Vec<f32>,
    weighted: Vec<(u64, f32)>,
}

impl Running {
    /// Starts from a stored record, or from nothing.
    pub fn reset(&mut self, record: Option<&[u32]>, bits: usize) {
        let number = |words: &[u32]| f64::from_bits(join(words[0], words[1]));
        let head = record.unwrap_or(&[0; 7]);
        (self.total, self.sum, self.units) = (number(head), number(&head[2..]), head[4]);
        self.ends = [head[5], head[6]].map(f32::from_bits);
        self.products.clear();
        self.products.extend(head[7..].iter().map(|&word| f32::from_bits(word)));
        self.products.resize(bits, 0.0);
    }

    pub fn record(&self, words: &mut Vec<u32>) {
        words.clear();
        words.extend(
            [self.total, self.sum]
                .into_iter()
                .flat_map(|number| split(number.to_bits()))
                .chain([self.units]),
        );
        words.extend(self.ends.iter().chain(&self.products).map(|number| number.to_bits()));
    }

    /// Adding counts in two calls gives the same bits as adding them in one.
    pub fn add(&mut self, counts: &[(u32, f32)], units: &Units, planes: &Planes) {
        self.weighted.clear();
        for &(unit, count) in counts {
            let frequency = (f64::from(count) * units.factors[unit as usize]) as f32;
            self.ends = if self.units == 0 {
                [frequency; 2]
            } else {
                [self.ends[0].min(frequency), self.ends[1].max(frequency)]
            };
            (self.total, self.sum) =
                (self.total + f64::from(count.abs()), self.sum + f64::from(frequency));
            self.units = self.units.saturating_add(1);
            self.weighted.push((units.starts[unit as usize] as u64, frequency));
        }
        planes.add(&self.weighted, &mut self.products);
    }

    /// Its record among the duplicates, if it is to be in no table.
    pub fn exclusion(&self, settings: &Settings, units: usize) -> Option<[u32; 2]> {
        let [least, most] = self.ends.map(f64::from);
        let ends = if (self.units as usize) < units {
            [least.min(0.0), most.max(0.0)]
        } else {
            [least, most]
        };
        if self.total < settings.least_total() || self.units < settings.min_units {
            Some(LEFT_OUT)
        } else {
            is_constant(ends).then_some(BLANK)
        }
    }

    /// The projections of the centred series.
    pub fn centred(&self, plane_sums: &[f32], units: usize) -> impl Iterator<Item = f32> {
        let mean = (self.sum / units as f64) as f32;
        self.products.iter().zip(plane_sums).map(move |(product, all)| product - mean * all)
    }
}
