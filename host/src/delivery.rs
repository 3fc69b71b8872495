//! Hands answers to the consumer and keeps the run's clock, which stops while the consumer works.

use std::collections::BTreeMap;
use std::time::Instant;

use pathsim_kernels::{Answer, Batch, Kernel};

/// Receives each query's position in the batch and its whole answer, in any order. The answer is
/// lent: clone it to keep it.
pub type Consumer<'a> = &'a mut dyn FnMut(usize, &Answer);

/// What a run took. All times are real.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// From submission to the last answer, without the consumer's own time.
    pub seconds: f64,
    /// The part of `seconds` that a query-by-query run spent allocating and clearing state.
    pub setup_seconds: f64,
    /// Work that depends on the graph alone, outside `seconds`.
    pub prepare_seconds: f64,
    /// When each query's answer was ready, on the clock of `seconds`.
    pub finished: Vec<f64>,
    /// What was picked, and what fell back.
    pub notes: Vec<String>,
    /// What the schedule counted, by name.
    pub counters: BTreeMap<String, f64>,
}

pub(crate) struct Delivery<'a> {
    consumer: Consumer<'a>,
    started: Instant,
    /// Seconds that the clock has skipped, less those for which it stood still.
    correction: f64,
    /// Where each query of the part now running stands in the submitted batch.
    positions: Vec<usize>,
    pub report: Report,
}

impl<'a> Delivery<'a> {
    pub fn start(consumer: Consumer<'a>, queries: usize) -> Self {
        let report = Report {
            finished: vec![0.0; queries],
            ..Report::default()
        };
        Self {
            consumer,
            positions: (0..queries).collect(),
            started: Instant::now(),
            correction: 0.0,
            report,
        }
    }

    pub fn seconds(&self) -> f64 {
        (self.started.elapsed().as_secs_f64() + self.correction).max(0.0)
    }

    /// Moves the clock on to `seconds` instead of sleeping, when there is nothing to do till then.
    pub fn idle_until(&mut self, seconds: f64) {
        self.correction += (seconds - self.seconds()).max(0.0);
    }

    /// Hands over the answer to the query at `position` of the batch that the schedule was given.
    /// No other thread may be working, since the clock stops.
    pub fn deliver(&mut self, position: usize, answer: &Answer) {
        pathsim_graph::stop::check();
        let position = self.positions[position];
        self.report.finished[position] = self.seconds();
        let paused = Instant::now();
        (self.consumer)(position, answer);
        self.correction -= paused.elapsed().as_secs_f64();
    }

    /// Books `work` to `prepare_seconds`, off the clock. It may not depend on the queries.
    pub fn prepare<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let prepared = self.off_clock(work);
        self.report.prepare_seconds += started.elapsed().as_secs_f64();
        prepared
    }

    /// Stops the clock for `work` that no answer depends on, such as counting for a comparison.
    pub fn off_clock<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let paused = Instant::now();
        let done = work();
        self.correction -= paused.elapsed().as_secs_f64();
        done
    }

    /// Adds a note, unless the report has it already.
    pub fn note(&mut self, text: String) {
        if !self.report.notes.contains(&text) {
            self.report.notes.push(text);
        }
    }

    /// Adds `amount` to a counter of the report.
    pub fn count(&mut self, name: &str, amount: f64) {
        *self.report.counters.entry(name.to_owned()).or_default() += amount;
    }

    /// Calls `run` on the queries of `batch` at `members`, as a batch of their own, if any.
    pub fn part(
        &mut self,
        batch: Batch<'_>,
        members: &[usize],
        run: impl FnOnce(Batch<'_>, &mut Self),
    ) {
        if members.is_empty() {
            return;
        }
        let queries: Vec<_> = members.iter().map(|&at| batch.queries[at]).collect();
        let arrival = |&at: &usize| batch.arrivals.get(at).copied();
        let arrivals: Vec<_> = members.iter().filter_map(arrival).collect();
        let mut part = batch.with_queries(&queries);
        part.arrivals = &arrivals;
        let inner = members.iter().map(|&at| self.positions[at]).collect();
        let outer = std::mem::replace(&mut self.positions, inner);
        run(part, self);
        self.positions = outer;
    }

    /// Calls `run` on all the queries that have arrived, again and again until none is left.
    pub fn as_they_arrive(&mut self, batch: Batch<'_>, mut run: impl FnMut(Batch<'_>, &mut Self)) {
        if batch.arrivals.is_empty() {
            return run(batch, self);
        }
        let mut order: Vec<_> = (0..batch.queries.len()).collect();
        order.sort_by(|&a, &b| batch.arrivals[a].total_cmp(&batch.arrivals[b]));
        let mut waiting = &order[..];
        while let Some(&first) = waiting.first() {
            self.idle_until(batch.arrivals[first]);
            let now = self.seconds().max(batch.arrivals[first]);
            let (arrived, later) =
                waiting.split_at(waiting.partition_point(|&at| batch.arrivals[at] <= now));
            self.part(batch, arrived, |wave, delivery| {
                run(wave.with_queries(wave.queries), delivery)
            });
            waiting = later;
        }
    }

    /// Calls `run` on each kernel's queries among those that have arrived, until none is left.
    pub fn by_kernel(
        &mut self,
        batch: Batch<'_>,
        mut run: impl FnMut(Kernel, Batch<'_>, &mut Self),
    ) {
        self.as_they_arrive(batch, |wave, delivery| {
            for kernel in Kernel::distinct(wave.queries.iter().map(|query| query.kernel)) {
                let of_kernel = |&at: &usize| wave.queries[at].kernel == kernel;
                let members: Vec<_> = (0..wave.queries.len()).filter(of_kernel).collect();
                delivery.part(wave, &members, |part, delivery| run(kernel, part, delivery));
            }
        });
    }

    pub fn finish(mut self) -> Report {
        self.report.seconds = self.seconds();
        self.report
    }
}
