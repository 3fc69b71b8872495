//! The `bench` study.
