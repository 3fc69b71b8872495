//! Kernels as text and as stored data.

use std::fmt;

use serde::de::{self, DeserializeSeed, EnumAccess, VariantAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::kernel::Kernel;
use crate::Error;
use crate::error::parse_name;

/// Takes only the name of a kernel that this program can run.
impl std::str::FromStr for Kernel {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        parse_name("kernel", name, &Self::known(), Self::name)
    }
}

impl fmt::Display for Kernel {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// By name in a text format, and by number in a binary one.
impl Serialize for Kernel {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_unit_variant("Kernel", *self as u32, self.name())
    }
}

/// Takes any name, as [`Kernel::named`] does.
impl<'de> Deserialize<'de> for Kernel {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_enum("Kernel", &[], Stored)
    }
}

struct Stored;

impl<'de> DeserializeSeed<'de> for Stored {
    type Value = Kernel;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Kernel, D::Error> {
        deserializer.deserialize_identifier(self)
    }
}

impl<'de> Visitor<'de> for Stored {
    type Value = Kernel;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a kernel's name")
    }

    fn visit_enum<A: EnumAccess<'de>>(self, data: A) -> Result<Kernel, A::Error> {
        let (kernel, variant) = data.variant_seed(self)?;
        variant.unit_variant().map(|()| kernel)
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<Kernel, E> {
        Kernel::named(name).map_err(E::custom)
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Kernel, E> {
        let mut known = Kernel::known().into_iter();
        let found = known.find(|&kernel| kernel as u64 == number);
        found.ok_or_else(|| E::custom(format!("no kernel has the number {number}")))
    }
}
