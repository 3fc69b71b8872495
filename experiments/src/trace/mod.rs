//! Timelines in the Trace Event format, which Perfetto opens.
//!
//! Each run is a process. It has a thread for each query, with its wait and its phases, and a
//! counter for each kind of hardware.

use std::io::{self, Write};
use std::path::Path;

use pathsim_sim::{PhaseSpan, Report, Resource};
use serde_json::{Value, json};

use crate::Error;
use crate::report::files::write_with;

/// One simulated run. Its phases show if it ran with `Admission::record_phases`.
#[derive(Clone, Debug)]
pub struct Timeline<'a> {
    name: String,
    queries: Vec<String>,
    report: &'a Report,
}

impl<'a> Timeline<'a> {
    /// `queries` names each query of the batch, such as "bfs from 7".
    pub fn new(name: impl Into<String>, queries: Vec<String>, report: &'a Report) -> Self {
        Self {
            name: name.into(),
            queries,
            report,
        }
    }

    fn events(
        &self,
        process: usize,
        emit: &mut dyn FnMut(Value) -> io::Result<()>,
    ) -> io::Result<()> {
        emit(
            json!({"ph": "M", "name": "process_name", "pid": process, "args": {"name": self.name}}),
        )?;
        let mut phases: Vec<&PhaseSpan> = self.report.phase_spans.iter().collect();
        phases.sort_by(|a, b| a.program.cmp(&b.program).then(a.start.total_cmp(&b.start)));
        let mut phases = phases.into_iter().peekable();
        for (position, (span, name)) in self.report.spans.iter().zip(&self.queries).enumerate() {
            let thread = process + 1 + position;
            emit(
                json!({"ph": "M", "name": "thread_name", "pid": process, "tid": thread,
                "args": {"name": format!("query {}", position + 1)}}),
            )?;
            // Begin and end marks that never go back in time nest whatever the rounding.
            let mut latest = 0.0_f64;
            let mut mark = |kind: &str, category: &str, name: &str, seconds: f64| {
                latest = latest.max(seconds.min(span.end));
                emit(
                    json!({"ph": kind, "cat": category, "name": name, "pid": process,
                    "tid": thread, "ts": microseconds(latest)}),
                )
            };
            if span.start > span.arrival {
                mark("B", "wait", "waiting", span.arrival)?;
                mark("E", "wait", "waiting", span.start)?;
            }
            mark("B", "query", name, span.start)?;
            while let Some(phase) = phases.next_if(|phase| phase.program == position) {
                mark("B", "phase", &phase.phase, phase.start)?;
                mark("E", "phase", &phase.phase, phase.end)?;
            }
            mark("E", "query", name, span.end)?;
        }
        for (kind, resource) in Resource::ALL.iter().enumerate() {
            let name = format!("{} (% busy)", resource.name());
            let mut count = |seconds: f64, mean: f32, peak: f32| {
                let percent = |share: f32| (f64::from(share) * 1e3).round() / 10.0;
                emit(
                    json!({"ph": "C", "name": name, "pid": process, "ts": microseconds(seconds),
                    "args": {"mean": percent(mean), "busiest": percent(peak)}}),
                )
            };
            let mut start = 0.0;
            for sample in &self.report.timeline {
                count(start, sample.mean[kind], sample.peak[kind])?;
                start = sample.end;
            }
            count(start, 0.0, 0.0)?;
        }
        Ok(())
    }
}

fn microseconds(seconds: f64) -> f64 {
    (seconds * 1e9).round() / 1e3
}

/// Writes the timelines to `path`, whole or not at all.
pub fn write(path: &Path, timelines: &[Timeline<'_>]) -> Result<(), Error> {
    write_with(path, |out| write_to(out, timelines))
}

fn write_to(out: &mut dyn Write, timelines: &[Timeline<'_>]) -> io::Result<()> {
    write!(out, r#"{{"displayTimeUnit":"ns","traceEvents":["#)?;
    let mut separator = "";
    // Processes and threads take their ids from one sequence, as an operating system's do.
    let mut process = 1;
    for timeline in timelines {
        timeline.events(process, &mut |event| {
            write!(out, "{}\n{event}", std::mem::replace(&mut separator, ","))
        })?;
        process += timeline.queries.len() + 1;
    }
    writeln!(out, "\n]}}")
}
