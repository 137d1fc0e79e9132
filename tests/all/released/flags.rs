//! Holds every verb, flag, value and default in a release's `flags.txt`.
//!
//! The record has a heading for each verb, and two kinds of line below it:
//!
//! ```text
//! simforest related
//!   accepts --format=tsv
//!   default --top 10
//! ```
//!
//! The parser is asked whether it accepts the arguments, so a flag may leave the help and live on
//! as an alias. A default is read from the help. The recorded calls show that it is also applied.

use std::collections::{BTreeSet, HashMap};

use super::help::{Flag, Verb, between};
use super::{Release, assert_no_breaks};

const RECORD: &str = "flags.txt";

/// A value that only a flag for free text, such as a path, accepts.
const ANY_TEXT: &str = "any-text";

/// Every other flag accepts one of these, or a word of its own description.
const SAMPLE_VALUES: [&str; 5] = ["0.5", ".", "2", "1/2", "a=b"];

/// The parser takes any text for these flags, and the verb checks it. A later parser may do the
/// checking itself, so they are recorded with values that are really valid.
const CHECKED_LATER: [(&str, &[&str]); 5] = [
    ("--backend", &["http://127.0.0.1:7701"]),
    ("--cors", &["http://page.example", "*"]),
    ("--encoding", &["utf-8", "cp1251"]),
    ("--time-format", &["dmy", "mdy", "ymd", "epoch", "excel", "steps", "%d.%m.%Y"]),
    ("--timezone", &["UTC", "Europe/Rome", "+01:00"]),
];

/// No verb has more arguments than this, unless it takes any number.
const MAX_ARGUMENTS: usize = 4;

#[test]
fn every_released_verb_flag_value_and_default_is_still_there() {
    let mut breaks = Vec::new();
    for release in Release::all() {
        if release.is_being_recorded() {
            release.write(RECORD, &record(&release.read("hidden-flags.txt")));
        }
        for section in release.read(RECORD).split("\n\n") {
            let found = breaks_of_verb(section);
            breaks.extend(found.iter().map(|text| format!("{}: {text}", release.version)));
        }
    }
    assert_no_breaks(&breaks);
}

fn breaks_of_verb(section: &str) -> Vec<String> {
    let mut lines = section.lines().map(str::trim).filter(|line| !line.starts_with('#'));
    let heading = lines.next().unwrap();
    let Some(verb) = Verb::named(heading.strip_prefix("simforest").unwrap().trim()) else {
        return vec![format!("the verb `{heading}` is gone")];
    };
    let faults = lines.filter_map(|line| check_line(&verb, line).err());
    faults.map(|fault| format!("`{heading}` {fault}")).collect()
}

fn check_line(verb: &Verb, line: &str) -> Result<(), String> {
    match line.split_once(' ') {
        Some(("accepts", arguments)) if verb.accepts(arguments) => Ok(()),
        Some(("accepts", arguments)) => Err(format!("no longer accepts `{arguments}`")),
        Some(("default", rest)) => {
            let (name, recorded) = rest.split_once(' ').unwrap();
            let present = verb.default_of(name).unwrap_or("none".into());
            // A default in prose may grow, as when it names the length of a new measure too.
            let mut present_words = present.split([' ', ',', ';']);
            let is_kept = recorded.split(' ').all(|word| present_words.any(|it| it == word));
            match is_kept {
                true => Ok(()),
                false => Err(format!("had the default {recorded} for {name}, and has {present}")),
            }
        }
        _ => panic!("{RECORD} has a line that cannot be read: {line}"),
    }
}

/// Describes the present command. `hidden` lists the flags that no help shows, one on each line.
fn record(hidden: &str) -> String {
    let mut recorder = Recorder::default();
    let mut sections = Vec::new();
    for verb in Verb::named("").unwrap().with_descendants() {
        let mut lines = vec![format!("simforest {}", verb.words()).trim().to_owned()];
        let mut accepted = Vec::from_iter(most_arguments(&verb));
        for flag in verb.flags() {
            accepted.extend(recorder.uses_of(&verb, &flag));
        }
        let hidden_flags = hidden.lines().filter(|line| line.starts_with('-'));
        accepted.extend(hidden_flags.filter(|flag| verb.accepts(flag)).map(String::from));
        lines.extend(accepted.iter().map(|arguments| format!("  accepts {arguments}")));
        lines.extend(verb.flags().iter().filter_map(default_line));
        sections.push(lines.join("\n") + "\n");
    }
    sections.join("\n")
}

/// The longest list of positional arguments that a verb takes.
fn most_arguments(verb: &Verb) -> Option<String> {
    let mut lists = (1..=MAX_ARGUMENTS).rev().map(|count| vec![ANY_TEXT; count].join(" "));
    lists.find(|arguments| verb.accepts(arguments))
}

/// Of a default in prose, such as "10 steps, 4 levels", only the numbers are held.
fn default_line(flag: &Flag) -> Option<String> {
    let default = flag.default().filter(|text| !["detected", "tuned"].contains(text))?;
    let is_prose = default.contains(' ');
    let words = default.split([' ', ',', ';']);
    let held: Vec<&str> = words.filter(|word| !is_prose || word.parse::<f64>().is_ok()).collect();
    let name = flag.names.iter().find(|name| name.starts_with("--"))?;
    (!held.is_empty()).then(|| format!("  default {name} {}", held.join(" ")))
}

#[derive(Default)]
struct Recorder {
    /// Verbs share most flags, so the values of each are tried only once.
    values_by_description: HashMap<String, Vec<String>>,
}

impl Recorder {
    /// The ways to write a flag: under each name, with each kind of value, and twice.
    fn uses_of(&mut self, verb: &Verb, flag: &Flag) -> Vec<String> {
        if !flag.takes_value {
            return flag.names.clone();
        }
        let name = &flag.names[0];
        let known = self.values_by_description.entry(format!("{name} {}", flag.description));
        let values = known.or_insert_with(|| values_of(verb, flag));
        let mut uses: Vec<String> = values.iter().map(|value| format!("{name}={value}")).collect();
        uses.extend(flag.names[1..].iter().map(|other| format!("{other}={}", values[0])));
        let twice = format!("{0} {0}", uses[0]);
        uses.extend(verb.accepts(&twice).then_some(twice));
        uses
    }
}

/// The values that a flag accepts, among those that its help and its complaints mention.
fn values_of(verb: &Verb, flag: &Flag) -> Vec<String> {
    let name = &flag.names[0];
    if let Some((_, values)) = CHECKED_LATER.iter().find(|(other, _)| other == name) {
        return values.iter().map(|&value| value.into()).collect();
    }
    let accepts = |value: &&str| verb.accepts(&format!("{name}={value}"));
    if accepts(&ANY_TEXT) {
        return vec![ANY_TEXT.into()];
    }
    let complaint = verb.try_out(&format!("{name}={ANY_TEXT}")).err;
    let choices = between(&complaint, "choose from", "\n").unwrap_or("");
    let mentioned = format!("{choices} {}", flag.description);
    let words = mentioned.split([' ', ',', ';', ':', '[', ']']).filter(|word| word.len() > 1);
    let candidates: BTreeSet<&str> = words.collect();
    let mut values: Vec<&str> = candidates.into_iter().filter(accepts).collect();
    if values.is_empty() {
        values.extend(SAMPLE_VALUES.into_iter().find(accepts));
    }
    assert!(!values.is_empty(), "add a value that {name} accepts to SAMPLE_VALUES");
    values.into_iter().map(String::from).collect()
}
