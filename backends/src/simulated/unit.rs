//! The simulated machine's unit of work.

use std::sync::Arc;

use pathsim_graph::Graph;
use pathsim_kernels::{Batch, Options, Query, Task};
use pathsim_sim::Job;

use crate::Error;

/// A program, and the queries that it answers.
#[derive(Clone)]
pub(super) struct Unit {
    pub job: Arc<dyn Job>,
    /// Their positions in the batch.
    pub members: Vec<usize>,
    pub queries: Vec<Query>,
    pub options: Options,
}

impl Unit {
    pub fn single(position: usize, query: Query, options: &Options) -> Self {
        Self {
            job: Arc::new(Task {
                query,
                options: options.clone(),
            }),
            members: vec![position],
            queries: vec![query],
            options: options.clone(),
        }
    }

    pub fn each(queries: &[Query], options: &Options) -> Vec<Self> {
        queries
            .iter()
            .enumerate()
            .map(|(position, &query)| Self::single(position, query, options))
            .collect()
    }

    /// Refuses sources, options and weights that its kernels cannot take.
    pub fn check(&self, graph: &Graph) -> Result<(), Error> {
        Batch::new(graph, &self.queries, &self.options)?;
        Ok(())
    }
}
