//! Random walks: how often the walks from a source stand on each vertex, the start included.
//!
//! A step takes a uniformly chosen arc, or returns to the source from a dead end. The choice is a
//! hash of the seed, source, walk and step, so the order of work cannot change it.

use pathsim_graph::{Vertex, memory};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::machine::{Access, HASH, Hardware, Machine, Thread};
use crate::{Algorithm, Answer, Input, Mismatch, Options, Traits, compare};

/// The most walks of one query that are under way at once. Walk `w + WALKERS` follows walk `w`.
pub const WALKERS: u32 = 1024;

/// Fewer walkers than this cannot hide a core's cache misses.
const LEAST_CREW: usize = 32;

/// Visits that a [`Tally`] lists before it adds them up.
const LISTED_VISITS: usize = 1 << 15;

/// Which of `degree` arcs a walk takes at `step`, counted from 0.
#[inline]
pub fn choose_arc(seed: u64, source: Vertex, walk: u32, step: u32, degree: usize) -> usize {
    let key = [source, walk, step].map(u32::to_le);
    let draw = xxh3_64_with_seed(bytemuck::cast_slice(&key), seed);
    ((u128::from(draw) * degree as u128) >> 64) as usize
}

/// Counts visits in memory that follows the vertices visited. Appending to a list and sorting it
/// now and then misses the cache less than a hash table does.
#[derive(Debug, Default)]
pub struct Tally {
    listed: Vec<Vertex>,
    counts: Vec<(Vertex, f64)>,
}

impl Tally {
    #[inline]
    pub fn visit(&mut self, vertex: Vertex) {
        self.listed.push(vertex);
        if self.listed.len() >= LISTED_VISITS.max(self.counts.len()) {
            self.add_up();
        }
    }

    /// Each vertex visited, in ascending order, with its count.
    pub fn into_counts(mut self) -> Vec<(Vertex, f64)> {
        self.add_up();
        self.counts
    }

    fn add_up(&mut self) {
        self.listed.sort_unstable();
        let runs = self.listed.chunk_by(|a, b| a == b);
        self.counts
            .extend(runs.map(|run| (run[0], run.len() as f64)));
        self.listed.clear();
        // The stable sort finds the two ascending runs, and merges them.
        self.counts.sort_by_key(|entry| entry.0);
        self.counts.dedup_by(|later, first| {
            let same = later.0 == first.0;
            if same {
                first.1 += later.1;
            }
            same
        });
    }
}

#[derive(Clone, Copy)]
struct Walker {
    walk: u32,
    step: u32,
    vertex: Vertex,
}

impl Walker {
    /// Takes a step, or starts the next walk. Says whether there was one.
    #[inline(always)]
    fn advance(&mut self, thread: &mut impl Thread, input: Input<'_>, tally: &mut Tally) -> bool {
        let (arcs, source, options) = (input.graph.outgoing(), input.source, input.options);
        thread.visit(self.vertex, Access::Update, 1);
        tally.visit(self.vertex);
        if self.step == options.walk_length {
            (self.walk, self.step, self.vertex) = (self.walk.saturating_add(WALKERS), 0, source);
            return self.walk < options.walks;
        }
        let out = thread.arcs(arcs, self.vertex);
        // A random number, scaled to the degree.
        thread.compute(HASH + 2);
        let choice = choose_arc(options.seed, source, self.walk, self.step, out.len());
        self.vertex = match out.is_empty() {
            true => source,
            false => thread.neighbor(arcs, self.vertex, out.start + choice),
        };
        self.step += 1;
        memory::prefetch(arcs.offsets(), self.vertex as usize);
        true
    }
}

/// A simulated thread is one walker. A real core takes a crew of them in turn, to overlap its misses.
async fn on_real_cores<M: Machine>(machine: &M, input: Input<'_>, walkers: &[Walker]) -> Answer {
    let crew_len = walkers.len().div_ceil(rayon::current_num_threads());
    let crews = walkers.chunks(crew_len.max(LEAST_CREW));
    let mut crews = Vec::from_iter(crews.map(|crew| (crew.to_vec(), Tally::default())));
    let homes = vec![0; crews.len()];
    let walk = machine.spawn_with("walk", &homes, &mut crews, |thread, (crew, tally)| {
        crew.retain_mut(|walker| walker.advance(thread, input, tally));
        if crew.is_empty() {
            tally.add_up();
        }
        !crew.is_empty()
    });
    walk.await;
    let counts = crews.into_iter().flat_map(|(_, tally)| tally.counts);
    let whole = Tally {
        listed: Vec::new(),
        counts: counts.collect(),
    };
    Answer::Sparse(whole.into_counts())
}

#[derive(Debug)]
pub(crate) struct Walk;

impl Algorithm for Walk {
    fn traits(&self) -> Traits {
        Traits::new(0).with_source()
    }

    fn settings(&self, options: &Options) -> String {
        format!("{} {} {}", options.walks, options.walk_length, options.seed)
    }

    fn most_threads(&self, options: &Options) -> Option<usize> {
        Some(options.walks.min(WALKERS) as usize)
    }

    async fn run<M: Machine>(&self, machine: &M, input: Input<'_>) -> Answer {
        let walkers = (0..input.options.walks.min(WALKERS)).map(|walk| Walker {
            walk,
            step: 0,
            vertex: input.source,
        });
        let walkers: Vec<_> = walkers.collect();
        if M::Thread::PARALLEL {
            return on_real_cores(machine, input, &walkers).await;
        }
        let homes = Vec::from_iter((0..walkers.len()).map(|at| at % machine.nodelets()));
        let (mut walkers, mut tally) = (walkers, Tally::default());
        let walk = machine.spawn("walk", &homes, |thread, at| {
            walkers[at].advance(thread, input, &mut tally)
        });
        walk.await;
        Answer::Sparse(tally.into_counts())
    }

    /// Replays the walks one after another; only the random choices are shared with the kernel.
    fn verify(
        &self,
        Input {
            graph,
            source,
            options,
        }: Input<'_>,
        answer: &Answer,
    ) -> Result<(), Mismatch> {
        let mut visits = vec![0.0; graph.vertex_count()];
        for walk in 0..options.walks {
            let mut vertex = source;
            visits[source as usize] += 1.0;
            for step in 0..options.walk_length {
                let neighbors = graph.outgoing().neighbors(vertex);
                let choice = choose_arc(options.seed, source, walk, step, neighbors.len());
                vertex = neighbors.get(choice).copied().unwrap_or(source);
                visits[vertex as usize] += 1.0;
            }
        }
        compare(graph, answer, &visits)
    }
}
