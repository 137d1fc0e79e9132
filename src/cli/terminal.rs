//! Writes to standard error: progress bars if it is a terminal, and notes in any case.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::{Progress, Unit};
use indicatif::{ProgressBar, ProgressStyle};

use super::words::printable;

/// How often a bar is drawn again while no progress is reported, to show that the job is alive.
const REDRAW_INTERVAL: Duration = Duration::from_millis(200);

/// Writes a line to standard error. If nobody listens, the work goes on.
pub fn say(text: &str) {
    let _ = writeln!(io::stderr(), "{}", printable(text));
}

/// Shows a job's notes, and none of its progress.
pub struct Notes;

impl Progress for Notes {
    fn note(&self, text: &str) {
        say(&format!("note: {text}"));
    }
}

/// Shows a job's progress and notes. The bar goes away when this is dropped, which must happen
/// before the result is written.
pub struct Bars {
    /// The bar of the current stage, or none if standard error is not a terminal.
    bar: Option<ProgressBar>,
    /// When the job began, if each stage is to get a line with its time.
    log_start: Option<Instant>,
}

impl Bars {
    /// Starts showing progress. If `verbose`, it also logs the time at which each stage begins.
    pub fn new(verbose: bool) -> Arc<Self> {
        let bar = io::stderr().is_terminal().then(ProgressBar::new_spinner);
        if let Some(bar) = &bar {
            bar.enable_steady_tick(REDRAW_INTERVAL);
        }
        Arc::new(Self { bar, log_start: verbose.then(Instant::now) })
    }

    /// Starts showing progress for a verb that has no `--verbose`.
    pub fn without_log() -> Arc<Self> {
        let verbose = false;
        Self::new(verbose)
    }

    /// Writes a line above the bar.
    fn write_line(&self, text: &str) {
        match &self.bar {
            Some(bar) => bar.suspend(|| say(text)),
            None => say(text),
        }
    }
}

impl Progress for Bars {
    fn stage(&self, name: &str, total: Option<u64>, unit: Unit) {
        if let Some(start) = self.log_start {
            self.write_line(&format!("{:9.3} s  {name}", start.elapsed().as_secs_f64()));
        }
        if let Some(bar) = &self.bar {
            bar.reset();
            bar.set_length(total.unwrap_or(u64::MAX));
            bar.set_style(stage_style(total, unit));
            bar.set_message(name.to_owned());
        }
    }

    fn advance(&self, amount: u64) {
        if let Some(bar) = &self.bar {
            bar.inc(amount);
        }
    }

    fn note(&self, text: &str) {
        self.write_line(&format!("note: {text}"));
    }
}

impl Drop for Bars {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }
}

/// Returns the look of a stage: a bar and the time left if its total is known, or else a spinner
/// and the time so far. The names in braces are fields that indicatif fills in.
fn stage_style(total: Option<u64>, unit: Unit) -> ProgressStyle {
    let amount_and_rate = match unit {
        Unit::Count(things) => format!("{{human_pos}} {things}, {{per_sec:0}}"),
        _ => "{bytes}, {bytes_per_sec}".into(),
    };
    let template = match total {
        Some(_) => format!("{{msg:26}} {{wide_bar}} {amount_and_rate}, {{eta}} left"),
        None => format!("{{msg:26}} {{spinner}} {amount_and_rate}, {{elapsed}} so far"),
    };
    ProgressStyle::with_template(&template).unwrap_or(ProgressStyle::default_bar())
}
