//! Draws series: one in a line of text, or several over each other in a picture.

use std::path::Path;

use super::chart::{COLOURS, Curve, Figure, Panel, Point};
use super::words::printable;
use super::{Failure, Outcome, page};
use crate::{Hits, Index};

/// No sparkline has more characters, so that one fits on a terminal beside a row of a table.
const MAX_SPARKLINE_LENGTH: usize = 48;

/// The characters of a sparkline, from the lowest to the highest.
const BLOCKS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

/// Scales values to run from 0 at the smallest to 1 at the largest. Equal values all become 0, and a gap stays NaN.
fn scaled(values: &[f64]) -> impl Iterator<Item = f64> {
    let min = values.iter().copied().reduce(f64::min).unwrap_or(0.0);
    let max = values.iter().copied().reduce(f64::max).unwrap_or(0.0);
    let spread = (max - min).max(f64::MIN_POSITIVE);
    values.iter().map(move |value| (value - min) / spread)
}

/// Draws a series in a line of text. If a character stands for several units, it shows the largest
/// of them, so that no spike is lost. A gap is a space.
pub fn sparkline(values: &[f64]) -> String {
    let units_per_character = values.len().div_ceil(MAX_SPARKLINE_LENGTH).max(1);
    let peaks: Vec<f64> = values
        .chunks(units_per_character)
        .filter_map(|units| units.iter().copied().reduce(f64::max))
        .collect();

    let top = (BLOCKS.len() - 1) as f64;
    let block = |height: f64| BLOCKS[(top * height).round() as usize % BLOCKS.len()];
    scaled(&peaks).map(|height| if height.is_nan() { ' ' } else { block(height) }).collect()
}

/// An item whose series is to be drawn.
struct PlottedItem {
    name: String,
    /// What the legend calls it.
    label: String,
}

/// The picture that `--plot` asks for. It collects items while the answers come.
pub struct Plot<'a> {
    index: &'a Index,
    path: &'a Path,
    items: Vec<PlottedItem>,
}

impl<'a> Plot<'a> {
    /// Starts an empty picture. It fails if the index has no series to draw, or if another kind of
    /// file is at `path`.
    pub fn new(index: &'a Index, path: &'a Path) -> Outcome<Self> {
        let has_series = index.info().series.as_ref().is_some_and(|series| !series.sketch_only);
        if !has_series {
            return Err(Failure::report(
                "--plot needs an index of series that was built without --sketch-only",
            ));
        }
        page::check_replaceable(path, "--plot")?;
        Ok(Self { index, path, items: Vec::new() })
    }

    /// Adds the item that was asked about, if any, and its hits, as long as there are colours left.
    pub fn add(&mut self, query: Option<&String>, hits: &Hits) {
        if let Some(name) = query {
            self.items.push(PlottedItem { name: name.clone(), label: name.clone() });
        }
        for hit in hits.iter() {
            let label = format!("{} ({:.3})", hit.item, hit.score);
            self.items.push(PlottedItem { name: hit.item.clone(), label });
        }
        self.items.truncate(COLOURS.len());
    }

    /// Draws the series, each scaled to the full height, and writes the file.
    pub fn save(self) -> Outcome {
        // The first item is drawn last, so that it lies on top.
        let mut curves = Vec::new();
        for (legend_entry, item) in self.items.iter().enumerate().rev() {
            let values = self.index.values(&item.name)?;
            let points = scaled(&values)
                .enumerate()
                .filter(|(_, height)| !height.is_nan())
                .map(|(unit, height)| Point::exact(unit as f64, height))
                .collect();
            curves.push(Curve { legend_entry, points });
        }

        let panel = Panel {
            y_title: "frequency, from least to peak".into(),
            x_labels: self.index.times(),
            curves,
            ..Panel::default()
        };
        let legend = self.items.iter().map(|item| printable(&item.label).into()).collect();
        let figure = Figure { legend, rows: vec![vec![panel]] };
        page::save(self.path, &figure.svg()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sparkline_keeps_a_single_spike() {
        assert_eq!(sparkline(&[1.0, 8.0, 4.0]), "▁█▄");
        assert_eq!(sparkline(&[1.0, f64::NAN, 4.0]), "▁ █");

        let spike: Vec<f64> = (0..480).map(|unit| f64::from(unit == 15)).collect();
        assert_eq!(sparkline(&spike), format!("▁█{}", "▁".repeat(46)));
    }
}
