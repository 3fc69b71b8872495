//! The kernels' parameters.

use pathsim::kernels::{Kernel, Options};

use super::machine::key_and_value;

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Kernels")]
pub struct KernelFlags {
    /// The iterations of PageRank and of label propagation
    #[arg(long, value_name = "N", default_value_t = Options::default().iterations)]
    #[arg(allow_negative_numbers = true)]
    iterations: u32,
    /// Personalised PageRank's chance of returning to the source at each step
    #[arg(long, alias = "alpha", value_name = "P", default_value_t = Options::default().ppr_alpha)]
    #[arg(allow_negative_numbers = true)]
    ppr_alpha: f64,
    /// Personalised PageRank's tolerance: the residual that may remain for each edge of a vertex
    #[arg(long, alias = "epsilon", value_name = "E", default_value_t = Options::default().ppr_epsilon)]
    #[arg(allow_negative_numbers = true)]
    ppr_epsilon: f64,
    /// Random walks in one query
    #[arg(long, value_name = "N", default_value_t = Options::default().walks)]
    #[arg(allow_negative_numbers = true)]
    walks: u32,
    /// Steps in one random walk
    #[arg(long, value_name = "N", default_value_t = Options::default().walk_length)]
    #[arg(allow_negative_numbers = true)]
    walk_length: u32,
    #[arg(long, value_name = "NAME=VALUE", value_parser = key_and_value, help = own_options())]
    #[arg(hide = Kernel::all_parameters().is_empty())]
    option: Vec<(String, String)>,
}

/// Every kernel that this program can run, for `--help`.
pub fn kernel_names() -> String {
    Vec::from_iter(Kernel::known().into_iter().map(Kernel::name)).join(", ")
}

fn own_options() -> String {
    let mut help = String::from("An option of a kernel's own; repeatable");
    for (kernel, own) in Kernel::all_parameters() {
        help += &format!(
            "\n{} ({kernel}): {} [default: {}]",
            own.name, own.help, own.default
        );
    }
    help
}

impl KernelFlags {
    /// Checked options. A machine's `apply_to` adds its choice of kernel variants.
    pub fn options(&self, seed: u64) -> anyhow::Result<Options> {
        let mut options = Options::default();
        options.iterations = self.iterations;
        options.ppr_alpha = self.ppr_alpha;
        options.ppr_epsilon = self.ppr_epsilon;
        options.walks = self.walks;
        options.walk_length = self.walk_length;
        options.seed = seed;
        options.check()?;
        self.set_own(&mut options)?;
        Ok(options)
    }

    /// Applies each `--option`.
    pub fn set_own(&self, options: &mut Options) -> Result<(), pathsim::kernels::Error> {
        let mut given = self.option.iter();
        given.try_for_each(|(name, value)| Kernel::set_option(options, name, value))
    }
}
