//! Choosing a simulated machine.

use std::path::PathBuf;

use pathsim::sim::MachineSpec;

use crate::failure::bad_input;
use crate::output;

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Simulated machine")]
pub struct MachineFlags {
    /// pathfinder, crnch, chick, pathfinder-asic, or a TOML file
    #[arg(long, value_name = "NAME|FILE", default_value = "pathfinder")]
    pub machine: PathBuf,
    #[command(flatten)]
    pub overrides: Overrides,
}

#[derive(clap::Args, Clone, Debug)]
pub struct Overrides {
    /// Override a parameter, or scale it, as in KEY=2x; repeatable. `pathsim machine keys` lists them
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub set: Vec<(String, String)>,
    /// Nodes, from 1 to 1024; a list gives a curve each
    #[arg(
        long,
        value_name = "N[,N...]",
        value_delimiter = ',',
        allow_negative_numbers = true
    )]
    #[arg(value_parser = super::count_to(1024))]
    pub nodes: Vec<usize>,
}

pub fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text
        .split_once('=')
        .ok_or("write KEY=VALUE, such as core.clock_mhz=450")?;
    Ok((key.trim().into(), value.trim().into()))
}

impl MachineFlags {
    /// A machine for each of `--nodes`. Tells the user of settings that have no effect.
    pub fn resolve(&self) -> anyhow::Result<Vec<MachineSpec>> {
        let Overrides { set, nodes } = &self.overrides;
        let mut base = MachineSpec::resolve(&self.machine)?;
        for (key, value) in set {
            if key.eq_ignore_ascii_case("nodes") && !nodes.is_empty() {
                return Err(bad_input("give --nodes or --set nodes=N, not both"));
            }
            base.set(key, value)?;
        }
        let mut machines: Vec<MachineSpec> = Vec::new();
        for &count in nodes {
            if machines.iter().all(|machine| machine.nodes != count) {
                let mut machine = base.clone();
                machine.set("nodes", &count.to_string())?;
                machines.push(machine);
            }
        }
        if machines.is_empty() {
            machines.push(base);
        }
        for machine in &machines {
            machine.check()?;
            output::notices(machine.notices());
        }
        Ok(machines)
    }

    /// The machine, for a command that takes only one.
    pub fn resolve_one(&self) -> anyhow::Result<MachineSpec> {
        let [machine] = <[MachineSpec; 1]>::try_from(self.resolve()?)
            .map_err(|_| bad_input("this command takes one number for --nodes, not a list"))?;
        Ok(machine)
    }
}
