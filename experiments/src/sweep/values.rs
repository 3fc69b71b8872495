//! The values of a study's keys that are not the machine's.

use std::path::Path;
use std::str::FromStr;

use pathsim_sim::relative_factor;

use crate::Error;
use crate::dataset::GraphSource;

pub(super) const MOST_POINTS: usize = 200_000;
const MOST_QUERIES: usize = 100_000;

fn whole_number(key: &str, text: &str, least: u64, most: u64) -> Result<u64, Error> {
    let number = text.trim().parse().ok();
    number
        .filter(|number| (least..=most).contains(number))
        .ok_or_else(|| {
            Error::BadInput(format!(
                "`{key}` cannot be `{text}`: it must be a whole number from {least} to {most}"
            ))
        })
}

pub(super) fn scale(text: &str) -> Result<u32, Error> {
    whole_number("scale", text, 1, GraphSource::LARGEST_SCALE.into()).map(|scale| scale as u32)
}

pub(super) fn seed(text: &str) -> Result<u64, Error> {
    whole_number("seed", text, 0, u64::MAX)
}

/// None for `largest`: as many as fit the machine.
pub(super) fn queries(text: &str) -> Result<Option<usize>, Error> {
    if text.trim().eq_ignore_ascii_case("largest") {
        return Ok(None);
    }
    whole_number("queries", text, 1, MOST_QUERIES as u64).map(|count| Some(count as usize))
}

/// A value of the key `graph`: `rmat:SCALE`, `rmat:SCALE/node`, `grid:ROWSxCOLUMNS`, or a file.
#[derive(Clone, Copy, Debug)]
pub(super) enum GraphChoice {
    Rmat(u32),
    /// With so large a part on each node, for weak scaling.
    RmatPerNode(u32),
    Grid(usize, usize),
    File,
}

impl FromStr for GraphChoice {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.split_once(':') {
            Some(("rmat", size)) => Ok(match size.strip_suffix("/node") {
                Some(each) => Self::RmatPerNode(scale(each)?),
                None => Self::Rmat(scale(size)?),
            }),
            Some(("grid", size)) => {
                let (rows, columns) = size.split_once('x').unwrap_or((size, size));
                let side = |text| whole_number("a grid's side", text, 1, 1 << 31);
                Ok(Self::Grid(side(rows)? as usize, side(columns)? as usize))
            }
            _ => Ok(Self::File),
        }
    }
}

impl GraphChoice {
    /// None for a file.
    pub fn generated(self, seed: u64, nodes: usize) -> Result<Option<GraphSource>, Error> {
        let weighted = false;
        Ok(match self {
            Self::RmatPerNode(each) if !nodes.is_power_of_two() => {
                return Err(Error::BadInput(format!(
                    "rmat:{each}/node needs a number of nodes that is a power of two, not {nodes}"
                )));
            }
            Self::RmatPerNode(each) => {
                let whole = scale(&(each + nodes.ilog2()).to_string())?;
                return Self::Rmat(whole).generated(seed, nodes);
            }
            Self::Rmat(scale) => Some(GraphSource::Rmat {
                scale,
                seed,
                weighted,
            }),
            Self::Grid(rows, columns) => Some(GraphSource::Grid {
                rows,
                columns,
                seed,
                weighted,
            }),
            Self::File => None,
        })
    }
}

/// A path that holds wherever the sweep is resumed from.
pub(super) fn anchored(folder: &Path, name: &str) -> std::path::PathBuf {
    if name == "-" {
        return name.into();
    }
    let path = folder.join(name);
    std::path::absolute(&path).unwrap_or(path)
}

/// Spells out `FIRST..LAST` or `FIRST..LAST:STEP`, both ends included. Other text stands for itself.
pub(super) fn expand(text: &str) -> Result<Vec<String>, Error> {
    if text.contains("..")
        && text
            .split([':', '.'])
            .any(|end| relative_factor(end).is_some())
    {
        let factors = expand(&text.replace(['x', 'X', '×'], ""))?;
        if factors.iter().all(|factor| factor.parse::<f64>().is_ok()) {
            return Ok(factors.into_iter().map(|factor| factor + "x").collect());
        }
    }
    let range = || {
        let (first, rest) = text.split_once("..")?;
        let (last, step) = rest.split_once(':').unwrap_or((rest, "1"));
        let [first, last, step] =
            [first, last, step].map(|number| number.trim().parse::<f64>().ok());
        Some((first?, last?, step?))
    };
    let Some((first, last, step)) = range() else {
        return Ok(vec![text.into()]);
    };
    let steps = ((last - first) / step + 1e-9).floor();
    if !(step > 0.0 && (0.0..MOST_POINTS as f64).contains(&steps)) {
        return Err(Error::BadInput(format!(
            "the range `{text}` must rise, in steps above 0, through at most {MOST_POINTS} values"
        )));
    }
    // Twelve digits drop the binary noise of sums such as 0.1 + 0.2.
    let tidy = |value: f64| format!("{value:.11e}").parse().unwrap_or(value).to_string();
    Ok((0..=steps as usize)
        .map(|at| tidy(first + step * at as f64))
        .collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_has_both_ends_and_no_rounding_noise() {
        assert_eq!(
            expand("0.1..0.4:0.1").unwrap(),
            ["0.1", "0.2", "0.3", "0.4"]
        );
        assert_eq!(expand("8..10").unwrap(), ["8", "9", "10"]);
        assert_eq!(expand("1x..2x:0.5x").unwrap(), ["1x", "1.5x", "2x"]);
        assert_eq!(expand("../2x.gr").unwrap(), ["../2x.gr"]);
        assert_eq!(expand("../roads.gr").unwrap(), ["../roads.gr"]);
        for bad in ["3..1", "1..3:0", "1..3:-1", "1..inf", "nan..2", "0..1e9"] {
            assert!(expand(bad).is_err(), "{bad}");
        }
    }
}
