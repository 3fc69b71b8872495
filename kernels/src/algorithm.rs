//! The trait that every kernel implements, ours and users' alike.

use std::fmt::Debug;

use crate::machine::Machine;
use crate::options::Parameter;
use crate::rules::VertexRule;
use crate::{Answer, Input, Mismatch, Options};

/// A graph algorithm that runs on any [`Machine`], with a second one that checks its answers.
///
/// Its `Debug` text is part of its profiles' key, so derive that if it has fields.
pub trait Algorithm: Debug + Send + Sync + 'static {
    fn traits(&self) -> Traits;

    /// The options that change its work, as text: part of a profile's key. By default all of them,
    /// which is always safe.
    fn settings(&self, options: &Options) -> String {
        format!("{options:?}")
    }

    /// The most threads that a query has at once, if it starts no loop over the graph. Capacity
    /// otherwise charges it a full team on every nodelet.
    fn most_threads(&self, _options: &Options) -> Option<usize> {
        None
    }

    /// The driver: it starts the machine's loops, and awaits each. Whatever it reads or writes
    /// without going through a [`Thread`](crate::machine::Thread) takes no simulated time.
    async fn run<M: Machine>(&self, machine: &M, input: Input<'_>) -> Answer;

    /// Checks `answer` with a plain serial algorithm that shares no code with [`run`](Self::run).
    fn verify(&self, input: Input<'_>, answer: &Answer) -> Result<(), Mismatch>;
}

/// What the rest of the program needs to know about an algorithm without running it.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Traits {
    pub(crate) takes_source: bool,
    pub(crate) exact: bool,
    pub(crate) uses_weights: bool,
    pub(crate) values_are_vertices: bool,
    pub(crate) rule: Option<VertexRule>,
    pub(crate) words_per_vertex: usize,
    pub(crate) parameters: &'static [Parameter],
}

impl Traits {
    /// An exact kernel over the whole graph that ignores weights. A query holds `words_per_vertex`
    /// words of the simulated machine's memory for each vertex.
    pub const fn new(words_per_vertex: usize) -> Self {
        Self {
            takes_source: false,
            exact: true,
            uses_weights: false,
            values_are_vertices: false,
            rule: None,
            words_per_vertex,
            parameters: &[],
        }
    }

    /// Each query starts from a vertex of its own.
    pub const fn with_source(mut self) -> Self {
        self.takes_source = true;
        self
    }

    /// It reads the weights, so a generated graph gets some.
    pub const fn with_weights(mut self) -> Self {
        self.uses_weights = true;
        self
    }

    /// Its values depend on the order of work, as sums of reals do. Backends are then held to its
    /// verifier, not to each other.
    pub const fn approximate(mut self) -> Self {
        self.exact = false;
        self
    }

    /// Its values are vertices, such as parents or labels, which users see by their ids.
    pub const fn with_vertices_as_values(mut self) -> Self {
        self.values_are_vertices = true;
        self
    }

    /// It has options of its own, which users set by name.
    pub const fn with_parameters(mut self, parameters: &'static [Parameter]) -> Self {
        self.parameters = parameters;
        self
    }

    /// Its answer is where `rule` ends, so batch schedules may compute that their own way.
    pub fn with_rule(mut self, rule: impl Into<VertexRule>) -> Self {
        let rule = rule.into();
        self.takes_source = rule.takes_source();
        self.uses_weights = rule.uses_weights();
        self.rule = Some(rule);
        self
    }
}
