//! The twin experiment, which tests the intervals where the truth is known.
//!
//! A hidden machine is drawn from the ranges and measured, with noise. An ensemble is calibrated on
//! those measurements alone, and answers what-ifs far from them. The machine is `crnch` in small:
//! two chassis of two nodes, the second slow, measured as the real one was.

use pathsim_graph::cache::Cache;
use pathsim_kernels::{Kernel, Query, Schedule};
use pathsim_sim::MachineSpec;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::ensemble::{Ensemble, LEAST_SCATTER, normal};
use super::measurements::BatchRow;
use super::prediction::{Bench, Trial};
use super::proposals::{batch_candidates, choose, forecast, micro_candidates, name};
use crate::dataset::{Dataset, GraphSource};
use crate::simulated::{Fidelity, ProfiledBatch, Request, Simulator};
use crate::{Error, Interval};

const SMALL_CRNCH: &str = "nodes=4 chassis.nodes=2 chassis.ports=6 degraded.nodes=2-3";
/// Nodes, BFS, CC and schedule.
const MEASURED: [(usize, usize, usize, Schedule); 4] = [
    (2, 3, 0, Schedule::Concurrent),
    (2, 1, 0, Schedule::Sequential),
    (2, 0, 1, Schedule::Sequential),
    (4, 3, 0, Schedule::Concurrent),
];
/// So many concurrent queries on so many nodes: their time, or else their speed-up from a change.
const QUESTIONS: [(usize, Kernel, usize, &str); 6] = [
    (8, Kernel::Bfs, 16, ""),
    (8, Kernel::Bfs, 2, "engine.migration_ns=0.25x"),
    (4, Kernel::Sssp, 4, ""),
    (2, Kernel::Cc, 4, "network.port_gb_per_s=0.25x"),
    (1, Kernel::PageRank, 8, ""),
    (4, Kernel::Sssp, 3, "core.clock_mhz=4x"),
];

/// The experiment's graph, runs and questions.
pub struct Twin {
    machine: MachineSpec,
    measured: Vec<Trial>,
    candidates: Vec<Trial>,
    questions: Vec<(ProfiledBatch, usize, &'static str)>,
    members: usize,
}

/// What is known of one hidden machine.
pub struct Hidden<'a> {
    twin: &'a Twin,
    truth: MachineSpec,
    measured: Vec<Trial>,
    ensemble: Ensemble,
    seed: u64,
    random: Xoshiro256PlusPlus,
}

fn with(machine: &MachineSpec, settings: &str) -> Result<MachineSpec, Error> {
    let mut machine = machine.clone();
    for (key, value) in settings.split(' ').filter_map(|it| it.split_once('=')) {
        machine.set(key, value)?;
    }
    Ok(machine)
}

impl Twin {
    /// On the R-MAT graph of this `scale`, with ensembles of this many `members`.
    pub fn new(scale: u32, members: usize) -> Result<Self, Error> {
        let machine = with(&MachineSpec::resolve("crnch")?, SMALL_CRNCH)?;
        let (seed, weighted) = (1, true);
        let graph = GraphSource::Rmat {
            scale,
            seed,
            weighted,
        };
        let dataset = Dataset::open(graph, Cache::disabled())?;
        let simulator = &Simulator::new(&dataset);
        let bench = Bench { simulator, seed };
        let rows = MEASURED.map(|(nodes, bfs, cc, how)| BatchRow::to_measure(nodes, bfs, cc, how));
        let mut candidates = bench.trials(&machine, &batch_candidates(&rows), &())?;
        candidates.extend(micro_candidates(&machine).iter().map(Trial::rough));
        let mut questions = Vec::new();
        for (count, kernel, nodes, change) in QUESTIONS {
            let sources = dataset.draw_sources(seed + 1, count)?;
            let queries = sources.iter().map(|it| Query::new(kernel, it.0)).collect();
            let sized = with(&machine, &format!("nodes={nodes}"))?;
            let mut request = Request::new(sized, queries, Schedule::Concurrent);
            request.fidelity = Fidelity::Flow;
            let batch = simulator.profiled(&request)?.map_err(Error::Failed)?;
            questions.push((batch, nodes, change));
        }
        Ok(Self {
            measured: bench.trials(&machine, &rows, &())?,
            machine,
            candidates,
            questions,
            members,
        })
    }

    /// Each question in words.
    pub fn questions() -> [String; QUESTIONS.len()] {
        QUESTIONS.map(|(count, kernel, nodes, change)| match change {
            "" => format!("the time of {count} {kernel} on {nodes} nodes"),
            _ => format!("the speed-up of {count} {kernel} on {nodes} nodes from {change}"),
        })
    }

    /// Draws a machine, measures it and calibrates an ensemble.
    pub fn hide(&self, seed: u64) -> Result<Hidden<'_>, Error> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let truth = self.machine.draw(1, random.random()).remove(0);
        let measured = self
            .measured
            .iter()
            .map(|run| measure(&truth, run, &mut random));
        let measured: Vec<_> = measured.collect::<Result<_, _>>()?;
        let seed = random.random();
        Ok(Hidden {
            ensemble: Ensemble::make(&self.machine, &measured, self.members, seed, &())?,
            twin: self,
            truth,
            measured,
            seed,
            random,
        })
    }

    fn answer(&self, question: usize, machine: &MachineSpec) -> Result<f64, Error> {
        let (batch, nodes, change) = &self.questions[question];
        let machine = with(machine, &format!("nodes={nodes}"))?;
        let seconds = batch.report(&machine).seconds;
        Ok(match *change {
            "" => seconds,
            _ => seconds / batch.report(&with(&machine, change)?).seconds,
        })
    }

    /// Each member's answer, and the interval that pathsim would print.
    fn answers(&self, question: usize, ensemble: &Ensemble) -> Result<(Vec<f64>, Interval), Error> {
        let values = ensemble.members.iter().map(|it| self.answer(question, it));
        let values: Vec<f64> = values.collect::<Result<_, _>>()?;
        let error = f64::from(self.questions[question].2.is_empty()) * ensemble.scatter;
        let interval = Interval::of(values[0], &values, error);
        let interval = interval.ok_or_else(|| Error::Failed("a what-if has no time".into()))?;
        Ok((values, interval))
    }
}

fn measure(
    truth: &MachineSpec,
    run: &Trial,
    random: &mut Xoshiro256PlusPlus,
) -> Result<Trial, Error> {
    let noise = (LEAST_SCATTER * normal(random)).exp();
    Ok(run.clone().with_result(run.predict(truth)? * noise))
}

impl Hidden<'_> {
    /// A question's true answer, and its interval.
    pub fn ask(&self, question: usize) -> Result<(f64, Interval), Error> {
        let interval = self.twin.answers(question, &self.ensemble)?.1;
        Ok((self.twin.answer(question, &self.truth)?, interval))
    }

    /// A question's interval after one more measurement and a new calibration: that which `explain`
    /// proposes, if any, and instead a random one of its candidates.
    pub fn measure_again(&mut self, question: usize) -> Result<[Interval; 2], Error> {
        let twin = self.twin;
        let (values, before) = twin.answers(question, &self.ensemble)?;
        let forecasts = forecast(&self.ensemble.members, &twin.candidates)?;
        let chosen = choose(&forecasts, &values, self.ensemble.scatter);
        let is_first = |run: &&Trial| chosen.first().is_some_and(|first| first.0 == name(run));
        let runs = [
            twin.candidates.iter().find(is_first),
            twin.candidates.choose(&mut self.random),
        ];
        let [proposed, random] = runs.map(|run| {
            let Some(run) = run else { return Ok(before) };
            let mut measured = self.measured.clone();
            measured.push(measure(&self.truth, run, &mut self.random)?);
            let ensemble = Ensemble::make(&twin.machine, &measured, twin.members, self.seed, &())?;
            Ok::<_, Error>(twin.answers(question, &ensemble)?.1)
        });
        Ok([proposed?, random?])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_hold_the_truth_and_a_proposed_run_narrows_them() {
        let twin = Twin::new(10, 8).unwrap();
        let mut hidden = [1, 2].map(|seed| twin.hide(seed).unwrap());
        let answers =
            |hidden: &Hidden<'_>| Vec::from_iter((0..6).map(|it| hidden.ask(it).unwrap()));
        let answers = Vec::from_iter(hidden.iter().flat_map(answers));
        let held = answers
            .iter()
            .filter(|(truth, interval)| interval.contains(*truth));
        assert!(held.count() >= 9, "{answers:?}");

        let width = |interval: Interval| (interval.high / interval.low).ln();
        let [proposed, random] = hidden[0].measure_again(4).unwrap().map(width);
        assert!(
            proposed < random.min(width(answers[4].1)),
            "{proposed} {random} {answers:?}"
        );
    }
}
