//! The kernels' parameters.

use pathsim::kernels::Options;

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Kernels")]
pub struct KernelFlags {
    /// PageRank's iterations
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
        Ok(options)
    }
}
