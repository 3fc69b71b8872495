//! The `sweep` study.
