//! The loops over arcs of queries under a monotone [`Rule`].

use std::ops::Range;

use pathsim_graph::{Adjacency, Weights, memory, parallel};
use pathsim_kernels::lane::Width;
use pathsim_kernels::rules::Rule;

use super::changes::{Lanes, Window};
use super::value::Value;
use crate::part::Slot;

/// How many rows ahead of the one in hand the next are fetched.
const ROWS_AHEAD: usize = 6;
/// The same for the values at arcs' targets, unless they are narrow enough to stay in the cache.
const ARCS_AHEAD: usize = 24;
const IMPROVED_AT_ONCE: usize = 1024;
const ROWS_PER_TASK: usize = 1024;

/// Calls `$function` with two more arguments, so that it is compiled for a path rule and the weights:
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
        match $rule {
            Rule::Shortest => weighted!(Rule::Shortest),
            Rule::Widest => weighted!(Rule::Widest),
            Rule::Narrowest => weighted!(Rule::Narrowest),
            Rule::Viterbi => {
                if const { matches!(T::WIDTH, Width::F64) } { weighted!(Rule::Viterbi) } else { unreachable!("Viterbi's values are real") }
            }
            Rule::Hops | Rule::Label => unreachable!("BFS and CC have no weights"),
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
    let unit = |arcs: Range<usize>| arcs.map(|_| T::from(1));
    // The tests of the width are constants, so a loop is compiled only where it can run.
    match rule {
        Rule::Hops => relax_with(offers, rows, window, || Rule::Hops, unit),
        Rule::Label => {
            if const { matches!(T::WIDTH, Width::U32) } {
                relax_with(offers, rows, window, || Rule::Label, unit)
            } else {
                unreachable!("labels are vertices")
            }
        }
        Rule::Shortest | Rule::Widest | Rule::Narrowest | Rule::Viterbi => {
            specialised!(rule, rows, relax_with(offers, rows, window))
        }
    }
}

#[inline(never)]
fn relax_with<T: Value, const L: usize, W: Iterator<Item = T>>(
    offers: &[(Slot, [T; L])],
    rows: &Adjacency,
    window: Window<'_, [T; L]>,
    rule: impl Fn() -> Rule,
    weights: impl Fn(Range<usize>) -> W,
) {
    // Applied afterwards, when their cache misses can overlap.
    let mut improved = Vec::new();
    for (index, &(row, value)) in offers.iter().enumerate() {
        if let Some(&(later, _)) = offers.get(index + ROWS_AHEAD) {
            memory::prefetch(rows.targets(), rows.offsets()[later as usize]);
        }
        let arcs = window.arcs(rows, row);
        let targets = arcs.clone().zip(&rows.targets()[arcs.clone()]);
        for ((arc, &target), weight) in targets.zip(weights(arcs)) {
            if size_of::<[T; L]>() > 2
                && let Some(&later) = rows.targets().get(arc + ARCS_AHEAD)
            {
                memory::prefetch(window.values, (later as usize).wrapping_sub(window.first));
            }
            let slot = target as usize - window.first;
            let held = &mut window.values[slot];
            if T::any_improves(rule(), &value, weight, held) {
                window.words[slot / 64] |= 1 << (slot % 64);
                match L {
                    1 => held[0] = rule().cross_in(value[0], weight),
                    _ => improved.push((slot as Slot, improve(rule(), &value, weight, held))),
                }
            }
        }
        if improved.len() >= IMPROVED_AT_ONCE || index + 1 == offers.len() {
            improved
                .drain(..)
                .for_each(|(slot, lanes)| window.lanes[slot as usize] |= lanes);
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
        let offer = rule.cross_in(value[lane], weight);
        let better = rule.improves_in(offer, held[lane]);
        held[lane] = std::hint::select_unpredictable(better, offer, held[lane]);
        improved |= Lanes::from(better) << lane;
    }
    improved
}

/// The offers that would improve the slots from `first` on, along their `incoming` arcs, from
/// values that are no better than `bar`. Most arcs are ruled out by their weight alone.
pub(super) fn better_offers<T: Value>(
    rule: Rule,
    values: &[T],
    bar: T,
    first: usize,
    incoming: &Adjacency,
) -> Vec<(usize, T)> {
    let count = incoming.vertex_count();
    let check = |start: usize| {
        let task = start as Slot..count.min(start + ROWS_PER_TASK) as Slot;
        specialised!(
            rule,
            incoming,
            pull_with(values, bar, first, incoming, task)
        )
    };
    parallel::map((0..count).step_by(ROWS_PER_TASK), check).concat()
}

#[inline(never)]
fn pull_with<T: Value, W: Iterator<Item = T>>(
    values: &[T],
    bar: T,
    first: usize,
    incoming: &Adjacency,
    task: Range<Slot>,
    rule: impl Fn() -> Rule,
    weights: impl Fn(Range<usize>) -> W,
) -> Vec<(usize, T)> {
    let (mut offers, mut hopeful) = (Vec::new(), Vec::new());
    for row in task {
        let (slot, arcs) = (first + row as usize, incoming.arcs(row));
        let held = values[slot];
        // No arc makes an offer better than the value that it starts from.
        if !rule().improves_in(bar, held) {
            continue;
        }
        hopeful.resize(hopeful.len().max(arcs.len()), (0, held));
        let mut count = 0;
        for (&from, weight) in incoming.neighbors(row).iter().zip(weights(arcs)) {
            hopeful[count] = (from, weight);
            count += usize::from(rule().improves_in(rule().cross_in(bar, weight), held));
        }
        for &(from, weight) in &hopeful[..count] {
            let offer = rule().cross_in(values[from as usize], weight);
            if rule().improves_in(offer, held) {
                offers.push((slot, offer));
            }
        }
    }
    offers
}
