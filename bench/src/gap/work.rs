//! What to time against GAP.

use std::fmt;
use std::str::FromStr;

use pathsim_kernels::Kernel;

use pathsim_backends::Error;

/// GAP's programs, each with the kernel that answers the same question. Betweenness is no kernel.
const PROGRAMS: [(&str, Option<Kernel>); 8] = [
    ("bfs", Some(Kernel::Bfs)),
    ("cc", Some(Kernel::Cc)),
    ("cc_sv", Some(Kernel::Cc)),
    ("sssp", Some(Kernel::Sssp)),
    ("pr", Some(Kernel::PageRank)),
    ("pr_spmv", Some(Kernel::PageRank)),
    ("tc", Some(Kernel::Triangles)),
    ("bc", None),
];
const MOST_QUERIES: usize = 1 << 20;

/// One of GAP's programs, and the queries that the engine gets at once: `bfs:512`, or `bfs` for
/// one at a time. For `bc` the number is that of the sampled sources.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Work {
    pub(super) program: &'static str,
    pub(super) kernel: Option<Kernel>,
    pub(super) batch: usize,
}

impl Work {
    pub fn uses_weights(self) -> bool {
        self.kernel.is_some_and(Kernel::uses_weights)
    }

    pub(super) fn takes_sources(self) -> bool {
        self.kernel.is_none_or(Kernel::takes_source)
    }

    /// Whether one query is short enough to need several for a time.
    pub(super) fn needs_trials(self) -> bool {
        self.batch == 1 && matches!(self.kernel, Some(Kernel::Bfs | Kernel::Cc | Kernel::Sssp))
    }
}

impl FromStr for Work {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (name, batch) = text.split_once(':').unwrap_or((text, "1"));
        let known = PROGRAMS
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(name.trim()));
        let &(program, kernel) = known.ok_or_else(|| {
            let names = PROGRAMS.map(|(name, _)| name).join(", ");
            Error::BadInput(format!("unknown work `{name}`; choose from {names}"))
        })?;
        let count = batch
            .trim()
            .parse()
            .ok()
            .filter(|count| (1..=MOST_QUERIES).contains(count));
        let batch = count.ok_or_else(|| {
            Error::BadInput(format!("`{batch}` is not a number of queries from 1 to {MOST_QUERIES}; write, say, {program}:64"))
        })?;
        Ok(Self {
            program,
            kernel,
            batch,
        })
    }
}

impl fmt::Display for Work {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.batch {
            1 => formatter.write_str(self.program),
            batch => write!(formatter, "{}:{batch}", self.program),
        }
    }
}
