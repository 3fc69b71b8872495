//! Batches of queries that have been checked against their graph.

use pathsim_graph::Graph;

use crate::{Error, Kernel, Options, Query};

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
        for kernel in Kernel::distinct(queries.iter().map(|query| query.kernel)) {
            kernel.check(options)?;
            if let Some(rule) = kernel.vertex_rule() {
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
