//! Finding a rule's highways together, each process among its own arcs.

use pathsim_graph::cache::Cache;
use pathsim_graph::{Vertex, parallel};
use pathsim_kernels::highways::{Selection, hubs};
use pathsim_kernels::rules::Rule;
use pathsim_kernels::{Kernel, Query};

use super::plan::Plan;
use super::rounds::Rounds;
use crate::Error;
use crate::net::Mesh;
use crate::part::{Part, Rows};

/// The cache's name for a process's selections. Its number changes with the layout of chunks.
const CACHE_KIND: &str = "cluster-highways-1";

/// Finds them, unless every process has its own in `cache`.
pub(super) fn cached(
    mesh: &mut Mesh,
    part: &Part,
    rule: Rule,
    cache: &Cache,
) -> Result<Vec<Selection>, Error> {
    let key = format!("{} {rule:?} {} of {}", part.hash, part.me, part.processes);
    let cached = cache.get::<Vec<Selection>>(CACHE_KIND, &key);
    let everywhere = !mesh.gather(&cached.is_some())?.contains(&false);
    Ok(match cached {
        Some(selections) if everywhere => selections,
        _ => {
            let selections = select(mesh, part, rule)?;
            cache.put(CACHE_KIND, &key, &selections);
            selections
        }
    })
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
                parallel::each(
                    selections.iter_mut().zip(&own),
                    |(selection, (chunk, rows))| {
                        let first = part.layout.slots(*chunk).start;
                        job.values
                            .select(first, &rows.outgoing.0, directions, selection);
                    },
                );
            }
        }
    }
    Ok(selections)
}
