//! Serves queries as they arrive, with a limit on those in flight.
//!
//! The clock skips ahead whenever nothing is running or waiting, so a light load takes no longer
//! to measure than a heavy one.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use pathsim_kernels::{Answer, Batch, Schedule};

use crate::dispatch::dispatch;
use crate::{Delivery, Report, Settings, plain};

/// Runs each query of `batch` once it has arrived and fewer than `in_flight` are running.
///
/// Under `concurrent`, a free core starts the query that has waited longest, or else helps those
/// that are running. A batch schedule takes the waiting queries in waves. `consumer` may be called
/// from any thread, and [`Report::finished`] is on the clock of the arrivals.
pub fn serve(
    batch: Batch<'_>,
    schedule: Schedule,
    in_flight: Option<usize>,
    settings: &Settings,
    consumer: &(dyn Fn(usize, &Answer) + Sync),
) -> Report {
    let limit = in_flight.unwrap_or(usize::MAX).max(1);
    if schedule == Schedule::Concurrent {
        return on_free_cores(batch, limit, consumer);
    }
    let mut consume = |position: usize, answer: &Answer| consumer(position, answer);
    let mut delivery = Delivery::start(&mut consume, batch.queries.len());
    if in_flight.is_none() {
        dispatch(batch, schedule, settings, &mut delivery);
        return delivery.finish();
    }
    let mut waiting = Waiting::new(batch);
    while let Some(arrival) = waiting.next_arrival() {
        delivery.idle_until(arrival);
        let now = delivery.seconds().max(arrival);
        let wave: Vec<_> = std::iter::from_fn(|| waiting.take(now))
            .take(limit)
            .collect();
        delivery.part(batch, &wave, |wave, delivery| {
            dispatch(
                wave.with_queries(wave.queries),
                schedule,
                settings,
                delivery,
            );
        });
    }
    delivery.finish()
}

/// The queries that have not started, with their arrivals, latest first.
struct Waiting(Vec<(f64, usize)>);

impl Waiting {
    fn new(batch: Batch<'_>) -> Self {
        let arrival = |position| batch.arrivals.get(position).copied().unwrap_or(0.0);
        let mut queries: Vec<_> = (0..batch.queries.len())
            .map(|position| (arrival(position), position))
            .collect();
        queries.sort_by(|a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
        Self(queries)
    }

    fn next_arrival(&self) -> Option<f64> {
        self.0.last().map(|next| next.0)
    }

    fn take(&mut self, now: f64) -> Option<usize> {
        self.0.pop_if(|next| next.0 <= now).map(|next| next.1)
    }
}

struct Server {
    waiting: Waiting,
    running: usize,
    started: Instant,
    skipped: f64,
    report: Report,
}

impl Server {
    fn now(&self) -> f64 {
        self.started.elapsed().as_secs_f64() + self.skipped
    }

    fn admit(&mut self, limit: usize) -> Option<usize> {
        let arrival = self.waiting.next_arrival()?;
        let mut now = self.now();
        if self.running == 0 && now < arrival {
            self.skipped += arrival - now;
            now = arrival;
        }
        let position = (self.running < limit).then(|| self.waiting.take(now))??;
        self.running += 1;
        Some(position)
    }

    fn is_done(&self) -> bool {
        self.running == 0 && self.waiting.next_arrival().is_none()
    }
}

fn lock(server: &Mutex<Server>) -> MutexGuard<'_, Server> {
    server.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A query's place among those running. Dropping it, even in a panic, lets the other cores end.
struct Slot<'a>(&'a Mutex<Server>);

impl Drop for Slot<'_> {
    fn drop(&mut self) {
        lock(self.0).running -= 1;
    }
}

// Queries are not spawned as tasks: a core that waits inside one query would then steal a whole
// other query, and hold the first up for all of that time.
fn on_free_cores(
    batch: Batch<'_>,
    limit: usize,
    consumer: &(dyn Fn(usize, &Answer) + Sync),
) -> Report {
    let server = Mutex::new(Server {
        waiting: Waiting::new(batch),
        running: 0,
        started: Instant::now(),
        skipped: 0.0,
        report: Report {
            finished: vec![0.0; batch.queries.len()],
            ..Report::default()
        },
    });
    rayon::broadcast(|_| {
        while !lock(&server).is_done() {
            let admitted = lock(&server).admit(limit);
            let Some(position) = admitted else {
                if rayon::yield_now() == Some(rayon::Yield::Idle) {
                    std::thread::yield_now();
                }
                continue;
            };
            let _slot = Slot(&server);
            let (answer, _) = plain::answer(batch, batch.queries[position]);
            {
                let mut server = lock(&server);
                let now = server.now();
                (server.report.finished[position], server.report.seconds) = (now, now);
            }
            consumer(position, &answer);
        }
    });
    std::mem::take(&mut lock(&server).report)
}
