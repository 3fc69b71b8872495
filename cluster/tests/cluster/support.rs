//! Starting a cluster, and holding its answers against the host's.

use std::fmt::Write;
use std::net::TcpListener;
use std::thread;

use pathsim_cluster::{Cluster, GraphSource, Hosts, Processes, Report, Setup, Work, start};
use pathsim_graph::{Graph, ReadOptions, Vertex, generate, read};
use pathsim_host::Settings;
use pathsim_kernels::{Batch, Kernel, Options, Query, Schedule, Tuning};
use tempfile::TempDir;

pub const KERNELS: [Kernel; 7] = [
    Kernel::Bfs,
    Kernel::Cc,
    Kernel::PageRank,
    Kernel::Sssp,
    Kernel::Sswp,
    Kernel::Ssnp,
    Kernel::Viterbi,
];

/// A graph as the host has it, and as the cluster gets it.
pub struct Subject {
    pub graph: Graph,
    pub folder: TempDir,
    source: GraphSource,
    weight_seed: Option<u64>,
}

impl Subject {
    pub fn rmat(scale: u32) -> Self {
        Self {
            graph: generate::rmat(scale, 3).unwrap().with_seeded_weights(4),
            folder: TempDir::new().unwrap(),
            source: GraphSource::Rmat { scale, seed: 3 },
            weight_seed: Some(4),
        }
    }

    pub fn file(edges: impl IntoIterator<Item = (Vertex, Vertex, f64)>, directed: bool) -> Self {
        let (folder, mut text) = (TempDir::new().unwrap(), String::new());
        for (from, to, weight) in edges {
            writeln!(text, "{from} {to} {weight}").unwrap();
        }
        let path = folder.path().join("graph.wel");
        std::fs::write(&path, text).unwrap();
        let options = ReadOptions {
            format: None,
            directed,
        };
        Self {
            graph: read(&path, &options).unwrap().graph,
            folder,
            source: GraphSource::File { path, options },
            weight_seed: None,
        }
    }

    /// `each` queries of each kernel, from evenly spread vertices that have arcs.
    pub fn queries(&self, kernels: &[Kernel], each: usize) -> Vec<Query> {
        let has_arcs = |&vertex: &Vertex| self.graph.outgoing().degree(vertex) > 0;
        let sources: Vec<_> = self.graph.vertices().filter(has_arcs).collect();
        let count = kernels.len() * each;
        let source = |index| sources[index * sources.len() / count];
        let query = |index| Query::new(kernels[index % kernels.len()], source(index));
        (0..count).map(query).collect()
    }

    /// Lends a cluster of `processes` to `test`, and requires all of them to end well.
    pub fn on<T>(
        &self,
        processes: usize,
        adjust: impl Fn(&mut Setup),
        test: impl FnOnce(&mut Cluster) -> T,
    ) -> T {
        let free = |_| TcpListener::bind("127.0.0.1:0").unwrap();
        let listeners: Vec<_> = (0..processes).map(free).collect();
        let line = |listener: TcpListener| format!("{}\n", listener.local_addr().unwrap());
        let hostfile = self.folder.path().join("hosts");
        std::fs::write(
            &hostfile,
            String::from_iter(listeners.into_iter().map(line)),
        )
        .unwrap();
        let setup = |index| {
            let hosts = Hosts::read(&hostfile, Some(index)).unwrap();
            let mut setup = Setup::new(self.source.clone(), Processes::Hosts(hosts));
            (setup.weight_seed, setup.threads) = (self.weight_seed, Some(processes));
            adjust(&mut setup);
            setup
        };
        thread::scope(|scope| {
            for setup in (1..processes).map(setup) {
                scope.spawn(move || assert!(start(setup).unwrap().is_none()));
            }
            let mut cluster = start(setup(0)).unwrap().unwrap();
            let outcome = test(&mut cluster);
            cluster.finish().unwrap();
            outcome
        })
    }

    /// The batch with the host's answers to it.
    pub fn expect<'a>(&'a self, queries: &'a [Query]) -> Expected<'a> {
        let (options, mut digests) = (Options::default(), vec![0; queries.len()]);
        let batch = Batch::new(&self.graph, queries, &options).unwrap();
        let settings = Settings::default();
        pathsim_host::run(batch, Schedule::Sequential, &settings, &mut |at, answer| {
            digests[at] = answer.digest();
        });
        Expected {
            graph: &self.graph,
            queries,
            arrivals: Vec::new(),
            options,
            digests,
        }
    }
}

pub struct Expected<'a> {
    graph: &'a Graph,
    queries: &'a [Query],
    pub arrivals: Vec<f64>,
    /// Of PageRank alone, whose answers meet the verifier.
    pub options: Options,
    digests: Vec<u64>,
}

impl Expected<'_> {
    /// Runs the batch, and requires each answer once.
    pub fn check(&self, cluster: &mut Cluster, schedule: Schedule, tuning: &Tuning) -> Report {
        let work = Work::new(self.queries, &self.options).arriving(&self.arrivals);
        let mut answered = vec![0; self.queries.len()];
        let report = cluster.run(work, schedule, tuning, &mut |at, answer| {
            let query = self.queries[at];
            answered[at] += 1;
            if !query.kernel.is_exact() || answer.digest() != self.digests[at] {
                let verdict = query.verify(self.graph, &self.options, answer);
                assert!(
                    verdict.is_ok() && !query.kernel.is_exact(),
                    "{query:?} under {schedule}, {tuning:?}: {verdict:?}"
                );
            }
        });
        assert_eq!(answered, vec![1; self.queries.len()], "{report:?}");
        report.unwrap()
    }
}

/// The default tuning with `words`, each a highway policy or a part to switch off.
pub fn tuned(words: &str) -> Tuning {
    let mut tuning = Tuning::default();
    for word in words.split_whitespace() {
        match word.parse() {
            Ok(policy) => tuning.highway_policy = Some(policy),
            Err(_) => tuning.without.push(word.parse().unwrap()),
        }
    }
    tuning
}
