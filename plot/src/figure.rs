//! A finished drawing, and its rendering through plotters.

use std::error::Error;
use std::io::{self, Write};
use std::path::Path;

use plotters::backend::{BitMapBackend, DrawingBackend, SVGBackend};
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{Color, FontTransform, RGBColor};

use super::text;

pub(super) type Point = (f64, f64);
pub(super) type Rgb = [u8; 3];

pub(super) const INK: Rgb = [0x22; 3];
pub(super) const PAPER: Rgb = [0xff; 3];
/// plotters takes whole coordinates, so shapes are drawn this much larger and then scaled down.
const ZOOM: f64 = 4.0;
/// Each way, this many drawn pixels are averaged into one of the PNG's.
const SMOOTHING: usize = 2;
/// In a bitmap, plotters sets text too high by this share of its size.
const BITMAP_TEXT_DROP: f64 = 0.22;

/// Where text lies from its point. It is always centred across its line.
#[derive(Clone, Copy, Debug)]
pub(super) enum Align {
    Start,
    Middle,
    End,
    /// Centred, and reading upwards.
    Upright,
}

#[derive(Clone, Debug)]
enum Shape {
    Line {
        width: f64,
    },
    Polygon {
        opacity: f64,
    },
    Rectangle,
    Disc {
        radius: f64,
    },
    Text {
        text: String,
        size: f64,
        align: Align,
    },
}

/// A chart that is ready to be written.
#[derive(Clone, Debug)]
pub struct Figure {
    width: f64,
    height: f64,
    shapes: Vec<(Shape, Vec<Point>, Rgb)>,
}

impl Figure {
    pub(super) fn titled(title: &str, width: f64, height: f64) -> Self {
        let mut figure = Self {
            width,
            height,
            shapes: Vec::new(),
        };
        let title = text::fit(title, text::TITLE, width - 20.0);
        figure.text(&title, (width / 2.0, 22.0), text::TITLE, Align::Middle, INK);
        figure
    }

    pub(super) fn line(&mut self, points: &[Point], width: f64, color: Rgb) {
        self.shapes
            .push((Shape::Line { width }, points.into(), color));
    }

    pub(super) fn polygon(&mut self, points: Vec<Point>, color: Rgb) {
        self.shapes
            .push((Shape::Polygon { opacity: 1.0 }, points, color));
    }

    /// A polygon that others show through.
    pub(super) fn shade(&mut self, points: Vec<Point>, color: Rgb) {
        self.shapes
            .push((Shape::Polygon { opacity: 0.16 }, points, color));
    }

    pub(super) fn rectangle(&mut self, top_left: Point, bottom_right: Point, color: Rgb) {
        self.shapes
            .push((Shape::Rectangle, vec![top_left, bottom_right], color));
    }

    pub(super) fn disc(&mut self, centre: Point, radius: f64, color: Rgb) {
        self.shapes
            .push((Shape::Disc { radius }, vec![centre], color));
    }

    /// A user's text must have passed through [`text::fit`].
    pub(super) fn text(&mut self, text: &str, at: Point, size: f64, align: Align, color: Rgb) {
        if !text.is_empty() {
            self.shapes.push((
                Shape::Text {
                    text: text.into(),
                    size,
                    align,
                },
                vec![at],
                color,
            ));
        }
    }

    /// Draws an axis's label, centred on `at`.
    pub(super) fn label(&mut self, label: &str, at: Point, align: Align, room: f64) {
        self.text(
            &text::fit(label, text::LABEL, room),
            at,
            text::LABEL,
            align,
            INK,
        );
    }

    /// This figure with `other` to its right.
    pub fn beside(self, other: Self) -> Self {
        let offset = (self.width, 0.0);
        self.join(other, offset)
    }

    /// This figure with `other` under it.
    pub fn above(self, other: Self) -> Self {
        let offset = (0.0, self.height);
        self.join(other, offset)
    }

    fn join(mut self, other: Self, (right, down): Point) -> Self {
        self.width = self.width.max(right + other.width);
        self.height = self.height.max(down + other.height);
        for (shape, points, color) in other.shapes {
            let moved = points.iter().map(|(x, y)| (x + right, y + down));
            self.shapes.push((shape, moved.collect(), color));
        }
        self
    }

    /// One `<svg>` element with no ids, scripts or links, fit for a file or for use inside a page.
    pub fn svg(&self) -> String {
        let (width, height) = self.zoomed_size();
        let mut svg = String::new();
        self.render(SVGBackend::with_string(&mut svg, (width, height)), 0.0)
            .expect("drawing into a string cannot fail");
        let size = |width: f64, height: f64| format!(r#"width="{width}" height="{height}""#);
        svg.replacen(
            &size(width.into(), height.into()),
            &size(self.width.ceil(), self.height.ceil()),
            1,
        )
    }

    /// A PNG file's bytes, at twice the SVG's size.
    pub fn png(&self) -> Vec<u8> {
        self.encode_png().expect("drawing into memory cannot fail")
    }

    /// Writes `NAME.svg` and `NAME.png` into `folder`, each whole or not at all.
    pub fn save(&self, folder: &Path, name: &str) -> io::Result<()> {
        for (extension, bytes) in [("svg", self.svg().into_bytes()), ("png", self.png())] {
            // Unlike the default, this leaves the file's permissions to the user's umask.
            let create = |path: &Path| std::fs::File::create_new(path);
            let mut file = tempfile::Builder::new().make_in(folder, create)?;
            file.write_all(&bytes)?;
            file.as_file().sync_all()?;
            file.persist(folder.join(format!("{name}.{extension}")))?;
        }
        Ok(())
    }

    fn zoomed_size(&self) -> (u32, u32) {
        (
            (self.width.ceil() * ZOOM) as u32,
            (self.height.ceil() * ZOOM) as u32,
        )
    }

    fn encode_png(&self) -> Result<Vec<u8>, Box<dyn Error>> {
        let (width, height) = self.zoomed_size();
        let mut pixels = vec![0; width as usize * height as usize * 3];
        self.render(
            BitMapBackend::with_buffer(&mut pixels, (width, height)),
            BITMAP_TEXT_DROP,
        )?;
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(
            &mut file,
            width / SMOOTHING as u32,
            height / SMOOTHING as u32,
        );
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&shrink(&pixels, width as usize * 3))?;
        writer.finish()?;
        Ok(file)
    }

    fn render<B: DrawingBackend<ErrorType: 'static>>(
        &self,
        mut backend: B,
        text_drop: f64,
    ) -> Result<(), Box<dyn Error>> {
        let zoom = |length: f64| (length * ZOOM).round() as i32;
        let rgb = |[red, green, blue]: Rgb| RGBColor(red, green, blue);
        let (width, height) = self.zoomed_size();
        backend.draw_rect((0, 0), (width as i32, height as i32), &rgb(PAPER), true)?;
        for (shape, points, color) in &self.shapes {
            let points: Vec<_> = points.iter().map(|&(x, y)| (zoom(x), zoom(y))).collect();
            let color = rgb(*color);
            match shape {
                Shape::Line { width } => {
                    backend.draw_path(points, &color.stroke_width(zoom(*width) as u32))
                }
                Shape::Polygon { opacity } => backend.fill_polygon(points, &color.mix(*opacity)),
                Shape::Rectangle => backend.draw_rect(points[0], points[1], &color, true),
                Shape::Disc { radius } => {
                    backend.draw_circle(points[0], zoom(*radius) as u32, &color, true)
                }
                Shape::Text { text, size, align } => {
                    let (along, turn) = match align {
                        Align::Start => (HPos::Left, FontTransform::None),
                        Align::Middle => (HPos::Center, FontTransform::None),
                        Align::End => (HPos::Right, FontTransform::None),
                        Align::Upright => (HPos::Center, FontTransform::Rotate270),
                    };
                    let style = text::font(size * ZOOM)
                        .transform(turn.clone())
                        .color(&color);
                    let (right, down) = turn.transform(0, zoom(size * text_drop));
                    let at = (points[0].0 + right, points[0].1 + down);
                    backend.draw_text(text, &style.pos(Pos::new(along, VPos::Center)), at)
                }
            }?;
        }
        Ok(backend.present()?)
    }
}

/// Averages each two-by-two square of pixels into one.
fn shrink(pixels: &[u8], row_bytes: usize) -> Vec<u8> {
    const { assert!(SMOOTHING == 2) };
    const SPAN: usize = 3 * SMOOTHING * 16;
    let mut small = Vec::with_capacity(pixels.len() / SMOOTHING.pow(2));
    for rows in pixels.chunks_exact(row_bytes * SMOOTHING) {
        let (upper, lower) = rows.split_at(row_bytes);
        for (upper, lower) in upper.chunks(SPAN).zip(lower.chunks(SPAN)) {
            // Most of a chart is of one colour.
            if upper == lower && upper[3..] == upper[..upper.len() - 3] {
                small.extend_from_slice(&upper[..upper.len() / SMOOTHING]);
                continue;
            }
            for byte in 0..upper.len() / SMOOTHING {
                let left = byte + byte / 3 * 3;
                let sum = |row: &[u8]| row[left] as u16 + row[left + 3] as u16;
                small.push(((sum(upper) + sum(lower)) / 4) as u8);
            }
        }
    }
    small
}
