//! Choosing a cluster's processes.

use std::path::PathBuf;

use anyhow::Context;
use pathsim::cluster::MAX_PROCESSES;
use pathsim::experiments::run::ClusterPlan;

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Cluster")]
pub struct ClusterFlags {
    /// Processes on this computer, connected over loopback [default: 2]
    #[arg(long, value_name = "N", value_parser = super::count_to(MAX_PROCESSES))]
    #[arg(allow_negative_numbers = true, conflicts_with = "hostfile")]
    processes: Option<usize>,
    /// One HOST or HOST:PORT a line; run the same command on each. For trusted networks only
    #[arg(long, value_name = "FILE")]
    hostfile: Option<PathBuf>,
    /// This process's line of the hostfile, from 0 [default: SLURM_PROCID]
    #[arg(
        long,
        value_name = "I",
        requires = "hostfile",
        conflicts_with = "processes"
    )]
    #[arg(allow_negative_numbers = true)]
    process_index: Option<usize>,
}

impl ClusterFlags {
    pub fn are_given(&self) -> bool {
        self.processes.is_some() || self.hostfile.is_some()
    }

    pub fn plan(&self) -> anyhow::Result<ClusterPlan> {
        let program = crate::invocation::program().context("cannot find this program's file")?;
        let mut plan = ClusterPlan::default();
        plan.processes = self.processes.unwrap_or(plan.processes);
        plan.hostfile.clone_from(&self.hostfile);
        plan.index = self.process_index;
        plan.worker = vec![program.into(), "worker".into()];
        Ok(plan)
    }
}
