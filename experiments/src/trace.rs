//! Timelines in the Trace Event format, which Perfetto opens.
//!
//! Each run is a process. It has a thread for each query, with its wait and its phases, and a
//! counter for each kind of hardware.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use pathsim_graph::Vertex;
use pathsim_kernels::Kernel;
use pathsim_sim::{PhaseSpan, Report, Resource};
use serde_json::{Value, json};

use crate::files::{create_folder, write_with};
use crate::serving::Served;
use crate::{Error, Results};

const OPENING: &str = r#"{"displayTimeUnit":"ns","traceEvents":["#;

/// A place for a trace that has been checked, but not yet written.
#[derive(Clone, Debug)]
pub struct TraceFile(PathBuf);

impl TraceFile {
    /// Refuses a place that cannot be written, and a file that holds anything but an earlier trace.
    pub fn new(path: &Path) -> Result<Self, Error> {
        let mut start = Vec::new();
        let read = |file: File| file.take(OPENING.len() as u64).read_to_end(&mut start);
        let nearest = path.ancestors().skip(1).find(|folder| folder.exists());
        let cause = if path.is_dir() {
            "it is a folder".into()
        } else if path.is_file()
            && !(File::open(path).and_then(read).is_ok() && OPENING.as_bytes().starts_with(&start))
        {
            "it exists and is not a trace".into()
        } else if !path.exists()
            && let Err(error) = tempfile::tempfile_in(nearest.unwrap_or(Path::new(".")))
        {
            error.kind().to_string()
        } else {
            return Ok(Self(path.into()));
        };
        Err(Error::BadInput(format!(
            "cannot write a trace to {}: {cause}; choose another file with --trace",
            path.display()
        )))
    }

    /// Writes each simulated run. Its phases show if the experiment had `record_phases`.
    pub fn write_runs(&self, results: &Results) -> Result<(), Error> {
        let positions = Vec::from_iter(0..results.sources.len() as Vertex);
        let mut timelines = Vec::new();
        for curve in results.curves() {
            for run in &curve.runs {
                let queries = results.experiment.mix.queries(run.queries, &positions);
                let names = queries.iter().map(|query| {
                    query_name(query.kernel, results.sources.get(query.source as usize))
                });
                timelines.extend(run.report.as_ref().map(|report| Timeline {
                    name: format!("{}, {}, {} queries", curve.name, run.schedule, run.queries),
                    queries: names.collect(),
                    report,
                }));
            }
        }
        self.write(&timelines)
    }

    /// Writes each simulated load. Its phases show if the service had `record_phases`.
    pub fn write_service(&self, served: &Served) -> Result<(), Error> {
        let names = served
            .kernels
            .iter()
            .zip(&served.sources)
            .map(|(&kernel, source)| query_name(kernel, Some(source)));
        let timelines = served.points().filter_map(|(curve, point)| {
            let rate = point
                .rate
                .map(|rate| format!(", {rate:.2} queries a second"));
            Some(Timeline {
                name: curve.name() + &rate.unwrap_or_default(),
                queries: names.clone().collect(),
                report: point.report.as_ref()?,
            })
        });
        self.write(&Vec::from_iter(timelines))
    }

    fn write(&self, timelines: &[Timeline<'_>]) -> Result<(), Error> {
        self.0.parent().map_or(Ok(()), create_folder)?;
        write_with(&self.0, |out| write_to(out, timelines))
    }
}

fn query_name(kernel: Kernel, source: Option<&String>) -> String {
    match source.filter(|_| kernel.takes_source()) {
        Some(source) => format!("{kernel} from {source}"),
        None => kernel.to_string(),
    }
}

/// One simulated run.
struct Timeline<'a> {
    name: String,
    queries: Vec<String>,
    report: &'a Report,
}

impl Timeline<'_> {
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

fn write_to(out: &mut dyn Write, timelines: &[Timeline<'_>]) -> io::Result<()> {
    out.write_all(OPENING.as_bytes())?;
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
