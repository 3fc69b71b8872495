//! A loop's fork and join, by the trees of [`fork`].

use std::ops::Range;

use super::hardware::Pace;
use super::server::{Time, seconds};
use super::worker::State;
use super::{Simulation, Spawning};
use crate::executor::Phase;
use crate::fork;

/// A phase's leader and workers on one nodelet.
#[derive(Clone, Default)]
pub(super) struct Team {
    /// The workers that are still to be spawned, in [`Fork::workers`].
    unspawned: Range<usize>,
    /// Those that are alive.
    alive: u64,
    children_spawned: usize,
    /// Children that have yet to report, and the team itself.
    unreported: usize,
    /// When nobody holds the leader's frame any more.
    frame_free: Time,
    pub crowded_core: Option<usize>,
}

/// The threads of a query's current phase.
#[derive(Default)]
pub(super) struct Fork {
    pub teams: Vec<Team>,
    /// The nodelet of each team.
    homes: Vec<usize>,
    /// The workers' numbers, team by team.
    workers: Vec<u32>,
    in_turn: bool,
    pace: Pace,
    first_state: State,
    /// When all remote operations of the workers that have ended are done.
    remotes_done: Time,
}

impl Fork {
    fn children(&self, team: usize) -> impl Iterator<Item = usize> + use<> {
        let (count, in_turn) = (self.teams.len(), self.in_turn);
        let flat = 1..if in_turn && team == 0 { count } else { 0 };
        flat.chain(fork::children(team, count).filter(move |_| !in_turn))
    }

    fn parent(&self, team: usize) -> usize {
        if self.in_turn { 0 } else { fork::parent(team) }
    }
}

impl Simulation<'_> {
    /// Sorts a phase's workers into teams, and starts the first leader.
    pub(super) fn fork(&mut self, job: usize, now: Time, phase: &Phase) {
        let Some(query) = &mut self.queries[job] else {
            return;
        };
        let (fork, spec) = (&mut query.fork, self.spec);
        let home = |&worker: &u32| phase.homes[worker as usize] as usize;
        fork.workers.clear();
        fork.workers.extend(0..phase.homes.len() as u32);
        fork.workers.sort_by_key(home);
        let staffed = fork.workers.chunk_by(|a, b| home(a) == home(b));
        let driver = spec.driver_home(self.admission.seat(job));
        fork::leaders(driver, staffed.map(|team| home(&team[0])), &mut fork.homes);
        fork.teams.clear();
        fork.teams.resize(fork.homes.len(), Team::default());
        fork.in_turn = matches!(self.spawning, Spawning::InTurn { .. });
        for (team, &nodelet) in fork.homes.iter().enumerate() {
            let from = |nodelet| {
                fork.workers
                    .partition_point(|worker| home(worker) < nodelet)
            };
            fork.teams[team].unspawned = from(nodelet)..from(nodelet + 1);
            fork.teams[team].unreported = 1 + fork.children(team).count();
        }
        fork.pace = Pace::new(spec, spec.access_cost(phase.kind));
        fork.first_state = match spec.crowds(phase.kind) {
            true => State::Crowding,
            false => State::Spawning,
        };
        self.report.count("spawns", phase.homes.len() as u64);
        let mut start = now;
        if fork.in_turn {
            // The driver's own nodelet gets a leader like any other, which has to start up.
            start += self.hardware.lead(driver, self.hardware.spawn);
            start += self.hardware.lead(driver, self.hardware.spawn);
        }
        self.start_in_team(job, 0, State::Leading, start);
    }

    /// A leader spawns its next child, or else its workers.
    pub(super) fn lead(&mut self, job: usize, index: usize, now: Time) {
        let Some(query) = &mut self.queries[job] else {
            return;
        };
        let (fork, hardware) = (&mut query.fork, &mut self.hardware);
        let (home, spawn) = (fork.homes[index], hardware.spawn);
        if let Some(child) = fork.children(index).nth(fork.teams[index].children_spawned) {
            fork.teams[index].children_spawned += 1;
            let taken = hardware.lead(home, spawn);
            let arrival = hardware.travel(now, home, fork.homes[child], 0) + taken;
            self.start_in_team(job, child, State::Leading, arrival);
            self.start_in_team(job, index, State::Leading, now + taken);
            return;
        }
        let team = &mut fork.teams[index];
        let (mut batch, mut start) = (team.unspawned.clone(), now);
        if batch.is_empty() {
            return self.hear_report(job, index, now);
        } else if fork.in_turn {
            batch.end = batch.start + 1;
            team.frame_free = team.frame_free.max(now) + hardware.lead(home, spawn);
            start = team.frame_free;
        }
        team.unspawned.start = batch.end;
        team.alive += batch.len() as u64;
        let (pace, state, more) = (fork.pace, fork.first_state, !team.unspawned.is_empty());
        let workers = std::mem::take(&mut fork.workers);
        for (rank, &worker) in workers[batch].iter().enumerate() {
            let time = start + u64::from(fork::spawns_before(rank)) * spawn.alone;
            self.start_in_team(job, index, state, time).assign(
                (worker, workers.len()),
                home as u16,
                pace,
            );
        }
        if more {
            self.start_in_team(job, index, State::Leading, start);
        }
        if let Some(query) = &mut self.queries[job] {
            query.fork.workers = workers;
        }
    }

    /// Ends a worker. The last of a team tells its leader.
    #[inline(never)]
    pub(super) fn join(&mut self, id: u32, now: Time) {
        let worker = &self.workers[id as usize];
        let (job, index) = (worker.job as usize, usize::from(worker.team));
        self.report.thread_seconds += seconds(now.saturating_sub(worker.born));
        self.idle_workers.push(id);
        let Some(query) = &mut self.queries[job] else {
            return;
        };
        let fork = &mut query.fork;
        fork.remotes_done = fork.remotes_done.max(worker.window.all_done);
        let team = &mut fork.teams[index];
        team.frame_free = team.frame_free.max(now);
        if let Spawning::InTurn { retry } = self.spawning {
            let retry = Pace::new(self.spec, retry);
            let retries = (0..team.alive).map(|_| self.hardware.lead(fork.homes[index], retry));
            team.frame_free += retries.sum::<Time>();
        }
        team.alive -= 1;
        if team.alive == 0 && team.unspawned.is_empty() {
            let ended = team.frame_free;
            self.start_in_team(job, index, State::Reporting, ended);
        }
    }

    /// Once all have reported to a leader it reports to its parent, and the first wakes the driver.
    pub(super) fn hear_report(&mut self, job: usize, index: usize, now: Time) {
        let Some(query) = &mut self.queries[job] else {
            return;
        };
        let fork = &mut query.fork;
        fork.teams[index].unreported -= 1;
        if fork.teams[index].unreported > 0 {
            return;
        } else if index == 0 {
            let joined = fork.remotes_done.max(now);
            self.start_thread(job, State::Driving, joined);
            return;
        }
        let parent = fork.parent(index);
        let arrival = self
            .hardware
            .travel(now, fork.homes[index], fork.homes[parent], 0);
        self.start_in_team(job, parent, State::Reporting, arrival);
    }
}
