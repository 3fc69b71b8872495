//! `pathsim check`: the checker for the authors of kernels.

use pathsim::experiments::workload::DEFAULT_SEED;
use pathsim::kernels::Kernel;

use crate::flags::{KernelFlags, kernel_names};
use crate::output::{self, Table};

#[derive(clap::Args)]
pub struct Args {
    #[arg(value_name = "KERNEL")]
    #[arg(help = format!("{} [default: this program's own, or else all]", kernel_names()))]
    names: Vec<Kernel>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    kernels: KernelFlags,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let options = args.kernels.options(DEFAULT_SEED)?;
    let mut own = Kernel::known();
    own.retain(|kernel| !kernel.is_built_in());
    let mut choices = [args.names, own, Kernel::known()].into_iter();
    let kernels = choices.find(|kernels| !kernels.is_empty());
    let mut checks = Vec::new();
    for kernel in kernels.into_iter().flatten() {
        checks.push(pathsim::check(kernel, &options)?);
    }
    if args.json {
        output::json(&checks)?;
    }
    for check in checks.iter().filter(|_| !args.json) {
        if checks.len() == 1 && !check.cases.is_empty() {
            let mut table = Table::new(["graph", "vertices", "edges", "detailed", "flow", "ratio"]);
            for case in &check.cases {
                table.row([
                    case.graph.into(),
                    case.vertices.to_string(),
                    case.edges.to_string(),
                    output::seconds(case.detailed_seconds),
                    output::seconds(case.flow_seconds),
                    format!("{:.2}", case.flow_seconds / case.detailed_seconds),
                ]);
            }
            output::line(format_args!("{table}\n"))?;
        }
        let verdict = if check.passed() { "passed" } else { "FAILED" };
        output::line(format_args!("{}: {verdict}", check.kernel))?;
        for (lead, found) in [("  fault: ", &check.faults), ("  doubt: ", &check.doubts)] {
            for words in found {
                output::line(output::wrapped(lead, words))?;
            }
        }
    }
    let failed = checks.iter().filter(|check| !check.passed());
    let failed: Vec<_> = failed.map(|check| check.kernel.to_string()).collect();
    anyhow::ensure!(
        failed.is_empty(),
        "the check of {} failed",
        output::listed(&failed)
    );
    Ok(())
}
