//! Times loading and generating graphs: against the GAP benchmark suite, or one format against another.
//!
//! `cargo run --release -p pathsim-graph --example load_benchmark -- PATH_TO_GAP_BFS`, or `-- --formats`
//!
//! Each measurement is a process of its own, with the file in the page cache. GAP's time is what it
//! reports for reading or generating plus building.

use std::error::Error;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use pathsim_graph::{Graph, OutputFormat, ReadOptions, generate};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const SCALE: u32 = 20;
const EDGES: usize = 16 << SCALE;
const TRIALS: usize = 3;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["--load", path] => {
            report(|| Ok(pathsim_graph::read(path, &ReadOptions::default())?.graph))
        }
        ["--generate"] => report(|| Ok(generate::rmat(SCALE, 1)?)),
        ["--formats"] => compare_formats(),
        [gap] => compare(gap),
        _ => Err("give the path of GAP's bfs program".into()),
    }
}

fn compare(gap: &str) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("graph.el");
    let path = file
        .to_str()
        .ok_or("the temporary folder's name is not UTF-8")?;
    println!(
        "{:<26}{:>9}{:>8}{:>10}{:>10}{:>11}",
        "", "pathsim s", "GAP s", "speed-up", "peak MiB", "graph MiB"
    );
    for (scale, edges) in [(SCALE - 3, EDGES / 10), (SCALE, EDGES)] {
        write_edges(&file, scale, edges)?;
        row(
            &format!("load {edges} edges"),
            &["--load", path],
            gap,
            &["-s", "-f", path],
        )?;
    }
    row(
        &format!("generate scale {SCALE}"),
        &["--generate"],
        gap,
        &["-g", &SCALE.to_string()],
    )
}

/// R-MAT graphs as `graph convert` writes them. networkx reads the smaller, if it is installed.
fn compare_formats() -> Result<()> {
    const NETWORKX: &str = "import networkx, sys, time; t = time.time(); networkx.read_graphml(sys.argv[1]); print(time.time() - t)";
    let folder = tempfile::tempdir()?;
    let list = folder.path().join("graph.el");
    println!(
        "{:<28}{:>9}{:>10}{:>11}",
        "", "seconds", "peak MiB", "graph MiB"
    );
    for (scale, drawn, names) in [
        (15, 300_000, &["g.graphml"][..]),
        (SCALE, 10_500_000, &["g.csv", "g.parquet", "g.graphml"]),
    ] {
        write_edges(&list, scale, drawn)?;
        let graph = pathsim_graph::read(&list, &ReadOptions::default())?.graph;
        for name in names {
            let path = folder.path().join(name);
            pathsim_graph::write(&path, &graph, OutputFormat::for_path(&path)?)?;
            let trial = |_| {
                figures(
                    Command::new(std::env::current_exe()?)
                        .arg("--load")
                        .arg(&path),
                )
            };
            let ours = median((0..TRIALS).map(trial).collect::<Result<_>>()?);
            let label = format!("{name}, {} edges", graph.edge_count());
            println!(
                "{label:<28}{:>9.3}{:>10.0}{:>11.0}",
                ours[0], ours[1], ours[2]
            );
            if scale < SCALE
                && let Ok(theirs) =
                    figures(Command::new("python3").args(["-c", NETWORKX]).arg(&path))
            {
                println!("{:<28}{:>9.3}", "the same in networkx", theirs[0]);
            }
        }
    }
    Ok(())
}

fn figures(command: &mut Command) -> Result<Vec<f64>> {
    Ok(run(command)?
        .split_whitespace()
        .flat_map(str::parse)
        .collect())
}

/// The trial whose first figure is the median.
fn median(mut trials: Vec<Vec<f64>>) -> Vec<f64> {
    trials.sort_by(|a, b| a[0].total_cmp(&b[0]));
    trials.swap_remove(trials.len() / 2)
}

/// The first `count` R-MAT edges as they are drawn: unsorted, and with repeats.
fn write_edges(path: &Path, scale: u32, mut count: usize) -> Result<()> {
    let mut out = BufWriter::new(File::create(path)?);
    let mut written = Ok(());
    generate::rmat_edges(scale, 1, |edges| {
        for (from, to) in edges.iter().take(count) {
            if written.is_ok() {
                written = writeln!(out, "{from} {to}");
            }
        }
        count = count.saturating_sub(edges.len());
    })?;
    written?;
    Ok(out.into_inner()?.sync_all()?)
}

/// Prints the median of each side's trials.
fn row(name: &str, ours: &[&str], gap: &str, theirs: &[&str]) -> Result<()> {
    let (mut our_trials, mut gap_trials) = (Vec::new(), Vec::new());
    for _ in 0..TRIALS {
        our_trials.push(figures(Command::new(std::env::current_exe()?).args(ours))?);
        let output = run(Command::new(gap).args(theirs).args(["-n", "0"]))?;
        let steps = ["Read Time:", "Generate Time:", "Build Time:"];
        let seconds = |line: &str| {
            steps
                .iter()
                .find_map(|step| line.strip_prefix(step)?.trim().parse::<f64>().ok())
        };
        gap_trials.push(output.lines().filter_map(seconds).sum::<f64>());
    }
    gap_trials.sort_by(f64::total_cmp);
    let (ours, theirs) = (median(our_trials), gap_trials[TRIALS / 2]);
    println!(
        "{name:<26}{:>9.3}{theirs:>8.3}{:>10.1}{:>10.0}{:>11.0}",
        ours[0],
        theirs / ours[0],
        ours[1],
        ours[2]
    );
    Ok(())
}

fn run(command: &mut Command) -> Result<String> {
    let output = command.output()?;
    if !output.status.success() {
        return Err(format!(
            "{command:?} failed: {}",
            String::from_utf8_lossy(&output.stderr)
        )
        .into());
    }
    Ok(String::from_utf8(output.stdout)?)
}

/// Prints the seconds that `build` takes, the process's peak MiB, and the graph's MiB.
fn report(build: impl FnOnce() -> Result<Graph>) -> Result<()> {
    let start = Instant::now();
    let graph = build()?;
    let seconds = start.elapsed().as_secs_f64();
    let status = std::fs::read_to_string("/proc/self/status")?;
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))
        .ok_or("no peak memory in /proc/self/status")?;
    let peak_kib: f64 = peak.trim_end_matches("kB").trim().parse()?;
    let bytes = size_of_val(graph.outgoing().offsets()) + size_of_val(graph.outgoing().targets());
    println!(
        "{seconds} {} {}",
        peak_kib / 1024.0,
        bytes as f64 / f64::from(1 << 20)
    );
    Ok(())
}
