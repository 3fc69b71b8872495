//! `pathsim micro`: a microbenchmark on the detailed model.

use pathsim::sim::Error;
use pathsim::sim::micro::{self, Benchmark, KeyLayout};
use serde_json::json;

use crate::flags::{MachineFlags, count_to};
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    /// stream, pointer-chase, ping-pong, gups or bitonic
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
    /// Keys that bitonic sorts: a power of two
    #[arg(long, value_name = "N", value_parser = count_to(1 << 22), allow_negative_numbers = true)]
    keys: Option<usize>,
    /// Where bitonic's keys lie: blocked (the default) or cyclic
    #[arg(long, value_name = "NAME")]
    layout: Option<KeyLayout>,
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
    let layout = args.keys.map(|_| args.layout.unwrap_or(KeyLayout::Blocked));
    let measured = match (args.benchmark, args.keys.zip(layout)) {
        (Benchmark::Bitonic, Some((keys, layout))) => {
            micro::bitonic(&machine, keys, layout, args.threads)?
        }
        (Benchmark::Bitonic, None) => {
            return Err(
                Error::Impossible("bitonic needs --keys, such as --keys 4096".into()).into(),
            );
        }
        (_, None) if args.layout.is_none() => {
            micro::run(&machine, args.benchmark, args.threads, args.block)?
        }
        _ => {
            return Err(
                Error::Impossible("--keys and --layout are only for bitonic".into()).into(),
            );
        }
    };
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
            "keys": args.keys,
            "layout": layout.map(KeyLayout::name),
            "value": measured.value,
            "unit": unit,
            "seconds": measured.report.seconds,
            "counters": measured.report.counters,
            "bottleneck": bottleneck,
        }));
    }
    let decimals = match measured.value {
        _ if args.benchmark == Benchmark::Bitonic => 0,
        ..1.0 => 4,
        _ => 2,
    };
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
