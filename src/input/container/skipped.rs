//! The lines that `--skip-bad-lines` leaves out.

use std::sync::Mutex;

use crate::base::error::Result;
use crate::base::parallel::lock;
use crate::base::progress::Progress;
use crate::input::{ParseError, Parsed, Source};

const SAMPLES: usize = 3;

/// Decides what becomes of the bad lines of one file, on any thread.
pub struct Skipped {
    source: Source,
    /// How many, and the first ones with their causes.
    lines: Mutex<(u64, Vec<(u64, String)>)>,
}

impl Skipped {
    pub fn new(source: &Source) -> Self {
        Self { source: source.clone(), lines: Mutex::default() }
    }

    /// None if the line is bad and has been counted.
    #[inline]
    pub fn judge<T>(&self, outcome: Parsed<T>, line: u64) -> Result<Option<T>> {
        match outcome {
            Ok(value) => Ok(Some(value)),
            Err(parse_error) => self.skip(parse_error, line).map(|()| None),
        }
    }

    #[cold]
    fn skip(&self, parse_error: ParseError, line: u64) -> Result<()> {
        match parse_error {
            ParseError::Other(error) => Err(error),
            ParseError::Line(fault) if self.source.reading.skips_bad_lines => {
                let (count, samples) = &mut *lock(&self.lines);
                *count += 1;
                samples.push((line, fault.cause));
                samples.sort_unstable();
                samples.truncate(SAMPLES);
                Ok(())
            }
            ParseError::Line(fault) => Err(fault.at(&self.source, line)),
        }
    }

    pub fn count(&self) -> u64 {
        lock(&self.lines).0
    }

    /// Says what was skipped, once.
    pub fn report(&self, progress: &dyn Progress) {
        let (count, samples) = &mut *lock(&self.lines);
        let samples: Vec<_> =
            samples.drain(..).map(|(line, cause)| format!("; line {line}: {cause}")).collect();
        if !samples.is_empty() {
            let (file, samples) = (&self.source, samples.concat());
            progress.note(&format!("{file}: bad lines that were skipped: {count}{samples}"));
        }
    }
}
