//! Turns the library's errors into the exceptions of `simforest._errors`.

use pyo3::prelude::*;
use simforest::Error;

pyo3::import_exception!(simforest._errors, SimforestError);
pyo3::import_exception!(simforest._errors, InputError);
pyo3::import_exception!(simforest._errors, SettingError);
pyo3::import_exception!(simforest._errors, UnknownItemError);
pyo3::import_exception!(simforest._errors, IndexExistsError);
pyo3::import_exception!(simforest._errors, NotAnIndexError);
pyo3::import_exception!(simforest._errors, DamagedError);

/// Gives the exception for an error, with the same message. An I/O error becomes an `OSError`.
pub fn to_exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Io { source, .. } => std::io::Error::new(source.kind(), message).into(),
        Error::BadLine { .. } | Error::BadInput { .. } => InputError::new_err(message),
        Error::Setting { .. } | Error::WrongKind { .. } | Error::NotKept { .. } => {
            SettingError::new_err(message)
        }
        Error::UnknownItem { .. } | Error::LeftOut { .. } => UnknownItemError::new_err(message),
        Error::IndexExists { .. } => IndexExistsError::new_err(message),
        Error::NotAnIndex { .. } => NotAnIndexError::new_err(message),
        Error::Damaged { .. } => DamagedError::new_err(message),
        _ => SimforestError::new_err(message),
    }
}
