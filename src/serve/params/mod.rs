//! What a request asks, from its query string or its JSON body, checked against the limits.
//!
//! A request has its own parameters, which say what to ask about ([`RequestParam`]), and the query
//! options, which say how. The options are not listed here: [`encoding`] reads and writes all that
//! [`crate::query::options`] declares.

mod encoding;
mod item;

use std::collections::BTreeMap;

pub use item::Item;

use super::Limits;
use super::api_error::{ApiError, Code, Reply};
use crate::query::Query;
use crate::query::options::{self, QueryOption};

/// The highest effort that a request may ask for, so that one cannot hold a thread for very long.
const MAX_EFFORT: f64 = 100.0;

/// The most hits of one batch, unless one query may have more. It bounds the size of an answer.
const MAX_BATCH_HITS: usize = 100_000;

/// A parameter that is not a query option.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RequestParam {
    Index,
    Item,
    Items,
    Vector,
    Seeds,
    Weights,
    A,
    B,
    Pairs,
    Search,
    Text,
    Reads,
    Nominees,
}

impl RequestParam {
    /// All of them, in the order in which messages list them.
    const ALL: [Self; 13] = [
        Self::Index,
        Self::Item,
        Self::Items,
        Self::Vector,
        Self::Seeds,
        Self::Weights,
        Self::A,
        Self::B,
        Self::Pairs,
        Self::Search,
        Self::Text,
        Self::Reads,
        Self::Nominees,
    ];

    /// Gives its name in a request.
    pub fn name(self) -> &'static str {
        match self {
            Self::Index => "index",
            Self::Item => "item",
            Self::Items => "items",
            Self::Vector => "vector",
            Self::Seeds => "seeds",
            Self::Weights => "weights",
            Self::A => "a",
            Self::B => "b",
            Self::Pairs => "pairs",
            Self::Search => "query",
            Self::Text => "text",
            Self::Reads => "reads",
            Self::Nominees => "nominees",
        }
    }
}

/// The parameters of one request. An endpoint ignores those that it has no use for.
#[derive(Debug, Clone, Default)]
pub struct Params {
    /// The name of the index to ask.
    pub index: Option<String>,
    /// The item to ask about.
    pub item: Option<Item>,
    /// A batch of items to ask about.
    pub items: Option<Vec<Item>>,
    /// Weights by feature, time or term, in place of an item.
    pub vector: Option<BTreeMap<String, f64>>,
    /// The items that one list of recommendations starts from.
    pub seeds: Option<Vec<Item>>,
    /// The weight of each seed, in the same order.
    pub weights: Option<Vec<f64>>,
    /// One item of a pair.
    pub a: Option<Item>,
    /// The other item of a pair.
    pub b: Option<Item>,
    /// A batch of pairs.
    pub pairs: Option<Vec<[Item; 2]>>,
    /// The search to expand.
    pub search: Option<String>,
    /// The text to suggest names for. An empty one is given too, and asks for good first items.
    pub text: Option<String>,
    /// Whether each list of hits is to say what its query has read.
    pub reads: bool,
    /// The candidates to refine, in place of the best of the server's own fingerprints.
    pub nominees: Option<Vec<String>>,
    /// The options. Those that the request does not give have their defaults.
    pub options: Query,
    /// The names of the options that the request gives, even if with their default values.
    given_options: Vec<&'static str>,
}

impl Params {
    /// Reads the part of a URL after its `?`.
    pub fn from_query_string(text: &str) -> Reply<Self> {
        let source = serde_html_form::Deserializer::from_bytes(text.as_bytes());
        serde_path_to_error::deserialize(source)
            .map_err(|error| Code::BadRequest.with(error.to_string()))
    }

    /// Reads the body of a POST, which must be one JSON object and nothing more.
    pub fn from_json(body: &[u8]) -> Reply<Self> {
        if !body.trim_ascii_start().starts_with(b"{") {
            return Err(bad_body("it does not start with {"));
        }
        let mut source = serde_json::Deserializer::from_slice(body);
        let params = serde_path_to_error::deserialize(&mut source).map_err(bad_body)?;
        source.end().map_err(bad_body)?;
        Ok(params)
    }

    /// Says whether the request gives an option, even if with its default value.
    pub fn gives(&self, option: &QueryOption) -> bool {
        self.given_options.contains(&option.name)
    }

    /// Sets the most hits, and notes the option as given, so that no default replaces it later.
    pub fn set_top(&mut self, top: usize) {
        self.options.top = top;
        if !self.gives(&options::TOP) {
            self.given_options.push(options::TOP.name);
        }
    }

    /// Gives the query to run. It has one thread, because the server's threads answer one request
    /// each.
    pub fn query(&self) -> Query {
        let nominees = self.nominees.as_deref().map(Into::into);
        Query { nominees, ..self.options.clone().threads(1) }
    }

    /// Gives the name in `item`, or an error if there is none.
    pub fn required_item(&self) -> Reply<&str> {
        required(self.item.as_ref(), RequestParam::Item)
    }

    /// Gives the names in `a` and `b`, or an error if one is missing.
    pub fn required_pair(&self) -> Reply<[&str; 2]> {
        let a = required(self.a.as_ref(), RequestParam::A)?;
        let b = required(self.b.as_ref(), RequestParam::B)?;
        Ok([a, b])
    }

    /// Gives the `seeds` with their `weights`, which are 1 by default. An `item` is a single seed.
    pub fn required_seeds(&self) -> Reply<Vec<(String, f64)>> {
        let seeds = self.seeds.as_deref().unwrap_or(self.item.as_slice());
        if seeds.is_empty() {
            return Err(Code::BadRequest.with("seeds: give at least one, or an item"));
        }
        let names = seeds.iter().map(|seed| seed.name().to_owned());
        match &self.weights {
            Some(weights) => Ok(names.zip(weights.iter().copied()).collect()),
            None => Ok(names.map(|name| (name, 1.0)).collect()),
        }
    }

    /// Lowers the default number of hits to the server's limit, and refuses a request that asks
    /// for more than the limits allow, or about several things at once.
    pub fn keep_to(&mut self, limits: &Limits) -> Reply<()> {
        let Limits { max_top, max_batch, .. } = *limits;
        if !self.gives(&options::TOP) && self.options.top > max_top {
            self.set_top(max_top);
        }

        if !(1..=max_top).contains(&self.options.top) {
            return Err(Code::BadRequest.with(format!("top: this server allows 1 to {max_top}")));
        }
        if self.options.effort > MAX_EFFORT {
            let message = format!("effort: this server allows at most {MAX_EFFORT}");
            return Err(Code::BadRequest.with(message));
        }
        if self.subject_count() > 1 {
            let message = "give only one of item, items, vector, seeds, pairs, and a with b";
            return Err(Code::BadRequest.with(message));
        }

        let items = self.items.as_ref().map_or(0, Vec::len);
        let pairs = self.pairs.as_ref().map_or(0, Vec::len);
        let among = self.options.among.as_ref().map_or(0, |names| names.len());
        let exclude = self.options.exclude.as_ref().map_or(0, |names| names.len());
        let seeds = self.seeds.as_ref().map_or(0, Vec::len);
        let nominees = self.nominees.as_ref().map_or(0, Vec::len);
        let longest = items.max(pairs).max(among).max(exclude).max(seeds).max(nominees);
        if longest > max_batch {
            let message =
                format!("a list has {longest} entries, and this server allows {max_batch}");
            return Err(Code::TooLarge.with(message));
        }

        let max_hits = MAX_BATCH_HITS.max(max_top);
        if items * self.options.top > max_hits {
            return Err(Code::TooLarge.with(format!("items times top may be at most {max_hits}")));
        }

        // A batch can be abandoned between its questions, but one list of seeds cannot, and most
        // measures make a query for each seed.
        let max_work = MAX_EFFORT.max(max_batch as f64);
        if seeds as f64 * self.options.effort > max_work {
            let message = format!("seeds times effort may be at most {max_work}");
            return Err(Code::TooLarge.with(message));
        }
        self.check_weights(seeds)
    }

    /// Refuses weights unless there is one for each of the seeds, and all are above 0.
    fn check_weights(&self, seed_count: usize) -> Reply<()> {
        let Some(weights) = &self.weights else { return Ok(()) };
        if weights.len() != seed_count {
            return Err(Code::BadRequest.with(format!(
                "weights: give one for each of the {seed_count} seeds, and not {}",
                weights.len()
            )));
        }
        match weights.iter().find(|weight| !(weight.is_finite() && **weight > 0.0)) {
            Some(weight) => Err(Code::BadRequest
                .with(format!("weights: each must be a finite number above 0, and not {weight}"))),
            None => Ok(()),
        }
    }

    /// Counts the subjects that the request gives. A subject is a parameter that says what to ask
    /// about; `a` stands for its pair.
    fn subject_count(&self) -> usize {
        let subjects = [
            self.item.is_some(),
            self.items.is_some(),
            self.vector.is_some(),
            self.seeds.is_some(),
            self.pairs.is_some(),
            self.a.is_some(),
        ];
        subjects.into_iter().filter(|&is_given| is_given).count()
    }
}

/// Gives the name of an item, or an error that says that its parameter is missing.
fn required(item: Option<&Item>, param: RequestParam) -> Reply<&str> {
    match item {
        Some(item) => Ok(item.name()),
        None => Err(Code::BadRequest.with(format!("{}: it is missing", param.name()))),
    }
}

/// Makes the error for a body that cannot be read.
fn bad_body(cause: impl std::fmt::Display) -> ApiError {
    Code::BadRequest.with(format!("the body must be a JSON object of parameters: {cause}"))
}
