//! Repeats the calls in each release's `calls` folder, and compares the answers with its records.

use super::session::Session;
use super::transcript::{self, Call, Outcome};
use super::{Release, answers, assert_no_breaks, entries, name_of};

/// One wrong default can change hundreds of rows, and the first few tell the story.
const MAX_DIFFERENCES_SHOWN: usize = 4;

#[test]
fn the_command_answers_as_it_did() {
    repeat_transcripts("command");
}

#[test]
fn the_server_answers_as_it_did() {
    repeat_transcripts("server");
}

#[test]
fn the_library_answers_as_it_did() {
    repeat_transcripts("library");
}

#[test]
fn released_indexes_are_opened_verified_asked_merged_and_extended() {
    repeat_transcripts("frozen");
}

/// Goes through the transcripts in the folder `calls/GROUP` of every release.
fn repeat_transcripts(group: &str) {
    let mut breaks = Vec::new();
    for release in Release::all() {
        let paths = entries(&release.folder.join("calls").join(group));
        assert!(!paths.is_empty(), "{} has no calls in {group}", release.version);
        for path in paths {
            let file = format!("calls/{group}/{}", name_of(&path));
            if release.is_being_recorded() {
                record(&release, &file);
            } else {
                breaks.extend(check(&release, &file));
            }
        }
    }
    assert_no_breaks(&breaks);
}

fn record(release: &Release, file: &str) {
    let mut calls = transcript::parse(&release.read(file));
    let mut session = Session::new(release);
    for call in &mut calls {
        call.recorded = session.call(&call.words);
        call.recorded.output = answers::to_record(&call.recorded.output, &call.rule);
    }
    release.write(file, &transcript::to_text(&calls));
}

fn check(release: &Release, file: &str) -> Vec<String> {
    let mut session = Session::new(release);
    let mut breaks = Vec::new();
    for call in transcript::parse(&release.read(file)) {
        let mut found = differences(&call, &session.call(&call.words));
        found.truncate(MAX_DIFFERENCES_SHOWN);
        if !found.is_empty() {
            let place = format!("tests/releases/{}/{file}:{}", release.version, call.line_number);
            breaks.push(format!("{place}: {}\n    {}", call.words, found.join("\n    ")));
        }
    }
    breaks
}

fn differences(call: &Call, present: &Outcome) -> Vec<String> {
    let recorded = &call.recorded;
    if present.status != recorded.status {
        let cause = present.remarks.lines().chain(present.output.lines()).next().unwrap_or("");
        return vec![format!(
            "gave `{}`, and gives `{}`: {cause}",
            recorded.status, present.status
        )];
    }
    answers::differences(&recorded.output, &present.output, &call.rule)
}
