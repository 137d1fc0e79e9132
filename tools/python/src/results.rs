//! Answers in the form in which Python gets them: dictionaries of columns, as `_core.pyi` declares.
//!
//! In a long table, a column of numbers is bytes in the machine's order, which NumPy reads without
//! making an object for each.

use pyo3::prelude::*;
use serde_json::json;
use simforest::{Hits, Pair};

/// The hits of one query, best first.
#[derive(IntoPyObject)]
pub struct HitColumns {
    names: Vec<String>,
    scores: Vec<f64>,
    errors: Vec<f64>,
    basis: String,
    cut_short: bool,
}

impl HitColumns {
    /// Copies the hits.
    pub fn of(hits: &Hits) -> Self {
        Self {
            names: hits.iter().map(|hit| hit.item.clone()).collect(),
            scores: hits.iter().map(|hit| hit.score).collect(),
            errors: hits.iter().map(|hit| hit.error).collect(),
            basis: json!(hits.basis()).as_str().unwrap_or_default().into(),
            cut_short: hits.is_cut_short(),
        }
    }
}

/// A hit of an item, or the second item of a pair, with its score.
pub struct Row {
    pub name: String,
    pub score: f64,
    pub error: f64,
}

/// The rows of all questions of a batch.
#[derive(Default, IntoPyObject)]
pub struct BatchColumns {
    /// The position of each row's question in the batch, as `i64`s.
    questions: Vec<u8>,
    names: Vec<String>,
    /// These are `f64`s.
    scores: Vec<u8>,
    /// These are `f64`s.
    errors: Vec<u8>,
}

impl BatchColumns {
    /// Adds the rows of the question at this position.
    pub fn push(&mut self, question: i64, rows: Vec<Row>) {
        for Row { name, score, error } in rows {
            self.questions.extend(question.to_ne_bytes());
            self.names.push(name);
            self.scores.extend(score.to_ne_bytes());
            self.errors.extend(error.to_ne_bytes());
        }
    }
}

/// Pairs of items, and their scores.
#[derive(Default, IntoPyObject)]
pub struct PairColumns {
    a: Vec<String>,
    b: Vec<String>,
    /// These are `f64`s.
    scores: Vec<u8>,
}

impl PairColumns {
    /// Adds a pair.
    pub fn push(&mut self, pair: Pair) {
        self.a.push(pair.a.into());
        self.b.push(pair.b.into());
        self.scores.extend(pair.score.to_ne_bytes());
    }
}
