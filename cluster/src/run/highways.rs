//! Finding a rule's highways together, each process among its own arcs.

use pathsim_graph::cache::Cache;
use pathsim_graph::{Adjacency, Vertex};
use pathsim_kernels::highways::{Selection, hubs};
use pathsim_kernels::rules::Rule;
use pathsim_kernels::{HighwayPolicy, Kernel, Query};
use rayon::prelude::*;

use super::{Plan, Rounds};
use crate::Error;
use crate::net::{Mesh, decode, encode};
use crate::part::{Arcs, Part, Rows};

/// The cache's name for a process's selections. Its number changes with the layout of chunks.
const CACHE_KIND: &str = "cluster-highways-1";

pub(super) struct Highways {
    /// By chunk: this process's, and under ExFSin everybody's.
    rows: Vec<Option<Arcs>>,
    /// Their share of the graph's arcs.
    pub share: f64,
    pub policy: HighwayPolicy,
}

impl Highways {
    /// Finds them, unless every process has its own in `cache`.
    pub fn find(mesh: &mut Mesh, part: &Part, rule: Rule, cache: &Cache) -> Result<Self, Error> {
        let key = format!("{} {rule:?} {} of {}", part.hash, part.me, part.processes);
        let cached = cache.get::<Vec<Selection>>(CACHE_KIND, &key);
        let everywhere = !mesh.gather(&cached.is_some())?.contains(&false);
        let selections = match cached {
            Some(selections) if everywhere => selections,
            _ => {
                let selections = select(mesh, part, rule)?;
                cache.put(CACHE_KIND, &key, &selections);
                selections
            }
        };
        let mut rows: Vec<_> = part.layout.chunks().map(|_| None).collect();
        for ((chunk, own), selection) in part.own().zip(selections) {
            rows[chunk] = Some(Arcs(selection.rows(rule, &own.outgoing.0)));
        }
        let arcs: usize = rows.iter().flatten().map(|arcs| arcs.0.arc_count()).sum();
        let share =
            mesh.gather(&arcs)?.iter().sum::<usize>() as f64 / part.total_arcs().max(1) as f64;
        Ok(Self {
            rows,
            share,
            policy: HighwayPolicy::ExFDis,
        })
    }

    /// Sets the policy, and returns whether that took copying the highways to every process. Left
    /// to itself, it copies them if they are no larger than a process's share of the graph.
    pub fn place(
        &mut self,
        mesh: &mut Mesh,
        part: &Part,
        wanted: Option<HighwayPolicy>,
    ) -> Result<bool, Error> {
        let fits = self.share * part.processes as f64 <= 1.0;
        let policy = wanted.unwrap_or(if fits {
            HighwayPolicy::ExFSin
        } else {
            HighwayPolicy::ExFDis
        });
        if std::mem::replace(&mut self.policy, policy) == policy {
            return Ok(false);
        }
        let others = part
            .layout
            .chunks()
            .filter(|&chunk| part.layout.home(chunk) != part.me);
        others.for_each(|chunk| self.rows[chunk] = None);
        if policy != HighwayPolicy::ExFSin {
            return Ok(false);
        }
        for (chunk, _) in part.own() {
            let parcel = encode(&(chunk, &self.rows[chunk]));
            (0..part.processes)
                .filter(|&to| to != part.me)
                .for_each(|to| mesh.send(to, parcel.clone()));
        }
        for parcel in mesh.end_round(&())?.1 {
            let (chunk, rows): (usize, _) = decode(&parcel)?;
            self.rows[chunk] = rows;
        }
        Ok(true)
    }

    pub fn rows(&self, chunk: usize) -> Option<&Adjacency> {
        self.rows[chunk].as_ref().map(|arcs| &arcs.0)
    }
}

/// Runs the rule from the hubs and to them, and selects the arcs that deliver a value.
fn select(mesh: &mut Mesh, part: &Part, rule: Rule) -> Result<Vec<Selection>, Error> {
    let own: Vec<_> = part.own().collect();
    let degrees = |&(chunk, rows): &(usize, &Rows)| {
        let degree = |row| {
            rows.outgoing.0.degree(row)
                + rows.incoming.as_ref().map_or(0, |arcs| arcs.0.degree(row))
        };
        let slots = part.layout.slots(chunk).zip(0..);
        slots
            .map(|(slot, row)| (part.layout.vertex(slot), degree(row)))
            .collect::<Vec<(Vertex, usize)>>()
    };
    let candidates = mesh.gather(&hubs(own.iter().flat_map(degrees)))?;
    let kernel = Kernel::ALL
        .iter()
        .find(|kernel| kernel.rule() == Some(rule));
    let query = |(hub, _)| Query::new(*kernel.expect("every rule has a kernel"), hub);
    let queries: Vec<_> = hubs(candidates.concat()).into_iter().map(query).collect();

    let mut selections: Vec<_> = own
        .iter()
        .map(|(_, rows)| Selection::new(&rows.outgoing.0))
        .collect();
    // An undirected graph has the same values to a hub as from it.
    let passes: &[[bool; 2]] = if part.directed {
        &[[true, false], [false, true]]
    } else {
        &[[true, true]]
    };
    for &directions @ [forward, _] in passes {
        let plan = Plan {
            coalesced: true,
            together: true,
            shares_cores: true,
            reversed: !forward,
            ..Plan::default()
        };
        let mut rounds = Rounds::new(part, plan, &queries);
        rounds.submit(&Vec::from_iter(0..queries.len()));
        while !rounds.is_idle() {
            for mut job in rounds.step(mesh, 0)?.0 {
                rounds.holdings.collect(mesh, &mut job, 0..part.processes)?;
                selections
                    .par_iter_mut()
                    .zip(&own)
                    .for_each(|(selection, (chunk, rows))| {
                        let first = part.layout.slots(*chunk).start;
                        job.values
                            .select(first, &rows.outgoing.0, directions, selection);
                    });
            }
        }
    }
    Ok(selections)
}
