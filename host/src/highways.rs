//! The schedule `highways`.
