//! Where profiling every query would be too slow, a seeded sample's profiles stand in for them.

use std::collections::BTreeSet;
use std::fmt;

use pathsim_graph::Vertex;
use pathsim_kernels::{Kernel, Query};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use super::request::Request;
use super::store::Store;
use super::strata::stratify;
use super::unit::Unit;
use crate::Error;

/// All searches are profiled while their number times the graph's size is under this.
const MOST_PROFILED_WORK: usize = 10_000_000_000;
/// The least and the most sources in a sample of searches.
pub(super) const BFS_SAMPLE: (usize, usize) = (12, 32);
/// Other traversals cross every arc, so they cost this many times more, and vary less.
const OTHER_COST: usize = 4;
const OTHER_SAMPLE: (usize, usize) = (8, 16);
/// A sample is chosen among this many sources.
const POOL: usize = 4096;
/// From this size up, which is R-MAT scale 24, even small batches of drawn sources use the
/// sample: all batch sizes then share one mean, and a curve shows the machine and not the draw.
const ALWAYS_SAMPLED_SIZE: usize = 1 << 28;

/// How good a sample is.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SampleSummary {
    pub kernel: Kernel,
    pub size: usize,
    /// The standard error of its mean cost, as a share of that mean.
    pub relative_error: f64,
    /// The standard deviation of one query's cost, likewise.
    #[serde(default)]
    pub variation: f64,
}

impl fmt::Display for SampleSummary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "a sample of {} {} queries stands for all; its mean cost is good to ±{:.1}%",
            self.size,
            self.kernel,
            100.0 * self.relative_error
        )
    }
}

pub(super) struct Sample {
    kernel: Kernel,
    /// In the order of their strata.
    pub units: Vec<Unit>,
}

impl Sample {
    pub fn stands_for(&self, unit: &Unit) -> bool {
        unit.job.label() == self.kernel.name()
    }

    /// Which of its units, whose costs these are, stands in for each of `count` queries.
    pub fn picks(&self, costs: &[f64], count: usize) -> Vec<usize> {
        spread(costs, count)
    }

    /// Costs change smoothly from stratum to stratum, so only what a straight line through a
    /// source's two neighbours misses counts as chance. That errs high where the line bends.
    pub fn summary(&self, costs: &[f64]) -> SampleSummary {
        let (size, average) = (costs.len() as f64, mean(costs));
        let bend = |three: &[f64]| (three[0] - 2.0 * three[1] + three[2]).powi(2) / 6.0;
        let chance = mean(&Vec::from_iter(costs.windows(3).map(bend)));
        let squares = costs.iter().map(|cost| (cost - average).powi(2));
        let variance = squares.sum::<f64>() / (size - 1.0);
        SampleSummary {
            kernel: self.kernel,
            size: costs.len(),
            relative_error: (chance / size + variance / POOL as f64).sqrt() / average,
            variation: variance.sqrt() / average,
        }
    }
}

pub(super) fn choose_samples(
    store: &Store<'_>,
    request: &Request,
    units: &[Unit],
) -> Result<Vec<Sample>, Error> {
    let graph_size = store.dataset.summary().size().max(1);
    let kernels: BTreeSet<Kernel> = request.queries.iter().map(|query| query.kernel).collect();
    let mut samples = Vec::new();
    for kernel in kernels.into_iter().filter(|kernel| kernel.takes_source()) {
        let mut sample = Sample {
            kernel,
            units: Vec::new(),
        };
        let own: Vec<&Unit> = units
            .iter()
            .filter(|unit| sample.stands_for(unit))
            .collect();
        let sources = Vec::from_iter(own.iter().map(|unit| unit.queries[0].source));
        let (cost, (least, most)) = match kernel {
            Kernel::Bfs => (1, BFS_SAMPLE),
            _ => (OTHER_COST, OTHER_SAMPLE),
        };
        let affordable = least.max(MOST_PROFILED_WORK / graph_size / cost);
        let always = request.source_seed.is_some() && graph_size >= ALWAYS_SAMPLED_SIZE;
        if own.is_empty() || (BTreeSet::from_iter(&sources).len() <= affordable && !always) {
            continue;
        }
        sample.units = sample_sources(store, request, sources, affordable.min(most))?
            .into_iter()
            .map(|source| Unit::single(0, Query::new(kernel, source), &own[0].options))
            .collect();
        samples.push(sample);
    }
    Ok(samples)
}

/// `size` sources that stand for all that the request's seed can draw, or else for its `own`.
fn sample_sources(
    store: &Store<'_>,
    request: &Request,
    mut own: Vec<Vertex>,
    size: usize,
) -> Result<Vec<Vertex>, Error> {
    if let Some(seed) = request.source_seed {
        return drawn_sample(store, seed, size);
    }
    own.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(request.options.seed));
    own.truncate(POOL);
    store.sample(&format!("{size} of {own:?}"), || {
        Ok(stratify(store.dataset.graph()?.outgoing(), &own, size))
    })
}

/// `size` sources that stand for all that `seed` can draw.
pub(super) fn drawn_sample(
    store: &Store<'_>,
    seed: u64,
    size: usize,
) -> Result<Vec<Vertex>, Error> {
    store.sample(&format!("{size} of seed {seed}"), || {
        let drawn = store.dataset.draw_sources(seed, POOL)?;
        let pool = Vec::from_iter(drawn.iter().map(|source| source.0));
        Ok(stratify(store.dataset.graph()?.outgoing(), &pool, size))
    })
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// Picks `count` members of a sample, evenly over its order by cost, so that their mean is as near
/// to the sample's as single steps along that order can bring it.
pub(super) fn spread(costs: &[f64], count: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..costs.len()).collect();
    order.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
    let cost = |rank: usize| costs[order[rank]];
    let mut ranks: Vec<usize> = (0..count)
        .map(|pick| (2 * pick + 1) * costs.len() / (2 * count))
        .collect();
    let mut excess = ranks.iter().map(|&rank| cost(rank)).sum::<f64>() - mean(costs) * count as f64;
    for _ in 0..costs.len() {
        for rank in &mut ranks {
            let next = if excess > 0.0 {
                rank.saturating_sub(1)
            } else {
                (*rank + 1).min(costs.len() - 1)
            };
            let after = excess + cost(next) - cost(*rank);
            if after.abs() < excess.abs() {
                (*rank, excess) = (next, after);
            }
        }
    }
    // Queries that arrive over time must not get steadily heavier.
    ranks.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(0));
    ranks.into_iter().map(|rank| order[rank]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_batch_size_has_the_mean_of_a_skewed_sample() {
        let costs: Vec<f64> = (0..48)
            .map(|index| 40.0 + f64::from(index * 29 % 48).powi(2) / 25.0)
            .collect();
        for count in [1, 5, 16, 48, 100, 750] {
            let picked: Vec<f64> = spread(&costs, count)
                .into_iter()
                .map(|pick| costs[pick])
                .collect();
            assert_eq!(picked.len(), count);
            assert!(
                (mean(&picked) / mean(&costs) - 1.0).abs() < 0.02 / count as f64,
                "{count} queries"
            );
        }
    }
}
