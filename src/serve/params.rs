//! What a request asks, from its query string or its JSON body, checked against the limits.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::{self, Deserializer, Visitor};
use serde::{Deserialize, Serialize};

use super::Limits;
use super::api_error::{Code, Reply};
use crate::info::Measure;
use crate::query::Query;

const MAX_EFFORT: f64 = 100.0;

/// The most hits of one batch, unless one query may have more.
const MAX_HITS: usize = 100_000;

/// In JSON, a whole number stands for its digits.
#[derive(Debug, Clone, Serialize)]
pub struct Item(pub String);

impl<'de> Deserialize<'de> for Item {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        struct Name;
        impl Visitor<'_> for Name {
            type Value = Item;

            fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.write_str("one name")
            }

            fn visit_str<E: de::Error>(self, name: &str) -> Result<Item, E> {
                Ok(Item(name.into()))
            }

            fn visit_u64<E: de::Error>(self, number: u64) -> Result<Item, E> {
                Ok(Item(number.to_string()))
            }

            fn visit_i64<E: de::Error>(self, number: i64) -> Result<Item, E> {
                Ok(Item(number.to_string()))
            }
        }
        source.deserialize_any(Name)
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Params {
    pub index: Option<String>,
    pub item: Option<Item>,
    pub items: Option<Vec<Item>>,
    pub vector: Option<BTreeMap<String, f64>>,
    pub a: Option<Item>,
    pub b: Option<Item>,
    pub pairs: Option<Vec<[Item; 2]>>,
    pub query: Option<String>,
    pub top: Option<usize>,
    #[serde(alias = "min-score")]
    pub min_score: Option<f64>,
    pub among: Option<Vec<Item>>,
    pub prefix: Option<String>,
    pub measure: Option<Measure>,
    pub decay: Option<f64>,
    pub length: Option<u32>,
    pub samples: Option<u32>,
    pub refine: Option<bool>,
    pub effort: Option<f64>,
    pub exact: bool,
    pub lsh: bool,
    pub negative: bool,
}

pub fn required<'a>(item: &'a Option<Item>, name: &str) -> Reply<&'a str> {
    item.as_ref()
        .map(|item| item.0.as_str())
        .ok_or_else(|| Code::BadRequest.with(format!("{name}: it is missing")))
}

impl Params {
    pub fn of_query_string(text: &str) -> Reply<Self> {
        let source = serde_html_form::Deserializer::from_bytes(text.as_bytes());
        serde_path_to_error::deserialize(source)
            .map_err(|error| Code::BadRequest.with(error.to_string()))
    }

    pub fn of_json(body: &[u8]) -> Reply<Self> {
        let refuse = |cause: String| {
            Code::BadRequest.with(format!("the body must be a JSON object of parameters: {cause}"))
        };
        if !body.trim_ascii_start().starts_with(b"{") {
            return Err(refuse("it does not start with {".into()));
        }
        let mut source = serde_json::Deserializer::from_slice(body);
        let params = serde_path_to_error::deserialize(&mut source)
            .map_err(|error| refuse(error.to_string()))?;
        source.end().map(|()| params).map_err(|error| refuse(error.to_string()))
    }

    pub fn top(&self) -> usize {
        self.top.unwrap_or(10)
    }

    pub fn pair(&self) -> Reply<[&str; 2]> {
        Ok([required(&self.a, "a")?, required(&self.b, "b")?])
    }

    pub fn check(&self, limits: &Limits) -> Reply<()> {
        let Limits { max_top, max_batch, .. } = *limits;
        let items = self.items.as_ref().map_or(0, Vec::len);
        let longest = items
            .max(self.pairs.as_ref().map_or(0, Vec::len))
            .max(self.among.as_ref().map_or(0, Vec::len));
        let subjects = [
            self.item.is_some(),
            self.items.is_some(),
            self.vector.is_some(),
            self.pairs.is_some(),
            self.a.is_some(),
        ];
        let most_hits = MAX_HITS.max(max_top);
        if self.top.is_some_and(|top| !(1..=max_top).contains(&top)) {
            Err(Code::BadRequest.with(format!("top: this server allows 1 to {max_top}")))
        } else if self.effort.is_some_and(|effort| effort > MAX_EFFORT) {
            Err(Code::BadRequest.with(format!("effort: this server allows at most {MAX_EFFORT}")))
        } else if subjects.into_iter().filter(|&is_given| is_given).count() > 1 {
            Err(Code::BadRequest.with("give only one of item, items, vector, pairs, and a with b"))
        } else if longest > max_batch {
            Err(Code::TooLarge
                .with(format!("a list has {longest} entries, and this server allows {max_batch}")))
        } else if items * self.top() > most_hits {
            Err(Code::TooLarge.with(format!("items times top may be at most {most_hits}")))
        } else {
            Ok(())
        }
    }

    pub fn query(&self) -> Query {
        let usual = Query::new();
        Query {
            measure: self.measure,
            decay: self.decay.unwrap_or(usual.decay),
            length: self.length,
            samples: self.samples,
            refine: self.refine.unwrap_or(usual.refine),
            effort: self.effort.unwrap_or(usual.effort),
            exact: self.exact,
            threads: Some(1),
            top: self.top(),
            min_score: self.min_score,
            lsh: self.lsh,
            negative: self.negative,
            among: self
                .among
                .as_ref()
                .map(|names| names.iter().map(|name| name.0.clone()).collect()),
            prefix: self.prefix.clone().unwrap_or_default(),
        }
    }
}
