//! Takes settings out of the dictionary of a call's keywords.
//!
//! Each setting is removed as it is read, so that whatever is left at the end is an unknown
//! keyword. The value `None` stands for the default.

use std::str::FromStr;

use pyo3::conversion::FromPyObjectOwned;
use pyo3::exceptions::PyTypeError;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use simforest::{Column, Links, Measure, Query, Reading};

use crate::errors::{SettingError, to_exception};

/// Each of these is chosen by the keyword that is its name in lower case.
const COLUMNS: [Column; 8] = [
    Column::Source,
    Column::Target,
    Column::Item,
    Column::Feature,
    Column::Weight,
    Column::Time,
    Column::Count,
    Column::Text,
];

/// The keywords of one call that have not been read yet.
pub struct Options<'py> {
    unread: Bound<'py, PyDict>,
}

/// Parses a word as the command line would. `name` is its keyword, for the error.
pub fn parse_word<T: FromStr<Err = String>>(name: &str, word: &str) -> PyResult<T> {
    word.parse().map_err(|cause| SettingError::new_err(format!("{name}: {cause}")))
}

impl<'py> Options<'py> {
    /// Copies the dictionary, so that the caller's stays as it is.
    pub fn new(settings: &Bound<'py, PyDict>) -> PyResult<Self> {
        Ok(Self { unread: settings.copy()? })
    }

    /// Removes a setting, and gives its value if it has one.
    pub fn take<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<Option<T>> {
        let Some(value) = self.unread.get_item(name)? else { return Ok(None) };
        self.unread.del_item(name)?;
        if value.is_none() {
            return Ok(None);
        }
        match value.extract::<T>() {
            Ok(value) => Ok(Some(value)),
            Err(_) => Err(SettingError::new_err(format!("{name}: it cannot be {value:?}"))),
        }
    }

    /// Removes a setting of any type, and gives what Python's `str` makes of it.
    fn take_as_text(&self, name: &str) -> PyResult<Option<String>> {
        Ok(self.take::<Bound<PyAny>>(name)?.map(|value| value.to_string()))
    }

    /// Removes a setting that is spelt as on the command line, and parses it.
    pub fn take_word<T: FromStr<Err = String>>(&self, name: &str) -> PyResult<Option<T>> {
        match self.take_as_text(name)? {
            Some(word) => parse_word(name, &word).map(Some),
            None => Ok(None),
        }
    }

    /// Passes a setting to a builder's `setter`, if it was given.
    pub fn set<B, T: FromPyObjectOwned<'py>>(
        &self,
        builder: B,
        name: &str,
        setter: impl FnOnce(B, T) -> B,
    ) -> PyResult<B> {
        match self.take(name)? {
            Some(value) => Ok(setter(builder, value)),
            None => Ok(builder),
        }
    }

    /// Does as [`Options::set`], for a setting that is spelt as on the command line.
    pub fn set_word<B, T: FromStr<Err = String>>(
        &self,
        builder: B,
        name: &str,
        setter: impl FnOnce(B, T) -> B,
    ) -> PyResult<B> {
        match self.take_word(name)? {
            Some(value) => Ok(setter(builder, value)),
            None => Ok(builder),
        }
    }

    /// Refuses a setting that nothing has taken, as Python refuses an unknown keyword.
    pub fn finish(self) -> PyResult<()> {
        match self.unread.keys().iter().next() {
            Some(name) => {
                Err(PyTypeError::new_err(format!("unexpected keyword argument {name:?}")))
            }
            None => Ok(()),
        }
    }

    /// Makes a query of all the settings. The library's table of options says which there are.
    pub fn into_query(self) -> PyResult<Query> {
        let mut query = Query::new();
        for option in Query::python_options() {
            let name = option.name;
            query = if let Some(setter) = option.setter::<bool>() {
                self.set(query, name, setter)?
            } else if let Some(setter) = option.setter::<u32>() {
                self.set(query, name, setter)?
            } else if let Some(setter) = option.setter::<usize>() {
                self.set(query, name, setter)?
            } else if let Some(setter) = option.setter::<f64>() {
                self.set(query, name, setter)?
            } else if let Some(setter) = option.setter::<String>() {
                self.set(query, name, setter)?
            } else if let Some(setter) = option.setter::<Vec<String>>() {
                self.set(query, name, setter)?
            } else if let Some(setter) = option.setter::<Measure>() {
                self.set_word(query, name, setter)?
            } else if let Some(setter) = option.setter::<Links>() {
                self.set_word(query, name, setter)?
            } else {
                // An option of a new type stays unread, which `test_options.py` reports.
                query
            };
        }
        self.finish()?;
        Ok(query)
    }

    /// Takes the settings that say how input files are read.
    pub fn take_reading(&self) -> PyResult<Reading> {
        let mut reading = Reading::new();
        reading = self.set(reading, "header", Reading::header)?;
        reading = self.set(reading, "skip_lines", Reading::skip_lines)?;
        reading = self.set(reading, "comments", Reading::comments)?;
        reading = self.set(reading, "labels", Reading::labels)?;
        reading = self.set(reading, "skip_bad_lines", Reading::skip_bad_lines)?;
        reading = self.set(reading, "two_sided", Reading::two_sided)?;
        reading = self.set(reading, "member", |reading, name: String| reading.member(name))?;
        reading = self.set(reading, "sheet", |reading, name: String| reading.sheet(name))?;
        reading = self.set_word(reading, "input_format", Reading::format)?;

        for column in COLUMNS {
            let keyword = format!("{column:?}").to_lowercase();
            if let Some(title) = self.take_as_text(&keyword)? {
                reading = reading.column(column, title);
            }
        }

        let encoding = self.take::<String>("encoding")?;
        let separator = self.take("separator")?;
        let decimal = self.take("decimal")?;
        if let Some(encoding) = encoding {
            reading = reading.encoding(&encoding).map_err(to_exception)?;
        }
        if let Some(separator) = separator {
            reading = reading.separator(separator).map_err(to_exception)?;
        }
        if let Some(decimal) = decimal {
            reading = reading.decimal(decimal).map_err(to_exception)?;
        }
        // An empty string stands for no mark, since `None` stands for the default.
        if let Some(marks) = self.take::<String>("split")? {
            if marks.chars().count() > 1 {
                return Err(PyValueError::new_err("split: give one character, or \"\" for none"));
            }
            reading = reading.split(marks.chars().next()).map_err(to_exception)?;
        }
        Ok(reading)
    }
}

/// Says whether these would be taken for the titles of a table of arcs.
#[pyfunction]
pub fn are_titles_of_arcs(titles: Vec<String>) -> bool {
    simforest::are_titles_of_arcs(&titles)
}

/// Gives the declarations of the query options as JSON, for the tests.
#[pyfunction]
pub fn query_options() -> String {
    let declarations = Query::python_options().map(|option| option.to_json());
    serde_json::Value::from_iter(declarations).to_string()
}
