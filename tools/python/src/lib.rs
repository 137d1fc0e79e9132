//! The native module `simforest._core`, which the Python package wraps.
//!
//! Settings come as dictionaries ([`options`]). Descriptions go back as JSON, and answers as
//! columns ([`results`]). Long work runs as a [`job`], so that Ctrl-C can stop it.

mod build;
mod errors;
mod index;
mod job;
mod join;
mod options;
mod results;
mod searchers;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the command line, and gives its exit code.
#[pyfunction]
fn command(py: Python, words: Vec<OsString>) -> u8 {
    py.detach(|| simforest::cli::main(words))
}

/// Fills the module when Python imports it. `_core.pyi` declares the same names.
#[pymodule]
fn _core(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(build::build, module)?)?;
    module.add_function(wrap_pyfunction!(build::update, module)?)?;
    module.add_function(wrap_pyfunction!(build::number_rows, module)?)?;
    module.add_function(wrap_pyfunction!(options::query_options, module)?)?;
    module.add_function(wrap_pyfunction!(options::are_titles_of_arcs, module)?)?;
    module.add_class::<index::Index>()?;
    module.add_class::<join::Join>()
}
