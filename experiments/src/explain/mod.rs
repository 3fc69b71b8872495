//! The `explain` study.
