//! Answers in the form in which Python gets them: dictionaries of columns, as `_core.pyi` declares.
//!
//! In a long table, a column of numbers is bytes in the machine's order, which NumPy reads without
//! making an object for each.

use pyo3::prelude::*;
use serde_json::json;
use simforest::{Basis, Hits, Measure, Pair, Score};

/// Spells a basis as the command's JSON does.
fn name_of(basis: Basis) -> String {
    json!(basis).as_str().unwrap_or_default().into()
}

/// The score of one pair.
#[derive(IntoPyObject)]
pub struct ScoreFields {
    score: f64,
    error: f64,
    basis: String,
    stale: bool,
}

impl ScoreFields {
    /// Copies the score.
    pub fn of(score: Score) -> Self {
        Self {
            score: score.score,
            error: score.error,
            basis: name_of(score.basis),
            stale: score.is_stale,
        }
    }
}

/// The hits of one query, best first.
#[derive(IntoPyObject)]
pub struct HitColumns {
    names: Vec<String>,
    scores: Vec<f64>,
    errors: Vec<f64>,
    basis: String,
    cut_short: bool,
    stale: bool,
    why_empty: Option<&'static str>,
    better_measure: Option<String>,
    rounds: u64,
    requests: u64,
    bytes: u64,
}

impl HitColumns {
    /// Copies the hits.
    pub fn of(hits: &Hits) -> Self {
        Self {
            names: hits.iter().map(|hit| hit.item.clone()).collect(),
            scores: hits.iter().map(|hit| hit.score).collect(),
            errors: hits.iter().map(|hit| hit.error).collect(),
            basis: name_of(hits.basis()),
            cut_short: hits.is_cut_short(),
            stale: hits.is_stale(),
            why_empty: hits.why_empty(),
            better_measure: hits.better_measure().map(|measure| measure.to_string()),
            rounds: hits.reads().rounds,
            requests: hits.reads().requests,
            bytes: hits.reads().total_bytes,
        }
    }
}

/// A hit of an item, or the second item of a pair, with its score.
pub struct Row {
    pub name: String,
    pub score: f64,
    pub error: f64,
}

/// The answer to one question of a batch.
pub struct Answer {
    pub rows: Vec<Row>,
    /// A measure that would give rows, if there are none.
    pub better_measure: Option<Measure>,
    pub is_stale: bool,
}

impl Answer {
    /// Makes a row of each hit.
    pub fn of(hits: &Hits) -> Self {
        let rows = hits.iter().map(|hit| Row {
            name: hit.item.clone(),
            score: hit.score,
            error: hit.error,
        });
        Self {
            rows: rows.collect(),
            better_measure: hits.better_measure(),
            is_stale: hits.is_stale(),
        }
    }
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
    /// Whether any answer leans on old fingerprints.
    stale: bool,
    /// A measure that would give rows for a question that has none.
    better_measure: Option<String>,
}

impl BatchColumns {
    /// Adds the rows of the question at this position.
    pub fn push(&mut self, question: i64, answer: Answer) {
        if let Some(measure) = answer.better_measure {
            self.better_measure.get_or_insert_with(|| measure.to_string());
        }
        self.stale |= answer.is_stale;
        for Row { name, score, error } in answer.rows {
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
    /// Whether they may lean on old fingerprints.
    pub stale: bool,
}

impl PairColumns {
    /// Adds a pair.
    pub fn push(&mut self, pair: Pair) {
        self.a.push(pair.a.into());
        self.b.push(pair.b.into());
        self.scores.extend(pair.score.to_ne_bytes());
    }
}
