//! Heat maps.

use super::figure::{Align, Figure, INK, PAPER, Rgb};
use super::text::{self, SMALL};
use super::{axis::Axis, palette::PALETTE};

const WIDTH: f64 = 720.0;
const TOP: f64 = 46.0;
const MISSING: Rgb = [0xdd; 3];
const BAR_STEPS: u32 = 64;

/// A grid of values as colours, with the numbers too where they fit. The first row is on top.
#[derive(Clone, Debug)]
pub struct HeatMap {
    title: String,
    value: Axis,
    columns: (String, Vec<String>),
    rows: (String, Vec<String>),
}

fn named(
    label: impl Into<String>,
    names: impl IntoIterator<Item = impl ToString>,
) -> (String, Vec<String>) {
    let names = names
        .into_iter()
        .map(|name| text::fit(&name.to_string(), SMALL, 150.0));
    (label.into(), names.collect())
}

impl HeatMap {
    /// `value` labels the colour bar, and makes it linear or logarithmic.
    pub fn new(title: impl Into<String>, value: Axis) -> Self {
        Self {
            title: title.into(),
            value,
            columns: Default::default(),
            rows: Default::default(),
        }
    }

    pub fn columns(
        self,
        label: impl Into<String>,
        names: impl IntoIterator<Item = impl ToString>,
    ) -> Self {
        Self {
            columns: named(label, names),
            ..self
        }
    }

    pub fn rows(
        self,
        label: impl Into<String>,
        names: impl IntoIterator<Item = impl ToString>,
    ) -> Self {
        Self {
            rows: named(label, names),
            ..self
        }
    }

    /// Draws the value that `cell` gives for each row and column. A cell with none is grey.
    pub fn draw(&self, cell: impl Fn(usize, usize) -> Option<f64>) -> Figure {
        let ((column_label, columns), (row_label, rows)) = (&self.columns, &self.rows);
        let cells: Vec<Option<f64>> = (0..rows.len() * columns.len())
            .map(|at| {
                cell(at / columns.len(), at % columns.len())
                    .filter(|&value| self.value.shows(value))
            })
            .collect();
        let scale = self.value.fit(cells.iter().flatten().copied());
        let left = 46.0 + text::widest(rows, SMALL);
        let bar = WIDTH - 62.0 - text::widest(scale.ticks.iter().map(|tick| &tick.1), SMALL);
        let right = bar - 18.0;
        let tall = (rows.len() as f64 * 44.0).clamp(220.0, 420.0);
        let (bottom, middle) = (TOP + tall, TOP + tall / 2.0);
        let (across, down) = (
            (right - left) / columns.len() as f64,
            tall / rows.len() as f64,
        );

        let mut figure = Figure::titled(&self.title, WIDTH, bottom + 60.0);
        let numbers: Vec<String> = cells
            .iter()
            .map(|cell| cell.map_or("-".into(), |value| text::number(value, 3)))
            .collect();
        let numbers_fit = down >= SMALL + 3.0 && across >= text::widest(&numbers, SMALL) + 4.0;
        for (at, (cell, number)) in cells.iter().zip(&numbers).enumerate() {
            let x = left + (at % columns.len()) as f64 * across;
            let y = TOP + (at / columns.len()) as f64 * down;
            let share = cell.map(|value| scale.share(value));
            figure.rectangle((x, y), (x + across, y + down), share.map_or(MISSING, shade));
            if numbers_fit {
                let ink = if share > Some(0.58) { PAPER } else { INK };
                figure.text(
                    number,
                    (x + across / 2.0, y + down / 2.0),
                    SMALL,
                    Align::Middle,
                    ink,
                );
            }
        }

        let every = |needed: f64, room: f64| ((needed / room).ceil() as usize).max(1);
        for (at, name) in columns
            .iter()
            .enumerate()
            .step_by(every(text::widest(columns, SMALL) + 8.0, across))
        {
            figure.text(
                name,
                (left + (at as f64 + 0.5) * across, bottom + 15.0),
                SMALL,
                Align::Middle,
                INK,
            );
        }
        for (at, name) in rows.iter().enumerate().step_by(every(SMALL + 2.0, down)) {
            figure.text(
                name,
                (left - 7.0, TOP + (at as f64 + 0.5) * down),
                SMALL,
                Align::End,
                INK,
            );
        }
        figure.label(
            column_label,
            ((left + right) / 2.0, bottom + 40.0),
            Align::Middle,
            right - left,
        );
        figure.label(row_label, (20.0, middle), Align::Upright, tall + 60.0);

        let level = |step: u32| f64::from(step) / f64::from(BAR_STEPS);
        for step in 0..BAR_STEPS {
            let top_left = (bar, bottom - tall * level(step + 1));
            figure.rectangle(
                top_left,
                (bar + 16.0, bottom - tall * level(step)),
                shade(level(step)),
            );
        }
        for (value, label) in &scale.ticks {
            figure.text(
                label,
                (bar + 22.0, bottom - tall * scale.share(*value)),
                SMALL,
                Align::Start,
                INK,
            );
        }
        figure.label(
            &self.value.label,
            (WIDTH - 20.0, middle),
            Align::Upright,
            tall + 60.0,
        );
        figure
    }
}

/// From nearly white through the palette's two blues to nearly black, so that it reads in grey too.
fn shade(share: f64) -> Rgb {
    let stops = [
        [0xf7, 0xfb, 0xfe],
        PALETTE[5],
        PALETTE[0],
        [0x00, 0x22, 0x44],
    ];
    let along = share.clamp(0.0, 1.0) * 3.0;
    let stop = (along as usize).min(2);
    std::array::from_fn(|channel| {
        let (from, to) = (
            f64::from(stops[stop][channel]),
            f64::from(stops[stop + 1][channel]),
        );
        (from + (to - from) * (along - stop as f64)).round() as u8
    })
}
