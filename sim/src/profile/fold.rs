//! From a loop on a striped machine to the same loop on half as many nodelets.
//!
//! Of 2n nodelets, k and k + n become one. Words, packets and banks then add up exactly, and only the
//! trips between those two drop out. What is estimated is each worker's part: whose trips those were,
//! and who would have claimed which grain.

use std::cmp::Reverse;

use super::books::Books;
use super::ledger::Operation;
use super::phase::Effort;
use crate::executor::{Division, Phase};

/// Keeps a worker's part of the trips defined where none leaves its own nodelet.
const LEAST_SHARE: f64 = 1e-9;

/// A loop that has run, and what each of its workers did.
pub(super) struct Workers {
    pub phase: Phase,
    pub efforts: Vec<Effort>,
}

/// Enters the loop that is in `books` in those of the `half` machine, and returns its workers there.
pub(super) fn halve(books: &Books, workers: &Workers, half: &mut Books) -> Workers {
    books.fold_into(half);
    let (count, phase) = (half.words.placement.nodelets(), &workers.phase);
    let mut teams = vec![Vec::new(); 2 * count];
    for (&home, effort) in phase.homes.iter().zip(shorten_trips(books, workers)) {
        teams[home as usize].push(effort);
    }
    let (mut homes, mut efforts) = (Vec::new(), Vec::new());
    for (nodelet, (first, second)) in teams.iter().zip(&teams[count..]).enumerate() {
        match phase.division {
            // Slices of one rank cover the same range of vertices.
            Division::Vertices | Division::Arcs => {
                efforts.extend(first.iter().zip(second).map(|(a, b)| a.plus(b)));
            }
            Division::Claims => {
                let team = share_queue([&first[..], second].concat(), half.workers_per_nodelet);
                let fewer = first.len() + second.len() - team.len();
                *half.pair(nodelet, nodelet, Operation::Update) -= fewer as u64;
                efforts.extend(team);
            }
            Division::Threads => efforts.extend(first.iter().chain(second)),
        }
        homes.resize(efforts.len(), nodelet as u32);
    }
    Workers {
        phase: Phase { homes, ..*phase },
        efforts,
    }
}

/// Each worker's effort without the trips that now stay on a nodelet. Those that are left are divided
/// by each worker's trips, times the share of those from its home that still leave.
fn shorten_trips<'a>(books: &Books, workers: &'a Workers) -> impl Iterator<Item = Effort> + 'a {
    let (nodelets, mut left) = (books.words.placement.nodelets(), 0);
    let shares = Vec::from_iter((0..nodelets).map(|from| {
        let others = (0..nodelets).filter(|&to| to != from);
        let all: u64 = others.map(|to| books.moves(from, to)).sum();
        let leaving = all - books.moves(from, (from + nodelets / 2) % nodelets);
        left += leaving;
        (leaving as f64 / all.max(1) as f64).max(LEAST_SHARE)
    }));
    let each = workers.phase.homes.iter().zip(&workers.efforts);
    let parts = each.scan(0.0, |sum, (&home, effort)| {
        *sum += effort.trips as f64 * shares[home as usize];
        Some(*sum)
    });
    let ends = Vec::from_iter(parts);
    let scale = left as f64 / ends.last().map_or(1.0, |all| all.max(LEAST_SHARE));
    let waits: u64 = workers.efforts.iter().map(|it| it.round_trips).sum();
    let (fenced, mut given) = (books.fences as f64 / waits.max(1) as f64, 0);
    (workers.efforts.iter().zip(ends)).map(move |(effort, end)| {
        // Rounding the running sum keeps the total exact.
        let trips = (end * scale + 0.5) as u64 - given;
        given += trips;
        // But for a fence, a thread waits for its acknowledgements only to leave.
        let fences = (effort.round_trips as f64 * fenced + 0.5) as u64;
        Effort {
            trips,
            round_trips: effort.round_trips.min(trips + fences),
            ..*effort
        }
    })
}

/// At most `most` workers that claim what these did. The least busy take over the others' grains, but
/// not the failed claim with which each of those ended.
fn share_queue(mut team: Vec<Effort>, most: usize) -> Vec<Effort> {
    if team.len() > most {
        team.sort_by_cached_key(|effort| Reverse(effort.load()));
        let (kept, gone) = team.split_at_mut(most);
        for (effort, other) in kept.iter_mut().rev().zip(gone) {
            *effort = effort.plus(other);
            effort.accesses -= 1;
        }
        team.truncate(most);
    }
    team
}
