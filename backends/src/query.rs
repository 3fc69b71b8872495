//! Whole answers, in the order that they were asked for.

use pathsim_graph::{Graph, Vertex};
use pathsim_host::Settings;
use pathsim_kernels::{Answer, Batch, Options, Query, Schedule};
use pathsim_sim::MachineSpec;

use crate::Error;
use crate::dataset::Dataset;
use crate::run::Backend;
use crate::simulated::{Fidelity, Request, Simulator};

/// The vertex with this id, spaces around it aside. `place` says where the user gave it.
pub fn find(graph: &Graph, id: &str, place: &str) -> Result<Vertex, Error> {
    let found = graph.find(id).or_else(|| graph.find(id.trim()));
    found.ok_or_else(|| Error::BadInput(format!("{place}: the graph has no vertex '{id}'")))
}

/// Where and how queries are answered. The default is the host, under its fastest schedule.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answerer {
    /// `Host` or `Sim`.
    pub backend: Backend,
    /// None for `auto` on the host, and `sequential` on the simulator.
    pub schedule: Option<Schedule>,
    /// The host takes its kernel variants too.
    pub machine: MachineSpec,
    pub fidelity: Fidelity,
    pub options: Options,
    /// The host's. The simulator takes their tuning.
    pub settings: Settings,
}

impl Default for Answerer {
    fn default() -> Self {
        let (schedule, machine, fidelity, options, settings) = Default::default();
        Self {
            backend: Backend::Host,
            schedule,
            machine,
            fidelity,
            options,
            settings,
        }
    }
}

impl Answerer {
    /// Hands `consumer` each query's answer, in order, until it fails. Returns what was picked and
    /// what fell back.
    pub fn answer<E: From<Error>>(
        &self,
        dataset: &Dataset,
        queries: &[Query],
        consumer: &mut dyn FnMut(Query, Answer) -> Result<(), E>,
    ) -> Result<Vec<String>, E> {
        let (graph, mut options) = (dataset.graph()?, self.options.clone());
        self.machine.apply_to(&mut options);
        let batch = Batch::new(graph, queries, &options).map_err(Error::from)?;
        let (simulator, mut notes) = (Simulator::new(dataset), Vec::new());
        // A schedule answers in any order, so a group's answers are held, in half of the budget.
        let answer_bytes = size_of::<f64>() * graph.vertex_count().max(1);
        let group_size = (self.settings.memory_budget as usize / 2 / answer_bytes).max(1);
        for group in queries.chunks(group_size) {
            let mut answers = vec![None; group.len()];
            let keep = &mut |at: usize, answer: &Answer| answers[at] = Some(answer.clone());
            notes.extend(self.group(&simulator, batch.with_queries(group), keep)?);
            for (&query, answer) in group.iter().zip(answers) {
                let lost = || Error::Failed("a query was left unanswered".into());
                consumer(query, answer.ok_or_else(lost)?)?;
            }
        }
        Ok(notes)
    }

    fn group(
        &self,
        simulator: &Simulator<'_>,
        batch: Batch<'_>,
        keep: &mut (dyn FnMut(usize, &Answer) + Send),
    ) -> Result<Vec<String>, Error> {
        match self.backend {
            Backend::Host => {
                let schedule = self.schedule.unwrap_or(Schedule::Auto);
                let notes = pathsim_host::run(batch, schedule, &self.settings, keep).notes;
                Ok(self.schedule.map_or_else(Vec::new, |_| notes))
            }
            Backend::Sim => {
                let schedule = self.schedule.unwrap_or(Schedule::Sequential);
                let mut request =
                    Request::new(self.machine.clone(), batch.queries.into(), schedule);
                request.options = batch.options.clone();
                request.tuning = self.settings.tuning.clone();
                request.fidelity = self.fidelity;
                simulator.answers(&request, keep)
            }
            Backend::Cluster => Err(Error::BadInput(
                "whole answers come from host or sim".into(),
            )),
        }
    }
}
