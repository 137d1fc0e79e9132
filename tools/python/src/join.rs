//! The steps of the self-join, with rows and records as bytes that Spark can shuffle.
//!
//! The tuples here are those that Python passes and gets. `simforest/spark/_join.py` runs the
//! steps.

use std::borrow::Cow;

use pyo3::prelude::*;
use simforest::{JoinCell, JoinMember, JoinSketch, JoinTables};

use crate::errors::to_exception;
use crate::options::parse_word;

/// The settings of one join.
#[pyclass(frozen, module = "simforest._core")]
pub struct Join {
    steps: simforest::Join,
}

/// Writes words as little-endian bytes, so that any machine of a cluster can read them.
fn bytes_of(words: Vec<u32>) -> Vec<u8> {
    words.into_iter().flat_map(u32::to_le_bytes).collect()
}

/// Reads what [`bytes_of`] wrote.
fn words_of(bytes: &[u8]) -> Vec<u32> {
    let (words, _) = bytes.as_chunks();
    words.iter().map(|&word| u32::from_le_bytes(word)).collect()
}

#[pymethods]
impl Join {
    /// `sizes` are the bits of a key, the tables and the flips. `distinct` is the number of
    /// different rows.
    #[new]
    fn new(
        threshold: f64,
        sizes: [u32; 3],
        probe: &str,
        seed: u64,
        distinct: u64,
    ) -> PyResult<Self> {
        let probe = parse_word("probe", probe)?;
        let [key_bits, tables, flips] = sizes;
        let tables = JoinTables { key_bits, tables, flips };
        let steps = simforest::Join::new(threshold, tables, probe, seed, distinct);
        Ok(Self { steps: steps.map_err(to_exception)? })
    }

    /// Makes an item's row from its cells. Each is a feature's number, the number of items that
    /// have that feature, and its weight.
    #[staticmethod]
    fn row(cells: Vec<(u32, u32, f64)>) -> PyResult<Vec<u8>> {
        let to_cell = |(feature, frequency, weight)| JoinCell { feature, frequency, weight };
        let cells = cells.into_iter().map(to_cell).collect();
        simforest::Join::row(cells).map(bytes_of).map_err(to_exception)
    }

    /// Gives a row's record, and the buckets that it probes, each with whether it is stored there.
    fn sketch(&self, row: Cow<[u8]>) -> (Vec<u8>, Vec<(u64, bool)>) {
        let JoinSketch { record, visits } = self.steps.sketch(&words_of(&row));
        let visits = visits.into_iter().map(|visit| (visit.bucket, visit.is_stored)).collect();
        (bytes_of(record), visits)
    }

    /// Scores the members of one bucket. Each is a record, whether it probes the bucket, and
    /// whether it is stored there. Gives the positions of the two members and the score of each
    /// pair found.
    fn verify(
        &self,
        py: Python,
        bucket: u64,
        members: Vec<Bound<PyAny>>,
    ) -> PyResult<Vec<(usize, usize, f64)>> {
        let mut decoded = Vec::with_capacity(members.len());
        for member in &members {
            let (record, asks, is_stored): (Cow<[u8]>, bool, bool) = member.extract()?;
            decoded.push(JoinMember { record: words_of(&record), asks, is_stored });
        }
        let pairs = py.detach(|| self.steps.verify(bucket, &decoded)).map_err(to_exception)?;
        Ok(pairs.into_iter().map(|pair| (pair.first, pair.second, pair.score)).collect())
    }
}
