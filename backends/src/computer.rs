//! The computer that measured runs are made on.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

/// The computer that made the measured runs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Computer {
    pub cpu: String,
    pub threads: usize,
}

impl Computer {
    /// This one, with the threads of the current rayon pool.
    pub fn this() -> Self {
        // Read once, since it takes longer than a small what-if on a computer with many cores.
        static ABOUT: LazyLock<String> =
            LazyLock::new(|| std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default());
        let model = ABOUT
            .lines()
            .find_map(|line| line.strip_prefix("model name")?.split_once(':'));
        Self {
            cpu: model
                .map_or(std::env::consts::ARCH, |(_, name)| name.trim())
                .into(),
            threads: rayon::current_num_threads(),
        }
    }
}
