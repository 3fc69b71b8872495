//! A simulated thread's life: it gets a context, plays bursts, migrates, and ends.

use super::Simulation;
use super::hardware::Pace;
use super::server::Time;
use crate::trace::Trace;

/// What a thread does when its event comes.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum State {
    /// It is a query's driver, between loops.
    #[default]
    Driving,
    /// It needs its first context. It may keep that for the whole loop, so it takes the best.
    Spawning,
    /// It needs a context after a migration.
    Arriving,
    /// It needs a context beside the rest of its team.
    Crowding,
    Running,
    /// It gives up its context and migrates.
    Leaving,
}

/// What most events need, up to the trace's bursts, lies in one cache line.
#[derive(Default)]
#[repr(C, align(64))]
pub(super) struct Worker {
    pace: Pace,
    /// When all its remote operations so far have been applied and acknowledged.
    pub remotes_done: Time,
    next_burst: u32,
    next_remote: u32,
    nodelet: u16,
    destination: u16,
    core: u16,
    state: State,
    /// A copy of the trace's.
    carried_words: u8,
    trace: Trace,
    pub born: Time,
    pub job: u32,
    /// Its number in its loop.
    index: u32,
    pub home: u16,
}

impl Worker {
    pub fn assign(&mut self, index: usize, home: u16, pace: Pace) {
        self.trace.restart(home);
        (self.index, self.home, self.nodelet, self.pace) = (index as u32, home, home, pace);
        (self.next_burst, self.next_remote, self.remotes_done) = (0, 0, 0);
    }
}

impl Simulation<'_> {
    pub(super) fn start_thread(&mut self, job: usize, state: State, time: Time) -> &mut Worker {
        let id = self.idle_workers.pop().unwrap_or_else(|| {
            self.workers.push(Worker::default());
            self.wheel.add_id();
            self.workers.len() as u32 - 1
        });
        self.wheel.schedule(id, time);
        let worker = &mut self.workers[id as usize];
        (worker.job, worker.state, worker.born) = (job as u32, state, time);
        worker
    }

    #[inline(always)]
    pub(super) fn wake(&mut self, id: u32, now: Time) {
        let worker = &mut self.workers[id as usize];
        let nodelet = &mut self.hardware.nodelets[usize::from(worker.nodelet)];
        match worker.state {
            State::Leaving => return self.depart(id, now),
            State::Running => {}
            State::Spawning | State::Arriving | State::Crowding => {
                let mut wanted = None;
                if worker.state == State::Spawning {
                    wanted = nodelet.emptiest();
                } else if worker.state == State::Crowding
                    && let Some(query) = &mut self.queries[worker.job as usize]
                {
                    let team = &mut query.teams[usize::from(worker.home)];
                    team.crowded_core = nodelet.crowd_onto(team.crowded_core);
                    wanted = team.crowded_core;
                }
                worker.state = State::Running;
                let Some(core) = nodelet.enter(now, id, wanted) else {
                    return;
                };
                worker.core = core as u16;
            }
            State::Driving => {
                let job = worker.job as usize;
                self.idle_workers.push(id);
                return self.drive(job, now);
            }
        }
        self.play(id, now);
    }

    /// Plays the worker's next burst.
    #[inline(always)]
    fn play(&mut self, id: u32, now: Time) {
        let worker = &self.workers[id as usize];
        if worker.next_burst as usize == worker.trace.bursts.len() {
            if worker.trace.finished {
                self.free_context(id, now);
                return self.join(id, now);
            }
            self.refill(id);
        }
        let worker = &mut self.workers[id as usize];
        let burst = worker.trace.bursts[worker.next_burst as usize];
        worker.next_burst += 1;
        pathsim_graph::memory::prefetch(&worker.trace.bursts, worker.next_burst as usize + 1);
        let nodelet = usize::from(worker.nodelet);
        let mut done = self
            .hardware
            .compute(now, nodelet, worker.core.into(), worker.pace, &burst);
        if burst.remotes() > 0 {
            let remotes =
                &worker.trace.remotes[worker.next_remote as usize..][..burst.remotes().into()];
            worker.next_remote += u32::from(burst.remotes());
            let acknowledged = !worker.trace.unacknowledged;
            let (held_back, slowest) = self.hardware.send(now, nodelet, remotes, acknowledged);
            worker.remotes_done = worker.remotes_done.max(done + slowest);
            done += held_back;
        }
        let migrates = burst.migrates();
        if worker.remotes_done > done
            && (burst.fences() || (migrates && !worker.trace.unacknowledged))
        {
            done = worker.remotes_done;
        }
        (worker.state, worker.destination) = (
            if migrates {
                State::Leaving
            } else {
                State::Running
            },
            burst.destination(),
        );
        self.wheel.schedule(id, done);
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
            std::mem::swap(&mut letters.recorder.trace, &mut worker.trace);
            letters.worker = Some(worker.index as usize);
        }
        let progress = query.poll();
        debug_assert!(progress.is_pending());
        std::mem::swap(
            &mut query.mailbox.0.borrow_mut().recorder.trace,
            &mut worker.trace,
        );
        (worker.next_burst, worker.next_remote) = (0, 0);
        worker.carried_words = worker.trace.carried_words;
    }

    #[inline(always)]
    fn depart(&mut self, id: u32, now: Time) {
        self.free_context(id, now);
        let worker = &mut self.workers[id as usize];
        let arrival = self.hardware.travel(
            now,
            worker.nodelet.into(),
            worker.destination.into(),
            worker.carried_words,
        );
        (worker.nodelet, worker.state) = (worker.destination, State::Arriving);
        self.wheel.schedule(id, arrival);
    }

    #[inline(always)]
    fn free_context(&mut self, id: u32, now: Time) {
        let Worker { nodelet, core, .. } = self.workers[id as usize];
        if let Some(next) = self.hardware.nodelets[usize::from(nodelet)].leave(now, core.into()) {
            self.workers[next as usize].core = core;
            self.wheel.schedule(next, now);
        }
    }
}
