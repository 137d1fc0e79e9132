//! The steps of the self-join, with rows and records as bytes that Spark can shuffle.

use std::borrow::Cow;

use pyo3::prelude::*;

use crate::errors::raised;
use crate::options::parsed;

#[pyclass(frozen, module = "simforest._core")]
pub struct Join(simforest::Join);

fn bytes_of(words: Vec<u32>) -> Vec<u8> {
    words.into_iter().flat_map(u32::to_le_bytes).collect()
}

fn words_of(bytes: &[u8]) -> Vec<u32> {
    bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect()
}

type Member<'a> = (Cow<'a, [u8]>, bool, bool);

#[pymethods]
impl Join {
    #[new]
    fn new(
        threshold: f64,
        sizes: [u32; 3],
        probe: &str,
        seed: u64,
        distinct: u64,
    ) -> PyResult<Self> {
        simforest::Join::new(threshold, sizes, parsed("probe", probe)?, seed, distinct)
            .map(Self)
            .map_err(raised)
    }

    #[staticmethod]
    fn row(cells: Vec<(u32, u32, f64)>) -> PyResult<Vec<u8>> {
        simforest::Join::row(cells).map(bytes_of).map_err(raised)
    }

    fn sketch(&self, row: Cow<[u8]>) -> (Vec<u8>, Vec<(u64, bool)>) {
        let (record, visits) = self.0.sketch(&words_of(&row));
        (bytes_of(record), visits)
    }

    fn verify(
        &self,
        py: Python,
        bucket: u64,
        members: Vec<Bound<PyAny>>,
    ) -> PyResult<Vec<(usize, usize, f64)>> {
        let own = |member: &Bound<PyAny>| {
            member
                .extract()
                .map(|(record, asks, is_stored): Member| (words_of(&record), asks, is_stored))
        };
        let members = members.iter().map(own).collect::<PyResult<Vec<_>>>()?;
        py.detach(|| self.0.verify(bucket, &members)).map_err(raised)
    }
}
