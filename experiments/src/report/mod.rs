//! One self-contained HTML page for the results of runs, sweeps and services.

mod charts;
mod entry;
mod html;
mod intervals;
mod page;
mod pairs;
mod source;

pub use entry::Entry;
pub use intervals::pairs_with_intervals;
pub use page::page;
pub use pairs::{Pair, pairs};
pub use source::Source;
