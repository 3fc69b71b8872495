//! The two timing models, through the crate's public API.

mod agreement;
mod answers;
mod bottlenecks;
mod capacity;
mod comparison;
mod energy;
mod keys;
mod limits;
mod machines;
mod schedules;
mod steps;
mod timing;
