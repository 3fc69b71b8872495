//! A sweep in pieces, and the Slurm job array that runs them.

use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::str::FromStr;

use crate::Error;

const MOST_SHARDS: usize = 100_000;

/// One of several runs of consecutive points. Neighbouring points share the most profiles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    /// From 1.
    number: usize,
    count: usize,
}

impl Shard {
    /// The highest index that Slurm's default `MaxArraySize` allows.
    pub const MOST_IN_SLURM: usize = 1000;

    pub const WHOLE: Self = Self {
        number: 1,
        count: 1,
    };

    /// Shard 0 is another name for the last, so that counting from 0 or from 1 covers them all.
    pub fn new(number: usize, count: usize) -> Result<Self, Error> {
        if number > count || !(1..=MOST_SHARDS).contains(&count) {
            return Err(Error::BadInput(format!(
                "there is no shard {number}/{count}: I must be at most N, and N from 1 to {MOST_SHARDS}"
            )));
        }
        Ok(Self {
            number: if number == 0 { count } else { number },
            count,
        })
    }

    pub(super) fn count(self) -> usize {
        self.count
    }

    pub(super) fn all(count: usize) -> impl Iterator<Item = Self> {
        (1..=count.min(MOST_SHARDS)).map(move |number| Self { number, count })
    }

    /// Its points, among `total`.
    pub fn points(self, total: usize) -> Range<usize> {
        let boundary = |shards: usize| (shards * total).div_ceil(self.count);
        boundary(self.number - 1)..boundary(self.number)
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let numbers = (text.split_once('/')).and_then(|(number, count)| {
            Some((number.trim().parse().ok()?, count.trim().parse().ok()?))
        });
        let (number, count) =
            numbers.ok_or_else(|| Error::BadInput("write a shard as I/N, such as 2/8".into()))?;
        Self::new(number, count)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.number, self.count)
    }
}

/// No name of the user's is in a directive or a comment, where a line break would end it.
pub(super) fn slurm_script(program: &Path, folder: &Path, shards: usize) -> Result<String, Error> {
    let word = |path: &Path| {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
        let text = path.to_str().filter(|text| !text.contains('\r'));
        text.map(crate::shell::word).ok_or_else(|| {
            Error::BadInput(format!(
                "a Slurm script cannot name {path:?}; choose a plainer path"
            ))
        })
    };
    let (program, folder) = (word(program)?, word(folder)?);
    Ok(format!(
        r#"#!/bin/sh
#SBATCH --job-name=pathsim-sweep
#SBATCH --array=1-{shards}
#SBATCH --output=pathsim-%A_%a.log

# Each task runs one shard, and skips the points that are already saved.
# Give sbatch your site's options, such as --partition, --time, --mem and --cpus-per-task.
# Afterwards, `pathsim sweep --merge` on the folder writes the results or names the missing shards.
exec {program} sweep --resume --out {folder} \
    --shard "${{SLURM_ARRAY_TASK_ID:?submit this script with sbatch}}/{shards}" \
    --jobs "${{SLURM_CPUS_PER_TASK:-${{SLURM_CPUS_ON_NODE:-1}}}}"
"#
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_cover_every_point_once_and_evenly() {
        for (total, count) in [(0, 3), (1, 4), (10, 3), (12, 4), (1000, 7)] {
            let shards = || Shard::all(count).map(|shard| shard.points(total));
            assert!(shards().flatten().eq(0..total));
            assert!(shards().all(|points| points.len().abs_diff(total / count) <= 1));
        }
    }
}
