//! Lets a program that outlives its work, such as a Python session, give that work up.
//!
//! Its threads [`watch`] a flag. Long loops call [`check`], which unwinds once the flag is set.

use std::cell::OnceCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

thread_local! {
    static FLAG: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() };
}

/// Makes this thread obey `flag` for the rest of its life.
pub fn watch(flag: Arc<AtomicBool>) {
    FLAG.with(|watched| drop(watched.set(flag)));
}

/// Unwinds, without a panic's message, if this thread watches a flag that is set.
pub fn check() {
    if FLAG.with(|flag| flag.get().is_some_and(|flag| flag.load(Ordering::Relaxed))) {
        std::panic::resume_unwind(Box::new("the work was stopped"));
    }
}
