//! The table of kernels that are not ours. It only grows, so its entries live for ever.

use std::any::TypeId;
use std::sync::OnceLock;

use crate::machine::Compiled;
use crate::{Algorithm, Answer, Input, Mismatch, Options, Traits, fingerprint};

/// How many names the table holds.
pub(super) const SLOTS: usize = 48;

/// The parts of an [`Algorithm`] that do not depend on the machine.
pub(super) trait Described: Send + Sync {
    fn traits(&self) -> Traits;
    fn settings(&self, options: &Options) -> String;
    fn most_threads(&self, options: &Options) -> Option<usize>;
    fn verify(&self, input: Input<'_>, answer: &Answer) -> Result<(), Mismatch>;
    fn fingerprint(&self) -> &'static str;
    /// Differs between any two algorithms of one binary.
    fn identity(&self) -> (TypeId, String);
}

impl<A: Algorithm> Described for A {
    fn traits(&self) -> Traits {
        Algorithm::traits(self)
    }

    fn settings(&self, options: &Options) -> String {
        Algorithm::settings(self, options)
    }

    fn most_threads(&self, options: &Options) -> Option<usize> {
        Algorithm::most_threads(self, options)
    }

    fn verify(&self, input: Input<'_>, answer: &Answer) -> Result<(), Mismatch> {
        Algorithm::verify(self, input, answer)
    }

    fn fingerprint(&self) -> &'static str {
        fingerprint::of::<A>()
    }

    fn identity(&self) -> (TypeId, String) {
        (TypeId::of::<A>(), format!("{self:?}"))
    }
}

pub(super) struct Entry {
    pub name: String,
    /// Unset for a kernel that is only named, by results that another program wrote.
    pub code: OnceLock<(&'static dyn Described, Compiled)>,
}

static TABLE: [OnceLock<Entry>; SLOTS] = [const { OnceLock::new() }; SLOTS];

pub(super) fn entry(slot: usize) -> Option<&'static Entry> {
    TABLE.get(slot)?.get()
}

/// The slot of `name`, which gets the first free one if it is new. None if all are taken.
pub(super) fn slot_of(name: &str) -> Option<usize> {
    let new = || Entry {
        name: name.to_owned(),
        code: OnceLock::new(),
    };
    TABLE
        .iter()
        .position(|slot| slot.get_or_init(new).name == name)
}
