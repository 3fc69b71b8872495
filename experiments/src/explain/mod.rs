//! Why a simulated run took the time that it did, what would shorten it, and why two runs differ.

mod comparison;
mod doubt;
mod ranking;

pub use comparison::{Change, Comparison, Observed, Shift};
pub use doubt::{Advice, Certainty};
pub(crate) use pathsim_backends::explanation::percent;
pub use pathsim_backends::explanation::{Explanation, Load, PhaseShare};
pub use ranking::{Gain, Ranking, Scope, explain, rank};
