//! A web page that needs no other file, and the charts in it.

use std::fmt::Write;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;
use quick_xml::escape::escape;

use super::terminal::say;
use super::{Failure, Outcome};

/// Okabe and Ito's, which people with any colour vision can tell apart.
pub const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(90, 90, 90),
];

const DOCTYPE: &str = "<!doctype html>";

const STYLE: &str = "\
body{font:16px/1.5 system-ui,sans-serif;max-width:62rem;margin:2rem auto;padding:0 1rem;color:#1d232a;background:#fff}\
h1{font-size:1.6rem;overflow-wrap:anywhere}h2{font-size:1.15rem;margin-top:2.2rem}p{max-width:48rem}\
div{overflow-x:auto}table{border-collapse:collapse;font-variant-numeric:tabular-nums}\
td,th{padding:.3rem 1.1rem .3rem 0;text-align:left;border-bottom:1px solid #dde1e6;vertical-align:top}\
pre{background:#eef4f9;padding:.8rem 1rem;border-left:4px solid #0072b2;white-space:pre-wrap}\
svg{width:100%;min-width:40rem;height:auto}";

/// All text that it is given stays text.
pub struct Page(String);

impl Page {
    pub fn new(title: &str) -> Self {
        let title = escape(title);
        Self(format!(
            "{DOCTYPE}\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <title>{title}</title>\n<style>{STYLE}</style>\n<h1>{title}</h1>\n"
        ))
    }

    /// `tag` is `h2`, `p` or `pre`.
    pub fn add(&mut self, tag: &'static str, text: &str) {
        let _ = writeln!(self.0, "<{tag}>{}</{tag}>", escape(text));
    }

    pub fn table(&mut self, has_header: bool, rows: &[Vec<String>]) {
        self.0 += "<div><table>\n";
        for (number, row) in rows.iter().enumerate() {
            let tag = if has_header && number == 0 { "th" } else { "td" };
            let cells: String =
                row.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect();
            let _ = writeln!(self.0, "<tr>{cells}</tr>");
        }
        self.0 += "</table></div>\n";
    }

    pub fn figure(&mut self, figure: &Figure) -> io::Result<()> {
        let _ = writeln!(self.0, "<div>\n{}</div>", figure.svg()?);
        Ok(())
    }

    pub fn save(self, path: &Path) -> Outcome {
        save(path, &self.0)
    }
}

/// Refuses to write over anything but a page or a picture, since that could be an input or part of an index.
pub fn check_replaceable(path: &Path, flag: &str) -> Outcome {
    let mut start = Vec::new();
    if path.is_file() {
        let _ = File::open(path)
            .and_then(|file| file.take(DOCTYPE.len() as u64).read_to_end(&mut start));
    }
    if start.is_empty()
        || start.starts_with(b"<svg ")
        || start.eq_ignore_ascii_case(DOCTYPE.as_bytes())
    {
        return Ok(());
    }
    say(&format!(
        "error: {} exists and is not a web page or a drawing; choose another path for {flag}",
        path.display()
    ));
    Err(Failure::Reported)
}

pub fn save(path: &Path, text: &str) -> Outcome {
    std::fs::write(path, text).map_err(|error| {
        say(&format!("error: cannot write {}: {error}", path.display()));
        Failure::Reported
    })
}

/// A line through some points, each with the half-width of its interval.
pub struct Curve {
    /// Its place in the figure's legend.
    pub key: usize,
    pub points: Vec<[f64; 3]>,
}

#[derive(Default)]
pub struct Panel {
    pub across: String,
    pub up: String,
    pub curves: Vec<Curve>,
    /// Dashed lines across, by their place in the legend.
    pub levels: Vec<(usize, f64)>,
    /// If there are any, what the whole numbers across stand for.
    pub ticks: Vec<String>,
}

/// Rows of panels under one legend. Those of a row that show one quantity share its scale.
pub struct Figure {
    pub legend: Vec<String>,
    pub rows: Vec<Vec<Panel>>,
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

impl Figure {
    const WIDTH: i32 = 960;

    pub fn svg(&self) -> io::Result<String> {
        let (places, mut svg) = (self.legend_places(), String::new());
        let top = places.last().map_or(0, |place| place.1 + 18);
        let size = (Self::WIDTH as u32, top as u32 + 270 * self.rows.len() as u32);
        let draw = |area: Area| {
            area.fill(&WHITE)?;
            for (key, (name, &(x, y))) in self.legend.iter().zip(&places).enumerate() {
                area.draw(&PathElement::new([(x, y), (x + 22, y)], colour(key).stroke_width(3)))?;
                area.draw(&Text::new(name.as_str(), (x + 28, y - 6), ("sans-serif", 17)))?;
            }
            let rows = area.split_vertically(top).1.split_evenly((self.rows.len(), 1));
            for (panels, area) in self.rows.iter().zip(rows) {
                for (panel, area) in panels.iter().zip(area.split_evenly((1, panels.len()))) {
                    let alike = panels.iter().filter(|other| other.up == panel.up);
                    panel.draw(&area, span(alike.flat_map(Panel::heights)))?;
                }
            }
            area.present()
        };
        draw(SVGBackend::with_string(&mut svg, size).into_drawing_area())
            .map_err(io::Error::other)?;
        Ok(svg)
    }

    fn legend_places(&self) -> Vec<(i32, i32)> {
        let (mut x, mut y) = (66, 16);
        let place = |name: &String| {
            let width = 56 + 8 * name.chars().count().min(200) as i32;
            if x + width > Self::WIDTH && x > 66 {
                (x, y) = (66, y + 22);
            }
            x += width;
            (x - width, y)
        };
        self.legend.iter().map(place).collect()
    }
}

fn colour(key: usize) -> RGBColor {
    COLOURS[key % COLOURS.len()]
}

/// A little more than these values cover.
fn span(values: impl Iterator<Item = f64>) -> Range<f64> {
    let ends = values
        .map(|value| (value, value))
        .reduce(|one, next| (one.0.min(next.0), one.1.max(next.1)));
    let (least, most) = ends.unwrap_or((0.0, 1.0));
    let margin = if most > least { (most - least) / 20.0 } else { 0.5 };
    least - margin..most + margin
}

impl Panel {
    fn heights(&self) -> impl Iterator<Item = f64> {
        let points = self.curves.iter().flat_map(|curve| &curve.points);
        points
            .flat_map(|[_, y, error]| [y - error, y + error])
            .chain(self.levels.iter().map(|level| level.1))
    }

    fn draw(&self, area: &Area, heights: Range<f64>) -> Drawn {
        let widths = span(self.curves.iter().flat_map(|curve| &curve.points).map(|point| point[0]));
        let mut builder = ChartBuilder::on(area);
        builder.margin(8).x_label_area_size(44).y_label_area_size(58);
        let mut chart = builder.build_cartesian_2d(widths.clone(), heights)?;
        let short = |value: &f64| ((value * 1e4).round() / 1e4 + 0.0).to_string();
        let tick = |value: &f64| match self.ticks.get(*value as usize) {
            _ if self.ticks.is_empty() => short(value),
            tick => {
                tick.filter(|_| *value >= 0.0 && value.fract() == 0.0).cloned().unwrap_or_default()
            }
        };
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(&self.across).y_desc(&self.up).x_labels(7).y_labels(7).max_light_lines(0);
        mesh.x_label_formatter(&tick).y_label_formatter(&short).label_style(("sans-serif", 15));
        mesh.bold_line_style(BLACK.mix(0.08)).axis_style(BLACK.mix(0.4)).draw()?;
        for &(key, level) in &self.levels {
            let ends = [(widths.start, level), (widths.end, level)];
            chart.draw_series(DashedLineSeries::new(ends, 5, 4, colour(key).stroke_width(2)))?;
        }
        for Curve { key, points } in &self.curves {
            let edge = |sign: f64| points.iter().map(move |[x, y, error]| (*x, y + sign * error));
            let band: Vec<_> = edge(1.0).chain(edge(-1.0).rev()).collect();
            let has_errors = points.iter().any(|point| point[2] > 0.0);
            chart.draw_series(has_errors.then(|| Polygon::new(band, colour(*key).mix(0.12))))?;
            chart.draw_series(LineSeries::new(edge(0.0), colour(*key).stroke_width(2)))?;
            let dots = edge(0.0).filter(|_| points.len() <= 20);
            chart.draw_series(dots.map(|point| Circle::new(point, 3, colour(*key).filled())))?;
        }
        Ok(())
    }
}
