//! Line charts and heat maps, as SVG and PNG, in the Okabe-Ito palette. The font is built in.
//!
//! ```
//! use pathsim_experiments::plot::{Axis, LineChart, Series};
//!
//! let figure = LineChart::new("Time", Axis::log("Queries"), Axis::linear("Time (s)"))
//!     .with(Series::line("predicted", [(1.0, 0.5), (10.0, 4.0)]).dashed())
//!     .with(Series::markers("<measured>", [(1.0, 0.6), (10.0, 3.9)]).color(0))
//!     .draw();
//! assert!(figure.svg().contains("&lt;measured&gt;"));
//! assert!(figure.png().starts_with(b"\x89PNG"));
//! ```

mod axis;
mod figure;
mod heat;
mod lines;
mod text;

pub use axis::Axis;
pub use figure::Figure;
pub use heat::HeatMap;
pub use lines::{LineChart, Series};

/// The Okabe-Ito colours as red, green and blue, in the order that series take them.
pub const PALETTE: [[u8; 3]; 8] = [
    [0x00, 0x72, 0xb2],
    [0xd5, 0x5e, 0x00],
    [0x00, 0x9e, 0x73],
    [0xcc, 0x79, 0xa7],
    [0xe6, 0x9f, 0x00],
    [0x56, 0xb4, 0xe9],
    [0x00, 0x00, 0x00],
    [0xf0, 0xe4, 0x42],
];

/// The notice that must go with any copy of the built-in font.
pub const FONT_NOTICE: &str = include_str!("../../LICENSE-DejaVu");
