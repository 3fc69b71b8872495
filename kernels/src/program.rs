//! The unit that a simulated machine admits: one query, or a group that a schedule has fused.

use pathsim_graph::Graph;

use crate::machine::Machine;
use crate::{Answer, Options, Query, fingerprint};

/// Something with one driver, which answers one query or more.
pub trait Program: Sync {
    /// Labels its time in explanations.
    fn name(&self) -> &'static str;

    /// Differs between any two programs that would do different work on the same graph.
    /// Profiles are cached under it.
    fn identity(&self) -> String;

    /// Changes whenever its code is edited. Profiles are cached under this too.
    fn fingerprint(&self) -> &'static str {
        fingerprint::of::<Self>()
    }

    /// Words that it holds for each vertex on the simulated machine.
    fn words_per_vertex(&self) -> usize;

    /// Words that every nodelet holds a copy of, once for all programs of this name.
    fn replicated_words(&self) -> usize {
        0
    }

    /// See [`Algorithm::most_threads`](crate::Algorithm::most_threads).
    fn most_threads(&self) -> Option<usize> {
        None
    }

    /// Runs it, and returns an answer for each of its queries.
    async fn run<M: Machine>(&self, machine: &M, graph: &Graph) -> Vec<Answer>;
}

/// A program, and the positions in the batch of the queries that it answers, in answer order.
#[derive(Clone, Debug)]
pub struct Planned<P> {
    pub program: P,
    pub members: Vec<usize>,
}

/// One query as a program.
#[derive(Clone, Debug)]
pub struct Task {
    pub query: Query,
    pub options: Options,
}

impl Program for Task {
    fn name(&self) -> &'static str {
        self.query.kernel.name()
    }

    fn identity(&self) -> String {
        let Query { kernel, source } = self.query;
        format!("{kernel} {source} {}", kernel.settings(&self.options))
    }

    fn fingerprint(&self) -> &'static str {
        self.query.kernel.fingerprint()
    }

    fn words_per_vertex(&self) -> usize {
        self.query.kernel.words_per_vertex()
    }

    fn most_threads(&self) -> Option<usize> {
        self.query.kernel.most_threads(&self.options)
    }

    async fn run<M: Machine>(&self, machine: &M, graph: &Graph) -> Vec<Answer> {
        vec![self.query.run(machine, graph, &self.options).await]
    }
}
