//! Whole answers, as one array.

use pathsim::experiments::query::{Answerer, find};
use pathsim::experiments::{Error, Progress};
use pathsim::graph::{Vertex, memory};
use pathsim::kernels::{Answer, Kernel, Query};
use pyo3::prelude::*;

use crate::array::Array;
use crate::failure::{bad_input, raise};
use crate::graph::Graph;
use crate::machine::Machine;
use crate::request::Request;
use crate::work::{Call, work};

/// Returns the answers one after another, whether each has a source, and whether their values are vertices.
#[pyfunction]
pub fn query(
    call: &Call<'_>,
    graph: &Graph,
    machine: &Machine,
    kernel: &str,
    sources: Option<Vec<String>>,
    request: &str,
) -> PyResult<(Array, bool, bool)> {
    let (graph, machine) = (graph.clone(), machine.0.clone());
    let kernel: Kernel = kernel.parse().map_err(raise)?;
    let request = Request::parse(request)?;
    let values = work(call, move |watch| {
        let mut answerer = Answerer::default();
        answerer.backend = request
            .backends
            .first()
            .copied()
            .unwrap_or(answerer.backend);
        answerer.schedule = request.schedules.first().map(|it| it.parse()).transpose()?;
        (answerer.machine, answerer.fidelity) = (machine, request.fidelity.parse()?);
        answerer.options = request.options()?;
        answerer.settings = request.host_settings(&graph.cache)?;
        let dataset = graph.open(&[kernel], watch)?;
        let whole = dataset.graph()?;
        let sources: Vec<Vertex> = match sources {
            given if !kernel.takes_source() => {
                watch
                    .notices(given.map(|_| {
                        format!("{kernel} takes no source, so the one given is not used")
                    }));
                vec![0]
            }
            Some(ids) => {
                let found = ids.iter().map(|id| find(whole, id, "sources"));
                found.collect::<Result<_, _>>()?
            }
            None => {
                let (vertex, id) = dataset.draw_sources(request.seed, 1)?.remove(0);
                watch.notices([format!(
                    "no source is given, so {kernel} starts from vertex {id}"
                )]);
                vec![vertex]
            }
        };
        let queries = Vec::from_iter(sources.iter().map(|&source| Query::new(kernel, source)));
        let mut rows = Rows::new(kernel, queries.len(), whole.vertex_count())?;
        watch.begin("answering queries", queries.len() as u64);
        watch.notices(answerer.answer(&dataset, &queries, &mut |_, answer| {
            rows.push(&answer);
            watch.advance(1);
            Ok::<_, Error>(())
        })?);
        watch.notices(graph.cache.take_notices());
        Ok(Array::new(rows.bits, if rows.whole { 'i' } else { 'f' }))
    })?;
    Ok((values, kernel.takes_source(), kernel.values_are_vertices()))
}

/// Answers widened to `i64` or `f64`.
struct Rows {
    bits: Vec<u64>,
    whole: bool,
    vertices: usize,
    filled: usize,
}

impl Rows {
    fn new(kernel: Kernel, rows: usize, vertices: usize) -> Result<Self, Error> {
        let bytes = rows
            .saturating_mul(vertices)
            .saturating_mul(size_of::<u64>());
        if bytes as u64 > memory::available_bytes() {
            return Err(bad_input(format!(
                "{rows} answers of {vertices} values need {} MiB, more than this computer has free; ask for fewer sources at a time",
                bytes >> 20
            )));
        }
        let counts = matches!(kernel.name(), "bfs" | "dfs" | "kcore" | "triangles");
        Ok(Self {
            bits: memory::zeroed(rows * vertices),
            whole: counts || kernel.values_are_vertices(),
            vertices,
            filled: 0,
        })
    }

    fn push(&mut self, answer: &Answer) {
        // Infinity becomes the largest integer, as the command line prints an unreached depth.
        let bits = |value: f64| match self.whole {
            true => value as i64 as u64,
            false => (value + 0.0).to_bits(),
        };
        let row = &mut self.bits[self.filled..][..self.vertices];
        if let Answer::Sparse(entries) = answer {
            for &(vertex, value) in entries {
                row[vertex as usize] = bits(value);
            }
        } else {
            for (cell, vertex) in row.iter_mut().zip(0..) {
                *cell = bits(answer.value(vertex));
            }
        }
        self.filled += self.vertices;
    }
}
