//! `chunked` against the machine trait. A vertex keeps its jobs' values side by side, so one
//! migration carries the offers of all of them: that is the machine's coalesced message.

use std::sync::Arc;

use pathsim_graph::cache::Cache;
use pathsim_graph::{Adjacency, Graph, Vertex};

use super::{Activity, Chunks};
use crate::machine::{Access, Array, Hardware, Machine, Over, Thread, Word};
use crate::rules::{Rule, VertexRule};
use crate::{Answer, Batch, Part, Planned, Program, Query, Tuning};

/// The jobs of one program. Their values travel in a thread's registers.
const MOST_JOBS: usize = 8;
/// Each chunk ends in a barrier, and must keep the whole machine busy until then.
const MOST_CHUNKS: usize = 8;
/// The jobs that are current at a vertex, and those that are pending.
const JOB_SETS: usize = 2;
/// Beside the values: those sets, queues and work lists.
const SHARED_WORDS: usize = JOB_SETS + 4;

/// Jobs of any monotone rules that take each chunk together.
#[derive(Clone, Debug)]
pub struct Jobs {
    queries: Vec<Query>,
    chunks: Arc<Chunks>,
    ordered: bool,
    coalesced: bool,
}

/// Groups the batch's queries that have a vertex rule, in submission order, and leaves out the rest.
/// Chunks take one pass over the arcs to find, so they are not cached.
pub fn plan(batch: Batch<'_>, tuning: &Tuning, _cache: &Cache) -> Vec<Planned<Jobs>> {
    let has_rule = |&at: &usize| batch.queries[at].kernel.vertex_rule().is_some();
    let members: Vec<_> = (0..batch.queries.len()).filter(has_rule).collect();
    let chunks = Arc::new(Chunks::new(batch.graph, MOST_CHUNKS));
    let group = |members: &[usize]| Planned {
        program: Jobs {
            queries: members.iter().map(|&at| batch.queries[at]).collect(),
            chunks: Arc::clone(&chunks),
            ordered: tuning.uses(Part::ChunkOrder),
            coalesced: tuning.uses(Part::Coalescing),
        },
        members: members.to_vec(),
    };
    members.chunks(MOST_JOBS).map(group).collect()
}

impl Program for Jobs {
    fn name(&self) -> &'static str {
        "chunked"
    }

    fn identity(&self) -> String {
        let jobs = self.queries.iter();
        let jobs: Vec<_> = jobs
            .map(|query| (query.kernel.rule_key(), query.source))
            .collect();
        format!("chunked {} {} {jobs:?}", self.ordered, self.coalesced)
    }

    fn words_per_vertex(&self) -> usize {
        self.queries.len() + SHARED_WORDS
    }

    async fn run<M: Machine>(&self, machine: &M, graph: &Graph) -> Vec<Answer> {
        let allocate = || State::new(self, graph.vertex_count());
        let cleared = self.queries.len() + JOB_SETS;
        let state = machine.set_up(cleared, allocate).await;
        let mut queues = vec![Vec::new(); self.chunks.count()];
        self.distribute(&mut queues, state.start(machine, &self.queries).await);
        loop {
            let order = self.order(&queues, &state);
            if order.is_empty() {
                return state.answers(graph);
            }
            for chunk in order {
                let active = std::mem::take(&mut queues[chunk]);
                if !active.is_empty() {
                    self.distribute(&mut queues, state.process(machine, graph, &active).await);
                }
            }
        }
    }
}

impl Jobs {
    /// The chunks whose dependencies order its work, if any do.
    pub(crate) fn ordered_chunks(&self) -> Option<&Arc<Chunks>> {
        self.ordered.then_some(&self.chunks)
    }

    fn distribute(&self, queues: &mut [Vec<Vertex>], activated: Vec<Vertex>) {
        for vertex in activated {
            queues[self.chunks.of(vertex)].push(vertex);
        }
    }

    /// The next sweep: the lowest layer with work, by priority. Empty when no work is left.
    fn order(&self, queues: &[Vec<Vertex>], state: &State) -> Vec<usize> {
        let dependencies = self.chunks.dependencies();
        let active = (0..queues.len()).filter(|&chunk| !queues[chunk].is_empty());
        let Some(lowest) = active.map(|chunk| dependencies.layer(chunk)).min() else {
            return Vec::new();
        };
        let mut order: Vec<_> = (0..queues.len()).collect();
        if self.ordered {
            order.retain(|&chunk| dependencies.layer(chunk) == lowest);
            dependencies.sort(&mut order, self.queries.len(), |chunk| {
                let add = |jobs, &vertex| jobs | u8::load(state.pending.cell(vertex as usize));
                Activity {
                    jobs: queues[chunk].iter().fold(0, add).count_ones() as usize,
                    vertices: queues[chunk].len(),
                }
            });
        }
        order
    }
}

/// A set of jobs is a byte with a bit for each.
struct State {
    rules: Vec<VertexRule>,
    coalesced: bool,
    /// A word for each job at each vertex.
    values: Array<f64>,
    /// The jobs whose value has improved since the vertex last offered it.
    pending: Array<u8>,
    /// The jobs whose value the vertex offers in this step.
    current: Array<u8>,
}

fn members(jobs: u8) -> impl Iterator<Item = usize> {
    (0..MOST_JOBS).filter(move |job| jobs >> job & 1 == 1)
}

impl State {
    fn new(jobs: &Jobs, vertices: usize) -> Self {
        let rules = jobs
            .queries
            .iter()
            .filter_map(|query| query.kernel.vertex_rule());
        let rules: Vec<_> = rules.collect();
        let values = Array::filled(vertices * rules.len(), 0.0);
        for (at, rule) in (0..vertices * rules.len()).zip(rules.iter().cycle()) {
            f64::store(values.cell(at), rule.unreached());
        }
        Self {
            rules,
            coalesced: jobs.coalesced,
            values,
            pending: Array::filled(vertices, 0),
            current: Array::filled(vertices, 0),
        }
    }

    #[inline(always)]
    fn value(&self, vertex: Vertex, job: usize) -> &<f64 as Word>::Cell {
        self.values.cell(vertex as usize * self.rules.len() + job)
    }

    fn jobs_where(&self, test: impl Fn(&VertexRule) -> bool) -> u8 {
        let bit = |(job, rule)| u8::from(test(rule)) << job;
        self.rules.iter().enumerate().map(bit).sum()
    }

    async fn start<M: Machine>(&self, machine: &M, queries: &[Query]) -> Vec<Vertex> {
        let labels = self.jobs_where(|rule| !rule.takes_source());
        let sources = machine.serial("start", |thread| {
            for job in members(self.jobs_where(VertexRule::takes_source)) {
                let source = queries[job].source;
                self.offer(thread, source, 1 << job, |job| {
                    self.rules[job].start(source)
                });
            }
            false
        });
        let mut active = sources.await.queue;
        if labels != 0 {
            let everywhere = machine.sweep("start", Over::All, |thread, vertex| {
                self.offer(thread, vertex, labels, |_| Rule::Label.start(vertex));
            });
            active.extend(everywhere.await.queue);
        }
        active
    }

    /// Has one chunk's `active` vertices make their offers. Returns the vertices newly active.
    async fn process<M: Machine>(
        &self,
        machine: &M,
        graph: &Graph,
        active: &[Vertex],
    ) -> Vec<Vertex> {
        let take = machine.sweep("take chunk", Over::Queue(active), |thread, vertex| {
            let jobs = thread.update(&self.pending, vertex, |_| Some(0));
            thread.write(&self.current, vertex, jobs);
        });
        take.await;
        let mut activated = self.relax(machine, graph.outgoing(), active, u8::MAX).await;
        let labels = self.jobs_where(|rule| !rule.takes_source());
        if graph.is_directed() && labels != 0 {
            activated.extend(self.relax(machine, graph.incoming(), active, labels).await);
        }
        activated
    }

    async fn relax<M: Machine>(
        &self,
        machine: &M,
        arcs: &Adjacency,
        active: &[Vertex],
        allowed: u8,
    ) -> Vec<Vertex> {
        let weighted = self.jobs_where(VertexRule::uses_weights);
        let over = Over::Queue(active);
        let step = machine.each_arc("relax chunk", over, arcs, |thread, vertex, grain| {
            let jobs = thread.read(&self.current, vertex) & allowed;
            if jobs == 0 {
                return;
            }
            let words = jobs.count_ones() as usize;
            thread.visit(vertex, Access::Read, words);
            thread.carry(2 + if self.coalesced { words } else { 1 });
            let mut values = [0.0; MOST_JOBS];
            members(jobs).for_each(|job| values[job] = f64::load(self.value(vertex, job)));
            let trip = |thread: &mut M::Thread, arc, jobs: u8| {
                let (neighbor, weight) = if jobs & weighted == 0 {
                    (thread.neighbor(arcs, vertex, arc), 1.0)
                } else {
                    thread.weighted_neighbor(arcs, vertex, arc)
                };
                thread.compute(jobs.count_ones() as usize);
                let cross = |job: usize| self.rules[job].cross(values[job], weight);
                self.offer(thread, neighbor, jobs, cross);
            };
            for arc in grain {
                if self.coalesced {
                    trip(thread, arc, jobs);
                } else {
                    members(jobs).for_each(|job| trip(thread, arc, 1 << job));
                }
            }
        });
        step.await.queue
    }

    /// Goes to `vertex` once with an offer for each of `jobs`.
    #[inline(always)]
    fn offer(
        &self,
        thread: &mut impl Thread,
        vertex: Vertex,
        jobs: u8,
        offer: impl Fn(usize) -> f64,
    ) {
        thread.visit(vertex, Access::Read, jobs.count_ones() as usize);
        let mut improved = 0;
        for job in members(jobs) {
            let offer = offer(job);
            let improves = |held| self.rules[job].improves(offer, held);
            let held = f64::update(self.value(vertex, job), |held| {
                improves(held).then_some(offer)
            });
            if improves(held) {
                thread.visit(vertex, Access::Update, 1);
                improved |= 1 << job;
            }
        }
        if improved != 0 && thread.update(&self.pending, vertex, |old| Some(old | improved)) == 0 {
            thread.enqueue(vertex);
        }
    }

    fn answers(&self, graph: &Graph) -> Vec<Answer> {
        let answer = |job| {
            let values = graph
                .vertices()
                .map(|vertex| f64::load(self.value(vertex, job)));
            Answer::F64(values.collect())
        };
        (0..self.rules.len()).map(answer).collect()
    }
}
