//! Draws line charts as SVG.
//!
//! A [`Figure`] is a legend above a grid of panels, and a [`Panel`] is one pair of axes with its
//! curves. Each entry of the legend has a colour, which a curve picks by the entry's number.
//!
//! All sizes here are in pixels. They are matters of taste, and no result depends on them.

use std::io;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

/// Okabe and Ito's colours, which people with any colour vision can tell apart.
pub const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(90, 90, 90),
];

/// The width of a figure, which fits the body of a page.
const FIGURE_WIDTH: i32 = 960;
/// The height of a row of panels.
const ROW_HEIGHT: u32 = 270;
/// The space around each panel.
const PANEL_MARGIN: i32 = 8;
/// The space under a panel for the labels of its x axis.
const X_LABELS_HEIGHT: i32 = 44;
/// The space left of a panel for the labels of its y axis.
const Y_LABELS_WIDTH: i32 = 58;
/// No axis has more labels than this.
const MAX_AXIS_LABELS: usize = 7;
/// The font of the axes.
const AXIS_FONT: (&str, i32) = ("sans-serif", 15);
/// The opacity of the grid's lines.
const GRID_OPACITY: f64 = 0.08;
/// The opacity of the axes' lines.
const AXIS_OPACITY: f64 = 0.4;

/// The width of a curve or a dashed line.
const LINE_WIDTH: u32 = 2;
/// The length of a dash.
const DASH_LENGTH: i32 = 5;
/// The space between two dashes.
const DASH_GAP: i32 = 4;
/// The opacity of the band that shows a curve's errors.
const BAND_OPACITY: f64 = 0.12;
/// The radius of the dot on a point.
const DOT_RADIUS: i32 = 3;
/// A curve with more points gets no dots, which would hide its line.
const MAX_DOTS: usize = 20;

/// The legend begins above the y axis of the first panel.
const LEGEND_LEFT: i32 = PANEL_MARGIN + Y_LABELS_WIDTH;
/// The middle of the legend's first line.
const LEGEND_TOP: i32 = 16;
/// The distance between the legend's lines.
const LEGEND_LINE_HEIGHT: i32 = 22;
/// The distance from the middle of the legend's last line to the panels.
const LEGEND_BOTTOM_MARGIN: i32 = 18;
/// The font of the legend.
const LEGEND_FONT: (&str, i32) = ("sans-serif", 17);
/// The length of the stroke that shows an entry's colour.
const SWATCH_LENGTH: i32 = 22;
/// The width of that stroke.
const SWATCH_WIDTH: u32 = 3;
/// Where an entry's name begins, from the left end of its stroke.
const NAME_OFFSET: Pixel = Pixel { x: 28, y: -6 };
/// The width of an entry beside its name: the stroke, and space on both sides of the name.
const ENTRY_PADDING: i32 = 56;
/// A guess at the width of a character, since the viewer chooses the font.
const CHARACTER_WIDTH: i32 = 8;
/// A longer name counts as this long, which is more than a whole line already.
const MAX_MEASURED_CHARACTERS: usize = 200;

/// A part of the drawing.
type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// The outcome of drawing something.
type DrawResult = Result<(), DrawingAreaErrorKind<io::Error>>;

/// A place in the drawing, from its top left corner.
#[derive(Clone, Copy)]
struct Pixel {
    x: i32,
    y: i32,
}

/// A point of a curve.
pub struct Point {
    pub x: f64,
    pub y: f64,
    /// Half of the width of the interval around `y`.
    pub error: f64,
}

impl Point {
    /// Makes a point without an interval.
    pub fn exact(x: f64, y: f64) -> Self {
        Self { x, y, error: 0.0 }
    }
}

/// A line through some points, within a band that shows their intervals.
pub struct Curve {
    /// The number of its entry in the figure's legend.
    pub legend_entry: usize,
    pub points: Vec<Point>,
}

/// A dashed horizontal line, which curves can be compared with.
pub struct Level {
    /// The number of its entry in the figure's legend.
    pub legend_entry: usize,
    pub y: f64,
}

/// One pair of axes, and what is drawn on them.
#[derive(Default)]
pub struct Panel {
    pub x_title: String,
    pub y_title: String,
    /// The curves. A later one is drawn over an earlier one.
    pub curves: Vec<Curve>,
    pub levels: Vec<Level>,
    /// The labels for x = 0, 1, 2 and so on. If there are none, the axis shows numbers.
    pub x_labels: Vec<String>,
}

/// Rows of panels under one legend. The panels of a row that have one y title share their y scale.
pub struct Figure {
    pub legend: Vec<String>,
    pub rows: Vec<Vec<Panel>>,
}

impl Figure {
    /// Draws the figure, and returns its `<svg>` element.
    pub fn svg(&self) -> io::Result<String> {
        let mut svg = String::new();
        self.draw(&mut svg).map_err(io::Error::other)?;
        Ok(svg)
    }

    /// Draws the legend and the panels into `svg`.
    fn draw(&self, svg: &mut String) -> DrawResult {
        let legend_places = self.legend_places();
        let legend_height = legend_places.last().map_or(0, |last| last.y + LEGEND_BOTTOM_MARGIN);
        let height = legend_height as u32 + ROW_HEIGHT * self.rows.len() as u32;
        let area = SVGBackend::with_string(svg, (FIGURE_WIDTH as u32, height)).into_drawing_area();
        area.fill(&WHITE)?;

        for (entry, (name, place)) in self.legend.iter().zip(legend_places).enumerate() {
            draw_legend_entry(&area, name, place, colour_of(entry))?;
        }

        let (_, below_legend) = area.split_vertically(legend_height);
        let row_areas = below_legend.split_evenly((self.rows.len(), 1));
        for (panels, row_area) in self.rows.iter().zip(row_areas) {
            draw_row(&row_area, panels)?;
        }
        area.present()
    }

    /// Lays the legend's entries out like words in a paragraph, and returns where each begins.
    fn legend_places(&self) -> Vec<Pixel> {
        let mut places = Vec::new();
        let mut next = Pixel { x: LEGEND_LEFT, y: LEGEND_TOP };
        for name in &self.legend {
            let characters = name.chars().count().min(MAX_MEASURED_CHARACTERS);
            let width = ENTRY_PADDING + CHARACTER_WIDTH * characters as i32;
            if next.x + width > FIGURE_WIDTH && next.x > LEGEND_LEFT {
                next = Pixel { x: LEGEND_LEFT, y: next.y + LEGEND_LINE_HEIGHT };
            }
            places.push(next);
            next.x += width;
        }
        places
    }
}

/// Draws a stroke in a colour, and the name that it stands for.
fn draw_legend_entry(area: &Area, name: &str, place: Pixel, colour: RGBColor) -> DrawResult {
    let Pixel { x, y } = place;
    let swatch = [(x, y), (x + SWATCH_LENGTH, y)];
    area.draw(&PathElement::new(swatch, colour.stroke_width(SWATCH_WIDTH)))?;
    area.draw(&Text::new(name, (x + NAME_OFFSET.x, y + NAME_OFFSET.y), LEGEND_FONT))
}

/// Draws panels side by side.
fn draw_row(area: &Area, panels: &[Panel]) -> DrawResult {
    for (panel, panel_area) in panels.iter().zip(area.split_evenly((1, panels.len()))) {
        let same_scale = panels.iter().filter(|other| other.y_title == panel.y_title);
        let y_range = padded_range(same_scale.flat_map(Panel::y_values));
        panel.draw(&panel_area, y_range)?;
    }
    Ok(())
}

/// Returns the colour of an entry of the legend. The colours repeat if there are too few.
fn colour_of(legend_entry: usize) -> RGBColor {
    COLOURS[legend_entry % COLOURS.len()]
}

/// Returns a range that covers the values, with a twentieth to spare at each end. If all values
/// are the same, it is one unit wide.
fn padded_range(values: impl Iterator<Item = f64>) -> Range<f64> {
    let covered = values
        .map(|value| value..value)
        .reduce(|so_far, next| so_far.start.min(next.start)..so_far.end.max(next.end));
    let Range { start: min, end: max } = covered.unwrap_or(0.0..1.0);

    let margin = if max > min { (max - min) / 20.0 } else { 0.5 };
    min - margin..max + margin
}

/// Writes a number on an axis with at most four decimals.
fn number_label(value: f64) -> String {
    let rounded = (value * 1e4).round() / 1e4;
    // Adding zero turns −0 into 0.
    (rounded + 0.0).to_string()
}

impl Panel {
    /// Returns the points of all curves.
    fn points(&self) -> impl Iterator<Item = &Point> {
        self.curves.iter().flat_map(|curve| &curve.points)
    }

    /// Returns all that the y axis must cover: the ends of the intervals, and the levels.
    fn y_values(&self) -> impl Iterator<Item = f64> {
        self.points()
            .flat_map(|point| [point.y - point.error, point.y + point.error])
            .chain(self.levels.iter().map(|level| level.y))
    }

    /// Returns the label at a place on the x axis, which is empty between and beyond named places.
    fn x_label(&self, x: f64) -> String {
        if self.x_labels.is_empty() {
            return number_label(x);
        }
        match self.x_labels.get(x as usize) {
            Some(label) if x >= 0.0 && x.fract() == 0.0 => label.clone(),
            _ => String::new(),
        }
    }

    /// Draws the axes, then the levels, and then the curves.
    fn draw(&self, area: &Area, y_range: Range<f64>) -> DrawResult {
        let x_range = padded_range(self.points().map(|point| point.x));
        let mut chart = ChartBuilder::on(area)
            .margin(PANEL_MARGIN)
            .x_label_area_size(X_LABELS_HEIGHT)
            .y_label_area_size(Y_LABELS_WIDTH)
            .build_cartesian_2d(x_range.clone(), y_range)?;
        chart
            .configure_mesh()
            .x_desc(&self.x_title)
            .y_desc(&self.y_title)
            .x_labels(MAX_AXIS_LABELS)
            .y_labels(MAX_AXIS_LABELS)
            .max_light_lines(0)
            .x_label_formatter(&|&x| self.x_label(x))
            .y_label_formatter(&|&y| number_label(y))
            .label_style(AXIS_FONT)
            .bold_line_style(BLACK.mix(GRID_OPACITY))
            .axis_style(BLACK.mix(AXIS_OPACITY))
            .draw()?;

        for level in &self.levels {
            let line = [(x_range.start, level.y), (x_range.end, level.y)];
            let style = colour_of(level.legend_entry).stroke_width(LINE_WIDTH);
            chart.draw_series(DashedLineSeries::new(line, DASH_LENGTH, DASH_GAP, style))?;
        }

        for curve in &self.curves {
            let colour = colour_of(curve.legend_entry);
            if curve.points.iter().any(|point| point.error > 0.0) {
                chart.draw_series([Polygon::new(curve.band(), colour.mix(BAND_OPACITY))])?;
            }
            chart.draw_series(LineSeries::new(curve.line(), colour.stroke_width(LINE_WIDTH)))?;
            if curve.points.len() <= MAX_DOTS {
                let dots = curve.line().map(|dot| Circle::new(dot, DOT_RADIUS, colour.filled()));
                chart.draw_series(dots)?;
            }
        }
        Ok(())
    }
}

impl Curve {
    /// Returns the x and y of each point, as plotters takes them.
    fn line(&self) -> impl Iterator<Item = (f64, f64)> {
        self.points.iter().map(|point| (point.x, point.y))
    }

    /// Returns the outline of the intervals: forth along their tops, and back along their bottoms.
    fn band(&self) -> Vec<(f64, f64)> {
        let tops = self.points.iter().map(|point| (point.x, point.y + point.error));
        let bottoms = self.points.iter().map(|point| (point.x, point.y - point.error));
        tops.chain(bottoms.rev()).collect()
    }
}
