//! Where profiling every query would be too slow, a seeded sample's profiles stand in for them.

use std::collections::BTreeSet;

use pathsim_kernels::{Kernel, Query};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use super::request::Request;
use super::unit::Unit;
use crate::Error;
use crate::dataset::Dataset;

/// A kernel's queries are all profiled while their number times the graph's size is under this.
const MOST_PROFILED_WORK: usize = 10_000_000_000;
const BFS_SAMPLE: usize = 32;
/// Other traversals cross every arc several times, so they cost far more and vary less.
const OTHER_SAMPLE: usize = 8;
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
}

pub(super) struct Sample {
    kernel: Kernel,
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

    pub fn summary(&self, costs: &[f64]) -> SampleSummary {
        let (size, mean) = (costs.len() as f64, mean(costs));
        let variance = costs.iter().map(|cost| (cost - mean).powi(2)).sum::<f64>() / (size - 1.0);
        SampleSummary {
            kernel: self.kernel,
            size: costs.len(),
            relative_error: (variance / size).sqrt() / mean,
        }
    }
}

pub(super) fn choose_samples(
    dataset: &Dataset,
    request: &Request,
    units: &[Unit],
) -> Result<Vec<Sample>, Error> {
    let graph_size = dataset.summary().size().max(1);
    let mut samples = Vec::new();
    for &kernel in Kernel::ALL.iter().filter(|kernel| kernel.takes_source()) {
        let mut sample = Sample {
            kernel,
            units: Vec::new(),
        };
        let own: Vec<&Unit> = units
            .iter()
            .filter(|unit| sample.stands_for(unit))
            .collect();
        let distinct: BTreeSet<_> = own.iter().map(|unit| unit.queries[0].source).collect();
        let least = if kernel == Kernel::Bfs {
            BFS_SAMPLE
        } else {
            OTHER_SAMPLE
        };
        let size = least.max(MOST_PROFILED_WORK / graph_size * least / BFS_SAMPLE);
        let always = request.source_seed.is_some() && graph_size >= ALWAYS_SAMPLED_SIZE;
        if own.is_empty() || (distinct.len() <= size && !always) {
            continue;
        }
        let sources = match request.source_seed {
            Some(seed) => dataset
                .draw_sources(seed, size)?
                .into_iter()
                .map(|source| source.0)
                .collect(),
            None => {
                let mut sources = Vec::from_iter(distinct);
                sources.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(request.options.seed));
                sources[..size].to_vec()
            }
        };
        sample.units = sources
            .into_iter()
            .map(|source| Unit::single(0, Query::new(kernel, source), &own[0].options))
            .collect();
        samples.push(sample);
    }
    Ok(samples)
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// Picks `count` members of a sample, evenly over its order by cost, so that their mean is as near
/// to the sample's as single steps along that order can bring it.
fn spread(costs: &[f64], count: usize) -> Vec<usize> {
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
