//! Every kernel, a line each.

use pathsim_graph::Graph;

use crate::algorithms::{
    Algorithm, Input, Traits, bfs, cc, dfs, kcore, pagerank, paths, ppr, walk,
};
use crate::machine::Machine;
use crate::names::named_enum;
use crate::rules::Rule;
use crate::{Answer, Mismatch, Options, Query};

macro_rules! kernels {
    ($($variant:ident = $name:literal => $algorithm:expr,)+) => {
        named_enum! {
            /// An algorithm that a query can run.
            Kernel, "kernel" { $($variant = $name,)+ }
        }

        impl Kernel {
            fn traits(self) -> Traits {
                match self {
                    $(Self::$variant => $algorithm.traits(),)+
                }
            }

            /// The options that this kernel reads, as text.
            pub(crate) fn settings(self, options: &Options) -> String {
                match self {
                    $(Self::$variant => $algorithm.settings(options),)+
                }
            }
        }

        impl Query {
            /// Runs the query on `machine`. It should come from a checked [`Batch`](crate::Batch).
            pub async fn run<M: Machine>(self, machine: &M, graph: &Graph, options: &Options) -> Answer {
                let input = Input { graph, source: self.source, options };
                match self.kernel {
                    $(Kernel::$variant => $algorithm.run(machine, input).await,)+
                }
            }

            /// Checks `answer` with a serial algorithm that shares no code with the kernel.
            pub fn verify(self, graph: &Graph, options: &Options, answer: &Answer) -> Result<(), Mismatch> {
                let input = Input { graph, source: self.source, options };
                match self.kernel {
                    $(Kernel::$variant => $algorithm.verify(input, answer),)+
                }
            }
        }
    };
}

kernels! {
    Bfs = "bfs" => bfs::Bfs,
    Cc = "cc" => cc::ShiloachVishkin,
    Sssp = "sssp" => paths::BestPaths(Rule::Shortest),
    Sswp = "sswp" => paths::BestPaths(Rule::Widest),
    Ssnp = "ssnp" => paths::BestPaths(Rule::Narrowest),
    Viterbi = "viterbi" => paths::BestPaths(Rule::Viterbi),
    PageRank = "pagerank" => pagerank::PageRank,
    KCore = "kcore" => kcore::KCore,
    Ppr = "ppr" => ppr::Ppr,
    Dfs = "dfs" => dfs::Dfs,
    Walk = "walk" => walk::Walk,
}

impl Kernel {
    pub fn takes_source(self) -> bool {
        self.traits().takes_source
    }

    /// Whether every backend and schedule gives the very same values, so that digests compare.
    pub fn is_exact(self) -> bool {
        self.traits().exact
    }

    /// The monotone vertex rule that gives this kernel's answer, if there is one.
    pub fn rule(self) -> Option<Rule> {
        self.traits().rule
    }

    pub fn uses_weights(self) -> bool {
        self.rule().is_some_and(Rule::uses_weights)
    }

    /// Words that one query holds for each vertex on the simulated machine.
    pub fn words_per_vertex(self) -> usize {
        self.traits().words_per_vertex
    }
}
