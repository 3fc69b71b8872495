//! One pass over the chunks, by priority, with the cores divided among each chunk's jobs.

use std::time::Instant;

use pathsim_graph::parallel;
use pathsim_kernels::chunked::{Activity, Chunks, share_cores};
use pathsim_kernels::{Answer, Part, Tuning};

use super::job::Job;

/// Less work than this is over before a second thread could help.
const LEAST_SHARED_SECONDS: f64 = 20e-6;
/// What a vertex is taken to cost until its job has been timed.
const GUESSED_SECONDS: f64 = 50e-9;
/// Fewer vertices than this say little about a job's speed.
const LEAST_TIMED_VERTICES: usize = 64;

pub(super) struct Running<'a> {
    position: usize,
    job: Box<dyn Job + 'a>,
    /// Measured so far, for sharing cores.
    seconds_per_vertex: f64,
    /// Chunks of later layers wait, since earlier ones may yet activate them again.
    last_layer: usize,
}

impl<'a> Running<'a> {
    pub fn new(position: usize, job: Box<dyn Job + 'a>) -> Self {
        Self {
            position,
            job,
            seconds_per_vertex: GUESSED_SECONDS,
            last_layer: usize::MAX,
        }
    }
}

pub(super) struct Sweep<'a> {
    chunks: &'a Chunks,
    ordered: bool,
    shares_cores: bool,
    pub rounds: u64,
    pub chunk_visits: u64,
    pub job_visits: u64,
}

impl<'a> Sweep<'a> {
    pub fn new(chunks: &'a Chunks, tuning: &Tuning) -> Self {
        Self {
            chunks,
            ordered: tuning.uses(Part::ChunkOrder),
            shares_cores: tuning.uses(Part::LoadBalancing),
            rounds: 0,
            chunk_visits: 0,
            job_visits: 0,
        }
    }

    /// Sweeps once, or with `no_more_come` until a job ends. Takes the ended jobs' answers.
    pub fn until_answers(
        &mut self,
        running: &mut Vec<Running<'_>>,
        no_more_come: bool,
    ) -> Vec<(usize, Answer)> {
        loop {
            self.rounds += 1;
            for chunk in self.order(running) {
                self.visit(chunk, running);
            }
            let ended = running.extract_if(.., |running| !running.job.goes_on());
            let answer = |ended: Running<'_>| (ended.position, ended.job.answer());
            let answers: Vec<_> = ended.map(answer).collect();
            if !(answers.is_empty() && no_more_come) {
                return answers;
            }
        }
    }

    fn order(&self, running: &mut [Running<'_>]) -> Vec<usize> {
        let dependencies = self.chunks.dependencies();
        let mut order: Vec<_> = (0..self.chunks.count()).collect();
        if !self.ordered {
            return order;
        }
        if dependencies.components() > 1 {
            for running in running.iter_mut().filter(|running| running.job.can_defer()) {
                let active = order.iter().filter(|&&at| running.job.waiting(at) > 0);
                running.last_layer = active.map(|&at| dependencies.layer(at)).min().unwrap_or(0);
            }
        }
        dependencies.sort(&mut order, running.len(), |chunk| {
            let mut activity = Activity::default();
            for waiting in running.iter().map(|running| running.job.waiting(chunk)) {
                activity.jobs += usize::from(waiting > 0);
                activity.vertices = activity.vertices.max(waiting);
            }
            activity
        });
        order
    }

    fn visit(&mut self, chunk: usize, running: &mut [Running<'_>]) {
        let layer = self.chunks.dependencies().layer(chunk);
        let (mut takers, mut loads) = (Vec::new(), Vec::new());
        for running in running.iter_mut().filter(|job| layer <= job.last_layer) {
            let waiting = running.job.waiting(chunk);
            if waiting > 0 {
                loads.push(running.seconds_per_vertex * waiting as f64);
                takers.push((running, waiting));
            }
        }
        self.chunk_visits += u64::from(!takers.is_empty());
        self.job_visits += takers.len() as u64;
        if loads.iter().sum::<f64>() < LEAST_SHARED_SECONDS {
            let alone = |(running, waiting)| self.take(chunk, running, waiting, 1);
            return takers.into_iter().for_each(alone);
        }
        let threads = rayon::current_num_threads();
        let cores = share_cores(&loads, if self.shares_cores { threads } else { 1 });
        let shares = takers.into_iter().zip(cores);
        parallel::each(shares, |((running, waiting), cores)| {
            self.take(chunk, running, waiting, cores)
        });
    }

    fn take(&self, chunk: usize, running: &mut Running<'_>, waiting: usize, cores: usize) {
        let (job, vertices) = (&running.job, self.chunks.vertices(chunk));
        let started = (waiting >= LEAST_TIMED_VERTICES).then(Instant::now);
        if cores == 1 {
            job.take(vertices, false);
        } else {
            let len = vertices.len().div_ceil(4 * cores).next_multiple_of(64);
            let firsts = vertices.clone().step_by(len);
            parallel::each(firsts, |first| {
                job.take(first..vertices.end.min(first + len), true)
            });
        }
        if let Some(started) = started {
            let seconds = started.elapsed().as_secs_f64() * cores as f64 / waiting as f64;
            running.seconds_per_vertex = running.seconds_per_vertex.midpoint(seconds);
        }
    }
}
