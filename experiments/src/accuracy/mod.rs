//! The model held against hardware: measurements, predictions, calibration and validation.
//!
//! Start from [`Evidence`], which names the measurements and does both. [`propose`] says what to
//! measure next.

mod baseline;
mod calibration;
mod charts;
mod ensemble;
mod evidence;
mod fit;
mod folder;
mod left_out;
mod measurements;
mod prediction;
mod proposals;
mod range;
mod search;
#[cfg(test)]
mod shipped;
mod stored;
pub mod twin;
mod validation;

pub use calibration::{BATCH_KEYS, Calibration, MICRO_KEYS, calibrate};
pub use evidence::Evidence;
pub use measurements::{BatchRow, Measurements, MicroRow, PUBLISHED_SCALE};
pub use prediction::Bench;
pub use proposals::{HOW_TO_USE_PROPOSALS, Proposal, propose};
pub use range::caveat;
pub(crate) use range::serving_caveat;
pub use validation::{BatchCheck, Coverage, Errors, MicroCheck, RedisComparison, Validation};
