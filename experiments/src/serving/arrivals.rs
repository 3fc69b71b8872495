//! Which queries come, and when.

use std::path::{Path, PathBuf};

use pathsim_graph::Vertex;
use pathsim_kernels::{Kernel, Query};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::log::{self, Arrival};
use crate::Error;
use crate::dataset::Dataset;
use crate::workload::Mix;

/// The longest that arrivals may last. The detailed model counts picoseconds in 64 bits.
const LONGEST_SECONDS: f64 = 1e6;
/// Keeps these draws apart from the others of the same seed.
const TIMES_STREAM: u64 = 0x7469_6d65;
const ORDER_STREAM: u64 = 0x6f72_6465;

/// Times from 0, in order, each perhaps with its own kernel and source.
#[derive(Clone, Debug)]
pub struct Arrivals {
    arrivals: Vec<Arrival>,
    /// Queries a second; none if all come at once.
    rate: Option<f64>,
    file: Option<PathBuf>,
    notices: Vec<String>,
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
            notices: Vec::new(),
        }
    }

    /// Reads a time a line, or a table with a column `time`, and perhaps `kernel` and `source`.
    /// Times may be in any order, and count from the earliest.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let mut notices = Vec::new();
        let mut arrivals = log::read(path, &mut notices)?;
        arrivals.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        let span = arrivals.last().map_or(0.0, |last| last.seconds);
        Ok(Self {
            rate: (span > 0.0).then(|| (arrivals.len() - 1) as f64 / span),
            arrivals,
            file: Some(path.into()),
            notices,
        })
    }

    /// What was guessed or not used in their file.
    pub fn notices(&self) -> &[String] {
        &self.notices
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

    fn read(text: &str) -> Result<Arrivals, String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text.replace(" / ", "\n")).unwrap();
        Arrivals::read(file.path()).map_err(|error| error.to_string())
    }

    #[test]
    fn every_spelling_of_the_times_gives_the_same_gaps() {
        for text in [
            "time / 7 / 7.25 / 9",
            "time_ms / 0 / 250 / 2000",
            "Arrival (us),x / 2000000,1 / 0,1 / 250000,1",
            "timestamp / 1700000000000 / 1700000000250 / 1700000002000",
            "1700000000000000001 / 1700000000250000001 / 1700000002000000001",
            "time / 2024-02-29T23:59:59Z / 2024-02-29 23:59:59.250 / 2024-03-01T05:30:01+05:30",
            "2023-12-31T23:59:59 / 2023-12-31T18:59:59.25-05 / 2024-01-01T00:00:01",
        ] {
            assert_eq!(
                read(text).unwrap().times(None).unwrap(),
                [0.0, 0.25, 2.0],
                "{text}"
            );
        }
    }

    #[test]
    fn no_column_is_dropped_in_silence() {
        let named = read("time,query,vertex,user / 0,sssp,17,ann").unwrap();
        assert_eq!(named.arrivals[0].kernel, Some(Kernel::Sssp));
        assert_eq!(named.arrivals[0].source, Some(("17".into(), 2)));
        assert!(read("45294.5 / 45294.6").unwrap().notices[0].contains("spreadsheet's days"));
        assert!(named.notices[0].contains("column 'user' is not used"));
        assert!(read("time,query / 0,1").unwrap().notices[0].contains("'query'"));
        for (text, cause) in [
            ("time,kernal / 0,bfs", "did you mean 'kernel'"),
            ("time,sources / 0,4", "did you mean 'source'"),
            (
                "My log /  / time,kernel / 0,bfs / ,cc",
                "line 5: column time is empty",
            ),
            ("time,kernel / 0,bfs,4", "line 2: the row has 3 cells"),
            ("time / 5 / 2024-01-01T00:00:01", "dates"),
            ("time / 2024-13-01T00:00:01", "line 2"),
        ] {
            assert!(read(text).unwrap_err().contains(cause), "{text}");
        }
    }
}
