//! Personalised PageRank in a plain array that a thread keeps from query to query. It pushes in the
//! kernel's own order, so the scores are the same to the last bit.

use std::sync::{Mutex, PoisonError};

use pathsim_graph::{Graph, Vertex, memory};
use pathsim_kernels::algorithms::ppr::push_threshold;
use pathsim_kernels::{Answer, Batch, Options};

use crate::{Delivery, Settings};

/// Marks a vertex that has been touched, but has pushed all that it had.
const EMPTIED: f64 = -0.0;
/// With fewer vertices than this for each one touched, flags order them faster than sorting does.
const VERTICES_WORTH_FLAGGING: usize = 1024;
/// How many vertices ahead a row is prefetched.
const AHEAD: usize = 4;

pub(crate) fn run(batch: Batch<'_>, settings: &Settings, delivery: &mut Delivery<'_>) {
    let idle = Mutex::new(Vec::new());
    let lock = || idle.lock().unwrap_or_else(PoisonError::into_inner);
    super::in_waves(batch, settings, delivery, &|query| {
        let spare = lock().pop();
        let mut desk = spare.unwrap_or_else(|| Desk::new(batch.graph));
        desk.push(batch.graph, query.source, batch.options);
        let answer = desk.take_scores();
        lock().push(desk);
        answer
    });
}

/// Space for a query, all clear between queries.
struct Desk {
    residuals: Vec<f64>,
    settled: Vec<f64>,
    flags: Vec<u64>,
    touched: List,
    /// The vertices with settled mass.
    pushed: Vec<Vertex>,
}

/// A list with room beyond its end, so that a loop can always write an entry, and count it only if
/// it is wanted.
#[derive(Default)]
struct List {
    entries: Vec<Vertex>,
    len: usize,
}

impl List {
    #[inline(always)]
    fn room(&mut self, wanted: usize) -> &mut [Vertex] {
        if self.entries.len() < self.len + wanted {
            self.entries.resize(2 * (self.len + wanted), 0);
        }
        &mut self.entries[self.len..]
    }

    fn start_with(&mut self, vertex: Vertex) {
        self.len = 0;
        self.room(1)[0] = vertex;
        self.len = 1;
    }
}

impl Desk {
    fn new(graph: &Graph) -> Self {
        Self {
            residuals: memory::zeroed(graph.vertex_count()),
            settled: vec![0.0; graph.vertex_count()],
            flags: vec![0; graph.vertex_count().div_ceil(64)],
            touched: List::default(),
            pushed: Vec::new(),
        }
    }

    fn push(&mut self, graph: &Graph, source: Vertex, options: &Options) {
        let (arcs, home) = (graph.outgoing(), [source]);
        let (mut round, mut next) = (List::default(), List::default());
        self.residuals[source as usize] = 1.0;
        self.touched.start_with(source);
        round.start_with(source);
        while round.len > 0 {
            let due = &round.entries[..round.len];
            for (at, &vertex) in due.iter().enumerate() {
                if let Some(&later) = due.get(at + AHEAD) {
                    memory::prefetch(arcs.targets(), arcs.offsets()[later as usize]);
                    memory::prefetch(&self.settled, later as usize);
                }
                let residual = std::mem::replace(&mut self.residuals[vertex as usize], EMPTIED);
                if self.settled[vertex as usize] == 0.0 {
                    self.pushed.push(vertex);
                }
                self.settled[vertex as usize] += options.ppr_alpha * residual;
                let receivers = match arcs.neighbors(vertex) {
                    [] => &home,
                    neighbors => neighbors,
                };
                let share = (1.0 - options.ppr_alpha) * residual / receivers.len() as f64;
                let (touched, waiting) = (
                    self.touched.room(receivers.len()),
                    next.room(receivers.len()),
                );
                let (mut new, mut ready) = (0, 0);
                for &to in receivers {
                    let (held, threshold) = (
                        &mut self.residuals[to as usize],
                        push_threshold(options, arcs.degree(to)),
                    );
                    (touched[new], waiting[ready]) = (to, to);
                    new += usize::from(held.to_bits() == 0);
                    ready += usize::from((*held < threshold) & (*held + share >= threshold));
                    *held += share;
                }
                self.touched.len += new;
                next.len += ready;
            }
            round.len = 0;
            std::mem::swap(&mut round, &mut next);
        }
    }

    fn take_scores(&mut self) -> Answer {
        for vertex in self.pushed.drain(..) {
            self.residuals[vertex as usize] += std::mem::take(&mut self.settled[vertex as usize]);
        }
        let touched = &mut self.touched.entries[..self.touched.len];
        let mut scores = Vec::with_capacity(touched.len());
        let few = touched.len() * VERTICES_WORTH_FLAGGING < self.residuals.len();
        let mut take = |vertex: Vertex| {
            let score = std::mem::take(&mut self.residuals[vertex as usize]);
            if score != 0.0 {
                scores.push((vertex, score));
            }
        };
        if few {
            touched.sort_unstable();
            touched.iter().copied().for_each(take);
            return Answer::Sparse(scores);
        }
        for &vertex in &*touched {
            self.flags[vertex as usize / 64] |= 1 << (vertex % 64);
        }
        for (block, flags) in self.flags.iter_mut().enumerate() {
            while *flags != 0 {
                take(64 * block as Vertex + flags.trailing_zeros());
                *flags &= *flags - 1;
            }
        }
        Answer::Sparse(scores)
    }
}
