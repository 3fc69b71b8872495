//! Tuning the batch schedules.

use pathsim::graph::cache::Cache;
use pathsim::host::Settings;
use pathsim::kernels::{HighwayPolicy, Part, Tuning};

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Schedules")]
pub struct TuningFlags {
    /// Switch off parts of a schedule, to measure what they give
    #[arg(long, value_name = "PART[,PART...]", value_delimiter = ',')]
    without: Vec<Part>,
    /// How many waiting queries `aligned` may reorder [default: all]
    #[arg(long, value_name = "N", value_parser = super::count_to(u32::MAX as usize))]
    #[arg(allow_negative_numbers = true)]
    window: Option<usize>,
    /// KiB in a partition of `partitioned` [default: half of a core's second-level cache]
    #[arg(long, value_name = "N", value_parser = super::count_to(u32::MAX as usize))]
    #[arg(allow_negative_numbers = true)]
    partition_kib: Option<usize>,
    /// Where `highways` takes its first step: exfdis, exhdis or exfsin
    #[arg(long, value_name = "NAME")]
    highway_policy: Option<HighwayPolicy>,
    /// Memory for queries in flight, such as 512MiB or 2GiB [default: half of what is free, up to 4GiB]
    #[arg(long, value_name = "SIZE", value_parser = bytes, allow_hyphen_values = true)]
    pub memory_budget: Option<u64>,
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    let text = text.trim().to_lowercase();
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit: Option<u64> = match &text[number.len()..] {
        "b" => Some(1),
        "k" | "kib" => Some(1 << 10),
        "m" | "mib" => Some(1 << 20),
        "g" | "gib" => Some(1 << 30),
        "t" | "tib" => Some(1 << 40),
        "kb" => Some(1_000),
        "mb" => Some(1_000_000),
        "gb" => Some(1_000_000_000),
        "tb" => Some(1_000_000_000_000),
        _ => None,
    };
    unit.zip(number.trim().parse::<f64>().ok())
        .map(|(unit, number)| (number * unit as f64) as u64)
        .filter(|&bytes| bytes > 0)
        .ok_or("give a size above 0 with its unit, such as 512MiB or 2GiB")
}

impl TuningFlags {
    pub fn tuning(&self) -> Tuning {
        let mut tuning = Tuning::default();
        tuning.without.clone_from(&self.without);
        tuning.window = self.window;
        tuning.partition_kib = self.partition_kib;
        tuning.highway_policy = self.highway_policy;
        tuning
    }

    pub fn host_settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.tuning = self.tuning();
        settings.cache = Cache::open();
        settings.memory_budget = self.memory_budget.unwrap_or(settings.memory_budget);
        settings
    }
}
