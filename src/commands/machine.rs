//! `pathsim machine`.

use std::path::PathBuf;

use pathsim::sim::{KEYS, MachineSpec, PRESETS};

use crate::flags::{MachineFlags, Overrides};
use crate::output::{self, Table};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// The presets
    List,
    /// A complete machine file, with each value's unit and source
    Show {
        /// A preset or a TOML file
        #[arg(value_name = "NAME|FILE", default_value = "pathfinder")]
        machine: PathBuf,
        #[command(flatten)]
        overrides: Overrides,
    },
    /// Every key that --set and machine files take
    Keys,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    match args.action {
        Action::List => {
            let mut table = Table::new(["name", "nodes", "description"]);
            for preset in PRESETS {
                let machine = MachineSpec::resolve(preset)?;
                table.row([machine.name, machine.nodes.to_string(), machine.description]);
            }
            output::line(table)
        }
        Action::Show { machine, overrides } => {
            let machine = MachineFlags { machine, overrides }.resolve_one()?;
            output::line(machine.to_toml().trim_end())
        }
        Action::Keys => {
            let mut table = Table::new(["key", "unit", "meaning"]);
            KEYS.iter()
                .for_each(|key| table.row([key.name, key.unit, key.meaning]));
            output::line(table)
        }
    }
}
