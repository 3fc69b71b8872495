//! What an experiment found, in a sentence or two.

use super::{Backend, Results};
use crate::words;

impl Results {
    /// The largest batch under its fastest schedule: on the last simulated machine, or else where it
    /// was measured. None if nothing ran.
    pub fn finding(&self) -> Option<String> {
        let curves = self.curves();
        let ran = curves
            .iter()
            .filter_map(|curve| Some((curve, curve.foremost()?)));
        let (curve, run) = ran.max_by_key(|(curve, _)| curve.backend == Backend::Sim)?;
        let place = match curve.machine {
            Some(machine) => format!("On {} simulated nodes of {}", machine.nodes, machine.name),
            None => format!("As measured on the {}", curve.name),
        };
        let baseline = self.experiment.baseline();
        let speedup = (curve.speedup_within(run.queries, run.schedule))
            .filter(|_| run.schedule != baseline)
            .map(|(ratio, interval)| {
                format!(
                    ", which is {} as fast as {baseline}",
                    words::times(ratio, interval)
                )
            });
        let brackets = run.estimate.interval.map(|interval| {
            format!(
                " Brackets hold the central 90% of what an ensemble of {} machines predicts.",
                interval.members
            )
        });
        Some(format!(
            "{place}, a batch of {} takes {} under {}{}.{}",
            run.queries,
            words::seconds(run.seconds?, run.estimate.interval),
            run.schedule,
            speedup.unwrap_or_default(),
            brackets.unwrap_or_default()
        ))
    }
}
