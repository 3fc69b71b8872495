//! Values that a long-lived program keeps in memory, in front of the disk.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use super::Cache;
use crate::parallel::lock;

pub(super) type Kept = Arc<Mutex<HashMap<(TypeId, String), Box<dyn Any + Send>>>>;

impl Cache {
    /// The same cache, which also keeps graphs and profiles in memory until its last clone is
    /// dropped. A graph's file is then read once, whatever becomes of it.
    #[must_use]
    pub fn with_memory(self) -> Self {
        Self {
            kept: Some(self.kept.unwrap_or_default()),
            ..self
        }
    }

    /// The value of this type that was kept under `key`.
    pub fn recall<T: Any + Clone>(&self, key: &str) -> Option<T> {
        let kept = lock(self.kept.as_ref()?);
        let value = kept.get(&(TypeId::of::<T>(), key.to_owned()))?;
        value.downcast_ref().cloned()
    }

    /// Keeps a clone of `value`, if this cache has [memory](Self::with_memory).
    pub fn keep<T: Any + Clone + Send>(&self, key: &str, value: &T) {
        if let Some(kept) = &self.kept {
            lock(kept).insert((TypeId::of::<T>(), key.into()), Box::new(value.clone()));
        }
    }
}
