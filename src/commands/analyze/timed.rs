//! An analysis behind a progress bar.

use std::time::Instant;

use pathsim::experiments::dataset::Dataset;
use pathsim::host::Settings;

use crate::output::{self, Progress};

/// The steps of a progress bar.
const STEPS: u64 = 1000;

/// Runs an analysis behind a progress bar, and says how long `task` took.
pub fn timed<T, E>(
    task: &str,
    dataset: &Dataset,
    analysis: impl FnOnce(&Settings, &mut dyn FnMut(f64)) -> Result<T, E>,
) -> Result<T, E> {
    let mut settings = Settings::default();
    settings.cache = dataset.cache().clone();
    let (bar, started) = (Progress::new(task), Instant::now());
    let result = analysis(&settings, &mut |share| {
        bar.set((share * STEPS as f64) as u64, STEPS)
    })?;
    drop(bar);
    output::notices(dataset.cache().take_notices());
    output::status(format_args!(
        "{task} took {}",
        output::seconds(started.elapsed().as_secs_f64())
    ));
    Ok(result)
}

/// `count` and a noun that agrees with it.
pub fn counted(count: usize, noun: &str) -> String {
    format!(
        "{} {noun}{}",
        output::count(count as u64),
        if count == 1 { "" } else { "s" }
    )
}
