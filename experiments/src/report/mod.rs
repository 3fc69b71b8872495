//! The `report` study.
