//! `pathsim micro`: a microbenchmark on the detailed model.

use pathsim::sim::micro::{self, Benchmark};
use serde_json::json;

use crate::flags::{MachineFlags, count_to};
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    /// stream, pointer-chase, ping-pong or gups
    benchmark: Benchmark,
    /// Threads in the whole machine
    #[arg(long, value_name = "N", value_parser = count_to(1 << 17), allow_negative_numbers = true)]
    threads: usize,
    /// Nodelets in a node: short for the key node.nodelets
    #[arg(long, value_name = "N", value_parser = count_to(64), allow_negative_numbers = true)]
    nodelets: Option<usize>,
    /// Elements in each of pointer-chase's blocks
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = count_to(1 << 23), allow_negative_numbers = true)]
    block: usize,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    machine: MachineFlags,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let mut machine = args.machine.resolve_one()?;
    if let Some(nodelets) = args.nodelets {
        machine.set("node.nodelets", &nodelets.to_string())?;
        machine.check()?;
    }
    let measured = micro::run(&machine, args.benchmark, args.threads, args.block)?;
    let (name, unit, bottleneck) = (
        args.benchmark.name(),
        args.benchmark.unit(),
        measured.report.bottleneck(&machine),
    );
    if args.json {
        return output::json(&json!({
            "schema_version": 1,
            "benchmark": name,
            "machine": machine.name,
            "nodes": machine.nodes,
            "nodelets": machine.node_nodelets,
            "threads": args.threads,
            "block": args.block,
            "value": measured.value,
            "unit": unit,
            "seconds": measured.report.seconds,
            "counters": measured.report.counters,
            "bottleneck": bottleneck,
        }));
    }
    let decimals = if measured.value < 1.0 { 4 } else { 2 };
    output::line(format_args!(
        "{name}: {:.decimals$} {unit}, simulated on {} ({} x {} nodelets) with {} threads",
        measured.value,
        output::printable(&machine.name),
        machine.nodes,
        machine.node_nodelets,
        args.threads
    ))?;
    bottleneck.map_or(Ok(()), |busiest| {
        output::line(format_args!(
            "busiest: {} ({:.0}%)",
            busiest.resource,
            100.0 * busiest.utilization
        ))
    })
}
