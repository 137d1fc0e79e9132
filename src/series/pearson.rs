//! Pearson's correlation the slow and careful way, which no offset or scale can upset.
//!
//! To *standardise* values is to take their mean off and bring them to length 1. The correlation of two series is
//! then the sum of their products.

/// Says whether a series whose values lie between these two changes by no more than a share of its size.
pub fn is_constant(min: f64, max: f64, rounding_share: f64) -> bool {
    max - min <= rounding_share * max.abs().max(min.abs())
}

/// Returns the least and the greatest of some values. Without any, both are zero.
pub fn extremes(mut values: impl Iterator<Item = f64>) -> (f64, f64) {
    let first = values.next().unwrap_or(0.0);
    values.fold((first, first), |(min, max), value| {
        (if value < min { value } else { min }, if value > max { value } else { max })
    })
}

/// Standardises values in place. Returns false, and makes them all zero, if they are constant.
pub fn standardise(values: &mut [f64], rounding_share: f64) -> bool {
    let (min, max) = extremes(values.iter().copied());
    if is_constant(min, max, rounding_share) {
        values.fill(0.0);
        return false;
    }

    // The difference of two near values is exact, where that from their mean would not be. Between 0 and 1, no
    // square overflows or vanishes.
    for value in values.iter_mut() {
        *value = (*value - min) / (max - min);
    }
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let length = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>().sqrt();
    for value in values {
        *value = (*value - mean) / length;
    }
    true
}

/// Two series in the units over which they are compared.
#[derive(Clone, Default)]
pub struct Overlap {
    pub units: Vec<u32>,
    /// For each of those units, the frequency of the subject and that of the other series.
    pub subject: Vec<f64>,
    pub other: Vec<f64>,
}

impl Overlap {
    /// Forgets all units.
    pub fn clear(&mut self) {
        self.units.clear();
        self.subject.clear();
        self.other.clear();
    }

    /// Adds a unit.
    pub fn push(&mut self, unit: u32, subject: f64, other: f64) {
        self.units.push(unit);
        self.subject.push(subject);
        self.other.push(other);
    }

    /// Standardises both series, and returns what each unit adds to their correlation. That is zero throughout
    /// if either is constant.
    pub fn standardised_products(&mut self, rounding_share: f64) -> impl Iterator<Item = f64> {
        standardise(&mut self.subject, rounding_share);
        standardise(&mut self.other, rounding_share);
        self.subject.iter().zip(&self.other).map(|(subject, other)| subject * other)
    }
}
