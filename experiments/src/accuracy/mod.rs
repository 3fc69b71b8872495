//! The model held against hardware: measurements, predictions, calibration and validation.
//!
//! Start from [`Evidence`], which names the measurements and does both.

mod baseline;
mod calibration;
mod charts;
mod evidence;
mod fit;
mod folder;
mod measurements;
mod prediction;
mod range;
mod stored;
mod validation;

pub use calibration::{BATCH_KEYS, Calibration, MICRO_KEYS, calibrate};
pub use evidence::Evidence;
pub use measurements::{BatchRow, Measurements, MicroRow, PUBLISHED_SCALE};
pub use prediction::Bench;
pub use range::caveat;
pub(crate) use range::serving_caveat;
pub use validation::{BatchCheck, Errors, MicroCheck, RedisComparison, Validation};
