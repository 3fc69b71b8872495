//! One path query by delta-stepping: vertices are relaxed in buckets of like value, the best first.
//!
//! After Meyer and Sanders, "Delta-stepping: a parallelizable shortest path algorithm" (2003).

use pathsim_graph::{Adjacency, Vertex, parallel};
use pathsim_kernels::Answer;
use pathsim_kernels::lane::{Lane, Operation, Width};
use pathsim_kernels::machine::{Array, Word};
use pathsim_kernels::rules::Rule;

use super::buckets::Buckets;
use crate::arcs::{for_each_arc, specialised};
use crate::frontier::look_ahead_weighted;
use crate::weighing::Weighing;

/// A bucket is shared among threads when it should have this many arcs.
const PARALLEL_ARCS: f64 = 16384.0;
/// A bucket's width is this many typical weights over the typical degree.
const DELTA_FACTOR: f64 = 1.0;
/// Dropping these bits of a real leaves 256 keys for each power of two.
const FINE_BITS: u32 = 44;

/// Maps values to keys that never fall along a path.
#[derive(Clone, Copy)]
struct Keys {
    rule: Rule,
    /// Keys in one unit of distance; for Viterbi, in one power of two.
    density: f64,
}

impl Keys {
    fn new(rule: Rule, weighing: &Weighing) -> Self {
        let divides = rule.operations().0 == Operation::Divide;
        let step = if divides {
            weighing.median.log2()
        } else {
            weighing.median
        };
        let delta = step * (DELTA_FACTOR / weighing.typical_degree).max(1.0 / 128.0);
        let density = 1.0 / delta.clamp(1e-300, 1e300);
        let finest = match (divides, weighing.integers) {
            (true, _) => 256.0,
            (false, true) => 1.0,
            (false, false) => f64::INFINITY,
        };
        Self {
            rule,
            density: density.min(finest),
        }
    }

    /// The bits of a real that is not negative sort as it does, and grow as its logarithm.
    #[inline(always)]
    fn of(self, value: f64) -> u64 {
        let bits = value.abs().to_bits();
        match self.rule {
            Rule::Widest => (f64::INFINITY.to_bits() - bits) >> FINE_BITS,
            Rule::Narrowest => bits >> FINE_BITS,
            Rule::Viterbi => {
                let halvings = (1f64.to_bits() - bits) as f64 / (1u64 << 52) as f64;
                (halvings * self.density) as u64
            }
            Rule::Hops | Rule::Shortest | Rule::Label => (value * self.density) as u64,
        }
    }
}

/// The best value of each vertex under `rule`, along `arcs` from `source`.
pub(crate) fn best(arcs: &Adjacency, weighing: &Weighing, rule: Rule, source: Vertex) -> Answer {
    if weighing.narrowest(rule, weighing.largest) <= Width::U32 {
        let values = settle::<u32>(arcs, weighing, rule, source);
        let safe = u32::MAX - weighing.largest as u32;
        let risky = |any, value: &u32| any | (safe..u32::MAX).contains(value);
        if rule != Rule::Shortest || !values.iter().fold(false, risky) {
            return Answer::U32(values);
        }
    }
    Answer::F64(settle(arcs, weighing, rule, source))
}

fn settle<T: Lane + Word>(
    arcs: &Adjacency,
    weighing: &Weighing,
    rule: Rule,
    source: Vertex,
) -> Vec<T> {
    let keys = Keys::new(rule, weighing);
    let values = Array::filled(arcs.vertex_count(), T::from_real(rule.unreached()));
    let start = T::from_real(rule.start(source));
    T::store(values.cell(source as usize), start);
    let mut buckets = Buckets::new();
    buckets.push(keys.of(start.real()), (source, start));
    let (mut bucket, mut fresh) = (Vec::new(), Vec::new());
    while buckets.take(&mut bucket) {
        // A vertex that has improved since is in the queue again with its better value.
        fresh.resize(bucket.len(), 0);
        let mut len = 0;
        for &(vertex, value) in &bucket {
            fresh[len] = vertex;
            len += usize::from(T::load(values.cell(vertex as usize)) == value);
        }
        let fresh = &fresh[..len];
        let mut file = |vertex, value: T| buckets.push(keys.of(value.real()), (vertex, value));
        if len as f64 * weighing.typical_degree < PARALLEL_ARCS {
            relax::<T, false>(arcs, rule, &values, fresh, file);
            continue;
        }
        let task_len = len.div_ceil(8 * rayon::current_num_threads());
        let tasks = parallel::map(fresh.chunks(task_len), |task| {
            let mut improved = Vec::new();
            let keep = |vertex, value| improved.push((vertex, value));
            relax::<T, true>(arcs, rule, &values, task, keep);
            improved
        });
        for (vertex, value) in tasks.into_iter().flatten() {
            file(vertex, value);
        }
    }
    values.into_vec()
}

/// Offers the value of each vertex in `list` to its neighbours, and reports those that improve.
#[inline(always)]
fn relax<T: Lane + Word, const SHARED: bool>(
    arcs: &Adjacency,
    rule: Rule,
    values: &Array<T>,
    list: &[Vertex],
    mut improved: impl FnMut(Vertex, T),
) {
    specialised::<T, _>(
        rule,
        #[inline(always)]
        |rule| {
            for (index, &vertex) in list.iter().enumerate() {
                look_ahead_weighted(arcs, list, index);
                let value = T::load(values.cell(vertex as usize));
                for_each_arc(
                    arcs,
                    arcs.arcs(vertex),
                    #[inline(always)]
                    |_, target, weight| {
                        let (offer, cell) =
                            (rule.cross_in(value, weight), values.cell(target as usize));
                        if !rule.improves_in(offer, T::load(cell)) {
                            return;
                        }
                        let better = |held| rule.improves_in(offer, held).then_some(offer);
                        if !SHARED {
                            T::store(cell, offer);
                        } else if better(T::update(cell, better)).is_none() {
                            return;
                        }
                        improved(target, offer);
                    },
                );
            }
        },
    );
}
