//! How far the times from a shared run's profiles are from those of each node count's own run.
//!
//! `cargo bench -p pathsim-sim --bench folding -- [SCALE]`

use std::error::Error;

use pathsim_graph::generate;
use pathsim_kernels::{Kernel, Options, Query, Task};
use pathsim_sim::{Admission, Family, Job, Layout, MachineSpec, Profile, flow};

const KERNELS: [&str; 6] = ["bfs", "pagerank", "kcore", "sssp", "sswp", "cc"];
const BATCHES: [usize; 2] = [1, 32];

fn main() -> Result<(), Box<dyn Error>> {
    let scale = std::env::args().skip(1).find(|it| it != "--bench");
    let scale = scale.map_or(Ok(22), |scale| scale.parse())?;
    let graph = generate::rmat(scale, 1)?.with_seeded_weights(1);
    let mut machine = MachineSpec::default();
    let family = Family::of(&machine, graph.vertex_count()).ok_or("the scale is too small")?;
    let has_arcs = |&vertex: &u32| graph.outgoing().degree(vertex) > 0;
    let source = graph.vertices().find(has_arcs).ok_or("no edges")?;
    let mut options = Options::default();
    options.iterations = 2;
    println!("the difference on 16, 8, 4, 2 and 1 nodes, for batches of {BATCHES:?}");
    for name in KERNELS {
        let task = Task {
            query: Query::new(name.parse::<Kernel>()?, source),
            options: options.clone(),
        };
        let (shared, _) = task.profiles(&family, &graph).ok_or("it was not shared")?;
        print!("{name:<9}");
        for (halvings, folded) in shared.iter().enumerate().skip(1) {
            machine.nodes = 1 << (shared.len() - 1 - halvings);
            let (own, _) = task.profile(&Layout::striped(&machine, graph.vertex_count()), &graph);
            let [alone, together] = BATCHES.map(|copies| {
                let time = |profile: &Profile| {
                    flow::simulate(&machine, &vec![profile; copies], &Admission::default()).seconds
                };
                100.0 * (time(folded) / time(&own) - 1.0)
            });
            print!(" | {alone:+5.1}% {together:+5.1}%");
        }
        println!();
    }
    Ok(())
}
