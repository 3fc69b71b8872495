//! The loops over arcs of queries under a monotone [`Rule`].

use std::ops::Range;

use pathsim_graph::{Adjacency, Weights, memory};
use pathsim_kernels::rules::Rule;
use rayon::prelude::*;

use super::Lanes;
use super::changes::Window;
use super::value::Value;
use crate::part::Slot;

/// How many rows ahead of the one in hand the next are fetched.
const AHEAD: usize = 6;
const ROWS_PER_TASK: usize = 1024;

/// Calls `$function` with two more arguments, so that it is compiled for the rule and the weights:
/// a closure that returns the rule, and one that gives the weights of a range of arcs.
macro_rules! specialised {
    ($rule:expr, $rows:expr, $function:ident($($argument:expr),*)) => {{
        macro_rules! weighted {
            ($constant:expr) => {
                match $rows.weights() {
                    Weights::Byte(bytes) => $function($($argument,)* || $constant, |arcs| {
                        bytes[arcs].iter().map(|&weight| T::from(weight))
                    }),
                    other => $function($($argument,)* || $constant, |arcs| {
                        arcs.map(|arc| T::from_real(other.get(arc)))
                    }),
                }
            };
        }
        let unit = |arcs: Range<usize>| arcs.map(|_| T::from(1));
        match $rule {
            Rule::Hops => $function($($argument,)* || Rule::Hops, unit),
            Rule::Label => $function($($argument,)* || Rule::Label, unit),
            Rule::Shortest => weighted!(Rule::Shortest),
            Rule::Widest => weighted!(Rule::Widest),
            Rule::Narrowest => weighted!(Rule::Narrowest),
            Rule::Viterbi => weighted!(Rule::Viterbi),
        }
    }};
}

/// Makes each row's offers along its arcs.
pub(super) fn relax<T: Value, const L: usize>(
    rule: Rule,
    offers: &[(Slot, [T; L])],
    rows: &Adjacency,
    window: Window<'_, [T; L]>,
) {
    specialised!(rule, rows, relax_with(offers, rows, window))
}

#[inline(never)]
fn relax_with<T: Value, const L: usize, W: Iterator<Item = T>>(
    offers: &[(Slot, [T; L])],
    rows: &Adjacency,
    window: Window<'_, [T; L]>,
    rule: impl Fn() -> Rule,
    weights: impl Fn(Range<usize>) -> W,
) {
    for (index, &(row, value)) in offers.iter().enumerate() {
        if let Some(&(later, _)) = offers.get(index + AHEAD) {
            memory::prefetch(rows.targets(), rows.offsets()[later as usize]);
        }
        let arcs = window.arcs(rows, row);
        for (&target, weight) in rows.targets()[arcs.clone()].iter().zip(weights(arcs)) {
            let slot = target as usize - window.first;
            let held = &mut window.values[slot];
            if T::any_improves(rule(), &value, weight, held) {
                window.words[slot / 64] |= 1 << (slot % 64);
                match L {
                    1 => held[0] = value[0].cross(rule(), weight),
                    _ => window.lanes[slot] |= improve(rule(), &value, weight, held),
                }
            }
        }
    }
}

/// Returns the lanes that `value` has improved.
#[inline(always)]
fn improve<T: Value, const L: usize>(
    rule: Rule,
    value: &[T; L],
    weight: T,
    held: &mut [T; L],
) -> Lanes {
    let mut improved = 0;
    for lane in 0..L {
        let offer = value[lane].cross(rule, weight);
        let better = offer.improves(rule, held[lane]);
        held[lane] = std::hint::select_unpredictable(better, offer, held[lane]);
        improved |= Lanes::from(better) << lane;
    }
    improved
}

/// The offers that would improve a slot, along the undirected edges of `rows`, which start at slot
/// `first`. Each edge is taken at its later slot, both ways, so `values` must hold every slot's.
pub(super) fn unsettled_edges<T: Value, const L: usize>(
    rule: Rule,
    values: &[[T; L]],
    first: usize,
    rows: &Adjacency,
) -> Vec<(usize, [T; L])> {
    let count = rows.vertex_count();
    let check = |start: usize| {
        let task = start as Slot..count.min(start + ROWS_PER_TASK) as Slot;
        specialised!(rule, rows, check_with(values, first, rows, task))
    };
    let starts: Vec<usize> = (0..count).step_by(ROWS_PER_TASK).collect();
    let check: &(dyn Fn(usize) -> Vec<_> + Sync) = &check;
    starts
        .into_par_iter()
        .map(check)
        .collect::<Vec<_>>()
        .concat()
}

#[inline(never)]
fn check_with<T: Value, const L: usize, W: Iterator<Item = T>>(
    values: &[[T; L]],
    first: usize,
    rows: &Adjacency,
    task: Range<Slot>,
    rule: impl Fn() -> Rule,
    weights: impl Fn(Range<usize>) -> W,
) -> Vec<(usize, [T; L])> {
    let mut offers = Vec::new();
    for row in task {
        let (slot, arcs) = (first + row as usize, rows.arcs(row));
        let (here, earlier) = (values[slot], &values[..slot]);
        for (&target, weight) in rows.neighbors(row).iter().zip(weights(arcs)) {
            let Some(there) = earlier.get(target as usize) else {
                break;
            };
            if T::any_improves(rule(), &here, weight, there) {
                offers.push((
                    target as usize,
                    here.map(|value| value.cross(rule(), weight)),
                ));
            }
            if T::any_improves(rule(), there, weight, &here) {
                offers.push((slot, there.map(|value| value.cross(rule(), weight))));
            }
        }
    }
    offers
}
