//! The cluster, through its public API. Its processes are threads here, connected over loopback.

mod answers;
mod hosts;
mod schedules;
mod support;
