//! Queries, and batches that have been checked against their graph.

use pathsim_graph::{Graph, Vertex};
use serde::{Deserialize, Serialize};

use crate::{Error, Kernel, Options};

/// One kernel from one source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Query {
    pub kernel: Kernel,
    /// 0 for a kernel that takes no source.
    pub source: Vertex,
}

impl Query {
    pub fn new(kernel: Kernel, source: Vertex) -> Self {
        Self {
            kernel,
            source: if kernel.takes_source() { source } else { 0 },
        }
    }
}

/// Queries that can all run on a graph.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Batch<'a> {
    pub graph: &'a Graph,
    pub queries: &'a [Query],
    pub options: &'a Options,
    /// Seconds after the start at which each query arrives. Empty when all are there at once.
    pub arrivals: &'a [f64],
}

impl<'a> Batch<'a> {
    /// Refuses a source outside the graph, a bad option, or a weight that a kernel cannot take.
    pub fn new(
        graph: &'a Graph,
        queries: &'a [Query],
        options: &'a Options,
    ) -> Result<Self, Error> {
        options.check()?;
        let vertices = graph.vertex_count();
        let outside =
            |query: &&Query| query.kernel.takes_source() && query.source as usize >= vertices;
        if let Some(query) = queries.iter().find(outside) {
            return Err(Error::Source {
                vertex: query.source,
                vertices,
            });
        }
        for &kernel in Kernel::ALL {
            if let Some(rule) = kernel.rule()
                && queries.iter().any(|query| query.kernel == kernel)
            {
                rule.check_weights(kernel.name(), graph)?;
            }
        }
        Ok(Self {
            graph,
            queries,
            options,
            arrivals: &[],
        })
    }

    /// The same batch, with each query arriving at its own time.
    pub fn arriving(self, arrivals: &'a [f64]) -> Result<Self, Error> {
        if arrivals.len() != self.queries.len()
            || !arrivals.iter().all(|time| (0.0..1e9).contains(time))
        {
            return Err(Error::Setting(
                "each query needs one arrival time, from 0 to 1e9 seconds".into(),
            ));
        }
        Ok(Self { arrivals, ..self })
    }

    /// The same graph and options with some of the queries, all there at once.
    pub fn with_queries<'b>(&self, queries: &'b [Query]) -> Batch<'b>
    where
        'a: 'b,
    {
        Batch {
            queries,
            arrivals: &[],
            ..*self
        }
    }
}
