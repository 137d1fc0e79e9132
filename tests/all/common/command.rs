//! This module runs the `simforest` command and captures what it prints.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

/// The outcome of a command that has exited.
#[derive(Debug)]
pub struct Ran {
    /// This is the exit code.
    pub code: i32,
    /// This is what it wrote to standard output.
    pub out: String,
    /// This is what it wrote to standard error.
    pub err: String,
}

/// Prepares the command with all three of its streams piped. Its arguments are `words`, split at
/// spaces, with each `{}` replaced by the next of `paths`.
pub fn simforest(words: &str, paths: &[&Path]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_simforest"));
    let mut paths = paths.iter();
    for word in words.split(' ') {
        if word == "{}" {
            command.arg(paths.next().unwrap());
        } else {
            command.arg(word);
        }
    }
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// Runs a prepared command to its end, with `input` on its standard input.
pub fn run_with(command: &mut Command, input: &[u8]) -> Ran {
    let mut child = command.spawn().unwrap();
    // The write fails if the command exits without reading, which some tests expect it to do.
    let _ = child.stdin.take().unwrap().write_all(input);

    let output = child.wait_with_output().unwrap();
    Ran {
        code: output.status.code().unwrap(),
        out: String::from_utf8(output.stdout).unwrap(),
        err: String::from_utf8(output.stderr).unwrap(),
    }
}

/// Runs the command that [`simforest`] prepares, with `input` on its standard input.
pub fn run_piped(words: &str, paths: &[&Path], input: &[u8]) -> Ran {
    run_with(&mut simforest(words, paths), input)
}

/// Runs the command that [`simforest`] prepares, with nothing on its standard input.
pub fn run(words: &str, paths: &[&Path]) -> Ran {
    run_piped(words, paths, b"")
}
