//! Takes settings out of a dictionary.

use std::str::FromStr;

use pyo3::conversion::FromPyObjectOwned;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use simforest::{Column, Query, Reading};

use crate::errors::{SettingError, raised};

pub struct Options<'py>(Bound<'py, PyDict>);

/// Calls the builder's method of each name with the setting of that name, if there is one.
macro_rules! apply {
    ($options:expr, $builder:expr; $($name:ident: $kind:ty),* $(; $($word:ident),*)?) => {{
        let builder = $builder;
        $(let builder = match $options.take::<$kind>(stringify!($name))? {
            Some(value) => builder.$name(value),
            None => builder,
        };)*
        $($(let builder = match $options.word(stringify!($word))? {
            Some(value) => builder.$word(value),
            None => builder,
        };)*)?
        builder
    }};
}

pub(crate) use apply;

pub fn parsed<T: FromStr<Err = String>>(name: &str, text: &str) -> PyResult<T> {
    text.parse().map_err(|cause| SettingError::new_err(format!("{name}: {cause}")))
}

impl<'py> Options<'py> {
    pub fn new(settings: &Bound<'py, PyDict>) -> PyResult<Self> {
        settings.copy().map(Self)
    }

    pub fn take<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<Option<T>> {
        let Some(value) = self.0.get_item(name)? else { return Ok(None) };
        self.0.del_item(name)?;
        let wrong = |_| SettingError::new_err(format!("{name}: it cannot be {value:?}"));
        if value.is_none() { Ok(None) } else { value.extract::<T>().map(Some).map_err(wrong) }
    }

    /// A setting that is spelt as on the command line.
    pub fn word<T: FromStr<Err = String>>(&self, name: &str) -> PyResult<Option<T>> {
        self.take::<Bound<PyAny>>(name)?.map(|value| parsed(name, &value.to_string())).transpose()
    }

    /// Refuses a setting that nothing has taken.
    pub fn finish(self) -> PyResult<()> {
        match self.0.keys().iter().next() {
            Some(name) => {
                Err(PyTypeError::new_err(format!("unexpected keyword argument {name:?}")))
            }
            None => Ok(()),
        }
    }

    pub fn query(self) -> PyResult<Query> {
        let query = apply!(self, Query::new();
            decay: f64, length: u32, samples: u32, refine: bool, effort: f64, exact: bool, threads: usize, top: usize,
            min_score: f64, lsh: bool, negative: bool, among: Vec<String>, prefix: String; measure);
        self.finish().map(|()| query)
    }

    pub fn reading(&self) -> PyResult<Reading> {
        let reading = apply!(self, Reading::new(); header: bool, skip_lines: u64, comments: bool, labels: bool, skip_bad_lines: bool);
        let mut reading = self.word("input_format")?.into_iter().fold(reading, Reading::format);
        let columns = [
            Column::Source,
            Column::Target,
            Column::Item,
            Column::Feature,
            Column::Weight,
            Column::Time,
            Column::Count,
        ];
        for column in columns {
            if let Some(title) = self.take::<Bound<PyAny>>(&format!("{column:?}").to_lowercase())? {
                reading = reading.column(column, title.to_string());
            }
        }
        let (encoding, separator, decimal) =
            (self.take::<String>("encoding")?, self.take("separator")?, self.take("decimal")?);
        let reading = encoding.iter().try_fold(reading, |reading, name| reading.encoding(name));
        let reading =
            reading.and_then(|reading| separator.into_iter().try_fold(reading, Reading::separator));
        reading
            .and_then(|reading| decimal.into_iter().try_fold(reading, Reading::decimal))
            .map_err(raised)
    }
}
