//! What each schedule makes of a batch on the simulated machine.

use std::collections::BTreeSet;
use std::sync::Arc;

use pathsim_kernels::preparation::{self, Stages};
use pathsim_kernels::{Batch, Options, Planned, Program, Schedule, aligned, chunked, highways};

use super::request::Request;
use super::unit::Unit;
use crate::Error;
use crate::dataset::Dataset;

/// A batch as programs, in the order of their first queries.
#[derive(Clone, Default)]
pub(super) struct Grouping {
    pub units: Vec<Unit>,
    /// The once-per-graph work that they rest on: stages, each of programs that run together.
    pub preparation: Vec<Vec<Unit>>,
    pub notes: Vec<String>,
}

/// The request itself, or under `auto` the same for each schedule that might be fastest.
pub(super) fn alternatives(request: &Request) -> Vec<Request> {
    if request.schedule != Schedule::Auto {
        return vec![request.clone()];
    }
    let mut kernels = request.queries.iter().map(|query| query.kernel);
    let mut schedules = vec![Schedule::Sequential, Schedule::Concurrent];
    if kernels.clone().any(aligned::supports) {
        schedules.push(Schedule::Aligned);
    }
    if kernels.any(|kernel| highways::rule_of(kernel).is_some()) {
        schedules.push(Schedule::Highways);
    }
    let under = |schedule| Request {
        schedule,
        ..request.clone()
    };
    schedules.into_iter().map(under).collect()
}

/// The schedules with programs of their own, which take the graph to plan.
#[derive(Clone, Copy)]
pub(super) enum Programs {
    Aligned,
    Highways,
    Chunked,
}

impl Programs {
    /// None for a schedule that runs each query's own kernel.
    pub fn of(schedule: Schedule) -> Result<Option<Self>, Error> {
        Ok(match schedule {
            Schedule::Aligned => Some(Self::Aligned),
            Schedule::Highways => Some(Self::Highways),
            Schedule::Chunked => Some(Self::Chunked),
            Schedule::Sequential
            | Schedule::Concurrent
            | Schedule::Partitioned
            | Schedule::Auto => None,
            // `Schedule` may grow, so the compiler cannot check this match. The test below does.
            unknown => {
                return Err(Error::Failed(format!(
                    "the simulated machine cannot run the schedule {unknown}"
                )));
            }
        })
    }
}

impl Grouping {
    /// A program for each query.
    pub fn plain(request: &Request, options: &Options) -> Self {
        let no_caches = "the machine has no caches to partition for, so the queries run as under concurrent; \
            --set memory.placement=partitioned lays the graph out by partition";
        Self {
            units: Unit::each(&request.queries, options),
            preparation: Vec::new(),
            notes: Vec::from_iter(
                (request.schedule == Schedule::Partitioned).then(|| no_caches.into()),
            ),
        }
    }

    /// The schedule's own programs, beside a plain one for each query that it cannot take.
    pub fn planned(
        programs: Programs,
        dataset: &Dataset,
        request: &Request,
        options: &Options,
    ) -> Result<Self, Error> {
        let batch = Batch::new(dataset.graph()?, &request.queries, options)?;
        let (tuning, cache) = (&request.tuning, dataset.cache());
        let mut grouping = Self::default();
        match programs {
            Programs::Aligned => {
                let groups = aligned::plan(batch, tuning);
                if !groups.is_empty() {
                    grouping.prepare(batch, preparation::for_aligned(batch.graph, tuning));
                }
                grouping.add(batch, groups);
            }
            Programs::Chunked => {
                let groups = chunked::plan(batch, tuning, cache);
                grouping.prepare(batch, preparation::for_chunked(&groups));
                grouping.add(batch, groups);
            }
            Programs::Highways => {
                let trips = highways::plan(batch, tuning, cache);
                let share = |trip: &Planned<highways::Trip>| {
                    let share = 100.0 * trip.program.highways().share;
                    format!(
                        "{share:.1}% of the arcs are {} highways",
                        batch.queries[trip.members[0]].kernel
                    )
                };
                grouping
                    .notes
                    .extend(trips.iter().map(share).collect::<BTreeSet<_>>());
                grouping.prepare(batch, preparation::for_highways(batch.graph, &trips));
                grouping.add(batch, trips);
            }
        }
        grouping.add_the_rest(batch);
        grouping
            .units
            .sort_by_key(|unit| unit.members.iter().min().copied());
        Ok(grouping)
    }

    fn prepare(&mut self, batch: Batch<'_>, stages: Stages) {
        let unit = |step| Unit {
            job: Arc::new(step),
            members: Vec::new(),
            queries: Vec::new(),
            options: batch.options.clone(),
        };
        let stage = |steps: Vec<_>| steps.into_iter().map(unit).collect();
        self.preparation = stages.into_iter().map(stage).collect();
    }

    fn add<P: Program + Send + 'static>(&mut self, batch: Batch<'_>, planned: Vec<Planned<P>>) {
        self.units.extend(
            planned
                .into_iter()
                .map(|Planned { program, members }| Unit {
                    job: Arc::new(program),
                    queries: members.iter().map(|&at| batch.queries[at]).collect(),
                    members,
                    options: batch.options.clone(),
                }),
        );
    }

    fn add_the_rest(&mut self, batch: Batch<'_>) {
        let taken: BTreeSet<usize> = self
            .units
            .iter()
            .flat_map(|unit| unit.members.clone())
            .collect();
        let mut kernels = BTreeSet::new();
        for (position, &query) in batch
            .queries
            .iter()
            .enumerate()
            .filter(|(at, _)| !taken.contains(at))
        {
            kernels.insert(query.kernel.name());
            self.units
                .push(Unit::single(position, query, batch.options));
        }
        if !kernels.is_empty() {
            self.notes.push(format!(
                "{} fell back to concurrent",
                Vec::from_iter(kernels).join(", ")
            ));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_schedule_is_provided_for() {
        for &schedule in Schedule::ALL {
            assert!(Programs::of(schedule).is_ok(), "{schedule}");
        }
    }
}
