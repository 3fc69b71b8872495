//! A simulated thread's life: it gets a context, plays bursts, migrates, and ends.

use pathsim_graph::memory::{self, prefetch};

use super::Simulation;
use super::hardware::{Hardware, Pace};
use super::pool::{Buffer, Pool};
use super::server::Time;
use super::window::Window;
use crate::trace::{Burst, Progress, Remote, Then, Uses};

/// Only in a loop of this many does a worker book a migration early. A few threads fall into step, and
/// the moment of each booking then matters.
const MANY_WORKERS: usize = 512;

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

/// What a migration needs lies in its first cache line.
#[derive(Default)]
#[repr(C, align(64))]
pub(super) struct Worker {
    /// What it has computed but the hardware has not yet done, in the [`Pools`].
    bursts: Buffer,
    earlier_words: Buffer,
    pace: Pace,
    nodelet: u16,
    destination: u16,
    core: u16,
    state: State,
    /// Whether it has yet to run its first instructions.
    newborn: bool,
    /// Whether it has sent acknowledged operations since it last migrated.
    awaits_acks: bool,
    /// Whether its loop has [`MANY_WORKERS`].
    among_many: bool,
    /// A copy of its progress's.
    carried_words: u8,
    remotes: Buffer,
    progress: Progress,
    pub window: Window,
    pub born: Time,
    pub job: u32,
    /// Its number in its loop.
    index: u32,
    /// Its team's place in the tree of leaders.
    pub team: u16,
}

impl Worker {
    /// Makes it this worker of a loop of `workers`.
    pub fn assign(&mut self, (index, workers): (u32, usize), home: u16, pace: Pace) {
        self.among_many = workers >= MANY_WORKERS;
        self.progress = Progress::at(home);
        self.window.clear();
        (self.index, self.nodelet, self.pace, self.newborn) = (index, home, pace, true);
    }

    /// Asks for a context, on the `wanted` core if there is one. Says whether it got it at once.
    #[inline(always)]
    fn enter(
        &mut self,
        hardware: &mut Hardware<'_>,
        id: u32,
        now: Time,
        wanted: Option<usize>,
    ) -> bool {
        self.state = State::Running;
        let cores = &mut hardware.nodelets[usize::from(self.nodelet)].cores;
        let Some(core) = cores.admit(now, id, wanted) else {
            return false;
        };
        cores.occupy(core);
        self.core = core as u16;
        true
    }

    /// Does all that a worker does on a visit of one burst, which most visits are, and returns the time
    /// of its next event. It has none while it waits for a context.
    #[inline(always)]
    fn visit(
        &mut self,
        hardware: &mut Hardware<'_>,
        pools: &Pools,
        burst: Burst,
        (id, now): (u32, Time),
    ) -> Option<Time> {
        let place = &mut hardware.nodelets[usize::from(self.nodelet)];
        let Some(core) = place.cores.admit(now, id, None) else {
            self.state = State::Running;
            return None;
        };
        self.bursts.skip();
        self.destination = burst.destination();
        let words = pools
            .earlier_words
            .take(&mut self.earlier_words, burst.earlier_words());
        let stay = place.compute(now, (core, &self.pace), burst, words);
        if !(self.among_many && place.cores.is_brief(stay)) {
            place.cores.occupy(core);
            (self.state, self.core) = (State::Leaving, core as u16);
            return Some(now + stay.total());
        }
        Some(self.depart(hardware, now) + stay.total())
    }

    /// Plays its next burst, and returns the time of its next event.
    #[inline(always)]
    fn play(&mut self, hardware: &mut Hardware<'_>, pools: &Pools, now: Time) -> Time {
        let burst = pools.bursts.peek(self.bursts);
        if burst.remotes() > 0 {
            // Waking just in time to send, the thread finds the queues as its operations will.
            let room = self.window.room(hardware.spec.remotes_in_flight);
            let lead = burst.accesses() as u64 * self.pace.alone / burst.remotes() as u64;
            if room > now + lead {
                return room - lead;
            }
        }
        self.bursts.skip();
        let (here, core) = (usize::from(self.nodelet), usize::from(self.core));
        let words = pools
            .earlier_words
            .take(&mut self.earlier_words, burst.earlier_words());
        let mut stay = hardware.nodelets[here].compute(now, (core, &self.pace), burst, words);
        let mut done = now + stay.total();
        if burst.remotes() > 0 {
            let remotes = pools.remotes.take(&mut self.remotes, burst.remotes());
            self.awaits_acks = !self.progress.unacknowledged;
            done = hardware.send(
                (now, done),
                here,
                remotes,
                self.awaits_acks,
                &mut self.window,
            );
        }
        if burst.then() != Then::Migrate {
            return match burst.then() {
                Then::Fence => done.max(self.window.all_done),
                Then::Fetch => {
                    done + hardware.fetch(now, here, pools.remotes.take(&mut self.remotes, 1)[0])
                }
                Then::Continue | Then::Migrate => done,
            };
        }
        if std::mem::take(&mut self.awaits_acks) {
            done = done.max(self.window.all_done);
        }
        let cores = &mut hardware.nodelets[here].cores;
        self.destination = burst.destination();
        stay.wait = done - now - stay.transit;
        if !(self.among_many && cores.is_brief(stay)) {
            self.state = State::Leaving;
            return done;
        }
        cores.release(core);
        self.depart(hardware, now) + (done - now)
    }

    /// Takes its place in the queues on its way, and returns when it would arrive if it left `now`.
    #[inline(always)]
    fn depart(&mut self, hardware: &mut Hardware<'_>, now: Time) -> Time {
        let from = std::mem::replace(&mut self.nodelet, self.destination);
        self.state = State::Arriving;
        hardware.travel(
            now,
            from.into(),
            self.destination.into(),
            self.carried_words,
        )
    }
}

/// The lists of a [`Trace`](crate::trace::Trace), for all workers.
pub(super) struct Pools {
    bursts: Pool<Burst>,
    earlier_words: Pool<Uses>,
    remotes: Pool<Remote>,
}

impl Pools {
    pub fn new() -> Self {
        Self {
            bursts: Pool::new(),
            earlier_words: Pool::new(),
            remotes: Pool::new(),
        }
    }
}

impl Simulation<'_> {
    /// Wakes threads until none is left. The host loads each one's state, and then its next burst,
    /// while the threads before it run.
    #[inline(never)]
    pub(super) fn run(&mut self) {
        while let Some((id, now)) = self.events.pop() {
            if now >= self.counters.next_sample {
                self.counters.sample(&self.hardware, now);
            }
            if let Some([later, soon]) = self.events.coming() {
                prefetch(&self.workers, later as usize);
                let worker = &self.workers[soon as usize];
                self.pools.bursts.prefetch(worker.bursts);
                self.pools.earlier_words.prefetch(worker.earlier_words);
            }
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
        if worker.state == State::Arriving && !worker.bursts.is_empty() {
            let burst = self.pools.bursts.peek(worker.bursts);
            if burst.only_migrates() {
                if let Some(next) = worker.visit(&mut self.hardware, &self.pools, burst, (id, now))
                {
                    self.events.schedule(id, next);
                }
                return;
            }
        }
        self.wake_in_full(id, now);
    }

    #[inline(never)]
    fn wake_in_full(&mut self, id: u32, now: Time) {
        let worker = &mut self.workers[id as usize];
        let runs = match worker.state {
            State::Arriving => worker.enter(&mut self.hardware, id, now, None),
            state => state == State::Running || self.wake_otherwise(id, now),
        };
        if runs && (!self.workers[id as usize].bursts.is_empty() || self.go_on(id, now)) {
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
        } else if worker.progress.finished {
            self.free_context(id, now);
            self.join(id, now);
        } else {
            self.refill(id);
        }
        !self.workers[id as usize].bursts.is_empty()
    }

    /// Has the query's driver run this worker's next grain.
    #[inline(never)]
    fn refill(&mut self, id: u32) {
        let worker = &mut self.workers[id as usize];
        let Some(query) = &mut self.queries[worker.job as usize] else {
            return;
        };
        let pools = &mut self.pools;
        {
            let mut letters = query.mailbox.0.borrow_mut();
            letters.worker = Some(worker.index as usize);
            let trace = &mut letters.recorder.trace;
            trace.progress = worker.progress;
            (trace.earlier_words).extend_from_slice(pools.earlier_words.rest(worker.earlier_words));
            (trace.remotes).extend_from_slice(pools.remotes.rest(worker.remotes));
        }
        let progress = query.poll();
        debug_assert!(progress.is_pending());
        let trace = &mut query.mailbox.0.borrow_mut().recorder.trace;
        pools.bursts.refill(&mut worker.bursts, &mut trace.bursts);
        (pools.earlier_words).refill(&mut worker.earlier_words, &mut trace.earlier_words);
        pools
            .remotes
            .refill(&mut worker.remotes, &mut trace.remotes);
        (worker.progress, worker.carried_words) = (trace.progress, trace.progress.carried_words);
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
