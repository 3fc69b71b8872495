//! Times many queries of one kernel, or sampled betweenness, under each contender.
//!
//! ```text
//! cargo run --release -p pathsim-host --example many_queries -- WORK GRAPH COUNT CONTENDER...
//! ```
//!
//! - `WORK` is a kernel or `betweenness`.
//! - `GRAPH` is `grid:SIDE`, `rmat:SCALE` or a file. It gets weights from 1 to 255 if the kernel
//!   needs some and it has none.
//! - A `CONTENDER` is a schedule, `without:PART,PART` for `partitioned` less those parts, or the
//!   path of GAP's `sssp` or `bc`. Betweenness has only one schedule, `partitioned`.
//!
//! A time is the median of three runs, or of one if that takes long. GAP draws its own sources, in
//! the same way: evenly from the vertices with edges.

use std::error::Error;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use pathsim_graph::cache::Cache;
use pathsim_graph::{Graph, OutputFormat, ReadOptions, Vertex, generate};
use pathsim_host::analysis::{Length, betweenness};
use pathsim_host::{Report, Settings};
use pathsim_kernels::{Batch, Kernel, Options, Query, Schedule};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// GAP's `sssp` tries each of these on a few sources, and is then timed at the best.
const DELTAS: [u32; 8] = [1, 8, 64, 256, 512, 1024, 2048, 8192];
const TRIAL_SOURCES: usize = 4;
/// A run that takes this many seconds is not repeated.
const LONG_RUN: f64 = 1.0;

fn main() -> Outcome<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [work, graph, count, contenders @ ..] = &arguments[..] else {
        return Err("usage: many_queries WORK GRAPH COUNT CONTENDER...".into());
    };
    let kernel: Option<Kernel> = (work != "betweenness").then(|| work.parse()).transpose()?;
    let graph = load(graph, kernel.is_some_and(Kernel::uses_weights))?;
    let sources = draw_sources(&graph, count.parse()?)?;
    for contender in contenders {
        let (seconds, remark) = match kernel {
            _ if contender.contains('/') => time_gap(contender, &graph, kernel, sources.len())?,
            Some(kernel) => time_schedule(contender, &graph, kernel, &sources)?,
            None => (time_betweenness(&graph, &sources)?, String::new()),
        };
        let each = 1e3 * seconds / sources.len() as f64;
        println!("{contender:<32} {each:>9.3} ms a query  {remark}");
    }
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    if let Some(peak) = status.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
        println!("peak memory: {}", peak.trim());
    }
    Ok(())
}

fn load(name: &str, needs_weights: bool) -> Outcome<Graph> {
    let graph = match name.split_once(':') {
        Some(("grid", side)) => generate::grid(side.parse()?, side.parse()?)?,
        Some(("rmat", scale)) => generate::rmat(scale.parse()?, 1)?,
        _ => pathsim_graph::read(name, &ReadOptions::default())?.graph,
    };
    Ok(match needs_weights && !graph.is_weighted() {
        true => graph.with_seeded_weights(1),
        false => graph,
    })
}

fn draw_sources(graph: &Graph, count: usize) -> Outcome<Vec<Vertex>> {
    if graph.edge_count() == 0 || count == 0 {
        return Err("there is nothing to time".into());
    }
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let drawn = std::iter::repeat_with(|| random.random_range(graph.vertices()));
    Ok(drawn
        .filter(|&vertex| graph.outgoing().degree(vertex) > 0)
        .take(count)
        .collect())
}

fn median(mut run: impl FnMut() -> Outcome<f64>) -> Outcome<f64> {
    let first = run()?;
    if first > LONG_RUN {
        return Ok(first);
    }
    let mut times = [first, run()?, run()?];
    times.sort_by(f64::total_cmp);
    Ok(times[1])
}

fn time_schedule(
    name: &str,
    graph: &Graph,
    kernel: Kernel,
    sources: &[Vertex],
) -> Outcome<(f64, String)> {
    let mut settings = Settings::default();
    settings.cache = Cache::open();
    let schedule = match name.strip_prefix("without:") {
        Some(parts) => {
            settings.tuning.without = parts.split(',').map(str::parse).collect::<Result<_, _>>()?;
            Schedule::Partitioned
        }
        None => name.parse()?,
    };
    let queries: Vec<_> = sources
        .iter()
        .map(|&source| Query::new(kernel, source))
        .collect();
    let options = Options::default();
    let batch = Batch::new(graph, &queries, &options)?;
    let mut remark = None;
    let seconds = median(|| {
        let report = pathsim_host::run(batch, schedule, &settings, &mut |_, answer| {
            std::hint::black_box(answer);
        });
        remark.get_or_insert_with(|| describe(&report));
        Ok(report.seconds)
    })?;
    Ok((seconds, remark.unwrap_or_default()))
}

fn describe(report: &Report) -> String {
    let mut facts = vec![format!("prepared in {:.3} s", report.prepare_seconds)];
    let counter = |name| report.counters.get(name);
    if let (Some(own), Some(sequential)) = (counter("edges_processed"), counter("sequential_edges"))
    {
        facts.push(format!(
            "{:.2} times a sequential run's edges",
            own / sequential
        ));
    }
    facts.extend(report.notes.iter().cloned());
    facts.join("; ")
}

fn time_betweenness(graph: &Graph, sources: &[Vertex]) -> Outcome<f64> {
    median(|| {
        let started = Instant::now();
        let scores = betweenness(
            graph,
            Some(sources),
            Length::Edges,
            &Settings::default(),
            &mut |_| {},
        )?;
        std::hint::black_box(scores);
        Ok(started.elapsed().as_secs_f64())
    })
}

fn time_gap(
    binary: &str,
    graph: &Graph,
    kernel: Option<Kernel>,
    count: usize,
) -> Outcome<(f64, String)> {
    let folder = tempfile::tempdir()?;
    let file = folder.path().join(if kernel.is_some() {
        "graph.wsg"
    } else {
        "graph.sg"
    });
    pathsim_graph::write(&file, graph, OutputFormat::for_path(&file)?)?;
    match kernel {
        None => Ok((
            gap_seconds(binary, &file, format!("-n 1 -i {count}"))?,
            String::new(),
        )),
        Some(Kernel::Sssp) => {
            let mut best = (f64::INFINITY, 0);
            for delta in DELTAS {
                let seconds = gap_seconds(binary, &file, format!("-n {TRIAL_SOURCES} -d {delta}"))?;
                best = if seconds < best.0 {
                    (seconds, delta)
                } else {
                    best
                };
            }
            let each = gap_seconds(binary, &file, format!("-n {count} -d {}", best.1))?;
            Ok((each * count as f64, format!("delta {}", best.1)))
        }
        Some(other) => Err(format!("GAP is timed on sssp and betweenness, not on {other}").into()),
    }
}

/// GAP's own mean time for a trial, which leaves out reading the graph.
fn gap_seconds(binary: &str, file: &Path, flags: String) -> Outcome<f64> {
    let output = Command::new(binary)
        .arg("-f")
        .arg(file)
        .args(flags.split(' '))
        .env("OMP_NUM_THREADS", rayon::current_num_threads().to_string())
        .output()
        .map_err(|error| format!("cannot run {binary}: {error}"))?;
    let text = String::from_utf8_lossy(&output.stdout);
    let time = text
        .lines()
        .find_map(|line| line.strip_prefix("Average Time:"));
    Ok(time
        .ok_or_else(|| format!("{binary} printed no time: {text}"))?
        .trim()
        .parse()?)
}
