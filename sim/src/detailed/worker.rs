//! One simulated thread: its state, its buffered bursts, and what playing them does.

use super::hardware::{Hardware, Pace};
use super::pool::{Buffer, Pool};
use super::server::Time;
use super::window::Window;
use crate::trace::{Burst, Progress, Remote, Then, Trace, Uses};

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
    pub nodelet: u16,
    destination: u16,
    pub core: u16,
    pub state: State,
    /// Whether it has yet to run its first instructions.
    pub newborn: bool,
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
    pub index: u32,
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

    #[inline(always)]
    pub fn has_burst(&self) -> bool {
        !self.bursts.is_empty()
    }

    /// Whether its last grain has been run, if not yet played.
    pub fn has_finished(&self) -> bool {
        self.progress.finished
    }

    /// Starts loading what it will play next.
    #[inline(always)]
    pub fn prefetch(&self, pools: &Pools) {
        pools.bursts.prefetch(self.bursts);
        pools.earlier_words.prefetch(self.earlier_words);
    }

    /// Has an empty `trace` go on from where its recording stopped.
    pub fn resume(&self, pools: &Pools, trace: &mut Trace) {
        trace.progress = self.progress;
        trace
            .earlier_words
            .extend(pools.earlier_words.rest(self.earlier_words));
        trace.remotes.extend(pools.remotes.rest(self.remotes));
    }

    /// Takes all that is in `trace`.
    pub fn refill(&mut self, pools: &mut Pools, trace: &mut Trace) {
        let Pools {
            bursts,
            earlier_words,
            remotes,
        } = pools;
        bursts.refill(&mut self.bursts, &mut trace.bursts);
        earlier_words.refill(&mut self.earlier_words, &mut trace.earlier_words);
        remotes.refill(&mut self.remotes, &mut trace.remotes);
        (self.progress, self.carried_words) = (trace.progress, trace.progress.carried_words);
    }

    /// Its next burst, if it has just arrived and will migrate after that. Most events are such.
    #[inline(always)]
    pub fn passing_burst(&self, pools: &Pools) -> Option<Burst> {
        let arrives = self.state == State::Arriving && self.has_burst();
        arrives
            .then(|| pools.bursts.peek(self.bursts))
            .filter(|burst| burst.only_migrates())
    }

    /// Asks for a context, on the `wanted` core if there is one. Says whether it got it at once.
    #[inline(always)]
    pub fn enter(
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

    /// [`enter`](Self::enter) and [`play`](Self::play) in one, for a passing `burst`. It has no next
    /// event while it waits for a context.
    #[inline(always)]
    pub fn visit(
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
        let stay = if burst.is_one_word() && place.memory.is_plain() {
            place.compute_word(now, (core, &self.pace), burst)
        } else {
            let words = (pools.earlier_words).take(&mut self.earlier_words, burst.earlier_words());
            place.compute(now, (core, &self.pace), burst, words)
        };
        if !(self.among_many && place.cores.is_brief(stay)) {
            place.cores.occupy(core);
            self.destination = burst.destination();
            (self.state, self.core) = (State::Leaving, core as u16);
            return Some(now + stay.total());
        }
        let mut left = place.engine.send_off(now);
        (left.time, self.nodelet) = (left.time + stay.total(), burst.destination());
        Some(hardware.deliver(now, left, self.nodelet.into(), self.carried_words))
    }

    /// Plays its next burst, and returns the time of its next event.
    #[inline(always)]
    pub fn play(&mut self, hardware: &mut Hardware<'_>, pools: &Pools, now: Time) -> Time {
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
    pub fn depart(&mut self, hardware: &mut Hardware<'_>, now: Time) -> Time {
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

/// The lists of a [`Trace`], for all workers.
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
