//! Timing models of migratory-thread machines.

mod error;
mod spec;

pub use error::Error;
pub use spec::{
    Better, DataPlacement, Effect, KEYS, Key, MachineSpec, PRESETS, Parts, Priority, SpawnPlacement,
};
