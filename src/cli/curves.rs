//! Draws series: in a line of text, and over each other in a picture.

use std::path::Path;

use crate::{Hits, Index};

use super::page;
use super::page::{COLOURS, Curve, Figure, Panel};
use super::terminal::say;
use super::words::printable;
use super::{Failure, Outcome};

const SPARKS: usize = 48;

/// From 0 at the least value to 1 at the greatest.
fn scaled(values: &[f64]) -> impl Iterator<Item = f64> {
    let [least, most] =
        [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap_or(0.0));
    values.iter().map(move |value| (value - least) / (most - least).max(f64::MIN_POSITIVE))
}

/// Each character shows the greatest of its units, so that no spike is lost.
pub fn sparkline(values: &[f64]) -> String {
    let peaks: Vec<f64> = values
        .chunks(values.len().div_ceil(SPARKS).max(1))
        .filter_map(|some| some.iter().copied().reduce(f64::max))
        .collect();
    scaled(&peaks)
        .map(|height| ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'][(7.0 * height).round() as usize % 8])
        .collect()
}

pub struct Plot<'a> {
    index: &'a Index,
    path: &'a Path,
    /// Items, and what the legend calls them.
    items: Vec<(String, String)>,
}

impl<'a> Plot<'a> {
    pub fn new(index: &'a Index, path: &'a Path) -> Outcome<Self> {
        if index.info().series.as_ref().is_none_or(|series| series.sketch_only) {
            say("error: --plot needs an index of series that was built without --sketch-only");
            return Err(Failure::Reported);
        }
        page::check_replaceable(path, "--plot").map(|()| Self { index, path, items: Vec::new() })
    }

    /// Takes as many curves as there are colours.
    pub fn add(&mut self, query: Option<&String>, hits: &Hits) {
        self.items.extend(query.map(|item| (item.clone(), item.clone())));
        self.items.extend(
            hits.iter().map(|hit| (hit.item.clone(), format!("{} ({:.3})", hit.item, hit.score))),
        );
        self.items.truncate(COLOURS.len());
    }

    pub fn save(self) -> Outcome {
        let mut panel = Panel {
            up: "frequency, from least to peak".into(),
            ticks: self.index.times(),
            ..Panel::default()
        };
        for (key, (item, _)) in self.items.iter().enumerate().rev() {
            let points = (0u32..)
                .zip(scaled(&self.index.values(item)?))
                .map(|(unit, height)| [unit.into(), height, 0.0])
                .collect();
            panel.curves.push(Curve { key, points });
        }
        let legend = self.items.iter().map(|item| printable(&item.1).into()).collect();
        page::save(self.path, &Figure { legend, rows: vec![vec![panel]] }.svg()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sparkline_keeps_a_single_spike() {
        assert_eq!(sparkline(&[1.0, 8.0, 4.0]), "▁█▄");
        let spike: Vec<f64> = (0..480).map(|unit| f64::from(unit == 15)).collect();
        assert_eq!(sparkline(&spike), format!("▁█{}", "▁".repeat(46)));
    }
}
