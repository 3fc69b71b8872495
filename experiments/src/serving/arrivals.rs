//! Which queries come, and when.

use std::path::{Path, PathBuf};

use pathsim_graph::Vertex;
use pathsim_graph::text::{parse_table, read_text};
use pathsim_kernels::{Kernel, Query};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Error;
use crate::dataset::Dataset;
use crate::workload::Mix;

/// The longest that arrivals may last. The detailed model counts picoseconds in 64 bits.
const LONGEST_SECONDS: f64 = 1e6;
const TIME_COLUMNS: [&str; 5] = ["time", "arrival", "arrival_seconds", "seconds", "timestamp"];
/// Keeps these draws apart from the others of the same seed.
const TIMES_STREAM: u64 = 0x7469_6d65;
const ORDER_STREAM: u64 = 0x6f72_6465;

#[derive(Clone, Debug, Default)]
struct Arrival {
    seconds: f64,
    kernel: Option<Kernel>,
    /// A vertex's id in its file, and the line that names it.
    source: Option<(String, u64)>,
}

/// Times from 0, in order, each perhaps with its own kernel and source.
#[derive(Clone, Debug)]
pub struct Arrivals {
    arrivals: Vec<Arrival>,
    /// Queries a second; none if all come at once.
    rate: Option<f64>,
    file: Option<PathBuf>,
}

impl Arrivals {
    /// `count` arrivals of a Poisson process, at one a second until they are given a rate.
    pub fn poisson(count: usize, seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed ^ TIMES_STREAM);
        let later = |seconds: &f64| Some(seconds - (1.0 - random.random::<f64>()).ln());
        let times = std::iter::successors(Some(0.0), later).take(count);
        Self {
            arrivals: times
                .map(|seconds| Arrival {
                    seconds,
                    ..Arrival::default()
                })
                .collect(),
            rate: Some(1.0),
            file: None,
        }
    }

    /// Reads a time in seconds a line, or a table with a column `time`, and perhaps `kernel` and
    /// `source`. Times may be in any order, and count from the earliest.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let text = read_text(path)?;
        let tables = TIME_COLUMNS.map(|column| (column, parse_table(path, &text, &[column])));
        let mut arrivals = match tables
            .iter()
            .find_map(|(column, table)| Some((column, table.as_ref().ok()?)))
        {
            Some((time, table)) => {
                let arrival = |row: pathsim_graph::text::Row<'_>| {
                    let kernel = row.optional_text("kernel").map(str::parse).transpose();
                    let source = row
                        .optional_text("source")
                        .map(|id| (id.into(), row.line()));
                    Ok(Arrival {
                        seconds: row.number(time)?,
                        kernel: kernel
                            .map_err(|error| row.error("kernel", format!("is an {error}")))?,
                        source,
                    })
                };
                table.rows().map(arrival).collect::<Result<_, Error>>()?
            }
            None => {
                let [(_, with_header), ..] = tables;
                bare_times(path, &text, with_header.err())?
            }
        };
        arrivals.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        let (Some(first), Some(last)) = (arrivals.first(), arrivals.last()) else {
            return Err(Error::BadInput(format!(
                "{}: the file lists no arrivals",
                path.display()
            )));
        };
        let (first, span) = (first.seconds, last.seconds - first.seconds);
        arrivals
            .iter_mut()
            .for_each(|arrival| arrival.seconds -= first);
        Ok(Self {
            rate: (span > 0.0).then(|| (arrivals.len() - 1) as f64 / span),
            arrivals,
            file: Some(path.into()),
        })
    }

    pub(super) fn rate(&self) -> Option<f64> {
        self.rate
    }

    /// The times, stretched to `rate` queries a second if one is given.
    pub fn times(&self, rate: Option<f64>) -> Result<Vec<f64>, Error> {
        let stretch = match (self.rate, rate) {
            (_, None) => 1.0,
            (Some(own), Some(rate)) => own / rate,
            (None, Some(_)) => {
                return Err(Error::BadInput(
                    "these queries all arrive at once, so their rate cannot be changed".into(),
                ));
            }
        };
        let times: Vec<f64> = self
            .arrivals
            .iter()
            .map(|arrival| arrival.seconds * stretch)
            .collect();
        match times.last() {
            Some(last) if !(0.0..=LONGEST_SECONDS).contains(last) => Err(Error::BadInput(format!(
                "the arrivals would last {last:.3e} seconds; the most is {LONGEST_SECONDS:e}, so give a higher rate"
            ))),
            _ => Ok(times),
        }
    }

    /// Each arrival's kernel: its own, or else one of `mix`, in a seeded order.
    pub fn kernels(&self, mix: &Mix, seed: u64) -> Vec<Kernel> {
        let open = self
            .arrivals
            .iter()
            .filter(|arrival| arrival.kernel.is_none())
            .count();
        let mut mixed = mix.queries(open, &[]);
        mixed.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed ^ ORDER_STREAM));
        let kernel = |arrival: &Arrival| arrival.kernel.or_else(|| Some(mixed.pop()?.kernel));
        self.arrivals.iter().filter_map(kernel).collect()
    }

    pub(super) fn names_sources(&self) -> bool {
        self.arrivals.iter().any(|arrival| arrival.source.is_some())
    }

    /// Each arrival's query and its source's id. Those that name no source take the `spare` ones.
    pub(super) fn queries(
        &self,
        kernels: &[Kernel],
        dataset: &Dataset,
        spare: &[(Vertex, String)],
    ) -> Result<Vec<(Query, String)>, Error> {
        let mut spare = spare.iter().cycle().cloned();
        let query = |(arrival, &kernel): (&Arrival, &Kernel)| {
            let (vertex, id) = match &arrival.source {
                _ if !kernel.takes_source() => Default::default(),
                None => spare.next().unwrap_or_default(),
                Some((id, line)) => {
                    let graph = dataset.graph()?;
                    // A spreadsheet may have written the id 7 as 7.0.
                    let vertex = graph
                        .find(id)
                        .or_else(|| graph.find(id.strip_suffix(".0")?));
                    let vertex = vertex.ok_or_else(|| {
                        let file = self.file.clone().unwrap_or_default();
                        Error::BadInput(format!(
                            "{}: line {line}: the graph has no vertex `{id}`",
                            file.display()
                        ))
                    })?;
                    (vertex, graph.id(vertex))
                }
            };
            Ok((Query::new(kernel, vertex), id))
        };
        self.arrivals.iter().zip(kernels).map(query).collect()
    }
}

/// `as_table` is why the file is not a table, which is the better error unless it starts with a time.
fn bare_times(
    path: &Path,
    text: &str,
    as_table: Option<pathsim_graph::Error>,
) -> Result<Vec<Arrival>, Error> {
    let mut arrivals = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let cell = match line.split_once('#') {
            Some((cell, _))
                if !pathsim_graph::text::starts_with_failed_formula(line.trim_start()) =>
            {
                cell
            }
            _ => line,
        };
        let cell = cell.trim_matches(|character: char| {
            character.is_whitespace() || "\",;".contains(character)
        });
        match (cell.parse::<f64>(), &as_table) {
            _ if cell.is_empty() => {}
            (Ok(seconds), _) if seconds.is_finite() => arrivals.push(Arrival {
                seconds,
                ..Arrival::default()
            }),
            (_, Some(error)) if arrivals.is_empty() => {
                return Err(Error::BadInput(error.to_string()));
            }
            _ => {
                return Err(Error::BadInput(format!(
                    "{}: line {number}: `{cell:.40}` is not a time; give seconds such as 0.25, one a line, or a header with a column `time`",
                    path.display()
                )));
            }
        }
    }
    Ok(arrivals)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn poisson_gaps_are_exponential() {
        let times = Arrivals::poisson(20_001, 3).times(Some(50.0)).unwrap();
        let gaps: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
        assert!((times[20_000] / 400.0 - 1.0).abs() < 0.03);
        for means in [0.5, 1.0, 3.0] {
            let longer = gaps.iter().filter(|&&gap| gap > means / 50.0).count();
            assert!((longer as f64 / 20_000.0 - f64::exp(-means)).abs() < 0.01);
        }
    }
}
