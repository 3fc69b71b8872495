//! Hardware measurements: the published ones, and users' own in the same CSV forms.

use std::path::Path;

use pathsim_graph::text::{Row, Table, parse_table, read_text};
use pathsim_kernels::{Kernel, Schedule};
use pathsim_sim::KEYS;
use pathsim_sim::micro::{self, Benchmark, KeyLayout};
use serde::Serialize;

use crate::Error;

/// The R-MAT scale of the published Pathfinder runs.
pub const PUBLISHED_SCALE: u32 = 25;

/// Smaller batches depend too much on their sources, which were not published.
const LEAST_JUDGED_QUERIES: usize = 16;

/// Of each list, the first five are required.
const BATCH_COLUMNS: &[&str] = &["nodes", "bfs", "cc", "schedule", "seconds", "role"];
const MICRO_COLUMNS: &[&str] = &[
    "benchmark",
    "nodes",
    "nodelets",
    "threads",
    "hardware",
    "block",
    "keys",
    "layout",
    "unit",
    "vendor_simulator",
    "role",
];

const PATHFINDER: &str = include_str!("../../measurements/pathfinder.csv");
const CHICK: &str = include_str!("../../measurements/chick.csv");
const BITONIC: &str = include_str!("../../measurements/chick-bitonic.csv");
const REDISGRAPH: &str = include_str!("../../measurements/redisgraph.csv");

/// The time of a whole batch.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BatchRow {
    pub nodes: usize,
    pub bfs: usize,
    pub cc: usize,
    pub schedule: Schedule,
    pub seconds: f64,
    /// Whether parameters may be fitted on it.
    pub fit: bool,
}

impl BatchRow {
    /// A batch that has no time yet.
    pub(super) fn to_measure(nodes: usize, bfs: usize, cc: usize, schedule: Schedule) -> Self {
        Self {
            nodes,
            bfs,
            cc,
            schedule,
            seconds: f64::NAN,
            fit: true,
        }
    }

    /// Whether it counts towards the model's accuracy: a `check` row of 16 queries or more.
    pub fn is_judged(&self) -> bool {
        !self.fit && self.bfs + self.cc >= LEAST_JUDGED_QUERIES
    }
}

/// The rate of a microbenchmark, or the cycles of a sort.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MicroRow {
    #[serde(serialize_with = "by_name")]
    pub benchmark: Benchmark,
    pub nodes: usize,
    /// In a node.
    pub nodelets: usize,
    pub threads: usize,
    pub block: Option<usize>,
    /// For bitonic, how many keys it sorts and where they lie.
    #[serde(flatten, serialize_with = "sort_by_name")]
    pub sort: Option<(usize, KeyLayout)>,
    pub hardware: f64,
    pub vendor_simulator: Option<f64>,
    pub fit: bool,
}

impl MicroRow {
    /// A run that has no rate yet.
    pub(super) fn to_measure(
        benchmark: Benchmark,
        nodes: usize,
        nodelets: usize,
        threads: usize,
    ) -> Self {
        Self {
            benchmark,
            nodes,
            nodelets,
            threads,
            block: None,
            sort: None,
            hardware: f64::NAN,
            vendor_simulator: None,
            fit: true,
        }
    }
}

fn by_name<S: serde::Serializer>(benchmark: &Benchmark, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(benchmark.name())
}

fn sort_by_name<S: serde::Serializer>(
    sort: &Option<(usize, KeyLayout)>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    #[derive(Serialize)]
    struct Sort {
        keys: usize,
        layout: &'static str,
    }
    let named = sort.map(|(keys, layout)| Sort {
        keys,
        layout: layout.name(),
    });
    named.serialize(serializer)
}

/// The rows of one file.
#[derive(Clone, Debug, PartialEq)]
pub enum Measurements {
    Batches(Vec<BatchRow>),
    Micro(Vec<MicroRow>),
}

impl Measurements {
    pub fn pathfinder() -> Result<Self, Error> {
        Self::parse(Path::new("pathfinder.csv"), PATHFINDER)
    }

    pub fn chick() -> Result<Self, Error> {
        Self::parse(Path::new("chick.csv"), CHICK)
    }

    /// The Chick's bitonic sorts.
    pub fn bitonic() -> Result<Self, Error> {
        Self::parse(Path::new("chick-bitonic.csv"), BITONIC)
    }

    /// A file with a `benchmark` column holds microbenchmarks; any other, batches.
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::read_noting(path, &mut Vec::new())
    }

    pub(super) fn read_noting(path: &Path, notices: &mut Vec<String>) -> Result<Self, Error> {
        Self::parse_noting(path, &read_text(path)?, notices)
    }

    pub(super) fn parse(path: &Path, text: &str) -> Result<Self, Error> {
        Self::parse_noting(path, text, &mut Vec::new())
    }

    fn parse_noting(path: &Path, text: &str, notices: &mut Vec<String>) -> Result<Self, Error> {
        let measurements = if parse_table(path, text, &["benchmark", "nodes"]).is_ok() {
            let table = parse_table(path, text, &MICRO_COLUMNS[..5])?;
            notices.extend(unused(&table, MICRO_COLUMNS)?);
            Self::Micro(
                table
                    .rows()
                    .map(|row| micro_row(&row))
                    .collect::<Result<_, _>>()?,
            )
        } else {
            let table = parse_table(path, text, &BATCH_COLUMNS[..5])?;
            notices.extend(unused(&table, BATCH_COLUMNS)?);
            let has_roles = table.has_column("role");
            Self::Batches(
                table
                    .rows()
                    .map(|row| batch_row(&row, has_roles))
                    .collect::<Result<_, _>>()?,
            )
        };
        if measurements.measured().is_empty() {
            return Err(Error::BadInput(format!(
                "{}: there are no rows under the header",
                path.display()
            )));
        }
        Ok(measurements)
    }

    pub(super) fn measured(&self) -> Vec<f64> {
        match self {
            Self::Batches(rows) => rows.iter().map(|row| row.seconds).collect(),
            Self::Micro(rows) => rows.iter().map(|row| row.hardware).collect(),
        }
    }

    pub(super) fn fit_rows(&self) -> Self {
        match self {
            Self::Batches(rows) => {
                Self::Batches(rows.iter().filter(|row| row.fit).cloned().collect())
            }
            Self::Micro(rows) => Self::Micro(rows.iter().filter(|row| row.fit).cloned().collect()),
        }
    }
}

/// Concurrent BFS queries, and RedisGraph's seconds for them.
pub(super) fn redisgraph() -> Result<Vec<(usize, f64)>, Error> {
    let table = parse_table("redisgraph.csv", REDISGRAPH, &["concurrent_bfs", "seconds"])?;
    table
        .rows()
        .map(|row| {
            Ok((
                whole(&row, "concurrent_bfs", 1, 1 << 20)?,
                positive(&row, "seconds")?,
            ))
        })
        .collect()
}

/// A notice of the columns that are not `used`. One that says what was measured is an error, since
/// the rows would be taken for something else without it.
fn unused(table: &Table, used: &[&str]) -> Result<Option<String>, Error> {
    let kernels = Kernel::known().into_iter().map(|kernel| {
        (
            kernel.to_string(),
            "only batches of bfs and cc can be compared",
        )
    });
    let graphs = ["scale", "graph"].map(|name| {
        (
            name.into(),
            "give the graph with --scale or --graph, a file at a time",
        )
    });
    let keys = KEYS.iter().map(|key| key.name).chain(["machine"]);
    let machines = keys.map(|name| {
        (
            name.into(),
            "give the machine with --machine and --set, a file at a time",
        )
    });
    let mut meaningful = kernels.chain(graphs).chain(machines);
    match meaningful.find(|(name, _)| table.has_column(name) && !used.contains(&&**name)) {
        Some((name, advice)) => Err(table
            .header_error(format!("column '{name}' cannot be used: {advice}"))
            .into()),
        None => Ok(table.unused(used)?),
    }
}

fn whole(row: &Row<'_>, column: &str, least: usize, most: usize) -> Result<usize, Error> {
    let value = row.integer(column)? as usize;
    if (least..=most).contains(&value) {
        Ok(value)
    } else {
        Err(row
            .error(column, format!("it must be from {least} to {most}"))
            .into())
    }
}

fn positive(row: &Row<'_>, column: &str) -> Result<f64, Error> {
    let value = row.number(column)?;
    if value > 0.0 && value.is_finite() {
        Ok(value)
    } else {
        Err(row.error(column, "it must be above 0").into())
    }
}

fn is_fit(row: &Row<'_>, role: &str) -> Result<bool, Error> {
    match role.to_lowercase().as_str() {
        "fit" => Ok(true),
        "check" => Ok(false),
        _ => Err(row.error("role", "it must be fit or check").into()),
    }
}

fn batch_row(row: &Row<'_>, has_roles: bool) -> Result<BatchRow, Error> {
    let schedule = row
        .text("schedule")?
        .parse()
        .ok()
        .filter(|schedule| matches!(schedule, Schedule::Sequential | Schedule::Concurrent));
    let batch = BatchRow {
        nodes: whole(row, "nodes", 1, 1024)?,
        bfs: whole(row, "bfs", 0, 1 << 20)?,
        cc: whole(row, "cc", 0, 1 << 20)?,
        schedule: schedule
            .ok_or_else(|| row.error("schedule", "it must be sequential or concurrent"))?,
        seconds: positive(row, "seconds")?,
        fit: !has_roles || is_fit(row, row.text("role")?)?,
    };
    if batch.bfs + batch.cc == 0 {
        return Err(row.error("bfs", "the row has no queries").into());
    }
    Ok(batch)
}

fn micro_row(row: &Row<'_>) -> Result<MicroRow, Error> {
    let benchmark: Benchmark = row
        .text("benchmark")?
        .parse()
        .map_err(|error| row.error("benchmark", error))?;
    if row
        .optional_text("unit")
        .is_some_and(|unit| !unit.eq_ignore_ascii_case(benchmark.unit()))
    {
        return Err(row
            .error(
                "unit",
                format!("{} is measured in {}", benchmark.name(), benchmark.unit()),
            )
            .into());
    }
    let sort = || {
        let layout = row.optional_text("layout").unwrap_or("blocked").parse();
        let layout = layout.map_err(|error| row.error("layout", error))?;
        Ok::<_, Error>((whole(row, "keys", 2, 1 << 22)?, layout))
    };
    let micro = MicroRow {
        sort: (benchmark == Benchmark::Bitonic).then(sort).transpose()?,
        benchmark,
        nodes: whole(row, "nodes", 1, 1024)?,
        nodelets: whole(row, "nodelets", 1, 64)?,
        threads: whole(row, "threads", 1, 1 << 17)?,
        block: row
            .optional_text("block")
            .map(|_| whole(row, "block", 1, 1 << 23))
            .transpose()?,
        hardware: positive(row, "hardware")?,
        vendor_simulator: row
            .optional_text("vendor_simulator")
            .map(|_| positive(row, "vendor_simulator"))
            .transpose()?,
        fit: is_fit(row, row.optional_text("role").unwrap_or("fit"))?,
    };
    if benchmark == Benchmark::PingPong && micro.nodes * micro.nodelets < 2 {
        return Err(row.error("nodelets", "ping-pong needs two nodelets").into());
    }
    if let Some((keys, _)) = micro.sort {
        let checked = micro::check_bitonic(keys, micro.nodes * micro.nodelets, micro.threads);
        checked.map_err(|error| row.error("keys", error))?;
    }
    Ok(micro)
}
