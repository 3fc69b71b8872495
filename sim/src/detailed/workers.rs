//! A simulated thread's life: it gets a context, plays bursts, migrates, and ends.

use super::Simulation;
use super::hardware::Pace;
use super::server::Time;
use super::window::Window;
use crate::trace::{Then, Trace};

/// What a thread does when its event comes.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum State {
    /// It is a query's driver, between loops.
    #[default]
    Driving,
    /// It is the leader of the team with its number, and spawns its next child or its workers.
    Leading,
    /// It tells that leader that its own team or a child has ended.
    Reporting,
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
    next_burst: u32,
    next_remote: u32,
    next_word: u32,
    nodelet: u16,
    destination: u16,
    core: u16,
    state: State,
    /// Whether it has yet to run its first instructions.
    newborn: bool,
    /// Whether it has sent acknowledged operations since it last migrated.
    awaits_acks: bool,
    /// A copy of the trace's.
    carried_words: u8,
    trace: Trace,
    pub window: Window,
    pub born: Time,
    pub job: u32,
    /// Its number in its loop.
    index: u32,
    /// Its team's place in the tree of leaders.
    pub team: u16,
}

impl Worker {
    pub fn assign(&mut self, index: u32, home: u16, pace: Pace) {
        self.trace.restart(home);
        self.window.clear();
        (self.index, self.nodelet, self.pace, self.newborn) = (index, home, pace, true);
        (self.next_burst, self.next_remote, self.next_word) = (0, 0, 0);
    }
}

/// The next `count` of `items`.
#[inline(always)]
fn take<'a, T>(items: &'a [T], next: &mut u32, count: usize) -> &'a [T] {
    let first = std::mem::replace(next, *next + count as u32);
    &items[first as usize..][..count]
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
                    let team = &mut query.fork.teams[usize::from(worker.team)];
                    team.crowded_core = nodelet.crowd_onto(team.crowded_core);
                    wanted = team.crowded_core;
                }
                worker.state = State::Running;
                let Some(core) = nodelet.enter(now, id, wanted) else {
                    return;
                };
                worker.core = core as u16;
            }
            State::Driving | State::Leading | State::Reporting => return self.direct(id, now),
        }
        self.play(id, now);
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

    /// Plays the worker's next burst.
    #[inline(always)]
    fn play(&mut self, id: u32, now: Time) {
        let worker = &self.workers[id as usize];
        if worker.next_burst as usize == worker.trace.bursts.len() {
            if worker.newborn {
                return self.start_up(id, now);
            } else if worker.trace.finished {
                self.free_context(id, now);
                return self.join(id, now);
            }
            self.refill(id);
        }
        let (worker, hardware) = (&mut self.workers[id as usize], &mut self.hardware);
        let burst = worker.trace.bursts[worker.next_burst as usize];
        if burst.remotes() > 0 {
            // Waking just in time to send, the thread finds the queues as its operations will.
            let room = worker.window.room(self.spec.remotes_in_flight);
            let lead = burst.accesses() as u64 * worker.pace.alone / burst.remotes() as u64;
            if room > now + lead {
                return self.wheel.schedule(id, room - lead);
            }
        }
        worker.next_burst += 1;
        pathsim_graph::memory::prefetch(&worker.trace.bursts, worker.next_burst as usize + 1);
        let (nodelet, core) = (usize::from(worker.nodelet), usize::from(worker.core));
        let words = match burst.earlier_words() {
            0 => &[][..],
            count => take(&worker.trace.earlier_words, &mut worker.next_word, count),
        };
        let mut done = hardware.compute(now, (nodelet, core), worker.pace, burst, words);
        if burst.remotes() > 0 {
            let remotes = take(
                &worker.trace.remotes,
                &mut worker.next_remote,
                burst.remotes(),
            );
            let acknowledged = !worker.trace.unacknowledged;
            done = hardware.send(
                (now, done),
                nodelet,
                remotes,
                acknowledged,
                &mut worker.window,
            );
            worker.awaits_acks = acknowledged;
        }
        worker.state = State::Running;
        match burst.then() {
            Then::Continue => {}
            Then::Fence => done = done.max(worker.window.all_done),
            Then::Migrate => {
                if std::mem::take(&mut worker.awaits_acks) {
                    done = done.max(worker.window.all_done);
                }
                (worker.state, worker.destination) = (State::Leaving, burst.destination());
            }
            Then::Fetch => {
                let wanted = take(&worker.trace.remotes, &mut worker.next_remote, 1)[0];
                done += hardware.fetch(now, nodelet, wanted);
            }
        }
        self.wheel.schedule(id, done);
    }

    #[inline(never)]
    fn start_up(&mut self, id: u32, now: Time) {
        let worker = &mut self.workers[id as usize];
        worker.newborn = false;
        let ready = self
            .hardware
            .start(now, worker.nodelet.into(), worker.core.into());
        self.wheel.schedule(id, ready);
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
        (worker.next_burst, worker.next_remote, worker.next_word) = (0, 0, 0);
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
