//! Each option of a query is declared once, as a [`QueryOption`] in [`table`].
//!
//! | what | how it follows the table |
//! |---|---|
//! | refusing an option that does not suit the kind of index | derived, by [`check_kind`] |
//! | HTTP parameters, a frontend's calls to its backends, OpenAPI | derived, in `serve/` |
//! | the keywords that the Python binding takes | derived, in `tools/python/src/options.rs` |
//! | the command's flags, whose help and conflicts differ by verb | written by hand, and tested |
//! | Python's type hints, which a checker must be able to read | written by hand, and tested |
//!
//! `cargo test --lib every_option` and `tools/python/tests/test_options.py` name any option that a
//! surface lacks, and any field of [`Query`] that is not declared.

mod table;
#[cfg(test)]
pub mod tests;

use std::any::Any;

use serde::Serialize;
use serde_json::json;

pub use table::*;

use super::Query;
use crate::base::error::{Error, Result};
use crate::info::{Kind, Links, Measure};

/// The declaration of one option.
pub struct QueryOption {
    /// Its name as a field of [`Query`], as an HTTP parameter and as a Python keyword.
    pub name: &'static str,
    /// Its flag on the command line, without the dashes. The library's errors call it this.
    pub flag: &'static str,
    /// What it does. `{default}` stands for its default, and `{measures}` for the measures' names.
    description: &'static str,
    /// The type of its value, with the method that sets it on a query.
    pub field: Field,
    /// Reads it from a query, and gives `None` if it is left to the index. An unset decay is the
    /// exception, and reads as [`Query::DEFAULT_DECAY`]. What this reads from [`Query::new`] is the
    /// option's default.
    get: fn(&Query) -> Option<Value<'_>>,
    /// The kinds of index that it applies to, or `None` for all. Other kinds refuse it.
    only_for: Option<&'static [Kind]>,
    /// The verbs that it applies to. A surface that has one of them must offer the option there.
    pub verbs: &'static [Verb],
    /// The surfaces that lack it on purpose.
    omissions: &'static [Omission],
}

/// A method of [`Query`] that sets an option.
pub type Setter<T> = fn(Query, T) -> Query;

/// The type of an option's value, with the setter that takes it.
#[derive(Clone, Copy)]
pub enum Field {
    /// A boolean that is false unless it is given.
    OffByDefault(Setter<bool>),
    /// A boolean that is true unless it is given. Its flag turns it off.
    OnByDefault(Setter<bool>),
    /// A whole number of 32 bits.
    Count(Setter<u32>),
    /// A whole number as wide as an address.
    Size(Setter<usize>),
    /// A real number.
    Number(Setter<f64>),
    /// A string.
    Text(Setter<String>),
    /// A list of items' names. The command reads it from a file.
    Names(Setter<Vec<String>>),
    /// The name of a measure.
    Measure(Setter<Measure>),
    /// A direction of the links.
    Links(Setter<Links>),
}

/// The value of an option in some query. It is serialised without a tag, as a request gives it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Value<'a> {
    Boolean(bool),
    Count(u32),
    Size(usize),
    Number(f64),
    Text(&'a str),
    Names(&'a [String]),
    Measure(Measure),
    Links(Links),
}

/// Something that an index can be asked. Not every surface has every verb.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verb {
    Related,
    Recommend,
    Neighbours,
    Sim,
    Explain,
    Pairs,
    Dedup,
    Expand,
    Suggest,
    Values,
}

/// A way in which users reach the library.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Surface {
    /// The command line.
    Command,
    /// The server, together with its OpenAPI document.
    Http,
    /// The Python package.
    Python,
}

/// States that a surface does not offer an option, and why.
#[derive(Serialize)]
struct Omission {
    surface: Surface,
    reason: &'static str,
}

impl QueryOption {
    /// Gives the option's value in a query, or `None` if the query leaves it to the index.
    pub fn value_in<'a>(&self, query: &'a Query) -> Option<Value<'a>> {
        (self.get)(query)
    }

    /// Says whether a query has another value for the option than the default.
    pub fn is_changed_in(&self, query: &Query) -> bool {
        self.value_in(query) != self.value_in(&Query::new())
    }

    /// Says whether a surface is meant to offer the option.
    pub fn is_offered_by(&self, surface: Surface) -> bool {
        self.omissions.iter().all(|omission| omission.surface != surface)
    }

    /// Says what the option does, in a sentence or two for users.
    pub fn description(&self) -> String {
        let default = match self.value_in(&Query::new()) {
            // JSON would write 1 as 1.0.
            Some(Value::Number(number)) => number.to_string(),
            other => json!(other).to_string(),
        };
        self.description.replace("{default}", &default).replace("{measures}", &measure_names())
    }

    /// Gives the option's setter if its values have the type `T`. This is for the Python binding,
    /// which cannot name [`Field`] to match on it.
    pub fn setter<T: 'static>(&self) -> Option<Setter<T>> {
        let setter: &dyn Any = match &self.field {
            Field::OffByDefault(setter) | Field::OnByDefault(setter) => setter,
            Field::Count(setter) => setter,
            Field::Size(setter) => setter,
            Field::Number(setter) => setter,
            Field::Text(setter) => setter,
            Field::Names(setter) => setter,
            Field::Measure(setter) => setter,
            Field::Links(setter) => setter,
        };
        setter.downcast_ref().copied()
    }

    /// Gives the declaration as JSON, for the tests of the Python package.
    pub fn to_json(&self) -> serde_json::Value {
        let mut declaration = json!({
            "name": self.name,
            "type": self.field.json_type(),
            "default": self.value_in(&Query::new()),
            "verbs": self.verbs,
            "omissions": self.omissions,
        });
        if let Field::Measure(_) = self.field {
            declaration["choices"] = json!(Measure::ALL);
        }
        declaration
    }
}

impl Field {
    /// Gives the name that JSON Schema has for the type.
    pub fn json_type(self) -> &'static str {
        match self {
            Self::OffByDefault(_) | Self::OnByDefault(_) => "boolean",
            Self::Count(_) | Self::Size(_) => "integer",
            Self::Number(_) => "number",
            Self::Text(_) | Self::Measure(_) | Self::Links(_) => "string",
            Self::Names(_) => "array",
        }
    }
}

impl Query {
    /// The options that the Python package takes as keywords. It is no part of the API.
    #[doc(hidden)]
    pub fn python_options() -> impl Iterator<Item = &'static QueryOption> {
        offered_by(Surface::Python)
    }
}

/// Lists the options that a surface is meant to offer.
pub fn offered_by(surface: Surface) -> impl Iterator<Item = &'static QueryOption> {
    ALL.iter().filter(move |option| option.is_offered_by(surface))
}

/// Refuses a query that changes an option which does not apply to this kind of index.
pub fn check_kind(query: &Query, kind: Kind) -> Result<()> {
    for option in ALL {
        let applies = option.only_for.is_none_or(|kinds| kinds.contains(&kind));
        if !applies && option.is_changed_in(query) {
            let cause = format!("it does not apply to an index of the kind {kind}");
            return Err(Error::setting(option.flag, cause));
        }
    }
    Ok(())
}

/// Names all measures for a sentence, as in "simrank, psimrank or xjaccard".
pub fn measure_names() -> String {
    let [others @ .., last] = Measure::ALL;
    format!("{} or {last}", crate::info::measure::list(&others))
}
