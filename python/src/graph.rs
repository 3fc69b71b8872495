//! A graph, with the cache that keeps it and its profiles in memory.

use std::path::PathBuf;

use pathsim::experiments::dataset::{Dataset, GraphSource};
use pathsim::experiments::{Error, Progress};
use pathsim::graph::cache::Cache;
use pathsim::graph::{self, Columns, Vertex, generate, memory};
use pathsim::kernels::Kernel;
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;

use crate::array::Array;
use crate::failure::raise;
use crate::request::{from_json, to_json};
use crate::work::{Call, Watch, work};

#[pyclass(frozen, module = "pathsim._core")]
#[derive(Clone)]
pub struct Graph {
    pub source: GraphSource,
    pub cache: Cache,
}

#[derive(FromPyObject)]
enum GivenIds {
    Numbers(PyBuffer<u64>),
    Names(Vec<String>),
}

#[derive(IntoPyObject)]
enum Ids {
    Numbers(Array),
    Names(Vec<String>),
}

/// On huge pages, which take far fewer faults to fill.
fn gathered<T>(items: impl ExactSizeIterator<Item = T>) -> Vec<T> {
    let mut all = Vec::with_capacity(items.len());
    memory::advise_huge_pages(all.spare_capacity_mut());
    all.extend(items);
    all
}

impl Graph {
    fn new(source: GraphSource) -> Self {
        let cache = Cache::open().with_memory();
        Self { source, cache }
    }

    fn given(name: &str, graph: graph::Graph) -> Self {
        let cache = Cache::open().with_memory();
        let source = GraphSource::given(name, graph, &cache);
        Self { source, cache }
    }

    /// Opens it with what `kernels` need.
    pub fn open(&self, kernels: &[Kernel], watch: &Watch) -> Result<Dataset, Error> {
        watch.begin("loading the graph", 0);
        let source = self.source.clone().for_kernels(kernels.iter().copied());
        let dataset = Dataset::open(source, self.cache.clone())?;
        let uses_weights = kernels.iter().any(|kernel| kernel.uses_weights());
        dataset.summary().check_weights(uses_weights)?;
        watch.notices(dataset.summary().weights_notice(kernels.iter().copied()));
        watch.notices(self.cache.take_notices());
        Ok(dataset)
    }
}

#[pymethods]
impl Graph {
    /// From a `GraphSource` as JSON. Nothing is generated yet.
    #[staticmethod]
    fn generated(source: &str) -> PyResult<Self> {
        let source: GraphSource = from_json(source)?;
        if let GraphSource::Rmat { .. } = source {
            // Refuses a scale that can be neither made nor extrapolated to.
            let from = GraphSource::USUAL_PROFILED_SCALE;
            source.clone().extrapolated_from(from).map_err(raise)?;
        }
        Ok(Self::new(source))
    }

    #[staticmethod]
    fn uniform(call: &Call<'_>, scale: u32, seed: u64, weighted: bool) -> PyResult<Self> {
        work(call, move |_| {
            let mut graph = generate::uniform(scale, seed)?;
            if weighted {
                graph = graph.with_seeded_weights(seed);
            }
            Ok(Self::given(&format!("uniform scale {scale}"), graph))
        })
    }

    #[staticmethod]
    fn read(
        call: &Call<'_>,
        path: PathBuf,
        format: Option<String>,
        directed: bool,
        ends: Option<&str>,
        weight: Option<&str>,
    ) -> PyResult<Self> {
        let columns = Columns::parse(ends, weight).map_err(raise)?;
        let file = GraphSource::File {
            path,
            format,
            directed,
        };
        let this = Self::new(file.with_columns(columns));
        work(call, move |watch| {
            let dataset = this.open(&[], watch)?;
            // Loaded now, even if its summary was known, since the file may change.
            dataset.graph()?;
            watch.notices(dataset.notices());
            Ok(this)
        })
    }

    /// `ends` are positions among the `vertices`, which keep those as their ids if there are no `ids`.
    #[staticmethod]
    fn from_edges(
        call: &Call<'_>,
        name: String,
        vertices: usize,
        ends: (PyBuffer<Vertex>, PyBuffer<Vertex>),
        weights: Option<PyBuffer<f64>>,
        ids: Option<GivenIds>,
        directed: bool,
    ) -> PyResult<Self> {
        let (py, len) = (call.py(), ends.0.item_count());
        graph::Graph::check_fits(vertices, len).map_err(raise)?;
        // Copied now, since Python's threads may change the arrays once the GIL is released.
        let (mut from, mut to) = (memory::zeroed(len), memory::zeroed(len));
        ends.0.copy_to_slice(py, &mut from)?;
        ends.1.copy_to_slice(py, &mut to)?;
        let copy = |given: PyBuffer<f64>| {
            let mut weights = memory::zeroed(len);
            given.copy_to_slice(py, &mut weights).map(|()| weights)
        };
        let weights = weights.map(copy).transpose()?;
        let (numbers, names) = match ids {
            Some(GivenIds::Numbers(numbers)) => (Some(numbers.to_vec(py)?), None),
            Some(GivenIds::Names(names)) => (None, Some(names)),
            None => (None, None),
        };
        work(call, move |watch| {
            watch.begin("building the graph", 0);
            let ends = from.into_iter().zip(to);
            let graph = match weights {
                None => graph::Graph::from_edges(vertices, &gathered(ends), directed),
                Some(weights) => {
                    // Adding zero turns -0 into 0.
                    let edges = ends
                        .zip(weights)
                        .map(|((from, to), it)| (from, to, it + 0.0));
                    graph::Graph::from_weighted_edges(vertices, &gathered(edges), directed)
                }
            };
            let graph = match (numbers, names) {
                (Some(numbers), _) => graph.with_numbers(numbers)?,
                (_, Some(names)) => graph.with_names(names)?,
                _ => graph,
            };
            Ok(Self::given(&name, graph))
        })
    }

    fn name(&self) -> String {
        self.source.to_string()
    }

    /// A `GraphSummary` as JSON.
    fn summary(&self, call: &Call<'_>) -> PyResult<String> {
        let mut this = self.clone();
        work(call, move |watch| {
            this.source = this.source.within_reach(&this.cache)?;
            Ok(to_json(this.open(&[], watch)?.summary()))
        })
    }

    fn ids(&self, call: &Call<'_>) -> PyResult<Ids> {
        let this = self.clone();
        work(call, move |watch| {
            let dataset = this.open(&[], watch)?;
            let graph = dataset.graph()?;
            Ok(match graph.numeric_ids() {
                Some(numbers) => Ids::Numbers(Array::new(numbers, 'u')),
                None => Ids::Names(graph.vertices().map(|vertex| graph.id(vertex)).collect()),
            })
        })
    }

    /// Each vertex's count of arcs out, and then all the arcs' targets and weights.
    fn rows(&self, call: &Call<'_>) -> PyResult<(Array, Array, Array)> {
        let this = self.clone();
        work(call, move |watch| {
            let dataset = this.open(&[], watch)?;
            let graph = dataset.graph()?;
            let rows = graph.outgoing();
            let degrees = graph.vertices().map(|vertex| rows.degree(vertex) as u64);
            let weights = (0..rows.arc_count()).map(|arc| rows.weights().get(arc));
            Ok((
                Array::new(degrees.collect(), 'i'),
                Array::new(rows.targets().to_vec(), 'u'),
                Array::new(weights.collect(), 'f'),
            ))
        })
    }
}
