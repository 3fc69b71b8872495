//! A first-come, first-served resource, kept as the time at which it is next free.

/// Integer picoseconds.
pub(super) type Time = u64;

pub(super) fn picoseconds(seconds: f64) -> Time {
    (seconds * 1e12).round() as Time
}

pub(super) fn seconds(time: Time) -> f64 {
    time as f64 / 1e12
}

/// The queueing of a packet or an access, and the rest of its delay.
#[derive(Clone, Copy, Default)]
pub(super) struct Delay {
    pub wait: Time,
    pub transit: Time,
}

impl Delay {
    #[inline(always)]
    pub fn total(self) -> Time {
        self.wait + self.transit
    }
}

impl std::ops::Add for Delay {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            wait: self.wait + other.wait,
            transit: self.transit + other.transit,
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Server {
    pub free: Time,
    pub busy: Time,
    /// In picoseconds. Many threads' waits can add up to more than a `Time` holds.
    pub queueing: f64,
    pub served: u64,
}

impl Server {
    /// Queues work that takes `service`, for a thread that bears `share` of the wait.
    #[inline(always)]
    pub fn queue(&mut self, now: Time, service: Time, share: f64) -> Delay {
        let start = self.free.max(now);
        self.free = start + service;
        self.book(start - now, share);
        Delay {
            wait: start - now,
            transit: service,
        }
    }

    /// Books a wait, of which the thread bears `share`.
    #[inline(always)]
    pub fn book(&mut self, wait: Time, share: f64) {
        self.queueing += wait as i64 as f64 * share;
    }

    /// Busy time so far, without the work that is still queued.
    pub fn busy_by(&self, now: Time) -> Time {
        self.busy.saturating_sub(self.free.saturating_sub(now))
    }
}
