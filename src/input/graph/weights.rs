//! Reads and checks the weights of arcs, in whichever format they come.

use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::values::numbers::{Numbers, is_missing};
use crate::input::{Column, LineError, Reading, Source, excerpt};

/// A weight other than zero lies in this range, so that no sum or product of weights overflows.
const ALLOWED_WEIGHTS: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

/// The choice of a column by which the user says that every arc counts 1.
const NO_COLUMN: &str = "none";

/// The usual name of the attribute that holds an edge's weight.
const USUAL_ATTRIBUTE: &str = "weight";

/// The weight that a file gives an arc, or why it cannot be one.
pub type ReadWeight = std::result::Result<f64, LineError>;

/// What a build does with weights.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Weighing {
    /// It does not use them.
    Off,
    /// No flag would give them a use, as in a file of arcs to remove.
    Irrelevant,
    /// It uses them as they are read.
    On,
    /// It uses them, and will add the reverse of every arc.
    BeforeReversing,
}

impl Weighing {
    /// Tells whether the weights are used.
    pub fn is_on(self) -> bool {
        matches!(self, Self::On | Self::BeforeReversing)
    }
}

/// Tells whether the user wants the repeats of an arc for its weight, whatever else the file has.
pub fn counts_repeats(reading: &Reading) -> bool {
    reading.chosen(Column::Weight) == Some(NO_COLUMN)
}

/// Reads the weights that one thread meets in one file.
#[derive(Clone)]
pub struct WeightReader {
    /// Whether the file's weights are used. If not, each arc gets 1.
    is_on: bool,
    /// The attribute that the user has named.
    attribute: Option<String>,
    /// How numbers are written. A table sets this from its first rows.
    pub numbers: Numbers,
    /// Whether the file has given any arc a weight.
    pub has_weights: bool,
    /// The links whose weight was zero.
    pub zeros: u64,
}

impl WeightReader {
    /// Starts on a file.
    pub fn new(weighing: Weighing, reading: &Reading) -> Self {
        let is_on = weighing.is_on() && !counts_repeats(reading);
        Self {
            is_on,
            attribute: reading.chosen(Column::Weight).filter(|_| is_on).map(String::from),
            numbers: Numbers::new(reading, std::iter::empty()),
            has_weights: false,
            zeros: 0,
        }
    }

    /// Tells whether the file's weights are used.
    pub fn is_on(&self) -> bool {
        self.is_on
    }

    /// Returns the name of the attribute that holds the weights.
    pub fn attribute(&self) -> &str {
        self.attribute.as_deref().unwrap_or(USUAL_ATTRIBUTE)
    }

    /// Tells whether an attribute of an edge is that one, in any letter case.
    pub fn is_attribute(&self, name: &[u8]) -> bool {
        name.eq_ignore_ascii_case(self.attribute().as_bytes())
    }

    /// Tells whether an attribute holds the weights of edges that lack that one, as `value` does in GML and D3.
    pub fn is_fallback(&self, name: &[u8]) -> bool {
        self.attribute.is_none() && name == b"value"
    }

    /// Reads a weight. An arc that has none gets 1.
    #[inline]
    pub fn read(&mut self, text: Option<&[u8]>) -> ReadWeight {
        let Some(text) = text else { return Ok(1.0) };
        self.has_weights = true;
        if !self.is_on {
            return Ok(1.0);
        }
        if is_missing(text) {
            let cause = format!("its weight is missing: {}", excerpt(text));
            return Err(LineError::new(cause, "give one, or pass --skip-bad-lines"));
        }
        let weight = self.numbers.parse(text).map_err(|error| {
            let remedy = "correct it, or pass --weight, --decimal or --skip-bad-lines";
            LineError::new(format!("the weight {}", error.cause), remedy)
        })?;
        self.check(weight)
    }

    /// Takes the entry of a matrix for a weight. Ones alone do not make the matrix a weighted one.
    #[inline]
    pub fn of_entry(&mut self, value: f64) -> ReadWeight {
        self.has_weights |= value != 1.0;
        if self.is_on { self.check(value) } else { Ok(1.0) }
    }

    /// Checks that a number can be a weight.
    #[inline]
    fn check(&mut self, weight: f64) -> ReadWeight {
        if weight == 0.0 || ALLOWED_WEIGHTS.contains(&weight) {
            return Ok(weight);
        }
        Err(if weight < 0.0 {
            let remedy = "a walk needs weights of 0 or more; shift them, or pass --skip-bad-lines";
            LineError::new(format!("the weight {weight} is negative"), remedy)
        } else {
            let cause = format!("the weight {weight:e} is not from 1e-100 to 1e100");
            LineError::new(cause, "rescale the weights, or pass --skip-bad-lines")
        })
    }

    /// Adds what another thread has seen of the same file.
    pub fn add(&mut self, other: &Self) {
        self.has_weights |= other.has_weights;
        self.zeros += other.zeros;
    }

    /// Tells the user what became of the weights of a file that has arcs. It fails if the file lacks the
    /// attribute that the user has named.
    pub fn report(
        &self,
        weighing: Weighing,
        source: &Source,
        progress: &dyn Progress,
    ) -> Result<()> {
        if weighing == Weighing::Off && self.has_weights {
            progress
                .note(&format!("{source}: its weights are not used; pass --weighted to use them"));
        }
        if self.is_on && !self.has_weights {
            if let Some(attribute) = &self.attribute {
                let cause = format!("none of its arcs has a weight called {attribute:?}");
                return Err(source.refuse(cause, "correct --weight, or pass --weighted alone"));
            }
            progress.note(&format!(
                "{source}: no weights were found, so each arc counts 1 and repeats add up; --weight names a column or an attribute"
            ));
        }
        if self.zeros > 0 {
            progress.note(&format!(
                "{source}: links with a weight of zero are no arcs: {}",
                self.zeros
            ));
        }
        Ok(())
    }
}
