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

/// The time that threads have lost in a queue. Many threads' waits can add up to more than a `Time`
/// holds, but a sum of reals costs each event several times as much.
#[derive(Clone, Copy, Default)]
pub(super) struct Queueing {
    whole: Time,
    rest: f64,
}

impl Queueing {
    /// Adds a wait, of which the thread bears `share`.
    #[inline(always)]
    pub fn add(&mut self, wait: Time, share: f64) {
        if share != 1.0 {
            return self.rest += wait as i64 as f64 * share;
        }
        let overflowed;
        (self.whole, overflowed) = self.whole.overflowing_add(wait);
        if overflowed {
            std::hint::cold_path();
            self.rest += Time::MAX as f64;
        }
    }

    pub fn picoseconds(self) -> f64 {
        self.whole as f64 + self.rest
    }

    pub fn plus(self, picoseconds: f64) -> Self {
        let rest = self.rest + picoseconds;
        Self { rest, ..self }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Server {
    pub free: Time,
    pub busy: Time,
    pub queueing: Queueing,
    pub served: u64,
}

impl Server {
    /// Queues work that takes `service`, for a thread that bears `share` of the wait.
    #[inline(always)]
    pub fn queue(&mut self, now: Time, service: Time, share: f64) -> Delay {
        let start = self.free.max(now);
        self.free = start + service;
        self.queueing.add(start - now, share);
        Delay {
            wait: start - now,
            transit: service,
        }
    }

    /// Busy time so far, without the work that is still queued.
    pub fn busy_by(&self, now: Time) -> Time {
        self.busy.saturating_sub(self.free.saturating_sub(now))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waits_add_up_beyond_the_range_of_a_time() {
        let mut queueing = Queueing::default();
        (0..9).for_each(|_| queueing.add(1 << 62, 1.0));
        queueing.add(1 << 62, 0.5);
        assert_eq!(queueing.picoseconds(), 9.5 * 2f64.powi(62));
    }
}
