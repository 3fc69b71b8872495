//! Putting a kernel's name on its panic.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use crate::Error;

fn text(payload: &(dyn Any + Send)) -> String {
    let fixed = payload.downcast_ref::<&str>().map(|text| text.to_string());
    let message = fixed.or_else(|| payload.downcast_ref::<String>().cloned());
    message.unwrap_or_else(|| "it gave no reason".into())
}

/// Runs `work`. If that panics, the unwinding goes on with an [`Error::Panicked`].
#[inline]
pub(crate) fn blaming<T>(kernel: &'static str, work: impl FnOnce() -> T) -> T {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        if payload.is::<Error>() {
            resume_unwind(payload);
        }
        let message = text(&*payload);
        resume_unwind(Box::new(Error::Panicked { kernel, message }))
    })
}

/// Runs `work`, and turns the panic of any kernel or verifier in it into an [`Error::Panicked`].
/// Other panics pass.
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| match payload.downcast::<Error>() {
        Ok(error) => *error,
        Err(other) => resume_unwind(other),
    })
}
