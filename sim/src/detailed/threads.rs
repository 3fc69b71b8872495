//! The event loop, and a thread's life: it gets a context, plays bursts, migrates, and ends.

use pathsim_graph::memory::{self, prefetch};

use super::Simulation;
use super::server::Time;
use super::worker::{State, Worker};

impl Simulation<'_> {
    /// Wakes threads until none is left. The host loads each one's state, and then its next burst,
    /// while the threads before it run.
    #[inline(never)]
    pub(super) fn run(&mut self) {
        while let Some((id, now)) = self.events.pop() {
            if now >= self.counters.next_sample {
                self.counters.sample(&self.hardware, now);
            }
            let [later, soon] = self.events.coming();
            prefetch(&self.workers, later as usize);
            self.workers[soon as usize].prefetch(&self.pools);
            self.wake(id, now);
        }
    }

    pub(super) fn start_thread(&mut self, job: usize, state: State, time: Time) -> &mut Worker {
        let id = self.idle_workers.pop().unwrap_or_else(|| {
            memory::reserve(&mut self.workers, 1);
            self.workers.push(Worker::default());
            self.events.add_id();
            self.workers.len() as u32 - 1
        });
        self.events.schedule(id, time);
        let worker = &mut self.workers[id as usize];
        (worker.job, worker.state, worker.born) = (job as u32, state, time);
        worker
    }

    /// Has a thread of `team` wake in `state` at `time`.
    pub(super) fn start_in_team(
        &mut self,
        job: usize,
        team: usize,
        state: State,
        time: Time,
    ) -> &mut Worker {
        let worker = self.start_thread(job, state, time);
        worker.team = team as u16;
        worker
    }

    #[inline(always)]
    fn wake(&mut self, id: u32, now: Time) {
        let worker = &mut self.workers[id as usize];
        let Some(burst) = worker.passing_burst(&self.pools) else {
            return self.wake_in_full(id, now);
        };
        if let Some(next) = worker.visit(&mut self.hardware, &self.pools, burst, (id, now)) {
            self.events.schedule(id, next);
        }
    }

    #[inline(never)]
    fn wake_in_full(&mut self, id: u32, now: Time) {
        let worker = &mut self.workers[id as usize];
        let runs = match worker.state {
            State::Arriving => worker.enter(&mut self.hardware, id, now, None),
            state => state == State::Running || self.wake_otherwise(id, now),
        };
        if runs && (self.workers[id as usize].has_burst() || self.go_on(id, now)) {
            let next = self.workers[id as usize].play(&mut self.hardware, &self.pools, now);
            self.events.schedule(id, next);
        }
    }

    /// Handles the rarer states, and says whether the thread now runs.
    #[inline(never)]
    fn wake_otherwise(&mut self, id: u32, now: Time) -> bool {
        let worker = &mut self.workers[id as usize];
        let cores = &self.hardware.nodelets[usize::from(worker.nodelet)].cores;
        let wanted = match (worker.state, &mut self.queries[worker.job as usize]) {
            (State::Leaving, _) => {
                self.free_context(id, now);
                let arrival = self.workers[id as usize].depart(&mut self.hardware, now);
                self.events.schedule(id, arrival);
                return false;
            }
            (State::Spawning, _) => cores.emptiest(),
            (State::Crowding, Some(query)) => {
                let team = &mut query.fork.teams[usize::from(worker.team)];
                team.crowded_core = cores.crowd_onto(team.crowded_core);
                team.crowded_core
            }
            _ => {
                self.direct(id, now);
                return false;
            }
        };
        worker.enter(&mut self.hardware, id, now, wanted)
    }

    /// Runs a driver or a leader, which needs no context.
    #[inline(never)]
    fn direct(&mut self, id: u32, now: Time) {
        let Worker {
            job, team, state, ..
        } = self.workers[id as usize];
        self.idle_workers.push(id);
        match state {
            State::Leading => self.lead(job as usize, team.into(), now),
            State::Reporting => self.hear_report(job as usize, team.into(), now),
            _ => self.drive(job as usize, now),
        }
    }

    /// Starts up, ends or refills a worker that has no burst to play. Says whether it now has one.
    #[inline(never)]
    fn go_on(&mut self, id: u32, now: Time) -> bool {
        let worker = &mut self.workers[id as usize];
        if std::mem::take(&mut worker.newborn) {
            let ready = (self.hardware).start(now, worker.nodelet.into(), worker.core.into());
            self.events.schedule(id, ready);
        } else if worker.has_finished() {
            self.free_context(id, now);
            self.join(id, now);
        } else {
            self.refill(id);
        }
        self.workers[id as usize].has_burst()
    }

    /// Has the query's driver run this worker's next grain.
    #[inline(never)]
    fn refill(&mut self, id: u32) {
        let worker = &mut self.workers[id as usize];
        let Some(query) = &mut self.queries[worker.job as usize] else {
            return;
        };
        {
            let mut letters = query.mailbox.0.borrow_mut();
            letters.worker = Some(worker.index as usize);
            worker.resume(&self.pools, &mut letters.recorder.trace);
        }
        let progress = query.poll();
        debug_assert!(progress.is_pending());
        let trace = &mut query.mailbox.0.borrow_mut().recorder.trace;
        worker.refill(&mut self.pools, trace);
    }

    #[inline(always)]
    fn free_context(&mut self, id: u32, now: Time) {
        let Worker { nodelet, core, .. } = self.workers[id as usize];
        if let Some(next) = self.hardware.nodelets[usize::from(nodelet)]
            .cores
            .leave(now, core.into())
        {
            self.workers[next as usize].core = core;
            self.events.schedule(next, now);
        }
    }
}
