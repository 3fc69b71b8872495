//! Which queries a batch holds.

use std::fmt;
use std::str::FromStr;

use pathsim_graph::Vertex;
use pathsim_kernels::{Kernel, Query};
use serde::{Deserialize, Serialize};

use crate::Error;

/// Seeds the graph, the sources and the arrivals unless the user gives another.
pub const DEFAULT_SEED: u64 = 1;

/// Kernels' shares of a batch, by count: `80:20` (BFS:CC), `bfs=70,cc=20,sssp=10`, or one name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Mix(Vec<(Kernel, f64)>);

impl Mix {
    /// The proportions of an existing batch.
    pub fn of(queries: &[Query]) -> Self {
        let mut shares: Vec<(Kernel, f64)> = Vec::new();
        for query in queries {
            match shares.iter_mut().find(|share| share.0 == query.kernel) {
                Some(share) => share.1 += 1.0,
                None => shares.push((query.kernel, 1.0)),
            }
        }
        Self(shares)
    }

    pub fn kernels(&self) -> impl Iterator<Item = Kernel> + '_ {
        self.0.iter().map(|share| share.0)
    }

    pub fn uses_weights(&self) -> bool {
        self.kernels().any(Kernel::uses_weights)
    }

    /// Each kernel's queries among `total`. The largest remainders round up, earlier kernels first.
    pub fn counts(&self, total: usize) -> Vec<(Kernel, usize)> {
        let sum: f64 = self.0.iter().map(|share| share.1).sum();
        let scaled = |index: usize| self.0[index].1 * total as f64;
        let mut counts: Vec<_> = self
            .kernels()
            .enumerate()
            .map(|(index, kernel)| (kernel, scaled(index).div_euclid(sum) as usize))
            .collect();
        let mut order: Vec<usize> = (0..counts.len()).collect();
        order.sort_by(|&a, &b| {
            (scaled(b) - counts[b].1 as f64 * sum)
                .total_cmp(&(scaled(a) - counts[a].1 as f64 * sum))
        });
        let missing = total.saturating_sub(counts.iter().map(|count| count.1).sum());
        order
            .iter()
            .take(missing)
            .for_each(|&index| counts[index].1 += 1);
        counts
    }

    /// How many sources a batch of `total` takes.
    pub fn sources_needed(&self, total: usize) -> usize {
        self.counts(total)
            .iter()
            .filter(|count| count.0.takes_source())
            .map(|count| count.1)
            .sum()
    }

    /// A batch of `total`: all of one kernel and then the next, taking `sources` in order and
    /// starting over if they run out.
    pub fn queries(&self, total: usize, sources: &[Vertex]) -> Vec<Query> {
        let mut sources = sources.iter().copied().cycle();
        let kernels = self
            .counts(total)
            .into_iter()
            .flat_map(|(kernel, count)| std::iter::repeat_n(kernel, count));
        kernels
            .map(|kernel| {
                Query::new(
                    kernel,
                    if kernel.takes_source() {
                        sources.next().unwrap_or(0)
                    } else {
                        0
                    },
                )
            })
            .collect()
    }
}

impl Default for Mix {
    /// The published mix, 80:20.
    fn default() -> Self {
        Self(vec![(Kernel::Bfs, 80.0), (Kernel::Cc, 20.0)])
    }
}

/// Takes only kernels that this program can run.
impl FromStr for Mix {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text, str::parse)
    }
}

impl Mix {
    /// A mix that was saved, perhaps by a program with kernels that this one lacks.
    pub fn stored(text: &str) -> Result<Self, Error> {
        Self::parse(text, |name| name.parse().or_else(|_| Kernel::named(name)))
    }

    fn parse(
        text: &str,
        kernel: fn(&str) -> Result<Kernel, pathsim_kernels::Error>,
    ) -> Result<Self, Error> {
        let refuse = |cause: String| Error::BadInput(format!("the mix `{text}` {cause}"));
        let share = |number: &str| {
            let share = number
                .trim()
                .parse::<f64>()
                .ok()
                .filter(|share| (0.0..=1e12).contains(share));
            share.ok_or_else(|| refuse(format!("has `{number}` where a share of 0 or more belongs; write `80:20` or `bfs=70,cc=20,sssp=10`")))
        };
        let mut shares = Vec::new();
        if let Some((bfs, cc)) = text.split_once(':') {
            shares = vec![(Kernel::Bfs, share(bfs)?), (Kernel::Cc, share(cc)?)];
        } else {
            for item in text.split([',', '+']) {
                let (name, number) = item.split_once('=').unwrap_or((item, "1"));
                let kernel = kernel(name)?;
                if shares.iter().any(|&(known, _)| known == kernel) {
                    return Err(refuse(format!("names {kernel} twice")));
                }
                shares.push((kernel, share(number)?));
            }
        }
        shares.retain(|share| share.1 > 0.0);
        if shares.is_empty() {
            return Err(refuse(
                "has no queries: at least one share must be above 0".into(),
            ));
        }
        Ok(Self(shares))
    }
}

impl fmt::Display for Mix {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&match self.0[..] {
            [(kernel, _)] => kernel.to_string(),
            [(Kernel::Bfs, bfs), (Kernel::Cc, cc)] => format!("{bfs}:{cc}"),
            _ => self
                .0
                .iter()
                .map(|(kernel, share)| format!("{kernel}={share}"))
                .collect::<Vec<_>>()
                .join(","),
        })
    }
}

impl TryFrom<String> for Mix {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        Self::stored(&text)
    }
}

impl From<Mix> for String {
    fn from(mix: Mix) -> Self {
        mix.to_string()
    }
}
