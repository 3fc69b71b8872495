//! How long the simulator itself takes over one BFS and one CC, beside GAP's native `bfs`.
//!
//! `cargo bench -p pathsim-sim --bench speed -- [SCALE] [PATH_TO_GAP_BFS]`

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use pathsim_graph::generate;
use pathsim_kernels::{Kernel, Options, Query, Task};
use pathsim_sim::{Admission, Job, Layout, MachineSpec, detailed};

const SOURCES: usize = 8;
/// The two sides take turns, so that a busy spell on the computer slows both.
const TURNS: usize = 7;
/// Above this only profiles are timed.
const LARGEST_DETAILED_SCALE: u32 = 22;

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (work(), started.elapsed().as_secs_f64())
}

fn print_median(name: &str, mut seconds: Vec<f64>) -> f64 {
    seconds.sort_by(f64::total_cmp);
    let [fastest, median, slowest] = [0, TURNS / 2, TURNS - 1].map(|turn| seconds[turn]);
    println!("{name}: {median:.4} s ({fastest:.4} to {slowest:.4})");
    median
}

/// GAP's mean time for a search on one thread, on its own Graph500 graph of this scale.
fn gap_seconds(binary: &str, scale: u32) -> Result<f64, Box<dyn Error>> {
    let output = Command::new(binary)
        .args(["-g", &scale.to_string(), "-n", "32"])
        .env("OMP_NUM_THREADS", "1")
        .output()?;
    let text = String::from_utf8(output.stdout)?;
    let average = text
        .lines()
        .find_map(|line| line.strip_prefix("Average Time:"));
    Ok(average
        .ok_or("GAP printed no average time")?
        .trim()
        .parse()?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args()
        .skip(1)
        .filter(|argument| argument != "--bench");
    let scale = arguments.next().map_or(Ok(20), |scale| scale.parse())?;
    let (graph, generating) = timed(|| generate::rmat(scale, 1));
    let (graph, machine) = (graph?, MachineSpec::default());
    let layout = Layout::striped(&machine, graph.vertex_count());
    println!(
        "scale {scale} on {} nodes, generated in {generating:.2} s",
        machine.nodes
    );

    let task = |kernel, source| Task {
        query: Query::new(kernel, source),
        options: Options::default(),
    };
    let sources = graph
        .vertices()
        .filter(|&vertex| graph.outgoing().degree(vertex) > 0);
    let searches: Vec<Task> = sources
        .take(SOURCES)
        .map(|source| task(Kernel::Bfs, source))
        .collect();
    let profiling = timed(|| {
        searches
            .iter()
            .for_each(|search| drop(search.profile(&layout, &graph)))
    })
    .1;
    println!("profile of a BFS: {:.3} s", profiling / SOURCES as f64);
    println!(
        "profile of a CC: {:.3} s",
        timed(|| task(Kernel::Cc, 0).profile(&layout, &graph)).1
    );
    if scale > LARGEST_DETAILED_SCALE {
        return Ok(());
    }
    let simulate = |search: &Task| {
        detailed::simulate(
            &machine,
            &layout,
            &graph,
            &[search],
            &Admission::default(),
            &mut |_, _| {},
        )
    };
    let (gap, mut migrations) = (arguments.next(), 0);
    let (mut simulated, mut native) = (Vec::new(), Vec::new());
    for _ in 0..TURNS {
        let each = searches
            .iter()
            .map(|search| simulate(search).counters["migrations"]);
        let (total, seconds) = timed(|| each.sum::<u64>());
        migrations = total / SOURCES as u64;
        simulated.push(seconds / SOURCES as f64);
        if let Some(binary) = &gap {
            native.push(gap_seconds(binary, scale)?);
        }
    }
    let simulated = print_median("detailed BFS", simulated);
    println!("migrations of a BFS: {migrations}");
    if gap.is_some() {
        let native = print_median("GAP's bfs on one thread", native);
        println!(
            "the detailed model takes {:.1} times that",
            simulated / native
        );
    }
    Ok(())
}
