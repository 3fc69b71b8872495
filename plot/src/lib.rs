//! Line charts and heat maps, as SVG and PNG, in the Okabe-Ito palette. The font is built in.
//!
//! A chart takes plain numbers and knows nothing of graphs or machines. Describe a [`LineChart`] or
//! a [`HeatMap`], draw it into a [`Figure`], and write that.
//!
//! ```
//! use pathsim_plot::{Axis, LineChart, Series};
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
mod palette;
mod text;

pub use axis::Axis;
pub use figure::Figure;
pub use heat::HeatMap;
pub use lines::{LineChart, Series};
pub use palette::PALETTE;

/// The notice that must go with any copy of the built-in font.
pub const FONT_NOTICE: &str = include_str!("../LICENSE-DejaVu");
