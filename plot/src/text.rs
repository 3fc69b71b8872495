//! The built-in font, and text that is safe and short enough to draw.

use std::sync::Once;

use plotters::style::{FontDesc, FontFamily, FontStyle, register_font};

/// A viewer of the SVG that lacks the first takes the next.
const FAMILY: &str = "DejaVu Sans, Verdana, sans-serif";
/// plotters divides a font's size by this to get the size in an SVG.
const EM: f64 = 1.24;

pub(super) const TITLE: f64 = 16.0;
pub(super) const LABEL: f64 = 14.0;
pub(super) const SMALL: f64 = 12.5;

pub(super) fn font(size: f64) -> FontDesc<'static> {
    static REGISTERED: Once = Once::new();
    REGISTERED.call_once(|| {
        let registered = register_font(FAMILY, FontStyle::Normal, dejavu::sans::regular());
        assert!(registered.is_ok(), "the built-in font is valid");
    });
    FontDesc::new(FontFamily::Name(FAMILY), size * EM, FontStyle::Normal)
}

pub(super) fn width(text: &str, size: f64) -> f64 {
    font(size)
        .box_size(text)
        .map_or(0.0, |(width, _)| width.into())
}

pub(super) fn widest<'a>(texts: impl IntoIterator<Item = &'a String>, size: f64) -> f64 {
    texts
        .into_iter()
        .map(|text| width(text, size))
        .fold(0.0, f64::max)
}

/// `text` without the characters that XML forbids, and with its middle cut out if it is too wide.
pub(super) fn fit(text: &str, size: f64, room: f64) -> String {
    let forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    let mut shown = text.replace(forbidden, " ");
    let all: Vec<char> = shown.chars().collect();
    let mut keep = (all.len() / 2).min(100);
    while keep > 0 && (shown.len() > 1000 || width(&shown, size) > room) {
        keep -= 1;
        let (start, end) = (&all[..keep], &all[all.len() - keep..]);
        shown = start.iter().chain(&['…']).chain(end).collect();
    }
    shown
}

/// A number with at most `digits` significant digits, and an exponent only if it is extreme.
pub(super) fn number(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}
