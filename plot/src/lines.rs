//! Charts of curves and points.

use super::figure::{Align, Figure, INK, Point, Rgb};
use super::text::{self, SMALL};
use super::{axis::Axis, palette::PALETTE};

const WIDTH: f64 = 720.0;
const TOP: f64 = 46.0;
const BOTTOM: f64 = 376.0;
const RIGHT: f64 = WIDTH - 26.0;
const LEGEND_TOP: f64 = BOTTOM + 70.0;
const LEGEND_ROW: f64 = 21.0;
const LEGEND_SAMPLE: f64 = 40.0;
const GRID: Rgb = [0xe4; 3];
const STROKE: f64 = 2.0;
const DASH: f64 = 6.0;
/// A curve with more points than this has no markers.
const MOST_MARKERS: usize = 24;

/// Named points. A series with an empty name stays out of the legend.
#[derive(Clone, Debug)]
pub struct Series {
    name: String,
    points: Vec<Point>,
    /// Each `x` with the lower and the upper end of its band.
    band: Vec<(f64, [f64; 2])>,
    joined: bool,
    marked: bool,
    dashed: bool,
    large: bool,
    color: Option<usize>,
    marker: Option<usize>,
}

impl Series {
    /// Points joined in the order given, with markers if they are few.
    pub fn line(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points: Vec<Point> = points.into_iter().collect();
        Self {
            name: name.into(),
            joined: true,
            marked: points.len() <= MOST_MARKERS,
            points,
            band: Vec::new(),
            dashed: false,
            large: false,
            color: None,
            marker: None,
        }
    }

    /// Points alone.
    pub fn markers(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self {
            joined: false,
            marked: true,
            ..Self::line(name, points)
        }
    }

    /// Shades from `[low, high]` at one `x` to the next. Points that no line joins get a bar each.
    pub fn band(self, band: impl IntoIterator<Item = (f64, [f64; 2])>) -> Self {
        Self {
            band: band.into_iter().collect(),
            ..self
        }
    }

    pub fn dashed(self) -> Self {
        Self {
            dashed: true,
            ..self
        }
    }

    /// Makes its markers stand out.
    pub fn large(self) -> Self {
        Self {
            large: true,
            ..self
        }
    }

    pub fn without_markers(self) -> Self {
        Self {
            marked: false,
            ..self
        }
    }

    /// Picks from [`PALETTE`], so that related series match. By default each takes the next.
    pub fn color(self, index: usize) -> Self {
        Self {
            color: Some(index),
            ..self
        }
    }

    /// Picks one of five shapes. By default the shape follows the colour.
    pub fn marker(self, index: usize) -> Self {
        Self {
            marker: Some(index),
            ..self
        }
    }

    fn rgb(&self, position: usize) -> Rgb {
        PALETTE[self.color.unwrap_or(position) % PALETTE.len()]
    }

    /// `place` takes a point onto the figure.
    fn draw_band(&self, figure: &mut Figure, position: usize, place: &dyn Fn(Point) -> Point) {
        let edge = |end: usize| {
            self.band
                .iter()
                .map(move |&(x, ends)| place((x, ends[end])))
        };
        if self.joined && self.band.len() > 1 {
            return figure.shade(edge(0).chain(edge(1).rev()).collect(), self.rgb(position));
        }
        for (low, high) in edge(0).zip(edge(1)) {
            figure.line(&[low, high], 1.0, self.rgb(position));
        }
    }

    fn draw(&self, figure: &mut Figure, position: usize, line: &[Point], marks: &[Point]) {
        let (index, color) = (self.color.unwrap_or(position), self.rgb(position));
        if self.joined {
            // plotters draws spikes at the sharp corners of one long path.
            for ends in line.windows(2).filter(|_| !self.dashed) {
                figure.line(ends, STROKE, color);
            }
            for dash in dashes(line).iter().filter(|_| self.dashed) {
                figure.line(dash, STROKE, color);
            }
        }
        let radius = match marks.len() {
            _ if self.large => 7.0,
            count if count > 4 * MOST_MARKERS => 2.0,
            _ => 4.0,
        };
        for &point in marks.iter().filter(|_| self.marked) {
            marker(figure, self.marker.unwrap_or(index), point, radius, color);
        }
    }
}

/// Series over two axes, with a legend below.
#[derive(Clone, Debug)]
pub struct LineChart {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
}

impl LineChart {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self {
            title: title.into(),
            x,
            y,
            series: Vec::new(),
        }
    }

    pub fn with(mut self, mut series: Series) -> Self {
        series
            .points
            .retain(|&(x, y)| self.x.shows(x) && self.y.shows(y));
        let shows = |(x, ends): &(f64, [f64; 2])| {
            self.x.shows(*x) && ends.iter().all(|&end| self.y.shows(end))
        };
        series.band.retain(shows);
        series.name = text::fit(&series.name, SMALL, WIDTH - 3.0 * LEGEND_SAMPLE);
        self.series.push(series);
        self
    }

    pub fn with_all(self, series: impl IntoIterator<Item = Series>) -> Self {
        series.into_iter().fold(self, Self::with)
    }

    pub fn draw(&self) -> Figure {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let x = self.x.fit(points().map(|point| point.0));
        let bands = self.series.iter().flat_map(|series| &series.band);
        let heights = points().map(|point| point.1);
        let y = self.y.fit(heights.chain(bands.flat_map(|band| band.1)));
        let left = 48.0 + text::widest(y.ticks.iter().map(|tick| &tick.1), SMALL);
        let across = |value| left + x.share(value) * (RIGHT - left);
        let down = |value| BOTTOM - y.share(value) * (BOTTOM - TOP);

        let legend = self.legend();
        let height = legend
            .last()
            .map_or(LEGEND_TOP - 10.0, |(_, (_, row))| row + LEGEND_ROW);
        let mut figure = Figure::titled(&self.title, WIDTH, height);
        let mut free_from = 0.0;
        for (value, label) in &x.ticks {
            let (at, half) = (across(*value), text::width(label, SMALL) / 2.0);
            if at - half >= free_from {
                figure.line(&[(at, TOP), (at, BOTTOM)], 1.0, GRID);
                figure.text(
                    label,
                    (at.min(WIDTH - half), BOTTOM + 15.0),
                    SMALL,
                    Align::Middle,
                    INK,
                );
                free_from = at + half + 8.0;
            }
        }
        let mut free_from = f64::INFINITY;
        for (value, label) in &y.ticks {
            let at = down(*value);
            if at <= free_from {
                figure.line(&[(left, at), (RIGHT, at)], 1.0, GRID);
                figure.text(label, (left - 8.0, at), SMALL, Align::End, INK);
                free_from = at - SMALL - 2.0;
            }
        }
        figure.line(&[(left, TOP), (left, BOTTOM), (RIGHT, BOTTOM)], 1.0, INK);
        figure.label(
            &self.x.label,
            ((left + RIGHT) / 2.0, BOTTOM + 40.0),
            Align::Middle,
            RIGHT - left,
        );
        figure.label(
            &self.y.label,
            (20.0, (TOP + BOTTOM) / 2.0),
            Align::Upright,
            BOTTOM,
        );

        let place = |(x, y): Point| (across(x), down(y));
        for (position, series) in self.series.iter().enumerate() {
            series.draw_band(&mut figure, position, &place);
        }
        for (position, series) in self.series.iter().enumerate() {
            let points = Vec::from_iter(series.points.iter().copied().map(place));
            series.draw(&mut figure, position, &points, &points);
        }
        for (position, (x, y)) in legend {
            let (series, end) = (&self.series[position], x + LEGEND_SAMPLE);
            series.draw(
                &mut figure,
                position,
                &[(x, y), (end, y)],
                &[((x + end) / 2.0, y)],
            );
            figure.text(&series.name, (end + 7.0, y), SMALL, Align::Start, INK);
        }
        figure
    }

    /// Where each named series has its entry, in as many columns as fit.
    fn legend(&self) -> Vec<(usize, Point)> {
        let named: Vec<usize> = (0..self.series.len())
            .filter(|&at| !self.series[at].name.is_empty())
            .collect();
        let column = LEGEND_SAMPLE
            + 24.0
            + text::widest(self.series.iter().map(|series| &series.name), SMALL);
        let rows = named
            .len()
            .div_ceil(((WIDTH / column) as usize).max(1))
            .max(1);
        let columns = named.len().div_ceil(rows).max(1);
        let left = (WIDTH - columns as f64 * column) / 2.0 + 8.0;
        let place = |entry: usize| {
            (
                left + (entry % columns) as f64 * column,
                LEGEND_TOP + (entry / columns) as f64 * LEGEND_ROW,
            )
        };
        named.into_iter().zip((0..).map(place)).collect()
    }
}

/// The drawn pieces of a dashed line.
fn dashes(line: &[Point]) -> Vec<[Point; 2]> {
    const PERIOD: f64 = DASH + 4.0;
    let mut pieces = Vec::new();
    let mut travelled = 0.0;
    for ends in line.windows(2) {
        let (dx, dy) = (ends[1].0 - ends[0].0, ends[1].1 - ends[0].1);
        let length = dx.hypot(dy);
        let at = |distance: f64| {
            (
                ends[0].0 + dx * distance / length,
                ends[0].1 + dy * distance / length,
            )
        };
        let mut start = -(travelled % PERIOD);
        while start < length {
            let (from, to) = (start.max(0.0), (start + DASH).min(length));
            if from < to {
                pieces.push([at(from), at(to)]);
            }
            start += PERIOD;
        }
        travelled += length;
    }
    pieces
}

fn marker(figure: &mut Figure, index: usize, (x, y): Point, radius: f64, color: Rgb) {
    let corners: &[Point] = match index % 5 {
        0 => return figure.disc((x, y), radius, color),
        1 => &[(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
        2 => &[(0.0, -1.3), (1.25, 0.9), (-1.25, 0.9)],
        3 => &[(0.0, -1.3), (1.3, 0.0), (0.0, 1.3), (-1.3, 0.0)],
        _ => &[(0.0, 1.3), (1.25, -0.9), (-1.25, -0.9)],
    };
    let corners = corners
        .iter()
        .map(|(dx, dy)| (x + dx * radius, y + dy * radius));
    figure.polygon(corners.collect(), color);
}
