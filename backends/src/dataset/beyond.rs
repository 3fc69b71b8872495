//! R-MAT graphs that are too large to make, for which smaller ones are profiled.

use pathsim_graph::generate;

use super::source::GraphSource;
use crate::Error;

/// How many scales are profiled: the largest, and those from which it is predicted for the error.
pub(crate) const PROFILED_SCALES: usize = 4;

impl GraphSource {
    /// The largest scale that is extrapolated. It overflows the memory of 1,024 Pathfinder nodes.
    pub const LARGEST_SCALE: u32 = 38;
    /// What a scale that does not fit this computer is extrapolated from. Larger ones add time and
    /// little accuracy.
    pub const USUAL_PROFILED_SCALE: u32 = 22;
    /// A graph below this has too few levels and rounds to stand for a large one.
    pub const LEAST_PROFILED_SCALE: u32 = 10;

    /// This R-MAT graph, with only the scales up to `from` made and profiled. One that is no
    /// larger than that stays as it is.
    pub fn extrapolated_from(self, from: u32) -> Result<Self, Error> {
        let (Self::Rmat {
            scale,
            seed,
            weighted,
        }
        | Self::Extrapolated {
            scale,
            seed,
            weighted,
            ..
        }) = self
        else {
            return Err(Error::BadInput(format!(
                "{self} cannot be extrapolated, since it has no smaller scales to profile; --extrapolate-from is for R-MAT graphs, which --scale makes"
            )));
        };
        let (least, largest) = (Self::LEAST_PROFILED_SCALE, Self::LARGEST_SCALE);
        if scale <= from {
            Ok(Self::Rmat {
                scale,
                seed,
                weighted,
            })
        } else if from < least {
            Err(Error::BadInput(format!(
                "scale {from} is too small to extrapolate from; the least is {least}"
            )))
        } else if scale > largest {
            Err(Error::BadInput(format!(
                "scale {scale} is too large even to extrapolate to; the largest is {largest}"
            )))
        } else {
            Ok(Self::Extrapolated {
                scale,
                seed,
                weighted,
                from,
            })
        }
    }

    /// The same, extrapolated if it is an R-MAT graph that this computer's memory cannot hold.
    pub(super) fn or_extrapolated(self) -> Result<Self, Error> {
        let fits = |scale: &u32| generate::check_rmat_fits(*scale).is_ok();
        match self {
            Self::Rmat { scale, .. } if !fits(&scale) => {
                let usual = Self::LEAST_PROFILED_SCALE..=Self::USUAL_PROFILED_SCALE;
                // The smaller graphs and the profiling take about as much again.
                match usual.rev().find(|from| fits(&(from + 1))) {
                    Some(from) => self.extrapolated_from(from),
                    None => Ok(self),
                }
            }
            _ => Ok(self),
        }
    }
}
