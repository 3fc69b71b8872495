//! Groups of flags that several subcommands share, each resolved once into typed settings.

mod cluster;
mod graph;
mod kernel;
mod machine;
mod tuning;

pub use cluster::ClusterFlags;
pub use graph::{ColumnFlags, ExtrapolationFlag, GraphFlags, listed_vertices};
pub use kernel::{KernelFlags, kernel_names};
pub use machine::{MachineFlags, Overrides, key_and_value};
pub use tuning::TuningFlags;

/// A parser for a whole number from 1 to `most`.
pub fn count_to(most: usize) -> impl Fn(&str) -> Result<usize, String> + Clone {
    move |text| {
        let count = text.trim().parse().ok();
        count
            .filter(|count| (1..=most).contains(count))
            .ok_or_else(|| format!("it must be a whole number from 1 to {most}"))
    }
}

/// A parser for the size of an ensemble.
pub fn members(text: &str) -> Result<usize, String> {
    let count = (text.trim().parse()).map_err(|_| "it must be a whole number, or 0 for none")?;
    pathsim::experiments::Experiment::check_members(count).map_err(|error| error.to_string())?;
    Ok(count)
}

/// This command's arguments, to record with its results.
pub fn given() -> Vec<String> {
    let flags = crate::invocation::words().into_iter().skip(1);
    flags.map(|flag| flag.to_string_lossy().into()).collect()
}

/// The first of each item, in order.
pub fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}
