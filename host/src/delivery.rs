//! Hands answers to the consumer and keeps the run's clock, which stops while the consumer works.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use pathsim_kernels::Answer;

/// Receives each query's position in the batch and its whole answer, in any order.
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
    pub counters: BTreeMap<String, f64>,
}

pub(crate) struct Delivery<'a> {
    consumer: Consumer<'a>,
    started: Instant,
    stopped: Duration,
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
            started: Instant::now(),
            stopped: Duration::ZERO,
            report,
        }
    }

    pub fn seconds(&self) -> f64 {
        self.started
            .elapsed()
            .saturating_sub(self.stopped)
            .as_secs_f64()
    }

    /// Hands over an answer. No other thread may be working, since the clock stops.
    pub fn deliver(&mut self, position: usize, answer: &Answer) {
        self.report.finished[position] = self.seconds();
        let paused = Instant::now();
        (self.consumer)(position, answer);
        self.stopped += paused.elapsed();
    }

    pub fn note(&mut self, text: String) {
        self.report.notes.push(text);
    }

    pub fn finish(mut self) -> Report {
        self.report.seconds = self.seconds();
        self.report
    }
}
