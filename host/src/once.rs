//! Values that are made when a batch first needs them.

use std::sync::OnceLock;

/// Makes the value outside the lock: while `make` waits for the pool, its thread may steal another
/// batch that needs the same value.
pub(crate) fn once<T>(slot: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    slot.get().unwrap_or_else(|| {
        let value = make();
        slot.get_or_init(|| value)
    })
}
