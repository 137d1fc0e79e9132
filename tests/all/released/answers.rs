//! Decides whether a present answer keeps the promise of a recorded one.
//!
//! A JSON object may gain keys. All else must be as it was, unless the call's [`Rule`] allows more.

use serde_json::{Map, Value, json};

use super::transcript::Rule;

/// Sizes, timings, ids, versions and words for people are no part of the promise in any call.
const ALWAYS_FREE: [&str; 10] = [
    "bytes",
    "fingerprint_bytes",
    "format_version",
    "graph_id",
    "max_in_flight",
    "mean_ms",
    "median_ms",
    "message",
    "near",
    "note",
];

/// The command prints seven digits, and adding in another order may change the last one.
const ROUNDING: f64 = 1e-6;

/// The text to record for an output. The value of a free key gives way to the name of its type.
pub fn to_record(output: &str, rule: &Rule) -> String {
    if rule.is_status_only {
        return String::new();
    }
    let Some(mut values) = json_values(output) else { return output.into() };
    values.iter_mut().for_each(|value| hide_free_values(value, rule));
    values.iter().map(|value| format!("{value}\n")).collect()
}

/// Says in what ways `present` breaks the promise of `recorded`.
pub fn differences(recorded: &str, present: &str, rule: &Rule) -> Vec<String> {
    if rule.is_status_only {
        return Vec::new();
    }
    let mut comparison = Comparison { margin: rule.estimate_margin, differences: Vec::new() };
    match (json_values(recorded), json_values(present)) {
        (Some(recorded), Some(present)) => comparison.lists("output", &recorded, &present),
        (Some(_), None) => comparison.differences.push(format!("is not JSON: {present:?}")),
        (None, _) => comparison.text(recorded, present),
    }
    comparison.differences
}

/// Reads one JSON object or array, or one on each line. Gives `None` for any other text.
fn json_values(text: &str) -> Option<Vec<Value>> {
    let values = serde_json::Deserializer::from_str(text).into_iter();
    text.starts_with(['{', '[']).then(|| values.collect::<Result<_, _>>().ok())?
}

fn hide_free_values(value: &mut Value, rule: &Rule) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| hide_free_values(item, rule)),
        Value::Object(members) => {
            for (key, member) in members {
                if ALWAYS_FREE.contains(&key.as_str()) || rule.free_keys.contains(key) {
                    *member = placeholder(member).into();
                } else {
                    hide_free_values(member, rule);
                }
            }
        }
        _ => {}
    }
}

/// What stands in a record for any value of this one's type.
fn placeholder(value: &Value) -> &'static str {
    match value {
        // A figure that could not be worked out is null, and may be a number in a later release.
        Value::Null => "<anything>",
        Value::Bool(_) => "<boolean>",
        Value::Number(_) => "<number>",
        Value::String(_) => "<string>",
        Value::Array(_) => "<array>",
        Value::Object(_) => "<object>",
    }
}

fn is_same_number(recorded: f64, present: f64) -> bool {
    (recorded - present).abs() <= ROUNDING * recorded.abs().max(ROUNDING)
}

struct Comparison {
    /// This is set if the scores are estimates.
    margin: Option<f64>,
    differences: Vec<String>,
}

impl Comparison {
    fn text(&mut self, recorded: &str, present: &str) {
        self.lengths("output", recorded.lines().count(), present.lines().count());
        for (recorded, present) in recorded.lines().zip(present.lines()) {
            if !is_same_line(recorded, present) {
                self.differences.push(format!("the line {recorded:?} is now {present:?}"));
            }
        }
    }

    fn lengths(&mut self, place: &str, recorded: usize, present: usize) {
        if recorded != present {
            self.differences.push(format!("{place} had {recorded} entries, and has {present}"));
        }
    }

    fn values(&mut self, place: &str, recorded: &Value, present: &Value) {
        match (recorded, present) {
            (Value::Object(recorded), Value::Object(present)) => {
                self.objects(place, recorded, present);
            }
            (Value::Array(recorded), Value::Array(present)) => self.lists(place, recorded, present),
            _ if is_same_scalar(recorded, present) => {}
            _ => self.differences.push(format!("{place} was {recorded}, and is {present}")),
        }
    }

    fn objects(&mut self, place: &str, old: &Map<String, Value>, new: &Map<String, Value>) {
        let allowance = self.allowance(old.get("error"));
        for (key, recorded) in old {
            let place = format!("{place}.{key}");
            let Some(present) = new.get(key) else {
                self.differences.push(format!("the key {place} is gone"));
                continue;
            };
            match (key.as_str(), allowance) {
                ("score", Some(allowance)) => self.estimates(&place, recorded, present, allowance),
                ("error", Some(_)) if present.is_number() => {}
                _ => self.values(&place, recorded, present),
            }
        }
    }

    /// How far a score with this error may move. Gives `None` unless scores are estimates.
    fn allowance(&self, error: Option<&Value>) -> Option<f64> {
        Some(self.margin? + error.and_then(Value::as_f64).unwrap_or(0.0) + ROUNDING)
    }

    fn estimates(&mut self, place: &str, recorded: &Value, present: &Value, allowance: f64) {
        let scores = recorded.as_f64().zip(present.as_f64());
        if !scores.is_some_and(|(recorded, present)| (recorded - present).abs() <= allowance) {
            let text = format!("{place} was {recorded} ± {allowance:.6}, and is {present}");
            self.differences.push(text);
        }
    }

    fn lists(&mut self, place: &str, recorded: &[Value], present: &[Value]) {
        self.lengths(place, recorded.len(), present.len());
        let is_ranking = recorded.first().is_some_and(|first| first.get("item").is_some());
        if is_ranking && self.margin.is_some() {
            return self.estimated_rankings(place, recorded, present);
        }
        for (number, (recorded, present)) in recorded.iter().zip(present).enumerate() {
            self.values(&format!("{place}[{number}]"), recorded, present);
        }
    }

    /// Estimated hits may swap places, and one near the end may give way to another item.
    fn estimated_rankings(&mut self, place: &str, recorded: &[Value], present: &[Value]) {
        let score_of = |hit: &Value| hit["score"].as_f64().unwrap_or(f64::NAN);
        if !present.is_sorted_by(|better, worse| score_of(better) >= score_of(worse)) {
            self.differences.push(format!("{place} is not sorted by score"));
        }
        let lowest = present.last().map_or(f64::NAN, score_of);
        for hit in recorded {
            let place = format!("{place}[{}]", hit["item"]);
            let least = score_of(hit) - self.allowance(hit.get("error")).unwrap();
            match present.iter().find(|other| other["item"] == hit["item"]) {
                Some(same) => self.values(&place, hit, same),
                None if least <= lowest => {}
                None => self.differences.push(format!("the hit {place} is gone")),
            }
        }
    }
}

fn is_same_scalar(recorded: &Value, present: &Value) -> bool {
    if let Some((recorded, present)) = recorded.as_f64().zip(present.as_f64()) {
        return is_same_number(recorded, present);
    }
    recorded == present || recorded == "<anything>" || recorded == placeholder(present)
}

/// Lines are the same if they differ in nothing but the rounding of fractions.
fn is_same_line(recorded: &str, present: &str) -> bool {
    const SEPARATORS: [char; 3] = ['\t', ',', ' '];
    let is_same_cell = |(recorded, present): (&str, &str)| {
        let numbers = recorded.parse().ok().zip(present.parse().ok());
        let is_rounded = numbers.is_some_and(|(old, new)| is_same_number(old, new));
        recorded == present || (recorded.contains('.') && is_rounded)
    };
    recorded.matches(SEPARATORS).eq(present.matches(SEPARATORS))
        && recorded.split(SEPARATORS).zip(present.split(SEPARATORS)).all(is_same_cell)
}

/// Records `old` under a rule, and compares `new` with that record.
fn compare(rule: &str, old: &Value, new: &Value) -> Vec<String> {
    let rule = Rule::of(rule);
    differences(&to_record(&old.to_string(), &rule), &new.to_string(), &rule)
}

#[test]
fn a_new_key_passes_and_a_lost_key_is_named() {
    let smaller = json!({"score": 0.5});
    let larger = json!({"score": 0.5, "basis": "exact"});
    assert!(compare("", &smaller, &larger).is_empty());
    assert_eq!(compare("", &larger, &smaller), ["the key output[0].basis is gone"]);
}

#[test]
fn a_free_key_may_change_its_value_but_not_its_type() {
    let old = json!({"tables": 3});
    assert!(compare("free tables", &old, &json!({"tables": 4})).is_empty());
    assert_eq!(compare("free tables", &old, &json!({"tables": "4"})).len(), 1);
    assert_eq!(compare("", &old, &json!({"tables": 4})).len(), 1);
}

#[test]
fn an_estimate_may_move_by_its_recorded_error_and_no_further() {
    let old = json!({"score": 0.5, "error": 0.1});
    assert!(compare("estimate", &old, &json!({"score": 0.59, "error": 0})).is_empty());
    assert_eq!(compare("estimate", &old, &json!({"score": 0.61, "error": 0.5})).len(), 1);
    assert_eq!(compare("", &old, &json!({"score": 0.501, "error": 0.1})).len(), 1);
}

#[test]
fn only_an_estimated_hit_near_the_end_may_give_way() {
    let hit = |item: &str, score: f64| json!({"item": item, "score": score, "error": 0.05});
    let old = json!({"hits": [hit("a", 0.5), hit("b", 0.2)]});
    let without_last = json!({"hits": [hit("a", 0.5), hit("c", 0.19)]});
    let without_best = json!({"hits": [hit("c", 0.5), hit("b", 0.2)]});
    assert!(compare("estimate", &old, &without_last).is_empty());
    assert_eq!(
        compare("estimate", &old, &without_best),
        [r#"the hit output[0].hits["a"] is gone"#]
    );
}

#[test]
fn a_row_of_text_may_differ_only_in_its_rounding() {
    assert!(is_same_line("a\t0.3333333", "a\t0.3333334"));
    assert!(!is_same_line("a\t0.3333333", "a\t0.3333433"));
    assert!(!is_same_line("a\t0.5", "a,0.5"));
    assert!(!is_same_line("a\t0.5", "a\t0.5\t0"));
}
