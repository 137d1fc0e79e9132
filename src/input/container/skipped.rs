//! Turns a bad line into an error, or with `--skip-bad-lines` counts it and reports it later.

use std::sync::Mutex;

use crate::base::error::Result;
use crate::base::parallel::lock;
use crate::base::progress::Progress;
use crate::input::{ParseError, Parsed, Source};

/// The skipped lines that a note shows. A few are enough to see what is wrong with a file.
const MAX_EXAMPLES: usize = 3;

/// Decides what becomes of the bad lines of one file. Several threads may share it. A reader of
/// text finds one in `Blocks::skipped`, and any other reader makes its own.
pub struct Skipped {
    source: Source,
    lines: Mutex<SkippedLines>,
}

/// The lines that have been skipped.
#[derive(Default)]
struct SkippedLines {
    count: u64,
    /// The earliest lines of the file, in whichever order the threads have met them.
    examples: Vec<BadLine>,
}

/// A skipped line. These sort in the order of the file.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct BadLine {
    number: u64,
    cause: String,
}

impl Skipped {
    /// Starts the count for a file.
    pub fn new(source: &Source) -> Self {
        Self { source: source.clone(), lines: Mutex::default() }
    }

    /// Takes the outcome of parsing the line with this number, and returns its value.
    ///
    /// A bad line gives `None` and is counted if the user lets lines be skipped. Otherwise it
    /// becomes an error that names the file and the line.
    #[inline]
    pub fn skip_if_bad<T>(&self, outcome: Parsed<T>, line: u64) -> Result<Option<T>> {
        match outcome {
            Ok(value) => Ok(Some(value)),
            Err(error) => {
                self.skip_or_fail(error, line)?;
                Ok(None)
            }
        }
    }

    /// Counts a line that may be skipped, and returns any other failure as an error.
    #[cold]
    fn skip_or_fail(&self, error: ParseError, number: u64) -> Result<()> {
        let line_error = match error {
            ParseError::Line(line_error) => line_error,
            ParseError::Other(error) => return Err(error),
        };
        if !self.source.reading.skips_bad_lines {
            return Err(line_error.at(&self.source, number));
        }

        let mut lines = lock(&self.lines);
        lines.count += 1;
        lines.examples.push(BadLine { number, cause: line_error.cause });
        lines.examples.sort_unstable();
        lines.examples.truncate(MAX_EXAMPLES);
        Ok(())
    }

    /// Returns the number of lines that have been skipped.
    pub fn count(&self) -> u64 {
        lock(&self.lines).count
    }

    /// Makes a note of the skipped lines, if there are any. A second call says nothing new.
    pub fn report(&self, progress: &dyn Progress) {
        let mut lines = lock(&self.lines);
        if lines.examples.is_empty() {
            return;
        }
        let mut note = format!("{}: bad lines that were skipped: {}", self.source, lines.count);
        for BadLine { number, cause } in lines.examples.drain(..) {
            note += &format!("; line {number}: {cause}");
        }
        progress.note(&note);
    }
}
