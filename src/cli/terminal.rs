//! Standard error: progress bars on a terminal, and notes anywhere.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::{Progress, Unit};
use indicatif::{ProgressBar, ProgressStyle};

use super::words::printable;

/// Writes a line. If nobody listens, the work goes on.
pub fn say(text: &str) {
    let _ = writeln!(io::stderr(), "{}", printable(text));
}

/// Shows a job's notes alone.
pub struct Notes;

impl Progress for Notes {
    fn note(&self, text: &str) {
        say(&format!("note: {text}"));
    }
}

/// Shows a job's progress. The bar goes away when this is dropped.
pub struct Bars {
    /// None if standard error is not a terminal.
    bar: Option<ProgressBar>,
    /// When the job began, if each stage is to get a line.
    log_from: Option<Instant>,
}

impl Bars {
    pub fn new(verbose: bool) -> Arc<Self> {
        let bar = io::stderr().is_terminal().then(ProgressBar::new_spinner);
        bar.iter().for_each(|bar| bar.enable_steady_tick(Duration::from_millis(200)));
        Arc::new(Self { bar, log_from: verbose.then(Instant::now) })
    }

    fn line(&self, text: &str) {
        match &self.bar {
            Some(bar) => bar.suspend(|| say(text)),
            None => say(text),
        }
    }
}

impl Progress for Bars {
    fn stage(&self, name: &str, total: Option<u64>, unit: Unit) {
        if let Some(start) = self.log_from {
            self.line(&format!("{:9.3} s  {name}", start.elapsed().as_secs_f64()));
        }
        let Some(bar) = &self.bar else { return };
        let (done, rate) = match unit {
            Unit::Count(things) => (format!("{{human_pos}} {things}"), "{per_sec:0}"),
            _ => ("{bytes}".into(), "{bytes_per_sec}"),
        };
        let template = match total {
            Some(_) => format!("{{msg:26}} {{wide_bar}} {done}, {rate}, {{eta}} left"),
            None => format!("{{msg:26}} {{spinner}} {done}, {rate}, {{elapsed}} so far"),
        };
        bar.reset();
        bar.set_length(total.unwrap_or(u64::MAX));
        bar.set_style(
            ProgressStyle::with_template(&template).unwrap_or(ProgressStyle::default_bar()),
        );
        bar.set_message(name.to_owned());
    }

    fn advance(&self, amount: u64) {
        self.bar.iter().for_each(|bar| bar.inc(amount));
    }

    fn note(&self, text: &str) {
        self.line(&format!("note: {text}"));
    }
}

impl Drop for Bars {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
