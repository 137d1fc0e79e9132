//! Reads [`Params`] from a request, and writes them for a backend.
//!
//! Both are written by hand where serde could derive them, because the query options come from
//! their table. Reading is as strict as a derived struct: an unknown or a repeated key is an error.

use std::fmt;
use std::sync::LazyLock;

use serde::de::{self, Deserializer, MapAccess, Visitor};
use serde::ser::{SerializeMap, Serializer};
use serde::{Deserialize, Serialize};

use super::{Item, Params, RequestParam};
use crate::query::Query;
use crate::query::options::{self, Field, QueryOption, Setter, Surface};

/// What a key of a request stands for.
#[derive(Clone, Copy)]
enum Key {
    Request(RequestParam),
    Option(&'static QueryOption),
}

impl Key {
    /// Gives the key's usual spelling.
    fn name(self) -> &'static str {
        match self {
            Self::Request(param) => param.name(),
            Self::Option(option) => option.name,
        }
    }
}

/// One way to write a key.
struct Spelling {
    text: String,
    key: Key,
}

/// Every key that a request may have. An option such as `min_score` may be spelt `min-score` too.
static SPELLINGS: LazyLock<Vec<Spelling>> = LazyLock::new(|| {
    let request_keys = RequestParam::ALL.into_iter().map(Key::Request);
    let option_keys = options::offered_by(Surface::Http).map(Key::Option);
    let mut spellings = Vec::new();
    for key in request_keys.chain(option_keys) {
        if key.name().contains('_') {
            spellings.push(Spelling { text: key.name().replace('_', "-"), key });
        }
        spellings.push(Spelling { text: key.name().into(), key });
    }
    spellings
});

/// The [`SPELLINGS`] in the form that serde lists in its errors.
static KNOWN_KEYS: LazyLock<Vec<&str>> =
    LazyLock::new(|| SPELLINGS.iter().map(|spelling| spelling.text.as_str()).collect());

impl<'de> Deserialize<'de> for Key {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        source.deserialize_identifier(KeyVisitor)
    }
}

/// Looks a key up among the [`SPELLINGS`].
struct KeyVisitor;

impl Visitor<'_> for KeyVisitor {
    type Value = Key;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("the name of a parameter")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Key, E> {
        match SPELLINGS.iter().find(|spelling| spelling.text == text) {
            Some(spelling) => Ok(spelling.key),
            None => Err(E::unknown_field(text, &KNOWN_KEYS)),
        }
    }
}

impl<'de> Deserialize<'de> for Params {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        source.deserialize_map(ParamsVisitor)
    }
}

/// Reads the keys of a request one by one, each with its value.
struct ParamsVisitor;

impl<'de> Visitor<'de> for ParamsVisitor {
    type Value = Params;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("the parameters of a request")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<Params, M::Error> {
        let mut params = Params::default();
        let mut seen = Vec::new();
        while let Some(key) = map.next_key::<Key>()? {
            if seen.contains(&key.name()) {
                return Err(de::Error::duplicate_field(key.name()));
            }
            seen.push(key.name());

            match key {
                Key::Request(param) => params.read_request_param(param, &mut map)?,
                Key::Option(option) => params.read_option(option, &mut map)?,
            }
        }
        Ok(params)
    }
}

impl Params {
    /// Reads the next value of `map` into the field for `param`.
    fn read_request_param<'de, M: MapAccess<'de>>(
        &mut self,
        param: RequestParam,
        map: &mut M,
    ) -> Result<(), M::Error> {
        match param {
            RequestParam::Index => self.index = map.next_value()?,
            RequestParam::Item => self.item = map.next_value()?,
            RequestParam::Items => self.items = map.next_value()?,
            RequestParam::Vector => self.vector = map.next_value()?,
            RequestParam::Seeds => self.seeds = map.next_value()?,
            RequestParam::Weights => self.weights = map.next_value()?,
            RequestParam::A => self.a = map.next_value()?,
            RequestParam::B => self.b = map.next_value()?,
            RequestParam::Pairs => self.pairs = map.next_value()?,
            RequestParam::Search => self.search = map.next_value()?,
            RequestParam::Nominees => self.nominees = map.next_value()?,
            RequestParam::Reads => self.reads = map.next_value()?,
            // Read as an `Option`, the empty text of `text=` would count as not given.
            RequestParam::Text => match map.next_value()? {
                serde_json::Value::String(text) => self.text = Some(text),
                serde_json::Value::Null => {}
                _ => return Err(de::Error::custom("text: it must be one string")),
            },
        }
        Ok(())
    }

    /// Reads the next value of `map` as the type that `option` declares, and sets it.
    fn read_option<'de, M: MapAccess<'de>>(
        &mut self,
        option: &QueryOption,
        map: &mut M,
    ) -> Result<(), M::Error> {
        match option.field {
            // This is the one type for which null is an error, and not the default.
            Field::OffByDefault(setter) => self.set(option, setter, Some(map.next_value()?)),
            Field::OnByDefault(setter) => self.set(option, setter, map.next_value()?),
            Field::Count(setter) => self.set(option, setter, map.next_value()?),
            Field::Size(setter) => self.set(option, setter, map.next_value()?),
            Field::Number(setter) => self.set(option, setter, map.next_value()?),
            Field::Text(setter) => self.set(option, setter, map.next_value()?),
            Field::Measure(setter) => self.set(option, setter, map.next_value()?),
            Field::Links(setter) => self.set(option, setter, map.next_value()?),
            Field::Names(setter) => {
                let items: Option<Vec<Item>> = map.next_value()?;
                let names = items.map(|items| items.into_iter().map(Item::into_name).collect());
                self.set(option, setter, names);
            }
        }
        Ok(())
    }

    /// Sets an option and notes that it was given, unless its value is null.
    fn set<T>(&mut self, option: &QueryOption, setter: Setter<T>, value: Option<T>) {
        if let Some(value) = value {
            let options: Query = std::mem::take(&mut self.options);
            self.options = setter(options, value);
            self.given_options.push(option.name);
        }
    }
}

/// A frontend passes on each option that its client gave, and each that it has changed itself.
impl Serialize for Params {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        for param in RequestParam::ALL {
            let name = param.name();
            match param {
                RequestParam::Index => write_if_some(&mut map, name, &self.index),
                RequestParam::Item => write_if_some(&mut map, name, &self.item),
                RequestParam::Items => write_if_some(&mut map, name, &self.items),
                RequestParam::Vector => write_if_some(&mut map, name, &self.vector),
                RequestParam::Seeds => write_if_some(&mut map, name, &self.seeds),
                RequestParam::Weights => write_if_some(&mut map, name, &self.weights),
                RequestParam::A => write_if_some(&mut map, name, &self.a),
                RequestParam::B => write_if_some(&mut map, name, &self.b),
                RequestParam::Pairs => write_if_some(&mut map, name, &self.pairs),
                RequestParam::Search => write_if_some(&mut map, name, &self.search),
                RequestParam::Text => write_if_some(&mut map, name, &self.text),
                RequestParam::Nominees => write_if_some(&mut map, name, &self.nominees),
                // A frontend does not report the reads of its backends.
                RequestParam::Reads => Ok(()),
            }?;
        }
        for option in options::offered_by(Surface::Http) {
            if self.gives(option) || option.is_changed_in(&self.options) {
                write_if_some(&mut map, option.name, &option.value_in(&self.options))?;
            }
        }
        map.end()
    }
}

/// Writes a key and its value, unless there is no value.
fn write_if_some<M: SerializeMap>(
    map: &mut M,
    key: &str,
    value: &Option<impl Serialize>,
) -> Result<(), M::Error> {
    match value {
        Some(value) => map.serialize_entry(key, value),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::query::options::tests::{example_query, example_text};

    /// Asserts that a request set the option to its example, or was refused if HTTP omits the
    /// option.
    fn assert_taken(option: &QueryOption, how: &str, params: Option<Params>) {
        let expected = option.is_offered_by(Surface::Http).then(|| example_query(option));
        let found = params.map(|params| params.options);
        assert!(found == expected, "HTTP does not take `{}` as declared, {how}", option.name);
    }

    #[test]
    fn every_option_is_taken_over_http_and_passed_on_to_backends() {
        for option in options::ALL {
            let url = format!("{}={}", option.name, example_text(option));
            assert_taken(option, "in a URL", Params::from_query_string(&url).ok());

            let body = json!({option.name: option.value_in(&example_query(option))});
            let params = Params::from_json(body.to_string().as_bytes()).ok();
            assert_taken(option, "in a body", params.clone());

            let forwarded = params.map(|params| serde_json::to_vec(&params).unwrap());
            let params = forwarded.and_then(|body| Params::from_json(&body).ok());
            assert_taken(option, "from a frontend", params);
        }
    }

    #[test]
    fn a_default_is_passed_on_only_if_it_was_given() {
        let params = Params::from_query_string("item=a&top=10&decay=&min-score=0.5").unwrap();
        assert_eq!(json!(params), json!({"item": "a", "top": 10, "min_score": 0.5}));
    }

    #[test]
    fn a_key_may_not_come_twice_even_in_another_spelling() {
        let error = Params::from_query_string("min_score=1&min-score=1").unwrap_err();
        assert!(error.message.contains("duplicate field `min_score`"), "{}", error.message);
    }
}
