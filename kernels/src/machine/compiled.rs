//! A kernel from another crate, compiled for each machine.
//!
//! A kernel is generic over machines that this crate does not know, so it cannot be a trait
//! object. Each machine's crate compiles it into a function of its own type, and later finds that
//! by its type. Nothing is called indirectly but the driver itself.

use std::any::Any;
use std::pin::Pin;

use crate::Answer;

/// A kernel's driver, under way.
pub type Driver<'a> = Pin<Box<dyn Future<Output = Answer> + 'a>>;

/// One kernel's functions, one for each machine.
#[derive(Default)]
pub struct Compiled(Vec<Box<dyn Any + Send + Sync>>);

impl Compiled {
    pub fn add<F: Any + Send + Sync>(&mut self, function: F) {
        self.0.push(Box::new(function));
    }

    pub fn get<F: Any>(&self) -> Option<&F> {
        self.0.iter().find_map(|function| function.downcast_ref())
    }
}
