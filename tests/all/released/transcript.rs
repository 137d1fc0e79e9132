//! Reads and writes a transcript: a list of calls, each with what the release answered.
//!
//! ```text
//! # A comment.
//! $ simforest sim graph.idx a b --format jsonl  # estimate
//! > exit 0
//! > {"a":"a","b":"b","score":0.25,"error":0.01}
//! ```
//!
//! People write the comments and the calls, and the recorder writes the lines that start with `>`.

/// How closely the output of a call is held. It follows the call, after two spaces and `# `.
#[derive(Debug, Default)]
pub struct Rule {
    /// `status`: the output is for people, so only the exit code or the HTTP status is held.
    pub is_status_only: bool,
    /// `estimate [MARGIN]`: a score may move by its recorded error, and by this margin.
    pub estimate_margin: Option<f64>,
    /// `free KEY...`: these JSON keys must stay and keep their types, and may have any value.
    pub free_keys: Vec<String>,
}

impl Rule {
    /// Reads clauses that are joined by semicolons, such as `estimate; free steps`.
    pub fn of(text: &str) -> Self {
        let mut rule = Self::default();
        for clause in text.split(';') {
            match clause.split_whitespace().collect::<Vec<_>>().as_slice() {
                [] => {}
                ["status"] => rule.is_status_only = true,
                ["estimate"] => rule.estimate_margin = Some(0.0),
                ["estimate", margin] => rule.estimate_margin = Some(margin.parse().unwrap()),
                ["free", keys @ ..] => rule.free_keys.extend(keys.iter().map(|&key| key.into())),
                _ => panic!("there is no rule {clause:?}"),
            }
        }
        rule
    }
}

/// What a call gave.
#[derive(Default)]
pub struct Outcome {
    /// Such as `exit 0` or `status 404`.
    pub status: String,
    pub output: String,
    /// The standard error, which explains a failure and is never compared.
    pub remarks: String,
}

pub struct Call {
    /// The call's own line and the comments above it, as they were written.
    source: String,
    pub line_number: usize,
    pub words: String,
    pub rule: Rule,
    pub recorded: Outcome,
}

pub fn parse(text: &str) -> Vec<Call> {
    let mut calls: Vec<Call> = Vec::new();
    let mut source = String::new();
    for (line_number, line) in (1..).zip(text.lines()) {
        if let Some(answer) = line.strip_prefix('>') {
            let answer = answer.strip_prefix(' ').unwrap_or(answer);
            let recorded = &mut calls.last_mut().expect("an answer follows a call").recorded;
            if recorded.status.is_empty() {
                recorded.status = answer.into();
            } else {
                recorded.output += &format!("{answer}\n");
            }
            continue;
        }
        source += &format!("{line}\n");
        if let Some(call) = line.strip_prefix("$ ") {
            let (words, rule) = call.split_once("  # ").unwrap_or((call, ""));
            calls.push(Call {
                source: std::mem::take(&mut source),
                line_number,
                words: words.into(),
                rule: Rule::of(rule),
                recorded: Outcome::default(),
            });
        } else {
            let is_comment = line.is_empty() || line.starts_with('#');
            assert!(is_comment, "line {line_number} is no call, answer or comment: {line}");
        }
    }
    calls
}

pub fn to_text(calls: &[Call]) -> String {
    let mut text = String::new();
    for call in calls {
        text += &format!("{}> {}\n", call.source, call.recorded.status);
        for line in call.recorded.output.lines() {
            text += &format!("> {line}\n");
        }
    }
    text
}
