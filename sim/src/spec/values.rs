//! The kinds of value that a machine key takes.

use std::fmt;
use std::ops::RangeInclusive;

use pathsim_kernels::{BfsVariant, CcVariant};

/// Parses and prints a key's value. Numbers must lie within the key's bounds.
pub(super) trait Value: Sized + fmt::Display {
    const NUMERIC: bool = false;
    const WHOLE: bool = false;
    fn parse(text: &str, bounds: RangeInclusive<f64>) -> Result<Self, String>;
}

impl Value for f64 {
    const NUMERIC: bool = true;

    fn parse(text: &str, bounds: RangeInclusive<f64>) -> Result<Self, String> {
        let number = text.parse().ok().filter(|number| bounds.contains(number));
        number.ok_or_else(|| {
            format!(
                "it must be a number from {} to {}",
                bounds.start(),
                bounds.end()
            )
        })
    }
}

impl Value for usize {
    const NUMERIC: bool = true;
    const WHOLE: bool = true;

    fn parse(text: &str, bounds: RangeInclusive<f64>) -> Result<Self, String> {
        let number = f64::parse(text, bounds.clone())
            .ok()
            .filter(|number| number.fract() == 0.0);
        let cause = || {
            format!(
                "it must be a whole number from {} to {}",
                bounds.start(),
                bounds.end()
            )
        };
        number.map(|number| number as usize).ok_or_else(cause)
    }
}

macro_rules! by_name {
    ($($type:ty),+) => {$(
        impl Value for $type {
            fn parse(text: &str, _: RangeInclusive<f64>) -> Result<Self, String> {
                let name = text.replace('_', "-");
                let found = Self::ALL.iter().find(|choice| choice.to_string().eq_ignore_ascii_case(&name));
                found.copied().ok_or_else(|| {
                    let names: Vec<_> = Self::ALL.iter().map(Self::to_string).collect();
                    format!("it must be one of {}", names.join(", "))
                })
            }
        }
    )+};
}

macro_rules! choice {
    ($(#[$doc:meta])* $type:ident { $($(#[$variant_doc:meta])* $variant:ident = $name:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $type {
            $($(#[$variant_doc])* $variant,)+
        }

        impl $type {
            const ALL: &[Self] = &[$(Self::$variant),+];
        }

        impl fmt::Display for $type {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.pad(match self {
                    $(Self::$variant => $name,)+
                })
            }
        }

        by_name!($type);
    };
}

by_name!(BfsVariant, CcVariant);

choice! {
    /// The order in which a memory-side processor serves reads and writes.
    /// Remote operations count as writes.
    Priority {
        FirstCome = "first-come",
        ReadsFirst = "reads-first",
        WritesFirst = "writes-first",
        /// Reads are sure of `memory.read_share` of the channel, and writes of the rest.
        Weighted = "weighted",
    }
}

choice! {
    /// Which cores get the workers of a local sweep.
    SpawnPlacement {
        /// A core's contexts are filled before the next core is used.
        Crowded = "crowded",
        /// The cores take turns.
        Spread = "spread",
    }
}

choice! {
    /// Which nodelet holds a vertex.
    DataPlacement {
        /// Vertex v on nodelet v mod N.
        Striped = "striped",
        /// A part of the graph on each nodelet, with few edges between parts.
        Partitioned = "partitioned",
    }
}

choice! {
    /// Which nodelet runs a query's driver.
    DriverPlacement {
        /// Queries that run at once take the nodes in turn.
        Spread = "spread",
        /// Every driver is on nodelet 0.
        FirstNode = "first-node",
    }
}

choice! {
    /// What a thread does to read a word on another nodelet, or to update it and see the result.
    RemoteRead {
        /// It moves there.
        Migrate = "migrate",
        /// It stays and keeps its context, while a request and a reply travel.
        Fetch = "fetch",
    }
}

/// Numbered parts of a machine, such as `3`, `16-31` or `0+4-7`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Parts(Vec<RangeInclusive<usize>>);

impl Parts {
    pub fn contains(&self, part: usize) -> bool {
        self.0.iter().any(|range| range.contains(&part))
    }

    pub(super) fn highest(&self) -> Option<usize> {
        self.0.iter().map(|range| *range.end()).max()
    }
}

impl Value for Parts {
    fn parse(text: &str, _: RangeInclusive<f64>) -> Result<Self, String> {
        if text.eq_ignore_ascii_case("none") {
            return Ok(Self::default());
        }
        let range = |item: &str| {
            let (first, last) = item.split_once('-').unwrap_or((item, item));
            Some(first.parse().ok()?..=last.parse().ok()?).filter(|range| !range.is_empty())
        };
        let ranges: Option<Vec<_>> = text
            .split([',', '+', ' '])
            .filter(|item| !item.is_empty())
            .map(range)
            .collect();
        ranges.map(Self).ok_or_else(|| {
            "it must be `none`, or numbers and ranges such as `3` or `0+16-31`".into()
        })
    }
}

impl fmt::Display for Parts {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let item = |range: &RangeInclusive<usize>| match (range.start(), range.end()) {
            (first, last) if first == last => first.to_string(),
            (first, last) => format!("{first}-{last}"),
        };
        let items: Vec<_> = self.0.iter().map(item).collect();
        formatter.pad(&if items.is_empty() {
            "none".into()
        } else {
            items.join("+")
        })
    }
}
