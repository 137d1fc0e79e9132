//! `simforest._core`, which the Python package wraps. Settings come as dictionaries, where `None`
//! means the default, and descriptions go back as JSON.

mod build;
mod errors;
mod index;
mod job;
mod join;
mod options;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the command line, and gives its exit code.
#[pyfunction]
fn command(py: Python, words: Vec<OsString>) -> u8 {
    py.detach(|| simforest::cli::main(words))
}

#[pymodule]
fn _core(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(build::build, module)?)?;
    module.add_function(wrap_pyfunction!(build::number_rows, module)?)?;
    module.add_class::<index::Index>()?;
    module.add_class::<join::Join>()
}
