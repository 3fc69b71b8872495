//! Utilization over time.

use serde::{Deserialize, Serialize};

use super::Resource;

const BINS: usize = 48;
const KINDS: usize = Resource::ALL.len();

/// Utilization from the end of the sample before, for each of [`Resource::ALL`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sample {
    pub end: f64,
    /// Over all parts of that kind.
    pub mean: [f32; KINDS],
    /// Of whichever part was busiest at each moment.
    pub peak: [f32; KINDS],
}

impl Sample {
    pub(crate) fn ending(end: f64) -> Self {
        Self {
            end,
            ..Self::default()
        }
    }

    /// Sets one kind from the utilization of each of its parts.
    pub(crate) fn observe(
        &mut self,
        resource: Resource,
        parts: impl ExactSizeIterator<Item = f64>,
    ) {
        let count = parts.len().max(1) as f64;
        let (sum, peak) = parts.fold((0.0, 0.0), |(sum, peak), part| {
            (sum + part, if part > peak { part } else { peak })
        });
        self.mean[resource as usize] = (sum / count).min(1.0) as f32;
        self.peak[resource as usize] = peak.min(1.0) as f32;
    }
}

/// Averages samples of any lengths into a fixed number of equal ones.
pub(crate) fn rebin(samples: &[Sample]) -> Vec<Sample> {
    let Some(total) = samples
        .last()
        .map(|last| last.end)
        .filter(|&total| total > 0.0)
    else {
        return Vec::new();
    };
    let width = total / BINS as f64;
    let mut bins: Vec<_> = (1..=BINS)
        .map(|bin| Sample::ending(width * bin as f64))
        .collect();
    let mut start = 0.0;
    for sample in samples {
        let overlapping = bins
            .iter_mut()
            .skip((start / width) as usize)
            .take_while(|bin| bin.end - width < sample.end);
        for bin in overlapping {
            let weight =
                ((sample.end.min(bin.end) - start.max(bin.end - width)).max(0.0) / width) as f32;
            for kind in 0..KINDS {
                bin.mean[kind] += weight * sample.mean[kind];
                bin.peak[kind] += weight * sample.peak[kind];
            }
        }
        start = sample.end;
    }
    bins
}
