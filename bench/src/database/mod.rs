//! The published database comparison: concurrent `algo.BFS` clients of a FalkorDB, beside the
//! engine and a simulated machine.

mod connection;
mod limits;
mod stored;

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, PoisonError, RwLock};
use std::time::{Duration, Instant};

use pathsim_graph::Graph;
use pathsim_kernels::{Kernel, Query, Schedule};
use pathsim_sim::MachineSpec;
use serde::Serialize;

use super::{Comparison, Measured, Plan, Timing, reached};
pub use connection::Address;
use connection::{Connection, Reply};
use pathsim_backends::dataset::Dataset;
use pathsim_backends::simulated::{Fidelity, Request, Simulator};
use pathsim_backends::{Error, Progress};
use stored::Stored;

/// A server that is up accepts a client and greets it within this long.
const GREETING: Duration = Duration::from_secs(5);

/// Where the database is, and what to ask of it.
#[derive(Clone)]
#[non_exhaustive]
pub struct Peer {
    pub address: Address,
    pub user: Option<String>,
    pub password: Option<String>,
    /// For any one reply.
    pub timeout: Duration,
    /// Numbers of concurrent clients, each of which sends one query.
    pub clients: Vec<usize>,
    /// Draws the sources.
    pub seed: u64,
    /// Simulated on the same batches, under `concurrent`.
    pub machine: Option<MachineSpec>,
    /// Set it, from a signal handler say, to end the benchmark early. The key is still removed.
    pub stop: Arc<AtomicBool>,
}

impl Peer {
    pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(600);

    pub fn new(address: Address, clients: Vec<usize>) -> Self {
        Self {
            address,
            user: None,
            password: None,
            timeout: Self::DEFAULT_TIMEOUT,
            clients,
            seed: pathsim_backends::workload::DEFAULT_SEED,
            machine: None,
            stop: Arc::default(),
        }
    }

    fn connect(&self, stop: Arc<AtomicBool>) -> Result<Connection, Error> {
        let mut connection = Connection::open(&self.address, self.timeout.min(GREETING), stop)?;
        if let Some(password) = &self.password {
            connection.call(&["AUTH", self.user.as_deref().unwrap_or("default"), password])?;
        }
        connection.call(&["PING"])?;
        connection.timeout = self.timeout;
        Ok(connection)
    }

    /// Checks that a FalkorDB answers, and returns its version and threads in words.
    pub fn describe(&self) -> Result<String, Error> {
        let mut connection = self.connect(self.stop.clone())?;
        let threads = match connection.call(&["GRAPH.CONFIG", "GET", "THREAD_COUNT"]) {
            Err(error) if error.to_string().contains("unknown command") => {
                return Err(connection.fault("is a Redis without the FalkorDB module"));
            }
            Ok(ref reply) if let [_, Reply::Integer(threads)] = reply.items() => {
                format!(" with {threads} threads")
            }
            // A managed server may keep its configuration to itself.
            _ => String::new(),
        };
        let modules = connection
            .call(&["MODULE", "LIST"])
            .unwrap_or(Reply::Nothing);
        let version = modules
            .items()
            .iter()
            .find_map(|module| match module.items() {
                [_, Reply::Text(name), _, Reply::Integer(code), ..] if name == "graph" => Some(
                    format!(" {}.{}.{}", code / 10_000, code / 100 % 100, code % 100),
                ),
                _ => None,
            });
        Ok(format!("FalkorDB{}{threads}", version.unwrap_or_default()))
    }
}

/// One number of concurrent queries.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Row {
    pub queries: usize,
    /// In the graph's own ids.
    pub sources: Vec<String>,
    /// The vertices that each query reached, on both sides alike.
    pub reached: Vec<usize>,
    /// From the first request to the last reply.
    pub database: Timing,
    pub engine: Vec<Measured>,
    /// None without a machine, or if the batch does not fit it.
    pub simulated_seconds: Option<f64>,
    /// The published measure: the database's time over the sum of the simulated time and the
    /// database's time for one query, which stands in for a client's overhead.
    pub adjusted_speedup: Option<f64>,
}

/// Copies the graph into a new key, times each number of clients, and removes the key whatever
/// happens. There is always a row for one client. Reached counts that differ are an error.
pub fn compare(
    peer: &Peer,
    plan: &Plan,
    dataset: &Dataset,
    progress: &dyn Progress,
) -> Result<Comparison<Row>, Error> {
    let (description, graph) = (peer.describe()?, dataset.graph()?);
    plan.check(graph)?;
    let mut clients: Vec<_> = peer
        .clients
        .iter()
        .map(|&count| count.max(1))
        .chain([1])
        .collect();
    clients.sort_unstable();
    clients.dedup();
    let sources = dataset.draw_sources(peer.seed, clients[clients.len() - 1])?;
    let queries: Vec<_> = sources
        .iter()
        .map(|&(source, _)| Query::new(Kernel::Bfs, source))
        .collect();
    let batches: Vec<_> = clients.iter().map(|&count| &queries[..count]).collect();
    let simulated = simulate(peer, dataset, &batches, progress)?;

    let mut connection = peer.connect(peer.stop.clone())?;
    let mut stored = Stored::new(peer, &mut connection)?;
    let rows = stored
        .load(&mut connection, graph, progress)
        .and_then(|()| {
            // The first query pays for merging what was loaded into the database's matrices.
            stored.search(&mut connection, queries[0].source)?;
            progress.begin(
                "timing the database",
                (clients.iter().sum::<usize>() * plan.repeat) as u64,
            );
            let row = |batch: &&[Query]| measure(peer, plan, graph, &stored, batch, progress);
            batches.iter().map(row).collect::<Result<Vec<_>, _>>()
        });
    let mut rows = match (rows, stored.remove()) {
        (Err(first), Err(second)) => return Err(Error::Failed(format!("{first}; and {second}"))),
        (rows, removed) => removed.and(rows)?,
    };
    let overhead = rows[0].database.seconds;
    for (row, seconds) in rows.iter_mut().zip(simulated) {
        row.simulated_seconds = seconds;
        row.adjusted_speedup = seconds.map(|seconds| row.database.seconds / (seconds + overhead));
    }
    Ok(Comparison::new(description, dataset, rows))
}

fn simulate(
    peer: &Peer,
    dataset: &Dataset,
    batches: &[&[Query]],
    progress: &dyn Progress,
) -> Result<Vec<Option<f64>>, Error> {
    let Some(machine) = &peer.machine else {
        return Ok(Vec::new());
    };
    let fidelity = Fidelity::Auto.resolve(dataset.summary(), batches[batches.len() - 1].len());
    let request = |batch: &&[Query]| {
        let mut request = Request::new(machine.clone(), batch.to_vec(), Schedule::Concurrent);
        request.fidelity = fidelity;
        request.source_seed = Some(peer.seed);
        request
    };
    let (requests, simulator): (Vec<_>, _) = (
        batches.iter().map(request).collect(),
        Simulator::new(dataset),
    );
    simulator.prepare(&requests, progress)?;
    let seconds = |request| {
        Ok(simulator
            .simulate(request)?
            .outcome
            .ok()
            .map(|report| report.seconds))
    };
    requests.iter().map(seconds).collect()
}

fn measure(
    peer: &Peer,
    plan: &Plan,
    graph: &Graph,
    stored: &Stored<'_>,
    queries: &[Query],
    progress: &dyn Progress,
) -> Result<Row, Error> {
    let connections = queries.iter().map(|_| peer.connect(peer.stop.clone()));
    let mut connections = connections.collect::<Result<Vec<_>, _>>()?;
    let (mut contenders, mut seconds, mut counts) =
        (plan.contenders(graph), Vec::new(), Vec::new());
    for _ in 0..plan.repeat {
        stored.keep_alive(&mut connections[0])?;
        let elapsed;
        (elapsed, counts) = all_at_once(stored, &mut connections, queries)?;
        seconds.push(elapsed);
        for contender in &mut contenders {
            let mut own = vec![0; queries.len()];
            contender.time(queries, queries.len(), |position, answer| {
                own[position] = reached(graph, answer)
            })?;
            if let Some(at) = (0..queries.len()).find(|&at| own[at] != counts[at]) {
                let (id, schedule) = (graph.id(queries[at].source), contender.schedule);
                let cause = format!(
                    "reached {} vertices from {id}, but {schedule} reached {}",
                    counts[at], own[at]
                );
                return Err(connections[0].fault(cause));
            }
        }
        progress.advance(queries.len() as u64);
    }
    let database = Timing::of(seconds);
    Ok(Row {
        queries: queries.len(),
        sources: queries.iter().map(|query| graph.id(query.source)).collect(),
        reached: counts,
        engine: contenders
            .into_iter()
            .map(|contender| contender.against(&database))
            .collect(),
        database,
        simulated_seconds: None,
        adjusted_speedup: None,
    })
}

/// Has each client send its query at the same moment. Returns the time and the reached counts.
fn all_at_once(
    stored: &Stored<'_>,
    connections: &mut [Connection],
    queries: &[Query],
) -> Result<(f64, Vec<usize>), Error> {
    let gate = &RwLock::new(());
    std::thread::scope(|scope| {
        let closed = gate.write().unwrap_or_else(PoisonError::into_inner);
        let clients = connections
            .iter_mut()
            .zip(queries)
            .map(|(connection, query)| {
                std::thread::Builder::new().spawn_scoped(scope, move || {
                    drop(gate.read());
                    stored.search(connection, query.source)
                })
            });
        let clients = clients.collect::<Result<Vec<_>, _>>();
        let clients =
            clients.map_err(|error| Error::Failed(format!("cannot start a client: {error}")))?;
        let started = Instant::now();
        drop(closed);
        let counts = clients.into_iter().map(|client| {
            client
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        let counts = counts.collect::<Result<_, _>>()?;
        Ok((started.elapsed().as_secs_f64(), counts))
    })
}
