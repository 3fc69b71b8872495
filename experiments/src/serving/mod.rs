//! The `serving` study.
