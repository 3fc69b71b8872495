//! How long work tells its caller how far it is.

/// Receives progress, from any thread. `()` ignores it.
pub trait Progress: Sync {
    /// A stage of `total` units of work begins. The total is 0 if it is unknown.
    fn begin(&self, _stage: &str, _total: u64) {}

    fn advance(&self, _units: u64) {}
}

impl Progress for () {}
